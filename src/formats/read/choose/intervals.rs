//! Tables of labelled intervals, and the two times of a leg.

use super::preview::Preview;
use super::time::survey;
use crate::formats::formula::unguard;
use crate::formats::read::advice::{TIME, not_utf8};
use crate::formats::read::fault::Fault;
use crate::formats::read::files::Input;
use crate::formats::read::table::vocabulary::*;
use crate::formats::read::table::{Columns, Row, TimeColumns};
use crate::formats::read::values::{Clock, TimeRule, calendar};
use crate::model::{LabelInterval, Timestamp};
use crate::runtime::Result;

/// The columns whose names propose them as a start or an end, best first.
fn proposed(columns: &Columns, list: &str) -> Vec<usize> {
    let mut ranked = columns.proposed(list, list);
    ranked.retain(|&at| !columns.mentions(at, LATITUDES) && !columns.mentions(at, LONGITUDES));
    ranked.sort_by_key(|&at| !columns.is(at, list) && !columns.mentions(at, TIME_WORDS));
    ranked
}

pub fn is_interval_header(names: &[String]) -> bool {
    let columns = Columns::new(names);
    let has = |list| !proposed(&columns, list).is_empty();
    names.len() >= 3 && has(STARTS) && has(ENDS)
}

/// The columns of the start and the end.
pub fn span(preview: &Preview) -> Option<[usize; 2]> {
    let columns = &preview.columns;
    let find = |list| {
        let is_named = |column| {
            columns.is(column, list) && !columns.is(column, "origin orig destination dest stop")
                || columns.mentions(column, TIME_WORDS)
        };
        let mut ranked = proposed(columns, list);
        ranked.retain(|&column| is_named(column) || preview.mostly(column, calendar::is_date));
        ranked.sort_by_key(|&column| !preview.mostly(column, calendar::is_date));
        columns.first_of(&ranked, TIME).ok()?
    };
    Some([find(STARTS)?, find(ENDS)?]).filter(|[start, end]| start != end)
}

/// The columns of the id, the start, the end and the label: by name, or else in that order.
fn find(preview: &Preview) -> Option<(Option<usize>, [usize; 2], usize)> {
    let columns = &preview.columns;
    let count = columns.names.len();
    let Some(span) = span(preview) else {
        return matches!(count, 3 | 4)
            .then(|| ((count == 4).then_some(0), [count - 3, count - 2], count - 1));
    };
    let first = |lists: &[&str]| lists.iter().find_map(|list| columns.best(list));
    let id = first(&[TRIPS, MOVERS, VAGUE_IDS, "name callsign"]);
    let label = first(&[LABELS, INTERVAL_LABELS]);
    let is_free = |&column: &usize| {
        !span.contains(&column)
            && ![id, label].contains(&Some(column))
            && !columns.names[column].is_empty()
    };
    let free = Vec::from_iter(columns.all().filter(is_free));
    match (id, label, &free[..]) {
        (Some(_), Some(label), _) | (None, Some(label), []) | (_, None, &[label]) => {
            Some((id, span, label))
        }
        (None, Some(label), &[id]) | (None, None, &[id, label]) => Some((Some(id), span, label)),
        _ => None,
    }
}

/// The table's intervals, and what was chosen, in words for the report.
pub fn intervals(
    mut preview: Preview,
    input: &Input,
    mut rule: TimeRule,
) -> Result<(Vec<LabelInterval>, String)> {
    preview.early_failure()?;
    let columns = &preview.columns;
    let Some((id, [start, end], label)) = find(&preview) else {
        let all = columns.list(columns.all());
        let cause = format!("its columns are {all}; name them trajectory, start, end and label");
        return Err(input.error(cause));
    };
    let whose = id.map_or_else(
        || "for every trajectory".into(),
        |id| format!("id = {}", columns.show(id)),
    );
    let [start_name, end_name, label_name] = [start, end, label].map(|column| columns.show(column));
    let mut choices = vec![
        format!("intervals of labels, as {}", preview.table.form),
        format!("{whose}, start = {start_name}, end = {end_name}, label = {label_name}"),
    ];
    let times = TimeColumns::whole(start);
    let spelling = survey(&mut preview, &times, &mut rule, None, false);
    choices.extend(spelling.map_err(|cause| input.error(cause))?);

    let is_guarded = preview.table.is_delimited && !input.options().keep_formula_guard;
    let mut clock = Clock::new(&rule);
    let mut read = |row: &Row| {
        row.fault.cloned().map_or(Ok(()), Err)?;
        let text = |column: usize| {
            let cell = row.cell(column);
            let text = cell.text();
            let text = if is_guarded { unguard(&text) } else { &text };
            String::from_utf8(text.to_vec()).map_err(|_| Fault::bad(not_utf8("text")))
        };
        let mut time = |column: usize| {
            let time = clock
                .read(&row.cell(column))
                .and_then(|time| time.ok_or_else(|| Fault::bad("the time is missing")));
            time.map(Timestamp::from_micros)
                .map_err(|fault| fault.in_column(column))
        };
        let interval = LabelInterval {
            trajectory: id.map(text).transpose()?,
            start: time(start)?,
            end: time(end)?,
            label: text(label)?,
        };
        if interval.end < interval.start {
            return Err(Fault::bad("the interval ends before it starts").in_column(end));
        }
        Ok(interval)
    };
    let mut intervals = Vec::new();
    for block in preview.into_blocks() {
        let mut outcome = Ok(());
        block?.rows(&mut |row| {
            let interval = read(row).map_err(|fault| fault.into_error(&input.entry.path, row.line));
            outcome = interval.map(|interval| intervals.push(interval));
            outcome.is_ok()
        });
        outcome?;
    }
    Ok((intervals, choices.join("\n  ")))
}
