//! What can be loaded: paths, an Arrow stream or a binary file.

use std::io::{self, Read};
use std::path::PathBuf;

use arrow_array::ffi_stream::RecordBatchStreamReader;
use irwi::formats::{ReadOptions, Source};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

pub enum Input {
    Paths(Vec<PathBuf>),
    Table(RecordBatchStreamReader),
    File(File),
}

impl Input {
    pub fn new(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        if data.hasattr("__arrow_c_stream__")? {
            return crate::arrow::import(data).map(Self::Table);
        }
        // `read1` does not wait for a full buffer, which a live stream may never bring.
        match data.getattr_opt("read1")?.or(data.getattr_opt("read")?) {
            Some(read) => Ok(Self::File(File(read.unbind()))),
            None => data.extract().map(Self::Paths),
        }
    }

    /// This reads the first rows, so the GIL must have been released.
    pub fn open(self, options: ReadOptions) -> irwi::Result<Source> {
        match self {
            Self::Paths(paths) => Source::open(&paths, options),
            Self::Table(reader) => Source::from_arrow("table", reader, options),
            Self::File(file) => Source::from_reader("file", file, options),
        }
    }
}

/// A method that reads up to a number of bytes.
pub struct File(Py<PyAny>);

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = |py: Python<'_>| {
            PyResult::Ok(
                self.0
                    .call1(py, (buffer.len(),))?
                    .extract::<PyBackedBytes>(py)?,
            )
        };
        let bytes = Python::try_attach(read)
            .ok_or_else(|| io::Error::other("Python is shutting down"))??;
        let too_many = || io::Error::other("read() gave more bytes than were asked for");
        buffer
            .get_mut(..bytes.len())
            .ok_or_else(too_many)?
            .copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}
