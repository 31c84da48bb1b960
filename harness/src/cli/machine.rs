//! `fifolab machine`: what this machine is, and whether it is fit to measure on.

use fifolab_report::render;

use super::core_flags::CoreFlags;
use super::{Status, output};
use crate::measure::probe::machine::{Purpose, survey};

/// Show cores, caches, clock quality, core-to-core latency, and what would spoil a measurement
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  fifolab machine\n  fifolab machine --cores 0-7 --json")]
pub(crate) struct MachineArgs {
    #[command(flatten)]
    cores: CoreFlags,
    /// Print JSON, with the round trip of every pair of cores (up to 128 cores)
    #[arg(long)]
    json: bool,
}

impl MachineArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let cores = self.cores.choose()?;
        let machine = survey(&cores, Purpose::Description);
        if self.json {
            output::print(serde_json::to_string(&machine)?)?;
        } else {
            output::print(render::machine(&machine))?;
        }
        Ok(Status::Holds)
    }
}
