//! Drawing a part of the map at a detail that the page can bear: tracks where there are few units, or else density.

mod density;
mod drawing;
mod frame;
mod gather;
mod legend;
mod run;
mod tracks;

pub use drawing::{Drawing, draw};
pub use frame::Frame;
pub use gather::{Search, Subject, find};
