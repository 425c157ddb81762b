//! A choice of fixes, and their export.

use irwi::{ExportOptions, FixBatch, Timestamp};
use pyo3::prelude::*;
use self_cell::self_cell;

use crate::errors::{OrRaise, wrong_call};
use crate::options::zone;

/// What `irwi._selection.Selection` holds.
#[derive(FromPyObject)]
pub struct Selection {
    ids: Option<Vec<String>>,
    id_prefix: String,
    since: Option<String>,
    until: Option<String>,
    timezone: Option<String>,
    /// The speed above which a fix may be a spike, if only spikes are chosen.
    spikes: Option<String>,
}

impl Selection {
    pub fn parsed(self) -> PyResult<irwi::Selection> {
        let zone = zone(self.timezone.as_deref())?;
        let time = |text: Option<String>, open_end| match text {
            Some(text) => Timestamp::parse_in(&text, &zone).or_raise(),
            None => Ok(open_end),
        };
        let since = time(self.since, Timestamp::MIN)?;
        let until = time(self.until, Timestamp::MAX)?;
        if until < since {
            return Err(wrong_call("during ends before it starts"));
        }
        let trajectories = match self.ids {
            Some(ids) => irwi::Selection::ids(ids),
            None => irwi::Selection::id_prefix(self.id_prefix),
        };
        let selection = trajectories.during(since..=until);
        Ok(match self.spikes {
            Some(speed) => selection.spikes(speed.parse().or_raise()?),
            None => selection,
        })
    }
}

type Batches<'a> = Box<dyn Iterator<Item = irwi::Result<FixBatch>> + Send + 'a>;

self_cell!(
    /// An export that holds its own snapshot, so that Python can keep it.
    pub struct Export {
        owner: irwi::Snapshot,
        #[not_covariant]
        dependent: Batches,
    }
);

impl Export {
    pub fn of(snapshot: irwi::Snapshot, options: &ExportOptions) -> Self {
        Self::new(snapshot, |snapshot| Box::new(snapshot.export_with(options)))
    }
}

impl Iterator for Export {
    type Item = irwi::Result<FixBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.with_dependent_mut(|_, batches| batches.next())
    }
}
