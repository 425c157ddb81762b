//! What a query says.

mod feature;
mod labels;
mod region;
mod schedule;
mod sequence;
mod step;
mod zone;

pub(crate) use feature::{Feature, cause_of, union_of, zones_of};
pub use labels::Labels;
pub(crate) use labels::{Pattern, check_pattern_count};
pub use region::Region;
pub(crate) use region::{MOST_VERTICES, Shape};
pub use schedule::{Schedule, Weekday};
pub use sequence::Query;
pub(crate) use sequence::{Scope, in_step};
pub(crate) use step::Relation;
pub use step::Step;
pub use zone::Zone;
