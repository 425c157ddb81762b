//! `irwi load`.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use crate::build::Split;
use crate::cli::dry_run;
use crate::cli::failure::{Failure, Outcome};
use crate::cli::progress::{Bar, interruption};
use crate::cli::read_flags::ReadFlags;
use crate::cli::rule_flags::RuleFlags;
use crate::cli::tree_flags::{TreeFlags, one_of};
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::{WriteFlags, begin};
use crate::db::{CommitReport, Database, TransactionOptions};
use crate::formats::CommitEvery;
use crate::formats::Source;
use crate::model::{Crs, Settings};
use crate::runtime::{Error, choose};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi load trips.irwi monday.csv tuesday.csv.gz
  irwi load geolife.irwi 'Geolife Trajectories 1.3' --max-gap 10min
  tail -f -n +1 live.csv | irwi load trips.irwi - --commit-every 5s")]
pub struct Load {
    /// The database's directory, which is created if need be
    db: PathBuf,
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    rules: RuleFlags,
    /// The coordinate reference system to record, such as EPSG:32650
    #[arg(long)]
    crs: Option<String>,
    /// The input's trajectories replace stored ones
    #[arg(long)]
    replace: bool,
    /// A row with the id, time and position of a stored fix replaces its label
    #[arg(long, conflicts_with_all = ["replace", "commit_every"])]
    update: bool,
    /// Follow the input without end, and commit at this interval (5s) or number of rows (1000)
    #[arg(long, value_name = "WHEN", conflicts_with = "replace")]
    commit_every: Option<CommitEvery>,
    /// Show what is understood of the input and its first fixes, and load nothing
    #[arg(long)]
    dry_run: bool,
    /// daily: start a new trajectory at each midnight in --timezone. Any other: what becomes of a full node, for the
    /// loaders that insert. Give the flag twice for both
    #[arg(long, value_name = "HOW", value_parser = one_of(&SplitKind::all()))]
    split: Vec<SplitKind>,
    #[command(flatten)]
    read: ReadFlags,
    #[command(flatten)]
    tree: TreeFlags,
    #[command(flatten)]
    write: WriteFlags,
}

/// A value of `--split`, which cuts either traces or nodes.
#[derive(Clone, Copy, PartialEq)]
enum SplitKind {
    Daily,
    Node(Split),
}

impl SplitKind {
    fn all() -> Vec<Self> {
        [Self::Daily]
            .into_iter()
            .chain(Split::ALL.iter().copied().map(Self::Node))
            .collect()
    }
}

impl fmt::Display for SplitKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Node(split) = self {
            split.fmt(f)
        } else {
            f.pad("daily")
        }
    }
}

impl FromStr for SplitKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        choose("a split", &Self::all(), name)
    }
}

impl Load {
    pub fn run(self) -> Outcome {
        let stored = match Database::open(&self.db) {
            Err(Error::NotADatabase { .. }) => None,
            opened => Some(opened?.snapshot()?),
        };
        let split = self.split.iter().rev().find_map(|&cut| {
            if let SplitKind::Node(split) = cut {
                Some(split)
            } else {
                None
            }
        });
        let tree = self.tree.over(
            &stored
                .as_ref()
                .map(|db| db.tree_options().clone())
                .unwrap_or_default(),
            split,
        )?;
        let bar = Bar::new();
        let interrupted = interruption();
        let mut writing = self.write.options().tree(tree);
        writing.validate()?;
        let mut reading = self.read.options(&self.db);
        reading.split_daily = self.split.contains(&SplitKind::Daily);
        reading.live = self.commit_every.is_some();
        if self.commit_every.is_none() && !self.dry_run {
            reading = reading.watch(bar.watcher());
            writing = writing
                .watch(bar.watcher())
                .cancellation(interrupted.clone());
        }
        reading.stored_kind = self.crs.as_deref().and_then(|crs| Crs::new(crs).kind());
        if let Some(stored) = &stored {
            reading = reading.adding_to(stored);
        }
        reading.max_speed = self.rules.rules().max_speed.unwrap_or(reading.max_speed);
        (reading.threads, reading.cancellation) = (self.write.threads, Some(interrupted));
        if self.dry_run {
            reading.rejects = None;
        }
        let source = Source::open(&self.inputs, reading)?;
        if self.dry_run {
            return dry_run::show(source, self.commit_every.is_some());
        }

        let folder_is_new = !self.db.exists();
        let is_new = stored.is_none();
        drop(stored);
        let database = Database::open_or_create(&self.db)?;
        let outcome = self.fill(&database, source, writing, bar);
        if outcome.is_err() && is_new && database.remove_if_unused().is_ok() && folder_is_new {
            // This fails, as it should, if anything has been committed.
            let _ = std::fs::remove_dir(&self.db);
        }
        outcome
    }

    fn fill(
        &self,
        database: &Database,
        source: Source,
        options: TransactionOptions,
        bar: Bar,
    ) -> Outcome {
        let rules = self.rules.rules();
        let mut settings = source.settings().with_rules(&rules);
        settings.crs = self.crs.clone().or(settings.crs);
        if let Some(every) = self.commit_every {
            begin(database, options.clone())?.require_rules(&rules)?;
            let mut total = 0;
            let read = database.follow(source, &settings, every, &options, |commit| {
                total += commit.added_fixes + commit.repeated_fixes;
                tell(format_args!(
                    "committed {} ({total} so far)",
                    words::fixes(commit.added_fixes + commit.repeated_fixes)
                ));
            });
            tell(read.map_err(|error| {
                Failure::from(error).at(format_args!("after {} committed", words::fixes(total)))
            })?);
        } else {
            let mut transaction = begin(database, options)?;
            transaction.require(&settings)?;
            transaction.require_rules(&rules)?;
            let read = if self.replace {
                transaction.load_replacing(source)
            } else if self.update {
                transaction.load_updating(source)
            } else {
                transaction.load(source)
            }?;
            let commit = transaction.commit()?;
            drop(bar);
            tell(read);
            describe(&commit, database.snapshot()?.settings());
        }
        let counts = database.snapshot()?.counts();
        let trajectories = words::trajectories(counts.trajectories);
        let units = counted(counts.units, "unit", "units");
        tell(format_args!(
            "{} holds {trajectories} and {units}",
            self.db.display()
        ));
        Ok(())
    }
}

fn describe(commit: &CommitReport, settings: &Settings) {
    if commit.repeated_fixes > 0 {
        tell(format_args!(
            "dropped {}",
            if commit.differing_fixes > 0 {
                counted(commit.repeated_fixes, "repeat", "repeats")
            } else {
                counted(commit.repeated_fixes, "exact repeat", "exact repeats")
            }
        ));
    }
    if commit.differing_fixes > 0 {
        tell(format_args!(
            "{} had other values than the fix that was kept; see --rejects and --update",
            counted(commit.differing_fixes, "repeat", "repeats")
        ));
    }
    if commit.expired_fixes > 0 {
        let fixes = words::fixes(commit.expired_fixes);
        tell(format_args!("{fixes} expired; see `irwi set --keep`"));
    }
    if commit.updated_fixes > 0 {
        tell(format_args!(
            "updated {}",
            words::fixes(commit.updated_fixes)
        ));
    }
    let (Some(time_span), Some(extent)) = (commit.time_span, commit.extent) else {
        return tell("added nothing new");
    };
    let trajectories = words::trajectories(commit.new_trajectories + commit.grown_trajectories);
    let stored = match (commit.grown_trajectories, commit.removed_trajectories) {
        (0, 0) => String::new(),
        (grown, 0) => format!(" ({grown} of them stored before)"),
        (_, replaced) => format!(" ({replaced} of them in place of stored ones)"),
    };
    let fixes = words::fixes(commit.added_fixes);
    let labels = counted(commit.labels, "label", "labels");
    tell(format_args!(
        "added {fixes} with {labels} to {trajectories}{stored}"
    ));
    tell(format_args!(
        "  during {}\n  in {}, {}",
        words::time_span(time_span),
        words::extent(extent),
        settings.kind
    ));
    if commit.breaks.total() > 0 {
        tell(format_args!(
            "  not joined: {}",
            words::breaks(commit.breaks)
        ));
    }
}
