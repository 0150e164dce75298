//! Devices that a file defines.

pub(crate) mod macromodel;
pub(crate) mod touchstone;
