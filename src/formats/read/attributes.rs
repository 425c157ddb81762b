//! Tables with a row for each trajectory.

use std::path::Path;

use super::advice::{ID, not_utf8};
use super::fault::Fault;
use super::files::{Context, Entry, Input};
use super::fixes::FurtherValues;
use super::forms;
use super::options::{DecimalMark, ReadOptions};
use super::table::further::{Further, stands_for};
use super::table::vocabulary::{MOVERS, TRIPS, VAGUE_IDS};
use super::table::{Columns, Opened, Row};
use crate::model::Attributes;
use crate::runtime::Result;

/// Reads a table of any format that has an id and further columns, and returns it with the name of the id's column.
///
/// That is [`ReadOptions::id`], or else the one that is named like an id, or else the first. Rows without one are left out.
pub fn read_attributes(path: &Path, options: &ReadOptions) -> Result<(Attributes, String)> {
    let input = Input::new(Entry::at(path)?, &Context::new(options.clone())?);
    let table = match forms::open(&input, &|names| names.len() >= 2)? {
        Opened::Read(table) => *table,
        Opened::Empty => return Err(input.error("it has no rows")),
        Opened::Foreign(cause) => return Err(input.error(cause)),
    };
    let columns = Columns::new(&table.names);
    let mut chosen = options
        .columns
        .iter()
        .flatten()
        .chain(&options.drop_columns);
    if let Some(unknown) = chosen.find(|given| {
        !columns
            .all()
            .any(|place| stands_for(given, &table.names[place], Some(place)))
    }) {
        let all = columns.list(columns.all());
        return Err(input.error(format!(
            "there is no column {unknown:?}; the columns are {all}"
        )));
    }
    let given = columns
        .given(options.id.as_deref(), ID)
        .map_err(|cause| input.error(cause))?;
    let named = || {
        [TRIPS, MOVERS, VAGUE_IDS]
            .into_iter()
            .find_map(|list| columns.best(list))
    };
    let id = given.or_else(named).unwrap_or(0);
    let mut further = Further {
        kind: options.stored_kind.unwrap_or_default(),
        has_decimal_comma: options.decimal == Some(DecimalMark::Comma),
        zone: options.timezone.clone().unwrap_or_default(),
        ..Further::default()
    };
    further
        .choose(&table, &[id], options)
        .map_err(|cause| input.error(cause))?;
    if further.columns.is_empty() {
        return Err(input.error("it has no column beside the id"));
    }

    let mut values = FurtherValues::new(&further, options);
    let mut attributes = Attributes::new();
    let mut add = |row: &Row| {
        row.fault.cloned().map_or(Ok(()), Err)?;
        let owner = String::from_utf8(row.cell(id).text().into_owned());
        let owner = owner.map_err(|_| Fault::bad(not_utf8("id")))?;
        if !owner.is_empty() {
            let number = attributes.ids.len();
            attributes
                .values
                .set_with(number, |out| values.write(row, |_| false, out))?;
            attributes.ids.push(owner);
        }
        Ok(())
    };
    for block in table.blocks {
        let mut outcome = Ok(());
        block?.rows(&mut |row| {
            outcome = add(row).map_err(|fault: Fault| fault.into_error(path, row.line));
            outcome.is_ok()
        });
        outcome?;
    }
    attributes.columns = values.into_columns();
    Ok((attributes, table.names[id].clone()))
}
