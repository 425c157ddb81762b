//! A stored trajectory's fixes, as they were added and with the links between them.
//!
//! Fixes are numbered from 0 in order of time. Units tell most about them, and a part's link runs tell the rest.

use super::directory::search;
use super::layout::{LinkRun, Part, Stretch};
use super::page_budget::PageBudget;
use super::reader::Segment;
use super::stored::Stored;
use crate::model::{Breaks, FixRecord, Link, Statement};
use crate::runtime::Result;
use crate::tree::{Node, Track};

/// A stretch with all that is needed to read its fixes.
#[derive(Clone, Copy)]
struct LinkedStretch<'a> {
    segment: &'a Segment,
    stretch: &'a Stretch,
    /// Those of its whole part.
    links: &'a [LinkRun],
}

impl LinkedStretch<'_> {
    /// The fixes from the one numbered `from` on. No earlier stretch may hold that one.
    fn fixes_from(&self, from: u32) -> Result<Vec<FixRecord>> {
        let first = from.max(self.stretch.first_unit);
        let mut samples = Vec::with_capacity(usize::from(self.stretch.units) + 1);
        self.segment.read_fixes(self.stretch, first, &mut samples)?;
        let mut fixes: Vec<_> = samples
            .into_iter()
            .map(|sample| FixRecord::new(sample, Statement::NONE))
            .collect();
        if let Some(fix) = fixes.first_mut()
            && first == self.stretch.first_unit
            && first > 0
        {
            fix.link = Link::SILENCE;
        }

        let end = first.saturating_add(fixes.len() as u32);
        let passed = self.links.partition_point(|run| run.end() <= first);
        for run in self.links[passed..]
            .iter()
            .take_while(|run| run.first_fix < end)
        {
            for number in run.first_fix.max(first)..run.end().min(end) {
                let index = (number - first) as usize;
                fixes[index].stated = run.stated;
                fixes[index].link = run.link;
                if run.link == Link::UNLABELLED && index > 0 {
                    fixes[index - 1].label = run.label_before;
                }
            }
        }
        Ok(fixes)
    }
}

impl<'a> Stored<'a> {
    /// The fixes from the one numbered `from` on, in chunks that are not empty.
    pub fn fixes_from(
        &self,
        mut from: u32,
        pages: PageBudget<'a>,
    ) -> Result<impl Iterator<Item = Result<Vec<FixRecord>>> + Send + use<'a>> {
        let stretches = self.linked_stretches(move |stretch| stretch.fixes_after() <= from)?;
        Ok(stretches.filter_map(move |linked| {
            let end = linked.stretch.fixes_after();
            // A last label's motionless unit has no fix of its own.
            if end <= from {
                return None;
            }
            let fixes = linked.fixes_from(from);
            pages.read_runs(linked.stretch);
            from = end;
            Some(fixes)
        }))
    }

    /// The fixes with these numbers, in chunks that are not empty.
    pub fn fixes_in(
        &self,
        numbers: std::ops::Range<u32>,
        pages: PageBudget<'a>,
    ) -> Result<impl Iterator<Item = Result<Vec<FixRecord>>> + Send + use<'a>> {
        let mut left = numbers.len();
        let mut chunks = self.fixes_from(numbers.start, pages)?;
        Ok(std::iter::from_fn(move || {
            if left == 0 {
                return None;
            }
            let mut chunk = chunks.next()?;
            if let Ok(fixes) = &mut chunk {
                fixes.truncate(left);
                left -= fixes.len();
            }
            Some(chunk)
        }))
    }

    /// The number of fixes that are earlier than `time`.
    pub fn fixes_before(&self, time: i64) -> Result<u32> {
        let mut stretches = self.stretches(|stretch| stretch.bounds.t_max < time)?;
        let Some((segment, stretch)) = stretches.next() else {
            return Ok(self.fixes_after());
        };
        if time <= stretch.bounds.t_min {
            return Ok(stretch.first_unit);
        }
        let mut fixes = Vec::new();
        segment.read_fixes(stretch, 0, &mut fixes)?;
        let earlier = fixes.partition_point(|fix| fix.time < time);
        Ok(stretch.first_unit.saturating_add(earlier as u32))
    }

    /// The last fix, without its statement and its link.
    pub fn last_fix(&self) -> Result<FixRecord> {
        let (segment, stretch) = self.last_stretch()?;
        Ok(FixRecord::new(segment.last_fix(stretch)?, Statement::NONE))
    }

    /// The last `count` intervals between fixes that are not zero, or as many as there are. The latest comes first.
    pub fn last_intervals(&self, count: usize) -> Result<Vec<i64>> {
        let mut intervals = Vec::with_capacity(count);
        let mut track = Track::default();
        let mut later = self.last_time()?;
        for (segment, stretch) in self.stretches(|_| false)?.rev() {
            for place in segment.runs(stretch)?.iter().rev() {
                Node::leaf(&segment.file, place.leaf())?.decode(place.entry(), &mut track)?;
                for &time in track.times[..track.fixes].iter().rev() {
                    if time < later {
                        intervals.push(later.saturating_sub(time));
                        later = time;
                    }
                    if intervals.len() == count {
                        return Ok(intervals);
                    }
                }
            }
        }
        Ok(intervals)
    }

    /// The number and the position of the earliest fix from which on all have the label of the last.
    pub fn start_of_last_label(&self) -> Result<(u32, [f64; 2])> {
        let label = self.last_stretch()?.1.end_label;
        let mut start = 0;
        for linked in self.linked_stretches(|_| false)?.rev() {
            let stretch = linked.stretch;
            if stretch.label == label && stretch.end_label == label {
                continue;
            }
            let fixes = linked.fixes_from(stretch.first_unit)?;
            if let Some(other) = fixes.iter().rposition(|fix| fix.label != label) {
                start = stretch.first_unit.saturating_add(other as u32 + 1);
                break;
            }
        }
        let holder = self
            .linked_stretches(|stretch| stretch.fixes_after() <= start)?
            .next();
        let fixes = holder.map(|holder| holder.fixes_from(start)).transpose()?;
        match fixes.as_deref() {
            Some([fix, ..]) => Ok((start, fix.position())),
            _ => Err(self.parts[0]
                .0
                .file
                .damaged("a trajectory's units are misnumbered")),
        }
    }

    pub fn breaks(&self) -> Result<Breaks> {
        let mut all: u64 = 0;
        let mut next_fix = 0;
        for (_, stretch) in self.stretches(|_| false)? {
            all += u64::from(next_fix > 0 && stretch.first_unit == next_fix);
            next_fix = stretch.fixes_after();
        }
        let mut breaks = Breaks::default();
        for &(segment, part) in &self.parts {
            for run in segment.links(part)? {
                breaks.count(run.link, run.fixes.into());
            }
        }
        breaks.silences = all.saturating_sub(breaks.jumps + breaks.stated);
        Ok(breaks)
    }

    /// Like [`stretches`](Self::stretches).
    fn linked_stretches<F: Fn(&Stretch) -> bool>(
        &self,
        skip: F,
    ) -> Result<impl DoubleEndedIterator<Item = LinkedStretch<'a>> + Send + use<'a, F>> {
        let mut parts = Vec::new();
        for &(segment, part) in &self.parts {
            let stretches = segment.stretches(part)?;
            let rest = &stretches[stretches.partition_point(&skip)..];
            if !rest.is_empty() {
                parts.push((segment, rest, segment.links(part)?));
            }
        }
        Ok(parts.into_iter().flat_map(|(segment, stretches, links)| {
            stretches.iter().map(move |stretch| LinkedStretch {
                segment,
                stretch,
                links,
            })
        }))
    }
}

impl Segment {
    /// The link runs of all parts, deleted or not.
    pub fn all_links(&self) -> Result<&[LinkRun]> {
        self.file.all(self.contents.links)
    }

    /// A part's link runs, in order of time.
    pub fn links(&self, part: &Part) -> Result<&[LinkRun]> {
        let links = self.contents.links;
        let (Ok(end) | Err(end)) = search(part.first_link..links.len as u32, |index| {
            let is_own = self.file.item(links, index)?.trajectory == part.trajectory;
            Ok(if is_own {
                std::cmp::Ordering::Less
            } else {
                std::cmp::Ordering::Greater
            })
        })?;
        if end == part.first_link {
            return Ok(&[]);
        }
        self.file.slice(links, part.first_link.into()..end.into())
    }
}
