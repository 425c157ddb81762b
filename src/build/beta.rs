//! Chooses β, the weight of space against labels, from the data.

use super::cuboid::Spread;
use super::entries::Entries;
use super::loaders::group;
use super::plan::Plan;
use crate::runtime::{Result, parallel};

/// Of those that do equally well, the first is taken.
const CANDIDATES: [f32; 7] = [0.5, 0.25, 0.75, 0.1, 0.9, 0.99, 1.0];
/// The share of queries that are expected to name no label.
const UNLABELLED_QUERIES: f32 = 0.5;

/// The β whose tree over the sample would have the fewest nodes read.
pub(super) fn choose(sample: &Entries, plan: Plan<'_>) -> Result<f32> {
    let trials = parallel::map(plan.threads, CANDIDATES.into_iter(), |beta| {
        let mut trial = plan.with_threads(1);
        trial.base_beta = beta;
        Ok((expected_reads(sample, trial)?, beta))
    })?;
    let best = trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let (_, beta) = best.expect("there are candidates");
    Ok(beta)
}

fn expected_reads(sample: &Entries, plan: Plan<'_>) -> Result<f32> {
    let mut spreads: Vec<_> = sample.iter().map(|item| plan.frame.spread(&item)).collect();
    let mut reads = 0.0;
    for level in group(sample, plan)? {
        let around =
            |node: &[u32]| Spread::around(node.iter().map(|&member| spreads[member as usize]));
        spreads = level.iter().map(around).collect();
        let of_nodes = spreads
            .iter()
            .map(|node| plan.reads(node, UNLABELLED_QUERIES));
        reads += of_nodes.sum::<f32>();
    }
    Ok(reads)
}
