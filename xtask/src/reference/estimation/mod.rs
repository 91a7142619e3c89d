//! Orbit determination through the jobs: the papers' scenarios, and real tracking.

mod radar;
mod ranges;
mod real;

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context as _, Result, ensure};
use epicycle::jobs::{Consistency, Score};
use epicycle::{Context, Job};

use super::{Check, Sheet, Suite};
use crate::workspace;

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Estimation: sparse ranges of a low orbit",
        source: "The low orbit of Toler and Jones (`examples/sparse-ranges.toml`) in 100 runs, in km and km/s. The bands hold their\n\
                 table 4 and the scatter of an independent implementation. NEES is divided by its dimension.",
        check: Check::Long(&Check::Alone(ranges::low_orbit)),
    },
    Suite {
        title: "Estimation: the unscented filter loses that orbit",
        source: "The same 100 runs. Toler and Jones print errors of 9741, 2842 and 12140 km, of which only the divergence can be\n\
                 reproduced.",
        check: Check::Alone(ranges::unscented),
    },
    Suite {
        title: "Estimation: sparse ranges of a Molniya orbit",
        source: "Table 5 of Toler and Jones (`examples/molniya-ranges.toml`), in km. They give no epoch and no drag coefficient, so\n\
                 only the order of magnitude can agree. Their 270° is taken as the argument of perigee, as on a real Molniya orbit:\n\
                 taken as the node, as printed, it lets the filter lose the orbit.",
        check: Check::Long(&Check::Alone(ranges::molniya)),
    },
    Suite {
        title: "Estimation: sparse radar under J2",
        source: "The orbit and radar of Yun, Zanetti and Jones (`examples/sparse-radar.toml`), in km. The bands are those of an\n\
                 independent implementation. A late start omits the first pass and takes the next two, an orbit apart.",
        check: Check::Alone(radar::oblate),
    },
    Suite {
        title: "Estimation: sparse radar under full forces",
        source: "Tables 3, 4 and 6 of Yun, Zanetti and Jones, in km, with EGM2008 to degree 70, DE440, drag and sunlight. They omit\n\
                 the number and the times of the passes, so the agreement is rough. Particles move by bi-fidelity propagation.",
        check: Check::Long(&Check::Files("", radar::full_forces)),
    },
    Suite {
        title: "Estimation: radar passes 20 orbits apart",
        source: "Table 8 of Yun, Zanetti and Jones, with the same forces. Their adaptive filter averages 386, 428, 639 and 981\n\
                 particles at the four thresholds.",
        check: Check::Long(&Check::Files("", radar::long_gaps)),
    },
    Suite {
        title: "Estimation: fits to precise orbits",
        source: "A day of SP3 positions, fitted for the state and Cr A/m in m²/kg, against Orekit 13.1.9 with the same forces.\n\
                 Most of the difference in RMS comes from our linear interpolation of the Earth's orientation.\n\
                 Sentinel-3A has no such peer, and is fitted for its drag too. Distances are in m.",
        check: Check::Files("", real::fits),
    },
    Suite {
        title: "Estimation: filters on a precise orbit",
        source: "Each filter takes a day of the positions of G05, and must end near the last. With no process noise it ends as a batch\n\
                 fit does, and Orekit's leaves residuals of up to 0.78. Distances are in m.",
        check: Check::Files("", real::filters),
    },
    Suite {
        title: "Estimation: laser ranges",
        source: "Normal points of LAGEOS-2 from February 2016, against the position in Orekit's tests, which is from an ILRS\n\
                 prediction and good to about a metre. Distances are in m.",
        check: Check::Files("", real::laser),
    },
];

/// The text of a scenario file.
#[derive(Clone)]
struct Scenario(String);

impl Scenario {
    fn example(name: &str) -> Result<Self> {
        workspace::read(&workspace::path(&format!("examples/{name}.toml"))).map(Self)
    }

    /// With `new` in place of `old`, which must be there once.
    fn with(&self, old: &str, new: impl Display) -> Result<Self> {
        let count = self.0.matches(old).count();
        ensure!(count == 1, "the scenario has `{old}` {count} times");
        Ok(Self(self.0.replace(old, &new.to_string())))
    }

    fn saved(&self) -> Result<PathBuf> {
        let path = workspace::path("target/reference-estimation.toml");
        workspace::write(&path, &self.0)?;
        Ok(path)
    }

    fn score(&self, method: &str, runs: usize) -> Result<Score> {
        let mut job = Consistency::new(self.saved()?);
        (job.methods, job.runs) = (vec![method.into()], Some(runs));
        let mut report = job.run(&Context::default())?;
        report.methods.pop().context("no method was scored")
    }

    /// The score of a method that must finish every run, since a run that stops drops out of the averages.
    fn finished(&self, method: &str, runs: usize) -> Result<Score> {
        let score = self.score(method, runs)?;
        let failure = score
            .trials
            .iter()
            .filter(|trial| !trial.diverged)
            .find_map(|trial| trial.failure.as_ref());
        ensure!(
            failure.is_none(),
            "{method} failed: {}",
            failure.map_or("", String::as_str)
        );
        Ok(score)
    }
}

/// To four digits, which is more than a Monte Carlo figure has.
fn brief(value: Option<f64>) -> String {
    let rounded = value.and_then(|value| format!("{value:.3e}").parse::<f64>().ok());
    rounded.map_or("none".into(), |value| value.to_string())
}

fn band(sheet: &mut Sheet, case: impl Display, band: RangeInclusive<f64>, value: Option<f64>) {
    let expected = match (band.start(), band.end()) {
        (least, &f64::INFINITY) => format!("{least} or more"),
        (0.0, most) => format!("{most} or less"),
        (least, most) => format!("{least} to {most}"),
    };
    sheet.record(
        case,
        expected,
        brief(value),
        "",
        value.is_some_and(|value| band.contains(&value)),
    );
}

fn near(sheet: &mut Sheet, case: impl Display, printed: f64, value: Option<f64>, factor: f64) {
    let holds = value.is_some_and(|value| (printed / factor..=printed * factor).contains(&value));
    sheet.record(
        case,
        printed,
        brief(value),
        format!("a factor of {factor}"),
        holds,
    );
}
