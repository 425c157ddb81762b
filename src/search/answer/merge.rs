//! One answer out of those of databases that share no trajectory.

use std::time::Instant;

use super::{Answer, Found, LabelTexts, Lane, Reads, Row};
use crate::model::LabelId;
use crate::runtime::Result;
use crate::runtime::{parallel, pool};
use crate::search::QueryOptions;

impl Answer {
    /// Asks each of one or more shards, and merges what they find.
    pub(crate) fn across<S: Sync>(
        shards: &[S],
        options: &QueryOptions,
        ask: impl Fn(&S, &QueryOptions) -> Result<Self> + Sync,
    ) -> Result<Self> {
        // Ids are spread evenly, so the first shard tells whether the rest are worth threads.
        let start = Instant::now();
        let mut parts = vec![ask(&shards[0], options)?];
        let rest = &shards[1..];
        let threads =
            options.threads_for((start.elapsed().as_nanos() as usize).saturating_mul(rest.len()));
        let threads = threads.min(rest.len()).max(1);
        let each = options
            .clone()
            .threads(parallel::thread_count(options.threads) / threads);
        parts.extend(pool::map_shares(
            threads,
            rest.len(),
            rest.len(),
            |shard| ask(&rest[shard.start], &each),
        )?);
        Ok(Self::merge(&parts, options.limit))
    }

    fn merge(parts: &[Self], limit: usize) -> Self {
        let mut order = Vec::with_capacity(parts.iter().map(|part| part.found.len()).sum());
        for (shard, part) in parts.iter().enumerate() {
            order.extend(
                part.trajectories()
                    .enumerate()
                    .map(|(index, id)| (id, shard, index)),
            );
        }
        // This sort finds the ordered runs, and only merges them.
        order.sort();
        order.truncate(limit);

        // Each shard numbers its labels in its own way, so here they are numbered one shard after another.
        let (mut labels, mut segments, mut starts) =
            (LabelTexts::default(), Vec::new(), Vec::new());
        let mut reads = Reads::default();
        for part in parts {
            starts.push((labels.len(), segments.len()));
            (0..part.labels.len())
                .for_each(|place| labels.push(labels.len() as LabelId, part.labels.text(place)));
            segments.extend_from_slice(&part.segments);
            reads += part.reads;
        }
        let (mut found, mut homes) = (
            Lane::with_capacity(order.len()),
            Vec::with_capacity(order.len()),
        );
        for (_, shard, index) in order {
            let (part, (first_label, first_segment)) = (&parts[shard], starts[shard]);
            let (trajectory, name, rows) = part.found.get(index);
            let label = |row: &Row| first_label + part.labels.place_of(row.label);
            found.rows.extend(rows.iter().map(|row| Row {
                label: label(row) as LabelId,
                ..*row
            }));
            found.close_match(trajectory, name);
            homes.push(first_segment..first_segment + part.segments.len());
        }
        let mut concerns = parts[0].concerns.clone();
        parts
            .iter()
            .for_each(|part| concerns.keep_shared(&part.concerns));
        let steps = parts[0].units.len();
        let found = Found::new(vec![found.finish(steps, reads)], true);
        Self {
            units: found.units(steps),
            found,
            labels,
            reads,
            concerns,
            segments: segments.into(),
            homes,
            settings: parts[0].settings.clone(),
        }
    }
}
