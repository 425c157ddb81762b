//! The one error type of the crate.

use std::io;
use std::path::{Path, PathBuf};

use super::option_name::OptionName;

/// The result of anything in irwi that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed. A failed write leaves the database as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a file operation.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },

    /// An input file is malformed, ambiguous or past a limit.
    #[error("{}{}: {cause}", path.display(), place(*line, *column))]
    #[non_exhaustive]
    Input {
        /// The file, or `-` for standard input.
        path: PathBuf,
        /// The line, counted from 1, if the fault has one.
        line: Option<u64>,
        /// The field in that line, counted from 1, if the fault has one.
        column: Option<u64>,
        /// What is wrong, and how to mend it.
        cause: String,
    },

    /// A fix given to the API has no usable id, time or position.
    #[error("a fix of trajectory {trajectory:?} cannot be stored: {cause}")]
    #[non_exhaustive]
    InvalidFix {
        /// The id that the fix came with.
        trajectory: String,
        /// What is wrong with it.
        cause: &'static str,
    },

    /// An added fix has the id, time and position of a stored one, but another label.
    #[error(
        "{trajectory:?} has a fix at {time} with the label {stored:?}, which is now given as {given:?}; \
         to replace stored labels, set {}",
        OptionName::new("update").set_to("true")
    )]
    #[non_exhaustive]
    LabelsDiffer {
        /// The trajectory's id.
        trajectory: String,
        /// The time of the fix, in RFC 3339.
        time: String,
        /// The label that it has.
        stored: String,
        /// The label that it came with this time.
        given: String,
    },

    /// Query text does not parse.
    #[error("column {column} of the query: {cause}")]
    #[non_exhaustive]
    Syntax {
        /// The position in characters, counted from 1.
        column: usize,
        /// What was expected there.
        cause: String,
    },

    /// A query has no meaning, or is past a limit.
    #[error("invalid query: {0}")]
    InvalidQuery(String),

    /// An option or a value is outside its range.
    #[error("{0}")]
    InvalidOption(String),

    /// The kind, the CRS or a rule differs from the database's.
    #[error("{} {cause}", path.display())]
    #[non_exhaustive]
    SettingsDiffer {
        /// The database.
        path: PathBuf,
        /// The stored setting and the one asked for.
        cause: String,
    },

    /// There is no database at the path.
    #[error("{} is not an irwi database: {cause}", path.display())]
    #[non_exhaustive]
    NotADatabase {
        /// Where one was expected.
        path: PathBuf,
        /// What is there instead.
        cause: &'static str,
    },

    /// A database was to be created where one exists.
    #[error("{} already holds a database; open it instead", path.display())]
    #[non_exhaustive]
    AlreadyExists {
        /// The database.
        path: PathBuf,
    },

    /// Another transaction is open, in this process or another.
    #[error("{} is being written by another writer; try again when it has finished", path.display())]
    #[non_exhaustive]
    Locked {
        /// The database.
        path: PathBuf,
    },

    /// The directory is the root of a sharded database, and the operation needs an ordinary one.
    #[error("{} is a sharded database, and this needs an ordinary one; only irwi.spark changes shards", path.display())]
    #[non_exhaustive]
    Sharded {
        /// The root.
        path: PathBuf,
    },

    /// The database is one shard of a larger one, so it cannot be changed alone.
    #[error("{} is one shard of a larger database; change the whole with irwi.spark", path.display())]
    #[non_exhaustive]
    Pinned {
        /// The shard.
        path: PathBuf,
    },

    /// A job on a sharded database needs a version that other writes have since replaced.
    #[error("{} has been written to since this job began; run it again", path.display())]
    #[non_exhaustive]
    Superseded {
        /// The root.
        path: PathBuf,
    },

    /// A file was written by a later release.
    #[error("{} uses format {found}, but this build reads up to {newest}; install a newer irwi", path.display())]
    #[non_exhaustive]
    FormatTooNew {
        /// The file.
        path: PathBuf,
        /// Its format version.
        found: u32,
        /// The latest version this build reads.
        newest: u32,
    },

    /// A file uses a setting, a section or a method that a later release added.
    #[error("{} is too new for this build ({cause}); install a newer irwi", path.display())]
    #[non_exhaustive]
    UnknownFeature {
        /// The file.
        path: PathBuf,
        /// What this build does not know.
        cause: String,
    },

    /// A file of the database fails a checksum or an invariant.
    #[error("{} is damaged: {cause}; restore it from a backup or load the data again", path.display())]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What failed.
        cause: String,
    },

    /// The data is past one of the stated limits.
    #[error("{0}")]
    Limit(String),

    /// The caller cancelled the work.
    #[error("cancelled")]
    Cancelled,
}

fn place(line: Option<u64>, column: Option<u64>) -> String {
    match (line, column) {
        (Some(line), Some(column)) => format!(", line {line}, column {column}"),
        (Some(line), None) => format!(", line {line}"),
        (None, _) => String::new(),
    }
}

impl Error {
    #[cold]
    pub(crate) fn invalid_fix(trajectory: &str, cause: &'static str) -> Self {
        const SHOWN_CHARACTERS: usize = 100;
        Self::InvalidFix {
            trajectory: trajectory.chars().take(SHOWN_CHARACTERS).collect(),
            cause,
        }
    }

    #[cold]
    pub(crate) fn unknown_feature(path: &Path, cause: String) -> Self {
        Self::UnknownFeature {
            path: path.to_owned(),
            cause,
        }
    }

    #[cold]
    pub(crate) fn damaged(path: &Path, cause: impl Into<String>) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            cause: cause.into(),
        }
    }
}

/// Names the file in an I/O error.
pub(crate) trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> AtPath<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io {
            path: path.to_owned(),
            source,
        })
    }
}

/// The choice that prints as `name`, or an error that lists them all.
pub(crate) fn choose<T: Copy + ToString>(what: &str, choices: &[T], name: &str) -> Result<T> {
    let names: Vec<_> = choices.iter().map(T::to_string).collect();
    let found = names
        .iter()
        .position(|known| known == name)
        .map(|index| choices[index]);
    found.ok_or_else(|| {
        Error::InvalidOption(format!(
            "{name:?} is not {what}; choose from {}",
            names.join(", ")
        ))
    })
}

/// Refuses a query.
pub(crate) fn invalid<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::InvalidQuery(cause.into()))
}
