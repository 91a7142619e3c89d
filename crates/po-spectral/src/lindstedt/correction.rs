//! One correction: the residual of a loop, and the periodic solution of the linearised equation.

use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_model::Inputs;
use po_core::Error;

use super::conditions::{Conditions, Symmetry};
use super::linear::{Field, Responses};
use crate::fourier::{Fourier, Loop, Precision};

/// Holds the loop still along a family, and in other directions that the equations leave open.
const DAMPING: f64 = 1e-7;

/// The equations of one run.
pub(super) struct Problem<'a> {
    pub field: &'a Field,
    pub conditions: &'a Conditions,
    pub symmetries: &'a [Symmetry],
    pub scales: &'a [f64],
    pub filter: f64,
}

/// How far a loop is from an orbit.
pub(super) struct Residual {
    series: Vec<Fourier>,
    /// The largest entry, in the model's units.
    pub largest: f64,
    /// What the fixed variables lack, scaled.
    lacks: Vec<f64>,
    /// For each fixed level, its unit gradient in scaled variables and how far to go along it.
    levels: Vec<(Vec<f64>, f64)>,
    /// A scaled norm of all of these.
    pub merit: f64,
}

pub(super) struct Correction {
    pub series: Vec<Fourier>,
    /// The relative change of frequency.
    pub frequency: f64,
    /// What least squares left of the scaled linear equations.
    pub gap: f64,
}

impl Problem<'_> {
    pub fn residual<T: Precision>(&self, shape: &Loop<T>) -> Result<Residual, Error> {
        let (model, n, width) = (&self.field.model, self.scales.len(), shape.width());
        let (states, parameters) = (shape.samples(0.0, width), model.parameters_as::<T>());
        let slopes = Vec::from_iter(
            shape
                .series
                .iter()
                .map(|series| series.derivative().samples()),
        );
        let (start, interval) = (shape.start(), shape.period() / width as f64);
        let (mut state, mut rates, mut work) = (start.clone(), start.clone(), Vec::new());
        let (mut rows, mut squares, mut largest) = (vec![vec![0.0; width]; n], 0.0, 0.0);
        for j in 0..width {
            state
                .iter_mut()
                .zip(&states)
                .for_each(|(value, row)| *value = row[j]);
            let time = interval * j as f64 + model.initial_time();
            model.tape().evaluate(
                &Inputs {
                    time,
                    state: &state,
                    parameters: &parameters,
                    free: &[],
                },
                &mut rates,
                &mut work,
            );
            for (i, row) in rows.iter_mut().enumerate() {
                row[j] = (rates[i] - shape.frequency * (slopes[i][j] + shape.drift[i])).value();
                squares +=
                    (row[j] / (self.scales[i] * shape.frequency.value())).powi(2) / width as f64;
                largest = row[j].abs().max(largest);
            }
        }
        let lack = |&(i, value): &(usize, _)| {
            (T::from_extended(value) - start[i]).value() / self.scales[i]
        };
        let lacks = Vec::from_iter(self.conditions.variables.iter().map(lack));
        let (mut levels, time) = (Vec::new(), T::from_f64(model.initial_time()));
        for &(index, value) in &self.conditions.levels {
            let gradients = model.conserved_gradients(time, &start)?;
            let lack = T::from_extended(value) - model.conserved_values(time, &start)?[index];
            let (direction, length) =
                unit((0..n).map(|i| gradients[(index, i)].value() * self.scales[i]));
            levels.push((direction, lack.value() / length));
        }
        squares += lacks
            .iter()
            .chain(levels.iter().map(|level| &level.1))
            .map(|lack| lack * lack)
            .sum::<f64>();
        let series = rows.iter().map(|row| Fourier::from_samples(row)).collect();
        Ok(Residual {
            series,
            largest,
            lacks,
            levels,
            merit: squares.sqrt(),
        })
    }

    /// The correction, before filtering.
    pub fn correction(&self, shape: &Loop<f64>, residual: &Residual) -> Result<Correction, Error> {
        let (n, width) = (self.scales.len(), shape.width());
        let responses = self
            .field
            .respond(shape, &residual.series, self.scales, 1)?;
        let (starts, gaps) = self.close(shape, residual, &responses)?;
        let (frequency, breaks) = (starts[starts.len() - 1], &responses.breaks);
        let stride = breaks[breaks.len() - 1] / width;
        let (mut rows, mut value) = (vec![vec![0.0; width]; n], vec![0.0; n]);
        for (piece, ends) in breaks.windows(2).enumerate() {
            let start = &starts[piece * n..][..n];
            for step in (ends[0].next_multiple_of(stride)..ends[1]).step_by(stride) {
                value.copy_from_slice(start);
                if step > ends[0] {
                    let (fundamental, forced) = responses.after(step).split_at(n * n);
                    value.copy_from_slice(&forced[..n]);
                    add_multiple(&mut value, -frequency, &forced[n..]);
                    start
                        .iter()
                        .zip(fundamental.chunks_exact(n))
                        .for_each(|(&factor, column)| add_multiple(&mut value, factor, column));
                    // A jump left by least squares would ring through all the modes.
                    let fraction = (step - ends[0]) as f64 / (ends[1] - ends[0]) as f64;
                    add_multiple(&mut value, -fraction, &gaps[piece * n..][..n]);
                }
                for ((row, value), scale) in rows.iter_mut().zip(&value).zip(self.scales) {
                    row[step / stride] = value * scale;
                }
            }
        }
        let series = rows.iter().map(|row| Fourier::from_samples(row)).collect();
        Ok(Correction {
            series,
            frequency,
            gap: norm(&gaps),
        })
    }

    /// The scaled correction at the start of each piece and last that of the frequency, and the gaps
    /// that they leave. With one piece this is the paper's bordered system, less the columns held fixed.
    fn close(
        &self,
        shape: &Loop<f64>,
        residual: &Residual,
        responses: &Responses,
    ) -> Result<(Vec<f64>, Vec<f64>), Error> {
        let (model, n, pieces) = (
            &self.field.model,
            self.scales.len(),
            responses.breaks.len() - 1,
        );
        let mut borders = residual.levels.clone();
        if model.is_autonomous() && self.conditions.variables.is_empty() {
            let rates = model.evaluate(model.initial_time(), &shape.start())?;
            borders.push((
                unit(
                    rates
                        .iter()
                        .zip(self.scales)
                        .map(|(rate, scale)| rate / scale),
                )
                .0,
                0.0,
            ));
        }
        let mut known = vec![None; pieces * n + 1];
        known[pieces * n] = self.conditions.period.map(|_| 0.0);
        for (fixed, &lack) in self.conditions.variables.iter().zip(&residual.lacks) {
            known[fixed.0] = Some(lack);
        }
        let assemble = |is_used: &dyn Fn(usize) -> bool| {
            let mut matrix = CyclicMatrix::new(pieces, n, 1, borders.len());
            let entry = |column: usize, value: f64| if is_used(column) { value } else { 0.0 };
            for (piece, &end) in responses.breaks[1..].iter().enumerate() {
                let ([a, b, c], columns) = (matrix.blocks_mut(piece), responses.after(end));
                for i in 0..n {
                    (0..n).for_each(|j| a[i * n + j] = entry(piece * n + j, columns[j * n + i]));
                    b[i * (n + 1)] = entry((piece + 1) % pieces * n + i, -1.0);
                    c[i] = entry(pieces * n, -columns[(n + 1) * n + i]);
                }
            }
            for (row, border) in borders.iter().enumerate() {
                (0..n).for_each(|j| matrix.border_mut(row)[j] = entry(j, border.0[j]));
            }
            matrix
        };
        let whole = assemble(&|_| true);
        let forced = responses.breaks[1..]
            .iter()
            .flat_map(|&end| &responses.after(end)[n * n..][..n]);
        let right = Vec::from_iter(
            forced
                .map(|value| -value)
                .chain(borders.iter().map(|border| border.1)),
        );
        let gaps = |unknowns: &[f64]| {
            let mut gaps = vec![0.0; right.len()];
            whole.multiply(unknowns, &mut gaps)?;
            add_multiple(&mut gaps, -1.0, &right);
            Ok::<_, Error>(gaps)
        };
        let mut unknowns = Vec::from_iter(known.iter().map(|value| value.unwrap_or(0.0)));
        let (mut qr, mut step) = (CyclicQr::default(), vec![0.0; known.len()]);
        let weights = Vec::from_iter(known.iter().map(|value| value.map_or(DAMPING, |_| 1.0)));
        qr.factor_damped(&assemble(&|column| known[column].is_none()), &weights)
            .map_err(|_| super::stalled("its linear system is singular"))?;
        qr.solve(&gaps(&unknowns)?, &mut step)?;
        for ((unknown, step), known) in unknowns.iter_mut().zip(step).zip(&known) {
            *unknown = known.unwrap_or(-step);
        }
        let gaps = gaps(&unknowns)?;
        Ok((unknowns, gaps))
    }

    /// The loop after a `fraction` of a correction, filtered and made symmetric.
    pub fn corrected<T: Precision>(
        &self,
        shape: &Loop<T>,
        correction: &Correction,
        fraction: f64,
    ) -> Loop<T> {
        let mut next = shape.map(|i, series| {
            series
                .plus(fraction, &correction.series[i])
                .filtered(self.filter)
        });
        next.frequency = shape.frequency + shape.frequency * (fraction * correction.frequency);
        self.symmetries
            .iter()
            .for_each(|symmetry| symmetry.impose(&self.field.model, &mut next));
        // The filter moves the start, which would let the loop slide along its family.
        for &(i, value) in &self.conditions.variables {
            let [before, after] =
                [shape, &next].map(|shape| shape.series[i].value(T::from_f64(0.0)));
            next.series[i]
                .add_constant(before + (T::from_extended(value) - before) * fraction - after);
        }
        next
    }
}

fn unit(vector: impl Iterator<Item = f64>) -> (Vec<f64>, f64) {
    let vector = Vec::from_iter(vector);
    let length = norm(&vector).max(f64::MIN_POSITIVE);
    (vector.iter().map(|entry| entry / length).collect(), length)
}
