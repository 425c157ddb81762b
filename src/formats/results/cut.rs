//! Rows that are cut at the borders of hours, days, months or years.

use std::sync::Arc;

use super::period::Period;
use super::row::{
    Layout, Measure, Needs, RowSink, RowStream, RowSupply, Subject, TableColumn, TableRow,
};
use crate::formats::Value;
use crate::model::TimeZone;
use crate::runtime::{Error, Result};
use crate::search::{Extent, QueryOptions, Warning};

pub struct Cut {
    whole: Arc<dyn RowSupply>,
    borders: Borders,
}

#[derive(Clone)]
struct Borders {
    period: Period,
    zone: TimeZone,
    /// One for each column.
    measures: Vec<Option<Measure>>,
}

impl Cut {
    /// Adds the columns of a part's times to the layout, if it lacks them.
    pub fn new(
        whole: Arc<dyn RowSupply>,
        layout: &mut Layout,
        period: Period,
        zone: &TimeZone,
    ) -> Result<Self> {
        if !matches!(layout.subject, Subject::Path | Subject::Point) {
            let cause = "these rows sum up many times, so they cannot be cut";
            return Err(Error::InvalidOption(cause.into()));
        }
        for (name, measure) in [
            ("start", Measure::Start),
            ("end", Measure::End),
            ("duration", Measure::Duration),
        ] {
            if layout
                .columns
                .iter()
                .all(|column| column.measure != Some(measure))
            {
                layout.columns.push(TableColumn::measuring(name, measure));
            }
        }
        let borders = Borders {
            period,
            zone: zone.clone(),
            measures: layout.columns.iter().map(|column| column.measure).collect(),
        };
        Ok(Self { whole, borders })
    }
}

impl RowSupply for Cut {
    fn open(&self, options: &QueryOptions, needs: Needs) -> Result<Box<dyn RowStream>> {
        Ok(Box::new(CutRows {
            whole: self.whole.open(options, needs)?,
            borders: self.borders.clone(),
            needs,
        }))
    }

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>> {
        self.whole.warnings(options)
    }
}

struct CutRows {
    whole: Box<dyn RowStream>,
    borders: Borders,
    needs: Needs,
}

impl RowStream for CutRows {
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool> {
        self.whole
            .pull(&mut |row| self.borders.cut(row, self.needs, sink))
    }
}

impl Borders {
    fn cut(&self, row: &TableRow<'_>, needs: Needs, sink: RowSink<'_>) -> Result<bool> {
        let Some(mut rest) = row.extent else {
            return sink(row);
        };
        let mut values = row.values.to_vec();
        if needs == Needs::Values {
            values.resize(self.measures.len(), Value::Missing);
        }
        let mut is_whole = true;
        loop {
            let border = self.period.next_border(rest.start, &self.zone);
            let is_last = rest.end <= border;
            is_whole &= is_last;
            let part = Extent {
                end: rest.end.min(border),
                is_half_open: !is_last,
                ..rest
            };
            let known = if is_whole { row.values.len() } else { 0 };
            for (value, measure) in values.iter_mut().zip(&self.measures).skip(known) {
                if let Some(measure) = measure {
                    *value = measure.of(&part)?;
                }
            }
            let wants_more = sink(&TableRow {
                values: &values,
                extent: Some(part),
                site: row.site,
            })?;
            if is_last {
                return Ok(wants_more);
            }
            rest.start = border;
        }
    }
}
