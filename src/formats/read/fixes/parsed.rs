//! The fixes and skipped rows of one block.

use crate::formats::read::advice::not_utf8;
use crate::formats::read::fault::Fault;
use crate::formats::read::limits::NAME_BYTES;
use crate::formats::read::report::Skips;
use crate::model::{FixBatch, Names};
use crate::runtime::Error;

#[derive(Default)]
pub struct Parsed {
    pub batch: FixBatch,
    pub skips: Skips,
    pub rejects: Vec<Reject>,
    /// The fixes whose time the clocks showed twice, each with how much later the second time was.
    pub repeats: Vec<(usize, i64)>,
    /// For each trajectory that is a trip: who makes it, and then any other who does.
    pub movers: Vec<Vec<Vec<u8>>>,
    /// The names of the columns that the file's first rows lacked.
    pub late_names: Vec<String>,
    /// Something for the report that only the rows could show.
    pub note: Option<String>,
    /// The fault that ends the reading, after the fixes before it.
    pub failure: Option<Error>,
}

/// A skipped row, kept for the file of rejects.
pub struct Reject {
    pub line: u64,
    pub reason: String,
    pub row: String,
}

impl Parsed {
    #[inline]
    pub fn add_mover(&mut self, trajectory: u32, mover: &[u8]) {
        self.movers
            .resize(self.batch.trajectories.len(), Vec::new());
        let known = &mut self.movers[trajectory as usize];
        if known.len() < 2 && known.first().is_none_or(|first| first != mover) && !mover.is_empty()
        {
            known.push(mover.to_vec());
        }
    }
}

/// The number of an id or a label.
#[inline]
pub fn intern(names: &mut Names, role: &str, text: &[u8]) -> Result<u32, Fault> {
    match names.if_latest(text) {
        Some(number) => Ok(number),
        None => intern_other(names, role, text),
    }
}

fn intern_other(names: &mut Names, role: &str, text: &[u8]) -> Result<u32, Fault> {
    if text.len() > NAME_BYTES {
        return Err(Fault::bad(format!(
            "the {role} is longer than {NAME_BYTES} bytes"
        )));
    }
    let name = str::from_utf8(text).map_err(|_| Fault::bad(not_utf8(role)))?;
    Ok(names.intern(name))
}
