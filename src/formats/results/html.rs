//! An answer as one HTML file that needs no network: the script of `irwi view`, with the data inside.

use std::io::{self, Write};

use serde::Serialize;

use super::written;
use crate::formats::{WriteOptions, page};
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
struct Traced<'a> {
    trajectory: &'a str,
    step: usize,
    label: &'a str,
    start: String,
    end: String,
    /// x and y by turns.
    path: Vec<f64>,
}

#[derive(Serialize)]
struct Report<'a> {
    kind: String,
    query: Option<&'a str>,
    units: &'a [u64],
    warnings: Vec<String>,
    stride: usize,
    episodes: Vec<Traced<'a>>,
}

pub fn write_html(out: impl Write, answer: &Answer, options: &WriteOptions) -> Result<()> {
    let stride = answer
        .units()
        .iter()
        .sum::<u64>()
        .div_ceil(MOST_FIXES)
        .max(1) as usize;
    let episodes = answer.episodes().map(|episode| {
        let fixes = episode.path()?;
        let kept = fixes
            .iter()
            .enumerate()
            .filter(|(index, _)| index % stride == 0 || index + 1 == fixes.len());
        let path = kept.flat_map(|(_, fix)| [fix.x, fix.y]).collect();
        let (start, end) = (episode.start.to_string(), episode.end.to_string());
        Ok(Traced {
            trajectory: episode.trajectory,
            step: episode.step,
            label: episode.label,
            start,
            end,
            path,
        })
    });
    let report = Report {
        kind: answer.kind().to_string(),
        query: options.query.as_deref(),
        units: answer.units(),
        warnings: answer.warnings()?.iter().map(ToString::to_string).collect(),
        stride,
        episodes: episodes.collect::<Result<_>>()?,
    };
    written(write_page(out, &report))
}

fn write_page(mut out: impl Write, report: &Report<'_>) -> io::Result<()> {
    // With no `<` in the data, no id or label can end the element that holds it.
    let data = serde_json::to_string(report)?.replace('<', "\\u003c");
    let elements = [
        ("<style>", page::STYLE, "</style>\n"),
        (
            r#"<script type="application/json" id="answer">"#,
            &data,
            "</script>\n",
        ),
        ("<script>", page::SCRIPT, "</script>\n"),
        ("<!-- licences.txt\n", page::LICENCES, "-->\n"),
    ];
    out.write_all(HEAD.as_bytes())?;
    for (opening, content, closing) in elements {
        [opening, content, closing]
            .iter()
            .try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    out.flush()
}
