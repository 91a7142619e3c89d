//! One body's variables: to and from its state, and their rates.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use astro_core::vector::{add, cross, dot, join, norm, scale, split, sub};

use crate::Error;
use crate::keplerian::Integrals;

/// A triad is renewed when the sine of the angle between its two defining vectors falls below this.
const SLIMMEST: f64 = 0.3;

/// What is integrated. All but the last hold the changes of the angular momentum L and of the
/// Laplace-Runge-Lenz vector P, which are slow, and only one fast quantity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variables {
    /// The longitude as seen from the empty focus. The best for small eccentricities and weak perturbations.
    #[default]
    Antifocal,
    /// The true longitude. It covers every conic, and copes better with strong perturbations.
    TrueLongitude,
    /// The position from the empty focus, projected on the orbit at each step.
    AntifocalPosition,
    /// The position, projected likewise.
    Position,
    /// The position and the velocity, as a baseline.
    Cartesian,
}

impl Variables {
    /// Every choice.
    pub const ALL: &[Self] = &[
        Self::Antifocal,
        Self::TrueLongitude,
        Self::AntifocalPosition,
        Self::Position,
        Self::Cartesian,
    ];

    /// Its name as a method.
    pub fn name(self) -> &'static str {
        match self {
            Self::Antifocal => "antifocal",
            Self::TrueLongitude => "true-longitude",
            Self::AntifocalPosition => "antifocal-projection",
            Self::Position => "projection",
            Self::Cartesian => "cartesian-adams",
        }
    }

    pub(super) fn count(self) -> usize {
        if self.is_projected() { 9 } else { 6 }
    }

    fn is_antifocal(self) -> bool {
        matches!(self, Self::Antifocal | Self::AntifocalPosition)
    }

    fn is_projected(self) -> bool {
        matches!(self, Self::AntifocalPosition | Self::Position)
    }
}

/// The variables are in units of a power of two near the body's distance, and one near its pace.
/// They are (w, ΔL, ΔP_A, ΔP_B) for a longitude, and (X, ΔL, ΔP) for a projected position.
#[derive(Clone, Debug)]
pub(super) struct Chart {
    variables: Variables,
    gm: f64,
    length: f64,
    time: f64,
    momentum: [f64; 3],
    /// At the start. For a longitude it is in the triad.
    laplace: [f64; 3],
    /// The fixed vector B0 that defines the triad.
    reference: [f64; 3],
}

/// A body's geometry in scaled units. For a longitude, all of it is in the triad.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pose {
    x: [f64; 3],
    v: [f64; 3],
    momentum: [f64; 3],
    laplace: [f64; 3],
    /// The direction and the distance from the focus in use, and the distance from the centre.
    direction: [f64; 3],
    reach: f64,
    radius: f64,
    /// The empty focus lies at -αP. Without one this is zero.
    alpha: f64,
    triad: Option<[[f64; 3]; 3]>,
    /// The length of B0 × L.
    width: f64,
}

fn part(y: &[f64], first: usize) -> [f64; 3] {
    from_fn(|i| y[first + i])
}

fn unbound() -> String {
    "the orbit is unbound, so it has no empty focus; use the method true-longitude".into()
}

impl Chart {
    /// Also appends the first values of the variables to `y`.
    pub fn new(
        variables: Variables,
        gm: f64,
        state: &[f64; 6],
        y: &mut Vec<f64>,
    ) -> Result<Self, Error> {
        let radius = norm(&split(state).0);
        let [length, time] =
            [radius, (radius.powi(3) / gm).sqrt()].map(|size| size.log2().round().exp2());
        let state: [f64; 6] = from_fn(|i| state[i] * [1.0, time][i / 3] / length);
        let Integrals {
            gm,
            momentum,
            mut laplace,
            energy,
        } = Integrals::new(gm * time * time / length.powi(3), &state, "this method")?;
        Error::unless(energy < 0.0 || !variables.is_antifocal(), unbound)?;
        let (x, _) = split(&state);
        let mut chart = Self {
            variables,
            gm,
            length,
            time,
            momentum,
            laplace,
            reference: cross(&momentum, &x),
        };
        let place = add(&x, &scale(&laplace, chart.alpha(&momentum, &laplace)));
        if variables == Variables::Cartesian {
            y.extend(state);
        } else if variables.is_projected() {
            y.extend(place.into_iter().chain([0.0; 6]));
        } else {
            let [a, b, _] = chart.triad(&momentum).0;
            laplace = [dot(&laplace, &a), dot(&laplace, &b), 0.0];
            chart.laplace = laplace;
            y.extend([
                dot(&place, &b).atan2(dot(&place, &a)),
                0.0,
                0.0,
                0.0,
                0.0,
                0.0,
            ]);
        }
        Ok(chart)
    }

    fn alpha(&self, momentum: &[f64; 3], laplace: &[f64; 3]) -> f64 {
        if self.variables.is_antifocal() {
            2.0 * dot(momentum, momentum) / (self.gm * self.gm - dot(laplace, laplace))
        } else {
            0.0
        }
    }

    fn triad(&self, momentum: &[f64; 3]) -> ([[f64; 3]; 3], f64) {
        let across = cross(&self.reference, momentum);
        let width = norm(&across);
        let (a, c) = (
            scale(&across, 1.0 / width),
            scale(momentum, 1.0 / norm(momentum)),
        );
        ([a, cross(&c, &a), c], width)
    }

    /// The orbit's equation and its velocity differ between the two foci only in the sign of P.
    fn sign(&self) -> f64 {
        if self.variables.is_antifocal() {
            -1.0
        } else {
            1.0
        }
    }

    pub fn pose(&self, y: &[f64]) -> Result<Pose, Error> {
        let mut pose = Pose::default();
        if self.variables == Variables::Cartesian {
            (pose.x, pose.v) = (part(y, 0), part(y, 3));
            return Ok(pose);
        }
        if self.variables.is_projected() {
            (pose.momentum, pose.laplace) = (
                add(&self.momentum, &part(y, 3)),
                add(&self.laplace, &part(y, 6)),
            );
            pose.reach = norm(&part(y, 0));
            pose.direction = part(y, 0).map(|entry| entry / pose.reach);
        } else {
            let momentum = add(&self.momentum, &part(y, 1));
            let ((triad, width), (sin, cos)) = (self.triad(&momentum), y[0].sin_cos());
            (pose.triad, pose.width, pose.direction) = (Some(triad), width, [cos, sin, 0.0]);
            (pose.momentum, pose.laplace) = (
                [0.0, 0.0, norm(&momentum)],
                add(&self.laplace, &[y[4], y[5], 0.0]),
            );
            pose.reach = dot(&momentum, &momentum)
                / (self.gm + self.sign() * dot(&pose.laplace, &pose.direction));
        }
        pose.alpha = self.alpha(&pose.momentum, &pose.laplace);
        pose.radius = if self.variables.is_antifocal() {
            self.gm * pose.alpha - pose.reach
        } else {
            pose.reach
        };
        if pose.alpha < 0.0 {
            return Err(Error::Failed(
                unbound().replace("is unbound", "has become unbound"),
            ));
        }
        if !(pose.radius > 0.0 && pose.reach > 0.0) {
            return Err(Error::Failed("the step is too long for this orbit, and has left it; take more steps, or a lower order".into()));
        }
        pose.x = sub(
            &scale(&pose.direction, pose.reach),
            &scale(&pose.laplace, pose.alpha),
        );
        let swing = from_fn(|i| self.gm * pose.direction[i] + self.sign() * pose.laplace[i]);
        pose.v = scale(
            &cross(&pose.momentum, &swing),
            pose.reach / (pose.radius * dot(&pose.momentum, &pose.momentum)),
        );
        Ok(pose)
    }

    pub fn state(&self, pose: &Pose) -> [f64; 6] {
        let raised = |vector: &[f64; 3], unit: f64| match &pose.triad {
            Some([a, b, _]) => from_fn(|i| unit * (vector[0] * a[i] + vector[1] * b[i])),
            None => scale(vector, unit),
        };
        join(
            raised(&pose.x, self.length),
            raised(&pose.v, self.length / self.time),
        )
    }

    /// Whether precession has turned L towards the vector that defines the triad.
    pub fn is_worn(&self, pose: &Pose) -> bool {
        pose.triad.is_some() && pose.width < SLIMMEST * norm(&self.reference) * pose.momentum[2]
    }

    /// The rates by the user's time, given the perturbation in the user's units.
    pub fn rates(&self, pose: &Pose, perturbation: &[f64; 3], rates: &mut [f64]) {
        let Pose {
            x,
            v,
            momentum,
            laplace,
            direction,
            alpha,
            ..
        } = pose;
        let pushed = scale(perturbation, self.time * self.time / self.length);
        let pushed = pose
            .triad
            .map_or(pushed, |triad| triad.map(|axis| dot(&axis, &pushed)));
        if self.variables == Variables::Cartesian {
            rates.copy_from_slice(&join(
                *v,
                sub(&pushed, &scale(x, self.gm / norm(x).powi(3))),
            ));
        } else {
            let torque = cross(x, &pushed);
            let drift = add(&cross(&pushed, momentum), &cross(v, &torque));
            let beta = (2.0 * alpha * dot(momentum, &torque)
                + alpha * alpha * dot(laplace, &drift))
                / dot(momentum, momentum);
            // The motion of the empty focus.
            let shift: [f64; 3] = from_fn(|i| beta * laplace[i] + alpha * drift[i]);
            if let Some([a, b, c]) = &pose.triad {
                let torque: [f64; 3] =
                    from_fn(|i| torque[0] * a[i] + torque[1] * b[i] + torque[2] * c[i]);
                let turning = dot(&cross(&self.reference, b), &torque) / pose.width;
                rates[0] = momentum[2] / (pose.radius * pose.reach)
                    + (cross(direction, &shift)[2] / pose.reach + turning);
                rates[1..4].copy_from_slice(&torque);
                (rates[4], rates[5]) = (
                    drift[0] - turning * laplace[1],
                    drift[1] + turning * laplace[0],
                );
            } else {
                rates.copy_from_slice([add(v, &shift), torque, drift].as_flattened());
            }
        }
        rates.iter_mut().for_each(|rate| *rate /= self.time);
    }

    /// Wraps the longitude, or projects the position on the orbit.
    pub fn tidy(&self, y: &mut [f64]) {
        if self.variables.is_projected() {
            let (momentum, laplace, place) = (
                add(&self.momentum, &part(y, 3)),
                add(&self.laplace, &part(y, 6)),
                part(y, 0),
            );
            let square = dot(&momentum, &momentum);
            let flat = sub(&place, &scale(&momentum, dot(&momentum, &place) / square));
            y[..3].copy_from_slice(&scale(
                &flat,
                square / (self.gm * norm(&flat) + self.sign() * dot(&laplace, &flat)),
            ));
        } else if self.variables != Variables::Cartesian && y[0].abs() > PI {
            y[0] -= TAU.copysign(y[0]);
        }
    }
}
