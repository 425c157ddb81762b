//! Decides which fixes are joined. `docs/queries.md` states the rules, and where their limits come from.

use crate::geometry::{Metric, Point};
use crate::model::{Breaks, FixRecord, Kind, LabelId, Link, MaxGap, Settings, Statement};
use crate::runtime::Result;
use crate::segment::Stored;

const SECOND: i64 = 1_000_000;
/// A silence lasts longer than this.
const SILENCE: i64 = 15 * 60 * SECOND;
/// Between two fixes with one label that is not empty, it lasts longer than this.
pub(super) const SILENCE_WITHIN_LABEL: i64 = 3600 * SECOND;
/// It also lasts over this many times the usual interval.
const SILENCE_FACTOR: i64 = 10;
/// The usual interval is the lower median of this many.
pub(super) const USUAL_INTERVALS: usize = 8;
/// One who reappears this near and this soon has stayed.
const STAY_METRES: f64 = 200.0;
const LONGEST_STAY: i64 = 72 * 3600 * SECOND;
/// A label that began this near is one of rest.
pub(super) const REST_METRES: f64 = 100.0;
/// A jump is longer than this.
const JUMP_METRES: f64 = 5000.0;
/// No degree of latitude or longitude is longer.
const LONGEST_DEGREE_METRES: f64 = 111_700.0;

/// A database's rules, made ready for use.
#[derive(Clone, Copy)]
pub(super) struct JoinRules {
    pub is_auto: bool,
    /// An interval up to this long is no break.
    harmless_interval: i64,
    /// A step is no jump if its changes in x and y add up to no more than this.
    harmless_step: f64,
    max_speed: f64,
    /// `None` if distances have no known unit.
    pub metric: Option<Metric>,
    /// The most metres in one unit of x or y.
    longest_unit_metres: f64,
    pub empty_label: LabelId,
}

impl JoinRules {
    pub fn new(settings: &Settings, empty_label: LabelId) -> Self {
        let unit_metres = match settings.kind {
            Kind::Geographic => Some(LONGEST_DEGREE_METRES),
            Kind::Planar => settings.metres_per_unit(),
        };
        let max_speed = settings.max_speed.metres_per_second();
        let is_auto = settings.max_gap == MaxGap::Auto;
        Self {
            is_auto,
            harmless_interval: if is_auto {
                SILENCE
            } else {
                settings.longest_unit()
            },
            harmless_step: match (unit_metres, max_speed) {
                (Some(metres), Some(_)) => JUMP_METRES / metres,
                _ => f64::INFINITY,
            },
            max_speed: max_speed.unwrap_or(f64::INFINITY),
            metric: unit_metres.map(|_| Metric::of(settings)),
            longest_unit_metres: unit_metres.unwrap_or(0.0),
            empty_label,
        }
    }

    /// Whether a trajectory's first interval is judged by the next one.
    pub fn look_ahead(&self) -> bool {
        self.is_auto
    }

    fn is_jump(&self, from: &FixRecord, to: &FixRecord) -> bool {
        let step = step(from, to);
        let seconds = (to.time - from.time) as f64 / SECOND as f64;
        // Ships and aircraft take long steps all the time, and this spares them the geodesic.
        if step <= self.harmless_step || step * self.longest_unit_metres / self.max_speed < seconds
        {
            return false;
        }
        let metres = self.metres(from.position(), to.position());
        metres > JUMP_METRES && metres / self.max_speed > seconds
    }

    pub fn metres(&self, from: Point, to: Point) -> f64 {
        match self.metric {
            _ if from == to => 0.0,
            Some(metric) => metric.between(from, to),
            None => f64::INFINITY,
        }
    }
}

#[inline]
fn step(from: &FixRecord, to: &FixRecord) -> f64 {
    (to.x - from.x).abs() + (to.y - from.y).abs()
}

/// The latest intervals that are not zero.
#[derive(Clone, Copy, Default)]
struct RecentIntervals {
    /// Twice as many as count, so that a zero can be written to a spare place without a branch.
    ring: [i64; 2 * USUAL_INTERVALS],
    count: usize,
}

impl RecentIntervals {
    #[inline]
    fn push(&mut self, interval: i64) {
        self.ring[self.count % self.ring.len()] = interval;
        self.count += usize::from(interval > 0);
    }

    fn lower_median(&self) -> Option<i64> {
        let mut latest = [0; USUAL_INTERVALS];
        let latest = &mut latest[..self.count.min(USUAL_INTERVALS)];
        for (age, interval) in latest.iter_mut().enumerate() {
            *interval = self.ring[(self.count - 1 - age) % self.ring.len()];
        }
        latest.sort_unstable();
        latest.get(latest.len().checked_sub(1)? / 2).copied()
    }
}

/// Where the latest fix's label began.
enum LabelStart<'a> {
    At {
        number: u32,
        position: Point,
    },
    /// Among these stored fixes. Few silences ask, so it is looked up only then.
    Within(Stored<'a>),
}

/// Goes along one trajectory, and sets each fix's link.
pub(super) struct Joiner<'a> {
    rules: JoinRules,
    /// Its link is not kept.
    latest: FixRecord,
    latest_number: u32,
    intervals: RecentIntervals,
    /// The usual interval while there is none before.
    second_interval: Option<i64>,
    label_start: LabelStart<'a>,
}

impl<'a> Joiner<'a> {
    /// Begins at a trajectory's first fix. `second_interval` is the second that is not zero.
    pub fn at_start(rules: JoinRules, first: FixRecord, second_interval: Option<i64>) -> Self {
        Self {
            rules,
            latest: first,
            latest_number: 0,
            intervals: RecentIntervals::default(),
            second_interval,
            label_start: LabelStart::At {
                number: 0,
                position: first.position(),
            },
        }
    }

    /// Goes on after stored fixes. `None` if they are so few that further fixes could change their links.
    pub fn after(rules: JoinRules, stored: &Stored<'a>) -> Result<Option<Self>> {
        let mut intervals = RecentIntervals::default();
        if rules.is_auto {
            for interval in stored.last_intervals(USUAL_INTERVALS)?.into_iter().rev() {
                intervals.push(interval);
            }
            if intervals.count < 2 {
                return Ok(None);
            }
        }
        Ok(Some(Self {
            rules,
            latest: stored.last_fix()?,
            latest_number: stored.fixes_after().saturating_sub(1),
            intervals,
            second_interval: None,
            label_start: LabelStart::Within(stored.clone()),
        }))
    }

    pub fn latest(&self) -> FixRecord {
        self.latest
    }

    /// Sets the links of the next fixes, and counts the breaks that they did not have before.
    pub fn join(&mut self, fixes: &mut [FixRecord], breaks: &mut Breaks) -> Result<()> {
        let JoinRules {
            harmless_interval,
            harmless_step,
            ..
        } = self.rules;
        for fix in fixes {
            // A copy taken after the link is written would have to wait for that one byte, which triples the loop's time.
            let given = *fix;
            let interval = given.time - self.latest.time;
            let is_plain = interval <= harmless_interval
                && step(&self.latest, &given) <= harmless_step
                && given.stated == Statement::NONE;
            if is_plain {
                fix.link = Link::JOINED;
            } else {
                fix.link = self.link_to(fix)?;
                breaks.count(fix.link, (fix.link != given.link).into());
            }
            self.intervals.push(interval);
            self.latest_number = self.latest_number.wrapping_add(1);
            if given.label != self.latest.label {
                self.label_start = LabelStart::At {
                    number: self.latest_number,
                    position: given.position(),
                };
            }
            self.latest = given;
        }
        Ok(())
    }

    /// The link that `next` would get.
    pub fn link_to(&mut self, next: &FixRecord) -> Result<Link> {
        let interval = next.time - self.latest.time;
        Ok(match next.stated.joined() {
            Some(true) => Link::JOINED,
            Some(false) => Link::STATED_BREAK,
            None if self.rules.is_jump(&self.latest, next) => Link::JUMP,
            None if interval <= self.rules.harmless_interval => Link::JOINED,
            None if !self.rules.is_auto => Link::SILENCE,
            None if !self.is_silence(next) => Link::JOINED,
            None if !self.has_stayed(next) => Link::SILENCE,
            None if self.keeps_label(next)? => Link::JOINED,
            None => Link::UNLABELLED,
        })
    }

    fn is_silence(&self, next: &FixRecord) -> bool {
        let interval = next.time - self.latest.time;
        let shares_label = next.label == self.latest.label && next.label != self.rules.empty_label;
        if shares_label && interval <= SILENCE_WITHIN_LABEL {
            return false;
        }
        let usual = self.intervals.lower_median().or(self.second_interval);
        usual.is_some_and(|usual| interval > usual.saturating_mul(SILENCE_FACTOR))
    }

    fn has_stayed(&self, next: &FixRecord) -> bool {
        next.time - self.latest.time <= LONGEST_STAY
            && self.rules.metres(self.latest.position(), next.position()) <= STAY_METRES
    }

    /// Whether a stay through a silence has the label of its first fix.
    fn keeps_label(&mut self, next: &FixRecord) -> Result<bool> {
        if self.latest.label == self.rules.empty_label {
            return Ok(true);
        }
        if self.latest_number == 0 {
            return Ok(false);
        }
        let (number, position) = match &self.label_start {
            &LabelStart::At { number, position } => (number, position),
            LabelStart::Within(stored) => {
                stored.start_of_label(stored.fixes_after().saturating_sub(1))?
            }
        };
        self.label_start = LabelStart::At { number, position };
        Ok(number == self.latest_number
            || next.label == self.latest.label
                && self.rules.metres(position, self.latest.position()) <= REST_METRES)
    }
}
