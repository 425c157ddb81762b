//! The best way through some stays: the one that starts latest, then has the most stays, then takes the latest ones.
//!
//! Time goes from one start of a stay to the next. A stay that opens takes the best way that leads to it, and hands
//! any better way on to the stays that are still open.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::board::{Board, Node};

/// The greater is the better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    first_start: f64,
    stays: u32,
    /// The start of the stay before the last.
    last_turn: f64,
}

/// A way never changes, as others may go on from it.
#[derive(Clone, Copy)]
struct Way {
    last: Node,
    score: Score,
    before: Option<usize>,
}

/// A stay that has opened.
#[derive(Clone, Copy)]
struct Slot {
    node: Node,
    way: Option<usize>,
    /// No way that goes on from this stay, or from one before it at its position, is better.
    best_onward: Option<Score>,
}

#[derive(Default)]
pub(super) struct Longest {
    ways: Vec<Way>,
    /// For each position.
    slots: Vec<Vec<Slot>>,
    /// The positions and slots whose ways have become better at the current time.
    improved: BinaryHeap<Reverse<(usize, usize)>>,
    opening: Vec<(Node, Option<Way>)>,
}

impl Longest {
    /// Puts the best way in `path`. There must be one, among these `nodes`, from a first to a last one.
    ///
    /// No time counts before the `floor`, at which a first stay is taken to be open even if it has ended.
    pub fn find(
        &mut self,
        board: &Board<'_>,
        nodes: &mut Vec<Node>,
        floor: f64,
        [is_first, is_last]: [&dyn Fn(Node) -> bool; 2],
        path: &mut Vec<Node>,
    ) {
        let opens = |node: &Node| board.entry(*node).start.max(floor);
        nodes.sort_unstable_by(|a, b| opens(a).total_cmp(&opens(b)).then(a.cmp(b)));
        nodes.dedup();
        self.ways.clear();
        self.slots.resize_with(board.graph().edges.len(), Vec::new);
        for slots in &mut self.slots {
            slots.clear();
        }
        for together in nodes.chunk_by(|a, b| opens(a) == opens(b)) {
            self.open(board, together, is_first);
            self.hand_on(board, opens(&together[0]));
        }
        let mut best: Option<Way> = None;
        for slot in self
            .slots
            .iter()
            .flatten()
            .filter(|slot| is_last(slot.node))
        {
            let way = slot.way.map(|way| self.ways[way]);
            if way.map(|way| way.score) > best.map(|way| way.score) {
                best = way;
            }
        }
        path.clear();
        let ways = std::iter::successors(best, |way| Some(self.ways[way.before?]));
        path.extend(ways.map(|way| way.last));
        path.reverse();
    }

    /// Opens stays that start together. None may go on from another yet, as it may be over at this instant.
    fn open(&mut self, board: &Board<'_>, nodes: &[Node], is_first: &dyn Fn(Node) -> bool) {
        let mut opening = std::mem::take(&mut self.opening);
        for &node in nodes {
            let own_start = is_first(node).then(|| Way {
                last: node,
                score: Score {
                    first_start: board.entry(node).start,
                    stays: 1,
                    last_turn: f64::NEG_INFINITY,
                },
                before: None,
            });
            opening.push((node, self.best_way_to(board, node, own_start)));
        }
        for (node, way) in opening.drain(..) {
            let slots = &mut self.slots[node.position as usize];
            let index = slots.len();
            slots.push(Slot {
                node,
                way: None,
                best_onward: slots.last().and_then(|last| last.best_onward),
            });
            if let Some(way) = way {
                self.improve(board, index, way);
            }
        }
        self.opening = opening;
    }

    fn best_way_to(&self, board: &Board<'_>, node: Node, mut best: Option<Way>) -> Option<Way> {
        let start = board.entry(node).start;
        for edge in &board.opposite_graph().edges[node.position as usize] {
            for slot in self.slots[edge.to].iter().rev() {
                let reach = board.entry(slot.node).reach;
                let is_too_far =
                    start - reach > edge.transit.most || start > board.latest_start(edge, reach);
                if is_too_far || slot.best_onward <= best.map(|way| way.score) {
                    break;
                }
                let way = slot.way.map(|way| self.onward(board, way, node));
                if way.map(|way| way.score) > best.map(|way| way.score)
                    && board.allows(edge, slot.node, node)
                {
                    best = way;
                }
            }
        }
        best
    }

    /// Lets the stays that last beyond this time go on from the ways that have just become better.
    fn hand_on(&mut self, board: &Board<'_>, time: f64) {
        while let Some(Reverse(next @ (position, index))) = self.improved.pop() {
            if self.improved.peek() == Some(&Reverse(next)) {
                continue;
            }
            let from = self.slots[position][index];
            let way = from.way.expect("an improved stay has a way");
            for edge in &board.graph().edges[position] {
                for index in (0..self.slots[edge.to].len()).rev() {
                    let slot = self.slots[edge.to][index];
                    let entry = board.entry(slot.node);
                    if entry.reach <= time {
                        break;
                    }
                    let new = self.onward(board, way, slot.node);
                    // Of two ways that are alike, the newer has the later stays further back.
                    let is_better = slot.way.is_none_or(|old| self.ways[old].score <= new.score);
                    if entry.end > time && is_better && board.allows(edge, from.node, slot.node) {
                        self.improve(board, index, new);
                    }
                }
            }
        }
    }

    fn onward(&self, board: &Board<'_>, way: usize, next: Node) -> Way {
        Way {
            last: next,
            score: onward_score(board, &self.ways[way]),
            before: Some(way),
        }
    }

    fn improve(&mut self, board: &Board<'_>, index: usize, way: Way) {
        let position = way.last.position as usize;
        let onward = Some(onward_score(board, &way));
        let slots = &mut self.slots[position];
        slots[index].way = Some(self.ways.len());
        for slot in &mut slots[index..] {
            if slot.best_onward < onward {
                slot.best_onward = onward;
            }
        }
        self.ways.push(way);
        self.improved.push(Reverse((position, index)));
    }
}

fn onward_score(board: &Board<'_>, way: &Way) -> Score {
    Score {
        first_start: way.score.first_start,
        stays: way.score.stays + 1,
        last_turn: board.entry(way.last).start,
    }
}
