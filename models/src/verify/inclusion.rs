//! Whether one machine can follow every behaviour of another, with no mapping given.
//!
//! The leader runs beside the set of all states that the follower could be in after showing the
//! same things: the subset construction. The follower is lost when that set is empty.

use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ahash::{AHashMap, AHashSet};
use stateright::Model;

use super::engine::fingerprint;
use super::{Explorer, Machine, Observed, Report, starts, steps};

impl Explorer {
    /// Checks that whatever callers can see `low` do, `high` can do too.
    ///
    /// This needs no mapping and no prophecy, and so explains nothing when it holds. `high` must
    /// reach only finitely many states by hidden steps.
    pub fn implements<Low, High>(&self, low: &Low, high: &High) -> Report
    where
        Low: Observed,
        High: Observed<Visible = Low::Visible>,
    {
        self.follows(
            &Shadowed::visibly(low, high),
            "No behaviour of the specification looks like this one.",
        )
    }

    /// Checks that auxiliary variables neither add a behaviour nor remove one.
    ///
    /// `extended` is `base` with history, prophecy or stuttering variables, and `forget` drops
    /// them. Every finite behaviour of `base` must be possible with *some* guess.
    pub fn same_behaviours<Extended: Machine, Base: Machine>(
        &self,
        extended: &Extended,
        base: &Base,
        forget: impl Fn(&Extended::State) -> Base::State + Clone + Send + Sync + 'static,
    ) -> Report {
        self.maps_steps(extended, base, forget.clone(), |_, _| true).and(|| {
            let shadowed = Shadowed::new(base, Base::State::clone, extended, forget);
            self.follows(&shadowed, "With the auxiliary variables, whatever they guess, this behaviour is impossible.")
        })
    }

    fn follows<Leader: Machine, Follower: Machine, View: Seen>(
        &self,
        shadowed: &Shadowed<Leader, Follower, View>,
        reason: &str,
    ) -> Report {
        self.find(shadowed, |pair| pair.entered.is_empty())
            .refutes(|_| reason.into())
    }
}

/// What the two machines are compared on.
pub(crate) trait Seen: Clone + Eq + Hash + 'static {}

impl<T: Clone + Eq + Hash + 'static> Seen for T {}

/// States, by what they show.
type Groups<View, State> = AHashMap<View, Vec<State>>;

type See<M, View> = Arc<dyn Fn(&<M as Model>::State) -> View + Send + Sync>;

/// The leader, together with everywhere the follower could be.
#[derive(Clone)]
pub(crate) struct Shadowed<Leader: Machine, Follower: Machine, View> {
    leader: Leader,
    see_leader: See<Leader, View>,
    follower: Follower,
    see_follower: See<Follower, View>,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Pair<L, F> {
    pub(crate) leader: L,
    /// Where the follower could be just after the last visible step, in fingerprint order. Its
    /// hidden steps wait until the pair is visited: most pairs are repeats, and never are.
    entered: Arc<[F]>,
    /// The fingerprint of `entered`.
    digest: u64,
}

impl<Leader: Observed, Follower: Observed<Visible = Leader::Visible>>
    Shadowed<Leader, Follower, Leader::Visible>
{
    /// Compares the machines on their visible variables.
    pub(crate) fn visibly(leader: &Leader, follower: &Follower) -> Self {
        let (seen_leader, seen_follower) = (leader.clone(), follower.clone());
        Self::new(
            leader,
            move |state| seen_leader.visible(state),
            follower,
            move |state| seen_follower.visible(state),
        )
    }
}

impl<Leader: Machine, Follower: Machine, View: Seen> Shadowed<Leader, Follower, View> {
    fn new(
        leader: &Leader,
        see_leader: impl Fn(&Leader::State) -> View + Send + Sync + 'static,
        follower: &Follower,
        see_follower: impl Fn(&Follower::State) -> View + Send + Sync + 'static,
    ) -> Self {
        Self {
            leader: leader.clone(),
            see_leader: Arc::new(see_leader),
            follower: follower.clone(),
            see_follower: Arc::new(see_follower),
        }
    }

    /// Everywhere the follower could be.
    pub(crate) fn followers(
        &self,
        pair: &Pair<Leader::State, Follower::State>,
    ) -> AHashSet<Follower::State> {
        self.spread(pair, &mut Groups::new())
    }

    /// Takes all the follower's hidden steps, and adds to `exits` where its visible steps lead.
    fn spread(
        &self,
        pair: &Pair<Leader::State, Follower::State>,
        exits: &mut Groups<View, Follower::State>,
    ) -> AHashSet<Follower::State> {
        let view = (self.see_leader)(&pair.leader);
        let mut unvisited = pair.entered.to_vec();
        let mut followers = AHashSet::with_capacity(unvisited.len());
        while let Some(state) = unvisited.pop() {
            if !followers.insert(state.clone()) {
                continue;
            }
            for (_, next) in steps(&self.follower, &state) {
                match (self.see_follower)(&next) {
                    same if same == view => unvisited.push(next),
                    other => exits.entry(other).or_default().push(next),
                }
            }
        }
        followers
    }

    /// Pairs the leader with the candidates that look like it.
    fn pair(
        &self,
        leader: Leader::State,
        candidates: &Groups<View, Follower::State>,
    ) -> Pair<Leader::State, Follower::State> {
        let alike = candidates
            .get(&(self.see_leader)(&leader))
            .map_or(&[][..], Vec::as_slice);
        let mut keys: Vec<(u64, usize)> = alike.iter().map(fingerprint).zip(0..).collect();
        keys.sort_unstable();
        keys.dedup_by_key(|&mut (key, _)| key);
        Pair {
            leader,
            entered: keys
                .iter()
                .map(|&(_, place)| alike[place].clone())
                .collect(),
            digest: keys
                .iter()
                .fold(0, |digest, (key, _)| fingerprint(&(digest, key))),
        }
    }
}

impl<Leader: Machine, Follower: Machine, View: Seen> Model for Shadowed<Leader, Follower, View> {
    type State = Pair<Leader::State, Follower::State>;
    /// An action carries its result, so the followers take their steps once for all actions.
    type Action = (Leader::Action, Self::State);

    fn init_states(&self) -> Vec<Self::State> {
        let mut candidates = Groups::new();
        for start in starts(&self.follower) {
            candidates
                .entry((self.see_follower)(&start))
                .or_default()
                .push(start);
        }
        starts(&self.leader)
            .into_iter()
            .map(|leader| self.pair(leader, &candidates))
            .collect()
    }

    fn actions(&self, pair: &Self::State, actions: &mut Vec<Self::Action>) {
        let view = (self.see_leader)(&pair.leader);
        let mut exits = Groups::new();
        self.spread(pair, &mut exits);
        actions.extend(steps(&self.leader, &pair.leader).map(|(action, leader)| {
            if (self.see_leader)(&leader) == view {
                (
                    action,
                    Pair {
                        leader,
                        ..pair.clone()
                    },
                )
            } else {
                (action, self.pair(leader, &exits))
            }
        }));
    }

    fn next_state(&self, _: &Self::State, (_, next): Self::Action) -> Option<Self::State> {
        Some(next)
    }

    fn format_action(&self, (action, _): &Self::Action) -> String {
        self.leader.format_action(action)
    }
}

impl<L: Hash, F> Hash for Pair<L, F> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.leader, self.digest).hash(hasher);
    }
}

/// Traces show the leader alone.
impl<L: Debug, F> Debug for Pair<L, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.leader.fmt(f)
    }
}
