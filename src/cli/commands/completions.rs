//! `irwi completions`.

use std::io::{Write, stdout};

use clap_complete::Shell;

use crate::cli::failure::Outcome;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  irwi completions bash > ~/.local/share/bash-completion/completions/irwi
  irwi completions zsh > \"${fpath[1]}/_irwi\"
  irwi completions fish > ~/.config/fish/completions/irwi.fish")]
pub struct Completions {
    /// The shell to write them for
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut grammar: clap::Command) -> Outcome {
        // The generator panics if it cannot write, as to a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut grammar, "irwi", &mut script);
        Ok(stdout().write_all(&script)?)
    }
}
