//! One ordered series out of each shard's own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::runtime::Result;

/// Merges series that are each ordered by `key`. The first error ends it.
pub(super) fn merge<T, K: Ord>(
    mut series: Vec<impl Iterator<Item = Result<T>>>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = Result<T>> {
    let mut heads: Vec<Option<T>> = series.iter().map(|_| None).collect();
    let (mut order, mut stale) = (BinaryHeap::new(), 0..series.len());
    std::iter::from_fn(move || {
        for index in std::mem::take(&mut stale) {
            match series[index].next() {
                Some(Ok(head)) => {
                    order.push(Reverse((key(&head), index)));
                    heads[index] = Some(head);
                }
                Some(Err(error)) => {
                    order.clear();
                    return Some(Err(error));
                }
                None => {}
            }
        }
        let Reverse((_, index)) = order.pop()?;
        stale = index..index + 1;
        heads[index].take().map(Ok)
    })
}
