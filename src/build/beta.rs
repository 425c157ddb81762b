//! β, the weight of space against labels: how it varies with height, and how it is chosen from the data.

use super::cuboid::Spread;
use super::entries::Entries;
use super::loaders::group;
use super::plan::Plan;
use crate::runtime::Result;
use crate::runtime::named_choices;
use crate::runtime::parallel;

/// How β changes with a node's level l, counted from 0 at the leaves. Levels 0 and 1 always have β itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BetaSchedule {
    /// `constant`: β on every level.
    #[default]
    Constant,
    /// `increasing`: β^(1/l), so that space counts for more near the root.
    Increasing,
    /// `decreasing`: β^l, so that labels count for more near the root.
    Decreasing,
}

named_choices!(BetaSchedule, "a schedule", { Constant: "constant", Increasing: "increasing", Decreasing: "decreasing" });

impl BetaSchedule {
    pub(super) fn at(self, beta: f32, level: usize) -> f32 {
        match self {
            Self::Increasing if level > 1 => beta.powf(1.0 / level as f32),
            Self::Decreasing if level > 1 => beta.powi(level as i32),
            _ => beta,
        }
    }
}

/// The β whose tree over the sample would have the fewest nodes read, if half of all queries name a label.
pub(super) fn choose(sample: &Entries, plan: Plan<'_>) -> Result<f32> {
    const CANDIDATES: [f32; 7] = [0.5, 0.25, 0.75, 0.1, 0.9, 0.99, 1.0];
    let reads = parallel::map(plan.threads, CANDIDATES.into_iter(), |beta| {
        let mut trial = plan.with_threads(1);
        trial.base_beta = beta;
        let mut spreads: Vec<_> = sample.iter().map(|item| plan.frame.spread(&item)).collect();
        let mut reads = 0.0;
        for level in group(sample, trial)? {
            spreads = level
                .iter()
                .map(|node| Spread::around(node.iter().map(|&i| spreads[i as usize])))
                .collect();
            reads += spreads
                .iter()
                .map(|node| plan.reads(node, 0.5))
                .sum::<f32>();
        }
        Ok((reads, beta))
    })?;
    Ok(reads
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .expect("there are candidates")
        .1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn schedules_part_above_the_lowest_inner_level() {
        let values = |schedule: BetaSchedule| [0, 1, 2].map(|level| schedule.at(0.25, level));
        assert_eq!(values(BetaSchedule::Constant), [0.25; 3]);
        assert_eq!(values(BetaSchedule::Increasing), [0.25, 0.25, 0.5]);
        assert_eq!(values(BetaSchedule::Decreasing), [0.25, 0.25, 0.0625]);
    }
}
