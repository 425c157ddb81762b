//! Results in batches.

use std::fmt;

use super::warning::Warning;
use crate::runtime::Result;
use crate::segment::{LiveSegment, read_unchanged};

/// The results of a question, a batch at a time and in their order. No batch is empty.
///
/// A batch is searched for only when it is asked for, so a cursor holds little however large the result is, and one
/// that is dropped does no more work. It keeps its version of the database open. An error ends it.
///
/// ```
/// # use irwi::{Database, Fix, QueryOptions, Settings, Timestamp};
/// # let folder = tempfile::tempdir().unwrap();
/// # let db = Database::create(folder.path().join("trips.irwi"), Settings::default())?;
/// # let mut write = db.begin()?;
/// # write.add(Fix::new("anna", Timestamp::from_secs(0), 13.4, 52.5, "walk"))?;
/// # write.commit()?;
/// let snapshot = db.snapshot()?;
/// let walks = "walk".parse()?;
/// for batch in snapshot.query_cursor(&walks, &QueryOptions::new())? {
///     println!("{} more episodes", batch?.episode_count());
/// }
/// assert_eq!(snapshot.query_cursor(&walks, &QueryOptions::new())?.count_rest()?, 1);
/// # Ok::<(), irwi::Error>(())
/// ```
#[must_use]
pub struct Cursor<B> {
    producer: Box<dyn Producer<B>>,
    /// What it reads, and must find unchanged.
    segments: Vec<LiveSegment>,
    has_failed: bool,
}

/// What stands behind a cursor.
pub(super) trait Producer<B>: Send {
    fn next_batch(&mut self) -> Result<Option<B>>;

    fn count_rest(&mut self) -> Result<u64>;

    fn has_ended(&self) -> bool;

    fn warnings(&self) -> Result<Vec<Warning>>;
}

impl<B> Cursor<B> {
    pub(super) fn new(producer: impl Producer<B> + 'static, segments: Vec<LiveSegment>) -> Self {
        Self {
            producer: Box::new(producer),
            segments,
            has_failed: false,
        }
    }

    fn advance<T: Default>(
        &mut self,
        work: impl FnOnce(&mut dyn Producer<B>) -> Result<T>,
    ) -> Result<T> {
        if self.has_ended() {
            return Ok(T::default());
        }
        let outcome = read_unchanged(self.segments.iter(), || work(&mut *self.producer));
        self.has_failed = outcome.is_err();
        outcome
    }

    /// Ends the cursor, and counts what it would have yielded: the matching trajectories of a query, and the rows of
    /// any other question. It does only the work that the number needs.
    pub fn count_rest(&mut self) -> Result<u64> {
        self.advance(|producer| producer.count_rest())
    }

    /// Whether it is known that no batch is left. It may be that none is, and that only a search can tell.
    pub fn has_ended(&self) -> bool {
        self.has_failed || self.producer.has_ended()
    }

    /// What looks like a mistake in the question, such as a label that the database lacks.
    ///
    /// The list is complete once a batch, or a count, has been asked for.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        read_unchanged(self.segments.iter(), || self.producer.warnings())
    }
}

impl<B> Iterator for Cursor<B> {
    type Item = Result<B>;

    fn next(&mut self) -> Option<Result<B>> {
        self.advance(|producer| producer.next_batch()).transpose()
    }
}

impl<B> fmt::Debug for Cursor<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor")
            .field("has_ended", &self.has_ended())
            .finish_non_exhaustive()
    }
}

/// Rows, and what looks like a mistake in the question that led to them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings<T> {
    /// The rows, in the order that the method states.
    pub rows: Vec<T>,
    /// Such as a label that the database lacks.
    pub warnings: Vec<Warning>,
}

impl<T> Cursor<Vec<T>> {
    /// All rows that are left, in memory.
    pub fn into_findings(mut self) -> Result<Findings<T>> {
        let mut rows = self.next().transpose()?.unwrap_or_default();
        for batch in &mut self {
            rows.extend(batch?);
        }
        Ok(Findings {
            rows,
            warnings: self.warnings()?,
        })
    }
}

impl<T: Send + 'static> Findings<T> {
    /// For rows that no search can yield before it has them all.
    pub(crate) fn into_cursor(self) -> Cursor<Vec<T>> {
        Cursor::new(self, Vec::new())
    }
}

impl<T: Send> Producer<Vec<T>> for Findings<T> {
    fn next_batch(&mut self) -> Result<Option<Vec<T>>> {
        Ok((!self.rows.is_empty()).then(|| std::mem::take(&mut self.rows)))
    }

    fn count_rest(&mut self) -> Result<u64> {
        Ok(std::mem::take(&mut self.rows).len() as u64)
    }

    fn has_ended(&self) -> bool {
        self.rows.is_empty()
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        Ok(self.warnings.clone())
    }
}
