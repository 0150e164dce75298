//! Circuits drawn at random, each with a `.tran` card that a user would write and a truth that is computed here.
//!
//! `DRAWN_SEED` and `DRAWN_COUNT` choose other circuits, and `--nocapture` shows the counts.

mod case;
mod circuit;
mod kinds;
mod promises;
mod random;
mod signal;
mod truth;
