//! Sequential estimation.

mod hard_cases;
mod kernels;
mod recursive;
pub mod rendezvous;

use anyhow::Result;
use epicycle_kernel::Number;
use uq_filters::filters::{Filter, Kalman, Measurement, Quadratic};
use uq_filters::{Exact, Formula, Gaussian, Unscented};

use super::sheet::{Sheet, Tolerance::Absolute};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Filters: the recursive update",
        source: "Zanetti's lidar rendezvous, in m, and scalar cases, with values from an independent implementation. The Monte Carlo\n\
                 cases take 100 runs, and NEES is divided by its dimension.",
        check: Check::Alone(recursive::all),
    },
    Suite {
        title: "Filters: the kernel mixture",
        source: "The formulas of Yun, Zanetti and Jones, evaluated independently. The rank test's chances are for a perfect filter, 12\n\
                 measurements and 5 draws, by enumeration.",
        check: Check::Alone(kernels::all),
    },
    Suite {
        title: "Filters: the quadratic update",
        source: "The update of Toler and Jones for x ~ N(1, 0.25) and y = x² + N(0, 0.01), read as 2, against exact moments.",
        check: Check::Alone(quadratic),
    },
    Suite {
        title: "Filters: hard cases",
        source: "Closed forms, for every filter. The sampling filters have 40,000 particles, and kernels with β = 0.002, since kernels\n\
                 widen the prior by design. Their tolerances are a few standard errors.",
        check: Check::Alone(hard_cases::all),
    },
];

/// The first variable to a power.
struct Power(i32);

impl Formula for Power {
    fn outputs(&self) -> usize {
        1
    }

    fn at<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        vec![inputs[0].clone().powi(self.0)]
    }
}

fn scalar(mean: f64, variance: f64) -> Result<Gaussian> {
    Ok(Gaussian::independent(&[mean], &[variance.sqrt()])?)
}

/// The mean, and then the rows of the covariance.
fn moments(gaussian: &Gaussian) -> Vec<f64> {
    Vec::from_iter(gaussian.mean().iter().copied().chain(gaussian.covariance()))
}

fn quadratic(sheet: &mut Sheet) -> Result<()> {
    let measurement = Measurement::new(&Exact(Power(2)), scalar(2.0, 0.01)?)?;
    let filters: [(_, Box<dyn Filter>, _); 2] = [
        (
            "quadratic",
            Box::new(Quadratic::new(scalar(1.0, 0.25)?, 2)?),
            [1.433_778_510_89, 0.016_180_376_27],
        ),
        // In one variable these sigma points have the exact moments of a square.
        (
            "linear",
            Box::new(Kalman::unscented(scalar(1.0, 0.25)?, Unscented::default())),
            [1.330_396_475_77, 0.029_735_682_82],
        ),
    ];
    for (name, mut filter, expected) in filters {
        filter.update(&measurement)?;
        let found = moments(&filter.estimate()?);
        sheet.number(
            format!("{name} update, mean"),
            expected[0],
            found[0],
            Absolute(1e-10),
        );
        sheet.number(
            format!("{name} update, variance"),
            expected[1],
            found[1],
            Absolute(1e-10),
        );
    }
    Ok(())
}
