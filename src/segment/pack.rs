//! Cuts ordered fixes into runs and stretches, and encodes them.

use super::layout::{LinkRun, ListedSpell, Stretch};
use super::parts::FixSeries;
use super::spells::{PlacedSpell, push_placed_spells};
use crate::model::{FixRecord, Kind, LabelId, Link, Rect, Statement, TrajectoryId};
use crate::tree::{MIXED, MOST_UNITS, Run, RunHead, RunLabels, Track};

/// A run of this many units has shown its usual step.
const ESTABLISHED_UNITS: usize = 8;
/// A unit that makes an established run this many times larger or longer would leave the others' box loose.
const LOOSE_GROWTH: f64 = 8.0;
/// A run goes on through changes of label if it has a spell for every so many units that a run may have.
const SHORT_SPELL: usize = 10;

/// Stretches count their runs from the start of `heads`.
#[derive(Default)]
pub(super) struct Packed {
    /// Each with the number of spells before its own.
    stretches: Vec<(Stretch, usize)>,
    /// Those of the mixed stretches.
    spells: Vec<PlacedSpell>,
    pub links: Vec<LinkRun>,
    heads: Vec<RunHead>,
    payloads: Vec<u8>,
}

impl Packed {
    /// Each with its spells, if it is mixed.
    pub fn stretches(&self) -> impl Iterator<Item = (Stretch, &[PlacedSpell])> {
        let starts = self.stretches.iter().map(|&(_, start)| start);
        let ends = starts.skip(1).chain([self.spells.len()]);
        (self.stretches.iter().zip(ends))
            .map(|(&(stretch, start), end)| (stretch, &self.spells[start..end]))
    }

    pub fn runs(&self) -> impl Iterator<Item = Run<'_>> {
        let mut rest = self.payloads.as_slice();
        self.heads.iter().map(move |&head| {
            let payload;
            (payload, rest) = rest.split_at(head.payload_bytes.into());
            Run { head, payload }
        })
    }

    /// Records what the units alone will not tell about the fixes.
    fn note_links(&mut self, series: &FixSeries) {
        let own_fixes = series.fixes.iter().enumerate();
        for (index, fix) in own_fixes.skip(series.repeats_first.into()) {
            if fix.stated == Statement::NONE && matches!(fix.link, Link::JOINED | Link::SILENCE) {
                continue;
            }
            let run = LinkRun {
                trajectory: series.trajectory,
                first_fix: series.first_fix + index as u32,
                label_before: match fix.link {
                    Link::UNLABELLED => series.fixes[index - 1].label,
                    _ => 0,
                },
                fixes: 1,
                stated: fix.stated,
                link: fix.link,
            };
            match self.links.last_mut() {
                Some(last) if last.goes_on_with(&run) => last.fixes += 1,
                _ => self.links.push(run),
            }
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packer {
    pub kind: Kind,
    pub empty_label: LabelId,
    pub run_length: usize,
}

/// Fixes that are each joined to the one before. A motionless unit has its fix twice.
struct Chain<'a> {
    trajectory: TrajectoryId,
    first_unit: u32,
    fixes: &'a [FixRecord],
    is_motionless: bool,
}

impl Packer {
    pub fn pack(&self, all_series: &[FixSeries]) -> Packed {
        let mut packed = Packed::default();
        let mut track = Track::default();
        for series in all_series {
            packed.note_links(series);
            self.pack_series(series, &mut track, &mut packed);
        }
        packed
    }

    fn pack_series(&self, series: &FixSeries, track: &mut Track, out: &mut Packed) {
        let end = series.first_fix + series.fixes.len() as u32;
        let mut next_fix = series.first_fix;
        for fixes in series.fixes.chunk_by(|_, to| !to.link.is_break()) {
            let chain = Chain {
                trajectory: series.trajectory,
                first_unit: next_fix,
                fixes,
                is_motionless: false,
            };
            self.pack_chain(&chain, track, out);
            next_fix += fixes.len() as u32;

            let goes_on = series.continues && next_fix == end;
            if !goes_on && self.ends_in_motionless_unit(fixes) {
                let last = FixRecord::new(fixes[fixes.len() - 1].sample(), Statement::NONE);
                let motionless = Chain {
                    first_unit: next_fix - 1,
                    fixes: &[last; 2],
                    is_motionless: true,
                    ..chain
                };
                self.pack_chain(&motionless, track, out);
            }
        }
    }

    /// Whether the last fix of a chain would be lost to queries without a unit of its own.
    fn ends_in_motionless_unit(&self, chain: &[FixRecord]) -> bool {
        match chain {
            [.., before, last] => {
                last.label != self.empty_label && last.label != self.unit_label(before, last)
            }
            _ => true,
        }
    }

    #[inline]
    fn unit_label(&self, from: &FixRecord, to: &FixRecord) -> LabelId {
        match to.link {
            Link::UNLABELLED => self.empty_label,
            _ => from.label,
        }
    }

    fn pack_chain(&self, chain: &Chain<'_>, track: &mut Track, out: &mut Packed) {
        let first_stretch = out.stretches.len();
        let mut first_unit = chain.first_unit;
        let mut rest = chain.fixes;
        let mut labels = [0; MOST_UNITS];
        let mut follows_mixed = false;
        while rest.len() > 1 {
            let label = self.fill(rest, follows_mixed, track, &mut labels);
            let units = track.fixes - 1;
            rest = &rest[units..];
            follows_mixed = label == MIXED;
            let start = out.payloads.len();
            if label == MIXED {
                RunLabels::encode(&labels[..units], &mut out.payloads);
            }
            track.encode(&mut out.payloads);
            let head = RunHead {
                bounds: track.bounds(self.kind),
                trajectory: chain.trajectory,
                first_unit,
                label,
                units: units as u16,
                payload_bytes: (out.payloads.len() - start) as u16,
            };
            match out.stretches[first_stretch..].last_mut() {
                Some((open, _)) if takes_in(open, &head) => {
                    open.bounds = open.bounds.union(head.bounds);
                    open.end_label = rest[0].label;
                    open.units += head.units;
                    open.run_count += 1;
                }
                _ => {
                    let stretch = Stretch {
                        bounds: head.bounds,
                        trajectory: chain.trajectory,
                        label,
                        first_unit,
                        first_run: out.heads.len() as u32,
                        end_label: rest[0].label,
                        units: head.units,
                        run_count: 1,
                        lone: chain.is_motionless.into(),
                    };
                    out.stretches.push((stretch, out.spells.len()));
                }
            }
            if label == MIXED {
                let payload = &out.payloads[start..];
                let labels = Run { head, payload }
                    .labels()
                    .expect("they were just encoded");
                let runs_before = out.stretches[out.stretches.len() - 1].0.run_count - 1;
                push_placed_spells(labels, first_unit, runs_before, track, &mut out.spells);
            }
            out.heads.push(head);
            first_unit += units as u32;
        }
    }

    /// Fills `track` and `labels` with the run that starts at the first fix, and returns its label.
    fn fill(
        &self,
        fixes: &[FixRecord],
        follows_mixed: bool,
        track: &mut Track,
        labels: &mut [LabelId; MOST_UNITS],
    ) -> LabelId {
        let size = |rect: &Rect| (rect.x_max - rect.x_min) + (rect.y_max - rect.y_min);
        let first = fixes[0];
        let elapsed = |fix: &FixRecord| fix.time.saturating_sub(first.time) as f64;
        let mut rect = Rect::EMPTY.including(first.x, first.y);
        track.fixes = 0;
        track.push(first.time, first.x, first.y);
        for (units, pair) in fixes.windows(2).take(self.run_length).enumerate() {
            let from = &pair[0];
            let to = &pair[1];
            let grown = rect.including(to.x, to.y);
            let wraps = self.kind.wraps(from.x, to.x);
            let is_loose = units >= ESTABLISHED_UNITS
                && (size(&grown) > LOOSE_GROWTH * size(&rect)
                    || elapsed(to) > LOOSE_GROWTH * elapsed(from));
            if units > 0 && (wraps || is_loose) {
                break;
            }
            track.push(to.time, to.x, to.y);
            labels[units] = self.unit_label(from, to);
            rect = grown;
            if wraps {
                break;
            }
        }

        let labels = &labels[..track.fixes - 1];
        let changes = labels.windows(2).filter(|pair| pair[0] != pair[1]).count();
        if changes == 0 {
            return labels[0];
        }
        // One calmer run does not end a mixed stretch.
        let is_restless = follows_mixed || self.run_length <= SHORT_SPELL * (changes + 1);
        if is_restless && may_be_mixed(first.time, track.times[labels.len()]) {
            return MIXED;
        }
        track.fixes = 1 + labels.iter().take_while(|&&own| own == labels[0]).count();
        labels[0]
    }
}

/// Whether a stretch can go on with the run that follows it.
fn takes_in(open: &Stretch, run: &RunHead) -> bool {
    open.label == run.label
        && open.run_count < Stretch::MOST_RUNS
        && (!open.is_mixed() || may_be_mixed(open.bounds.t_min, run.bounds.t_max))
}

fn may_be_mixed(start: i64, end: i64) -> bool {
    end.abs_diff(start) < ListedSpell::LONGEST_STRETCH
}
