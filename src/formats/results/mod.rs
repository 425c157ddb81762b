//! From a query's answer to other tools' files.

#[cfg(feature = "arrow")]
mod arrow;
mod columns;
mod encoder;
mod format;
#[cfg(feature = "html")]
mod html;
mod tables;
mod tracks;
mod writer;

#[cfg(feature = "arrow")]
pub use arrow::{ArrowEpisodes, episode_batches};
pub use format::AnswerFormat;
pub use writer::{AnswerWriter, write_answer};
