//! `irwi query --batch`. `schema/batch-answer.schema.json` describes its lines.

use std::io::{Read, Write};
use std::path::Path;

use super::asking::RunFlags;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::words::tell;
use crate::db::Snapshot;
use crate::query::Query;
use crate::runtime::{AtPath, Result};
use crate::search::QueryOptions;

pub struct Batch<'a> {
    path: &'a Path,
    /// Each with its line number.
    queries: Vec<(usize, Query)>,
}

#[derive(serde::Serialize)]
struct Line<'a> {
    name: Option<&'a str>,
    trajectories: Vec<&'a str>,
    units: &'a [u64],
    episodes: usize,
    seconds: f64,
    nodes_read: u64,
    bytes_read: u64,
}

impl<'a> Batch<'a> {
    /// Parses every query before any is run.
    pub fn read(path: &'a Path, parse: impl Fn(&str) -> Result<Query>) -> Outcome<Self> {
        let mut bytes = Vec::new();
        match path == Path::new("-") {
            true => std::io::stdin().read_to_end(&mut bytes),
            false => std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes)),
        }
        .at(path)?;
        // A byte order mark overrules UTF-8.
        let (text, _, is_garbled) = encoding_rs::UTF_8.decode(&bytes);
        let mut batch = Self {
            path,
            queries: Vec::new(),
        };
        let text = text.replace("\r\n", "\n");
        for (line, number) in text
            .split(['\n', '\r'])
            .zip(1..)
            .filter(|(line, _)| !line.trim().is_empty())
        {
            if is_garbled && line.contains(char::REPLACEMENT_CHARACTER) {
                return Err(
                    Failure::wrong_call("it is not UTF-8; save the file in that encoding")
                        .at(batch.place(number)),
                );
            }
            let query =
                parse(line).map_err(|error| Failure::from(error).at(batch.place(number)))?;
            batch.queries.push((number, query));
        }
        Ok(batch)
    }

    fn place(&self, line: usize) -> String {
        format!("{}, line {line}", self.path.display())
    }

    pub fn run(
        &self,
        snapshot: &Snapshot,
        options: &QueryOptions,
        flags: &RunFlags,
        out: &mut dyn Write,
    ) -> Outcome {
        for (number, query) in &self.queries {
            let timed = flags.time(|| snapshot.query_with(query, options));
            let (answer, seconds) =
                timed.map_err(|error| Failure::from(error).at(self.place(*number)))?;
            for warning in answer.warnings()? {
                tell(format_args!("warning: {}: {warning}", self.place(*number)));
            }
            let line = Line {
                name: query.name(),
                trajectories: answer.trajectories().collect(),
                units: answer.units(),
                episodes: answer.episode_count(),
                seconds,
                nodes_read: answer.nodes_read(),
                bytes_read: answer.bytes_read(),
            };
            writeln!(
                out,
                "{}",
                serde_json::to_string(&line).expect("a line is plain data")
            )?;
        }
        Ok(())
    }
}
