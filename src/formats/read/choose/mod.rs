//! Chooses the id, time, position and label of any table. Names propose, and the data decides.

mod id;
mod intervals;
mod place;
mod preview;
mod roles;
mod time;

pub use id::sighting;
pub use intervals::{intervals, is_interval_header};
pub use preview::{Preview, ROWS_HELD, scan_blocks};
pub use roles::{choose, gives_fixes, is_header};
