//! A rotation that may change with time.

use std::array::from_fn;

use epicycle_kernel::Number;

use crate::vector::{IDENTITY, Matrix, add, apply, join, multiply, split, transpose};

/// A change of axes at one instant: the rotation and its rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    rotation: Matrix,
    rate: Matrix,
}

impl Transform {
    /// No change.
    pub const IDENTITY: Self = Self::fixed(IDENTITY);

    pub(super) const fn new(rotation: Matrix, rate: Matrix) -> Self {
        Self { rotation, rate }
    }

    pub(super) const fn fixed(rotation: Matrix) -> Self {
        Self::new(rotation, [[0.0; 3]; 3])
    }

    /// Turns the axes by `angle` about the one numbered `axis`, at `rate`.
    pub(super) fn about(axis: usize, angle: f64, rate: f64) -> Self {
        let (i, j) = ((axis + 1) % 3, (axis + 2) % 3);
        let (sin, cos) = angle.sin_cos();
        let mut turn = Self::IDENTITY;
        for (matrix, along, across) in [
            (&mut turn.rotation, cos, sin),
            (&mut turn.rate, -sin * rate, cos * rate),
        ] {
            (matrix[i][i], matrix[i][j]) = (along, across);
            (matrix[j][i], matrix[j][j]) = (-across, along);
        }
        turn
    }

    /// The matrix that takes a vector's old components to its new ones.
    pub fn rotation(&self) -> &Matrix {
        &self.rotation
    }

    /// Its derivative, per second.
    pub fn rate(&self) -> &Matrix {
        &self.rate
    }

    /// The state in the new axes, with the velocity that an observer at rest in them sees.
    pub fn apply<T: Number>(&self, state: &[T; 6]) -> [T; 6] {
        let (position, velocity) = split(state);
        let velocity = add(
            &apply(&self.rotation, &velocity),
            &apply(&self.rate, &position),
        );
        join(apply(&self.rotation, &position), velocity)
    }

    /// [`apply`](Self::apply) as a matrix of rows, for covariances and transition matrices.
    pub fn matrix(&self) -> [[f64; 6]; 6] {
        from_fn(|i| match i {
            0..3 => join(self.rotation[i], [0.0; 3]),
            _ => join(self.rate[i - 3], self.rotation[i - 3]),
        })
    }

    /// The same rotation without its rate: to inertial axes that coincide with the new ones now.
    #[must_use]
    pub fn frozen(&self) -> Self {
        Self::fixed(self.rotation)
    }

    /// The way back.
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self::new(transpose(&self.rotation), transpose(&self.rate))
    }

    /// This change followed by `next`.
    #[must_use]
    pub fn then(&self, next: &Self) -> Self {
        let first = multiply(&next.rotation, &self.rate);
        let second = multiply(&next.rate, &self.rotation);
        Self::new(
            multiply(&next.rotation, &self.rotation),
            from_fn(|i| add(&first[i], &second[i])),
        )
    }
}
