//! Turns rows into fixes, and collects those in the order of the input.

mod carried;
mod collect;
mod convert;
mod further_values;
mod parsed;
mod plausibility;
mod repeated_hour;

pub use carried::CarriedLabels;
pub use collect::{Collector, Relabelling};
pub use convert::convert;
pub use further_values::FurtherValues;
pub use parsed::Parsed;
