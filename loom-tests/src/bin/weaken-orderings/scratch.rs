//! The scratch copy, and the loom suite built from it.
//!
//! In the copy, every ordering asks the environment whether it is the one to be weakened. So one
//! build serves all weakenings.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::order::Order;
use crate::site::Site;

/// The packages that the loom suite is built from.
const FOLDERS: [&str; 4] = ["checker", "loom-tests", "models", "queue"];

/// Each is a module of `queue/src` and of the suite.
const QUEUES: [&str; 3] = ["bounded", "herlihy_wing", "unbounded"];

/// Added to the copy's `lib.rs`.
const SWITCH: &str = r#"
fn weakened(site: &str, written: core::sync::atomic::Ordering) -> core::sync::atomic::Ordering {
    use core::sync::atomic::Ordering::*;
    use std::{env::var, string::String, sync::LazyLock};
    static SITE: LazyLock<String> = LazyLock::new(|| var("WEAKEN_SITE").unwrap_or_default());
    static TO: LazyLock<usize> = LazyLock::new(|| var("WEAKEN_TO").unwrap().parse().unwrap());
    if *SITE == site { [Relaxed, Acquire, Release, AcqRel][*TO] } else { written }
}
"#;

/// A file of `queue/src`.
struct Source {
    path: PathBuf,
    text: String,
    sites: Vec<Site>,
}

/// A copy that has not been written yet.
pub(crate) struct Scratch {
    root: PathBuf,
    sources: Vec<Source>,
}

impl Scratch {
    pub(crate) fn plan() -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let folder = root.join("queue/src");
        let read = |path: PathBuf| {
            let name = path
                .strip_prefix(&folder)?
                .to_string_lossy()
                .replace('\\', "/");
            let text = fs::read_to_string(&path).with_context(|| format!("reading {name}"))?;
            Ok(Source {
                sites: Site::all(&name, &text)?,
                path,
                text,
            })
        };
        let is_rust = |path: &PathBuf| path.extension().is_some_and(|it| it == "rs");
        let sources = files(&folder)?
            .into_iter()
            .filter(is_rust)
            .map(read)
            .collect::<Result<_>>()?;
        Ok(Self { root, sources })
    }

    pub(crate) fn sites(&self) -> impl Iterator<Item = &Site> {
        self.sources.iter().flat_map(|source| &source.sites)
    }

    pub(crate) fn build(&self) -> Result<Suite> {
        let home = self.root.join("target/weaken-orderings");
        let copy = home.join("source");
        fs::create_dir_all(&home)?;
        let lock = File::create(home.join("lock"))?;
        lock.try_lock()
            .context("another run is using the scratch copy")?;
        self.write(&copy)
            .with_context(|| format!("writing {}", copy.display()))?;
        let output = Command::new(env!("CARGO"))
            .args([
                "test",
                "--package=fifolab-loom-tests",
                "--test=loom",
                "--no-run",
            ])
            .arg("--message-format=json-render-diagnostics")
            .env("CARGO_TARGET_DIR", home.join("target"))
            .current_dir(&copy)
            .stderr(Stdio::inherit())
            .output()
            .context("running cargo")?;
        ensure!(output.status.success(), "the scratch copy does not build");
        let messages =
            serde_json::Deserializer::from_slice(&output.stdout).into_iter::<serde_json::Value>();
        let suite = messages.flatten().find_map(|message| {
            let is_suite = message["target"]["kind"][0] == "test";
            message["executable"]
                .as_str()
                .filter(|_| is_suite)
                .map(PathBuf::from)
        });
        Ok(Suite {
            program: suite.context("cargo named no test program")?,
            _lock: lock,
        })
    }

    fn write(&self, copy: &Path) -> Result<()> {
        if copy.exists() {
            fs::remove_dir_all(copy)?;
        }
        for folder in FOLDERS {
            for file in files(&self.root.join(folder))? {
                let source = self.sources.iter().find(|source| source.path == file);
                let bytes =
                    source.map_or_else(|| fs::read(&file), |it| Ok(it.switchable().into()))?;
                write_as_old_as(&file, &copy.join(file.strip_prefix(&self.root)?), &bytes)?;
            }
        }
        fs::copy(self.root.join("Cargo.lock"), copy.join("Cargo.lock"))?;
        let manifest = fs::read_to_string(self.root.join("Cargo.toml"))?;
        let members = manifest
            .split_once("members = [")
            .and_then(|(before, rest)| Some((before, rest.split_once(']')?.1)));
        let (before, after) = members.context("Cargo.toml lists no members")?;
        fs::write(
            copy.join("Cargo.toml"),
            format!("{before}members = {FOLDERS:?}{after}"),
        )?;
        Ok(())
    }
}

impl Source {
    fn switchable(&self) -> String {
        let mut text = self.text.clone();
        for site in self.sites.iter().rev() {
            let call = format!(
                "crate::weakened({:?}, {})",
                site.key(),
                &text[site.bytes.clone()]
            );
            text.replace_range(site.bytes.clone(), &call);
        }
        if self.path.ends_with("src/lib.rs") {
            text + SWITCH
        } else {
            text
        }
    }
}

/// Every file under `folder` but for build output, sorted.
fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).with_context(|| format!("reading {}", folder.display()))? {
        match entry?.path() {
            path if path.ends_with("target") => {}
            path if path.is_dir() => found.extend(files(&path)?),
            path => found.push(path),
        }
    }
    found.sort();
    Ok(found)
}

/// Keeps the time of the `original`'s last change, so that cargo rebuilds only what it must.
fn write_as_old_as(original: &Path, copy: &Path, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(copy.parent().context("a file with no folder")?)?;
    let mut file = File::create(copy)?;
    file.write_all(bytes)?;
    Ok(file.set_modified(original.metadata()?.modified()?)?)
}

/// The test program, kept from other runs for as long as this lives.
pub(crate) struct Suite {
    program: PathBuf,
    _lock: File,
}

impl Suite {
    /// Makes sure that a failure means something: the tests exist, and pass with nothing weakened.
    pub(crate) fn passes_unweakened(&self, sites: &[&Site]) -> Result<()> {
        for queue in sites
            .iter()
            .flat_map(|site| queues(site))
            .collect::<BTreeSet<_>>()
        {
            eprintln!("running {queue} with nothing weakened");
            if let Some(failure) = self.run(queue, "", Order::Relaxed)? {
                bail!("{queue} fails with nothing weakened: {failure}");
            }
        }
        Ok(())
    }

    /// How the suite fails with `site` weakened to `order`, if it does.
    pub(crate) fn failure(&self, site: &Site, order: Order) -> Result<Option<String>> {
        let mut runs = queues(site)
            .into_iter()
            .map(|queue| self.run(queue, &site.key(), order));
        runs.find_map(Result::transpose).transpose()
    }

    fn run(&self, queue: &str, site: &str, order: Order) -> Result<Option<String>> {
        let output = Command::new(&self.program)
            .args(["--exact", "--nocapture"])
            .arg(format!(
                "{queue}::every_small_program_is_linearizable_with_no_race_or_leak"
            ))
            .env("WEAKEN_SITE", site)
            .env("WEAKEN_TO", (order as usize).to_string())
            .env("RUST_BACKTRACE", "0")
            .output()
            .context("running the loom suite")?;
        if output.status.success() {
            ensure!(
                String::from_utf8_lossy(&output.stdout).contains(" 1 passed"),
                "the suite has no test for {queue}"
            );
            return Ok(None);
        }
        let report = String::from_utf8_lossy(&output.stderr);
        // Anything but the suite's own failure, such as being killed, is no evidence.
        let failure = summary(&report).or_else(|| crash(&report));
        failure.map(Some).with_context(|| {
            format!(
                "the suite for {queue} ended with {}:\n{report}",
                output.status
            )
        })
    }
}

/// The queues that use the file of `site`.
fn queues(site: &Site) -> Vec<&'static str> {
    let own = QUEUES
        .into_iter()
        .find(|queue| site.file.starts_with(queue));
    own.map_or(QUEUES.to_vec(), |queue| vec![queue])
}

/// The kind of failure and the scripts that showed it, from what `Family::check` panics with.
fn summary(report: &str) -> Option<String> {
    let (scenario, cause) = report.split_once("\nfails with: ")?;
    let scripts = scenario.rsplit_once("threads ")?.1.split_once(", then")?.0;
    let kind = match cause.split([':', '\n']).next()? {
        "Causality violation" => "data race",
        "violation" => "not linearizable",
        other => other,
    };
    Some(format!("{kind} in {scripts}"))
}

/// The message of a panic that ended the process, as a failed check on a raw pointer does.
fn crash(report: &str) -> Option<String> {
    let (before, _) = report.split_once("non-unwinding panic")?;
    let message = before.split_once(" panicked at ")?.1.lines().nth(1)?;
    Some(format!("crash: {message}"))
}
