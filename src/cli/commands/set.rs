//! `irwi set`.

use std::path::PathBuf;

use crate::cli::failure::{Failure, Outcome};
use crate::cli::rule_flags::RuleFlags;
use crate::cli::words::{self, counted, tell};
use crate::cli::write_flags::WriteFlags;
use crate::db::Database;
use crate::model::{Rules, TimeZone, parse_duration, unless_none};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi set trips.irwi --max-gap 10min --max-speed 200km/h
  irwi set trips.irwi --max-gap auto
  irwi set fleet.irwi --split-gap 20min --split daily --timezone Europe/Berlin
  irwi set fleet.irwi --keep 90d")]
pub struct Set {
    /// The database's directory
    db: PathBuf,
    #[command(flatten)]
    rules: RuleFlags,
    /// Start a new trip after a pause of over this long, or none
    #[arg(long, value_name = "GAP")]
    split_gap: Option<String>,
    /// Whether a new trip starts at each midnight in --timezone
    #[arg(long, value_name = "HOW", value_parser = ["daily", "none"])]
    split: Option<String>,
    /// The zone of those midnights [default: UTC]
    #[arg(
        long,
        value_name = "ZONE",
        allow_hyphen_values = true,
        requires = "split"
    )]
    timezone: Option<TimeZone>,
    /// Have this commit and every later one remove the fixes that are older than this, or none
    #[arg(long, value_name = "AGE")]
    keep: Option<String>,
    #[command(flatten)]
    write: WriteFlags,
}

impl Set {
    pub fn run(self) -> Outcome {
        let mut rules = self.rules.rules();
        if let Some(gap) = &self.split_gap {
            rules = rules.split_gap(unless_none(gap, parse_duration)?);
        }
        if let Some(split) = &self.split {
            let zone = self.timezone.unwrap_or_default();
            rules = rules.split_daily((split == "daily").then_some(zone));
        }
        let keep = self
            .keep
            .as_deref()
            .map(|age| unless_none(age, parse_duration));
        let keep = keep.transpose()?;
        if rules == Rules::new() && keep.is_none() {
            return Err(Failure::wrong_call(
                "give --max-gap, --max-speed, --split-gap, --split or --keep; `irwi stats` shows the rules in force",
            ));
        }
        let database = Database::open(&self.db)?;
        let commit = self.write.commit(&database, |write| {
            keep.map(|keep| write.keep(keep)).transpose()?;
            Ok(write.set(&rules)?)
        })?;
        if commit.expired_fixes > 0 {
            tell(format_args!(
                "{} expired",
                words::fixes(commit.expired_fixes)
            ));
        }

        let snapshot = database.snapshot()?;
        let counts = snapshot.counts();
        tell(format_args!(
            "{} holds {} and {}",
            self.db.display(),
            words::trajectories(counts.trajectories),
            counted(counts.units, "unit", "units")
        ));
        let breaks = snapshot.breaks()?;
        if breaks.total() > 0 {
            tell(format_args!("  not joined: {}", words::breaks(breaks)));
        }
        Ok(())
    }
}
