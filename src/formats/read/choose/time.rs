//! Finds a table's times, and how they are spelt.

use super::preview::{FIRST_ROWS, Preview};
use crate::formats::read::advice::{DATE, TIME};
use crate::formats::read::options::{DateOrder, ReadOptions};
use crate::formats::read::table::vocabulary::{
    DATES, HOURS, MINUTES, OFFSETS, SECONDS, TIME_WORDS, TIMES,
};
use crate::formats::read::table::{Columns, Found, TimeColumns};
use crate::formats::read::values::{Survey, TimeRule, calendar, counts};

/// The columns whose names propose them as the time, best first.
pub fn proposed(columns: &Columns) -> Vec<usize> {
    let mut ranked = columns.among(TIMES);
    ranked.extend(
        columns
            .mentioning(TIME_WORDS)
            .into_iter()
            .filter(|&column| !columns.is(column, TIMES)),
    );
    ranked.retain(|&column| !columns.is(column, OFFSETS) && !columns.mentions(column, "zone"));
    ranked
}

/// The columns of the year, the month and the day.
pub fn date_parts(columns: &Columns) -> Option<Vec<usize>> {
    ["year yr yyyy", "month mon mo", "day dy dd"]
        .iter()
        .map(|list| columns.among(list).first().copied())
        .collect()
}

fn is_number(text: &[u8]) -> bool {
    counts::decimal(text).is_some()
}

pub fn find(preview: &Preview, options: &ReadOptions) -> Result<Option<TimeColumns>, String> {
    let columns = &preview.columns;
    let given_date = columns.given(options.date.as_deref(), DATE)?;
    let defined = preview.table.track_times.or(preview
        .table
        .conventions
        .time
        .and_then(|key| columns.with_key(key)));
    let time = match columns.given(options.time.as_deref(), TIME)?.or(defined) {
        Some(column) => Some(column),
        None => by_name(preview, given_date, options)?,
    };
    let parts = date_parts(columns);
    let hours = Vec::from_iter(
        [HOURS, MINUTES, SECONDS]
            .iter()
            .map_while(|list| columns.among(list).first().copied()),
    );
    let mut found = TimeColumns::default();
    match time {
        Some(time)
            if given_date.is_some()
                || is_time_of_day(preview, time) && options.time_format.is_none() =>
        {
            let date =
                given_date.map_or_else(|| date_beside(preview, time), |date| Ok(Some(date)))?;
            match date.map(|date| vec![date]).or(parts) {
                Some(date) => {
                    found = TimeColumns {
                        date,
                        clock: vec![time],
                        ..found
                    }
                }
                None => found.date = vec![time],
            }
            found.has_hours = !found.clock.is_empty() && is_hours_and_minutes(preview, time);
        }
        Some(time) if hours.is_empty() || !is_bare_date(preview, time) => found.date = vec![time],
        _ => {
            let Some(date) = time.or(given_date).map(|date| vec![date]).or(parts) else {
                return Ok(None);
            };
            let has_hours = hours
                .first()
                .is_some_and(|&hour| preview.mostly(hour, is_number));
            found = TimeColumns {
                date,
                clock: hours,
                has_hours,
                offset: None,
            };
        }
    }
    let is_utc = found.columns().any(|column| says_utc(columns, column));
    found.offset = columns.among(OFFSETS).into_iter().find(|&column| {
        let is_plainly_of_time =
            !columns.is(column, "offset") || preview.mostly(column, |text| text.contains(&b':'));
        !is_utc && !preview.table.conventions.is_utc && is_plainly_of_time
    });
    Ok(Some(found))
}

/// Whether the name says that the column's times are UTC, as `time_utc` and `Time (GMT)` do.
pub fn says_utc(columns: &Columns, column: usize) -> bool {
    let name = columns.names[column].to_lowercase();
    (name.contains("utc") || name.contains("gmt"))
        && !columns.is(column, OFFSETS)
        && !name.contains("c+")
        && !name.contains("t+")
        && !["utc-", "gmt-"].iter().any(|zone| {
            name.split(zone)
                .nth(1)
                .is_some_and(|rest| rest.starts_with(char::is_numeric))
        })
}

/// Whether the values are times of day. Bare numbers such as `95958` are, if they stand beside a date.
fn is_time_of_day(preview: &Preview, column: usize) -> bool {
    const LAST_OF_A_DAY: f64 = 240_000.0;
    if !preview.mostly(column, is_number) {
        return preview.mostly(column, |text| {
            calendar::is_time_of_day(text) && !calendar::is_date(text)
        });
    }
    let is_clock = |text: &str| {
        text.trim().parse().is_ok_and(|number: f64| {
            (0.0..LAST_OF_A_DAY).contains(&number) && number % 100.0 < 60.0
        })
    };
    preview.values(column).all(|cell| is_clock(&cell.spelt())) && !preview.columns.is(column, DATES)
}

/// Whether numbers as times of day are `hhmm`, not `hhmmss`.
fn is_hours_and_minutes(preview: &Preview, column: usize) -> bool {
    preview.values(column).all(|cell| {
        cell.text().trim_ascii().len() <= "hhmm".len() && is_number(cell.text().trim_ascii())
    })
}

fn is_bare_date(preview: &Preview, column: usize) -> bool {
    let at_midnight = |text: &[u8]| {
        let moment = DateOrder::ALL
            .iter()
            .find_map(|&order| calendar::parse(text, Some(order)));
        moment.is_some_and(|moment| moment.civil % crate::model::Civil::DAY == 0)
    };
    preview.mostly(column, at_midnight)
        && preview.values(column).all(|cell| at_midnight(&cell.text()))
}

fn date_beside(preview: &Preview, time: usize) -> Found {
    let columns = &preview.columns;
    let mut dates = columns.among(DATES);
    dates.extend(
        columns
            .mentioning("date")
            .into_iter()
            .filter(|&column| !columns.is(column, DATES)),
    );
    let is_day_number = |text: &[u8]| text.len() == "45352".len() && is_number(text);
    dates.retain(|&column| {
        column != time
            && preview.mostly(column, |text| {
                calendar::is_date(text) || is_day_number(text)
            })
    });
    // A local time goes with the local date.
    dates.sort_by_key(|&column| says_utc(columns, column) != says_utc(columns, time));
    columns.first_of(&dates, DATE)
}

fn by_name(preview: &Preview, date: Option<usize>, options: &ReadOptions) -> Found {
    let columns = &preview.columns;
    let mut ranked = proposed(columns);
    ranked.retain(|&column| Some(column) != date);
    let is_time = |&column: &usize| {
        let fits_pattern = |text: &[u8]| {
            options
                .time_format
                .as_ref()
                .is_some_and(|pattern| calendar::parse_as(pattern, text).is_some())
        };
        preview.mostly(column, |text| {
            is_number(text)
                || calendar::is_date(text)
                || calendar::is_time_of_day(text)
                || fits_pattern(text)
        })
    };
    if ranked.iter().any(is_time) {
        ranked.retain(is_time);
    }
    // A bare date must not win over the column that has its time of day.
    let is_date = |column: usize| {
        columns.is(column, DATES)
            || columns.mentions(column, "date") && !columns.mentions(column, "time")
    };
    let is_more = |column: usize| {
        columns.is(column, TIMES)
            || !preview.mostly(column, is_number)
            || columns.mentions(column, "timestamp")
            || is_time_of_day(preview, column)
    };
    if ranked
        .iter()
        .any(|&column| !is_date(column) && is_more(column))
    {
        ranked.retain(|&column| !is_date(column));
    }
    // Of one time in several zones, that in UTC needs no guess.
    let in_utc = Vec::from_iter(
        ranked
            .iter()
            .copied()
            .filter(|&column| says_utc(columns, column)),
    );
    match ranked.first() {
        Some(&best) if columns.is(best, TIMES) => columns.first_of(&ranked, TIME),
        _ if in_utc.len() == 1 => Ok(Some(in_utc[0])),
        _ => columns.only(&ranked, TIME),
    }
}

/// Completes the rule for a table's times, and describes it.
pub fn survey(
    preview: &mut Preview,
    time: &TimeColumns,
    rule: &mut TimeRule,
    usual_order: Option<DateOrder>,
    counts_only: bool,
) -> Result<Vec<String>, String> {
    if rule.pattern.is_some() {
        return Ok(vec![rule.describe_zone()]);
    }
    let mut survey = Survey::default();
    let mut seen = 0;
    let mut look = |row: &crate::formats::read::table::Row| {
        let cell = time.cell(row);
        if !cell.is_missing() {
            survey.add(&cell);
            seen += 1;
        }
        seen < FIRST_ROWS
    };
    if preview.values(time.date[0]).next().is_some() {
        preview.scan(FIRST_ROWS, &mut look);
    } else {
        preview.scan_file(&mut look);
    }
    let defined_order = preview.table.conventions.date_order;
    if rule.order.or(defined_order).is_none() && survey.needs_more_dates() {
        preview.scan_file(|row| {
            survey.add_date(time.cell(row).text().trim_ascii());
            survey.needs_more_dates()
        });
    }
    let mut choices = survey.decide(rule, defined_order.or(usual_order), counts_only)?;
    if time.offset.is_some() {
        choices.retain(|choice| *choice != rule.describe_zone());
    }
    Ok(choices)
}
