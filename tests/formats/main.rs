//! Users' files in, and other tools' files out.

mod columns;
#[cfg(feature = "cli")]
mod command;
mod containers;
mod data_sets;
mod geolife;
mod google;
mod labels;
mod limits;
mod movers;
mod output;
mod recorders;
mod saved;
mod spellings;
mod support;
mod tables;
mod traces;
#[cfg(feature = "arrow")]
mod typed;
