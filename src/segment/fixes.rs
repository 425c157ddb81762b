//! A stored trajectory's fixes, as they were added and with the links between them.
//!
//! Fixes are numbered in order of time. Units tell most about them, and a part's link runs tell the rest.

use std::ops::Range;

use super::directory::partition;
use super::layout::{LinkRun, Part, Stretch};
use super::page_budget::PageBudget;
use super::reader::Segment;
use super::stored::Stored;
use crate::model::{Breaks, FixRecord, Link, Statement};
use crate::runtime::Result;
use crate::tree::Track;

/// A stretch with all that is needed to read its fixes.
#[derive(Clone, Copy)]
struct LinkedStretch<'a> {
    segment: &'a Segment,
    stretch: Stretch,
    /// Those of its whole part.
    links: &'a [LinkRun],
}

impl LinkedStretch<'_> {
    /// Those of its fixes that have these numbers. No earlier stretch may hold the first.
    fn fixes_in(&self, numbers: Range<u32>) -> Result<Vec<FixRecord>> {
        let first = numbers.start.max(self.stretch.first_unit);
        // The link of the next fix may tell the label of the last.
        let read = first..numbers.end.saturating_add(1);
        let samples = self.segment.read_fixes(&self.stretch, read)?;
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
        fixes.truncate((first..numbers.end).len());
        Ok(fixes)
    }
}

impl<'a> Stored<'a> {
    /// The fixes from the one numbered `from` on, in chunks that are not empty.
    pub fn fixes_from(
        &self,
        from: u32,
        pages: PageBudget<'a>,
    ) -> Result<impl Iterator<Item = Result<Vec<FixRecord>>> + Send + use<'a>> {
        self.fixes_in(from..u32::MAX, pages)
    }

    /// The fixes with these numbers, in chunks that are not empty.
    pub fn fixes_in(
        &self,
        numbers: Range<u32>,
        pages: PageBudget<'a>,
    ) -> Result<impl Iterator<Item = Result<Vec<FixRecord>>> + Send + use<'a>> {
        let Range { start, end } = numbers;
        let first_number = self.parts[0].begins_trajectory().then(|| self.first_fix());
        let stretches = self.linked_stretches(numbers)?;
        let mut next = start;
        Ok(stretches.filter_map(move |linked| {
            let linked = match linked {
                Ok(linked) => linked,
                Err(error) => return Some(Err(error)),
            };
            let own = next.max(linked.stretch.first_unit)..linked.stretch.fixes_after().min(end);
            // A last label's motionless unit has no fix of its own.
            if own.is_empty() {
                return None;
            }
            next = own.end;
            let mut fixes = linked.fixes_in(own.clone());
            if let Ok([first, ..]) = fixes.as_deref_mut()
                && first_number == Some(own.start)
            {
                first.link = Link::JOINED;
            }
            pages.read_runs(&linked.stretch);
            Some(fixes)
        }))
    }

    /// The number of the first fix that is not earlier than `time`, or of the one after the last.
    pub fn fixes_before(&self, time: i64) -> Result<u32> {
        for part in self
            .parts
            .iter()
            .filter(|part| part.segment.bounds().t_max >= time)
        {
            let mut stretches = part.walk(|stretch| stretch.bounds.t_max < time, u32::MAX)?;
            match stretches.next().transpose()? {
                Some(stretch) if time <= stretch.bounds.t_min => return Ok(stretch.first_unit),
                Some(stretch) => return part.segment.first_fix_since(&stretch, time),
                None => {}
            }
        }
        Ok(self.fixes_after())
    }

    /// The last fix, without its statement and its link.
    pub fn last_fix(&self) -> Result<FixRecord> {
        let (segment, stretch) = self.last_stretch()?;
        Ok(FixRecord::new(segment.last_fix(&stretch)?, Statement::NONE))
    }

    /// The last `count` intervals between fixes that are not zero, or as many as there are. The latest comes first.
    pub fn last_intervals(&self, count: usize) -> Result<Vec<i64>> {
        let mut intervals = Vec::with_capacity(count);
        let mut track = Track::default();
        let mut later = self.last_time()?;
        for part in self.parts.iter().rev() {
            for stretch in part.walk(|_| false, u32::MAX)?.rev() {
                for place in part.segment.runs(&stretch?)?.iter().rev() {
                    let leaf = part.segment.leaf(place.leaf())?;
                    leaf.decode_times(place.entry(), &mut track)?;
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
        }
        Ok(intervals)
    }

    /// The number of the fix that ends the first `count` intervals after this one that are not zero, or else of the last.
    pub fn fix_after_intervals(&self, first: u32, count: usize) -> Result<u32> {
        let mut intervals = 0;
        let mut earlier = None;
        let mut next = first;
        while next < self.fixes_after() {
            let numbers = next..next.saturating_add(count as u32 + 1);
            let mut number = std::mem::replace(&mut next, numbers.end);
            for fixes in self.fixes_in(numbers, PageBudget::new(&[], usize::MAX))? {
                for fix in fixes? {
                    intervals += usize::from(
                        earlier
                            .replace(fix.time)
                            .is_some_and(|time| time < fix.time),
                    );
                    if intervals == count {
                        return Ok(number);
                    }
                    number += 1;
                }
            }
        }
        Ok(self.fixes_after().saturating_sub(1))
    }

    /// The number and the position of the earliest fix from which on all have this one's label, up to itself.
    pub fn start_of_label(&self, number: u32) -> Result<(u32, [f64; 2])> {
        let label = self.fix(number)?.label;
        let mut start = self.first_fix();
        for linked in self.linked_stretches(0..number)?.rev() {
            let linked = linked?;
            let stretch = linked.stretch;
            if stretch.label == label && stretch.end_label == label {
                continue;
            }
            let fixes = linked.fixes_in(stretch.first_unit..number)?;
            if let Some(other) = fixes.iter().rposition(|fix| fix.label != label) {
                start = stretch.first_unit.saturating_add(other as u32 + 1);
                break;
            }
        }
        Ok((start, self.fix(start)?.position()))
    }

    /// The fix with this number, which the parts must hold.
    pub fn fix(&self, number: u32) -> Result<FixRecord> {
        let numbers = number..number.saturating_add(1);
        let mut chunks = self.fixes_in(numbers, PageBudget::new(&[], usize::MAX))?;
        match chunks.next().transpose()?.as_deref() {
            Some(&[fix, ..]) => Ok(fix),
            _ => Err((self.parts[0].segment).damaged("a trajectory's units are misnumbered")),
        }
    }

    pub fn breaks(&self) -> Result<Breaks> {
        let mut all: u64 = 0;
        let mut next_fix = None;
        for (_, stretch) in self.stretches(|_| false)? {
            all += u64::from(next_fix == Some(stretch.first_unit));
            next_fix = Some(stretch.fixes_after());
        }
        let mut breaks = Breaks::default();
        for part in &self.parts {
            for run in part.links()? {
                breaks.count(run.link, run.fixes.into());
            }
        }
        breaks.silences = all.saturating_sub(breaks.jumps + breaks.stated);
        Ok(breaks)
    }

    /// The stretches that hold any of these fixes.
    fn linked_stretches(
        &self,
        numbers: Range<u32>,
    ) -> Result<impl DoubleEndedIterator<Item = Result<LinkedStretch<'a>>> + Send + use<'a>> {
        let Range { start, end } = numbers;
        let mut parts = Vec::new();
        for part in self.parts.iter().filter(|part| part.end.fix > start) {
            let segment = part.segment;
            let links = segment.links(part.part)?;
            let stretches = part.walk(move |stretch| stretch.fixes_after() <= start, end)?;
            parts.push(stretches.map(move |stretch| {
                Ok(LinkedStretch {
                    segment,
                    stretch: stretch?,
                    links,
                })
            }));
            if part.end.fix >= end {
                break;
            }
        }
        Ok(parts.into_iter().flatten())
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
        let end = partition(part.first_link..links.len as u32, |index| {
            Ok(self.file.item(links, index)?.trajectory == part.trajectory)
        })?;
        if end == part.first_link {
            return Ok(&[]);
        }
        self.file.slice(links, part.first_link.into()..end.into())
    }
}
