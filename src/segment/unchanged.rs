//! Noticing that another program has cut or overwritten a segment that is being read.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use super::live::LiveSegment;
use crate::runtime::Result;

/// A read that is quicker than this does not ask the system about its files a second time.
const QUICK: Duration = Duration::from_micros(200);

/// Runs `read`, but fails with the file's name if one of the segments changes before it ends.
///
/// Asking the system about a file costs a few percent of a quick query. So after a quick one that went well, this looks
/// only at the mapping, which shows any cut, and so any file copied over the segment.
pub(crate) fn read_unchanged<'a, T>(
    segments: impl Iterator<Item = &'a LiveSegment> + Clone,
    read: impl FnOnce() -> Result<T>,
) -> Result<T> {
    confirm(segments.clone(), true)?;
    let start = Instant::now();
    // Bytes that change between two looks can break what the first had established.
    let outcome = catch_unwind(AssertUnwindSafe(read));
    let was_quick = matches!(outcome, Ok(Ok(_))) && start.elapsed() < QUICK;
    confirm(segments, !was_quick)?;
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

/// [`read_unchanged`] for one of many tiny reads in a row, which share their questions to the system.
pub(crate) fn read_one_of_many<T>(
    segments: &[LiveSegment],
    read: impl FnOnce() -> Result<T>,
) -> Result<T> {
    thread_local! {
        /// The segments that this thread has last asked about, and when.
        static LAST_ASKED: Cell<Option<(*const LiveSegment, Instant)>> = const { Cell::new(None) };
    }
    let is_fresh = |(asked, time): (*const LiveSegment, Instant)| {
        asked == segments.as_ptr() && time.elapsed() < QUICK
    };
    if LAST_ASKED.get().is_some_and(is_fresh) {
        let outcome = read();
        return confirm(segments.iter(), outcome.is_err()).and(outcome);
    }
    let outcome = read_unchanged(segments.iter(), read)?;
    LAST_ASKED.set(Some((segments.as_ptr(), Instant::now())));
    Ok(outcome)
}

/// [`read_unchanged`] for items that are read as they are asked for. The first error ends them.
pub(crate) fn stream_unchanged<T>(
    segments: &[LiveSegment],
    items: impl Iterator<Item = Result<T>>,
) -> impl Iterator<Item = Result<T>> {
    let mut items = Some(items);
    let mut last_asked: Option<Instant> = None;
    std::iter::from_fn(move || {
        let item = items.as_mut()?.next().transpose();
        let is_ordinary = matches!(item, Ok(Some(_)));
        let asks = !is_ordinary || last_asked.is_none_or(|time| time.elapsed() >= QUICK);
        let item = confirm(segments.iter(), asks).and(item);
        if asks {
            last_asked = Some(Instant::now());
        }
        if !matches!(item, Ok(Some(_))) {
            items = None;
        }
        item.transpose()
    })
}

fn confirm<'a>(segments: impl Iterator<Item = &'a LiveSegment>, asks_system: bool) -> Result<()> {
    for segment in segments {
        if asks_system {
            segment.file.confirm_unchanged()?;
        } else {
            segment.file.confirm_uncut()?;
        }
    }
    Ok(())
}
