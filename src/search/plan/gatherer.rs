//! The three ways to a step's pieces: the tree's leaves, and the directory's lists by label and by trajectory.

use std::borrow::Cow;
use std::ops::Range;
use std::slice::from_ref;

use super::descent::{Branch, Frontier};
use super::lists::{List, Lists};
use super::piece::Piece;
use super::{Context, cost};
use crate::geometry::Cover;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::runtime::pool;
use crate::search::Fate;
use crate::search::answer::Reads;
use crate::search::dictionary::LabelSet;
use crate::search::probe::Probe;
use crate::segment::{LiveSegment, Part, Stretch};
use crate::tree::ids::{Interval, IntervalSet};

/// Admits all of some ids and few others, by one bit each.
struct IdFilter(Vec<u64>);

impl IdFilter {
    fn new(ids: Option<&[TrajectoryId]>) -> Self {
        let Some(ids) = ids else {
            return Self(vec![u64::MAX]);
        };
        let mut words = vec![0; ids.len().next_power_of_two().max(16)];
        let mask = words.len() - 1;
        ids.iter()
            .for_each(|&id| words[(id as usize / 64) & mask] |= 1 << (id % 64));
        Self(words)
    }

    #[inline(always)]
    fn admits(&self, id: TrajectoryId) -> bool {
        self.0[(id as usize / 64) & (self.0.len() - 1)] >> (id % 64) & 1 == 1
    }
}

pub(super) struct Gatherer<'a, 'p> {
    context: Context<'a>,
    probe: &'p Probe,
    /// The trajectories that are still possible, unless all are.
    known: Option<&'p [TrajectoryId]>,
    filter: IdFilter,
    /// The window that trimming has left.
    window: (i64, i64),
    /// Whether the step has no region and no recurring hours, so that times alone decide.
    is_anywhere: bool,
}

/// What a way has to go through.
struct Work {
    items: usize,
    nanoseconds: f64,
    /// About how many pieces they give.
    pieces: usize,
}

impl<'a, 'p> Gatherer<'a, 'p> {
    pub fn new(context: Context<'a>, probe: &'p Probe, known: Option<&'p [TrajectoryId]>) -> Self {
        let (window, is_anywhere) = (probe.trimmed_window(), probe.is_anywhere());
        Self {
            context,
            probe,
            known,
            filter: IdFilter::new(known),
            window,
            is_anywhere,
        }
    }

    pub fn by_tree(&self, frontier: &mut Frontier<'a>, reads: &mut Reads) -> Result<Lists> {
        const AHEAD: usize = 2;
        let known = self
            .known
            .map(|ids| IntervalSet::covering(ids.iter().copied().map(Interval::single)));
        loop {
            frontier.branches.retain(|branch| {
                known
                    .as_ref()
                    .is_none_or(|known| branch.may_hold_any(known))
            });
            self.context.record(|recorder| {
                recorder.pruned(from_ref(frontier), from_ref(self.probe), Fate::Ids)
            });
            if frontier.is_at_leaves() {
                break;
            }
            frontier.expand(self.context, self.probe, reads)?;
        }
        let (leaves, items) = (&frontier.branches, frontier.branches.len());
        let nanoseconds = items as f64 * (cost::LEAF + 20.0 * cost::RUN_FROM_LEAF);
        self.collect(
            Work {
                items,
                nanoseconds,
                pieces: 16 * items,
            },
            reads,
            |share, pieces, reads| {
                share.into_iter().try_for_each(|index| {
                    if let Some(later) = leaves.get(index + AHEAD) {
                        self.context.segments[usize::from(later.segment)]
                            .prefetch_node(later.offset);
                    }
                    self.push_leaf(&leaves[index], pieces, reads)
                })
            },
        )
    }

    fn push_leaf(
        &self,
        branch: &Branch<'_>,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        let Self {
            context,
            probe,
            filter,
            ..
        } = self;
        context.options.control.check()?;
        let segment = &context.segments[usize::from(branch.segment)];
        let leaf = segment.leaf(branch.offset)?;
        *reads += Reads {
            nodes: 1,
            bytes: leaf.node.bytes.into(),
        };
        for entry in leaf
            .node
            .boxes
            .meeting(&probe.hulls, context.options.simd)
            .iter()
        {
            let key = &leaf.keys[entry];
            if filter.admits(key.trajectory)
                && probe.labels.contains(key.label)
                && !segment.is_deleted(key.trajectory)
            {
                let bounds = leaf.node.boxes.get(entry);
                let cover = if branch.whole {
                    Cover::Whole
                } else {
                    probe.cover(&bounds)
                };
                if let Some(piece) = Piece::of_run(branch.segment, &leaf, entry, &bounds, cover) {
                    pieces.push(piece);
                }
            }
        }
        Ok(())
    }

    /// `listed` is the number of stretches that have the step's labels.
    pub fn by_label(&self, listed: usize, reads: &mut Reads) -> Result<Lists> {
        let LabelSet::Only(labels) = &self.probe.labels else {
            return self.by_every_trajectory(listed, reads);
        };
        // Each slice searches every list, so there are few if the lists are short.
        let slices = (listed / labels.len().max(1) / 64).max(1);
        let segments = self.context.segments;
        let nanoseconds = listed as f64 * 3.0 * cost::STRETCH;
        let work = Work {
            items: slices * segments.len(),
            nanoseconds,
            pieces: listed,
        };
        self.collect(work, reads, |share, pieces, reads| {
            for (index, segment, slice) in
                self.slices(share, slices, |segment| segment.stretch_count() as u64)
            {
                self.context.options.control.check()?;
                let numbers = listed_among(segment, labels, slice)?;
                reads.bytes += (numbers.len() * size_of::<Stretch>()) as u64;
                segment.each_stretch(
                    &numbers,
                    #[inline(always)]
                    |number, stretch| self.push_stretch(index, segment, stretch, number, pieces),
                )?;
            }
            Ok(())
        })
    }

    fn by_every_trajectory(&self, listed: usize, reads: &mut Reads) -> Result<Lists> {
        const SLICES: usize = 1024;
        const AHEAD: u32 = 6;
        let parts = self.context.total(|segment| segment.part_count() as u64);
        let nanoseconds = parts * cost::WINDOW_IN_PART + listed as f64 * cost::STRETCH / 4.0;
        let work = Work {
            items: SLICES * self.context.segments.len(),
            nanoseconds,
            pieces: parts as usize,
        };
        self.collect(work, reads, |share, pieces, reads| {
            for (index, segment, slice) in
                self.slices(share, SLICES, |segment| segment.part_count() as u64)
            {
                for number in slice.clone() {
                    if slice.end - number > AHEAD {
                        segment.prefetch_ends(segment.part(number + AHEAD)?);
                    }
                    let part = segment.part(number)?;
                    if self.filter.admits(part.trajectory) {
                        self.push_part(index, part, pieces, reads)?;
                    }
                }
            }
            Ok(())
        })
    }

    /// `nanoseconds` is the estimate of the whole.
    pub fn by_trajectory(
        &self,
        trajectories: &[TrajectoryId],
        nanoseconds: f64,
        reads: &mut Reads,
    ) -> Result<Lists> {
        let work = Work {
            items: trajectories.len(),
            nanoseconds,
            pieces: 2 * trajectories.len(),
        };
        self.collect(work, reads, |share, pieces, reads| {
            for &trajectory in &trajectories[share] {
                for (index, segment) in self.context.segments.iter().enumerate() {
                    if let Some(number) = segment.part_of(trajectory)? {
                        self.push_part(index, segment.part(number)?, pieces, reads)?;
                    }
                }
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn push_part(
        &self,
        index: usize,
        part: &Part,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        self.context.options.control.check()?;
        let (segment, (since, until)) = (&self.context.segments[index], self.window);
        let stretches = segment.stretches(part)?;
        reads.bytes += size_of::<Stretch>() as u64;
        let first = match stretches {
            [first, ..] if first.bounds.t_max >= since => 0,
            [.., last] if last.bounds.t_max < since => return Ok(()),
            _ => stretches.partition_point(|stretch| stretch.bounds.t_max < since),
        };
        let mut read = 0;
        for stretch in stretches[first..]
            .iter()
            .take_while(|stretch| stretch.bounds.t_min <= until)
        {
            if self.probe.labels.contains(stretch.label) {
                self.push_stretch(
                    index,
                    segment,
                    stretch,
                    part.first_stretch.wrapping_add((first + read) as u32),
                    pieces,
                );
            }
            read += 1;
        }
        reads.bytes += (read * size_of::<Stretch>()) as u64;
        Ok(())
    }

    #[inline(always)]
    fn push_stretch(
        &self,
        index: usize,
        segment: &LiveSegment,
        stretch: &Stretch,
        number: u32,
        pieces: &mut Vec<Piece>,
    ) {
        let Self {
            probe,
            window: (since, until),
            ..
        } = *self;
        if !self.filter.admits(stretch.trajectory) || segment.is_deleted(stretch.trajectory) {
            return;
        }
        let Bounds { t_min, t_max, .. } = stretch.bounds;
        let cover = match self.is_anywhere {
            true => Cover::of(
                t_max < since || until < t_min,
                probe.since <= t_min && t_max <= probe.until,
            ),
            false => probe.cover_of_any(&stretch.bounds),
        };
        if let Some(piece) = Piece::of_stretch(index as u16, stretch, number, cover) {
            pieces.push(piece);
        }
    }

    /// With the `rows` of each segment cut into so many slices, those rows that a share of all slices holds.
    fn slices(
        &self,
        share: Range<usize>,
        slices: usize,
        rows: impl Fn(&LiveSegment) -> u64,
    ) -> impl Iterator<Item = (usize, &'a LiveSegment, Range<u32>)> {
        let segments = self.context.segments.iter().enumerate();
        segments
            .filter(|(_, segment)| self.probe.may_meet(&segment.bounds()))
            .filter_map(move |(index, segment)| {
                let own = |slice: usize| slice.saturating_sub(index * slices).min(slices) as u64;
                let [start, end] = [share.start, share.end]
                    .map(|slice| (own(slice) * rows(segment) / slices as u64) as u32);
                (start < end).then_some((index, segment, start..end))
            })
    }

    /// Runs `push` on all the items: in shares on several threads, if the work pays for them.
    fn collect(
        &self,
        work: Work,
        reads: &mut Reads,
        push: impl Fn(Range<usize>, &mut Vec<Piece>, &mut Reads) -> Result<()> + Sync,
    ) -> Result<Lists> {
        let (threads, shares) = self.context.options.shares_for(work.nanoseconds as usize);
        if threads == 1 {
            let mut pieces = Vec::with_capacity(work.pieces);
            return push(0..work.items, &mut pieces, reads)
                .map(|()| Lists(vec![List::new(pieces)]));
        }
        let lists = pool::share_out(threads, work.items, shares, |shares| {
            let (mut pieces, mut reads) = (
                Vec::with_capacity(work.pieces * 3 / 2 / threads),
                Reads::default(),
            );
            for share in shares {
                push(share, &mut pieces, &mut reads)?;
            }
            Ok((List::new(pieces), reads))
        })?;
        lists.iter().for_each(|&(_, own)| *reads += own);
        Ok(Lists(lists.into_iter().map(|(list, _)| list).collect()))
    }
}

/// The numbers of those stretches in a range that have one of the labels, in ascending order.
fn listed_among<'a>(
    segment: &'a LiveSegment,
    labels: &[LabelId],
    range: Range<u32>,
) -> Result<Cow<'a, [u32]>> {
    let list_of = |label: LabelId| {
        let list = segment.stretches_with(label)?;
        let later = &list[list.partition_point(|&number| number < range.start)..];
        Ok(&later[..later.partition_point(|&number| number < range.end)])
    };
    if let [label] = *labels {
        return list_of(label).map(Cow::Borrowed);
    }
    let mut numbers = Vec::new();
    labels
        .iter()
        .try_for_each(|&label| list_of(label).map(|list| numbers.extend(list)))?;
    numbers.sort();
    Ok(numbers.into())
}
