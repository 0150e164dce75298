//! The kinds of circuit. Each writes its cards, and states its equations a second time for the truth.

pub mod behavioural;
pub mod diodes;
pub mod ladders;
pub mod lines;
pub mod passive;
pub mod resonant;
pub mod switched;
