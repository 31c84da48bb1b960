//! Shares a hunt's time among the kinds of round.
//!
//! The next round is always of the kind that is furthest behind its share. So even a short hunt
//! plays some of each, and a kind whose rounds are slow cannot crowd out the others.

use std::time::Duration;

use fastrand::Rng;

/// A round during which the process was stopped must not use up its kind's share for long.
const LONGEST_CHARGE: Duration = Duration::from_secs(1);

/// Shares of the time, in hundredths. The three kinds of race divide theirs.
const FILL_SHARE: u32 = 7;
const WRAP_AROUND_SHARE: u32 = 7;
const RACES_SHARE: u32 = 86;
const STEPPED_SHARE: u32 = 56;
/// Short races get this little if nothing happens at the start or the end of a queue's life.
const LEAST_SHORT_SHARE: u32 = 8;

/// Stepped races begin as if they had had this much time. They are slow, and the other kinds find
/// most bugs before they would have played a round.
const STEPPED_HANDICAP: Duration = Duration::from_millis(200);

/// Long races find most bugs soonest, so a hunt opens with more of them. Until they have run for this
/// long, their time is divided by `DISCOUNT` before it counts against their share.
const DISCOUNTED_TIME: Duration = Duration::from_millis(300);
const DISCOUNT: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RoundKind {
    LongRace,
    ShortRaces,
    /// Short races in which the threads take turns, and stop at chosen instructions.
    SteppedRaces,
    Fill,
    WrapAround,
}

/// The rounds of one kind. Each kind has its own random stream, since their order depends on timing.
pub(super) struct Series {
    pub(super) kind: RoundKind,
    pub(super) rng: Rng,
    pub(super) played: usize,
    /// Zero if the kind cannot be played.
    share: u32,
    spent: Duration,
}

impl Series {
    /// One series of each kind, the long races first.
    pub(super) fn all(seed: u64, can_step: bool, has_lifecycle: bool) -> [Self; 5] {
        let mut seeds = Rng::with_seed(seed);
        let stepped = if can_step { STEPPED_SHARE } else { 0 };
        let short = if has_lifecycle {
            (RACES_SHARE - stepped) / 2
        } else {
            LEAST_SHORT_SHARE
        };
        let shares = [
            (RoundKind::LongRace, RACES_SHARE - short - stepped),
            (RoundKind::ShortRaces, short),
            (RoundKind::Fill, FILL_SHARE),
            (RoundKind::WrapAround, WRAP_AROUND_SHARE),
            (RoundKind::SteppedRaces, stepped),
        ];
        shares.map(|(kind, share)| Self {
            kind,
            rng: seeds.fork(),
            played: 0,
            share,
            spent: match kind {
                RoundKind::SteppedRaces => STEPPED_HANDICAP,
                _ => Duration::ZERO,
            },
        })
    }

    /// The series that is furthest behind its share.
    pub(super) fn next(all: &mut [Self]) -> &mut Self {
        let playable = all.iter_mut().filter(|series| series.share > 0);
        let next = playable.min_by_key(|series| series.spent / series.share);
        next.expect("races can always be played")
    }

    pub(super) fn count_round(&mut self, time: Duration) {
        let is_early = self.kind == RoundKind::LongRace && self.spent < DISCOUNTED_TIME / DISCOUNT;
        self.played += 1;
        self.spent += time.min(LONGEST_CHARGE) / if is_early { DISCOUNT } else { 1 };
    }

    /// Gives up a kind that this queue cannot play.
    pub(super) fn end(&mut self) {
        self.share = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slow_rounds_get_their_share_of_the_time_and_no_more() {
        let mut all = Series::all(0, false, false);
        for _ in 0..10_000 {
            let series = Series::next(&mut all);
            assert_ne!(series.kind, RoundKind::SteppedRaces);
            let millis = if series.kind == RoundKind::Fill {
                50
            } else {
                1
            };
            series.count_round(Duration::from_millis(millis));
        }
        let total = all.iter().map(|series| series.spent).sum::<Duration>() - STEPPED_HANDICAP;
        let fill = all.iter().find(|it| it.kind == RoundKind::Fill).unwrap();
        let percent = 100.0 * fill.spent.div_duration_f64(total);
        assert_eq!(percent.round() as u32, FILL_SHARE);
    }
}
