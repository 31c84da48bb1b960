//! From one record's JSON to the text of its keys and values.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::{RawValue, to_raw_value};

/// A record's keys, and its values as text; `None` for `null`.
type Entries<'a> = (Vec<Cow<'a, str>>, Vec<Option<Cow<'a, str>>>);

pub(super) fn parse(record: &str) -> serde_json::Result<Entries<'_>> {
    let entries = serde_json::Deserializer::from_str(record).deserialize_map(RawEntries)?;
    let is_set = |raw: &RawValue| raw.get() != "null";
    entries
        .into_iter()
        .map(|(key, value)| {
            Ok((
                as_text(key)?,
                is_set(value).then(|| as_text(value)).transpose()?,
            ))
        })
        .collect()
}

/// A number keeps its digits, which a float would round.
fn as_text(raw: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    let json = raw.get();
    Ok(match json.as_bytes() {
        [b'"', ..] if json.contains('\\') => serde_json::from_str::<String>(json)?.into(),
        [b'"', ..] => json[1..json.len() - 1].into(),
        [b'[' | b'{', ..] => canonical(raw)?.get().to_owned().into(),
        _ => json.into(),
    })
}

/// The same value with no blanks, its keys sorted and its strings escaped alike. It never becomes a
/// `serde_json::Value`, whose floats would make two long numbers equal.
fn canonical(raw: &RawValue) -> serde_json::Result<Box<RawValue>> {
    let json = raw.get();
    match json.as_bytes() {
        [b'"', ..] => to_raw_value(&serde_json::from_str::<String>(json)?),
        [b'[', ..] => {
            let items = serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter();
            to_raw_value(&items.map(canonical).collect::<Result<Vec<_>, _>>()?)
        }
        [b'{', ..] => {
            let entries = serde_json::from_str::<BTreeMap<String, &RawValue>>(json)?
                .into_iter()
                .map(|(key, value)| Ok((key, canonical(value)?)));
            to_raw_value(&entries.collect::<serde_json::Result<BTreeMap<_, _>>>()?)
        }
        _ => Ok(raw.to_owned()),
    }
}

struct RawEntries;

impl<'de> Visitor<'de> for RawEntries {
    type Value = Vec<(&'de RawValue, &'de RawValue)>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
