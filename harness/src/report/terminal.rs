//! The report as aligned text.

use std::iter::once;

use clap::builder::styling::{AnsiColor, Style};
use fifolab_check::printable;
use unicode_width::UnicodeWidthStr;

use super::contents::{self, Digest};
use super::ranking::Judge;
use super::table::{Cell, Table, Tone};
use crate::result::{CaseResult, RunResult};

const PROSE_WIDTH: usize = 100;
/// A longer cell pushes its own row out of line, not the whole table.
const WIDEST_COLUMN: usize = 48;

/// The whole report. The answer comes last, where a terminal leaves it in view.
pub(crate) fn terminal(runs: &[RunResult], colour: bool) -> String {
    let (pen, judge) = (Pen { colour }, Judge::new(runs));
    let mut blocks = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let title = contents::title(runs, index);
        let cautions = contents::cautions(run).into_iter();
        let cautions = cautions.map(|caution| pen.prose(&format!("note: {caution}"), Tone::Warn));
        blocks.push(lines(once(pen.prose(&title, Tone::Strong)).chain(cautions)));
        blocks.extend(cases(pen, run, &judge));
        blocks.push(pen.keyed(&contents::queues(run), contents::QUEUE_KEY));
        blocks.extend(
            contents::digests(run)
                .iter()
                .map(|digest| finding(pen, digest)),
        );
    }
    blocks.push(pen.keyed(&contents::answers(runs, &judge), contents::ANSWER_KEY));
    blocks.join("\n\n")
}

fn cases(pen: Pen, run: &RunResult, judge: &Judge) -> Vec<String> {
    let indented = |case: &CaseResult| {
        let mut table = contents::measurements(&case.case, case, judge);
        for row in &mut table.rows {
            row[0].text.insert_str(0, "  ");
        }
        table
    };
    let tables: Vec<Table> = run.cases.iter().map(indented).collect();
    let widths = widths(&tables);
    let blocks = tables.iter().zip(&run.cases).map(|(table, case)| {
        let skipped = contents::skipped(case).into_iter();
        let skipped = skipped.map(|sentence| format!("  {}", pen.paint(&sentence, Tone::Muted)));
        lines(once(pen.aligned(table, &widths)).chain(skipped))
    });
    let key = pen.prose(contents::MEASUREMENT_KEY, Tone::Muted);
    blocks.chain([key]).collect()
}

fn finding(pen: Pen, Digest { title, check, also }: &Digest) -> String {
    let mut block = vec![pen.paint(&title.text, title.tone)];
    block.extend(
        check
            .explanation
            .iter()
            .map(|why| pen.prose(why, Tone::Plain)),
    );
    let timeline = check.timeline.iter().flat_map(|timeline| timeline.lines());
    block.extend(timeline.map(|line| printable(line).to_string()));
    let saved = check.history.iter();
    block.extend(saved.map(|file| format!("Saved beside the result as {}", printable(file))));
    block.extend(also.iter().map(|also| pen.prose(also, Tone::Muted)));
    lines(block)
}

fn lines(lines: impl IntoIterator<Item = String>) -> String {
    Vec::from_iter(lines).join("\n")
}

/// One width for each column, shared by all the tables.
fn widths(tables: &[Table]) -> Vec<usize> {
    let mut widths = Vec::new();
    for table in tables {
        widths.resize(table.columns.len(), 0);
        for row in once(&heading(table)).chain(&table.rows) {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = shown_width(&cell.text).min(WIDEST_COLUMN).max(*width);
            }
        }
    }
    widths
}

fn heading(table: &Table) -> Vec<Cell> {
    let titles = table.columns.iter().enumerate().map(|(index, column)| {
        Cell::new(
            &column.title,
            if index == 0 {
                Tone::Strong
            } else {
                Tone::Muted
            },
        )
    });
    titles.collect()
}

fn shown_width(text: &str) -> usize {
    printable(text).to_string().width()
}

/// Writes text with its control characters escaped, in colour if that is wanted.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: bool,
}

impl Pen {
    fn paint(self, text: &str, tone: Tone) -> String {
        let style = match tone {
            _ if !self.colour || text.is_empty() => Style::new(),
            Tone::Plain => Style::new(),
            Tone::Strong => Style::new().bold(),
            Tone::Muted => Style::new().dimmed(),
            Tone::Good => AnsiColor::Green.on_default(),
            Tone::Warn => AnsiColor::Yellow.on_default(),
            Tone::Bad => AnsiColor::Red.on_default().bold(),
        };
        format!("{style}{}{style:#}", printable(text))
    }

    pub(super) fn prose(self, text: &str, tone: Tone) -> String {
        let mut wrapped: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match wrapped.last_mut() {
                Some(line) if line.width() + word.width() < PROSE_WIDTH => line.extend([" ", word]),
                _ => wrapped.push(word.to_owned()),
            }
        }
        lines(wrapped.iter().map(|line| self.paint(line, tone)))
    }

    /// A table, and under it what its columns mean.
    pub(super) fn keyed(self, table: &Table, key: &str) -> String {
        let drawn = self.aligned(table, &widths(std::slice::from_ref(table)));
        format!("{drawn}\n\n{}", self.prose(key, Tone::Muted))
    }

    fn aligned(self, table: &Table, widths: &[usize]) -> String {
        let line = |row: &Vec<Cell>| {
            let cells = row.iter().zip(&table.columns).zip(widths);
            let cells = cells.map(|((cell, column), width)| {
                let padding = " ".repeat(width.saturating_sub(shown_width(&cell.text)));
                let text = self.paint(&cell.text, cell.tone);
                if column.numeric {
                    padding + &text
                } else {
                    text + &padding
                }
            });
            Vec::from_iter(cells).join("  ").trim_end().to_owned()
        };
        lines(once(&heading(table)).chain(&table.rows).map(line))
    }
}
