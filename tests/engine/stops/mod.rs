//! Stops and silences, and the questions that are built on them.

mod commands;
mod questions;
mod steps;
mod traces;
