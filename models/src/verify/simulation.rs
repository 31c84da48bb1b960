//! Whether a forward simulation exists, decided as a game.
//!
//! A position is a low state and a high state that look the same. The challenger takes any step of
//! the low machine. The defender answers with steps of the high machine that show the same, and
//! loses when there are none. A simulation exists exactly when the defender can play for ever.
//!
//! A hidden step can always be put off, so the defender takes one only when the next visible step
//! needs it. The answers that remain are real commitments, and the challenger's winning strategy
//! forks only at those.

use ahash::AHashMap;

use super::graph::{Graph, Node};
use super::{Explorer, Observed, Report, Trace, Variable};

impl Explorer {
    /// Checks that `high` can follow `low` step by step without knowing what comes next: that a
    /// forward simulation exists.
    ///
    /// Every refinement mapping that uses only history and stuttering variables gives one, so a
    /// failure proves that there is no such mapping. Its trace is a prefix after which `high` has
    /// had to choose, and for each choice a future that it cannot follow. `states` counts pairs.
    pub fn simulates<Low, High>(&self, low: &Low, high: &High) -> Report
    where
        Low: Observed,
        High: Observed<Visible = Low::Visible>,
    {
        match Game::new(self, low, high) {
            Ok(game) => game.report(),
            Err(too_large) => too_large,
        }
    }
}

/// A position's place in [`Game::positions`].
type Position = usize;

/// The positions that the defender may choose from.
type Answers = Vec<Position>;

struct Game<'a, Low: Observed, High: Observed> {
    machine: &'a Low,
    low: Graph<Low>,
    defender: Defender<High>,
    positions: Vec<(Node, Node)>,
    numbers: AHashMap<(Node, Node), Position>,
    /// For each initial low state, the answers to it.
    openings: Vec<Answers>,
    /// For each position, the answers to each low step.
    moves: Vec<Vec<Answers>>,
}

impl<'a, Low: Observed, High: Observed<Visible = Low::Visible>> Game<'a, Low, High> {
    fn new(explorer: &Explorer, low: &'a Low, high: &High) -> Result<Self, Report> {
        let mut game = Self {
            machine: low,
            low: explorer.graph(low)?,
            defender: Defender::new(high, explorer.graph(high)?),
            positions: Vec::new(),
            numbers: AHashMap::new(),
            openings: Vec::new(),
            moves: Vec::new(),
        };
        for start in game.low.starts.clone() {
            let answers = game.answer(start, None);
            game.openings.push(answers);
        }
        while let Some(&(low, high)) = game.positions.get(game.moves.len()) {
            if !explorer.allows(game.positions.len()) {
                return Err(explorer.gave_up());
            }
            let targets: Vec<Node> = game.low.steps[low].iter().map(|&(_, to)| to).collect();
            let moves = targets
                .into_iter()
                .map(|to| game.answer(to, Some(high)))
                .collect();
            game.moves.push(moves);
            if game.moves.len().is_multiple_of(1 << 14) {
                (explorer.progress)(game.positions.len());
            }
        }
        Ok(game)
    }

    /// The answers when the low machine has come to `low` and the high one is still at `high`.
    fn answer(&mut self, low: Node, high: Option<Node>) -> Answers {
        let view = self.machine.visible(&self.low.states[low]);
        let number = |&high: &Node| {
            *self.numbers.entry((low, high)).or_insert_with(|| {
                self.positions.push((low, high));
                self.positions.len() - 1
            })
        };
        self.defender
            .answers(high, view)
            .iter()
            .map(number)
            .collect()
    }

    /// For each position that the challenger wins, the move that wins soonest.
    ///
    /// Round n finds the positions won in n moves. Those left at the end are the simulation.
    fn winning_moves(&self) -> Vec<Option<usize>> {
        let mut winning = vec![None; self.positions.len()];
        while self.won_opening(&winning).is_none() {
            let round: Vec<_> = (0..winning.len())
                .filter(|&position| winning[position].is_none())
                .filter_map(|position| {
                    Some((position, first_won(&self.moves[position], &winning)?))
                })
                .collect();
            if round.is_empty() {
                break;
            }
            for (position, step) in round {
                winning[position] = Some(step);
            }
        }
        winning
    }

    fn won_opening(&self, winning: &[Option<usize>]) -> Option<usize> {
        first_won(&self.openings, winning)
    }

    fn report(&self) -> Report {
        let winning = self.winning_moves();
        let Some(opening) = self.won_opening(&winning) else {
            return Report::holding(self.positions.len());
        };
        let start = Trace::starting_at(&self.low.states[self.low.starts[opening]]);
        let trace = self.play(start, &self.openings[opening], &winning);
        let reason = if trace.futures.is_empty() {
            "The specification cannot follow the last step."
        } else {
            "The specification must choose before the fork, and cannot follow the future under its choice."
        };
        Report::failing(self.positions.len(), reason, trace)
    }

    /// Extends a trace with the challenger's winning play against each of these answers.
    fn play<'g>(
        &'g self,
        mut trace: Trace,
        mut answers: &'g [Position],
        winning: &[Option<usize>],
    ) -> Trace {
        while let &[position] = answers {
            let step = winning[position].expect("every answer to a winning move is won");
            let (from, _) = self.positions[position];
            let (action, to) = &self.low.steps[from][step];
            trace.push(
                self.machine,
                &self.low.states[from],
                action,
                &self.low.states[*to],
            );
            answers = &self.moves[position][step];
        }
        let choice = |&position: &Position| {
            Variable::all(&self.defender.graph.states[self.positions[position].1])
        };
        let choices: Vec<_> = answers.iter().map(choice).collect();
        for (&position, choice) in answers.iter().zip(&choices) {
            let differs =
                |variable: &&Variable| choices.iter().any(|other| !other.contains(variable));
            let future = Trace {
                start: choice.iter().filter(differs).cloned().collect(),
                ..Trace::default()
            };
            trace.futures.push(self.play(future, &[position], winning));
        }
        trace
    }
}

/// The first move that the challenger wins whatever the answer.
fn first_won(moves: &[Answers], winning: &[Option<usize>]) -> Option<usize> {
    moves
        .iter()
        .position(|answers| answers.iter().all(|&answer| winning[answer].is_some()))
}

/// The high machine's side of the game.
struct Defender<High: Observed> {
    graph: Graph<High>,
    views: Vec<High::Visible>,
    known: AHashMap<(Option<Node>, High::Visible), Vec<Node>>,
}

impl<High: Observed> Defender<High> {
    fn new(machine: &High, graph: Graph<High>) -> Self {
        let views = graph
            .states
            .iter()
            .map(|state| machine.visible(state))
            .collect();
        Self {
            graph,
            views,
            known: AHashMap::new(),
        }
    }

    /// The states worth moving to in order to show `view`, from a state or from before the start.
    fn answers(&mut self, from: Option<Node>, view: High::Visible) -> &[Node] {
        let key = (from, view);
        if !self.known.contains_key(&key) {
            let mut candidates = match from {
                None => self.graph.starts.clone(),
                Some(from) if self.views[from] == key.1 => vec![from],
                Some(from) => self
                    .unseen_from(from)
                    .into_iter()
                    .flat_map(|node| self.next(node))
                    .collect(),
            };
            candidates.retain(|&node| self.views[node] == key.1);
            self.known
                .insert(key.clone(), self.least_committed(candidates));
        }
        &self.known[&key]
    }

    /// Drops each candidate that another can still reach by hidden steps.
    fn least_committed(&self, candidates: Vec<Node>) -> Vec<Node> {
        let mut kept: Vec<Node> = Vec::new();
        for candidate in candidates {
            if !kept
                .iter()
                .any(|&other| self.unseen_from(other).contains(&candidate))
            {
                let later = self.unseen_from(candidate);
                kept.retain(|other| !later.contains(other));
                kept.push(candidate);
            }
        }
        kept
    }

    /// A state, and all that hidden steps lead to from it.
    fn unseen_from(&self, from: Node) -> Vec<Node> {
        let mut reached = vec![from];
        let mut visited = 0;
        while let Some(&node) = reached.get(visited) {
            for next in self.next(node) {
                if self.views[next] == self.views[from] && !reached.contains(&next) {
                    reached.push(next);
                }
            }
            visited += 1;
        }
        reached
    }

    fn next(&self, from: Node) -> impl Iterator<Item = Node> {
        self.graph.steps[from].iter().map(|&(_, to)| to)
    }
}
