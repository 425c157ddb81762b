//! What a database remembers of the tables that it has read, so that later ones are read alike.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::options::ReadOptions;
use super::table::{Axis, Mapping, Place};

/// The number of different tables remembered. The oldest is forgotten first.
const TABLES: usize = 16;
/// The trips whose movers are remembered. Numbers that start again for each mover collide among the first.
pub const TRIPS: usize = 2000;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    tables: Vec<Choices>,
    /// Who makes each trip.
    pub movers: BTreeMap<String, String>,
}

/// The options that would have a table with these columns read in the same way.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    columns: Vec<String>,
    options: BTreeMap<String, String>,
}

impl Choices {
    /// `given` are the options under which the mapping was chosen.
    pub fn new(mapping: &Mapping, given: &ReadOptions) -> Self {
        let name = |column: usize| {
            let name = &mapping.names[column];
            let is_clear =
                !name.is_empty() && !name.contains(',') && !mapping.names[..column].contains(name);
            if is_clear {
                name.clone()
            } else {
                (column + 1).to_string()
            }
        };
        let mut chosen = given.clone();
        if !mapping.id.is_empty() {
            chosen.id = Some(Vec::from_iter(mapping.id.iter().copied().map(name)).join(","));
        }
        chosen.label = mapping.label_column().map(name).or(chosen.label);
        if mapping.time.is_whole() {
            chosen.time = Some(name(mapping.time.date[0]));
        }
        match mapping.place {
            Place::Axes(axes) => {
                [chosen.x, chosen.y] = axes.map(|Axis { column, .. }| Some(name(column)))
            }
            Place::Geometry(column) => chosen.geometry = Some(name(column)),
            Place::Pair { .. } | Place::Ends(..) => {}
        }
        let mut options = BTreeMap::new();
        let mut keep = |option: &str, value: Option<String>| {
            options.extend(value.map(|value| (option.to_owned(), value)))
        };
        keep("timezone", given.timezone.as_ref().map(ToString::to_string));
        keep("decimal", given.decimal.map(|mark| mark.to_string()));
        keep("time_unit", given.time_unit.map(|unit| unit.to_string()));
        keep(
            "date_order",
            mapping.time_rule.order.map(|order| order.to_string()),
        );
        keep(
            "carry_labels",
            given
                .carry_labels
                .map(|time| format!("{}s", time.as_secs_f64())),
        );
        for (option, value) in texts(&mut chosen) {
            keep(option, value.take());
        }
        Self {
            columns: mapping.names.clone(),
            options,
        }
    }

    pub fn is_for(&self, columns: &[String]) -> bool {
        self.columns.len() == columns.len()
            && (self.columns == columns || columns.iter().all(|name| self.columns.contains(name)))
    }

    pub fn parsed<T: std::str::FromStr>(&self, option: &str) -> Option<T> {
        self.options.get(option)?.parse().ok()
    }

    /// The options, with what they leave open filled in. A date's order is not, since each file may show its own.
    pub fn complete(&self, given: &ReadOptions) -> ReadOptions {
        let mut options = given.clone();
        let has_place = given.x.is_some() || given.y.is_some() || given.geometry.is_some();
        for (option, value) in texts(&mut options) {
            let is_replaced = has_place && ["x", "y", "geometry"].contains(&option)
                || option == "date" && given.time.is_some();
            if value.is_none() && !is_replaced {
                *value = self.parsed(option);
            }
        }
        options.timezone = options.timezone.or(self.parsed("timezone"));
        options.decimal = options.decimal.or(self.parsed("decimal"));
        options.time_unit = options.time_unit.or(self.parsed("time_unit"));
        let carry = self
            .options
            .get("carry_labels")
            .and_then(|text| crate::model::parse_duration(text).ok());
        options.carry_labels = options.carry_labels.or(carry);
        options
    }
}

fn texts(options: &mut ReadOptions) -> [(&'static str, &mut Option<String>); 8] {
    [
        ("id", &mut options.id),
        ("time", &mut options.time),
        ("date", &mut options.date),
        ("x", &mut options.x),
        ("y", &mut options.y),
        ("geometry", &mut options.geometry),
        ("label", &mut options.label),
        ("time_format", &mut options.time_format),
    ]
}

impl Memory {
    pub fn of(stored: &serde_json::Value) -> Self {
        Self::deserialize(stored).unwrap_or_default()
    }

    /// Null if there is nothing to remember.
    pub fn to_json(&self) -> serde_json::Value {
        if self.tables.is_empty() {
            serde_json::Value::Null
        } else {
            serde_json::json!(self)
        }
    }

    pub fn recall(&self, columns: &[String]) -> Option<&Choices> {
        self.tables.iter().find(|choices| choices.is_for(columns))
    }

    pub fn remember(&mut self, choices: Choices) {
        self.tables.retain(|known| !known.is_for(&choices.columns));
        self.tables.insert(0, choices);
        self.tables.truncate(TABLES);
    }
}
