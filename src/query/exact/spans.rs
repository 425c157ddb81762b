//! The units of one trajectory that meet one step, gathered into spans and stays.

use super::area::Point;
use super::order::Stay;
use crate::model::{Kind, LabelId};
use crate::query::probe::Probe;
use crate::tree::{Track, mask_of};

/// Consecutive units of one label that meet a step without a break, from `start` to `end`.
///
/// Inside a span, one unit hands over to the next exactly at the fix between them.
#[derive(Clone, Copy, Debug)]
pub(in crate::query) struct Span {
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

#[derive(Default)]
pub(in crate::query) struct Spans {
    pub spans: Vec<Span>,
    pub stays: Vec<Stay>,
}

impl Spans {
    pub fn clear(&mut self) {
        self.spans.clear();
        self.stays.clear();
    }

    /// Adds units that come after, or repeat, the last ones added.
    #[inline(always)]
    pub fn push(&mut self, span: Span) {
        let (Some(stay), Some(last)) =
            (self.stays.last_mut().filter(|stay| span.start <= stay.end), self.spans.last_mut())
        else {
            self.stays.push(Stay::new(span.start, span.end, self.spans.len()));
            return self.spans.push(span);
        };
        stay.end = stay.end.max(span.end);
        if last.label == span.label && span.first_unit <= last.last_unit.saturating_add(1) {
            (last.last_unit, last.end) = (last.last_unit.max(span.last_unit), stay.end);
        } else {
            stay.spans.end += 1;
            self.spans.push(span);
        }
    }

    /// Tests the units of a run, and adds those that meet the step.
    #[inline(always)]
    pub fn push_run(&mut self, track: &Track, label: LabelId, first_unit: u32, probe: &Probe, kind: Kind) {
        let (since, until) = (probe.since as f64, probe.until as f64);
        let mut push = |first: usize, last: usize, start: f64, end: f64| {
            let (start, end) = (start.max(since), end.min(until));
            if start <= end {
                let [first_unit, last_unit] = [first, last].map(|unit| first_unit.wrapping_add(unit as u32));
                self.push(Span { label, first_unit, last_unit, start, end });
            }
        };
        let times = &track.times[..track.fixes];
        let fix = |i: usize| ([track.xs[i], track.ys[i]], times[i] as f64);
        if track.wraps(kind) {
            for (from, to) in halves(fix(0), fix(1)) {
                clip(probe, from, to, |start, end| push(0, 0, start, end));
            }
            return;
        }
        let screening = probe.area.screen(&track.xs[..track.fixes], &track.ys);
        let in_window = mask_of(times.len() - 1, |i| (times[i + 1] >= probe.since) & (times[i] <= probe.until));
        let mut open = in_window & !screening.outside;
        while open != 0 {
            let first = open.trailing_zeros() as usize;
            let inside = ((open & screening.inside) >> first).trailing_ones() as usize;
            if inside > 0 {
                push(first, first + inside - 1, times[first] as f64, times[first + inside] as f64);
            } else {
                clip(probe, fix(first), fix(first + 1), |start, end| push(first, first, start, end));
            }
            open &= u64::MAX << (first + inside.max(1));
        }
    }
}

type TimedPoint = (Point, f64);

/// Reports the times at which a straight move enters and leaves the step's region.
#[inline(always)]
fn clip(probe: &Probe, (from, start): TimedPoint, (to, end): TimedPoint, mut visit: impl FnMut(f64, f64)) {
    let at = |share: f64| start + share * (end - start);
    probe.area.clip(from, to, |enter, leave| visit(at(enter), at(leave)));
}

/// A unit across the antimeridian, as its way to it and its way on from the other side.
fn halves(from: TimedPoint, to: TimedPoint) -> [(TimedPoint, TimedPoint); 2] {
    let (([x0, y0], start), ([x1, y1], end)) = (from, to);
    let edge = 180f64.copysign(x0);
    let way = x1 + 2.0 * edge - x0;
    let share = if way == 0.0 { 0.0 } else { ((edge - x0) / way).min(1.0) };
    let y = (y0 + share * (y1 - y0)).max(y0.min(y1)).min(y0.max(y1));
    let time = start + share * (end - start);
    [(from, ([edge, y], time)), (([-edge, y], time), to)]
}
