//! Prints the history of a simulated queue with four producers and four consumers, to time checkers on.
//!
//! `simulate OPERATIONS` gives an unbounded queue in fastlin's text. `simulate OPERATIONS CAPACITY`
//! gives a ring in CSV, with tied times, preempted operations and a final drain.

#[path = "../tests/deciding/simulate.rs"]
#[expect(dead_code, reason = "the rest of it serves the tests")]
mod simulate;

use std::error::Error;
use std::io::{self, BufWriter, Write};

use fifolab_check::format::Output;
use fifolab_check::{Contract, Operation, Value};
use simulate::Simulation;

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Result<Vec<usize>, _> = std::env::args()
        .skip(1)
        .map(|number| number.parse())
        .collect();
    let mut out = BufWriter::new(io::stdout().lock());
    match numbers.as_deref() {
        Ok(&[operations]) => write_fastlin(
            &Simulation {
                operations,
                tick: 1,
                ..Simulation::PLAIN
            }
            .run(0),
            &mut out,
        )?,
        Ok(&[operations, capacity]) => {
            let ring = Simulation {
                operations,
                ..Simulation::preempted_ring(capacity)
            };
            Output::Csv.write(
                &ring.history(&ring.run(0)),
                Contract::Linearizable,
                &mut out,
            )?;
        }
        _ => return Err("usage: simulate OPERATIONS [CAPACITY]".into()),
    }
    Ok(out.flush()?)
}

fn write_fastlin(operations: &[Operation], out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "# queue")?;
    for &Operation {
        action, call, ret, ..
    } in operations
    {
        let verb = if action.added().is_some() {
            "enq"
        } else {
            "deq"
        };
        let value = action
            .added()
            .or(action.removed())
            .and_then(Value::as_integer)
            .map_or(-1, i128::from);
        writeln!(
            out,
            "{verb} {value} {call} {}",
            ret.expect("no thread crashes")
        )?;
    }
    Ok(())
}
