//! The `irwi` command. It is in the library only so that the Python package can ship it; it is no API.

mod commands;
mod dry_run;
mod failure;
mod output_flags;
mod progress;
mod read_flags;
mod tree_flags;
mod words;
mod write_flags;

use std::ffi::OsString;

use clap::Parser;

use commands::Command;
pub use words::parse_size;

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
    match Arguments::try_parse_from(arguments) {
        Ok(Arguments { command }) => command.run().map_or_else(failure::Failure::report, |()| 0),
        Err(refusal) => {
            let _ = refusal.print();
            if refusal.use_stderr() {
                failure::WRONG_CALL
            } else {
                0
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn no_two_flags_of_a_command_collide() {
        super::Arguments::command().debug_assert();
    }
}
