//! Densities, and what they refuse.

use ndarray::arr2;
use uq_filters::{Density, Gaussian, Mixture, MonteCarlo, Split, Uniform, from_fn};

use crate::assert_near;

#[test]
fn a_bad_covariance_is_refused_with_its_fault() {
    for (matrix, cause) in [
        (
            [[1.0, 0.5, 0.0], [0.4, 1.0, 0.0], [0.0, 0.0, 1.0]],
            "not symmetric: row 1, column 2",
        ),
        (
            [[1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 1.0]],
            "row 2 is negative",
        ),
        (
            [[1.0, 0.0, 0.0], [0.0, 0.0, 1e-9], [0.0, 1e-9, 1.0]],
            "beyond 1",
        ),
        (
            [[1.0, 0.9, -0.9], [0.9, 1.0, 0.9], [-0.9, 0.9, 1.0]],
            "eigenvalue",
        ),
    ] {
        let error = Gaussian::new(&[0.0; 3], arr2(&matrix).view())
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn graded_and_singular_covariances_come_back() {
    let graded = arr2(&[[1e12, -0.6, 0.0], [-0.6, 1e-12, 0.0], [0.0, 0.0, 0.0]]);
    let gaussian = Gaussian::new(&[0.0; 3], graded.view()).unwrap();
    assert!(
        gaussian
            .covariance()
            .iter()
            .zip(&graded)
            .all(|(a, b)| (a - b).abs() <= 1e-14 * b.abs())
    );
    assert_near(
        [&gaussian.distance(&[1e6, -0.6e-6, 0.0]).unwrap()],
        &[1.0],
        1e-14,
    );
    assert_eq!(
        (
            gaussian.distance(&[0.0, 0.0, 1.0]).unwrap(),
            Density::from(gaussian).rank()
        ),
        (f64::INFINITY, 2)
    );
}

#[test]
fn a_split_keeps_the_moments_and_nearly_the_density() {
    let gaussian = Gaussian::new(&[1.0, -2.0], arr2(&[[4.0, 1.0], [1.0, 2.0]]).view()).unwrap();
    for count in [3, 5, 7, 9] {
        let mixture = Mixture::from(gaussian.clone())
            .split(&[1.0, 3.0], &Split::new(count).unwrap().keeping_variance())
            .unwrap();
        assert_near(
            &mixture.gaussian().unwrap().covariance(),
            &[4.0, 1.0, 1.0, 2.0],
            1e-13,
        );
        let ratio = mixture.density(&[1.5, -1.0]).unwrap()
            / gaussian.log_density(&[1.5, -1.0]).unwrap().exp();
        assert!((ratio - 1.0).abs() < 0.06, "{count}: {ratio}");
    }
}

#[test]
fn samples_have_their_densitys_moments_and_quasi_ones_more_nearly() {
    let identity = from_fn(2, |x, y| {
        y.copy_from_slice(x);
        Ok(())
    });
    let parts = [(1.0, -3.0), (3.0, 1.0)].map(|(weight, mean)| {
        (
            weight,
            Gaussian::independent(&[mean, 0.0], &[1.0, 2.0]).unwrap(),
        )
    });
    let (mixture, cube) = (
        Mixture::new(parts.into()).unwrap(),
        Density::from(Uniform::new(&[1e9, 0.0], &[3.0, 6.0]).unwrap()),
    );
    for (is_quasi, tolerance) in [(false, 0.25), (true, 0.01)] {
        let samples = MonteCarlo::new(20_000).quasi(is_quasi);
        let moments = samples
            .run(&identity, &mixture, |_, _| true)
            .unwrap()
            .moments;
        assert_near(moments.covariance(), &[4.0, 0.0, 0.0, 4.0], tolerance);
        assert_near([&moments.third()[0]], &[-6.0], 3.0 * tolerance);
        let moments = samples.run(&identity, &cube, |_, _| true).unwrap().moments;
        assert_near(moments.covariance(), &[3.0, 0.0, 0.0, 12.0], tolerance);
        assert_near(
            moments.kurtosis().iter().flatten(),
            &[1.8; 2],
            0.2 * tolerance,
        );
    }
}

#[test]
fn large_libraries_minimise_the_distance_in_its_closed_form() {
    // From SciPy's BFGS on the sum of Gaussians' overlaps, which needs no grid.
    for (count, sigma, outermost) in [
        (15, 0.188_578, 2.6287),
        (25, 0.123_621, 2.9222),
        (39, 0.084_937, 3.1317),
    ] {
        let library = Split::with_penalty(count, 2.5e-3).unwrap();
        assert_near(&[library.sigma()], &[sigma], 5e-5);
        assert_near(&[library.components()[count - 1].1], &[outermost], 2e-3);
    }
    assert!((3..=39).step_by(2).all(|count| Split::new(count).is_ok()));
    assert!(Split::new(4).is_err() && Split::new(41).is_err());
}
