//! How far Newton's method may move a junction's voltage in one iteration.

use super::junction::Exponential;

/// A step of up to this many thermal voltages is never limited.
pub(super) const FREE_STEP: f64 = 2.0;

/// Nagel's limiting: a step up the exponential goes only as far as the current that its tangent predicted. `None` if
/// the whole step may be taken.
#[inline]
pub(super) fn limit_junction(old: f64, new: f64, junction: Exponential) -> Option<f64> {
    let thermal = junction.thermal_voltage;
    if new - old <= FREE_STEP * thermal || new <= thermal || new <= junction.critical_voltage() {
        return None;
    }
    let from = old.max(0.0);
    Some(from + thermal * ((new - from) / thermal).ln_1p())
}
