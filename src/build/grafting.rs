//! Where a small tree is hung into a large one: it descends by the mixed cost, as one entry does in insertion.

use super::cuboid::Cuboid;
use super::insertion::mixed;
use super::item::{Item, LabelCount, add_up};
use super::options::TreeOptions;
use crate::model::Bounds;

/// A written subtree, as that cost sees it.
pub(crate) struct Branch {
    bounds: Bounds,
    labels: Vec<LabelCount>,
}

impl Branch {
    /// The counts of units may come in any order, and several for one label.
    pub fn new(bounds: Bounds, mut labels: Vec<LabelCount>) -> Self {
        add_up(&mut labels);
        Self { bounds, labels }
    }

    /// Its labels alone. Its box is in no loader's frame.
    fn item(&self) -> Item<'_> {
        let units = self.labels.iter().map(|&(_, units)| units);
        Item {
            cuboid: Cuboid::EMPTY,
            labels: &self.labels,
            units: units.fold(0, u32::saturating_add),
            number: 0,
        }
    }
}

/// The number of the child that takes the graft at the least cost, in a node on this level.
pub(crate) fn cheapest_branch(
    children: &[Branch],
    graft: &Branch,
    options: &TreeOptions,
    level: u16,
) -> usize {
    let beta = options.beta_schedule.at(options.beta as f32, level.into());
    let growth = |child: &Branch| volume(child.bounds.union(graft.bounds)) - volume(child.bounds);
    let most = children
        .iter()
        .map(growth)
        .fold(f64::MIN_POSITIVE, f64::max);
    let graft = graft.item();
    let costs = children.iter().map(|child| {
        // Volumes in microseconds are too large for an `f32`, but their shares are not.
        let share = (growth(child) / most) as f32;
        mixed(beta, share, 1.0, child.item().label_cost(&graft))
    });
    let cheapest = costs.enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    cheapest.expect("a node has a child").0
}

/// Sides count as a little longer than they are, so that flat boxes still differ in size.
fn volume(bounds: Bounds) -> f64 {
    const SLIVER: f64 = 1e-6;
    let rect = bounds.rect();
    let area = (rect.x_max - rect.x_min + SLIVER) * (rect.y_max - rect.y_min + SLIVER);
    area * (bounds.t_max as f64 - bounds.t_min as f64 + 1.0)
}
