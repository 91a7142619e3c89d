//! The linearised equation along a loop, integrated by the Radau IIA rule of order 5.
//!
//! Each of its three stages lies on a shifted copy of the grid, which one FFT reaches.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{Lu, Svd, add_multiple};
use epicycle_model::graph::{Graph, Symbol};
use epicycle_model::{Inputs, Model, Tape};
use ndarray::{Array2, ArrayView2};
use po_core::Error;

use crate::fourier::{Fourier, Loop};

const ROOT: f64 = 2.449_489_742_783_178;
const NODES: [f64; 3] = [(4.0 - ROOT) / 10.0, (4.0 + ROOT) / 10.0, 1.0];
const TABLEAU: [[f64; 3]; 3] = [
    [
        (88.0 - 7.0 * ROOT) / 360.0,
        (296.0 - 169.0 * ROOT) / 1800.0,
        (3.0 * ROOT - 2.0) / 225.0,
    ],
    [
        (296.0 + 169.0 * ROOT) / 1800.0,
        (88.0 + 7.0 * ROOT) / 360.0,
        (-2.0 - 3.0 * ROOT) / 225.0,
    ],
    [(16.0 - ROOT) / 36.0, (16.0 + ROOT) / 36.0, 1.0 / 9.0],
];
/// Narrow series take several steps between grid points, to have at least this many.
const FEWEST_STEPS: usize = 128;
/// The integration starts afresh where the fundamental matrix has grown this much.
const GROWTH: f64 = 1e4;

/// A model with the nonzero entries of its Jacobian.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub model: Model,
    places: Vec<(usize, usize)>,
    jacobian: Tape,
}

/// The fundamental matrix and the responses to the residual and to a relative change of frequency.
pub(super) struct Responses {
    dimension: usize,
    /// After each step, those `dimension + 2` columns one after another, in scaled variables.
    columns: Vec<f64>,
    /// The steps at which they start from the identity and zero, and last the number of steps.
    pub breaks: Vec<usize>,
}

impl Responses {
    /// The columns after this many steps, which is at least one.
    pub fn after(&self, steps: usize) -> &[f64] {
        let size = self.dimension * (self.dimension + 2);
        &self.columns[(steps - 1) * size..][..size]
    }
}

impl Field {
    pub fn new(model: &Model) -> Self {
        let mut graph = Graph::new();
        let rates = graph.import(model.graph(), model.rates());
        let symbols = Vec::from_iter((0..model.dimension()).map(Symbol::State));
        let entries = graph.jacobian(&rates, &symbols).into_iter();
        let (places, ids): (Vec<_>, Vec<_>) = entries.map(|(i, j, id)| ((i, j), id)).unzip();
        Self {
            model: model.clone(),
            places,
            jacobian: Tape::new(&graph, &ids),
        }
    }

    /// Integrates once around, in at least `pieces` pieces. `residual` is f - frequency x'.
    pub fn respond(
        &self,
        shape: &Loop<f64>,
        residual: &[Fourier],
        scales: &[f64],
        pieces: usize,
    ) -> Result<Responses, Error> {
        let (n, steps) = (
            scales.len(),
            shape.width() * FEWEST_STEPS.div_ceil(shape.width()),
        );
        let (spacing, duration) = (TAU / steps as f64, shape.period() / steps as f64);
        let slopes = Vec::from_iter(shape.series.iter().map(Fourier::derivative));
        let at_stages = |series: &[Fourier]| {
            NODES.map(|node| {
                Vec::from_iter(
                    series
                        .iter()
                        .map(|series| series.samples_from(node * spacing, steps)),
                )
            })
        };
        let states = NODES.map(|node| shape.samples(node * spacing, steps));
        let (residuals, slopes) = (at_stages(residual), at_stages(&slopes));

        let size = n * (n + 2);
        let identity = Vec::from_iter((0..size).map(|k| f64::from(k < n * n && k % (n + 1) == 0)));
        let (mut current, mut columns, mut breaks) =
            (identity.clone(), Vec::with_capacity(steps * size), vec![0]);
        let (mut lu, mut matrix, mut stages) = (
            Lu::<f64>::new(3 * n),
            vec![0.0; 9 * n * n],
            vec![0.0; 3 * n],
        );
        let (mut state, mut entries, mut work) =
            (vec![0.0; n], vec![0.0; self.places.len()], Vec::new());
        for step in 0..steps {
            matrix.fill(0.0);
            matrix
                .iter_mut()
                .step_by(3 * n + 1)
                .for_each(|entry| *entry = 1.0);
            for (stage, node) in NODES.iter().enumerate() {
                state
                    .iter_mut()
                    .zip(&states[stage])
                    .for_each(|(value, row)| *value = row[step]);
                let time = self.model.initial_time() + (step as f64 + node) * duration;
                let inputs = Inputs {
                    time,
                    state: &state,
                    parameters: self.model.parameters(),
                    free: &[],
                };
                self.jacobian.evaluate(&inputs, &mut entries, &mut work);
                for (&(i, j), entry) in self.places.iter().zip(&entries) {
                    let entry = duration * entry * scales[j] / scales[i];
                    for (row, weights) in TABLEAU.iter().enumerate() {
                        matrix[(row * n + i) * 3 * n + stage * n + j] -= weights[stage] * entry;
                    }
                }
            }
            lu.factor(&matrix).map_err(|_| {
                super::stalled("the linearised equation is singular along the loop")
            })?;
            for (index, column) in current.chunks_exact_mut(n).enumerate() {
                for (stage, weights) in stages.chunks_exact_mut(n).zip(&TABLEAU) {
                    stage.copy_from_slice(column);
                    for i in (0..n).filter(|_| index >= n) {
                        let force = |k: usize| match index == n {
                            true => duration * residuals[k][i][step],
                            false => spacing * (slopes[k][i][step] + shape.drift[i]),
                        };
                        stage[i] += (0..3).map(|k| weights[k] * force(k)).sum::<f64>() / scales[i];
                    }
                }
                lu.solve(&mut stages);
                column.copy_from_slice(&stages[2 * n..]);
            }
            columns.extend_from_slice(&current);
            let is_due = (step + 1) * pieces / steps > step * pieces / steps;
            if is_due || current[..n * n].iter().any(|entry| entry.abs() > GROWTH) {
                breaks.push(step + 1);
                current.copy_from_slice(&identity);
            }
        }
        match columns.iter().all(|entry| entry.is_finite()) {
            true => Ok(Responses {
                dimension: n,
                columns,
                breaks,
            }),
            false => Err(super::stalled("the loop meets a singularity of the model")),
        }
    }

    /// See [`Conditioning`].
    pub fn conditioning(&self, shape: &Loop<f64>) -> Result<Conditioning, Error> {
        let n = shape.series.len();
        let size = n + usize::from(self.model.is_autonomous());
        let responses = self.respond(
            shape,
            &vec![Fourier::from_samples(&[]); n],
            &vec![1.0; n],
            64,
        )?;
        let ends = Vec::from_iter(
            responses.breaks[1..]
                .iter()
                .map(|&end| responses.after(end)),
        );
        let carry = |piece: &[f64], columns: &[f64]| {
            let mut carried = vec![0.0; columns.len()];
            for (target, source) in carried.chunks_exact_mut(n).zip(columns.chunks_exact(n)) {
                source
                    .iter()
                    .zip(piece.chunks_exact(n))
                    .for_each(|(&factor, column)| add_multiple(target, factor, column));
            }
            carried
        };
        let singular_values =
            |matrix: ArrayView2<f64>| Svd::new(matrix).map(|svd| svd.values().to_vec());
        let (mut growth, mut bordered) = (1.0, Array2::zeros((size, size)));
        for first in (0..ends.len()).rev() {
            let mut product = ends[first].to_vec();
            for next in first + 1..=ends.len() {
                let matrix = Array2::from_shape_fn((n, n), |(i, j)| product[j * n + i]);
                growth = singular_values(matrix.view())?[0].max(growth);
                if let Some(piece) = ends.get(next) {
                    product = carry(piece, &product);
                    add_multiple(&mut product[n * n..], 1.0, &piece[n * n..]);
                }
            }
            if first == 0 {
                let rates = self
                    .model
                    .evaluate(self.model.initial_time(), &shape.start())?;
                bordered = Array2::from_shape_fn((size, size), |(i, j)| match (i < n, j < n) {
                    (true, true) => f64::from(i == j) - product[j * n + i],
                    (true, false) => product[(n + 1) * n + i] / shape.frequency,
                    (false, true) => rates[j],
                    (false, false) => 0.0,
                });
            }
        }
        Ok(Conditioning {
            growth,
            isolation: singular_values(bordered.view())?[size - 1],
        })
    }
}

/// The two numbers of Theorem 3.1 of the paper, in the model's own units. An error e becomes one of
/// about e² `growth` / `isolation`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Conditioning {
    /// σ₁: the largest norm of a transition matrix within the period, between 64 or more times.
    pub growth: f64,
    /// σ₂: the least singular value of the bordered matrix (of I - M, if forced). It vanishes in a family.
    pub isolation: f64,
}
