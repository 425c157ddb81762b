//! The three ways to run a query: for all of its answer, for a cursor over that, and for an explanation.

use super::collected::Answer;
use super::episodes::Episodes;
use super::row::EpisodeRow;
use crate::query::Query;
use crate::runtime::{Error, Result};
use crate::search::compiled_query::CompiledQuery;
use crate::search::cursor::{Cursor, Producer};
use crate::search::diagnosis::diagnose;
use crate::search::explain::{Detail, Explanation};
use crate::search::found::Found;
use crate::search::options::QueryOptions;
use crate::search::scan::Scan;
use crate::search::shards::Shards;
use crate::search::warning::{PendingWarnings, Warning, Warnings};

fn scan(
    shards: Shards,
    query: &Query,
    options: &QueryOptions,
) -> Result<(Scan<Episodes>, Warnings)> {
    let (compiled, warnings) = CompiledQuery::new(&shards, query)?;
    Ok((Scan::new(shards, Episodes(compiled), options), warnings))
}

pub(crate) fn answer(shards: Shards, query: &Query, options: &QueryOptions) -> Result<Answer> {
    let (mut scan, mut warnings) = scan(shards, query, options)?;
    // All rows are kept, so to end a batch early would save nothing.
    scan.options.row_bytes = options
        .most_episodes
        .saturating_mul(size_of::<EpisodeRow>());
    let mut found = Found::default();
    while let Some(batch) = scan.next_batch()? {
        found.append(batch);
        let most = options.most_episodes;
        if found.row_count() > most {
            return Err(Error::Limit(format!(
                "the answer has over {most} episodes; narrow the query"
            )));
        }
    }
    warnings.suspect_regions(&query.steps, found.len() == 0);
    Answer::new(found, query.steps.len(), scan.reads, warnings, scan.shards)
}

pub(crate) fn answer_cursor(
    shards: Shards,
    query: &Query,
    options: &QueryOptions,
) -> Result<Cursor<Answer>> {
    let (scan, warnings) = scan(shards, query, options)?;
    let warnings = PendingWarnings::new(warnings, &query.steps);
    let segments = scan.segments();
    let cursor = AnswerCursor {
        scan,
        steps: query.steps.len(),
        warnings,
    };
    Ok(Cursor::new(cursor, segments))
}

/// The rows of one shard, or of one batch, follow those of another.
pub(crate) fn explain(
    shards: Shards,
    query: &Query,
    options: &QueryOptions,
    detail: Detail,
) -> Result<Explanation> {
    let (mut scan, _) = scan(shards, query, options)?;
    scan.detail = Some(detail);
    let mut trajectories = 0;
    let mut episodes = 0;
    while let Some(batch) = scan.next_batch()? {
        trajectories += batch.len() as u64;
        episodes += batch.row_count() as u64;
    }
    for row in &mut scan.plan {
        row.step = (row.step).map(|step| scan.question.0.written_step(step - 1) + 1);
    }
    Ok(Explanation {
        rows: scan.plan,
        trajectories,
        episodes,
        nodes_read: scan.reads.nodes,
    })
}

struct AnswerCursor {
    scan: Scan<Episodes>,
    steps: usize,
    warnings: PendingWarnings,
}

impl Producer<Answer> for AnswerCursor {
    fn next_batch(&mut self) -> Result<Option<Answer>> {
        let Some(found) = self.scan.next_batch()? else {
            return Ok(None);
        };
        self.warnings.has_found = true;
        let reads = std::mem::take(&mut self.scan.reads);
        Answer::new(
            found,
            self.steps,
            reads,
            self.warnings.current().clone(),
            self.scan.shards.clone(),
        )
        .map(Some)
    }

    fn count_rest(&mut self) -> Result<u64> {
        let count = self.scan.count_rest()?;
        self.warnings.has_found |= count > 0;
        Ok(count)
    }

    fn has_ended(&self) -> bool {
        self.scan.has_ended()
    }

    fn warnings(&self) -> Result<Vec<Warning>> {
        diagnose(self.warnings.current(), &self.scan.shards)
    }
}
