//! The collocation equations of a connection.
//!
//! The unknowns are the values at the points, or the coefficients, and then the free parameters. The
//! equations are u' = f(u) at the finite points, f(u) = 0 at the infinite ones, and a phase condition.

use ndarray::{Array2, ArrayView2, Axis};

use super::basis::{Basis, sizes, tail};
use super::field::{Field, without_dust};
use super::{Connection, Form, Phase};

#[derive(Clone)]
pub(super) struct System {
    pub field: Field,
    pub basis: Basis,
    form: Form,
    phase: Phase,
    /// The values of the orbit to which a phase condition refers.
    reference: Array2<f64>,
    /// From the unknowns of one variable to its values, its derivatives and its coefficients.
    to_values: Array2<f64>,
    to_slopes: Array2<f64>,
    to_coefficients: Array2<f64>,
}

impl System {
    pub fn new(
        field: Field,
        basis: Basis,
        form: Form,
        phase: Phase,
        reference: Array2<f64>,
    ) -> Self {
        let identity = Array2::eye(basis.size());
        let to_values = if form == Form::Spectral {
            basis.values(identity.view())
        } else {
            identity
        };
        let (to_slopes, to_coefficients) = (
            basis.derivative(to_values.view()),
            basis.coefficients(to_values.view()),
        );
        Self {
            field,
            basis,
            form,
            phase,
            reference,
            to_values,
            to_slopes,
            to_coefficients,
        }
    }

    /// The same problem on another basis, or about another reference.
    pub fn moved(&self, basis: Basis, reference: Array2<f64>) -> Self {
        Self::new(self.field.clone(), basis, self.form, self.phase, reference)
    }

    /// The number of unknowns before the parameters.
    pub fn length(&self) -> usize {
        self.reference.len()
    }

    pub fn unknowns(&self, values: ArrayView2<f64>, parameters: &[f64]) -> Vec<f64> {
        let series = if self.form == Form::Spectral {
            self.basis.coefficients(values)
        } else {
            values.to_owned()
        };
        series.iter().chain(parameters).copied().collect()
    }

    pub fn values(&self, x: &[f64]) -> Array2<f64> {
        let series = Array2::from_shape_fn(self.reference.raw_dim(), |(row, column)| {
            x[row * self.reference.ncols() + column]
        });
        if self.form == Form::Spectral {
            self.basis.values(series.view())
        } else {
            series
        }
    }

    /// The orbit that the unknowns stand for. The field is left at its parameters.
    pub fn connection(&mut self, x: &[f64]) -> Connection {
        let (parameters, values) = (self.field.set(&x[self.length()..]), self.values(x));
        let (coefficients, sizes) = (self.basis.coefficients(values.view()), sizes(values.view()));
        let ends = [values.nrows() - 1, 0].map(|point| {
            let end = values.row(point).to_vec();
            without_dust(
                self.field.equilibrium(&end).unwrap_or(end),
                sizes.iter().copied(),
            )
        });
        Connection {
            parameters,
            ends,
            error: tail(coefficients.view(), &sizes),
            basis: self.basis.clone(),
            coefficients,
            sizes,
        }
    }

    /// Writes the residual and, unless `jacobian` is empty, the Jacobian row by row.
    pub fn evaluate(&mut self, x: &[f64], residual: &mut [f64], jacobian: &mut [f64]) {
        let (n, length, values) = (self.reference.ncols(), self.length(), self.values(x));
        let slopes = self.basis.derivative(values.view());
        self.field.set(&x[length..]);
        jacobian.fill(0.0);
        let mut rows = jacobian.chunks_exact_mut(x.len());
        for (point, state) in values.rows().into_iter().enumerate() {
            for (i, rate) in self
                .field
                .rates(&state.to_vec())
                .rows()
                .into_iter()
                .enumerate()
            {
                residual[point * n + i] = slopes[[point, i]] - rate[0];
                let Some(row) = rows.next() else { continue };
                let stencils = self
                    .to_slopes
                    .row(point)
                    .into_iter()
                    .zip(self.to_values.row(point));
                for (block, (slope, value)) in row.chunks_exact_mut(n).zip(stencils) {
                    block
                        .iter_mut()
                        .zip(rate.iter().skip(1))
                        .for_each(|(entry, derivative)| *entry = -value * derivative);
                    block[i] += slope;
                }
                row[length..]
                    .iter_mut()
                    .zip(rate.iter().skip(1 + n))
                    .for_each(|(entry, derivative)| *entry = -derivative);
            }
        }
        let (value, by_series, by_parameters) = self.phase_condition(&values, &slopes);
        residual[length] = value;
        if let Some(row) = rows.next() {
            row.iter_mut()
                .zip(by_series.iter().chain(&by_parameters))
                .for_each(|(entry, derivative)| *entry = *derivative);
        }
    }

    /// The phase condition, and its derivatives by the series and by the parameters.
    fn phase_condition(
        &mut self,
        values: &Array2<f64>,
        slopes: &Array2<f64>,
    ) -> (f64, Array2<f64>, Vec<f64>) {
        let (basis, n) = (&self.basis, values.ncols());
        let stencils = [basis.functions(0.0), basis.slopes_at_zero()];
        let at_zero = |values: &Array2<f64>| {
            stencils
                .each_ref()
                .map(|stencil| stencil.dot(&basis.coefficients(values.view())))
        };
        let spread = |which: usize, by: &[f64]| {
            let stencil = stencils[which].dot(&self.to_coefficients);
            Array2::from_shape_fn(values.raw_dim(), |(row, variable)| {
                stencil[row] * by[variable]
            })
        };
        let weights = basis.weights().insert_axis(Axis(1));
        match self.phase {
            Phase::Speed => {
                let [state, velocity] = at_zero(values).map(|vector| vector.to_vec());
                let row = self.field.speeding(&state, &velocity);
                let (by_parameters, by_velocity) = row[1 + n..].split_at(self.field.free.len());
                (
                    row[0],
                    spread(0, &row[1..]) + spread(1, by_velocity),
                    by_parameters.to_vec(),
                )
            }
            Phase::Point => {
                let ([state, _], [start, direction]) = (at_zero(values), at_zero(&self.reference));
                (
                    (state - start).dot(&direction),
                    spread(0, &direction.to_vec()),
                    Vec::new(),
                )
            }
            Phase::Integral => {
                let gaps = (values - &self.reference) * &weights;
                (
                    (&gaps * slopes).sum(),
                    self.to_values.t().dot(&(slopes * &weights)) + self.to_slopes.t().dot(&gaps),
                    Vec::new(),
                )
            }
            Phase::SlopeIntegral => {
                let gaps = (slopes - &basis.derivative(self.reference.view())) * &weights;
                let (bends, to_bends) = (
                    basis.derivative(slopes.view()),
                    basis.derivative(self.to_slopes.view()),
                );
                (
                    (&gaps * &bends).sum(),
                    self.to_slopes.t().dot(&(&bends * &weights)) + to_bends.t().dot(&gaps),
                    Vec::new(),
                )
            }
        }
    }
}
