//! A state's variables, read from its `Debug` output.

use std::fmt::{self, Debug, Display};

use serde::Serialize;

/// A field of a state, as its `Debug` output gives it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Variable {
    /// The field's name, or `state` when the state is no struct.
    pub name: String,
    /// Its value, on one line.
    pub value: String,
}

impl Variable {
    /// The fields of a state.
    pub(super) fn all(state: &dyn Debug) -> Vec<Self> {
        fields(state).map_or_else(|| vec![Self::whole(state)], |(_, fields)| fields)
    }

    /// The fields of `to` that differ from those of `from`.
    pub(super) fn changed(from: &dyn Debug, to: &dyn Debug) -> Vec<Self> {
        match (fields(from), fields(to)) {
            (Some((old_name, old)), Some((name, mut new))) if old_name == name => {
                new.retain(|variable| !old.contains(variable));
                new
            }
            _ if Self::whole(from) == Self::whole(to) => Vec::new(),
            _ => vec![Self::whole(to)],
        }
    }

    pub(crate) fn list(variables: &[Self]) -> String {
        variables
            .iter()
            .map(Self::to_string)
            .collect::<Vec<_>>()
            .join("; ")
    }

    fn whole(state: &dyn Debug) -> Self {
        Self {
            name: "state".into(),
            value: format!("{state:?}"),
        }
    }
}

impl Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)
    }
}

/// The name and fields of a struct, or `None` for anything else.
///
/// `{:#?}` starts each field on a line indented once, and indents whatever is inside it further.
fn fields(state: &dyn Debug) -> Option<(String, Vec<Variable>)> {
    let text = format!("{state:#?}");
    let (name, body) = text.strip_suffix("\n}")?.split_once(" {\n")?;
    if name.contains('\n') {
        return None;
    }
    let mut fields: Vec<Variable> = Vec::new();
    for line in body.lines() {
        let line = line.strip_prefix("    ")?;
        match line.split_once(": ") {
            Some((name, value)) if !line.starts_with(' ') => {
                fields.push(Variable {
                    name: name.into(),
                    value: value.into(),
                });
            }
            _ => join_line(&mut fields.last_mut()?.value, line.trim_start()),
        }
    }
    for field in &mut fields {
        drop_comma(&mut field.value);
    }
    Some((name.into(), fields))
}

/// Appends a line of `{:#?}` output, spaced as `{:?}` would have it.
fn join_line(value: &mut String, line: &str) {
    if line.starts_with([']', ')', '}']) {
        drop_comma(value);
    }
    if value.ends_with([',', '{']) || line.starts_with('}') {
        value.push(' ');
    }
    value.push_str(line);
}

fn drop_comma(value: &mut String) {
    if value.ends_with(',') {
        value.pop();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq)]
    enum Door {
        Open { angle: u8 },
        Ajar { angle: u8 },
    }

    #[derive(Debug, PartialEq)]
    struct House {
        doors: Vec<Option<Door>>,
        sign: &'static str,
    }

    fn house(sign: &'static str) -> House {
        House {
            doors: vec![Some(Door::Open { angle: 90 }), None],
            sign,
        }
    }

    #[test]
    fn nested_values_come_out_as_their_plain_debug_text() {
        let house = house("no: {\n entry,");
        let expected = format!("doors = {:?}; sign = {:?}", house.doors, house.sign);
        assert_eq!(Variable::list(&Variable::all(&house)), expected);
    }

    #[test]
    fn unchanged_fields_are_left_out() {
        assert_eq!(
            Variable::list(&Variable::changed(&house("a"), &house("b"))),
            r#"sign = "b""#
        );
    }

    #[test]
    fn a_state_that_is_no_struct_is_one_variable() {
        assert_eq!(
            Variable::list(&Variable::changed(&(1, 2), &(1, 3))),
            "state = (1, 3)"
        );
        assert_eq!(Variable::changed(&7, &7), []);
    }

    #[test]
    fn a_change_of_variant_shows_the_whole_state() {
        let changed = Variable::changed(&Door::Open { angle: 5 }, &Door::Ajar { angle: 5 });
        assert_eq!(Variable::list(&changed), "state = Ajar { angle: 5 }");
    }
}
