//! An orbit as results state it.

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::PeriodicOrbit;
use serde::{Deserialize, Serialize};

use super::{Conditioning, FourierSeries, Iteration, Semiclassical};
use crate::output::{Table, rounded};
use crate::{Error, input, jobs};

/// What is known of one periodic orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitSummary {
    /// The values of the model's parameters.
    pub parameters: IndexMap<String, f64>,
    /// The period.
    pub period: f64,
    /// In extended precision, the period as a decimal number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub period_digits: Option<String>,
    /// In extended precision, the state as decimal numbers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub state_digits: Vec<String>,
    /// The state at the start, which for a forced model is at its initial time.
    pub state: Vec<f64>,
    /// The conserved quantities.
    pub conserved: IndexMap<String, Option<f64>>,
    /// The turns that each angle makes in a period.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub winding: IndexMap<String, i64>,
    /// All multipliers, the trivial ones too, by falling modulus.
    pub multipliers: Vec<Multiplier>,
    /// Whether no nontrivial multiplier lies outside the unit circle by more than its error.
    pub stable: bool,
    /// (m + 1/m)/2 for the largest nontrivial modulus m; `None` beyond the range of `f64`.
    pub stability_index: Option<f64>,
    /// The estimated relative error of the period and the state.
    pub error: f64,
    /// The method that found it.
    pub method: String,
    /// The pieces into which the method cut it.
    pub segments: usize,
    /// The action, the Maslov index and so on, from the method `matrizant`.
    #[serde(flatten)]
    pub semiclassical: Option<Semiclassical>,
    /// Both residuals, from the method `vector-field`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residuals: Option<OrbitResiduals>,
    /// Its Fourier series, from the method `lindstedt` on one guess.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub series: Option<FourierSeries>,
    /// Likewise, how well it is determined.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conditioning: Option<Conditioning>,
    /// The iterates that led to it, if they were asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub history: Vec<Iteration>,
    /// The comparison with an independent method, if it was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub verification: Option<Verification>,
    /// What its user may not expect.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// States around it, so that even a very unstable orbit can be found again from its file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<Point>,
}

/// A Floquet multiplier.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Multiplier {
    /// The real part; `None` beyond the range of `f64`.
    pub re: Option<f64>,
    /// The imaginary part, likewise.
    pub im: Option<f64>,
    /// The natural logarithm of the modulus; `None` for a multiplier of exactly zero.
    pub log_modulus: Option<f64>,
    /// The estimated relative error; `None` if the modulus is only an upper bound.
    pub error: Option<f64>,
    /// Whether time, a conserved quantity or a symmetry makes it 1.
    pub trivial: bool,
}

impl Multiplier {
    pub(crate) fn of(multiplier: &po_core::Multiplier) -> Self {
        Self {
            re: multiplier.value().map(|value| value.re),
            im: multiplier.value().map(|value| value.im + 0.0),
            log_modulus: finite(multiplier.log_modulus()),
            error: finite(multiplier.error()),
            trivial: multiplier.is_trivial(),
        }
    }

    pub(crate) fn table(multipliers: &[Self]) -> Table {
        let mut table = Table::new(["multiplier", "re", "im", "log modulus", ""]);
        for (position, multiplier) in multipliers.iter().enumerate() {
            let Self {
                re,
                im,
                log_modulus,
                error,
                trivial,
            } = *multiplier;
            let remark = match (trivial, re, error) {
                (true, ..) => "trivial",
                (_, None, _) => "beyond the range of f64",
                (_, _, None) if log_modulus.is_some() => "too small to resolve",
                _ => "",
            };
            let numbers = [Some(position as f64 + 1.0), re, im, log_modulus]
                .map(|value| value.map(|value| rounded(value, 12)).into());
            table.push(numbers.into_iter().chain([remark.into()]));
        }
        table
    }
}

/// A state on an orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The time since the orbit's start.
    pub time: f64,
    /// The state.
    pub state: Vec<f64>,
}

/// How far an orbit is from meeting the two periodicity conditions, in the maximum norm.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitResiduals {
    /// The gap between its end and its start.
    pub closure: f64,
    /// The change that the monodromy matrix makes in the velocity at the start.
    pub vector_field: f64,
}

impl OrbitResiduals {
    fn of(orbit: &PeriodicOrbit) -> Result<Self, Error> {
        let shot = po_core::VectorFieldShooting::new(orbit.model())?
            .shot(orbit.state(), orbit.period())?;
        Ok(Self {
            closure: shot.closure.size(),
            vector_field: shot.vector_field.size(),
        })
    }
}

/// The differences from the same orbit as an independent method computes it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verification {
    /// That method.
    pub method: String,
    /// Whether the two agree within ten times their estimated errors.
    pub agrees: bool,
    /// The relative difference of the periods.
    pub period: Option<f64>,
    /// The largest relative difference along the orbit.
    pub state: Option<f64>,
    /// The largest relative difference of the moduli of the multipliers.
    pub multipliers: Option<f64>,
    /// Why that method gave no orbit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl Verification {
    pub(super) fn of(
        method: &str,
        orbit: &PeriodicOrbit,
        other: Result<PeriodicOrbit, po_core::Error>,
    ) -> Self {
        /// Curves are compared in ordinary precision, and between the points where errors are estimated.
        const CURVES: f64 = 1e-11;
        let blank = Self {
            method: method.into(),
            agrees: false,
            period: None,
            state: None,
            multipliers: None,
            failure: None,
        };
        let other = match other {
            Ok(other) => other,
            Err(error) => {
                return Self {
                    failure: Some(error.to_string()),
                    ..blank
                };
            }
        };
        let (agreement, allowed) = (
            orbit.agreement(&other),
            10.0 * (orbit.error() + other.error()),
        );
        Self {
            agrees: agreement.period <= allowed && agreement.state <= allowed + CURVES,
            period: finite(agreement.period),
            state: finite(agreement.state),
            multipliers: finite(agreement.multipliers),
            ..blank
        }
    }

    /// The outcome in words.
    pub(super) fn text(&self) -> String {
        let [period, state, multipliers] = [self.period, self.state, self.multipliers]
            .map(|gap| gap.map_or("unknown".into(), |gap| format!("{gap:.0e}")));
        match &self.failure {
            Some(failure) => format!("{} could not verify it: {failure}", self.method),
            None => {
                let verdict = if self.agrees {
                    "agrees"
                } else {
                    "disagrees beyond the estimated errors"
                };
                format!(
                    "{} {verdict}: period {period}, state {state}, multipliers {multipliers}",
                    self.method
                )
            }
        }
    }
}

/// With 31 significant digits.
fn decimal(value: epicycle_kernel::DoubleDouble) -> String {
    let leading = if value.hi() == 0.0 {
        0.0
    } else {
        value.hi().abs().log10().floor()
    };
    format!("{value:.*}", (30.0 - leading).clamp(1.0, 340.0) as usize)
}

pub(super) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

/// The turns of each angle, by its name.
fn winding(model: &Model, turns: &[i64]) -> IndexMap<String, i64> {
    let angles = model.angles().iter();
    let names = angles.map(|angle| model.variables()[angle.variable()].clone());
    names.zip(turns.iter().copied()).collect()
}

impl OrbitSummary {
    pub(crate) fn of(
        orbit: &PeriodicOrbit,
        verification: Option<Verification>,
    ) -> Result<Self, Error> {
        let model = orbit.model();
        Ok(Self {
            parameters: input::parameters(model),
            period: orbit.period(),
            period_digits: orbit.digits().map(|digits| decimal(digits.period())),
            state_digits: orbit
                .digits()
                .iter()
                .flat_map(|digits| digits.state())
                .copied()
                .map(decimal)
                .collect(),
            residuals: (orbit.method() == "vector-field")
                .then(|| OrbitResiduals::of(orbit))
                .transpose()?,
            verification,
            semiclassical: None,
            series: None,
            conditioning: None,
            history: Vec::new(),
            state: orbit.state().to_vec(),
            conserved: jobs::conserved(model, model.initial_time(), orbit.state())?,
            winding: winding(model, orbit.winding()),
            multipliers: orbit.multipliers().iter().map(Multiplier::of).collect(),
            stable: orbit.is_stable(),
            stability_index: finite(orbit.stability_index()),
            error: orbit.error(),
            method: orbit.method().to_owned(),
            segments: orbit.segments(),
            notes: orbit.notes().iter().map(ToString::to_string).collect(),
            points: Vec::new(),
        })
    }

    /// An orbit of a census, with as many points as its instability needs to be found again.
    pub(crate) fn of_entry(
        model: &Model,
        entry: &po_search::Entry,
        method: &str,
    ) -> Result<Self, Error> {
        /// Between two points, errors grow by about e to this power.
        const GROWTH: f64 = 7.0;
        let (cycle, unfinished) = (entry.cycle(), || {
            Error::Failed("an orbit has no multipliers".into())
        });
        let floquet = entry.floquet().ok_or_else(unfinished)?;
        let growth = floquet
            .multipliers()
            .first()
            .map_or(0.0, po_core::Multiplier::log_modulus);
        let (count, pieces) = (
            cycle.samples().len(),
            (growth / GROWTH).ceil().max(1.0) as usize,
        );
        let points = cycle
            .samples()
            .step_by(count.div_ceil(pieces))
            .filter(|_| pieces > 1);
        Ok(Self {
            parameters: input::parameters(model),
            period: cycle.period(),
            period_digits: None,
            state_digits: Vec::new(),
            state: cycle.state().to_vec(),
            conserved: jobs::conserved(model, model.initial_time(), cycle.state())?,
            winding: winding(model, entry.winding()),
            multipliers: floquet.multipliers().iter().map(Multiplier::of).collect(),
            stable: floquet.is_stable(),
            stability_index: finite(floquet.stability_index()),
            error: entry.error().ok_or_else(unfinished)?,
            method: method.to_owned(),
            segments: count,
            semiclassical: None,
            series: None,
            conditioning: None,
            history: Vec::new(),
            residuals: None,
            verification: None,
            notes: Vec::new(),
            points: points
                .map(|(time, state)| Point {
                    time,
                    state: state.to_vec(),
                })
                .collect(),
        })
    }

    /// Adds about two points for each segment.
    pub(crate) fn with_points(mut self, orbit: &PeriodicOrbit) -> Self {
        let mesh = orbit.curve().times();
        let stride = (mesh.len() / (2 * orbit.segments()).max(4)).max(1);
        let times = mesh[..mesh.len() - 1].iter().step_by(stride);
        self.points = times
            .map(|&time| Point {
                time,
                state: orbit.state_at(time),
            })
            .collect();
        self
    }
}
