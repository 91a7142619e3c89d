//! The search from random points of a section at one energy.

use std::array::from_fn;
use std::f64::consts::TAU;

use epicycle_kernel::linalg::norm;
use epicycle_kernel::random::Stream;
use rayon::prelude::*;

use super::newton::{Iterate, Newton};
use super::{ClassicalOrbit, Matrizant, Stability, State};
use crate::Error;
use crate::guess::check_state;

/// Starts run in batches of this size, between which the search may stop.
const BATCH: usize = 128;
/// Left to itself, it goes on until the last three quarters of its starts have brought nothing new.
const PATIENCE: usize = 4;
const FEWEST: usize = 512;
const MOST: usize = 32_768;

/// What a [search](Matrizant::search) looks for, and from where.
#[derive(Clone, Debug)]
#[must_use]
pub struct Starts {
    state: Vec<f64>,
    max_period: f64,
    seed: u64,
    count: Option<usize>,
}

impl Starts {
    /// For orbits up to a period, in the part of the energy shell that can be reached from `state`.
    pub fn new(state: impl Into<Vec<f64>>, max_period: f64) -> Self {
        Self {
            state: state.into(),
            max_period,
            seed: 0,
            count: None,
        }
    }

    /// The seed of the random points. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Makes exactly this many starts, in place of stopping when new orbits have dried up.
    pub fn count(mut self, count: usize) -> Self {
        self.count = Some(count);
        self
    }
}

/// One orbit of a [`Census`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sighting {
    /// The orbit.
    pub orbit: ClassicalOrbit,
    /// A number, from 0, that it shares with its copies under the model's symmetries.
    pub class: usize,
    /// How often the search converged on it. A copy may come from its symmetry alone.
    pub hits: usize,
}

/// The outcome of a [search](Matrizant::search). It is evidence of completeness, and no proof.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Census {
    /// The value of the quantity that stands for the energy.
    pub energy: f64,
    /// Each prime orbit once, by rising period. A family of parabolic orbits has one member here.
    pub orbits: Vec<Sighting>,
    /// The number of starts.
    pub starts: usize,
    /// Those that never came back to their section.
    pub escaped: usize,
    /// Those that led to an orbit, new or not.
    pub converged: usize,
    /// Whether the last three quarters of the starts brought nothing new.
    pub dried_up: bool,
}

impl Census {
    fn find(&mut self, closed: &Iterate) -> Option<&mut Sighting> {
        let error = closed.distance.max(closed.end.gap);
        self.orbits.iter_mut().find(|Sighting { orbit, .. }| {
            let allowed = 1e-8 + 100.0 * (error + orbit.orbit().error());
            let in_family = orbit.stability() == Stability::Parabolic
                && (closed.end.trace() - 2.0).abs() < 1e-6 + allowed;
            (closed.end.time / orbit.orbit().period() - 1.0).abs() < allowed
                && (in_family || orbit.contains(&closed.state, error))
        })
    }
}

impl Matrizant {
    /// The orbits that random starts converge on, with their copies under the model's symmetries.
    ///
    /// The energy is the [fixed](Self::fix) one, or that of the state. Each start has its own section
    /// across the flow unless a variable is fixed, so that no orbit is missed for avoiding a plane.
    /// Starts run in parallel, and the result does not depend on the number of threads. `proceed`
    /// sees the census now and then, and may end the search.
    pub fn search(
        &mut self,
        starts: &Starts,
        mut proceed: impl FnMut(&Census) -> bool,
    ) -> Result<Census, Error> {
        let Starts { max_period, .. } = *starts;
        check_state(&self.flow.model, &starts.state)?;
        Error::unless(max_period > 0.0 && max_period.is_finite(), || {
            format!("the longest period must be positive and finite, not {max_period}")
        })?;
        Error::unless(starts.count != Some(0), || {
            "a search needs at least one start".into()
        })?;
        let (home, level) = self.home(from_fn(|i| starts.state[i]))?;
        let mut census = Census {
            energy: level,
            ..Census::default()
        };
        let (limit, mut last_new) = (starts.count.unwrap_or(MOST), 0);
        while census.starts < limit && proceed(&census) {
            let batch = census.starts..limit.min(census.starts + BATCH);
            let attempt = |this: &mut Self, index: usize| {
                let mut stream = Stream::new(starts.seed, index as u64);
                this.attempt(home, level, max_period, &mut stream)
            };
            let outcomes = batch.into_par_iter().map_init(|| self.clone(), attempt);
            for outcome in outcomes.collect::<Vec<_>>() {
                census.starts += 1;
                census.escaped += usize::from(outcome.is_none());
                let found = outcome.unwrap_or_default();
                census.converged += usize::from(!found.is_empty());
                for closed in found.iter().filter(|closed| closed.end.time <= max_period) {
                    match census.find(closed) {
                        Some(known) => known.hits += 1,
                        None => {
                            self.enter(closed, &mut census)?;
                            last_new = census.starts;
                        }
                    }
                }
            }
            census.dried_up = census.starts >= FEWEST.max(PATIENCE * last_new);
            if census.dried_up && starts.count.is_none() {
                break;
            }
        }
        sort(&mut census.orbits);
        Ok(census)
    }

    /// A state of the shell near the given one, and the shell's level.
    fn home(&mut self, state: State) -> Result<(State, f64), Error> {
        let local = self.flow.local(&state);
        let level = self.level.unwrap_or(local.level);
        let moves = norm(&local.rates) > 0.0 && level.is_finite();
        Error::unless(moves || self.level.is_some(), || {
            let name = self.energy_name();
            format!("the state is an equilibrium or a singularity; give another, or fix `{name}`")
        })?;
        let mut stream = Stream::new(0, 0);
        let found = (0..64).find_map(|attempt| {
            let spread = f64::from(attempt) / 32.0 * norm(&state).max(0.1);
            let state = state.map(|value| value + spread * stream.normal());
            self.kick(state, level, &mut stream)
                .or_else(|| self.flow.onto_shell(state, level, |slopes| slopes))
        });
        Ok((found.ok_or_else(|| self.no_shell(level))?, level))
    }

    /// The state of the shell at the same position with momenta in a random direction.
    fn kick(&mut self, mut state: State, level: f64, stream: &mut Stream) -> Option<State> {
        let momenta @ [u, v] = self.flow.canonical.momenta;
        let length = Some(state[u].hypot(state[v])).filter(|&length| length > 0.0);
        let (length, (sin, cos)) = (length.unwrap_or(1.0), stream.uniform(0.0, TAU).sin_cos());
        (state[u], state[v]) = (length * cos, length * sin);
        let steer = |slopes: State| from_fn(|i| f64::from(momenta.contains(&i)) * slopes[i]);
        self.flow.onto_shell(state, level, steer)
    }

    /// A random state of the shell. Kicks and flights in turn need no bounds on the region. Some
    /// walks are short, so that in an open system they stay where the orbits are.
    fn wander(&mut self, mut state: State, level: f64, time: f64, stream: &mut Stream) -> State {
        for _ in 0..stream.uniform(1.0, 7.0) as usize {
            state = self.kick(state, level, stream).unwrap_or(state);
            let duration = time * stream.uniform(0.0, 1.0).powi(2);
            if let Ok(end) = self.flow.plain.integrate(&state, 0.0, duration) {
                state = from_fn(|i| end.state()[i]);
            }
        }
        self.kick(state, level, stream).unwrap_or(state)
    }

    /// The orbits from a random start's closest return and from one other; `None` if it escapes.
    fn attempt(
        &mut self,
        home: State,
        level: f64,
        max_period: f64,
        stream: &mut Stream,
    ) -> Option<Vec<Iterate>> {
        let (horizon, mut returns) = (1.15 * max_period, Vec::new());
        let state = self.wander(home, level, max_period, stream);
        let state = self.flow.onto_shell(state, level, |slopes| slopes)?;
        let (state, plane) = self.place(state, level, 2.0 * horizon).ok()?;
        // The returns before an escape count all the same.
        let _ = self
            .flow
            .returns(&state, &plane, horizon, |end, _| returns.push(end));
        returns.sort_by(|a, b| a.gap.total_cmp(&b.gap));
        let other = stream.uniform(1.0, returns.len().max(2) as f64) as usize;
        let newton = Newton {
            halvings: 1,
            ..self.newton(plane, level)
        };
        let close = |&end| {
            let first = self.flow.iterate(state, end);
            newton.close(&mut self.flow, first).ok()
        };
        let chosen = [returns.first()?].into_iter().chain(returns.get(other));
        Some(chosen.filter_map(close).collect())
    }

    /// Adds a new orbit and its copies.
    fn enter(&mut self, closed: &Iterate, census: &mut Census) -> Result<(), Error> {
        let class = census.orbits.last().map_or(0, |last| last.class + 1);
        let images = self.symmetries();
        let copies = images.iter().filter_map(|symmetry| {
            let image = symmetry.image(&mut self.flow, &closed.state);
            self.near(image, Some(closed.end.time), census.energy).ok()
        });
        let copies = copies.filter(|copy| (copy.end.time / closed.end.time - 1.0).abs() < 1e-6);
        let all: Vec<Iterate> = [*closed].into_iter().chain(copies).collect();
        for (index, closed) in all.into_iter().enumerate() {
            if index == 0 || census.find(&closed).is_none() {
                let mut orbit = self.flow.measure(&Iterate {
                    repeats: 1,
                    ..closed
                })?;
                self.count_copies(&mut orbit);
                let hits = usize::from(index == 0);
                census.orbits.push(Sighting { orbit, class, hits });
            }
        }
        Ok(())
    }
}

/// Orders the classes by period, and numbers them in that order.
fn sort(orbits: &mut Vec<Sighting>) {
    let mut classes: Vec<&[Sighting]> = orbits.chunk_by(|a, b| a.class == b.class).collect();
    let period = |class: &[Sighting]| class[0].orbit.orbit().period();
    classes.sort_by(|a, b| period(a).total_cmp(&period(b)));
    let renumbered = classes
        .into_iter()
        .enumerate()
        .flat_map(|(class, members)| {
            let members = members.iter().cloned();
            members.map(move |member| Sighting { class, ..member })
        });
    *orbits = renumbered.collect();
}
