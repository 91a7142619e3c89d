//! The effective potential of the radial motion, and its turning points.
//!
//! The squared radial speed is a small difference of large energies near a turning point, and
//! everywhere on a nearly circular orbit. There it is taken from an integral of the curvature, in
//! which nothing cancels, so the series keep their digits down to a circle.

use epicycle_kernel::roots::bracketed;

use super::disc::Lift;
use super::{Potential, quadrature, refusal};
use crate::Error;

/// Within this fraction of a radius, one Gauss rule integrates the potential's derivatives to rounding.
pub const NEAR: f64 = 0.15;
/// A turning point is sought within this factor of the first radius.
const REACH: f64 = 1e12;

pub struct Well<'a> {
    potential: &'a Potential,
    lift: Option<Lift<'a>>,
    pub momentum_squared: f64,
}

/// A radius, and its distance from another, each to its own relative accuracy.
#[derive(Clone, Copy)]
pub struct Place {
    pub radius: f64,
    pub offset: f64,
}

impl<'a> Well<'a> {
    pub fn new(potential: &'a Potential, lift: Option<Lift<'a>>, momentum: f64) -> Self {
        Self {
            potential,
            lift,
            momentum_squared: momentum * momentum,
        }
    }

    /// The first two derivatives, without the centrifugal term.
    #[inline]
    fn gravity(&self, r: f64) -> [f64; 2] {
        let [_, first, second, _] = self.potential.at::<false>(r);
        let added = self.lift.map_or([0.0; 3], |lift| lift.at(r));
        [first + added[0], second + added[1]]
    }

    /// The slope and the curvature.
    #[inline]
    pub fn derivatives(&self, r: f64) -> [f64; 2] {
        let ([first, second], inverse) = (self.gravity(r), 1.0 / r);
        let spin = self.momentum_squared * inverse * inverse * inverse;
        [first - spin, second + 3.0 * spin * inverse]
    }

    /// The height above the tangent at `from`, `offset` further on, over the square of `offset`.
    pub fn bend(&self, from: f64, offset: f64) -> f64 {
        quadrature(|s| (1.0 - s) * self.derivatives(from + s * offset)[1])
    }

    /// The height at `to` above that at `from`, where the slope is `slope`.
    pub fn rise(&self, from: f64, slope: f64, to: Place) -> f64 {
        let Place { radius, offset } = to;
        if offset.abs() <= NEAR * from {
            return offset * (slope + offset * self.bend(from, offset));
        }
        let (start, end) = (self.potential.value(from), self.potential.value(radius));
        // Deep in a core the potential is nearly a constant, and the lift has only a force.
        let work = if self.lift.is_some() || start.abs() > 300.0 * (end - start).abs() {
            let span = (radius / from).ln();
            let panels = (span.abs() / 0.25).ceil();
            let pull = |at: f64| {
                let r = from * (span * at / panels).exp();
                r * self.gravity(r)[0]
            };
            let sum: f64 = (0..panels as u32)
                .map(|panel| quadrature(|s| pull(f64::from(panel) + s)))
                .sum();
            sum * span / panels
        } else {
            end - start
        };
        work - 0.5 * self.momentum_squared * offset * (radius + from) / (radius * from).powi(2)
    }

    /// The nearest turning point outwards (`side` 1) or inwards (-1), by Halley's method within a bracket.
    pub fn turning_point(&self, from: f64, speed: f64, side: f64) -> Result<Place, Error> {
        let [slope, curvature] = self.derivatives(from);
        let undefined = |r: f64| {
            Error::Input(format!(
                "the potential or its derivatives have no value at r = {r}"
            ))
        };
        if !(slope + curvature + self.potential.value(from)).is_finite() {
            return Err(undefined(from));
        }
        let place = |distance: f64| Place {
            radius: from + side * distance,
            offset: side * distance,
        };
        let kinetic = |to: Place| match 0.5 * speed * speed - self.rise(from, slope, to) {
            energy if energy.is_nan() => Err(undefined(to.radius)),
            energy => Ok(energy),
        };
        let uphill = side * slope;
        if speed * speed == 0.0 && uphill >= 0.0 {
            return Ok(place(0.0));
        }
        // Where the osculating parabola turns; NaN or negative if it does not.
        let root = (slope * slope + curvature * speed * speed).sqrt();
        let guess = if uphill > 0.0 {
            speed * speed / (root + uphill)
        } else {
            (root - uphill) / curvature
        };
        if (0.0..1e-9 * from).contains(&guess) {
            return Ok(place(guess));
        }

        let (mut inside, mut outside) = (
            0.0,
            if guess > 0.0 {
                guess.min(0.3 * from)
            } else {
                0.3 * from
            },
        );
        let (mut climb, mut energy) = (uphill, kinetic(place(outside))?);
        while energy > 0.0 {
            let radius = place(outside).radius;
            let next = side * self.derivatives(radius)[0];
            if climb > 0.0 && next < 0.0 {
                // A crest lies between, and may be too high.
                let climb_at =
                    |distance| Ok::<_, ()>(side * self.derivatives(place(distance).radius)[0]);
                let crest = bracketed(climb_at, (inside, climb), (outside, next), 0.0)
                    .map_err(|_| undefined(radius))?;
                energy = kinetic(place(crest))?;
                if energy <= 0.0 {
                    outside = crest;
                    break;
                }
            }
            if radius > REACH * from {
                return Err(refusal("the orbit is unbound: it has no apocentre"));
            }
            if radius < from / REACH {
                return Err(refusal(
                    "the orbit is radial, or falls into the centre: it has no pericentre",
                ));
            }
            (inside, climb) = (outside, next);
            outside += outside.min(0.4 * radius);
            energy = kinetic(place(outside))?;
        }

        let halley = |at: Place, energy: f64| {
            let [slope, curvature] = self.derivatives(at.radius);
            energy * slope / (slope * slope + 0.5 * energy * curvature)
        };
        let mut distance = outside;
        for _ in 0..200 {
            let at = place(distance);
            let step = halley(at, energy);
            let is_rising = side * self.derivatives(at.radius)[0] > 0.0;
            if is_rising
                && (step.abs() <= 1e-7 * distance.min(at.radius)
                    || outside - inside <= 4.0 * f64::EPSILON * outside)
            {
                return Ok(Place {
                    radius: at.radius + step,
                    offset: at.offset + step,
                });
            }
            distance += side * step;
            if !(is_rising && inside < distance && distance < outside) {
                distance = 0.5 * (inside + outside);
            }
            energy = kinetic(place(distance))?;
            *(if energy > 0.0 {
                &mut inside
            } else {
                &mut outside
            }) = distance;
        }
        Err(refusal(
            "the orbit creeps up to an unstable circular one, and never turns",
        ))
    }
}
