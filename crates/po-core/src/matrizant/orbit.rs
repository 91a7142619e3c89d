//! An orbit with all that a trace formula needs of it.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_4, PI, TAU};
use std::sync::Arc;

use epicycle_kernel::linalg::{Complex64, dot};
use epicycle_ode::Trajectory;

use super::equations::ACTION;
use super::flow::{Flow, Size, difference};
use super::newton::Iterate;
use super::{NAME, State};
use crate::dynamics::trajectory;
use crate::{Curve, Error, Floquet, Multiplier, Note, PeriodicOrbit};

/// What neighbouring trajectories do, by the trace of the stability matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stability {
    /// The trace lies from -2 to 2: they circle the orbit.
    Elliptic,
    /// It is above 2: they leave.
    Hyperbolic,
    /// It is below -2: they leave, and change sides with each period.
    InverseHyperbolic,
    /// It is 2 within its error: the orbit is at a bifurcation, or is one of a family at its energy.
    Parabolic,
}

impl std::fmt::Display for Stability {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Elliptic => "elliptic",
            Self::Hyperbolic => "hyperbolic",
            Self::InverseHyperbolic => "inverse-hyperbolic",
            Self::Parabolic => "parabolic",
        })
    }
}

/// A prime periodic orbit with its action, stability and Maslov index.
#[derive(Clone, Debug)]
pub struct ClassicalOrbit {
    orbit: PeriodicOrbit,
    action: f64,
    matrix: [f64; 4],
    stability: Stability,
    winding_angle: f64,
    iterations: usize,
    pub(super) degeneracy: Option<usize>,
    pub(super) level: f64,
    pub(super) size: Size,
    /// Times and states close enough to find the point of the orbit that is nearest to another.
    outline: Arc<[(f64, State)]>,
}

/// The orbit's part of a trajectory of all nine equations.
#[derive(Debug)]
struct Leading(Trajectory);

fn all_at(trajectory: &Trajectory, time: f64) -> [f64; ACTION + 1] {
    let mut values = [f64::NAN; ACTION + 1];
    // Within its span a trajectory always has a value.
    let _ = trajectory.state_into(time.clamp(0.0, trajectory.end()), &mut values);
    values
}

impl Curve for Leading {
    fn dimension(&self) -> usize {
        4
    }

    fn times(&self) -> &[f64] {
        self.0.times()
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        for (entry, value) in state.iter_mut().zip(all_at(&self.0, time)) {
            *entry = value;
        }
    }
}

impl Flow {
    /// Integrates once more around a converged orbit, for all but its degeneracy.
    pub fn measure(&mut self, closed: &Iterate) -> Result<ClassicalOrbit, Error> {
        let Iterate { state, end, .. } = *closed;
        let initial = [&state[..], &[1.0, 0.0, 0.0, 1.0, 0.0]].concat();
        let path = trajectory(self.complete.integrate(&initial, 0.0, end.time)?)?;
        let last = all_at(&path, end.time);
        let matrix: [f64; 4] = from_fn(|i| last[4 + i]);
        let trace = matrix[0] + matrix[3];

        // This integration took other steps than the last iteration, so it is a second opinion.
        let mut again = end;
        again.offset = difference(&self.model, &last, &state);
        let gap = end.size.measure(&again.offset);
        let distance = self.iterate(state, again).distance.max(closed.distance);
        let error = 4.0 * gap.max(end.gap).max(distance).max(self.tolerance);
        let entries = matrix[0].abs() + matrix[3].abs() + (matrix[1] * matrix[2]).abs().sqrt();
        let trace_error = 4.0 * (trace - end.trace()).abs() + 10.0 * error * entries;
        let stability = match trace {
            _ if (trace - 2.0).abs() <= trace_error.clamp(1e4 * self.tolerance, 0.1) => {
                Stability::Parabolic
            }
            2.0.. => Stability::Hyperbolic,
            _ if trace < -2.0 - trace_error.min(0.1) => Stability::InverseHyperbolic,
            _ => Stability::Elliptic,
        };

        let quarters = path.times().windows(2).flat_map(|ends| {
            [0.25, 0.5, 0.75, 1.0].map(|part| ends[0] + part * (ends[1] - ends[0]))
        });
        let (mut angle, mut previous, mut outline) = (0.0, 0.0, Vec::new());
        for time in quarters {
            angle = polar_angle(&path, (previous, angle), time);
            let values = all_at(&path, time);
            outline.push((time, from_fn(|i| values[i])));
            previous = time;
        }

        let floquet = multipliers(trace, trace_error, stability);
        let mut orbit = PeriodicOrbit::new(&self.model, NAME, Leading(path), floquet, error)?;
        orbit = orbit.with_segments(1);
        if closed.repeats > 1 {
            orbit = orbit.with_note(Note::Repeat(closed.repeats));
        }
        if stability == Stability::Parabolic {
            orbit = orbit.with_note(Note::Marginal);
        }
        Ok(ClassicalOrbit {
            orbit,
            action: last[ACTION],
            matrix,
            stability,
            winding_angle: winding_angle(angle, trace, stability),
            iterations: closed.iterations,
            degeneracy: None,
            level: self.local(&state).level,
            size: end.size,
            outline: outline.into(),
        })
    }
}

/// The angle (A.18) of the matrizant's polar decomposition at `time`, continued from an earlier
/// time and angle in steps short enough to leave no doubt about its branch.
fn polar_angle(path: &Trajectory, (earlier, angle): (f64, f64), time: f64) -> f64 {
    let [.., m11, m12, m21, m22, _] = all_at(path, time);
    let change = ((m12 - m21).atan2(m11 + m22) - angle + PI).rem_euclid(TAU) - PI;
    let middle = 0.5 * (earlier + time);
    if change.abs() > FRAC_PI_4 && earlier < middle && middle < time {
        let halfway = polar_angle(path, (earlier, angle), middle);
        return polar_angle(path, (middle, halfway), time);
    }
    angle + change
}

/// (A.19), with the arc cosine that its arc tangent stands for.
fn winding_angle(polar: f64, trace: f64, stability: Stability) -> f64 {
    let turns = TAU * ((polar + PI) / TAU).floor();
    match stability {
        Stability::Elliptic => turns + (0.5 * trace).max(-1.0).acos().copysign(polar - turns),
        _ => PI * (polar / PI).round(),
    }
}

/// The reduction removes the trivial pair, which is therefore exactly 1.
fn multipliers(trace: f64, trace_error: f64, stability: Stability) -> Floquet {
    let half = 0.5 * trace;
    let root = (half.abs() - 1.0).abs().sqrt() * (half.abs() + 1.0).sqrt();
    let error = (0.5 * trace_error / root).min(trace_error.sqrt());
    let larger = match stability {
        Stability::Parabolic => Complex64::from(1.0),
        Stability::Elliptic => Complex64::from_polar(1.0, half.max(-1.0).acos()),
        _ => Complex64::from(half + root.copysign(half)),
    };
    let smaller = match stability {
        Stability::Elliptic => larger.conj(),
        _ => Complex64::from(larger.re.recip()),
    };
    let trivial = Multiplier::new(1.0, 0.0, true);
    let [larger, smaller] = [larger, smaller].map(|value| Multiplier::new(value, error, false));
    Floquet::new(vec![larger, trivial, trivial, smaller])
}

impl ClassicalOrbit {
    /// The orbit itself, with its period and multipliers.
    pub fn orbit(&self) -> &PeriodicOrbit {
        &self.orbit
    }

    /// The integral of p dq over one period. The momenta are canonical, so it includes a field's flux.
    pub fn action(&self) -> f64 {
        self.action
    }

    /// The reduced matrizant after one period, by rows, in the local frame at the start.
    pub fn stability_matrix(&self) -> [[f64; 2]; 2] {
        from_fn(|i| from_fn(|j| self.matrix[2 * i + j]))
    }

    /// The trace of the stability matrix M. The det(M - 1) of trace formulas is 2 less this.
    pub fn trace(&self) -> f64 {
        self.matrix[0] + self.matrix[3]
    }

    /// The orbit's type.
    pub fn stability(&self) -> Stability {
        self.stability
    }

    /// The angle in radians by which neighbours wind around the orbit in one period.
    pub fn winding_angle(&self) -> f64 {
        self.winding_angle
    }

    /// The whole index of the trace formula, turning points included. A parabolic orbit has none of
    /// its own, and gives the even number that a hyperbolic neighbour would have.
    pub fn maslov(&self) -> i64 {
        self.maslov_repeated(1)
    }

    /// The index of the orbit run through several times. Only if it is unstable is that a multiple.
    pub fn maslov_repeated(&self, times: usize) -> i64 {
        let angle = self.winding_angle * times as f64;
        match self.stability {
            Stability::Elliptic => 1 + 2 * (angle / TAU).floor() as i64,
            _ => (angle / PI).round() as i64,
        }
    }

    /// The number of distinct orbits, this one included, that the model's rotations, reflections and
    /// time reversal make of it. A parabolic orbit has none that can be told.
    pub fn degeneracy(&self) -> Option<usize> {
        self.degeneracy
    }

    /// The Newton steps that it took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    pub(super) fn start(&self) -> State {
        from_fn(|i| self.orbit.state()[i])
    }

    /// Whether the orbit passes through `state`, which has this relative error.
    pub(super) fn contains(&self, state: &State, error: f64) -> bool {
        let (model, scale) = (self.orbit.model(), self.size.0);
        let near = (100.0 * (error + self.orbit.error())).clamp(1e-7, 1e-3);
        let offset = |point: &[f64]| difference(model, state, point);
        let apart = |index: usize| {
            let point = &self.outline[index % self.outline.len()].1;
            self.size.measure(&offset(point))
        };
        let passes = |mut time: f64| {
            for _ in 0..8 {
                let point = self.orbit.state_at(time);
                let (offset, rates) = (offset(&point), model.evaluate(0.0, &point).ok()?);
                if self.size.measure(&offset) < near {
                    return Some(());
                }
                let weighted: State = from_fn(|i| rates[i] / scale[i] / scale[i]);
                time += dot(&weighted, &offset) / dot(&weighted, &rates);
            }
            None
        };
        (1..=self.outline.len()).any(|index| {
            let here = apart(index);
            here < 0.5
                && here <= apart(index - 1)
                && here <= apart(index + 1)
                && passes(self.outline[index % self.outline.len()].0).is_some()
        })
    }
}

impl From<ClassicalOrbit> for PeriodicOrbit {
    fn from(classical: ClassicalOrbit) -> Self {
        classical.orbit
    }
}
