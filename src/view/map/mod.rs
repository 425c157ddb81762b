//! Drawing a part of the map at a detail that the page can bear: tracks where there are few units, or else density.

mod colouring;
mod density;
mod drawing;
mod fitting;
mod frame;
mod gather;
mod gauge;
mod legend;
mod run;
mod sample;
mod scale;
mod tracks;

pub use colouring::Colouring;
pub use drawing::{Drawing, draw};
pub use fitting::fit_colouring;
pub use frame::Frame;
pub use gather::{Search, Subject, find};
pub use gauge::Quantity;
pub use scale::Scale;
