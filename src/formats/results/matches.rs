//! The columns of a query's occurrences, and of its funnel.

use std::sync::Arc;

use super::description::Description;
use super::row::{TEXT, TableColumn};
use super::table::Table;
use crate::db::{Event, EventKind, Snapshot, Watch};
use crate::formats::Value;
use crate::query::Query;
use crate::search::{Findings, Match, QueryOptions};

/// The later columns that a variable could take the name of. No variable has a `_`, as those of the steps do.
const OWN_COLUMNS: [&str; 3] = ["elapsed", "between", "geometry"];

/// A step may spell out thousands of zones.
const MOST_SHOWN_CHARACTERS: usize = 60;

/// A row of a funnel.
struct Stage {
    step: u64,
    text: String,
    trajectories: u64,
}

impl Table {
    /// The occurrences of [`Snapshot::matches`], each with the path from its first start to its last end.
    ///
    /// A variable's column has its name, with the `$` only if another column has that name too.
    pub fn matches(
        snapshot: &Snapshot,
        query: impl Into<Arc<Query>>,
        options: &QueryOptions,
    ) -> Self {
        let query = query.into();
        let columns = Description::<Vec<Match>>::of_times(snapshot, |row| {
            (&row.trajectory, row.start, row.end)
        });
        let columns = with_occurrence(columns, &query, |row| row);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.matches_cursor(&query, options)
        })
    }

    /// Events of a watch: their `number` and `event`, and then the columns of [`matches`](Self::matches).
    ///
    /// An occurrence that is taken back has no path, and no values in stored columns.
    pub fn events(watch: &Watch, events: Vec<Event>) -> Self {
        let columns = Description::<Vec<Event>>::of_times(watch.snapshot(), |event| {
            let Match { start, end, .. } = event.occurrence;
            match event.kind {
                EventKind::Match => (&event.occurrence.trajectory, start, end),
                // No trajectory has this id.
                EventKind::Retract => ("", start, end),
            }
        })
        .integer("number", |event| event.number)
        .text("event", |event| event.kind.name());
        let columns = with_occurrence(columns, watch.query(), |event| &event.occurrence);
        Self::new(
            watch.snapshot(),
            &QueryOptions::new(),
            columns,
            move |_, _| {
                let rows = events.clone();
                let warnings = Vec::new();
                Ok(Findings { rows, warnings }.into_cursor())
            },
        )
    }

    /// The counts of [`Snapshot::funnel`], each with the text of its step.
    pub fn funnel(
        snapshot: &Snapshot,
        query: impl Into<Arc<Query>>,
        options: &QueryOptions,
    ) -> Self {
        let query = query.into();
        let columns = Description::<Vec<Stage>>::of_summary(snapshot.settings())
            .integer("step", |row| row.step)
            .text("text", |row| &row.text)
            .integer("trajectories", |row| row.trajectories);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            let Findings { rows, warnings } = snapshot.funnel(&query, options)?;
            let stages = (1..).zip(stage_texts(&query)).zip(rows);
            let stages = stages.map(|((step, text), trajectories)| Stage {
                step,
                text,
                trajectories,
            });
            let rows = stages.collect();
            Ok(Findings { rows, warnings }.into_cursor())
        })
    }
}

/// Adds the columns of each row's occurrence.
fn with_occurrence<T: Send + Sync + 'static>(
    columns: Description<Vec<T>>,
    query: &Query,
    of: fn(&T) -> &Match,
) -> Description<Vec<T>> {
    let mut columns = columns.text("trajectory", move |row| &of(row).trajectory);
    for (index, name) in query.variables().into_iter().enumerate() {
        let is_taken = OWN_COLUMNS.contains(&name) || columns.layout.position(name).is_some();
        let mark = if is_taken { "$" } else { "" };
        columns = columns.column(
            TableColumn::new(format!("{mark}{name}"), TEXT),
            move |row| of(row).value(index).map_or(Value::Missing, Value::Text),
        );
    }
    for (index, is_repeated) in query.repeated_steps().into_iter().enumerate() {
        let step = index + 1;
        columns = columns
            .time(format!("start_{step}"), move |row| {
                of(row).stay(index).map(|(start, _)| start)
            })
            .time(format!("end_{step}"), move |row| {
                of(row).stay(index).map(|(_, end)| end)
            });
        if is_repeated {
            columns = columns.integer(format!("rounds_{step}"), move |row| {
                u64::from(of(row).rounds(index))
            });
        }
        if query.steps()[index].has_partner() {
            columns = columns.column(
                TableColumn::new(format!("partner_{step}"), TEXT),
                move |row| of(row).partner(index).map_or(Value::Missing, Value::Text),
            );
        }
    }
    columns
        .seconds("elapsed", move |row| of(row).elapsed)
        .seconds("between", move |row| of(row).between)
}

/// The start of each step's text, and of that of `never`.
fn stage_texts(query: &Query) -> impl Iterator<Item = String> {
    let steps = query.steps().iter().map(ToString::to_string);
    let never = (query.never.as_ref()).map(|never| format!("never({})", never.step));
    steps.chain(never).map(
        |text| match text.char_indices().nth(MOST_SHOWN_CHARACTERS) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        },
    )
}
