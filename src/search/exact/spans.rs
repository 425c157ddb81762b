//! The units of one trajectory that meet one step, gathered into spans and stays.

use super::Leg;
use super::order::Stay;
use crate::model::LabelId;
use crate::search::probe::Probe;
use crate::tree::{Simd, Track};

/// Consecutive units of one label that meet a step without a break, from `start` to `end`.
///
/// Inside a span, one unit hands over to the next exactly at the fix between them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    pub label: LabelId,
    pub first_unit: u32,
    pub last_unit: u32,
    pub start: f64,
    pub end: f64,
}

#[derive(Default)]
pub(crate) struct Spans {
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
        let (Some(stay), Some(last)) = (
            self.stays.last_mut().filter(|stay| span.start <= stay.end),
            self.spans.last_mut(),
        ) else {
            self.stays
                .push(Stay::new(span.start, span.end, self.spans.len()));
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
    pub fn push_run(
        &mut self,
        track: &Track,
        label: LabelId,
        first_unit: u32,
        probe: &Probe,
        simd: Simd,
    ) {
        let mut push = |first: usize, last: usize, start: f64, end: f64| {
            let [first_unit, last_unit] =
                [first, last].map(|unit| first_unit.wrapping_add(unit as u32));
            self.push(Span {
                label,
                first_unit,
                last_unit,
                start,
                end,
            });
        };
        probe.screen(track, simd).each_open(
            track.fixes - 1,
            #[inline(always)]
            |first, inside| {
                if inside > 0 {
                    let (start, end) = (
                        track.times[first].max(probe.since),
                        track.times[first + inside].min(probe.until),
                    );
                    push(first, first + inside - 1, start as f64, end as f64);
                } else {
                    probe.contacts(Leg::of(track, first), |contact| {
                        push(first, first, contact.start, contact.end)
                    });
                }
            },
        );
    }
}
