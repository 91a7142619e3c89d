//! The filters that carry samples.

use epicycle_kernel::random::Stream;
use ndarray::{Array1, Array2, ArrayView2, Axis, aview1, concatenate};

use super::aegis::{classic, update_sum};
use super::joint::Joint;
use super::steps::Angles;
use super::{Filter, Innovation, Measurement, Motion, Prior};
use crate::{Error, Fidelities, Gaussian, map};

const MOST_PARTICLES: usize = 10_000_000;

/// An ensemble filter. The seed fixes its results.
#[derive(Clone, Debug)]
pub struct Particles {
    points: Array2<f64>,
    angles: Angles,
    /// That of the kernels, if it has any.
    bandwidth: Option<f64>,
    seed: u64,
    /// The sets of random numbers so far.
    draws: u64,
}

fn draw(gaussian: &Gaussian, random: &mut Stream) -> Array1<f64> {
    gaussian
        .factor()
        .dot(&Array1::from_shape_simple_fn(gaussian.mean().len(), || {
            random.normal()
        }))
        + aview1(gaussian.mean())
}

/// The mean and the sample covariance of the rows.
fn moments(points: ArrayView2<f64>) -> Result<Gaussian, Error> {
    let offsets = &points - &points.row(0);
    let shift = offsets.sum_axis(Axis(0)) / points.nrows() as f64;
    Gaussian::from_root(
        &(&shift + &points.row(0)).to_vec(),
        ((offsets - &shift) / (points.nrows() as f64 - 1.0).sqrt()).t(),
    )
}

impl Particles {
    /// The ensemble Kalman filter with perturbed measurements: one gain moves every particle.
    pub fn ensemble(prior: impl Into<Prior>, count: usize, seed: u64) -> Result<Self, Error> {
        let Prior { gaussian, angles } = prior.into();
        let n = gaussian.mean().len();
        Error::unless(count > n && count <= MOST_PARTICLES, || {
            format!(
                "the particles must number from {} to {MOST_PARTICLES}",
                n + 1
            )
        })?;
        let mut filter = Self {
            points: Array2::zeros((count, n)),
            angles,
            bandwidth: None,
            seed,
            draws: 0,
        };
        filter.points = filter.samples(&gaussian);
        Ok(filter)
    }

    /// The kernel ensemble Gaussian mixture filter (Yun, Zanetti and Jones). Each particle becomes a Gaussian
    /// and takes its own unscented update, and new ones are drawn from the weighted sum. It is no bootstrap filter,
    /// and needs no process noise. Each update widens the directions that it does not see by 1 + β, so the
    /// covariance is about twice too large by design. The kernels live in the state's coordinates: for an orbit,
    /// take equinoctial elements.
    pub fn kernels(prior: impl Into<Prior>, count: usize, seed: u64) -> Result<Self, Error> {
        let filter = Self::ensemble(prior, count, seed)?;
        let n = filter.points.ncols() as f64;
        filter.with_bandwidth((4.0 / ((n + 2.0) * count as f64)).powf(2.0 / (n + 4.0)))
    }

    /// With kernels whose covariance is `bandwidth` times the particles', in place of Silverman's β.
    pub fn with_bandwidth(mut self, bandwidth: f64) -> Result<Self, Error> {
        Error::unless(bandwidth > 0.0 && bandwidth <= 1.0, || {
            format!("the bandwidth must be above 0 and at most 1, not {bandwidth}")
        })?;
        self.bandwidth = Some(bandwidth);
        Ok(self)
    }

    /// The kernels' β, if it has any.
    pub fn bandwidth(&self) -> Option<f64> {
        self.bandwidth
    }

    /// The particles, as rows.
    pub fn points(&self) -> ArrayView2<'_, f64> {
        self.points.view()
    }

    fn random(&mut self) -> Stream {
        self.draws += 1;
        Stream::new(self.seed, self.draws)
    }

    /// One for each particle.
    fn samples(&mut self, gaussian: &Gaussian) -> Array2<f64> {
        let (mut random, mut rows) = (
            self.random(),
            Array2::zeros((self.points.nrows(), gaussian.mean().len())),
        );
        rows.rows_mut()
            .into_iter()
            .for_each(|mut row| row.assign(&draw(gaussian, &mut random)));
        rows
    }

    fn update_kernels(
        &mut self,
        measurement: &Measurement,
        bandwidth: f64,
    ) -> Result<Innovation, Error> {
        let (count, n) = self.points.dim();
        let kernel = Gaussian::from_root(
            &vec![0.0; n],
            (&moments(self.points())?.factor() * bandwidth.sqrt()).view(),
        )?;
        let offsets = classic(n)?.points(&kernel)?;
        let size = offsets.nrows();
        let points = Array2::from_shape_fn((count * size, n), |(row, i)| {
            self.points[[row / size, i]] + offsets[[row % size, i]]
        });
        let (innovation, posterior) = update_sum(&vec![1.0; count], &points, measurement)?;
        if innovation.is_accepted {
            let totals = Vec::from_iter(posterior.iter().scan(0.0, |total, component| {
                *total += component.0;
                Some(*total)
            }));
            let mut random = self.random();
            for mut point in self.points.rows_mut() {
                let share = random.uniform(0.0, totals[totals.len() - 1]);
                let chosen = totals
                    .partition_point(|&total| total < share)
                    .min(totals.len() - 1);
                point.assign(&draw(&posterior[chosen].1, &mut random));
            }
        }
        Ok(innovation)
    }

    fn update_ensemble(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let images = measurement.predictions(self.points())?;
        let both = moments(concatenate![Axis(1), images, self.points].view())?;
        let joint = Joint::new(
            both.mean(),
            both.factor(),
            images.ncols(),
            Some(measurement.reading.factor()),
        )?;
        let innovation = joint.judge(measurement)?;
        if innovation.is_accepted {
            let readings = self.samples(&measurement.reading);
            for ((mut point, image), reading) in self
                .points
                .rows_mut()
                .into_iter()
                .zip(images.rows())
                .zip(readings.rows())
            {
                point += &joint.shift(
                    &measurement
                        .angles
                        .difference(&reading.to_vec(), &image.to_vec()),
                );
            }
        }
        Ok(innovation)
    }
}

impl Filter for Particles {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        motion.check(self.points.ncols())?;
        let extra = motion
            .disturbance
            .as_ref()
            .map(|disturbance| self.samples(disturbance));
        let inputs = extra.map_or_else(
            || self.points.clone(),
            |extra| concatenate![Axis(1), self.points, extra],
        );
        let mut next = match motion.cheap {
            Some((cheap, tolerance)) => {
                // A combination of angles is none, once they have been wrapped.
                Error::unless(self.angles.turns().is_empty(), || {
                    "a cheap map needs a state without angles".into()
                })?;
                map::all(
                    &Fidelities::new(cheap, motion.map, tolerance).build(inputs.view())?,
                    inputs.view(),
                )?
            }
            None => map::all(motion.map, inputs.view())?,
        };
        if let Some(noise) = &motion.noise {
            next += &self.samples(noise);
        }
        self.points = self.angles.align(next);
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        match self.bandwidth {
            Some(bandwidth) => self.update_kernels(measurement, bandwidth),
            None => self.update_ensemble(measurement),
        }
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&moments(self.points())?)
    }
}
