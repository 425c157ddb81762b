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
#[derive(Clone, Debug)]
struct Tally<T> {
    count: u64,
    first: Vec<T>,
}

impl<T> Default for Tally<T> {
    fn default() -> Self {
        Self {
            count: 0,
            first: Vec::new(),
        }
    }
}

impl<T> Tally<T> {
    fn add(&mut self, count: u64, things: impl IntoIterator<Item = T>) {
        self.count += count;
        self.first
            .extend(things.into_iter().take(NAMED - self.first.len()));
    }

    fn list(&self, show: impl Fn(&T) -> String) -> String {
        let more = if self.count > self.first.len() as u64 {
            "; …"
        } else {
            ""
        };
        self.first.iter().map(show).collect::<Vec<_>>().join("; ") + more
    }
}

fn tally_of<K: PartialEq, T>(tallies: &mut Vec<(K, Tally<T>)>, key: K) -> &mut Tally<T> {
    let index = tallies
        .iter()
        .position(|(known, _)| *known == key)
        .unwrap_or_else(|| {
            tallies.push((key, Tally::default()));
            tallies.len() - 1
        });
    &mut tallies[index].1
}

/// The skipped rows of one piece.
#[derive(Default)]
pub(super) struct Skips(Vec<(SkipReason, Tally<u64>)>);

impl Skips {
    pub fn add(&mut self, reason: SkipReason, line: u64) {
        tally_of(&mut self.0, reason).add(1, [line]);
    }

    pub fn count(&self, wanted: SkipReason) -> u64 {
        self.0
            .iter()
            .filter(|(reason, _)| *reason == wanted)
            .map(|(_, tally)| tally.count)
            .sum()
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
        let mut causes: Vec<String> = self.skip_lines().collect();
        causes.extend(self.passed_over_line());
        if causes.is_empty() {
            "there are no rows".into()
        } else {
            causes.join(", and ")
        }
    }

    fn skip_lines(&self) -> impl Iterator<Item = String> {
        self.skips.iter().map(|(reason, places)| {
            let named = places.list(|(path, line)| format!("{}, line {line}", path.display()));
            format!(
                "skipped {} with {reason} ({named})",
                counted(places.count, "row")
            )
        })
    }

    fn passed_over_line(&self) -> Option<String> {
        let named = self
            .passed_over
            .list(|(path, cause)| format!("{}: {cause}", path.display()));
        (self.passed_over.count > 0).then(|| {
            format!(
                "passed over {} ({named})",
                counted(self.passed_over.count, "file")
            )
        })
    }
}

impl fmt::Display for ReadReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files = |files: &Tally<PathBuf>| match files.count {
            1 => files.first[0].display().to_string(),
            count => format!(
                "{} and {}",
                files.first[0].display(),
                counted(count - 1, "other file")
            ),
        };
        for (choices, paths) in &self.readings {
            writeln!(f, "{}: {}", files(paths), choices.join("\n  "))?;
        }
        if self.other_readings > 0 {
            writeln!(
                f,
                "{} read in other ways",
                counted(self.other_readings, "more file")
            )?;
        }
        for (note, paths) in &self.notes {
            writeln!(f, "{}: {note}", files(paths))?;
        }
        self.choices
            .iter()
            .try_for_each(|choice| writeln!(f, "{choice}"))?;
        write!(
            f,
            "read {} from {}",
            counted(self.rows(), "row"),
            counted(self.files, "file")
        )?;
        self.skip_lines()
            .chain(self.passed_over_line())
            .try_for_each(|line| write!(f, "\n{line}"))?;
        self.warnings
            .iter()
            .try_for_each(|warning| write!(f, "\nwarning: {warning}"))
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
