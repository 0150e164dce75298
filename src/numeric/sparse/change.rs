//! The entries of a matrix that keep changing.

/// An entry of V is the sum of its terms, each a factor times one of a list of sources.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Varying {
    pub row: usize,
    pub column: usize,
    pub source: usize,
    pub factor: f64,
}

/// values[place] += factor·sources[source]
#[derive(Debug, Clone, Copy)]
pub(super) struct Change {
    pub place: u32,
    pub source: u32,
    pub factor: f64,
}

impl Change {
    /// The same for values in another order.
    pub fn moved(self, new_places: &[u32]) -> Self {
        Self { place: new_places[self.place as usize], ..self }
    }

    #[inline]
    pub fn apply(changes: &[Self], sources: &[f64], values: &mut [f64]) {
        for &Self { place, source, factor } in changes {
            values[place as usize] += factor * sources[source as usize];
        }
    }
}
