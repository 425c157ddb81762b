//! Fixes as JSON Lines, GeoJSON and OGC Moving Features JSON.

use std::io;

use super::columns::{header, values};
use super::encoder::FixEncoder;
use super::text::{Times, push_json_text, push_list, push_number};
use super::value::{Value, push_members};
use crate::model::{Fix, FixBatch, Kind};

/// The member of a collection that says its kind, which a CRS's name alone may not.
pub(crate) const KIND_MEMBER: &str = "irwi:kind";
/// A longer trajectory goes on in another feature, so that neither writer nor reader must hold it whole.
const FIXES_A_FEATURE: usize = 100_000;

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
        out.extend((!std::mem::take(&mut self.is_empty)).then_some(b','));
        out.extend_from_slice(b"\n{\"type\":\"Feature\",\"properties\":{");
    }

    pub fn close(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"\n]}\n");
    }
}

pub(crate) fn push_moving_point(out: &mut Vec<u8>, fixes: &FixBatch, times: &mut Times) {
    out.extend_from_slice(
        br#""temporalGeometry":{"type":"MovingPoint","interpolation":"Linear","datetimes":"#,
    );
    push_list(out, *b"[]", fixes.iter(), |out, fix| {
        times.push_quoted(out, fix.time)
    });
    out.extend_from_slice(br#","coordinates":"#);
    push_list(out, *b"[]", fixes.iter(), |out, fix| {
        push_list(out, *b"[]", [fix.x, fix.y], push_number)
    });
    out.push(b'}');
}

/// An object a fix, with the keys of the CSV header.
pub struct Lines(pub Kind, pub Times);

impl FixEncoder for Lines {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        out.push(b'{');
        push_members(out, header(self.0).into_iter(), &values(fix), &mut self.1);
        out.extend_from_slice(b"}\n");
        Ok(())
    }
}

/// A point feature a fix.
pub struct Points(pub Collection, pub Times);

impl FixEncoder for Points {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        self.0.open_feature(out);
        let values = [
            Value::Text(fix.trajectory),
            Value::Time(fix.time),
            Value::Text(fix.label),
        ];
        push_members(
            out,
            ["trajectory", "time", "label"].into_iter(),
            &values,
            &mut self.1,
        );
        out.extend_from_slice(br#"},"geometry":{"type":"Point","coordinates":"#);
        push_list(out, *b"[]", [fix.x, fix.y], push_number);
        out.extend_from_slice(b"}}");
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.0.close(out);
        Ok(())
    }
}

/// A moving feature a trajectory.
pub struct MovingFeatures {
    collection: Collection,
    held: FixBatch,
    times: Times,
}

impl MovingFeatures {
    pub fn new(collection: Collection) -> Self {
        Self {
            collection,
            held: FixBatch::new(),
            times: Times::default(),
        }
    }

    fn release(&mut self, out: &mut Vec<u8>) {
        let (fixes, times) = (std::mem::take(&mut self.held), &mut self.times);
        let Some(first) = fixes.iter().next() else {
            return;
        };
        let has_one_label = fixes.labels.len() == 1;
        self.collection.open_feature(out);
        let names = ["trajectory"]
            .into_iter()
            .chain(has_one_label.then_some("label"));
        push_members(
            out,
            names,
            &[Value::Text(first.trajectory), Value::Text(first.label)],
            times,
        );
        out.extend_from_slice(b"},");
        push_moving_point(out, &fixes, times);
        if !has_one_label {
            out.extend_from_slice(br#","temporalProperties":[{"datetimes":"#);
            push_list(out, *b"[]", fixes.iter(), |out, fix| {
                times.push_quoted(out, fix.time)
            });
            out.extend_from_slice(br#","label":{"type":"Text","interpolation":"Step","values":"#);
            push_list(out, *b"[]", fixes.iter(), |out, fix| {
                push_json_text(out, fix.label)
            });
            out.extend_from_slice(b"}}]");
        }
        out.push(b'}');
    }
}

impl FixEncoder for MovingFeatures {
    fn fix(&mut self, fix: Fix<'_>, out: &mut Vec<u8>) -> io::Result<()> {
        let is_other = self
            .held
            .iter()
            .next()
            .is_some_and(|held| held.trajectory != fix.trajectory);
        if is_other {
            self.release(out);
        } else if self.held.len() == FIXES_A_FEATURE {
            // Both features have this fix, so that the line is not broken.
            self.held.push(fix);
            self.release(out);
        }
        self.held.push(fix);
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.release(out);
        self.collection.close(out);
        Ok(())
    }
}
