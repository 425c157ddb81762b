//! The flags that shape a tree.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::build::{BetaSchedule, Loader, Split, TreeOptions};
use crate::runtime::{Error, Result};
use crate::tree::ids::IdSummary;

#[derive(clap::Args)]
#[command(next_help_heading = "Tree (the database remembers these; they never change an answer)")]
pub struct TreeFlags {
    /// The method that groups entries into nodes
    #[arg(long, value_name = "NAME", value_parser = one_of(Loader::ALL))]
    loader: Option<Loader>,
    /// Put off a bad linear or quadratic split until the node has this many extra entries
    #[arg(long, value_name = "N")]
    lazy_split: Option<usize>,
    /// After inserting, delete the older half of the entries and insert them again
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    reinsert: Option<bool>,
    /// The chance with which random-tgs tries each cut in each order
    #[arg(long, value_name = "P")]
    cut_probability: Option<f64>,
    /// The weight of space against labels, from 0 to 1, or auto to choose it on a sample of the data
    #[arg(long, allow_negative_numbers = true, value_parser = parse_beta)]
    beta: Option<Beta>,
    /// How that weight changes from the leaves to the root
    #[arg(long, value_name = "NAME", value_parser = one_of(BetaSchedule::ALL))]
    beta_schedule: Option<BetaSchedule>,
    /// How a posting sums up its trajectory ids
    #[arg(long, value_name = "NAME", value_parser = one_of(IdSummary::ALL))]
    id_summary: Option<IdSummary>,
    /// The most intervals in a set of trajectory ids. A filter gets as many bytes as they would take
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

#[derive(Clone, Copy)]
enum Beta {
    Fixed(f64),
    Auto,
}

fn parse_beta(text: &str) -> Result<Beta, &'static str> {
    if text == "auto" {
        return Ok(Beta::Auto);
    }
    text.parse()
        .map(Beta::Fixed)
        .or(Err("give a number, or auto"))
}

/// Lists the choices in the help, and suggests one for a near miss.
pub fn one_of<T>(choices: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: ToString + std::str::FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    // clap keeps names for the life of the program.
    let names = choices.iter().map(|choice| &*choice.to_string().leak());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

impl TreeFlags {
    /// The stored options, with these flags in their place. Each command has its own `--split`, as `load` gives that
    /// flag a second meaning.
    pub fn over(&self, stored: &TreeOptions, split: Option<Split>) -> Result<TreeOptions> {
        let (beta, auto_beta) = match self.beta {
            Some(Beta::Fixed(beta)) => (beta, false),
            Some(Beta::Auto) => (stored.beta, true),
            None => (stored.beta, stored.auto_beta),
        };
        // A stored laziness belongs to the stored split.
        let usual_laziness = if split.is_some() {
            0
        } else {
            stored.lazy_split
        };
        let options = TreeOptions {
            loader: self.loader.unwrap_or(stored.loader),
            split: split.unwrap_or(stored.split),
            lazy_split: self.lazy_split.unwrap_or(usual_laziness),
            cut_probability: self.cut_probability.unwrap_or(stored.cut_probability),
            reinsert: self.reinsert.unwrap_or(stored.reinsert),
            beta,
            beta_schedule: self.beta_schedule.unwrap_or(stored.beta_schedule),
            auto_beta,
            id_summary: self.id_summary.unwrap_or(stored.id_summary),
            lambda: self.lambda.unwrap_or(stored.lambda),
            fanout: self.fanout.unwrap_or(stored.fanout),
            leaf_size: self.leaf_size.unwrap_or(stored.leaf_size),
            run_length: self.run_length.unwrap_or(stored.run_length),
        };
        let loader = options.loader;
        let shapes_insertion =
            split.is_some() || self.lazy_split > Some(0) || self.reinsert == Some(true);
        if shapes_insertion && !loader.inserts() {
            return Err(Error::InvalidOption(format!(
                "--split, --lazy-split and --reinsert need --loader one-by-one or quickload, not {loader}"
            )));
        }
        if self.cut_probability.is_some() && loader != Loader::RandomTgs {
            return Err(Error::InvalidOption(format!(
                "--cut-probability needs --loader random-tgs, not {loader}"
            )));
        }
        options.validate()?;
        Ok(options)
    }
}
