//! How a query is run.

use std::fmt;
use std::str::FromStr;

use crate::runtime::{Cancellation, Control, Error, Result, parallel};
use crate::tree::Simd;

const DEFAULT_MEMORY: usize = 512 << 20;
/// A batch's pieces may take this fraction of the memory. Sorting them takes as much again, and pages take half.
const MEMORY_FOR_PIECES: usize = 8;
/// The same for a batch's rows.
const MEMORY_FOR_ROWS: usize = 16;
/// Larger batches of rows would save no time.
const MOST_ROW_BYTES: usize = 8 << 20;
/// The least work worth a thread, in nanoseconds. In a virtual machine, waking one takes tens of microseconds.
const GRAIN: usize = 45_000;
/// Work is cut into shares of a quarter grain, so that all threads end at about one time.
const SHARES_A_GRAIN: usize = 4;
const MOST_SHARES_A_THREAD: usize = 16;

/// Threads, memory, a limit and cancellation for a query.
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryOptions {
    pub(super) threads: usize,
    pub(super) limit: usize,
    pub(crate) control: Control,
    switched_off: u8,
    pub(crate) simd: Simd,
    pub(crate) grain: usize,
    /// The bytes that one batch's pieces may take, and those of its rows.
    pub(crate) piece_bytes: usize,
    pub(crate) row_bytes: usize,
    /// The bytes of the database that may stay mapped.
    pub(super) resident_bytes: Option<usize>,
    /// Past this many, an answer that is collected in memory is refused.
    pub(super) most_episodes: usize,
    /// The directory gives no stretch that ends before this.
    pub(super) since: i64,
}

impl Default for QueryOptions {
    fn default() -> Self {
        Self {
            threads: 0,
            limit: usize::MAX,
            control: Control::default(),
            switched_off: 0,
            simd: Simd::detect(),
            grain: GRAIN,
            piece_bytes: DEFAULT_MEMORY / MEMORY_FOR_PIECES,
            row_bytes: MOST_ROW_BYTES,
            resident_bytes: None,
            most_episodes: usize::MAX,
            since: i64::MIN,
        }
    }
}

impl QueryOptions {
    /// All cores, no limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most threads that a large query may use; 0 means one for each core. A small query uses only the caller's.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Stops after this many matching trajectories, the first in byte order of id.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// A bound in bytes on the search's own memory and on the pages of the database that stay resident.
    ///
    /// Without it, the search keeps to 512 MiB and leaves the pages to the system's cache. Rows that the caller has
    /// collected do not count, and neither do the stays of the one trajectory that is being decided.
    pub fn memory(self, memory: usize) -> Self {
        Self {
            piece_bytes: memory / MEMORY_FOR_PIECES,
            row_bytes: MOST_ROW_BYTES.min(memory / MEMORY_FOR_ROWS),
            resident_bytes: Some(memory / 2),
            ..self
        }
    }

    /// Refuses to collect an answer in memory that has more episodes than this, or to watch more occurrences.
    #[cfg(feature = "cli")]
    pub(crate) fn most_episodes(self, most: usize) -> Self {
        Self {
            most_episodes: most,
            ..self
        }
    }

    pub(super) fn ignoring_before(self, since: i64) -> Self {
        Self { since, ..self }
    }

    /// Lets another thread stop the query.
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.control.cancellation = Some(cancellation);
        self
    }

    /// Switches an optimization off, to measure what it is worth. The answer stays the same.
    pub fn without(mut self, optimization: Optimization) -> Self {
        self.switched_off |= 1 << optimization as u8;
        if optimization == Optimization::VectorCode {
            self.simd = Simd::PORTABLE;
        }
        self
    }

    #[inline]
    pub(super) fn uses(&self, optimization: Optimization) -> bool {
        self.switched_off >> optimization as u8 & 1 == 0
    }

    /// The threads to use for work of about this many nanoseconds.
    pub(super) fn threads_for(&self, nanoseconds: usize) -> usize {
        match nanoseconds / self.grain {
            0 | 1 => 1,
            worthwhile => worthwhile.min(parallel::thread_count(self.threads)),
        }
    }

    /// The threads for such work, and the shares to cut it into.
    pub(super) fn shares_for(&self, nanoseconds: usize) -> (usize, usize) {
        let threads = self.threads_for(nanoseconds);
        if threads == 1 {
            return (1, 1);
        }
        let shares = nanoseconds.saturating_mul(SHARES_A_GRAIN) / self.grain;
        (threads, shares.min(MOST_SHARES_A_THREAD * threads))
    }
}

/// A way in which the planner saves work. It parses from, and prints as, its name on the command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Optimization {
    /// `label-postings`: skip subtrees that lack a step's labels.
    LabelPostings,
    /// `id-sets`: skip subtrees whose trajectories miss another step.
    IdSets,
    /// `window-trimming`: skip subtrees too early or too late for the neighbouring steps.
    WindowTrimming,
    /// `directory`: read a step from the directory where that is cheaper than the tree.
    Directory,
    /// `vector-code`: test boxes and fixes with AVX2 where the processor has it.
    VectorCode,
}

impl Optimization {
    /// Every optimization.
    pub const ALL: &[Self] = &[
        Self::LabelPostings,
        Self::IdSets,
        Self::WindowTrimming,
        Self::Directory,
        Self::VectorCode,
    ];
}

impl fmt::Display for Optimization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LabelPostings => "label-postings",
            Self::IdSets => "id-sets",
            Self::WindowTrimming => "window-trimming",
            Self::Directory => "directory",
            Self::VectorCode => "vector-code",
        })
    }
}

impl FromStr for Optimization {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        crate::runtime::choose("an optimization", Self::ALL, name)
    }
}
