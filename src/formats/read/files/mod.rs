//! The files behind the inputs, and their bytes.

mod entry;
mod input;
mod listing;
mod pipe;
mod stream;
mod unpack;

pub use entry::{Entry, Seekable};
pub use input::{Context, Input};
pub use listing::{list, list_stream};
pub use stream::{CHUNK_BYTES, Chunk, Stream, count_lines, whole_lines};
