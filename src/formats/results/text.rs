//! Results as lines of text.

use std::io;

use super::encoder::TableEncoder;
use super::row::{Layout, TableRow};
use crate::formats::rows::RowEncoder;
use crate::formats::write::{GEOMETRY, push_json_text};
use crate::formats::{RowFormat, WriteOptions};
use crate::runtime::Result;

pub struct TextRows {
    rows: RowEncoder,
    has_geometry: bool,
}

impl TextRows {
    pub fn new(
        format: RowFormat,
        layout: &Layout,
        options: &WriteOptions,
        out: &mut Vec<u8>,
    ) -> Self {
        let mut names: Vec<_> = layout.names().collect();
        let has_geometry = options.geometry && layout.has_geometry();
        if has_geometry {
            names.push(GEOMETRY);
        }
        Self {
            rows: RowEncoder::new(format, &names, options, out),
            has_geometry,
        }
    }
}

impl TableEncoder for TextRows {
    fn push(&mut self, row: &TableRow<'_>, out: &mut Vec<u8>) -> Result<()> {
        if self.has_geometry {
            return row.with_geometry(|geometry| {
                self.rows.push(&[row.values, &[geometry]].concat(), out)
            });
        }
        self.rows.push(row.values, out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.rows.finish(out);
        Ok(())
    }
}

pub fn push_id_line(out: &mut Vec<u8>, id: &str) {
    if id.contains(char::is_control) {
        push_json_text(out, id);
    } else {
        out.extend_from_slice(id.as_bytes());
    }
    out.push(b'\n');
}
