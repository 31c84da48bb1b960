//! Executable models of the Herlihy-Wing queue: refinement, prophecy and induction.
