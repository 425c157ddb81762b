//! One step's pieces, as the sorted lists that several threads collected. They are merged only where they are used.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use smallvec::SmallVec;

use super::cost;
use super::piece::Piece;
use crate::model::TrajectoryId;
use crate::runtime::radix;

/// The work that a list will be is judged by about so many of its pieces.
const SAMPLED_PIECES: usize = 64;

/// Pieces in order of trajectory and time.
#[derive(Clone)]
pub(crate) struct List {
    pieces: Vec<Piece>,
    /// One for each trajectory, and then one for the end.
    starts: Vec<Start>,
    /// About how many of the pieces are not whole, and their units.
    cut_pieces: usize,
    cut_units: usize,
    /// About how many units those have that have several labels.
    mixed_units: usize,
}

/// Where the pieces of a trajectory start.
#[derive(Clone, Copy, Default)]
struct Start {
    trajectory: TrajectoryId,
    piece: usize,
}

impl List {
    pub(super) fn new(mut pieces: Vec<Piece>) -> Self {
        if !is_in_order(&pieces) {
            sort(&mut pieces);
        }
        let mut list = Self {
            starts: find_starts(&pieces),
            pieces,
            cut_pieces: 0,
            cut_units: 0,
            mixed_units: 0,
        };
        // An odd stride does not fall in with pieces that alternate.
        let stride = (list.pieces.len() / SAMPLED_PIECES) | 1;
        for piece in list.pieces.iter().step_by(stride) {
            let units = stride * usize::from(piece.units());
            let is_cut = usize::from(!piece.is_whole());
            list.cut_pieces += is_cut * stride;
            list.cut_units += is_cut * units;
            list.mixed_units += usize::from(piece.label().is_none()) * units;
        }
        list
    }

    fn trajectory_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The starts of these trajectories, and the one after those.
    fn starts_of(&self, ids: &RangeInclusive<TrajectoryId>) -> &[Start] {
        let starts = &self.starts[..self.trajectory_count()];
        let first = starts.partition_point(|start| start.trajectory < *ids.start());
        let end = starts.partition_point(|start| start.trajectory <= *ids.end());
        &self.starts[first..=end]
    }

    fn pieces_of(&self, ids: &RangeInclusive<TrajectoryId>) -> &[Piece] {
        let starts = self.starts_of(ids);
        &self.pieces[starts[0].piece..starts[starts.len() - 1].piece]
    }

    /// Those of these trajectories that have pieces, each with them.
    #[inline]
    pub(super) fn by_trajectory(
        &self,
        ids: &RangeInclusive<TrajectoryId>,
    ) -> impl Iterator<Item = (TrajectoryId, &[Piece])> {
        self.starts_of(ids).windows(2).map(|pair| {
            let places = pair[0].piece..pair[1].piece;
            (pair[0].trajectory, &self.pieces[places])
        })
    }

    /// About how many nanoseconds it takes to turn the pieces into stays.
    fn cost(&self) -> usize {
        cost::PIECE * self.pieces.len()
            + cost::CUT_PIECE * self.cut_pieces
            + cost::CUT_UNIT * self.cut_units
            + cost::MIXED_UNIT * self.mixed_units
    }
}

fn find_starts(pieces: &[Piece]) -> Vec<Start> {
    let ends = pieces.first().zip(pieces.last());
    let most_ids = ends.map_or(0, |(first, last)| {
        (last.trajectory - first.trajectory) as usize + 1
    });
    let mut starts = vec![Start::default(); pieces.len().min(most_ids) + 1];
    let mut count = 0;
    let mut last = None;
    // Where a trajectory ends cannot be predicted, so each start is written, and most are overwritten.
    for (&Piece { trajectory, .. }, piece) in pieces.iter().zip(0..) {
        starts[count] = Start { trajectory, piece };
        count += usize::from(last.replace(trajectory) != Some(trajectory));
    }
    starts[count].piece = pieces.len();
    starts.truncate(count + 1);
    starts
}

/// A superseded motionless unit shares its number with another. Such a tie counts as out of order, and is left to
/// [`Piece::rank`].
fn is_in_order(pieces: &[Piece]) -> bool {
    let rank = |piece: &Piece| u64::from(piece.trajectory) << 32 | u64::from(piece.first_unit);
    pieces.is_sorted_by(|a, b| rank(a) < rank(b))
}

fn sort(pieces: &mut Vec<Piece>) {
    let all_units = pieces.iter().fold(0, |all, piece| all | piece.first_unit);
    let unit_bits = u32::BITS - all_units.leading_zeros();
    radix::sort_by_key(pieces, |piece| {
        u64::from(piece.trajectory) << unit_bits | u64::from(piece.first_unit)
    });
    if !is_in_order(pieces) {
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

    /// Whether the payloads of some pieces are likely to be read.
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
        let counts = self.0.iter().map(List::trajectory_count);
        counts.max().unwrap_or(0).max(1)
    }

    /// The trajectories that have a piece, in ascending order.
    pub fn trajectories(&self) -> Vec<TrajectoryId> {
        let mut ids = Vec::new();
        for list in &self.0 {
            let starts = &list.starts[..list.trajectory_count()];
            ids.extend(starts.iter().map(|start| start.trajectory));
        }
        if self.0.len() > 1 {
            // This sort finds the ordered runs, and only merges them.
            ids.sort();
            ids.dedup();
        }
        ids
    }

    /// One list with all pieces of these trajectories, and perhaps with others.
    pub fn merged(&self, ids: &RangeInclusive<TrajectoryId>) -> Cow<'_, List> {
        let lists = self.0.iter().map(|list| (list, list.pieces_of(ids)));
        let mut filled = lists.filter(|(_, pieces)| !pieces.is_empty());
        let pieces = match (filled.next(), filled.next()) {
            (Some((only, _)), None) => return Cow::Borrowed(only),
            (Some((_, first)), Some((_, second))) => {
                let mut pieces = merge_two(first, second);
                for (_, more) in filled {
                    pieces.extend_from_slice(more);
                }
                pieces
            }
            (None, _) => Vec::new(),
        };
        Cow::Owned(List::new(pieces))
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
