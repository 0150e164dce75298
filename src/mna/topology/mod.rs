//! What the graph of connections shows: floating nodes, loops and supernodes.

mod islands;
mod leakage;
mod loops;
pub(crate) mod supernodes;

pub(crate) use self::islands::{Islands, Sets};
pub(crate) use self::leakage::LeakageSums;
pub(crate) use self::loops::{Constraints, Link};
