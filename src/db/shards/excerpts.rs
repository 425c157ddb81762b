//! Parts of trajectories as guests of other shards: fixes that, loaded alone, make the very units that they make at home.

use std::path::Path;

use foldhash::HashSet;

use super::partners::{PartnerSearch, Request, garbled, merged, records};
use super::plan::ShardPlan;
use crate::db::database::Database;
use crate::db::shard::Shard;
use crate::db::snapshot::Snapshot;
use crate::model::{Fix, FixBatch, FixChunk, Link, Settings};
use crate::runtime::Result;
use crate::segment::{PageBudget, Stored, ValueReader};

/// A batch ends with the trajectory that takes it past this.
const FIXES_A_BATCH: usize = 1 << 18;

/// Batches of fixes, each with the group that has asked for them. No trajectory is in two batches for one group.
pub struct Excerpts {
    shards: Snapshot,
    /// In order.
    requests: Vec<Request>,
    served: usize,
    are_whole: bool,
}

impl PartnerSearch {
    /// Serves all [requests](super::requests) to one group. `shards` must be opened as they were for its offers.
    pub fn excerpts(&self, shards: Snapshot, requests: &[u8]) -> Result<Excerpts> {
        Ok(Excerpts {
            shards,
            requests: merged(records(requests)?.collect()),
            served: 0,
            are_whole: !self.takes_excerpts(),
        })
    }
}

impl Iterator for Excerpts {
    type Item = Result<(u32, FixBatch)>;

    fn next(&mut self) -> Option<Self::Item> {
        let seeker = self.requests.get(self.served)?.seeker;
        let shards = self.shards.clone();
        Some(shards.reading(|| Ok((seeker, self.batch_for(seeker)?))))
    }
}

impl Excerpts {
    fn batch_for(&mut self, seeker: u32) -> Result<FixBatch> {
        let mut batch = FixBatch::new();
        for wanted in self.requests[self.served..].chunk_by(Request::is_for_the_same_guest) {
            if wanted[0].seeker != seeker || batch.len() >= FIXES_A_BATCH {
                break;
            }
            self.served += wanted.len();
            for fix in self.guest(wanted)?.iter() {
                batch.push(fix);
            }
        }
        Ok(batch)
    }

    fn guest(&self, wanted: &[Request]) -> Result<FixBatch> {
        let shard = self.shards.shards().get(wanted[0].shard as usize);
        let shard = shard.ok_or_else(garbled)?;
        let stored = Stored::with_id(&shard.segments, wanted[0].trajectory)?;
        let stored = stored.ok_or_else(garbled)?;
        if !self.are_whole {
            let mut excerpt = FixBatch::new();
            for request in wanted {
                self.push_units(shard, &stored, request, &mut excerpt)?;
            }
            // A load would drop a fix that has become a repeat by losing its label.
            if !has_repeats(&excerpt) {
                return Ok(excerpt);
            }
        }
        self.shards.trajectory(stored.name)?.ok_or_else(garbled)
    }

    /// The rules look far back, so each fix states its join, and has the label of its unit.
    fn push_units(
        &self,
        shard: &Shard,
        stored: &Stored<'_>,
        request: &Request,
        excerpt: &mut FixBatch,
    ) -> Result<()> {
        let columns = self.shards.schema();
        let reader = ValueReader::new(columns, PageBudget::new(&[], usize::MAX));
        let end = stored.fixes_after().min(request.end_unit.saturating_add(1));
        let mut chunk = FixChunk::default();
        for part in reader.fixes_in(stored, request.first_unit..end)? {
            chunk.append(part?);
        }
        let links: Vec<Link> = chunk.iter().map(|fix| fix.link).collect();
        let units = (request.end_unit - request.first_unit) as usize;
        let fixes = shard.batch(stored.name, chunk, columns)?;
        for (index, fix) in fixes.iter().enumerate() {
            let is_joined = index > 0 && !links[index].is_break();
            let only_ends_a_unit = index == units;
            if only_ends_a_unit && !is_joined {
                break;
            }
            // With a label, the last fix could be a motionless unit that the trajectory does not have.
            let is_unlabelled = only_ends_a_unit || links.get(index + 1) == Some(&Link::UNLABELLED);
            excerpt.push(Fix {
                label: if is_unlabelled { "" } else { fix.label },
                joined: Some(is_joined),
                ..fix
            });
        }
        Ok(())
    }
}

fn has_repeats(fixes: &FixBatch) -> bool {
    let mut instants = fixes.rows.chunk_by(|a, b| a.sample.time == b.sample.time);
    instants.any(|rows| {
        let mut seen = HashSet::default();
        rows.len() > 1
            && !rows.iter().all(|row| {
                // Adding zero turns -0 into the 0 that it equals.
                let position = [row.sample.x, row.sample.y].map(|value| (value + 0.0).to_bits());
                seen.insert((position, row.sample.label))
            })
    })
}

impl ShardPlan {
    /// Creates a database in a new directory, for the excerpts that this one sends.
    pub fn create_for_guests(&self, path: &Path) -> Result<Database> {
        // They have been cut into trips, and named, at home.
        let settings = Settings {
            split_gap: None,
            split_daily: None,
            ..self.settings()
        };
        Database::create(path, settings)
    }

    /// Like [`open`](Self::open), with guests that are only partners: no question is about them.
    ///
    /// With no shard, it has only the guests, with the columns and settings that they have at home.
    pub fn open_with_guests(&self, shards: &[u32], guests: &Snapshot) -> Result<Snapshot> {
        let mut root = self.open_root(shards)?;
        root.shards.extend_from_slice(guests.shards());
        Ok(Snapshot::of_root(root.into()))
    }
}
