//! Maps that are written once for every number type.

use epicycle_kernel::{Dual, Number};
use ndarray::{Array2, ArrayView2};

use crate::chaos::Chaos;
use crate::{Error, Map, Outcome, Tangent};

/// A function in any number type.
pub trait Formula: Sync {
    /// The number of outputs.
    fn outputs(&self) -> usize;

    /// The outputs at a point.
    fn at<T: Number>(&self, inputs: &[T]) -> Vec<T>;

    /// Writes the same in `f64`, and says whether there were as many as `outputs` holds. The particle filters call
    /// this most, so it can pay to write one that allocates nothing.
    fn write(&self, inputs: &[f64], outputs: &mut [f64]) -> bool {
        let values = self.at(inputs);
        let fits = values.len() == outputs.len();
        if fits {
            outputs.copy_from_slice(&values);
        }
        fits
    }
}

/// A [`Formula`] as a map, with exact derivatives and with polynomial arithmetic.
#[derive(Clone, Copy, Debug)]
pub struct Exact<F>(pub F);

impl<F: Formula> Map for Exact<F> {
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        Ok(points
            .rows()
            .into_iter()
            .map(|row| Ok(self.0.at(&row.to_vec())))
            .collect())
    }

    fn single(&self, point: &[f64], outputs: &mut [f64]) -> Option<Result<(), String>> {
        if !self.0.write(point, outputs) {
            return Some(Err("the formula gave the wrong number of outputs".into()));
        }
        Some(Ok(()))
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, Error> {
        let values = self.0.at(point);
        let mut slopes = Array2::zeros((values.len(), point.len()));
        for (input, column) in slopes.columns_mut().into_iter().enumerate() {
            let seeds = Vec::from_iter(
                point
                    .iter()
                    .enumerate()
                    .map(|(k, &x)| Dual::new(x, f64::from(k == input))),
            );
            column
                .into_iter()
                .zip(self.0.at(&seeds))
                .for_each(|(slope, output)| *slope = *output.derivative());
        }
        Ok(Some((values, slopes)))
    }

    fn expand(&self, inputs: &[Chaos]) -> Result<Option<Vec<Chaos>>, Error> {
        Ok(Some(self.0.at(inputs)))
    }
}
