//! One step of a query.

use std::collections::BTreeSet;
use std::time::Duration;

use super::labels::Labels;
use super::region::Region;
use super::schedule::Schedule;
use crate::model::Timestamp;
use crate::runtime::{Result, invalid};

/// How a position must stand to a step's region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Relation {
    #[default]
    In,
    Outside,
    Crossing,
    Entering,
    Leaving,
}

impl Relation {
    pub const ALL: [Self; 5] = [
        Self::In,
        Self::Outside,
        Self::Crossing,
        Self::Entering,
        Self::Leaving,
    ];

    pub fn keyword(self) -> &'static str {
        match self {
            Self::In => "in",
            Self::Outside => "outside",
            Self::Crossing => "crossing",
            Self::Entering => "entering",
            Self::Leaving => "leaving",
        }
    }
}

/// Labels, a region and a time window, each of which may be left open, and limits on the gap before the step.
///
/// A step has one region, so each of the methods that take one replaces the last. It parses from, and prints as, text.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Step {
    pub(crate) labels: Labels,
    pub(crate) place: Option<(Relation, Region)>,
    pub(crate) since: Option<Timestamp>,
    pub(crate) until: Option<Timestamp>,
    pub(crate) schedule: Option<Schedule>,
    pub(crate) lasting: Option<Duration>,
    pub(crate) starts: bool,
    pub(crate) ends: bool,
    pub(crate) after: Option<Duration>,
    pub(crate) within: Option<Duration>,
    pub(crate) without: Vec<Step>,
}

impl Step {
    /// A step for every label, the empty one too.
    pub fn any() -> Self {
        Self::default()
    }

    /// A step for one label, taken literally.
    pub fn label(label: impl Into<String>) -> Self {
        Self::labels([label])
    }

    /// A step for any of these labels, taken literally. With none, it matches nothing.
    pub fn labels(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::matching(Labels::of(labels))
    }

    /// A step for labels given by patterns, or by those that they are not.
    pub fn matching(labels: Labels) -> Self {
        Self {
            labels,
            ..Self::default()
        }
    }

    /// Asks for a position in the region or on its edge.
    pub fn inside(self, region: Region) -> Self {
        self.placed(Relation::In, region)
    }

    /// Asks for a position outside the region or on its edge.
    pub fn outside(self, region: Region) -> Self {
        self.placed(Relation::Outside, region)
    }

    /// Asks for a position on the line.
    pub fn crossing(self, line: Region) -> Self {
        self.placed(Relation::Crossing, line)
    }

    /// Asks for an instant at which a unit passes into the region.
    pub fn entering(self, region: Region) -> Self {
        self.placed(Relation::Entering, region)
    }

    /// Asks for an instant at which a unit passes out of the region.
    pub fn leaving(self, region: Region) -> Self {
        self.placed(Relation::Leaving, region)
    }

    pub(crate) fn placed(self, relation: Relation, region: Region) -> Self {
        Self {
            place: Some((relation, region)),
            ..self
        }
    }

    /// Asks for this time or a later one.
    pub fn since(self, time: Timestamp) -> Self {
        Self {
            since: Some(time.clamp(Timestamp::MIN, Timestamp::MAX)),
            ..self
        }
    }

    /// Asks for this time or an earlier one.
    pub fn until(self, time: Timestamp) -> Self {
        Self {
            until: Some(time.clamp(Timestamp::MIN, Timestamp::MAX)),
            ..self
        }
    }

    /// Asks for a time in one of the schedule's recurring windows.
    pub fn recurring(self, schedule: Schedule) -> Self {
        Self {
            schedule: Some(schedule),
            ..self
        }
    }

    /// Counts only stays that are at least this long: `for` in query text.
    pub fn lasting(self, least: Duration) -> Self {
        Self {
            lasting: Some(whole_micros(least)),
            ..self
        }
    }

    /// Counts only a stay that holds the trajectory's first time.
    pub fn starts(self) -> Self {
        Self {
            starts: true,
            ..self
        }
    }

    /// Counts only a stay that holds the trajectory's last time.
    pub fn ends(self) -> Self {
        Self { ends: true, ..self }
    }

    /// Asks for a gap of at least this long since the end of the stay in the step before.
    pub fn after(self, gap: Duration) -> Self {
        Self {
            after: Some(whole_micros(gap)),
            ..self
        }
    }

    /// Asks for a gap of at most this long since the end of the stay in the step before.
    pub fn within(self, gap: Duration) -> Self {
        Self {
            within: Some(whole_micros(gap)),
            ..self
        }
    }

    /// Asks for no gap since the stay in the step before.
    pub fn directly(self) -> Self {
        self.within(Duration::ZERO)
    }

    /// Asks that another step is met at no time strictly inside the gap before this one. There may be several.
    pub fn without(mut self, forbidden: Self) -> Self {
        self.without.push(forbidden);
        self
    }

    /// The step's region.
    pub fn region(&self) -> Option<&Region> {
        self.place.as_ref().map(|(_, region)| region)
    }

    /// The steps in its `without`, and then itself.
    pub(crate) fn with_forbidden(&self) -> impl Iterator<Item = &Self> {
        self.without.iter().chain([self])
    }

    /// Whether the steps are the same, apart from the limits on the gaps before them.
    pub(crate) fn has_the_stays_of(&self, other: &Self) -> bool {
        fn covers<T: PartialEq>(outer: &[T], inner: &[T]) -> bool {
            outer == inner || inner.iter().all(|item| outer.contains(item))
        }
        let literals = |step: &Self| {
            step.labels
                .literals
                .iter()
                .cloned()
                .collect::<BTreeSet<_>>()
        };
        let bare = |step: &Self| Self {
            labels: Labels::any(),
            after: None,
            within: None,
            without: Vec::new(),
            ..step.clone()
        };
        self.labels.negated == other.labels.negated
            && self.labels.literals.iter().min() == other.labels.literals.iter().min()
            && self.place == other.place
            && bare(self) == bare(other)
            && literals(self) == literals(other)
            && covers(&self.labels.patterns, &other.labels.patterns)
            && covers(&other.labels.patterns, &self.labels.patterns)
    }

    pub(crate) fn limits_gap(&self) -> bool {
        self.after.is_some() || self.within.is_some() || !self.without.is_empty()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.labels.validate()?;
        if let Some((relation, region)) = &self.place {
            region.validate()?;
            if *relation == Relation::Crossing && !region.is_line() {
                return invalid(
                    "`crossing` needs a line; for other regions there are `entering` and `leaving`",
                );
            }
        }
        if let (Some(since), Some(until)) = (self.since, self.until)
            && since > until
        {
            return invalid("its time window ends before it begins");
        }
        if let Some(schedule) = &self.schedule {
            schedule.validate()?;
        }
        for forbidden in &self.without {
            if forbidden.limits_gap() {
                return invalid("a step in `without` has no gap of its own to limit");
            }
            forbidden.validate()?;
        }
        Ok(())
    }
}

/// The nearest length that query text can spell. What is not zero stays so.
fn whole_micros(duration: Duration) -> Duration {
    // Over 30,000 years, and so longer than any gap.
    const MOST: u128 = 1_000_000_000_000_000_000;
    let least = u128::from(!duration.is_zero());
    let rounded = (duration.as_nanos() + 500) / 1000;
    Duration::from_micros(rounded.clamp(least, MOST) as u64)
}
