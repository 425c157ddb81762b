//! Takes fixes in any order, and hands them back ordered by trajectory, time and arrival, in bounded memory.

mod buffer;
mod chunk;
mod merge;
mod sorter;
mod spill;

pub(crate) use chunk::{Chunks, by_trajectory};
pub(crate) use sorter::Staging;
