//! From pieces to stays, decoding only the runs that an edge or a time bound cuts.

use super::Context;
use super::piece::Piece;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::search::answer::Reads;
use crate::search::exact::Spans;
use crate::search::probe::{Probe, StayRule};
use crate::segment::{Segment, Stored};
use crate::tree::{Leaf, RunPlace, Track};

pub(crate) struct Tester<'a> {
    context: Context<'a>,
    pub track: Track,
    pub reads: Reads,
}

impl<'a> Tester<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            track: Track::default(),
            reads: Reads::default(),
        }
    }

    /// Finds the stays that count among one trajectory's pieces, of which there is at least one.
    #[inline(always)]
    pub fn find_stays(&mut self, pieces: &[Piece], probe: &Probe, spans: &mut Spans) -> Result<()> {
        spans.clear();
        if probe.stays.counts_all() {
            return self.push_pieces(pieces, probe, spans);
        }
        let StayRule {
            least_length,
            starts,
            ends,
        } = probe.stays;
        let (from, to) = (
            pieces[0].t_min as f64,
            pieces[pieces.len() - 1].t_max as f64,
        );
        let (first, last) = if starts || ends {
            self.time_span(pieces[0].trajectory)?
        } else {
            (from, to)
        };
        let counts = |start: f64, end: f64| {
            end - start >= least_length && (!starts || start <= first) && (!ends || end >= last)
        };
        if counts(from, to) {
            self.push_pieces(pieces, probe, spans)?;
            spans.stays.retain(|stay| counts(stay.start, stay.end));
        }
        Ok(())
    }

    /// Finds the stays that count in one trajectory, by way of the directory.
    pub fn find_stays_of(
        &mut self,
        trajectory: TrajectoryId,
        probe: &Probe,
        spans: &mut Spans,
    ) -> Result<()> {
        let mut pieces = Vec::new();
        for (segment, index) in self
            .context
            .segments
            .iter()
            .zip(0..)
            .filter(|(s, _)| !s.is_deleted(trajectory))
        {
            let Some(number) = segment.part_of(trajectory)? else {
                continue;
            };
            let part = segment.part(number)?;
            let stretches = segment.stretches(part)?.iter().zip(part.stretches());
            for (stretch, number) in
                stretches.filter(|(stretch, _)| probe.labels.contains(stretch.label))
            {
                pieces.extend(Piece::of_stretch(
                    index,
                    stretch,
                    number as u32,
                    probe.cover_of_any(&stretch.bounds),
                ));
            }
        }
        spans.clear();
        if pieces.is_empty() {
            Ok(())
        } else {
            self.find_stays(&pieces, probe, spans)
        }
    }

    fn time_span(&self, trajectory: TrajectoryId) -> Result<(f64, f64)> {
        let Some(stored) = Stored::with_id(self.context.segments, trajectory)? else {
            return Ok((f64::MIN, f64::MAX));
        };
        Ok((
            stored.first_stretch()?.bounds.t_min as f64,
            stored.last_stretch()?.1.bounds.t_max as f64,
        ))
    }

    #[inline(always)]
    fn push_pieces(&mut self, pieces: &[Piece], probe: &Probe, spans: &mut Spans) -> Result<()> {
        for piece in pieces {
            if piece.is_whole() {
                spans.push(piece.span())
            } else {
                self.push_cut(piece, probe, spans)?
            }
        }
        Ok(())
    }

    /// Starts to fetch the first runs among these that will be decoded.
    #[inline(always)]
    pub fn prefetch(&self, pieces: &[Piece]) {
        for run in pieces
            .iter()
            .take(96)
            .filter(|piece| !piece.is_whole() && !piece.is_stretch())
        {
            run.payload
                .prefetch(&self.segment(run).file, RunPlace(run.place).leaf());
        }
    }

    fn push_cut(&mut self, piece: &Piece, probe: &Probe, spans: &mut Spans) -> Result<()> {
        let context = self.context;
        if !piece.is_stretch() {
            context.options.control.check()?;
            return push_run(context, piece, probe, &mut self.track, spans);
        }
        self.each_run(
            piece,
            #[inline(always)]
            |leaf, entry, bounds, track| {
                match Piece::of_run(
                    piece.segment,
                    leaf,
                    entry,
                    bounds,
                    probe.cover_of_any(bounds),
                ) {
                    Some(run) if run.is_whole() => spans.push(run.span()),
                    Some(run) => push_run(context, &run, probe, track, spans)?,
                    None => {}
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    pub fn segment(&self, piece: &Piece) -> &'a Segment {
        &self.context.segments[usize::from(piece.segment)]
    }

    /// Reports the piece's runs in order, each with its bounds and with room to decode it.
    #[inline(always)]
    pub fn each_run(
        &mut self,
        piece: &Piece,
        mut visit: impl FnMut(&Leaf<'a>, usize, &Bounds, &mut Track) -> Result<()>,
    ) -> Result<()> {
        self.context.options.control.check()?;
        let (segment, own) = (self.segment(piece), [RunPlace(piece.place)]);
        let places = if piece.is_stretch() {
            segment.runs(segment.stretch(piece.place as u32)?)?
        } else {
            &own
        };
        for places in places.chunk_by(|a, b| a.leaf() == b.leaf()) {
            let leaf = segment.leaf(places[0].leaf())?;
            if piece.is_stretch() {
                self.reads += Reads {
                    nodes: 1,
                    bytes: leaf.node.bytes.into(),
                };
            }
            for place in places {
                visit(
                    &leaf,
                    place.entry(),
                    &leaf.bounds(place.entry())?,
                    &mut self.track,
                )?;
            }
        }
        Ok(())
    }
}

/// Decodes a run, and adds those of its units that meet the step.
#[inline(never)]
fn push_run(
    context: Context<'_>,
    run: &Piece,
    probe: &Probe,
    track: &mut Track,
    spans: &mut Spans,
) -> Result<()> {
    let file = &context.segments[usize::from(run.segment)].file;
    context.options.simd.run(
        #[inline(always)]
        || {
            run.payload.decode(
                file,
                RunPlace(run.place).leaf(),
                run.t_min,
                run.units(),
                track,
            )?;
            spans.push_run(
                track,
                run.label,
                run.first_unit,
                probe,
                context.options.simd,
            );
            Ok(())
        },
    )
}
