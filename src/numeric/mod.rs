//! Numerical building blocks. Nothing here knows about circuits.

pub(crate) mod complex;
pub(crate) mod dense;
pub(crate) mod dual;
pub(crate) mod eigen;
pub(crate) mod finite;
pub(crate) mod integration;
pub(crate) mod interpolate;
pub(crate) mod optimise;
pub(crate) mod polynomial;
pub(crate) mod radau;
#[cfg(test)]
pub(crate) mod random;
pub(crate) mod real;
pub(crate) mod sparse;
pub(crate) mod wide;

pub(crate) use self::complex::C64;
