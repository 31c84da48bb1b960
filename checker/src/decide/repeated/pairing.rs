//! Finds out which copy of a value each dequeue got.
//!
//! A search in order of time must remember the queue's contents, and equal values give it
//! exponentially many. This one goes in order of *rank* instead: it picks the first value to pass
//! through the queue, with both its enqueue and its dequeue, then the second, and so on. All that
//! it has to remember is a [`Cut`]: which operations are used up. With `k` operations in flight
//! and none pending, there are at most about 2ᵏ cuts of each size on each side, so the search is
//! linear in the history's length. Lee and Mathur, *Fixed Parameter Tractable Linearizability
//! Monitoring* (arXiv 2509.05586), likewise search a graph of frontiers for bounded concurrency.
//!
//! Pending operations make it an alignment of two sequences, as in `diff`: a pending enqueue inserts
//! a value, and a pending dequeue deletes one. Many threads make the cuts too many. So this is a
//! *beam search*, which keeps only the best few cuts of each size, those that used the fewest
//! pending operations first. Where the beam dies out, it goes back and tries a wider one. It
//! refutes the history only if it dies out with no cut ever dropped.
//!
//! It ignores the capacity, and a few of the ways in which a thread's own order can break a tie. So
//! a refutation is final, but a pairing has still to be checked.

use std::collections::VecDeque;

use super::cut::{Cut, Pair};
use super::lanes::Lanes;
use crate::Unknown;
use crate::budget::Budget;
use crate::decide::outcome::{Lead, Outcome};
use crate::order::NONE;

/// How many cuts of one level the beam usually keeps. A wrong choice soon ends in a dead end, which
/// is cheap to go back from.
const USUAL_WIDTH: usize = 1;
/// The same if operations are pending. They let a wrong choice go on, at a cost that shows far later.
const WIDTH_WITH_PENDING: usize = 8;
/// How many more pending operations than the best cut another may usually have used. It grows with
/// the square root of the width.
const USUAL_SLACK: u32 = 2;
/// The beam is saved once in this many levels, to go back to.
const LEVELS_PER_CHECKPOINT: usize = 64;
/// By how much each attempt at an obstacle outdoes the one before, in width and in how far back it
/// starts.
const GROWTH: usize = 4;
/// A cut is tested against this many with the same frontier, to see if one dominates it.
const MOST_COMPARED: usize = 64;
/// Links are numbered in 32 bits, whatever the memory budget.
const MOST_LINKS: usize = 1 << 31;
/// How many cuts are expanded between two looks at the clock.
const CUTS_PER_CLOCK_READING: usize = 64;

/// Each answered find with the adder of its copy. The error is a refutation, or an `unknown`.
pub(super) fn search(lanes: &Lanes, budget: &Budget) -> Result<Vec<Pair>, Outcome> {
    let budget = &budget.at_most(MOST_LINKS.saturating_mul(size_of::<(Pair, u32)>()));
    let start = PairingNode {
        cut: Cut::start(lanes),
        link: NONE,
        pair: None,
    };
    let mut search = PairingSearch {
        lanes,
        beam: Beam {
            level: 0,
            waiting: [vec![start], Vec::new(), Vec::new()].into(),
            is_whole: true,
        },
        links: Vec::new(),
        checkpoints: Vec::new(),
        checkpoint_bytes: 0,
        obstacle: None,
    };
    // The furthest level at which the beam has died out, and by how much the width is multiplied.
    let (mut furthest, mut factor) = (0, 1_usize);
    loop {
        let level = search.beam.level;
        if level > furthest + LEVELS_PER_CHECKPOINT {
            factor = 1;
        }
        let obstacle = search.obstacle;
        let found = search.advance(factor, budget);
        if let Some(link) = found.map_err(|reason| Outcome::Unknown(reason, obstacle))? {
            return Ok(search.pairs(link));
        }
        if search.beam.waiting.iter().all(Vec::is_empty) {
            if search.beam.is_whole {
                return Err(Outcome::Fails(Lead::Near(search.obstacle)));
            }
            (furthest, factor) = (furthest.max(level), factor.saturating_mul(GROWTH));
            search.go_back(factor / GROWTH + 1);
        }
    }
}

struct PairingSearch<'a> {
    lanes: &'a Lanes,
    beam: Beam,
    /// The pairs that led to every cut kept so far, each with the position of the one before it.
    links: Vec<(Pair, u32)>,
    checkpoints: Vec<Checkpoint>,
    checkpoint_bytes: usize,
    /// The operation that the best cut of the last level was waiting for.
    obstacle: Option<u32>,
}

#[derive(Clone)]
struct Beam {
    level: usize,
    /// The cuts of this level, and those of the next two that are known so far.
    waiting: VecDeque<Vec<PairingNode>>,
    /// Whether every cut that was dropped so far was dominated by one that was kept.
    is_whole: bool,
}

#[derive(Clone)]
struct PairingNode {
    cut: Cut,
    /// The position in [`PairingSearch::links`] of the last pair before `pair`, or [`NONE`].
    link: u32,
    /// The pair that the last move made.
    pair: Option<Pair>,
}

struct Checkpoint {
    beam: Beam,
    links: usize,
    bytes_before: usize,
}

impl PairingSearch<'_> {
    /// Expands one level, and gives the last link of a complete cut if it comes to one.
    fn advance(&mut self, factor: usize, budget: &Budget) -> Result<Option<u32>, Unknown> {
        if self.beam.level == self.checkpoints.len() * LEVELS_PER_CHECKPOINT {
            self.save();
        }
        let mut nodes = self.beam.waiting.pop_front().unwrap_or_default();
        self.beam.waiting.push_back(Vec::new());
        let any_pending =
            !(self.lanes.pending_adds.is_empty() && self.lanes.pending_takes.is_empty());
        let width = factor.saturating_mul(if any_pending {
            WIDTH_WITH_PENDING
        } else {
            USUAL_WIDTH
        });
        let slack = USUAL_SLACK.saturating_mul(factor.isqrt() as u32);
        self.beam.is_whole &= keep_best(&mut nodes, width, slack);
        if let Some(best) = nodes.first() {
            self.obstacle = best.cut.obstacle(self.lanes);
        }
        nodes.reverse();
        let (level, mut expanded, mut bytes) = (self.beam.level, 0_usize, 0);
        while let Some(PairingNode {
            cut,
            mut link,
            pair,
        }) = nodes.pop()
        {
            if let Some(pair) = pair {
                self.links.push((pair, link));
                link = self.links.len() as u32 - 1;
            }
            if cut.is_complete(self.lanes) {
                return Ok(Some(link));
            }
            cut.expand(self.lanes, &mut |cut, pair| {
                bytes += cut.bytes();
                // A pending dequeue that takes a peeked value places no answered operation.
                let list = match cut.level() - level {
                    0 => &mut nodes,
                    ahead => &mut self.beam.waiting[ahead - 1],
                };
                list.push(PairingNode { cut, link, pair });
            });
            expanded += 1;
            if (level + expanded).is_multiple_of(CUTS_PER_CLOCK_READING) {
                // Two levels wait, in lists that may be half empty.
                budget.allows(4 * bytes + self.checkpoint_bytes + size_of_val(&*self.links))?;
            }
        }
        self.beam.level += 1;
        Ok(None)
    }

    fn save(&mut self) {
        self.checkpoints.push(Checkpoint {
            beam: self.beam.clone(),
            links: self.links.len(),
            bytes_before: self.checkpoint_bytes,
        });
        let nodes = self.beam.waiting.iter().flatten();
        self.checkpoint_bytes += nodes.map(|node| node.cut.bytes()).sum::<usize>();
    }

    /// Goes back over this many checkpoints, but no further than the last at which no cut had been
    /// dropped.
    fn go_back(&mut self, checkpoints: usize) {
        for _ in 0..checkpoints {
            let Some(checkpoint) = self.checkpoints.pop() else {
                break;
            };
            self.links.truncate(checkpoint.links);
            (self.beam, self.checkpoint_bytes) = (checkpoint.beam, checkpoint.bytes_before);
            if self.beam.is_whole {
                break;
            }
        }
    }

    fn pairs(&self, last: u32) -> Vec<Pair> {
        let at = |link: u32| self.links.get(link as usize);
        let links = std::iter::successors(at(last), |&&(_, before)| at(before));
        links.map(|&(pair, _)| pair).collect()
    }
}

/// Keeps the best `width` of `nodes`, the best first, and none that costs over `slack` more than it.
/// Tells whether only dominated ones went.
fn keep_best(nodes: &mut Vec<PairingNode>, width: usize, slack: u32) -> bool {
    if nodes.len() < 2 {
        return true;
    }
    nodes
        .sort_unstable_by(|a, b| (&a.cut.frontier, a.cut.cost).cmp(&(&b.cut.frontier, b.cut.cost)));
    // Cuts that differ only in which pending operations they used would crowd out all others, so
    // each counts as dearer than the one before.
    let mut kept: Vec<(u32, PairingNode)> = Vec::with_capacity(nodes.len());
    let mut first_alike = 0;
    for node in nodes.drain(..) {
        if kept
            .last()
            .is_some_and(|(_, last)| last.cut.frontier != node.cut.frontier)
        {
            first_alike = kept.len();
        }
        let alike = &kept[first_alike..];
        if !alike
            .iter()
            .take(MOST_COMPARED)
            .any(|(_, other)| other.cut.dominates(&node.cut))
        {
            kept.push((node.cut.cost + (alike.len() + 1).ilog2(), node));
        }
    }
    kept.sort_by_key(|(cost, node)| (*cost, node.cut.haste));
    let (count, dearest) = (kept.len(), kept[0].0.saturating_add(slack));
    let best = kept.into_iter().take(width);
    nodes.extend(
        best.take_while(|&(cost, _)| cost <= dearest)
            .map(|(_, node)| node),
    );
    nodes.len() == count
}
