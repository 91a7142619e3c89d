//! The tide's part of the regularised Hamiltonian, 4r times its potential, and its derivatives.

use epicycle_kernel::Number;

use super::Tide;
use super::ks::{lift, project};
use super::lanes::{Pack, ZERO, dot4};

/// The tide at one place and time.
pub struct Field {
    u: [Pack; 4],
    distance: Pack,
    pub potential: Pack,
    /// The potential's first and second derivatives in time.
    rates: [Pack; 2],
    /// The xx, xy, yy and zz entries of its Hessian in space.
    tensor: [Pack; 4],
    slope: [Pack; 3],
    slope_rate: [Pack; 2],
    lifted_slope: [Pack; 4],
}

impl Field {
    #[inline(always)]
    pub fn at(tide: &Tide, u: &[Pack; 4], time: Pack) -> Self {
        Self::new(tide, u, Self::angle(tide, time))
    }

    /// The sine and cosine of twice the angle by which the tide has turned.
    #[inline(always)]
    pub fn angle(tide: &Tide, time: Pack) -> (Pack, Pack) {
        (time * (2.0 * tide.rate)).sin_cos()
    }

    #[inline(always)]
    pub fn new(tide: &Tide, u: &[Pack; 4], (sin, cos): (Pack, Pack)) -> Self {
        let [g1, g2, g3] = tide.strengths;
        let (mean, shear, rate) = (0.5 * (g1 + g2), 0.5 * (g2 - g1), 2.0 * tide.rate);
        let (sin, cos) = (sin * shear, cos * shear);
        let [x, y, z] = project(u, u);
        let (along, across) = (x * cos + y * sin, y * cos - x * sin);
        let slope = [x * mean - along, y * mean + across, z * g3];
        let slope_rate = [across * -rate, along * -rate];
        Self {
            u: *u,
            distance: dot4(u, u),
            potential: (x * slope[0] + y * slope[1] + z * slope[2]) * 0.5,
            rates: [
                (x * slope_rate[0] + y * slope_rate[1]) * 0.5,
                (x * along - y * across) * (0.5 * rate * rate),
            ],
            tensor: [-cos + mean, -sin, cos + mean, Pack::splat(g3)],
            slope,
            slope_rate,
            lifted_slope: lift(u, &slope),
        }
    }

    /// The gradient in (u, t).
    #[inline(always)]
    pub fn gradient(&self) -> [Pack; 5] {
        let (potential, distance) = (self.potential * 8.0, self.distance * 8.0);
        let mut gradient = [distance * self.rates[0] * 0.5; 5];
        for (i, entry) in gradient[..4].iter_mut().enumerate() {
            *entry = potential * self.u[i] + distance * self.lifted_slope[i];
        }
        gradient
    }

    /// The Hessian in (u, t) times a displacement. It is derived here as a product, in place of the
    /// paper's matrices (51) to (54), which lack a factor and have two faulty entries.
    #[inline(always)]
    pub fn hessian_times(&self, du: &[Pack; 4], dt: Pack) -> [Pack; 5] {
        let [dx, dy, dz] = project(&self.u, du);
        let [dx, dy, dz] = [dx + dx, dy + dy, dz + dz];
        let ([xx, xy, yy, zz], [x_rate, y_rate]) = (self.tensor, self.slope_rate);
        let dr = dot4(&self.u, du) * 2.0;
        let dslope = [
            xx * dx + xy * dy + x_rate * dt,
            xy * dx + yy * dy + y_rate * dt,
            zz * dz,
        ];
        let dpotential =
            self.slope[0] * dx + self.slope[1] * dy + self.slope[2] * dz + self.rates[0] * dt;
        let (by_u, by_slope) = (lift(du, &self.slope), lift(&self.u, &dslope));
        let mut product = [ZERO; 5];
        for i in 0..4 {
            product[i] = (dpotential * self.u[i]
                + self.potential * du[i]
                + dr * self.lifted_slope[i]
                + self.distance * (by_u[i] + by_slope[i]))
                * 8.0;
        }
        let drate = x_rate * dx + y_rate * dy + self.rates[1] * dt;
        product[4] = (dr * self.rates[0] + self.distance * drate) * 4.0;
        product
    }
}
