//! One step's pieces, as the sorted lists that several threads collected. They are merged only where they are used.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::cost;
use super::piece::Piece;
use crate::model::TrajectoryId;
use crate::runtime::radix;

/// Pieces in order of trajectory and time.
pub(super) struct List {
    pieces: Vec<Piece>,
    /// Those of the pieces, until they are taken, and their number.
    trajectories: Vec<TrajectoryId>,
    trajectory_count: usize,
    /// How many of the pieces are not whole, and their units.
    cut_pieces: usize,
    cut_units: usize,
    /// The units of those that have several labels.
    mixed_units: usize,
}

impl List {
    pub fn new(mut pieces: Vec<Piece>) -> Self {
        if !pieces.is_sorted_by(|a, b| rough_rank(a) < rough_rank(b)) {
            sort(&mut pieces);
        }
        // Where a trajectory ends cannot be predicted, so each id is written, and most are overwritten.
        let mut trajectories = vec![0; pieces.len() + 1];
        let mut count = 0;
        let mut cut_pieces = 0;
        let mut cut_units = 0;
        let mut mixed_units = 0;
        let mut last = None;
        for piece in &pieces {
            trajectories[count] = piece.trajectory;
            count += usize::from(last.replace(piece.trajectory) != Some(piece.trajectory));
            let is_cut = usize::from(!piece.is_whole());
            cut_pieces += is_cut;
            cut_units += is_cut * usize::from(piece.units());
            mixed_units += usize::from(piece.label().is_none()) * usize::from(piece.units());
        }
        trajectories.truncate(count);
        Self {
            pieces,
            trajectory_count: count,
            trajectories,
            cut_pieces,
            cut_units,
            mixed_units,
        }
    }

    fn of(&self, ids: &RangeInclusive<TrajectoryId>) -> &[Piece] {
        let later = &self.pieces[self
            .pieces
            .partition_point(|piece| piece.trajectory < *ids.start())..];
        &later[..later.partition_point(|piece| piece.trajectory <= *ids.end())]
    }

    /// About how many nanoseconds it takes to turn the pieces into stays.
    fn cost(&self) -> usize {
        cost::PIECE * self.pieces.len()
            + cost::CUT_PIECE * self.cut_pieces
            + cost::CUT_UNIT * self.cut_units
            + cost::MIXED_UNIT * self.mixed_units
    }
}

/// [`Piece::rank`] but for ties, and cheaper.
#[inline]
fn rough_rank(piece: &Piece) -> u64 {
    u64::from(piece.trajectory) << 32 | u64::from(piece.first_unit)
}

/// Sorts one word for each piece, which is much faster than moving the pieces about.
fn sort(pieces: &mut Vec<Piece>) {
    let mut all_ids = 0;
    let mut all_units = 0;
    for piece in pieces.iter() {
        all_ids |= piece.trajectory;
        all_units |= piece.first_unit;
    }
    let id_bits = u32::BITS - all_ids.leading_zeros();
    let unit_bits = u32::BITS - all_units.leading_zeros();
    let index_bits = usize::BITS - pieces.len().leading_zeros();
    if id_bits + unit_bits + index_bits > u64::BITS {
        return pieces.sort_unstable_by_key(Piece::rank);
    }
    let key = |piece: &Piece| {
        (u64::from(piece.trajectory) << unit_bits | u64::from(piece.first_unit)) << index_bits
    };
    let mut words: Vec<_> = pieces
        .iter()
        .zip(0..)
        .map(|(piece, index)| key(piece) | index)
        .collect();
    radix::sort(&mut words, index_bits);
    let index_mask = (1 << index_bits) - 1;
    *pieces = words
        .iter()
        .map(|word| pieces[(word & index_mask) as usize])
        .collect();
    // Only a superseded motionless unit shares its number with another.
    if words
        .windows(2)
        .any(|pair| (pair[0] ^ pair[1]) >> index_bits == 0)
    {
        pieces.sort_by_key(Piece::rank);
    }
}

#[derive(Default)]
pub(super) struct Lists(pub SmallVec<[List; 1]>);

impl Lists {
    pub fn iter(&self) -> impl Iterator<Item = &Piece> {
        self.0.iter().flat_map(|list| &list.pieces)
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|list| list.pieces.len()).sum()
    }

    pub fn cut_units(&self) -> usize {
        self.0.iter().map(|list| list.cut_units).sum()
    }

    /// Whether the payload of any piece will be read.
    pub fn needs_payloads(&self) -> bool {
        (self.0.iter()).any(|list| list.cut_pieces + list.mixed_units > 0)
    }

    /// About how many nanoseconds it takes to turn the pieces of one trajectory into stays.
    pub fn cost_a_trajectory(&self) -> usize {
        self.0.iter().map(List::cost).sum::<usize>() / self.least_trajectories()
    }

    /// About how many spans the pieces of one trajectory give, rounded up. Runs in a row mostly give one.
    pub fn spans_a_trajectory(&self) -> usize {
        const UNITS_A_SPELL: usize = 4;
        const MOST_PLAIN_SPANS: usize = 16;
        let trajectories = self.least_trajectories();
        let mixed_units: usize = self.0.iter().map(|list| list.mixed_units).sum();
        self.len().div_ceil(trajectories).min(MOST_PLAIN_SPANS)
            + mixed_units / UNITS_A_SPELL / trajectories
    }

    fn least_trajectories(&self) -> usize {
        let counts = self.0.iter().map(|list| list.trajectory_count);
        counts.max().unwrap_or(0).max(1)
    }

    /// The trajectories that have a piece, in ascending order. They are given only once.
    pub fn take_trajectories(&mut self) -> Vec<TrajectoryId> {
        let mut lists = self
            .0
            .iter_mut()
            .map(|list| std::mem::take(&mut list.trajectories));
        let mut ids = lists.next().unwrap_or_default();
        ids.extend(lists.flatten());
        if self.0.len() > 1 {
            // This sort finds the ordered runs, and only merges them.
            ids.sort();
            ids.dedup();
        }
        ids
    }

    /// The pieces of these trajectories, in order.
    pub fn of(&self, ids: RangeInclusive<TrajectoryId>) -> Cow<'_, [Piece]> {
        let mut filled = self
            .0
            .iter()
            .map(|list| list.of(&ids))
            .filter(|pieces| !pieces.is_empty());
        let Some(first) = filled.next() else {
            return Cow::Borrowed(&[]);
        };
        let Some(second) = filled.next() else {
            return Cow::Borrowed(first);
        };
        let mut pieces = merge_two(first, second);
        for more in filled {
            pieces.extend_from_slice(more);
        }
        if pieces.len() > first.len() + second.len() {
            sort(&mut pieces);
        }
        Cow::Owned(pieces)
    }
}

/// It has no branch on the order, which cannot be predicted.
fn merge_two<'a>(mut a: &'a [Piece], mut b: &'a [Piece]) -> Vec<Piece> {
    let mut merged = Vec::with_capacity(a.len() + b.len());
    while let ([first, ..], [rival, ..]) = (a, b) {
        let is_first = first.rank() <= rival.rank();
        merged.push(*if is_first { first } else { rival });
        a = &a[usize::from(is_first)..];
        b = &b[usize::from(!is_first)..];
    }
    merged.extend_from_slice(a);
    merged.extend_from_slice(b);
    merged
}
