//! An orbit as results state it.

use indexmap::IndexMap;
use po_core::PeriodicOrbit;
use serde::{Deserialize, Serialize};

use crate::{Error, input, jobs};

/// What is known of one periodic orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OrbitSummary {
    /// The values of the model's parameters.
    pub parameters: IndexMap<String, f64>,
    /// The period.
    pub period: f64,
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

/// A state on an orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The time since the orbit's start.
    pub time: f64,
    /// The state.
    pub state: Vec<f64>,
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl OrbitSummary {
    pub(crate) fn of(orbit: &PeriodicOrbit) -> Result<Self, Error> {
        let model = orbit.model();
        let multiplier = |multiplier: &po_core::Multiplier| Multiplier {
            re: multiplier.value().map(|value| value.re),
            im: multiplier.value().map(|value| value.im + 0.0),
            log_modulus: finite(multiplier.log_modulus()),
            error: finite(multiplier.error()),
            trivial: multiplier.is_trivial(),
        };
        let angles = model
            .angles()
            .iter()
            .map(|angle| model.variables()[angle.variable()].clone());
        Ok(Self {
            parameters: input::parameters(model),
            period: orbit.period(),
            state: orbit.state().to_vec(),
            conserved: jobs::conserved(model, model.initial_time(), orbit.state())?,
            winding: angles.zip(orbit.winding().iter().copied()).collect(),
            multipliers: orbit.multipliers().iter().map(multiplier).collect(),
            stable: orbit.is_stable(),
            stability_index: finite(orbit.stability_index()),
            error: orbit.error(),
            method: orbit.method().to_owned(),
            segments: orbit.segments(),
            notes: orbit.notes().iter().map(ToString::to_string).collect(),
            points: Vec::new(),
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
