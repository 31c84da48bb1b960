//! Finds the columns that say what went in, what came out, and how each call ended.

use rustc_hash::FxHashSet;

use super::Inference;
use crate::format::error::Result;
use crate::format::items::{List, Unwrapped, unquoted, unwrapped, without_point_zero};
use crate::format::records::layout::Use;
use crate::format::records::names::Strength;
use crate::format::records::sample::Column;
use crate::format::role::Role;
use crate::format::words::{LoggedOutcome, boolean, is_nothing};

fn is_outcome(text: &str) -> bool {
    LoggedOutcome::of(text).is_some()
}

fn is_boolean(text: &str) -> bool {
    boolean(text).is_some()
}

/// The items in what a dequeue printed.
fn items(text: &str) -> Vec<String> {
    let (Unwrapped::Item(text) | Unwrapped::Bare(text)) = unwrapped(text) else {
        return Vec::new();
    };
    let texts = [text]
        .into_iter()
        .chain(List::of(text).into_iter().flatten());
    let items = texts.filter(|it| !is_nothing(it) && !is_outcome(it));
    items
        .map(|it| unquoted(without_point_zero(it).unwrap_or(it)).into_owned())
        .collect()
}

impl<'a> Inference<'a> {
    pub(super) fn answers(&mut self) -> Result<()> {
        for role in [Role::Evicted, Role::New, Role::Batched] {
            let is_no_list = |column: &Column<'_>, _| {
                role != Role::Batched || column.texts().all(|it| List::of(it).is_none())
            };
            self.claim(role, &self.candidates(role, is_no_list))?;
        }
        let errors = self.candidates(Role::Error, |column, strength| {
            strength >= Strength::Usual
                || column
                    .texts()
                    .any(|it| LoggedOutcome::of_error(it).is_some())
        });
        // An error's kind says more than its message.
        let is_telling = |&it: &usize| {
            self.columns[it]
                .texts()
                .any(|it| LoggedOutcome::of_error(it).is_some())
        };
        let error = errors
            .iter()
            .copied()
            .find(is_telling)
            .or(errors.first().copied());
        self.claim(Role::Error, error.as_slice())?;
        if !self.dialect.is_jepsen {
            self.outcomes()?;
        }
        let answers = self.candidates(Role::Answer, |_, _| true);
        self.values(&answers)?;
        self.keyed_values();
        let answers = Vec::from_iter(answers.into_iter().filter(|&it| self.uses[it].is_none()));
        self.answers_or_results(answers)?;
        let gives_item = |role| {
            self.finding()
                .any(|row| self.cell(role, row).is_some_and(|it| !items(it).is_empty()))
        };
        let (in_value, in_answer) = (gives_item(Role::Value), gives_item(Role::Answer));
        self.lacks_items = !in_value && !in_answer && !self.is_ours;
        let may_be_answer = self
            .serving(Role::Result)
            .any(|it| it.meaning.names(Role::Answer));
        self.dialect.result_may_be_item =
            may_be_answer && self.lacks_items && !self.is_served(Role::Answer);
        self.dialect.value_is_argument = self.is_served(Role::Answer)
            && self.serving(Role::Value).all(|it| it.meaning.is_argument());
        self.float_items();
        Ok(())
    }

    /// Finds the columns of success flags and of words such as `empty`.
    fn outcomes(&mut self) -> Result<()> {
        let flags = self.candidates(Role::Success, |column, strength| {
            let is_item_too =
                column.meaning.names(Role::Answer) && column.holds(|it| !is_outcome(it));
            column.holds(is_boolean) && !is_item_too || strength >= Strength::Usual
        });
        self.claim(Role::Success, &flags)?;
        let results = self.candidates(Role::Result, |column, strength| {
            !column.meaning.names(Role::Answer)
                && (strength >= Strength::Usual || column.holds(is_outcome))
        });
        self.claim(Role::Result, &results)?;
        for column in Vec::from_iter(self.free()) {
            let it = &self.columns[column];
            // A `timeout` of 1 is a setting, and `is_empty` on an enqueue is the queue's state.
            let is_flag =
                |text| is_boolean(text) && (it.meaning.flag != Some("timeout") || text.len() > 1);
            let is_set = |row: usize| it.cells[row].and_then(boolean) == Some(true);
            let is_state = match it.meaning.flag {
                Some("empty") => self.adding().any(is_set),
                Some("full") => self.finding().any(is_set),
                _ => false,
            };
            if it.texts().all(is_flag) && !is_state {
                self.uses[column] = it.meaning.flag.map(Use::Flag);
            }
        }
        Ok(())
    }

    fn values(&mut self, answers: &[usize]) -> Result<()> {
        let mut values = self.candidates(Role::Value, |_, strength| strength >= Strength::Usual);
        if !values.iter().any(|&it| self.columns[it].is_filled()) {
            // A name like `data` or `seq` holds the items only if some come out again.
            let comes_out = |column: &'a Column<'a>, _| {
                let offered = self.adding().filter_map(|row| column.cells[row]);
                let offered = FxHashSet::from_iter(offered.flat_map(items));
                let others = answers.iter().map(|&it| &self.columns[it]);
                let mut columns = others.chain(self.serving(Role::Answer)).chain([column]);
                let gives_offered = |it: &Column<'a>| {
                    let given = self.finding().filter_map(|row| it.cells[row]);
                    given.flat_map(items).any(|item| offered.contains(&item))
                };
                let is_message = column.meaning.leaf.starts_with('m')
                    && column.is_constant()
                    && self.has_levels();
                !is_message && columns.any(gives_offered)
            };
            values.splice(..0, self.candidates(Role::Value, comes_out));
            values.dedup();
        }
        self.claim(Role::Value, &values)
    }

    /// Whether a logger wrote the records, and gave each a level and a message.
    fn has_levels(&self) -> bool {
        self.columns
            .iter()
            .any(|it| it.meaning.leaf.starts_with("level"))
    }

    /// Gives each column with a name like `result` the role that its cells show.
    fn answers_or_results(&mut self, candidates: Vec<usize>) -> Result<()> {
        let is_result = |&column: &usize| {
            let column = &self.columns[column];
            let item = |text: Option<&'a str>| items(text?).into_iter().next();
            let pairs = || {
                self.finding()
                    .map(|row| (item(column.cells[row]), item(self.cell(Role::Value, row))))
            };
            let is_argument = self.serving(Role::Value).all(|it| it.meaning.is_argument());
            let is_placeholder = |value: &str| matches!(value, "0" | "-1");
            // Beside the items, anything but a copy of them is a code, or a misspelt word.
            let is_code = pairs().any(|pair| matches!(pair, (Some(own), Some(value)) if own != value && !is_placeholder(&value)));
            let value_has_items = pairs().any(|(_, value)| value.is_some());
            let has_words_only = column.texts().all(is_outcome);
            let is_own_name = column.meaning.leaf == "result";
            self.is_ours
                || is_code && !is_argument
                || has_words_only && (is_own_name || value_has_items)
                || is_own_name
                    && value_has_items
                    && !is_argument
                    && pairs().all(|(own, _)| own.is_none())
        };
        let takes_results = !self.is_served(Role::Result) && !self.is_chosen(Role::Result);
        let result = candidates
            .iter()
            .copied()
            .find(|it| takes_results && is_result(it));
        // In our own files and in those like them, `result` outranks `status`.
        if let Some(&own) = candidates
            .iter()
            .find(|&&it| self.is_ours && self.columns[it].meaning.leaf == "result")
        {
            for it in &mut self.uses {
                it.take_if(|it| *it == Use::Serves(Role::Result));
            }
            return self.claim(Role::Result, &[own]);
        }
        self.claim(Role::Result, result.as_slice())?;
        let answers = Vec::from_iter(candidates.into_iter().filter(|&it| Some(it) != result));
        self.claim(Role::Answer, &answers)?;
        // A column called `result` is no candidate for the answer once the user has chosen that.
        let results = self.candidates(Role::Result, |column, _| {
            !self.is_served(Role::Result) && column.holds(is_outcome)
        });
        self.claim(Role::Result, &results)
    }

    /// A data frame turns a column of whole numbers into floats as soon as it has a gap.
    fn float_items(&mut self) {
        let roles = [Role::Value, Role::Answer, Role::Evicted, Role::New];
        let columns = Vec::from_iter(roles.into_iter().flat_map(|role| self.serving(role)));
        let is_float = |text: &str| without_point_zero(text).is_some();
        let floats = columns.iter().find(|it| it.holds(is_float));
        let has_whole = columns
            .iter()
            .any(|it| it.texts().any(|text| text.parse::<i64>().is_ok()));
        if let Some(column) = floats.filter(|_| has_whole) {
            self.dialect.has_float_items = true;
            self.builder.note("float items", || {
                let name = crate::format::error::quoted(column.name);
                format!("{name} holds whole numbers as floats, so 7.0 there is 7")
            });
        }
    }

    /// The role that a free column may have, if it looks like a result or a success flag.
    pub(super) fn may_be_outcome(&self, column: &Column<'_>) -> Option<Role> {
        let is_doubtful = |role| column.meaning.strength(role).is_some();
        let is_told =
            self.dialect.is_jepsen || self.is_served(Role::Result) || self.is_served(Role::Success);
        let refuses = |text| {
            matches!(
                LoggedOutcome::of(text),
                Some(LoggedOutcome::Empty | LoggedOutcome::Full)
            )
        };
        let is_word = |text: &str| {
            matches!(
                LoggedOutcome::of(text),
                Some(LoggedOutcome::Done | LoggedOutcome::False)
            )
        };
        if is_told {
            None
        } else if column.holds(is_word) || is_doubtful(Role::Success) {
            Some(Role::Success)
        } else if column.texts().any(refuses)
            || column.meaning.strength(Role::Result) == Some(Strength::Doubtful)
        {
            Some(Role::Result)
        } else {
            (is_doubtful(Role::Answer) && self.lacks_items && !self.is_chosen(Role::Answer))
                .then_some(Role::Answer)
        }
    }

    /// Whether a free column may hold what the dequeues gave, since no other seems to.
    pub(super) fn may_be_answer(&self, column: &Column<'_>) -> bool {
        let is_on_enqueues = self
            .adding()
            .any(|row| column.cells[row].is_some_and(|it| !items(it).is_empty()));
        let has_items = self.is_served(Role::Value) || self.is_served(Role::Answer);
        let is_label = column.is_filled()
            && (column.is_constant() && self.rows > 1
                || self.adding().next().is_none() && has_items);
        let is_time = [Role::Time, Role::Duration, Role::Thread]
            .iter()
            .any(|&it| column.meaning.names(it));
        let is_suspect = || self.lacks_items && !is_label || self.fills_gaps_with_items(column);
        !self.dialect.is_jepsen && !self.is_ours && !is_on_enqueues && !is_time && is_suspect()
    }

    /// Whether `column` has an enqueued item in the row of a dequeue that seems to give none.
    fn fills_gaps_with_items(&self, column: &Column<'_>) -> bool {
        let offered = self.adding().filter_map(|row| self.cell(Role::Value, row));
        let offered = FxHashSet::from_iter(offered.flat_map(items));
        let is_gap = |&row: &usize| {
            self.cell(Role::Value, row)
                .or(self.cell(Role::Answer, row))
                .is_none()
        };
        let cells = self
            .finding()
            .filter(is_gap)
            .filter_map(|row| column.cells[row]);
        !offered.is_empty() && cells.flat_map(items).any(|item| offered.contains(&item))
    }
}
