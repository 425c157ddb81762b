//! Repeats with other values, as further rows of a load's file of rejects.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Mutex;

use super::write::{Times, Value, push_csv_text, push_members, values};
use crate::model::Fix;
use crate::runtime::parallel::lock;
use crate::runtime::{AtPath, Result};

const REASON: &str = "a repeat with other values";
const PARTS: [&str; 5] = ["trajectory", "time", "x", "y", "label"];

/// Appends each fix as a JSON object. Its file and line are no longer known once the fixes have been sorted.
pub(super) fn appending_to(path: PathBuf) -> Result<impl Fn(Fix<'_>) -> Result<()> + Send + Sync> {
    let file = Mutex::new(File::options().append(true).open(&path).at(&path)?);
    Ok(move |fix: Fix<'_>| {
        let (names, further): (Vec<_>, Vec<_>) = fix.values.iter().unzip();
        let all: Vec<_> = values(fix)
            .into_iter()
            .chain(further.iter().map(Value::from))
            .collect();
        let mut object = vec![b'{'];
        push_members(
            &mut object,
            PARTS.into_iter().chain(names),
            &all,
            &mut Times::default(),
        );
        object.push(b'}');
        let mut row = format!(",,{REASON},").into_bytes();
        push_csv_text(&mut row, &String::from_utf8_lossy(&object), true);
        row.push(b'\n');
        lock(&file).write_all(&row).at(&path)
    })
}
