//! What every stage of the search of one shard can see.

use super::options::QueryOptions;
use super::shards::Shards;
use crate::model::TrajectoryId;
use crate::runtime::Result;
use crate::segment::{LiveSegment, PageBudget, Stretch};

/// The system maps this many bytes around each one that is read.
const READ_AROUND: usize = 64 << 10;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub segments: &'a [LiveSegment],
    pub options: &'a QueryOptions,
    /// The bound on resident pages, if the caller has set one.
    pub pages: Option<&'a PageBudget<'a>>,
}

impl<'a> Context<'a> {
    pub fn new(segments: &'a [LiveSegment], options: &'a QueryOptions) -> Self {
        Self {
            segments,
            options,
            pages: None,
        }
    }

    #[inline]
    pub fn segment(&self, index: u16) -> &'a LiveSegment {
        &self.segments[usize::from(index)]
    }

    /// Comes before each read at a new place in a segment. It fails if the work has been cancelled.
    #[inline]
    pub fn before_read(&self) -> Result<()> {
        self.before_reading(0)
    }

    /// [`before_read`](Self::before_read) for so many bytes that follow one another.
    #[inline]
    pub fn before_reading(&self, bytes: usize) -> Result<()> {
        if let Some(pages) = self.pages {
            pages.read(bytes + READ_AROUND);
        }
        self.options.control.check()
    }

    /// [`before_read`](Self::before_read) for so many runs, each of which may be anywhere.
    #[inline]
    pub fn before_reading_runs(&self, runs: usize) -> Result<()> {
        self.before_reading(runs.saturating_sub(1) * READ_AROUND)
    }

    /// [`before_read`](Self::before_read) for stretches that are read in ascending order, of which many share a page.
    #[inline]
    pub fn before_stretch(&self, number: u32, read_up_to: &mut u32) -> Result<()> {
        if number < *read_up_to {
            return Ok(());
        }
        *read_up_to = number.saturating_add((READ_AROUND / size_of::<Stretch>()) as u32);
        self.before_read()
    }

    /// The name of a trajectory that this segment's tree has.
    #[inline(always)]
    pub fn name_of(&self, segment: u16, trajectory: TrajectoryId) -> Result<&'a str> {
        let segment = self.segment(segment);
        match segment.part_of(trajectory)? {
            Some(number) => segment.name(segment.part(number)?),
            None => Err(segment.damaged("the tree has a trajectory that the directory lacks")),
        }
    }
}

/// What a search has read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reads {
    pub nodes: u64,
    pub bytes: u64,
    /// The pieces that a condition has ruled out.
    pub ruled_out: u64,
}

impl Reads {
    #[inline]
    pub fn add_node(&mut self, bytes: u32) {
        self.nodes += 1;
        self.bytes += u64::from(bytes);
    }
}

impl std::ops::AddAssign for Reads {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.bytes += other.bytes;
        self.ruled_out += other.ruled_out;
    }
}

/// Runs some work on these databases under the options' bound on resident pages, if they have one.
pub(crate) fn with_page_bound<'a, T>(
    databases: impl IntoIterator<Item = &'a Shards>,
    options: &QueryOptions,
    work: impl FnOnce(Option<&PageBudget<'_>>) -> T,
) -> T {
    let Some(bound) = options.resident_bytes else {
        return work(None);
    };
    let segments: Vec<_> = databases
        .into_iter()
        .flat_map(Shards::all_segments)
        .cloned()
        .collect();
    let pages = PageBudget::new(&segments, bound);
    // What came before has not been counted.
    pages.read(bound);
    work(Some(&pages))
}
