//! Inputs that have broken other filters.

use anyhow::Result;
use epicycle_kernel::Number;
use ndarray::arr2;
use uq_filters::filters::{
    Aegis, Filter, Kalman, Measurement, Motion, Particles, Prior, Quadratic, Schedule,
};
use uq_filters::{Exact, Formula, Gaussian, Unscented};

use super::{Power, moments, scalar};
use crate::reference::sheet::Sheet;
use crate::reference::sheet::Tolerance::{Absolute, Relative};

struct Coast;

impl Formula for Coast {
    fn outputs(&self) -> usize {
        2
    }

    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        vec![x[0].clone() + x[1].clone(), x[1].clone()]
    }
}

/// An angle in degrees, within a turn above this one.
struct Bearing(f64);

impl Formula for Bearing {
    fn outputs(&self) -> usize {
        1
    }

    fn at<T: Number>(&self, x: &[T]) -> Vec<T> {
        vec![x[0].clone() - ((x[0].clone() - self.0) / 360.0).floor() * 360.0]
    }
}

/// A name, a filter, and whether it samples.
type Entry = (&'static str, Box<dyn Filter>, bool);

fn filters(prior: impl Into<Prior>) -> Result<[Entry; 8]> {
    let prior: Prior = prior.into();
    let (prior, particles) = (|| prior.clone(), 40_000);
    Ok([
        ("extended", Box::new(Kalman::extended(prior())), false),
        (
            "unscented, α = 1",
            Box::new(Kalman::unscented(prior(), Unscented::default())),
            false,
        ),
        (
            "unscented, α = 0.1",
            Box::new(Kalman::unscented(prior(), Unscented::new(0.1, 2.0, 0.0)?)),
            false,
        ),
        (
            "recursive, N = 3",
            Box::new(Kalman::recursive(prior(), Schedule::fixed(3)?)),
            false,
        ),
        ("quadratic", Box::new(Quadratic::new(prior(), 2)?), false),
        ("AEGIS", Box::new(Aegis::new(prior())?), false),
        (
            "ensemble",
            Box::new(Particles::ensemble(prior(), particles, 1)?),
            true,
        ),
        (
            "kernels",
            Box::new(Particles::kernels(prior(), particles, 1)?.with_bandwidth(0.002)?),
            true,
        ),
    ])
}

pub fn all(sheet: &mut Sheet) -> Result<()> {
    linear(sheet)?;
    precise(sheet)?;
    angles(sheet)
}

fn linear(sheet: &mut Sheet) -> Result<()> {
    let noise = Gaussian::new(&[0.0; 2], arr2(&[[1.0 / 3.0, 0.5], [0.5, 1.0]]).view())?;
    for (name, mut filter, samples) in filters(Gaussian::independent(&[0.0, 1.0], &[1.0; 2])?)? {
        filter.predict(&Motion::new(&Exact(Coast)).noise(noise.clone()))?;
        filter.update(&Measurement::new(&Exact(Power(1)), scalar(2.0, 1.0)?)?)?;
        let pairs = [1.7, 1.45, 0.7, 0.45, 0.45, 1.325]
            .into_iter()
            .zip(moments(&filter.estimate()?));
        sheet.worst(
            format!("linear step with process noise, {name}"),
            pairs,
            Absolute(if samples { 0.06 } else { 1e-12 }),
        );
    }
    Ok(())
}

/// The covariance that is 5e-11 off the diagonal is a correlation of 7e-10, so the variances alone are compared.
fn precise(sheet: &mut Sheet) -> Result<()> {
    let prior = Gaussian::new(&[0.0; 2], arr2(&[[2e8, 1e8], [1e8, 1e8]]).view())?;
    let measurement = Measurement::new(&Exact(Power(1)), scalar(1.0, 1e-10)?)?;
    for (name, mut filter, samples) in filters(prior)? {
        let mut pairs = Vec::new();
        for variance in [1e-10, 5e-11] {
            filter.update(&measurement)?;
            let covariance = filter.estimate()?.covariance();
            pairs.extend([(variance, covariance[[0, 0]]), (5e7, covariance[[1, 1]])]);
        }
        sheet.worst(
            format!("variances after a precise sensor, twice, {name}"),
            pairs,
            Relative(if samples { 0.1 } else { 1e-5 }),
        );
    }
    Ok(())
}

fn angles(sheet: &mut Sheet) -> Result<()> {
    for (least, first, reading, last) in [(0.0, 359.9, 0.3, 0.1), (-180.0, 179.9, -179.7, 180.1)] {
        let bearing = Exact(Bearing(least));
        let measurement = Measurement::new(&bearing, scalar(reading, 4.0)?)?.angle(0, 360.0)?;
        for (name, mut filter, samples) in
            filters(Prior::from(scalar(first, 4.0)?).angle(0, 360.0)?)?
        {
            let found = [
                moments(&filter.update(&measurement)?.residual),
                moments(&filter.estimate()?),
            ]
            .concat();
            // Standard deviations, whose sampling errors are like those of the means.
            let pairs = [
                (0.4, found[0]),
                (8f64.sqrt(), found[1].sqrt()),
                (last, found[2]),
                (2f64.sqrt(), found[3].sqrt()),
            ];
            let case = format!("{first}° read as {reading}°, {name}: innovation and estimate");
            sheet.worst(case, pairs, Absolute(if samples { 0.05 } else { 1e-9 }));
        }
    }
    Ok(())
}
