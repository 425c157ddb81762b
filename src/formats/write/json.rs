//! Fixes as JSON Lines and GeoJSON.

use std::io;

use super::columns::FixColumns;
use super::encoder::FixEncoder;
use super::options::WriteOptions;
use super::text::{Times, push_json_text, push_list, push_number};
use super::value::push_members;
use crate::model::{Fix, Kind};

/// The member of a collection that says its kind, which a CRS's name alone may not.
pub(crate) const KIND_MEMBER: &str = "irwi:kind";

/// The frame of a `FeatureCollection`, with one feature a line.
pub(crate) struct Collection {
    is_empty: bool,
}

impl Collection {
    pub fn open(kind: Kind, crs: Option<&str>, out: &mut Vec<u8>) -> Self {
        out.extend_from_slice(br#"{"type":"FeatureCollection","#);
        if let Some(crs) = crs {
            let urn = crs
                .strip_prefix("EPSG:")
                .map(|code| format!("urn:ogc:def:crs:EPSG::{code}"));
            out.extend_from_slice(br#""crs":{"type":"name","properties":{"name":"#);
            push_json_text(out, urn.as_deref().unwrap_or(crs));
            out.extend_from_slice(b"}},");
        }
        if kind == Kind::Planar || crs.is_some() {
            out.extend_from_slice(format!(r#""{KIND_MEMBER}":"{kind}","#).as_bytes());
        }
        out.extend_from_slice(br#""features":["#);
        Self { is_empty: true }
    }

    /// Starts a feature, and within it the object of its properties.
    pub fn open_feature(&mut self, out: &mut Vec<u8>) {
        if !self.is_empty {
            out.push(b',');
        }
        self.is_empty = false;
        out.extend_from_slice(b"\n{\"type\":\"Feature\",\"properties\":{");
    }

    pub fn close(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\n]}\n");
    }
}

/// An object a fix, with the keys of the CSV header.
pub struct Lines {
    columns: FixColumns,
    times: Times,
}

impl Lines {
    pub fn new(kind: Kind, options: &WriteOptions) -> Self {
        Self {
            columns: FixColumns::new(kind, options),
            times: Times::default(),
        }
    }
}

impl FixEncoder for Lines {
    fn fix(&mut self, fix: Fix<'_>, _is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        out.push(b'{');
        push_fix(out, &self.columns, fix, &mut self.times);
        out.extend_from_slice(b"}\n");
        Ok(())
    }
}

/// A point feature a fix.
pub struct Points {
    collection: Collection,
    columns: FixColumns,
    times: Times,
}

impl Points {
    pub fn new(collection: Collection, options: &WriteOptions) -> Self {
        Self {
            collection,
            columns: FixColumns::beside_geometry(options),
            times: Times::default(),
        }
    }
}

impl FixEncoder for Points {
    fn fix(&mut self, fix: Fix<'_>, _is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        self.collection.open_feature(out);
        push_fix(out, &self.columns, fix, &mut self.times);
        out.extend_from_slice(br#"},"geometry":{"type":"Point","coordinates":"#);
        push_list(out, *b"[]", [fix.x, fix.y], push_number);
        out.extend_from_slice(b"}}");
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.collection.close(out);
        Ok(())
    }
}

fn push_fix(out: &mut Vec<u8>, columns: &FixColumns, fix: Fix<'_>, times: &mut Times) {
    columns.with_values(fix, |values| {
        push_members(out, columns.names(), values, times)
    });
}
