//! Which fixes a database can hold.

use crate::db::manifest::Head;
use crate::model::{
    BatchRow, Column, Fix, FixBatch, Kind, LabelInterval, MOST_COLUMNS, Timestamp, is_reserved,
};
use crate::runtime::{Error, OptionName, Result};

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

/// Fails unless the database can take on these columns.
pub(super) fn validate_columns(columns: &[Column], head: &Head) -> Result<()> {
    let mut count = head.columns.len();
    for (expected, name) in columns.iter().map(Column::name).enumerate() {
        if is_reserved(name, head.settings.kind) {
            return Err(Error::InvalidOption(format!(
                "a column cannot be named {name:?}, since exports use that name for a part of the fix"
            )));
        }
        count += usize::from(head.columns.find(name, expected).is_none());
        check_column_count(count)?;
    }
    Ok(())
}

pub(in crate::db) fn check_column_count(count: usize) -> Result<()> {
    if count > MOST_COLUMNS {
        return Err(Error::Limit(format!(
            "a database can hold {MOST_COLUMNS} columns beside id, time, position and label; choose among them with {}",
            OptionName::new("columns")
        )));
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
