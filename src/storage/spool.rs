//! Bytes kept for later: in memory while they are few, then in a file that has no name and so cannot be left behind.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use bytemuck::Pod;

use crate::runtime::{AtPath, Result};

const READ_BUFFER: usize = 64 << 10;

pub(crate) struct Spool {
    directory: PathBuf,
    memory: usize,
    file: Option<File>,
    tail: Vec<u8>,
    len: u64,
}

impl Spool {
    /// A spool that holds about `memory` bytes, and spills the rest to the file system of `directory`.
    pub fn new(directory: &Path, memory: usize) -> Self {
        Self {
            directory: directory.to_owned(),
            memory,
            file: None,
            tail: Vec::new(),
            len: 0,
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn append<T: Pod>(&mut self, items: &[T]) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        self.len += bytes.len() as u64;
        if self.tail.len() + bytes.len() <= self.memory {
            self.tail.extend_from_slice(bytes);
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.directory).at(&self.directory)?),
        };
        file.write_all(&self.tail)
            .and_then(|()| file.write_all(bytes))
            .at(&self.directory)?;
        self.tail.clear();
        Ok(())
    }

    pub fn into_reader(self) -> Result<SpoolReader> {
        let input: Box<dyn BufRead + Send> = match self.file {
            Some(mut file) => {
                file.write_all(&self.tail)
                    .and_then(|()| file.rewind())
                    .at(&self.directory)?;
                Box::new(BufReader::with_capacity(READ_BUFFER, file))
            }
            None => Box::new(Cursor::new(self.tail)),
        };
        Ok(SpoolReader {
            input,
            left: self.len,
            directory: self.directory,
        })
    }

    /// Hands over all the bytes, in chunks of any size.
    pub fn drain(self, mut sink: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut reader = self.into_reader()?;
        loop {
            let bytes = reader.input.fill_buf().at(&reader.directory)?;
            if bytes.is_empty() {
                return Ok(());
            }
            sink(bytes)?;
            let taken = bytes.len();
            reader.input.consume(taken);
        }
    }
}

pub(crate) struct SpoolReader {
    input: Box<dyn BufRead + Send>,
    left: u64,
    directory: PathBuf,
}

impl SpoolReader {
    /// The next value, or `None` at the end.
    pub fn next<T: Pod>(&mut self) -> Result<Option<T>> {
        if self.left == 0 {
            return Ok(None);
        }
        let mut value = [T::zeroed()];
        self.fill(&mut value)?;
        Ok(Some(value[0]))
    }

    /// All values that are left, in blocks of at most so many, or of one. The first error ends them.
    pub fn into_blocks<T: Pod>(mut self, most: usize) -> impl Iterator<Item = Result<Vec<T>>> {
        std::iter::from_fn(move || {
            let count = (self.left / size_of::<T>() as u64).min(most.max(1) as u64);
            let mut block = Vec::new();
            let read = self.extend(&mut block, count as usize);
            let read = read.inspect_err(|_| self.left = 0);
            (count > 0).then(|| read.map(|()| block))
        })
    }

    /// All values that are left. For many small ones, this is several times as quick as [`next`](Self::next).
    pub fn into_values<T: Pod>(self) -> impl Iterator<Item = Result<T>> {
        const VALUES_A_BLOCK: usize = 128;
        let mut blocks = self.into_blocks(VALUES_A_BLOCK);
        let mut values = Vec::new().into_iter();
        std::iter::from_fn(move || {
            if values.len() == 0 {
                match blocks.next()? {
                    Ok(block) => values = block.into_iter(),
                    Err(error) => return Some(Err(error)),
                }
            }
            values.next().map(Ok)
        })
    }

    /// Appends the next `count` values to `items`.
    pub fn extend<T: Pod>(&mut self, items: &mut Vec<T>, count: usize) -> Result<()> {
        let start = items.len();
        items.resize(start + count, T::zeroed());
        self.fill(&mut items[start..])
    }

    fn fill<T: Pod>(&mut self, items: &mut [T]) -> Result<()> {
        self.input
            .read_exact(bytemuck::cast_slice_mut(items))
            .at(&self.directory)?;
        self.left -= size_of_val(items) as u64;
        Ok(())
    }
}
