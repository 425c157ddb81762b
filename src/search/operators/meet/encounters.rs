//! One trajectory's encounters, which are found in order of time and wanted in order of partner. They spill if they
//! are many.

use std::path::Path;

use bytemuck::{Pod, Zeroable};

use crate::geometry::Metric;
use crate::runtime::Result;
use crate::search::found::FoundRow;
use crate::search::matcher::Encounter;
use crate::search::time::rounded;
use crate::storage::{Sorter, Spool, SpoolReader};

/// An encounter as it is sorted and spilled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StoredEncounter {
    partner: u64,
    pub start: i64,
    pub end: i64,
    /// When the two are closest.
    pub time: i64,
    /// The bits of the distance then, and of x and y.
    pub closest: [u64; 3],
}

/// Takes the encounters of one trajectory after another.
pub(super) struct EncounterLog<'a> {
    directory: &'a Path,
    memory: usize,
    spool: Spool,
}

impl<'a> EncounterLog<'a> {
    pub fn new(directory: &'a Path, memory: usize) -> Self {
        Self {
            directory,
            memory,
            spool: Spool::new(directory, memory),
        }
    }

    pub fn push(&mut self, encounter: &Encounter, metric: Metric) -> Result<()> {
        let closest = encounter.closest;
        let [x, y] = closest.position;
        self.spool.append(&[StoredEncounter {
            partner: encounter.partner as u64,
            start: rounded(encounter.start).as_micros(),
            end: rounded(encounter.end).as_micros(),
            time: rounded(closest.time).as_micros(),
            closest: [metric.distance(closest.square), x, y].map(f64::to_bits),
        }])
    }

    /// Sorts what has been pushed since the last call. `names` has those of the partners.
    pub fn take_sorted(&mut self, names: &[&str]) -> Result<Encounters> {
        let mut by_name: Vec<usize> = (0..names.len()).collect();
        by_name.sort_unstable_by_key(|&partner| names[partner]);
        let mut ranks = vec![0; names.len()];
        for (&partner, rank) in by_name.iter().zip(0..) {
            ranks[partner] = rank;
        }

        let pushed = std::mem::replace(&mut self.spool, Spool::new(self.directory, self.memory));
        let left = pushed.len() / size_of::<StoredEncounter>() as u64;
        let mut pushed = pushed.into_reader()?;
        let mut sorter = Sorter::new(self.directory, self.memory);
        while let Some(encounter) = pushed.next::<StoredEncounter>()? {
            sorter.push(StoredEncounter {
                partner: ranks[encounter.partner as usize],
                ..encounter
            })?;
        }
        drop(pushed);
        let mut sorted = Spool::new(self.directory, self.memory);
        sorter.drain(|encounter| sorted.append(&[encounter]))?;
        let partners = by_name
            .into_iter()
            .map(|partner| names[partner].to_owned())
            .collect();
        Ok(Encounters {
            partners,
            sorted: sorted.into_reader()?,
            left,
        })
    }
}

/// One trajectory's encounters, ordered by partner and time.
pub(super) struct Encounters {
    /// In byte order.
    partners: Vec<String>,
    sorted: SpoolReader,
    pub left: u64,
}

impl Encounters {
    /// The next, with its partner's name. One must be left.
    pub fn take(&mut self) -> Result<(&str, StoredEncounter)> {
        let next = self.sorted.next::<StoredEncounter>()?;
        let record = next.expect("the spool holds what is left");
        self.left -= 1;
        Ok((&self.partners[record.partner as usize], record))
    }
}

impl FoundRow for Encounters {
    type Totals = ();

    /// What has spilled counts too, so that a batch keeps few files open.
    fn bytes(&self) -> usize {
        let names: usize = self
            .partners
            .iter()
            .map(|name| size_of::<String>() + name.len())
            .sum();
        size_of::<Self>() + names + self.left as usize * size_of::<StoredEncounter>()
    }
}
