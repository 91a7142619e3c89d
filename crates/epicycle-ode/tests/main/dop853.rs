//! DOP853 on its own.

use epicycle_kernel::{DoubleDouble, Dual, Number};
use epicycle_ode::{Dop853, Failure};

use crate::common::assert_close;

fn logistic<T: Number>(time: T, x: &[T], rates: &mut [T]) {
    rates[0] = time * x[0].clone() * (-x[0].clone() + 1.0);
}

fn exact<T: Number>(time: T) -> T {
    T::from_f64(1.0) / ((-time.clone() * time / 2.0).exp() * 3.0 + 1.0)
}

#[test]
fn double_double_reaches_25_digits() {
    let [start, end] = [0.0, 1.5].map(DoubleDouble::from);
    let mut solver = Dop853::new(logistic, start, &[exact(start)]).unwrap();
    assert!((solver.advance_to(end).unwrap()[0] - exact(end)).abs().hi() < 1e-25);
    assert!((solver.advance_to(start).unwrap()[0] - 0.25).abs().hi() < 1e-25);
}

#[test]
fn a_step_has_order_8_and_its_dense_output_order_7() {
    let errors = |step: f64| {
        let start = DoubleDouble::ONE;
        let solver = Dop853::new(logistic, start, &[exact(start)]).unwrap();
        let mut solver = solver.tolerance(1e-3).unwrap().max_step(step).unwrap();
        solver.step(start + 10.0).unwrap();
        let (inside, mut state) = (start + 0.3 * step, [start]);
        solver.interpolate(inside, &mut state).unwrap();
        [
            solver.state()[0] - exact(start + step),
            state[0] - exact(inside),
        ]
        .map(|error| error.hi())
    };
    let (coarse, fine) = (errors(1.0 / 256.0), errors(1.0 / 512.0));
    assert_close(
        &[0, 1].map(|k| (coarse[k] / fine[k]).log2()),
        &[9.0, 8.0],
        0.02,
    );
}

#[test]
fn duals_give_derivatives() {
    let mut solver = Dop853::new(logistic, Dual::constant(0.0), &[Dual::variable(0.25)]).unwrap();
    let end = solver.advance_to(Dual::constant(2.0)).unwrap()[0].into_parts();
    assert_close(
        &[end.1],
        &[exact(2.0) * (1.0 - exact(2.0)) / (0.25 * 0.75)],
        1e-12,
    );
}

#[test]
fn jumps_are_crossed_and_stiffness_is_noticed() {
    let jump = |_: f64, x: &[f64], rates: &mut [f64]| {
        rates[0] = if x[0] < 2.0 { x[0] } else { 2.0 * x[0] }
    };
    let mut solver = Dop853::new(jump, 0.0, &[1.0]).unwrap();
    assert_close(solver.advance_to(3.0).unwrap(), &[6f64.exp() / 2.0], 1e-12);
    assert!(!solver.is_stiff());

    let stiff = |t: f64, x: &[f64], rates: &mut [f64]| rates[0] = -1e9 * (x[0] - t.cos());
    let mut solver = Dop853::new(stiff, 0.0, &[0.0]).unwrap();
    assert_eq!(
        solver.advance_to(100.0).unwrap_err().failure(),
        Some(&Failure::Stiff)
    );
    assert!(solver.evaluations() < 100_000);
}
