//! The occurrences of a pattern in one trajectory, for each choice of values.
//!
//! An occurrence ends as soon as it can after the last one, starts as late as it can, and has as many stays as it can
//! between those. Then it goes on, a soonest round at a time, for as long as it stays a match: first after its end, and
//! then, on the mirrored board, before its start.

use std::ops::ControlFlow;

use super::board::{Board, Chosen, Node};
use super::choices::{Choices, ChosenValues};
use super::compiled::Pattern;
use super::finder::SourceFinder;
use super::found::Found;
use super::marks::Sweeps;
use super::occurrence::Occurrence;
use super::soonest::Soonest;
use super::sweep::Scope;
use super::timeline::{Entry, Timeline};
use crate::model::Timestamp;
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::context::Reads;
use crate::search::question::Task;

/// Decides one trajectory after another.
pub(crate) struct PatternOccurrences<'a> {
    finder: SourceFinder<'a>,
    pattern: &'a Pattern,
    found: Found<'a>,
    /// Whether the last trajectory had stays for all steps that it needs.
    has_stays: bool,
    choices: Choices<'a>,
    living: Living,
    search: Search,
}

impl<'a> PatternOccurrences<'a> {
    pub(in crate::search) fn new(pattern: &'a Pattern, task: Task<'a>) -> Self {
        Self {
            finder: SourceFinder::new(pattern, task),
            pattern,
            found: Found::new(pattern),
            has_stays: false,
            choices: Choices::new(pattern, task.context.options, true),
            living: Living::new(pattern.sources.of_step.len()),
            search: Search::default(),
        }
    }

    pub fn reads(&self) -> Reads {
        self.finder.reads()
    }

    /// The earliest time yet to come at which a deadline may pass for the last trajectory.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        let never = self.pattern.never.as_ref().filter(|_| self.has_stays)?;
        let newest = never.newest?;
        let sources = self.pattern.sources.of_step.iter();
        let stays = sources.flat_map(|&source| &self.found.stays(source).stays);
        // However the sum is rounded, the deadline is looked at again until it has surely passed.
        let deadlines = stays.map(|stay| (stay.end + never.within).floor());
        let next = deadlines
            .filter(|&deadline| deadline >= newest)
            .reduce(f64::min)?;
        Some(Timestamp::from_micros(next as i64))
    }

    /// The occurrences, in order of time, in the trajectory that has these pieces for the guides.
    pub fn find(&mut self, guides: &[&[Piece]]) -> Result<Vec<Occurrence>> {
        let mut all = Vec::new();
        self.has_stays = self.finder.find(guides, &mut self.found)?;
        if !self.has_stays {
            return Ok(all);
        }
        let found = &self.found;
        let control = &self.finder.task.context.options.control;
        let _ = self.choices.each(found, &mut |layout| {
            if self.living.find(layout, found) {
                let values = layout.values.clone();
                let [full, full_mirror] = layout.boards(found);
                let boards = self.living.boards(full, full_mirror);
                self.search.each(&full, &boards, &mut |path, floor| {
                    all.push(Occurrence::new(&boards[0], path, floor, &values));
                    control.check()
                })?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        // Choices that differ only in variables that are left out give the same occurrences.
        all.sort_unstable();
        all.dedup();
        Ok(all)
    }
}

/// For each written step, the stays that are in some match. To look no further than these keeps a search short.
struct Living {
    sweeps: Sweeps,
    stays: Vec<Vec<u32>>,
    timelines: Vec<Timeline>,
    mirrors: Vec<Timeline>,
    numbers: Vec<usize>,
}

impl Living {
    fn new(steps: usize) -> Self {
        let timelines = || (0..steps).map(|_| Timeline::default()).collect();
        Self {
            sweeps: Sweeps::default(),
            stays: vec![Vec::new(); steps],
            timelines: timelines(),
            mirrors: timelines(),
            numbers: (0..steps).collect(),
        }
    }

    /// Returns whether there is a match.
    fn find(&mut self, layout: &mut ChosenValues<'_>, found: &Found<'_>) -> bool {
        let push = |step: usize, entry: &Entry, _, _| self.stays[step].push(entry.stay);
        if !self.sweeps.each_mark(layout, found, push) {
            return false;
        }
        let sources = &layout.board(found).pattern.sources;
        for (step, stays) in self.stays.iter_mut().enumerate() {
            stays.sort_unstable();
            stays.dedup();
            let all = &found.stays(sources.of_step[step]).stays;
            self.timelines[step].fill(all, stays.drain(..));
            self.mirrors[step].mirror(&self.timelines[step]);
        }
        true
    }

    fn boards<'b>(&'b self, full: Board<'b>, full_mirror: Board<'b>) -> [Board<'b>; 2] {
        let with = |board: Board<'b>, timelines: &'b [Timeline]| Board {
            steps: Chosen {
                timelines,
                numbers: &self.numbers,
            },
            ..board
        };
        [
            with(full, &self.timelines),
            with(full_mirror, &self.mirrors),
        ]
    }
}

#[derive(Default)]
struct Search {
    soonest: Soonest,
    /// The ends of the stays at the last positions, in ascending order, on the board and on its mirror image.
    ends: [Vec<f64>; 2],
    path: Vec<Node>,
    shared: Vec<Node>,
}

/// Takes an occurrence's stays, and the end of the one before.
type Sink<'s> = &'s mut dyn FnMut(&[Node], f64) -> Result<()>;

impl Search {
    /// The boards have the living stays, and `full` has all.
    fn each(&mut self, full: &Board<'_>, boards: &[Board<'_>; 2], sink: Sink<'_>) -> Result<()> {
        let [board, mirror] = boards;
        let mut floor = f64::NEG_INFINITY;
        if board.graph().edges.iter().all(Vec::is_empty) {
            // Each stay is a match of its own, even where two overlap.
            return board.firsts().try_for_each(|node| sink(&[node], floor));
        }
        for (ends, board) in self.ends.iter_mut().zip(boards) {
            ends.clear();
            for &position in &board.opposite_graph().firsts {
                ends.extend(
                    board
                        .timeline(position)
                        .entries
                        .iter()
                        .map(|entry| entry.end),
                );
            }
            ends.sort_by(f64::total_cmp);
        }
        self.shared.clear();
        loop {
            let scope = Scope {
                floor,
                ..Scope::ALL
            };
            if !self.soonest.find(board, &self.ends[0], &self.shared, scope) {
                return Ok(());
            }
            self.path.clone_from(&self.soonest.path);
            self.go_on(board, floor, f64::INFINITY);
            if goes_on(mirror, self.path[0]) && board.entry(self.path[0]).end > floor {
                turn_round(&mut self.path, board, mirror);
                self.go_on(mirror, f64::NEG_INFINITY, (-floor).next_down());
                turn_round(&mut self.path, mirror, board);
            }
            sink(&self.path, floor)?;
            let began = board.entry(self.path[0]);
            let ended = board.entry(self.path[self.path.len() - 1]);
            self.shared.clear();
            for &position in &board.graph().firsts {
                let stay = stay_to_share(full.timeline(position), began, ended);
                let index = stay.and_then(|stay| board.timeline(position).index_of(stay));
                (self.shared).extend(index.map(|index| Node::new(position, index)));
            }
            floor = ended.end;
        }
    }

    /// Adds to the path for as long as it stays a match, with no stay that starts after the horizon.
    fn go_on(&mut self, board: &Board<'_>, mut floor: f64, mut horizon: f64) {
        if !goes_on(board, self.path[self.path.len() - 1]) {
            return;
        }
        let origin = board.entry(self.path[0]).end;
        if board.pattern.overall < f64::INFINITY {
            horizon = horizon.min(latest_end_in_time(board, origin));
        }
        // Which copy of a counted repeat a stay is at depends on what comes before it, so all that fit are kept.
        let mut nodes = copies_of(board, self.path[0], board.graph().firsts.iter().copied());
        let mut followed = 0;
        loop {
            for &node in &self.path[followed..] {
                floor = floor.max(board.entry(node).start);
            }
            for &next in &self.path[followed.max(1)..] {
                let edges = |from: &Node| {
                    let edges = board.graph().edges[from.position as usize].iter();
                    let from = *from;
                    edges.filter(move |edge| {
                        board.step(edge.to) == board.step(next.position as usize)
                            && board.allows(edge, from, next)
                    })
                };
                nodes = copies_of(
                    board,
                    next,
                    nodes.iter().flat_map(edges).map(|edge| edge.to),
                );
            }
            followed = self.path.len();
            let scope = Scope {
                floor,
                horizon,
                origin: Some(origin),
            };
            let ends = &self.ends[usize::from(board.is_mirrored)];
            if !self.soonest.find(board, ends, &nodes, scope) {
                return;
            }
            self.path.extend(&self.soonest.path[1..]);
        }
    }
}

/// Whether anything may follow the node's step, at any of its positions.
fn goes_on(board: &Board<'_>, node: Node) -> bool {
    let step = board.step(node.position as usize);
    let mut positions = board.graph().edges.iter().enumerate();
    positions.any(|(position, edges)| board.step(position) == step && !edges.is_empty())
}

/// The node's stay at those of the positions that have its step.
fn copies_of(board: &Board<'_>, node: Node, positions: impl Iterator<Item = usize>) -> Vec<Node> {
    let step = board.step(node.position as usize);
    let own = positions.filter(|&position| board.step(position) == step);
    let mut copies: Vec<_> = own
        .map(|position| Node::new(position, node.index as usize))
        .collect();
    copies.sort_unstable();
    copies.dedup();
    copies
}

/// The latest end of a last stay that `overall` allows after a first stay with this end.
fn latest_end_in_time(board: &Board<'_>, origin: f64) -> f64 {
    let mut latest = f64::NEG_INFINITY;
    for &position in &board.opposite_graph().firsts {
        let entries = &board.timeline(position).entries;
        let count = entries.partition_point(|entry| entry.start - origin <= board.pattern.overall);
        latest = entries[..count]
            .last()
            .map_or(latest, |last| last.reach.max(latest));
    }
    latest
}

/// Makes a path on one board the same path on its mirror image.
fn turn_round(path: &mut [Node], from: &Board<'_>, to: &Board<'_>) {
    path.reverse();
    for node in path {
        let Entry { end, stay, .. } = *from.entry(*node);
        let entries = &to.timeline(node.position as usize).entries;
        let first = entries.partition_point(|entry| entry.start < -end);
        let further = entries[first..].iter().position(|entry| entry.stay == stay);
        node.index = (first + further.expect("both boards have the same stays")) as u32;
    }
}

/// The stay of a first step that is the one which has ended an occurrence, as in a plain sequence.
fn stay_to_share(first_step: &Timeline, began: &Entry, ended: &Entry) -> Option<u32> {
    let entries = &first_step.entries;
    let begun = &entries[..entries.partition_point(|entry| entry.start <= ended.end)];
    let latest = begun.iter().rfind(|entry| entry.end <= ended.end)?;
    let is_nested = latest.start >= ended.start || latest.end == ended.end;
    (is_nested && latest.start > began.start).then_some(latest.stay)
}
