//! What every method propagates through.

use std::time::{Duration, Instant};

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::Error;
use crate::chaos::Chaos;

/// Less work than this is not worth waking other threads for.
const BRIEF: Duration = Duration::from_micros(200);

/// The outputs at one point, or why there are none.
pub type Outcome = Result<Vec<f64>, String>;

/// The outputs at one point, and their derivatives (rows) by the inputs.
pub type Tangent = (Vec<f64>, Array2<f64>);

/// Any function of a vector: a propagator, a solver or a formula.
pub trait Map: Sync {
    /// The number of outputs.
    fn outputs(&self) -> usize;

    /// The outcome for each row of `points`. An error is for what spoils them all.
    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error>;

    /// Writes the outputs at one point, if the map gains nothing from batches: it answers `Some` at every
    /// point, or at none. The filters prefer this, which allocates nothing, and use threads where they pay.
    fn single(&self, _point: &[f64], _outputs: &mut [f64]) -> Option<Result<(), String>> {
        None
    }

    /// The tangent at a point, if the map knows it.
    fn linearise(&self, _point: &[f64]) -> Result<Option<Tangent>, Error> {
        Ok(None)
    }

    /// The outputs in polynomial arithmetic, if the map can run in it.
    fn expand(&self, _inputs: &[Chaos]) -> Result<Option<Vec<Chaos>>, Error> {
        Ok(None)
    }
}

struct Function<F>(usize, F);

impl<F: Fn(&[f64], &mut [f64]) -> Result<(), String> + Sync> Map for Function<F> {
    fn outputs(&self) -> usize {
        self.0
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        let outcome = |row: usize| {
            let mut outputs = vec![0.0; self.0];
            self.1(&points.row(row).to_vec(), &mut outputs).map(|()| outputs)
        };
        Ok((0..points.nrows()).into_par_iter().map(outcome).collect())
    }

    fn single(&self, point: &[f64], outputs: &mut [f64]) -> Option<Result<(), String>> {
        Some(self.1(point, outputs))
    }
}

/// The map whose `function` reads a point and writes so many `outputs`. It runs on all threads.
pub fn from_fn(
    outputs: usize,
    function: impl Fn(&[f64], &mut [f64]) -> Result<(), String> + Sync,
) -> impl Map {
    Function(outputs, function)
}

/// The outcomes, with an output that is not finite as a failure.
pub(crate) fn checked(map: &dyn Map, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
    let mut outcomes = map.evaluate(points)?;
    let fits = outcomes.len() == points.nrows()
        && outcomes
            .iter()
            .flatten()
            .all(|outputs| outputs.len() == map.outputs());
    Error::unless(fits, || {
        "the map gave the wrong number of outcomes, or of outputs".into()
    })?;
    for outcome in &mut outcomes {
        if outcome
            .as_ref()
            .is_ok_and(|outputs| !outputs.iter().all(|value| value.is_finite()))
        {
            *outcome = Err("an output is not finite".into());
        }
    }
    Ok(outcomes)
}

/// A row of outputs for each point, for a method that can spare none.
pub(crate) fn all(map: &dyn Map, points: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let outcomes = checked(map, points)?;
    let mut failures = outcomes.iter().filter_map(|outcome| outcome.as_ref().err());
    if let Some(cause) = failures.next() {
        let (failed, count) = (1 + failures.count(), outcomes.len());
        return Err(Error::Failed(format!(
            "{failed} of {count} points failed, and this method needs them all; Monte Carlo counts such points instead. The first: {cause}"
        )));
    }
    let rows: Vec<Vec<f64>> = outcomes.into_iter().flatten().collect();
    Ok(Array2::from_shape_fn(
        (rows.len(), map.outputs()),
        |(row, column)| rows[row][column],
    ))
}

/// As [`all`], for rows of `width` inputs that lie one after another.
pub(crate) fn rows(map: &dyn Map, points: &[f64], width: usize) -> Result<Vec<f64>, Error> {
    let (count, m) = (points.len() / width, map.outputs());
    if count == 0 {
        return Ok(Vec::new());
    }
    let (mut images, start) = (vec![0.0; count * m], Instant::now());
    let first = images.get_mut(..m).filter(|first| !first.is_empty());
    let Some(outcome) = first.and_then(|first| map.single(&points[..width], first)) else {
        let points = ArrayView2::from_shape((count, width), points)
            .map_err(|error| Error::Input(error.to_string()))?;
        return Ok(all(map, points)?.into_raw_vec_and_offset().0);
    };
    let failure = |(point, image): (&[f64], &mut [f64])| {
        map.single(point, image)
            .map_or_else(|| Some("the map gave no outcome".into()), Result::err)
    };
    let (points, rest) = (&points[width..], &mut images[m..]);
    let cause = outcome.err().or_else(|| {
        if start.elapsed().saturating_mul(count as u32) < BRIEF {
            points
                .chunks_exact(width)
                .zip(rest.chunks_exact_mut(m))
                .find_map(failure)
        } else {
            points
                .par_chunks_exact(width)
                .zip(rest.par_chunks_exact_mut(m))
                .find_map_first(failure)
        }
    });
    let is_finite = images.iter().all(|value| value.is_finite());
    match cause.or_else(|| (!is_finite).then(|| "an output is not finite".into())) {
        Some(cause) => Err(Error::Failed(format!(
            "one of {count} points failed, and this method needs them all: {cause}"
        ))),
        None => Ok(images),
    }
}
