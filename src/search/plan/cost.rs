//! Rough costs in nanoseconds, on data that is in memory. They choose among ways, and say when threads pay.

pub const INNER_NODE: f64 = 400.0;
pub const LEAF: f64 = 60.0;
pub const RUN_FROM_LEAF: f64 = 20.0;
pub const STRETCH: f64 = 6.0;
pub const RUN_FROM_STRETCH: f64 = 15.0;
pub const PART: f64 = 10.0;
/// Finding where a time window lies among a part's stretches.
pub const WINDOW_IN_PART: f64 = 25.0;
