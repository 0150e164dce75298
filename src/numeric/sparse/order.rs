//! Orders of elimination.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use rustc_hash::FxHashSet;

/// The leaves of the graph, round after round, and then minimum degree.
///
/// Neither causes fill on a path. But minimum degree peels it from one end, and this from both in turn, so that the
/// processor has two pivots to work on while each waits for a division.
pub(super) fn leaves_first(starts: &[u32], rows: &[u32]) -> Vec<u32> {
    let size = starts.len() - 1;
    let column = |at: usize| &rows[starts[at] as usize..starts[at + 1] as usize];
    // The exclusive or of a vertex's neighbours is its last one, once the others are gone.
    let (mut degrees, mut neighbours) = (vec![0u32; size], vec![0u32; size]);
    for at in 0..size as u32 {
        for &row in column(at as usize) {
            if row < at || row > at && column(row as usize).binary_search(&at).is_err() {
                for (from, to) in [(row, at), (at, row)] {
                    degrees[from as usize] += 1;
                    neighbours[from as usize] ^= to;
                }
            }
        }
    }
    let mut order = Vec::from_iter((0..size as u32).filter(|&at| degrees[at as usize] <= 1));
    let mut next = 0;
    while let Some(&leaf) = order.get(next) {
        next += 1;
        if std::mem::take(&mut degrees[leaf as usize]) == 1 {
            let other = neighbours[leaf as usize] as usize;
            neighbours[other] ^= leaf;
            degrees[other] -= 1;
            order.extend((degrees[other] == 1).then_some(other as u32));
        }
    }
    if order.len() < size {
        order.extend(least_fill(starts, rows).into_iter().filter(|&at| degrees[at as usize] > 0));
    }
    order
}

/// Approximate minimum degree, of compressed columns with sorted rows.
fn least_fill(starts: &[u32], rows: &[u32]) -> Vec<u32> {
    let size = starts.len() - 1;
    let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
    let matrix = SymbolicSparseColMatRef::new_checked(size, size, starts, None, rows);
    let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(size, rows.len()));
    match amd::order(&mut order, &mut inverse, matrix, amd::Control::default(), MemStack::new(&mut scratch)) {
        Ok(_) => order,
        // Any order is right; only the fill suffers.
        Err(_) => (0..size as u32).collect(),
    }
}

/// Cyclic reduction of all paths in the graph, the `late` vertices last, and then minimum degree.
///
/// Minimum degree peels a path from its end, so that each step of a substitution waits for the one before. Taking
/// every other vertex, round after round, has up to twice the arithmetic, but the processor can overlap it.
pub(super) fn shallow(starts: &[u32], rows: &[u32], late: &[bool]) -> Vec<u32> {
    let size = starts.len() - 1;
    let mut graph = Graph { neighbours: vec![Vec::new(); size], degrees: vec![0; size], edges: FxHashSet::default() };
    for (column, range) in (0..).zip(starts.windows(2)) {
        rows[range[0] as usize..range[1] as usize].iter().for_each(|&row| graph.join(row, column));
    }
    let (mut order, mut is_gone) = (Vec::with_capacity(size), vec![false; size]);
    // The last round in which a neighbour went.
    let (mut disturbed, mut round) = (vec![0u32; size], 0);
    for takes_late in [false, true] {
        let mut candidates: Vec<u32> = (0..size as u32).collect();
        while !candidates.is_empty() {
            round += 1;
            for vertex in std::mem::take(&mut candidates) {
                let at = vertex as usize;
                if is_gone[at] || disturbed[at] == round || graph.degrees[at] > 2 || late[at] && !takes_late {
                    continue;
                }
                is_gone[at] = true;
                order.push(vertex);
                let mut around = std::mem::take(&mut graph.neighbours[at]);
                around.retain(|&other| !is_gone[other as usize]);
                for &other in &around {
                    graph.degrees[other as usize] -= 1;
                    candidates
                        .extend((std::mem::replace(&mut disturbed[other as usize], round) != round).then_some(other));
                }
                if let [a, b] = around[..] {
                    graph.join(a, b);
                }
            }
        }
    }

    let (mut starts, mut rows) = (vec![0], Vec::new());
    for mut around in graph.neighbours {
        around.retain(|&other| !is_gone[other as usize]);
        around.sort_unstable();
        rows.extend(around);
        starts.push(rows.len() as u32);
    }
    order.extend(least_fill(&starts, &rows).into_iter().filter(|&vertex| !is_gone[vertex as usize]));
    order
}

struct Graph {
    /// Those that are gone stay listed, but do not count in `degrees`.
    neighbours: Vec<Vec<u32>>,
    degrees: Vec<u32>,
    edges: FxHashSet<(u32, u32)>,
}

impl Graph {
    fn join(&mut self, a: u32, b: u32) {
        if a != b && self.edges.insert((a.min(b), a.max(b))) {
            for (from, to) in [(a, b), (b, a)] {
                self.neighbours[from as usize].push(to);
                self.degrees[from as usize] += 1;
            }
        }
    }
}
