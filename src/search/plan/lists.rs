//! One step's pieces, as the sorted lists that several threads collected. They are merged only where they are used.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::piece::Piece;
use crate::model::TrajectoryId;
use crate::runtime::radix;

/// Pieces in order of trajectory and time.
pub(super) struct List {
    pieces: Vec<Piece>,
    trajectories: Vec<TrajectoryId>,
    /// How many of the pieces are not whole, and their units.
    cut_pieces: usize,
    cut_units: usize,
}

impl List {
    pub fn new(mut pieces: Vec<Piece>) -> Self {
        if !pieces.is_sorted_by(|a, b| place(a) < place(b)) {
            sort(&mut pieces);
        }
        let (mut trajectories, mut cut_pieces, mut cut_units) =
            (Vec::with_capacity(pieces.len()), 0, 0);
        let mut last = u64::MAX;
        for piece in &pieces {
            if std::mem::replace(&mut last, piece.trajectory.into()) != last {
                trajectories.push(piece.trajectory);
            }
            if !piece.is_whole() {
                (cut_pieces, cut_units) = (cut_pieces + 1, cut_units + usize::from(piece.units()));
            }
        }
        Self {
            pieces,
            trajectories,
            cut_pieces,
            cut_units,
        }
    }
}

/// [`Piece::rank`] but for ties, and cheaper.
#[inline(always)]
fn place(piece: &Piece) -> u64 {
    u64::from(piece.trajectory) << 32 | u64::from(piece.first_unit)
}

/// Sorts one word for each piece, which is much faster than moving the pieces about.
fn sort(pieces: &mut Vec<Piece>) {
    let bits_of = |value: u32| u32::BITS - value.leading_zeros();
    let (ids, units) = pieces.iter().fold((0, 0), |(ids, units), p| {
        (ids | p.trajectory, units | p.first_unit)
    });
    let (unit_bits, index_bits) = (bits_of(units), usize::BITS - pieces.len().leading_zeros());
    if bits_of(ids) + unit_bits + index_bits > u64::BITS {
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
    *pieces = words
        .iter()
        .map(|word| pieces[(word & ((1 << index_bits) - 1)) as usize])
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
pub(super) struct Lists(pub Vec<List>);

impl Lists {
    pub fn iter(&self) -> impl Iterator<Item = &Piece> {
        self.0.iter().flat_map(|list| &list.pieces)
    }

    pub fn cut_units(&self) -> usize {
        self.0.iter().map(|list| list.cut_units).sum()
    }

    /// About how many nanoseconds it takes to solve the pieces of one trajectory.
    pub fn cost_a_trajectory(&self) -> usize {
        let cost: usize = self
            .0
            .iter()
            .map(|list| 8 * list.pieces.len() + 60 * list.cut_pieces + 3 * list.cut_units)
            .sum();
        cost / self
            .0
            .iter()
            .map(|list| list.trajectories.len())
            .max()
            .unwrap_or(0)
            .max(1)
    }

    /// The trajectories that have a piece, in ascending order.
    pub fn trajectories(&self) -> Vec<TrajectoryId> {
        let mut ids = Vec::new();
        self.0
            .iter()
            .for_each(|list| ids.extend_from_slice(&list.trajectories));
        if self.0.len() > 1 {
            ids.sort();
            ids.dedup();
        }
        ids
    }

    /// The pieces of these trajectories, in order.
    pub fn of(&self, ids: RangeInclusive<TrajectoryId>) -> Cow<'_, [Piece]> {
        let own = self.0.iter().map(|List { pieces, .. }| {
            let later = &pieces[pieces.partition_point(|piece| piece.trajectory < *ids.start())..];
            &later[..later.partition_point(|piece| piece.trajectory <= *ids.end())]
        });
        let mut filled = own.filter(|pieces| !pieces.is_empty());
        let Some(first) = filled.next() else {
            return Cow::Borrowed(&[]);
        };
        let Some(second) = filled.next() else {
            return Cow::Borrowed(first);
        };
        let (mut pieces, two) = (merge(first, second), first.len() + second.len());
        filled.for_each(|more| pieces.extend_from_slice(more));
        if pieces.len() > two {
            sort(&mut pieces);
        }
        Cow::Owned(pieces)
    }

    pub fn into_one(mut self) -> Vec<Piece> {
        match &mut self.0[..] {
            [only] => std::mem::take(&mut only.pieces),
            _ => self.of(0..=TrajectoryId::MAX).into_owned(),
        }
    }
}

fn merge<'a>(mut a: &'a [Piece], mut b: &'a [Piece]) -> Vec<Piece> {
    let mut merged = Vec::with_capacity(a.len() + b.len());
    while let ([first, ..], [rival, ..]) = (a, b) {
        let is_first = first.rank() <= rival.rank();
        merged.push(*if is_first { first } else { rival });
        (a, b) = (&a[usize::from(is_first)..], &b[usize::from(!is_first)..]);
    }
    merged.extend_from_slice(if a.is_empty() { b } else { a });
    merged
}
