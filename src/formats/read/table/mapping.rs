//! Reads a row's cells as a fix.

use super::columns::Place;
use super::numbers::coordinate_with;
use super::{Cell, geometry};
use crate::formats::formula::unguard;
use crate::formats::read::piece::{Fault, Piece};
use crate::formats::read::time::{Clock, TimeRule};
use crate::formats::{DecimalMark, SkipReason};
use crate::model::Kind;

/// Which columns of a table make a fix, and how they are spelt.
pub struct Mapping {
    pub kind: Kind,
    pub crs: Option<String>,
    pub choices: Vec<String>,
    pub time_rule: TimeRule,
    /// The names of all columns.
    pub names: Vec<String>,
    pub(super) id: Option<usize>,
    /// The id of every row, if no column has one.
    pub(super) name: String,
    pub(super) time: TimeColumns,
    pub(super) place: Place,
    pub label: Option<usize>,
    pub(super) visible: Option<usize>,
    pub(super) decimal: Option<DecimalMark>,
    /// Whether ids and labels may have a guard against formulas, which is taken off.
    pub(super) unguard: bool,
}

#[derive(Clone, Copy)]
pub struct TimeColumns {
    pub date: Option<usize>,
    pub time: usize,
}

impl Mapping {
    pub fn time_column(&self) -> usize {
        self.time.time
    }

    /// The columns that are read, in ascending order.
    pub fn columns(&self) -> Vec<usize> {
        let optional = [self.id, self.label, self.visible, self.time.date]
            .into_iter()
            .flatten();
        let mut columns: Vec<usize> = optional
            .chain([self.time.time])
            .chain(self.place.columns())
            .collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// Adds the fix of the row whose cells `cell` gives by column.
    #[inline(always)]
    pub fn read<'c>(
        &self,
        cell: impl Fn(usize) -> Cell<'c>,
        clock: &mut Clock,
        piece: &mut Piece,
    ) -> Result<(), Fault> {
        self.read_as(&self.name, cell, clock, piece)
    }

    /// Like [`read`](Self::read), with `name` as the id if no column has one.
    #[inline(always)]
    pub fn read_as<'c>(
        &self,
        name: &str,
        cell: impl Fn(usize) -> Cell<'c>,
        clock: &mut Clock,
        piece: &mut Piece,
    ) -> Result<(), Fault> {
        let text = |column: Option<usize>| column.map(|column| cell(column).into_text());
        let (id, label) = (text(self.id), text(self.label));
        let (mut id, mut label) = (
            id.as_deref().unwrap_or(name.as_bytes()),
            label.as_deref().unwrap_or_default(),
        );
        if self.unguard {
            (id, label) = (unguard(id), unguard(label));
        }
        let time = self.time.read(&cell, clock)?;
        if let Place::Path(column, step) = self.place {
            let path = geometry::path(&cell(column).into_text())
                .map_err(|fault| fault.in_column(column))?;
            return read_path(&path, id, time, step, label, piece);
        }
        let position = self.place.position(&cell, self.decimal)?;
        if text(self.visible).is_some_and(|visible| visible.eq_ignore_ascii_case(b"false")) {
            return Err(Fault::Skip(SkipReason::Outlier));
        }
        piece.fix(id, time, position, label)
    }
}

fn read_path(
    path: &[(f64, f64)],
    id: &[u8],
    start: Option<i64>,
    step: i64,
    label: &[u8],
    piece: &mut Piece,
) -> Result<(), Fault> {
    if path.is_empty() {
        return Err(Fault::Skip(SkipReason::NoPosition));
    }
    for (index, &position) in (0..).zip(path) {
        let outcome = piece.fix(
            id,
            start.map(|start| start.saturating_add(index * step * 1_000_000)),
            position,
            label,
        );
        piece.settle_point(outcome, || format!("[{},{}]", position.0, position.1))?;
    }
    Ok(())
}

impl TimeColumns {
    #[inline(always)]
    pub fn read<'c>(
        self,
        cell: impl Fn(usize) -> Cell<'c>,
        clock: &mut Clock,
    ) -> Result<Option<i64>, Fault> {
        let time = match (self.date, cell(self.time)) {
            (Some(date), time) => clock.read_pair(&cell(date).into_text(), &time.into_text()),
            (None, Cell::Instant(micros)) => Ok(Some(micros)),
            (None, Cell::LocalTime(civil)) => Ok(Some(clock.rule.instant(civil))),
            (None, time) => clock.read(&time.into_text()),
        };
        time.map_err(|fault| fault.in_column(self.date.unwrap_or(self.time)))
    }
}

impl Place {
    #[inline(always)]
    pub fn position<'c>(
        self,
        cell: impl Fn(usize) -> Cell<'c>,
        mark: Option<DecimalMark>,
    ) -> Result<(f64, f64), Fault> {
        let number = |column: usize| match cell(column) {
            Cell::Float(number) => Ok(number),
            other => {
                coordinate_with(&other.into_text(), mark).map_err(|fault| fault.in_column(column))
            }
        };
        match self {
            Self::Degrees(x, y) | Self::Axes(x, y) => Ok((number(x)?, number(y)?)),
            Self::Geometry(column) | Self::Path(column, _) => match cell(column) {
                Cell::Point(x, y) => Ok((x, y)),
                other => geometry::point(&other.into_text())
                    .map(|point| point.position)
                    .map_err(|f| f.in_column(column)),
            },
        }
    }
}
