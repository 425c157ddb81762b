//! One file being read, and what all the files of a load share.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use encoding_rs::Encoding;

use super::entry::Entry;
use crate::formats::read::fault::{Fault, file_error};
use crate::formats::read::limits::NAME_BYTES;
use crate::formats::read::options::ReadOptions;
use crate::runtime::{Cancellation, Control, Error, Result};

pub struct Context {
    pub options: ReadOptions,
    pub control: Control,
    pub encoding: Option<&'static Encoding>,
    /// Raised when the reading has failed, so that no thread goes on waiting for a pipe.
    pub failed: Cancellation,
}

impl Context {
    pub fn new(options: ReadOptions) -> Result<Arc<Self>> {
        let invalid = |cause: String| Err(Error::InvalidOption(cause));
        let name = options.encoding.as_ref();
        let encoding = name.and_then(|name| Encoding::for_label_no_replacement(name.as_bytes()));
        if let (Some(name), None) = (name, encoding) {
            return invalid(format!(
                "{name:?} is not an encoding such as utf-8, utf-16le or windows-1252"
            ));
        }
        if options
            .separator
            .is_some_and(|byte| !byte.is_ascii() || b"\"\r\n\0".contains(&byte))
        {
            return invalid("the separator must be one ASCII character, and not a quote".into());
        }
        match &options.fixed_label {
            Some(_) if options.labels.is_some() => {
                return invalid("labels can come from a file or be fixed, but not both".into());
            }
            Some(label) if label.len() > NAME_BYTES => {
                return invalid(format!("the label is longer than {NAME_BYTES} bytes"));
            }
            _ => {}
        }
        let control = Control {
            cancellation: options.cancellation.clone(),
            watcher: options.watcher.clone(),
        };
        Ok(Arc::new(Self {
            options,
            control,
            encoding,
            failed: Cancellation::new(),
        }))
    }

    pub fn scratch(&self) -> PathBuf {
        self.options
            .scratch
            .clone()
            .unwrap_or_else(std::env::temp_dir)
    }

    pub fn check(&self) -> Result<()> {
        if self.failed.is_cancelled() {
            Err(Error::Cancelled)
        } else {
            self.control.check()
        }
    }
}

pub struct Input {
    pub entry: Entry,
    pub context: Arc<Context>,
    /// Bytes read so far, as they are stored.
    pub consumed: Arc<AtomicU64>,
}

impl Input {
    pub fn new(entry: Entry, context: &Arc<Context>) -> Arc<Self> {
        Arc::new(Self {
            entry,
            context: Arc::clone(context),
            consumed: Arc::default(),
        })
    }

    #[inline]
    pub fn options(&self) -> &ReadOptions {
        &self.context.options
    }

    /// A fault of the file as a whole.
    pub fn error(&self, cause: impl Into<String>) -> Error {
        file_error(&self.entry.path, cause)
    }

    pub fn error_at(&self, line: u64, cause: impl Into<String>) -> Error {
        Fault::bad(cause).into_error(&self.entry.path, line)
    }
}
