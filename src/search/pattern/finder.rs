//! Finds one trajectory's stays for each source of a pattern.

use super::compiled::Pattern;
use super::found::{BaseStays, Found};
use super::sources::{Source, Tagging, ZoneUse};
use super::splitting::Splitter;
use super::zones::{Asked, ZonePass};
use crate::model::TrajectoryId;
use crate::query::spec::Head;
use crate::runtime::Result;
use crate::search::candidates::{Piece, pieces_of};
use crate::search::context::{Context, Reads};
use crate::search::matcher::{Join, JoinSide, Pairing, StayFinder, Values};
use crate::search::question::Task;

pub(super) struct SourceFinder<'a> {
    pattern: &'a Pattern,
    pub task: Task<'a>,
    pub finder: StayFinder<'a>,
    /// The sources, those first that may end the search soonest.
    order: Vec<usize>,
    zones: ZonePass<'a>,
    /// For each range of zones, whether this trajectory has been through it.
    has_passed: Vec<bool>,
    /// For each source with `near`.
    joins: Vec<Option<Join<'a>>>,
    splitter: Splitter,
}

impl<'a> SourceFinder<'a> {
    pub fn new(pattern: &'a Pattern, task: Task<'a>) -> Self {
        let sources = &pattern.sources;
        let mut order: Vec<_> = (0..sources.all.len()).collect();
        order.sort_by_key(|&number| {
            let source = &sources.all[number];
            let zone_test = source.zone().map(|zone| &sources.zone_tests[zone.test]);
            let mut guides = task.order.iter().map(|&guide| &pattern.guides[guide]);
            (
                source.step.has_partner(),
                zone_test.is_some_and(|test| test.is_outside()),
                !pattern.is_needed[number],
                guides.position(|guide| guide.bases.contains(&source.base)),
            )
        });
        Self {
            pattern,
            task,
            finder: StayFinder::new(task.context),
            order,
            zones: ZonePass::new(task.context, &sources.zone_tests),
            has_passed: vec![false; pattern.variables.zone_ranges.len()],
            joins: (sources.all.iter())
                .map(|source| join_for(source, pattern, task))
                .collect(),
            splitter: Splitter::default(),
        }
    }

    pub fn reads(&self) -> Reads {
        let mut reads = self.finder.reads;
        reads += self.zones.reads;
        for join in self.joins.iter().flatten() {
            reads += join.reads;
        }
        reads
    }

    /// Finds the stays of the trajectory that has these pieces for the guides, unless it misses a step that it needs.
    pub fn find(&mut self, guides: &[&[Piece]], found: &mut Found<'a>) -> Result<bool> {
        let trajectory = guides[0][0].trajectory;
        for base in &mut found.bases {
            base.is_found = false;
        }
        self.has_passed.fill(false);
        for place in 0..self.order.len() {
            let number = self.order[place];
            let source = &self.pattern.sources.all[number];
            self.find_base(source.base, guides, &mut found.bases[source.base])?;
            if let Some(tagging) = &source.tagging {
                self.split_base(trajectory, place, tagging, found)?;
            }
            if self.pattern.is_needed[number] && found.stays(number).stays.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn find_base(&mut self, base: usize, guides: &[&[Piece]], own: &mut BaseStays) -> Result<()> {
        if std::mem::replace(&mut own.is_found, true) {
            return Ok(());
        }
        let step = self.pattern.compiled[self.task.shard].bases[base].untrimmed();
        let mut all_guides = self.pattern.guides.iter();
        match all_guides.position(|guide| guide.only_base() == Some(base)) {
            Some(guide) => guides[guide].clone_into(&mut own.pieces),
            None => pieces_of(
                self.task.context,
                &step,
                guides[0][0].trajectory,
                &mut own.pieces,
                &mut self.finder.reads,
            )?,
        }
        if own.pieces.is_empty() {
            own.stays.clear();
            return Ok(());
        }
        self.finder.find(&own.pieces, &step, &mut own.stays)
    }

    /// Finds the stays of the source at this place in the order, from those of its base.
    fn split_base(
        &mut self,
        trajectory: TrajectoryId,
        place: usize,
        tagging: &Tagging,
        found: &mut Found<'a>,
    ) -> Result<()> {
        let number = self.order[place];
        let source = &self.pattern.sources.all[number];
        let outside = (tagging.zone).and_then(|zone| self.zones_to_leave(zone, place, found));
        let base = &found.bases[source.base];
        let own = &mut found.tagged[number];
        let zones = tagging.zone.map(|zone| {
            let test = &self.pattern.sources.zone_tests[zone.test];
            let index = &self.pattern.variables.zone_ranges[test.range].index;
            (
                zone.test,
                outside.as_deref().map_or(Asked::Near(index), Asked::Listed),
            )
        });
        let spans = &mut own.stays.spans;
        spans.clear();
        if source.step.head != Head::Units {
            spans.clone_from(&base.stays.spans);
            let tests = &self.pattern.sources.zone_tests;
            let zones = zones.map(|(test, asked)| (&tests[test].clause, asked));
            self.splitter.take_whole(&base.stays, zones);
        } else if !base.stays.stays.is_empty() {
            if let Some((test, asked)) = zones {
                self.pass_zones(trajectory, test, asked)?;
            }
            let variables = &self.pattern.variables;
            let labels = (tagging.label_variable)
                .map(|variable| &variables.label_range(variable).values[self.task.shard]);
            let zones = zones.map(|(test, _)| &self.zones.spans[test][..]);
            (self.splitter).take_units(&base.stays.spans, labels, zones, spans);
        }
        if let Some(join) = &mut self.joins[number]
            && !self.splitter.stays.is_empty()
        {
            let tests = &self.pattern.sources.zone_tests;
            let values_of = |zone: u32, label| Values {
                label: tagging.label_variable.map(|_| label),
                zone: (tagging.zone).map(|own| (&tests[own.test].clause, zone as usize)),
            };
            let is_split = tagging.zone.is_some() || tagging.label_variable.is_some();
            let values_of = (is_split && source.step.head == Head::Units).then_some(values_of);
            own.partners =
                (self.splitter).split_by_partner(join, &base.pieces, spans, values_of)?;
        }
        let lifetime = self.finder.lifetime_for(tagging.rule, trajectory)?;
        let stays = self.splitter.stays.drain(..);
        own.set(stays.filter(|(stay, _)| tagging.rule.counts(stay.start, stay.end, lifetime)));
        Ok(())
    }

    /// For `outside`, the zones that the variable may still stand for: an earlier source that is needed may have only a few.
    fn zones_to_leave(&self, zone: ZoneUse, place: usize, found: &Found<'_>) -> Option<Vec<u32>> {
        let pattern = self.pattern;
        if !pattern.sources.zone_tests[zone.test].is_outside() {
            return None;
        }
        let narrower = self.order[..place].iter().find(|&&other| {
            pattern.is_needed[other]
                && pattern.sources.all[other].zone_variable() == Some(zone.variable)
        });
        let Some(&narrower) = narrower else {
            return Some((0..pattern.variables.value_count(zone.variable)).collect());
        };
        let tags = found.tagged[narrower].tags.iter();
        let mut zones: Vec<_> = tags.map(|tag| tag.zone).collect();
        zones.sort_unstable();
        zones.dedup();
        Some(zones)
    }

    /// Makes sure that the zone pass has this trajectory's spans for the test.
    fn pass_zones(
        &mut self,
        trajectory: TrajectoryId,
        test: usize,
        asked: Asked<'_>,
    ) -> Result<()> {
        let tests = &self.pattern.sources.zone_tests;
        let range = tests[test].range;
        let cover = &self.pattern.compiled[self.task.shard].zone_covers[range];
        if tests[test].is_outside() {
            return self.zones.run(trajectory, cover, &[test], asked);
        }
        if std::mem::replace(&mut self.has_passed[range], true) {
            return Ok(());
        }
        let shares_pass = |&test: &usize| {
            let test = &tests[test];
            test.range == range && !test.is_outside() && !test.bases.is_empty()
        };
        let sharing: Vec<_> = (0..tests.len()).filter(shares_pass).collect();
        self.zones.run(trajectory, cover, &sharing, asked)
    }
}

fn join_for<'a>(source: &Source, pattern: &'a Pattern, task: Task<'a>) -> Option<Join<'a>> {
    let (partner_base, reach) = source.tagging.as_ref()?.near?;
    let own = &pattern.compiled[task.shard].bases[source.base];
    let others = pattern.shards.iter().zip(&pattern.compiled);
    let others = others.map(|(shard, steps)| {
        let context = Context {
            segments: shard.segments,
            ..task.context
        };
        JoinSide::new(context, &steps.bases[partner_base])
    });
    let own = JoinSide::new(task.context, own);
    Some(Join::new(own, others.collect(), Pairing::Others, reach))
}
