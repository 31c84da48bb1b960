//! `fifolab litmus`

use std::fmt::Write;
use std::time::Duration;

use anyhow::Result;
use fifolab_report::counts::Thousands;
use serde_json::json;

use super::core_flags::CoreFlags;
use super::{Status, output, values};
use crate::litmus::{Litmus, TESTS, Variant};
use crate::platform::process::interrupt;

/// The version of what `--json` prints.
const JSON_VERSION: u32 = 1;

/// Count lost updates and failures of the flag lock, on real cores
#[derive(clap::Args)]
#[command(after_help = "Example:
  fifolab litmus --cores 0,1 --duration 2s

Exits with 1 if an outcome shows that the memory model forbids.")]
pub(crate) struct LitmusArgs {
    /// How long to run each of the four variants
    #[arg(long, default_value = "1s", value_parser = values::duration)]
    duration: Duration,
    #[command(flatten)]
    cores: CoreFlags,
    /// Seeds the jitter
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print one JSON object for each variant
    #[arg(long)]
    json: bool,
}

impl LitmusArgs {
    pub(crate) fn execute(self) -> Result<Status> {
        let chosen = self.cores.choose()?;
        let cores = [chosen[0], *chosen.get(1).unwrap_or(&chosen[0])];
        if chosen.len() == 1 {
            output::warn("on one core the threads take turns, so a count of zero shows nothing");
        }
        interrupt::catch()?;
        let mut status = Status::Holds;
        for test in &TESTS {
            if !self.json {
                output::print(heading(test))?;
            }
            for variant in &test.variants {
                let counts = test.run(variant, cores, self.duration, self.seed)?;
                let surprised = counts.last() > Some(&0);
                if surprised && !variant.allows_surprise {
                    status = Status::Violation;
                }
                output::print(if self.json {
                    object(test, variant, &counts)
                } else {
                    row(variant, &counts, surprised)
                })?;
            }
        }
        Ok(status)
    }
}

fn heading(test: &Litmus) -> String {
    let columns = columns("", test.outcomes.iter());
    format!("{}: {}\n{columns}", test.name, test.question)
}

fn row(variant: &Variant, counts: &[u64], surprised: bool) -> String {
    let remark = match (variant.allows_surprise, surprised) {
        (true, true) => "allowed, and seen",
        (true, false) => "allowed, but not seen this time",
        (false, false) => "forbidden, and not seen",
        (false, true) => "FORBIDDEN, and yet seen",
    };
    let counts = counts.iter().map(|&count| Thousands(count));
    format!("{}  {remark}", columns(variant.name, counts))
}

fn columns(label: &str, cells: impl Iterator<Item = impl std::fmt::Display>) -> String {
    cells.fold(format!("  {label:<16}"), |mut line, cell| {
        let _ = write!(line, " {cell:>10}");
        line
    })
}

fn object(test: &Litmus, variant: &Variant, counts: &[u64]) -> String {
    let named = test.outcomes.iter().zip(counts);
    let outcomes: serde_json::Map<_, _> =
        named.map(|(&name, &n)| (name.into(), n.into())).collect();
    let object = json!({
        "version": JSON_VERSION,
        "test": test.name,
        "variant": variant.name,
        "outcomes": outcomes,
        "surprise": test.outcomes.last(),
        "surprise_allowed": variant.allows_surprise,
    });
    object.to_string()
}
