//! An answer as one HTML file that needs no network: the script of `irwi view`, with the data inside.

use std::io::{self, Write};

use serde::Serialize;

use super::encoder::TableEncoder;
use super::row::{Layout, TableRow};
use crate::formats::{Value, WriteOptions, page};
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
    step: usize,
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
    query: Option<String>,
    units: Vec<u64>,
    warnings: Vec<String>,
    /// Each path keeps one fix in so many. It is a power of two, so that thinned paths can be thinned again.
    stride: usize,
    episodes: Vec<DrawnEpisode>,
    /// Those of the paths, before thinning.
    #[serde(skip)]
    moves: u64,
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
        Self {
            kind: layout.kind.to_string(),
            query: options.query.clone(),
            units,
            warnings: warnings.iter().map(ToString::to_string).collect(),
            stride: 1,
            episodes: Vec::new(),
            moves: 0,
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
        self.episodes.push(DrawnEpisode {
            trajectory: row.title(self.label_column).to_owned(),
            step: match self.step_column.map(|column| row.values[column]) {
                Some(Value::Integer(step)) => step as usize,
                _ => 1,
            },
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
