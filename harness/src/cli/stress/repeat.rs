//! The command line that repeats one queue's hunt. The child process is started with it too, so
//! what is printed is what ran.

use std::ffi::OsString;

use humantime::format_duration;

use super::StressArgs;
use crate::cli::core_flags::core_list;
use crate::platform::cores;
use crate::{Stress, Subject};

impl StressArgs {
    pub(super) fn arguments(&self, subject: &Subject, hunt: &Stress, seed: u64) -> Vec<OsString> {
        let mut arguments = vec![OsString::from("stress")];
        if let Some(library) = &subject.about().plugin {
            arguments.push(flag("plugin", library));
        }
        let number = |value: Option<usize>| value.map(|number| number.to_string());
        let cores = Some(&hunt.cores).filter(|&cores| cores != cores::allowed_cores());
        let flags = [
            ("queue", Some(subject.name().to_owned())),
            ("seed", Some(seed.to_string())),
            ("duration", Some(format_duration(self.duration).to_string())),
            (
                "contract",
                self.contract.map(|contract| contract.to_string()),
            ),
            ("producers", number(self.producers)),
            ("consumers", number(self.consumers)),
            ("capacity", number(self.capacity)),
            ("cores", cores.map(|cores| core_list(cores))),
            (
                "patience",
                self.patience.map(|time| format_duration(time).to_string()),
            ),
        ];
        arguments.extend(
            flags
                .into_iter()
                .filter_map(|(name, value)| Some(flag(name, value?))),
        );
        arguments.extend(self.no_preemption.then(|| "--no-preemption".into()));
        arguments.extend(self.fail_fast.then(|| "--fail-fast".into()));
        arguments
    }
}

/// One word, so that a value may start with a dash.
fn flag(name: &str, value: impl Into<OsString>) -> OsString {
    OsString::from_iter([format!("--{name}=").into(), value.into()])
}
