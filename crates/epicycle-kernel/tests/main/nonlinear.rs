//! Newton and Levenberg-Marquardt on classical problems, and how they report failure.

use epicycle_kernel::Error;
use epicycle_kernel::nonlinear::{Dense, Outcome, Problem, Solver, Stop};

type Failure = &'static str;

fn both<P: Problem>(
    solver: Solver,
    problem: &mut P,
    start: &[f64],
) -> [(Outcome<P::Error>, Vec<f64>); 2] {
    [Solver::newton, Solver::levenberg_marquardt].map(|method| {
        let mut x = start.to_vec();
        (method(&mut solver.clone(), problem, &mut x), x)
    })
}

fn scalar(function: impl Fn(f64) -> Result<[f64; 2], Failure>) -> impl Problem<Error = Failure> {
    Dense::new(1, 1, move |x, residual, jacobian| {
        function(x[0]).map(|both| [residual[0], jacobian[0]] = both)
    })
}

/// Rosenbrock's valley with its first equation times `weight` and second unknown in `unit`.
fn valley(weight: f64, unit: f64) -> impl Problem<Error = Failure> {
    let problem = Dense::new(2, 2, move |x, residual, jacobian| {
        residual.copy_from_slice(&[weight * (x[1] / unit - x[0] * x[0]), 1.0 - x[0]]);
        jacobian.copy_from_slice(&[-2.0 * weight * x[0], weight / unit, -1.0, 0.0]);
        Ok(())
    });
    problem.scales(&[1.0, unit]).unwrap()
}

#[test]
fn units_do_not_change_the_iteration() {
    let plain = both(Solver::new(), &mut valley(10.0, 1.0), &[-1.2, 1.0]);
    let scaled = both(Solver::new(), &mut valley(10.0, 1e9), &[-1.2, 1e9]);
    for ((outcome, x), (other, _)) in plain.iter().zip(scaled) {
        assert!(
            outcome.converged() && (x[0] - 1.0).abs() < 1e-12 && (x[1] - 1.0).abs() < 1e-12,
            "{outcome:?}"
        );
        assert_eq!(outcome.iterations, other.iterations);
    }
    let weighted = Solver::new().newton(&mut valley(1e12, 1.0), &mut [-1.2, 1.0]);
    assert_eq!(
        (weighted.stop, weighted.iterations),
        (Stop::Converged, plain[0].0.iterations)
    );
}

#[test]
fn overshooting_and_failed_evaluations_shorten_the_step() {
    for (outcome, x) in both(
        Solver::new(),
        &mut scalar(|x| Ok([x.atan(), 1.0 / (1.0 + x * x)])),
        &[20.0],
    ) {
        assert!(outcome.converged() && x[0].abs() < 1e-12, "{outcome:?}");
    }
    let mut logarithm = scalar(|x| {
        if x > 0.0 {
            Ok([x.ln(), 1.0 / x])
        } else {
            Err("negative")
        }
    });
    for (outcome, x) in both(Solver::new(), &mut logarithm, &[30.0]) {
        assert!(
            outcome.converged() && (x[0] - 1.0).abs() < 1e-12,
            "{outcome:?}"
        );
    }
    assert_eq!(
        Solver::new().newton(&mut logarithm, &mut [-1.0]).stop,
        Stop::Failed("negative")
    );
}

#[test]
fn a_circle_of_solutions_is_reached_at_its_nearest_point() {
    let mut circle = Dense::new(2, 2, |x, residual, jacobian| {
        residual.fill(x[0] * x[0] + x[1] * x[1] - 1.0);
        jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]].repeat(2));
        Ok::<_, Failure>(())
    });
    for (outcome, x) in both(
        Solver::new().regularization(1e-10, 0.01),
        &mut circle,
        &[0.9, 1.2],
    ) {
        assert!(outcome.converged() && outcome.iterations < 8, "{outcome:?}");
        assert!((x[0] - 0.6).abs() < 1e-12 && (x[1] - 0.8).abs() < 1e-12);
    }
    assert_eq!(
        Solver::new().newton(&mut circle, &mut [2.0, 0.0]).stop,
        Stop::Linear(Error::Singular)
    );
}

#[test]
fn a_fit_ends_at_its_minimum() {
    // Jennrich and Sampson's problem; Moré, Garbow and Hillstrom (1981) give 124.362 at 0.2578.
    let mut fit = Dense::new(10, 2, |x, residual, jacobian| {
        for i in 0..10 {
            let t = i as f64 + 1.0;
            residual[i] = 2.0 + 2.0 * t - (t * x[0]).exp() - (t * x[1]).exp();
            (0..2).for_each(|j| jacobian[2 * i + j] = -t * (t * x[j]).exp());
        }
        Ok::<_, Failure>(())
    });
    let mut x = [0.3, 0.4];
    let outcome = Solver::new().levenberg_marquardt(&mut fit, &mut x);
    assert_eq!(outcome.stop, Stop::Minimum);
    assert!((outcome.residual.powi(2) - 124.362).abs() < 1e-3 && (x[0] - 0.2578).abs() < 1e-4);
}

#[test]
fn failure_and_noise_are_reported_as_such() {
    let [(newton, _), (marquardt, _)] = both(
        Solver::new(),
        &mut scalar(|x| Ok([x * x + 1.0, 2.0 * x])),
        &[0.7],
    );
    assert_eq!(
        (newton.stop, marquardt.stop),
        (Stop::Stalled(None), Stop::Minimum)
    );
    let mut noisy = scalar(|x| Ok([x - 1.0 + 1e-8f64.copysign(x - 1.0), 1.0]));
    for (outcome, _) in both(Solver::new(), &mut noisy, &[3.0]) {
        assert_eq!(outcome.stop, Stop::RoundingLevel);
    }
    let warned = Solver::new()
        .tolerance(0.0, 0.0)
        .noise(1e-7)
        .newton(&mut noisy, &mut [3.0]);
    assert_eq!((warned.stop, warned.iterations), (Stop::RoundingLevel, 1));
    let hurried = Solver::new()
        .iteration_limit(1)
        .newton(&mut valley(10.0, 1.0), &mut [-1.2, 1.0]);
    assert_eq!(hurried.stop, Stop::IterationLimit);
}
