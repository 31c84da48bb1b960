//! A verdict in the words that the page and the terminal share.

use fifolab_check::{Contract, History, Verdict};

/// What was found, such as `breaks linearizable, keeps fifo`.
pub(crate) fn finding(verdict: &Verdict, contract: Contract) -> String {
    match verdict {
        Verdict::Ok(_) => format!("keeps {contract}"),
        Verdict::Violation(violation) => match violation.keeps {
            Some(kept) => format!("breaks {contract}, keeps {kept}"),
            None => format!("breaks {contract}"),
        },
        Verdict::Unknown(_) => format!("{contract} is undecided"),
    }
}

/// What was checked, such as `1,200 operations, capacity 2`.
pub(crate) fn scope(history: &History) -> String {
    let mut parts = vec![operations(history.len())];
    parts.extend(
        history
            .capacity()
            .map(|capacity| format!("capacity {capacity}")),
    );
    parts.extend(history.ends_in_drain().then(|| "drained".to_owned()));
    parts.join(", ")
}

pub(super) fn operations(count: usize) -> String {
    let mut digits = count.to_string();
    for position in (1..digits.len().saturating_sub(2)).rev().step_by(3) {
        digits.insert(position, ',');
    }
    format!("{digits} operation{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_in_thousands() {
        let expected = [
            "1 operation",
            "999 operations",
            "1,000 operations",
            "10,000,000 operations",
        ];
        assert_eq!([1, 999, 1000, 10_000_000].map(operations), expected);
    }
}
