//! From users' files to batches of fixes, by one way for every format.
//!
//! `files` lists the inputs and unpacks them. A reader in `forms` makes a `table` of named, typed columns out of each,
//! in blocks of rows, and says what its format knows for certain. `choose` picks the id, time, position and label, and
//! checks them against the data. `fixes` turns blocks into fixes on any thread, and collects those in order.

mod advice;
mod attributes;
mod choose;
mod fault;
mod files;
mod fixes;
mod forms;
mod limits;
mod memory;
mod movement;
mod open;
mod options;
mod report;
mod source;
mod table;
mod values;

pub use attributes::read_attributes;
pub use open::read_intervals;
pub use options::{DateOrder, DecimalMark, ReadOptions, TimeUnit};
pub use report::{ReadReport, SkipReason};
pub use source::Source;
