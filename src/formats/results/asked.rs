//! The rows of a question, which is asked again for each pass unless its result was one batch.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::description::{Description, ResultBatch};
use super::row::{Needs, RowSink, RowStream, RowSupply, Totals};
use crate::db::Snapshot;
use crate::runtime::Result;
use crate::search::{Cursor, QueryOptions, Warning, with_page_bound};
use crate::segment::PageBudget;

/// A pass looks for a cancellation after so many rows.
const ROWS_A_CHECK: usize = 256;

type Ask<B> = dyn Fn(&Snapshot, &QueryOptions) -> Result<Cursor<B>> + Send + Sync;

pub struct Asked<B: ResultBatch> {
    description: Arc<Description<B>>,
    /// `None` for a result that was complete from the start.
    question: Option<(Snapshot, Box<Ask<B>>)>,
    known: Mutex<Known<B>>,
}

/// What earlier calls have left for later ones.
struct Known<B> {
    warnings: Option<Vec<Warning>>,
    /// The search that found the warnings. If it has not ended, the next pass takes it over.
    begun: Option<Pass<B>>,
}

/// A batch that has been fetched, and the cursor for the rest unless there is none.
struct Pass<B> {
    batch: Option<Arc<B>>,
    rest: Option<Cursor<B>>,
}

impl<B> Pass<B> {
    fn next_batch(&mut self) -> Result<Option<Arc<B>>> {
        if let Some(batch) = self.batch.take() {
            return Ok(Some(batch));
        }
        let next = self.rest.as_mut().and_then(Iterator::next).transpose()?;
        Ok(next.map(Arc::new))
    }
}

impl<B: ResultBatch> Asked<B> {
    pub fn new(
        snapshot: &Snapshot,
        description: Description<B>,
        ask: impl Fn(&Snapshot, &QueryOptions) -> Result<Cursor<B>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            description: Arc::new(description),
            question: Some((snapshot.clone(), Box::new(ask))),
            known: Mutex::new(Known {
                warnings: None,
                begun: None,
            }),
        }
    }

    pub fn complete(description: Description<B>, batch: B, warnings: Vec<Warning>) -> Self {
        Self {
            description: Arc::new(description),
            question: None,
            known: Mutex::new(Known {
                warnings: Some(warnings),
                begun: Some(Pass {
                    batch: Some(Arc::new(batch)),
                    rest: None,
                }),
            }),
        }
    }

    /// No search runs while this is held.
    fn known(&self) -> MutexGuard<'_, Known<B>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn begin(&self, options: &QueryOptions) -> Result<Pass<B>> {
        let mut known = self.known();
        if let Some(Pass { batch, rest: None }) = &known.begun {
            return Ok(Pass {
                batch: batch.clone(),
                rest: None,
            });
        }
        if let Some(begun) = known.begun.take() {
            return Ok(begun);
        }
        drop(known);
        let cursor = self
            .question
            .as_ref()
            .map(|(snapshot, ask)| ask(snapshot, options));
        Ok(Pass {
            batch: None,
            rest: cursor.transpose()?,
        })
    }
}

impl<B: ResultBatch> RowSupply for Asked<B> {
    fn open(&self, options: &QueryOptions, needs: Needs) -> Result<Box<dyn RowStream>> {
        Ok(Box::new(AskedRows {
            description: Arc::clone(&self.description),
            snapshot: self.question.as_ref().map(|(snapshot, _)| snapshot.clone()),
            options: options.clone(),
            needs,
            pass: self.begin(options)?,
            next_row: 0,
        }))
    }

    fn warnings(&self, options: &QueryOptions) -> Result<Vec<Warning>> {
        if let Some(warnings) = &self.known().warnings {
            return Ok(warnings.clone());
        }
        let mut pass = self.begin(options)?;
        pass.batch = pass.next_batch()?;
        let warnings = pass
            .rest
            .as_ref()
            .map_or(Ok(Vec::new()), Cursor::warnings)?;
        pass.rest
            .take_if(|rest| pass.batch.is_none() || rest.has_ended());
        *self.known() = Known {
            warnings: Some(warnings.clone()),
            begun: Some(pass),
        };
        Ok(warnings)
    }

    fn count(&self, options: &QueryOptions) -> Result<u64> {
        let Pass { batch, rest } = self.begin(options)?;
        let mut count = batch.map_or(0, |batch| batch.results() as u64);
        if let Some(mut rest) = rest {
            count += rest.count_rest()?;
            if self.known().warnings.is_none() {
                let warnings = rest.warnings()?;
                self.known().warnings = Some(warnings);
            }
        }
        Ok(count)
    }

    fn totals(&self, options: &QueryOptions) -> Result<Totals> {
        let mut totals = Totals::default();
        let mut pass = self.begin(options)?;
        while let Some(batch) = pass.next_batch()? {
            totals.rows += batch.len() as u64;
            totals.units.resize(batch.units().len(), 0);
            for (sum, units) in totals.units.iter_mut().zip(batch.units()) {
                *sum += units;
            }
        }
        Ok(totals)
    }
}

struct AskedRows<B: ResultBatch> {
    description: Arc<Description<B>>,
    snapshot: Option<Snapshot>,
    options: QueryOptions,
    needs: Needs,
    pass: Pass<B>,
    /// In the pass's batch.
    next_row: usize,
}

impl<B: ResultBatch> RowStream for AskedRows<B> {
    fn pull(&mut self, sink: RowSink<'_>) -> Result<bool> {
        while let Some(batch) = self.pass.next_batch()? {
            let mut wants_more = true;
            let mut hand_over = |pages: Option<&PageBudget<'_>>| {
                batch.each(self.next_row, &mut |item| {
                    if self.next_row.is_multiple_of(ROWS_A_CHECK) {
                        self.options.control.check()?;
                    }
                    self.next_row += 1;
                    wants_more = self.description.hand_over(item, self.needs, pages, sink)?;
                    Ok(wants_more)
                })
            };
            let shards = self.snapshot.as_ref().map(Snapshot::searched_shards);
            with_page_bound(&shards, &self.options, &mut hand_over)?;
            if !wants_more {
                self.pass.batch = Some(batch);
                return Ok(true);
            }
            self.next_row = 0;
        }
        Ok(false)
    }
}
