//! `.tran`: the response in time.

mod card;
mod chords;
mod difference;
mod estimate;
mod pass;
mod points;
mod strategy;

pub(crate) use self::card::read;
