//! The entries of a matrix that keep changing.

use super::pattern::Pattern;

/// An entry of V is the sum of its terms, each a factor times one of a list of sources.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Varying {
    pub row: usize,
    pub column: usize,
    pub source: usize,
    pub factor: f64,
}

/// The terms of V, as additions to a list of values.
#[derive(Debug, Clone)]
pub(super) struct Changes {
    /// A conductance between two nodes is added at the outer two places, and subtracted at the inner two.
    conductances: Vec<Change<4>>,
    singles: Vec<Change<1>>,
}

#[derive(Debug, Clone, Copy)]
struct Change<const N: usize> {
    places: [u32; N],
    source: u32,
    factor: f64,
}

impl<const N: usize> Change<N> {
    fn moved(self, new_places: &[u32]) -> Self {
        Self { places: self.places.map(|place| new_places[place as usize]), ..self }
    }
}

impl Changes {
    /// For values in the order of the pattern's entries.
    pub fn new(pattern: &Pattern, mut terms: &[Varying]) -> Self {
        let (mut conductances, mut singles) = (Vec::new(), Vec::new());
        let place = |term: Varying| pattern.entry(term.row, term.column) as u32;
        while let Some(&first) = terms.first() {
            let (source, factor) = (first.source as u32, first.factor);
            let signed = [factor, -factor, -factor, factor].map(|factor| (first.source, factor));
            match terms.split_first_chunk() {
                Some((four, rest)) if four.map(|term| (term.source, term.factor)) == signed => {
                    conductances.push(Change { places: four.map(place), source, factor });
                    terms = rest;
                }
                _ => {
                    singles.push(Change { places: [place(first)], source, factor });
                    terms = &terms[1..];
                }
            }
        }
        Self { conductances, singles }
    }

    /// The same for values in another order.
    pub fn moved(&self, new_places: &[u32]) -> Self {
        Self {
            conductances: self.conductances.iter().map(|change| change.moved(new_places)).collect(),
            singles: self.singles.iter().map(|change| change.moved(new_places)).collect(),
        }
    }

    #[inline]
    pub fn apply(&self, sources: &[f64], values: &mut [f64]) {
        for &Change { places: [a, b, c, d], source, factor } in &self.conductances {
            let conductance = factor * sources[source as usize];
            values[a as usize] += conductance;
            values[b as usize] -= conductance;
            values[c as usize] -= conductance;
            values[d as usize] += conductance;
        }
        for &Change { places: [place], source, factor } in &self.singles {
            values[place as usize] += factor * sources[source as usize];
        }
    }
}
