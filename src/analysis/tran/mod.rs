//! `.tran`: the response in time.

mod card;
mod chords;
mod difference;
mod estimate;
mod launch;
mod pass;
mod points;
mod second_pass;
mod strategy;

pub(crate) use self::card::read;
