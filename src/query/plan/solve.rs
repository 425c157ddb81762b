//! Decides each candidate exactly, decoding only the runs that an edge or a time bound cuts.

use std::ops::Range;

use super::Context;
use super::gather::Gathered;
use super::join::{Candidates, part_of};
use super::piece::Piece;
use crate::error::Result;
use crate::parallel;
use crate::query::answer::{Found, Reads, Row};
use crate::query::exact::{Span, Spans, bound_by_order};
use crate::query::probe::Probe;
use crate::segment::Segment;
use crate::tree::{Leaf, Node, RunPlace, Track};

pub(super) fn solve(
    context: Context<'_>,
    probes: &[Probe],
    gathered: &Gathered,
    candidates: &Candidates<'_>,
    reads: &mut Reads,
) -> Result<Found> {
    let solve_some = |range: Range<usize>| Solver::new(context, probes, &gathered.order).solve(candidates, range);
    let nanoseconds = |piece: &Piece| if piece.is_whole() { 4 } else { 150 };
    let threads = match context.options.limit < candidates.len() {
        true => 1,
        false => {
            context.options.threads_for(20 * candidates.len() + candidates.pieces().map(nanoseconds).sum::<usize>())
        }
    };
    if threads == 1 {
        let (found, own_reads) = solve_some(0..candidates.len())?;
        *reads += own_reads;
        return Ok(found);
    }
    let share = candidates.len().div_ceil(8 * threads);
    let shares = (0..candidates.len()).step_by(share).map(|start| Ok(start..candidates.len().min(start + share)));
    let mut found = Found::with_capacity(candidates.len());
    parallel::pipeline(threads, shares, solve_some, |(share, share_reads)| {
        found.append(&share);
        *reads += share_reads;
        Ok(())
    })?;
    Ok(found)
}

struct Solver<'a> {
    context: Context<'a>,
    probes: &'a [Probe],
    order: &'a [usize],
    steps: Vec<Spans>,
    track: Track,
    reads: Reads,
}

impl<'a> Solver<'a> {
    fn new(context: Context<'a>, probes: &'a [Probe], order: &'a [usize]) -> Self {
        let steps = probes.iter().map(|_| Spans::default()).collect();
        Self { context, probes, order, steps, track: Track::default(), reads: Reads::default() }
    }

    fn solve(mut self, candidates: &Candidates<'_>, range: Range<usize>) -> Result<(Found, Reads)> {
        let options = self.context.options;
        let mut found = Found::with_capacity(range.len().min(options.limit));
        for index in range {
            if found.len() >= options.limit {
                break;
            }
            options.control.check()?;
            let (pieces, rows_before) = (candidates.get(index), found.rows.len());
            if self.find_stays(pieces)? {
                bound_by_order(&mut self.steps, |step| self.probes[step].gap);
                (0..pieces.len()).try_for_each(|step| self.push_episodes(step, pieces[step], &mut found.rows))?;
            }
            if found.rows.len() > rows_before {
                let (segment, _, part) = part_of(self.context, &pieces[0][0])?;
                found.close_match(part.trajectory, segment.name(part)?);
            }
        }
        Ok((found, self.reads))
    }

    /// Whether the trajectory meets every step.
    #[inline(always)]
    fn find_stays(&mut self, pieces: &[&[Piece]]) -> Result<bool> {
        for &step in self.order {
            self.steps[step].clear();
            for piece in pieces[step] {
                if piece.is_whole() { self.steps[step].push(piece.span()) } else { self.push_cut(step, piece)? }
            }
            if self.steps[step].stays.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn segment(&self, piece: &Piece) -> &'a Segment {
        &self.context.segments[usize::from(piece.segment)]
    }

    fn push_cut(&mut self, step: usize, piece: &Piece) -> Result<()> {
        self.context.options.control.check()?;
        let (segment, probe) = (self.segment(piece), &self.probes[step]);
        if !piece.is_stretch() {
            let place = RunPlace(piece.place);
            return self.test_run(step, &Node::leaf(&segment.file, place.leaf())?, place.entry());
        }
        for places in segment.runs(segment.stretch(piece.place as u32)?)?.chunk_by(|a, b| a.leaf() == b.leaf()) {
            let leaf = Node::leaf(&segment.file, places[0].leaf())?;
            self.reads += Reads { nodes: 1, bytes: leaf.node.bytes.into() };
            for entry in places.iter().map(|place| place.entry()) {
                let bounds = leaf.bounds(entry)?;
                if probe.holds(&bounds) {
                    self.steps[step].push(Piece::of_run(piece.segment, &leaf, entry, &bounds, probe).span());
                } else if probe.may_meet(&bounds) {
                    self.test_run(step, &leaf, entry)?;
                }
            }
        }
        Ok(())
    }

    fn test_run(&mut self, step: usize, leaf: &Leaf<'_>, entry: usize) -> Result<()> {
        let (spans, track, probe, kind) =
            (&mut self.steps[step], &mut self.track, &self.probes[step], self.context.kind);
        self.context.options.simd.run(
            #[inline(always)]
            || {
                leaf.decode(entry, track)?;
                spans.push_run(track, leaf.keys[entry].label, leaf.keys[entry].first_unit, probe, kind);
                Ok(())
            },
        )
    }

    /// Adds a row for what is left of each span between its stay's `prev` and `next`.
    #[inline(always)]
    fn push_episodes(&mut self, step: usize, pieces: &[Piece], rows: &mut Vec<Row>) -> Result<()> {
        for stay in 0..self.steps[step].stays.len() {
            let stay = self.steps[step].stays[stay].clone();
            for span in stay.spans {
                let Span { label, mut first_unit, mut last_unit, mut start, mut end } = self.steps[step].spans[span];
                if !(end > stay.prev && start < stay.next && stay.prev < stay.next) {
                    continue;
                }
                let is_long = first_unit < last_unit;
                if is_long && start <= stay.prev {
                    let (unit, unit_start, _) = self.first_unit_to_end(pieces, |time| time as f64 > stay.prev)?;
                    (first_unit, start) = (unit, start.max(unit_start));
                }
                if is_long && end >= stay.next {
                    let (unit, _, unit_end) = self.first_unit_to_end(pieces, |time| time as f64 >= stay.next)?;
                    (last_unit, end) = (unit, end.min(unit_end));
                }
                rows.push(Row { step: step as u32, label, first_unit, last_unit, start, end });
            }
        }
        Ok(())
    }

    /// The number, start and end of the first unit among the pieces whose end is `late`.
    fn first_unit_to_end(&mut self, pieces: &[Piece], late: impl Fn(i64) -> bool) -> Result<(u32, f64, f64)> {
        let piece = &pieces[pieces.partition_point(|piece| !late(piece.t_max)).min(pieces.len() - 1)];
        let segment = self.segment(piece);
        let own = [RunPlace(piece.place)];
        let mut places = if piece.is_stretch() { segment.runs(segment.stretch(piece.place as u32)?)? } else { &own };
        while places.len() > 1 {
            let (early, later) = places.split_at(places.len() / 2);
            let last = early[early.len() - 1];
            places =
                if late(Node::leaf(&segment.file, last.leaf())?.bounds(last.entry())?.t_max) { early } else { later };
        }
        let place = places.first().ok_or_else(|| segment.file.damaged("a stretch has no runs"))?;
        let leaf = Node::leaf(&segment.file, place.leaf())?;
        leaf.decode_times(place.entry(), &mut self.track)?;
        let times = &self.track.times[..self.track.fixes];
        let unit = times[1..times.len() - 1].partition_point(|&time| !late(time));
        let number = leaf.keys[place.entry()].first_unit.wrapping_add(unit as u32);
        Ok((number, times[unit] as f64, times[unit + 1] as f64))
    }
}
