//! `irwi stats`. `schema/stats.schema.json` describes its JSON.

use std::io::{Write, stdout};
use std::path::PathBuf;

use indicatif::{HumanBytes, HumanCount};
use serde_json::json;

use crate::cli::failure::Outcome;
use crate::cli::words;
use crate::db::{ColumnStats, Database, Snapshot, Stats};
use crate::formats::printable;
use crate::model::{Breaks, Datum, MaxGap, format_duration};
use crate::segment::LevelQuality;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  irwi stats trips.irwi\n  irwi stats trips.irwi --json")]
pub struct Show {
    /// The database's directory
    db: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Show {
    pub fn run(self) -> Outcome {
        let snapshot = Database::open(&self.db)?.snapshot()?;
        let stats = snapshot.stats()?;
        let breaks = snapshot.breaks()?;
        let levels = snapshot.tree_quality()?;
        let columns = snapshot.column_stats()?;
        let text = if self.json {
            as_json(&snapshot, &stats, breaks, &columns, &levels).to_string()
        } else {
            as_text(&snapshot, &stats, breaks) + &column_table(&columns) + &level_table(&levels)
        };
        Ok(writeln!(stdout(), "{text}")?)
    }
}

fn as_json(
    snapshot: &Snapshot,
    stats: &Stats,
    breaks: Breaks,
    columns: &[ColumnStats],
    levels: &[LevelQuality],
) -> serde_json::Value {
    let settings = snapshot.settings();
    let max_gap = match settings.max_gap {
        MaxGap::Auto => json!("auto"),
        MaxGap::None => json!(null),
        MaxGap::Limit(gap) => json!(gap.as_secs_f64()),
    };
    json!({
        "trajectories": stats.trajectories,
        "fixes": stats.fixes,
        "units": stats.units,
        "labels": stats.labels,
        "segments": stats.segments,
        "shards": snapshot.shard_count(),
        "bytes": stats.bytes,
        "version": snapshot.version(),
        "kind": settings.kind.to_string(),
        "crs": settings.crs,
        "max_gap": max_gap,
        "max_speed": settings.max_speed.metres_per_second(),
        "split_gap": settings.split_gap.map(|gap| gap.as_secs_f64()),
        "keep": snapshot.keep().map(|age| age.as_secs_f64()),
        "split_daily": settings.split_daily.as_ref().map(ToString::to_string),
        "breaks": {"silences": breaks.silences, "jumps": breaks.jumps, "stated": breaks.stated},
        "first_time": stats.time_span.map(|(first, _)| first.to_string()),
        "last_time": stats.time_span.map(|(_, last)| last.to_string()),
        "extent": stats.extent.map(|rect| [rect.x_min, rect.y_min, rect.x_max, rect.y_max]),
        "columns": Vec::from_iter(columns.iter().map(column_as_json)),
        "tree": snapshot.tree_options(),
        "levels": levels,
    })
}

fn column_as_json(stats: &ColumnStats) -> serde_json::Value {
    let value = |datum: &Datum<'_>| match datum {
        Datum::Null => json!(null),
        Datum::Boolean(truth) => json!(truth),
        Datum::Integer(number) => json!(number),
        Datum::Float(number) => json!(number),
        other => json!(other.to_string()),
    };
    json!({
        "name": stats.column.name(),
        "type": stats.column.column_type(),
        "nulls": stats.nulls,
        "least": value(&stats.least),
        "greatest": value(&stats.greatest),
        "bytes": stats.bytes,
    })
}

/// The columns, after an empty line.
fn column_table(columns: &[ColumnStats]) -> String {
    /// Longer texts are cut off.
    const SHOWN_LETTERS: usize = 27;
    let shown = |datum: &Datum<'_>| {
        let text = datum.to_string();
        let start: String = text.chars().take(SHOWN_LETTERS).collect();
        format!(
            "{}{}",
            printable(&start),
            if start.len() < text.len() { "…" } else { "" }
        )
    };
    let names: Vec<_> = columns
        .iter()
        .map(|stats| printable(stats.column.name()))
        .collect();
    let Some(longest) = names.iter().map(|name| name.chars().count()).max() else {
        return String::new();
    };
    let width = longest.max("column".len());
    let mut table = format!(
        "\n\n{:<width$}  type           nulls        size  range",
        "column"
    );
    for (stats, name) in columns.iter().zip(names) {
        let column_type = stats.column.column_type();
        let nulls = HumanCount(stats.nulls).to_string();
        let size = HumanBytes(stats.bytes).to_string();
        table += &format!("\n{name:<width$}  {column_type:<7} {nulls:>12} {size:>11}");
        if !stats.least.is_null() {
            table += &format!("  {} to {}", shown(&stats.least), shown(&stats.greatest));
        }
    }
    table
}

fn as_text(snapshot: &Snapshot, stats: &Stats, breaks: Breaks) -> String {
    let settings = snapshot.settings();
    let count = |count: u64| Some(HumanCount(count).to_string());
    let each = if stats.units > 0 {
        format!(
            ", {:.1} bytes a unit",
            stats.bytes as f64 / stats.units as f64
        )
    } else {
        "".into()
    };
    let rows = [
        ("trajectories", count(stats.trajectories)),
        ("fixes", count(stats.fixes)),
        ("units", count(stats.units)),
        (
            "not joined",
            (breaks.total() > 0).then(|| words::breaks(breaks)),
        ),
        ("labels", count(stats.labels)),
        ("time span", stats.time_span.map(words::time_span)),
        ("extent", stats.extent.map(words::extent)),
        ("kind", Some(settings.kind.to_string())),
        (
            "CRS",
            settings
                .crs
                .as_ref()
                .map(|crs| crs.escape_debug().to_string()),
        ),
        ("maximum gap", Some(settings.max_gap.to_string())),
        ("maximum speed", Some(settings.max_speed.to_string())),
        ("fixes are kept", snapshot.keep().map(format_duration)),
        ("split gap", settings.split_gap.map(format_duration)),
        (
            "daily split",
            settings.split_daily.as_ref().map(ToString::to_string),
        ),
        (
            "shards",
            snapshot.shard_count().map(|shards| shards.to_string()),
        ),
        ("segments", count(stats.segments)),
        ("size", Some(format!("{}{each}", HumanBytes(stats.bytes)))),
        ("loader", Some(snapshot.tree_options().loader.to_string())),
    ];
    let lines: Vec<_> = rows
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name:<13} {}", value?)))
        .collect();
    lines.join("\n")
}

/// The levels from the root down, after an empty line.
fn level_table(levels: &[LevelQuality]) -> String {
    let row = |quality: &LevelQuality| {
        let &LevelQuality {
            level,
            nodes,
            fill,
            overlap,
            labels,
            posting_bytes,
        } = quality;
        let nodes = HumanCount(nodes).to_string();
        let postings = HumanBytes(posting_bytes).to_string();
        let fill = 100.0 * fill;
        let overlap = 100.0 * overlap;
        format!(
            "\n{level:>5} {nodes:>11} {fill:>4.0}% {overlap:>7.0}% {labels:>14.2} {postings:>11}"
        )
    };
    let header = "\n\nlevel       nodes  fill  overlap  labels a node    postings".to_owned();
    levels
        .first()
        .map(|_| header)
        .into_iter()
        .chain(levels.iter().rev().map(row))
        .collect()
}
