//! What our own files say about themselves: all that a verdict depends on, beside the operations.

use super::error::{ReadError, Result, quoted, refuse};
use crate::{Contract, History};

/// The key that marks a header. Its value is the format's version.
pub(super) const MARK: &str = "fifolab-history";
const VERSION: &str = "1";

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Header {
    /// How many operations follow, so that a file cut between two rows is noticed.
    pub(super) operations: Option<usize>,
    pub(super) contract: Option<Contract>,
    pub(super) capacity: Option<usize>,
    pub(super) drained: bool,
}

impl Header {
    /// The keys and values to write.
    pub(super) fn pairs(history: &History, contract: Contract) -> Vec<(&'static str, String)> {
        let mut pairs = vec![
            (MARK, VERSION.to_owned()),
            ("operations", history.len().to_string()),
            ("contract", contract.to_string()),
        ];
        pairs.extend(
            history
                .capacity()
                .map(|capacity| ("capacity", capacity.to_string())),
        );
        pairs.extend(
            history
                .ends_in_drain()
                .then(|| ("drained", true.to_string())),
        );
        pairs
    }

    /// The pairs as one line, `key=value key=value`.
    pub(super) fn line(history: &History, contract: Contract) -> String {
        let pairs = Self::pairs(history, contract).into_iter();
        pairs
            .map(|(key, value)| format!("{key}={value}"))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Reads [`line`](Self::line), with any quotes and separators that a spreadsheet has added.
    pub(super) fn from_line(line: &str) -> Result<Self> {
        let words = line.split(|c: char| c.is_whitespace() || "#\",;|".contains(c));
        let pairs = words
            .filter(|word| !word.is_empty())
            .map(|word| word.split_once('=').unwrap_or((word, "")));
        Self::from_pairs(&pairs.collect::<Vec<_>>())
    }

    pub(super) fn from_pairs(pairs: &[(&str, &str)]) -> Result<Self> {
        let version = pairs
            .iter()
            .find(|(key, _)| *key == MARK)
            .map_or("", |(_, version)| version);
        if version != VERSION {
            refuse!(
                "the format's version is {}, and this fifolab reads version {VERSION}",
                quoted(version)
            );
        }
        let mut header = Self::default();
        for &(key, value) in pairs {
            let bad = || ReadError::new(format!("the header's {key} cannot be {}", quoted(value)));
            match key {
                MARK => {}
                "operations" => header.operations = Some(value.parse().map_err(|_| bad())?),
                "contract" => header.contract = Some(value.parse().map_err(|_| bad())?),
                "capacity" => header.capacity = Some(value.parse().map_err(|_| bad())?),
                "drained" => header.drained = value.parse().map_err(|_| bad())?,
                // It might bear on the verdict.
                _ => refuse!("the header has the unknown key {}", quoted(key)),
            }
        }
        Ok(header)
    }
}
