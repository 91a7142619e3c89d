//! Every rule against every monomial, and the surrogates from them.

use ndarray::{Array1, arr2};
use uq_filters::{Density, Gaussian, MonteCarlo, Rule, Surrogate, Uniform, from_fn};

use crate::assert_near;

fn standard(is_uniform: bool, n: usize) -> Density {
    match is_uniform {
        true => Uniform::new(&vec![0.0; n], &vec![1.0; n]).unwrap().into(),
        false => Gaussian::independent(&vec![0.0; n], &vec![1.0; n])
            .unwrap()
            .into(),
    }
}

/// Checks the monomials that extend one whose values at the points are given, in the variables from `first` on.
fn check(rule: &Rule, values: &Array1<f64>, exact: f64, first: usize, spare: usize) {
    assert!(
        (values.sum() - exact).abs() < 1e-12 * exact.max(1.0),
        "{} {}",
        rule.order(),
        rule.density().rank()
    );
    for variable in first..rule.density().rank() {
        let mut raised = values.clone();
        for power in 1..=spare {
            raised *= &rule.standard_points().column(variable);
            let even = if rule.density().is_uniform() {
                1.0 / (power + 1) as f64
            } else {
                (1..power).step_by(2).product::<usize>() as f64
            };
            check(
                rule,
                &raised,
                if power % 2 == 0 { exact * even } else { 0.0 },
                variable + 1,
                spare - power,
            );
        }
    }
}

#[test]
fn each_rule_is_positive_and_integrates_all_monomials_to_its_degree() {
    for (is_uniform, largest) in [(false, [14, 9, 6]), (true, [8, 9, 5])] {
        for (order, largest) in [4, 6, 8].into_iter().zip(largest) {
            for n in 1..=largest {
                let rule = Rule::new(&standard(is_uniform, n), order).unwrap();
                assert!(rule.weights().iter().all(|&weight| weight >= 0.0));
                assert!(!is_uniform || rule.standard_points().iter().all(|x| x.abs() <= 1.0));
                check(&rule, &rule.weights().to_vec().into(), 1.0, 0, order + 1);
            }
            let error = Rule::new(&standard(is_uniform, largest + 1), order)
                .unwrap_err()
                .to_string();
            assert!(
                error.contains(&format!("goes up to {largest}; use")),
                "{error}"
            );
        }
    }
}

#[test]
fn a_polynomial_is_recovered_by_projection_and_by_least_squares() {
    let formula = |x: &[f64]| [1e6 + x[0] * x[1].powi(3) - x[0], 2.0 * x[0] + 3.0 * x[1]];
    let map = from_fn(2, |x, y| {
        y.copy_from_slice(&formula(x));
        Ok(())
    });
    let gaussian = Gaussian::new(
        &[1.0, 2.0, 7.0],
        arr2(&[[1.0, 0.3, 0.0], [0.3, 0.5, 0.0], [0.0; 3]]).view(),
    )
    .unwrap();
    for density in [
        gaussian.into(),
        Uniform::new(&[1.0, 2.0, 7.0], &[2.0, 0.5, 0.0])
            .unwrap()
            .into(),
    ] {
        let cloud = Rule::new(&density, 8).unwrap().apply(&map).unwrap();
        assert!(Surrogate::project(&cloud, 5).is_err());
        for surrogate in [
            Surrogate::project(&cloud, 4).unwrap(),
            Surrogate::fit(&map, &density, 4, MonteCarlo::new(60)).unwrap(),
        ] {
            assert_near(
                &surrogate.evaluate(&[0.3, 2.2, 7.0]).unwrap(),
                &formula(&[0.3, 2.2]),
                1e-8,
            );
            assert_near(
                surrogate.transition_matrix().row(1),
                &[2.0, 3.0, 0.0],
                1e-12,
            );
            assert_near(
                &surrogate.covariance(),
                cloud.moments().covariance().as_slice().unwrap(),
                1e-7,
            );
            assert_near(
                [&surrogate.covariance()[[0, 1]]],
                &[cloud.central_moment(&[0, 1])],
                1e-8,
            );
        }
    }
}

#[test]
fn sobol_indices_share_out_the_variance() {
    // The variances of x, 2y and xy are 1, 4 and 1.
    let map = from_fn(1, |x, y| {
        y[0] = x[0] + 2.0 * x[1] + x[0] * x[1];
        Ok(())
    });
    let surrogate = Surrogate::project(
        &Rule::new(&standard(false, 2), 4)
            .unwrap()
            .apply(&map)
            .unwrap(),
        2,
    )
    .unwrap();
    let [first, total] = surrogate.sobol_indices();
    assert_near(
        first.iter().chain(&total),
        &[1.0 / 6.0, 4.0 / 6.0, 2.0 / 6.0, 5.0 / 6.0],
        1e-14,
    );
    assert_near(&surrogate.block(2), &[0.0, 1.0, 0.0], 1e-14);
}
