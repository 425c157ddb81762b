//! How a question's own rows become those of a table.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::row::{
    INTEGER, Layout, Measure, NUMBER, Needs, RowSink, Site, Subject, TEXT, TIME, TableColumn,
    TableRow, seconds,
};
use crate::db::Snapshot;
use crate::formats::Value;
use crate::geometry::Metric;
use crate::model::{Kind, Settings, Timestamp};
use crate::runtime::Result;
use crate::search::{Answer, Episode, Extent, Origin};
use crate::segment::PageBudget;

/// What a cursor yields.
pub trait ResultBatch: Send + Sync + 'static {
    type Item<'a>;

    /// Visits the items from the one numbered `first` on, until `visit` says no.
    fn each(
        &self,
        first: usize,
        visit: &mut dyn FnMut(&Self::Item<'_>) -> Result<bool>,
    ) -> Result<()>;

    fn len(&self) -> usize;

    /// What it adds to its cursor's count.
    fn results(&self) -> usize {
        self.len()
    }

    fn units(&self) -> &[u64] {
        &[]
    }
}

impl<T: Send + Sync + 'static> ResultBatch for Vec<T> {
    type Item<'a> = T;

    fn each(&self, first: usize, visit: &mut dyn FnMut(&T) -> Result<bool>) -> Result<()> {
        for item in &self[first..] {
            if !visit(item)? {
                break;
            }
        }
        Ok(())
    }

    fn len(&self) -> usize {
        Vec::len(self)
    }
}

impl ResultBatch for Answer {
    type Item<'a> = Episode<'a>;

    fn each(
        &self,
        first: usize,
        visit: &mut dyn FnMut(&Episode<'_>) -> Result<bool>,
    ) -> Result<()> {
        for episode in self.episodes().skip(first) {
            if !visit(&episode)? {
                break;
            }
        }
        Ok(())
    }

    fn len(&self) -> usize {
        self.episode_count()
    }

    fn results(&self) -> usize {
        self.trajectories().len()
    }

    fn units(&self) -> &[u64] {
        Answer::units(self)
    }
}

type Name = Cow<'static, str>;
type ValueOf<B> = dyn for<'r> Fn(&'r <B as ResultBatch>::Item<'_>) -> Value<'r> + Send + Sync;
type TextOf<B> = dyn Fn(&<B as ResultBatch>::Item<'_>) -> String + Send + Sync;
type IndexOf<B> = dyn Fn(&<B as ResultBatch>::Item<'_>) -> Option<usize> + Send + Sync;
type ExtentOf<B> = dyn for<'r> Fn(&'r <B as ResultBatch>::Item<'_>) -> Extent<'r> + Send + Sync;
type TimesOf<B> = dyn for<'r> Fn(&'r <B as ResultBatch>::Item<'_>) -> (&'r str, Timestamp, Timestamp)
    + Send
    + Sync;
type SiteOf<B> = dyn for<'r> Fn(&'r <B as ResultBatch>::Item<'_>) -> Site<'r> + Send + Sync;

/// Where a column's values come from.
enum Getter<B: ResultBatch> {
    Item(Box<ValueOf<B>>),
    /// The item does not hold this text as it stands.
    Composed(Box<TextOf<B>>),
    Extent(Measure),
    /// The item has a place in this list.
    Listed(Arc<[String]>, Box<IndexOf<B>>),
}

/// How a row's extent is found.
enum Locator<B: ResultBatch> {
    Nowhere,
    Item(Box<ExtentOf<B>>),
    Named(Snapshot, Metric, Box<TimesOf<B>>),
}

/// The columns of a question, in order. Scripts rely on that order, so a new column goes last.
pub struct Description<B: ResultBatch> {
    pub layout: Layout,
    getters: Vec<Getter<B>>,
    locator: Locator<B>,
    site: Option<Box<SiteOf<B>>>,
}

impl<B: ResultBatch> Description<B> {
    /// For rows that are about many trajectories.
    pub fn of_summary(settings: &Settings) -> Self {
        const USUAL_COLUMNS: usize = 12;
        let mut layout = Layout::new(settings);
        layout.columns.reserve(USUAL_COLUMNS);
        Self {
            layout,
            getters: Vec::with_capacity(USUAL_COLUMNS),
            locator: Locator::Nowhere,
            site: None,
        }
    }

    /// For rows that know their extents.
    pub fn of_extents(
        settings: &Settings,
        extent: impl for<'r> Fn(&'r B::Item<'_>) -> Extent<'r> + Send + Sync + 'static,
    ) -> Self {
        let mut own = Self::of_summary(settings);
        own.layout.subject = Subject::Path;
        own.locator = Locator::Item(Box::new(extent));
        own
    }

    /// For rows that each have a trajectory's id, a start and an end.
    pub fn of_times(
        snapshot: &Snapshot,
        times: impl for<'r> Fn(&'r B::Item<'_>) -> (&'r str, Timestamp, Timestamp)
        + Send
        + Sync
        + 'static,
    ) -> Self {
        let mut own = Self::of_summary(snapshot.settings());
        let metric = Metric::of(snapshot.settings());
        own.layout.subject = Subject::Path;
        own.locator = Locator::Named(snapshot.clone(), metric, Box::new(times));
        own
    }

    /// Gives the rows another geometry than their paths.
    pub fn sited(
        mut self,
        subject: Subject,
        site: impl for<'r> Fn(&'r B::Item<'_>) -> Site<'r> + Send + Sync + 'static,
    ) -> Self {
        self.layout.subject = subject;
        self.site = Some(Box::new(site));
        self
    }

    /// Gives the rows a point as their geometry, and its coordinates as two columns.
    pub fn point(
        self,
        point: impl Fn(&B::Item<'_>) -> [f64; 2] + Copy + Send + Sync + 'static,
    ) -> Self {
        self.coordinates("", point)
            .sited(Subject::Point, move |item| Site {
                centre: point(item),
                outline: &[],
            })
    }

    pub fn coordinates(
        self,
        prefix: &str,
        point: impl Fn(&B::Item<'_>) -> [f64; 2] + Copy + Send + Sync + 'static,
    ) -> Self {
        let [x, y] = match self.layout.kind {
            Kind::Geographic => ["lon", "lat"],
            Kind::Planar => ["x", "y"],
        };
        self.number(format!("{prefix}{x}"), move |item| point(item)[0])
            .number(format!("{prefix}{y}"), move |item| point(item)[1])
    }

    fn with(mut self, column: TableColumn, getter: Getter<B>) -> Self {
        self.layout.columns.push(column);
        self.getters.push(getter);
        self
    }

    /// A column of any type, whose values may be missing.
    pub fn column(
        self,
        column: TableColumn,
        value: impl for<'r> Fn(&'r B::Item<'_>) -> Value<'r> + Send + Sync + 'static,
    ) -> Self {
        self.with(column, Getter::Item(Box::new(value)))
    }

    /// A column that is worked out from the row's extent.
    pub fn measure(self, name: &'static str, measure: Measure) -> Self {
        self.with(
            TableColumn::measuring(name, measure),
            Getter::Extent(measure),
        )
    }

    /// The columns `start`, `end` and `duration` of the row's extent.
    pub fn times(self) -> Self {
        self.measure("start", Measure::Start)
            .measure("end", Measure::End)
            .measure("duration", Measure::Duration)
    }

    pub fn text(
        self,
        name: impl Into<Name>,
        text: impl for<'r> Fn(&'r B::Item<'_>) -> &'r str + Send + Sync + 'static,
    ) -> Self {
        self.column(TableColumn::new(name, TEXT), move |item| {
            Value::Text(text(item))
        })
    }

    pub fn composed(
        self,
        name: impl Into<Name>,
        text: impl Fn(&B::Item<'_>) -> String + Send + Sync + 'static,
    ) -> Self {
        self.with(
            TableColumn::new(name, TEXT),
            Getter::Composed(Box::new(text)),
        )
    }

    /// A column with one of these names, or none.
    pub fn listed(
        self,
        name: impl Into<Name>,
        names: &Arc<[String]>,
        index: impl Fn(&B::Item<'_>) -> Option<usize> + Send + Sync + 'static,
    ) -> Self {
        let getter = Getter::Listed(Arc::clone(names), Box::new(index));
        self.with(TableColumn::new(name, TEXT), getter)
    }

    pub fn integer<N: Into<Option<u64>>>(
        self,
        name: impl Into<Name>,
        number: impl Fn(&B::Item<'_>) -> N + Send + Sync + 'static,
    ) -> Self {
        self.column(TableColumn::new(name, INTEGER), move |item| {
            let number = number(item).into().map(u64::cast_signed);
            number.map_or(Value::Missing, Value::Integer)
        })
    }

    pub fn number(
        self,
        name: impl Into<Name>,
        number: impl Fn(&B::Item<'_>) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.column(TableColumn::new(name, NUMBER), move |item| {
            Value::Number(number(item))
        })
    }

    pub fn seconds(
        self,
        name: impl Into<Name>,
        duration: impl Fn(&B::Item<'_>) -> Duration + Send + Sync + 'static,
    ) -> Self {
        self.column(TableColumn::new(name, NUMBER), move |item| {
            seconds(duration(item))
        })
    }

    pub fn time<T: Into<Option<Timestamp>>>(
        self,
        name: impl Into<Name>,
        time: impl Fn(&B::Item<'_>) -> T + Send + Sync + 'static,
    ) -> Self {
        self.column(TableColumn::new(name, TIME), move |item| {
            time(item).into().map_or(Value::Missing, Value::Time)
        })
    }

    /// Hands one item to the sink, as a row.
    pub fn hand_over(
        &self,
        item: &B::Item<'_>,
        needs: Needs,
        pages: Option<&PageBudget<'_>>,
        sink: RowSink<'_>,
    ) -> Result<bool> {
        let extent = self.extent(item).map(|extent| Extent { pages, ..extent });
        let mut composed = Vec::new();
        let mut values = Vec::new();
        if needs == Needs::Values {
            for getter in &self.getters {
                if let Getter::Composed(text) = getter {
                    composed.push(text(item));
                }
            }
            let mut composed = composed.iter();
            values.reserve_exact(self.getters.len());
            for getter in &self.getters {
                values.push(match (getter, &extent) {
                    (Getter::Item(value), _) => value(item),
                    (Getter::Composed(_), _) => composed
                        .next()
                        .map_or(Value::Missing, |text| Value::Text(text)),
                    (Getter::Extent(measure), Some(extent)) => measure.of(extent)?,
                    (Getter::Extent(_), None) => Value::Missing,
                    (Getter::Listed(names, index), _) => {
                        index(item).map_or(Value::Missing, |index| Value::Text(&names[index]))
                    }
                });
            }
        }
        sink(&TableRow {
            values: &values,
            extent,
            site: self.site.as_ref().map(|site| site(item)),
        })
    }

    fn extent<'r>(&'r self, item: &'r B::Item<'_>) -> Option<Extent<'r>> {
        match &self.locator {
            Locator::Nowhere => None,
            Locator::Item(extent) => Some(extent(item)),
            Locator::Named(snapshot, metric, times) => {
                let (trajectory, start, end) = times(item);
                let origin = Origin {
                    segments: snapshot
                        .home_of(trajectory)
                        .map_or(&[], |shard| &shard.segments),
                    id: None,
                    metric: *metric,
                };
                Some(Extent::new(origin, trajectory, start, end))
            }
        }
    }
}
