//! Times as steps in whole seconds, milliseconds or microseconds. The first time is kept elsewhere.

use super::MOST_VALUES;
use super::integers::{Steps, write_steps};

const SCALES: [i64; 3] = [1_000_000, 1_000, 1];

pub(crate) fn encode_times(times: &[i64], out: &mut Vec<u8>) {
    let mut ticks = [0; MOST_VALUES];
    let ticks = &mut ticks[..times.len()];
    let tag = [
        count_in::<{ SCALES[0] }>,
        count_in::<{ SCALES[1] }>,
        count_in::<{ SCALES[2] }>,
    ]
    .iter()
    .position(|count| count(times, ticks))
    .expect("every time is a whole number of microseconds");
    out.push(tag as u8);
    write_steps(ticks, out);
}

/// Counts the ticks since the first time, and says whether they are all whole.
fn count_in<const SCALE: i64>(times: &[i64], ticks: &mut [i64]) -> bool {
    ticks.iter_mut().zip(times).all(|(tick, time)| {
        let elapsed = time.wrapping_sub(times[0]);
        *tick = elapsed / SCALE;
        elapsed % SCALE == 0
    })
}

#[inline(always)]
pub(crate) fn decode_times(
    input: &mut &[u8],
    first: i64,
    count: usize,
    times: &mut [i64; MOST_VALUES],
) -> Option<()> {
    let scale = *SCALES.get(usize::from(*input.split_off_first()?))?;
    Steps::read(input, count)?.sum_up(first, scale, times)
}
