//! The columns of an episode's row, in every format.

use crate::formats::Value;
use crate::runtime::Result;
use crate::search::Episode;

pub struct Column {
    pub name: &'static str,
    /// Any value of the column's type, for formats that state their types before the first row.
    #[cfg_attr(not(feature = "arrow"), expect(dead_code))]
    pub example: Value<'static>,
    value: for<'a> fn(&Episode<'a>) -> Result<Value<'a>>,
}

const TEXT: Value = Value::Text("");
const INTEGER: Value = Value::Integer(0);
const NUMBER: Value = Value::Number(0.0);
const TIME: Value = Value::Time(crate::Timestamp::MIN);

/// Scripts rely on the order, so a new column goes last.
pub const COLUMNS: &[Column] = &[
    Column {
        name: "trajectory",
        example: TEXT,
        value: |episode| Ok(Value::Text(episode.trajectory)),
    },
    Column {
        name: "step",
        example: INTEGER,
        value: |episode| Ok(Value::Integer(episode.step as i64)),
    },
    Column {
        name: "label",
        example: TEXT,
        value: |episode| Ok(Value::Text(episode.label)),
    },
    Column {
        name: "first_unit",
        example: INTEGER,
        value: |episode| Ok(Value::Integer(episode.first_unit as i64)),
    },
    Column {
        name: "last_unit",
        example: INTEGER,
        value: |episode| Ok(Value::Integer(episode.last_unit as i64)),
    },
    Column {
        name: "start",
        example: TIME,
        value: |episode| Ok(Value::Time(episode.start)),
    },
    Column {
        name: "end",
        example: TIME,
        value: |episode| Ok(Value::Time(episode.end)),
    },
    Column {
        name: "duration",
        example: NUMBER,
        value: |episode| Ok(Value::Number(episode.duration().as_micros() as f64 / 1e6)),
    },
    Column {
        name: "length",
        example: NUMBER,
        value: |episode| Ok(Value::Number(episode.length()?)),
    },
];

pub fn names() -> impl Iterator<Item = &'static str> {
    COLUMNS.iter().map(|column| column.name)
}

pub fn values<'a>(episode: &Episode<'a>) -> Result<Vec<Value<'a>>> {
    let mut values = Vec::with_capacity(COLUMNS.len() + 1);
    for column in COLUMNS {
        values.push((column.value)(episode)?);
    }
    Ok(values)
}
