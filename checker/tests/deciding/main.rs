//! Verdicts and their evidence.

mod agreement;
mod damage;
mod oracle;
mod simulate;
