//! The clauses of a step, made ready for one shard. Each is one file that judges summaries and yields intervals.

mod area;
mod clause;
mod condition;
mod head;
mod hours;
mod label_list;
mod labels;
mod leg;
mod place;
mod scope;
mod stay_rule;
mod step;
mod trimmed;
mod window;
mod zone_clause;
mod zone_index;

pub(super) use area::Area;
pub(super) use condition::Prospects;
pub(super) use head::{CompiledHead, HeadRule, SilenceRule, StopRule};
pub(super) use labels::{LabelSet, first_with_prefix};
pub(super) use leg::{Contact, Leg};
pub(super) use scope::trajectories_in;
pub(super) use stay_rule::StayRule;
pub(crate) use step::CompiledStep;
pub(super) use step::compile_for_each;
pub(crate) use trimmed::TrimmedStep;
pub(super) use zone_clause::ZoneClause;
pub(super) use zone_index::ZoneIndex;
