//! D: the junction diode, and LTspice's idealised one.

mod device;
mod equations;
mod ideal;
mod lanes;
mod model;
mod ngspice;

pub(crate) use self::device::build;
