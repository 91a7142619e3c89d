//! What some methods give beside the orbit.

use std::f64::consts::TAU;

use po_core::{AdjointDescent, PeriodicOrbit};
use po_spectral::descent::NewtonDescent;
use po_spectral::fourier::{Fourier, FourierCurve};
use po_spectral::lindstedt::Lindstedt;
use serde::{Deserialize, Serialize};

use super::Semiclassical;
use super::summary::finite;
use crate::output::{Cell, Table, rounded};

/// Variable i at the time t since the start is `drift[i]` t, plus the sum over k from 0 of
/// `cosines[i][k]` cos(k `frequency` t) + `sines[i][k]` sin(k `frequency` t).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FourierSeries {
    /// 2 pi over the period.
    pub frequency: f64,
    /// Zero, except for an angle that winds.
    pub drift: Vec<f64>,
    /// For each variable, its mean and then its harmonics.
    pub cosines: Vec<Vec<f64>>,
    /// Likewise, with a zero in the place of the mean.
    pub sines: Vec<Vec<f64>>,
}

/// The two numbers that bound how well an orbit is determined (Viswanath's Theorem 3.1).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conditioning {
    /// σ₁: the largest norm of a transition matrix within the period.
    pub growth: f64,
    /// σ₂: the least singular value of the matrix that closes the orbit. It vanishes in a family.
    pub isolation: f64,
}

/// One iterate on the way to an orbit. A field that its method lacks is `None`, or empty.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// Its period.
    pub period: f64,
    /// From `descent`, the mean squared mismatch; from `adjoint`, half the squared weighted gap.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
    /// From `lindstedt`: the largest difference between the loop's velocity and the model's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// From `descent` and `lindstedt`: the points of the loop.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub points: Option<usize>,
    /// From `descent`: how many descents were abandoned before this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restart: Option<usize>,
    /// From `descent`: the fictitious time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fictitious_time: Option<f64>,
    /// From `adjoint`: the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub state: Vec<f64>,
}

#[derive(Default)]
pub struct Extras {
    pub semiclassical: Option<Semiclassical>,
    pub series: Option<FourierSeries>,
    pub conditioning: Option<Conditioning>,
    pub history: Vec<Iteration>,
}

pub type Solved = (PeriodicOrbit, Extras);

/// Which of the bulky or costly extras to give.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    pub series: bool,
    pub history: bool,
}

impl Wanted {
    fn history_of<T>(self, iterates: &[T], convert: impl Fn(&T) -> Iteration) -> Extras {
        let iterates = iterates.iter().filter(|_| self.history).map(convert);
        Extras {
            history: iterates
                .filter(|iterate| iterate.period.is_finite())
                .collect(),
            ..Extras::default()
        }
    }

    pub fn of_descent(self, method: &NewtonDescent) -> Extras {
        self.history_of(method.history(), |iterate| Iteration {
            period: iterate.period,
            cost: finite(iterate.cost),
            points: Some(iterate.points),
            restart: Some(iterate.restart),
            fictitious_time: finite(iterate.time),
            ..Iteration::default()
        })
    }

    pub fn of_adjoint(self, method: &AdjointDescent) -> Extras {
        self.history_of(method.history(), |iterate| Iteration {
            period: iterate.period,
            cost: finite(iterate.cost),
            state: iterate.state.clone(),
            ..Iteration::default()
        })
    }

    pub fn of_lindstedt(self, method: &Lindstedt) -> Extras {
        let curve = method.series().filter(|_| self.series);
        // On a very unstable orbit they overflow, which is no fault of the orbit.
        let numbers = curve.and_then(|curve| method.conditioning(curve).ok());
        Extras {
            series: curve.map(FourierSeries::of),
            conditioning: numbers.and_then(|numbers| {
                Some(Conditioning {
                    growth: finite(numbers.growth)?,
                    isolation: finite(numbers.isolation)?,
                })
            }),
            ..self.history_of(method.history(), |iterate| Iteration {
                period: TAU / iterate.frequency,
                residual: finite(iterate.residual),
                points: Some(iterate.width),
                ..Iteration::default()
            })
        }
    }
}

impl FourierSeries {
    /// Without the top modes that the filter has emptied.
    fn of(curve: &FourierCurve) -> Self {
        let all = || curve.series().iter();
        let highest = |series: &Fourier| {
            (0..=series.width() / 2).rfind(|&k| series.coefficients(k) != (0.0, 0.0))
        };
        let last = all().filter_map(highest).max().unwrap_or(0);
        let table = |part: fn((f64, f64)) -> f64| {
            let row = |series: &Fourier| {
                (0..=last)
                    .map(|k| part(series.coefficients(k)) + 0.0)
                    .collect()
            };
            all().map(row).collect()
        };
        Self {
            frequency: curve.frequency(),
            drift: curve.drift(),
            cosines: table(|pair| pair.0),
            sines: table(|pair| pair.1),
        }
    }

    pub(super) fn fact(&self) -> (&'static str, Cell) {
        let harmonics = self
            .cosines
            .first()
            .map_or(0, |row| row.len().saturating_sub(1));
        let text = format!("{harmonics} harmonics; --json or --out FILE.json gives them");
        ("series", text.into())
    }
}

impl Conditioning {
    pub(super) fn fact(&self) -> (&'static str, Cell) {
        let text = format!(
            "growth {:.2e}, isolation {:.2e}",
            self.growth, self.isolation
        );
        ("conditioning", text.into())
    }
}

impl Iteration {
    pub(super) fn table(history: &[Self]) -> Table {
        let row = |(index, iterate): (usize, &Self)| {
            let (name, size) = match iterate.residual {
                Some(residual) => ("residual", Some(residual)),
                None => ("cost", iterate.cost),
            };
            let mut row = vec![
                ("iteration", (index as f64).into()),
                ("period", rounded(iterate.period, 12).into()),
                (name, size.map(|size| format!("{size:.2e}")).into()),
            ];
            let counts = [("points", iterate.points), ("restart", iterate.restart)];
            row.extend(
                counts
                    .into_iter()
                    .filter_map(|(name, count)| Some((name, Cell::from(count? as f64)))),
            );
            row
        };
        Table::of_rows(history.iter().enumerate().map(row))
    }
}
