//! What was read, what was skipped, and what was chosen on the way.

use std::fmt;
use std::path::{Path, PathBuf};

/// How many places are named for each kind of remark.
const NAMED: usize = 3;
/// How many different readings of files are described.
const DESCRIBED: usize = 8;

/// Why a row gave no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SkipReason {
    /// The id is empty.
    NoId,
    /// The time is empty, `NA` or `NaN`.
    NoTime,
    /// A coordinate is empty, `NA` or `NaN`.
    NoPosition,
    /// The longitude is beyond ±180 or the latitude beyond ±90.
    OffGlobe,
    /// The position is exactly 0°, 0°, which receivers give when they have none.
    NullIsland,
    /// The row calls itself invalid, or an outlier.
    Outlier,
    /// The geometry is neither a point nor a line with times.
    OtherGeometry,
    /// The row is malformed, and [`skip_bad_rows`](super::ReadOptions::skip_bad_rows) is set.
    Malformed,
}

impl fmt::Display for SkipReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NoId => "no id",
            Self::NoTime => "no time",
            Self::NoPosition => "no position",
            Self::OffGlobe => "a position off the globe",
            Self::NullIsland => "the position 0°, 0°",
            Self::Outlier => "a mark as invalid",
            Self::OtherGeometry => "a geometry that is no point or timed line",
            Self::Malformed => "malformed content",
        })
    }
}

/// A count, and the first few of the things counted.
#[derive(Clone, Debug, Default)]
struct Tally<T> {
    count: u64,
    first: Vec<T>,
}

impl<T> Tally<T> {
    fn add(&mut self, count: u64, things: impl IntoIterator<Item = T>) {
        self.count += count;
        self.first
            .extend(things.into_iter().take(NAMED - self.first.len()));
    }

    fn list(&self, show: impl Fn(&T) -> String) -> String {
        let is_whole = self.count == self.first.len() as u64;
        let more = if is_whole { "" } else { "; …" };
        self.first.iter().map(show).collect::<Vec<_>>().join("; ") + more
    }
}

fn tally_of<K: PartialEq, T>(tallies: &mut Vec<(K, Tally<T>)>, key: K) -> &mut Tally<T> {
    let known = tallies.iter().position(|(known, _)| *known == key);
    let index = known.unwrap_or(tallies.len());
    if known.is_none() {
        let first = Vec::new();
        tallies.push((key, Tally { count: 0, first }));
    }
    &mut tallies[index].1
}

fn count_of<T>(tallies: &[(SkipReason, Tally<T>)], wanted: SkipReason) -> u64 {
    let tally = tallies.iter().find(|(reason, _)| *reason == wanted);
    tally.map_or(0, |(_, tally)| tally.count)
}

/// The skipped rows of one piece.
#[derive(Default)]
pub(super) struct Skips(Vec<(SkipReason, Tally<u64>)>);

impl Skips {
    pub fn add(&mut self, reason: SkipReason, line: u64) {
        tally_of(&mut self.0, reason).add(1, [line]);
    }

    pub fn count(&self, wanted: SkipReason) -> u64 {
        count_of(&self.0, wanted)
    }
}

/// What a [`Source`](super::Source) read. It prints as lines for people.
#[derive(Clone, Debug, Default)]
pub struct ReadReport {
    files: u64,
    fixes: u64,
    readings: Vec<(Vec<String>, Tally<PathBuf>)>,
    other_readings: u64,
    choices: Vec<String>,
    skips: Vec<(SkipReason, Tally<(PathBuf, u64)>)>,
    notes: Vec<(String, Tally<PathBuf>)>,
    passed_over: Tally<(PathBuf, String)>,
    warnings: Vec<String>,
    /// What the database should remember from now on.
    pub(crate) remembered: serde_json::Value,
}

impl ReadReport {
    /// The files that were read as fixes.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// The rows read: fixes and skipped rows together. Each point of a line counts as a row.
    pub fn rows(&self) -> u64 {
        self.fixes + self.skipped().map(|(_, count)| count).sum::<u64>()
    }

    /// The fixes handed to the sink.
    pub fn fixes(&self) -> u64 {
        self.fixes
    }

    /// What looks like a mistake, such as labels for trajectories that the input lacks.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }

    /// The number of rows skipped for each reason that occurred.
    pub fn skipped(&self) -> impl Iterator<Item = (SkipReason, u64)> {
        self.skips
            .iter()
            .map(|(reason, tally)| (*reason, tally.count))
    }

    pub(super) fn skipped_for(&self, wanted: SkipReason) -> u64 {
        count_of(&self.skips, wanted)
    }

    pub(super) fn add_file(&mut self, path: &Path, choices: Vec<String>) {
        self.files += 1;
        if self.readings.len() < DESCRIBED
            || self.readings.iter().any(|(known, _)| *known == choices)
        {
            tally_of(&mut self.readings, choices).add(1, [path.to_owned()]);
        } else {
            self.other_readings += 1;
        }
    }

    pub(super) fn add_rows(&mut self, path: &Path, fixes: u64, skips: Skips) {
        self.fixes += fixes;
        for (reason, lines) in skips.0 {
            let places = lines.first.iter().map(|&line| (path.to_owned(), line));
            tally_of(&mut self.skips, reason).add(lines.count, places);
        }
    }

    /// Adds a remark on a file, which must not have had it before.
    pub(super) fn add_note(&mut self, path: &Path, note: String) {
        if self.notes.len() < 2 * DESCRIBED || self.notes.iter().any(|(known, _)| *known == note) {
            tally_of(&mut self.notes, note).add(1, [path.to_owned()]);
        }
    }

    pub(super) fn pass_over(&mut self, path: &Path, cause: String) {
        self.passed_over.add(1, [(path.to_owned(), cause)]);
    }

    pub(super) fn warn(&mut self, warning: String) {
        if self.warnings.len() < DESCRIBED {
            self.warnings.push(warning);
        }
    }

    /// Adds a choice that holds for all files.
    pub(super) fn add_choice(&mut self, choice: String) {
        self.choices.push(choice);
    }

    /// Why there is no fix.
    pub(super) fn lack(&self) -> String {
        match &self.losses()[..] {
            [] => "there are no rows".into(),
            losses => losses.join(", and "),
        }
    }

    /// What gave no fix, in words.
    fn losses(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (reason, places) in &self.skips {
            let rows = counted(places.count, "row");
            let named = places.list(|(path, line)| format!("{}, line {line}", path.display()));
            lines.push(format!("skipped {rows} with {reason} ({named})"));
        }
        let passed = &self.passed_over;
        if passed.count > 0 {
            let files = counted(passed.count, "file");
            let named = passed.list(|(path, cause)| format!("{}: {cause}", path.display()));
            lines.push(format!("passed over {files} ({named})"));
        }
        lines
    }
}

impl Tally<PathBuf> {
    fn files(&self) -> String {
        let first = self.first[0].display();
        match self.count {
            1 => first.to_string(),
            count => format!("{first} and {}", counted(count - 1, "other file")),
        }
    }
}

impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        for (choices, paths) in &self.readings {
            lines.push(format!("{}: {}", paths.files(), choices.join("\n  ")));
        }
        if self.other_readings > 0 {
            let files = counted(self.other_readings, "more file");
            lines.push(format!("{files} read in other ways"));
        }
        for (note, paths) in &self.notes {
            lines.push(format!("{}: {note}", paths.files()));
        }
        lines.extend_from_slice(&self.choices);
        let rows = counted(self.rows(), "row");
        lines.push(format!("read {rows} from {}", counted(self.files, "file")));
        lines.extend(self.losses());
        lines.extend(self.warnings().map(|warning| format!("warning: {warning}")));
        f.write_str(&lines.join("\n"))
    }
}

/// `1 row`, or `1,234 rows`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}
