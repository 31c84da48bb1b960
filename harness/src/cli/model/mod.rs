//! `fifolab model`: check the claims about the models.

mod overlap;
mod text;

use std::iter;
use std::num::NonZeroU8;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::ensure;
use fifolab_check::internal::printable;
use fifolab_model::internal::{
    Agreement, Claim, Dimension, Finding, MODELS, ModelEntry, Size, claims, page,
};
use fifolab_model::{Explorer, Report, Verdict};
use fifolab_report::counts::Thousands;
use fifolab_report::files::Existing;
use fifolab_report::page::Template;
use indicatif::ProgressBar;

use self::text::{line, print_evidence, sized};
use super::{Status, output, values};

/// The version of what `--json` prints.
const JSON_VERSION: u32 = 1;

const TEMPLATE: Template = Template {
    generator: "fifolab models page",
    style: page::STYLE,
    script: page::SCRIPT,
};

const EXAMPLES: &str = "\
Examples:
  fifolab model                                     check every claim
  fifolab model 2                                   one prefix with two futures
  fifolab model po-fifo-pq --consumers 2            a larger instance
  fifolab model fifo --slots 2 --json               count its states
  fifolab model 4d --twins                          watch broken prophecies being caught
  fifolab model --html models.html                  step through the argument in a browser

Exit status: 0 every claim came out as expected, 1 one did not, 2 bad usage, 3 undecided.";

/// Check the models that show why the Herlihy-Wing queue is right
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct ModelArgs {
    /// A model from `fifolab list`, or a claim such as 1a [default: every claim]
    name: Option<String>,
    /// Processes that enqueue [default: each claim's own, as for the other sizes]
    #[arg(long, value_name = "N", value_parser = dimension)]
    producers: Option<NonZeroU8>,
    /// Processes that dequeue
    #[arg(long, value_name = "N", value_parser = dimension)]
    consumers: Option<NonZeroU8>,
    /// Distinct values to enqueue
    #[arg(long, value_name = "N", value_parser = dimension)]
    values: Option<NonZeroU8>,
    /// The length of the array, or the most values in the sequence
    #[arg(long, value_name = "N", value_parser = dimension)]
    slots: Option<NonZeroU8>,
    /// Ids that tell equal values apart, in the po-fifo models
    #[arg(long, value_name = "N", value_parser = dimension)]
    ids: Option<NonZeroU8>,
    /// The length of the schedule, in herlihy-wing-schedule
    #[arg(long, value_name = "N", value_parser = dimension)]
    turns: Option<NonZeroU8>,
    /// End a search as undecided past this many states
    #[arg(long, value_name = "N", default_value_t = Explorer::DEFAULT_MAX_STATES)]
    #[arg(value_parser = values::count::<1, { u32::MAX as usize }>)]
    max_states: usize,
    /// Also check each claim's twins: the same check on a broken or a mended subject
    #[arg(long)]
    twins: bool,
    /// Write a page that steps through the argument and lists the claims checked
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Replace that file even if it is not an earlier page
    #[arg(long, requires = "html")]
    force: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn dimension(text: &str) -> Result<NonZeroU8, &'static str> {
    text.parse()
        .map_err(|_| "write a whole number from 1 to 255")
}

impl ModelArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let (model, mut claims) = self.select()?;
        if let Some(path) = self.html.as_ref().filter(|_| !self.force) {
            TEMPLATE.ensure_replaceable(path)?;
        }
        self.warn_of_unused_sizes(model, &claims);
        let bar = output::progress_bar(self.max_states as u64);
        let count = model.map(|model| self.count(model, &bar)).transpose()?;
        let too_large = count.as_ref().is_some_and(|count| !count.holds());
        if too_large {
            claims.clear();
        }
        let findings = self.check(&claims, &bar)?;
        bar.finish_and_clear();

        let least = if too_large {
            Agreement::Undecided
        } else {
            Agreement::AsExpected
        };
        let agreement = findings
            .iter()
            .map(Finding::agreement)
            .fold(least, Ord::max);
        if self.json {
            output::print(self.as_json(model.zip(count), &findings, agreement))?;
        } else {
            print_evidence(&findings)?;
        }
        if let Some(path) = &self.html {
            let page = TEMPLATE.fill(page::TITLE, &page::body(&findings));
            output::save(path, Existing::Replace, |file| {
                file.write_all(page.as_bytes())
            })?;
        }
        Ok(match agreement {
            Agreement::AsExpected => Status::Holds,
            Agreement::Undecided => Status::Undecided,
            Agreement::Unexpected => Status::Violation,
        })
    }

    /// The model that was named, if one was, and the claims to check.
    fn select(&self) -> anyhow::Result<(Option<&'static ModelEntry>, Vec<&'static Claim>)> {
        let Some(name) = self.name.as_deref() else {
            return Ok((None, claims().collect()));
        };
        let model = MODELS.iter().find(|model| model.name == name);
        let is_named = |claim: &&Claim| {
            [
                claim.model.name,
                claim.id,
                claim.id.trim_end_matches(char::is_alphabetic),
            ]
            .contains(&name)
        };
        let named: Vec<_> = claims().filter(is_named).collect();
        let mut known: Vec<_> = MODELS
            .iter()
            .map(|model| model.name)
            .chain(claims().map(|claim| claim.id))
            .collect();
        known.dedup();
        ensure!(
            model.is_some() || !named.is_empty(),
            "no model or claim is named '{}'; choose from {}",
            printable(name),
            known.join(", ")
        );
        Ok((model, named))
    }

    fn wishes(&self) -> Size {
        Size::default()
            .with(Dimension::Producers, self.producers)
            .with(Dimension::Consumers, self.consumers)
            .with(Dimension::Values, self.values)
            .with(Dimension::Slots, self.slots)
            .with(Dimension::Ids, self.ids)
            .with(Dimension::Turns, self.turns)
    }

    fn warn_of_unused_sizes(&self, model: Option<&ModelEntry>, claims: &[&Claim]) {
        let wishes = self.wishes();
        let sizes = claims.iter().map(|claim| claim.size(wishes));
        let sizes: Vec<_> = sizes.chain(model.map(|model| model.size(wishes))).collect();
        for (dimension, _) in wishes.iter() {
            if sizes.iter().all(|size| size.get(dimension).is_none()) {
                let name = self.name.as_deref().unwrap_or_default();
                output::warn(format_args!(
                    "--{} has no effect on {name}",
                    dimension.name()
                ));
            }
        }
    }

    /// An explorer that moves the bar whenever it `has_the_bar`.
    fn explorer(&self, bar: &ProgressBar, has_the_bar: impl Fn() -> bool + 'static) -> Explorer {
        let bar = bar.clone();
        Explorer::new()
            .max_states(self.max_states)
            .on_progress(move |states| {
                if has_the_bar() {
                    bar.set_position(states as u64);
                    bar.set_message(format!("{} states", Thousands(states as u64)));
                }
            })
    }

    fn count(&self, model: &ModelEntry, bar: &ProgressBar) -> anyhow::Result<Report> {
        let started = Instant::now();
        let report = model.count(&self.explorer(bar, || true), self.wishes());
        let outcome = if report.holds() {
            "reachable"
        } else {
            "undecided"
        };
        let title = sized(model.name, model.size(self.wishes()));
        self.print_line(bar, line("", outcome, &report, started.elapsed(), &title))?;
        Ok(report)
    }

    /// Prints a line for each finding as it comes. The bar follows the claim whose line is next.
    fn check(&self, claims: &[&Claim], bar: &ProgressBar) -> anyhow::Result<Vec<Finding>> {
        // Relaxed: it only steers the bar.
        let printed = Arc::new(AtomicUsize::new(0));
        let check = |place, claim: &&Claim| {
            let printed = Arc::clone(&printed);
            let explorer = self.explorer(bar, move || printed.load(Relaxed) == place);
            let own = claim.check(&explorer, self.wishes());
            let twins = self.twins.then(|| claim.check_twins(&explorer));
            Vec::from_iter(iter::once(own).chain(twins.into_iter().flatten()))
        };
        let mut findings = Vec::new();
        overlap::in_order(claims, check, |found| {
            for finding in found {
                let (outcome, title) = (finding.outcome(), sized(&finding.title(), finding.size));
                self.print_line(
                    bar,
                    line(
                        finding.claim,
                        &outcome,
                        &finding.report,
                        finding.time,
                        &title,
                    ),
                )?;
                findings.push(finding);
            }
            printed.fetch_add(1, Relaxed);
            Ok(())
        })?;
        Ok(findings)
    }

    fn print_line(&self, bar: &ProgressBar, line: String) -> anyhow::Result<()> {
        if self.json {
            Ok(())
        } else {
            bar.suspend(|| output::print(line))
        }
    }

    /// `states` is the named model's count, and otherwise the sum over the claims.
    fn as_json(
        &self,
        count: Option<(&ModelEntry, Report)>,
        findings: &[Finding],
        agreement: Agreement,
    ) -> serde_json::Value {
        let mut object = serde_json::json!({
            "version": JSON_VERSION,
            "verdict": agreement,
            "states": findings.iter().map(|finding| finding.report.states).sum::<usize>(),
            "claims": findings,
        });
        if let Some((model, report)) = count {
            object["model"] = model.name.into();
            object["size"] = serde_json::json!(model.size(self.wishes()));
            object["states"] = report.states.into();
            if let Verdict::Undecided(reason) = report.verdict {
                object["reason"] = reason.into();
            }
        }
        object
    }
}
