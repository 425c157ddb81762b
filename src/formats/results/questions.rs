//! The columns of each question.

use std::sync::Arc;

use super::asked::Asked;
use super::description::Description;
use super::row::{Measure, TEXT, TableColumn};
use super::table::Table;
use crate::db::Snapshot;
use crate::formats::Value;
use crate::model::{Settings, Timestamp};
use crate::query::{Labels, Query, Step, Zone};
use crate::runtime::Result;
use crate::search::{
    Answer, Chain, Detail, Findings, LabelUse, Meeting, Neighbour, PlanRow, Position, QueryOptions,
    Transition, Visit,
};

fn episode_columns(settings: &Settings) -> Description<Answer> {
    Description::<Answer>::of_extents(settings, |row| row.extent())
        .text("trajectory", |row| row.trajectory)
        .integer("step", |row| row.step as u64)
        .text("label", |row| row.label)
        .integer("first_unit", |row| row.first_unit)
        .integer("last_unit", |row| row.last_unit)
        .times()
        .measure("length", Measure::Length)
        .integer("stay", |row| row.stay)
}

pub(super) fn names_of(zones: &[Zone]) -> Arc<[String]> {
    zones.iter().map(|zone| zone.name.clone()).collect()
}

impl Table {
    /// The episodes of [`Snapshot::query`], each with its path.
    pub fn episodes(
        snapshot: &Snapshot,
        query: impl Into<Arc<Query>>,
        options: &QueryOptions,
    ) -> Self {
        let query = query.into();
        let steps = query.steps().len();
        let columns = episode_columns(snapshot.settings());
        let table = Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.query_cursor(&query, options)
        });
        Self { steps, ..table }
    }

    /// The episodes of an answer that is in memory.
    pub(super) fn of_answer(answer: &Answer, crs: Option<&str>) -> Result<Self> {
        let mut columns = episode_columns(&Settings::new(answer.kind()));
        columns.layout.crs = crs.map(str::to_owned);
        Ok(Self {
            layout: columns.layout.clone(),
            supply: Arc::new(Asked::complete(columns, answer.clone(), answer.warnings()?)),
            options: QueryOptions::default(),
            steps: answer.units().len(),
            stored: Default::default(),
        })
    }

    /// What [`Snapshot::explain`] tells of each level and step.
    pub fn plan(snapshot: &Snapshot, query: impl Into<Arc<Query>>, options: &QueryOptions) -> Self {
        /// Finer times are the clock's noise.
        const TICKS_A_SECOND: f64 = 1e7;
        let query = query.into();
        let columns = Description::<Vec<(String, PlanRow)>>::of_summary(snapshot.settings())
            .column(TableColumn::new("phase", TEXT), |(phase, _)| {
                Value::Text(phase)
            })
            .integer("level", |(_, row)| row.level.map(u64::from))
            .integer("step", |(_, row)| row.step.map(|step| step as u64))
            .integer("candidates", |(_, row)| row.candidates)
            .time("since", |(_, row)| row.since)
            .time("until", |(_, row)| row.until)
            .integer("ids", |(_, row)| row.ids)
            .number("seconds", |(_, row)| {
                (row.seconds * TICKS_A_SECOND).round() / TICKS_A_SECOND
            });
        Self::new(snapshot, options, columns, move |snapshot, options| {
            // This first run also brings the pages in, so that the times are the planner's own.
            let mut first_run = snapshot.query_cursor(&query, options)?;
            for batch in &mut first_run {
                batch?;
            }
            let plan = snapshot.explain(&query, options, Detail::Levels)?;
            let rows = plan
                .rows
                .into_iter()
                .map(|row| (row.phase.to_string(), row));
            let findings = Findings {
                rows: rows.collect(),
                warnings: first_run.warnings()?,
            };
            Ok(findings.into_cursor())
        })
    }

    /// The rows of [`Snapshot::nearest`], each with its closest point.
    pub fn nearest(
        snapshot: &Snapshot,
        point: [f64; 2],
        count: usize,
        filter: Step,
        options: &QueryOptions,
    ) -> Self {
        let columns = Description::<Vec<Neighbour>>::of_times(snapshot, |row| {
            (&row.trajectory, row.time, row.time)
        })
        .text("trajectory", |row| &row.trajectory)
        .number("distance", |row| row.distance)
        .time("time", |row| row.time)
        .point(|row| [row.x, row.y])
        .text("label", |row| &row.label);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.nearest_cursor(point, count, &filter, options)
        })
    }

    /// The rows of [`Snapshot::meet_cursor`], each with the path of its first trajectory.
    pub fn meet(
        snapshot: &Snapshot,
        other: Option<Snapshot>,
        distance: f64,
        filter: Step,
        other_filter: Option<Step>,
        options: &QueryOptions,
    ) -> Self {
        let columns = Description::<Vec<Meeting>>::of_times(snapshot, |row| {
            (&row.trajectory, row.start, row.end)
        })
        .text("trajectory", |row| &row.trajectory)
        .text("other", |row| &row.other)
        .times()
        .number("distance", |row| row.distance)
        .time("time", |row| row.time)
        .coordinates("", |row| [row.x, row.y]);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.meet_cursor(
                other.as_ref(),
                distance,
                &filter,
                other_filter.as_ref(),
                options,
            )
        })
    }

    /// The rows of [`Snapshot::visits`], each with its path.
    pub fn visits(
        snapshot: &Snapshot,
        zones: Vec<Zone>,
        filter: Step,
        options: &QueryOptions,
    ) -> Self {
        let columns = Description::<Vec<Visit>>::of_times(snapshot, |row| {
            (&row.trajectory, row.entry, row.exit)
        })
        .text("trajectory", |row| &row.trajectory)
        .listed("zone", &names_of(&zones), |row| Some(row.zone))
        .measure("entry", Measure::Start)
        .measure("exit", Measure::End)
        .measure("duration", Measure::Duration);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.visits_cursor(&zones, &filter, options)
        })
    }

    /// The rows of [`Snapshot::at`], each with its point. [`select`](Self::select) adds the stored columns.
    pub fn at(snapshot: &Snapshot, time: Timestamp, filter: Step, options: &QueryOptions) -> Self {
        let columns = Description::<Vec<Position>>::of_times(snapshot, |row| {
            (&row.trajectory, row.time, row.time)
        })
        .text("trajectory", |row| &row.trajectory)
        .time("time", |row| row.time)
        .point(|row| [row.x, row.y])
        .text("label", |row| &row.label);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.at_cursor(time, &filter, options)
        })
    }

    /// The rows of [`Snapshot::chains`], with a column for each label.
    pub fn chains(
        snapshot: &Snapshot,
        labels: Labels,
        length: usize,
        options: &QueryOptions,
    ) -> Self {
        let mut columns = Description::<Vec<Chain>>::of_summary(snapshot.settings());
        for index in 0..length.min(Chain::LONGEST) {
            columns = columns.text(format!("label_{}", index + 1), move |row| {
                &row.labels[index]
            });
        }
        let columns = columns
            .integer("count", |row| row.count)
            .integer("trajectories", |row| row.trajectories);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.chains_cursor(&labels, length, options)
        })
    }

    /// The rows of [`Snapshot::labels`].
    pub fn labels(snapshot: &Snapshot, labels: Labels, options: &QueryOptions) -> Self {
        let columns = Description::<Vec<LabelUse>>::of_summary(snapshot.settings())
            .text("label", |row| &row.label)
            .integer("units", |row| row.units)
            .integer("trajectories", |row| row.trajectories)
            .seconds("duration", |row| row.duration)
            .number("length", |row| row.length);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.labels_cursor(&labels, options)
        })
    }

    /// The rows of [`Snapshot::transitions`].
    pub fn transitions(snapshot: &Snapshot, labels: Labels, options: &QueryOptions) -> Self {
        let columns = Description::<Vec<Transition>>::of_summary(snapshot.settings())
            .text("from", |row| &row.from)
            .text("to", |row| &row.to)
            .integer("count", |row| row.count)
            .integer("trajectories", |row| row.trajectories);
        Self::new(snapshot, options, columns, move |snapshot, options| {
            snapshot.transitions_cursor(&labels, options)
        })
    }
}
