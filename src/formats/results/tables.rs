//! Episodes as rows of text, and their trajectories as a list.

use std::io::{self, Write};

use super::columns;
use super::encoder::{AnswerEncoder, written};
use crate::formats::rows::RowEncoder;
use crate::formats::write::{GEOMETRY, Outlet, push_json_text};
use crate::formats::{RowFormat, Value, WriteOptions};
use crate::runtime::Result;
use crate::search::Answer;

pub struct Table {
    rows: RowEncoder,
    has_geometry: bool,
}

impl Table {
    pub fn new(format: RowFormat, options: &WriteOptions, out: &mut Vec<u8>) -> Self {
        let mut names: Vec<_> = columns::names().collect();
        if options.geometry {
            names.push(GEOMETRY);
        }
        Self {
            rows: RowEncoder::new(format, &names, options, out),
            has_geometry: options.geometry,
        }
    }
}

impl AnswerEncoder for Table {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn Write + '_>) -> Result<()> {
        for episode in answer.episodes() {
            let path = self.has_geometry.then(|| episode.path()).transpose()?;
            let mut values = columns::values(&episode)?;
            if let Some(path) = &path {
                values.push(Value::Path(path, answer.kind()));
            }
            self.rows.push(&values, &mut outlet.buffer);
            written(outlet.write_if_full())?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.rows.finish(out);
        Ok(())
    }
}

pub struct Ids;

impl AnswerEncoder for Ids {
    fn write(&mut self, answer: &Answer, outlet: &mut Outlet<dyn Write + '_>) -> Result<()> {
        for id in answer.trajectories() {
            if id.contains(char::is_control) {
                push_json_text(&mut outlet.buffer, id);
            } else {
                outlet.buffer.extend_from_slice(id.as_bytes());
            }
            outlet.buffer.push(b'\n');
            written(outlet.write_if_full())?;
        }
        Ok(())
    }
}
