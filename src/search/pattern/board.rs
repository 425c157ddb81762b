//! What a sweep sees: the automaton, and a timeline for each step under the values that the variables have so far.

use super::automaton::{Edge, Graph};
use super::compiled::Pattern;
use super::found::Found;
use super::timeline::{Entry, Timeline};

/// A stay at a position of the automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Node {
    pub position: u32,
    /// In the timeline of the position's step.
    pub index: u32,
}

impl Node {
    #[inline]
    pub fn new(position: usize, index: usize) -> Self {
        Self {
            position: position as u32,
            index: index as u32,
        }
    }
}

/// Timelines, and which of them stands for each step or each source.
#[derive(Clone, Copy)]
pub(super) struct Chosen<'a> {
    pub timelines: &'a [Timeline],
    pub numbers: &'a [usize],
}

impl<'a> Chosen<'a> {
    #[inline]
    pub fn get(&self, index: usize) -> &'a Timeline {
        &self.timelines[self.numbers[index]]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Board<'a> {
    pub pattern: &'a Pattern,
    pub found: &'a Found<'a>,
    /// Whether time runs backward, and all times are negated.
    pub is_mirrored: bool,
    /// For each written step.
    pub steps: Chosen<'a>,
    /// For each source, what it forbids in `without` or `never`.
    pub forbidden: Chosen<'a>,
}

impl<'a> Board<'a> {
    #[inline]
    pub fn graph(&self) -> &'a Graph {
        self.graph_of(self.is_mirrored)
    }

    /// Its edges lead to what may come before.
    #[inline]
    pub fn opposite_graph(&self) -> &'a Graph {
        self.graph_of(!self.is_mirrored)
    }

    #[inline]
    fn graph_of(&self, is_backward: bool) -> &'a Graph {
        let automaton = &self.pattern.automaton;
        if is_backward {
            &automaton.backward
        } else {
            &automaton.forward
        }
    }

    #[inline]
    pub fn step(&self, position: usize) -> usize {
        self.pattern.automaton.steps[position]
    }

    #[inline]
    pub fn timeline(&self, position: usize) -> &'a Timeline {
        self.steps.get(self.step(position))
    }

    #[inline]
    pub fn entry(&self, node: Node) -> &'a Entry {
        &self.timeline(node.position as usize).entries[node.index as usize]
    }

    /// Every stay at the first positions.
    pub fn firsts(&self) -> impl Iterator<Item = Node> {
        self.graph().firsts.iter().flat_map(move |&position| {
            let count = self.timeline(position).entries.len();
            (0..count).map(move |index| Node::new(position, index))
        })
    }

    /// Whether a match whose first stay ends at `origin` may end here.
    #[inline]
    pub fn may_end(&self, node: Node, origin: f64) -> bool {
        if !self.opposite_graph().is_first[node.position as usize] {
            return false;
        }
        let entry = self.entry(node);
        entry.start - origin <= self.pattern.overall
            && (self.is_mirrored || self.is_clear_after(entry.end))
    }

    /// Whether `never` holds after a last stay with this end.
    #[inline]
    pub fn is_clear_after(&self, end: f64) -> bool {
        let Some(never) = &self.pattern.never else {
            return true;
        };
        let next_met = self.forbidden.get(never.source).next_met(end);
        let is_broken = never.within > 0.0 && next_met.is_some_and(|met| met - end <= never.within);
        !is_broken
            && never
                .newest
                .is_none_or(|newest| newest - end >= never.within)
    }

    /// The latest start that `without` leaves to what follows a stay with this end.
    #[inline]
    pub fn latest_start(&self, edge: &Edge, end: f64) -> f64 {
        let mut latest = f64::INFINITY;
        let mut sources = edge.transit.without;
        while sources != 0 {
            let forbidden = self.forbidden.get(sources.trailing_zeros() as usize);
            latest = forbidden
                .next_met(end)
                .map_or(latest, |met| met.min(latest));
            sources &= sources - 1;
        }
        latest
    }

    /// Whether an edge would take one stay for two steps that are the same.
    #[inline]
    pub fn repeats_stay(&self, edge: &Edge, before: Node, after: Node) -> bool {
        if !edge.joins_twins {
            return false;
        }
        let [one, other] = [before, after].map(|node| self.entry(node));
        let meaning = |node: Node| {
            let source = self.pattern.sources.of_step[self.step(node.position as usize)];
            self.found.meaning(source, self.entry(node).stay)
        };
        one.start == other.start && one.end == other.end && meaning(before) == meaning(after)
    }

    /// Whether the limits of an edge allow one stay after another. The order of their times is judged apart.
    pub fn allows(&self, edge: &Edge, before: Node, after: Node) -> bool {
        let end = self.entry(before).end;
        let start = self.entry(after).start;
        (edge.transit.least..=edge.transit.most).contains(&(start - end))
            && start <= self.latest_start(edge, end)
            && !self.repeats_stay(edge, before, after)
    }
}
