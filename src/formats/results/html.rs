//! An answer as one HTML file that needs no network: the script of `irwi view`, with the data inside.

use std::io::{self, Write};

use serde::Serialize;

use super::encoder::TableEncoder;
use super::row::{Layout, Subject, TableRow};
use crate::formats::page::{self, Clock, ShownQuery};
use crate::formats::{Value, WriteOptions};
use crate::model::{Settings, TimeZone};
use crate::query::QueryParser;
use crate::runtime::Result;
use crate::search::Warning;

/// About the most fixes in a file. A larger answer keeps every episode, with its path thinned.
const MOST_FIXES: u64 = 300_000;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>irwi answer</title>
<body>
<noscript>This map needs JavaScript.</noscript>
"#;

#[derive(Serialize)]
struct DrawnEpisode {
    trajectory: String,
    step: u64,
    stay: Option<u64>,
    label: String,
    start: String,
    end: String,
    #[serde(serialize_with = "x_and_y_by_turns")]
    path: Vec<[f64; 2]>,
}

/// The data of the page, which is held until the last row has come.
#[derive(Serialize)]
pub struct Page {
    kind: String,
    query: Option<ShownQuery>,
    /// Whether the rows are stops, which alone have both a point and a zone.
    are_stops: bool,
    /// It is set once the times of all rows are known.
    clock: Option<Clock>,
    units: Vec<u64>,
    warnings: Vec<String>,
    /// Each path keeps one fix in so many. It is a power of two, so that thinned paths can be thinned again.
    stride: usize,
    episodes: Vec<DrawnEpisode>,
    /// Those of the paths, before thinning.
    #[serde(skip)]
    moves: u64,
    #[serde(skip)]
    zone: TimeZone,
    /// The first start and the last end.
    #[serde(skip)]
    times: Option<[i64; 2]>,
    #[serde(skip)]
    stay_column: Option<usize>,
    #[serde(skip)]
    step_column: Option<usize>,
    #[serde(skip)]
    label_column: Option<usize>,
}

impl Page {
    /// `units` has those of each step, if the rows are episodes.
    pub fn new(
        layout: &Layout,
        units: Vec<u64>,
        warnings: &[Warning],
        options: &WriteOptions,
    ) -> Self {
        let mut settings = Settings::new(layout.kind);
        settings.crs = layout.crs.clone();
        let parser = QueryParser::new().timezone(options.timezone.clone());
        let shown = |text| ShownQuery::new(text, &parser, &settings);
        Self {
            kind: layout.kind.to_string(),
            query: options.query.as_deref().map(shown),
            are_stops: layout.subject == Subject::Point && layout.position("zone").is_some(),
            clock: None,
            units,
            warnings: warnings.iter().map(ToString::to_string).collect(),
            stride: 1,
            episodes: Vec::new(),
            moves: 0,
            zone: options.timezone.clone(),
            times: None,
            stay_column: layout.position("stay"),
            step_column: layout.position("step"),
            label_column: layout.label_column(),
        }
    }

    /// Counts more moves, and thins the paths so far if there are now too many.
    fn add_moves(&mut self, moves: usize) {
        self.moves += moves as u64;
        let stride = self.moves.div_ceil(MOST_FIXES).next_power_of_two() as usize;
        if stride > self.stride {
            for episode in &mut self.episodes {
                episode.path = thinned(&episode.path, stride / self.stride);
            }
            self.stride = stride;
        }
    }
}

impl TableEncoder for Page {
    fn push(&mut self, row: &TableRow<'_>, _: &mut Vec<u8>) -> Result<()> {
        let Some(extent) = &row.extent else {
            return Ok(());
        };
        let path = match row.site {
            Some(site) if !site.outline.is_empty() => site.outline[0].clone(),
            _ => row.track()?.iter().map(|fix| [fix.x, fix.y]).collect(),
        };
        self.add_moves(path.len().saturating_sub(1));
        let [start, end] = [extent.start, extent.end].map(|time| time.as_micros());
        let [first, last] = self.times.unwrap_or([start, end]);
        self.times = Some([first.min(start), last.max(end)]);
        let integer = |column: Option<usize>| match row.values[column?] {
            Value::Integer(number) => u64::try_from(number).ok(),
            _ => None,
        };
        self.episodes.push(DrawnEpisode {
            trajectory: row.title(self.label_column).to_owned(),
            step: integer(self.step_column).unwrap_or(1),
            stay: integer(self.stay_column),
            label: row.text(self.label_column).to_owned(),
            start: extent.start.to_string(),
            end: extent.end.to_string(),
            path: thinned(&path, self.stride),
        });
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        if self.units.is_empty() {
            self.units.push(self.moves);
        }
        let [first, last] = self.times.unwrap_or_default();
        self.clock = Some(Clock::new(&self.zone, first, last));
        // With no `<` in the data, no id or label can end the element that holds it.
        let data = serde_json::to_string(self)?.replace('<', "\\u003c");
        out.write_all(HEAD.as_bytes())?;
        writeln!(out, "<style>{}</style>", page::STYLE)?;
        writeln!(
            out,
            r#"<script type="application/json" id="answer">{data}</script>"#
        )?;
        writeln!(out, "<script>{}</script>", page::SCRIPT)?;
        writeln!(out, "<!-- licences.txt\n{}-->", page::LICENCES)
    }
}

/// One position in every `stride`, and the last.
fn thinned(path: &[[f64; 2]], stride: usize) -> Vec<[f64; 2]> {
    let Some((last, before)) = path.split_last() else {
        return Vec::new();
    };
    let kept = before.iter().step_by(stride).chain([last]);
    kept.copied().collect()
}

fn x_and_y_by_turns<S: serde::Serializer>(path: &[[f64; 2]], out: S) -> Result<S::Ok, S::Error> {
    path.as_flattened().serialize(out)
}
