//! An open segment.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::contents::Contents;
use crate::build::TreeOptions;
use crate::runtime::Result;
use crate::storage::{MappedFile, Seal};

pub(crate) struct Segment {
    pub(super) file: MappedFile,
    pub(super) contents: Contents,
}

impl Segment {
    pub fn open(path: PathBuf, seal: Seal) -> Result<Self> {
        let file = MappedFile::open(path, seal)?;
        let contents = Contents::read(&file)?;
        Ok(Self { file, contents })
    }

    /// Whether it is of an earlier format, and so was packed by that format's rules.
    pub fn is_outdated(&self) -> bool {
        self.file.is_outdated()
    }

    pub fn seal(&self) -> Seal {
        self.file.seal()
    }

    pub fn file_bytes(&self) -> u64 {
        self.seal().file_bytes()
    }

    /// Writes the whole file out, even if it has been unlinked, and verifies its checksums on the way.
    pub fn copy_to(&self, out: &mut dyn Write, out_path: &Path) -> Result<()> {
        self.file.copy_to(out, out_path)
    }

    pub fn verify_checksums(&self) -> Result<()> {
        self.file.verify()
    }

    /// Fails if another program has cut or overwritten the file since it was opened.
    pub fn confirm_unchanged(&self) -> Result<()> {
        self.file.confirm_unchanged()
    }

    /// Whether that has been found to be so, or a page has failed its checksum.
    pub fn is_known_damaged(&self) -> bool {
        self.file.is_known_damaged()
    }

    /// The offset and the level of the root, which is an inner node.
    pub fn root(&self) -> (u64, u16) {
        (
            self.contents.summary.root,
            self.contents.summary.root_level as u16,
        )
    }

    pub fn options(&self) -> Result<TreeOptions> {
        let options = serde_json::from_slice(self.file.all(self.contents.options)?);
        options.map_err(|error| {
            self.file
                .damaged(format!("its tree options are malformed ({error})"))
        })
    }
}
