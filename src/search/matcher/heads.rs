//! One trajectory's stops and silences, as stays.

use std::ops::Range;

use super::stays::{Span, SpanSink, Stays};
use crate::geometry::Point;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::{CompiledHead, CompiledStep, SilenceRule, StopRule};
use crate::search::context::{Context, Reads};
use crate::search::stops::{
    FoundStop, StoredStretch, are_joined, centre_of, each_silence, each_stop, stretches_of,
};
use crate::tree::Track;

/// A stop in a step's region.
struct PlacedStop {
    units: Range<u32>,
    start: f64,
    end: f64,
    /// `None` if the step has no need of it.
    centre: Option<Point>,
}

#[derive(Default)]
pub(super) struct HeadFinder<'a> {
    stretches: Vec<StoredStretch<'a>>,
    stops: Vec<PlacedStop>,
    pub reads: Reads,
}

impl<'a> HeadFinder<'a> {
    pub fn push_silences(
        &mut self,
        context: Context<'a>,
        trajectory: TrajectoryId,
        head: &CompiledHead,
        rule: &SilenceRule,
        found: &mut Stays,
    ) -> Result<()> {
        stretches_of(context, trajectory, &mut self.stretches)?;
        let Self {
            stretches, reads, ..
        } = self;
        each_silence(context, rule, &head.area, stretches, reads, |silence| {
            rule.clip(silence.point, silence.start, silence.end, |start, end| {
                found.open(Span {
                    label: silence.label,
                    first_unit: silence.fix,
                    last_unit: silence.fix,
                    start,
                    end,
                });
                found
                    .points
                    .extend(head.has_points.then_some(silence.point));
            });
        })
    }

    /// Lists the stops in the step's region that may have a unit among the pieces.
    ///
    /// Where a stop begins depends on all fixes since the last break, so each chain is followed from its start.
    pub fn find_stops(
        &mut self,
        context: Context<'a>,
        pieces: &[Piece],
        step: &CompiledStep,
        head: &CompiledHead,
        rule: StopRule,
    ) -> Result<()> {
        self.stops.clear();
        let least = if step.has_whole_stops() {
            rule.least
        } else {
            0
        };
        let wanted = long_series(pieces, least);
        if wanted.is_empty() {
            return Ok(());
        }
        stretches_of(context, pieces[0].trajectory, &mut self.stretches)?;
        let mut in_chain: Vec<FoundStop> = Vec::new();
        let mut track = Track::default();
        for chain in self.stretches.chunk_by(are_joined) {
            let units = chain[0].1.first_unit..chain[chain.len() - 1].1.fixes_after();
            let Some(last_wanted) = meeting(&wanted, &units).last() else {
                continue;
            };
            let reads = &mut self.reads;
            each_stop(context, rule, chain, last_wanted.end, reads, |stop| {
                in_chain.push(stop)
            })?;
            for stop in in_chain.drain(..) {
                let units = stop.anchor.fix..stop.last_fix;
                if meeting(&wanted, &units).is_empty() {
                    continue;
                }
                let centre = (head.has_points)
                    .then(|| centre_of(context, step.kind(), chain, &stop, &mut track))
                    .transpose()?;
                if centre.is_none_or(|centre| head.area.contains(centre)) {
                    self.stops.push(PlacedStop {
                        units,
                        start: stop.anchor.time as f64,
                        end: stop.end as f64,
                        centre,
                    });
                }
            }
        }
        Ok(())
    }

    /// Those of the pieces that have a unit of a listed stop.
    pub fn pieces_of_stops(&self, pieces: &[Piece]) -> Vec<Piece> {
        let mut stops = self.stops.iter().peekable();
        let mut kept = Vec::new();
        for piece in pieces {
            let units = units_of(piece);
            while stops
                .next_if(|stop| stop.units.end <= units.start)
                .is_some()
            {}
            if stops
                .peek()
                .is_some_and(|stop| stop.units.start < units.end)
            {
                kept.push(*piece);
            }
        }
        kept
    }

    /// Adds what each listed stop has of the spans that meet the step's other clauses.
    pub fn push_stops(&self, spans: &[Span], found: &mut Stays) {
        for stop in &self.stops {
            let first_stay = found.stays.len();
            let later = &spans[spans.partition_point(|span| span.last_unit < stop.units.start)..];
            for span in later {
                if span.first_unit >= stop.units.end {
                    break;
                }
                let part = Span {
                    label: span.label,
                    first_unit: span.first_unit.max(stop.units.start),
                    last_unit: span.last_unit.min(stop.units.end - 1),
                    start: span.start.max(stop.start),
                    end: span.end.min(stop.end),
                };
                if part.start > part.end {
                    continue;
                }
                if found.stays.len() == first_stay {
                    found.open(part);
                } else {
                    found.push(part);
                }
            }
            if let Some(centre) = stop.centre {
                found.points.resize(found.stays.len(), centre);
            }
        }
    }
}

fn units_of(piece: &Piece) -> Range<u32> {
    piece.first_unit..piece.first_unit.saturating_add(piece.units().into())
}

/// The units of each series of consecutive pieces that lasts at least so long.
fn long_series(pieces: &[Piece], least: i64) -> Vec<Range<u32>> {
    let mut long = Vec::new();
    for series in pieces.chunk_by(|a, b| b.first_unit <= units_of(a).end) {
        let first = &series[0];
        let last = &series[series.len() - 1];
        if last.t_max.saturating_sub(first.t_min) >= least {
            long.push(first.first_unit..units_of(last).end);
        }
    }
    long
}

/// Those of some ascending ranges that share a unit with another.
fn meeting<'r>(ranges: &'r [Range<u32>], other: &Range<u32>) -> &'r [Range<u32>] {
    let later = &ranges[ranges.partition_point(|range| range.end <= other.start)..];
    &later[..later.partition_point(|range| range.start < other.end)]
}
