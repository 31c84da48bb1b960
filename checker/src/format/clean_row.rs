//! The fast path for rows of a table or of JSON Lines: one meaning, between either's punctuation.

use super::clean::{Clean, CleanRow};
use super::role::Role;
use super::words::Verb;

/// What a format writes around its cells.
pub(super) trait Punctuation {
    /// What stands on each side of a word.
    const QUOTE: &[u8];
    /// What stands for a blank cell.
    const BLANK: &[u8];

    /// Steps over what comes before the cell at `position`.
    fn before(&self, position: usize, cursor: &mut Clean<'_>) -> Option<()>;

    /// Steps over a cell that is ignored.
    fn skip_cell(&self, cursor: &mut Clean<'_>) -> Option<()>;

    /// Steps over what follows the last cell, and the line end.
    fn end(&self, cursor: &mut Clean<'_>) -> Option<()>;
}

#[derive(Clone, Copy, PartialEq)]
enum CleanAnswer {
    Blank,
    Ok,
    Empty,
    Full,
}

/// Reads a row whose cells have these roles. A cell with no role is ignored.
#[inline(always)]
pub(super) fn row<P: Punctuation>(
    punctuation: &P,
    roles: &[Option<Role>],
    cursor: &mut Clean<'_>,
) -> Option<CleanRow> {
    let (mut call, mut ret, mut verb) = (0, 0, Verb::Enqueue);
    let (mut thread, mut value, mut answer) = (None, None, CleanAnswer::Blank);
    for (position, role) in roles.iter().enumerate() {
        punctuation.before(position, cursor)?;
        match role {
            Some(Role::Thread) if cursor.at_digit() => {
                thread = Some(cursor.integer()?.try_into().ok()?)
            }
            Some(Role::Op) => {
                cursor.expect_all(P::QUOTE)?;
                verb = cursor.verb()?;
                cursor.expect_all(P::QUOTE)?;
            }
            Some(Role::Value) if cursor.at_digit() => value = Some(cursor.integer()?),
            Some(Role::Result) if cursor.eat(P::QUOTE) => {
                if cursor.eat(b"ok") {
                    answer = CleanAnswer::Ok;
                } else if cursor.eat(b"empty") {
                    answer = CleanAnswer::Empty;
                } else if cursor.eat(b"full") {
                    answer = CleanAnswer::Full;
                }
                cursor.expect_all(P::QUOTE)?;
            }
            Some(Role::Call) => call = cursor.integer()?,
            Some(Role::Return) => ret = cursor.integer()?,
            // Anything but a blank fails here, or at the punctuation after it.
            Some(_) => cursor.expect_all(P::BLANK)?,
            None => punctuation.skip_cell(cursor)?,
        }
    }
    punctuation.end(cursor)?;
    let refused = match (verb == Verb::Enqueue, value, answer) {
        (_, Some(_), CleanAnswer::Blank | CleanAnswer::Ok) => false,
        (true, Some(_), CleanAnswer::Full)
        | (false, None, CleanAnswer::Blank | CleanAnswer::Empty) => true,
        _ => return None,
    };
    (call <= ret).then_some(CleanRow {
        call,
        ret,
        value: value.unwrap_or(0),
        thread,
        verb,
        refused,
    })
}
