//! Users' files in, and other tools' files out.

#[cfg(feature = "cli")]
mod command;
mod containers;
mod data_sets;
mod geolife;
mod google;
mod limits;
mod output;
mod saved;
mod support;
mod tables;
mod traces;
mod trips;
#[cfg(feature = "arrow")]
mod typed;
