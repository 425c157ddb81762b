//! JSON objects and features as the rows of a table.

use std::borrow::Cow;

use foldhash::HashMap;

use super::track::Track;
use super::value::Json;
use crate::formats::read::limits;
use crate::formats::read::piece::{Fault, decoded};
use crate::formats::read::table::{Cell, coordinate, is_label_name, is_time_name};

const GEOMETRY: &[u8] = b"geometry";

/// The columns: the keys of the first items. Those of an inner object are named `outer.inner`.
#[derive(Clone, Default)]
pub struct Keys {
    names: Vec<Vec<u8>>,
    columns: HashMap<Vec<u8>, usize>,
    /// The caller's name for the times.
    given_time: Option<String>,
    pub has_features: bool,
    pub has_moving_points: bool,
    /// The column that a track's times go to, and the one for its positions.
    pub time: Option<usize>,
    pub geometry: Option<usize>,
    /// The column for a key that names a label, and that the first items lack.
    pub late_label: Option<usize>,
}

/// The fields of one item: one row, or one for each position of a track.
pub struct Record<'d> {
    fields: Vec<Json<'d>>,
    /// The columns that change along the track.
    varying: Vec<(usize, Vec<Json<'d>>)>,
    pub track_length: Option<usize>,
    geometry: Option<usize>,
}

impl Keys {
    pub fn new(given_time: Option<String>) -> Self {
        Self {
            given_time,
            ..Self::default()
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.names
            .iter()
            .map(|name| decoded(name).into_owned())
            .collect()
    }

    pub fn add(&mut self, name: &[u8]) -> Option<usize> {
        if !self.columns.contains_key(name) && self.names.len() < limits::COLUMNS {
            self.columns.insert(name.to_vec(), self.names.len());
            self.names.push(name.to_vec());
        }
        self.columns.get(name).copied()
    }

    /// Adds the item's keys.
    pub fn learn(&mut self, item: Json) {
        each_field(item, |name, _| _ = self.add(name));
        if !is_feature(item) {
            return;
        }
        (self.has_features, self.geometry) = (true, self.add(GEOMETRY));
        self.has_moving_points |= item.get("temporalGeometry").is_object();
        temporal_properties(item).for_each(|(name, ..)| _ = self.add(&name.text()));
        let given = self.given_time.clone();
        if self.time.is_none() {
            // The fault of a malformed track is reported when it is read.
            let name = Track::of(item, given.as_deref())
                .map_or(Some("datetimes"), |track| Some(track?.times_name));
            self.time = name.and_then(|name| self.add(name.as_bytes()));
        }
    }

    /// The column of a name, which is most likely the one `expected`.
    #[inline]
    fn column(&self, name: &[u8], expected: usize) -> Option<usize> {
        if self.names.get(expected).is_some_and(|known| known == name) {
            return Some(expected);
        }
        self.columns
            .get(name)
            .copied()
            .or_else(|| self.late_label.filter(|_| is_label_name(&decoded(name))))
    }

    pub fn record<'d>(&'d self, item: Json<'d>) -> Result<Record<'d>, Fault> {
        if !item.is_object() {
            return Err(Fault::bad("the row is not a JSON object"));
        }
        let (mut fields, mut expected) = (vec![Json::default(); self.names.len()], 0);
        each_field(item, |name, value| {
            if let Some(column) = self.column(name, expected) {
                (fields[column], expected) = (value, column + 1);
            }
        });
        let mut record = Record {
            fields,
            varying: Vec::new(),
            track_length: None,
            geometry: self.geometry,
        };
        let Some(time) = self.time.filter(|_| self.has_features) else {
            return Ok(record);
        };
        let Some(track) = Track::of(item, self.given_time.as_deref())? else {
            // A point among tracks has its time under another name.
            if record.fields[time].is_null() {
                let mut properties = item.get("properties").members();
                record.fields[time] = properties
                    .find(|(name, _)| is_time_name(&decoded(&name.text())))
                    .unwrap_or_default()
                    .1;
            }
            return Ok(record);
        };
        for (column, field) in record
            .fields
            .iter()
            .enumerate()
            .filter(|(column, field)| *column != time && field.is_array())
        {
            record
                .varying
                .extend(track.spread(*field).map(|values| (column, values)));
        }
        for (name, times, values) in temporal_properties(item) {
            if let Some(column) = self.column(&name.text(), 0) {
                record.varying.push((column, track.sample(times, values)?));
            }
        }
        record.track_length = Some(track.times.len());
        record.varying.push((time, track.times));
        record
            .varying
            .extend(self.geometry.map(|column| (column, track.positions)));
        record.varying.reverse();
        Ok(record)
    }
}

impl<'d> Record<'d> {
    pub fn rows(&self) -> usize {
        self.track_length.unwrap_or(1)
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> Cell<'d> {
        let varying = self.varying.iter().find(|(varying, _)| *varying == column);
        let value = varying.map_or(self.fields[column], |(_, values)| {
            values.get(row).copied().unwrap_or_default()
        });
        let point = match value {
            _ if varying.is_some() && self.geometry == Some(column) => position(value),
            _ if !value.is_object() => None,
            _ if value.has_type("Point") => position(value.get("coordinates")),
            // Other geometries are known by the word that starts them in WKT.
            _ if is_geometry(value) => Some(Cell::Text(value.get("type").text())),
            _ => None,
        };
        point.unwrap_or_else(|| Cell::Text(value.text()))
    }
}

fn position(list: Json) -> Option<Cell<'static>> {
    let mut numbers = list
        .items()
        .chain([Json::default(); 2])
        .map(|number| coordinate(&number.text()).ok());
    (list.is_array() || list.is_null()).then_some(Cell::Point(numbers.next()??, numbers.next()??))
}

fn is_feature(item: Json) -> bool {
    item.has_type("Feature")
        || item.get("properties").is_object()
            && item.any(&["geometry", "temporalGeometry"]).is_object()
        || item.has_type("MovingFeature")
}

fn is_geometry(value: Json) -> bool {
    !value.get("type").is_null() && value.any(&["coordinates", "geometries"]).is_array()
}

/// Visits a row's members, or a feature's id, properties and geometry. A later field replaces one of its name.
#[inline]
fn each_field<'d>(item: Json<'d>, mut visit: impl FnMut(&[u8], Json<'d>)) {
    let is_feature = is_feature(item);
    if is_feature && !item.get("id").is_null() {
        visit(b"id", item.get("id"));
    }
    for (name, value) in if is_feature {
        item.get("properties")
    } else {
        item
    }
    .members()
    {
        let name: Cow<[u8]> = name.text();
        if value.is_object() && !is_geometry(value) {
            value.members().for_each(|(inner, value)| {
                visit(&[&name, &b"."[..], &inner.text()].concat(), value)
            });
        } else {
            visit(&name, value);
        }
    }
    if is_feature {
        visit(GEOMETRY, item.get("geometry"));
    }
}

/// The name, times and values of each property that a moving feature gives over time.
fn temporal_properties(feature: Json<'_>) -> impl Iterator<Item = (Json<'_>, Json<'_>, Json<'_>)> {
    feature.get("temporalProperties").items().flat_map(|group| {
        let times = group.get("datetimes");
        group
            .members()
            .filter(|(_, value)| value.is_object())
            .map(move |(name, value)| (name, times, value.get("values")))
    })
}
