//! Splits the stays of a base into those of each label, zone and partner.

use std::ops::Range;

use foldhash::HashMap;

use super::found::Tag;
use super::timeline::Timeline;
use super::zones::Asked;
use crate::model::{LabelId, Rect};
use crate::runtime::Result;
use crate::search::candidates::Piece;
use crate::search::clauses::ZoneClause;
use crate::search::matcher::{Join, Span, SpanSink, Stay, Stays, Values};

#[derive(Default)]
pub(super) struct Splitter {
    /// The stays so far. Each method leaves them in order.
    pub stays: Vec<(Stay, Tag)>,
    tagged_spans: Vec<(Tag, Span)>,
    one_value: Stays,
}

impl Splitter {
    /// Takes each stop or silence whole: once, or once for each zone whose clause its point passes.
    pub fn take_whole(&mut self, base: &Stays, zones: Option<(&ZoneClause, Asked<'_>)>) {
        let Some((clause, asked)) = zones else {
            let stays = base.stays.iter();
            return (self.stays).extend(stays.map(|stay| (stay.clone(), Tag::default())));
        };
        let mut near = Vec::new();
        let mut stack = Vec::new();
        if let Asked::Listed(zones) = asked {
            near.extend(zones.iter().map(|&zone| zone as usize));
        }
        for (stay, &point @ [x, y]) in base.stays.iter().zip(&base.points) {
            if let Asked::Near(index) = asked {
                index.find(&Rect::new(x, y, x, y), &mut near, &mut stack);
            }
            for &zone in near.iter().filter(|&&zone| clause.holds(zone, point)) {
                let tag = Tag {
                    zone: zone as u32,
                    ..Tag::default()
                };
                self.stays.push((stay.clone(), tag));
            }
        }
        self.sort();
    }

    /// Gathers the units of each label and zone into stays of their own, whose spans are put in `spans`.
    ///
    /// `labels` has the values of a variable of labels, and `zones` the units that meet each value of one of zones.
    pub fn take_units(
        &mut self,
        base: &[Span],
        labels: Option<&HashMap<LabelId, u32>>,
        zones: Option<&[(u32, Span)]>,
        spans: &mut Vec<Span>,
    ) {
        let tagged = &mut self.tagged_spans;
        tagged.clear();
        let mut push = |zone: u32, span: Span| {
            if let Some(&label) = labels.map_or(Some(&0), |values| values.get(&span.label)) {
                let tag = Tag {
                    zone,
                    label,
                    partner: 0,
                };
                tagged.push((tag, span));
            }
        };
        for (zone, span) in zones.unwrap_or_default() {
            for own in &base[meeting(base, span.start, span.end)] {
                if let Some(common) = own.and(span) {
                    push(*zone, common);
                }
            }
        }
        if zones.is_none() {
            for &span in base {
                push(0, span);
            }
        }
        tagged.sort_by_key(|&(tag, _)| tag.values());
        for of_one_value in tagged.chunk_by(|a, b| a.0 == b.0) {
            self.one_value.clear();
            for &(_, span) in of_one_value {
                self.one_value.push(span);
            }
            for mut stay in self.one_value.stays.drain(..) {
                stay.spans = spans.len() + stay.spans.start..spans.len() + stay.spans.end;
                self.stays.push((stay, of_one_value[0].0));
            }
            spans.append(&mut self.one_value.spans);
        }
        self.sort();
    }

    /// Replaces the stays so far by their parts with each partner, and returns the partners' names in byte order.
    ///
    /// `values_of` is set if the stays were split by variables. It is given a stay's zone and the label of its units.
    pub fn split_by_partner<'a>(
        &mut self,
        join: &mut Join<'a>,
        pieces: &[Piece],
        spans: &[Span],
        values_of: Option<impl Fn(u32, LabelId) -> Values<'a>>,
    ) -> Result<Vec<&'a str>> {
        let (stays, tags): (Vec<_>, Vec<_>) = self.stays.drain(..).unzip();
        let mut timeline = Timeline::default();
        timeline.fill(&stays, 0..stays.len() as u32);
        join.run(pieces, &mut |encounter| {
            let later = &timeline.entries[timeline.first_after(encounter.start.next_down())..];
            for entry in later.iter().take_while(|own| own.start <= encounter.end) {
                let mut stay = stays[entry.stay as usize].clone();
                stay.start = stay.start.max(encounter.start);
                stay.end = stay.end.min(encounter.end);
                if stay.start > stay.end {
                    continue;
                }
                let own = meeting(&spans[stay.spans.clone()], stay.start, stay.end);
                stay.spans = stay.spans.start + own.start..stay.spans.start + own.end;
                let tag = Tag {
                    partner: encounter.partner as u32,
                    ..tags[entry.stay as usize]
                };
                self.stays.push((stay, tag));
            }
            Ok(())
        })?;
        let names = join.names.clone();
        if let Some(values_of) = values_of {
            for (stay, tag) in std::mem::take(&mut self.stays) {
                let values = values_of(tag.zone, spans[stay.spans.start].label);
                let partner = names[tag.partner as usize];
                if stay.start < stay.end || join.is_with(partner, stay.start, values, pieces)? {
                    self.stays.push((stay, tag));
                }
            }
        }
        // The join numbers partners as it finds them, and no answer may depend on the shape of the trees.
        let mut partners = names.clone();
        partners.sort_unstable();
        for (_, tag) in &mut self.stays {
            let name = names[tag.partner as usize];
            tag.partner = partners.partition_point(|&other| other < name) as u32;
        }
        self.sort();
        Ok(partners)
    }

    fn sort(&mut self) {
        self.stays.sort_by(|(a, a_tag), (b, b_tag)| {
            (a.start.total_cmp(&b.start))
                .then_with(|| a.end.total_cmp(&b.end))
                .then_with(|| a_tag.cmp(b_tag))
        });
    }
}

/// The spans that have a time from `start` to `end`, among some that are in order.
fn meeting(spans: &[Span], start: f64, end: f64) -> Range<usize> {
    let first = spans.partition_point(|span| span.end < start);
    let later = spans[first..].iter();
    first..first + later.take_while(|span| span.start <= end).count()
}
