//! OGC Moving Features JSON, in which times must rise and each break starts a new prism.

use std::io::{self, Write};

use super::encoder::FixEncoder;
use super::json::Collection;
use super::options::WriteOptions;
use super::text::{Times, push_json_text, push_list, push_number};
use super::value::Value;
use crate::model::{Column, ColumnType, Fix, FixBatch, Timestamp};

/// A longer trajectory goes on in another feature, so that neither writer nor reader must hold it whole.
const FIXES_A_FEATURE: usize = 100_000;
const VALUES_A_FEATURE: usize = 200_000;
/// The member of a prism that has what its fixes state, by their index, wherever the prisms alone would mislead.
const JOINED_MEMBER: &str = "irwi:joined";

#[derive(Clone, Copy)]
struct Leaf {
    time: Timestamp,
    position: [f64; 2],
    joined: Option<bool>,
    is_after_break: bool,
}

/// The temporal geometry of one feature.
#[derive(Default)]
pub(crate) struct MovingGeometry(Vec<Leaf>);

impl MovingGeometry {
    /// Of the fixes of a path that share a time, it has the first.
    pub fn of_path(path: &FixBatch) -> Self {
        let mut geometry = Self::default();
        for (fix, is_after_break) in path.iter().zip(path.breaks()) {
            if geometry.ends_before(fix.time) {
                geometry.push(fix, is_after_break);
            }
        }
        geometry
    }

    fn ends_before(&self, time: Timestamp) -> bool {
        self.0.last().is_none_or(|last| last.time < time)
    }

    fn push(&mut self, fix: Fix<'_>, is_after_break: bool) {
        self.0.push(Leaf {
            time: fix.time,
            position: [fix.x, fix.y],
            joined: fix.joined,
            is_after_break,
        });
    }

    /// Appends the member `temporalGeometry`.
    pub fn push_member(&self, out: &mut Vec<u8>, times: &mut Times) {
        out.extend_from_slice(br#""temporalGeometry":"#);
        let prisms: Vec<_> = self.0.chunk_by(|_, next| !next.is_after_break).collect();
        if let [only] = prisms[..] {
            return push_prism(out, only, true, times);
        }
        out.extend_from_slice(br#"{"type":"MovingGeometryCollection","prisms":"#);
        push_list(
            out,
            *b"[]",
            prisms.iter().enumerate(),
            |out, (index, prism)| {
                push_prism(out, prism, index == 0, times);
            },
        );
        out.push(b'}');
    }
}

fn push_prism(out: &mut Vec<u8>, leaves: &[Leaf], is_first: bool, times: &mut Times) {
    // A line needs two positions.
    let interpolation = if leaves.len() > 1 {
        "Linear"
    } else {
        "Discrete"
    };
    let _ = write!(
        out,
        r#"{{"type":"MovingPoint","interpolation":"{interpolation}","datetimes":"#
    );
    push_datetimes(out, leaves, times);
    out.extend_from_slice(br#","coordinates":"#);
    push_list(out, *b"[]", leaves, |out, leaf| {
        push_list(out, *b"[]", leaf.position, push_number);
    });
    let implied = |index: usize| (index == 0 && !is_first).then_some(false);
    let statements = leaves.iter().map(|leaf| leaf.joined).enumerate();
    let marked: Vec<_> = statements
        .filter(|&(index, joined)| joined != implied(index))
        .collect();
    if !marked.is_empty() {
        let _ = write!(out, r#","{JOINED_MEMBER}":"#);
        push_list(out, *b"{}", marked, |out, (index, joined)| {
            let _ = write!(out, r#""{index}":{}"#, serde_json::Value::from(joined));
        });
    }
    out.push(b'}');
}

fn push_datetimes(out: &mut Vec<u8>, leaves: &[Leaf], times: &mut Times) {
    push_list(out, *b"[]", leaves, |out, leaf| {
        times.push_quoted(out, leaf.time)
    });
}

/// A moving feature a trajectory. One that is long, or has two fixes at one time, goes on in another.
pub struct MovingFeatures {
    collection: Collection,
    trajectory: String,
    geometry: MovingGeometry,
    /// The held fixes' labels, each with the number of fixes in a row that have it.
    labels: Vec<(String, usize)>,
    columns: Vec<Column>,
    /// For each column, the held fixes' values in JSON, each after a comma.
    values: Vec<Vec<u8>>,
    times: Times,
}

impl MovingFeatures {
    pub fn new(collection: Collection, options: &WriteOptions) -> Self {
        Self {
            collection,
            trajectory: String::new(),
            geometry: MovingGeometry::default(),
            labels: Vec::new(),
            columns: options.columns.clone(),
            values: vec![Vec::new(); options.columns.len()],
            times: Times::default(),
        }
    }

    fn hold(&mut self, fix: Fix<'_>, is_after_break: bool) {
        self.geometry.push(fix, is_after_break);
        for (datum, json) in fix.values.in_columns(&self.columns).zip(&mut self.values) {
            json.push(b',');
            Value::from(&datum).push_json(json, &mut self.times);
        }
        match self.labels.last_mut() {
            Some((label, count)) if label == fix.label => *count += 1,
            _ => self.labels.push((fix.label.to_owned(), 1)),
        }
    }

    /// Appends each column as a temporal property.
    fn push_columns(&mut self, out: &mut Vec<u8>) {
        for (column, json) in self.columns.iter().zip(&mut self.values) {
            let is_measure = matches!(
                column.column_type(),
                ColumnType::Integer | ColumnType::Float
            );
            let kind = if is_measure { "Measure" } else { "Text" };
            out.push(b',');
            push_json_text(out, column.name());
            let _ = write!(
                out,
                r#":{{"type":"{kind}","interpolation":"Step","values":["#
            );
            out.extend_from_slice(&json[1..]);
            out.extend_from_slice(b"]}");
            json.clear();
        }
    }

    fn is_full(&self) -> bool {
        let fixes = self.geometry.0.len();
        fixes == FIXES_A_FEATURE || fixes * self.columns.len() >= VALUES_A_FEATURE
    }

    fn push_feature(&mut self, out: &mut Vec<u8>) {
        let geometry = std::mem::take(&mut self.geometry);
        let labels = std::mem::take(&mut self.labels);
        if labels.is_empty() {
            return;
        }
        self.collection.open_feature(out);
        out.extend_from_slice(br#""trajectory":"#);
        push_json_text(out, &self.trajectory);
        if let [(only, _)] = &labels[..] {
            out.extend_from_slice(br#","label":"#);
            push_json_text(out, only);
        }
        out.extend_from_slice(b"},");
        geometry.push_member(out, &mut self.times);
        if labels.len() > 1 || !self.columns.is_empty() {
            out.extend_from_slice(br#","temporalProperties":[{"datetimes":"#);
            push_datetimes(out, &geometry.0, &mut self.times);
            out.extend_from_slice(br#","label":{"type":"Text","interpolation":"Step","values":"#);
            let values = labels
                .iter()
                .flat_map(|(label, count)| std::iter::repeat_n(label.as_str(), *count));
            push_list(out, *b"[]", values, push_json_text);
            out.push(b'}');
            self.push_columns(out);
            out.extend_from_slice(b"}]");
        }
        out.push(b'}');
    }
}

impl FixEncoder for MovingFeatures {
    fn fix(&mut self, fix: Fix<'_>, is_after_break: bool, out: &mut Vec<u8>) -> io::Result<()> {
        if self.trajectory != fix.trajectory || !self.geometry.ends_before(fix.time) {
            self.push_feature(out);
            fix.trajectory.clone_into(&mut self.trajectory);
        } else if self.is_full() {
            if !is_after_break {
                // Both features have this fix, so that the line goes on.
                self.hold(fix, false);
            }
            self.push_feature(out);
        }
        self.hold(fix, is_after_break);
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        self.push_feature(out);
        self.collection.close(out);
        Ok(())
    }
}
