//! What a model's poles at zero hold at the start of a transient.

use crate::macromodel::model::Model;
use crate::numeric::dense::{add_scaled, dot, orthonormal_basis};

#[derive(Debug, Clone)]
pub(super) struct Integrators {
    dc_gain: Vec<f64>,
    /// An orthonormal basis of the outputs that they can hold.
    directions: Vec<Vec<f64>>,
    pub held_output: Vec<f64>,
}

impl Integrators {
    pub fn new(model: &Model) -> Self {
        let dc = model.dc_form();
        let directions = orthonormal_basis(dc.integrators.into_iter().map(|(_, output)| output));
        Self { dc_gain: dc.gain, directions, held_output: vec![0.0; model.ports()] }
    }

    /// Holds as much as they span of the output that the steady input does not explain.
    pub fn start(&mut self, input: &[f64], output: &[f64]) {
        let rows = self.dc_gain.chunks_exact(input.len());
        let rest: Vec<f64> = output.iter().zip(rows).map(|(output, row)| output - dot(row, input)).collect();
        self.held_output.fill(0.0);
        for direction in &self.directions {
            add_scaled(&mut self.held_output, dot(direction, &rest), direction);
        }
    }
}
