//! The discrete Lagrangian of a flow: the action of the extremal between two strobe times, or two
//! sections (Kook and Meiss's equation 2).
//!
//! Shooting finds the momentum p that leads from q to q'. Then F₁ = -p and F₂ = p', and with the
//! transition matrix [A B; C D], b = B⁻¹, F₁₁ = B⁻¹A and F₂₂ = DB⁻¹. Over a whole period an extremal
//! may pass a conjugate point, where the twist is lost, so the period is cut into several links.

use epicycle_kernel::linalg::{Lu, dot};
use epicycle_model::graph::Symbol;
use epicycle_model::{Inputs, Model, Tape};
use epicycle_ode::Integrator;

use super::link::Jet;
use crate::Error;

const MOST_SHOTS: usize = 25;

/// The coordinate that stands for time, with what fixes its momentum.
#[derive(Clone, Debug)]
struct Clock {
    coordinate: usize,
    energy: f64,
    /// The Hamiltonian, then its gradient.
    tape: Tape,
    values: Vec<f64>,
    work: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Segments {
    integrator: Integrator,
    clock: Option<Clock>,
    /// The places in the state of the map's coordinates, then of its momenta.
    places: Vec<usize>,
    /// The model's initial state, with an action of zero.
    initial: Vec<f64>,
    /// The time or the clock coordinate at the first strobe, and its advance to the next.
    pub start: f64,
    pub period: f64,
    /// Whether the period is the forcing's, and so follows the parameters.
    forced: bool,
    /// The links in a period.
    pub links: usize,
    /// The state from which each link last started.
    starts: Vec<f64>,
    state: Vec<f64>,
    transition: Vec<f64>,
    column: Vec<f64>,
    lu: Lu<f64>,
}

impl Segments {
    /// Between strobe times, by default a forcing period apart.
    pub fn strobed(model: &Model, period: Option<f64>) -> Result<Self, Error> {
        let mut segments = Self::new(model, None)?;
        (segments.start, segments.forced) = (model.initial_time(), period.is_none());
        segments.period = period.unwrap_or(f64::NAN);
        segments.set_parameters(model)?;
        Ok(segments)
    }

    /// Between the sections on which an angle has its value in `state`, at the energy of `state`.
    pub fn sectioned(model: &Model, name: &str, state: &[f64]) -> Result<Self, Error> {
        let (coordinate, freedom) = (model.variable_index(name)?, model.dimension() / 2);
        Error::unless(model.is_autonomous() && freedom > 1, || {
            "a section needs a Hamiltonian without `t` and with at least two degrees of freedom"
                .into()
        })?;
        let angle = model
            .angles()
            .iter()
            .find(|angle| angle.variable() == coordinate && coordinate < freedom);
        let turn = angle
            .ok_or_else(|| {
                Error::Input(format!(
                    "a section needs a coordinate that is declared an `angle`, and `{name}` is not"
                ))
            })?
            .period();
        let speed = model.evaluate(0.0, state)?[coordinate];
        Error::unless(speed.is_normal(), || {
            format!("`{name}` does not move at this state, so the flow does not cross its sections")
        })?;
        let mut segments = Self::new(model, Some(coordinate))?;
        segments.initial[..state.len()].copy_from_slice(state);
        (segments.start, segments.period) = (state[coordinate], turn.copysign(speed));
        segments.set_parameters(model)?;
        if let Some(clock) = &mut segments.clock {
            clock.energy = clock.evaluate(state, model.parameters());
        }
        Ok(segments)
    }

    fn new(model: &Model, coordinate: Option<usize>) -> Result<Self, Error> {
        let Some((hamiltonian, extended)) = model.hamiltonian().zip(model.with_action(coordinate))
        else {
            return Err(Error::Input(format!(
                "`{}` has no generating function; declare one as `generating F(q; p) = ...`, or give a flow by one `hamiltonian`",
                model.name()
            )));
        };
        let size = model.dimension();
        let clock = coordinate.map(|coordinate| {
            let mut graph = model.graph().clone();
            let slopes = (0..size).map(|i| graph.partial(hamiltonian, Symbol::State(i)));
            let outputs: Vec<_> = [hamiltonian].into_iter().chain(slopes).collect();
            Clock {
                coordinate,
                energy: 0.0,
                tape: Tape::new(&graph, &outputs),
                values: vec![0.0; size + 1],
                work: Vec::new(),
            }
        });
        let places: Vec<_> = (0..size)
            .filter(|place| Some(place % (size / 2)) != coordinate)
            .collect();
        let builder = Integrator::builder(&extended).transition_matrix(true);
        Ok(Self {
            integrator: builder.step_limit(10_000).build()?,
            clock,
            initial: [model.initial_state(), &[0.0]].concat(),
            start: 0.0,
            period: 0.0,
            forced: false,
            links: 1,
            starts: Vec::new(),
            state: vec![0.0; size + 1],
            transition: vec![0.0; places.len() * places.len()],
            column: vec![0.0; places.len() / 2],
            lu: Lu::new(places.len() / 2),
            places,
        })
    }

    pub fn places(&self) -> &[usize] {
        &self.places
    }

    pub fn set_parameters(&mut self, model: &Model) -> Result<(), Error> {
        self.integrator.set_parameters(model.parameters())?;
        if self.clock.is_some() {
            return Ok(());
        }
        let forcing = model.forcing_period();
        if self.forced {
            // A forcing whose amplitude passes through zero keeps the period that it had.
            self.period = forcing.unwrap_or(self.period);
            Error::unless(!self.period.is_nan(), || {
                "this flow has no periodic forcing to make a map of; give a strobe time, or an angle for a section".into()
            })?;
        }
        let cycles = forcing.map_or(f64::NAN, |forcing| self.period / forcing);
        let fits = model.is_autonomous() || (cycles - cycles.round()).abs() <= 1e-12 * cycles;
        Error::unless(self.period.is_finite() && self.period > 0.0 && fits, || {
            "the strobe time must be positive, and a multiple of the period of any forcing".into()
        })
    }

    /// Cuts each period into `links`, and forgets the extremals found so far.
    pub fn divide(&mut self, links: usize) {
        self.links = links;
        self.starts.clear();
    }

    /// The whole state from which a link last started.
    pub fn state(&self, link: usize) -> &[f64] {
        let length = self.state.len();
        &self.starts[link * length..][..length - 1]
    }

    pub fn evaluate(&mut self, link: usize, from: &[f64], to: &[f64], jet: &mut Jet) -> Option<()> {
        let kept = link * self.state.len()..(link + 1) * self.state.len();
        while self.starts.len() < kept.end {
            self.starts.extend_from_slice(&self.initial);
        }
        self.state.copy_from_slice(&self.starts[kept.clone()]);
        self.shoot(link, from, to, jet).or_else(|| {
            self.state.copy_from_slice(&self.initial);
            self.shoot(link, from, to, jet)
        })?;
        self.starts[kept].copy_from_slice(&self.state);
        Some(())
    }

    fn shoot(&mut self, link: usize, from: &[f64], to: &[f64], jet: &mut Jet) -> Option<()> {
        let (n, step) = (from.len(), self.period / self.links as f64);
        let time = self.start + (link % self.links) as f64 * step;
        self.places
            .iter()
            .zip(from)
            .for_each(|(&place, &q)| self.state[place] = q);
        let (value, [leaving, arriving], second) = jet.parts();
        let mut was_close = false;
        for _ in 0..MOST_SHOTS {
            if let Some(clock) = &mut self.clock {
                self.state[clock.coordinate] = time;
                clock.fit(&mut self.state, self.integrator.parameters(), step)?;
            }
            let solution = self
                .integrator
                .integrate(&self.state, time, time + step)
                .ok()?;
            let (end, matrix) = (solution.state(), solution.transition_matrix()?);
            for (at, entry) in self.transition.iter_mut().enumerate() {
                let (row, column) = (self.places[at / (2 * n)], self.places[at % (2 * n)]);
                *entry = matrix[[row, column]];
                if let Some(Clock {
                    coordinate, values, ..
                }) = &self.clock
                {
                    *entry -= matrix[[row, n + 1 + coordinate]] * values[1 + column]
                        / values[1 + coordinate + n + 1];
                }
            }
            let transition = &self.transition;
            self.lu
                .factor_with(|b| {
                    (0..n * n).for_each(|at| b[at] = transition[at / n * 2 * n + n + at % n])
                })
                .ok()?;
            for i in 0..n {
                self.column[i] = to[i] - end[self.places[i]];
                arriving[i] = end[self.places[n + i]];
            }
            // What is still missed is made up for to first order.
            *value = end[end.len() - 1] + dot(arriving, &self.column);
            let is_close = (0..n).all(|i| self.column[i].abs() <= 1e-9 * (1.0 + to[i].abs()));
            let is_exact = (0..n).all(|i| self.column[i].abs() <= 1e-15 * (1.0 + to[i].abs()));
            self.lu.solve(&mut self.column);
            for i in 0..n {
                self.state[self.places[n + i]] += self.column[i];
                leaving[i] = -self.state[self.places[n + i]];
                arriving[i] += dot(&transition[(n + i) * 2 * n + n..][..n], &self.column);
            }
            if is_exact || (is_close && was_close) {
                self.second_derivatives(second);
                return Some(());
            }
            was_close = is_close;
        }
        None
    }

    fn second_derivatives(&mut self, [leaving, twist, arriving]: [&mut [f64]; 3]) {
        let n = self.column.len();
        for j in 0..n {
            self.column.fill(0.0);
            self.column[j] = 1.0;
            self.lu.solve(&mut self.column);
            (0..n).for_each(|i| twist[i * n + j] = self.column[i]);
        }
        let entry = |i: usize, j: usize| self.transition[i * 2 * n + j];
        for (i, j) in (0..n * n).map(|at| (at / n, at % n)) {
            leaving[i * n + j] = (0..n).map(|k| twist[i * n + k] * entry(k, j)).sum();
            arriving[i * n + j] = (0..n).map(|k| entry(n + i, n + k) * twist[k * n + j]).sum();
        }
    }
}

impl Clock {
    fn evaluate(&mut self, state: &[f64], parameters: &[f64]) -> f64 {
        let inputs = Inputs {
            time: 0.0,
            state,
            parameters,
            free: &[],
        };
        self.tape
            .evaluate(&inputs, &mut self.values, &mut self.work);
        self.values[0]
    }

    /// Sets the clock's momentum so that the energy is right and the clock runs the way of `step`.
    fn fit(&mut self, state: &mut [f64], parameters: &[f64], step: f64) -> Option<()> {
        let momentum = state.len() / 2 + self.coordinate;
        let mut was_close = false;
        for _ in 0..MOST_SHOTS {
            let excess = self.evaluate(state, parameters) - self.energy;
            let speed = Some(self.values[1 + momentum]).filter(|speed| speed * step > 0.0)?;
            state[momentum] -= excess / speed;
            if was_close {
                return Some(());
            }
            was_close = (excess / speed).abs() <= 1e-9 * (1.0 + state[momentum].abs());
        }
        None
    }
}
