//! `stop(…)` and `silence(…)`: steps whose stays are worked out from a trajectory's fixes, and judged by one point.

use std::ops::ControlFlow;
use std::time::Duration;

use super::area::Area;
use super::clause::Clause;
use super::condition::UnitCondition;
use super::hours::Hours;
use super::leg::Leg;
use super::window::Window;
use crate::geometry::{Cover, Metric, Point};
use crate::model::{Kind, Rect};
use crate::query::Step;
use crate::query::spec::Head;
use crate::runtime::Result;
use crate::search::shards::Shard;
use crate::segment::LiveSegment;
use crate::tree::Track;

/// Each unit of a stop begins within two radii of its centre. The rest is room for the curve of the globe.
const RADII_FROM_CENTRE: f64 = 2.1;

pub(crate) struct CompiledHead {
    pub rule: HeadRule,
    /// Where a stop's centre, or the first fix of a silence, must be.
    pub area: Area,
    /// Whether those points are needed.
    pub has_points: bool,
}

pub(crate) enum HeadRule {
    Stop(StopRule),
    Silence(Box<SilenceRule>),
}

#[derive(Clone, Copy)]
pub(crate) struct StopRule {
    pub metric: Metric,
    pub radius: f64,
    /// In microseconds, and never 0, so that a stop has a unit.
    pub least: i64,
}

/// A silence need have no unit, so its clauses of time and its condition are applied to it here, and not to the step's pieces.
pub(crate) struct SilenceRule {
    /// In microseconds.
    pub least: i64,
    pub window: Window,
    hours: Option<Hours>,
    pub(super) condition: Option<UnitCondition>,
}

impl CompiledHead {
    /// `None` for a step of units. `area` is taken from the step, which is then met anywhere.
    pub(super) fn of(step: &Step, shard: Shard<'_>, area: &mut Area) -> Result<Option<Self>> {
        let micros = |length: Duration| length.as_micros() as i64;
        let rule = match step.head {
            Head::Units => return Ok(None),
            Head::Stop { radius, least } => HeadRule::Stop(StopRule {
                metric: Metric::of(shard.settings),
                radius,
                least: micros(least).max(1),
            }),
            Head::Silence { least } => HeadRule::Silence(Box::new(SilenceRule {
                least: micros(least),
                window: Window::of(step),
                condition: None,
                hours: (step.schedule.as_ref())
                    .and_then(|schedule| Hours::new(schedule, &shard.bounds())),
            })),
        };
        Ok(Some(Self {
            rule,
            area: std::mem::replace(area, Area::everywhere()),
            has_points: step.place.is_some(),
        }))
    }

    /// Every unit of a stop in the area, and the first fix of every silence there, meets one of these.
    pub(super) fn hulls(&self) -> Vec<Rect> {
        let boxes = self.area.boxes();
        let rule = match &self.rule {
            HeadRule::Stop(rule) if boxes != [Rect::EVERYWHERE] => rule,
            _ => return boxes.to_vec(),
        };
        let reach = rule.metric.reach(RADII_FROM_CENTRE * rule.radius);
        let around = |&(mut rect): &Rect| {
            if rule.metric.kind() == Kind::Geographic {
                rect.x_min = rect.x_min.max(-180.0);
                rect.x_max = rect.x_max.min(180.0);
            }
            reach.around(&rect)
        };
        boxes.iter().flat_map(around).collect()
    }
}

impl SilenceRule {
    /// Whether the condition holds for a silence's own unit, or else for its first fix as a unit that takes no time.
    pub fn admits(&self, segments: &[LiveSegment], unit: &Track) -> Result<bool> {
        let Some(condition) = &self.condition else {
            return Ok(true);
        };
        Ok(match condition.cover(segments, unit.origin, 1, false)? {
            Cover::Cut => condition.bits(unit, 1) & 1 == 1,
            cover => cover == Cover::Whole,
        })
    }

    /// Reports, in order, the parts of a silence that lie in the window and the hours.
    pub fn clip(&self, point: Point, start: i64, end: i64, mut visit: impl FnMut(f64, f64)) {
        let leg = Leg {
            way: [point; 2],
            start: start as f64,
            end: end as f64,
        };
        let Some(contact) = self.window.clip(leg) else {
            return;
        };
        let Some(hours) = &self.hours else {
            return visit(contact.start, contact.end);
        };
        let _ = hours.clip(contact, &mut |part| {
            visit(part.start, part.end);
            ControlFlow::Continue(())
        });
    }
}
