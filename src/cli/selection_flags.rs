//! The arguments that choose fixes to export or to delete.

use clap::builder::NonEmptyStringValueParser;

use crate::db::Selection;
use crate::model::{Civil, TimeZone, Timestamp};
use crate::runtime::{Error, Result};

#[derive(clap::Args)]
pub struct SelectionFlags {
    /// These trajectories. In a database of trips, a mover's id stands for all its trips
    #[arg(value_name = "ID", allow_negative_numbers = true)]
    pub ids: Vec<String>,
    /// The trajectories whose ids begin so
    #[arg(long, value_name = "TEXT", conflicts_with = "ids", value_parser = NonEmptyStringValueParser::new())]
    pub id_prefix: Option<String>,
    /// Only the fixes from one time to another, both included. One may be left out; a date at the end includes that day
    #[arg(long, value_name = "FROM..TO")]
    pub during: Option<String>,
    /// The zone of a time without an offset [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<TimeZone>,
}

impl SelectionFlags {
    /// With no id and no prefix, it has every trajectory.
    pub fn selection(&self) -> Result<Selection> {
        let trajectories = match &self.id_prefix {
            Some(prefix) => Selection::id_prefix(prefix),
            None if self.ids.is_empty() => Selection::all(),
            None => Selection::ids(&self.ids),
        };
        self.within_times(trajectories)
    }

    pub fn within_times(&self, selection: Selection) -> Result<Selection> {
        let Some(text) = &self.during else {
            return Ok(selection);
        };
        let wrong = |cause| Error::InvalidOption(format!("--during {text:?} {cause}"));
        let (from, to) = text
            .split_once("..")
            .map(|(from, to)| (from.trim(), to.trim()))
            .filter(|&ends| ends != ("", ""))
            .ok_or_else(|| {
                wrong("is not a window such as 2024-05-01..2024-05-07 or ..2024-05-01T12:00")
            })?;
        let zone = self.timezone.clone().unwrap_or_default();
        let first = match from {
            "" => Timestamp::MIN,
            time => Timestamp::parse_in(time, &zone)?,
        };
        let last = match Civil::parse_date(to) {
            Some(day) => {
                let next_day = zone.instant(Civil(day.0 + Civil::DAY));
                Timestamp::from_micros(next_day.as_micros() - 1)
            }
            None if to.is_empty() => Timestamp::MAX,
            None => Timestamp::parse_in(to, &zone)?,
        };
        if last < first {
            return Err(wrong("ends before it starts"));
        }
        Ok(selection.during(first..=last))
    }
}
