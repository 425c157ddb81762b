//! Queries: what they say, how they are written, and how they are answered.

mod answer;
mod exact;
mod options;
mod path;
mod plan;
mod probe;
mod spec;
mod syntax;
mod warning;

pub use answer::{Answer, Episode};
pub use options::{Optimization, QueryOptions};
pub(crate) use plan::run;
pub use spec::{Query, Region, Step};
pub use warning::Warning;
