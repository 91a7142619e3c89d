//! The model with its free parameters, compiled, and its equilibria.

use epicycle_jit::{Backend, Function};
use epicycle_kernel::linalg::{Eigen, least_squares, norm};
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::{Model, Tape};
use ndarray::Array2;

#[derive(Clone, Debug)]
pub(super) struct Field {
    pub model: Model,
    /// The indices of the free parameters.
    pub free: Vec<usize>,
    /// Each rate, followed by its derivatives by the state and by the free parameters.
    rates: Function,
    /// <f, Df v>, followed by its derivatives by the state, the free parameters and v.
    speeding: Function,
}

/// A hyperbolic equilibrium.
#[derive(Clone, Debug)]
pub(super) struct Saddle {
    pub state: Vec<f64>,
    /// The stable and the unstable directions, each with its rate, slowest first.
    pub modes: [Vec<(f64, Vec<f64>)>; 2],
}

impl Field {
    pub fn new(model: &Model, free: Vec<usize>) -> Self {
        let (n, mut graph) = (model.dimension(), model.graph().clone());
        let along: Vec<_> = (0..n)
            .map(|i| (Symbol::State(i), graph.symbol(Symbol::Free(i))))
            .collect();
        let changes = graph.differentiate(model.rates(), &along);
        let speeding = model
            .rates()
            .iter()
            .zip(changes)
            .fold(Id::ZERO, |sum, (&rate, change)| {
                let term = graph.mul(rate, change);
                graph.add(sum, term)
            });
        let symbols: Vec<_> = (0..n)
            .map(Symbol::State)
            .chain(free.iter().map(|&index| Symbol::Parameter(index)))
            .chain((0..n).map(Symbol::Free))
            .collect();
        let mut compile = |rows: &[Id], symbols: &[Symbol]| {
            let mut outputs = vec![Id::ZERO; rows.len() * (1 + symbols.len())];
            outputs
                .iter_mut()
                .step_by(1 + symbols.len())
                .zip(rows)
                .for_each(|(output, row)| *output = *row);
            for (row, column, id) in graph.jacobian(rows, symbols) {
                outputs[row * (1 + symbols.len()) + 1 + column] = id;
            }
            Function::new(Tape::new(&graph, &outputs), Backend::Auto)
        };
        let (rates, speeding) = (
            compile(model.rates(), &symbols[..n + free.len()]),
            compile(&[speeding], &symbols),
        );
        Self {
            model: model.clone(),
            free,
            rates,
            speeding,
        }
    }

    /// Sets the free parameters, and returns all.
    pub fn set(&mut self, values: &[f64]) -> Vec<f64> {
        let mut parameters = self.model.parameters().to_vec();
        self.free
            .iter()
            .zip(values)
            .for_each(|(&index, &value)| parameters[index] = value);
        self.rates.set_parameters(&parameters);
        self.speeding.set_parameters(&parameters);
        parameters
    }

    /// One row for each rate: its value, then its derivatives.
    pub fn rates(&mut self, state: &[f64]) -> Array2<f64> {
        let mut rows = Array2::zeros((state.len(), 1 + state.len() + self.free.len()));
        self.rates
            .evaluate(0.0, state, &[], rows.as_slice_mut().unwrap_or_default());
        rows
    }

    pub fn speeding(&mut self, state: &[f64], velocity: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; 1 + 2 * state.len() + self.free.len()];
        self.speeding.evaluate(0.0, state, velocity, &mut row);
        row
    }

    /// The equilibrium that Newton's method reaches from `guess`.
    pub fn equilibrium(&mut self, guess: &[f64]) -> Option<Vec<f64>> {
        let (n, mut state) = (guess.len(), guess.to_vec());
        for _ in 0..50 {
            let rows = self.rates(&state);
            let jacobian = Array2::from_shape_fn((n, n), |(i, j)| rows[[i, 1 + j]]);
            let step = least_squares(jacobian.view(), &rows.column(0).to_vec()).ok()?;
            state
                .iter_mut()
                .zip(&step)
                .for_each(|(value, step)| *value -= step);
            if norm(&step) <= 1e-13 * norm(&state).max(norm(guess)) {
                let left = norm(&self.rates(&state).column(0).to_vec());
                return (left <= 1e-9 * norm(jacobian.as_slice()?) * norm(&state).max(norm(guess)))
                    .then_some(state);
            }
        }
        None
    }

    /// The stable and unstable directions of an equilibrium, unless it has neutral ones.
    pub fn saddle(&mut self, state: Vec<f64>) -> Option<Saddle> {
        let (n, rows) = (state.len(), self.rates(&state));
        let eigen =
            Eigen::new(Array2::from_shape_fn((n, n), |(i, j)| rows[[i, 1 + j]]).view()).ok()?;
        let largest = eigen
            .values()
            .iter()
            .fold(0.0, |largest, value| value.norm().max(largest));
        let mut modes = [Vec::new(), Vec::new()];
        for (value, vector) in eigen.values().iter().zip(eigen.vectors().columns()) {
            (value.re.abs() > 1e-10 * largest).then_some(())?;
            // The real and imaginary parts of a complex pair span its plane.
            let direction: Vec<f64> = vector
                .iter()
                .map(|entry| if value.im < 0.0 { entry.im } else { entry.re })
                .collect();
            let length = norm(&direction);
            modes[usize::from(value.re > 0.0)].push((
                value.re.abs(),
                direction.iter().map(|entry| entry / length).collect(),
            ));
        }
        modes
            .iter_mut()
            .for_each(|modes| modes.sort_by(|a, b| a.0.total_cmp(&b.0)));
        Some(Saddle { state, modes })
    }
}

/// `state`, with zero for each entry that is rounding error beside its size.
pub(super) fn without_dust(state: Vec<f64>, sizes: impl Iterator<Item = f64>) -> Vec<f64> {
    let cleaned = |(value, size): (f64, f64)| {
        if value.abs() < 1e-15 * size {
            0.0
        } else {
            value
        }
    };
    state.into_iter().zip(sizes).map(cleaned).collect()
}
