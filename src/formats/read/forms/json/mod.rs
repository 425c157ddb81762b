//! JSON in all its forms: rows, GeoJSON, OGC Moving Features, OwnTracks and Google's exports.

mod features;
mod google;
mod items;
mod reader;
mod value;

pub use reader::{is_json, open};
