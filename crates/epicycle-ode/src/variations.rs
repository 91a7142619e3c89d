//! The rates of an extended state, from the sparse Jacobian.

use std::sync::Arc;

use epicycle_jit::{Backend, Function};
use epicycle_model::Tape;
use epicycle_model::graph::{Graph, Id, Symbol};

use crate::dop853::Rates;
use crate::stepper::Field;

/// The compiled rates of a [`Field`], with their first derivatives.
#[derive(Clone, Debug)]
pub(crate) struct Variations {
    values: Function,
    /// The rates, then each entry of `jacobian`, then each of `forcing`.
    slopes: Function,
    /// Row and column of each nonzero derivative by the state.
    jacobian: Arc<[(usize, usize)]>,
    /// The place within the columns of each nonzero derivative by a varied parameter.
    forcing: Arc<[usize]>,
    variables: usize,
    outputs: Vec<f64>,
}

impl Variations {
    /// Without `derivatives`, only [`values`](Self::values) is of use.
    pub fn new(field: &Field, derivatives: bool, backend: Backend) -> Self {
        let mut graph = Graph::new();
        let mut outputs = graph.import(&field.graph, &field.rates);
        let values = Function::new(Tape::new(&graph, &outputs), backend);
        let n = outputs.len();
        let (mut jacobian, mut forcing) = (Vec::new(), Vec::new());
        let slopes = if derivatives {
            let state: Vec<Symbol> = (0..n).map(Symbol::State).collect();
            jacobian = graph.jacobian(&outputs, &state);
            let first = field.columns - field.varied.len();
            for (column, &parameter) in (first..).zip(&field.varied) {
                let seed = [(Symbol::Parameter(parameter), Id::ONE)];
                let entries = (column * n..).zip(graph.differentiate(&outputs, &seed));
                forcing.extend(entries.filter(|entry| entry.1 != Id::ZERO));
            }
            outputs.extend(jacobian.iter().map(|entry| entry.2));
            outputs.extend(forcing.iter().map(|entry| entry.1));
            Function::new(Tape::new(&graph, &outputs), backend)
        } else {
            values.clone()
        };
        Self {
            values,
            slopes,
            jacobian: jacobian.iter().map(|entry| (entry.0, entry.1)).collect(),
            forcing: forcing.iter().map(|entry| entry.0).collect(),
            variables: n,
            outputs: vec![0.0; outputs.len()],
        }
    }

    pub fn set_parameters(&mut self, parameters: &[f64]) {
        self.values.set_parameters(parameters);
        self.slopes.set_parameters(parameters);
    }

    /// The rates of the state alone.
    #[inline]
    pub fn values(&mut self, time: f64, state: &[f64], rates: &mut [f64]) {
        self.values.evaluate(time, state, &[], rates);
    }

    /// Where the Jacobian's entries lie.
    pub fn pattern(&self) -> &[(usize, usize)] {
        &self.jacobian
    }

    /// Where, among the columns, the derivatives by the parameters are added.
    pub fn forcing(&self) -> &[usize] {
        &self.forcing
    }

    /// The length of what [`linearise`](Self::linearise) writes.
    pub fn linearisation_length(&self) -> usize {
        self.outputs.len()
    }

    /// Writes the rates, the Jacobian's entries and the derivatives by the parameters.
    #[inline]
    pub fn linearise(&mut self, time: f64, state: &[f64], linearisation: &mut [f64]) {
        self.slopes.evaluate(time, state, &[], linearisation);
    }

    /// The rates of all the variational `columns`, at a linearisation.
    fn apply(&self, linearisation: &[f64], columns: &[f64], rates: &mut [f64]) {
        let n = self.variables;
        let (entries, forcing) = linearisation[n..].split_at(self.jacobian.len());
        rates.fill(0.0);
        for (column, rates) in columns.chunks_exact(n).zip(rates.chunks_exact_mut(n)) {
            for (&(i, j), entry) in self.jacobian.iter().zip(entries) {
                rates[i] += entry * column[j];
            }
        }
        for (&place, value) in self.forcing.iter().zip(forcing) {
            rates[place] += value;
        }
    }
}

impl Rates<f64> for Variations {
    #[inline]
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) {
        let n = self.variables;
        if state.len() == n {
            return self.values(time, state, rates);
        }
        self.slopes
            .evaluate(time, &state[..n], &[], &mut self.outputs);
        rates[..n].copy_from_slice(&self.outputs[..n]);
        self.apply(&self.outputs, &state[n..], &mut rates[n..]);
    }
}
