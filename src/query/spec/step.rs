//! One step of a query.

use std::time::Duration;

use super::condition::Condition;
use super::feature::cause_of;
use super::labels::Labels;
use super::region::Region;
use super::schedule::Schedule;
use super::variable::{LabelVariable, ZoneVariable, check_name};
use crate::model::Timestamp;
use crate::runtime::{Result, invalid};

/// Squares of distances must stay finite.
pub(crate) const GREATEST_DISTANCE: f64 = 1e150;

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

/// A side of a line, as seen along it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// `from left`
    Left,
    /// `from right`
    Right,
}

/// What stands where a step takes a region: a [`Region`] or a [`ZoneVariable`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Site {
    /// One region.
    Region(Region),
    /// One of many zones, the same in all of a match.
    Variable(ZoneVariable),
}

impl From<Region> for Site {
    fn from(region: Region) -> Self {
        Self::Region(region)
    }
}

impl From<ZoneVariable> for Site {
    fn from(variable: ZoneVariable) -> Self {
        Self::Variable(variable)
    }
}

/// What a step's stays are made of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Head {
    /// The units that have its labels.
    #[default]
    Units,
    /// The radius is in metres.
    Stop {
        radius: f64,
        least: Duration,
    },
    Silence {
        least: Duration,
    },
}

/// Another trajectory that must be near.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Near {
    pub step: Step,
    /// In metres.
    pub distance: f64,
}

/// The limits on the gap before a step or a group.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub after: Option<Duration>,
    pub within: Option<Duration>,
    pub without: Vec<Step>,
}

/// Labels, a region, a time window and further clauses, each of which may be left open, and limits on the gap before
/// the step.
///
/// A step has one region, so each of the methods that take one replaces the last. It parses from, and prints as, text.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Step {
    pub(crate) head: Head,
    pub(crate) labels: Labels,
    pub(crate) label_variable: Option<LabelVariable>,
    pub(crate) place: Option<(Relation, Site)>,
    pub(crate) side: Option<Side>,
    pub(crate) since: Option<Timestamp>,
    pub(crate) until: Option<Timestamp>,
    pub(crate) schedule: Option<Schedule>,
    pub(crate) condition: Option<Condition>,
    pub(crate) near: Option<Box<Near>>,
    pub(crate) lasting: Option<Duration>,
    pub(crate) lasting_at_most: Option<Duration>,
    pub(crate) starts: bool,
    pub(crate) ends: bool,
    pub(crate) limits: Limits,
}

impl Step {
    /// The radius of `stop()`, in metres.
    pub const STOP_RADIUS: f64 = 100.0;
    /// The least length of `stop()`.
    pub const STOP_LENGTH: Duration = Duration::from_secs(300);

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

    /// A step whose label is a variable, which has one value in a whole match. The name is without its `$`.
    ///
    /// Unless its first use gives a range, it ranges over all labels that are not empty.
    pub fn variable(name: impl Into<String>) -> Self {
        Self {
            label_variable: Some(LabelVariable {
                name: name.into(),
                has_range: false,
            }),
            ..Self::default()
        }
    }

    /// The first use of a [`variable`](Self::variable), with the labels that it ranges over.
    pub fn variable_from(name: impl Into<String>, range: Labels) -> Self {
        Self {
            label_variable: Some(LabelVariable {
                name: name.into(),
                has_range: true,
            }),
            ..Self::matching(range)
        }
    }

    /// A step for each time of at least `least` that a trajectory spends within so many metres of one fix.
    pub fn stop(radius: f64, least: Duration) -> Self {
        Self {
            head: Head::Stop {
                radius,
                least: whole_micros(least),
            },
            ..Self::default()
        }
    }

    /// A step for each two consecutive fixes that are at least this far apart in time, joined or not.
    pub fn silence(least: Duration) -> Self {
        Self {
            head: Head::Silence {
                least: whole_micros(least),
            },
            ..Self::default()
        }
    }

    /// Asks for a position in the region or on its edge.
    pub fn inside(self, region: impl Into<Site>) -> Self {
        self.placed(Relation::In, region)
    }

    /// Asks for a position outside the region or on its edge.
    pub fn outside(self, region: impl Into<Site>) -> Self {
        self.placed(Relation::Outside, region)
    }

    /// Asks for a position on the line.
    pub fn crossing(self, line: impl Into<Site>) -> Self {
        self.placed(Relation::Crossing, line)
    }

    /// Asks for an instant at which a unit passes into the region.
    pub fn entering(self, region: impl Into<Site>) -> Self {
        self.placed(Relation::Entering, region)
    }

    /// Asks for an instant at which a unit passes out of the region.
    pub fn leaving(self, region: impl Into<Site>) -> Self {
        self.placed(Relation::Leaving, region)
    }

    /// Asks for a position on the line that is reached from this side of it.
    pub fn crossing_from(self, line: impl Into<Site>, side: Side) -> Self {
        Self {
            side: Some(side),
            ..self.crossing(line)
        }
    }

    pub(crate) fn placed(self, relation: Relation, site: impl Into<Site>) -> Self {
        Self {
            place: Some((relation, site.into())),
            side: None,
            ..self
        }
    }

    /// Asks for units that fulfil the condition, and any that it was given before: `where(…)` in query text.
    pub fn filtered(mut self, condition: Condition) -> Self {
        self.condition = Some(match self.condition.take() {
            Some(earlier) => earlier.and(condition),
            None => condition,
        });
        self
    }

    /// Asks that another trajectory which meets `other` is within so many metres. A stay is with one such partner.
    pub fn near(self, other: Self, distance: f64) -> Self {
        Self {
            near: Some(
                Near {
                    step: other,
                    distance,
                }
                .into(),
            ),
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

    /// Counts only stays that are at most this long: `for ..D` in query text.
    pub fn lasting_at_most(self, most: Duration) -> Self {
        Self {
            lasting_at_most: Some(whole_micros(most)),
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
    pub fn after(mut self, gap: Duration) -> Self {
        self.limits.set_after(gap);
        self
    }

    /// Asks for a gap of at most this long since the end of the stay in the step before.
    pub fn within(mut self, gap: Duration) -> Self {
        self.limits.set_within(gap);
        self
    }

    /// Asks for no gap since the stay in the step before.
    pub fn directly(self) -> Self {
        self.within(Duration::ZERO)
    }

    /// Asks that another step is met at no time strictly inside the gap before this one. There may be several.
    pub fn without(mut self, forbidden: Self) -> Self {
        self.limits.without.push(forbidden);
        self
    }

    /// The step's region, unless it has none or a variable.
    pub fn region(&self) -> Option<&Region> {
        match &self.place {
            Some((_, Site::Region(region))) => Some(region),
            _ => None,
        }
    }

    /// Whether its stays are with a partner, as those of [`near`](Self::near) are.
    pub fn has_partner(&self) -> bool {
        self.near.is_some()
    }

    pub(crate) fn relation(&self) -> Option<Relation> {
        self.place.as_ref().map(|&(relation, _)| relation)
    }

    pub(crate) fn zone_variable(&self) -> Option<&ZoneVariable> {
        match &self.place {
            Some((_, Site::Variable(variable))) => Some(variable),
            _ => None,
        }
    }

    pub(crate) fn has_variable(&self, name: &str) -> bool {
        self.label_variable
            .as_ref()
            .is_some_and(|own| own.name == name)
            || self.zone_variable().is_some_and(|own| own.name == name)
    }

    /// Whether a stay says more than its time: the value of a variable, or a partner.
    pub(crate) fn has_tagged_stays(&self) -> bool {
        self.label_variable.is_some() || self.zone_variable().is_some() || self.has_partner()
    }

    /// Whether the steps are the same, apart from the limits on the gaps before them.
    pub(crate) fn has_the_stays_of(&self, other: &Self) -> bool {
        self.labels.is_the_same_set(&other.labels)
            && self.label_variable == other.label_variable
            && self.place == other.place
            && self.has_the_clauses_of(other)
    }

    /// [`has_the_stays_of`](Self::has_the_stays_of), but for the labels and the region.
    pub(crate) fn has_the_clauses_of(&self, other: &Self) -> bool {
        let Self {
            head,
            side,
            since,
            until,
            schedule,
            condition,
            near,
            lasting,
            lasting_at_most,
            starts,
            ends,
            labels: _,
            label_variable: _,
            place: _,
            limits: _,
        } = self;
        (head, side, self.relation()) == (&other.head, &other.side, other.relation())
            && (since, until, schedule) == (&other.since, &other.until, &other.schedule)
            && (condition, near) == (&other.condition, &other.near)
            && (lasting, lasting_at_most) == (&other.lasting, &other.lasting_at_most)
            && (starts, ends) == (&other.starts, &other.ends)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.labels.validate()?;
        self.validate_head()?;
        self.validate_place()?;
        if let (Some(since), Some(until)) = (self.since, self.until)
            && since > until
        {
            return invalid("its time window ends before it begins");
        }
        if let (Some(least), Some(most)) = (self.lasting, self.lasting_at_most)
            && least > most
        {
            return invalid("its `for` has the greater length first");
        }
        if let Some(schedule) = &self.schedule {
            schedule.validate()?;
        }
        if let Some(condition) = &self.condition {
            condition.validate()?;
        }
        if let Some(near) = &self.near {
            near.validate()?;
        }
        self.limits.validate()
    }

    fn validate_head(&self) -> Result<()> {
        if let Some(variable) = &self.label_variable {
            check_name(&variable.name)?;
        }
        if let Head::Stop { radius, .. } = self.head
            && !(radius > 0.0 && radius <= GREATEST_DISTANCE)
        {
            return invalid("a stop's radius must be a distance above 0");
        }
        let is_of_a_point = matches!(
            self.relation(),
            None | Some(Relation::In | Relation::Outside)
        );
        if self.head != Head::Units && !is_of_a_point {
            return invalid(
                "a stop or a silence is at one point, so it takes only `in` and `outside`",
            );
        }
        Ok(())
    }

    fn validate_place(&self) -> Result<()> {
        let check = |region: &Region| {
            region.validate()?;
            if self.relation() == Some(Relation::Crossing) && !region.is_line() {
                return invalid(
                    "`crossing` needs a line; for other regions there are `entering` and `leaving`",
                );
            }
            Ok(())
        };
        if let Some(region) = self.region() {
            check(region)?;
        }
        if let Some(variable) = self.zone_variable() {
            check_name(&variable.name)?;
            for zone in variable.zones.iter().flat_map(|zones| zones.iter()) {
                check(&zone.region).or_else(|error| {
                    invalid(format!("zone {:?}: {}", zone.name, cause_of(error)))
                })?;
            }
        }
        Ok(())
    }
}

impl Near {
    fn validate(&self) -> Result<()> {
        if !(0.0..=GREATEST_DISTANCE).contains(&self.distance) {
            return invalid(format!(
                "{:?} is not a distance from 0 to {GREATEST_DISTANCE:e}",
                self.distance
            ));
        }
        if self.step.limits.any() {
            return invalid("the step in `near` has no gap to limit");
        }
        if self.step.has_tagged_stays() {
            return invalid(
                "the step in `near` can have neither a variable nor a `near` of its own",
            );
        }
        self.step.validate()
    }
}

impl Limits {
    pub fn any(&self) -> bool {
        self.after.is_some() || self.within.is_some() || !self.without.is_empty()
    }

    pub fn set_after(&mut self, gap: Duration) {
        self.after = Some(whole_micros(gap));
    }

    pub fn set_within(&mut self, gap: Duration) {
        self.within = Some(whole_micros(gap));
    }

    pub(super) fn validate(&self) -> Result<()> {
        for forbidden in &self.without {
            if forbidden.limits.any() {
                return invalid("a step in `without` has no gap of its own to limit");
            }
            forbidden.validate()?;
        }
        Ok(())
    }
}

/// The nearest length that query text can spell. What is not zero stays so.
pub(super) fn whole_micros(duration: Duration) -> Duration {
    // Over 30,000 years, and so longer than any gap.
    const MOST: u128 = 1_000_000_000_000_000_000;
    let least = u128::from(!duration.is_zero());
    let rounded = (duration.as_nanos() + 500) / 1000;
    Duration::from_micros(rounded.clamp(least, MOST) as u64)
}
