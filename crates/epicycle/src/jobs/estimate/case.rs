//! What the methods are given, whatever the scenario is about.

use std::path::PathBuf;
use std::sync::Arc;

use astro_core::{Body, Environment, Epoch, Frame, TimeScale};
use astro_estimation::Spacecraft;
use epicycle_kernel::random::Stream;
use ndarray::{Array2, s};
use uq_filters::Gaussian;
use uq_filters::estimation::{Reading, System, simulate};

use super::method::Options;
use super::{SavedFilter, method, model, spacecraft};
use crate::input::scenario::{Document, Entry, Section, TABLES, Widths};
use crate::{Context, Error};

const KEYS: &[&str] = &[
    "tracking",
    "truth",
    "start",
    "duration",
    "solve_for",
    "process_noise",
    "low",
    "low_tolerance",
];

/// What a request changes in the reading of a scenario.
#[derive(Default)]
pub struct Wishes<'a> {
    pub tracking: &'a [PathBuf],
    pub saved: Option<&'a SavedFilter>,
    pub frame: Option<Frame>,
    /// Whether the measurements are simulated, though the scenario name a file of them.
    pub simulates: bool,
}

/// A name, and how the numbers that go with it are shown.
#[derive(Clone)]
pub struct Shown {
    pub name: String,
    pub unit: &'static str,
    /// From the units of computing to that unit.
    pub factor: f64,
}

impl Shown {
    pub fn plain(name: &str) -> Self {
        Self {
            name: name.into(),
            unit: "",
            factor: 1.0,
        }
    }
}

/// Where a reading comes from, and the place among the case's quantities of each of its numbers.
pub struct Label {
    pub observer: Arc<str>,
    pub quantities: Vec<usize>,
}

pub struct Orbital {
    pub spacecraft: Arc<Spacecraft>,
    pub name: Option<String>,
    pub id: Option<String>,
    /// That of the results.
    pub frame: Frame,
}

impl Orbital {
    pub fn environment(&self) -> &Environment {
        self.spacecraft.forces().environment()
    }

    pub fn centre(&self) -> Body {
        self.spacecraft.forces().centre()
    }

    pub fn epoch(&self, time: f64) -> Epoch {
        (self.spacecraft.epoch() + time).rounded(9)
    }
}

/// Keeps the places of those readings that are taken at a true state.
pub type Choice = Box<dyn Fn(&mut Vec<usize>, &[f64]) + Send + Sync>;
/// The true state at a time, if it is known.
pub type Reference = Box<dyn Fn(f64) -> Option<Vec<f64>> + Send + Sync>;

/// How measurements are made up. The true system may have more constants than the estimated one, after those.
pub struct Plan {
    pub system: Arc<dyn System + Send>,
    pub start: Gaussian,
    pub choose: Choice,
}

pub struct Case {
    pub title: String,
    pub variables: Vec<String>,
    /// They follow the variables in the state.
    pub parameters: Vec<Shown>,
    pub system: Arc<dyn System + Send>,
    /// That of the guesses.
    pub time: f64,
    /// The likeliest first.
    pub guesses: Vec<Gaussian>,
    /// The entries of the state of which nothing is known beforehand.
    pub free: Vec<usize>,
    pub angles: Vec<(usize, f64)>,
    /// Whether the system runs in polynomial arithmetic only by way of its cheap flow.
    pub is_dear: bool,
    /// What is measured, each with its group of noise.
    pub quantities: Vec<(Shown, usize)>,
    /// In order of time. With a plan, these are the candidates, and have no values yet.
    pub readings: Vec<Reading>,
    pub labels: Vec<Label>,
    pub plan: Option<Plan>,
    pub reference: Option<Reference>,
    pub orbital: Option<Orbital>,
}

/// The readings of one run.
pub struct Record {
    pub readings: Vec<Reading>,
    /// Of each, among the case's.
    pub places: Vec<usize>,
    pub truths: Vec<Option<Vec<f64>>>,
    /// The true state at the time of the guesses.
    pub start: Option<Vec<f64>>,
}

impl Case {
    pub fn read(
        document: &Document,
        wishes: &Wishes,
        context: &Context,
    ) -> Result<(Self, Options), Error> {
        document.with(|top| {
            let top = top.section(TABLES)?;
            top.forbid(&["lambert"], "estimation")?;
            let known = [KEYS, method::KEYS, spacecraft::KEYS].concat();
            let table = top.optional("estimate", |entry| entry.section(&known))?;
            // The top table stands for an empty one.
            let table = table.map_or_else(|| top.entry.section(TABLES), Ok)?;
            let has_files = !wishes.tracking.is_empty() || table.get("tracking").is_some();
            let plan = match (top.get("simulate"), wishes.simulates, has_files) {
                (None, true, _) => Some(top.require("simulate")?),
                (None, false, false) => return Err(top.entry.error("there are no measurements: give `tracking` under [estimate], or a [simulate] table")),
                (Some(_), false, false) if wishes.saved.is_some() => return Err(top.entry.error("--resume needs `tracking` under [estimate], or --tracking")),
                (plan, simulates, _) => plan.filter(|_| simulates || !has_files),
            };
            let options = Options::read(&table)?;
            let case = match top.get("model") {
                Some(_) if wishes.frame.is_some() => return Err(Error::input("--frame needs a scenario with an orbit")),
                Some(entry) => model::read(&top, &entry, &table, plan.as_ref(), wishes, context)?,
                None => spacecraft::read(&top, &table, plan.as_ref(), wishes, context)?,
            };
            if let Some(saved) = wishes.saved.filter(|saved| saved.names != case.names()) {
                return Err(top.entry.error(format!("the saved filter holds {}, but the scenario has {}", saved.names.join(", "), case.names().join(", "))));
            }
            Ok((case, options))
        })
    }

    /// Of all the state's entries.
    pub fn names(&self) -> Vec<String> {
        self.variables
            .iter()
            .cloned()
            .chain(
                self.parameters
                    .iter()
                    .map(|parameter| parameter.name.clone()),
            )
            .collect()
    }

    /// Whether nothing is known beforehand of the variables.
    pub fn is_vague(&self) -> bool {
        self.free.contains(&0)
    }

    pub fn epoch(&self, time: f64) -> Option<String> {
        let orbital = self.orbital.as_ref()?;
        Some(
            orbital
                .environment()
                .format_epoch(orbital.epoch(time), TimeScale::Utc)
                .ok()?
                + " UTC",
        )
    }

    /// For messages.
    pub fn when(&self, time: f64) -> String {
        self.epoch(time).unwrap_or_else(|| format!("t = {time}"))
    }

    /// The readings of the files, or those that are simulated for the run with this number.
    pub fn record(&self, seed: u64, run: u64) -> Result<Record, Error> {
        let Some(plan) = &self.plan else {
            let truth = |time: f64| {
                self.reference
                    .as_ref()
                    .and_then(|reference| reference(time))
            };
            let truths = self
                .readings
                .iter()
                .map(|reading| truth(reading.time()))
                .collect();
            return Ok(Record {
                readings: self.readings.clone(),
                places: (0..self.readings.len()).collect(),
                truths,
                start: truth(self.time),
            });
        };
        let made = simulate(
            &*plan.system,
            self.time,
            &plan.start,
            &self.readings,
            &plan.choose,
            &mut Stream::new(seed, run),
        )?;
        if made.readings.is_empty() {
            return Err(Error::input(
                "no station sees the spacecraft at any of the times: simulate longer, or lower `min_elevation`",
            ));
        }
        Ok(Record {
            readings: made.readings,
            places: made.places,
            truths: made.states.into_iter().map(Some).collect(),
            start: Some(made.start),
        })
    }

    /// From a state to the frame and units of the results. It leaves out what only the truth has.
    pub fn view(&self, time: f64) -> Result<Array2<f64>, Error> {
        let factors = self
            .variables
            .iter()
            .map(|_| 1.0)
            .chain(self.parameters.iter().map(|parameter| parameter.factor));
        let mut view = Array2::from_diag(&ndarray::Array1::from_iter(factors));
        if let Some(orbital) = self
            .orbital
            .as_ref()
            .filter(|orbital| orbital.frame != Frame::Gcrf)
        {
            let turn = orbital.environment().transform(
                Frame::Gcrf,
                orbital.frame,
                orbital.spacecraft.epoch() + time,
            )?;
            view.slice_mut(s![..6, ..6])
                .assign(&ndarray::arr2(&turn.matrix()));
        }
        Ok(view)
    }

    /// The variables of an estimate minus the true ones.
    pub fn error(&self, estimate: &Gaussian, truth: &[f64]) -> Vec<f64> {
        let mut error =
            Vec::from_iter((0..self.variables.len()).map(|i| estimate.mean()[i] - truth[i]));
        self.angles
            .iter()
            .for_each(|&(i, turn)| error[i] -= turn * (error[i] / turn).round());
        error
    }
}

/// A Gaussian, followed by independent numbers with their means and standard deviations.
pub fn extended(
    first: &Gaussian,
    more: impl IntoIterator<Item = (f64, f64)>,
) -> Result<Gaussian, Error> {
    let ((means, sigmas), n): ((Vec<f64>, Vec<f64>), _) =
        (more.into_iter().unzip(), first.mean().len());
    let mut root = Array2::from_diag(&ndarray::Array1::from([vec![0.0; n], sigmas].concat()));
    root.slice_mut(s![..n, ..n]).assign(&first.factor());
    Ok(Gaussian::from_root(
        &[first.mean(), &means].concat(),
        root.view(),
    )?)
}

/// A standard deviation, or the like.
pub fn width(entry: &Entry) -> Result<f64, Error> {
    Ok(Widths::list(entry, 1).map_err(|_| entry.expected("a number, 0 or more"))?[0])
}

/// The integrator's tolerance, from the table of another command.
pub fn tolerance(top: &Section) -> Result<Option<f64>, Error> {
    let table = top.optional("propagate", |entry| {
        entry.section(crate::jobs::propagate::KEYS)
    })?;
    table.map_or(Ok(None), |table| {
        table.optional("tolerance", Entry::positive)
    })
}

/// Whether `low` under `[estimate]` switches the cheaper model off.
pub fn is_low_off(table: &Section) -> Result<bool, Error> {
    match table.get("low").filter(|entry| !entry.is_table()) {
        Some(entry) => Ok(!entry
            .flag()
            .map_err(|_| entry.expected("a table, or false"))?),
        None => Ok(false),
    }
}

/// The median time from one reading to the next that is later.
pub fn usual_gap(readings: &[Reading]) -> f64 {
    let mut gaps = Vec::from_iter(
        readings
            .windows(2)
            .map(|pair| pair[1].time() - pair[0].time())
            .filter(|&gap| gap > 0.0),
    );
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied().unwrap_or(0.0)
}
