//! Dense factorisations, checked by their residuals and on known answers.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::{Complex64, Eigen, Lu, Svd, eigenvalues, least_squares};
use ndarray::{Array1, Array2, array};

use crate::noise;

#[test]
fn lu_solves_plain_and_transposed_complex_systems() {
    let mut draw = noise(3);
    for n in [0, 1, 2, 3, 4, 7, 40] {
        let a = Array2::from_shape_fn((n, n), |_| Complex64::new(draw(), draw()));
        let x = Array1::from_shape_fn(n, |_| Complex64::new(draw(), draw()));
        let mut lu = Lu::new(n);
        lu.factor(a.as_slice().unwrap()).unwrap();
        let (mut plain, mut transposed) = (a.dot(&x), a.t().dot(&x));
        lu.solve(plain.as_slice_mut().unwrap());
        lu.solve_transposed(transposed.as_slice_mut().unwrap());
        assert!(
            (plain - &x)
                .iter()
                .chain(&(transposed - &x))
                .all(|e| e.norm() < 1e-12),
            "{n}"
        );
    }
}

#[test]
fn lu_gives_determinants_and_names_bad_matrices() {
    let mut lu = Lu::new(2);
    lu.factor(&[1e200, 2e200, 3e200, 4e200]).unwrap();
    assert_eq!(lu.determinant().sign, -1.0);
    assert!((lu.determinant().log_modulus - 2f64.ln() - 400.0 * 10f64.ln()).abs() < 1e-12);
    assert_eq!(lu.factor(&[1.0, 2.0, 2.0, 4.0]), Err(Error::Singular));
    assert_eq!(lu.factor(&[1.0, f64::NAN, 0.0, 4.0]), Err(Error::NotFinite));
    assert!(matches!(lu.factor(&[1.0]), Err(Error::Length { .. })));
}

#[test]
fn least_squares_is_shortest_when_the_rank_is_deficient() {
    for scale in [1.0, 1e-200, 1e200] {
        let tall = array![[1.0, 1.0], [1.0, 1.0], [1.0, 1.0]] * scale;
        let x = least_squares(tall.view(), &[scale, 2.0 * scale, 3.0 * scale]).unwrap();
        assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-14));
    }
    let wide = array![[1.0, 2.0, 2.0]];
    let svd = Svd::new(wide.view()).unwrap();
    assert!((svd.values()[0] - 3.0).abs() < 1e-14 && svd.rank(1e-12) == 1);
    assert!((1..3).all(|k| wide.dot(&svd.v().column(k))[0].abs() < 1e-14));
    assert_eq!(
        least_squares(Array2::zeros((2, 1)).view(), &[1.0, 1.0]),
        Ok(vec![0.0])
    );
}

#[test]
fn eigenvectors_satisfy_their_equation() {
    let mut draw = noise(4);
    for n in [0, 1, 2, 3, 6, 30] {
        let a = Array2::from_shape_fn((n, n), |_| draw());
        let eigen = Eigen::new(a.view()).unwrap();
        for (&value, vector) in eigen.values().iter().zip(eigen.vectors().columns()) {
            let residual = a.mapv(Complex64::from).dot(&vector) - &vector * value;
            assert!(residual.iter().all(|e| e.norm() < 1e-13), "{n}");
            assert!((vector.iter().map(|z| z.norm_sqr()).sum::<f64>() - 1.0).abs() < 1e-14);
        }
    }
}

#[test]
fn eigenvalues_ignore_units() {
    let units = [1.0, 1e12, 1e-12];
    let companion = array![[6.0, -11.0, 6.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let scaled = Array2::from_shape_fn((3, 3), |(i, j)| companion[(i, j)] * units[i] / units[j]);
    let values = eigenvalues(scaled.view()).unwrap();
    assert!(
        [1.0, 2.0, 3.0]
            .iter()
            .all(|root| values.iter().any(|z| (z - root).norm() < 1e-13))
    );
}

#[test]
fn banded_lanes_solve_with_and_without_exchanges() {
    use epicycle_kernel::{Lanes, linalg::BandedLanes};
    for (size, bandwidth) in [
        (1, 0),
        (7, 6),
        (30, 3),
        (30, 12),
        (21, 14),
        (64, 2),
        (90, 9),
    ] {
        // Lane 0 has a strong diagonal, and lanes 2 and 3 have zeros on theirs.
        let entry = |i: usize, j: usize| -> Lanes<4> {
            let scatter = |lane: usize| (((i + 1) * (j + 2) + i * i + 17 * lane) as f64).sin();
            let diagonal = [
                9.0,
                1.0,
                f64::from(i % 3 != 1),
                f64::from(i > 0 || size == 1),
            ];
            let inside = f64::from(i.abs_diff(j) <= bandwidth);
            std::array::from_fn(|lane| {
                if i == j {
                    diagonal[lane]
                } else {
                    inside * scatter(lane)
                }
            })
            .into()
        };
        let mut matrices = BandedLanes::new(size, bandwidth);
        for (i, j) in (0..size * size)
            .map(|k| (k / size, k % size))
            .filter(|(i, j)| i.abs_diff(*j) <= bandwidth)
        {
            *matrices.entry_mut(i, j) = entry(i, j);
        }
        matrices.factor().unwrap();
        let exact = |j: usize| Lanes::splat(1.0 + j as f64 / size as f64);
        let times = |entry: &dyn Fn(usize, usize) -> Lanes<4>| -> Vec<_> {
            (0..size)
                .map(|i| (0..size).fold(Lanes::splat(0.0), |sum, j| sum + entry(i, j) * exact(j)))
                .collect()
        };
        let (mut twice, mut transposed) = (times(&entry).repeat(2), times(&|i, j| entry(j, i)));
        matrices.solve(&mut twice);
        matrices.solve_transposed(&mut transposed);
        for (index, found) in twice.into_iter().chain(transposed).enumerate() {
            let errors = (found - exact(index % size)).to_array();
            assert!(
                errors.iter().all(|error| error.abs() < 1e-9),
                "{size}, {index}: {errors:?}"
            );
        }
    }
    assert!(BandedLanes::new(3, 1).factor().is_err());
}
