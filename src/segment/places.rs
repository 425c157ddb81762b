//! Where the tree put each run. The places arrive in the tree's order, and leave in the directory's.

use crate::build::Workspace;
use crate::runtime::Result;
use crate::storage::{PagedWriter, Sorter};
use crate::tree::RunPlace;

pub(super) struct Places {
    /// As many as memory allows, each at its run's number.
    first: Vec<u64>,
    capacity: usize,
    /// The others, as their run's number above their place.
    rest: Sorter<u128>,
}

impl Places {
    pub fn new(workspace: Workspace<'_>) -> Self {
        // The write's memory is divided by these.
        const FIRST_SHARE: usize = 24;
        const REST_SHARE: usize = 32;
        let Workspace {
            directory, memory, ..
        } = workspace;
        Self {
            first: Vec::new(),
            capacity: memory / FIRST_SHARE / size_of::<u64>(),
            rest: Sorter::new(directory, memory / REST_SHARE),
        }
    }

    /// `runs` is their number so far.
    #[inline]
    pub fn set(&mut self, run: u32, place: RunPlace, runs: u32) -> Result<()> {
        if run as usize >= self.capacity {
            return self.rest.push(u128::from(run) << 64 | u128::from(place.0));
        }
        if run as usize >= self.first.len() {
            self.first
                .resize(self.capacity.min(runs.max(run + 1) as usize), 0);
        }
        self.first[run as usize] = place.0;
        Ok(())
    }

    pub fn write(self, file: &mut PagedWriter) -> Result<()> {
        file.append(bytemuck::cast_slice(&self.first))?;
        self.rest
            .drain(|pair| file.append(&(pair as u64).to_le_bytes()))
    }
}
