//! The discretised system, apart from any solver.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::dot;
use epicycle_model::Model;
use po_collocation::{Cycle, CycleSystem, SystemBuilder};

/// The unit circle, which attracts at the rate `2 k`, linearized on a uniform mesh.
fn circle(k: f64, intervals: usize) -> (CycleSystem, Vec<f64>) {
    let model = Model::parse(&format!(
        "g = {k}*(1 - x^2 - y^2)\nx' = g*x - y\ny' = g*y + x"
    ))
    .unwrap();
    let breaks = (0..=intervals)
        .map(|index| index as f64 / intervals as f64)
        .collect();
    let cycle = Cycle::from_fn(2, breaks, TAU, &[], |s, state| {
        (state[1], state[0]) = (TAU * s).sin_cos()
    });
    let (mut system, x) = SystemBuilder::new(&model, 1e-8).build(&cycle);
    system.residual(&x, &mut x.clone());
    system.linearize(&x).unwrap();
    system.factor(&[]).unwrap();
    (system, x)
}

#[test]
fn solves_invert_the_jacobian_and_its_transpose() {
    let (mut system, x) = circle(3.0, 7);
    let pattern = |seed: usize| {
        Vec::from_iter((1..=x.len()).map(|index| ((index * (index + seed)) as f64).sin()))
    };
    let (right, other, mut step, mut adjoint) = (pattern(1), pattern(2), x.clone(), x.clone());
    system.solve(&right, &mut step).unwrap();
    system.solve_transposed(&other, &mut adjoint).unwrap();
    assert!((dot(&other, &step) / dot(&adjoint, &right) - 1.0).abs() < 1e-11);
    let [ahead, behind] = [1e-6, -1e-6].map(|reach| {
        let (moved, mut residual) = (
            Vec::from_iter(x.iter().zip(&step).map(|(x, step)| x + reach * step)),
            x.clone(),
        );
        system.residual(&moved, &mut residual);
        residual
    });
    for ((ahead, behind), right) in ahead.iter().zip(behind).zip(right) {
        assert!(((ahead - behind) / 2e-6 - right).abs() < 1e-7);
    }
}

#[test]
fn a_stiff_multiplier_stays_small_on_a_coarse_mesh() {
    let log_modulus = |k| {
        let (mut system, x) = circle(k, 24);
        system.multipliers(&x).unwrap().unwrap().0[0].log_modulus()
    };
    assert!((log_modulus(1.0) + 2.0 * TAU).abs() < 1e-9);
    assert!(log_modulus(1e5) < -20.0);
}

#[test]
fn memory_is_linear_in_the_intervals() {
    let [few, many] = [100, 1000]
        .map(|intervals| allocation_counter::measure(|| drop(circle(1.0, intervals))).bytes_max);
    assert!(many < 12 * few, "{few} and {many}");
}
