//! The exact part of a query: when units meet a step, which stays they form, and which of those lie in a sequence.
//!
//! Times here are `f64` microseconds since 1970, unrounded. One formula turns an edge into a time, so that an edge
//! gives the same time in every step.

mod area;
mod order;
mod spans;

pub(super) use area::Area;
pub(super) use order::{Gap, bound_by_order};
pub(super) use spans::{Span, Spans};
