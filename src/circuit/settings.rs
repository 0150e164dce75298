//! `.options` and `.temp`.

use crate::macromodel::Stepping;

/// The formula that replaces d/dt in a transient.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Integration {
    Gear,
    Trapezoidal,
    Euler,
    Radau,
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub reltol: f64,
    pub abstol: f64,
    pub vntol: f64,
    pub gmin: f64,
    /// In degrees Celsius.
    pub temperature: f64,
    pub nominal_temperature: f64,
    /// Multiplies the widths and lengths on element cards.
    pub scale: f64,
    /// From every node to ground.
    pub shunt_conductance: f64,
    pub shunt_capacitance: f64,
    /// `None` leaves the choice to the run.
    pub integration: Option<Integration>,
    /// Whether a transient is transformed instead of stepped.
    pub by_inverse_fft: bool,
    /// How a macromodel's states are stepped; `None` expands ladders into their elements.
    pub ladder: Option<Stepping>,
}
