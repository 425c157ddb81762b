//! The command and the library, used from outside.
#![cfg(feature = "cli")]

mod bounds;
mod columns;
mod commands;
mod cookbook;
mod corrections;
mod fleet;
mod forgery;
mod library;
mod mixed_runs;
mod old_formats;
mod outputs;
mod patterns;
mod processes;
mod questions;
mod schemas;
mod shared_data;
mod shortlist;
mod stops;
mod support;
mod view;
