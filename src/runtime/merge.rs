//! One ordered stream out of many.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::error::Result;

/// Merges streams that are each ordered by `compare`.
///
/// Of equal items, the earlier stream's comes first. A stream is not read before its next item is needed, and the
/// first error ends the merge.
pub(crate) fn merge_by<S, T, C>(streams: impl IntoIterator<Item = S>, compare: C) -> Merge<S, T, C>
where
    S: Iterator<Item = Result<T>>,
    C: Fn(&T, &T) -> Ordering + Copy,
{
    let streams: Vec<S> = streams.into_iter().collect();
    Merge {
        heads: BinaryHeap::with_capacity(streams.len()),
        unread: 0..streams.len(),
        streams,
        compare,
    }
}

/// The stream that [`merge_by`] makes.
pub(crate) struct Merge<S, T, C> {
    streams: Vec<S>,
    heads: BinaryHeap<StreamFront<T, C>>,
    /// The streams whose next item is not among the heads: all at first, and then the one last taken from.
    unread: Range<usize>,
    compare: C,
}

impl<S, T, C> Merge<S, T, C>
where
    S: Iterator<Item = Result<T>>,
    C: Fn(&T, &T) -> Ordering + Copy,
{
    /// Takes the next item only if it is `wanted`.
    pub fn next_if(&mut self, wanted: impl FnOnce(&T) -> bool) -> Result<Option<T>> {
        self.read_heads()?;
        if !self.heads.peek().is_some_and(|head| wanted(&head.item)) {
            return Ok(None);
        }
        Ok(self.heads.pop().map(|head| {
            self.unread = head.stream..head.stream + 1;
            head.item
        }))
    }

    /// The least item of the streams other than the one last taken from, and whether it would win a tie against that
    /// one. With [`put_back`](Self::put_back), it lets a caller merge batches of rows by cutting them.
    pub fn runner_up(&self) -> Option<(&T, bool)> {
        let head = self.heads.peek()?;
        Some((&head.item, head.stream < self.unread.start))
    }

    /// Returns what is left of the item last taken to the front of its stream.
    pub fn put_back(&mut self, item: T) {
        let stream = self.unread.next().expect("an item has just been taken");
        self.heads.push(self.front(item, stream));
    }

    fn read_heads(&mut self) -> Result<()> {
        for stream in std::mem::take(&mut self.unread) {
            let front = self.read(stream)?;
            self.heads.extend(front);
        }
        Ok(())
    }

    #[inline]
    fn read(&mut self, stream: usize) -> Result<Option<StreamFront<T, C>>> {
        let item = self.streams[stream].next().transpose();
        let item = item.inspect_err(|_| self.heads.clear())?;
        Ok(item.map(|item| self.front(item, stream)))
    }

    #[inline]
    fn front(&self, item: T, stream: usize) -> StreamFront<T, C> {
        StreamFront {
            item,
            stream,
            compare: self.compare,
        }
    }
}

impl<S, T, C> Iterator for Merge<S, T, C>
where
    S: Iterator<Item = Result<T>>,
    C: Fn(&T, &T) -> Ordering + Copy,
{
    type Item = Result<T>;

    #[inline]
    fn next(&mut self) -> Option<Result<T>> {
        // A stream often has the least item many times in a row, and that needs no work on the heap.
        if self.unread.len() == 1 {
            let stream = std::mem::take(&mut self.unread).start;
            match self.read(stream) {
                Ok(Some(front)) if self.heads.peek().is_none_or(|rival| front > *rival) => {
                    self.unread = stream..stream + 1;
                    return Some(Ok(front.item));
                }
                Ok(front) => self.heads.extend(front),
                Err(error) => return Some(Err(error)),
            }
        }
        self.next_if(|_| true).transpose()
    }
}

/// A stream's next item. Its order is reversed, because the heap yields its greatest.
struct StreamFront<T, C> {
    item: T,
    stream: usize,
    compare: C,
}

impl<T, C: Fn(&T, &T) -> Ordering> Ord for StreamFront<T, C> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.compare)(&other.item, &self.item).then(other.stream.cmp(&self.stream))
    }
}

impl<T, C: Fn(&T, &T) -> Ordering> PartialOrd for StreamFront<T, C> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T, C: Fn(&T, &T) -> Ordering> PartialEq for StreamFront<T, C> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T, C: Fn(&T, &T) -> Ordering> Eq for StreamFront<T, C> {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::Error;

    #[test]
    fn a_merge_is_a_stable_sort_of_its_streams() {
        let mut random = fastrand::Rng::with_seed(4);
        for count in 0..8 {
            let mut streams = Vec::new();
            for stream in 0..count {
                let keys = 0..random.usize(..20);
                let mut items: Vec<_> = keys.map(|_| (random.u8(..9), stream)).collect();
                items.sort_unstable();
                streams.push(items);
            }
            let mut expected = streams.concat();
            expected.sort_by_key(|item| item.0);
            let streams = streams.into_iter().map(|items| items.into_iter().map(Ok));
            let merged: Result<Vec<_>> = merge_by(streams, |a, b| a.0.cmp(&b.0)).collect();
            assert_eq!(merged.unwrap(), expected);
        }
    }

    #[test]
    fn the_first_error_ends_it_and_comes_no_sooner_than_needed() {
        let streams = [vec![Ok(1), Err(Error::Cancelled), Ok(3)], vec![Ok(2)]];
        let merged: Vec<_> = merge_by(streams.map(Vec::into_iter), i32::cmp).collect();
        assert!(matches!(merged[..], [Ok(1), Err(Error::Cancelled)]));
    }
}
