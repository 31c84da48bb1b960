//! `fifolab list`: the queues, workloads and models, each with a line.

use serde::Serialize;

use super::queue_flags::Catalog;
use super::{Status, output};
use crate::Contract;
use crate::scenario::timed::workload;

/// List the queues, workloads and models
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  fifolab list\n  fifolab list --json")]
pub(crate) struct ListArgs {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Lists<'a> {
    queues: Vec<Entry<'a>>,
    workloads: Vec<Entry<'a>>,
    models: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    summary: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    promises: Option<Contract>,
}

impl<'a> Entry<'a> {
    fn new(name: &'a str, summary: &'a str) -> Self {
        Self {
            name,
            summary,
            promises: None,
        }
    }
}

impl ListArgs {
    pub(super) fn execute(self, catalog: &Catalog) -> anyhow::Result<Status> {
        let abouts = catalog.all().iter().map(|subject| subject.about());
        let queues = abouts.map(|about| Entry {
            promises: Some(about.contract),
            ..Entry::new(&about.name, &about.summary)
        });
        let lists = Lists {
            queues: queues.collect(),
            workloads: workload::ALL
                .map(|it| Entry::new(it.name, it.summary))
                .into(),
            models: fifolab_model::internal::MODELS
                .iter()
                .map(|it| Entry::new(it.name, it.summary))
                .collect(),
        };
        if self.json {
            output::print(serde_json::to_string(&lists)?)?;
        } else {
            let sections = [
                ("Queues", lists.queues),
                ("Workloads", lists.workloads),
                ("Models", lists.models),
            ];
            output::print(
                sections
                    .map(|(title, entries)| section(title, &entries))
                    .join("\n\n"),
            )?;
        }
        Ok(Status::Holds)
    }
}

fn section(title: &str, entries: &[Entry]) -> String {
    let width = entries
        .iter()
        .map(|entry| entry.name.len())
        .max()
        .unwrap_or(0);
    let line = |entry: &Entry| {
        let weaker = entry
            .promises
            .filter(|&contract| contract < Contract::Linearizable);
        let promise = weaker
            .map(|contract| format!(" (promises {contract})"))
            .unwrap_or_default();
        let [name, summary] = [entry.name, entry.summary].map(fifolab_check::internal::printable);
        format!("\n  {name:width$}  {summary}{promise}")
    };
    title.to_owned() + &entries.iter().map(line).collect::<String>()
}
