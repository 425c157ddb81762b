//! The flags that shape a tree.

use crate::build::{Loader, TreeOptions};
use crate::error::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Tree (the database remembers these; they never change an answer)")]
pub struct TreeFlags {
    /// The method that groups entries into nodes
    #[arg(long, value_name = "NAME")]
    loader: Option<Loader>,
    /// The weight of space against labels, from 0 to 1
    #[arg(long, allow_negative_numbers = true)]
    beta: Option<f64>,
    /// The most intervals in a set of trajectory ids
    #[arg(long, value_name = "N")]
    lambda: Option<usize>,
    /// The most children of an inner node
    #[arg(long, value_name = "N")]
    fanout: Option<usize>,
    /// The most runs in a leaf
    #[arg(long, value_name = "N")]
    leaf_size: Option<usize>,
    /// The most units in a run
    #[arg(long, value_name = "N")]
    run_length: Option<usize>,
}

impl TreeFlags {
    /// The stored options, with these flags in their place.
    pub fn over(&self, stored: &TreeOptions) -> Result<TreeOptions> {
        let options = TreeOptions {
            loader: self.loader.unwrap_or(stored.loader),
            beta: self.beta.unwrap_or(stored.beta),
            lambda: self.lambda.unwrap_or(stored.lambda),
            fanout: self.fanout.unwrap_or(stored.fanout),
            leaf_size: self.leaf_size.unwrap_or(stored.leaf_size),
            run_length: self.run_length.unwrap_or(stored.run_length),
            ..stored.clone()
        };
        options.validate().map(|()| options)
    }
}
