//! A step made ready for one version of a database: label ids for texts, microseconds for times.

use std::time::Duration;

use super::Store;
use super::dictionary::LabelSet;
use super::exact::{Area, Clock, Contact, Gap, Leg, Screening};
use super::warning::Concerns;
use crate::geometry::Cover;
use crate::model::{Bounds, Kind, Rect, Timestamp};
use crate::query::spec::{Relation, in_step};
use crate::query::{Query, Step};
use crate::runtime::Result;
use crate::runtime::mask_of;
use crate::tree::{Simd, Track};

pub(super) struct Probe {
    pub labels: LabelSet,
    pub area: Area,
    /// `Entering` or `Leaving`, if only those instants count.
    passage: Option<Relation>,
    pub since: i64,
    pub until: i64,
    clock: Option<Clock>,
    pub stays: StayRule,
    pub gap: Gap,
    pub without: Vec<Probe>,
    /// Whether its stays must be found whole, so that no trimming may cut into them.
    pub needs_whole_stays: bool,
    /// Whatever meets the step meets one of these. The planner narrows their times.
    pub hulls: Vec<Bounds>,
    /// If the step is plain, whatever lies in one of these meets it throughout.
    cores: Vec<Bounds>,
    /// Whether it is no more than labels, boxes and one window.
    pub is_plain: bool,
    pub kind: Kind,
}

/// Which stays count.
#[derive(Clone, Copy)]
pub(super) struct StayRule {
    pub least_length: f64,
    pub starts: bool,
    pub ends: bool,
}

impl StayRule {
    pub fn counts_all(&self) -> bool {
        self.least_length == 0.0 && !self.starts && !self.ends
    }
}

impl Probe {
    pub fn all(query: &Query, store: Store<'_>, concerns: &mut Concerns) -> Result<Vec<Self>> {
        query.validate()?;
        let probe = |(index, step)| Self::new(step, store, concerns).map_err(in_step(index));
        query.steps.iter().enumerate().map(probe).collect()
    }

    /// The step must be valid.
    pub fn new(step: &Step, store: Store<'_>, concerns: &mut Concerns) -> Result<Self> {
        let labels = LabelSet::new(&step.labels, store.segments, concerns)?;
        let relation = step.place.as_ref().map(|place| place.0);
        let area = match step.region() {
            Some(region) => Area::new(
                region,
                relation == Some(Relation::Outside),
                store.settings,
                || store.bounds().rect(),
            )?,
            None => Area::everywhere(),
        };
        let passage =
            relation.filter(|relation| matches!(relation, Relation::Entering | Relation::Leaving));
        let since = step.since.map_or(i64::MIN, Timestamp::as_micros);
        let until = step.until.map_or(i64::MAX, Timestamp::as_micros);
        let clock = step.schedule.as_ref().and_then(|schedule| {
            let Bounds { t_min, t_max, .. } = store.bounds();
            Clock::new(schedule, t_min, t_max)
        });
        let micros = |length: Duration| length.as_micros() as f64;
        let stays = StayRule {
            least_length: step.lasting.map_or(0.0, micros),
            starts: step.starts,
            ends: step.ends,
        };
        Ok(Self {
            gap: Gap {
                least: step.after.map_or(0.0, micros),
                most: step.within.map_or(f64::INFINITY, micros),
            },
            without: step
                .without
                .iter()
                .map(|step| Self::new(step, store, concerns))
                .collect::<Result<_>>()?,
            needs_whole_stays: !stays.counts_all(),
            hulls: area
                .boxes()
                .iter()
                .map(|&rect| Bounds::around(rect, since, until))
                .collect(),
            cores: area
                .boxes()
                .iter()
                .map(|&rect| Bounds::within(rect, since, until))
                .collect(),
            is_plain: area.is_boxes() && passage.is_none() && clock.is_none(),
            kind: store.settings.kind,
            labels,
            area,
            passage,
            since,
            until,
            clock,
            stays,
        })
    }

    #[inline(always)]
    pub fn may_meet(&self, bounds: &Bounds) -> bool {
        self.hulls.iter().any(|hull| hull.meets(bounds))
    }

    /// Whether labels and one window are all that it asks for, and all that the planner has narrowed.
    pub fn is_anywhere(&self) -> bool {
        self.is_plain
            && matches!(self.hulls[..], [hull] if hull.rect() == Rect::EVERYWHERE)
            && self.area.is_everywhere()
    }

    /// The first and the last time that the planner has left to the step.
    pub fn trimmed_window(&self) -> (i64, i64) {
        self.hulls
            .iter()
            .fold((i64::MAX, i64::MIN), |(since, until), hull| {
                (since.min(hull.t_min), until.max(hull.t_max))
            })
    }

    /// How much of what lies in `bounds`, which [`may_meet`](Self::may_meet) the step, is in its region and windows.
    #[inline(always)]
    pub fn cover(&self, bounds: &Bounds) -> Cover {
        match self.is_plain {
            true => Cover::of(false, self.cores.iter().any(|core| core.contains(bounds))),
            false => self.fine_cover(bounds),
        }
    }

    /// [`cover`](Self::cover) for any bounds.
    #[inline(always)]
    pub fn cover_of_any(&self, bounds: &Bounds) -> Cover {
        if self.may_meet(bounds) {
            self.cover(bounds)
        } else {
            Cover::Nothing
        }
    }

    fn fine_cover(&self, bounds: &Bounds) -> Cover {
        let hours = self.clock.as_ref().map_or(Cover::Whole, |clock| {
            clock.cover(bounds.t_min, bounds.t_max)
        });
        if hours == Cover::Nothing {
            return hours;
        }
        let place = self.area.cover(&bounds.rect());
        let place = if self.passage.is_some() {
            Cover::of(place != Cover::Cut, false)
        } else {
            place
        };
        place.and(hours).and(Cover::of(
            false,
            self.since <= bounds.t_min && bounds.t_max <= self.until,
        ))
    }

    /// Settles the units of a run that cannot meet the step, and those that do for all their time in its one window.
    #[inline(always)]
    pub fn screen(&self, track: &Track, simd: Simd) -> Screening {
        let times = &track.times[..track.fixes];
        let in_window = match self.since <= times[0] && times[times.len() - 1] <= self.until {
            true => u64::MAX,
            false => mask_of(times.len() - 1, |i| {
                (times[i + 1] >= self.since) & (times[i] <= self.until)
            }),
        };
        if track.wraps(self.kind) {
            return Screening {
                inside: 0,
                outside: !in_window,
            };
        }
        let Screening {
            mut inside,
            mut outside,
        } = self.area.screen(track, simd);
        if self.passage.is_some() {
            (inside, outside) = (0, inside | outside);
        }
        if self
            .clock
            .as_ref()
            .is_some_and(|clock| clock.cover(times[0], times[times.len() - 1]) != Cover::Whole)
        {
            inside = 0;
        }
        Screening {
            inside: inside & in_window,
            outside: outside | !in_window,
        }
    }

    /// Reports, in order, the parts of a unit that are in the step's region and windows.
    #[inline(always)]
    pub fn contacts(&self, unit: Leg, mut visit: impl FnMut(Contact)) {
        match unit.halves(self.kind) {
            None if self.is_plain => self.area.clip(unit.way, |enter, leave| {
                if let Some(contact) = self.in_window(unit, (enter, leave)) {
                    visit(contact);
                }
            }),
            None => self.fine_contacts(&[unit], &mut visit),
            Some(halves) => self.fine_contacts(&halves, &mut visit),
        }
    }

    #[inline(always)]
    pub fn in_window(&self, leg: Leg, shares: (f64, f64)) -> Option<Contact> {
        let (start, end) = (
            leg.time_at(shares.0).max(self.since as f64),
            leg.time_at(shares.1).min(self.until as f64),
        );
        (start <= end).then_some(Contact {
            leg,
            shares,
            start,
            end,
        })
    }

    fn fine_contacts(&self, legs: &[Leg], visit: &mut dyn FnMut(Contact)) {
        let mut in_windows =
            |leg: Leg, shares: (f64, f64)| match (self.in_window(leg, shares), &self.clock) {
                (Some(all), Some(clock)) => clock.clip(all.start, all.end, |start, end| {
                    visit(Contact { start, end, ..all })
                }),
                (Some(all), None) => visit(all),
                (None, _) => {}
            };
        match self.passage {
            None => legs.iter().for_each(|&leg| {
                self.area
                    .clip(leg.way, |enter, leave| in_windows(leg, (enter, leave)))
            }),
            Some(passage) => {
                self.passages(legs, passage, |leg, share| in_windows(leg, (share, share)))
            }
        }
    }

    /// The shares at which a unit passes into, or out of, the area. At a fix on the border, the passage belongs to the
    /// unit that is outside, so no unit needs to know of its neighbours.
    fn passages(&self, legs: &[Leg], passage: Relation, mut visit: impl FnMut(Leg, f64)) {
        let mut visits: Vec<[(usize, f64); 2]> = Vec::new();
        for (index, leg) in legs.iter().enumerate() {
            self.area
                .clip(leg.way, |enter, leave| match visits.last_mut() {
                    Some([_, end])
                        if *end == (index, enter) || enter == 0.0 && *end == (0, 1.0) =>
                    {
                        *end = (index, leave)
                    }
                    _ => visits.push([(index, enter), (index, leave)]),
                });
        }
        let (side, leg) = if passage == Relation::Entering {
            (0, 0)
        } else {
            (1, legs.len() - 1)
        };
        let is_own_end = |place: (usize, f64)| {
            place == (leg, side as f64) && self.area.contains(legs[leg].way[side])
        };
        let places = visits
            .iter()
            .map(|ends| ends[side])
            .filter(|&place| !is_own_end(place));
        places.for_each(|(index, share)| visit(legs[index], share));
    }
}
