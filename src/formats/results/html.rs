//! An answer as one HTML file that needs no network: the script of `irwi view`, with the data inside.

use std::io::{self, Write};

use serde::Serialize;

use super::encoder::AnswerEncoder;
use crate::formats::write::Outlet;
use crate::formats::{WriteOptions, page};
use crate::model::Kind;
use crate::runtime::Result;
use crate::search::Answer;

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

/// The data of the page, which is held until the last answer has come.
#[derive(Serialize)]
pub struct Page {
    kind: String,
    query: Option<String>,
    units: Vec<u64>,
    warnings: Vec<String>,
    /// Each path keeps one fix in so many. It is a power of two, so that thinned paths can be thinned again.
    stride: usize,
    episodes: Vec<DrawnEpisode>,
}

impl Page {
    pub fn new(kind: Kind, options: &WriteOptions) -> Self {
        Self {
            kind: kind.to_string(),
            query: options.query.clone(),
            units: Vec::new(),
            warnings: Vec::new(),
            stride: 1,
            episodes: Vec::new(),
        }
    }

    /// Counts more units, and thins the paths so far if there are now too many.
    fn add_units(&mut self, units: &[u64]) {
        self.units.resize(units.len(), 0);
        for (total, more) in self.units.iter_mut().zip(units) {
            *total += more;
        }
        let total: u64 = self.units.iter().sum();
        let stride = total.div_ceil(MOST_FIXES).next_power_of_two() as usize;
        if stride > self.stride {
            for episode in &mut self.episodes {
                episode.path = thinned(&episode.path, stride / self.stride);
            }
            self.stride = stride;
        }
    }
}

impl AnswerEncoder for Page {
    fn write(&mut self, answer: &Answer, _: &mut Outlet<dyn Write + '_>) -> Result<()> {
        self.add_units(answer.units());
        for warning in answer.warnings()? {
            let warning = warning.to_string();
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        for episode in answer.episodes() {
            let path: Vec<_> = episode.path()?.iter().map(|fix| [fix.x, fix.y]).collect();
            self.episodes.push(DrawnEpisode {
                trajectory: episode.trajectory.to_owned(),
                step: episode.step,
                label: episode.label.to_owned(),
                start: episode.start.to_string(),
                end: episode.end.to_string(),
                path: thinned(&path, self.stride),
            });
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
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
