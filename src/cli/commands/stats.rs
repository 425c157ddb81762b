//! `irwi stats`. `schema/stats.schema.json` describes its JSON.

use std::io::{Write, stdout};
use std::path::PathBuf;

use indicatif::{HumanBytes, HumanCount};
use serde_json::json;

use crate::cli::failure::Outcome;
use crate::cli::words;
use crate::db::Stats;
use crate::model::format_duration;
use crate::shards::{ShardedDatabase, ShardedSnapshot};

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
        let snapshot = ShardedDatabase::open(&self.db)?.snapshot()?;
        let stats = snapshot.stats()?;
        let text = if self.json { as_json(&snapshot, &stats).to_string() } else { as_text(&snapshot, &stats) };
        Ok(writeln!(stdout(), "{text}")?)
    }
}

fn as_json(snapshot: &ShardedSnapshot, stats: &Stats) -> serde_json::Value {
    let settings = snapshot.settings();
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
        "max_gap": settings.max_gap.map(|gap| gap.as_secs_f64()),
        "first_time": stats.time_span.map(|(first, _)| first.to_string()),
        "last_time": stats.time_span.map(|(_, last)| last.to_string()),
        "extent": stats.extent.map(|rect| [rect.x_min, rect.y_min, rect.x_max, rect.y_max]),
        "tree": snapshot.tree_options(),
    })
}

fn as_text(snapshot: &ShardedSnapshot, stats: &Stats) -> String {
    let (settings, count) = (snapshot.settings(), |count: u64| Some(HumanCount(count).to_string()));
    let each = if stats.units > 0 {
        format!(", {:.1} bytes a unit", stats.bytes as f64 / stats.units as f64)
    } else {
        "".into()
    };
    let rows = [
        ("trajectories", count(stats.trajectories)),
        ("fixes", count(stats.fixes)),
        ("units", count(stats.units)),
        ("labels", count(stats.labels)),
        ("time span", stats.time_span.map(words::time_span)),
        ("extent", stats.extent.map(words::extent)),
        ("kind", Some(settings.kind.to_string())),
        ("CRS", settings.crs.as_ref().map(|crs| crs.escape_debug().to_string())),
        ("maximum gap", settings.max_gap.map(format_duration)),
        ("shards", snapshot.shard_count().map(|shards| shards.to_string())),
        ("segments", count(stats.segments)),
        ("size", Some(format!("{}{each}", HumanBytes(stats.bytes)))),
        ("loader", Some(snapshot.tree_options().loader.to_string())),
    ];
    let lines: Vec<_> = rows.into_iter().filter_map(|(name, value)| Some(format!("{name:<13} {}", value?))).collect();
    lines.join("\n")
}
