//! Finds the earliest time at which a match can have come to each stay.
//!
//! This is Dijkstra's search, in which a stay's distance is the least time that the stays before it leave it. What an
//! edge allows after one stay is a range of a timeline, and stays that are reached from their start on are skipped in
//! it. So each stay is settled about once a position, however many ways lead to it.
//!
//! With `overall`, the first stays are taken one by one, the one that ends latest first. Each goes on only where it
//! comes sooner than all before it, since those leave more of the allowed time.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::automaton::Edge;
use super::board::{Board, Node};
use super::timeline::{Entry, gallop};

/// A stay has been reached sooner than before.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub node: Node,
    /// Its times count only if they are strictly after this one.
    pub prev: f64,
    /// With `overall`, the end of the match's first stay.
    pub origin: f64,
}

/// The stays that a sweep may use.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// No stay but a seed is used up to this time.
    pub floor: f64,
    /// No stay is used that starts later.
    pub horizon: f64,
    /// The end of the match's first stay, if the seeds go on with a match.
    pub origin: Option<f64>,
}

impl Scope {
    pub const ALL: Self = Self {
        floor: f64::NEG_INFINITY,
        horizon: f64::INFINITY,
        origin: None,
    };
}

#[derive(Clone, Copy)]
struct Mark {
    prev: f64,
    /// How far on the next stay is that can still be reached sooner, at least. 0 if this one can.
    skip: u32,
}

const UNREACHED: Mark = Mark {
    prev: f64::INFINITY,
    skip: 0,
};

/// The state of one position.
#[derive(Default)]
struct PositionState {
    /// For each stay, and for one past the last.
    marks: Vec<Mark>,
    /// All stays before it have ended by the time that the sweep has come to.
    front: usize,
}

impl PositionState {
    /// The first stay from this one on that can still be reached sooner.
    #[inline(always)]
    fn open_from(&mut self, mut index: usize) -> usize {
        loop {
            let skip = self.marks[index].skip;
            if skip == 0 {
                return index;
            }
            let further = skip + self.marks[index + skip as usize].skip;
            self.marks[index].skip = further;
            index += further as usize;
        }
    }
}

/// Arrivals at one position, in order of time, whose edges are still to be followed. The soonest is the greatest.
struct PendingArrivals {
    time: f64,
    next: usize,
    end: usize,
}

impl Ord for PendingArrivals {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        other.time.total_cmp(&self.time)
    }
}

impl PartialOrd for PendingArrivals {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for PendingArrivals {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for PendingArrivals {}

/// It keeps its buffers, and clears only what the last run has touched.
#[derive(Default)]
pub(super) struct Sweep {
    states: Vec<PositionState>,
    waiting: BinaryHeap<PendingArrivals>,
    pub arrivals: Vec<Arrival>,
    /// Whether a later horizon could have given more.
    pub has_met_horizon: bool,
}

impl Sweep {
    /// Goes on from the seeds, whose times must ascend at each position, until an arrival `is_enough`. Returns whether
    /// one was.
    pub fn run(
        &mut self,
        board: &Board<'_>,
        seeds: impl Iterator<Item = Node>,
        scope: Scope,
        is_enough: impl Fn(&Arrival) -> bool,
    ) -> bool {
        self.clear(board);
        if scope.origin.is_none() && board.pattern.overall < f64::INFINITY {
            let mut seeds: Vec<_> = seeds.map(|node| (board.entry(node).end, node)).collect();
            seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
            return seeds.into_iter().rev().any(|(origin, node)| {
                let first = self.arrivals.len();
                self.sow(board, std::iter::once(node), scope.floor, origin);
                self.spread(board, scope.horizon, first, &is_enough)
            });
        }
        self.sow(board, seeds, scope.floor, scope.origin.unwrap_or(0.0));
        self.spread(board, scope.horizon, 0, &is_enough)
    }

    /// Whether the board has a match. The sweep ends at the first.
    pub fn finds_match(&mut self, board: &Board<'_>) -> bool {
        let is_end = |arrival: &Arrival| board.may_end(arrival.node, arrival.origin);
        self.run(board, board.firsts(), Scope::ALL, is_end)
    }

    /// Goes through all of the board, and returns whether it has a match.
    pub fn covers_match(&mut self, board: &Board<'_>) -> bool {
        self.run(board, board.firsts(), Scope::ALL, |_| false);
        let mut arrivals = self.arrivals.iter().rev();
        arrivals.any(|arrival| board.may_end(arrival.node, arrival.origin))
    }

    /// The least `prev` of a stay, which is infinite unless it has been reached.
    #[inline]
    pub fn prev(&self, node: Node) -> f64 {
        self.states[node.position as usize].marks[node.index as usize].prev
    }

    fn clear(&mut self, board: &Board<'_>) {
        for Arrival { node, .. } in self.arrivals.drain(..) {
            self.states[node.position as usize].marks[node.index as usize] = UNREACHED;
        }
        self.waiting.clear();
        self.has_met_horizon = false;
        let positions = board.graph().edges.len();
        self.states.resize_with(positions, PositionState::default);
        for (position, state) in self.states.iter_mut().enumerate() {
            let count = board.timeline(position).entries.len();
            if state.marks.len() <= count {
                state.marks.resize(count + 1, UNREACHED);
            }
        }
    }

    fn sow(
        &mut self,
        board: &Board<'_>,
        seeds: impl Iterator<Item = Node>,
        prev: f64,
        origin: f64,
    ) {
        let mut first = self.arrivals.len();
        for node in seeds {
            if (self.arrivals.get(first)).is_some_and(|own| own.node.position != node.position) {
                self.queue_from(board, first);
                first = self.arrivals.len();
            }
            let mark = &mut self.states[node.position as usize].marks[node.index as usize];
            if mark.skip == 0 && prev < mark.prev {
                *mark = Mark {
                    prev,
                    skip: (prev < board.entry(node).start).into(),
                };
                self.arrivals.push(Arrival { node, prev, origin });
            }
        }
        self.queue_from(board, first);
    }

    /// Lets the arrivals from this one on wait for their turn. They are all at one position.
    #[inline(always)]
    fn queue_from(&mut self, board: &Board<'_>, first: usize) {
        if let Some(arrival) = self.arrivals.get(first)
            && !board.graph().edges[arrival.node.position as usize].is_empty()
        {
            self.waiting.push(PendingArrivals {
                time: later(arrival.prev, board.entry(arrival.node).start),
                next: first,
                end: self.arrivals.len(),
            });
        }
    }

    /// Follows the edges of all that waits. The arrivals from `judged` on are new.
    fn spread(
        &mut self,
        board: &Board<'_>,
        horizon: f64,
        mut judged: usize,
        is_enough: &impl Fn(&Arrival) -> bool,
    ) -> bool {
        for state in &mut self.states {
            state.front = 0;
        }
        loop {
            if self.arrivals[judged..].iter().any(is_enough) {
                return true;
            }
            judged = self.arrivals.len();
            let Some(mut soonest) = self.waiting.peek_mut() else {
                return false;
            };
            let arrival = self.arrivals[soonest.next];
            let time = soonest.time;
            if soonest.next + 1 < soonest.end {
                soonest.next += 1;
                let next = &self.arrivals[soonest.next];
                soonest.time = later(next.prev, board.entry(next.node).start);
                drop(soonest);
            } else {
                PeekMut::pop(soonest);
            }
            for edge in &board.graph().edges[arrival.node.position as usize] {
                let first = self.arrivals.len();
                self.follow(board, edge, &arrival, time, horizon);
                self.queue_from(board, first);
            }
        }
    }

    /// Reaches all that an edge allows after a stay whose earliest time is `prev`.
    #[inline(always)]
    fn follow(&mut self, board: &Board<'_>, edge: &Edge, from: &Arrival, prev: f64, horizon: f64) {
        let entries = &board.timeline(edge.to).entries[..];
        let state = &mut self.states[edge.to];
        let end = board.entry(from.node).end;
        state.front = gallop(entries, state.front, |entry| entry.reach <= prev);
        let mut index = state.open_from(state.front);
        if edge.transit.least >= 0.0 {
            let is_too_soon = |entry: &Entry| entry.start - end < edge.transit.least;
            index = state.open_from(gallop(entries, index, is_too_soon));
        }
        if index >= entries.len() {
            return;
        }
        let latest_start = board.latest_start(edge, end);
        while let Some(entry) = entries.get(index) {
            if entry.start - end > edge.transit.most || entry.start > latest_start {
                return;
            }
            if entry.start > horizon {
                self.has_met_horizon = true;
                return;
            }
            let node = Node::new(edge.to, index);
            let mark = &mut state.marks[index];
            if prev < entry.end && prev < mark.prev && !board.repeats_stay(edge, from.node, node) {
                *mark = Mark {
                    prev,
                    skip: (prev < entry.start).into(),
                };
                self.arrivals.push(Arrival {
                    node,
                    prev,
                    origin: from.origin,
                });
            }
            index = state.open_from(index + 1);
        }
    }
}

/// [`f64::max`] without its care for NaN, which no time is.
#[inline(always)]
fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}
