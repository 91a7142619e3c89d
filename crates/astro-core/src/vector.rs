//! Vectors of three numbers, and rotations of them.

use std::array::from_fn;

use epicycle_kernel::Number;

/// A 3 by 3 matrix, as rows.
pub type Matrix = [[f64; 3]; 3];

/// The matrix that changes nothing.
pub const IDENTITY: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// The scalar product.
#[inline]
pub fn dot<T: Number>(a: &[T; 3], b: &[T; 3]) -> T {
    (a[0].clone() * b[0].clone())
        .add_product(&a[1], &b[1])
        .add_product(&a[2], &b[2])
}

/// The vector product.
#[inline]
pub fn cross<T: Number>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    let minor = |i: usize, j: usize| a[i].clone() * b[j].clone() - a[j].clone() * b[i].clone();
    [minor(1, 2), minor(2, 0), minor(0, 1)]
}

/// The length.
#[inline]
pub fn norm<T: Number>(a: &[T; 3]) -> T {
    dot(a, a).sqrt()
}

/// `a + b`.
#[inline]
pub fn add<T: Number>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    from_fn(|i| a[i].clone() + b[i].clone())
}

/// `a - b`.
#[inline]
pub fn sub<T: Number>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    from_fn(|i| a[i].clone() - b[i].clone())
}

/// `a` times `factor`.
#[inline]
pub fn scale<T: Number>(a: &[T; 3], factor: T) -> [T; 3] {
    from_fn(|i| a[i].clone() * factor.clone())
}

/// `matrix` times `a`.
#[inline]
pub fn apply<T: Number>(matrix: &Matrix, a: &[T; 3]) -> [T; 3] {
    let [x, y, z] = a;
    from_fn(|i| x.clone() * matrix[i][0] + y.clone() * matrix[i][1] + z.clone() * matrix[i][2])
}

/// The transpose of `matrix` times `a`: for a rotation, the way back.
#[inline]
pub fn apply_transposed<T: Number>(matrix: &Matrix, a: &[T; 3]) -> [T; 3] {
    apply(&transpose(matrix), a)
}

/// The transpose.
#[inline]
pub fn transpose(matrix: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| matrix[j][i]))
}

/// The product `a b`, which applies `b` first.
#[inline]
pub fn multiply(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| apply_transposed(b, &a[i]))
}

/// The position and the velocity of a state.
#[inline]
pub fn split<T: Clone>(state: &[T; 6]) -> ([T; 3], [T; 3]) {
    (
        from_fn(|i| state[i].clone()),
        from_fn(|i| state[i + 3].clone()),
    )
}

/// The state with this position and velocity.
#[inline]
pub fn join<T>([x, y, z]: [T; 3], [vx, vy, vz]: [T; 3]) -> [T; 6] {
    [x, y, z, vx, vy, vz]
}
