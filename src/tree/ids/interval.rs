//! Sets of ids as sorted closed intervals that neither overlap nor touch.

use bytemuck::{Pod, Zeroable};

/// The ids from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Interval {
    pub first: u32,
    pub last: u32,
}

/// Eight bytes of a summary: one interval, or 64 bits of a filter.
pub(crate) type Slot = Interval;

impl Interval {
    pub const ALL: Self = Self {
        first: 0,
        last: u32::MAX,
    };

    pub fn single(id: u32) -> Self {
        Self {
            first: id,
            last: id,
        }
    }

    pub fn ids(&self) -> std::ops::RangeInclusive<u32> {
        self.first..=self.last
    }
}

/// An owned set. Sets inside nodes are plain slices of the same shape.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct IntervalSet(Vec<Interval>);

impl std::ops::Deref for IntervalSet {
    type Target = [Interval];

    fn deref(&self) -> &[Interval] {
        &self.0
    }
}

impl IntervalSet {
    /// The ids in any of the intervals, which may come in any order.
    pub fn covering(intervals: impl IntoIterator<Item = Interval>) -> Self {
        Self::normalized(intervals.into_iter().collect())
    }

    /// The ids in any of the sets.
    pub fn union<'a>(sets: impl IntoIterator<Item = &'a [Interval], IntoIter: Clone>) -> Self {
        /// Sorting one interval takes about as long as filling, or reading, this many words of a bitmap.
        const WORDS_A_SORTED_INTERVAL: usize = 8;
        /// Up to so many are sorted sooner than a bitmap is made and read.
        const FEW_INTERVALS: usize = 64;
        let sets = sets.into_iter();
        let mut count = 0;
        let mut first_word = usize::MAX;
        let mut last_word = 0;
        let mut words_covered = 0;
        for set in sets.clone() {
            if let (Some(lowest), Some(highest)) = (set.first(), set.last()) {
                count += set.len();
                first_word = first_word.min(word_of(lowest.first));
                last_word = last_word.max(word_of(highest.last));
                words_covered += word_of(highest.last).abs_diff(word_of(lowest.first));
            }
        }
        let words = (last_word + 1).saturating_sub(first_word);
        let bitmap_cost = words + words_covered / WORDS_A_FILL;
        if count > FEW_INTERVALS && bitmap_cost < WORDS_A_SORTED_INTERVAL * count {
            return Self(united_in_bitmap(sets.flatten(), first_word, words));
        }
        let mut all = Vec::with_capacity(count);
        for set in sets {
            all.extend_from_slice(set);
        }
        Self::normalized(all)
    }

    fn normalized(mut intervals: Vec<Interval>) -> Self {
        intervals.sort_unstable_by_key(|interval| interval.first);
        intervals.dedup_by(|next, kept| {
            let joins = next.first <= kept.last.saturating_add(1);
            if joins {
                kept.last = kept.last.max(next.last);
            }
            joins
        });
        Self(intervals)
    }

    /// The ids in all of the sets, found in one sweep.
    pub fn intersection<const K: usize>(mut sets: [&[Interval]; K]) -> Self {
        let mut common = Vec::new();
        while sets.iter().all(|set| !set.is_empty()) {
            let first = sets.iter().map(|set| set[0].first).max();
            let ending = sets.iter_mut().min_by_key(|set| set[0].last);
            let (Some(first), Some(ending)) = (first, ending) else {
                break;
            };
            if first <= ending[0].last {
                common.push(Interval {
                    first,
                    last: ending[0].last,
                });
            }
            *ending = &ending[1..];
        }
        Self(common)
    }

    /// Leaves at most `lambda` intervals by closing the narrowest gaps, which adds the fewest false ids.
    pub fn trimmed(mut self, lambda: usize) -> Self {
        let excess = self.0.len().saturating_sub(lambda.max(1));
        if excess == 0 {
            return self;
        }
        // The position breaks ties, so that exactly `excess` gaps are at most the threshold.
        let gap_before = |next: &Interval, kept: &Interval| (next.first - kept.last, next.first);
        let mut gaps: Vec<_> = self
            .0
            .windows(2)
            .map(|pair| gap_before(&pair[1], &pair[0]))
            .collect();
        let threshold = *gaps.select_nth_unstable(excess - 1).1;
        self.0.dedup_by(|next, kept| {
            let closes = gap_before(next, kept) <= threshold;
            if closes {
                kept.last = next.last;
            }
            closes
        });
        self
    }
}

/// Filling so many words of a bitmap at once takes as long as reading one.
const WORDS_A_FILL: usize = 4;

fn word_of(id: u32) -> usize {
    (id / u64::BITS) as usize
}

/// The union of intervals that lie in these words of a bitmap of ids. One that does not is from a damaged file.
fn united_in_bitmap<'a>(
    intervals: impl Iterator<Item = &'a Interval>,
    first_word: usize,
    words: usize,
) -> Vec<Interval> {
    let mut bitmap = vec![0u64; words];
    for interval in intervals {
        let from_first = u64::MAX << (interval.first % u64::BITS);
        let up_to_last = u64::MAX >> (u64::BITS - 1 - interval.last % u64::BITS);
        let [first, last] =
            [interval.first, interval.last].map(|id| word_of(id).wrapping_sub(first_word));
        match bitmap.get_mut(first..=last) {
            Some([only]) => *only |= from_first & up_to_last,
            Some([lowest, between @ .., highest]) => {
                *lowest |= from_first;
                between.fill(u64::MAX);
                *highest |= up_to_last;
            }
            Some([]) | None => {}
        }
    }

    let mut united: Vec<Interval> = Vec::with_capacity(words);
    // Whether the id before the word's first is in the set.
    let mut carry = 0;
    for (word, number) in bitmap.into_iter().zip(first_word as u32..) {
        let mut changes = word ^ (word << 1 | carry);
        carry = word >> (u64::BITS - 1);
        while changes != 0 {
            let bit = changes.trailing_zeros();
            let id = number * u64::BITS + bit;
            if word >> bit & 1 == 1 {
                united.push(Interval::single(id));
            } else if let Some(open) = united.last_mut() {
                open.last = id - 1;
            }
            changes &= changes - 1;
        }
    }
    if let Some(open) = united.last_mut().filter(|_| carry == 1) {
        open.last = ((first_word + words) as u64 * u64::from(u64::BITS) - 1) as u32;
    }
    united
}

/// Whether the sets share an id.
#[inline]
pub(crate) fn overlaps(a: &[Interval], b: &[Interval]) -> bool {
    let (short, long) = if a.len() <= b.len() { (a, b) } else { (b, a) };
    // Each search begins anew, so that the processor can run several at once.
    short.iter().any(|interval| {
        let reached = long.get(long.partition_point(|other| other.last < interval.first));
        reached.is_some_and(|other| other.first <= interval.last)
    })
}

/// Whether `outer` is a well-formed set that holds every id of `inner`.
pub(crate) fn covers(outer: &[Interval], inner: &[Interval]) -> bool {
    let well_formed = outer.iter().all(|interval| interval.first <= interval.last)
        && outer.windows(2).all(|pair| pair[0].last < pair[1].first);
    well_formed
        && inner.iter().all(|interval| {
            let holder = outer.get(outer.partition_point(|other| other.last < interval.last));
            holder.is_some_and(|other| other.first <= interval.first)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(bits: u32) -> IntervalSet {
        IntervalSet::covering(
            (0..32)
                .filter(|id| bits >> id & 1 == 1)
                .map(Interval::single),
        )
    }

    fn bits(set: &[Interval]) -> u32 {
        set.iter()
            .flat_map(|interval| interval.first..=interval.last)
            .map(|id| 1 << id)
            .sum()
    }

    #[test]
    fn operations_agree_with_bit_masks() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let [a, b, c] = [(); 3].map(|()| random.u32(..) & random.u32(..) >> random.u32(..32));
            let [x, y, z] = [a, b, c].map(set);
            assert_eq!(IntervalSet::union([&*x, &y, &z]), set(a | b | c));
            assert_eq!(IntervalSet::intersection([&x, &y, &z]), set(a & b & c));
            assert_eq!(overlaps(&x, &y), a & b != 0);
            assert_eq!(covers(&x, &y), a & b == b);
        }
    }

    #[test]
    fn a_union_is_the_same_by_bitmap_and_by_sorting() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..3000 {
            let span = 1 << random.u32(..14);
            let lowest = random.choice([0, 60, u32::MAX - 2 * span]).unwrap();
            let longest = random.u32(..=span);
            let mut random_set = |count: usize| {
                IntervalSet::covering((0..count).map(|_| {
                    let first = lowest + random.u32(..=span);
                    let last = first + (random.u32(..=longest) >> random.u32(..8));
                    Interval { first, last }
                }))
            };
            let sets = [0, 1, 5, 20, 150].map(&mut random_set);
            let sorted = IntervalSet::covering(sets.iter().flat_map(|set| set.iter().copied()));
            assert_eq!(IntervalSet::union(sets.iter().map(|set| &**set)), sorted);
        }
    }

    #[test]
    fn trimming_adds_the_fewest_ids_possible() {
        let sets: Vec<_> = (0..1 << 10).map(set).collect();
        for lambda in 1..5 {
            for exact in &sets {
                let trimmed = exact.clone().trimmed(lambda);
                let supersets = sets
                    .iter()
                    .filter(|other| other.len() <= lambda && covers(other, exact));
                assert!(trimmed.len() <= lambda && covers(&trimmed, exact));
                assert_eq!(
                    Some(bits(&trimmed).count_ones()),
                    supersets.map(|other| bits(other).count_ones()).min()
                );
            }
        }
    }

    #[test]
    fn the_last_id_does_not_overflow() {
        assert_eq!(
            *IntervalSet::covering([Interval::ALL, Interval::single(u32::MAX)]),
            [Interval::ALL]
        );
    }
}
