//! The answer to a query: its matching trajectories and their episodes.

mod ask;
mod collected;
mod episode;
mod episodes;
mod extent;
mod extent_values;
mod in_order;
mod row;

pub(crate) use ask::{answer, answer_cursor, explain};
pub use collected::Answer;
pub use episode::Episode;
pub(crate) use extent::{Extent, Origin};
