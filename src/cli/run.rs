//! From a command line to an exit status.

use std::ffi::OsString;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser};

use super::commands::Command;
use super::failure::{Failure, Outcome, WRONG_CALL};
use super::inputs;

/// An embedded trajectory database: load GPS traces with activity labels, and ask "A then B".
#[derive(Parser)]
#[command(name = "irwi", bin_name = "irwi", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  irwi generate city > trips.csv
  irwi load trips.irwi trips.csv
  irwi query trips.irwi 'walk then within 10min bus'";

/// Runs a command line, whose first word is the program's name, and returns the exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let parsed = Arguments::command()
        .try_get_matches_from(arguments)
        .and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches)));
    match parsed {
        Ok((arguments, matches)) => {
            run_command(arguments.command, &matches).map_or_else(Failure::report, |()| 0)
        }
        // Clap hands over `--help` and `--version` in this way too.
        Err(refusal) => {
            let _ = refusal.print();
            if refusal.use_stderr() { WRONG_CALL } else { 0 }
        }
    }
}

fn run_command(command: Command, matches: &ArgMatches) -> Outcome {
    if let Some((_, own)) = matches.subcommand() {
        inputs::check_paths(own)?;
    }
    command.run(Arguments::command)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_flags_of_a_command_collide() {
        super::Arguments::command().debug_assert();
    }
}
