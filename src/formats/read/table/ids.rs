//! Chooses the column that says which trajectory a row belongs to.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::Table;
use super::columns::Columns;
use super::vocabulary::{IDS, ROW_IDS, VAGUE_IDS, is_among, words};
use crate::formats::read::input::Input;
use crate::runtime::Result;

/// A column with this many values and no repeat is taken to have none.
const ROWS_TO_BE_SURE: usize = 1 << 20;
/// In a pipe, a column must count up through this many rows to be taken for their number.
const ROWS_TO_TRUST_A_PIPE: usize = 20;

/// The column with the most specific name, among those that do not just number the rows.
pub fn choose(table: &mut Table, columns: &Columns, input: &Input) -> Result<Option<usize>> {
    let (specific, mut vague) = (columns.among(IDS), columns.among(VAGUE_IDS));
    // Tracks that have nothing to do with each other often share a name.
    vague.retain(|&column| table.track_times.is_none() || columns.key(column) != "name");
    let ends_in_id = |&column: &usize| {
        let key = columns.key(column);
        let is_known = [IDS, VAGUE_IDS, ROW_IDS]
            .iter()
            .any(|list| is_among(key, list));
        !is_known
            && words(&columns.names[column])
                .last()
                .is_some_and(|word| word == "id")
    };
    let others: Vec<usize> = (0..columns.names.len()).filter(ends_in_id).collect();
    let has_values = |column: &usize| table.sample(*column).next().is_some();
    let ranked: Vec<usize> = specific
        .iter()
        .chain(&vague)
        .copied()
        .filter(has_values)
        .collect();
    let others: Vec<usize> = others.into_iter().filter(has_values).collect();
    let is_alone = ranked.len() == 1 && specific.contains(&ranked[0]);
    for (rank, &column) in ranked.iter().enumerate() {
        if is_alone || !numbers_rows(table, column)? {
            return columns
                .first_of(&ranked[rank..], "--id")
                .map_err(|cause| input.error(cause));
        }
    }
    // Lone fixes of many ships are still many ships, and ids that are blank at first may come later.
    if let Some(&column) = specific.first() {
        return Ok(Some(column));
    }
    let mut repeating = Vec::new();
    for column in others {
        repeating.extend((!numbers_rows(table, column)?).then_some(column));
    }
    columns
        .only(&repeating, "--id")
        .map_err(|cause| input.error(cause + " (--id '' for none)"))
}

/// Whether the column differs on every row.
fn numbers_rows(table: &mut Table, column: usize) -> Result<bool> {
    let mut seen = foldhash::HashSet::default();
    let mut is_new = |text: &[u8]| seen.insert(FixedState::default().hash_one(text));
    if !table.sample(column).all(|cell| is_new(&cell.text())) {
        return Ok(false);
    }
    seen.clear();
    let (mut repeats, mut counts_up, mut previous) = (false, true, None);
    let saw_all = (table.scan)(column, &mut |cell| {
        let text = cell.text();
        if !cell.is_missing() {
            repeats = !seen.insert(FixedState::default().hash_one(&text));
            let number = str::from_utf8(&text)
                .ok()
                .and_then(|text| text.parse::<u64>().ok());
            counts_up &= number > std::mem::replace(&mut previous, number);
        }
        !repeats && seen.len() < ROWS_TO_BE_SURE
    })?;
    Ok(!repeats
        && if saw_all {
            seen.len() > 1
        } else {
            counts_up && seen.len() >= ROWS_TO_TRUST_A_PIPE
        })
}
