//! Counts of the solver's work.

/// Counts of the solver's work, which show a slowdown without a clock.
///
/// An operating point that several analyses share counts for the first of them. A transient gives the steps
/// of its result, and the other work of all its passes, those that estimate its error included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The size of the system of equations.
    pub unknowns: usize,
    /// Accepted time steps.
    pub steps: u64,
    /// Time steps that were tried and shortened.
    pub rejected_steps: u64,
    /// Newton iterations.
    pub iterations: u64,
    /// Evaluations of nonlinear devices: one for each instance, each time that its currents are computed.
    pub evaluations: u64,
    /// Factorisations of the circuit's matrix, whole or partial. Newton's method takes one in every iteration of a
    /// nonlinear circuit that cannot keep the old factors, and a sweep one at every frequency.
    pub factorisations: u64,
    /// Those of the factorisations that redid only the part of the matrix that nonlinear devices change.
    pub partial_factorisations: u64,
    /// Those of the factorisations that also had to search for pivots.
    pub pivot_searches: u64,
}

impl Effort {
    pub(crate) fn add(&mut self, other: Self) {
        self.unknowns = self.unknowns.max(other.unknowns);
        self.steps += other.steps;
        self.rejected_steps += other.rejected_steps;
        self.iterations += other.iterations;
        self.factorisations += other.factorisations;
        self.evaluations += other.evaluations;
        self.partial_factorisations += other.partial_factorisations;
        self.pivot_searches += other.pivot_searches;
    }
}
