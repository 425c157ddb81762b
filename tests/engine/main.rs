//! The command and the library, used from outside.
#![cfg(feature = "cli")]

mod bounds;
mod commands;
mod forgery;
mod library;
mod old_formats;
mod processes;
mod schemas;
mod shared_data;
mod support;
mod view;
