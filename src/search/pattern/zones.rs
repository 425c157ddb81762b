//! Where one trajectory meets each zone of a range. All zones, and all that is asked of them, share one pass.

use super::sources::ZoneTest;
use crate::geometry::Cover;
use crate::model::{Bounds, TrajectoryId};
use crate::runtime::Result;
use crate::search::candidates::{Piece, pieces_of};
use crate::search::clauses::{CompiledStep, TrimmedStep, ZoneIndex};
use crate::search::context::{Context, Reads};
use crate::search::matcher::{RunSpans, Span, SpanSink, push_spans_of};
use crate::tree::Track;

/// With more zones than this near a stretch, each of its runs asks the index again.
const FEW_ZONES: usize = 16;

/// The zones that a pass looks at.
#[derive(Clone, Copy)]
pub(super) enum Asked<'a> {
    /// Those whose boxes the trajectory meets.
    Near(&'a ZoneIndex),
    /// These, as they may be met anywhere: by being outside them.
    Listed(&'a [u32]),
}

/// Lists spans under one zone.
struct ZoneSpans<'a>(u32, &'a mut Vec<(u32, Span)>);

impl SpanSink for ZoneSpans<'_> {
    #[inline(always)]
    fn push(&mut self, span: Span) {
        self.1.push((self.0, span));
    }

    #[inline(always)]
    fn push_next(&mut self, span: Span) {
        self.push(span);
    }
}

pub(super) struct ZonePass<'a> {
    context: Context<'a>,
    tests: &'a [ZoneTest],
    /// For each test, the units that pass it for some zone, in order of time for each zone.
    pub spans: Vec<Vec<(u32, Span)>>,
    pub reads: Reads,
    pieces: Vec<Piece>,
    /// The zones near the current piece, and the tests and zones that cut the current run.
    near: Vec<usize>,
    cutting: Vec<(usize, usize)>,
    stack: Vec<usize>,
    track: Track,
}

impl<'a> ZonePass<'a> {
    pub fn new(context: Context<'a>, tests: &'a [ZoneTest]) -> Self {
        Self {
            context,
            tests,
            spans: tests.iter().map(|_| Vec::new()).collect(),
            reads: Reads::default(),
            pieces: Vec::new(),
            near: Vec::new(),
            cutting: Vec::new(),
            stack: Vec::new(),
            track: Track::default(),
        }
    }

    /// Finds the spans of some tests, among the units that may meet the `cover`.
    pub fn run(
        &mut self,
        trajectory: TrajectoryId,
        cover: &CompiledStep,
        tests: &[usize],
        asked: Asked<'_>,
    ) -> Result<()> {
        for &test in tests {
            self.spans[test].clear();
        }
        let mut cover = cover.untrimmed();
        match asked {
            Asked::Near(index) => cover.trim_to(index.bounds().as_slice()),
            Asked::Listed(zones) => {
                self.near.clear();
                self.near.extend(zones.iter().map(|&zone| zone as usize));
            }
        }
        let mut pieces = std::mem::take(&mut self.pieces);
        pieces_of(
            self.context,
            &cover,
            trajectory,
            &mut pieces,
            &mut self.reads,
        )?;
        for piece in &pieces {
            self.push_piece(piece, &cover, tests, asked)?;
        }
        self.pieces = pieces;
        Ok(())
    }

    fn push_piece(
        &mut self,
        piece: &Piece,
        cover: &TrimmedStep<'_>,
        tests: &[usize],
        asked: Asked<'_>,
    ) -> Result<()> {
        let context = self.context;
        let bounds = piece.stretch_bounds(context)?;
        let bounds = &bounds.expect("the directory gives stretches");
        self.find_near(bounds, asked);
        let is_cut = |&zone: &usize| {
            let mut clauses = tests.iter().map(|&test| &self.tests[test].clause);
            clauses.any(|clause| clause.cover(zone, bounds) == Cover::Cut)
        };
        if self.near.is_empty() || piece.label().is_some() && !self.near.iter().any(is_cut) {
            return self.judge(piece, bounds, tests);
        }
        let knows_near = self.near.len() <= FEW_ZONES;
        let mut reads = Reads::default();
        piece.each_run(context, cover, &mut reads, |run, bounds| {
            if !knows_near {
                self.find_near(bounds, asked);
            }
            self.judge(&run, bounds, tests)?;
            if self.cutting.is_empty() {
                Ok(())
            } else {
                self.push_run(&run)
            }
        })?;
        self.reads += reads;
        Ok(())
    }

    #[inline]
    fn find_near(&mut self, bounds: &Bounds, asked: Asked<'_>) {
        if let Asked::Near(index) = asked {
            index.find(&bounds.rect(), &mut self.near, &mut self.stack);
        }
    }

    /// Adds a span for each test and near zone that all of the piece passes, and lists those that need a closer look.
    #[inline]
    fn judge(&mut self, piece: &Piece, bounds: &Bounds, tests: &[usize]) -> Result<()> {
        self.cutting.clear();
        for &test in tests {
            for &zone in &self.near {
                match self.tests[test].clause.cover(zone, bounds) {
                    Cover::Nothing => {}
                    Cover::Whole => {
                        let mut spans = ZoneSpans(zone as u32, &mut self.spans[test]);
                        push_spans_of(self.context, piece, &mut spans)?;
                    }
                    Cover::Cut => self.cutting.push((test, zone)),
                }
            }
        }
        Ok(())
    }

    /// Decodes a run, and follows it through the zones that cut it.
    fn push_run(&mut self, run: &Piece) -> Result<()> {
        let context = self.context;
        let simd = context.options.simd;
        simd.run(
            #[inline(always)]
            || {
                run.decode(context, &mut self.track)?;
                let own = RunSpans::new(context, run, &self.track.times)?;
                for &(test, zone) in &self.cutting {
                    let mut spans = ZoneSpans(zone as u32, &mut self.spans[test]);
                    let push = |first: usize, last: usize, start: f64, end: f64| {
                        own.push([first, last], [start, end], &mut spans);
                    };
                    (self.tests[test].clause).each_span(zone, &self.track, simd, push);
                }
                Ok(())
            },
        )
    }
}
