//! The columns of a file of labelled intervals.

use super::Table;
use super::columns::{Columns, Found};
use super::vocabulary::{ENDS, IDS, INTERVAL_LABELS, LABELS, STARTS, VAGUE_IDS};

#[derive(Clone, Copy)]
pub struct IntervalColumns {
    pub id: Option<usize>,
    pub start: usize,
    pub end: usize,
    pub label: usize,
}

impl IntervalColumns {
    pub fn is_header(names: &[String]) -> bool {
        let columns = Columns::new(names);
        names.len() >= 3
            && [STARTS, ENDS]
                .iter()
                .all(|list| matches!(either(&columns, list), Ok(Some(_))))
    }

    /// By name, or else in the order trajectory, start, end, label.
    pub fn find(table: &Table) -> Result<Self, String> {
        let (columns, count) = (Columns::new(&table.names), table.names.len());
        let unclear = |_| {
            format!(
                "its columns are {}; name them trajectory, start, end and label",
                columns.list_all()
            )
        };
        let (Some(start), Some(end)) = (
            either(&columns, STARTS).map_err(unclear)?,
            either(&columns, ENDS).map_err(unclear)?,
        ) else {
            return match count {
                3 | 4 => Ok(Self {
                    id: (count == 4).then_some(0),
                    start: count - 3,
                    end: count - 2,
                    label: count - 1,
                }),
                _ => Err(unclear(String::new())),
            };
        };
        let first = |lists: &[&str]| {
            lists
                .iter()
                .find_map(|list| columns.among(list).first().copied())
        };
        let (id, label) = (first(&[IDS, VAGUE_IDS]), first(&[LABELS, INTERVAL_LABELS]));
        let is_free =
            |column: &usize| ![Some(start), Some(end), id, label].contains(&Some(*column));
        let free: Vec<usize> = (0..count)
            .filter(is_free)
            .filter(|&column| !table.names[column].is_empty())
            .collect();
        let (id, label) = match (id, label, &free[..]) {
            (Some(_), Some(label), _) | (None, Some(label), []) => (id, label),
            (None, Some(label), &[id]) | (None, None, &[id, label]) => (Some(id), label),
            (_, None, &[label]) => (id, label),
            _ => return Err(unclear(String::new())),
        };
        Ok(Self {
            id,
            start,
            end,
            label,
        })
    }

    pub fn describe(self, table: &Table) -> String {
        let columns = Columns::new(&table.names);
        let id = self.id.map_or_else(
            || "for every trajectory".into(),
            |id| format!("id = {}", columns.show(id)),
        );
        let [start, end, label] =
            [self.start, self.end, self.label].map(|column| columns.show(column));
        format!("{id}, start = {start}, end = {end}, label = {label}")
    }
}

/// The column with a name in the list, or else the one that mentions such a name.
fn either(columns: &Columns, list: &str) -> Found {
    columns.best(list, "")?.map_or_else(
        || columns.only(&columns.mentioning(list), ""),
        |column| Ok(Some(column)),
    )
}
