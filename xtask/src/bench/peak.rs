//! The Taylor and gravity kernels against the most arithmetic that one core can do.

use std::hint::black_box;

use anyhow::{Context, Result};
use astro_propagators::gravity::{Harmonics, earth_field};
use epicycle_jit::{Expansion, ExpansionBuilder, Width};
use epicycle_kernel::{Lanes, with_fused};

use super::timing::{duration, race, timed};
use crate::workspace::{Table, model};

/// The order that a tolerance of 1e-15 gets.
const ORDER: usize = 19;
const CALLS: usize = 2000;
const ROUNDS: usize = 100;
/// Enough independent sums to keep two multiply-add units busy.
const CHAINS: usize = 12;
const CHAIN_LENGTH: usize = 500;
/// For one degree and order, the field's loop has seven multiply-adds, two products and two sums.
const FLOPS_PER_HARMONIC: usize = 18;

pub fn compare() -> Result<String> {
    let mut table = Table::new(&["kernel", "operations", "time", "GFLOP/s", "peak", "share"]);
    for name in ["lorenz", "three-body"] {
        table.row(taylor::<f64>(name, "one trajectory")?);
        table.row(taylor::<Lanes<4>>(name, "four trajectories")?);
    }
    let field = earth_field();
    let (harmonics, point) = (Harmonics::new(&field)?, [-2134.8, 3697.5, 5386.8]);
    let terms = (field.degree() + 1) * (field.degree() + 2) / 2;
    table.row(row(
        "70 by 70 field, one acceleration",
        FLOPS_PER_HARMONIC * terms,
        || {
            black_box(harmonics.acceleration(black_box(&point)));
        },
    )?);
    Ok(table.text())
}

fn taylor<T: Width>(name: &str, task: &str) -> Result<Vec<String>> {
    let model = model(name)?;
    let lift = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| T::from_f64(value)));
    let mut expansion: Expansion<T> =
        ExpansionBuilder::new(model.graph(), model.rates(), ORDER, 1e-15).build()?;
    expansion.set_parameters(&lift(model.parameters()));
    expansion.set_state(&lift(model.initial_state()));
    let flops = expansion
        .flops()
        .context("this processor runs no emitted code")?;
    let mut step = T::from_f64(0.0);
    row(
        &format!("{name}, a Taylor step of {task}"),
        flops * T::LANES,
        || {
            step = expansion.expand(T::from_f64(0.0), step);
            expansion.advance(step);
        },
    )
}

fn row(name: &str, flops: usize, mut kernel: impl FnMut()) -> Result<Vec<String>> {
    let repeat = |work: &mut dyn FnMut()| {
        timed(|| {
            (0..CALLS).for_each(|_| work());
            Ok(())
        })
    };
    let runs = race(
        ROUNDS,
        [&mut || repeat(&mut kernel), &mut || {
            repeat(&mut multiply_add)
        }],
    )?;
    let [seconds, busiest] = runs.map(|run| run.0 / CALLS as f64);
    let (rate, peak) = (
        flops as f64 / seconds,
        (8 * CHAINS * CHAIN_LENGTH) as f64 / busiest,
    );
    Ok(vec![
        name.into(),
        flops.to_string(),
        duration(seconds),
        format!("{:.1}", rate / 1e9),
        format!("{:.1}", peak / 1e9),
        format!("**{:.0}%**", 100.0 * rate / peak),
    ])
}

/// Nothing but multiply-adds on four lanes, in registers.
fn multiply_add() {
    with_fused(
        #[inline(always)]
        |fused| {
            let (half, mut sums) = black_box((Lanes::<4>::splat(0.5), [Lanes::splat(1.0); CHAINS]));
            for _ in 0..CHAIN_LENGTH {
                for sum in &mut sums {
                    *sum = fused.mul_add(*sum, half, half);
                }
            }
            black_box(sums);
        },
    );
}
