//! What shapes a tree, and what building one may use.

use std::path::Path;

use super::Loader;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::tree::{MOST_ENTRIES, MOST_UNITS};

/// How trees are built. These options change speed and size, never an answer.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct TreeOptions {
    /// The method that groups entries into nodes.
    pub loader: Loader,
    /// The weight of space against labels, from 0 to 1, for the loaders that insert. 1 gives a plain R-tree.
    pub beta: f64,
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
        Self { loader: Loader::default(), beta: 0.5, lambda: 40, fanout: 32, leaf_size: 32, run_length: 40 }
    }
}

impl TreeOptions {
    pub(crate) fn validate(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.beta) {
            return Err(Error::InvalidOption(format!("beta is {}, but must be from 0 to 1", self.beta)));
        }
        let limits = [
            ("lambda", self.lambda, 1, 4096),
            ("the fan-out", self.fanout, 2, MOST_ENTRIES),
            ("the leaf size", self.leaf_size, 2, MOST_ENTRIES),
            ("the run length", self.run_length, 1, MOST_UNITS),
        ];
        match limits.into_iter().find(|&(_, value, least, most)| !(least..=most).contains(&value)) {
            Some((name, value, least, most)) => {
                Err(Error::InvalidOption(format!("{name} is {value}, but must be from {least} to {most}")))
            }
            None => Ok(()),
        }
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
