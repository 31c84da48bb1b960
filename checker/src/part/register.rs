//! What a register's answers rest on: each write that can have been the last before them.

use super::HistoryPart;
use crate::{Action, History};

/// `whole` is ordered by index.
pub(super) fn supported(whole: &[HistoryPart], roots: &[HistoryPart]) -> Vec<HistoryPart> {
    let mut writes: Vec<usize> = (0..whole.len())
        .filter(|&at| whole[at].operation.action.written().is_some())
        .collect();
    writes.sort_by_key(|&at| whole[at].operation.deadline());
    let mut kept = vec![false; whole.len()];
    let mut unexplored: Vec<usize> = roots
        .iter()
        .filter_map(|root| {
            whole
                .binary_search_by_key(&root.index, |part| part.index)
                .ok()
        })
        .collect();
    while let Some(at) = unexplored.pop() {
        if !std::mem::replace(&mut kept[at], true) {
            unexplored.extend(sources(whole, &writes, &whole[at]).filter(|&source| !kept[source]));
        }
    }
    whole
        .iter()
        .zip(kept)
        .filter_map(|(&part, kept)| kept.then_some(part))
        .collect()
}

/// The writes that can have given `reader` its answer, and the last one to have returned before it,
/// which shows why no earlier one can. `writes` is ordered by return.
fn sources(
    whole: &[HistoryPart],
    writes: &[usize],
    reader: &HistoryPart,
) -> impl Iterator<Item = usize> {
    let expected = match reader.operation.action {
        Action::Read(value) => Some((value, true)),
        Action::Cas { old, swapped, .. } => Some((old, swapped)),
        _ => None,
    };
    let returned_before =
        move |time: u64| writes.partition_point(|&at| whole[at].operation.deadline() < time);
    expected.into_iter().flat_map(move |(value, equal)| {
        let last = writes[..returned_before(reader.operation.call)]
            .last()
            .copied();
        let not_overwritten =
            &writes[last.map_or(0, |last| returned_before(whole[last].operation.call))..];
        let suits = move |write: &HistoryPart| {
            write.operation.call <= reader.operation.deadline()
                && (write.operation.action.written() == Some(value)) == equal
        };
        not_overwritten
            .iter()
            .copied()
            .filter(move |&at| suits(&whole[at]))
            .chain(last)
    })
}

/// `parts` with the write whose value `reader` saw, if they have no write of that value and the
/// history does: the last to be called before `reader` returned, or else the first.
///
/// This keeps a sound history sound, because no other answer in `parts` can tell that the write is
/// there. A swap comes as a plain write, so that it needs no write of its own.
pub(crate) fn with_write_of(
    history: &History,
    parts: &[HistoryPart],
    reader: &HistoryPart,
) -> Option<Vec<HistoryPart>> {
    let (Action::Read(value)
    | Action::Cas {
        old: value,
        swapped: true,
        ..
    }) = reader.operation.action
    else {
        return None;
    };
    let writes_it = |part: &HistoryPart| {
        part.index != reader.index && part.operation.action.written() == Some(value)
    };
    if reader.operation.is_pending() || parts.iter().any(writes_it) {
        return None;
    }
    let writes = super::all(history).filter(writes_it);
    let call = |write: &HistoryPart| write.operation.call;
    let in_time = writes
        .clone()
        .filter(|write| call(write) <= reader.operation.deadline());
    let mut write = in_time
        .max_by_key(call)
        .or_else(|| writes.min_by_key(call))?;
    write.operation.action = Action::Write(value);
    // Where the parts were cut off at a moment, an earlier call of this thread may be left pending.
    let is_cut_off = |part: &HistoryPart| {
        part.operation.is_pending() && part.operation.thread == write.operation.thread
    };
    if parts.iter().any(is_cut_off) {
        write.operation.thread = None;
    }
    let mut more = parts.to_vec();
    more.insert(
        parts.partition_point(|part| part.index < write.index),
        write,
    );
    Some(more)
}
