//! Single values, and the ways in which files spell them.

pub mod calendar;
mod cell;
mod clock;
pub mod counts;
pub mod geometry;
pub mod numbers;
mod short_decimal;
mod survey;
pub mod typing;

pub use cell::Cell;
pub use clock::{Clock, TimeRule};
pub use survey::Survey;
