use crate::base::units::engineering;
use crate::mna::AccuracyNote;
pub(super) fn extrapolation_to_dc((low, _): (f64, f64)) -> Option<String> {
    (low > 0.0)
        .then(|| format!("DC is outside its band, which starts at {}, and is extrapolated", engineering(low, "Hz")))
}

pub(super) fn with_warning(note: &AccuracyNote, warning: Option<String>) -> AccuracyNote {
    warning.map_or_else(
        || note.clone(),
        |warning| AccuracyNote { text: format!("{}; {warning}", note.text), is_warning: true, ..*note },
    )
}
