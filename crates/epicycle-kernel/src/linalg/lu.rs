//! LU factorisation with partial pivoting, reusable without allocation.

use std::ops::{Div, Mul, Neg, Sub};

use num_complex::Complex64;

use crate::{DoubleDouble, Error, with_simd};

mod sealed {
    pub trait Sealed: Sized {
        /// A cheap measure of size, to choose pivots by.
        fn size(self) -> f64;
        fn modulus(self) -> f64;
        fn inverse(self) -> Self;
    }
}

/// The entries that [`Lu`] works with: `f64`, [`Complex64`] and [`DoubleDouble`].
pub trait Scalar:
    sealed::Sealed
    + Copy
    + From<f64>
    + Neg<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<f64, Output = Self>
{
}

macro_rules! scalar {
    ($Type:ty, |$x:ident| $size:expr, $modulus:expr, $inverse:expr) => {
        impl Scalar for $Type {}
        impl sealed::Sealed for $Type {
            #[inline(always)]
            fn size(self) -> f64 {
                let $x = self;
                $size
            }
            fn modulus(self) -> f64 {
                let $x = self;
                $modulus
            }
            #[inline(always)]
            fn inverse(self) -> Self {
                let $x = self;
                $inverse
            }
        }
    };
}

scalar!(f64, |x| x.abs(), x.abs(), 1.0 / x);
scalar!(DoubleDouble, |x| x.hi().abs(), x.hi().abs(), 1.0 / x);
scalar!(Complex64, |z| z.l1_norm(), z.norm(), {
    let scale = 1.0 / z.l1_norm();
    (z * scale).inv() * scale
});

/// A determinant in a form that cannot overflow: `sign * exp(log_modulus)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Determinant<T = f64> {
    /// The determinant divided by its modulus.
    pub sign: T,
    /// The natural logarithm of the modulus.
    pub log_modulus: f64,
}

/// The factors of a square matrix. [`factor`](Self::factor) it anew as often as needed.
///
/// ```
/// use epicycle_kernel::linalg::Lu;
///
/// let mut lu = Lu::new(2);
/// lu.factor(&[0.0, 2.0, 4.0, 1.0])?;
/// let mut x = [2.0, 9.0];
/// lu.solve(&mut x);
/// assert_eq!(x, [2.0, 1.0]);
/// # Ok::<(), epicycle_kernel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lu<T = f64> {
    /// L below the diagonal, U above it, and the reciprocals of U's diagonal on it.
    entries: Vec<T>,
    /// The row that was exchanged with each row, in order.
    pivots: Vec<usize>,
}

#[inline(always)]
fn subtract_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target = *target - factor * source;
    }
}

#[inline(always)]
fn subtract_products<T: Scalar>(start: T, a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(start, |rest, (&a, &b)| rest - a * b)
}

#[inline(always)]
fn eliminate<T: Scalar>(entries: &mut [T], pivots: &mut [usize], n: usize) -> Result<(), Error> {
    let (entries, pivots) = (&mut entries[..n * n], &mut pivots[..n]);
    for k in 0..n {
        let (mut pivot, mut largest) = (k, entries[k * n + k].size());
        for i in k + 1..n {
            let size = entries[i * n + k].size();
            if size > largest {
                (pivot, largest) = (i, size);
            }
        }
        if !largest.is_normal() {
            return Err(if largest.is_finite() {
                Error::Singular
            } else {
                Error::NotFinite
            });
        }
        pivots[k] = pivot;
        let (row, below) = entries[k * n..].split_at_mut(n);
        if pivot != k {
            row.swap_with_slice(&mut below[(pivot - k - 1) * n..][..n]);
        }
        row[k] = row[k].inverse();
        for i in 0..n - k - 1 {
            let other = &mut below[i * n..][..n];
            let factor = other[k] * row[k];
            other[k] = factor;
            // Large Jacobians are mostly banded, and then most rows need nothing.
            if n < 16 || factor.size() != 0.0 {
                subtract_multiple(&mut other[k + 1..], factor, &row[k + 1..]);
            }
        }
    }
    Ok(())
}

impl<T: Scalar> Lu<T> {
    /// Room for the factors of a matrix with `size` rows and columns.
    pub fn new(size: usize) -> Self {
        Self {
            entries: vec![T::from(0.0); size * size],
            pivots: (0..size).collect(),
        }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.pivots.len()
    }

    /// Factors `matrix`, given row by row.
    pub fn factor(&mut self, matrix: &[T]) -> Result<(), Error> {
        Error::check_length("the matrix", self.entries.len(), matrix.len())?;
        self.factor_with(|entries| entries.copy_from_slice(matrix))
    }

    /// Factors the matrix that `fill` writes, row by row. It must write every entry.
    pub fn factor_with(&mut self, fill: impl FnOnce(&mut [T])) -> Result<(), Error> {
        fill(&mut self.entries);
        self.factor_in_place()
    }

    fn factor_in_place(&mut self) -> Result<(), Error> {
        let Self { entries, pivots } = self;
        match pivots.len() {
            2 => eliminate(entries, pivots, 2),
            3 => eliminate(entries, pivots, 3),
            4 => eliminate(entries, pivots, 4),
            n @ ..16 => eliminate(entries, pivots, n),
            n => with_simd(
                #[inline(always)]
                || eliminate(entries, pivots, n),
            ),
        }
    }

    /// Overwrites `b` with the solution of A x = b.
    ///
    /// # Panics
    /// If `b` is shorter than a row.
    pub fn solve(&self, b: &mut [T]) {
        let n = self.size();
        for (k, &pivot) in self.pivots.iter().enumerate() {
            b.swap(k, pivot);
            b[k] = subtract_products(b[k], &self.entries[k * n..][..k], b);
        }
        for k in (0..n).rev() {
            let row = &self.entries[k * n..][..n];
            b[k] = subtract_products(b[k], &row[k + 1..], &b[k + 1..]) * row[k];
        }
    }

    /// Overwrites `b` with the solution of the transposed (not conjugated) system.
    ///
    /// # Panics
    /// If `b` is shorter than a row.
    pub fn solve_transposed(&self, b: &mut [T]) {
        let n = self.size();
        for k in 0..n {
            let row = &self.entries[k * n..][..n];
            let x = b[k] * row[k];
            b[k] = x;
            subtract_multiple(&mut b[k + 1..], x, &row[k + 1..]);
        }
        for (k, &pivot) in self.pivots.iter().enumerate().rev() {
            let x = b[k];
            subtract_multiple(&mut b[..k], x, &self.entries[k * n..][..k]);
            b.swap(k, pivot);
        }
    }

    /// The determinant of the matrix last factored.
    pub fn determinant(&self) -> Determinant<T> {
        let (mut sign, mut log_modulus) = (T::from(1.0), 0.0);
        for (k, &pivot) in self.pivots.iter().enumerate() {
            let diagonal = self.entries[k * (self.size() + 1)].inverse();
            let direction = diagonal / diagonal.modulus();
            sign = sign * if pivot == k { direction } else { -direction };
            log_modulus += diagonal.modulus().ln();
        }
        Determinant { sign, log_modulus }
    }
}
