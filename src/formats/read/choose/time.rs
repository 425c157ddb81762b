//! Finds a table's times, and how they are spelt.

use super::preview::{FIRST_ROWS, Preview};
use crate::formats::read::advice::{DATE, ID, LABEL, TIME};
use crate::formats::read::options::{DateOrder, ReadOptions, TimeUnit};
use crate::formats::read::table::vocabulary::{
    DATES, FRACTIONS, HOURS, LABELS, MINUTES, MOVERS, OFFSETS, SECONDS, SPANS, TIME_WORDS, TIMES,
    TRIPS, VAGUE_IDS,
};
use crate::formats::read::table::{Columns, Found, Row, TimeColumns};
use crate::formats::read::values::calendar::SECOND;
use crate::formats::read::values::numbers::usual_number;
use crate::formats::read::values::{Survey, TimeRule, calendar, counts};
use crate::model::{Civil, TimeZone};

/// The columns whose names propose them as the time, best first.
pub fn proposed(columns: &Columns) -> Vec<usize> {
    let mut ranked = columns.proposed(TIMES, TIME_WORDS);
    ranked.retain(|&column| !columns.is(column, OFFSETS) && !columns.mentions(column, "zone"));
    ranked
}

/// The columns of the year, the month and the day.
pub fn date_parts(columns: &Columns) -> Option<Vec<usize>> {
    let lists = ["year yr yyyy", "month mon mo", "day dy dd"];
    lists.iter().map(|list| columns.best(list)).collect()
}

fn is_number(text: &[u8]) -> bool {
    counts::decimal(text).is_some()
}

/// The columns of the date and of the time of day, which are one where a time is whole.
fn date_and_clock(
    preview: &mut Preview,
    options: &ReadOptions,
) -> Result<Option<TimeColumns>, String> {
    let columns = &preview.columns;
    let given_date = columns.given(options.date.as_deref(), DATE)?;
    let table = &preview.table;
    let defined = table
        .track_times
        .or(preview.defined(table.conventions.time));
    let time = match columns.given(options.time.as_deref(), TIME)?.or(defined) {
        Some(column) => Some(column),
        None => by_name(preview, given_date, options)?,
    };
    let parts = date_parts(columns);
    let lacks_date = |time| options.time_format.is_none() && is_time_of_day(preview, time);
    if let Some(time) = time.filter(|&time| given_date.is_some() || lacks_date(time)) {
        let date = given_date.map_or_else(|| date_beside(preview, time), |date| Ok(Some(date)))?;
        let is_hours = |text: &[u8]| text.len() <= "hhmm".len() && is_number(text);
        return Ok(Some(match date.map(|date| vec![date]).or(parts) {
            Some(date) => TimeColumns {
                date,
                clock: vec![time],
                has_hours: preview.always(time, is_hours),
                ..TimeColumns::default()
            },
            None => TimeColumns::whole(time),
        }));
    }

    let mut clock = clock_by_names(preview);
    // A column such as `sunrise` must not move a timestamp that happens to be at midnight.
    let is_stated = |time| spells_clock(preview, time) && !is_named_as_date(columns, time);
    if clock.is_empty() && !time.is_some_and(is_stated) {
        clock.extend(clock_by_values(preview, options));
    }
    if let Some(time) = time
        && (clock.is_empty() || !holds_only_dates(preview, time))
    {
        return Ok(Some(TimeColumns::whole(time)));
    }
    let date = time.or(given_date).map(|date| vec![date]).or(parts);
    Ok(date.map(|date| TimeColumns {
        date,
        has_hours: !clock.is_empty() && preview.mostly(clock[0], is_number),
        clock,
        ..TimeColumns::default()
    }))
}

/// The columns of the hour, and perhaps of the minute and the second.
fn clock_by_names(preview: &Preview) -> Vec<usize> {
    let lists = [HOURS, MINUTES, SECONDS];
    let clock = Vec::from_iter(lists.iter().map_while(|list| preview.columns.best(list)));
    match clock.first() {
        // `hr` may be a heart rate.
        Some(&hours) if preview.mostly(hours, is_hour) => clock,
        _ => Vec::new(),
    }
}

/// The first column of values such as `08:30` that has no other meaning by its name.
fn clock_by_values(preview: &Preview, options: &ReadOptions) -> Option<usize> {
    let columns = &preview.columns;
    let given = [(&options.id, ID), (&options.label, LABEL)]
        .map(|(name, option)| columns.given(name.as_deref(), option).ok().flatten());
    let is_taken = |column| {
        let lists = [TRIPS, MOVERS, VAGUE_IDS, LABELS];
        given.contains(&Some(column))
            || lists.iter().any(|list| columns.is(column, list))
            || columns.mentions(column, SPANS)
    };
    let is_clock = |text: &[u8]| text.contains(&b':') && calendar::is_time_of_day(text);
    columns
        .all()
        .find(|&column| !is_taken(column) && preview.mostly(column, is_clock))
}

/// Whether the text could be an hour, alone or with its minutes as in `930`.
fn is_hour(text: &[u8]) -> bool {
    const LAST_HOUR: f64 = 24.0;
    const LAST_WITH_MINUTES: f64 = 2400.0;
    usual_number(text).is_none_or(|number| {
        number <= LAST_HOUR || number <= LAST_WITH_MINUTES && ends_below_sixty(number)
    })
}

/// Whether the last two digits could be a clock's minutes or seconds.
fn ends_below_sixty(number: f64) -> bool {
    number % 100.0 < 60.0
}

fn spells_clock(preview: &Preview, column: usize) -> bool {
    preview.mostly(column, |text| text.contains(&b':'))
}

fn is_named_as_date(columns: &Columns, column: usize) -> bool {
    columns.is(column, DATES)
        || columns.mentions(column, "date") && !columns.mentions(column, "time")
}

/// Whether the column lacks times of day. Spreadsheets and data frames write such dates with a midnight.
fn holds_only_dates(preview: &mut Preview, column: usize) -> bool {
    if !preview.always(column, is_bare_date) {
        return false;
    }
    if !spells_clock(preview, column) {
        return true;
    }
    if preview.table.is_own {
        return false;
    }
    // All the first rows of a large fleet's day may be at midnight.
    let mut is_midnight = true;
    preview.scan_file(|row| {
        let moment = calendar::parse_any(row.cell(column).text().trim_ascii());
        is_midnight = moment.is_none_or(|moment| moment.civil % Civil::DAY == 0);
        is_midnight
    });
    is_midnight
}

pub fn find(preview: &mut Preview, options: &ReadOptions) -> Result<Option<TimeColumns>, String> {
    let Some(mut found) = date_and_clock(preview, options)? else {
        return Ok(None);
    };
    let columns = &preview.columns;
    let table = &preview.table;
    // A format's own time is whole, whatever stands beside it.
    if table.conventions.is_utc || table.is_own {
        return Ok(Some(found));
    }
    let is_meridiem = |text: &[u8]| matches!(&text.to_ascii_lowercase()[..], b"am" | b"pm");
    let is_half_day = |text: &[u8]| calendar::is_date(&[b"2000-01-01 ", text, b" PM"].concat());
    if found.clock.len() == 1 && preview.always(found.clock[0], is_half_day) {
        found.meridiem = columns.all().find(|&at| preview.always(at, is_meridiem));
    }
    let has_no_seconds = preview.always(*found.clock.first().unwrap_or(&found.date[0]), |text| {
        count_colons(text) == 1
    });
    for (list, micros, whole) in FRACTIONS {
        let is_part = |text: &[u8]| {
            let count = str::from_utf8(text)
                .ok()
                .and_then(|text| text.parse::<u32>().ok());
            count.is_some_and(|count| f64::from(count) * micros < whole as f64)
        };
        let column = columns.best(list).filter(|&at| preview.always(at, is_part));
        if let Some(column) = column.filter(|_| whole == SECOND || has_no_seconds) {
            found.fraction.get_or_insert((column, micros, whole));
        }
    }
    if found
        .columns()
        .all(|at| zone_in_name(columns, at).is_none())
    {
        found.offset = offset_column(preview);
    }
    Ok(Some(found))
}

fn count_colons(text: &[u8]) -> usize {
    memchr::memchr_iter(b':', text).count()
}

/// The column that its name, or its values such as `+02:00`, show to be the offset from UTC or the zone.
fn offset_column(preview: &Preview) -> Option<usize> {
    let columns = &preview.columns;
    let is_offset = |text: &[u8]| match text {
        [b'+' | b'-', b'0' | b'1', _, b':', minutes @ ..] => {
            matches!(minutes, b"00" | b"30" | b"45")
        }
        _ => false,
    };
    let is_named = |&column: &usize| {
        let is_of_zone = columns.mentions(column, "utc gmt tz zone timezone");
        columns.is(column, OFFSETS) && !columns.is(column, "offset")
            || is_of_zone && columns.mentions(column, "offset")
    };
    let named = columns
        .proposed(OFFSETS, "offset")
        .into_iter()
        .find(is_named);
    let holds_offsets = |&at: &usize| !columns.mentions(at, SPANS) && preview.always(at, is_offset);
    named.or_else(|| columns.all().find(holds_offsets))
}

/// The zone that the column's name states, as `time_utc` and `Time (GMT+01:00)` do.
pub fn zone_in_name(columns: &Columns, column: usize) -> Option<TimeZone> {
    let name = columns.names[column].to_lowercase();
    let (_, rest) = name.split_once("utc").or(name.split_once("gmt"))?;
    let shift = rest.trim_matches([' ', ')', ']']);
    if !shift.starts_with(['+', '-']) || !shift[1..].starts_with(char::is_numeric) {
        return (!columns.is(column, OFFSETS)).then_some(TimeZone::UTC);
    }
    let minutes = calendar::offset(shift)?? / (60 * SECOND);
    let offset = format!(
        "{}{:02}:{:02}",
        &shift[..1],
        minutes.abs() / 60,
        minutes.abs() % 60
    );
    offset.parse().ok()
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
            (0.0..LAST_OF_A_DAY).contains(&number) && ends_below_sixty(number)
        })
    };
    preview.values(column).all(|cell| is_clock(&cell.spelt())) && !preview.columns.is(column, DATES)
}

fn is_bare_date(text: &[u8]) -> bool {
    calendar::parse_any(text).is_some_and(|moment| moment.civil % Civil::DAY == 0)
}

fn date_beside(preview: &Preview, time: usize) -> Found {
    let columns = &preview.columns;
    let mut dates = columns.proposed(DATES, "date");
    let is_date =
        |text: &[u8]| calendar::is_date(text) || text.len() == "45352".len() && is_number(text);
    dates.retain(|&column| column != time && preview.mostly(column, is_date));
    // A local time goes with the local date.
    dates.sort_by_key(|&column| zone_in_name(columns, column) != zone_in_name(columns, time));
    columns.first_of(&dates, DATE)
}

/// Keeps the columns that pass the test, unless none does.
fn prefer(columns: &mut Vec<usize>, test: impl Fn(&usize) -> bool) {
    if columns.iter().any(&test) {
        columns.retain(test);
    }
}

fn by_name(preview: &Preview, date: Option<usize>, options: &ReadOptions) -> Found {
    let columns = &preview.columns;
    let mut ranked = proposed(columns);
    ranked.retain(|&column| Some(column) != date);
    let pattern = options.time_format.as_ref();
    let is_time = |text: &[u8]| {
        is_number(text)
            || calendar::is_date(text)
            || calendar::is_time_of_day(text)
            || pattern.is_some_and(|pattern| calendar::parse_as(pattern, text).is_some())
    };
    prefer(&mut ranked, |&column| preview.mostly(column, is_time));
    // Seconds since the start of a recording yield to a whole time.
    let is_whole =
        |text: &[u8]| calendar::is_date(text) && !is_bare_date(text) || is_since_1970(text);
    if ranked
        .iter()
        .any(|&column| preview.mostly(column, is_whole))
    {
        ranked.retain(|&column| !preview.mostly(column, |text| is_number(text) && !is_whole(text)));
    }
    // A bare date must not win over the column that has its time of day.
    let is_date = |column: usize| is_named_as_date(columns, column);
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
    // Of one time in several zones, one that states its zone needs no guess.
    let has_zone = |&column: &usize| {
        let is_zoned =
            |text: &[u8]| calendar::parse_any(text).is_some_and(|moment| moment.offset.is_some());
        zone_in_name(columns, column).is_some()
            || preview.mostly(column, |text| is_zoned(text) || is_since_1970(text))
    };
    // `timestamp_utc` beside `timestamp` is the same time, but `created_at` is another.
    let first = ranked
        .first()
        .map(|&best| columns.key(best))
        .unwrap_or_default();
    let is_twin = |column: &usize| {
        let key = columns.key(*column).replace("utc", "").replace("gmt", "");
        has_zone(column) && key == first
    };
    match ranked.first() {
        Some(&best) if columns.is(best, TIMES) => {
            prefer(&mut ranked, is_twin);
            columns.first_of(&ranked, TIME)
        }
        _ => {
            prefer(&mut ranked, |&column| {
                zone_in_name(columns, column).is_some()
            });
            columns.only(&ranked, TIME)
        }
    }
}

/// Whether it is too great a number for the time since a recording began.
fn is_since_1970(text: &[u8]) -> bool {
    const YEAR_1980: i64 = 315_532_800;
    counts::micros(text, TimeUnit::Seconds) > Some(YEAR_1980 * SECOND)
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
    let mut look = |row: &Row| {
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
