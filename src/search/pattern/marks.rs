//! The times of a trajectory's stays that are part of some match, and the episodes that they make.

use std::ops::ControlFlow;

use super::board::{Board, Node};
use super::choices::{Choices, ChosenValues};
use super::compiled::Pattern;
use super::finder::SourceFinder;
use super::found::Found;
use super::sweep::{Arrival, Scope, Sweep};
use super::timeline::Entry;
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::context::Reads;
use crate::search::matcher::{Span, Stay};
use crate::search::question::Task;

/// A sweep forward and one back.
#[derive(Default)]
pub(super) struct Sweeps {
    pub forward: Sweep,
    backward: Sweep,
}

impl Sweeps {
    /// Reports the written step of each stay that is in a match, and the times between which it is. A stay may come
    /// several times. Returns whether there is a match.
    pub fn each_mark(
        &mut self,
        layout: &mut ChosenValues<'_>,
        found: &Found<'_>,
        mut visit: impl FnMut(usize, &Entry, f64, f64),
    ) -> bool {
        let Self { forward, backward } = self;
        if !forward.covers_match(&layout.board(found)) {
            return false;
        }
        let [board, mirror] = layout.boards(found);
        let unmirrored = |node: Node| Node {
            index: mirror.entry(node).place,
            ..node
        };
        let is_end = |&node: &Node| {
            let node = unmirrored(node);
            forward.prev(node) < f64::INFINITY && board.is_clear_after(board.entry(node).end)
        };
        backward.run(&mirror, mirror.firsts().filter(is_end), Scope::ALL, |_| {
            false
        });
        let has_limit = board.pattern.overall < f64::INFINITY;
        if has_limit {
            forward.arrivals.sort_by_key(|arrival| arrival.node);
        }
        for arrival in &backward.arrivals {
            let node = unmirrored(arrival.node);
            let prev = if has_limit {
                prev_in_time(&board, &forward.arrivals, node, -arrival.origin)
            } else {
                forward.prev(node)
            };
            if prev < -arrival.prev {
                let step = board.step(node.position as usize);
                visit(step, board.entry(node), prev, -arrival.prev);
            }
        }
        true
    }
}

/// The least `prev` of a stay in a match that begins late enough for a last stay with this start.
///
/// The arrivals are in order of their nodes. Of those at one node, each comes sooner than the last, and began sooner.
fn prev_in_time(board: &Board<'_>, arrivals: &[Arrival], node: Node, last_start: f64) -> f64 {
    let count = arrivals.partition_point(|arrival| {
        arrival.node < node
            || arrival.node == node && last_start - arrival.origin <= board.pattern.overall
    });
    let best = arrivals[..count].last().filter(|own| own.node == node);
    best.map_or(f64::INFINITY, |arrival| arrival.prev)
}

/// The times of one written step's stays that are in a match.
#[derive(Default)]
struct StepMarks {
    /// For each stay, whether all are.
    is_whole: Vec<bool>,
    /// Stays, each with two times strictly between which they are.
    parts: Vec<(u32, f64, f64)>,
}

impl StepMarks {
    /// There may be a part for each of very many choices, so they are merged whenever their list would grow.
    #[inline]
    fn push(&mut self, entry: &Entry, prev: f64, next: f64) {
        let is_whole = &mut self.is_whole[entry.stay as usize];
        *is_whole |= prev < entry.start && entry.end < next;
        if *is_whole {
            return;
        }
        if self.parts.len() == self.parts.capacity() {
            self.merge_parts();
            self.parts.reserve(self.parts.len());
        }
        self.parts.push((entry.stay, prev, next));
    }

    fn merge_parts(&mut self) {
        self.parts
            .sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.parts.dedup_by(|later, earlier| {
            let overlaps = later.0 == earlier.0 && later.1 < earlier.2;
            if overlaps {
                earlier.2 = earlier.2.max(later.2);
            }
            overlaps
        });
    }
}

/// Decides one trajectory after another.
pub(crate) struct PatternEpisodes<'a> {
    pattern: &'a Pattern,
    finder: SourceFinder<'a>,
    found: Found<'a>,
    choices: Choices<'a>,
    sweeps: Sweeps,
    marks: Vec<StepMarks>,
    /// The episodes of the current stay, and of the one before.
    episodes: Vec<Span>,
    earlier: Vec<Span>,
}

impl<'a> PatternEpisodes<'a> {
    pub(in crate::search) fn new(pattern: &'a Pattern, task: Task<'a>) -> Self {
        let steps = pattern.sources.of_step.iter();
        Self {
            pattern,
            finder: SourceFinder::new(pattern, task),
            found: Found::new(pattern),
            choices: Choices::new(pattern, task.context.options, false),
            sweeps: Sweeps::default(),
            marks: steps.map(|_| StepMarks::default()).collect(),
            episodes: Vec::new(),
            earlier: Vec::new(),
        }
    }

    pub fn reads(&self) -> Reads {
        self.finder.reads()
    }

    /// Whether the trajectory that has these pieces for the guides matches. If rows are wanted, `sink` gets each
    /// written step with the episodes of one stay after another.
    pub fn find(
        &mut self,
        guides: &[&[Piece]],
        mut sink: impl FnMut(usize, &[Span]),
    ) -> Result<bool> {
        if !self.finder.find(guides, &mut self.found)? {
            return Ok(false);
        }
        if !self.finder.task.wants_rows {
            return self.has_match();
        }
        if !self.mark()? {
            return Ok(false);
        }
        for step in 0..self.marks.len() {
            self.report(step, &mut sink)?;
        }
        Ok(true)
    }

    fn has_match(&mut self) -> Result<bool> {
        let flow = self.choices.each(&self.found, &mut |layout| {
            Ok(
                if self.sweeps.forward.finds_match(&layout.board(&self.found)) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                },
            )
        })?;
        Ok(flow.is_break())
    }

    fn mark(&mut self) -> Result<bool> {
        for (marks, &source) in self.marks.iter_mut().zip(&self.pattern.sources.of_step) {
            marks.parts.clear();
            marks.is_whole.clear();
            (marks.is_whole).resize(self.found.stays(source).stays.len(), false);
        }
        let mut has_match = false;
        let _ = self.choices.each(&self.found, &mut |layout| {
            has_match |= self
                .sweeps
                .each_mark(layout, &self.found, |step, entry, prev, next| {
                    self.marks[step].push(entry, prev, next);
                });
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(has_match)
    }

    fn report(&mut self, step: usize, sink: &mut impl FnMut(usize, &[Span])) -> Result<()> {
        const ALL_TIMES: &[(u32, f64, f64)] = &[(0, f64::NEG_INFINITY, f64::INFINITY)];
        let number = self.pattern.sources.of_step[step];
        let source = &self.pattern.sources.all[number];
        let own = self.found.stays(number);
        let marks = &mut self.marks[step];
        marks.merge_parts();
        let mut parts = &marks.parts[..];
        self.earlier.clear();
        for ((stay, &is_whole), index) in own.stays.iter().zip(&marks.is_whole).zip(0..) {
            let own_parts;
            (own_parts, parts) =
                parts.split_at(parts.iter().take_while(|own| own.0 == index).count());
            let spans = &own.spans[stay.spans.clone()];
            if is_whole && source.tagging.is_none() {
                sink(step, spans);
                continue;
            }
            self.episodes.clear();
            for &(_, prev, next) in if is_whole { ALL_TIMES } else { own_parts } {
                let pieces = &self.found.bases[source.base].pieces;
                let later = &spans[spans.partition_point(|span| span.end <= prev)..];
                for span in later.iter().take_while(|span| span.start < next) {
                    let finder = &mut self.finder.finder;
                    // Only a stay with a partner begins or ends inside a span.
                    let Stay { start, end, .. } = *stay;
                    let span = finder.cut_to(*span, pieces, start, end)?;
                    let span = finder.cut_between(span, pieces, prev, next)?;
                    push_joined(&mut self.episodes, span);
                }
            }
            // Two zones, or two partners, may have the same units.
            if !self.episodes.is_empty() && self.episodes != self.earlier {
                sink(step, &self.episodes);
                std::mem::swap(&mut self.episodes, &mut self.earlier);
            }
        }
        Ok(())
    }
}

/// Two parts of a stay make one episode if no unit lies between them.
fn push_joined(episodes: &mut Vec<Span>, span: Span) {
    match episodes.last_mut() {
        Some(last) if last.label == span.label && span.first_unit <= last.last_unit + 1 => {
            last.last_unit = last.last_unit.max(span.last_unit);
            last.end = last.end.max(span.end);
        }
        _ => episodes.push(span),
    }
}
