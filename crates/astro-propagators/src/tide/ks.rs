//! Kustaanheimo-Stiefel variables, and Kepler motion in them.
//!
//! The paper's length α only scales the variables and the fictitious time. Here it is 1 au, so that
//! r = u² and dt = 4r ds, and a step of the paper's is divided by its α.

use epicycle_kernel::Number;

use super::lanes::{ONE, Pack, ZERO, above, dot4, largest, vectorised};

/// A point of the extended phase space, or a vector tangent to it.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    pub u: [Pack; 4],
    pub time: Pack,
    pub momenta: [Pack; 4],
    /// The momentum of time, U*, which is minus the energy.
    pub binding: Pack,
}

/// The KS matrix of `u` times `d`. For `d = u` it is the position.
#[inline(always)]
pub fn project(u: &[Pack; 4], d: &[Pack; 4]) -> [Pack; 3] {
    [
        (u[0] * d[0] + u[1] * d[1]) - (u[2] * d[2] + u[3] * d[3]),
        (u[3] * d[0] + u[0] * d[3]) + (u[2] * d[1] + u[1] * d[2]),
        (u[3] * d[1] + u[1] * d[3]) - (u[2] * d[0] + u[0] * d[2]),
    ]
}

/// The transposed KS matrix of `u` times a vector in space.
#[inline(always)]
pub fn lift(u: &[Pack; 4], &[x, y, z]: &[Pack; 3]) -> [Pack; 4] {
    [
        u[0] * x + u[3] * y - u[2] * z,
        u[1] * x + u[2] * y + u[3] * z,
        u[1] * y - u[2] * x - u[0] * z,
        u[0] * y - u[3] * x + u[1] * z,
    ]
}

impl Phase {
    /// With the binding energy of the Sun alone.
    #[inline(always)]
    pub fn of(gm: f64, time: Pack, &[x, y, z, vx, vy, vz]: &[Pack; 6]) -> Self {
        let distance = (x * x + y * y + z * z).sqrt();
        let sum = distance + x.abs();
        let (factor, behind) = (ONE / (sum * 2.0).sqrt(), above(ZERO, x));
        let u = [
            behind.select(-z, ZERO) * factor,
            behind.select(y, sum) * factor,
            behind.select(sum, y) * factor,
            behind.select(ZERO, z) * factor,
        ];
        Self {
            u,
            time,
            momenta: lift(&u, &[vx * 2.0, vy * 2.0, vz * 2.0]),
            binding: Pack::splat(gm) / distance - (vx * vx + vy * vy + vz * vz) * 0.5,
        }
    }

    #[inline(always)]
    pub fn state(&self) -> [Pack; 6] {
        let ([x, y, z], [vx, vy, vz]) =
            (project(&self.u, &self.u), project(&self.u, &self.momenta));
        let factor = Pack::splat(0.5) / dot4(&self.u, &self.u);
        [x, y, z, vx * factor, vy * factor, vz * factor]
    }

    /// Kepler motion on any conic, with its tangent map. Stumpff's functions join the paper's
    /// elliptic and hyperbolic formulas, which cancel badly near the parabola.
    #[inline(always)]
    pub fn drift(&mut self, step: &Pack, share: f64, tangent: Option<&mut Self>) {
        let reach = largest(self.binding * *step * *step) * (8.0 * share * share);
        if tangent.is_none() && reach < 0.99 * SHORT_SERIES {
            vectorised!(*self = self.drifted::<false>(*step * share, None));
        } else {
            vectorised!(*self = self.drifted::<true>(*step * share, tangent));
        }
    }

    #[inline(always)]
    fn drifted<const LONG: bool>(mut self, step: Pack, tangent: Option<&mut Self>) -> Self {
        let (u, momenta) = (self.u, self.momenta);
        let (stiffness, square) = (self.binding * 8.0, step * step);
        let z = stiffness * square;
        let (c4, c5) = stumpff::<LONG>(z);
        let (c2, c3) = (Pack::splat(0.5) - z * c4, Pack::splat(1.0 / 6.0) - z * c5);
        let (cos, sin) = (ONE - z * c2, step * (ONE - z * c3));
        let (restoring, cube) = (stiffness * sin, square * step);
        let products = [
            dot4(&u, &u),
            dot4(&u, &momenta) * 2.0,
            dot4(&momenta, &momenta),
        ];
        let integrals = [step + cos * sin, sin * sin, cube * (c2 + cos * c3)];
        for i in 0..4 {
            self.u[i] = u[i] * cos + momenta[i] * sin;
            self.momenta[i] = momenta[i] * cos - u[i] * restoring;
        }
        self.time = self.time
            + (products[0] * integrals[0]
                + products[1] * integrals[1]
                + products[2] * integrals[2])
                * 2.0;

        let Some(tangent) = tangent else { return self };
        let (du, dp) = (tangent.u, tangent.momenta);
        let half = tangent.binding * 4.0;
        let (dcos, dsin) = (-half * step * sin, half * cube * (c3 - c2));
        let drestoring = half * sin * 2.0 + stiffness * dsin;
        let dtail = half * square * (c4 * 2.0 - c3 + cos * (c5 * 3.0 - c4)) + dcos * c3;
        for i in 0..4 {
            tangent.u[i] = du[i] * cos + dp[i] * sin + u[i] * dcos + momenta[i] * dsin;
            tangent.momenta[i] =
                dp[i] * cos - du[i] * restoring + momenta[i] * dcos - u[i] * drestoring;
        }
        let by_products = dot4(&u, &du) * integrals[0]
            + (dot4(&du, &momenta) + dot4(&u, &dp)) * integrals[1]
            + dot4(&momenta, &dp) * integrals[2];
        let by_integrals = products[0] * (dcos * sin + cos * dsin)
            + products[1] * sin * dsin * 2.0
            + products[2] * cube * dtail;
        tangent.time = tangent.time + by_products * 4.0 + by_integrals * 2.0;
        self
    }

    /// Takes `weight` times a gradient in (u, t) from the momenta.
    #[inline(always)]
    pub fn kick(&mut self, weight: Pack, gradient: &[Pack; 5]) {
        for (momentum, slope) in self.momenta.iter_mut().zip(gradient) {
            *momentum = *momentum - weight * *slope;
        }
        self.binding = self.binding - weight * gradient[4];
    }

    #[inline(always)]
    pub fn scale(&mut self, factor: Pack) {
        for i in 0..4 {
            (self.u[i], self.momenta[i]) = (self.u[i] * factor, self.momenta[i] * factor);
        }
        (self.time, self.binding) = (self.time * factor, self.binding * factor);
    }
}

/// Up to here four terms of c₄ and c₅ give the lower functions to rounding error.
const SHORT_SERIES: f64 = 0.1;

/// Stumpff's c₄ and c₅. Without `LONG`, all lanes must be within reach of the short series.
#[inline(always)]
fn stumpff<const LONG: bool>(z: Pack) -> (Pack, Pack) {
    let square = z * z;
    let c4 =
        (z * (-1.0 / 720.0) + 1.0 / 24.0) + square * (z * (-1.0 / 3_628_800.0) + 1.0 / 40_320.0);
    let c5 = (z * (-1.0 / 5040.0) + 1.0 / 120.0)
        + square * (z * (-1.0 / 39_916_800.0) + 1.0 / 362_880.0);
    if !LONG || largest(z) <= SHORT_SERIES {
        return (c4, c5);
    }
    (
        z.zip(c4, |z, c4| long_step(z, 4, c4)),
        z.zip(c5, |z, c5| long_step(z, 5, c5)),
    )
}

/// Stumpff's function of `order` 4 or 5, where its `short` series does not reach.
#[cold]
fn long_step(z: f64, order: u32, short: f64) -> f64 {
    if z.abs() <= SHORT_SERIES {
        return short;
    }
    let factorial = if order == 4 { 24.0 } else { 120.0 };
    if z.abs() < 10.0 {
        let series = (1..=14).rev().fold(1.0, |tail, k| {
            1.0 - tail * z / f64::from((2 * k + order - 1) * (2 * k + order))
        });
        return series / factorial;
    }
    let angle = z.abs().sqrt();
    let (lowest, next) = match (order, z > 0.0) {
        (4, true) => (angle.cos(), 0.5),
        (4, false) => (angle.cosh(), 0.5),
        (_, true) => (angle.sin() / angle, 1.0 / 6.0),
        (_, false) => (angle.sinh() / angle, 1.0 / 6.0),
    };
    (next - (1.0 - lowest) / z) / z
}
