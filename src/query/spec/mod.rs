//! What a query says.

mod condition;
mod feature;
mod group;
mod labels;
mod region;
mod schedule;
mod sequence;
mod step;
mod variable;
mod zone;

pub(crate) use condition::{Comparison, DEEPEST_CONDITION, Logic, MOST_CONDITION_PARTS, Test};
pub use condition::{Condition, Literal, Term};
pub(crate) use feature::{Feature, cause_of, union_of, zones_of};
pub(crate) use group::{DEEPEST_GROUP, GroupNode, Node};
pub use group::{Group, Item};
pub use labels::Labels;
pub(crate) use labels::{Pattern, check_pattern_count};
pub use region::Region;
pub(crate) use region::{MOST_VERTICES, Shape};
pub use schedule::{Schedule, Weekday};
pub use sequence::Query;
pub(crate) use sequence::{MOST_STEPS, Scope, VariableUse, in_step};
pub(crate) use step::{GREATEST_DISTANCE, Head, Limits, Near, Relation};
pub use step::{Side, Site, Step};
pub use variable::ZoneVariable;
pub(crate) use variable::{Given, name_length};
pub use zone::Zone;
