//! Which sides each thread of a scenario has, and when it pushes and when it pops.

use std::cmp::Ordering;

use fastrand::Rng;

use super::mix::Mix;
use super::{Generator, pick};
use crate::scenario::script::{Script, Step};

/// A deque grows and shrinks only under runs that are longer than its first buffer.
const LONGEST_RUN_OF_AN_OWNER: usize = 300;
const LONGEST_RUN: usize = 40;

/// How a thread that can both push and pop chooses between them.
#[derive(Clone, Copy, Debug)]
enum Rhythm {
    /// Pushes this many, pops as many, and so on.
    Runs(usize),
    /// Pushes with this chance in a hundred.
    Random(u8),
}

/// One thread's part in a scenario.
#[derive(Clone, Copy, Debug)]
pub(super) struct ThreadRole {
    pushes: bool,
    pops: bool,
    rhythm: Rhythm,
}

/// The roles of `threads` threads, or of as many as the queue's and the user's limits allow.
pub(super) fn draw(
    generator: &Generator,
    mix: &Mix,
    threads: usize,
    rng: &mut Rng,
) -> Vec<ThreadRole> {
    let (threads, pushing, popping) = match generator.limits.fixed_roles() {
        Some((producers, consumers)) => (producers + consumers, producers, consumers),
        None => {
            let (pushing, popping) = if mix.splits_sides {
                let producers = rng.usize(1..threads);
                (producers, threads - producers)
            } else {
                (threads, threads)
            };
            let pushing = pushing.min(generator.about().most_producers);
            let popping = popping.min(generator.about().most_consumers);
            (threads.min(pushing + popping), pushing, popping)
        }
    };
    let longest_run = if mix.owner_pops {
        LONGEST_RUN_OF_AN_OWNER
    } else {
        LONGEST_RUN
    };
    let rhythms = [
        Rhythm::Runs(1),
        Rhythm::Runs(if mix.owner_pops {
            rng.usize(2..=longest_run)
        } else {
            1
        }),
        Rhythm::Runs(rng.usize(2..=longest_run)),
        Rhythm::Random(50),
        Rhythm::Random(rng.u8(35..=65)),
    ];
    // A thread that does both leans against those that do only one, or the queue would stay empty,
    // or full, throughout.
    let rhythm = match pushing.cmp(&popping) {
        Ordering::Less if rng.bool() => Rhythm::Random(80),
        Ordering::Greater if rng.bool() => Rhythm::Random(20),
        _ => pick(&rhythms, rng),
    };
    let role = |thread| ThreadRole {
        pushes: thread < pushing,
        pops: thread >= threads - popping,
        rhythm,
    };
    (0..threads).map(role).collect()
}

impl ThreadRole {
    /// A script of `transfers` pushes and pops, with the mix's other steps between them.
    pub(super) fn script(self, transfers: usize, mix: &Mix, rng: &mut Rng) -> Script {
        let mut script = Script {
            has_producer: self.pushes,
            has_consumer: self.pops,
            overtakes: false,
            steps: Vec::with_capacity(transfers),
        };
        let is_owner = self.pushes && mix.owner_pops;
        for index in 0..transfers {
            let extra = mix.extra(rng).filter(|step| script.has(step.side()));
            script.steps.extend(extra);
            let pushes = match self.rhythm {
                _ if !self.pushes || !(self.pops || is_owner) => self.pushes,
                Rhythm::Runs(length) => index / length % 2 == 0,
                Rhythm::Random(percent) => rng.u8(..100) < percent,
            };
            script.steps.push(match (pushes, is_owner) {
                (true, _) => mix.push(rng),
                (false, true) => Step::OwnerPop,
                (false, false) => mix.pop(rng),
            });
        }
        script
    }
}
