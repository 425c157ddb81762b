//! The boxes of a node's entries, as six columns.

use super::layout::{MOST_ENTRIES, RunMask, put, take};
use super::vector::{BoxColumns, Simd};
use crate::model::Bounds;
use crate::runtime::{Result, prefetch};

#[derive(Clone, Copy)]
pub(crate) struct Boxes<'a> {
    /// The least times, then the greatest.
    times: &'a [i64],
    /// The least x, the least y, the greatest x, the greatest y.
    edges: &'a [f32],
}

/// A subset of a node's entries.
pub(crate) struct Selection {
    words: [u64; MOST_ENTRIES / 64],
    used: usize,
}

impl<'a> Boxes<'a> {
    #[inline]
    pub(super) fn take(bytes: &mut &'a [u8], count: usize) -> Option<Self> {
        Some(Self {
            times: take(bytes, 2 * count)?,
            edges: take(bytes, 4 * count)?,
        })
    }

    pub(super) fn put(out: &mut Vec<u8>, boxes: impl Iterator<Item = Bounds> + Clone) {
        put(out, boxes.clone().map(|bounds| bounds.t_min));
        put(out, boxes.clone().map(|bounds| bounds.t_max));
        put(out, boxes.clone().map(|bounds| bounds.x_min));
        put(out, boxes.clone().map(|bounds| bounds.y_min));
        put(out, boxes.clone().map(|bounds| bounds.x_max));
        put(out, boxes.map(|bounds| bounds.y_max));
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.times.len() / 2
    }

    #[inline(always)]
    pub fn get(&self, entry: usize) -> Bounds {
        let count = self.len();
        Bounds {
            t_min: self.times[entry],
            t_max: self.times[count + entry],
            x_min: self.edges[entry],
            y_min: self.edges[count + entry],
            x_max: self.edges[2 * count + entry],
            y_max: self.edges[3 * count + entry],
        }
    }

    /// Starts to fetch an entry's box, of which each edge lies in another cache line.
    #[inline(always)]
    pub(super) fn prefetch(&self, entry: usize) {
        let place = |column: usize| column * self.len() + entry;
        for column in 0..2 {
            prefetch(self.times.as_ptr().wrapping_add(place(column)));
        }
        for column in 0..4 {
            prefetch(self.edges.as_ptr().wrapping_add(place(column)));
        }
    }

    /// The entries whose box meets any of `wanted`.
    #[inline(always)]
    pub fn meeting(&self, wanted: &[Bounds], simd: Simd) -> Selection {
        let mut selection = Selection {
            words: [0; _],
            used: self.len().div_ceil(64),
        };
        for (index, word) in selection.words[..selection.used].iter_mut().enumerate() {
            *word = self.meeting_from(64 * index, wanted, simd);
        }
        selection
    }

    /// The same in ascending order, among some runs of a leaf.
    #[inline(always)]
    pub fn each_meeting(
        &self,
        wanted: &[Bounds],
        runs: RunMask,
        simd: Simd,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let runs = u64::from(runs) << RunMask::BITS | u64::from(runs);
        for start in (0..self.len()).step_by(64) {
            let mut word = self.meeting_from(start, wanted, simd) & runs;
            while word != 0 {
                visit(start + word.trailing_zeros() as usize)?;
                word &= word - 1;
            }
        }
        Ok(())
    }

    /// A bit for each of up to 64 entries.
    #[inline(always)]
    fn meeting_from(&self, start: usize, wanted: &[Bounds], simd: Simd) -> u64 {
        let count = self.len();
        let width = (count - start).min(64);
        let time = |column: usize| &self.times[column * count + start..][..width];
        let edge = |column: usize| &self.edges[column * count + start..][..width];
        let columns = BoxColumns {
            times: [time(0), time(1)],
            edges: [edge(0), edge(1), edge(2), edge(3)],
        };
        (wanted.iter()).fold(0, |word, query| word | simd.meeting(columns, query))
    }
}

impl Selection {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.words[..self.used].iter().all(|&word| word == 0)
    }

    #[inline(always)]
    pub fn contains(&self, entry: usize) -> bool {
        self.words
            .get(entry / 64)
            .is_some_and(|word| word >> (entry % 64) & 1 == 1)
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let mut index = 0;
        let mut word = self.words[0];
        std::iter::from_fn(move || {
            while word == 0 {
                index += 1;
                word = *self.words[..self.used].get(index)?;
            }
            let entry = 64 * index + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(entry)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Rect;

    #[test]
    fn every_instruction_set_selects_the_boxes_that_meet() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut random_box = || {
            let [x, y, t] = [(); 3].map(|()| random.i8(0..6));
            let rect = Rect::new(x.into(), y.into(), (x + 2).into(), (y + 1).into());
            Bounds::around(rect, t.into(), (t + 2).into())
        };
        for count in (1..140).chain([MOST_ENTRIES]) {
            let entries: Vec<_> = (0..count).map(|_| random_box()).collect();
            let wanted = match (count % 3, random_box()) {
                (0, any) => [Bounds::around(any.rect(), i64::MIN, i64::MAX); 2],
                (1, any) => [Bounds::around(Rect::EVERYWHERE, any.t_min, any.t_max); 2],
                (_, any) => [any, random_box()],
            };
            let mut bytes = Vec::new();
            Boxes::put(&mut bytes, entries.iter().copied());
            let aligned: Vec<u64> = bytes.chunks(8).map(bytemuck::pod_read_unaligned).collect();
            let boxes = Boxes::take(&mut bytemuck::cast_slice(&aligned), count).unwrap();
            let expected: Vec<_> = (0..count)
                .filter(|&i| wanted.iter().any(|query| query.meets(&entries[i])))
                .collect();
            for simd in Simd::available() {
                assert_eq!(
                    boxes.meeting(&wanted, simd).iter().collect::<Vec<_>>(),
                    expected
                );
            }
        }
    }
}
