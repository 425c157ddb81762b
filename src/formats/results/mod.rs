//! From the result of any question to other tools' files.
//!
//! `questions` describes each question's columns, once. A `Table` streams its rows, perhaps through `cut`, `select` and `group`,
//! and an encoder for each format writes them.

#[cfg(feature = "arrow")]
mod arrow;
mod asked;
mod cut;
mod description;
mod encoder;
mod format;
mod group;
#[cfg(feature = "html")]
mod html;
mod lines;
mod matches;
mod members;
mod period;
mod questions;
mod row;
mod select;
mod stop_questions;
mod table;
mod text;
mod tracks;
mod writer;

#[cfg(feature = "arrow")]
pub use arrow::{ArrowRows, episode_batches};
pub use format::AnswerFormat;
#[cfg(feature = "cli")]
pub(crate) use lines::Lines;
pub use period::Period;
pub use row::Totals;
pub use table::Table;
pub use writer::write_answer;
