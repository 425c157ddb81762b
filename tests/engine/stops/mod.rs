//! Stops and silences, and the questions that are built on them.

mod commands;
mod questions;
mod spikes;
mod steps;
mod traces;
