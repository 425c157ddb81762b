//! Changes to stored fixes: removing some, relabelling some, and joining all by other rules.

use foldhash::HashMap;

use super::additions::Intent;
use super::draft::Draft;
use super::labels::LabelTable;
use super::repeats::{Reconciler, Repeats};
use super::report::CommitReport;
use super::rewrite::{FixChunks, Rewriter};
use crate::db::selection::Selection;
use crate::db::shard::live_counts;
use crate::db::spikes::{Keep, sifted};
use crate::db::staging::Staging;
use crate::geometry::Metric;
use crate::model::{Column, LabelId, LabelInterval, Settings, Timeline, TripRules};
use crate::runtime::Result;
use crate::segment::Stored;

impl Draft {
    pub fn remove(&mut self, selection: &Selection, report: &mut CommitReport) -> Result<()> {
        let before = live_counts(&self.segments);
        let trips = TripRules::of(&self.head.settings);
        let metric = Metric::of(&self.head.settings);
        let mut remains_of_trips = self.staging();
        let is_expiry = selection.takes_beginnings();
        let written = self.write(before.fixes, &LabelTable::default(), |rewriter| {
            for stored in selection.trajectories(&self.segments, &self.head.settings)? {
                self.options.control.check()?;
                let stored = stored?;
                let chosen = selection.fixes(&stored, metric, &rewriter.reader.pages)?;
                let removed = chosen.span;
                if removed.is_empty() {
                    continue;
                }
                if removed == (stored.first_fix()..stored.fixes_after()) && chosen.listed.is_none()
                {
                    rewriter.remove(&stored)?;
                    continue;
                }
                if is_expiry && trips.is_none() {
                    rewriter.remove_before(&stored, removed.end)?;
                    continue;
                }
                let (first_read, listed) = match chosen.listed {
                    Some(listed) => (removed.start, listed),
                    None => (removed.end, Vec::new()),
                };
                let later = rewriter.reader.fixes_from(&stored, first_read)?;
                let later = sifted(later, first_read, listed, Keep::Others);
                let Some(trips) = &trips else {
                    rewriter.rewrite(&stored, removed.start, later)?;
                    continue;
                };
                // What is left may begin later, or be two trips.
                let earlier = rewriter.reader.fixes_in(&stored, 0..removed.start)?;
                let mover = trips.mover_of(stored.name);
                stage(&mut remains_of_trips, mover, earlier.chain(later))?;
                rewriter.remove(&stored)?;
            }
            Ok(())
        })?;
        if is_expiry {
            self.adopt_in_front(written)?;
        } else {
            self.adopt(written)?;
        }
        self.add_again(remains_of_trips)?;
        let after = live_counts(&self.segments);
        report.removed_trajectories += (before - after).trajectories;
        report.new_trajectories += (after - before).trajectories;
        report.removed_fixes += (before - after).fixes;
        Ok(())
    }

    /// Gives the database other rules.
    pub fn change_rules(&mut self, settings: Settings) -> Result<()> {
        let old = std::mem::replace(&mut self.head.settings, settings);
        if old == self.head.settings {
            return Ok(());
        }
        self.changed = true;
        let keeps_names = TripRules::of(&old) == TripRules::of(&self.head.settings);
        let mut movers = self.staging();
        let total = live_counts(&self.segments).fixes;
        let written = self.write(total, &LabelTable::default(), |rewriter| {
            for stored in Stored::all(&self.segments) {
                self.options.control.check()?;
                let stored = stored?;
                let fixes = rewriter.reader.fixes_from(&stored, 0)?;
                if keeps_names {
                    rewriter.rewrite(&stored, stored.first_fix(), fixes)?;
                } else {
                    let mover = self.head.settings.mover_of(old.mover_of(stored.name));
                    stage(&mut movers, mover, fixes)?;
                    rewriter.remove(&stored)?;
                }
            }
            Ok(())
        })?;
        self.adopt(written)?;
        self.add_again(movers)
    }

    /// Adds fixes that were stored before, and so belong in no report.
    fn add_again(&mut self, staged: Staging) -> Result<()> {
        if staged.fixes() == 0 {
            return Ok(());
        }
        let labels = LabelTable::default();
        self.add(
            staged,
            &labels,
            Intent::Stream,
            &mut CommitReport::default(),
        )
    }

    pub fn relabel(
        &mut self,
        intervals: &[LabelInterval],
        report: &mut CommitReport,
    ) -> Result<()> {
        let mut labels = LabelTable::default();
        let mut label_ids = HashMap::default();
        for interval in intervals {
            let id = labels.id(&interval.label, &self.segments, &mut self.head.next_label)?;
            label_ids.insert(interval.label.as_str(), id);
        }
        let timelines = Timeline::by_trajectory(intervals.to_vec());
        let selection = match timelines.keys().cloned().collect::<Option<Vec<_>>>() {
            Some(ids) => Selection::ids(ids),
            None => Selection::all(),
        };
        let total = live_counts(&self.segments).fixes;
        let written = self.write(total, &labels, |rewriter| {
            for stored in selection.trajectories(&self.segments, &self.head.settings)? {
                self.options.control.check()?;
                let stored = stored?;
                let mover = self.head.settings.mover_of(stored.name);
                let owners = [Some(stored.name), Some(mover), None];
                let labelling = Labelling {
                    timelines: owners
                        .iter()
                        .filter_map(|owner| timelines.get(&owner.map(str::to_owned)))
                        .collect(),
                    label_ids: &label_ids,
                    columns: &self.head.columns,
                };
                labelling.apply(rewriter, &stored, report)?;
            }
            Ok(())
        })?;
        self.adopt(written).map(drop)
    }
}

fn stage(staging: &mut Staging, name: &str, fixes: impl FixChunks) -> Result<()> {
    for chunk in fixes {
        let chunk = chunk?;
        staging.push_fixes(name, &chunk, 0..chunk.len())?;
    }
    Ok(())
}

/// The new labels of one trajectory.
struct Labelling<'a> {
    /// Those of the trajectory, of its mover and of all. The first that holds a time counts.
    timelines: Vec<&'a Timeline>,
    label_ids: &'a HashMap<&'a str, LabelId>,
    columns: &'a [Column],
}

impl Labelling<'_> {
    fn at(&self, time: i64) -> Option<LabelId> {
        let label = self
            .timelines
            .iter()
            .find_map(|timeline| timeline.at(time))?;
        self.label_ids.get(label).copied()
    }

    fn apply<'a>(
        &self,
        rewriter: &mut Rewriter<'a, '_>,
        stored: &Stored<'a>,
        report: &mut CommitReport,
    ) -> Result<()> {
        let Some(time) = self.first_change(rewriter, stored)? else {
            return Ok(());
        };
        // From the instant's first fix on, because two of its fixes may become equal.
        let from = stored.fixes_before(time)?;
        let mut repeats = Repeats::default();
        let reconciler = Reconciler {
            columns: self.columns,
            on_differing: &|_, _| Ok(()),
        };
        let relabelled = reconciler
            .whole_instants(rewriter.reader.fixes_from(stored, from)?)
            .map(|fixes| {
                let mut fixes = fixes?;
                for fix in fixes.iter_mut() {
                    let label = self.at(fix.time).unwrap_or(fix.label);
                    report.updated_fixes += u64::from(label != fix.label);
                    fix.label = label;
                }
                report.differing_fixes += reconciler.fill_nulls(&mut fixes)?;
                report.removed_fixes += repeats.drop_from(&mut fixes);
                Ok(fixes)
            });
        rewriter.rewrite(stored, from, relabelled)
    }

    /// The time of the first fix whose label changes.
    fn first_change<'a>(
        &self,
        rewriter: &Rewriter<'a, '_>,
        stored: &Stored<'a>,
    ) -> Result<Option<i64>> {
        let times = self.timelines.iter().map(|timeline| timeline.times());
        let Some(times) = times.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return Ok(None);
        };
        let numbers = stored.fixes_before(times.start)?..stored.fixes_before(times.end)?;
        for fixes in stored.fixes_in(numbers, rewriter.reader.pages.clone())? {
            for fix in fixes? {
                if self.at(fix.time).is_some_and(|label| label != fix.label) {
                    return Ok(Some(fix.time));
                }
            }
        }
        Ok(None)
    }
}
