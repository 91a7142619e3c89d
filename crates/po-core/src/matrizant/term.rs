//! Arithmetic on the nodes of a graph, so that formulas read as they are printed.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use epicycle_model::graph::{Graph, Id, Symbol, Unary};

/// A graph that terms add to.
pub(super) struct Algebra(RefCell<Graph>);

#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    algebra: &'a Algebra,
    pub id: Id,
}

impl Algebra {
    pub fn new(graph: &Graph) -> Self {
        Self(RefCell::new(graph.clone()))
    }

    pub fn term(&self, id: Id) -> Term<'_> {
        Term { algebra: self, id }
    }

    pub fn make(&self, make: impl FnOnce(&mut Graph) -> Id) -> Term<'_> {
        self.term(make(&mut self.0.borrow_mut()))
    }

    pub fn state(&self, index: usize) -> Term<'_> {
        self.make(|graph| graph.symbol(Symbol::State(index)))
    }

    pub fn graph(&self) -> std::cell::Ref<'_, Graph> {
        self.0.borrow()
    }
}

impl Term<'_> {
    pub fn square(self) -> Self {
        self * self
    }

    pub fn apply(self, function: Unary) -> Self {
        self.algebra.make(|graph| graph.unary(function, self.id))
    }

    /// The derivative by one variable.
    pub fn by(self, variable: usize) -> Self {
        self.algebra
            .make(|graph| graph.partial(self.id, Symbol::State(variable)))
    }

    /// The derivative along a direction in the space of the first four variables.
    pub fn along(self, direction: [Self; 4]) -> Self {
        let seeds = [0, 1, 2, 3].map(|i| (Symbol::State(i), direction[i].id));
        self.algebra
            .make(|graph| graph.differentiate(&[self.id], &seeds)[0])
    }

    /// The function of the parameters alone that this is at one state.
    pub fn at(self, state: &[f64; 4]) -> Self {
        self.algebra.make(|graph| {
            let pair = |i| (graph.symbol(Symbol::State(i)), graph.constant(state[i]));
            let pairs = [0, 1, 2, 3].map(pair);
            graph.substitute(&[self.id], &pairs)[0]
        })
    }
}

impl Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.apply(Unary::Neg)
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident),*) => {$(
        impl $Op for Term<'_> {
            type Output = Self;

            fn $op(self, other: Self) -> Self {
                self.algebra.make(|graph| graph.$op(self.id, other.id))
            }
        }

        impl $Op<f64> for Term<'_> {
            type Output = Self;

            fn $op(self, other: f64) -> Self {
                self.$op(self.algebra.make(|graph| graph.constant(other)))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);
