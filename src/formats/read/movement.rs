//! Whether movement is possible, which tells a right id or position from a wrong one.

use crate::model::{Crs, Kind, MaxSpeed};

/// A step shorter than this is never a jump.
const JUMP_METRES: f64 = 5000.0;
/// A receiver's noise makes shorter steps than this.
const NOISE_METRES: f64 = 50.0;
/// Nothing keeps turning back at more metres a second than this.
const TURNING_SPEED: f64 = 30.0;

/// Fewer steps than this are too few to judge.
const LEAST_STEPS: u64 = 5;
const METRES_A_DEGREE: f64 = 111_195.0;

/// Where movement takes place, and how fast it can be.
#[derive(Clone, Copy)]
pub struct Space {
    kind: Kind,
    /// Without a unit there are no jumps.
    metres_per_unit: Option<f64>,
    max_speed: f64,
}

/// A fix of the trajectory that `id` stands for.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub id: u64,
    pub time: i64,
    /// The end of the leg that starts here, or else `time`.
    pub until: i64,
    pub at: [f64; 2],
}

/// What the steps between the fixes of each trajectory are like.
#[derive(Clone, Copy, Default)]
pub struct Steps {
    pub count: u64,
    pub jumps: u64,
    /// The steps that take time, but too little, however short they are.
    pub too_fast: u64,
    /// The steps that are too fast for noise, take no time to get elsewhere, or turn back at speed.
    impossible: u64,
    /// The steps that lead back towards the fix before.
    pub turns: u64,
    /// Those of them that are as long as a jump.
    long_turns: u64,
    /// The legs that start before the one before has ended.
    pub overlaps: u64,
    pub length: f64,
    seconds: f64,
}

impl Space {
    pub fn of(kind: Kind) -> Self {
        Self::new(kind, None, MaxSpeed::default())
    }

    pub fn new(kind: Kind, crs: Option<&Crs>, max_speed: MaxSpeed) -> Self {
        let metres_per_unit = match kind {
            Kind::Geographic => Some(METRES_A_DEGREE),
            Kind::Planar => crs.and_then(Crs::metres_per_unit),
        };
        Self {
            kind,
            metres_per_unit,
            max_speed: max_speed.metres_per_second().unwrap_or(f64::INFINITY),
        }
    }

    /// Roughly, in the coordinates' unit.
    pub fn distance(&self, from: [f64; 2], to: [f64; 2]) -> f64 {
        let mut east = (to[0] - from[0]).abs();
        if self.kind == Kind::Geographic {
            east =
                east.min((360.0 - east).abs()) * from[1].abs().max(to[1].abs()).to_radians().cos();
        }
        (east * east + (to[1] - from[1]).powi(2)).sqrt()
    }

    /// Roughly, or 0 without a unit.
    pub fn metres(&self, from: [f64; 2], to: [f64; 2]) -> f64 {
        self.metres_per_unit.unwrap_or(0.0) * self.distance(from, to)
    }

    /// `before` is where the step before this one began.
    pub fn add_step(&self, before: [f64; 2], from: &Sighting, to: &Sighting, steps: &mut Steps) {
        let distance = self.distance(from.at, to.at);
        let seconds = to.time.abs_diff(from.time) as f64 / 1e6;
        let metres = self.metres_per_unit.unwrap_or(0.0) * distance;
        let is_too_fast = metres > self.max_speed * seconds;
        let is_jump = is_too_fast && metres > JUMP_METRES;
        let longer = distance.max(self.distance(before, from.at));
        let is_noise = self.metres_per_unit.is_some() && metres < NOISE_METRES;
        let is_turn = !is_noise && self.distance(before, to.at) < longer;
        let is_dart = is_turn && metres > TURNING_SPEED * seconds;
        // A repeat is no step.
        steps.count += u64::from(distance > 0.0 || seconds > 0.0);
        steps.jumps += u64::from(is_jump);
        steps.too_fast += u64::from(is_too_fast && seconds > 0.0);
        steps.impossible +=
            u64::from(is_dart || is_too_fast && !is_noise || distance > 0.0 && seconds == 0.0);
        steps.turns += u64::from(is_turn);
        steps.long_turns += u64::from(is_turn && metres > JUMP_METRES);
        steps.overlaps += u64::from(to.time < from.until && distance > 0.0);
        steps.length += distance;
        steps.seconds += seconds;
    }

    /// The time at each point of a line that is covered at one speed.
    pub fn times_along(&self, line: &[[f64; 2]], start: i64, finish: i64) -> Vec<i64> {
        let mut covered = vec![0.0];
        for pair in line.windows(2) {
            covered.push(covered[covered.len() - 1] + self.distance(pair[0], pair[1]));
        }
        let last = line.len() - 1;
        if covered[last] == 0.0 || covered[last].is_nan() {
            covered = (0..=last).map(|index| index as f64).collect();
        }
        let pace = finish.abs_diff(start) as f64 / covered[last];
        let time = |way: &f64| {
            start
                .saturating_add((way * pace).round() as i64)
                .min(finish)
        };
        covered.iter().map(time).collect()
    }

    /// Sorts the fixes into trajectories, and looks at their steps.
    pub fn steps(&self, fixes: &mut [Sighting]) -> Steps {
        fixes.sort_by_key(|fix| (fix.id, fix.time));
        let mut steps = Steps::default();
        for trajectory in fixes.chunk_by(|a, b| a.id == b.id) {
            let mut before = trajectory[0].at;
            for pair in trajectory.windows(2) {
                self.add_step(before, &pair[0], &pair[1], &mut steps);
                before = pair[0].at;
            }
        }
        steps
    }
}

impl Steps {
    /// Whether so many steps are too many to be accidents.
    pub fn is_common(&self, steps: u64) -> bool {
        3 * steps > self.count
    }

    pub fn is_few(&self) -> bool {
        self.count < LEAST_STEPS
    }

    pub fn is_jumpy(&self) -> bool {
        self.is_common(self.jumps)
    }

    /// Whether the steps look like those between several movers.
    pub fn is_mixed(&self) -> bool {
        !self.is_few() && self.is_common(self.impossible.max(self.long_turns))
    }

    /// Whether the steps that `whole` has besides these take no longer and go no further than these usually do.
    pub fn only_cuts(&self, whole: &Self) -> bool {
        const LEEWAY: f64 = 3.0;
        let cuts = whole.count.saturating_sub(self.count) as f64;
        let share = LEEWAY * cuts / self.count as f64;
        let is_usual = |own: f64, all: f64| (0.0..=share * own).contains(&(all - own));
        cuts > 0.0 && is_usual(self.seconds, whole.seconds) && is_usual(self.length, whole.length)
    }

    pub fn mean_length(&self) -> f64 {
        self.length / self.count.max(1) as f64
    }

    /// Whether there are too many jumps to believe that the trajectories are real.
    pub fn is_refused(&self) -> bool {
        !self.is_few() && self.is_jumpy()
    }

    pub fn impossible_share(&self) -> f64 {
        self.impossible as f64 / self.count.max(1) as f64
    }
}
