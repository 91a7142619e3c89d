//! Accelerations beyond a point mass's, for the [`Keplerian`](crate::Keplerian) methods.

use std::array::from_fn;

use astro_core::Epoch;
use astro_core::vector::{add, dot, norm, scale, split, sub};

use crate::{Error, Forces};

/// An acceleration as a function of the time since the start and of the state. A closure is one.
pub trait Perturbation {
    /// The acceleration, without the central point mass.
    fn acceleration(&mut self, time: f64, state: &[f64; 6]) -> Result<[f64; 3], Error>;
}

impl<F: FnMut(f64, &[f64; 6]) -> [f64; 3]> Perturbation for F {
    fn acceleration(&mut self, time: f64, state: &[f64; 6]) -> Result<[f64; 3], Error> {
        Ok(self(time, state))
    }
}

struct Beyond<'a>(&'a Forces, Epoch);

impl Perturbation for Beyond<'_> {
    fn acceleration(&mut self, time: f64, state: &[f64; 6]) -> Result<[f64; 3], Error> {
        let (whole, (x, _)) = (self.0.at(self.1 + time)?.acceleration(state), split(state));
        Ok(add(&whole, &scale(&x, self.0.gm() / norm(&x).powi(3))))
    }
}

/// All of `forces` but the point mass of their centre, with times counted from `epoch`.
pub fn of(forces: &Forces, epoch: Epoch) -> impl Perturbation + '_ {
    Beyond(forces, epoch)
}

/// The first post-Newtonian term of a point mass.
pub fn post_newtonian(
    gm: f64,
    speed_of_light: f64,
) -> impl FnMut(f64, &[f64; 6]) -> [f64; 3] + Copy {
    move |_, state| {
        let (x, v) = split(state);
        let r = norm(&x);
        let (along, ahead) = (4.0 * gm / r - dot(&v, &v), 4.0 * dot(&x, &v));
        from_fn(|i| gm / (speed_of_light.powi(2) * r.powi(3)) * (along * x[i] + ahead * v[i]))
    }
}

/// The term J2 about the z axis.
pub fn oblateness(gm: f64, radius: f64, j2: f64) -> impl FnMut(f64, &[f64; 6]) -> [f64; 3] + Copy {
    move |_, state| {
        let (x, _) = split(state);
        let square = dot(&x, &x);
        let (size, height) = (
            1.5 * j2 * gm * radius * radius / (square * square * square.sqrt()),
            5.0 * x[2] * x[2] / square,
        );
        from_fn(|i| size * x[i] * (height - if i == 2 { 3.0 } else { 1.0 }))
    }
}

/// A third body whose `position`, from the centre, is known at each time.
pub fn third_body(
    gm: f64,
    mut position: impl FnMut(f64) -> [f64; 3],
) -> impl FnMut(f64, &[f64; 6]) -> [f64; 3] {
    move |time, state| pull(gm, &position(time), &split(state).0)
}

/// The pull of a body at `body` on a point at `x`, less that on the centre.
pub(crate) fn pull(gm: f64, body: &[f64; 3], x: &[f64; 3]) -> [f64; 3] {
    let apart = sub(body, x);
    let (direct, indirect) = (gm / norm(&apart).powi(3), gm / norm(body).powi(3));
    from_fn(|i| direct * apart[i] - indirect * body[i])
}
