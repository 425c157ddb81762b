//! The standing expiry.

use std::time::{Duration, SystemTime};

use super::draft::Draft;
use super::report::CommitReport;
use crate::db::manifest::Retention;
use crate::db::selection::Selection;
use crate::model::Timestamp;
use crate::runtime::{Error, Result};
use crate::segment::newest_time;

/// An expiry touches every trajectory, so fixes go in steps: the longest of these seconds that fits `STEPS` times.
const STEP_SECONDS: [u64; 5] = [3600, 600, 60, 10, 1];
const STEPS: u64 = 100;

impl Draft {
    pub fn set_keep(&mut self, keep: Option<Duration>) -> Result<()> {
        if keep.is_some_and(|keep| keep.as_secs() == 0 || i64::try_from(keep.as_micros()).is_err())
        {
            return Err(Error::InvalidOption(
                "fixes must be kept for at least a second, and for under 292,000 years".into(),
            ));
        }
        if keep != self.head.retention.map(|retention| retention.keep) {
            self.changed = true;
            self.head.retention = keep.map(|keep| Retention {
                keep,
                expired_before: i64::MIN,
            });
        }
        Ok(())
    }

    /// Removes the fixes that are no longer kept. The report must have all that the draft has added.
    pub fn apply_retention(&mut self, report: &mut CommitReport) -> Result<()> {
        let Some(retention) = self.head.retention.filter(|_| self.changed) else {
            return Ok(());
        };
        // One device with a wrong clock must not expire the fleet, and neither must a stream that has stopped.
        let now = newest_time(&self.segments)?.min(clock());
        let cutoff = cutoff(now, retention.keep);
        let has_old_fixes = (report.time_span).is_some_and(|(first, _)| first.as_micros() < cutoff);
        if cutoff > retention.expired_before || has_old_fixes {
            let expired = Selection::all().during(..Timestamp::from_micros(cutoff));
            let mut own = CommitReport::default();
            self.remove(&expired, &mut own)?;
            report.expired_fixes += own.removed_fixes;
        }
        self.head.retention = Some(Retention {
            expired_before: cutoff,
            ..retention
        });
        Ok(())
    }
}

fn clock() -> i64 {
    let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    elapsed.as_micros().try_into().unwrap_or(i64::MAX)
}

fn cutoff(now: i64, keep: Duration) -> i64 {
    let fits = |seconds: &u64| seconds * STEPS <= keep.as_secs();
    let seconds = STEP_SECONDS.into_iter().find(fits).unwrap_or(1);
    let step = Duration::from_secs(seconds).as_micros() as i64;
    let exact = now.saturating_sub(keep.as_micros() as i64);
    exact.saturating_sub(exact.rem_euclid(step))
}
