//! Finds the way of waiting under which a queue does best in a case.
//!
//! The search goes in *passes*, each of which tries every remaining way. Two ways are compared pass by
//! pass, so a change in the machine between passes cancels. A way that is far behind drops out after
//! a few. One that is close stays for longer, since ways that tie while two cores are far apart can
//! differ by a tenth once a host has moved them together.

use fifolab_report::result::Estimate;

use crate::scenario::timed::Retry;

/// With fewer passes, their scatter says too little.
pub(super) const FEWEST_PASSES: usize = 3;
/// The most passes for a search that must be [settled](RetrySearch::settle) during the warm-up.
pub(super) const ENOUGH_PASSES: usize = 10;
/// Before this many passes, a way drops out only if another is surely `CLEAR_GAIN` times as good.
const MANY_PASSES: usize = 50;
const CLEAR_GAIN: f64 = 1.1;
/// A way is chosen over one that is preferred only if it is this many times as good.
const LEAST_GAIN: f64 = 1.02;

/// The ways that remain, the preferred first, each with the logarithm of its merit in each pass.
#[derive(Clone, Debug)]
pub(super) struct RetrySearch(Vec<(Retry, Vec<f64>)>);

impl RetrySearch {
    /// Of ways that do equally well, the one that is quickest to notice an item is preferred. Where
    /// threads share cores that is a yield, since the thread that has the item may need this core.
    pub(super) fn among(ways: &[Retry], is_crowded: bool) -> Self {
        let mut ways = Vec::from_iter(ways.iter().map(|&way| (way, Vec::new())));
        if is_crowded {
            ways.sort_by_key(|&(way, _)| way != Retry::Yield);
        }
        Self(ways)
    }

    /// The ways that remain. There is always at least one.
    pub(super) fn ways(&self) -> Vec<Retry> {
        self.0.iter().map(|&(way, _)| way).collect()
    }

    pub(super) fn is_settled(&self) -> bool {
        self.0.len() == 1
    }

    /// Takes the merit of each of the [`ways`](Self::ways), where more is better. If no thread had
    /// to wait in the first pass then every way is the same, and the search is settled.
    pub(super) fn record_pass(&mut self, merits: &[f64], has_waited: bool) {
        for ((_, logs), merit) in self.0.iter_mut().zip(merits) {
            logs.push(merit.max(f64::MIN_POSITIVE).ln());
        }
        let needed_lead = match self.0[0].1.len() {
            1 if !has_waited => return self.0.truncate(1),
            ..FEWEST_PASSES => return,
            FEWEST_PASSES..MANY_PASSES => -CLEAR_GAIN.ln(),
            MANY_PASSES.. => 0.0,
        };
        for way in (0..self.0.len()).rev() {
            let is_beaten_by =
                |other| other != way && upper_bound(&self.leads(way, other)) < needed_lead;
            if (0..self.0.len()).any(is_beaten_by) {
                self.0.remove(way);
            }
        }
    }

    /// The best way so far.
    pub(super) fn best(&self) -> Retry {
        let better = |best, way| match Estimate::of(self.leads(way, best)) {
            Some(lead) if lead.median > 0.0 => way,
            _ => best,
        };
        self.0[(1..self.0.len()).fold(0, better)].0
    }

    /// Ends the search with the best way so far, and returns it.
    pub(super) fn settle(&mut self) -> Retry {
        let best = self.best();
        self.0.retain(|&(way, _)| way == best);
        best
    }

    /// How far `way` was ahead of `other` in each pass, with the preferred one given its head start.
    fn leads(&self, way: usize, other: usize) -> Vec<f64> {
        let head_start = LEAST_GAIN.ln() * if way < other { 1.0 } else { -1.0 };
        let passes = self.0[way].1.iter().zip(&self.0[other].1);
        passes
            .map(|(ours, theirs)| ours - theirs + head_start)
            .collect()
    }
}

/// A bound that the true mean of `samples` lies below, with 95% confidence. A ruined slice widens
/// it, and so only delays the decision.
fn upper_bound(samples: &[f64]) -> f64 {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let variance = samples.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (count - 1.0);
    // This is within 5% of Student's t for the counts that occur here.
    let student_t = 1.75 + 4.6 / (count - 1.0).powi(2);
    mean + student_t * (variance / count).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The winner, and how many passes it took, if `merit(pass, way)` is what each slice shows.
    fn search(is_crowded: bool, mut merit: impl FnMut(usize, Retry) -> f64) -> (Retry, usize) {
        const MOST_PASSES: usize = MANY_PASSES + 10;
        let (mut search, mut passes) = (RetrySearch::among(&Retry::ALL, is_crowded), 0);
        while !search.is_settled() && passes < MOST_PASSES {
            let merits = Vec::from_iter(search.ways().into_iter().map(|way| merit(passes, way)));
            search.record_pass(&merits, true);
            passes += 1;
        }
        (search.settle(), passes)
    }

    fn favouring(best: Retry, gain: f64, way: Retry) -> f64 {
        if way == best { gain } else { 1.0 }
    }

    #[test]
    fn a_clear_winner_is_soon_found_though_the_machine_changes() {
        let merit = |pass, way| [1.0, 50.0, 7.0][pass] * favouring(Retry::Yield, 3.0, way);
        assert_eq!(search(false, merit), (Retry::Yield, FEWEST_PASSES));
    }

    #[test]
    fn neither_a_ruined_slice_nor_an_early_tie_loses_the_best_way() {
        for early in [[0.3, 1.2, 1.2, 1.2], [1.0; 4]] {
            let gain = |pass: usize| early.get(pass).copied().unwrap_or(1.2);
            let merit = |pass, way| favouring(Retry::Delay, gain(pass), way);
            assert_eq!(search(false, merit).0, Retry::Delay);
        }
    }

    #[test]
    fn noisy_slices_seldom_mislead() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut merit = |_, way| (0.5 + rng.f64()) * favouring(Retry::Delay, 1.3, way);
        let right = (0..200).filter(|_| search(false, &mut merit).0 == Retry::Delay);
        assert!(right.count() >= 190);
    }

    #[test]
    fn among_equals_the_quickest_to_notice_an_item_wins() {
        let merit = |_, way| favouring(Retry::Delay, 1.01, way);
        assert_eq!(search(false, merit), (Retry::Spin, MANY_PASSES));
        assert_eq!(search(true, merit).0, Retry::Yield);
        assert_eq!(search(false, |_, _| 0.0).0, Retry::Spin);
    }

    #[test]
    fn one_pass_is_enough_if_no_thread_waits() {
        let mut search = RetrySearch::among(&Retry::ALL, false);
        search.record_pass(&[1.0, 2.0, 3.0, 4.0], false);
        assert_eq!(search.ways(), [Retry::Spin]);
    }
}
