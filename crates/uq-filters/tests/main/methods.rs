//! The methods on maps whose moments are known.

use ndarray::arr2;
use uq_filters::{
    Density, Direction, Fidelities, Gaussian, Map, Mixture, MonteCarlo, Rule, Split, Surrogate,
    Unscented, from_fn, linear,
};

use crate::assert_near;

fn formula<const N: usize>(function: fn(&[f64]) -> [f64; N]) -> impl Map {
    from_fn(N, move |x, y| {
        y.copy_from_slice(&function(x));
        Ok(())
    })
}

#[test]
fn a_tiny_spread_about_a_far_mean_goes_through_a_linear_map() {
    let gaussian = Gaussian::new(&[4e7, -3.0], arr2(&[[1e-4, 5e-6], [5e-6, 1e-6]]).view()).unwrap();
    let (map, density) = (
        formula(|x| [x[0] + 10.0 * x[1], x[1]]),
        Density::from(gaussian.clone()),
    );
    let (expected, tiny) = (
        [3e-4, 1.5e-5, 1.5e-5, 1e-6],
        Unscented::new(0.1, 2.0, 0.0).unwrap(),
    );
    assert_near(
        &linear(&map, &density).unwrap().covariance(),
        &expected,
        1e-7,
    );
    assert_near(
        &tiny.apply(&map, &gaussian).unwrap().covariance(),
        &expected,
        1e-8,
    );
    assert_near(
        Rule::new(&density, 6)
            .unwrap()
            .apply(&map)
            .unwrap()
            .moments()
            .covariance(),
        &expected,
        1e-9,
    );
    assert_near(
        MonteCarlo::new(50_000)
            .quasi(true)
            .run(&map, &density, |_, _| true)
            .unwrap()
            .moments
            .covariance(),
        &expected,
        3e-7,
    );
}

#[test]
fn the_unscented_transform_is_exact_for_a_square() {
    let image = Unscented::default()
        .apply(
            &formula(|x| [x[0] * x[0]]),
            &Gaussian::independent(&[3.0], &[2.0]).unwrap(),
        )
        .unwrap();
    assert_near(
        image.mean().iter().chain(&image.covariance()),
        &[13.0, 176.0],
        1e-12,
    );
}

#[test]
fn failed_samples_are_counted_or_refused() {
    let (map, density) = (
        formula(|x| [x[0].sqrt()]),
        Density::from(Gaussian::independent(&[1.0], &[1.0]).unwrap()),
    );
    let sampled = MonteCarlo::new(10_000)
        .quasi(true)
        .run(&map, &density, |_, _| true)
        .unwrap();
    assert!(sampled.failed.abs_diff(1587) <= 3 && sampled.causes[0].1.contains("not finite"));
    assert!(
        Rule::new(&density, 4)
            .unwrap()
            .apply(&map)
            .unwrap_err()
            .to_string()
            .contains("1 of 3 points failed")
    );
}

#[test]
fn a_mixture_splits_where_the_map_bends_and_follows_the_curve() {
    let (map, gaussian) = (
        formula(|x| [x[0] + 20.0 * x[1] * x[1], x[1]]),
        Gaussian::independent(&[0.0; 2], &[1.0, 0.5]).unwrap(),
    );
    let directions = Direction::all(&map, &gaussian).unwrap();
    assert_near(
        directions.iter().map(|direction| &direction.nonlinearity),
        &[0.0, 5.0],
        1e-12,
    );
    let density = Density::from(gaussian.clone());
    let samples = map
        .evaluate(MonteCarlo::new(2000).points(&density, 0..2000).view())
        .unwrap();
    let samples =
        ndarray::Array2::from_shape_fn((2000, 2), |(row, i)| samples[row].as_ref().unwrap()[i]);
    let [whole, split] = [0, 1].map(|count| {
        let mixture = Mixture::split_for(
            &map,
            &gaussian,
            count,
            &Split::new(7).unwrap().keeping_variance(),
        )
        .unwrap();
        mixture.apply(&map, &Unscented::default()).unwrap()
    });
    assert_near(split.gaussian().unwrap().mean(), &[5.0, 0.0], 1e-12);
    assert!(
        split.likelihood(samples.view()).unwrap() > 3.0 * whole.likelihood(samples.view()).unwrap()
    );
}

#[test]
fn a_dear_map_in_the_span_of_a_cheap_one_is_recovered_at_its_rank() {
    let low = formula(|x| [1.0, x[0], x[1], x[0] * x[1], x[0] + x[1], 2.0]);
    let medium = formula(|x| [3.0, x[0].sin(), x[1], x[0] * x[1]]);
    let density = Density::from(Gaussian::independent(&[0.0; 2], &[1.0; 2]).unwrap());
    let [points, held_out] =
        [0..200, 200..220].map(|indices| MonteCarlo::new(220).points(&density, indices));
    let high = formula(|x| [5.0 - x[0] * x[1] + 2.0 * x[0]]);
    let surrogate = Fidelities::new(&low, &high, 1e-9)
        .build(points.view())
        .unwrap();
    let outcomes = surrogate.evaluate(points.view()).unwrap();
    assert!(
        surrogate.chosen().len() == 4
            && surrogate.error(&high, held_out.view()).unwrap()[0] < 1e-12
    );
    assert_near(
        outcomes[7].as_ref().unwrap(),
        high.evaluate(points.view()).unwrap()[7].as_ref().unwrap(),
        1e-12,
    );

    let high = formula(|x| [x[0].sin() + x[1]]);
    let fidelities = Fidelities::new(&low, &high, 1e-9);
    let [two, three] = [fidelities, fidelities.medium(&medium)].map(|each| {
        each.build(points.view())
            .unwrap()
            .error(&high, held_out.view())
            .unwrap()[0]
    });
    assert!(two > 0.1 && three < 1e-12);
}

#[test]
fn a_correction_adds_the_shared_terms_of_the_difference() {
    let (low, high) = (
        formula(|x| [x[0]]),
        formula(|x| [x[0] + x[0].powi(3) + x[0] * x[0]]),
    );
    let density = Density::from(Gaussian::independent(&[0.0], &[1.0]).unwrap());
    let plain = Surrogate::fit(&low, &density, 2, MonteCarlo::new(10)).unwrap();
    // x³ = He₃ + 3x, and x² = He₂ + 1.
    assert_near(
        plain
            .corrected([&low, &high], 3, MonteCarlo::new(10))
            .unwrap()
            .coefficients(),
        &[1.0, 4.0, 2f64.sqrt()],
        1e-12,
    );
}

#[test]
fn a_stopped_run_has_the_moments_of_its_first_samples() {
    let density: uq_filters::Density = uq_filters::Gaussian::independent(&[1.0], &[2.0])
        .unwrap()
        .into();
    let map = uq_filters::from_fn(1, |x, y| {
        y[0] = x[0] * x[0];
        Ok(())
    });
    let (seen, sum) = (std::cell::Cell::new(0), std::cell::Cell::new(0.0));
    let visit = |_, outputs: &[f64]| {
        seen.set(seen.get() + 1);
        sum.set(sum.get() + outputs[0]);
        true
    };
    let draws = uq_filters::MonteCarlo::new(100_000);
    let firsts = (0..100_000).step_by(512).take_while(|_| seen.get() <= 600);
    let part = draws
        .reduce(
            firsts.map(|first| draws.outcomes(&map, &density, first..first + 512)),
            visit,
        )
        .unwrap();
    assert!(part.count == seen.get() && (601..2000).contains(&part.count));
    assert!((part.moments.mean()[0] - sum.get() / part.count as f64).abs() < 1e-12);
}

#[test]
fn a_square_has_its_covariance_with_the_input() {
    // For a normal x, cov(x², x) = 2μσ².
    let density = Density::from(Gaussian::independent(&[3.0], &[2.0]).unwrap());
    let square = Surrogate::fit(
        &formula(|x| [x[0] * x[0]]),
        &density,
        2,
        MonteCarlo::new(10),
    );
    assert_near(&square.unwrap().cross_covariance(), &[24.0], 1e-11);
}
