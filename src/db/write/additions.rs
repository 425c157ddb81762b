//! Brings each trajectory's added fixes together with its stored ones.

use foldhash::HashMap;

use super::interleave::{Interleaver, OtherLabel};
use super::labels::LabelTable;
use super::options::DifferingSink;
use super::repeats::{Reconciler, Repeats};
use super::report::CommitReport;
use super::rewrite::{FixChunks, Rewriter};
use crate::model::{Column, Fix, FixRecord, RowValues, Timestamp, Values};
use crate::runtime::{Error, Result};
use crate::segment::{LiveSegment, Stored};

/// What added fixes are meant to do to stored ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Intent {
    /// Nothing. Another label for a stored fix is an error, except at the trajectory's last time.
    Add,
    /// Nothing. Another label for a stored fix makes a fix of its own, since a stream cannot be asked again.
    Stream,
    /// A stored fix takes the label and the values of an added one with its time and position.
    Update,
    /// Their trajectories take the place of stored ones.
    Replace,
}

/// For a trip, the names of the later stored trips that become part of it, in order of time.
pub(super) type AbsorbedTrips = HashMap<String, Vec<String>>;

pub(super) struct Additions<'a, 'r> {
    pub segments: &'a [LiveSegment],
    pub columns: &'a [Column],
    pub on_differing: Option<&'a DifferingSink>,
    pub labels: &'a LabelTable,
    pub intent: Intent,
    pub absorbed: AbsorbedTrips,
    pub report: &'r mut CommitReport,
}

/// The added fixes of one trajectory.
struct Added<'a, I> {
    name: &'a str,
    /// The time of the first.
    since: i64,
    fixes: I,
    reconciler: Reconciler<'a>,
}

impl<'a> Additions<'a, '_> {
    /// Writes one trajectory, whose added fixes begin at the time `since`.
    pub fn write(
        &mut self,
        rewriter: &mut Rewriter<'a, '_>,
        name: &str,
        since: i64,
        added: impl FixChunks,
    ) -> Result<()> {
        let Self {
            segments,
            columns,
            labels,
            on_differing,
            ..
        } = *self;
        let on_differing = |fix: &FixRecord, row: RowValues<'_>| {
            let Some(sink) = on_differing else {
                return Ok(());
            };
            let label = labels.name(fix.label, segments)?;
            sink.0(Fix {
                values: Values { columns, row },
                ..Fix::new(name, Timestamp::from_micros(fix.time), fix.x, fix.y, label)
            })
        };
        let reconciler = Reconciler {
            columns,
            on_differing: &on_differing,
        };
        let mut absorbed = Vec::new();
        for trip in self.absorbed.get(name).into_iter().flatten() {
            absorbed.extend(Stored::named(self.segments, trip)?);
        }
        match Stored::named(self.segments, name)? {
            None if absorbed.is_empty() => {
                self.report.new_trajectories += 1;
                rewriter.create(name, without_repeats(added, reconciler, self.report))
            }
            Some(stored) if self.intent == Intent::Replace => {
                self.report.removed_trajectories += 1;
                self.report.removed_fixes += stored.fix_count();
                self.report.new_trajectories += 1;
                rewriter.rewrite(
                    &stored,
                    stored.first_fix(),
                    without_repeats(added, reconciler, self.report),
                )
            }
            Some(stored) if absorbed.is_empty() && since > stored.last_time()? => {
                self.report.grown_trajectories += 1;
                let added = without_repeats(added, reconciler, self.report);
                rewriter.rewrite(&stored, stored.fixes_after(), added)
            }
            own => {
                let added = Added {
                    name,
                    since,
                    fixes: added,
                    reconciler,
                };
                self.interleave(rewriter, own, &absorbed, added)
            }
        }
    }

    fn interleave(
        &mut self,
        rewriter: &mut Rewriter<'a, '_>,
        own: Option<Stored<'a>>,
        absorbed: &[Stored<'a>],
        added: Added<'_, impl FixChunks>,
    ) -> Result<()> {
        let Added {
            name,
            since,
            fixes: added,
            reconciler,
        } = added;
        let mut stored_fixes = Vec::new();
        let mut earlier_fixes = 0;
        let mut last_time = i64::MIN;
        if let Some(own) = &own {
            earlier_fixes = own.fixes_before(since)?;
            stored_fixes.push(rewriter.reader.fixes_from(own, earlier_fixes)?);
            last_time = own.last_time()?;
        }
        for trip in absorbed {
            stored_fixes.push(rewriter.reader.fixes_from(trip, 0)?);
            last_time = trip.last_time()?;
            rewriter.remove(trip)?;
            self.report.removed_trajectories += 1;
        }

        let label = |fix: &FixRecord| {
            let name = self.labels.name(fix.label, self.segments);
            name.unwrap_or_default().to_owned()
        };
        let error = |stored: &FixRecord, added: &FixRecord| Error::LabelsDiffer {
            trajectory: name.to_owned(),
            time: Timestamp::from_micros(stored.time).to_string(),
            stored: label(stored),
            given: label(added),
        };
        let other_label = match self.intent {
            Intent::Update => OtherLabel::Update,
            Intent::Add => OtherLabel::Refuse {
                before: last_time,
                error: &error,
            },
            Intent::Stream | Intent::Replace => OtherLabel::Add,
        };
        let added_before = self.report.added_fixes;
        let stored_fixes = stored_fixes.into_iter().flatten();
        let mut merged =
            Interleaver::new(stored_fixes, added, other_label, reconciler, self.report);
        let Some(own) = own else {
            rewriter.create(name, merged)?;
            self.report.new_trajectories += 1;
            return Ok(());
        };
        if let Some(unchanged) = merged.skip_unchanged()? {
            rewriter.rewrite(&own, earlier_fixes + unchanged, merged)?;
        }
        self.report.grown_trajectories += u64::from(self.report.added_fixes > added_before);
        Ok(())
    }
}

fn without_repeats(
    added: impl FixChunks,
    reconciler: Reconciler<'_>,
    report: &mut CommitReport,
) -> impl FixChunks {
    let mut repeats = Repeats::default();
    reconciler.whole_instants(added).map(move |fixes| {
        let mut fixes = fixes?;
        report.differing_fixes += reconciler.fill_nulls(&mut fixes)?;
        report.repeated_fixes += repeats.drop_from(&mut fixes);
        report.count_added(&fixes);
        Ok(fixes)
    })
}
