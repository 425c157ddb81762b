//! The way to the soonest end of a match.

use std::cmp::Ordering;

use super::board::{Board, Node};
use super::longest::Longest;
use super::sweep::{Scope, Sweep};
use super::timeline::Entry;

#[derive(Default)]
pub(super) struct Soonest {
    sweep: Sweep,
    longest: Longest,
    nodes: Vec<Node>,
    pub path: Vec<Node>,
}

impl Soonest {
    /// Returns whether there is one. If the scope has an origin it goes on from one of the `seeds`, and otherwise it
    /// begins with one of those or with a first stay after the floor.
    pub fn find(&mut self, board: &Board<'_>, ends: &[f64], seeds: &[Node], scope: Scope) -> bool {
        let Some(end) = self.soonest_end(board, ends, seeds, scope) else {
            return false;
        };
        let is_new = scope.origin.is_none();
        let is_first = |node: Node| {
            let entry = board.entry(node);
            let may_begin = is_new && board.graph().is_first[node.position as usize];
            (may_begin && entry.end > scope.floor || seeds.contains(&node))
                && (!is_new || end.start - entry.end <= board.pattern.overall)
        };
        let is_last = |node: Node| {
            let entry = board.entry(node);
            (entry.start, entry.end) == (end.start, end.end)
                && board.may_end(node, entry.start)
                && (is_new || !seeds.contains(&node))
        };
        self.nodes.clear();
        let reached = self.sweep.arrivals.iter().map(|arrival| arrival.node);
        (self.nodes).extend(reached.filter(|&node| board.entry(node).start <= end.end));
        let tests = [&is_first as &dyn Fn(Node) -> bool, &is_last];
        (self.longest).find(board, &mut self.nodes, scope.floor, tests, &mut self.path);
        true
    }

    /// Looking only a few ends ahead, and further on failure, keeps a long trace from taking quadratic time.
    fn soonest_end(
        &mut self,
        board: &Board<'_>,
        ends: &[f64],
        seeds: &[Node],
        scope: Scope,
    ) -> Option<Entry> {
        let is_new = scope.origin.is_none();
        let ends = &ends[ends.partition_point(|&end| end <= scope.floor)..];
        let mut ends_ahead = 1;
        loop {
            let latest_end = *ends[..ends.len().min(ends_ahead)].last()?;
            let horizon = scope.horizon.min(latest_end);
            let firsts = board.graph().firsts.iter().filter(|_| is_new);
            let firsts = firsts.flat_map(|&position| {
                let timeline = board.timeline(position);
                (timeline.first_after(scope.floor)..timeline.entries.len())
                    .take_while(move |&index| timeline.entries[index].start <= horizon)
                    .filter(move |&index| timeline.entries[index].end > scope.floor)
                    .map(move |index| Node::new(position, index))
            });
            let all_seeds = seeds.iter().copied().chain(firsts);
            (self.sweep).run(board, all_seeds, Scope { horizon, ..scope }, |_| false);
            let is_complete = !is_new && (!self.sweep.has_met_horizon || horizon == scope.horizon);
            let arrivals = self.sweep.arrivals.iter().filter(|arrival| {
                board.may_end(arrival.node, arrival.origin)
                    && (is_new || !seeds.contains(&arrival.node))
            });
            let soonest = (arrivals.map(|arrival| *board.entry(arrival.node)))
                .filter(|entry| entry.end > scope.floor && (is_complete || entry.end <= latest_end))
                .min_by(sooner);
            if soonest.is_some() || is_complete || ends_ahead >= ends.len() {
                return soonest;
            }
            ends_ahead *= 2;
        }
    }
}

/// By the sooner end, and then by the later start.
fn sooner(a: &Entry, b: &Entry) -> Ordering {
    a.end.total_cmp(&b.end).then(b.start.total_cmp(&a.start))
}
