//! The columns of a query's occurrences, and of its funnel.

use std::sync::Arc;

use super::description::Description;
use super::row::{TEXT, TableColumn};
use super::table::Table;
use crate::db::Snapshot;
use crate::formats::Value;
use crate::query::Query;
use crate::search::{Findings, Match, QueryOptions};

/// The columns that a variable could take the name of. No variable has a `_`, as those of the steps do.
const OWN_COLUMNS: [&str; 4] = ["trajectory", "elapsed", "between", "geometry"];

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
        let mut columns = Description::<Vec<Match>>::of_times(snapshot, |row| {
            (&row.trajectory, row.start, row.end)
        })
        .text("trajectory", |row| &row.trajectory);
        for (index, name) in query.variables().into_iter().enumerate() {
            let mark = if OWN_COLUMNS.contains(&name) { "$" } else { "" };
            columns = columns.column(
                TableColumn::new(format!("{mark}{name}"), TEXT),
                move |row| row.value(index).map_or(Value::Missing, Value::Text),
            );
        }
        for (index, is_repeated) in query.repeated_steps().into_iter().enumerate() {
            let step = index + 1;
            columns = columns
                .time(format!("start_{step}"), move |row| {
                    row.stay(index).map(|(start, _)| start)
                })
                .time(format!("end_{step}"), move |row| {
                    row.stay(index).map(|(_, end)| end)
                });
            if is_repeated {
                columns = columns.integer(format!("rounds_{step}"), move |row| {
                    u64::from(row.rounds(index))
                });
            }
            if query.steps()[index].has_partner() {
                columns = columns.column(
                    TableColumn::new(format!("partner_{step}"), TEXT),
                    move |row| row.partner(index).map_or(Value::Missing, Value::Text),
                );
            }
        }
        let columns = columns
            .seconds("elapsed", |row| row.elapsed)
            .seconds("between", |row| row.between);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.matches_cursor(&query, options)
        })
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
