//! The values of a pattern's variables that may lead to a match in one trajectory, and the board for each choice.
//!
//! The variables get their values one after another. Until it has one, a step takes the stays of all its values and
//! forbids nothing. That pattern has every match that a choice could have, so its sweep tells the values worth trying.

use std::ops::ControlFlow;

use super::board::{Board, Chosen};
use super::compiled::Pattern;
use super::found::{Found, Tag};
use super::sweep::Sweep;
use super::timeline::Timeline;
use crate::runtime::{Error, Result};
use crate::search::options::QueryOptions;

/// The most choices that are tried in one trajectory.
const MOST_CHOICES: u64 = 20_000_000;

/// The values of a source's variables: its zone and its label.
type Binding = [Option<u32>; 2];

/// The timelines of one trajectory's sources.
///
/// Each source has two: number `2 * source` with all its stays, and the next with those of some values. The last
/// timeline is empty.
pub(super) struct ChosenValues<'a> {
    pattern: &'a Pattern,
    /// For each variable.
    pub values: Vec<Option<u32>>,
    timelines: Vec<Timeline>,
    mirrors: Vec<Timeline>,
    /// The values that each timeline is filled for, and whether its mirror is too.
    filled: Vec<Option<(Binding, bool)>>,
    of_step: Vec<usize>,
    of_source: Vec<usize>,
    of_forbidden: Vec<usize>,
}

impl<'a> ChosenValues<'a> {
    fn new(pattern: &'a Pattern) -> Self {
        let sources = pattern.sources.all.len();
        let timelines = || (0..=2 * sources).map(|_| Timeline::default()).collect();
        Self {
            pattern,
            values: vec![None; pattern.variables.all.len()],
            timelines: timelines(),
            mirrors: timelines(),
            filled: vec![None; 2 * sources],
            of_step: vec![0; pattern.sources.of_step.len()],
            of_source: vec![0; sources],
            of_forbidden: vec![0; sources],
        }
    }

    /// Brings the timelines in line with the values.
    fn refresh(&mut self, found: &Found<'_>) {
        let sources = &self.pattern.sources;
        for (number, source) in sources.all.iter().enumerate() {
            let variables = [source.zone_variable(), source.label_variable()];
            let binding = variables.map(|variable| self.values[variable?]);
            let own = 2 * number + usize::from(binding != [None; 2]);
            if self.filled[own].is_none_or(|(filled, _)| filled != binding) {
                let has_zones = variables[0].is_some();
                fill(&mut self.timelines[own], found, number, binding, has_zones);
                self.filled[own] = Some((binding, false));
            }
            let is_bound = variables.map(|own| own.is_some()) == binding.map(|own| own.is_some());
            self.of_source[number] = own;
            self.of_forbidden[number] = if is_bound { own } else { self.filled.len() };
        }
        for (own, &source) in self.of_step.iter_mut().zip(&sources.of_step) {
            *own = self.of_source[source];
        }
    }

    pub fn board<'b>(&'b self, found: &'b Found<'b>) -> Board<'b> {
        self.board_of(found, &self.timelines, false)
    }

    /// The board, and its mirror image.
    pub fn boards<'b>(&'b mut self, found: &'b Found<'b>) -> [Board<'b>; 2] {
        for &own in &self.of_source {
            if let Some((_, is_mirrored @ false)) = &mut self.filled[own] {
                self.mirrors[own].mirror(&self.timelines[own]);
                *is_mirrored = true;
            }
        }
        [self.board(found), self.board_of(found, &self.mirrors, true)]
    }

    fn board_of<'b>(
        &'b self,
        found: &'b Found<'b>,
        timelines: &'b [Timeline],
        is_mirrored: bool,
    ) -> Board<'b> {
        Board {
            pattern: self.pattern,
            found,
            is_mirrored,
            steps: Chosen {
                timelines,
                numbers: &self.of_step,
            },
            forbidden: Chosen {
                timelines,
                numbers: &self.of_forbidden,
            },
        }
    }
}

/// Fills a timeline with those stays of a source that have the values.
fn fill(
    timeline: &mut Timeline,
    found: &Found<'_>,
    source: usize,
    [zone, label]: Binding,
    has_zones: bool,
) {
    let stays = &found.stays(source).stays;
    let own = &found.tagged[source];
    let tag = |stay: u32| own.tags[stay as usize];
    let with_key = |key: &dyn Fn(Tag) -> (u32, u32), wanted: (u32, u32)| {
        let later = &own.by_value[own
            .by_value
            .partition_point(|&stay| key(tag(stay)) < wanted)..];
        let count = later.iter().take_while(|&&stay| key(tag(stay)) == wanted);
        &later[..count.count()]
    };
    match (zone, label) {
        (None, None) => timeline.fill(stays, 0..stays.len() as u32),
        (None, Some(label)) if has_zones => {
            let all = 0..stays.len() as u32;
            timeline.fill(stays, all.filter(|&stay| tag(stay).label == label));
        }
        (_, Some(label)) => {
            let chosen = with_key(&Tag::values, (zone.unwrap_or(0), label));
            timeline.fill(stays, chosen.iter().copied());
        }
        (Some(zone), None) => {
            let chosen = with_key(&|tag| (tag.zone, 0), (zone, 0));
            if chosen.is_sorted() {
                return timeline.fill(stays, chosen.iter().copied());
            }
            let mut chosen = chosen.to_vec();
            chosen.sort_unstable();
            timeline.fill(stays, chosen.into_iter());
        }
    }
}

/// Takes the layout for one choice of values, and may end the search.
pub(super) type Visit<'v, 'a> = &'v mut dyn FnMut(&mut ChosenValues<'a>) -> Result<ControlFlow<()>>;

pub(super) struct Choices<'a> {
    options: &'a QueryOptions,
    /// The variables that get a value.
    variables: Vec<usize>,
    layout: ChosenValues<'a>,
    sweep: Sweep,
    tried: u64,
}

impl<'a> Choices<'a> {
    /// Unless the values are `wanted` for themselves, a variable whose value constrains nothing gets none.
    pub fn new(pattern: &'a Pattern, options: &'a QueryOptions, wants_values: bool) -> Self {
        let all = &pattern.variables.all;
        Self {
            options,
            variables: (0..all.len())
                .filter(|&variable| wants_values || !all[variable].is_free)
                .collect(),
            layout: ChosenValues::new(pattern),
            sweep: Sweep::default(),
            tried: 0,
        }
    }

    /// Visits every choice that has a match, and some that have none. Values that no match can tell apart come once.
    pub fn each(&mut self, found: &Found<'_>, visit: Visit<'_, 'a>) -> Result<ControlFlow<()>> {
        let variables = &self.layout.pattern.variables;
        if (0..variables.all.len()).any(|variable| variables.value_count(variable) == 0) {
            return Ok(ControlFlow::Continue(()));
        }
        self.layout.filled.fill(None);
        self.layout.values.fill(None);
        self.tried = 0;
        self.choose(0, found, visit)
    }

    fn choose(
        &mut self,
        depth: usize,
        found: &Found<'_>,
        visit: Visit<'_, 'a>,
    ) -> Result<ControlFlow<()>> {
        self.layout.refresh(found);
        let Some(&variable) = self.variables.get(depth) else {
            return visit(&mut self.layout);
        };
        for value in self.possible_values(variable, found) {
            self.count_choice()?;
            self.layout.values[variable] = Some(value);
            if self.layout.pattern.variables.allow(&self.layout.values)
                && self.choose(depth + 1, found, visit)?.is_break()
            {
                return Ok(ControlFlow::Break(()));
            }
        }
        self.layout.values[variable] = None;
        Ok(ControlFlow::Continue(()))
    }

    fn count_choice(&mut self) -> Result<()> {
        self.tried += 1;
        if self.tried > MOST_CHOICES {
            return Err(Error::Limit(format!(
                "one trajectory leaves over {MOST_CHOICES} choices of values to the variables; \
                 limit the gaps, or use fewer variables"
            )));
        }
        self.options.control.check()
    }

    fn possible_values(&mut self, variable: usize, found: &Found<'_>) -> Vec<u32> {
        let Pattern {
            variables, sources, ..
        } = self.layout.pattern;
        let board = self.layout.board(found);
        if !self.sweep.covers_match(&board) {
            return Vec::new();
        }
        let own = &variables.all[variable];
        let range = 0..variables.value_count(variable);
        if !own.is_in_every_match && (own.forbids || own.is_compared) {
            return range.collect();
        }
        let mut values = Vec::new();
        for arrival in &self.sweep.arrivals {
            let number = sources.of_step[board.step(arrival.node.position as usize)];
            let source = &sources.all[number];
            let tag = || found.tagged[number].tags[board.entry(arrival.node).stay as usize];
            if source.zone_variable() == Some(variable) {
                values.push(tag().zone);
            } else if source.label_variable() == Some(variable) {
                values.push(tag().label);
            }
        }
        values.sort_unstable();
        values.dedup();
        if !own.is_in_every_match {
            // One value stands for all that have no stay.
            let mut unseen = range.filter(|value| values.binary_search(value).is_err());
            let unseen = unseen.next();
            values.extend(unseen);
        }
        values
    }
}
