//! Vectors in space, and the Frenet frame of a trajectory with its rate.

use std::ops::{Add, Mul, Sub};

/// A component this small, relative to its vector, does not take an orbit out of a plane.
const FLAT: f64 = 1e-10;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Vector(pub [f64; 3]);

impl Vector {
    pub fn dot(self, other: Self) -> f64 {
        (0..3).map(|i| self.0[i] * other.0[i]).sum()
    }

    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (self.0, other.0);
        Self([(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]))
    }

    pub fn norm(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Self {
        self * self.norm().recip()
    }

    /// The product of the matrix with these `rows` and this vector.
    pub fn under(self, rows: &[Self; 3]) -> Self {
        Self(rows.map(|row| row.dot(self)))
    }

    /// The same with the transposed matrix.
    fn combining(self, rows: &[Self; 3]) -> Self {
        rows[0] * self.0[0] + rows[1] * self.0[1] + rows[2] * self.0[2]
    }
}

impl Add for Vector {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self([0, 1, 2].map(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Vector {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self([0, 1, 2].map(|i| self.0[i] - other.0[i]))
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|entry| entry * factor))
    }
}

/// A displacement and its rate, in Cartesian components or as (p, q, r).
pub(super) type Variation = [Vector; 2];

/// The first four derivatives of the position.
pub(super) type Motion = [Vector; 4];

/// The normal of a plane that holds all of `motion`, if there is one.
pub(super) fn plane(motion: &Motion) -> Option<Vector> {
    let axes = [[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]].map(Vector);
    let others = [motion[1], motion[2], axes[0]].map(|other| motion[0].cross(other).unit());
    axes.into_iter().chain(others).find(|&normal| {
        motion
            .iter()
            .all(|rate| rate.dot(normal).abs() <= FLAT * rate.norm())
    })
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    /// The tangent, the normal and the binormal: the rows of the rotation (31).
    pub axes: [Vector; 3],
    rates: [Vector; 3],
    pub speed: f64,
    /// N, the rate at which the tangent turns. In a plane it has a sign.
    pub turning: f64,
    /// M = b'·n, which is minus the torsion times the speed, and its rate.
    pub twisting: [f64; 2],
}

impl Frame {
    /// The frame of Table 1 or, in a `plane`, that of (30), which passes inflections smoothly.
    pub fn new(motion: &Motion, plane: Option<Vector>) -> Self {
        let [velocity, acceleration, third, fourth] = *motion;
        let speed = velocity.norm();
        let tangent = velocity * speed.recip();
        let speed_rate = tangent.dot(acceleration);
        let tangent_rate = (acceleration - tangent * speed_rate) * speed.recip();
        if let Some(binormal) = plane {
            let normal = binormal.cross(tangent);
            let turning = tangent_rate.dot(normal);
            return Self {
                axes: [tangent, normal, binormal],
                rates: [tangent_rate, tangent * -turning, Vector::default()],
                speed,
                turning,
                twisting: [0.0; 2],
            };
        }
        let turning = tangent_rate.norm();
        let normal = tangent_rate * turning.recip();
        let speed_second =
            (velocity.dot(third) + acceleration.dot(acceleration) - speed_rate.powi(2)) / speed;
        let tangent_second =
            (third - tangent_rate * (2.0 * speed_rate) - tangent * speed_second) * speed.recip();
        let turning_rate = normal.dot(tangent_second);
        let normal_rate = (tangent_second - normal * turning_rate) * turning.recip();
        let (binormal, binormal_rate) = (tangent.cross(normal), tangent.cross(normal_rate));
        // M = -b·x'''/(V N), and the rate of V² N b = x' × x'' is x' × x'''.
        let twisting = binormal_rate.dot(normal);
        let twisting_rate = -binormal.dot(fourth) / (speed * turning)
            - twisting * (3.0 * speed_rate / speed + 2.0 * turning_rate / turning);
        Self {
            axes: [tangent, normal, binormal],
            rates: [tangent_rate, normal_rate, binormal_rate],
            speed,
            turning,
            twisting: [twisting, twisting_rate],
        }
    }

    /// The rotation (59).
    pub fn intrinsic(&self, [shift, rate]: Variation) -> Variation {
        [
            shift.under(&self.axes),
            shift.under(&self.rates) + rate.under(&self.axes),
        ]
    }

    /// The rotation (58).
    pub fn cartesian(&self, [shift, rate]: Variation) -> Variation {
        [
            shift.combining(&self.axes),
            shift.combining(&self.rates) + rate.combining(&self.axes),
        ]
    }
}
