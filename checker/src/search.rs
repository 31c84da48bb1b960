//! The general search, for any [`Spec`].
//!
//! It follows Wing and Gong, *Testing and Verifying Concurrent Objects* (1993): place any operation
//! that nothing unplaced precedes, and back up when none fits. As in Lowe, *Testing for
//! Linearizability* (2017), it never visits a position twice. A position names only the operations
//! in flight, so its size does not grow with the history.

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::order::{self, Operations};
use crate::{Operation, Spec, Unknown, Witness};

/// What the allocator and the hash table add to each stored position.
const SLACK_BYTES: usize = 64;

/// How a search ended. There will be no fourth way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Search {
    /// The operations can take effect in this order.
    Found(Witness),
    /// No order exists. This is the index of the operation whose return the search could not get
    /// past, or `None` if it placed them all but the object [may not end](Spec::may_end) that way.
    Stuck(Option<usize>),
    /// The search ran out of time or memory.
    Unknown(Unknown),
}

/// How the search ended, and the operation that was due where it got furthest.
pub(crate) fn search<S: Spec>(
    spec: &S,
    operations: &[Operation<S::Action>],
    budget: &Budget,
) -> (Search, Option<usize>) {
    let by_call = order::by_call(operations);
    let predecessors = order::predecessors(operations, &by_call);
    let mut searcher = Searcher {
        spec,
        operations,
        by_call,
        predecessors,
        seen: FxHashMap::default(),
        bytes: 0,
        furthest: (0, None),
    };
    let end = searcher.run(budget).unwrap_or_else(Search::Unknown);
    (end, searcher.furthest.1)
}

/// Which answered operations have been placed, and the state they left.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Placement<State> {
    /// How many operations have been called.
    called: usize,
    /// The answered ones among them that are not placed yet, the first to return first.
    open: Vec<u32>,
    state: State,
}

struct Node<State> {
    position: Placement<State>,
    /// The pending operations that have been called and not placed, ascending.
    spare: Vec<u32>,
    /// The operation whose placing led here.
    placed: u32,
    /// The operations still to try from here, the most promising last.
    untried: Vec<u32>,
}

struct Searcher<'a, S: Spec> {
    spec: &'a S,
    operations: &'a [Operation<S::Action>],
    by_call: Vec<u32>,
    predecessors: Vec<u32>,
    /// For each position, the sets of spare operations that it was visited with.
    seen: FxHashMap<Placement<S::State>, Vec<Vec<u32>>>,
    bytes: usize,
    /// The latest return that was ever the next one due, and its operation.
    furthest: (u64, Option<usize>),
}

impl<S: Spec> Searcher<'_, S> {
    fn run(&mut self, budget: &Budget) -> Result<Search, Unknown> {
        let start = Placement {
            called: 0,
            open: Vec::new(),
            state: self.spec.initial(),
        };
        let mut path = Vec::from_iter(self.visit(start, Vec::new(), order::NONE));
        while let Some(node) = path.last_mut() {
            budget.allows(self.bytes)?;
            let due = node.position.open.first();
            if due.is_none() && self.spec.may_end(&node.position.state) {
                return Ok(Search::Found(Witness(
                    path[1..].iter().map(|node| node.placed).collect(),
                )));
            }
            let deadline = due.map_or(u64::MAX, |&index| self.operations.timing(index).deadline());
            if deadline >= self.furthest.0 {
                self.furthest = (deadline, due.map(|&index| index as usize));
            }
            match node.untried.pop() {
                Some(index) => {
                    let child = self.place(node, index);
                    path.extend(child);
                }
                None => drop(path.pop()),
            }
        }
        Ok(Search::Stuck(self.furthest.1))
    }

    fn place(&mut self, node: &Node<S::State>, index: u32) -> Option<Node<S::State>> {
        let state = self
            .spec
            .step(&node.position.state, &self.operations[index as usize])?;
        let without = |indices: &[u32]| {
            indices
                .iter()
                .copied()
                .filter(|&other| other != index)
                .collect()
        };
        let position = Placement {
            called: node.position.called,
            open: without(&node.position.open),
            state,
        };
        self.visit(position, without(&node.spare), index)
    }

    /// The node for a position, unless it was visited before with at least these operations spare.
    fn visit(
        &mut self,
        mut position: Placement<S::State>,
        mut spare: Vec<u32>,
        placed: u32,
    ) -> Option<Node<S::State>> {
        self.admit(&mut position, &mut spare);
        let visits = self.seen.entry(position.clone()).or_default();
        if visits.iter().any(|earlier| is_subset(&spare, earlier)) {
            return None;
        }
        visits.retain(|earlier| !is_subset(earlier, &spare));
        visits.push(spare.clone());
        // Once in the table and once on the path, with the allocator's and the table's slack.
        let lists = size_of_val(&*position.open) + size_of_val(&*spare);
        self.bytes += 2
            * (size_of::<Node<S::State>>()
                + SLACK_BYTES
                + lists
                + self.spec.heap_bytes(&position.state));
        let untried = self.choices(&position, &spare);
        Some(Node {
            position,
            spare,
            placed,
            untried,
        })
    }

    /// Takes in every operation that was called before the first open one returns.
    fn admit(&self, position: &mut Placement<S::State>, spare: &mut Vec<u32>) {
        let deadline = |index: u32| self.operations.timing(index).deadline();
        while let Some(&index) = self.by_call.get(position.called) {
            let operation = self.operations.timing(index);
            if position
                .open
                .first()
                .is_some_and(|&due| deadline(due) < operation.call)
            {
                break;
            }
            position.called += 1;
            if operation.is_pending() {
                spare.insert(spare.partition_point(|&other| other < index), index);
            } else {
                let at = position
                    .open
                    .partition_point(|&other| deadline(other) <= deadline(index));
                position.open.insert(at, index);
            }
        }
    }

    fn choices(&self, position: &Placement<S::State>, spare: &[u32]) -> Vec<u32> {
        let operation = |index: u32| &self.operations[index as usize];
        let ready = |index: &u32| !position.open.contains(&self.predecessors[*index as usize]);
        let answered = position.open.iter().copied().filter(ready);
        let observer = answered
            .clone()
            .map(|index| (index, operation(index)))
            .find(|(_, operation)| {
                self.spec.only_observes(&operation.action)
                    && self.spec.step(&position.state, operation).is_some()
            });
        if let Some((index, _)) = observer {
            return vec![index];
        }
        // Pending operations that ask the same thing are interchangeable once they are ready.
        let mut choices: Vec<u32> = Vec::new();
        for index in spare.iter().copied().filter(ready) {
            if choices
                .iter()
                .all(|&other| operation(other).action != operation(index).action)
            {
                choices.push(index);
            }
        }
        choices.extend(answered.rev());
        choices
    }
}

/// Both lists are ascending.
fn is_subset(part: &[u32], whole: &[u32]) -> bool {
    let mut whole = whole.iter();
    part.iter().all(|index| whole.any(|other| other == index))
}
