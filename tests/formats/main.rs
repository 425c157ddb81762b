//! Users' files in, and other tools' files out.

mod geolife;
mod support;
mod tables;
