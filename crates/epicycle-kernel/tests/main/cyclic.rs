//! The cyclic solver against dense algebra, and on systems that defeat condensation.

use epicycle_kernel::Error;
use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::{Lu, Svd, least_squares};
use ndarray::Array2;
use proptest::prelude::*;

use crate::noise;

/// A random matrix, and the same written out with `spare` zero rows below it.
fn random(
    shape: [usize; 4],
    spare: usize,
    draw: &mut impl FnMut() -> f64,
) -> (CyclicMatrix, Array2<f64>) {
    let [blocks, n, q, m] = shape;
    let mut matrix = CyclicMatrix::new(blocks, n, q, m);
    let mut dense = Array2::zeros((matrix.rows() + spare, matrix.columns()));
    for i in 0..blocks {
        let places = [(i * n, n), ((i + 1) % blocks * n, n), (blocks * n, q)];
        for (block, (first, width)) in matrix.blocks_mut(i).into_iter().zip(places) {
            for (index, entry) in block.iter_mut().enumerate() {
                *entry = draw();
                dense[(i * n + index / width, first + index % width)] += *entry;
            }
        }
    }
    for row in 0..m {
        for (column, entry) in matrix.border_mut(row).iter_mut().enumerate() {
            *entry = draw();
            dense[(blocks * n + row, column)] = *entry;
        }
    }
    (matrix, dense)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |sum, (a, b)| (a - b).hypot(sum))
}

proptest! {
    #![proptest_config(crate::seeded(400))]
    #[test]
    fn agrees_with_dense_algebra(blocks in 1..9usize, n in 1..7usize, q in 0..3usize, m in 0..4usize, damped: bool, seed: u64) {
        let mut draw = noise(seed);
        let (columns, damped) = (blocks * n + q, damped || m < q);
        let (matrix, mut dense) = random([blocks, n, q, m], if damped { columns } else { 0 }, &mut draw);
        let (rows, mut qr) = (matrix.rows(), CyclicQr::default());
        if damped {
            let weights: Vec<f64> = (0..columns).map(|_| draw()).collect();
            (0..columns).for_each(|j| dense[(rows + j, j)] = weights[j]);
            qr.factor_damped(&matrix, &weights).unwrap();
        } else {
            qr.factor(&matrix).unwrap();
        }
        let svd = Svd::new(dense.view()).unwrap();
        let tolerance = 1e-13 * (svd.values()[0] / svd.values()[columns - 1].powi(2)).max(1.0);

        let right: Vec<f64> = (0..dense.nrows()).map(|i| if i < rows { draw() } else { 0.0 }).collect();
        let (mut x, mut y) = (vec![0.0; columns], vec![0.0; rows]);
        qr.solve(&right[..rows], &mut x).unwrap();
        prop_assert!(distance(&x, &svd.solve(&right, 0.0).unwrap()) < tolerance);

        x.fill_with(&mut draw);
        qr.solve_transposed(&x, &mut y).unwrap();
        prop_assert!(distance(&y, &least_squares(dense.t(), &x).unwrap()) < tolerance);
        matrix.multiply(&x, &mut y).unwrap();
        prop_assert!(distance(&y, &dense.dot(&ndarray::aview1(&x)).to_vec()) < 1e-13);

        prop_assert_eq!(qr.determinant().is_some(), dense.is_square() && !damped);
        if let Some(ours) = qr.determinant() {
            let mut lu = Lu::new(rows);
            lu.factor(dense.as_slice().unwrap()).unwrap();
            prop_assert_eq!(ours.sign, lu.determinant().sign);
            prop_assert!((ours.log_modulus - lu.determinant().log_modulus).abs() < tolerance);
        }
    }
}

/// The error in solving for a known vector, with `block` in every A and variables in `units`.
fn shooting_error(blocks: usize, block: [f64; 4], units: [f64; 2]) -> f64 {
    let mut draw = noise(5);
    let mut matrix = CyclicMatrix::new(blocks, 2, 0, 0);
    for i in 0..blocks {
        let [a, b, _] = matrix.blocks_mut(i);
        (0..4).for_each(|k| a[k] = block[k] * units[k / 2] / units[k % 2]);
        b.copy_from_slice(&[-1.0, 0.0, 0.0, -1.0]);
    }
    let exact: Vec<f64> = (0..2 * blocks).map(|j| draw() * units[j % 2]).collect();
    let (mut right, mut x, mut qr) = (exact.clone(), exact.clone(), CyclicQr::default());
    matrix.multiply(&exact, &mut right).unwrap();
    qr.factor(&matrix).unwrap();
    qr.solve(&right, &mut x).unwrap();
    (0..2 * blocks).fold(0.0, |sum, j| ((x[j] - exact[j]) / units[j % 2]).hypot(sum))
}

#[test]
fn is_stable_for_huge_multipliers_and_odd_units() {
    // Multipliers of 1e418 and 1e-418.
    assert!(shooting_error(1000, [2.0, 1.0, 1.0, 1.0], [1.0, 1.0]) < 1e-13);
    assert!(shooting_error(1000, [2.0, 1.0, 1.0, 1.0], [1e-9, 1e9]) < 1e-12);
    assert!(shooting_error(1, [1e300, 0.0, 0.0, 1e-300], [1.0, 1.0]) < 1e-15);
    // Wright's example, on which Gaussian elimination with row pivoting blows up.
    let (cosh, sinh) = (
        0.3f64.cosh() * (-0.05f64).exp(),
        0.3f64.sinh() * (-0.05f64).exp(),
    );
    assert!(shooting_error(400, [cosh, sinh, sinh, cosh], [1.0, 1.0]) < 1e-13);
}

#[test]
fn bad_matrices_are_named() {
    let (mut matrix, mut qr) = (CyclicMatrix::new(3, 1, 0, 0), CyclicQr::default());
    assert_eq!(qr.factor(&matrix), Err(Error::Singular));
    assert_eq!(qr.solve(&[0.0; 3], &mut [0.0; 3]), Err(Error::NotFactored));
    matrix.blocks_mut(1)[0][0] = f64::NAN;
    assert_eq!(qr.factor_damped(&matrix, &[1.0; 3]), Err(Error::NotFinite));
    assert_eq!(qr.factor(&CyclicMatrix::new(0, 2, 0, 0)), Err(Error::Empty));
}
