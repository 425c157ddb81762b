//! The columns that make up a time.

use std::borrow::Cow;

use super::rows::Row;
use crate::formats::read::fault::{Fault, quoted};
use crate::formats::read::options::TimeUnit;

use crate::formats::read::values::numbers::coordinate;
use crate::formats::read::values::{Cell, Clock, calendar, counts};
use crate::model::{Civil, TimeZone};

#[derive(Clone, Default)]
pub struct TimeColumns {
    /// One column with a date or a whole time, or those of the year, month and day.
    pub date: Vec<usize>,
    /// One column with the time of day, or those of the hour and perhaps the minute and second.
    pub clock: Vec<usize>,
    /// A column of `AM` and `PM`.
    pub meridiem: Option<usize>,
    /// A column of the small parts that the time lacks, the microseconds in one, and those in what they are parts of.
    pub fraction: Option<(usize, f64, i64)>,
    /// The offset from UTC, or the zone, of times that have none.
    pub offset: Option<usize>,
    /// Whether `clock` starts with a number of hours.
    pub has_hours: bool,
}

impl TimeColumns {
    pub fn whole(column: usize) -> Self {
        Self {
            date: vec![column],
            ..Self::default()
        }
    }

    pub fn is_whole(&self) -> bool {
        self.date.len() == 1 && self.clock.is_empty() && self.meridiem.is_none()
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let fraction = self.fraction.map(|(column, ..)| column);
        let others = [self.meridiem, fraction, self.offset].into_iter().flatten();
        self.date.iter().chain(&self.clock).copied().chain(others)
    }

    /// The row's time in one cell.
    #[inline]
    pub fn cell<'a>(&self, row: &Row<'a>) -> Cell<'a> {
        if self.is_whole() {
            return row.cell(self.date[0]);
        }
        let mut parts = self.date.iter().chain(&self.clock);
        if parts.any(|&column| row.cell(column).is_missing()) {
            return Cell::Null;
        }
        const USUAL_LENGTH: usize = 32;
        let mut text = Vec::with_capacity(USUAL_LENGTH);
        for (&column, mark) in self.date.iter().zip(["", "-", "-"]) {
            text.extend(mark.bytes());
            text.extend(&*bare_date(whole_number(&row.cell(column).text())));
        }
        for (&column, mark) in self.clock.iter().zip([" ", ":", ":"]) {
            text.extend(mark.bytes());
            self.push_clock(whole_number(&row.cell(column).text()), &mut text);
        }
        if let Some(column) = self.meridiem {
            text.push(b' ');
            text.extend(row.cell(column).text().trim_ascii());
        }
        Cell::Text(text.into())
    }

    /// Adds a part of the time of day, with the zeros that a number has lost.
    fn push_clock(&self, part: &[u8], text: &mut Vec<u8>) {
        let digits = part.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let width = match part[digits..] {
            [] if self.has_hours && digits == "930".len() => "hhmm".len(),
            [] | [b'.', ..] if self.has_hours => "hh".len(),
            [] if digits == "0930".len() && part[0] == b'0' => digits,
            [] => "hhmmss".len(),
            [b'.', ..] if digits > "hh".len() => "hhmmss".len(),
            _ => digits,
        };
        text.resize(text.len() + width.saturating_sub(digits), b'0');
        text.extend(part);
        if self.has_hours && self.clock.len() == 1 && part.len() <= "hh".len() {
            text.extend(b":00");
        }
    }

    #[inline]
    pub fn read(&self, row: &Row, clock: &mut Clock) -> Result<Option<i64>, Fault> {
        let moment = clock
            .moment(&self.cell(row))
            .map_err(|fault| fault.in_column(self.date[0]))?;
        let Some(mut moment) = moment else {
            return Ok(None);
        };
        if let Some((column, micros, whole)) = self.fraction
            && moment.civil % whole == 0
        {
            let count =
                coordinate(&row.cell(column), None).map_err(|fault| fault.in_column(column))?;
            moment.civil = moment.civil.saturating_add((count * micros) as i64);
        }
        if let (None, Some(column)) = (moment.offset, self.offset) {
            moment.offset =
                offset(&row.cell(column), moment.civil).map_err(|fault| fault.in_column(column))?;
        }
        Ok(Some(clock.instant(moment)))
    }
}

/// A part less the `.0` that data frames give whole numbers.
fn whole_number(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii();
    let whole = text.strip_suffix(b".0");
    whole
        .filter(|whole| whole.iter().all(u8::is_ascii_digit))
        .unwrap_or(text)
}

/// A date less the midnight that spreadsheets and data frames give it, and not as a spreadsheet's number of days.
fn bare_date(text: &[u8]) -> Cow<'_, [u8]> {
    const DAY_NUMBER_DIGITS: usize = 5;
    if text.len() == DAY_NUMBER_DIGITS
        && let Some(day) = counts::micros(text, TimeUnit::SpreadsheetDays)
    {
        let date = Cell::LocalTime(day).spelt().replace("T00:00:00", "");
        return date.into_bytes().into();
    }
    let midnights = [" 00:00:00", "T00:00:00", "T00:00:00Z", " 00:00", " 0:00"];
    midnights
        .iter()
        .find_map(|midnight| text.strip_suffix(midnight.as_bytes()))
        .unwrap_or(text)
        .into()
}

/// An offset in microseconds: `+02:00`, a zone's name, or a number of hours, minutes or seconds by its size.
fn offset(cell: &Cell, civil: i64) -> Result<Option<i64>, Fault> {
    const MOST_HOURS: f64 = 14.0;
    if cell.is_missing() {
        return Ok(None);
    }
    let text = cell.spelt();
    let text = text.trim();
    let is_hours_and_minutes =
        text.len() == "+0200".len() && text.starts_with(['+', '-']) && text[1..].starts_with('0');
    if let (Ok(number), false) = (text.parse::<f64>(), is_hours_and_minutes) {
        let mut units = [3600.0, 60.0, 1.0, 0.001]
            .into_iter()
            .map(|unit| number * unit);
        if let Some(seconds) = units.find(|seconds| seconds.abs() <= MOST_HOURS * 3600.0) {
            return Ok(Some((seconds * 1e6).round() as i64));
        }
    }
    let by_zone = || {
        let instant = text.parse::<TimeZone>().ok()?.instant(Civil(civil));
        Some(Some(civil.saturating_sub(instant.as_micros())))
    };
    calendar::offset(text)
        .or_else(by_zone)
        .ok_or_else(|| Fault::bad(format!("{} is not an offset or a time zone", quoted(text))))
}
