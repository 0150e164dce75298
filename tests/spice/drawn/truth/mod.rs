//! Solutions that owe nothing to the simulator.

pub mod laplace;
pub mod runge_kutta;
pub mod solution;
