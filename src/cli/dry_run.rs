//! `irwi load --dry-run`.

use std::io::stdout;

use super::failure::Outcome;
use super::words::tell;
use crate::formats::{RowFormat, RowWriter, Source, Value, WriteOptions, header, values};
use crate::model::FixBatch;

/// Enough to show what is skipped, and few enough to take no time.
const ROWS_READ: u64 = 100_000;
const FIXES_SHOWN: usize = 10;

/// Prints what was understood of the input, and its first fixes.
pub fn show(source: Source, is_endless: bool) -> Outcome {
    let kind = source.kind();
    let mut first = FixBatch::new();
    let report = source.read_first(if is_endless { 1 } else { ROWS_READ }, |batch| {
        for fix in batch.iter().take(FIXES_SHOWN - first.len()) {
            first.push(fix);
        }
        Ok(())
    })?;
    tell(report);
    let mut rows = RowWriter::new(
        stdout(),
        RowFormat::Table,
        &header(kind),
        &WriteOptions::default(),
    );
    first
        .iter()
        .map(values)
        .try_for_each(|row: [Value; 5]| rows.write(&row))?;
    rows.finish()?;
    tell(format_args!(
        "the data is {kind}; this was a dry run, so nothing was loaded"
    ));
    Ok(())
}
