//! Recognising Hamilton's equations in a model, however it writes them.
//!
//! Two of the variables are taken as positions. The canonical momenta are the other two or, if those
//! are velocities, the energy's derivatives by them; a uniform field's vector potential is added.
//! The derivatives of H then follow from the model's rates, and the reading is right if the second
//! derivatives are symmetric and the first are parallel to those of a conserved quantity.

use std::array::from_fn;

use epicycle_kernel::linalg::{dot, norm};
use epicycle_kernel::random::Stream;
use epicycle_model::graph::{Graph, Id};
use epicycle_model::{Inputs, Kind, Model, Tape};

use super::State;
use super::term::{Algebra, Term};
use crate::Error;

/// The number of states at which an identity is tested, and the relative error that it may have.
const SAMPLES: usize = 6;
const NOISE: f64 = 1e-10;

/// Places of (q1, q2, p1, p2) in the state, up to the order of the pairs. The usual two come first.
const LAYOUTS: [[usize; 4]; 12] = [
    [0, 1, 2, 3],
    [0, 2, 1, 3],
    [0, 1, 3, 2],
    [2, 3, 0, 1],
    [1, 3, 0, 2],
    [2, 3, 1, 0],
    [0, 3, 2, 1],
    [1, 2, 3, 0],
    [0, 3, 1, 2],
    [1, 2, 0, 3],
    [0, 2, 3, 1],
    [1, 3, 2, 0],
];

/// A model's canonical coordinates (x, y, u, v) and Hamiltonian, as functions of its own variables.
#[derive(Clone, Debug)]
pub(super) struct Canonical {
    /// The variables that are positions, and those that are momenta or velocities.
    pub positions: [usize; 2],
    pub momenta: [usize; 2],
    /// The conserved quantity that labels the energy shells, and whether it is H itself.
    pub level: usize,
    pub level_is_energy: bool,
    pub graph: Graph,
    pub coordinates: [Id; 4],
    /// The change of the model's variables with each canonical coordinate.
    pub axes: [[Id; 4]; 4],
    pub gradient: [Id; 4],
    pub hessian: [[Id; 4]; 4],
    /// The cyclotron frequency, if H is that of a unit mass in a potential and a uniform field.
    pub cyclotron: Option<Id>,
    /// States in general position, at which the model is defined.
    pub samples: Vec<State>,
}

/// What a reading of the model comes to at the samples.
struct Verdict {
    symmetric: bool,
    parallel: bool,
    /// Whether the conserved quantity is H itself, and whether the masses are positive.
    equal: bool,
    positive: bool,
}

impl Canonical {
    pub fn of(model: &Model) -> Result<Self, Error> {
        require_autonomous_flow(model)?;
        let samples = samples(model)?;
        let (mut best, mut hamiltonian) = (None::<(u8, Self)>, false);
        for (index, layout) in LAYOUTS.into_iter().enumerate() {
            for level in 0..model.conserved().len().max(1) {
                for velocities in [true, false] {
                    let Some(mut reading) = Self::read(model, layout, level, velocities, &samples)
                    else {
                        continue;
                    };
                    let verdict = reading.judge(model);
                    hamiltonian |= verdict.symmetric;
                    if !(verdict.symmetric && verdict.parallel) || velocities && !verdict.positive {
                        continue;
                    }
                    reading.level_is_energy = verdict.equal;
                    // Exchanging positions and momenta gives Hamilton's equations too, for -H.
                    let rank = match (index < 2, verdict.equal, verdict.positive) {
                        (true, true, _) => return Ok(reading.with_field(model)),
                        (_, true, true) => 0,
                        (true, _, true) => 1,
                        (_, _, true) => 2,
                        _ => 3,
                    };
                    if best.as_ref().is_none_or(|best| rank < best.0) {
                        best = Some((rank, reading));
                    }
                }
            }
        }
        match best {
            Some((_, reading)) => Ok(reading.with_field(model)),
            None if !hamiltonian && model.conserved().is_empty() => Err(Error::Input(format!(
                "{}. With unequal masses, which only the energy reveals, add `conserved energy = ...`",
                refusal(false)
            ))),
            None => Err(refusal(hamiltonian)),
        }
    }

    /// Checks that the reading holds for the same equations at other parameters.
    pub fn confirm(&self, model: &Model) -> Result<(), Error> {
        require_autonomous_flow(model)?;
        let verdict = self.judge(model);
        (verdict.symmetric && verdict.parallel)
            .then_some(())
            .ok_or_else(|| refusal(false))
    }

    fn read(
        model: &Model,
        [x, y, u, v]: [usize; 4],
        level: usize,
        velocities: bool,
        samples: &[State],
    ) -> Option<Self> {
        let algebra = Algebra::new(model.graph());
        let rates: [Term; 4] = from_fn(|i| algebra.term(model.rates()[i]));
        let mut momenta = [u, v].map(|i| algebra.state(i));
        if velocities {
            let energy = algebra.term(model.conserved().get(level)?.id());
            (rates[x].id == momenta[0].id && rates[y].id == momenta[1].id).then_some(())?;
            momenta = [energy.by(u), energy.by(v)];
        }
        let axes_of = |momenta| axes(&algebra, [x, y, u, v], momenta);

        // A force across the velocity that the momenta do not account for is a uniform field's.
        let kinetic = axes_of(momenta);
        let force = momenta[0].along(rates).along(kinetic[3]);
        let (shear, mobility) = (rates[y].along(kinetic[0]), rates[y].along(kinetic[3]));
        let tape = Tape::new(&algebra.graph(), &[force.id, shear.id, mobility.id]);
        let in_field = parameter_sets(model).iter().any(|parameters| {
            let at = values(&tape, parameters, &samples[0]);
            (at[0] + at[1]).abs() > NOISE * (at[0].abs() + at[1].abs()) && at[2] != 0.0
        });
        if in_field {
            let half = ((force + shear) / mobility).at(&samples[0]) * 0.5;
            momenta = [
                momenta[0] - half * algebra.state(y),
                momenta[1] + half * algebra.state(x),
            ];
        }

        let axes = axes_of(momenta);
        let [du, dv] = momenta.map(|momentum| momentum.along(rates));
        let gradient = [-du, -dv, rates[x], rates[y]];
        let hessian = gradient.map(|slope| axes.map(|axis| slope.along(axis).id));
        let coordinates = [algebra.state(x), algebra.state(y), momenta[0], momenta[1]];
        let graph = algebra.graph().clone();
        Some(Self {
            positions: [x, y],
            momenta: [u, v],
            level,
            level_is_energy: false,
            graph,
            coordinates: coordinates.map(|term| term.id),
            axes: axes.map(|axis| axis.map(|term| term.id)),
            gradient: gradient.map(|term| term.id),
            hessian,
            cyclotron: None,
            samples: samples.to_vec(),
        })
    }

    fn judge(&self, model: &Model) -> Verdict {
        let algebra = Algebra::new(&self.graph);
        let level = model.conserved().get(self.level);
        let level = algebra.term(level.map_or(Id::ZERO, |quantity| quantity.id()));
        let slopes = self
            .axes
            .map(|axis| level.along(axis.map(|id| algebra.term(id))).id);
        let outputs = [self.hessian.as_flattened(), &self.gradient, &slopes].concat();
        let tape = Tape::new(&algebra.graph(), &outputs);
        let mut verdict = Verdict {
            symmetric: true,
            parallel: true,
            equal: true,
            positive: true,
        };
        for sample in &self.samples {
            let all = values(&tape, model.parameters(), sample);
            let (hessian, gradient, slopes) = (&all[..16], &all[16..20], &all[20..]);
            let skew: [f64; 16] = from_fn(|k| hessian[k] - hessian[k % 4 * 4 + k / 4]);
            let factor = dot(gradient, slopes) / dot(slopes, slopes);
            let across: State = from_fn(|i| gradient[i] - factor * slopes[i]);
            verdict.symmetric &= norm(&skew) <= NOISE * norm(hessian);
            verdict.parallel &= norm(&across) <= NOISE * norm(gradient);
            verdict.equal &= (factor - 1.0).abs() <= NOISE;
            verdict.positive &= hessian[10] + hessian[15] > 0.0;
        }
        verdict
    }

    /// Looks for H = ((u + w y/2)² + (v - w x/2)²)/2 + V(x, y).
    fn with_field(mut self, model: &Model) -> Self {
        let [[_, _, xu, xv], [_, _, yu, yv], [_, _, uu, uv], [.., vv]] = self.hessian;
        let tape = Tape::new(&self.graph, &[yu, xv, xu, yv, uv, uu, vv]);
        let fits = parameter_sets(model).iter().all(|parameters| {
            let half = values(&tape, parameters, &self.samples[0])[0];
            self.samples.iter().all(|sample| {
                let wanted = [half, -half, 0.0, 0.0, 0.0, 1.0, 1.0];
                let mut pairs = values(&tape, parameters, sample).into_iter().zip(wanted);
                pairs.all(|(found, wanted)| (found - wanted).abs() <= 1e-15 * wanted.abs())
            })
        });
        if fits {
            let algebra = Algebra::new(&self.graph);
            self.cyclotron = Some((algebra.term(yu).at(&self.samples[0]) * 2.0).id);
            self.graph = algebra.graph().clone();
        }
        self
    }
}

/// The columns of the inverse of the derivative of (x, y, `momenta`) by the model's variables.
fn axes<'a>(
    algebra: &'a Algebra,
    [x, y, u, v]: [usize; 4],
    momenta: [Term<'a>; 2],
) -> [[Term<'a>; 4]; 4] {
    let (zero, one) = (algebra.term(Id::ZERO), algebra.term(Id::ONE));
    let [[a, b], [c, d]] = momenta.map(|momentum| [momentum.by(u), momentum.by(v)]);
    let determinant = a * d - b * c;
    let axis = |position: Option<usize>, [first, second]: [Term<'a>; 2]| {
        let mut axis = from_fn(|i| if Some(i) == position { one } else { zero });
        axis[u] = (d * first - b * second) / determinant;
        axis[v] = (a * second - c * first) / determinant;
        axis
    };
    [
        axis(Some(x), momenta.map(|momentum| -momentum.by(x))),
        axis(Some(y), momenta.map(|momentum| -momentum.by(y))),
        axis(None, [one, zero]),
        axis(None, [zero, one]),
    ]
}

fn values(tape: &Tape, parameters: &[f64], state: &State) -> Vec<f64> {
    tape.values(&Inputs {
        time: 0.0,
        state,
        parameters,
        free: &[],
    })
}

/// The model's parameters, and others in general position: a term that vanishes now may not later.
fn parameter_sets(model: &Model) -> [Vec<f64>; 2] {
    let mut stream = Stream::new(0, 1);
    let shift = |&value: &f64| match value {
        0.0 => stream.uniform(0.01, 0.02),
        _ => value * stream.uniform(0.98, 0.99),
    };
    let shifted = model.parameters().iter().map(shift).collect();
    [model.parameters().to_vec(), shifted]
}

/// States around the initial one, closer to it if the model's domain is small.
fn samples(model: &Model) -> Result<Vec<State>, Error> {
    let (centre, mut stream) = (model.initial_state(), Stream::new(0, 0));
    let mut spread = Some(norm(centre)).filter(|&size| size > 0.0).unwrap_or(1.0);
    let mut samples = Vec::new();
    for _ in 0..400 {
        let state: State = from_fn(|i| centre[i] + spread * stream.uniform(-1.0, 1.0));
        let mut needed = model.evaluate(0.0, &state)?;
        needed.extend(model.jacobian(0.0, &state)?);
        needed.extend(model.conserved_values(0.0, &state)?);
        if needed.iter().all(|value| value.abs() < 1e100) {
            samples.push(state);
        } else {
            spread *= 0.9;
        }
        if samples.len() == SAMPLES {
            return Ok(samples);
        }
    }
    Err(Error::Input(
        "the equations are undefined around the model's initial values; give others with `init`"
            .into(),
    ))
}

fn require_autonomous_flow(model: &Model) -> Result<(), Error> {
    let needs = "the method `matrizant` needs a Hamiltonian flow with two degrees of freedom";
    Error::unless(model.kind() == Kind::Flow, || {
        format!("{needs}, and this model is a map")
    })?;
    Error::unless(model.dimension() == 4, || {
        let count = model.dimension();
        format!("{needs}, which has 4 variables; this model has {count}")
    })?;
    Error::unless(model.is_autonomous(), || {
        format!("{needs}, and this model depends on time, so it has no constant energy")
    })?;
    crate::dynamics::require_smooth_flow(model, "the method `matrizant`")
}

fn refusal(hamiltonian: bool) -> Error {
    Error::Input(
        if hamiltonian {
            "the equations are Hamilton's, but the model does not declare their energy; add or correct `conserved energy = ...`"
        } else {
            "the model is not Hamiltonian: its variables are not two positions with their momenta or velocities under \
             conservative forces and a uniform field; if it is in other variables, write `hamiltonian H(q1, q2; p1, p2) = ...`"
        }
        .into(),
    )
}
