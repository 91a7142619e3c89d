//! What the method `matrizant` adds to an orbit.

use po_core::matrizant::{ClassicalOrbit, Matrizant};
use serde::{Deserialize, Serialize};

use super::OrbitSummary;
use crate::output::{Cell, rounded};

/// The repetitions whose Maslov indices are stated.
const REPETITIONS: usize = 6;

/// What a semiclassical trace formula needs of an orbit, beside its period.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Semiclassical {
    /// The integral of p dq over one period, with canonical momenta.
    pub action: f64,
    /// The Maslov index, turning points included.
    pub maslov: i64,
    /// That of the orbit run through once, twice, and so on.
    pub maslov_repeated: Vec<i64>,
    /// The angle in radians by which neighbours wind around the orbit in one period.
    pub winding_angle: f64,
    /// The trace of the 2x2 stability matrix.
    pub trace: f64,
    /// `elliptic`, `hyperbolic`, `inverse-hyperbolic` or `parabolic`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The number of its copies under the model's symmetries, itself included, if that can be told.
    pub degeneracy: Option<usize>,
    /// The velocity correlations, if they were asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correlations: Option<Correlations>,
}

/// The correlations of an orbit's two velocities.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Correlations {
    /// The time in which they decay.
    pub scattering_time: f64,
    /// By rows, in the order of the positions.
    pub matrix: [[f64; 2]; 2],
    /// The number of harmonics that were summed.
    pub harmonics: usize,
    /// By Parseval's theorem, the part of the mean square velocity that those leave out.
    pub truncation: f64,
}

impl Semiclassical {
    pub(crate) fn of(
        method: &Matrizant,
        orbit: &ClassicalOrbit,
        scattering_time: Option<f64>,
    ) -> Result<Self, po_core::Error> {
        let correlations = scattering_time.map(|scattering_time| {
            let found = method.correlations(orbit, scattering_time);
            found.map(|found| Correlations {
                scattering_time,
                matrix: found.matrix(),
                harmonics: found.harmonics(),
                truncation: found.truncation(),
            })
        });
        Ok(Self {
            action: orbit.action(),
            maslov: orbit.maslov(),
            maslov_repeated: (1..=REPETITIONS)
                .map(|times| orbit.maslov_repeated(times))
                .collect(),
            winding_angle: orbit.winding_angle(),
            trace: orbit.trace(),
            kind: orbit.stability().to_string(),
            degeneracy: orbit.degeneracy(),
            correlations: correlations.transpose()?,
        })
    }

    /// Its columns in a table of orbits.
    pub(crate) fn columns(&self) -> Vec<(&'static str, Cell)> {
        let mut columns = vec![
            ("action", self.action.into()),
            ("trace", self.trace.into()),
            ("type", self.kind.as_str().into()),
            ("maslov", (self.maslov as f64).into()),
            ("winding_angle", self.winding_angle.into()),
            ("degeneracy", self.degeneracy.map(|n| n as f64).into()),
        ];
        if let Some(Correlations { matrix, .. }) = &self.correlations {
            let values = matrix.as_flattened().iter().map(|&value| value.into());
            columns.extend(["c11", "c12", "c21", "c22"].into_iter().zip(values));
        }
        columns
    }

    /// Its lines in the summary of one orbit.
    pub(super) fn facts(&self) -> Vec<(&'static str, Cell)> {
        let mut facts = self.columns();
        let repeated: Vec<String> = self.maslov_repeated.iter().map(i64::to_string).collect();
        facts.insert(4, ("maslov, repeated", repeated.join(", ").into()));
        facts.extend(self.correlations.iter().map(|found| {
            let (count, rest) = (found.harmonics, found.truncation);
            let text =
                format!("{count} harmonics leave out {rest:.0e} of the mean square velocity");
            ("Parseval check", text.into())
        }));
        facts
    }
}

impl OrbitSummary {
    /// Its columns in a table of orbits. A `full` table is a catalogue; the other is for reading.
    pub(crate) fn columns<'a>(&self, variables: &'a [String], full: bool) -> Vec<(&'a str, Cell)> {
        let state = variables.iter().zip(&self.state).filter(|_| full);
        let state = state.map(|(name, &value)| (name.as_str(), value.into()));
        let mut columns: Vec<_> = state.chain([("period", self.period.into())]).collect();
        match &self.semiclassical {
            Some(semiclassical) => columns.extend(semiclassical.columns()),
            None => columns.push(("stability_index", self.stability_index.into())),
        }
        if full {
            columns.push(("stable", self.stable.to_string().into()));
            columns.push(("error", self.error.into()));
        }
        for (_, cell) in columns.iter_mut().filter(|_| !full) {
            if let Cell::Number(value) = cell {
                *value = rounded(*value, 10);
            }
        }
        columns
    }
}
