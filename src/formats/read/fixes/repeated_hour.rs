//! Tells the two passes through the hour that clocks repeat apart, by the order of each trajectory's rows.

use foldhash::HashMap;

use crate::model::{Civil, FixBatch};

#[derive(Default)]
pub struct RepeatedHours {
    /// By trajectory and week, since an hour is repeated only once a year.
    passes: HashMap<(String, i64), Passes>,
    /// How many more rows have gone forward in time than back.
    ascent: i64,
}

struct Passes {
    latest: (i64, [f64; 2]),
    rows: u64,
    /// How often the clock has been seen to start the hour again.
    turns: u64,
}

impl RepeatedHours {
    /// Moves the fixes of the second pass, which have the times of the first. `repeats` are all in that hour.
    pub fn resolve(&mut self, batch: &mut FixBatch, repeats: &[(usize, i64)]) {
        if repeats.is_empty() {
            return;
        }
        let mut latest = vec![None; batch.trajectories.len()];
        for row in &batch.rows {
            let time = row.sample.time;
            let before = latest[row.trajectory as usize].replace(time);
            self.ascent += before.map_or(0, |before: i64| (time - before).signum());
        }
        let is_descending = self.ascent < 0;
        for &(index, later) in repeats {
            let row = &mut batch.rows[index];
            let time = row.sample.time;
            let at = [row.sample.x, row.sample.y];
            let key = (
                batch.trajectories.get(row.trajectory).to_owned(),
                time.div_euclid(7 * Civil::DAY),
            );
            let passes = self.passes.entry(key).or_insert(Passes {
                latest: (time, at),
                rows: 0,
                turns: 0,
            });
            let (time_before, at_before) = std::mem::replace(&mut passes.latest, (time, at));
            // With one fix an hour, the clock shows the same twice.
            let is_hourly = passes.rows == 1
                && time == time_before
                && at != at_before
                && time % 60_000_000 == 0;
            passes.turns += u64::from(
                is_hourly || time != time_before && (time < time_before) != is_descending,
            );
            passes.rows += 1;
            if (passes.turns > 0) != is_descending {
                row.sample.time = time + later;
            }
        }
    }

    /// The rows whose order did not show which pass they are of.
    pub fn undecided(&self) -> u64 {
        self.passes
            .values()
            .filter(|passes| passes.turns != 1)
            .map(|passes| passes.rows)
            .sum()
    }
}
