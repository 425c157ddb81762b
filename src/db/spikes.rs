//! Spikes: fixes that are too fast to reach and to leave, where their neighbours agree.

use crate::geometry::Metric;
use crate::model::{FixChunk, FixRecord, MaxSpeed};
use crate::runtime::Result;
use crate::segment::{PageBudget, Stored};

const MICROS_A_SECOND: f64 = 1e6;

/// The numbers of a trajectory's spikes, in order.
///
/// A fix is judged from the last one before it that is no spike, so that their removal leaves no new ones.
pub(super) fn spikes_of<'a>(
    stored: &Stored<'a>,
    metric: Metric,
    max_speed: MaxSpeed,
    pages: PageBudget<'a>,
) -> Result<Vec<u32>> {
    let mut spikes = Vec::new();
    let Some(max_speed) = max_speed.metres_per_second() else {
        return Ok(spikes);
    };
    let is_too_fast = |from: &FixRecord, to: &FixRecord| {
        let seconds = to.time.abs_diff(from.time) as f64 / MICROS_A_SECOND;
        let way = [from.position(), to.position()];
        // The straight way is quicker to measure, and no shorter than the shortest.
        metric.move_length(way) > max_speed * seconds
            && metric.between(way[0], way[1]) > max_speed * seconds
    };
    let mut kept: Option<FixRecord> = None;
    let mut judged: Option<FixRecord> = None;
    let mut number = stored.first_fix();
    for chunk in stored.fixes_from(0, pages)? {
        for next in chunk? {
            let is_spike = kept.zip(judged).is_some_and(|(kept, judged)| {
                is_too_fast(&kept, &judged)
                    && is_too_fast(&judged, &next)
                    && !is_too_fast(&kept, &next)
            });
            if is_spike {
                spikes.push(number - 1);
            } else {
                kept = judged;
            }
            judged = Some(next);
            number += 1;
        }
    }
    Ok(spikes)
}

/// Which of some listed fixes to keep.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keep {
    Listed,
    Others,
}

/// Some fixes of consecutive chunks that begin with the one numbered `first`. The listed numbers ascend.
pub(super) fn sifted(
    chunks: impl Iterator<Item = Result<FixChunk>>,
    mut first: u32,
    listed: Vec<u32>,
    keep: Keep,
) -> impl Iterator<Item = Result<FixChunk>> {
    let mut listed = listed.into_iter().peekable();
    let mut sift = move |chunk: FixChunk| {
        let start = first;
        first += chunk.len() as u32;
        let mut kept = FixChunk::default();
        let mut rest = 0;
        while let Some(number) = listed.next_if(|&number| number < first) {
            let index = (number - start) as usize;
            match keep {
                Keep::Listed => kept.extend_from(&chunk, index..index + 1),
                Keep::Others => kept.extend_from(&chunk, rest..index),
            }
            rest = index + 1;
        }
        match keep {
            Keep::Others if rest == 0 => return chunk,
            Keep::Others => kept.extend_from(&chunk, rest..chunk.len()),
            Keep::Listed => {}
        }
        kept
    };
    chunks
        .map(move |chunk| chunk.map(&mut sift))
        .filter(|chunk| !chunk.as_ref().is_ok_and(|chunk| chunk.is_empty()))
}
