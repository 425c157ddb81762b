//! The three ways to a step's pieces: the tree's leaves, and the directory's lists by label and by trajectory.

use std::ops::Range;

use super::cost::{self, Sizes};
use super::id_filter::IdFilter;
use super::lists::Lists;
use super::piece::Piece;
use super::walker::{Branch, Walker};
use super::work::{PIECES_A_TURN, Push, Work};
use crate::geometry::Cover;
use crate::model::{Bounds, LabelId, TrajectoryId};
use crate::runtime::Result;
use crate::search::clauses::{LabelSet, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::segment::{
    LabelLists, ListSizes, LiveSegment, Part, Spell, Stretch, StretchSet, live_stretch,
};

const LEAVES_AHEAD: usize = 2;
const RUNS_AHEAD: usize = 24;
const PARTS_AHEAD: usize = 6;
const USUAL_RUNS_KEPT: usize = 16;
/// Each slice of the lists by label searches every list, so it should get this many stretches from each.
const STRETCHES_A_SLICE: usize = 64;
const SLICES_OF_PARTS: usize = 1024;
/// The share of its stretches that a time window usually leaves of a trajectory.
const USUAL_WINDOW: f64 = 0.25;
/// Labels can take each mixed run of a leaf apart.
const MANY_PIECES_A_LEAF: usize = 256;
/// Cells may leave far more spells than was guessed, so a turn is sized as if they left at least one in so many.
const SPELLS_A_PIECE: usize = 8;

/// Each way gives `None` if there are more pieces than it may hold.
pub(super) struct Gatherer<'a, 's> {
    context: Context<'a>,
    step: &'s TrimmedStep<'s>,
    filter: IdFilter,
    most_pieces: usize,
    /// The window that trimming has left.
    since: i64,
    until: i64,
    /// Whether times and labels alone decide.
    is_anywhere: bool,
}

impl<'a, 's> Gatherer<'a, 's> {
    /// `possible` has the trajectories that may still match, unless all may.
    pub fn new(
        context: Context<'a>,
        step: &'s TrimmedStep<'s>,
        possible: Option<&[TrajectoryId]>,
        most_pieces: usize,
    ) -> Self {
        let (since, until) = step.trimmed_window();
        Self {
            context,
            step,
            filter: IdFilter::new(possible),
            most_pieces,
            since: since.max(context.options.since),
            until,
            is_anywhere: step.is_anywhere(),
        }
    }

    pub fn by_leaves(&self, leaves: &[Branch<'_>], reads: &mut Reads) -> Result<Option<Lists>> {
        let walker = Walker::new(self.context, self.step);
        let work = Work {
            items: leaves.len(),
            nanoseconds: leaves.len() as f64
                * (cost::LEAF + USUAL_RUNS_KEPT as f64 * cost::RUN_FROM_LEAF),
            pieces: USUAL_RUNS_KEPT * leaves.len(),
            items_a_turn: PIECES_A_TURN / MANY_PIECES_A_LEAF,
            is_in_order: false,
        };
        self.collect(&work, reads, &|share, pieces, reads| {
            // Mixed runs wait here while their labels are fetched.
            let mut waiting = Vec::new();
            for index in share.clone() {
                if let Some(later) = leaves.get(index + LEAVES_AHEAD) {
                    walker.prefetch(later);
                }
                let is_wanted = |id| self.filter.admits(id);
                let mut push = |piece, _: &Bounds| pieces.push(piece);
                walker.each_entry(
                    &leaves[index],
                    reads,
                    is_wanted,
                    #[inline(always)]
                    |run, bounds, reads| {
                        if !walker.needs_labels_of(&run) {
                            return walker.each_piece_of(run, bounds, reads, &mut push);
                        }
                        run.prefetch(self.context);
                        waiting.push((run, *bounds));
                        Ok(())
                    },
                )?;
                if waiting.len() >= RUNS_AHEAD || index + 1 == share.end {
                    for (run, bounds) in waiting.drain(..) {
                        walker.each_piece_of(run, &bounds, reads, &mut push)?;
                    }
                }
            }
            Ok(())
        })
    }

    /// With `sifting`, the lists are first sifted for the stretches of these trajectories.
    pub fn by_label(
        &self,
        sizes: &Sizes,
        labels: &[LabelId],
        lists: &ListSizes,
        sifting: Option<&[TrajectoryId]>,
        reads: &mut Reads,
    ) -> Result<Option<Lists>> {
        let listed = lists.reached();
        let hull = self.step.hull();
        let mut sets = Vec::new();
        let mut nanoseconds = cost::of_lists(lists, cost::LISTED_STRETCH);
        if let Some(trajectories) = sifting {
            self.context
                .before_reading(sizes.parts as usize * size_of::<Part>())?;
            for segment in self.context.segments {
                sets.push(StretchSet::of(segment, trajectories)?);
            }
            nanoseconds = sizes.cost_of_sifting(lists, trajectories.len());
        }
        let many_pieces = listed.max(lists.spells / SPELLS_A_PIECE);
        let slices = (many_pieces / labels.len().max(1) / STRETCHES_A_SLICE).max(1);
        let work = Work {
            items: slices * self.context.segments.len(),
            nanoseconds,
            pieces: listed,
            items_a_turn: PIECES_A_TURN * slices / many_pieces.max(1),
            is_in_order: self.context.segments.len() == 1,
        };
        self.collect(&work, reads, &|share, pieces, reads| {
            for (index, slice) in self.slices(share, slices, |segment| segment.stretch_count()) {
                let segment = self.context.segment(index);
                self.context
                    .before_reading(slice.len() * size_of::<Stretch>())?;
                let first_piece = pieces.len();
                let lists =
                    LabelLists::new(segment, labels, &hull, slice, sets.get(usize::from(index)))?;
                self.push_listed(index, &lists, pieces, reads)?;
                self.apply_cuts(index, pieces, first_piece)?;
                self.apply_condition(pieces, first_piece, reads)?;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn push_listed(
        &self,
        index: u16,
        lists: &LabelLists<'_>,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        self.context.before_reading(lists.bytes())?;
        reads.bytes += lists.bytes() as u64;
        let is_always = (self.since, self.until) == (i64::MIN, i64::MAX);
        if self.is_anywhere && is_always {
            self.push_covered(index, lists, pieces, |_| Cover::Whole)
        } else {
            self.push_covered(index, lists, pieces, |bounds| self.cover(bounds))
        }
    }

    /// A copy for each `cover` leaves the loop over long lists with nothing that it does not need.
    #[inline(never)]
    fn push_covered(
        &self,
        index: u16,
        lists: &LabelLists<'_>,
        pieces: &mut Vec<Piece>,
        cover: impl Fn(&Bounds) -> Cover,
    ) -> Result<()> {
        let segment = self.context.segment(index);
        let has_deletions = !segment.deleted.is_empty();
        lists.each(
            self.context.options.simd,
            #[inline(always)]
            |&Stretch { trajectory, .. }| {
                self.filter.admits(trajectory) && !(has_deletions && segment.is_deleted(trajectory))
            },
            #[inline(always)]
            |number, &Stretch { trajectory, .. }, spell, bounds| {
                let cover = cover(bounds);
                if cover != Cover::Nothing {
                    pieces.push(Piece::of_spell(index, trajectory, number, spell, cover));
                }
            },
        )
    }

    /// Adds, in order, the units of a mixed stretch that have these labels.
    #[inline(never)]
    fn push_mixed(
        &self,
        index: u16,
        labels: &[LabelId],
        number: u32,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        let segment = self.context.segment(index);
        let stretch = segment.stretch(number)?;
        if !self.step.may_meet(&stretch.bounds) {
            return Ok(());
        }
        // To search a label's list costs about what it does to read a run's labels and times.
        if labels.len() <= stretch.run_count.into() {
            let lists =
                LabelLists::of_mixed(segment, labels, &self.step.hull(), number..number + 1)?;
            return self.push_listed(index, &lists, pieces, reads);
        }
        self.context.before_reading_runs(stretch.run_count.into())?;
        let mut push = |spell: Option<Spell>| {
            pieces.extend(spell.and_then(|spell| self.piece_of(index, stretch, number, &spell)));
        };
        let mut open: Option<Spell> = None;
        segment.each_spell(stretch, |spell| match &mut open {
            _ if !self.step.labels.contains(spell.label) => push(open.take()),
            Some(open) => open.extend(&spell),
            None => open = Some(spell),
        })?;
        push(open);
        Ok(())
    }

    pub fn by_every_trajectory(
        &self,
        sizes: &Sizes,
        lists: &ListSizes,
        reads: &mut Reads,
    ) -> Result<Option<Lists>> {
        let listed = lists.reached();
        let work = Work {
            items: SLICES_OF_PARTS * self.context.segments.len(),
            nanoseconds: sizes.parts * cost::WINDOW_IN_PART
                + listed as f64 * USUAL_WINDOW * cost::STRETCH,
            pieces: sizes.parts as usize,
            items_a_turn: PIECES_A_TURN * SLICES_OF_PARTS / listed.max(1),
            is_in_order: self.context.segments.len() == 1,
        };
        self.collect(&work, reads, &|share, pieces, reads| {
            for (index, slice) in
                self.slices(share, SLICES_OF_PARTS, |segment| segment.part_count())
            {
                let segment = self.context.segment(index);
                let numbers = segment.parts_during([self.since, self.until], slice)?;
                for (place, &number) in numbers.iter().enumerate() {
                    if let Some(&later) = numbers.get(place + PARTS_AHEAD) {
                        segment.prefetch_ends(segment.part(later)?);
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
        sizes: &Sizes,
        trajectories: &[TrajectoryId],
        nanoseconds: f64,
        reads: &mut Reads,
    ) -> Result<Option<Lists>> {
        let work = Work {
            items: trajectories.len(),
            nanoseconds,
            pieces: 2 * trajectories.len(),
            items_a_turn: (PIECES_A_TURN as f64 * sizes.trajectories
                / (sizes.stretches + sizes.spells)) as usize,
            is_in_order: true,
        };
        self.collect(&work, reads, &|share, pieces, reads| {
            for &trajectory in &trajectories[share] {
                self.push_trajectory(trajectory, pieces, reads)?;
            }
            Ok(())
        })
    }

    /// Adds the pieces of one trajectory, in order.
    #[inline(always)]
    pub fn push_trajectory(
        &self,
        trajectory: TrajectoryId,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        for (segment, index) in self.context.segments.iter().zip(0..) {
            let bounds = segment.bounds();
            if bounds.t_max < self.since || self.until < bounds.t_min {
                continue;
            }
            if let Some(number) = segment.part_of(trajectory)? {
                self.push_part(index, segment.part(number)?, pieces, reads)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn push_part(
        &self,
        index: u16,
        part: &Part,
        pieces: &mut Vec<Piece>,
        reads: &mut Reads,
    ) -> Result<()> {
        let segment = self.context.segment(index);
        if segment.is_deleted(part.trajectory) {
            return Ok(());
        }
        let stretches = segment.stretches(part)?;
        self.context.before_reading(size_of_val(stretches))?;
        reads.bytes += size_of::<Stretch>() as u64;
        let first = match stretches {
            [first, ..] if first.bounds.t_max >= self.since => 0,
            [.., last] if last.bounds.t_max < self.since => return Ok(()),
            _ => stretches.partition_point(|stretch| stretch.bounds.t_max < self.since),
        };
        let first_piece = pieces.len();
        let mut read = 0;
        for stretch in stretches[first..]
            .iter()
            .take_while(|stretch| stretch.bounds.t_min <= self.until)
        {
            let number = part.first_stretch.wrapping_add((first + read) as u32);
            if stretch.is_mixed()
                && let LabelSet::Only(labels) = &self.step.labels
            {
                self.push_mixed(index, labels, number, pieces, reads)?;
            } else if self.step.labels.contains(stretch.label)
                && let Some(piece) = self.piece_of(index, stretch, number, &Spell::whole(stretch))
            {
                pieces.push(piece);
            }
            read += 1;
        }
        reads.bytes += (read * size_of::<Stretch>()) as u64;
        self.apply_cuts(index, pieces, first_piece)?;
        self.apply_condition(pieces, first_piece, reads)
    }

    #[inline(always)]
    fn piece_of(
        &self,
        segment: u16,
        stretch: &Stretch,
        number: u32,
        spell: &Spell,
    ) -> Option<Piece> {
        let cover = self.cover(&spell.bounds(stretch));
        (cover != Cover::Nothing)
            .then(|| Piece::of_spell(segment, stretch.trajectory, number, spell, cover))
    }

    #[inline(always)]
    fn cover(&self, bounds: &Bounds) -> Cover {
        if self.is_anywhere {
            let is_trimmed = (bounds.t_max < self.since) | (self.until < bounds.t_min);
            Cover::of(is_trimmed, self.step.window.cover(bounds) == Cover::Whole)
        } else {
            self.step.cover(bounds)
        }
    }

    /// Leaves of one segment's pieces, from the `first` on, what counts. It is a pass of its own, as few parts are cut.
    #[inline]
    fn apply_cuts(&self, index: u16, pieces: &mut Vec<Piece>, first: usize) -> Result<()> {
        let segment = self.context.segment(index);
        if segment.cuts.is_none() {
            return Ok(());
        }
        retain_from(pieces, first, |piece| {
            if !segment.may_be_cut(piece.trajectory, piece.t_min, piece.t_max) {
                return Ok(Some(piece));
            }
            let number = piece.stretch_number();
            let listed = segment.stretch(number)?;
            let live = live_stretch(self.context.segments, index.into(), listed)?;
            let left = live.and_then(|live| piece.spell().within(listed, &live));
            Ok(left.and_then(|left| self.piece_of(index, listed, number, &left)))
        })
    }

    /// Judges the pieces from the `first` on by the step's condition. It is a pass of its own, as most steps have none.
    #[inline]
    fn apply_condition(
        &self,
        pieces: &mut Vec<Piece>,
        first: usize,
        reads: &mut Reads,
    ) -> Result<()> {
        if self.step.condition.is_none() {
            return Ok(());
        }
        retain_from(pieces, first, |mut piece| {
            let is_kept = piece.apply_condition(self.context, self.step, reads)?;
            Ok(is_kept.then_some(piece))
        })
    }

    fn collect(&self, work: &Work, reads: &mut Reads, push: Push<'_>) -> Result<Option<Lists>> {
        work.collect(self.context, self.most_pieces, reads, push)
    }

    /// With the `rows` of each segment cut into so many slices, those rows that a share of all slices holds.
    fn slices(
        &self,
        share: Range<usize>,
        slices: usize,
        rows: fn(&LiveSegment) -> u32,
    ) -> impl Iterator<Item = (u16, Range<u32>)> {
        self.context
            .segments
            .iter()
            .enumerate()
            .filter_map(move |(index, segment)| {
                let row_at = |slice: usize| {
                    let own = slice.saturating_sub(index * slices).min(slices);
                    (own as u64 * u64::from(rows(segment)) / slices as u64) as u32
                };
                let range = row_at(share.start)..row_at(share.end);
                (!range.is_empty() && self.step.may_meet(&segment.bounds()))
                    .then_some((index as u16, range))
            })
    }
}

/// Puts in place of each piece from the `first` on what `narrow` leaves of it.
fn retain_from(
    pieces: &mut Vec<Piece>,
    first: usize,
    mut narrow: impl FnMut(Piece) -> Result<Option<Piece>>,
) -> Result<()> {
    let mut kept = first;
    for index in first..pieces.len() {
        if let Some(left) = narrow(pieces[index])? {
            pieces[kept] = left;
            kept += 1;
        }
    }
    pieces.truncate(kept);
    Ok(())
}
