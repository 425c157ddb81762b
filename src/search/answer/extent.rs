//! One trajectory between two times, and the way that it takes.

use std::time::Duration;

use crate::geometry::{Metric, Point};
use crate::model::{Fix, FixBatch, Kind, LabelId, Timestamp, TrajectoryId};
use crate::runtime::Result;
use crate::search::time::elapsed;
use crate::segment::{LiveSegment, PageBudget, Stored, label_name, read_one_of_many};
use crate::tree::Track;

/// What a row of a result is about: one trajectory from `start` to `end`.
#[derive(Clone, Copy)]
pub(crate) struct Extent<'a> {
    pub trajectory: &'a str,
    pub start: Timestamp,
    pub end: Timestamp,
    /// No other units belong to it, even if they touch its times.
    pub first_unit: u32,
    pub last_unit: u32,
    /// Whether the instant of its end belongs to the next extent, so that no unit counts in both.
    pub is_half_open: bool,
    pub origin: Origin<'a>,
    pub pages: Option<&'a PageBudget<'a>>,
}

/// Where a trajectory is stored.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'a> {
    pub segments: &'a [LiveSegment],
    /// It saves the search for the name.
    pub id: Option<TrajectoryId>,
    pub metric: Metric,
}

impl std::fmt::Debug for Origin<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Waypoint {
    pub time: i64,
    pub point: Point,
}

/// As much of a unit as lies in an extent.
#[derive(Clone, Copy)]
pub(crate) struct UnitPart {
    pub label: LabelId,
    pub from: Waypoint,
    pub to: Waypoint,
}

impl UnitPart {
    pub fn length(&self, metric: Metric) -> f64 {
        metric.move_length([self.from.point, self.to.point])
    }
}

impl<'a> Extent<'a> {
    /// All units of a trajectory at these times.
    pub fn new(origin: Origin<'a>, trajectory: &'a str, start: Timestamp, end: Timestamp) -> Self {
        Self {
            trajectory,
            start,
            end,
            first_unit: 0,
            last_unit: u32::MAX,
            is_half_open: false,
            origin,
            pages: None,
        }
    }

    pub fn duration(&self) -> Duration {
        elapsed(self.start, self.end)
    }

    /// The stored fixes, and a computed one at either end if that falls inside a unit.
    pub fn path(&self) -> Result<FixBatch> {
        let mut path = FixBatch::new();
        let mut last = None;
        let mut named: Option<(LabelId, &str)> = None;
        self.each_unit(|UnitPart { label, from, to }| {
            let name = match named {
                Some((known, name)) if known == label => name,
                _ => label_name(self.origin.segments, label)?,
            };
            named = Some((label, name));
            let fix = |Waypoint {
                           time,
                           point: [x, y],
                       }| {
                Fix::new(self.trajectory, Timestamp::from_micros(time), x, y, name)
            };
            if last != Some(from) {
                path.push(fix(from));
                let row = path.rows.last_mut().expect("a fix was just pushed");
                row.after_break = last.is_some();
            } else if let Some(row) = path.rows.last_mut() {
                // A fix has the label of the unit that leaves it.
                row.sample.label = path.labels.intern(name);
            }
            if to != from {
                path.push(fix(to));
            }
            last = Some(to);
            Ok(())
        })?;
        if path.is_empty() && self.first_unit == self.last_unit {
            self.push_first_fix(&mut path)?;
        }
        Ok(path)
    }

    /// A silence that is not joined has no unit, and is at its first fix.
    fn push_first_fix(&self, path: &mut FixBatch) -> Result<()> {
        read_one_of_many(self.origin.segments, || {
            let Some(stored) = self.stored()? else {
                return Ok(());
            };
            let numbers = self.first_unit..self.first_unit.saturating_add(1);
            for fixes in stored.fixes_in(numbers, PageBudget::new(&[], usize::MAX))? {
                let fix = fixes?[0];
                let label = label_name(self.origin.segments, fix.label)?;
                let time = Timestamp::from_micros(fix.time);
                path.push(Fix::new(self.trajectory, time, fix.x, fix.y, label));
            }
            Ok(())
        })
    }

    pub fn length(&self) -> Result<f64> {
        let mut length = 0.0;
        self.each_unit(|unit| {
            length += unit.length(self.origin.metric);
            Ok(())
        })?;
        Ok(length)
    }

    /// The time that no unit covers.
    pub fn unobserved(&self) -> Result<Duration> {
        let mut observed = 0;
        self.each_unit(|unit| {
            observed += unit.to.time.abs_diff(unit.from.time);
            Ok(())
        })?;
        Ok(self
            .duration()
            .saturating_sub(Duration::from_micros(observed)))
    }

    /// The trajectory, unless it is not in the database.
    pub fn stored(&self) -> Result<Option<Stored<'a>>> {
        match self.origin.id {
            Some(id) => Stored::with_id(self.origin.segments, id),
            None => Stored::named(self.origin.segments, self.trajectory),
        }
    }

    /// Reports its units in order, the first and the last cut to its times. It holds one run at a time.
    pub fn each_unit(&self, visit: impl FnMut(UnitPart) -> Result<()>) -> Result<()> {
        read_one_of_many(self.origin.segments, || match self.stored()? {
            Some(stored) => self.each_unit_of(&stored, visit),
            None => Ok(()),
        })
    }

    /// [`each_unit`](Self::each_unit) for a search that has the trajectory at hand.
    pub fn each_unit_of(
        &self,
        stored: &Stored<'_>,
        mut visit: impl FnMut(UnitPart) -> Result<()>,
    ) -> Result<()> {
        let kind = self.origin.metric.kind();
        let start = self.start.as_micros();
        let end = self.end.as_micros();
        let latest_start = end - i64::from(self.is_half_open);
        let first_unit = u64::from(self.first_unit);
        let units_end = u64::from(self.last_unit) + 1;
        let mut track = Track::default();
        let stretches = stored.stretches(|stretch| {
            u64::from(stretch.first_unit) + u64::from(stretch.units) <= first_unit
                || stretch.bounds.t_max < start
        })?;
        for (segment, stretch) in stretches {
            if stretch.first_unit > self.last_unit || stretch.bounds.t_min > latest_start {
                break;
            }
            if let Some(pages) = self.pages {
                pages.read_runs(&stretch);
            }
            let places = segment.runs(&stretch)?;
            // Runs lie in many leaves, and an episode may be in one of dozens.
            let earlier_runs = if self.first_unit > stretch.first_unit {
                segment.run_with_unit(&stretch, self.first_unit)?
            } else if start > stretch.bounds.t_min {
                segment.count_early(places, |bounds| bounds.t_max < start)?
            } else {
                0
            };
            for place in places.iter().skip(earlier_runs) {
                let leaf = segment.leaf(place.leaf())?;
                let key = leaf.key(place.entry())?;
                let run_start = u64::from(key.first_unit);
                let run_end = run_start + u64::from(key.units());
                let wanted = first_unit.max(run_start)..units_end.min(run_end);
                let bounds = leaf.bounds(place.entry())?;
                if run_start >= units_end || bounds.t_min > latest_start {
                    break;
                }
                if wanted.is_empty() || bounds.t_max < start {
                    continue;
                }
                leaf.decode(place.entry(), &mut track)?;
                let labels = leaf.labels(place.entry())?;
                for unit in wanted {
                    let index = (unit - run_start) as usize;
                    let [from, to] = [index, index + 1].map(|index| Waypoint::of(&track, index));
                    if to.time < start || from.time > latest_start {
                        continue;
                    }
                    visit(UnitPart {
                        label: labels.of_unit(index),
                        from: if start > from.time {
                            position_at(kind, [from, to], start)
                        } else {
                            from
                        },
                        to: if end < to.time {
                            position_at(kind, [from, to], end)
                        } else {
                            to
                        },
                    })?;
                }
            }
        }
        Ok(())
    }
}

impl Waypoint {
    #[inline]
    pub fn of(track: &Track, index: usize) -> Self {
        Self {
            time: track.times[index],
            point: [track.xs[index], track.ys[index]],
        }
    }
}

/// Where a unit is at a time, or at that of its ends which is nearest.
fn position_at(kind: Kind, [from, to]: [Waypoint; 2], time: i64) -> Waypoint {
    if time <= from.time {
        return from;
    }
    if time >= to.time {
        return to;
    }
    let share = (time as f64 - from.time as f64) / (to.time as f64 - from.time as f64);
    let [x0, y0] = from.point;
    let [x1, y1] = to.point;
    let turn = if kind.wraps(x0, x1) {
        360f64.copysign(x0)
    } else {
        0.0
    };
    let x = x0 + share * (x1 + turn - x0);
    let x = if x.abs() > 180.0 { x - turn } else { x };
    Waypoint {
        time,
        point: [x, y0 + share * (y1 - y0)],
    }
}
