//! The exact part of a query: when units meet a step, which stays they form, and which of those lie in a sequence.
//!
//! Times here are `f64` microseconds since 1970, unrounded. One formula turns an edge into a time, so that an edge
//! gives the same time in every step.

mod area;
mod clock;
mod leg;
mod occurrences;
mod order;
mod spans;

pub(super) use area::{Area, Screening};
pub(super) use clock::Clock;
pub(super) use leg::{Contact, Leg};
pub(super) use occurrences::each_occurrence;
pub(super) use order::{Gap, Gate, bound_by_order};
pub(super) use spans::{Span, Spans};
