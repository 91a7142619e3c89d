//! Lambert's problem: the two-body orbits that join two points in a given time.
//!
//! It is solved in the variables of Lancaster and Blanchard, as set out by Izzo (Celestial Mechanics
//! 121, 2015), for all conics and any number of revolutions. Each root is bracketed, so none is
//! missed and none needs a guess. Any consistent units will do.
//!
//! ```
//! use astro_propagators::lambert::Lambert;
//!
//! // A quarter of the unit circle.
//! let transfers = Lambert::new(1.0).solve([1.0, 0.0, 0.0], [0.0, 1.0, 0.0], std::f64::consts::FRAC_PI_2)?;
//! assert!((transfers[0].departure[1] - 1.0).abs() < 1e-14);
//! # Ok::<(), astro_propagators::Error>(())
//! ```

mod time;

use std::array::from_fn;

use astro_core::vector::{add, cross, dot, norm, sub};

use crate::Error;
use time::Shape;

/// Two directions whose angle has a smaller sine than this fix no plane.
const COLLINEAR: f64 = 1e-12;
const MOST_REVOLUTIONS: u32 = 100_000;

/// The settings of the solver. By default it finds the prograde transfer with no full revolution.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Lambert {
    gm: f64,
    revolutions: u32,
    normal: Option<[f64; 3]>,
    is_retrograde: bool,
}

/// One solution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Transfer {
    /// The full revolutions on the way.
    pub revolutions: u32,
    /// The velocity at the start.
    pub departure: [f64; 3],
    /// The velocity at the target.
    pub arrival: [f64; 3],
    /// The inverse of the semi-major axis: zero for a parabola, and negative for a hyperbola.
    pub inverse_axis: f64,
}

fn unit(vector: &[f64; 3]) -> [f64; 3] {
    let length = norm(vector);
    vector.map(|entry| entry / length)
}

impl Lambert {
    /// About a body with this gravitational parameter.
    pub fn new(gm: f64) -> Self {
        Self {
            gm,
            revolutions: 0,
            normal: None,
            is_retrograde: false,
        }
    }

    /// Also finds the two transfers for each number of revolutions up to this, where the time allows.
    pub fn revolutions(mut self, most: u32) -> Self {
        self.revolutions = most;
        self
    }

    /// The direction about which the motion is prograde, in place of +z. It also gives the plane
    /// when the two points are in line with the centre.
    pub fn normal(mut self, normal: [f64; 3]) -> Self {
        self.normal = Some(normal);
        self
    }

    /// Whether to go the other way round. In a plane that holds the normal, prograde is the short way.
    pub fn retrograde(mut self, is_retrograde: bool) -> Self {
        self.is_retrograde = is_retrograde;
        self
    }

    /// The transfers by rising revolutions, and of two the smaller orbit first.
    pub fn solve(
        &self,
        start: [f64; 3],
        target: [f64; 3],
        time: f64,
    ) -> Result<Vec<Transfer>, Error> {
        Error::check_positive("the gravitational parameter", self.gm)?;
        Error::check_positive("the time of flight", time)?;
        Error::unless(self.revolutions <= MOST_REVOLUTIONS, || {
            format!("at most {MOST_REVOLUTIONS} revolutions can be asked for")
        })?;
        let (from, to, chord) = (norm(&start), norm(&target), norm(&sub(&target, &start)));
        Error::check_positive("the start's distance from the centre", from)?;
        Error::check_positive("the target's distance from the centre", to)?;
        Error::unless(chord > 0.0, || {
            "the start and the target are the same point, which fixes no orbit".into()
        })?;
        let (first, second) = (unit(&start), unit(&target));
        let (axis, is_long) = self.plane(&first, &second)?;

        // The half-angle's cosine and sine come from sums, so rounding cannot push λ out of range.
        let (semiperimeter, mean) = (0.5 * (from + to + chord), (from * to).sqrt());
        let lambda = (0.5 * mean * norm(&add(&first, &second)) / semiperimeter).min(1.0);
        let shape = Shape {
            lambda: if is_long { -lambda } else { lambda },
            chord: chord / semiperimeter,
        };
        let (rho, sigma) = (
            (from - to) / chord,
            mean * norm(&sub(&first, &second)) / chord,
        );
        let gamma = (0.5 * self.gm * semiperimeter).sqrt();
        let transfer = |revolutions: u32, x: f64| {
            let [_, difference] = shape.differences(x);
            let [across, sum] = Shape {
                lambda: -shape.lambda,
                ..shape
            }
            .differences(x);
            let velocity = |radial: f64, direction: &[f64; 3], distance: f64| {
                let ahead = cross(&axis, direction);
                from_fn(|i| gamma * (radial * direction[i] + sigma * across * ahead[i]) / distance)
            };
            Transfer {
                revolutions,
                departure: velocity(difference + rho * sum, &first, from),
                arrival: velocity(rho * sum - difference, &second, to),
                inverse_axis: 2.0 * (1.0 - x * x) / semiperimeter,
            }
        };

        let scaled = time * (2.0 * self.gm / semiperimeter).sqrt() / semiperimeter;
        let direct = shape.direct(scaled).map(|x| transfer(0, x));
        let direct = direct.filter(|found| norm(&found.departure).is_finite());
        let mut transfers = vec![direct.ok_or_else(|| {
            Error::Failed(format!(
                "a time of flight of {time} is too extreme for these distances"
            ))
        })?];
        for revolutions in 1..=self.revolutions {
            let Some(mut pair) = shape.revolving(scaled, revolutions) else {
                break;
            };
            pair.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
            transfers.extend(pair.map(|x| transfer(revolutions, x)));
        }
        Ok(transfers)
    }

    /// The direction of the angular momentum, and whether the transfer is more than half a turn.
    fn plane(&self, first: &[f64; 3], second: &[f64; 3]) -> Result<([f64; 3], bool), Error> {
        let given = self.normal.unwrap_or([0.0, 0.0, 1.0]);
        Error::check_positive("the length of the normal", norm(&given))?;
        let (given, spanned) = (unit(&given), cross(first, second));
        let is_collinear = norm(&spanned) < COLLINEAR;
        // Rounding tilts the product of nearly opposite directions, so it is made square to the first again.
        let axis = cross(
            &cross(first, &if is_collinear { given } else { unit(&spanned) }),
            first,
        );
        if is_collinear {
            Error::unless(self.normal.is_some(), || {
                "the start and the target are in line with the centre, so they fix no plane; give the orbit's normal".into()
            })?;
            Error::unless(norm(&axis) > 1e-6, || {
                "the normal lies along the two positions, so it fixes no plane".into()
            })?;
        }
        let is_reversed = (dot(&axis, &given) < -COLLINEAR) != self.is_retrograde;
        Ok((
            unit(&axis).map(|entry| if is_reversed { -entry } else { entry }),
            is_reversed && !is_collinear,
        ))
    }
}
