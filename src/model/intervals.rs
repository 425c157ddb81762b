//! Labels that hold over spans of time.

use std::ops::Range;

use foldhash::HashMap;

use super::time::Timestamp;

/// An interval holds its end if another starts within this many microseconds of it.
const CHANGEOVER: i64 = 60_000_000;

/// One row of a table of labelled intervals.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LabelInterval {
    /// Whose it is, or none if it holds for every trajectory.
    pub trajectory: Option<String>,
    /// When it starts.
    pub start: Timestamp,
    /// When it ends, as the table has it.
    pub end: Timestamp,
    /// The label, which may be empty.
    pub label: String,
}

impl LabelInterval {
    /// An interval that holds for one trajectory, or with `None` for all.
    pub fn new(trajectory: Option<&str>, start: Timestamp, end: Timestamp, label: &str) -> Self {
        Self {
            trajectory: trajectory.map(str::to_owned),
            start,
            end,
            label: label.to_owned(),
        }
    }
}

/// The label at each time. Among intervals that overlap, the one that starts latest wins, and then the later one.
///
/// An interval holds its end only if that is its start, or another starts soon after. Otherwise the unit that leaves a
/// ride's last fix would prolong the ride.
pub(crate) struct Timeline {
    /// Each label holds from its time to the next one's.
    changes: Vec<(i64, Option<String>)>,
}

impl Timeline {
    pub fn new(mut intervals: Vec<LabelInterval>) -> Self {
        intervals.retain(|interval| interval.start <= interval.end);
        intervals.sort_by_key(|interval| interval.start);
        let starts = Vec::from_iter(intervals.iter().map(|interval| interval.start.as_micros()));
        let last_held = |interval: &LabelInterval| {
            let end = interval.end.as_micros();
            let next = starts.get(starts.partition_point(|&start| start < end));
            if next.is_some_and(|next| next - end <= CHANGEOVER) {
                end
            } else {
                end - 1
            }
        };
        let mut changes = Vec::new();
        let mut open: Vec<(i64, &str)> = Vec::new();
        for next in intervals.iter().map(Some).chain([None]) {
            let until = next.map_or(i64::MAX, |next| next.start.as_micros());
            while let Some(&(end, _)) = open.last().filter(|(end, _)| *end < until) {
                while open.pop_if(|(other, _)| *other <= end).is_some() {}
                changes.push((end + 1, open.last().map(|&(_, label)| label.to_owned())));
            }
            if let Some(next) = next {
                changes.push((until, Some(next.label.clone())));
                open.push((last_held(next), &next.label));
            }
        }
        Self { changes }
    }

    /// A timeline for each trajectory that the intervals name.
    pub fn by_trajectory(intervals: Vec<LabelInterval>) -> HashMap<Option<String>, Self> {
        let mut groups: HashMap<_, Vec<_>> = HashMap::default();
        for mut interval in intervals {
            groups
                .entry(interval.trajectory.take())
                .or_default()
                .push(interval);
        }
        groups
            .into_iter()
            .map(|(id, group)| (id, Self::new(group)))
            .collect()
    }

    /// The label at a time, if an interval holds that.
    #[inline]
    pub fn at(&self, time: i64) -> Option<&str> {
        let after = self.changes.partition_point(|&(from, _)| from <= time);
        self.changes[after.checked_sub(1)?].1.as_deref()
    }

    /// No time outside these has a label.
    pub fn times(&self) -> Range<i64> {
        match (self.changes.first(), self.changes.last()) {
            (Some(first), Some(last)) => first.0..last.0,
            _ => 0..0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeline_agrees_with_a_scan_of_its_intervals() {
        let mut random = fastrand::Rng::with_seed(1);
        let time = |minute: i64| Timestamp::from_secs(60 * minute);
        for _ in 0..2000 {
            let interval = |line: usize| {
                let start = random.i64(0..12);
                let end = start + random.i64(0..5);
                LabelInterval {
                    trajectory: None,
                    start: time(start),
                    end: time(end),
                    label: line.to_string(),
                }
            };
            let intervals: Vec<_> = (0..5).map(interval).collect();
            let timeline = Timeline::new(intervals.clone());
            for minute in -1..17 {
                let now = time(minute);
                let is_followed = intervals
                    .iter()
                    .any(|next| (now..=time(minute + 1)).contains(&next.start));
                let holds = |one: &&LabelInterval| {
                    one.start <= now && (now < one.end || now == one.end && is_followed)
                };
                let latest = intervals.iter().filter(holds).max_by_key(|one| one.start);
                assert_eq!(
                    timeline.at(now.as_micros()),
                    latest.map(|one| &*one.label),
                    "{intervals:?}"
                );
            }
        }
    }
}
