//! Every method beside Monte Carlo.

use ndarray::Array2;

use super::methods::{Found, Solver};
use super::options::{METHODS, Method};
use super::{Comparison, ROUNDING, Spread};
use crate::Error;

/// The likelihood is taken over so many of Monte Carlo's samples, at most.
const LIKELIHOOD_SAMPLES: usize = 2000;

pub fn compare(solver: &Solver) -> Result<Vec<Comparison>, Error> {
    let run = |method, kept| Solver { kept, ..*solver }.run(method);
    let end = |found: &Found| Spread::last(solver.times, &found.mean, found.covariance.view());
    let sampled = run(Method::MonteCarlo, LIKELIHOOD_SAMPLES)?;
    let truth = end(&sampled);
    let shape = (sampled.samples.len(), truth.mean.len());
    let samples = Array2::from_shape_fn(shape, |(row, i)| sampled.samples[row].1[i]);
    let largest = |ours: &[f64], theirs: &[f64]| {
        (0..truth.mean.len())
            .filter(|&i| truth.sigma[i] > ROUNDING * truth.mean[i].abs())
            .map(|i| (ours[i] - theirs[i]).abs() / truth.sigma[i])
            .fold(0.0, f64::max)
    };
    let row = |name: &str, outcome: Result<&Found, &Error>| {
        let (found, spread) = (outcome.ok(), outcome.ok().map(end));
        Comparison {
            method: name.into(),
            runs: found.map(|found| found.runs),
            mean_difference: spread.as_ref().map(|own| largest(&own.mean, &truth.mean)),
            sigma_difference: spread.as_ref().map(|own| largest(&own.sigma, &truth.sigma)),
            likelihood: found
                .and_then(|found| found.density.as_ref()?.likelihood(samples.view()).ok())
                .filter(|likelihood| likelihood.is_finite()),
            failure: outcome.err().map(Error::to_string),
        }
    };
    let each = |&(name, method): &(&str, Method)| match method {
        Method::MonteCarlo => row(name, Ok(&sampled)),
        _ => row(name, run(method, 0).as_ref()),
    };
    // AEGIS can cost several times as much as all the rest.
    let is_wanted = |named: &&(&str, Method)| {
        named.1 != Method::Aegis || solver.options.method == Some(Method::Aegis)
    };
    Ok(METHODS.iter().filter(is_wanted).map(each).collect())
}
