//! A linearizability checker for queue histories that explains its verdicts.
