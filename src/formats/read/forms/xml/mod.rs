//! Tracks in XML: GPX, TCX and KML.

mod document;
mod gpx;
mod kml;
mod reader;
mod tcx;

pub use reader::{is_xml, open};
