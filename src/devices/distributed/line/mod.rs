//! Uniform transmission lines: T, O, `rlgc`, `microstrip` and `crlh_line`.

mod cards;
mod characteristics;
mod cut;
mod delay;
mod device;
mod fitted;
mod ngspice;
mod pieces;
mod sampling;
mod strip_fit;

pub(crate) use self::cards::{build_lossless, build_lossy, crlh_line, microstrip, rlgc};
