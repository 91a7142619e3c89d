//! The filters that carry samples.

mod adaptive;
mod ensemble;

use epicycle_kernel::linalg::add_multiple;
use epicycle_kernel::random::Stream;
use ndarray::ArrayView2;

use super::chart::Coordinates;
use super::kernels::Kernels;
use super::snapshot::{self, Random};
use super::{
    Adaptation, Filter, Innovation, Measurement, Motion, Prior, Snapshot, Stage, Step, in_turn,
    roots,
};
use crate::{Error, Fidelities, Gaussian, Mixture, MultiFidelity, map};

const MOST_PARTICLES: usize = 10_000_000;

#[derive(Clone, Copy, Debug)]
enum Bandwidth {
    Silverman,
    Fixed(f64),
}

/// An ensemble filter. The seed fixes its results.
///
/// With a [`Chart`](super::Chart) the particles stay plain, and only the kernels and gains are formed there. The
/// density is cut off at the chart's edge: an update replaces the particles and kernels that reach beyond it, and
/// draws again where a new particle would. It fails if that befalls half of them.
#[derive(Clone, Debug)]
pub struct Particles {
    prior: Gaussian,
    /// The rows, one after another.
    points: Vec<f64>,
    /// Further draws from the density that the points came from, for an adaptive pass to add.
    reserve: Vec<f64>,
    coordinates: Coordinates,
    /// That of the kernels, if it has any.
    bandwidth: Option<Bandwidth>,
    adaptation: Option<Adaptation>,
    random: Random,
}

fn matrix(rows: &[f64], width: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((rows.len() / width, width), rows)
        .unwrap_or_else(|_| ndarray::aview2::<f64, 0>(&[]))
}

/// Each row of the first with that of the second.
fn side_by_side(first: &[f64], second: &[f64], count: usize) -> Vec<f64> {
    let mut both = Vec::with_capacity(first.len() + second.len());
    for (first, second) in first
        .chunks_exact(first.len() / count)
        .zip(second.chunks_exact(second.len() / count))
    {
        both.extend_from_slice(first);
        both.extend_from_slice(second);
    }
    both
}

impl Particles {
    /// The ensemble Kalman filter with perturbed measurements: one gain moves every particle.
    pub fn ensemble(prior: impl Into<Prior>, count: usize, seed: u64) -> Result<Self, Error> {
        let prior = prior.into();
        let n = prior.gaussian.mean().len();
        Error::unless(count > n && count <= MOST_PARTICLES, || {
            format!(
                "the particles must number from {} to {MOST_PARTICLES}",
                n + 1
            )
        })?;
        let mut filter = Self {
            prior: prior.gaussian.clone(),
            points: Vec::new(),
            reserve: Vec::new(),
            coordinates: Coordinates::of(&prior)?,
            bandwidth: None,
            adaptation: None,
            random: Random {
                seed,
                streams_used: 0,
            },
        };
        filter.points = filter.samples(&prior.gaussian, count);
        Ok(filter)
    }

    /// The kernel ensemble Gaussian mixture filter (Yun, Zanetti and Jones). Each particle becomes a Gaussian
    /// and takes its own unscented update, and new ones are drawn from the weighted sum. It is no bootstrap filter,
    /// and needs no process noise. Each update widens the directions that it does not see by 1 + β, so the
    /// covariance is about twice too large by design. For an orbit, give the prior a [`chart`](Prior::chart) of
    /// equinoctial elements.
    pub fn kernels(prior: impl Into<Prior>, count: usize, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            bandwidth: Some(Bandwidth::Silverman),
            ..Self::ensemble(prior, count, seed)?
        })
    }

    /// With kernels whose covariance is `bandwidth` times the particles', in place of Silverman's β.
    pub fn with_bandwidth(mut self, bandwidth: f64) -> Result<Self, Error> {
        Error::unless(bandwidth > 0.0 && bandwidth <= 1.0, || {
            format!("the bandwidth must be above 0 and at most 1, not {bandwidth}")
        })?;
        self.bandwidth = Some(Bandwidth::Fixed(bandwidth));
        Ok(self)
    }

    /// The kernels' β, if it has any.
    pub fn bandwidth(&self) -> Option<f64> {
        let (n, count) = (self.variables() as f64, self.components() as f64);
        self.bandwidth.map(|bandwidth| match bandwidth {
            Bandwidth::Silverman => (4.0 / ((n + 2.0) * count)).powf(2.0 / (n + 4.0)),
            Bandwidth::Fixed(value) => value,
        })
    }

    /// The particles, as rows.
    pub fn points(&self) -> ArrayView2<'_, f64> {
        matrix(&self.points, self.variables())
    }

    /// The Gaussian sum that an update of the kernels would draw from, in the chart's coordinates if there is one.
    pub fn posterior(&self, measurement: &Measurement) -> Result<Mixture, Error> {
        self.compared(measurement)?.mixture()
    }

    fn variables(&self) -> usize {
        self.prior.mean().len()
    }

    fn name(&self) -> &'static str {
        self.bandwidth.map_or("ensemble", |_| "kernels")
    }

    fn stream(&mut self) -> Stream {
        self.random.streams_used = self.random.streams_used.wrapping_add(1);
        Stream::new(self.random.seed, self.random.streams_used)
    }

    fn samples(&mut self, gaussian: &Gaussian, count: usize) -> Vec<f64> {
        let (mut random, mut standard) = (self.stream(), gaussian.mean().to_vec());
        let mut rows = gaussian.mean().repeat(count);
        for row in rows.chunks_exact_mut(standard.len()) {
            standard.fill_with(|| random.normal());
            roots::displace(row, gaussian.lower(), &standard);
        }
        rows
    }

    /// Some points after a motion. A cheap map's collocation is built on them, unless it is there already.
    fn moved<'a>(
        &mut self,
        mut inputs: Vec<f64>,
        motion: &Motion<'a>,
        collocation: &mut Option<MultiFidelity<'a>>,
    ) -> Result<Vec<f64>, Error> {
        motion.check(self.variables())?;
        let count = inputs.len() / self.variables();
        if let Some(disturbance) = &motion.disturbance {
            inputs = side_by_side(&inputs, &self.samples(disturbance, count), count);
        }
        let width = inputs.len() / count;
        if let (Some((cheap, tolerance)), None) = (motion.cheap, &collocation) {
            // A combination of angles is none, once they have been wrapped.
            Error::unless(self.coordinates.plain.turns().is_empty(), || {
                "a cheap map needs a state without angles".into()
            })?;
            *collocation =
                Some(Fidelities::new(cheap, motion.map, tolerance).build(matrix(&inputs, width))?);
        }
        let mut next = match collocation {
            Some(collocation) => map::rows(collocation, &inputs, width)?,
            None => map::rows(motion.map, &inputs, width)?,
        };
        if let Some(noise) = &motion.noise {
            add_multiple(&mut next, 1.0, &self.samples(noise, count));
        }
        Ok(next)
    }

    fn settle(&mut self, points: Vec<f64>) {
        (self.points, self.reserve) = (points, Vec::new());
        self.coordinates
            .plain
            .centre(&mut self.points, self.prior.mean().len());
    }

    fn compared(&self, measurement: &Measurement) -> Result<Kernels, Error> {
        let bandwidth = self
            .bandwidth()
            .ok_or_else(|| Error::Input("the ensemble Kalman filter has no kernels".into()))?;
        Kernels::new(
            &self.points,
            self.variables(),
            bandwidth,
            &self.coordinates,
            measurement,
        )
    }

    /// Draws `total` points of the posterior, of which those beyond the present number are the reserve.
    fn resample(
        &mut self,
        kernels: &Kernels,
        measurement: &Measurement,
        total: usize,
    ) -> Result<Innovation, Error> {
        let innovation = kernels.judge(measurement)?;
        if innovation.is_accepted {
            let mut random = self.stream();
            let mut points = kernels.draw(total, &self.coordinates, &mut random)?;
            self.reserve = points.split_off(self.points.len());
            self.points = points;
        }
        Ok(innovation)
    }
}

impl Filter for Particles {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        let next = self.moved(self.points.clone(), motion, &mut None)?;
        self.settle(next);
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        if self.bandwidth.is_none() {
            return self.update_ensemble(measurement);
        }
        let total = self
            .adaptation
            .map_or(self.components(), |adaptation| adaptation.most);
        self.resample(&self.compared(measurement)?, measurement, total)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.coordinates
            .plain
            .wrapped(&roots::moments(&self.points, self.variables())?)
    }

    fn components(&self) -> usize {
        self.points.len() / self.variables()
    }

    fn pass(&mut self, steps: &[Step]) -> Result<Vec<Stage>, Error> {
        let Some(adaptation) = self.adaptation.filter(|_| !steps.is_empty()) else {
            return in_turn(self, steps);
        };
        let stages;
        (*self, stages) = self.clone().adapted(steps, &adaptation)?;
        Ok(stages)
    }

    fn snapshot(&self) -> Snapshot {
        let mut saved = Snapshot::new(self.name(), self.variables(), self.coordinates.is_charted());
        saved.particles = snapshot::rows(self.points());
        saved.reserve = snapshot::rows(matrix(&self.reserve, self.variables()));
        saved.random = Some(self.random);
        saved
    }

    fn restore(&mut self, saved: &Snapshot) -> Result<(), Error> {
        let (n, count) = (self.variables(), self.components());
        saved.check(self.name(), n, self.coordinates.is_charted())?;
        Error::unless(saved.particles.len() == count, || {
            format!(
                "the snapshot has {} particles, and this filter has {count}",
                saved.particles.len()
            )
        })?;
        (self.points, self.reserve, self.random) = (
            snapshot::entries("particles", &saved.particles, n)?,
            snapshot::entries("reserve", &saved.reserve, n)?,
            saved
                .random
                .ok_or_else(|| Error::Input("the snapshot lacks its `random`".into()))?,
        );
        Ok(())
    }
}
