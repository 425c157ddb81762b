//! What the last commits have changed, read once for all watches of an open database.

use std::sync::{Arc, Mutex};

use super::manifest::Head;
use crate::model::Changes;
use crate::runtime::Result;
use crate::runtime::parallel::lock;
use crate::search::Tails;

/// Watches that look in turn while commits go on are at a few different versions.
const MOST_KEPT: usize = 4;

#[derive(Default)]
pub(super) struct SharedTails(Mutex<Vec<KeptTails>>);

struct KeptTails {
    heads: [Arc<Head>; 2],
    tails: Arc<Tails>,
}

impl SharedTails {
    /// `None` unless it is known what has changed from one version to the other.
    pub fn between(
        &self,
        old: &Arc<Head>,
        new: &Arc<Head>,
        read: impl FnOnce(&Changes) -> Result<Tails>,
    ) -> Result<Option<Arc<Tails>>> {
        let is_wanted = |kept: &&KeptTails| {
            Arc::ptr_eq(&kept.heads[0], old) && Arc::ptr_eq(&kept.heads[1], new)
        };
        if let Some(kept) = lock(&self.0).iter().find(is_wanted) {
            return Ok(Some(Arc::clone(&kept.tails)));
        }
        let Some(changes) = new.changes_since(old) else {
            return Ok(None);
        };
        let tails = Arc::new(read(&changes)?);
        let mut all = lock(&self.0);
        all.truncate(MOST_KEPT - 1);
        all.insert(
            0,
            KeptTails {
                heads: [old, new].map(Arc::clone),
                tails: Arc::clone(&tails),
            },
        );
        Ok(Some(tails))
    }
}
