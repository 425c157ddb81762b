//! What decides the stays of one of a query's steps, in a form that plain sequences and patterns share.

use super::clauses::{CompiledStep, StayRule, ZoneClause, ZoneIndex};

pub(super) struct Probe<'a> {
    /// It lacks the variables and `near`.
    pub step: &'a CompiledStep,
    /// It judges the stays once those have split them.
    pub rule: StayRule,
    /// The zones of its variable, and what is asked of each.
    pub zones: Option<ZoneProbe<'a>>,
    pub has_label_variable: bool,
    pub has_partner: bool,
    /// Unless it is set, no occurrence changes because the step is met later than all have ended.
    pub may_end: bool,
}

pub(super) struct ZoneProbe<'a> {
    pub index: &'a ZoneIndex,
    pub clause: &'a ZoneClause,
    pub is_outside: bool,
}

impl<'a> Probe<'a> {
    pub fn of(step: &'a CompiledStep, may_end: bool) -> Self {
        Self {
            step,
            rule: step.stays,
            zones: None,
            has_label_variable: false,
            has_partner: false,
            may_end,
        }
    }
}
