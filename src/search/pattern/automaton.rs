//! A pattern as a graph of positions: one for each step, once its counted repeats are written out.
//!
//! This is Glushkov's construction. Each path from a first to a last position is one of the plain sequences that the
//! pattern stands for, and each edge has all the limits that hold between two neighbours in it.

use std::time::Duration;

use crate::query::spec::{GroupNode, Limits, Node};
use crate::query::{Query, Step};

/// What must hold from the end of one stay to the start of the next. That time is negative if they overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Transit {
    pub least: f64,
    pub most: f64,
    /// The sources that must not be met in it, one bit each.
    pub without: u64,
}

impl Transit {
    const FREE: Self = Self {
        least: f64::NEG_INFINITY,
        most: f64::INFINITY,
        without: 0,
    };
    const BETWEEN_ROUNDS: Self = Self {
        least: 0.0,
        ..Self::FREE
    };

    fn and(self, other: Self) -> Self {
        Self {
            least: self.least.max(other.least),
            most: self.most.min(other.most),
            without: self.without | other.without,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: usize,
    pub transit: Transit,
    /// Whether the two steps may be the same, and could share a stay if nothing forbade it.
    pub joins_twins: bool,
}

/// The positions as they are met in one direction of time.
pub(super) struct Graph {
    /// For each position.
    pub edges: Vec<Vec<Edge>>,
    pub firsts: Vec<usize>,
    pub is_first: Vec<bool>,
}

pub(super) struct Automaton {
    /// The written step of each position.
    pub steps: Vec<usize>,
    pub forward: Graph,
    pub backward: Graph,
}

impl Automaton {
    /// The query must be valid. `source_of` numbers the steps in `without`.
    pub fn new(query: &Query, source_of: &dyn Fn(&Step) -> usize) -> Self {
        let mut builder = Builder {
            query,
            source_of,
            next_step: 0,
            steps: Vec::new(),
            links: Vec::new(),
        };
        let whole = builder.sequence(&query.nodes);
        let Builder { steps, links, .. } = builder;
        let firsts = whole.entries.iter().map(|&(position, _)| position);
        let mut forward = Graph::new(steps.len(), firsts.collect());
        let mut backward = Graph::new(steps.len(), whole.exits);
        for (from, to, transit) in links {
            let joins_twins = transit.least < 0.0
                && may_be_twins(&query.steps[steps[from]], &query.steps[steps[to]]);
            let edge_to = |to| Edge {
                to,
                transit,
                joins_twins,
            };
            forward.add(from, edge_to(to));
            backward.add(to, edge_to(from));
        }
        Self {
            steps,
            forward,
            backward,
        }
    }

    /// Whether every match has one of the written steps that are `chosen`.
    pub fn always_has(&self, chosen: impl Fn(usize) -> bool) -> bool {
        let mut is_seen = vec![false; self.steps.len()];
        let mut waiting = self.forward.firsts.clone();
        while let Some(position) = waiting.pop() {
            if chosen(self.steps[position]) || std::mem::replace(&mut is_seen[position], true) {
                continue;
            }
            if self.backward.is_first[position] {
                return false;
            }
            waiting.extend(self.forward.edges[position].iter().map(|edge| edge.to));
        }
        true
    }
}

impl Graph {
    fn new(positions: usize, mut firsts: Vec<usize>) -> Self {
        firsts.sort_unstable();
        firsts.dedup();
        Self {
            edges: vec![Vec::new(); positions],
            is_first: (0..positions).map(|own| firsts.contains(&own)).collect(),
            firsts,
        }
    }

    /// Nested repeats join the same positions many times, and mostly one edge allows all that the others do.
    fn add(&mut self, from: usize, new: Edge) {
        let allows_all_of = |wide: &Edge, narrow: &Edge| {
            wide.to == narrow.to && wide.transit.and(narrow.transit) == narrow.transit
        };
        let edges = &mut self.edges[from];
        if !edges.iter().any(|old| allows_all_of(old, &new)) {
            edges.retain(|old| !allows_all_of(&new, old));
            edges.push(new);
        }
    }
}

/// Whether some values of their variables make two steps the same.
fn may_be_twins(one: &Step, other: &Step) -> bool {
    let either_has = |test: fn(&Step) -> bool| test(one) || test(other);
    one.has_the_clauses_of(other)
        && (either_has(|step| step.label_variable.is_some())
            || one.labels.is_the_same_set(&other.labels))
        && (either_has(|step| step.zone_variable().is_some()) || one.place == other.place)
}

/// A part of a pattern, seen from outside.
struct Fragment {
    /// Where it may begin, and the limits before that.
    entries: Vec<(usize, Transit)>,
    exits: Vec<usize>,
    may_be_empty: bool,
}

struct Builder<'a> {
    query: &'a Query,
    source_of: &'a dyn Fn(&Step) -> usize,
    next_step: usize,
    steps: Vec<usize>,
    links: Vec<(usize, usize, Transit)>,
}

impl Builder<'_> {
    fn sequence(&mut self, nodes: &[Node]) -> Fragment {
        let mut whole = Fragment {
            entries: Vec::new(),
            exits: Vec::new(),
            may_be_empty: true,
        };
        for node in nodes {
            let next = match node {
                Node::Step => self.step(),
                Node::Group(group) => self.group(group),
            };
            self.link(&whole.exits, &next.entries, Transit::FREE);
            if whole.may_be_empty {
                whole.entries.extend(next.entries);
            }
            if !next.may_be_empty {
                whole.exits.clear();
            }
            whole.exits.extend(next.exits);
            whole.may_be_empty &= next.may_be_empty;
        }
        whole
    }

    fn step(&mut self) -> Fragment {
        let position = self.steps.len();
        let transit = self.transit(&self.query.steps[self.next_step].limits);
        self.steps.push(self.next_step);
        self.next_step += 1;
        Fragment {
            entries: vec![(position, transit)],
            exits: vec![position],
            may_be_empty: false,
        }
    }

    /// An empty round only makes up the number, so each copy stands for a round that has a step.
    fn group(&mut self, group: &GroupNode) -> Fragment {
        let first_step = self.next_step;
        let least = if group.round_may_be_empty() {
            0
        } else {
            group.least_rounds
        };
        let mut round = self.round(group);
        let mut whole = Fragment {
            entries: round.entries.clone(),
            exits: Vec::new(),
            may_be_empty: least == 0,
        };
        for done in 1..group.copies() {
            if done >= least {
                whole.exits.extend(&round.exits);
            }
            self.next_step = first_step;
            let next = self.round(group);
            self.link(&round.exits, &next.entries, Transit::BETWEEN_ROUNDS);
            round = next;
        }
        if group.most_rounds.is_none() {
            self.link(&round.exits, &round.entries, Transit::BETWEEN_ROUNDS);
        }
        whole.exits.extend(round.exits);
        whole
    }

    fn round(&mut self, group: &GroupNode) -> Fragment {
        let limits = self.transit(&group.limits);
        let mut round = Fragment {
            entries: Vec::new(),
            exits: Vec::new(),
            may_be_empty: false,
        };
        for nodes in &group.choices {
            let choice = self.sequence(nodes);
            let entries = choice.entries.into_iter();
            round
                .entries
                .extend(entries.map(|(position, own)| (position, own.and(limits))));
            round.exits.extend(choice.exits);
        }
        round
    }

    fn link(&mut self, exits: &[usize], entries: &[(usize, Transit)], further: Transit) {
        for &from in exits {
            for &(to, transit) in entries {
                self.links.push((from, to, transit.and(further)));
            }
        }
    }

    fn transit(&self, limits: &Limits) -> Transit {
        let micros = |length: Duration| length.as_micros() as f64;
        // A gap is never negative, so `after 0s` allows an overlap too.
        let least = limits.after.filter(|least| !least.is_zero());
        let sources = limits.without.iter().map(self.source_of);
        Transit {
            least: least.map_or(f64::NEG_INFINITY, micros),
            most: limits.within.map_or(f64::INFINITY, micros),
            without: sources.fold(0, |bits, source| bits | 1 << source),
        }
    }
}
