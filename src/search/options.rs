//! How a query is run.

use std::fmt;
use std::str::FromStr;

use crate::runtime::{Cancellation, Control};
use crate::runtime::{Error, Result};
use crate::tree::Simd;

/// Threads, a limit and cancellation for a query.
#[derive(Clone, Debug)]
#[must_use]
pub struct QueryOptions {
    pub(super) threads: usize,
    pub(super) limit: usize,
    pub(super) control: Control,
    /// Whether the rows are to be the stays of each occurrence, instead of episodes.
    pub(super) occurrences: bool,
    switched_off: u8,
    pub(crate) simd: Simd,
    /// The least work worth a thread, in nanoseconds. Waking one takes some microseconds.
    pub(crate) grain: usize,
}

impl Default for QueryOptions {
    fn default() -> Self {
        let control = Control::default();
        Self {
            threads: 0,
            limit: usize::MAX,
            control,
            occurrences: false,
            switched_off: 0,
            simd: Simd::detect(),
            grain: 20_000,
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
            worthwhile => worthwhile.min(crate::runtime::parallel::thread_count(self.threads)),
        }
    }

    /// The threads for such work, and the shares to cut it into: enough for all threads to end at about one time.
    pub(super) fn shares_for(&self, nanoseconds: usize) -> (usize, usize) {
        let threads = self.threads_for(nanoseconds);
        (
            threads,
            if threads == 1 {
                1
            } else {
                (4 * nanoseconds / self.grain).min(16 * threads)
            },
        )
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
    /// `vector-code`: use AVX2 where the processor has it.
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
