//! One file being read, and what its reader makes of it.

use std::path::PathBuf;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, OnceLock};

use encoding_rs::Encoding;

use super::ReadOptions;
use super::entries::Entry;
use super::labels::Labels;
use super::piece::Piece;
use super::table::Settled;
use crate::model::Kind;
use crate::runtime::{Cancellation, Control};
use crate::runtime::{Error, Result};
use crate::storage::Spool;

/// What a spool holds before it goes to a file.
const SPOOL_BYTES: usize = 8 << 20;

/// What all the files of one source share.
pub struct Context {
    pub options: ReadOptions,
    pub control: Control,
    pub encoding: Option<&'static Encoding>,
    /// Raised when the reading has failed, so that no thread goes on waiting for a pipe.
    pub failed: Cancellation,
    /// The content of the file of labels.
    pub labels: OnceLock<Labels>,
    /// What was chosen for the first table.
    pub settled: OnceLock<Settled>,
}

impl Context {
    pub fn new(options: ReadOptions) -> Result<Arc<Self>> {
        let encoding = options.encoding.as_ref().map(|name| {
            Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| {
                Error::InvalidOption(format!(
                    "{name:?} is not an encoding such as utf-8, utf-16le or windows-1252"
                ))
            })
        });
        if options
            .separator
            .is_some_and(|byte| !byte.is_ascii() || b"\"\r\n\0".contains(&byte))
        {
            return Err(Error::InvalidOption(
                "the separator must be one ASCII character, and not a quote".into(),
            ));
        }
        if options.labels.is_some() && options.fixed_label.is_some() {
            return Err(Error::InvalidOption(
                "labels can come from a file or be fixed, but not both".into(),
            ));
        }
        if options
            .fixed_label
            .as_ref()
            .is_some_and(|label| label.len() > super::limits::NAME_BYTES)
        {
            return Err(Error::InvalidOption(format!(
                "the label is longer than {} bytes",
                super::limits::NAME_BYTES
            )));
        }
        let control = Control {
            cancellation: options.cancellation.clone(),
            watcher: options.watcher.clone(),
        };
        let (encoding, failed) = (encoding.transpose()?, Cancellation::new());
        let context = Arc::new(Self {
            encoding,
            control,
            options,
            failed,
            labels: OnceLock::new(),
            settled: OnceLock::new(),
        });
        if let Some(path) = &context.options.labels {
            // The layout that the caller gave is that of the fixes.
            let mut own = context.options.clone();
            (own.labels, own.separator, own.header_line) = (None, None, None);
            let labels = Labels::read(path, &Self::new(own)?)?;
            context.labels.get_or_init(|| labels);
        }
        Ok(context)
    }

    pub fn scratch(&self) -> PathBuf {
        self.options
            .scratch
            .clone()
            .unwrap_or_else(std::env::temp_dir)
    }

    pub fn spool(&self) -> Spool {
        Spool::new(&self.scratch(), SPOOL_BYTES)
    }

    pub fn check(&self) -> Result<()> {
        if self.failed.is_cancelled() {
            Err(Error::Cancelled)
        } else {
            self.control.check()
        }
    }
}

/// A file of a source.
pub struct Input {
    pub entry: Entry,
    pub context: Arc<Context>,
    /// The kind of the database or of the files before this one, which decides if this one does not say.
    pub usual_kind: Option<Kind>,
    /// Bytes read so far, as they are stored.
    pub consumed: Arc<AtomicU64>,
}

impl Input {
    pub fn new(entry: Entry, context: &Arc<Context>, usual_kind: Option<Kind>) -> Arc<Self> {
        Arc::new(Self {
            entry,
            context: Arc::clone(context),
            usual_kind,
            consumed: Arc::default(),
        })
    }

    #[inline]
    pub fn options(&self) -> &ReadOptions {
        &self.context.options
    }

    /// A fault of the file as a whole.
    #[cold]
    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.entry.error(cause)
    }

    #[cold]
    pub fn error_at(&self, line: u64, cause: impl Into<String>) -> Error {
        Error::Input {
            path: self.entry.path.clone(),
            line: Some(line),
            column: None,
            cause: cause.into(),
        }
    }
}

/// A part of a file, ready to be parsed on any thread.
pub type Job = Box<dyn FnOnce() -> Result<Piece> + Send>;
/// The parts of a file, in order.
pub type Jobs = Box<dyn Iterator<Item = Result<Job>> + Send>;

/// The jobs that `next` yields, each a value that `parse` turns into a piece.
pub fn jobs<T: Send + 'static>(
    mut next: impl FnMut() -> Result<Option<T>> + Send + 'static,
    parse: impl Fn(T) -> Result<Piece> + Send + Sync + 'static,
) -> Jobs {
    let parse = Arc::new(parse);
    Box::new(std::iter::from_fn(move || {
        let parse = Arc::clone(&parse);
        Some(
            next()
                .transpose()?
                .map(|part| Box::new(move || parse(part)) as Job),
        )
    }))
}

/// A file whose form is known.
pub struct Reader {
    pub kind: Kind,
    pub crs: Option<String>,
    /// The form, then each choice made, in words for the report.
    pub choices: Vec<String>,
    pub jobs: Jobs,
}

/// What looking at a file gave.
pub enum Opened {
    Fixes(Reader),
    /// It has no rows.
    Empty,
    /// It is no file of fixes, for this reason. In a folder, that is no fault.
    Foreign(String),
}
