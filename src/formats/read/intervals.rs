//! Labels that hold over spans of time.

/// A label from `start` to `end`, both included.
pub struct Interval<L> {
    pub start: i64,
    pub end: i64,
    pub label: L,
}

/// The label at each time. Among intervals that overlap, the one that starts latest wins, and then the later one.
pub struct Timeline<L> {
    /// Each label holds from its time to the next one's.
    changes: Vec<(i64, Option<L>)>,
}

impl<L: Clone> Timeline<L> {
    pub fn new(mut intervals: Vec<Interval<L>>) -> Self {
        intervals.sort_by_key(|interval| interval.start);
        let mut changes = Vec::new();
        let mut open: Vec<&Interval<L>> = Vec::new();
        for next in intervals
            .iter()
            .filter(|interval| interval.start <= interval.end)
            .map(Some)
            .chain([None])
        {
            let until = next.map_or(i64::MAX, |next| next.start);
            while let Some(end) = open.last().map(|top| top.end).filter(|&end| end < until) {
                while open.pop_if(|top| top.end <= end).is_some() {}
                changes.push((end + 1, open.last().map(|top| top.label.clone())));
            }
            changes.extend(next.map(|next| (next.start, Some(next.label.clone()))));
            open.extend(next);
        }
        Self { changes }
    }

    #[inline]
    pub fn at(&self, time: i64) -> Option<&L> {
        let after = self.changes.partition_point(|&(from, _)| from <= time);
        self.changes[after.checked_sub(1)?].1.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeline_agrees_with_a_scan_of_its_intervals() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let spans: Vec<_> = (0..random.usize(..8))
                .map(|_| (random.i64(0..12), random.i64(0..12)))
                .collect();
            let numbered = || spans.iter().copied().enumerate();
            let timeline = Timeline::new(
                numbered()
                    .map(|(label, (start, end))| Interval { start, end, label })
                    .collect(),
            );
            for time in -1..13 {
                let holding = numbered().filter(|(_, (start, end))| (start..=end).contains(&&time));
                let expected = holding
                    .max_by_key(|&(line, (start, _))| (start, line))
                    .map(|(line, _)| line);
                assert_eq!(timeline.at(time).copied(), expected, "{spans:?} at {time}");
            }
        }
    }
}
