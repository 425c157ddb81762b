//! The one kind of result.

use std::fmt;
use std::sync::Arc;

use super::asked::Asked;
use super::cut::Cut;
use super::description::{Description, ResultBatch};
use super::group::Grouping;
use super::period::Period;
use super::row::{Layout, Needs, RowStream, RowSupply, Totals};
use super::select::Selected;
use crate::db::Snapshot;
use crate::model::{Columns, TimeZone};
use crate::runtime::{Cancellation, Error, Result};
use crate::search::{Cursor, QueryOptions, Warning};

/// The result of any question, as named columns with a geometry, which can be cut, grouped and written in any format.
///
/// It holds its question and its version of the database. Each use streams the rows from a [`Cursor`], so it holds
/// little however many they are. It is cheap to clone.
///
/// ```
/// # use irwi::{Database, Fix, Query, QueryOptions, Settings, TimeZone, Timestamp};
/// use irwi::formats::{AnswerFormat, Table, WriteOptions};
/// # let folder = tempfile::tempdir().unwrap();
/// # let db = Database::create(folder.path().join("trips.irwi"), Settings::default())?;
/// # let mut write = db.begin()?;
/// # write.add(Fix::new("anna", Timestamp::from_secs(0), 13.4, 52.5, "walk"))?;
/// # write.commit()?;
///
/// let any: Query = "any".parse()?;
/// let modal_split = Table::episodes(&db.snapshot()?, any, &QueryOptions::new()).by(&["label"], &TimeZone::UTC)?;
/// let mut csv = Vec::new();
/// modal_split.write(&mut csv, AnswerFormat::Csv, &WriteOptions::default())?;
/// assert!(csv.starts_with(b"label,count,trajectories,duration,median_duration,length,median_length\nwalk,1,1,"));
/// # Ok::<(), irwi::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Table {
    pub(super) layout: Layout,
    pub(super) supply: Arc<dyn RowSupply>,
    pub(super) options: QueryOptions,
    /// The steps of the query, if the rows are its episodes.
    pub(super) steps: usize,
    /// The columns of the database.
    pub(super) stored: Columns,
}

impl Table {
    pub(super) fn new<B: ResultBatch>(
        snapshot: &Snapshot,
        options: &QueryOptions,
        description: Description<B>,
        ask: impl Fn(&Snapshot, &QueryOptions) -> Result<Cursor<B>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            layout: description.layout.clone(),
            supply: Arc::new(Asked::new(snapshot, description, ask)),
            options: options.clone(),
            steps: 0,
            stored: snapshot.schema().clone(),
        }
    }

    /// Cuts each row at the borders of a period, so that a long one counts in each of its periods.
    ///
    /// Each part has its own start, end, duration and length. Rows that lack the first three gain them.
    pub fn cut(mut self, period: Period, zone: &TimeZone) -> Result<Self> {
        self.supply = Arc::new(Cut::new(self.supply, &mut self.layout, period, zone)?);
        self.steps = 0;
        Ok(self)
    }

    /// Adds stored columns to each row. Call it after [`cut`](Self::cut), so that each part has its own values.
    ///
    /// An item is a column's name for its value at the row's start, or `*` for all of those. `min(sog)`, `max(sog)`,
    /// `last(sog)` and `mean(sog)`, which goes by time, are over the whole row, and are named as in `min_sog`.
    pub fn select(mut self, items: &[impl AsRef<str>]) -> Result<Self> {
        let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
        self.supply = Arc::new(Selected::new(
            self.supply,
            &mut self.layout,
            &self.stored,
            &items,
        )?);
        Ok(self)
    }

    /// A row for each group, in the order of the keys: its count, its distinct trajectories, and the sum and the median
    /// of its durations and lengths. A key is a column, or a [`Period`] of the row's start.
    pub fn by(self, keys: &[impl AsRef<str>], zone: &TimeZone) -> Result<Self> {
        let keys: Vec<_> = keys.iter().map(AsRef::as_ref).collect();
        let (grouping, layout) =
            Grouping::new(Arc::clone(&self.supply), &self.layout, &keys, zone)?;
        Ok(Self {
            layout,
            supply: Arc::new(grouping),
            steps: 0,
            ..self
        })
    }

    /// Lets another thread stop the passes that begin from now on.
    pub fn cancellation(mut self, cancellation: Cancellation) -> Self {
        self.options = self.options.cancellation(cancellation);
        self
    }

    /// The names of the columns, without the geometry.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.layout.names()
    }

    /// Whether each row has a path, a point or an area. One that sums up many trajectories has none.
    pub fn has_geometry(&self) -> bool {
        self.layout.has_geometry()
    }

    /// What looks like a mistake in the question, or the error if it has no meaning.
    ///
    /// The first call searches for the first batch, which the next pass takes over. If that is all, it is kept.
    pub fn warnings(&self) -> Result<Vec<Warning>> {
        self.supply.warnings(&self.options)
    }

    /// The number of rows, or for a query's episodes that of the matching trajectories. It does only the work that
    /// this needs.
    pub fn count(&self) -> Result<u64> {
        self.supply.count(&self.options)
    }

    /// Finds every row, but works out no column.
    pub fn totals(&self) -> Result<Totals> {
        let mut totals = self.supply.totals(&self.options)?;
        totals.units.resize(self.steps, 0);
        Ok(totals)
    }

    /// Visits the id of each trajectory that has a row, in the order of the rows.
    pub fn each_trajectory(&self, mut visit: impl FnMut(&str) -> Result<()>) -> Result<()> {
        if self.layout.position("trajectory").is_none() || !self.has_geometry() {
            let cause = "these rows sum up many trajectories, so they have no ids";
            return Err(Error::InvalidOption(cause.into()));
        }
        let mut last = String::new();
        self.rows(Needs::Extents)?.pull(&mut |row| {
            if let Some(extent) = row.extent.filter(|extent| extent.trajectory != last) {
                extent.trajectory.clone_into(&mut last);
                visit(&last)?;
            }
            Ok(true)
        })?;
        Ok(())
    }

    pub(super) fn rows(&self, needs: Needs) -> Result<Box<dyn RowStream>> {
        self.supply.open(&self.options, needs)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("columns", &Vec::from_iter(self.columns()))
            .finish_non_exhaustive()
    }
}
