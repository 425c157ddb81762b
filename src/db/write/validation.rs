//! Which fixes a database can hold.

use crate::model::{BatchRow, Fix, FixBatch, Kind, LabelInterval, Timestamp};
use crate::runtime::{Error, Result};

/// The longest id or label, in bytes.
pub(super) const LONGEST_NAME: usize = u16::MAX as usize;

pub(super) fn validate_fix(fix: Fix<'_>, kind: Kind) -> Result<()> {
    let cause = match kind {
        _ if fix.trajectory.is_empty() => "its id is empty",
        _ if fix.trajectory.len().max(fix.label.len()) > LONGEST_NAME => {
            "its id or label is over 65,535 bytes long"
        }
        _ if !fix.time.is_storable() => "its time is not in the years 0 to 9999",
        _ if kind.holds(fix.x, fix.y) => return Ok(()),
        Kind::Geographic => "its position is not on the globe",
        Kind::Planar => "a coordinate is not a number within ±1e150",
    };
    Err(Error::invalid_fix(fix.trajectory, cause))
}

pub(super) fn validate_batch(fixes: &FixBatch, kind: Kind) -> Result<()> {
    let is_id = |name: &str| (1..=LONGEST_NAME).contains(&name.len());
    let is_storable = |row: &BatchRow| {
        Timestamp::from_micros(row.sample.time).is_storable()
            && kind.holds(row.sample.x, row.sample.y)
    };
    let is_sound = fixes.trajectories.iter().all(is_id)
        && fixes.labels.iter().all(|name| name.len() <= LONGEST_NAME)
        && fixes.rows.iter().all(is_storable);
    if !is_sound {
        for fix in fixes.iter() {
            validate_fix(fix, kind)?;
        }
    }
    Ok(())
}

pub(super) fn validate_interval(interval: &LabelInterval) -> Result<()> {
    let LabelInterval { start, end, .. } = interval;
    let cause = if interval.label.len() > LONGEST_NAME {
        "has a label of over 65,535 bytes"
    } else if !(start.is_storable() && end.is_storable()) {
        "is not in the years 0 to 9999"
    } else if end < start {
        "ends before it starts"
    } else {
        return Ok(());
    };
    Err(Error::InvalidOption(format!(
        "the interval from {start} to {end} {cause}"
    )))
}
