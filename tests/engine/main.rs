//! The command and the library, used from outside.
#![cfg(feature = "cli")]

mod commands;
mod forgery;
mod library;
mod processes;
mod schemas;
mod shared_data;
mod support;
