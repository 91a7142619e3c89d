//! Choosing the unknowns and the conditions of a [`CycleSystem`].

use epicycle_jit::{Backend, Function};
use epicycle_model::graph::{Id, Symbol};
use epicycle_model::{Inputs, Model, Tape};

use super::{CycleSystem, Free, scales};
use crate::Cycle;
use crate::equations::{Equations, Scalar, states};
use crate::pointwise::Pointwise;

/// The description of a [`CycleSystem`]. As it starts, the system is square: the period is free or
/// tied to the forcing, and each conserved quantity keeps the value that it has on the cycle.
#[derive(Clone, Debug)]
#[must_use]
pub struct SystemBuilder<'a> {
    model: &'a Model,
    tolerance: f64,
    varied: Vec<(Scalar, f64)>,
    held: Vec<(Scalar, f64)>,
    pinned: Vec<(usize, f64)>,
}

impl<'a> SystemBuilder<'a> {
    /// For a flow, with meshes that keep the relative error below `tolerance` everywhere. At the
    /// mesh points, and in periods and parameters, it is nearly the square of that.
    pub fn new(model: &'a Model, tolerance: f64) -> Self {
        Self {
            model,
            tolerance,
            varied: Vec::new(),
            held: Vec::new(),
            pinned: Vec::new(),
        }
    }

    /// Frees a scalar and puts it last among the unknowns. A change by `scale` has length 1.
    /// A level given an infinite scale gets one from the size of its gradient.
    pub fn vary(mut self, scalar: Scalar, scale: f64) -> Self {
        self.varied.push((scalar, scale));
        self
    }

    /// Holds a scalar at a value: the period, or a level other than the cycle's own.
    pub fn hold(mut self, scalar: Scalar, value: f64) -> Self {
        self.held.push((scalar, value));
        self
    }

    /// Sets a variable's value at the start, in place of the phase condition.
    pub fn pin(mut self, variable: usize, value: f64) -> Self {
        self.pinned.push((variable, value));
        self
    }

    /// The system on the mesh of `cycle`, and the unknowns that stand for that cycle.
    pub fn build(&self, cycle: &Cycle) -> (CycleSystem, Vec<f64>) {
        let (n, autonomous) = (self.model.dimension(), self.is_autonomous(cycle));
        let mut equations = Equations::new(self.model, autonomous);
        let places = equations.places;
        let mut scalars = cycle.parameters.clone();
        scalars.push(cycle.period());
        scalars.resize(places.count(), 0.0);
        let start = Inputs {
            time: 0.0,
            state: &cycle.profile[..n],
            parameters: &scalars,
            free: &[],
        };
        let levels = Tape::new(&equations.graph, &equations.conserved).values(&start);
        scalars[places.of(Scalar::Level(0))..].copy_from_slice(&levels);
        let tie = (!autonomous).then(|| equations.forcing_condition(&scalars));
        for &(scalar, value) in &self.held {
            scalars[places.of(scalar)] = value;
        }

        let by_state = equations.graph.jacobian(&equations.field, &states(n));
        let pattern: Vec<_> = by_state.iter().map(|entry| (entry.0, entry.1)).collect();
        let mut derivatives: Vec<Id> = by_state.iter().map(|entry| entry.2).collect();
        let scales = scales::initial(
            cycle,
            &scalars,
            &pattern,
            &Tape::new(&equations.graph, &derivatives),
        );
        let mut gradients = Pointwise::new(&equations.graph, &equations.gradients);
        let spreads = scales::spreads(cycle, &scalars, &scales, &mut gradients);
        let field = equations.unfolded(&scales, &spreads);

        let unfoldings = (0..places.conserved).map(|index| Free {
            place: places.unfolding(index),
            scale: Some(1.0),
        });
        let names_period = self
            .varied
            .iter()
            .chain(&self.held)
            .any(|named| named.0 == Scalar::Period);
        let period = (!names_period).then_some(Free {
            place: places.of(Scalar::Period),
            scale: None,
        });
        let varied = self.varied.iter().map(|&(scalar, scale)| Free {
            place: places.of(scalar),
            scale: match scalar {
                Scalar::Level(index) if scale.is_infinite() => Some(spreads[index]),
                _ => Some(scale),
            },
        });
        let free: Vec<Free> = unfoldings.chain(period).chain(varied).collect();
        for free in &free {
            derivatives.extend(
                equations
                    .graph
                    .differentiate(&field, &[(Symbol::Parameter(free.place), Id::ONE)]),
            );
        }
        let conditions = self.conditions(&mut equations, tie, &free);

        let x: Vec<f64> = cycle
            .profile
            .iter()
            .copied()
            .chain(free.iter().map(|free| scalars[free.place]))
            .collect();
        let mut system = CycleSystem {
            mesh: cycle.mesh.clone(),
            phase: (autonomous && self.pinned.is_empty()).then(Default::default),
            winding: cycle.winding.clone(),
            tolerance: self.tolerance,
            field: Pointwise::new(&equations.graph, &field),
            derivatives: Pointwise::new(&equations.graph, &derivatives),
            conditions: Function::new(
                Tape::new(&equations.graph, &conditions),
                Backend::Interpreter,
            ),
            condition_values: vec![0.0; conditions.len()],
            rates: Vec::new(),
            derivative_values: Vec::new(),
            condensation: Default::default(),
            columns: Vec::new(),
            rows: Vec::new(),
            bordered: Default::default(),
            equations,
            scalars,
            free,
            scales,
            autonomous,
            pattern,
            gradients,
        };
        system.anchor(&x, &mut []);
        (system, x)
    }

    /// Forcing of amplitude zero still counts if that amplitude is varied.
    fn is_autonomous(&self, cycle: &Cycle) -> bool {
        let mut model = self.model.clone();
        for (index, (name, &value)) in self
            .model
            .parameter_names()
            .iter()
            .zip(&cycle.parameters)
            .enumerate()
        {
            let varied = self
                .varied
                .iter()
                .find(|varied| varied.0 == Scalar::Parameter(index));
            let value = value + varied.map_or(0.0, |varied| 1e-3 * varied.1);
            if value != model.parameters()[index] && model.set_parameter(name, value).is_err() {
                break;
            }
        }
        model.is_autonomous()
    }

    /// Each condition at the start, followed by its derivatives.
    fn conditions(&self, equations: &mut Equations, tie: Option<Id>, free: &[Free]) -> Vec<Id> {
        let mut conditions = Vec::from_iter(tie);
        conditions
            .extend((0..equations.places.conserved).map(|index| equations.level_condition(index)));
        let graph = &mut equations.graph;
        for &(variable, value) in &self.pinned {
            let (variable, value) = (graph.symbol(Symbol::State(variable)), graph.constant(value));
            conditions.push(graph.sub(variable, value));
        }
        let mut symbols = states(self.model.dimension());
        symbols.extend(free.iter().map(|free| Symbol::Parameter(free.place)));
        let width = 1 + symbols.len();
        let mut outputs = vec![Id::ZERO; conditions.len() * width];
        outputs
            .iter_mut()
            .step_by(width)
            .zip(&conditions)
            .for_each(|(output, id)| *output = *id);
        for (row, column, id) in graph.jacobian(&conditions, &symbols) {
            outputs[row * width + 1 + column] = id;
        }
        outputs
    }
}
