//! A file that appears only once it is whole.

use std::fmt;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::guard::check_output;
use crate::runtime::{AtPath, Result};
use crate::storage::location::real_path;

/// Names for files that the process has open already, as `> FILE` leaves them.
const OPEN_FILES: [&str; 4] = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// A file to write, which takes the place of its path only on [`finish`](Self::finish).
///
/// Until then it has no name, so nothing is left of it if it is dropped or the process is killed. A link keeps pointing
/// at its file, and a file that is replaced keeps its permissions. A device or a pipe is written directly.
pub struct OutputFile {
    path: PathBuf,
    target: Target,
}

enum Target {
    Stream(File),
    Whole { draft: Draft, real: PathBuf },
}

impl OutputFile {
    /// Starts a file, unless [`check_output`] refuses it.
    pub fn create(path: impl AsRef<Path>, inputs: &[PathBuf]) -> Result<Self> {
        let path = path.as_ref();
        check_output(path, inputs)?;
        let is_open = OPEN_FILES.iter().any(|name| path.starts_with(name));
        let target = if is_open || (path.exists() && !path.is_file()) {
            Target::Stream(File::options().append(true).open(path).at(path)?)
        } else {
            let real = real_path(path);
            let draft = Draft::new(folder_of(&real)).at(path)?;
            Target::Whole { draft, real }
        };
        Ok(Self {
            path: path.to_owned(),
            target,
        })
    }

    /// Gives the file its name. It is durable when this returns.
    pub fn finish(self) -> Result<()> {
        match self.target {
            Target::Stream(_) => Ok(()),
            Target::Whole { draft, real } => draft.publish(folder_of(&real), &real).at(&self.path),
        }
    }

    fn file(&mut self) -> &mut File {
        match &mut self.target {
            Target::Stream(file) => file,
            Target::Whole { draft, .. } => &mut draft.file,
        }
    }
}

fn folder_of(real: &Path) -> &Path {
    real.parent().unwrap_or(real)
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file().flush()
    }
}

impl fmt::Debug for OutputFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OutputFile")
            .field("path", &self.path)
            .finish_non_exhaustive()
    }
}
