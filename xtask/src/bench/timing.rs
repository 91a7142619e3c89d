//! Timing on a machine that may be doing other things.

use std::time::Instant;

use anyhow::Result;

/// The seconds that `work` takes, and its result.
pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let result = work()?;
    Ok((start.elapsed().as_secs_f64(), result))
}

/// Something to time. It returns its own seconds, so that a peer can leave out its overhead.
pub type Contender<'a, T> = &'a mut dyn FnMut() -> Result<(f64, T)>;

/// Runs the contenders in turn, `rounds` times, and keeps each one's fastest run. Taking turns
/// exposes them all to the same disturbances.
pub fn race<T, const N: usize>(
    rounds: usize,
    mut contenders: [Contender<T>; N],
) -> Result<[(f64, T); N]> {
    let mut best = Vec::new();
    for contender in &mut contenders {
        best.push(contender()?);
    }
    for _ in 1..rounds {
        for (best, contender) in best.iter_mut().zip(&mut contenders) {
            let run = contender()?;
            if run.0 < best.0 {
                *best = run;
            }
        }
    }
    best.try_into()
        .map_err(|_| anyhow::anyhow!("a contender has no result"))
}

/// A duration to three digits.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (size, name) = units
        .into_iter()
        .find(|unit| seconds >= unit.0)
        .unwrap_or((1e-9, "ns"));
    let value = seconds / size;
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {name}")
}

/// A speed ratio beside its goal.
pub fn against_goal(ratio: f64, goal: f64) -> String {
    let decimals = if ratio < 20.0 { 2 } else { 0 };
    let verdict = if ratio >= goal { "" } else { ", missed" };
    format!("**{ratio:.decimals$}** ({goal}{verdict})")
}

pub fn hardware() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!(
        "{}, {cores} cores",
        name.map_or(std::env::consts::ARCH, |name| name.1.trim())
    )
}

/// The most memory that the process has held since some moment. Only Linux reports it.
pub struct PeakMemory {
    is_reset: bool,
}

impl PeakMemory {
    pub fn from_now() -> Self {
        // Linux forgets the peak so far when told to.
        Self {
            is_reset: std::fs::write("/proc/self/clear_refs", "5").is_ok(),
        }
    }

    pub fn megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?;
        let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
        self.is_reset.then_some(kibibytes * 1024.0 / 1e6)
    }
}
