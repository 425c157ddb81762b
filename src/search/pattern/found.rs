//! The stays that one trajectory has for each source of a pattern.

use super::compiled::Pattern;
use crate::query::Region;
use crate::search::candidates::Piece;
use crate::search::matcher::{Stay, Stays};

/// What a stay has beside its time. A part that its step lacks is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tag {
    /// The values of the step's variables.
    pub zone: u32,
    pub label: u32,
    pub partner: u32,
}

impl Tag {
    #[inline]
    pub fn values(self) -> (u32, u32) {
        (self.zone, self.label)
    }
}

#[derive(Default)]
pub(super) struct BaseStays {
    pub pieces: Vec<Piece>,
    pub stays: Stays,
    pub is_found: bool,
}

#[derive(Default)]
pub(super) struct TaggedStays<'a> {
    /// They are in order of start, and may overlap. Those with a partner may share their spans, which then outlast them.
    pub stays: Stays,
    pub tags: Vec<Tag>,
    /// The numbers of the stays, in order of their zone, their label and their start.
    pub by_value: Vec<u32>,
    /// In byte order.
    pub partners: Vec<&'a str>,
}

pub(super) struct Found<'a> {
    pattern: &'a Pattern,
    pub bases: Vec<BaseStays>,
    /// For each source. It is empty for one without tags.
    pub tagged: Vec<TaggedStays<'a>>,
}

/// A stay's label and region, where its step has just one, and its partner.
type Meaning<'a> = (Option<&'a str>, Option<&'a Region>, Option<&'a str>);

impl<'a> Found<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        let sources = &pattern.sources;
        Self {
            pattern,
            bases: sources.bases.iter().map(|_| BaseStays::default()).collect(),
            tagged: sources.all.iter().map(|_| TaggedStays::default()).collect(),
        }
    }

    #[inline]
    pub fn stays(&self, source: usize) -> &Stays {
        let own = &self.pattern.sources.all[source];
        match own.tagging {
            Some(_) => &self.tagged[source].stays,
            None => &self.bases[own.base].stays,
        }
    }

    pub fn partner(&self, source: usize, stay: u32) -> Option<&'a str> {
        let TaggedStays { tags, partners, .. } = &self.tagged[source];
        partners
            .get(tags.get(stay as usize)?.partner as usize)
            .copied()
    }

    /// What tells apart the stays of two steps that are the same but for their variables.
    pub fn meaning(&self, source: usize, stay: u32) -> Meaning<'a> {
        let variables = &self.pattern.variables;
        let own = &self.pattern.sources.all[source];
        let tag = || self.tagged[source].tags[stay as usize];
        let label = match own.label_variable() {
            Some(variable) => Some(variables.value_name(variable, tag().label)),
            None => own.step.labels.only_label(),
        };
        let region = match own.zone_variable() {
            Some(variable) => {
                let range = &variables.zone_ranges[variables.zone_range_of(variable)];
                Some(&range.zones[tag().zone as usize].region)
            }
            None => own.step.region(),
        };
        (label, region, self.partner(source, stay))
    }
}

impl TaggedStays<'_> {
    /// Takes stays that are in order. Their spans must be there already.
    pub fn set(&mut self, stays: impl Iterator<Item = (Stay, Tag)>) {
        self.stays.stays.clear();
        self.tags.clear();
        for (stay, tag) in stays {
            self.stays.stays.push(stay);
            self.tags.push(tag);
        }
        self.by_value.clear();
        self.by_value.extend(0..self.tags.len() as u32);
        self.by_value
            .sort_by_key(|&stay| self.tags[stay as usize].values());
    }
}
