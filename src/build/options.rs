//! What shapes a tree, and what building one may use.

use std::path::Path;

use super::methods::{BetaSchedule, Loader, Split};
use crate::runtime::{Control, Error, Result};
use crate::tree::ids::IdSummary;
use crate::tree::{MOST_ENTRIES, MOST_UNITS};

const MOST_LAMBDA: usize = 4096;

/// How trees are built. These options change speed and size, never an answer.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TreeOptions {
    /// The method that groups entries into nodes.
    pub loader: Loader,
    /// What becomes of a full node, for the loaders that insert: one by one and Quickload.
    pub split: Split,
    /// How many extra entries a node may hold while its linear or quadratic split would be a bad one.
    pub lazy_split: usize,
    /// Whether the loaders that insert end by deleting the older half of their entries and inserting them again.
    pub reinsert: bool,
    /// The chance, over 0 and up to 1, with which random TGS tries each pair of an order and a cut.
    pub cut_probability: f64,
    /// The weight of space against labels, from 0 to 1, for the loaders that weigh a cost. 1 gives a plain R-tree.
    pub beta: f64,
    /// How β changes from the leaves to the root.
    pub beta_schedule: BetaSchedule,
    /// Whether to set `beta` aside, and take the value that does best on a sample of the data.
    pub auto_beta: bool,
    /// How a posting sums up its trajectory ids.
    pub id_summary: IdSummary,
    /// The most intervals in a posting's set of trajectory ids, from 1 to 4,096.
    pub lambda: usize,
    /// The most children of an inner node, from 2 to 1,024.
    pub fanout: usize,
    /// The most runs in a leaf, from 2 to 1,024.
    pub leaf_size: usize,
    /// The most units in a run, from 1 to 63.
    pub run_length: usize,
}

impl Default for TreeOptions {
    fn default() -> Self {
        Self {
            loader: Loader::default(),
            split: Split::default(),
            lazy_split: 0,
            reinsert: false,
            cut_probability: 0.5,
            beta: 0.5,
            beta_schedule: BetaSchedule::default(),
            auto_beta: false,
            id_summary: IdSummary::default(),
            lambda: 40,
            fanout: 32,
            leaf_size: 32,
            run_length: 40,
        }
    }
}

impl TreeOptions {
    pub(crate) fn validate(&self) -> Result<()> {
        self.check().map_err(Error::InvalidOption)
    }

    fn check(&self) -> Result<(), String> {
        let widest = self.fanout.max(self.leaf_size);
        let most_lazy = MOST_ENTRIES.saturating_sub(widest);
        for (name, value, least, most) in [
            ("lambda", self.lambda, 1, MOST_LAMBDA),
            ("the fan-out", self.fanout, 2, MOST_ENTRIES),
            ("the leaf size", self.leaf_size, 2, MOST_ENTRIES),
            ("the run length", self.run_length, 1, MOST_UNITS),
            ("the lazy split", self.lazy_split, 0, most_lazy),
        ] {
            if !(least..=most).contains(&value) {
                return Err(format!(
                    "{name} is {value}, but must be from {least} to {most}"
                ));
            }
        }
        if !(0.0..=1.0).contains(&self.beta) {
            return Err(format!("beta is {}, but must be from 0 to 1", self.beta));
        }
        let chance = self.cut_probability;
        if !(chance > 0.0 && chance <= 1.0) {
            return Err(format!(
                "the cut probability is {chance}, but must be over 0 and at most 1"
            ));
        }
        let most = Split::MOST_EXHAUSTIVE;
        if self.split == Split::Exhaustive && widest > most {
            return Err(format!(
                "the exhaustive split needs a fan-out and a leaf size of at most {most}, not {widest}"
            ));
        }
        if self.lazy_split > 0 && !matches!(self.split, Split::Linear | Split::Quadratic) {
            return Err(format!(
                "only the linear and quadratic splits can be lazy, not {}",
                self.split
            ));
        }
        Ok(())
    }
}

/// The threads, memory and disk that a write may use.
#[derive(Clone, Copy)]
pub(crate) struct Workspace<'a> {
    pub threads: usize,
    /// The bytes for the whole write. Each stage takes its share, and spills the rest.
    pub memory: usize,
    /// Where spill files go.
    pub directory: &'a Path,
    pub control: &'a Control,
}
