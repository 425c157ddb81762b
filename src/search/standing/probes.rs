//! Whether a trajectory's change may have changed its occurrences.
//!
//! An occurrence is known by its starts. So a stay that was going on before the change, and still is, changes none.

use super::tails::{Before, Changed, Tail};
use super::version::Version;
use crate::geometry::Cover;
use crate::runtime::Result;
use crate::search::clauses::HeadRule;
use crate::search::matcher::{StayFinder, Stays};
use crate::search::options::QueryOptions;
use crate::search::probe::Probe;

/// How a step is met from the time of a change on. Each says less than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Activity {
    Never,
    /// By the same stays from before that time to the trajectory's end.
    Throughout,
    /// By the same stays from before that time, which then end.
    AtFirst,
    Otherwise,
}

impl Activity {
    /// What holds of both versions.
    fn and(self, other: Self) -> Self {
        if (self == Self::Never) == (other == Self::Never) {
            self.max(other)
        } else {
            Self::Otherwise
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    None,
    /// Stays may end at other times, but all else is in the same order.
    OtherEnds,
    Any,
}

/// Judges changes from one version to another.
pub(super) struct Prober<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

struct Side<'a> {
    probes: Vec<Probe<'a>>,
    finder: StayFinder<'a>,
    stays: Stays,
    near: Vec<usize>,
    stack: Vec<usize>,
}

impl<'a> Prober<'a> {
    pub fn new(old: &'a Version, new: &'a Version, options: &'a QueryOptions) -> Self {
        let side = |version: &'a Version| Side {
            probes: version.compiled.probes(0),
            finder: StayFinder::new(version.context(options)),
            stays: Stays::default(),
            near: Vec::new(),
            stack: Vec::new(),
        };
        Self {
            old: side(old),
            new: side(new),
        }
    }

    /// It leaves out the steps with `near`, whose stays depend on others too.
    pub fn effect(&mut self, changed: &Changed) -> Result<Effect> {
        let mut active = 0;
        let mut all = Activity::Never;
        let mut may_end = false;
        for index in 0..self.new.probes.len() {
            let activity = self.activity(index, changed)?;
            if activity != Activity::Never {
                let probe = &self.new.probes[index];
                may_end |= probe.may_end || !probe.rule.counts_all();
                active += 1;
                all = all.max(activity);
            }
        }
        Ok(match all {
            _ if !may_end => Effect::None,
            Activity::Throughout => Effect::OtherEnds,
            // Of two stays, the other may now end first.
            Activity::AtFirst if active == 1 => Effect::OtherEnds,
            _ => Effect::Any,
        })
    }

    #[inline]
    fn activity(&mut self, index: usize, changed: &Changed) -> Result<Activity> {
        let after = changed.after.as_ref();
        if let Before::Shorter = changed.before
            && let Some(sure) = after.and_then(|tail| self.new.by_summary(index, tail))
        {
            return Ok(sure);
        }
        let new = match after {
            Some(tail) => self.new.activity(index, changed, tail)?,
            None => Activity::Never,
        };
        let old = match (&changed.before, after) {
            _ if new == Activity::Otherwise => return Ok(new),
            (Before::Shorter, Some(tail)) => {
                self.old.by_stays(index, changed, tail, changed.since)?
            }
            (Before::Other(tail), _) => self.old.activity(index, changed, tail)?,
            _ => Activity::Never,
        };
        Ok(new.and(old))
    }
}

impl Side<'_> {
    fn activity(&mut self, index: usize, changed: &Changed, tail: &Tail) -> Result<Activity> {
        match self.by_summary(index, tail) {
            Some(sure) => Ok(sure),
            None => self.by_stays(index, changed, tail, tail.bounds.t_max),
        }
    }

    /// What the summary alone tells. It holds for any beginning of the tail too.
    #[inline]
    fn by_summary(&mut self, index: usize, tail: &Tail) -> Option<Activity> {
        let probe = &self.probes[index];
        let step = probe.step;
        if let Some(head) = &step.head {
            // Later fixes can make a stop of earlier ones, so only its place rules it out.
            let is_possible = match &head.rule {
                HeadRule::Silence(rule) => tail.longest_interval >= rule.least,
                HeadRule::Stop(_) => true,
            };
            return Some(
                match is_possible && step.may_meet_at_any_time(&tail.bounds) {
                    true => Activity::Otherwise,
                    false => Activity::Never,
                },
            );
        }
        if probe.has_partner {
            return Some(Activity::Never);
        }
        let labels = tail.labels.as_deref();
        let has_label = |&label: &u32| step.labels.contains(label);
        if labels.is_some_and(|labels| !labels.iter().any(has_label)) {
            return Some(Activity::Never);
        }
        let cover = step.cover(&tail.bounds);
        if cover == Cover::Nothing {
            return Some(Activity::Never);
        }
        let is_met_throughout = cover == Cover::Whole
            && tail.is_unbroken
            && labels.is_some_and(|labels| labels.iter().all(has_label))
            && step.condition.is_none()
            && probe.rule.counts_all();
        match self.values(index, tail) {
            Activity::Never => Some(Activity::Never),
            values => is_met_throughout.then_some(values),
        }
    }

    /// How the values of a step's variables go, wherever its other clauses hold.
    #[inline]
    fn values(&mut self, index: usize, tail: &Tail) -> Activity {
        let probe = &self.probes[index];
        let mut cover = Cover::Whole;
        if let Some(zones) = &probe.zones {
            (zones.index).find(&tail.bounds.rect(), &mut self.near, &mut self.stack);
            cover = Cover::of(!zones.is_outside, true);
            for &zone in &self.near {
                match zones.clause.cover(zone, &tail.bounds) {
                    Cover::Cut => return Activity::Otherwise,
                    Cover::Whole => cover = Cover::Whole,
                    Cover::Nothing => {}
                }
            }
        }
        let has_one_label = tail.labels.as_ref().is_some_and(|own| own.len() == 1);
        match cover {
            Cover::Nothing => Activity::Never,
            _ if probe.has_label_variable && !has_one_label => Activity::Otherwise,
            _ => Activity::Throughout,
        }
    }

    /// `tail` may go on beyond the trajectory's `last_time`.
    fn by_stays(
        &mut self,
        index: usize,
        changed: &Changed,
        tail: &Tail,
        last_time: i64,
    ) -> Result<Activity> {
        let since = changed.since;
        let values = self.values(index, tail);
        let probe = &self.probes[index];
        let is_split = probe.zones.is_some() || probe.has_label_variable;
        let least = probe
            .rule
            .least_length()
            .filter(|&least| !is_split || least == 0);
        let before = since.saturating_sub(1);
        let from = before.saturating_sub(least.unwrap_or(0));
        (self.finder).find_all_since(changed.trajectory, probe.step, from, &mut self.stays)?;
        let stays = self.stays.meeting(before as f64, f64::INFINITY);
        let mut counted = stays.filter(|stay| stay.end - stay.start >= least.unwrap_or(0) as f64);
        let own = match (counted.next(), counted.next()) {
            (None, _) => return Ok(Activity::Never),
            (Some(only), None) if least.is_some() && only.start <= before as f64 => {
                match only.end {
                    end if end >= last_time as f64 => Activity::Throughout,
                    end if end >= since as f64 => Activity::AtFirst,
                    _ => Activity::Otherwise,
                }
            }
            _ => Activity::Otherwise,
        };
        Ok(own.max(values))
    }
}
