//! Turns units of a run into spans, of which each has one label.

use super::stays::Span;
use crate::runtime::Result;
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

    /// Reports the spans of the units from `first` to `last`, which meet a step without a break from `start` to `end`.
    #[inline(always)]
    pub fn each(
        &self,
        [first, last]: [usize; 2],
        [start, end]: [f64; 2],
        mut visit: impl FnMut(Span),
    ) {
        let first_unit = self.run.first_unit.wrapping_add(first as u32);
        let mut span_start = start;
        for (units, label) in self.labels.within(first..last + 1) {
            let is_last = first + units.end > last;
            let span_end = if is_last {
                end
            } else {
                self.times[first + units.end] as f64
            };
            visit(Span {
                label,
                first_unit: first_unit.wrapping_add(units.start as u32),
                last_unit: first_unit.wrapping_add(units.end as u32 - 1),
                start: std::mem::replace(&mut span_start, span_end),
                end: span_end,
            });
        }
    }
}

/// Reports the spans of all units of a piece, which must have a label or be of a run.
#[inline(always)]
pub(crate) fn each_span_of(
    context: Context<'_>,
    piece: &Piece,
    mut visit: impl FnMut(Span),
) -> Result<()> {
    if let Some(label) = piece.label() {
        visit(Span::of(piece, label));
        return Ok(());
    }
    let times = piece.times(context)?;
    let units = [0, usize::from(piece.units()) - 1];
    let ends = [piece.t_min as f64, piece.t_max as f64];
    RunSpans::new(context, piece, &times)?.each(units, ends, visit);
    Ok(())
}
