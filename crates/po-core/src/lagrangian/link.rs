//! One step of the map: its generating function, with first and second derivatives.

use epicycle_jit::{Backend, Function};
use epicycle_model::graph::{Graph, Id, Symbol};
use epicycle_model::{Model, Tape};

use super::flow::Segments;

/// F, F₁, F₂, F₁₁, b = -F₁₂ and F₂₂, one after another.
#[derive(Clone, Debug)]
pub struct Jet {
    freedom: usize,
    pub entries: Vec<f64>,
}

impl Jet {
    pub fn new(freedom: usize) -> Self {
        Self {
            freedom,
            entries: vec![0.0; 1 + 2 * freedom + 3 * freedom * freedom],
        }
    }

    /// F, then F₁ and F₂, then F₁₁, b and F₂₂.
    #[inline]
    pub fn parts(&mut self) -> (&mut f64, [&mut [f64]; 2], [&mut [f64]; 3]) {
        let n = self.freedom;
        let (value, rest) = self.entries.split_at_mut(1);
        let (first, second) = rest.split_at_mut(2 * n);
        let (leaving, rest) = second.split_at_mut(n * n);
        let (twist, arriving) = rest.split_at_mut(n * n);
        (
            &mut value[0],
            first.split_at_mut(n).into(),
            [leaving, twist, arriving],
        )
    }
}

/// Where the generating function comes from.
#[derive(Clone, Debug)]
pub enum Lagrangian {
    Formula(Box<Function>),
    Flow(Box<Segments>),
}

impl Lagrangian {
    pub fn formula(model: &Model, function: Id) -> Self {
        let mut graph = Graph::new();
        let function = graph.import(model.graph(), &[function])[0];
        let n = model.dimension() / 2;
        let symbols: Vec<_> = (0..n)
            .map(Symbol::State)
            .chain((0..n).map(Symbol::Free))
            .collect();
        let slopes: Vec<_> = symbols
            .iter()
            .map(|&symbol| graph.partial(function, symbol))
            .collect();
        let mut second = vec![Id::ZERO; 3 * n * n];
        for (i, j, id) in graph.jacobian(&slopes, &symbols) {
            match (i / n, j / n) {
                (0, 1) => second[n * n + i * n + j % n] = graph.neg(id),
                (1, 0) => {}
                (side, _) => second[2 * side * n * n + i % n * n + j % n] = id,
            }
        }
        let tape = Tape::new(&graph, &[vec![function], slopes, second].concat());
        let mut function = Function::new(tape, Backend::Auto);
        function.set_parameters(model.parameters());
        Self::Formula(Box::new(function))
    }

    /// Takes the parameters of `model`, which has the same equations.
    pub fn set_parameters(&mut self, model: &Model) -> Result<(), crate::Error> {
        match self {
            Self::Formula(function) => function.set_parameters(model.parameters()),
            Self::Flow(segments) => segments.set_parameters(model)?,
        }
        Ok(())
    }

    /// The relative error of what [`evaluate`](Self::evaluate) gives.
    pub fn noise(&self) -> f64 {
        match self {
            Self::Formula(_) => f64::EPSILON,
            Self::Flow(_) => 16.0 * f64::EPSILON,
        }
    }

    /// Fills `jet` for the link with this number. Returns whether it exists and is finite.
    #[inline]
    pub fn evaluate(&mut self, link: usize, from: &[f64], to: &[f64], jet: &mut Jet) -> bool {
        let exists = match self {
            Self::Formula(function) => {
                function.evaluate(0.0, from, to, &mut jet.entries);
                true
            }
            Self::Flow(segments) => segments.evaluate(link, from, to, jet).is_some(),
        };
        exists && jet.entries.iter().all(|entry| entry.is_finite())
    }
}
