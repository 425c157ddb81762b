//! `irwi query --batch`. `schema/batch-answer.schema.json` describes its lines.

use std::io::{Read, Write};
use std::path::Path;

use super::asking::RunFlags;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::words::tell;
use crate::db::Snapshot;
use crate::query::Query;
use crate::runtime::{AtPath, Error, Result};
use crate::search::{Answer, QueryOptions, Warning};

/// An answer with more episodes is summed up in batches. A smaller one is timed as a program would get it, whole.
const MOST_EPISODES: usize = 4_000_000;
/// Of the memory that is allowed, an episode is given this much: its own 32 bytes, and room for the search.
const BYTES_AN_EPISODE: usize = 512;

pub struct Batch<'a> {
    path: &'a Path,
    /// Each with its line number.
    queries: Vec<(usize, Query)>,
}

#[derive(Default, serde::Serialize)]
struct Line<'a> {
    name: Option<&'a str>,
    trajectories: Vec<String>,
    units: Vec<u64>,
    episodes: usize,
    seconds: f64,
    nodes_read: u64,
    bytes_read: u64,
    #[serde(skip)]
    warnings: Vec<Warning>,
}

impl<'a> Line<'a> {
    fn of_answer(query: &'a Query, answer: &Answer, seconds: f64) -> Result<Self> {
        let mut line = Self {
            name: query.name(),
            seconds,
            warnings: answer.warnings()?,
            ..Self::default()
        };
        line.add(answer);
        Ok(line)
    }

    /// For an answer that is too large to hold.
    fn of_batches(query: &'a Query, snapshot: &Snapshot, options: &QueryOptions) -> Result<Self> {
        let mut line = Self {
            name: query.name(),
            ..Self::default()
        };
        let mut cursor = snapshot.query_cursor(query, options)?;
        for answer in &mut cursor {
            line.add(&answer?);
        }
        line.warnings = cursor.warnings()?;
        Ok(line)
    }

    fn add(&mut self, answer: &Answer) {
        self.trajectories
            .extend(answer.trajectories().map(str::to_owned));
        self.units.resize(answer.units().len(), 0);
        for (sum, own) in self.units.iter_mut().zip(answer.units()) {
            *sum += own;
        }
        self.episodes += answer.episode_count();
        self.nodes_read += answer.nodes_read();
        self.bytes_read += answer.bytes_read();
    }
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
        let collecting = options.clone().most_episodes(
            flags
                .memory
                .map_or(MOST_EPISODES, |memory| memory / BYTES_AN_EPISODE),
        );
        for (number, query) in &self.queries {
            let timed = flags.time(|| snapshot.query_with(query, &collecting));
            let line = match timed {
                Ok((answer, seconds)) => Line::of_answer(query, &answer, seconds),
                Err(Error::Limit(_)) => flags
                    .time(|| Line::of_batches(query, snapshot, options))
                    .map(|(line, seconds)| Line { seconds, ..line }),
                Err(error) => Err(error),
            };
            let line = line.map_err(|error| Failure::from(error).at(self.place(*number)))?;
            for warning in &line.warnings {
                tell(format_args!("warning: {}: {warning}", self.place(*number)));
            }
            writeln!(
                out,
                "{}",
                serde_json::to_string(&line).expect("a line is plain data")
            )?;
        }
        Ok(())
    }
}
