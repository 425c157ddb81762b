//! What a row says of one occurrence of a pattern.

use super::board::{Board, Node};
use super::compiled::Pattern;
use super::timeline::Entry;
use crate::model::Timestamp;
use crate::search::time::rounded;

/// It is ordered by time first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Occurrence {
    pub details: Details,
    /// For each written step, from the start of its first round to the end of its last.
    pub stays: Vec<(Timestamp, Timestamp)>,
}

/// What an occurrence of a plain sequence has no need of.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Details {
    /// The start and the end of its first stay, and of its last.
    pub first: (Timestamp, Timestamp),
    pub last: (Timestamp, Timestamp),
    /// For each variable, unless nothing in the occurrence depends on it.
    pub values: Vec<Option<String>>,
    /// For each written step.
    pub rounds: Vec<u32>,
    /// For each written step, the partner in its first round. It is empty if the pattern has no `near`.
    pub partners: Vec<Option<String>>,
}

impl Details {
    /// The memory that it takes, with what it owns.
    pub fn bytes(&self) -> usize {
        let texts = self.values.iter().chain(&self.partners);
        let texts = texts.map(|text| size_of_val(text) + text.as_ref().map_or(0, String::len));
        size_of::<Self>() + size_of_val(&self.rounds[..]) + texts.sum::<usize>()
    }
}

impl Occurrence {
    /// Its stays are cut to its own time, which begins at the floor.
    pub(super) fn new(
        board: &Board<'_>,
        path: &[Node],
        floor: f64,
        values: &[Option<u32>],
    ) -> Self {
        let Pattern {
            sources, variables, ..
        } = board.pattern;
        let ceiling = board.entry(path[path.len() - 1]).end;
        let times = |node: Node| {
            let &Entry { start, end, .. } = board.entry(node);
            // Only a shared stay lies wholly before the floor.
            let start = if end > floor { start.max(floor) } else { start };
            (rounded(start), rounded(end.min(ceiling)))
        };
        let first = times(path[0]);
        let steps = sources.of_step.len();
        let has_partners = sources.all.iter().any(|source| source.step.has_partner());
        let mut stays = vec![(first.0, first.0); steps];
        let mut details = Details {
            first,
            last: times(path[path.len() - 1]),
            values: Vec::with_capacity(values.len()),
            rounds: vec![0; steps],
            partners: vec![None; if has_partners { steps } else { 0 }],
        };
        for &node in path {
            let step = board.step(node.position as usize);
            let (start, end) = times(node);
            if details.rounds[step] == 0 {
                stays[step].0 = start;
                let partner = (board.found).partner(sources.of_step[step], board.entry(node).stay);
                if let Some(partner) = partner {
                    details.partners[step] = Some(partner.to_owned());
                }
            }
            stays[step].1 = end;
            details.rounds[step] += 1;
        }
        for (variable, value) in values.iter().enumerate() {
            let is_taken = |step: usize| {
                let source = &sources.all[sources.of_step[step]];
                let own = [source.zone_variable(), source.label_variable()];
                details.rounds[step] > 0 && own.contains(&Some(variable))
            };
            let matters = variables.all[variable].forbids || (0..steps).any(is_taken);
            let value = value.filter(|_| matters);
            (details.values).push(value.map(|value| variables.value_name(variable, value).into()));
        }
        Self { details, stays }
    }
}
