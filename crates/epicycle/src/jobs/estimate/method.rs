//! The methods by name, their settings, and the filters that these make.

use std::fmt;

use uq_filters::estimation::{Cheap, Reading};
use uq_filters::filters::{
    Adaptation, Aegis, Filter, Kalman, Particles, Prior, Quadratic, Schedule,
};
use uq_filters::{Gaussian, Unscented};

use super::case::{Case, usual_gap};
use crate::Error;
use crate::input::scenario::{Entry, Section};
use crate::output::alternatives;

pub const KEYS: &[&str] = &[
    "method",
    "gate",
    "unscented",
    "pieces",
    "piece_threshold",
    "particles",
    "bandwidth",
    "adaptive",
    "degree",
    "correction_degree",
    "pass_gap",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Batch,
    Extended,
    Unscented,
    Recursive,
    Kernels,
    Chaos,
    Ensemble,
    Aegis,
}

const KINDS: &[(&str, Kind)] = &[
    ("batch", Kind::Batch),
    ("ekf", Kind::Extended),
    ("ukf", Kind::Unscented),
    ("recursive", Kind::Recursive),
    ("engmf", Kind::Kernels),
    ("chaos", Kind::Chaos),
    ("enkf", Kind::Ensemble),
    ("aegis", Kind::Aegis),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Method {
    pub kind: Kind,
    /// None for the kind's usual coordinates.
    is_equinoctial: Option<bool>,
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = KINDS
            .iter()
            .find(|known| known.1 == self.kind)
            .map_or("", |known| known.0);
        let coordinates = self
            .is_equinoctial
            .map_or("", |is| if is { "-equinoctial" } else { "-cartesian" });
        write!(formatter, "{name}{coordinates}")
    }
}

impl Method {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_lowercase();
        let (name, is_equinoctial) = match lower.split_once('-') {
            Some((name, "equinoctial")) => (name, Some(true)),
            Some((name, "cartesian")) => (name, Some(false)),
            _ => (if lower == "auto" { "batch" } else { &lower }, None),
        };
        let names = || alternatives(KINDS.iter().map(|known| known.0));
        let kind = KINDS
            .iter()
            .find(|known| known.0 == name)
            .map(|known| known.1);
        let kind =
            kind.ok_or_else(|| Error::input(format!("unknown method `{text}`: use {}", names())))?;
        Ok(Self {
            kind,
            is_equinoctial: is_equinoctial.filter(|&is| is != (kind == Kind::Kernels)),
        })
    }

    /// Itself, if it suits the case.
    pub fn settled(self, case: &Case) -> Result<Self, Error> {
        let has_elements = matches!(
            self.kind,
            Kind::Extended | Kind::Unscented | Kind::Recursive | Kind::Ensemble
        );
        if self.is_equinoctial == Some(true) && !(has_elements && case.orbital.is_some()) {
            return Err(Error::input(
                "equinoctial coordinates need an orbit, and the method ekf, ukf, recursive, enkf or engmf",
            ));
        }
        Ok(self)
    }

    pub fn smooths(self) -> bool {
        matches!(
            self.kind,
            Kind::Extended | Kind::Unscented | Kind::Recursive
        )
    }

    pub fn cheap(self, case: &Case) -> Option<Cheap> {
        match self.kind {
            Kind::Kernels | Kind::Ensemble => Some(Cheap::Snapshots),
            Kind::Chaos => Some(Cheap::End),
            _ => None,
        }
        .filter(|_| case.is_dear)
    }
}

/// What `[estimate]` says about the methods.
pub struct Options {
    pub method: Option<Method>,
    pub gate: Option<f64>,
    unscented: Unscented,
    schedule: Schedule,
    particles: usize,
    bandwidth: Option<f64>,
    adaptation: Option<Adaptation>,
    degree: usize,
    correction_degree: Option<usize>,
    pass_gap: Option<f64>,
}

fn schedule(table: &Section) -> Result<Schedule, Error> {
    match table.at_most_one(&["pieces", "piece_threshold"])? {
        None => Ok(Schedule::adaptive(1.0)?),
        Some(("pieces", entry)) if entry.items().len() == 1 => {
            entry.blame(Schedule::fixed(entry.items()[0].count()?))
        }
        Some(("pieces", entry)) => entry.blame(Schedule::fractions(&entry.numbers()?)),
        Some((_, entry)) => entry.blame(Schedule::adaptive(entry.number()?)),
    }
}

fn adaptation(entry: &Entry) -> Result<Adaptation, Error> {
    let table = entry.section(&["most", "threshold", "draws"])?;
    let adaptation = Adaptation::new(table.require("most")?.count()?);
    let adaptation = table
        .optional("threshold", Entry::number)?
        .into_iter()
        .fold(adaptation, Adaptation::threshold);
    Ok(table
        .optional("draws", Entry::count)?
        .into_iter()
        .fold(adaptation, Adaptation::draws))
}

impl Options {
    pub fn read(table: &Section) -> Result<Self, Error> {
        let gate = |entry: &Entry| match entry.flag() {
            Ok(is_on) => Ok(if is_on {
                uq_filters::estimation::GATE
            } else {
                f64::INFINITY
            }),
            Err(_) => entry.positive(),
        };
        let unscented = |entry: &Entry| {
            entry
                .vector()
                .and_then(|[alpha, beta, kappa]| entry.blame(Unscented::new(alpha, beta, kappa)))
        };
        Ok(Self {
            method: table.optional("method", |entry| entry.blame(Method::parse(&entry.text()?)))?,
            gate: table.optional("gate", gate)?,
            unscented: table.optional("unscented", unscented)?.unwrap_or_default(),
            schedule: schedule(table)?,
            particles: table.optional("particles", Entry::count)?.unwrap_or(1000),
            bandwidth: table.optional("bandwidth", Entry::positive)?,
            adaptation: table.optional("adaptive", adaptation)?,
            degree: table.optional("degree", Entry::count)?.unwrap_or(2),
            correction_degree: table.optional("correction_degree", Entry::count)?,
            pass_gap: table.optional("pass_gap", Entry::duration)?,
        })
    }

    /// What ends a pass, for the filters that work by passes. Unless given, it is three times the median gap.
    pub fn pass_gap(&self, method: Method, readings: &[Reading]) -> Option<f64> {
        if !(method.kind == Kind::Aegis
            || method.kind == Kind::Kernels && self.adaptation.is_some())
        {
            return None;
        }
        let gap = 3.0 * usual_gap(readings);
        // Evenly spaced measurements are no passes.
        let has_passes = readings
            .windows(2)
            .any(|pair| pair[1].time() - pair[0].time() > gap);
        Some(self.pass_gap.unwrap_or(if has_passes { gap } else { 0.0 }))
    }

    pub fn filter(
        &self,
        method: Method,
        case: &Case,
        start: Gaussian,
        seed: u64,
        smooths: bool,
    ) -> Result<Box<dyn Filter>, Error> {
        let wants_elements = method
            .is_equinoctial
            .unwrap_or(method.kind == Kind::Kernels);
        let orbital = case.orbital.as_ref().filter(|_| wants_elements);
        let chart = orbital.map(|orbital| {
            orbital
                .spacecraft
                .equinoctial(&std::array::from_fn(|i| start.mean()[i]))
        });
        let prior = case
            .angles
            .iter()
            .try_fold(Prior::from(start), |prior, &(index, turn)| {
                prior.angle(index, turn)
            })?;
        let prior = chart.into_iter().fold(prior, Prior::chart);
        let kalman = match method.kind {
            Kind::Batch => return Err(Error::input("a batch fit is no filter")),
            Kind::Extended => Kalman::extended(prior),
            Kind::Unscented => Kalman::unscented(prior, self.unscented),
            Kind::Recursive => Kalman::recursive(prior, self.schedule.clone()),
            Kind::Chaos => {
                let filter = Quadratic::new(prior, self.degree)?;
                let degree = self.correction_degree.into_iter();
                return Ok(Box::new(degree.fold(filter, Quadratic::correction_degree)));
            }
            Kind::Aegis => return Ok(Box::new(Aegis::new(prior)?)),
            Kind::Ensemble => {
                return Ok(Box::new(Particles::ensemble(prior, self.particles, seed)?));
            }
            Kind::Kernels => {
                let filter = self.bandwidth.into_iter().try_fold(
                    Particles::kernels(prior, self.particles, seed)?,
                    Particles::with_bandwidth,
                )?;
                return Ok(Box::new(
                    self.adaptation
                        .iter()
                        .cloned()
                        .try_fold(filter, Particles::adaptive)?,
                ));
            }
        };
        Ok(Box::new(if smooths {
            kalman.keeping_history()
        } else {
            kalman
        }))
    }
}
