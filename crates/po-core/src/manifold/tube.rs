//! Trajectories seeded on a manifold, and followed as an ensemble.

use std::f64::consts::PI;

use epicycle_kernel::linalg::{add_multiple, norm};
use epicycle_kernel::random::Stream;
use epicycle_ode::{Direction, Ensemble, Event, Integrator};
use ndarray::Array2;
use rayon::prelude::*;

use super::preimage::preimage;
use super::{Manifold, NEAR};
use crate::Error;

const MOST_SEEDS: usize = 1_000_000;
/// Backward in time, a dissipative flow may need ever shorter steps.
const MOST_STEPS: u64 = 200_000;
/// The default time, in units of that in which a seed's distance grows to the orbit's size: without
/// a section, and with one.
const LINGER: [f64; 2] = [1.4, 5.0];
const MOST_PERIODS: f64 = 1000.0;
const GOLDEN: f64 = 0.618_033_988_749_894_9;

/// A side of a manifold. On `Plus`, the first variable that the leading direction moves at the
/// orbit's start is greater than on the orbit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the type explains both")]
pub enum Side {
    Plus,
    Minus,
}

/// Why a trajectory ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// Its time was up.
    Time,
    /// It reached the section of this number, from 0.
    Section(usize),
    /// It could not be followed further, for this reason.
    Failed(String),
}

/// One trajectory on a manifold.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strand {
    /// The side on which it starts.
    pub side: Side,
    /// The time along the orbit of the point beside which it starts.
    pub phase: f64,
    /// The model's time at its start.
    pub start_time: f64,
    /// Its first state.
    pub start: Vec<f64>,
    /// The model's time at its end: before the start, on a stable manifold.
    pub time: f64,
    /// Its last good state.
    pub state: Vec<f64>,
    /// Why it ended.
    pub fate: Fate,
}

/// Chooses the trajectories that stand for a [`Manifold`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Tube<'a> {
    manifold: &'a Manifold,
    count: usize,
    sides: Vec<Side>,
    distance: Option<f64>,
    time: Option<f64>,
    sections: Vec<(String, Direction)>,
}

impl<'a> Tube<'a> {
    pub(super) fn new(manifold: &'a Manifold) -> Self {
        Self {
            manifold,
            count: if manifold.dynamics.tick.is_some() {
                1000
            } else {
                50
            },
            sides: vec![Side::Plus, Side::Minus],
            distance: None,
            time: None,
            sections: Vec::new(),
        }
    }

    /// The trajectories on each side. The default is 50, or 1000 for a map or a forced flow.
    pub fn count(mut self, count: usize) -> Self {
        self.count = count;
        self
    }

    /// Keeps one side only.
    pub fn side(mut self, side: Side) -> Self {
        self.sides = vec![side];
        self
    }

    /// The Euclidean distance of the seeds from the orbit.
    pub fn distance(mut self, distance: f64) -> Self {
        self.distance = Some(distance);
        self
    }

    /// How long to follow the trajectories: a positive time, for a stable manifold too. If the model
    /// depends on time, it counts from the initial time, which every seed reaches within a period.
    pub fn time(mut self, time: f64) -> Self {
        self.time = Some(time);
        self
    }

    /// Stops each trajectory where it first crosses a surface, in this direction as time increases.
    pub fn until(mut self, surface: impl Into<String>, direction: Direction) -> Self {
        self.sections.push((surface.into(), direction));
        self
    }

    /// The distance in force. The default is about a millionth of the orbit's size.
    pub fn seed_distance(&self) -> f64 {
        self.distance.unwrap_or_else(|| self.manifold.near())
    }

    /// The time in force. The default lets the trajectories get well away from the orbit.
    pub fn duration(&self) -> f64 {
        self.time.unwrap_or_else(|| {
            let manifold = self.manifold;
            let growth = (manifold.near() / NEAR / self.seed_distance())
                .ln()
                .max(1.0);
            let periods = growth / manifold.multipliers()[0].log_modulus().abs();
            let periods =
                (periods * LINGER[usize::from(!self.sections.is_empty())]).min(MOST_PERIODS);
            let time = periods * manifold.orbit.period();
            manifold
                .dynamics
                .tick
                .map_or(time, |tick| (time / tick).ceil() * tick)
        })
    }

    fn sense(&self) -> f64 {
        if self.manifold.is_unstable { 1.0 } else { -1.0 }
    }

    /// Seed `index`, as its phase and its displacement on the side `Plus`.
    fn seed(&self, index: usize, mut distance: f64) -> Result<(f64, Vec<f64>), Error> {
        let manifold = self.manifold;
        // An orbit with switches may start on one.
        let shift = if manifold.dynamics.model.is_smooth() {
            0.0
        } else {
            0.5
        };
        let mut phase = manifold.orbit.period() * (index as f64 + shift) / self.count as f64;
        if manifold.dynamics.is_map() {
            // The seeds beside each point fill the gap that one iteration would leave.
            let (growth, node) = (&manifold.modes[0].growth, phase as usize);
            let outward = match manifold.is_unstable {
                true => growth[node],
                false => growth[(node + growth.len() - 1) % growth.len()].recip(),
            };
            distance *= outward.powf(-phase.fract());
            phase = phase.floor();
        }
        let directions = manifold.directions(phase)?;
        let mut weights = match directions.len() {
            1 => vec![1.0],
            2 => <[f64; 2]>::from((PI * (index as f64 * GOLDEN + 0.5).fract()).sin_cos()).to_vec(),
            count => {
                let mut stream = Stream::new(0, index as u64);
                (0..count).map(|_| stream.normal()).collect()
            }
        };
        weights[0] = weights[0].abs();
        let mut displacement = vec![0.0; manifold.scales.len()];
        for (weight, direction) in weights.iter().zip(&directions) {
            add_multiple(
                &mut displacement,
                distance * weight / norm(&weights),
                direction,
            );
        }
        Ok((phase, displacement))
    }

    fn seeds(&self) -> Result<Vec<Strand>, Error> {
        let (orbit, distance) = (&self.manifold.orbit, self.seed_distance());
        let seeds = (0..self.count)
            .into_par_iter()
            .map(|index| self.seed(index, distance));
        let seeds = seeds.collect::<Result<Vec<_>, _>>()?;
        let strand = |side: Side, (phase, displacement): &(f64, Vec<f64>)| {
            let mut start = orbit.state_at(*phase);
            add_multiple(
                &mut start,
                if side == Side::Plus { 1.0 } else { -1.0 },
                displacement,
            );
            let lead = match (orbit.model().is_autonomous(), self.manifold.is_unstable) {
                (true, _) => 0.0,
                (false, true) => phase - orbit.period(),
                (false, false) => *phase,
            };
            let time = orbit.model().initial_time() + lead;
            Strand {
                side,
                phase: *phase,
                start_time: time,
                state: start.clone(),
                start,
                time,
                fate: Fate::Time,
            }
        };
        Ok(self
            .sides
            .iter()
            .flat_map(|&side| seeds.iter().map(move |seed| strand(side, seed)))
            .collect())
    }

    /// The trajectories, side by side and in order of phase. One that fails loses no other.
    pub fn run(&self) -> Result<Vec<Strand>, Error> {
        let (model, is_map) = (self.manifold.orbit.model(), self.manifold.dynamics.is_map());
        Error::unless((1..=MOST_SEEDS).contains(&self.count), || {
            format!("the count must be between 1 and {MOST_SEEDS}")
        })?;
        for (what, value) in [
            ("distance", self.seed_distance()),
            ("time", self.duration()),
        ] {
            Error::unless(value > 0.0 && value.is_finite(), || {
                format!("the {what} must be positive, not {value}")
            })?;
        }
        Error::unless(!is_map || self.duration().fract() == 0.0, || {
            "a map needs a whole number of iterations".into()
        })?;
        Error::unless(
            self.manifold.is_unstable || is_map || model.resets().is_empty(),
            || {
                "resets cannot be undone, so a stable manifold of this model cannot be followed back".into()
            },
        )?;
        let start = model.initial_time();
        let end = start + self.sense() * self.duration();
        let mut strands = self.seeds()?;
        if is_map && !(self.manifold.is_unstable && self.sections.is_empty()) {
            strands
                .par_iter_mut()
                .try_for_each(|strand| self.iterate(strand, end, |_, _| ()))?;
            return Ok(strands);
        }

        let event = |(surface, direction): &(String, Direction)| {
            Event::new(surface).direction(*direction).terminal()
        };
        let builder = self
            .sections
            .iter()
            .map(event)
            .fold(Integrator::builder(model), |builder, event| {
                builder.event(event)
            });
        let integrator = builder
            .step_limit(if is_map { u64::MAX } else { MOST_STEPS })
            .build()?;
        // An ensemble shares one clock, to which the seeds of a forced model are first brought.
        let late = strands.par_iter_mut().filter(|strand| strand.time != start);
        late.for_each_with(integrator.clone(), |integrator, strand| {
            let outcome = integrator.integrate(&strand.start, strand.start_time, start);
            if let Some(last) = outcome
                .as_ref()
                .map_or_else(epicycle_ode::Error::partial, Some)
            {
                (strand.time, strand.state) = (last.time(), last.state().to_vec());
            }
            strand.fate = outcome.map_or_else(
                |error| failed(&error),
                |last| last.stopped_by().map_or(Fate::Time, Fate::Section),
            );
        });
        let mut running: Vec<_> = strands
            .iter_mut()
            .filter(|strand| strand.fate == Fate::Time)
            .collect();
        let states = Array2::from_shape_fn((running.len(), model.dimension()), |(i, j)| {
            running[i].state[j]
        });
        let cloud = Ensemble::new(integrator).integrate(states.view(), start, end)?;
        for (row, (time, section)) in cloud.times().zip(cloud.stopped_by()).enumerate() {
            let strand = &mut running[row];
            (strand.time, strand.state) = (time, cloud.states().row(row).to_vec());
            strand.fate = section.map_or(Fate::Time, Fate::Section);
        }
        for (row, error) in cloud.failures() {
            running[*row].fate = failed(error);
        }
        Ok(strands)
    }

    /// Iterates a map either way, as far as `end` or the first iterate beyond a section.
    fn iterate(
        &self,
        strand: &mut Strand,
        end: f64,
        mut visit: impl FnMut(f64, &[f64]),
    ) -> Result<(), Error> {
        let (orbit, sense) = (&self.manifold.orbit, self.sense());
        let model = orbit.model();
        let surfaces = self
            .sections
            .iter()
            .map(|(surface, _)| model.expression(surface));
        let surfaces = surfaces.collect::<Result<Vec<_>, _>>()?;
        while strand.time != end && strand.fate == Fate::Time {
            let time = strand.time + sense;
            let next = if self.manifold.is_unstable {
                Some(model.evaluate(strand.time, &strand.state)?)
                    .filter(|next| next.iter().all(|x| x.is_finite()))
            } else {
                preimage(
                    model,
                    time,
                    orbit.state_at(strand.phase + time - strand.start_time),
                    &strand.state,
                )
            };
            let Some(next) = next else {
                let what = if self.manifold.is_unstable {
                    "image"
                } else {
                    "preimage"
                };
                strand.fate = Fate::Failed(format!("no finite {what} was found"));
                break;
            };
            for (index, (surface, (_, direction))) in
                surfaces.iter().zip(&self.sections).enumerate().rev()
            {
                let (before, after) = (
                    surface.value(strand.time, &strand.state)?,
                    surface.value(time, &next)?,
                );
                let rising = (after - before) * sense > 0.0;
                let counts =
                    *direction == Direction::Either || (*direction == Direction::Rising) == rising;
                if before != 0.0 && before * after <= 0.0 && counts {
                    strand.fate = Fate::Section(index);
                }
            }
            visit(time, &next);
            (strand.time, strand.state) = (time, next);
        }
        Ok(())
    }

    /// Times and states along one of the trajectories, close enough together to be drawn. Those of a
    /// forced flow are a forcing period apart, which shows the manifold of the stroboscopic map.
    pub fn path(&self, strand: &Strand) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        const PER_STEP: usize = 6;
        const MOST_DRAWN: usize = 5000;
        let mut path = vec![(strand.start_time, strand.start.clone())];
        if self.manifold.dynamics.is_map() {
            let mut again = Strand {
                time: strand.start_time,
                state: strand.start.clone(),
                fate: Fate::Time,
                ..strand.clone()
            };
            Error::unless(
                (strand.time - strand.start_time) * self.sense() >= 0.0,
                || "the trajectory is of another manifold".into(),
            )?;
            self.iterate(&mut again, strand.time, |time, state| {
                path.push((time, state.to_vec()))
            })?;
            return Ok(path);
        }
        let mut integrator = self.manifold.dynamics.dense.clone();
        if let Some(tick) = self.manifold.dynamics.tick {
            let first = self.manifold.orbit.model().initial_time();
            let times = (0..MOST_DRAWN).map(|k| first + self.sense() * tick * k as f64);
            let times: Vec<f64> = times
                .take_while(|time| (strand.time - time) * self.sense() >= 0.0)
                .collect();
            let outcome = integrator.sample(&strand.start, strand.start_time, &times);
            let samples = outcome
                .as_ref()
                .map_or_else(epicycle_ode::Error::partial, Some)
                .map_or(&[][..], |last| last.samples());
            return Ok(samples
                .iter()
                .map(|point| (point.time(), point.state().to_vec()))
                .collect());
        }
        let mut run = integrator.start(&strand.start, strand.start_time, strand.time)?;
        // A trajectory that failed is drawn as far as it gets.
        while path.len() < MOST_DRAWN * PER_STEP && run.step().unwrap_or(false) {
            let (from, to) = (run.previous_time(), run.time());
            for k in 1..PER_STEP {
                let time = from + (to - from) * k as f64 / PER_STEP as f64;
                path.push((time, run.point_at(time)?.state().to_vec()));
            }
            path.push((to, run.state().to_vec()));
        }
        Ok(path)
    }
}

fn failed(error: &epicycle_ode::Error) -> Fate {
    Fate::Failed(
        error
            .failure()
            .map_or_else(|| error.to_string(), ToString::to_string),
    )
}
