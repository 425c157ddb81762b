//! Finds a table's times, and how they are spelt.

use super::columns::{Columns, Found};
use super::mapping::TimeColumns;
use super::vocabulary::{DATES, TIME_WORDS, TIMES, is_among};
use super::{Cell, Table};
use crate::formats::ReadOptions;
use crate::formats::read::input::Input;
use crate::formats::read::time::{
    Survey, TimeRule, is_calendar_time, is_time_of_day, spreadsheet_day,
};
use crate::runtime::Result;

/// `of_set` is the column that a known data set has its times in.
pub fn find_time(
    table: &Table,
    columns: &Columns,
    of_set: Option<usize>,
    options: &ReadOptions,
) -> Result<Option<TimeColumns>, String> {
    let mut date = columns.given(&options.date, "--date")?;
    let known = columns
        .given(&options.time, "--time")?
        .or(table.track_times)
        .or(of_set);
    let Some(time) =
        known.map_or_else(|| by_name(table, columns, date), |column| Ok(Some(column)))?
    else {
        return Ok(None);
    };
    if date.is_none() && starts_with(table, time, is_time_of_day) {
        let mut dates = Some(columns.among(DATES))
            .filter(|known| !known.is_empty())
            .unwrap_or_else(|| columns.mentioning("date"));
        dates.retain(|&column| {
            column != time
                && starts_with(table, column, |text| {
                    is_calendar_time(text) || spreadsheet_day(text).is_some()
                })
        });
        date = columns.first_of(&dates, "--date")?;
    }
    Ok(Some(TimeColumns { date, time }))
}

fn by_name(table: &Table, columns: &Columns, date: Option<usize>) -> Found {
    let is_known = |column: usize| is_among(columns.key(column), TIMES);
    let mut ranked = columns.among(TIMES);
    ranked.extend(
        columns
            .mentioning(TIME_WORDS)
            .into_iter()
            .filter(|&column| !is_known(column)),
    );
    ranked.retain(|&column| Some(column) != date);
    // A bare date must not win over the column that has its time of day.
    let (dates, times) = (columns.mentioning("date"), columns.mentioning("time"));
    let is_date = |column: usize| {
        is_among(columns.key(column), DATES) || dates.contains(&column) && !times.contains(&column)
    };
    let is_time = |column: usize| {
        starts_with(table, column, |text| {
            is_known(column) || is_time_of_day(text) || is_calendar_time(text)
        })
    };
    if ranked
        .iter()
        .any(|&column| !is_date(column) && is_time(column))
    {
        ranked.retain(|&column| !is_date(column));
    }
    match ranked.first() {
        Some(&best) if is_known(best) => columns.first_of(&ranked, "--time"),
        _ => columns.only(&ranked, "--time"),
    }
}

/// Whether the column's first value passes the test.
fn starts_with(table: &Table, column: usize, test: impl Fn(&[u8]) -> bool) -> bool {
    table
        .sample(column)
        .next()
        .is_some_and(|cell| test(&cell.text()))
}

/// Completes the rule for a table's times, and describes it.
pub fn survey_times(
    table: &mut Table,
    columns: TimeColumns,
    rule: &mut TimeRule,
    counts_only: bool,
    input: &Input,
) -> Result<Vec<String>> {
    let mut survey = Survey::default();
    let dated = columns.date.unwrap_or(columns.time);
    for cell in table.sample(dated) {
        match cell {
            Cell::LocalTime(_) => survey.add_local_time(),
            _ if columns.date.is_some() && spreadsheet_day(&cell.text()).is_some() => {
                survey.add_local_time()
            }
            _ if columns.date.is_some() => survey.add_date(&cell.text()),
            _ => survey.add(&cell.text()),
        }
    }
    if table.sample(dated).next().is_none() {
        let mut seen = 0;
        (table.scan)(dated, &mut |cell| {
            seen += usize::from(!cell.is_missing());
            survey.add(&cell.text());
            seen < super::SAMPLE_ROWS
        })?;
    }
    if rule.order.is_none() && survey.needs_more_dates() {
        (table.scan)(dated, &mut |cell| {
            survey.add_date(&cell.text());
            survey.needs_more_dates()
        })?;
    }
    survey
        .decide(rule, counts_only)
        .map_err(|cause| input.error(cause))
}
