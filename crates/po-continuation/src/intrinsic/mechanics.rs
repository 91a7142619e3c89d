//! The class `x'' + B(x) × x' = ∇W(x)`: recognising a model of it, and evaluating its fields.

use epicycle_kernel::random::Stream;
use epicycle_model::graph::{Graph, Id, Symbol};
use epicycle_model::{Inputs, Kind, Model, Tape};

use super::frame::{Motion, Variation, Vector};
use super::scheme::{Trial, Varied};
use crate::Error;

/// The equations are tested at this many states, and must meet each identity this closely.
const PROBES: usize = 12;
const IDENTICAL: f64 = 1e-8;

/// Where a model keeps its positions, its velocities and its energy.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub positions: Vec<usize>,
    pub velocities: Vec<usize>,
    /// The conserved quantity that is a multiple of `v²/2 - W`.
    pub energy: usize,
}

fn refusal(reason: impl std::fmt::Display) -> Error {
    Error::Input(format!(
        "the intrinsic method is for x'' + B(x) × x' = grad W(x) in two or three dimensions, but {reason}"
    ))
}

fn agree(a: f64, b: f64, size: f64) -> bool {
    (a - b).abs() <= IDENTICAL * size
}

/// States without pattern around the initial one, at which the equations are defined.
fn probes(model: &Model) -> Vec<Vec<f64>> {
    let centre = model.initial_state();
    let size = centre.iter().fold(0.0, |size, x| x.abs().max(size));
    let size = if size > 0.0 { size } else { 1.0 };
    let mut stream = Stream::new(0, 0);
    let finite =
        |values: Result<Vec<f64>, _>| values.is_ok_and(|all| all.iter().all(|x| x.is_finite()));
    (0..20 * PROBES)
        .map(|k| {
            let spread = size * [0.5, 0.1, 0.02][k % 3];
            let moved = centre.iter().map(|x| x + stream.uniform(-spread, spread));
            moved.collect::<Vec<f64>>()
        })
        .filter(|x| finite(model.evaluate(0.0, x)) && finite(model.conserved_values(0.0, x)))
        .take(PROBES)
        .collect()
}

impl Layout {
    /// Tests the identities that define the class, with exact derivatives.
    pub fn recognise(model: &Model) -> Result<Self, Error> {
        let n = model.dimension();
        if model.kind() != Kind::Flow {
            return Err(refusal("this model is a map"));
        } else if !model.is_autonomous() {
            return Err(refusal("these equations depend on time"));
        } else if !model.is_smooth() {
            return Err(refusal("these equations have switches or resets"));
        } else if n != 4 && n != 6 {
            return Err(refusal(format!("this model has {n} variables, not 4 or 6")));
        }
        let probes = probes(model);
        if probes.len() < PROBES {
            return Err(refusal(
                "the equations are not finite around the initial values",
            ));
        }
        let mut layout = Self::paired(model, &probes)?;
        for state in &probes {
            layout.check_force(model, state)?;
        }
        if model.conserved().is_empty() {
            return Err(refusal(
                "the model declares no energy; add a line `conserved energy = ...`",
            ));
        }
        for energy in 0..model.conserved().len() {
            layout.energy = energy;
            if layout.is_energy(model, &probes)? {
                return Ok(layout);
            }
        }
        Err(refusal(
            "no conserved quantity is a multiple of v^2/2 - W for these forces",
        ))
    }

    fn paired(model: &Model, probes: &[Vec<f64>]) -> Result<Self, Error> {
        let rates = probes.iter().map(|state| model.evaluate(0.0, state));
        let rates = rates.collect::<Result<Vec<_>, _>>()?;
        let (n, mut positions, mut velocities) = (model.dimension(), Vec::new(), Vec::new());
        for i in 0..n {
            let is_free = |k| !positions.contains(&k) && !velocities.contains(&k);
            let is_rate = |j: usize| {
                let mut pairs = probes.iter().zip(&rates);
                pairs.all(|(state, rates)| agree(rates[i], state[j], state[j].abs()))
            };
            if let Some(j) = (0..n).find(|&j| j != i && is_free(i) && is_free(j) && is_rate(j)) {
                positions.push(i);
                velocities.push(j);
            }
        }
        match (0..n).find(|k| !positions.contains(k) && !velocities.contains(k)) {
            Some(k) => Err(refusal(format!(
                "`{}` is not a position whose rate is another variable, nor such a velocity",
                model.variables()[k]
            ))),
            None => Ok(Self {
                positions,
                velocities,
                energy: 0,
            }),
        }
    }

    /// The part of the force that depends on the velocity must be `v × B(x)`, with `B` a curl.
    fn check_force(&self, model: &Model, state: &[f64]) -> Result<(), Error> {
        let (here, resting) = (
            model.jacobian(0.0, state)?,
            model.jacobian(0.0, &self.at_rest(state))?,
        );
        let pairs = || {
            self.velocities
                .iter()
                .flat_map(|&i| self.velocities.iter().map(move |&j| (i, j)))
        };
        let size = pairs().fold(0.0, |size, place| here[place].abs().max(size));
        if let Some((i, j)) = pairs().find(|&(i, j)| !agree(here[(i, j)], -resting[(j, i)], size)) {
            let names = model.variables();
            return Err(refusal(format!(
                "the rate of `{}` depends on `{}` as no Coriolis or magnetic force does",
                names[i], names[j]
            )));
        }
        if self.positions.len() == 3 {
            let unit = |k| (0..6).map(|i| f64::from(i == k)).collect::<Vec<_>>();
            let (mut divergence, mut size) = (0.0, 0.0);
            for (i, j, k) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
                let along = [&unit(self.positions[i])[..], &unit(self.velocities[k])[..]];
                let slope = model.directional_derivative(0.0, state, &along)?[self.velocities[j]];
                (divergence, size) = (divergence + slope, size + slope.abs());
            }
            if !agree(divergence, 0.0, size) {
                return Err(refusal(
                    "this B has a divergence, and so no vector potential",
                ));
            }
        }
        Ok(())
    }

    fn is_energy(&self, model: &Model, probes: &[Vec<f64>]) -> Result<bool, Error> {
        let mut factor = None;
        for state in probes {
            let gradients = model.conserved_gradients(0.0, state)?;
            let gradient = gradients.row(self.energy).to_vec();
            let [by_position, by_velocity] = self.split(&gradient);
            let velocity = self.split(state)[1];
            let force = self.split(&model.evaluate(0.0, &self.at_rest(state))?)[1];
            let factor = *factor.get_or_insert(by_velocity.dot(velocity) / velocity.dot(velocity));
            let same = |a: Vector, b: Vector| agree((a - b).norm(), 0.0, b.norm());
            if factor == 0.0
                || !same(by_velocity, velocity * factor)
                || !same(by_position, force * -factor)
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn at_rest(&self, state: &[f64]) -> Vec<f64> {
        self.join([self.split(state)[0], Vector::default()])
    }

    /// The position and the velocity. A model in the plane has zeros for the third components.
    pub fn split(&self, state: &[f64]) -> Variation {
        [&self.positions, &self.velocities]
            .map(|places| Vector([0, 1, 2].map(|i| places.get(i).map_or(0.0, |&k| state[k]))))
    }

    pub fn join(&self, parts: Variation) -> Vec<f64> {
        let mut state = vec![0.0; 2 * self.positions.len()];
        self.write(parts, &mut state);
        state
    }

    pub fn write(&self, parts: Variation, state: &mut [f64]) {
        for (places, part) in [&self.positions, &self.velocities].into_iter().zip(parts) {
            places
                .iter()
                .zip(part.0)
                .for_each(|(&k, value)| state[k] = value);
        }
    }
}

/// The fields at one state. `U = W + h`, and σ is the varied quantity.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fields {
    pub motion: Motion,
    pub potential: f64,
    pub potential_by_value: f64,
    pub force_by_value: Vector,
    pub hessian: [Vector; 3],
    pub magnetic: Vector,
    pub magnetic_by_value: Vector,
    /// Row `i` is the gradient of component `i`.
    pub magnetic_gradient: [Vector; 3],
}

/// A model of the class, with its fields as one tape.
#[derive(Clone, Debug)]
pub(super) struct Mechanics {
    pub layout: Layout,
    tape: Tape,
    work: Vec<f64>,
}

impl Mechanics {
    pub fn new(model: &Model, layout: Layout, varied: Varied) -> Self {
        let mut graph = model.graph().clone();
        let padded = |ids: Vec<Id>| [0, 1, 2].map(|i| ids.get(i).copied().unwrap_or(Id::ZERO));
        let gradient = |graph: &mut Graph, id: Id, places: &[usize]| {
            padded(
                places
                    .iter()
                    .map(|&k| graph.partial(id, Symbol::State(k)))
                    .collect(),
            )
        };
        let symbols = layout
            .velocities
            .iter()
            .map(|&k| graph.symbol(Symbol::State(k)));
        let velocity: Vec<Id> = symbols.collect();
        let rest: Vec<_> = velocity.iter().map(|&id| (id, Id::ZERO)).collect();
        let flow: Vec<_> = (0..)
            .map(Symbol::State)
            .zip(model.rates().iter().copied())
            .collect();
        let acceleration = padded(
            layout
                .velocities
                .iter()
                .map(|&k| model.rates()[k])
                .collect(),
        );
        let third = graph.differentiate(&acceleration, &flow);
        let fourth = graph.differentiate(&third, &flow);

        // The conserved quantity is factor (v²/2 - W), and the factor may hold parameters.
        let (conserved, first) = (
            model.conserved()[layout.energy].id(),
            Symbol::State(layout.velocities[0]),
        );
        let slope = graph.partial(conserved, first);
        let factor = graph.partial(slope, first);
        let level = graph.symbol(Symbol::Free(0));
        let excess = graph.sub(level, conserved);
        let potential = graph.div(excess, factor);
        let potential = graph.substitute(&[potential], &rest)[0];
        let force = graph.substitute(&acceleration, &rest);
        let coupling = acceleration.map(|id| gradient(&mut graph, id, &layout.velocities));
        let magnetic = [coupling[1][2], coupling[2][0], coupling[0][1]];
        let value = match varied {
            Varied::Level(_) => Symbol::Free(0),
            Varied::Parameter(index) => Symbol::Parameter(index),
        };

        let mut outputs = [
            &padded(velocity)[..],
            &acceleration,
            &third,
            &fourth,
            &magnetic,
        ]
        .concat();
        for fields in [&force[..], &magnetic] {
            outputs.extend(graph.differentiate(fields, &[(value, Id::ONE)]));
            for &id in fields {
                outputs.extend(gradient(&mut graph, id, &layout.positions));
            }
        }
        outputs.extend([potential, graph.partial(potential, value)]);
        Self {
            layout,
            tape: Tape::new(&graph, &outputs),
            work: Vec::new(),
        }
    }

    /// The fields at `state`, for the parameters and the energy of `trial`.
    pub fn fields(&mut self, trial: &Trial, state: &[f64]) -> Fields {
        let inputs = Inputs {
            time: 0.0,
            state,
            parameters: &trial.parameters,
            free: &[trial.levels[self.layout.energy]],
        };
        let mut values = [0.0; 41];
        self.tape.evaluate(&inputs, &mut values, &mut self.work);
        let vector = |k: usize| Vector([0, 1, 2].map(|i| values[3 * k + i]));
        Fields {
            motion: [0, 1, 2, 3].map(vector),
            magnetic: vector(4),
            force_by_value: vector(5),
            hessian: [6, 7, 8].map(vector),
            magnetic_by_value: vector(9),
            magnetic_gradient: [10, 11, 12].map(vector),
            potential: values[39],
            potential_by_value: values[40],
        }
    }
}
