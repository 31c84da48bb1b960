//! fastlin's text: `# queue`, then `enq|deq|peek VALUE CALL RETURN`, with `-1` for empty.
//!
//! Here a return equal to a call counts as earlier, so each return moves back by one tick.

use super::builder::Builder;
use super::clean::{Clean, CleanRow, Scan};
use super::error::{ReadError, Result, quoted, refuse};
use super::input::Input;
use super::lines::{self, Line, LineReader};
use super::queues::UNNAMED;
use super::words::{Verb, fold, is_remark};
use crate::Action;
use crate::wording::return_before_call;

/// Leaves room to double every time.
const MAX_TIME: u64 = u64::MAX / 2 - 1;

/// The other objects that fastlin knows.
const OTHER_OBJECTS: [&str; 4] = ["stack", "set", "priorityqueue", "deque"];

pub(super) fn recognises(line: &str) -> bool {
    let is_number = |word: &str| word.parse::<f64>().is_ok();
    matches!(line.split_whitespace().collect::<Vec<_>>()[..], [op, value, call, ret]
        if op.starts_with(char::is_alphabetic) && (Verb::parse(op).is_ok() || is_number(value)) && is_number(call) && is_number(ret))
}

pub(super) fn read(input: Input<'_>, builder: &mut Builder) -> Result<()> {
    lines::read(input, &mut FastlinReader::default(), builder)
}

#[derive(Default)]
struct FastlinReader {
    is_queue: bool,
    /// An operation that takes no time comes after the returns at that time and before the calls.
    /// From the first of them on, all ticks are spread out to leave a gap for it.
    spread: bool,
}

impl FastlinReader {
    fn remark(&mut self, text: &str) -> Result<()> {
        let object = fold(text);
        if OTHER_OBJECTS.contains(&&*object) {
            refuse!("this is the history of a {object}, not of a queue");
        }
        self.is_queue |= object == "queue";
        Ok(())
    }

    fn spread_out(&mut self, builder: &mut Builder) {
        if !self.spread {
            builder.history.map_times(|tick| 2 * tick + 2);
            self.spread = true;
        }
    }

    #[inline(always)]
    fn ticks(&self, call: u64, ret: u64) -> (u64, u64) {
        match self.spread {
            false => (call, ret - 1),
            true if call == ret => (2 * call + 1, 2 * call + 1),
            true => (2 * call + 2, 2 * ret),
        }
    }
}

impl LineReader for FastlinReader {
    type Scanner = FastlinScanner;

    fn scanner(&self, _: &Builder) -> Option<FastlinScanner> {
        self.is_queue.then_some(FastlinScanner)
    }

    fn clean_rows(
        &mut self,
        rows: &[CleanRow],
        first_line: u64,
        builder: &mut Builder,
    ) -> Result<()> {
        if rows.iter().any(|row| row.call == row.ret) {
            self.spread_out(builder);
        }
        builder.push_clean(rows, first_line, |call, ret| self.ticks(call, ret))
    }

    fn line(&mut self, line: Line<'_>, builder: &mut Builder) -> Result<()> {
        if is_remark(line.text) {
            if fold(line.text) != "queue" {
                builder.skip(line.text, line.number);
            }
            return self.remark(line.text);
        }
        if !self.is_queue {
            refuse!("fastlin's format starts with the line `# queue`");
        }
        let [op, value, call, ret] = line.text.split_whitespace().collect::<Vec<_>>()[..] else {
            refuse!(
                "expected `enq|deq|peek VALUE CALL RETURN`, found {}; is it cut short?",
                quoted(line.text)
            )
        };
        let item = (value != "-1").then(|| builder.value(value)).transpose()?;
        let action = match (Verb::parse(op)?, item) {
            (Verb::Enqueue, Some(item)) => Action::Enqueue(item),
            (Verb::Enqueue, None) => {
                refuse!("-1 means empty in this format, and cannot be enqueued")
            }
            (Verb::Dequeue, item) => Action::Dequeue(item),
            (Verb::Peek, item) => Action::Peek(item),
            _ => refuse!("{} is none of enq, deq and peek", quoted(op)),
        };
        let (call, ret) = (time(call)?, time(ret)?);
        if ret < call {
            return Err(ReadError::new(return_before_call(call, ret)));
        }
        if ret == call {
            self.spread_out(builder);
        }
        let (call, ret) = self.ticks(call, ret);
        builder.push(action.during(call, ret), UNNAMED, line.number)
    }
}

fn time(text: &str) -> Result<u64> {
    let time = text.parse().ok().filter(|&time| time <= MAX_TIME);
    time.ok_or_else(|| {
        ReadError::new(format!(
            "{} is no time; expected a whole number from 0 to {MAX_TIME}",
            quoted(text)
        ))
    })
}

#[derive(Clone, Copy, PartialEq)]
struct FastlinScanner;

impl Scan for FastlinScanner {
    #[inline(always)]
    fn row(&self, cursor: &mut Clean<'_>) -> Option<CleanRow> {
        let verb = cursor.verb()?;
        cursor.expect(b' ')?;
        let refused = cursor.eat(b"-1");
        let value = if refused { 0 } else { cursor.integer()? };
        cursor.expect(b' ')?;
        let call = cursor.integer()?;
        cursor.expect(b' ')?;
        let ret = cursor.integer()?;
        cursor.line_end()?;
        let is_sound = call <= ret && ret <= MAX_TIME && !(refused && verb == Verb::Enqueue);
        is_sound.then_some(CleanRow {
            call,
            ret,
            value,
            thread: None,
            verb,
            refused,
        })
    }
}
