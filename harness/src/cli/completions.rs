//! `fifolab completions`: a script that teaches a shell this command line.

use clap::CommandFactory;

use super::{Cli, Status, output};

const EXAMPLES: &str = "\
Examples:
  source <(fifolab completions bash)
  fifolab completions fish > ~/.config/fish/completions/fifolab.fish";

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

impl CompletionsArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        // Through a buffer, since `generate` panics on a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "fifolab", &mut script);
        output::print(String::from_utf8(script)?)?;
        Ok(Status::Holds)
    }
}
