//! Turns units of a run into spans, of which each has one label.

use std::ops::Range;

use super::stays::{Span, SpanSink};
use crate::model::LabelId;
use crate::runtime::{Result, lesser};
use crate::search::candidates::Piece;
use crate::search::context::Context;
use crate::tree::{RunLabels, Times};

pub(crate) struct RunSpans<'a> {
    run: &'a Piece,
    labels: RunLabels<'a>,
    times: &'a Times,
}

impl<'a> RunSpans<'a> {
    /// `times` are those of the run's fixes.
    #[inline(always)]
    pub fn new(context: Context<'a>, run: &'a Piece, times: &'a Times) -> Result<Self> {
        let labels = run.labels(context)?;
        Ok(Self { run, labels, times })
    }

    /// A part of one unit.
    #[inline(always)]
    pub fn of_unit(&self, unit: usize, start: f64, end: f64) -> Span {
        let number = self.run.first_unit.wrapping_add(unit as u32);
        Span {
            label: self.labels.of_unit(unit),
            first_unit: number,
            last_unit: number,
            start,
            end,
        }
    }

    /// Adds the spans of the units from `first` to `last`, which meet a step without a break from `start` to `end`.
    #[inline(always)]
    pub fn push(
        &self,
        [first, last]: [usize; 2],
        [start, end]: [f64; 2],
        sink: &mut impl SpanSink,
    ) {
        let first_unit = self.run.first_unit.wrapping_add(first as u32);
        let last_unit = self.run.first_unit.wrapping_add(last as u32);
        let mut spells = self.labels.within(first..last + 1);
        if let Some(label) = spells.common() {
            return sink.push(Span {
                label,
                first_unit,
                last_unit,
                start,
                end,
            });
        }
        let mut span_start = start;
        let mut span_of = |(units, label): (Range<usize>, LabelId)| {
            let span_end = lesser(end, self.times[first + units.end] as f64);
            Span {
                label,
                first_unit: first_unit.wrapping_add(units.start as u32),
                last_unit: first_unit.wrapping_add(units.end as u32 - 1),
                start: std::mem::replace(&mut span_start, span_end),
                end: span_end,
            }
        };
        if let Some(spell) = spells.next() {
            sink.push(span_of(spell));
        }
        for spell in spells {
            sink.push_next(span_of(spell));
        }
    }
}

/// Adds the spans of all units of a piece, which must have a label or be of a run. `times` is room to work in.
#[inline(always)]
pub(crate) fn push_spans_of(
    context: Context<'_>,
    piece: &Piece,
    times: &mut Times,
    sink: &mut impl SpanSink,
) -> Result<()> {
    if let Some(label) = piece.label() {
        sink.push(Span::of(piece, label));
        return Ok(());
    }
    piece.decode_times(context, times)?;
    let units = [0, usize::from(piece.units()) - 1];
    let ends = [piece.t_min as f64, piece.t_max as f64];
    RunSpans::new(context, piece, times)?.push(units, ends, sink);
    Ok(())
}
