//! The steps that every match meets, in this order. They find the candidates, as the steps of a plain sequence do.

use std::time::Duration;

use super::sources::Sources;
use crate::query::Query;
use crate::query::spec::{Head, Node};

pub(super) struct Guide {
    /// The first written step that it stands for.
    pub step: usize,
    /// A match meets one of these: one for each choice of a group. With none, any unit will do.
    pub bases: Vec<usize>,
    /// The range in whose zones that happens, if it is known.
    pub zones: Option<usize>,
    /// The longest gap to the guide before, if those two are neighbours in every match.
    pub within: Option<Duration>,
}

impl Guide {
    /// The base whose pieces are those of the guide.
    pub fn only_base(&self) -> Option<usize> {
        match self.bases[..] {
            [only] if self.zones.is_none() => Some(only),
            _ => None,
        }
    }
}

/// There is at least one.
pub(super) fn guides_of(query: &Query, sources: &Sources) -> Vec<Guide> {
    let mut walk = Walk {
        query,
        sources,
        next_step: 0,
    };
    let mut guides = Vec::new();
    let mut follows_step = false;
    for node in &query.nodes {
        let own = walk.sequence(std::slice::from_ref(node));
        guides.extend(own);
        let is_step = *node == Node::Step;
        if let Some(guide) = guides.last_mut().filter(|_| follows_step && is_step) {
            guide.within = query.steps[guide.step].limits.within;
        }
        follows_step = is_step;
    }
    // To gather the same pieces twice would drop next to nothing.
    guides.dedup_by(|later, earlier| {
        let are_alike = later.bases == earlier.bases && later.zones == earlier.zones;
        // What is left stands for the later of the two, whose gap to the next guide is known.
        earlier.within = earlier.within.filter(|_| !are_alike);
        are_alike
    });
    if guides.is_empty() {
        guides.push(Guide {
            step: 0,
            bases: Vec::new(),
            zones: None,
            within: None,
        });
    }
    guides
}

struct Walk<'a> {
    query: &'a Query,
    sources: &'a Sources,
    next_step: usize,
}

impl Walk<'_> {
    fn sequence(&mut self, nodes: &[Node]) -> Vec<Guide> {
        let mut guides = Vec::new();
        for node in nodes {
            let Node::Group(group) = node else {
                guides.push(self.step());
                continue;
            };
            let choices = group.choices.iter();
            let mut choices: Vec<_> = choices.map(|nodes| self.sequence(nodes)).collect();
            match &mut choices[..] {
                _ if group.least_rounds == 0 => {}
                [only] => guides.append(only),
                several => guides.extend(self.covering(several)),
            }
        }
        guides
    }

    fn step(&mut self) -> Guide {
        let step = self.next_step;
        self.next_step += 1;
        let source = &self.sources.all[self.sources.of_step[step]];
        let test = (source.zone()).map(|zone| &self.sources.zone_tests[zone.test]);
        // The units of a stop may all lie around the zone that its centre is in.
        let has_units_in_zones = self.query.steps[step].head == Head::Units;
        Guide {
            step,
            bases: vec![source.base],
            zones: (test.filter(|test| has_units_in_zones && !test.is_outside()))
                .map(|test| test.range),
            within: None,
        }
    }

    /// One guide for all choices, if each has one of units.
    fn covering(&self, choices: &[Vec<Guide>]) -> Option<Guide> {
        let is_of_units = |guide: &&Guide| {
            let mut bases = guide.bases.iter();
            bases.all(|&base| self.sources.bases[base].step.head == Head::Units)
        };
        let has_region = |guide: &&Guide| {
            let mut bases = guide.bases.iter();
            bases.all(|&base| self.sources.bases[base].step.region().is_some())
        };
        let mut bases = Vec::new();
        for guides in choices {
            let mut usable = guides.iter().filter(is_of_units);
            let guide = usable.clone().find(has_region).or_else(|| usable.next())?;
            bases.extend(&guide.bases);
        }
        bases.sort_unstable();
        bases.dedup();
        Some(Guide {
            step: choices[0][0].step,
            bases,
            zones: None,
            within: None,
        })
    }
}
