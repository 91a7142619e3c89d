//! Linear conservation laws that a model does not declare, such as the totals of a reaction network.
//!
//! Each makes the Jacobian singular everywhere. Declared, it is held at its starting value.

use epicycle_kernel::linalg::Svd;
use epicycle_model::{Kind, Model};
use ndarray::Array2;
use po_collocation::Scalar;

use crate::Error;
use crate::setting::Setting;

/// A combination of the rates is zero if it is this small beside its terms at every sample.
const CANCELLED: f64 = 1e-13;

/// The model, with every law that holds near `state` throughout the varied ranges.
pub(crate) fn declare_linear(setting: &Setting, state: &[f64]) -> Result<Model, Error> {
    let (mut model, n) = (setting.model.clone(), state.len());
    let samples = changes(setting, state)?;
    if samples.len() < n * (n + 2) {
        return Ok(model);
    }
    let mut matrix = Array2::from_shape_fn((samples.len() / n, n), |(row, column)| {
        samples[row * n + column]
    });
    let sizes: Vec<f64> = matrix
        .columns()
        .into_iter()
        .map(|column| column.fold(f64::MIN_POSITIVE, |size, entry| entry.abs().max(size)))
        .collect();
    matrix
        .indexed_iter_mut()
        .for_each(|((_, column), entry)| *entry /= sizes[column]);
    let Ok(svd) = Svd::new(matrix.view()) else {
        return Ok(model);
    };
    let sizes: Vec<f64> = sizes
        .into_iter()
        .map(|size| if size > f64::MIN_POSITIVE { size } else { 1.0 })
        .collect();
    let laws = (svd.rank(CANCELLED)..n).map(|law| svd.v().column(law).to_vec());

    // Declared quantities go first into the elimination, so that what they imply is not added again.
    let gradients = model.conserved_gradients(model.initial_time(), &scattered(state, 0))?;
    let declared = gradients.rows().into_iter().map(|row| {
        row.iter()
            .zip(&sizes)
            .map(|(slope, size)| slope * size)
            .collect()
    });
    let mut rows: Vec<Vec<f64>> = declared.chain(laws).collect();
    let mut independent = Vec::new();
    for index in 0..rows.len() {
        let size = |row: &[f64]| row.iter().fold(0.0, |size, entry| entry.abs().max(size));
        let (law, largest) = (index >= gradients.nrows(), size(&rows[index]));
        independent.push(law && largest > 1e-7);
        let Some(pivot) = rows[index]
            .iter()
            .position(|entry| entry.abs() > 0.5 * largest)
        else {
            continue;
        };
        if law && !independent[index] {
            continue;
        }
        let row: Vec<f64> = rows[index]
            .iter()
            .map(|entry| entry / rows[index][pivot])
            .collect();
        for other in &mut rows[index + 1..] {
            let multiple = -other[pivot];
            epicycle_kernel::linalg::add_multiple(other, multiple, &row);
        }
    }
    // Elimination against a nonlinear quantity would spoil a law, so it only selects them.
    for (count, law) in (svd.rank(CANCELLED)..n)
        .filter(|law| independent[gradients.nrows() + law - svd.rank(CANCELLED)])
        .enumerate()
    {
        let column = svd.v().column(law).to_vec();
        let weights: Vec<f64> = column
            .iter()
            .zip(&sizes)
            .map(|(entry, size)| {
                if entry.abs() > 1e-11 {
                    entry / size
                } else {
                    0.0
                }
            })
            .collect();
        model = model.with_conserved_sum(&format!("total {}", count + 1), &weights);
    }
    Ok(model)
}

/// The rates, or a map's changes, at scattered states and parameter values, one sample after another.
fn changes(setting: &Setting, state: &[f64]) -> Result<Vec<f64>, Error> {
    let (mut model, mut samples) = (setting.model.clone(), Vec::new());
    for sample in 0..state.len() + 8 {
        for (stream, axis) in setting.axes.iter().enumerate() {
            if let Scalar::Parameter(_) = axis.scalar {
                model.set_parameter(
                    &axis.name,
                    axis.low + (axis.high - axis.low) * fraction(sample, 1000 + stream),
                )?;
            }
        }
        let point = scattered(state, sample);
        let mut rates = model.evaluate(model.initial_time() + fraction(sample, 999), &point)?;
        if model.kind() == Kind::Map {
            rates
                .iter_mut()
                .zip(&point)
                .for_each(|(next, now)| *next -= now);
        }
        if rates.iter().all(|rate| rate.is_finite()) {
            samples.extend(rates);
        }
    }
    Ok(samples)
}

/// A state of the same signs and sizes, with no zeros.
fn scattered(state: &[f64], sample: usize) -> Vec<f64> {
    let largest = state
        .iter()
        .fold(0.0, |largest, value| value.abs().max(largest));
    let usual = if largest > 0.0 {
        0.5 * largest.min(1.0)
    } else {
        0.5
    };
    let size = |value: f64| if value == 0.0 { usual } else { value };
    state
        .iter()
        .enumerate()
        .map(|(index, &value)| size(value) * (0.5 + fraction(sample, index)))
        .collect()
}

/// A number between 0 and 1 without pattern.
fn fraction(sample: usize, stream: usize) -> f64 {
    (1e4 * (((sample + 1) * (sample + 7 * stream + 3) + stream * stream) as f64).sin())
        .abs()
        .fract()
}
