//! The figure that a row must reach.

use std::fmt;

/// What a row aims for, as a multiple of crossbeam's figure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// At least this multiple of crossbeam's throughput.
    Throughput(f64),
    /// At most this multiple of crossbeam's time.
    Time(f64),
}

impl Target {
    /// The multiple that two times, ours and crossbeam's, amount to.
    pub fn ratio(self, ours: f64, theirs: f64) -> f64 {
        match self {
            Self::Throughput(_) => theirs / ours,
            Self::Time(_) => ours / theirs,
        }
    }

    /// Whether `ratio` is good enough.
    pub fn is_met_by(self, ratio: f64) -> bool {
        match self {
            Self::Throughput(least) => ratio >= least,
            Self::Time(most) => ratio <= most,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Throughput(least) => format!("rate ≥ {least}×"),
            Self::Time(most) => format!("time ≤ {most}×"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taking_half_the_time_meets_both_kinds_of_target_and_taking_twice_neither() {
        for target in [Target::Throughput(2.0), Target::Time(0.5)] {
            assert!(target.is_met_by(target.ratio(5.0, 10.0)));
            assert!(!target.is_met_by(target.ratio(10.0, 5.0)));
        }
    }
}
