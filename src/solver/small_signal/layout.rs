//! The equations in the order of one elimination, so that a batch reads them once, from front to back.

use super::equations::{Excitation, SmallSignal};
use crate::numeric::sparse::{Bordered, Plan, Reach};

/// Rows and columns are numbered by elimination step.
#[derive(Clone)]
pub(super) struct Layout {
    pub lu: Bordered,
    pub step_of_column: Vec<u32>,
    pub rows: Vec<Row>,
    /// A row after another: its entries of G, and then those of C.
    pub terms: Vec<Term>,
    /// Sorted by row.
    pub ports: Vec<PortTerm>,
    /// Each sorted by row.
    pub excitations: Vec<(Excitation, Reach)>,
    /// The reach of a residual.
    pub everywhere: Reach,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    /// How many terms it has of G, and of C.
    pub terms: [u32; 2],
    /// Whether it also has a port's terms or a drive.
    pub has_more: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    pub column: u32,
    pub value: f64,
}

/// What a value of the multiports' relations adds to the matrix.
#[derive(Clone, Copy)]
pub(super) struct PortTerm {
    pub row: usize,
    pub column: usize,
    pub relation: usize,
    pub sign: f64,
}

impl Layout {
    pub fn new(equations: &SmallSignal<'_, '_>, plan: &Plan, excitations: &[Excitation]) -> Self {
        let pattern = &equations.system.pattern;
        let row_of = |entry: usize| plan.step_of_row()[pattern.rows()[entry] as usize] as usize;
        let (mut rows, terms) = Self::by_rows(equations, plan);

        let mut ports = Vec::from_iter(equations.port_entries.iter().map(|&(relation, entry, sign)| PortTerm {
            row: row_of(entry),
            column: plan.step_of_column()[pattern.column_of(entry)] as usize,
            relation,
            sign,
        }));
        ports.sort_by_key(|term| term.row);
        ports.iter().for_each(|term| rows[term.row].has_more = true);

        let mut slots = vec![[0.0; 2]; plan.slots()];
        for (entry, &slot) in plan.slot_of_entry().iter().enumerate() {
            slots[slot as usize] = [equations.g[entry], equations.c[entry]];
        }
        let lu = Bordered::new(plan, &slots, ports.iter().map(|term| (term.row, term.column)));

        let excitations = Vec::from_iter(excitations.iter().cloned().map(|mut excitation| {
            excitation.iter_mut().for_each(|(row, _)| *row = plan.step_of_row()[*row] as usize);
            excitation.sort_by_key(|&(row, _)| row);
            excitation.iter().for_each(|&(row, _)| rows[row].has_more = true);
            let reach = lu.reach(excitation.iter().map(|&(row, _)| row));
            (excitation, reach)
        }));
        let everywhere = lu.reach(0..plan.size());
        Self { lu, step_of_column: plan.step_of_column().to_vec(), rows, terms, ports, excitations, everywhere }
    }

    fn by_rows(equations: &SmallSignal<'_, '_>, plan: &Plan) -> (Vec<Row>, Vec<Term>) {
        let pattern = &equations.system.pattern;
        let all = || {
            let entries = plan
                .step_of_column()
                .iter()
                .enumerate()
                .flat_map(|(original, &column)| pattern.column(original).map(move |entry| (entry, column)));
            let terms = entries.flat_map(|(entry, column)| {
                let row = plan.step_of_row()[pattern.rows()[entry] as usize] as usize;
                [(0, equations.g[entry]), (1, equations.c[entry])]
                    .map(|(part, value)| (row, part, Term { column, value }))
            });
            terms.filter(|(.., term)| term.value != 0.0)
        };
        let mut rows = vec![Row::default(); plan.size()];
        all().for_each(|(row, part, _)| rows[row].terms[part] += 1);
        let mut count = 0;
        let mut next = Vec::from_iter(rows.iter().map(|row| {
            row.terms.map(|terms| {
                count += terms as usize;
                count - terms as usize
            })
        }));
        let mut terms = vec![Term::default(); count];
        all().for_each(|(row, part, term)| {
            terms[next[row][part]] = term;
            next[row][part] += 1;
        });
        (rows, terms)
    }
}
