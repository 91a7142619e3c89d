//! A model as equations of any order, compiled with their derivatives.

use epicycle_jit::{Backend, Function};
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::{Model, Tape};
use ndarray::Array2;

/// Only the first variable of each chain `x' = v`, `v' = a`, ... is an unknown of the loop.
#[derive(Clone, Debug)]
pub(super) struct Form {
    /// Each unknown's variable, followed by those that are its derivatives.
    pub chains: Vec<Vec<usize>>,
    /// The chain of each variable, and which derivative it is.
    pub places: Vec<(usize, usize)>,
    /// The chain and the variable of each entry of the Jacobian that is not zero.
    pub couplings: Vec<(usize, usize)>,
    /// The rate of each chain's last variable; the couplings; each conserved quantity and its gradient.
    pub function: Function,
    pub outputs: usize,
}

impl Form {
    /// With chains of at most `order` variables, or of one if the symmetry would mix their ranks.
    pub fn new(model: &Model, order: usize, symmetry: Option<&Array2<f64>>) -> Self {
        let (n, mut graph) = (model.dimension(), model.graph().clone());
        let chains = chains(model, order);
        let mut places = vec![(0, 0); n];
        for (j, chain) in chains.iter().enumerate() {
            chain
                .iter()
                .enumerate()
                .for_each(|(k, &variable)| places[variable] = (j, k));
        }
        let respects = |matrix: &Array2<f64>| {
            matrix.indexed_iter().all(|((a, b), &entry)| {
                let ((i, k), (j, l)) = (places[a], places[b]);
                let alike = k == l && chains[i].len() == chains[j].len();
                entry
                    == if alike {
                        matrix[(chains[i][0], chains[j][0])]
                    } else {
                        0.0
                    }
            })
        };
        if order > 1 && !symmetry.is_none_or(respects) {
            return Self::new(model, 1, symmetry);
        }
        let symbols: Vec<_> = (0..n).map(Symbol::State).collect();
        let last_rate = |chain: &Vec<usize>| model.rates()[chain[chain.len() - 1]];
        let mut outputs: Vec<_> = chains.iter().map(last_rate).collect();
        let jacobian = graph.jacobian(&outputs, &symbols);
        outputs.extend(jacobian.iter().map(|entry| entry.2));
        for quantity in model.conserved() {
            outputs.push(quantity.id());
            outputs.extend(
                symbols
                    .iter()
                    .map(|&symbol| graph.partial(quantity.id(), symbol)),
            );
        }
        let mut function = Function::new(Tape::new(&graph, &outputs), Backend::Auto);
        function.set_parameters(model.parameters());
        Self {
            chains,
            places,
            couplings: jacobian.iter().map(|entry| (entry.0, entry.1)).collect(),
            function,
            outputs: outputs.len(),
        }
    }

    pub fn order(&self) -> usize {
        self.chains.iter().map(Vec::len).max().unwrap_or(1)
    }

    /// Where a conserved quantity, followed by its gradient, stands among the outputs.
    pub fn conserved(&self, index: usize) -> usize {
        self.chains.len() + self.couplings.len() + index * (1 + self.places.len())
    }
}

/// For each variable, the one that is its rate, however that is written: Hamilton's equations give
/// `2 p / 2`. Such a rate has the slope 1 by that variable, no other slope, and no offset.
fn velocities(model: &Model) -> Vec<Option<usize>> {
    let (n, mut graph) = (model.dimension(), model.graph().clone());
    let symbols: Vec<_> = (0..n).map(Symbol::State).chain([Symbol::Time]).collect();
    let mut slopes = vec![Vec::new(); n];
    for (i, j, slope) in graph.jacobian(model.rates(), &symbols) {
        slopes[i].push((j, slope));
    }
    let is_angle = |j: usize| model.angles().iter().any(|angle| angle.variable() == j);
    let has_no_offset = |i: usize, j: usize| {
        let mut state = model.initial_state().to_vec();
        state[j] = 0.0;
        let rates = model.evaluate(0.0, &state);
        rates.is_ok_and(|rates| rates[i] == 0.0)
    };
    let velocity = |i: usize| match slopes[i][..] {
        [(j, Id::ONE)] if j < n && !is_angle(j) && has_no_offset(i, j) => Some(j),
        _ => None,
    };
    (0..n).map(velocity).collect()
}

fn chains(model: &Model, order: usize) -> Vec<Vec<usize>> {
    let (n, velocities) = (model.dimension(), velocities(model));
    let next = |i: usize| velocities[i];
    let (mut taken, mut chains) = (vec![false; n], Vec::new());
    let heads = (0..n).filter(|&j| (0..n).all(|i| next(i) != Some(j)));
    for head in heads.chain(0..n) {
        let (mut chain, mut variable) = (Vec::new(), Some(head));
        while let Some(i) = variable.filter(|&i| !taken[i] && chain.len() < order) {
            taken[i] = true;
            chain.push(i);
            variable = next(i);
        }
        if !chain.is_empty() {
            chains.push(chain);
        }
    }
    chains
}
