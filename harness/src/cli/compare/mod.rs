//! `fifolab compare`: whether a change made a queue slower, from two builds or two stored results.

mod builds;

use std::path::PathBuf;

use anyhow::ensure;
use fifolab_check::internal::printable;
use fifolab_report::compare::{Comparison, Outcome, Rules, compare};
use fifolab_report::render;
use fifolab_report::result::{RunResult, Verdict};

use super::run::MethodFlags;
use super::{Status, output, values};
use crate::queues;

const EXAMPLES: &str = "\
Exit status: 0 no regression; 1 a regression or a violation in NEW; 2 bad input;
3 too few repeats to judge.

Examples:
  fifolab compare old.so new.so --workload stream --threads 2
  fifolab compare ./old-program ./new-program --queue mine --format markdown
  fifolab compare before/result.json after/result.json
  fifolab compare before after --threshold 10% --format markdown";

/// Compare two builds or two results, and fail on a regression that is not noise
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct CompareArgs {
    /// A plugin or a program built with `main_with`, to measure now; or a result file, a run's
    /// folder, or a folder of several runs
    old: PathBuf,
    /// The same, after the change
    new: PathBuf,

    /// How much of its throughput a queue may lose
    #[arg(long, value_name = "PERCENT", default_value = "5%", value_parser = values::fraction)]
    threshold: f64,

    /// For builds: the queues to compare [default: their own]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    queue: Vec<String>,

    /// For results: queues whose code did not change, or `none`; they show how far the machine
    /// drifted [default: the built-in peers]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    control: Vec<String>,

    /// What to print
    #[arg(long, default_value = "text")]
    format: ComparisonFormat,

    /// Short for `--format json`
    #[arg(long, conflicts_with = "format")]
    json: bool,

    #[command(flatten)]
    method: MethodFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ComparisonFormat {
    Text,
    #[value(alias = "md")]
    Markdown,
    Json,
}

impl CompareArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let mut rules = Rules {
            threshold: self.threshold,
            controls: Vec::new(),
            paired: builds::is_build(&self.old) || builds::is_build(&self.new),
        };
        let [old, new] = match rules.paired {
            true => self.measure(&rules)?,
            false => self.load()?,
        };
        if !rules.paired {
            rules.controls = self.controls(&new)?;
        }
        let comparison = compare(&old, &new, &rules);
        ensure!(
            !comparison.rows.is_empty(),
            "{} and {} have no queue and workload in common",
            printable(self.old.display()),
            printable(self.new.display())
        );
        for warning in &comparison.warnings {
            output::warn(printable(warning));
        }
        output::print(
            match if self.json {
                ComparisonFormat::Json
            } else {
                self.format
            } {
                ComparisonFormat::Text => {
                    render::comparison_terminal(&comparison, output::colour())
                }
                ComparisonFormat::Markdown => render::comparison_markdown(&comparison),
                ComparisonFormat::Json => serde_json::to_string(&comparison)?,
            },
        )?;
        let was_cut_short = rules.paired && new[0].interrupted;
        Ok(status(&comparison).max(if was_cut_short {
            Status::Undecided
        } else {
            Status::Holds
        }))
    }

    fn measure(&self, rules: &Rules) -> anyhow::Result<[Vec<RunResult>; 2]> {
        for path in [&self.old, &self.new] {
            let name = printable(path.display());
            ensure!(path.exists(), "{name}: there is no such file");
            ensure!(
                builds::is_build(path),
                "{name} is not a plugin or a program; give two builds, or two results"
            );
        }
        ensure!(
            self.control.is_empty(),
            "--control is for results; builds that take turns need none"
        );
        let results = builds::measure([&self.old, &self.new], &self.queue, &self.method, rules)?;
        for (side, result) in ["OLD", "NEW"].iter().zip(&results) {
            for (case, it) in result
                .measurements()
                .filter(|(_, it)| it.check.verdict != Verdict::Ok)
            {
                let explanation = it.check.explanation.as_deref().unwrap_or_default();
                output::warn(printable(format!(
                    "in {side}, {} in {case}: {explanation}",
                    it.queue
                )));
            }
        }
        Ok(results.map(|result| vec![result]))
    }

    fn load(&self) -> anyhow::Result<[Vec<RunResult>; 2]> {
        let results = [RunResult::load(&self.old)?, RunResult::load(&self.new)?];
        ensure!(
            self.queue.is_empty() && self.method == MethodFlags::default(),
            "these are stored results, but --queue and the flags of `run` are for measuring two builds"
        );
        Ok(results)
    }

    fn controls(&self, runs: &[RunResult]) -> anyhow::Result<Vec<String>> {
        if self.control.is_empty() {
            return Ok(queues::peers()
                .iter()
                .map(|peer| peer.name().to_owned())
                .collect());
        }
        if self.control == ["none"] {
            return Ok(Vec::new());
        }
        for name in &self.control {
            let mut measured = runs.iter().flat_map(RunResult::measurements);
            ensure!(
                measured.any(|(_, measurement)| measurement.queue == *name),
                "--control names \"{}\", but {} has no such queue",
                printable(name),
                printable(self.new.display())
            );
        }
        Ok(self.control.clone())
    }
}

fn status(comparison: &Comparison) -> Status {
    let statuses = comparison.rows.iter().map(|row| match row.outcome {
        Outcome::Violation | Outcome::Regression => Status::Violation,
        Outcome::Unknown => Status::Undecided,
        Outcome::Unclear | Outcome::Slower | Outcome::Tie | Outcome::Faster => Status::Holds,
    });
    statuses.max().unwrap_or(Status::Undecided)
}
