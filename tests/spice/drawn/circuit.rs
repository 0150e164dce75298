//! A drawn circuit, before it has its `.tran` card.

use super::truth::runge_kutta::Equations;
use super::truth::solution::Solution;

#[derive(Clone, Copy, PartialEq)]
pub enum Start {
    /// Everything is zero, with or without `uic`.
    AtRest,
    Biased,
    /// It needs `uic`.
    Given,
}

pub struct Circuit {
    pub cards: String,
    /// Every vector of the circuit, in the order of the solution. The first is the output.
    pub vectors: Vec<String>,
    pub stop: f64,
    pub start: Start,
    /// Whether its signals last to the end, so that a TSTART leaves something to see.
    pub is_sustained: bool,
    /// The solution at a level of refinement, from 0 up.
    pub solve: Box<dyn Fn(i32) -> Solution>,
}

impl Circuit {
    pub fn new(cards: String, vectors: &str, stop: f64, solve: impl Fn(i32) -> Solution + 'static) -> Self {
        let vectors = vectors.split_whitespace().map(str::to_owned).collect();
        Self { cards, vectors, stop, start: Start::AtRest, is_sustained: false, solve: Box::new(solve) }
    }

    pub fn of_equations(cards: String, vectors: &str, stop: f64, equations: Equations) -> Self {
        let count = vectors.split_whitespace().count();
        Self::new(cards, vectors, stop, move |level| equations.solve(stop, count, level))
    }

    pub fn starting(self, start: Start) -> Self {
        Self { start, ..self }
    }

    pub fn sustained(self) -> Self {
        Self { is_sustained: true, ..self }
    }
}
