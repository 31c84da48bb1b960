//! `fifolab header`

use super::{Status, output};
use crate::queues::plugin;

/// Print the C header that a plugin includes
#[derive(clap::Args)]
#[command(after_help = "Example:
  fifolab header > fifolab.h
  cc -O2 -shared -fPIC mine.c -o libmine.so
  fifolab stress --plugin libmine.so")]
pub(crate) struct HeaderArgs {}

impl HeaderArgs {
    pub(crate) fn execute(self) -> anyhow::Result<Status> {
        output::print(plugin::HEADER.trim_end())?;
        Ok(Status::Holds)
    }
}
