//! Prints how our queues compare with crossbeam's, row by row, against their targets.

use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, value_parser};
use fifolab_benches::{Comparison, Plan, Row, Waiting, compare, cores, fairest_waiting, rows};

/// Measure Bounded against ArrayQueue and Unbounded against SegQueue, by turns, on two pinned cores.
///
/// A ratio is the median over pairs of runs made back to back; its spread is their quartiles. A
/// missed target is reported, and does not change the exit status.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  scripts/compare-crossbeam ping-pong,stream-1p1c u64 --repeats 21"
)]
struct Args {
    /// Keep the rows whose name contains each FILTER; commas inside one mean "or"
    #[arg(value_name = "FILTER")]
    filters: Vec<String>,
    /// Runs of each queue for each row
    #[arg(long, default_value_t = 31, value_parser = value_parser!(u16).range(1..))]
    repeats: u16,
    /// Milliseconds for one run; three times that where threads share cores
    #[arg(long, default_value_t = 2, value_parser = value_parser!(u64).range(1..=1000))]
    millis: u64,
    /// What threads do on empty or full [default: whichever suits crossbeam best in each row]
    #[arg(long)]
    waiting: Option<Waiting>,
    /// Name the rows without measuring them
    #[arg(long)]
    list: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let rows: Vec<_> = rows().into_iter().filter(|row| args.selects(row)).collect();
    if rows.is_empty() {
        eprintln!(
            "error: no row matches {:?}; --list names them",
            args.filters
        );
        return ExitCode::from(2);
    }
    let out = &mut io::stdout().lock();
    let printed = if args.list {
        rows.iter()
            .try_for_each(|row| writeln!(out, "{}", row.name))
    } else {
        print_table(out, &rows, &args)
    };
    match printed {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            eprintln!("error: cannot write the table: {error}");
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}

impl Args {
    fn selects(&self, row: &Row) -> bool {
        let matches = |filter: &String| filter.split(',').any(|part| row.name.contains(part));
        self.filters.iter().all(matches)
    }

    fn measure(&self, row: &Row) -> Comparison {
        let duration = Duration::from_millis(self.millis);
        let bench = row.prepare();
        let waiting = self
            .waiting
            .unwrap_or_else(|| fairest_waiting(&bench, duration));
        compare(
            &bench,
            waiting,
            Plan {
                repeats: self.repeats.into(),
                duration,
            },
        )
    }
}

fn print_table(out: &mut impl Write, rows: &[Row], args: &Args) -> io::Result<()> {
    if cores().len() < 2 {
        eprintln!("warning: cannot pin to two cores, so these figures mostly show the scheduler");
    }
    writeln!(
        out,
        "{:<32} {:<7} {:>7} {:>10} {:>12} {:>7}  {:<13} target",
        "row", "waiting", "line ns", "fifolab ns", "crossbeam ns", "ratio", "quartiles"
    )?;
    let mut met = 0;
    for row in rows {
        let Comparison {
            waiting,
            ours,
            theirs,
            ratio,
            line,
        } = args.measure(row);
        let line = line.map_or("-".into(), |nanos| format!("{nanos:.0}"));
        let is_met = row.target.is_met_by(ratio.median);
        met += usize::from(is_met);
        writeln!(
            out,
            "{:<32} {waiting:<7} {line:>7} {ours:>10.1} {theirs:>12.1} {:>6.2}×  {:<13} {:<13} {}",
            row.name,
            ratio.median,
            format!("{:.2}–{:.2}", ratio.lower, ratio.upper),
            row.target,
            if is_met { "met" } else { "MISSED" },
        )?;
    }
    writeln!(out, "\n{met} of {} targets met", rows.len())
}
