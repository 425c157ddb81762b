//! A row for each group of rows. Only the groups are held: the values for their medians are sorted in files.

use std::collections::BTreeMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::period::Period;
use super::row::{
    INTEGER, Layout, Measure, NUMBER, Needs, RowSink, RowStream, RowSupply, Subject, TEXT,
    TableColumn, TableRow,
};
use crate::formats::Value;
use crate::model::{Civil, TimeZone};
use crate::runtime::{Error, Result};
use crate::search::{QueryOptions, Warning};
use crate::storage::Sorter;

/// The rows of a supply, grouped.
pub struct Grouping {
    rows: Arc<dyn RowSupply>,
    keys: Vec<Key>,
    zone: TimeZone,
    /// Whether the rows come by trajectory, so that the distinct ones can be counted.
    has_trajectories: bool,
    amounts: Vec<Amount>,
}

enum Key {
    Column(usize),
    Start(Period),
}

/// What is summed.
enum Amount {
    Column(usize),
    Extent(Measure),
}

/// A value of a key, kept.
enum KeyValue {
    Text(String),
    Other(Value<'static>),
}

struct Group {
    key: Vec<KeyValue>,
    count: u64,
    trajectories: u64,
    /// The number of the last trajectory that had a row in it, counted from 1.
    last_trajectory: u64,
    /// One for each amount.
    summaries: Vec<AmountSummary>,
}

#[derive(Clone, Copy, Default)]
struct AmountSummary {
    sum: f64,
    median: f64,
}

/// One row's amount. It is never negative, so its bits are in its order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct GroupedAmount {
    group: u32,
    amount: u32,
    bits: u64,
}

impl Grouping {
    /// Also gives the layout of the groups.
    pub fn new(
        rows: Arc<dyn RowSupply>,
        layout: &Layout,
        names: &[&str],
        zone: &TimeZone,
    ) -> Result<(Self, Layout)> {
        let mut columns = Vec::new();
        let mut keys = Vec::new();
        for &name in names {
            let key = Key::named(name, layout)?;
            let example = match key {
                Key::Column(column) => layout.columns[column].example,
                Key::Start(Period::Hour | Period::Year) => INTEGER,
                Key::Start(_) => TEXT,
            };
            columns.push(TableColumn::new(name.to_owned(), example));
            keys.push(key);
        }
        columns.push(TableColumn::new("count", INTEGER));
        let has_trajectories = layout.position("trajectory").is_some();
        if has_trajectories {
            columns.push(TableColumn::new("trajectories", INTEGER));
        }
        let mut amounts = Vec::new();
        for (name, amount) in Amount::all_in(layout) {
            amounts.push(amount);
            // A key may have this name, as a ship's stored length does.
            let sum_name = if names.contains(&name) {
                format!("sum_{name}")
            } else {
                name.to_owned()
            };
            columns.push(TableColumn::new(sum_name, NUMBER));
            columns.push(TableColumn::new(format!("median_{name}"), NUMBER));
        }
        let grouped = Layout {
            columns,
            subject: Subject::Summary,
            ..layout.clone()
        };
        for (index, name) in grouped.names().enumerate() {
            if grouped.position(name) != Some(index) {
                return Err(Error::InvalidOption(format!(
                    "the groups would have two columns named {name:?}"
                )));
            }
        }
        let grouping = Self {
            rows,
            keys,
            zone: zone.clone(),
            has_trajectories,
            amounts,
        };
        Ok((grouping, grouped))
    }

    /// In the order of their keys.
    fn groups(&self, options: &QueryOptions) -> Result<Vec<Group>> {
        let mut numbers: BTreeMap<Vec<u8>, usize> = BTreeMap::new();
        let mut groups: Vec<Group> = Vec::new();
        // A reader may have no right to write in the database.
        let mut sorter = Sorter::new(&std::env::temp_dir(), options.row_bytes);
        let mut key = Vec::new();
        let mut trajectory = String::new();
        let mut trajectories = 0;
        self.rows.open(options, Needs::Values)?.pull(&mut |row| {
            key.clear();
            for part in &self.keys {
                push_ordered(
                    &mut key,
                    match part {
                        Key::Column(column) => row.values[*column],
                        Key::Start(period) => Value::Integer(period.number(self.start_of(row))),
                    },
                );
            }
            let number = numbers.get(&key).copied().unwrap_or_else(|| {
                numbers.insert(key.clone(), groups.len());
                groups.push(self.group_of(row));
                groups.len() - 1
            });
            if let Some(extent) = row.extent.filter(|extent| extent.trajectory != trajectory) {
                extent.trajectory.clone_into(&mut trajectory);
                trajectories += 1;
            }
            let group = &mut groups[number];
            group.count += 1;
            group.trajectories += u64::from(group.last_trajectory != trajectories);
            group.last_trajectory = trajectories;
            for (index, amount) in self.amounts.iter().enumerate() {
                let value = amount.of(row)?;
                group.summaries[index].sum += value;
                sorter.push(GroupedAmount {
                    group: number as u32,
                    amount: index as u32,
                    bits: value.to_bits(),
                })?;
            }
            Ok(true)
        })?;
        set_medians(&mut groups, sorter)?;
        let mut groups: Vec<_> = groups.into_iter().map(Some).collect();
        Ok(numbers
            .into_values()
            .filter_map(|number| groups[number].take())
            .collect())
    }

    fn start_of(&self, row: &TableRow<'_>) -> Civil {
        row.extent
            .map_or(Civil(0), |extent| self.zone.civil(extent.start))
    }

    /// The columns of [`with_member`](Self::with_member), given the layout of the groups.
    pub fn member_columns(&self, groups: &Layout) -> Vec<TableColumn> {
        let keys = groups.columns[..self.keys.len()].iter();
        let examples = (keys.map(|key| key.example))
            .chain(self.has_trajectories.then_some(TEXT))
            .chain(self.amounts.iter().map(|_| NUMBER));
        let column = |(number, example): (usize, _)| TableColumn::new(number.to_string(), example);
        examples.enumerate().map(column).collect()
    }

    /// Gives `take` a row's keys, its trajectory if those are counted, and its amounts.
    pub fn with_member<T>(
        &self,
        row: &TableRow<'_>,
        take: impl FnOnce(&[Value<'_>]) -> Result<T>,
    ) -> Result<T> {
        let key = self.key_of(row);
        let mut values: Vec<_> = key.iter().map(KeyValue::value).collect();
        if self.has_trajectories {
            values.push(Value::Text(row.extent.map_or("", |own| own.trajectory)));
        }
        for amount in &self.amounts {
            values.push(Value::Number(amount.of(row)?));
        }
        take(&values)
    }

    fn key_of(&self, row: &TableRow<'_>) -> Vec<KeyValue> {
        let value = |key: &Key| match *key {
            Key::Column(column) => KeyValue::of(row.values[column]),
            Key::Start(period) => {
                let start = self.start_of(row);
                let number = KeyValue::Other(Value::Integer(period.number(start)));
                period.name(start).map_or(number, KeyValue::Text)
            }
        };
        self.keys.iter().map(value).collect()
    }

    /// A group with this row's key, and no row yet.
    fn group_of(&self, row: &TableRow<'_>) -> Group {
        Group {
            key: self.key_of(row),
            count: 0,
            trajectories: 0,
            last_trajectory: 0,
            summaries: vec![AmountSummary::default(); self.amounts.len()],
        }
    }
}

fn set_medians(groups: &mut [Group], amounts: Sorter<GroupedAmount>) -> Result<()> {
    let mut rank = 0;
    amounts.drain(
        |GroupedAmount {
             group,
             amount,
             bits,
         }| {
            let Group {
                count, summaries, ..
            } = &mut groups[group as usize];
            // In an odd number of values, both middles are the same one.
            for middle in [(*count - 1) / 2, *count / 2] {
                if rank == middle {
                    summaries[amount as usize].median += f64::from_bits(bits) / 2.0;
                }
            }
            rank = (rank + 1) % *count;
            Ok(())
        },
    )
}

/// Appends bytes that are in the order of the values. A missing one comes last.
fn push_ordered(out: &mut Vec<u8>, value: Value<'_>) {
    const SIGN: u64 = 1 << 63;
    let word = match value {
        Value::Text(text) => {
            out.push(0);
            // UTF-8 has no byte 255, so this leaves 0 free to end the text.
            out.extend(text.bytes().map(|byte| byte + 1));
            return out.push(0);
        }
        Value::Boolean(truth) => truth.into(),
        Value::Integer(number) => number.cast_unsigned() ^ SIGN,
        Value::Time(time) => time.as_micros().cast_unsigned() ^ SIGN,
        Value::Number(number) if number < 0.0 => !number.to_bits(),
        Value::Number(number) => number.to_bits() | SIGN,
        _ => return out.push(1),
    };
    out.push(0);
    out.extend_from_slice(&word.to_be_bytes());
}

impl Key {
    fn named(name: &str, layout: &Layout) -> Result<Self> {
        if let Some(column) = layout.position(name) {
            return Ok(Self::Column(column));
        }
        let has_times = matches!(layout.subject, Subject::Path | Subject::Point);
        let periods = if has_times { Period::ALL } else { &[] };
        if let Some(&period) = periods.iter().find(|period| period.to_string() == name) {
            return Ok(Self::Start(period));
        }
        let mut known: Vec<_> = layout.names().map(str::to_owned).collect();
        known.extend(periods.iter().map(Period::to_string));
        Err(Error::InvalidOption(format!(
            "these rows cannot be grouped by {name:?}; their keys are {}",
            known.join(", ")
        )))
    }
}

impl Amount {
    /// What can be summed over such rows. A stored column is none of that, whatever its name.
    fn all_in(layout: &Layout) -> Vec<(&'static str, Self)> {
        let named = |name| Some((name, Self::Column(layout.position(name)?)));
        let measured = |name, measure| {
            let mut columns = layout.columns.iter();
            match columns.position(|column| column.measure == Some(measure)) {
                Some(column) => Some((name, Self::Column(column))),
                None => (layout.subject == Subject::Path).then_some((name, Self::Extent(measure))),
            }
        };
        let amounts = match layout.subject {
            Subject::Summary => [named("duration"), named("length")],
            Subject::Area => [named("hours"), None],
            Subject::Path | Subject::Point => [
                measured("duration", Measure::Duration),
                measured("length", Measure::Length),
            ],
        };
        amounts.into_iter().flatten().collect()
    }

    fn of(&self, row: &TableRow<'_>) -> Result<f64> {
        let value = match (self, &row.extent) {
            (Self::Column(column), _) => row.values[*column],
            (Self::Extent(measure), Some(extent)) => measure.of(extent)?,
            (Self::Extent(_), None) => Value::Missing,
        };
        Ok(match value {
            Value::Number(number) => number.abs(),
            _ => 0.0,
        })
    }
}

impl KeyValue {
    fn of(value: Value<'_>) -> Self {
        Self::Other(match value {
            Value::Text(text) => return Self::Text(text.to_owned()),
            Value::Boolean(truth) => Value::Boolean(truth),
            Value::Integer(number) => Value::Integer(number),
            Value::Number(number) => Value::Number(number),
            Value::Time(time) => Value::Time(time),
            _ => Value::Missing,
        })
    }

    fn value(&self) -> Value<'_> {
        match self {
            Self::Text(text) => Value::Text(text),
            Self::Other(value) => *value,
        }
    }
}

impl RowSupply for Grouping {
    fn open(&self, options: &QueryOptions, _: Needs) -> Result<Box<dyn RowStream>> {
        Ok(Box::new(GroupRows {
            groups: self.groups(options)?.into_iter(),
            has_trajectories: self.has_trajectories,
        }))
    }

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>> {
        self.rows.warnings(options)
    }
}

struct GroupRows {
    groups: std::vec::IntoIter<Group>,
    has_trajectories: bool,
}

impl RowStream for GroupRows {
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool> {
        for group in &mut self.groups {
            let mut values: Vec<_> = group.key.iter().map(KeyValue::value).collect();
            values.push(Value::Integer(group.count.cast_signed()));
            if self.has_trajectories {
                values.push(Value::Integer(group.trajectories.cast_signed()));
            }
            for AmountSummary { sum, median } in &group.summaries {
                values.extend([*sum, *median].map(Value::Number));
            }
            let row = TableRow {
                values: &values,
                extent: None,
                site: None,
            };
            if !sink(&row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
