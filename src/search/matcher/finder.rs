//! From pieces to stays, decoding only the runs that an edge or a time bound cuts.

use super::heads::HeadFinder;
use super::spans::{RunSpans, push_spans_of};
use super::stays::{Span, SpanSink, Stays};
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::search::candidates::{Piece, pieces_of};
use crate::search::clauses::{CompiledHead, CompiledStep, HeadRule, Leg, StayRule, TrimmedStep};
use crate::search::context::{Context, Reads};
use crate::segment::Stored;
use crate::tree::Track;

pub(crate) struct StayFinder<'a> {
    context: Context<'a>,
    track: Track,
    heads: HeadFinder<'a>,
    pub reads: Reads,
}

/// A unit's number and times.
struct TimedUnit {
    number: u32,
    start: f64,
    end: f64,
}

impl<'a> StayFinder<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            track: Track::default(),
            heads: HeadFinder::default(),
            reads: Reads::default(),
        }
    }

    /// Finds the stays that count among one trajectory's pieces, of which there is at least one.
    #[inline(always)]
    pub fn find(
        &mut self,
        pieces: &[Piece],
        step: &TrimmedStep<'_>,
        found: &mut Stays,
    ) -> Result<()> {
        found.clear();
        if step.stays.counts_all() {
            self.push_pieces(pieces, step, found)
        } else {
            self.find_whole(pieces, step, found)
        }
    }

    fn find_whole(
        &mut self,
        pieces: &[Piece],
        step: &TrimmedStep<'_>,
        found: &mut Stays,
    ) -> Result<()> {
        let rule = step.stays;
        let from = pieces[0].t_min as f64;
        let to = step.latest_end(pieces[pieces.len() - 1].t_max) as f64;
        let lifetime = self.lifetime_for(rule, pieces[0].trajectory)?;
        if rule.may_count_within(from, to, lifetime) {
            match &step.head {
                Some(head) => self.push_head(pieces, step, head, found)?,
                None => self.push_pieces(pieces, step, found)?,
            }
            found.retain(|stay| rule.counts(stay.start, stay.end, lifetime));
        }
        Ok(())
    }

    /// Adds the stops, or the silences.
    fn push_head(
        &mut self,
        pieces: &[Piece],
        step: &TrimmedStep<'_>,
        head: &CompiledHead,
        found: &mut Stays,
    ) -> Result<()> {
        let context = self.context;
        match &head.rule {
            HeadRule::Silence(rule) => {
                let trajectory = pieces[0].trajectory;
                (self.heads).push_silences(context, trajectory, head, rule, found)?;
            }
            HeadRule::Stop(rule) => {
                self.heads.find_stops(context, pieces, step, head, *rule)?;
                let mut timely = Stays::default();
                self.push_pieces(&self.heads.pieces_of_stops(pieces), step, &mut timely)?;
                self.heads.push_stops(&timely.spans, found);
            }
        }
        self.reads += std::mem::take(&mut self.heads.reads);
        Ok(())
    }

    /// Finds the stays that count in one trajectory, by way of the directory.
    pub fn find_in(
        &mut self,
        trajectory: TrajectoryId,
        step: &CompiledStep,
        found: &mut Stays,
    ) -> Result<()> {
        let step = step.untrimmed();
        let pieces = self.pieces_in(trajectory, &step)?;
        found.clear();
        if pieces.is_empty() {
            Ok(())
        } else {
            self.find_whole(&pieces, &step, found)
        }
    }

    /// Finds one trajectory's stays from some time on, whether they count or not. One that began by then may begin
    /// anywhere before. The step must have no head.
    pub fn find_all_since(
        &mut self,
        trajectory: TrajectoryId,
        step: &CompiledStep,
        since: i64,
        found: &mut Stays,
    ) -> Result<()> {
        let mut step = step.untrimmed();
        step.trim_times(since, i64::MAX);
        let pieces = self.pieces_in(trajectory, &step)?;
        found.clear();
        self.push_pieces(&pieces, &step, found)
    }

    fn pieces_in(
        &mut self,
        trajectory: TrajectoryId,
        step: &TrimmedStep<'_>,
    ) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        pieces_of(self.context, step, trajectory, &mut pieces, &mut self.reads)?;
        Ok(pieces)
    }

    /// Whether the pieces have a stay at all, which may be far less work than to find every one. All stays must count.
    pub fn any(&mut self, pieces: &[Piece], step: &TrimmedStep<'_>) -> Result<bool> {
        let Self {
            context,
            track,
            reads,
            ..
        } = self;
        let mut is_met = pieces.iter().any(Piece::is_whole);
        for piece in pieces {
            if is_met {
                break;
            }
            piece.each_run(*context, step, reads, |run, _| {
                if !is_met {
                    run.decode(*context, track)?;
                    is_met = step.is_met_in(track, context.options.simd);
                }
                Ok(())
            })?;
        }
        Ok(is_met)
    }

    /// The trajectory's first and last time, if the rule asks for them.
    pub fn lifetime_for(&self, rule: StayRule, trajectory: TrajectoryId) -> Result<(f64, f64)> {
        if rule.needs_lifetime() {
            self.lifetime(trajectory)
        } else {
            Ok((f64::MIN, f64::MAX))
        }
    }

    fn lifetime(&self, trajectory: TrajectoryId) -> Result<(f64, f64)> {
        let Some(stored) = Stored::with_id(self.context.segments, trajectory)? else {
            return Ok((f64::MIN, f64::MAX));
        };
        let (_, last) = stored.last_stretch()?;
        Ok((
            stored.first_stretch()?.bounds.t_min as f64,
            last.bounds.t_max as f64,
        ))
    }

    /// Adds all spans of one trajectory's pieces, whether their stays count or not.
    #[inline(always)]
    pub fn push_pieces(
        &mut self,
        pieces: &[Piece],
        step: &TrimmedStep<'_>,
        found: &mut impl SpanSink,
    ) -> Result<()> {
        for piece in pieces {
            match piece.label() {
                Some(label) if piece.is_whole() => found.push(Span::of(piece, label)),
                _ => self.push_opened(piece, step, found)?,
            }
        }
        Ok(())
    }

    /// For a piece that is cut or mixed.
    fn push_opened(
        &mut self,
        piece: &Piece,
        step: &TrimmedStep<'_>,
        found: &mut impl SpanSink,
    ) -> Result<()> {
        let Self {
            context,
            track,
            reads,
            ..
        } = self;
        if !piece.is_stretch() {
            context.before_read()?;
            return push_run(*context, piece, step, track, found);
        }
        piece.each_run(*context, step, reads, |run, _| {
            match run.label() {
                Some(label) if run.is_whole() => found.push(Span::of(&run, label)),
                _ => push_run(*context, &run, step, track, found)?,
            }
            Ok(())
        })
    }

    /// Keeps the units of a span that have a time strictly between two others. It must have one.
    #[inline]
    pub fn cut_between(
        &mut self,
        mut span: Span,
        pieces: &[Piece],
        prev: f64,
        next: f64,
    ) -> Result<Span> {
        let has_several_units = span.first_unit < span.last_unit;
        if has_several_units && span.start <= prev {
            let unit = self.first_unit_to_end(pieces, |time| time as f64 > prev)?;
            span.first_unit = unit.number;
            span.start = span.start.max(unit.start);
        }
        if has_several_units && span.end >= next {
            let unit = self.first_unit_to_end(pieces, |time| time as f64 >= next)?;
            span.last_unit = unit.number;
            span.end = span.end.min(unit.end);
        }
        Ok(span)
    }

    /// Keeps the part of a span from one time to another. It must have such a part.
    pub fn cut_to(&mut self, span: Span, pieces: &[Piece], start: f64, end: f64) -> Result<Span> {
        let mut part = Span {
            start: span.start.max(start),
            end: span.end.min(end),
            ..span
        };
        let has_several_units = span.first_unit < span.last_unit;
        if has_several_units && span.start < start {
            part.first_unit = (self.first_unit_to_end(pieces, |time| time as f64 >= start)?).number;
        }
        if has_several_units && span.end > end {
            part.last_unit = (self.first_unit_to_end(pieces, |time| time as f64 > end)?).number;
        }
        Ok(part)
    }

    /// The first unit among the pieces whose end `is_late`. Only one run's times are decoded.
    fn first_unit_to_end(
        &mut self,
        pieces: &[Piece],
        is_late: impl Fn(i64) -> bool,
    ) -> Result<TimedUnit> {
        let piece = &pieces[pieces
            .partition_point(|piece| !is_late(piece.t_max))
            .min(pieces.len() - 1)];
        let segment = self.context.segment(piece.segment);
        self.context.before_read()?;
        let places = piece.run_places(self.context)?;
        let (_, others) = places
            .split_last()
            .ok_or_else(|| segment.disagreeing_runs())?;
        let place = places[segment.count_early(others, |bounds| !is_late(bounds.t_max))?];
        let leaf = segment.leaf(place.leaf())?;
        leaf.decode_times(place.entry(), &mut self.track)?;
        let times = &self.track.times[..self.track.fixes];
        let unit = times[1..times.len() - 1].partition_point(|&time| !is_late(time));
        Ok(TimedUnit {
            number: leaf.keys[place.entry()]
                .first_unit
                .wrapping_add(unit as u32),
            start: times[unit] as f64,
            end: times[unit + 1] as f64,
        })
    }
}

/// Decodes a run, and adds those of its units that meet the step. All that it calls is compiled as vector code.
#[inline(never)]
fn push_run(
    context: Context<'_>,
    run: &Piece,
    step: &CompiledStep,
    track: &mut Track,
    found: &mut impl SpanSink,
) -> Result<()> {
    let simd = context.options.simd;
    simd.run(
        #[inline(always)]
        || {
            if run.is_whole() {
                return push_spans_of(context, run, &mut track.times, found);
            }
            let screening = if step.is_anywhere() && step.condition.is_none() {
                // Only the window cuts it, which leaves no unit to be clipped by its positions.
                run.decode_times(context, &mut track.times)?;
                track.fixes = usize::from(run.units()) + 1;
                step.window.screen(track)
            } else {
                run.decode(context, track)?;
                step.screen(track, simd)
            };
            let spans = RunSpans::new(context, run, &track.times)?;
            screening.each_open(
                track.fixes - 1,
                #[inline(always)]
                |first, inside| {
                    if inside > 0 {
                        let start = track.times[first].max(step.window.since);
                        let end = track.times[first + inside].min(step.window.until);
                        spans.push(
                            [first, first + inside - 1],
                            [start as f64, end as f64],
                            found,
                        );
                    } else {
                        step.contacts(
                            Leg::of(track, first),
                            #[inline(always)]
                            |contact| found.push(spans.of_unit(first, contact.start, contact.end)),
                        );
                    }
                },
            );
            Ok(())
        },
    )
}
