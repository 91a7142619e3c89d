//! The equations of an equilibrium, with conserved quantities held at their levels.
//!
//! For a map they are those of a fixed point: the change of the state stands for the rates.

use std::sync::Arc;

use epicycle_jit::{Backend, Function};
use epicycle_kernel::linalg::{Complex64, eigenvalues};
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::{Model, Tape};
use ndarray::{Array2, Axis};
use po_collocation::Scalar;
use po_core::continuation::Fault;

use crate::ring::{Equations, level_basis};
use crate::spectrum::Spectrum;

#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub equations: Arc<Equations>,
    pub dimension: usize,
    parameters: usize,
    /// The conserved quantities that are held.
    pub held: Vec<usize>,
    /// The places of the scalars whose derivatives follow those of the unknowns.
    pub free: Vec<usize>,
    pub scalars: Vec<f64>,
    residual: Function,
    jacobian: Function,
    /// The row and the column of each of `entries`.
    pattern: Vec<(usize, usize)>,
    entries: Vec<f64>,
}

impl Field {
    /// `directions` holds, for each held quantity, the vector that its unfolding multiplies.
    /// The equations are interpreted: beside the eigenvalues at each point, that costs less than compiling.
    pub fn new(
        model: &Model,
        scalars: Vec<f64>,
        held: Vec<usize>,
        directions: &[Vec<f64>],
        free: &[Scalar],
    ) -> Self {
        let (n, parameters) = (model.dimension(), model.parameters().len());
        let source = Arc::new(Equations::new(model, &held, directions));
        let (mut graph, mut equations) = (source.graph.clone(), source.rows.clone());
        for (i, next) in equations[..n]
            .iter_mut()
            .enumerate()
            .filter(|_| source.is_map)
        {
            let now = graph.symbol(Symbol::State(i));
            *next = graph.sub(*next, now);
        }
        let free: Vec<usize> = free
            .iter()
            .map(|&scalar| place(parameters, scalar))
            .collect();
        let symbols = (0..equations.len())
            .map(Symbol::State)
            .chain(free.iter().map(|&place| Symbol::Parameter(place)));
        let jacobian = graph.jacobian(&equations, &symbols.collect::<Vec<_>>());
        let entries: Vec<Id> = jacobian.iter().map(|entry| entry.2).collect();
        let compile =
            |outputs: &[Id]| Function::new(Tape::new(&graph, outputs), Backend::Interpreter);
        Self {
            equations: source,
            dimension: n,
            parameters,
            held,
            free,
            scalars,
            residual: compile(&equations),
            jacobian: compile(&entries),
            pattern: jacobian.iter().map(|entry| (entry.0, entry.1)).collect(),
            entries: vec![0.0; entries.len()],
        }
    }

    /// The number of equations, and of unknowns before the free scalars.
    pub fn size(&self) -> usize {
        self.dimension + self.held.len()
    }

    /// A scalar's value at `x`: the unknowns, followed by as many of the free scalars as it has.
    pub fn scalar(&self, x: &[f64], scalar: Scalar) -> f64 {
        let place = place(self.parameters, scalar);
        let free = self
            .free
            .iter()
            .position(|&free| free == place)
            .and_then(|index| x.get(self.size() + index));
        free.or(self.scalars.get(place))
            .copied()
            .unwrap_or(f64::NAN)
    }

    pub fn parameters(&self, x: &[f64]) -> Vec<f64> {
        (0..self.parameters)
            .map(|index| self.scalar(x, Scalar::Parameter(index)))
            .collect()
    }

    pub fn residual(&mut self, x: &[f64], residual: &mut [f64]) {
        self.take_scalars(x);
        self.residual.set_parameters(&self.scalars);
        self.residual
            .evaluate(self.equations.start, x, &[], residual);
        self.equations.unwind(residual);
    }

    /// Takes the Jacobian at `x`.
    pub fn linearize(&mut self, x: &[f64]) {
        self.take_scalars(x);
        self.jacobian.set_parameters(&self.scalars);
        self.jacobian
            .evaluate(self.equations.start, x, &[], &mut self.entries);
    }

    /// The nonzero entries of the Jacobian last taken, each with its row and column, row by row.
    pub fn entries(&self) -> impl Iterator<Item = ((usize, usize), f64)> + Clone {
        self.pattern
            .iter()
            .copied()
            .zip(self.entries.iter().copied())
    }

    /// Writes the first `columns` columns of that Jacobian over zeros, row by row.
    pub fn fill(&self, matrix: &mut [f64], columns: usize) {
        for ((row, column), entry) in self.entries().filter(|entry| entry.0.1 < columns) {
            matrix[row * columns + column] = entry;
        }
    }

    /// Its traces of the first and second power, which do not depend on the units of the variables.
    pub fn traces(&self) -> [f64; 2] {
        let inner = self
            .entries()
            .filter(|((row, column), _)| *row.max(column) < self.dimension);
        inner.fold([0.0; 2], |[first, second], ((row, column), entry)| {
            let mirror = self
                .pattern
                .binary_search(&(column, row))
                .map_or(0.0, |index| self.entries[index]);
            [
                first + if row == column { entry } else { 0.0 },
                second + entry * mirror,
            ]
        })
    }

    /// The Jacobian of the rates in scaled variables, restricted to the level set of the held
    /// quantities, and the orthonormal basis of that set if there are any.
    pub fn restricted(&self, scales: &[f64]) -> Result<(Array2<f64>, Option<Array2<f64>>), Fault> {
        let (n, mut matrix) = (self.dimension, Array2::zeros((self.size(), self.dimension)));
        for ((row, column), entry) in self.entries().filter(|entry| entry.0.1 < n) {
            matrix[[row, column]] = entry * scales[column] / scales.get(row).unwrap_or(&1.0);
        }
        if self.held.is_empty() {
            return Ok((matrix, None));
        }
        let (rates, held) = matrix.view().split_at(Axis(0), n);
        let basis = level_basis(held)?;
        Ok((basis.t().dot(&rates).dot(&basis), Some(basis)))
    }

    /// The eigenvalues of the Jacobian last taken, without the zeros of the held quantities.
    pub fn spectrum(&self, scales: &[f64]) -> Result<Spectrum, Fault> {
        let values: Vec<Complex64> = eigenvalues(self.restricted(scales)?.0.view())?;
        let size = values
            .iter()
            .fold(0.0, |size, value| value.norm().max(size));
        Ok(Spectrum::of_eigenvalues(values, 50.0 * f64::EPSILON * size))
    }

    fn take_scalars(&mut self, x: &[f64]) {
        for (&place, &value) in self.free.iter().zip(&x[self.dimension + self.held.len()..]) {
            self.scalars[place] = value;
        }
    }
}

/// The period has no place: it lies beyond all scalars.
pub(crate) fn place(parameters: usize, scalar: Scalar) -> usize {
    match scalar {
        Scalar::Parameter(index) => index,
        Scalar::Level(index) => parameters + index,
        _ => usize::MAX,
    }
}
