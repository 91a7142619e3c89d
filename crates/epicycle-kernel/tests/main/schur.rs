//! The periodic Schur form on products of known spectrum, against mpmath, and by its residuals.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::{Complex64, Svd};
use epicycle_kernel::schur::{Eigenvalue, PeriodicSchur};
use ndarray::{Array2, ArrayView2, array};
use proptest::prelude::*;

use crate::noise;

/// Factors whose product is similar to `core` to the power `count`, each in its own random basis.
fn disguised(core: &Array2<f64>, count: usize, seed: u64) -> Vec<f64> {
    let mut draw = noise(seed);
    let mut basis = || {
        Svd::new(core.mapv(|_| draw()).view())
            .unwrap()
            .u()
            .to_owned()
    };
    let bases: Vec<_> = (0..count).map(|_| basis()).collect();
    (0..count)
        .flat_map(|k| bases[(k + 1) % count].dot(core).dot(&bases[k].t()))
        .collect()
}

fn spectrum(n: usize, factors: &[f64]) -> Vec<Eigenvalue> {
    let mut schur = PeriodicSchur::new(n);
    schur.compute(factors).unwrap();
    schur.eigenvalues().to_vec()
}

/// The largest relative distance from `expected` to the power `count`, matched one to one.
fn error(mut found: Vec<Eigenvalue>, expected: &[Complex64], count: usize) -> f64 {
    let mut worst: f64 = 0.0;
    for root in expected {
        let log = root.ln() * count as f64;
        let distance = |value: &Eigenvalue| {
            let turn = Complex64::cis(value.argument()) - Complex64::cis(log.im);
            (value.log_modulus() - log.re).hypot(turn.norm())
        };
        found.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        worst = worst.max(distance(&found.pop().unwrap()));
    }
    worst
}

/// A block-diagonal matrix with the given eigenvalues and their conjugates, and all of those.
fn normal(roots: &[Complex64]) -> (Array2<f64>, Vec<Complex64>) {
    let all: Vec<_> = roots
        .iter()
        .flat_map(|&z| {
            if z.im == 0.0 {
                vec![z]
            } else {
                vec![z, z.conj()]
            }
        })
        .collect();
    let mut core = Array2::from_diag(&all.iter().map(|z| z.re).collect::<ndarray::Array1<_>>());
    for (i, z) in all.iter().enumerate().filter(|(_, z)| z.im > 0.0) {
        (core[(i, i + 1)], core[(i + 1, i)]) = (z.im, -z.im);
    }
    (core, all)
}

#[test]
fn eigenvalues_keep_relative_accuracy_within_and_beyond_the_range_of_f64() {
    let roots = [
        0.1.into(),
        Complex64::new(0.3, 0.2),
        (-1.0).into(),
        Complex64::cis(1.0),
        10.0.into(),
    ];
    let (core, all) = normal(&roots);
    for count in [1, 2, 300, 3001] {
        let found = spectrum(7, &disguised(&core, count, 1));
        assert_eq!(
            found.iter().all(|value| value.to_complex().is_some()),
            count <= 300
        );
        assert!(error(found, &all, count) < 3e-14 * count as f64, "{count}");
    }
}

#[test]
fn a_long_product_matches_mpmath() {
    let entry = |k: usize, i: usize, j: usize| {
        ((7 * k * k + 5 * i * i * j + 3 * j * k + 11 * i + k * i * i + j * j * j) % 17) as f64 / 8.0
            - 1.0
            + f64::from(i == j)
    };
    // Eigenvalues of the product formed with 900 digits.
    // The last, 6.706130912603986e-339, is beyond `f64`, so all are given as squares.
    let expected = [
        9.527496711299542e89,
        1.0160404777972072e35,
        -1.51003932399191e-11,
        67.06130912603986,
    ];
    let mut roots = expected.map(|value| Complex64::from(value).sqrt());
    roots[3] *= 1e-170;
    for units in [[1.0; 4], [1e-9, 1.0, 1e12, 1e3]] {
        let factors: Vec<f64> = (0..8000)
            .map(|x| entry(x / 16, x / 4 % 4, x % 4) * units[x / 4 % 4] / units[x % 4])
            .collect();
        assert!(error(spectrum(4, &factors), &roots, 2) < 1e-11);
    }
}

#[test]
fn jordan_blocks_and_cyclic_shifts_converge() {
    let jordan = array![[1.0, 0.01, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let longer = array![[1.0, 0.01, 0.0], [0.0, 1.0, 0.01], [0.0, 0.0, 1.0]];
    for (seed, count) in [1, 2, 7, 100].repeat(20).into_iter().enumerate() {
        // A block of size m turns a perturbation into its m-th root.
        for (core, bound) in [(&jordan, 3e-7), (&longer, 5e-5)] {
            assert!(
                error(
                    spectrum(3, &disguised(core, count, seed as u64)),
                    &[1.0.into(); 3],
                    count
                ) < bound
            );
        }
    }
    for n in 1..12 {
        let shift = Array2::from_shape_fn((n, n), |(i, j)| f64::from(i == (j + 1) % n));
        let roots: Vec<_> = (0..n)
            .map(|k| Complex64::cis(std::f64::consts::TAU * k as f64 / n as f64))
            .collect();
        for count in [1, 2, 3, 13] {
            assert!(
                error(
                    spectrum(n, &shift.as_slice().unwrap().repeat(count)),
                    &roots,
                    count
                ) < 1e-13
            );
        }
    }
}

#[test]
fn singular_and_extreme_factors_are_handled() {
    let values = |n, factors: &[f64]| {
        let mut values: Vec<_> = spectrum(n, factors)
            .iter()
            .map(|z| z.to_complex().unwrap().re)
            .collect();
        values.sort_by(f64::total_cmp);
        values
    };
    assert_eq!(values(1, &[1e300, 1e300, -1e-300, 0.0]), [0.0]);
    assert_eq!(values(2, &[1e300, 1.0, 0.0, 1e-300]), [1e-300, 1e300]);
    let found = values(2, &[0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 3.0, 4.0]);
    assert!(found[0].abs() < 1e-15 && (found[1] - 4.0).abs() < 1e-14);
    assert_eq!(
        PeriodicSchur::new(1).compute(&[f64::NAN]),
        Err(Error::NotFinite)
    );
    assert_eq!(PeriodicSchur::new(1).compute(&[]), Err(Error::Empty));
    assert!(matches!(
        PeriodicSchur::new(2).compute(&[1.0; 5]),
        Err(Error::Length { .. })
    ));
}

proptest! {
    #![proptest_config(crate::seeded(500))]
    #[test]
    fn clusters_of_equal_modulus_are_resolved(picks in prop::collection::vec((0..3usize, 0..4usize), 1..6), count in 1..200usize, seed: u64) {
        let turns = [1.0.into(), (-1.0).into(), Complex64::cis(0.4), Complex64::cis(2.0)];
        let roots: Vec<Complex64> = picks.iter().map(|&(size, turn)| turns[turn] * [0.2, 1.0, 1.5][size]).collect();
        let (core, all) = normal(&roots);
        let error = error(spectrum(all.len(), &disguised(&core, count, seed)), &all, count);
        prop_assert!(error < 2e-14 * (count + 3) as f64, "{error:e}");
    }

    #[test]
    fn the_factors_reproduce_the_input(n in 1..9usize, count in 1..30usize, zeros in 0.0..1.0, seed: u64) {
        let mut draw = noise(seed);
        let factors: Vec<f64> = (0..count * n * n).map(|_| if draw().abs() < zeros { 0.0 } else { draw() }).collect();
        let mut schur = PeriodicSchur::new(n).with_vectors(true).with_balancing(false);
        schur.compute(&factors).unwrap();
        let view = |entries| ArrayView2::from_shape((n, n), entries).unwrap();
        for (k, factor) in factors.chunks(n * n).enumerate() {
            let (t, q) = (view(schur.triangular(k).unwrap()), view(schur.orthogonal(k).unwrap()));
            let residual = view(schur.orthogonal((k + 1) % count).unwrap()).dot(&t).dot(&q.t()) - view(factor);
            prop_assert!(residual.iter().chain(&(q.t().dot(&q) - Array2::<f64>::eye(n))).all(|e| e.abs() < 1e-13));
            let band = usize::from(k + 1 == count);
            prop_assert!(t.indexed_iter().all(|((i, j), &entry)| i <= j + band || entry == 0.0));
            prop_assert!((2..n).all(|i| t[(i, i - 1)] == 0.0 || t[(i - 1, i - 2)] == 0.0));
        }
    }
}

#[test]
fn a_last_factor_close_to_a_permutation_converges() {
    let (core, all) = normal(&[1.0.into(), 0.2.into(), Complex64::cis(0.4)]);
    assert!(
        error(
            spectrum(4, &disguised(&core, 6, 4774033228804540989)),
            &all,
            6
        ) < 1e-13
    );
}
