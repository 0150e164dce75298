//! Scopes, the fields of cards, and expressions compiled with exact derivatives.

mod bounds;
mod calls;
mod compiler;
mod fields;
mod functions;
mod ngspice;
mod number_text;
mod overrides;
mod phasor;
mod program;
mod scan;
mod scope;
mod survey;

pub(crate) use self::compiler::{Compiler, Mode, Term};
pub(crate) use self::fields::Fields;
pub(crate) use self::functions::{PhasorPart, Table};
pub(crate) use self::ngspice::Language;
pub(crate) use self::number_text::Number;
pub(crate) use self::overrides::Overrides;
pub(crate) use self::program::{Arithmetic, Program, Signal, Tape};
pub(crate) use self::scan::{Event, Path, Scanner, Thresholds};
pub(crate) use self::scope::{Scope, declared_parameters};
