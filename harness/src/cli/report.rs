//! `fifolab report`

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use clap::ValueEnum;
use fifolab_report::files::Existing;
use fifolab_report::render;
use fifolab_report::result::RunResult;

use super::{Status, output};

const EXAMPLES: &str = "\
Examples:
  fifolab report laptop.json server.json --out both.html
  fifolab report fifolab-results --format markdown
  fifolab report result.json --out figures.csv";

/// Render results, from one machine or many, as one page
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct ReportArgs {
    /// Result files, runs' folders or folders of those; `-` is standard input
    #[arg(value_name = "RESULT", required = true)]
    results: Vec<PathBuf>,

    /// What to write [default: by the extension of --out, or else html]
    #[arg(long)]
    format: Option<ReportFormat>,

    /// The file or folder to write to; `-` is standard output
    ///
    /// Without it, a page goes to report.html and the other formats to standard output.
    #[arg(long, short, value_name = "PATH")]
    out: Option<PathBuf>,

    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum ReportFormat {
    /// One self-contained page with charts
    Html,
    /// For a pull request
    #[value(alias = "md")]
    Markdown,
    /// For a spreadsheet: a row for each queue in each workload
    Csv,
    /// The tables that `fifolab run` prints
    #[value(alias = "txt")]
    Text,
}

impl ReportFormat {
    fn of_file(path: &Path) -> Option<Self> {
        Self::from_str(path.extension()?.to_str()?, true).ok()
    }

    fn file_name(self) -> &'static str {
        match self {
            Self::Html => "report.html",
            Self::Markdown => "report.md",
            Self::Csv => "report.csv",
            Self::Text => "report.txt",
        }
    }
}

impl ReportArgs {
    pub(super) fn execute(self) -> anyhow::Result<Status> {
        let mut runs = Vec::new();
        for path in &self.results {
            runs.extend(RunResult::load(path)?);
        }
        let format = self
            .format
            .or_else(|| ReportFormat::of_file(self.out.as_ref()?));
        let format = format.unwrap_or(ReportFormat::Html);
        let file = self.file(format);
        let text = match format {
            ReportFormat::Html => render::html(&runs),
            ReportFormat::Markdown => render::markdown(&runs),
            ReportFormat::Csv => render::csv(&runs)?,
            ReportFormat::Text => render::terminal(&runs, file.is_none() && output::colour()),
        };
        let text = text.trim_end_matches('\n');
        match file {
            Some(file) => self.write(&file, text)?,
            None => output::print(text)?,
        }
        Ok(Status::Holds)
    }

    /// `None` is standard output.
    fn file(&self, format: ReportFormat) -> Option<PathBuf> {
        let Some(out) = &self.out else {
            return (format == ReportFormat::Html).then(|| format.file_name().into());
        };
        let is_folder = out.is_dir() || (!out.exists() && out.extension().is_none());
        (out != "-").then(|| {
            if is_folder {
                out.join(format.file_name())
            } else {
                out.clone()
            }
        })
    }

    fn write(&self, file: &Path, text: &str) -> anyhow::Result<()> {
        let existing = if self.force {
            Existing::Replace
        } else {
            Existing::Keep
        };
        output::save(file, existing, |file| writeln!(file, "{text}")).map_err(|error| {
            match error.kind() {
                ErrorKind::AlreadyExists if file.exists() => {
                    anyhow!("{error}; choose another name with --out, or replace it with --force")
                }
                _ => error.into(),
            }
        })
    }
}
