//! What every other module shares: errors, diagnostics, text decoding and number formats.

pub(crate) mod beside;
pub(crate) mod constants;
pub(crate) mod diagnostic;
pub(crate) mod error;
pub(crate) mod limits;
pub(crate) mod progress;
pub(crate) mod splice;
pub(crate) mod stack;
pub(crate) mod text;
pub(crate) mod units;
