//! The unscented update of many Gaussians that share one covariance.
//!
//! No posterior covariance is formed. Let M be the root of a kernel's residual r, with W = M Mᵀ, and let its first
//! columns D be the slopes along the kernel's factor L. For a standard normal ω that begins with ξ, the point
//! L (ξ + Dᵀ W⁻¹ (r - M ω)) from the centre has exactly that kernel's posterior density.

use epicycle_kernel::linalg::{add_multiple, dot};
use epicycle_kernel::random::Stream;
use ndarray::Array2;
use rayon::prelude::*;

use super::chart::Coordinates;
use super::sigma::Sigma;
use super::{Innovation, Measurement, roots};
use crate::{Error, Gaussian, Mixture, map};

/// Kernels are compared so many at a time, so that their sigma points stay in the cache.
const BATCH: usize = 64;
/// The draws in a row that may fall outside the chart.
const MOST_MISSES: usize = 1000;

/// The innovation of a Gaussian sum, from each component's weight, residual and the factor of its covariance.
pub(super) fn judge<'a>(
    measurement: &Measurement,
    parts: impl Iterator<Item = (f64, &'a [f64], &'a [f64])> + Clone,
) -> Result<Innovation, Error> {
    let m = measurement.map.outputs();
    let (mut residuals, mut mean) = (Vec::new(), vec![0.0; m]);
    parts
        .clone()
        .for_each(|part| residuals.extend_from_slice(part.1));
    measurement.angles.centre(&mut residuals, m);
    let total: f64 = parts.clone().map(|part| part.0).sum();
    for (part, residual) in parts.clone().zip(residuals.chunks_exact(m)) {
        add_multiple(&mut mean, part.0 / total, residual);
    }
    let mut rows = Vec::with_capacity(residuals.len() * (m + 1));
    for j in 0..m {
        for ((weight, _, lower), residual) in parts.clone().zip(residuals.chunks_exact(m)) {
            let scale = (weight / total).sqrt();
            rows.extend(lower[j * m..][..m].iter().map(|entry| entry * scale));
            rows.push((residual[j] - mean[j]) * scale);
        }
    }
    measurement.angles.shorten(&mut mean);
    Ok(measurement.judge(roots::gaussian(mean, &mut rows)?))
}

/// So many plain points, each from `propose`, which is asked again where its point cannot leave the chart.
pub(super) fn within(
    coordinates: &Coordinates,
    (count, n): (usize, usize),
    mut propose: impl FnMut(&mut [f64]),
) -> Result<Vec<f64>, Error> {
    let (mut points, mut held) = (vec![0.0; count * n], vec![0.0; n]);
    for point in points.chunks_exact_mut(n) {
        for misses in 1.. {
            propose(&mut held);
            match coordinates.leave(&held, point) {
                Ok(()) => break,
                Err(error) if misses == MOST_MISSES => return Err(error),
                Err(_) => {}
            }
        }
    }
    coordinates.plain.centre(&mut points, n);
    Ok(points)
}

/// One of `count` places, with even chances.
pub(super) fn pick(random: &mut Stream, count: usize) -> usize {
    (random.uniform(0.0, count as f64) as usize).min(count - 1)
}

/// Writes a kernel's r, factor of W, and M from its images, and gives the logarithm of its likelihood. `work` is as long as M.
fn compare(
    sigma: &Sigma,
    measurement: &Measurement,
    images: &mut [f64],
    block: &mut [f64],
    work: &mut [f64],
) -> f64 {
    let m = measurement.reading.mean().len();
    let (residual, rest) = block.split_at_mut(m);
    let (lower, root) = rest.split_at_mut(m * m);
    measurement.angles.align(images, m);
    sigma.summarise(images, Some(measurement.reading.lower()), residual, root);
    for (residual, reading) in residual.iter_mut().zip(measurement.reading.mean()) {
        *residual = reading - *residual;
    }
    measurement.angles.shorten(residual);
    work.copy_from_slice(root);
    roots::factor(work, m, lower);
    let standard = &mut work[..m];
    standard.copy_from_slice(residual);
    roots::solve(lower, m, standard);
    -0.5 * dot(standard, standard) - (0..m).map(|j| lower[j * m + j].ln()).sum::<f64>()
}

/// Appends the plain sigma points of a kernel, unless one of them cannot leave the chart.
fn push_points(
    points: &mut Vec<f64>,
    centre: &[f64],
    offsets: &[f64],
    coordinates: &Coordinates,
) -> Result<(), Error> {
    let (start, n) = (points.len(), centre.len());
    points.extend_from_slice(offsets);
    for point in points[start..].chunks_exact_mut(n) {
        add_multiple(point, 1.0, centre);
    }
    coordinates
        .leave_rows(&mut points[start..], n, n)
        .inspect_err(|_| points.truncate(start))
}

/// The kernels about some particles, compared with a measurement.
pub(super) struct Kernels {
    n: usize,
    m: usize,
    /// The columns of M.
    width: usize,
    centres: Vec<f64>,
    /// L.
    factor: Vec<f64>,
    /// For each kernel: r, the factor of W, and M.
    blocks: Vec<f64>,
    /// The posterior weights, with 1 as the greatest.
    weights: Vec<f64>,
}

impl Kernels {
    /// Kernels that reach outside the chart are left out.
    pub fn new(
        points: &[f64],
        n: usize,
        bandwidth: f64,
        coordinates: &Coordinates,
        measurement: &Measurement,
    ) -> Result<Self, Error> {
        let mut centres = coordinates.enter_samples(points, n)?.0;
        let factor = Vec::from_iter(
            roots::moments(&centres, n)?
                .lower()
                .iter()
                .map(|entry| entry * bandwidth.sqrt()),
        );
        let sigma = Sigma::classic(n);
        let offsets = sigma.points(&Gaussian::from_lower(vec![0.0; n], factor.clone())?);
        let m = measurement.map.outputs();
        let (width, count) = (
            sigma.width(m, Some(measurement.reading.lower())),
            centres.len() / n,
        );
        let size = m * (1 + m + width);

        // For each kernel: its log likelihood, or why it is left out.
        let batch =
            |(centres, blocks): (&[f64], &mut [f64])| {
                let mut points = Vec::with_capacity(BATCH * offsets.len());
                let outcomes = Vec::from_iter(
                    centres
                        .chunks_exact(n)
                        .map(|centre| push_points(&mut points, centre, &offsets, coordinates)),
                );
                let (mut images, mut work) = (
                    map::rows(measurement.map, &points, n)?,
                    vec![0.0; m * width],
                );
                let mut images = images.chunks_exact_mut(sigma.count() * m);
                let logs = outcomes.into_iter().zip(blocks.chunks_exact_mut(size)).map(
                    |(outcome, block)| {
                        outcome.map(|()| {
                            compare(
                                &sigma,
                                measurement,
                                images.next().unwrap_or_default(),
                                block,
                                &mut work,
                            )
                        })
                    },
                );
                Ok(Vec::from_iter(logs))
            };
        let mut blocks = vec![0.0; count * size];
        let batches: Vec<Result<_, Error>> = centres
            .par_chunks(BATCH * n)
            .zip(blocks.par_chunks_mut(BATCH * size))
            .with_min_len(2)
            .map(batch)
            .collect();
        let batches = batches.into_iter().collect::<Result<Vec<_>, _>>()?;
        let (mut weights, mut failure) = (Vec::with_capacity(count), None);
        for (kernel, outcome) in batches.into_iter().flatten().enumerate() {
            if failure.is_some() {
                centres.copy_within(kernel * n..(kernel + 1) * n, weights.len() * n);
                blocks.copy_within(kernel * size..(kernel + 1) * size, weights.len() * size);
            }
            match outcome {
                Ok(log) => weights.push(log),
                Err(error) => failure = Some(error),
            }
        }
        if let Some(error) = failure.filter(|_| 2 * weights.len() <= count) {
            return Err(error);
        }
        let best = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if !best.is_finite() {
            return Err(Error::Failed(
                "no kernel can explain the measurement".into(),
            ));
        }
        weights
            .iter_mut()
            .for_each(|log| *log = (*log - best).exp());
        Ok(Self {
            n,
            m,
            width,
            centres,
            factor,
            blocks,
            weights,
        })
    }

    /// One kernel's r, factor of W, and M.
    fn block(&self, kernel: usize) -> (&[f64], &[f64], &[f64]) {
        let size = self.m * (1 + self.m + self.width);
        let (residual, rest) = self.blocks[kernel * size..][..size].split_at(self.m);
        let (lower, root) = rest.split_at(self.m * self.m);
        (residual, lower, root)
    }

    pub fn judge(&self, measurement: &Measurement) -> Result<Innovation, Error> {
        let blocks = (0..self.weights.len()).map(|kernel| self.block(kernel));
        judge(
            measurement,
            blocks.map(|(residual, lower, _)| (1.0, residual, lower)),
        )
    }

    /// For each element, how many of some draws from the prediction fall below the reading.
    pub fn ranks(&self, draws: usize, random: &mut Stream) -> Vec<usize> {
        let mut ranks = vec![0; self.m];
        for _ in 0..draws {
            let (residual, lower, _) = self.block(pick(random, self.weights.len()));
            let standard = Vec::from_iter((0..self.m).map(|_| random.normal()));
            for (j, rank) in ranks.iter_mut().enumerate() {
                *rank += usize::from(dot(&lower[j * self.m..], &standard) < residual[j]);
            }
        }
        ranks
    }

    /// Writes the point of a kernel's posterior that belongs to `omega`, which is spoilt. `work` has m entries.
    fn place(&self, kernel: usize, omega: &mut [f64], work: &mut [f64], point: &mut [f64]) {
        let (residual, lower, root) = self.block(kernel);
        for (j, rest) in work.iter_mut().enumerate() {
            *rest = residual[j] - dot(&root[j * self.width..], omega);
        }
        roots::solve(lower, self.m, work);
        roots::solve_transposed(lower, work);
        for (j, &amount) in work.iter().enumerate() {
            add_multiple(&mut omega[..self.n], amount, &root[j * self.width..]);
        }
        point.copy_from_slice(&self.centres[kernel * self.n..][..self.n]);
        roots::displace(point, &self.factor, omega);
    }

    /// Plain points of the posterior: a kernel by its weight, and then a point of its own Gaussian.
    pub fn draw(
        &self,
        count: usize,
        coordinates: &Coordinates,
        random: &mut Stream,
    ) -> Result<Vec<f64>, Error> {
        let totals = Vec::from_iter(self.weights.iter().scan(0.0, |total, weight| {
            *total += weight;
            Some(*total)
        }));
        let (mut omega, mut work, last) =
            (vec![0.0; self.width], vec![0.0; self.m], totals.len() - 1);
        within(coordinates, (count, self.n), |point| {
            let share = random.uniform(0.0, totals[last]);
            omega.fill_with(|| random.normal());
            self.place(
                totals.partition_point(|&total| total <= share).min(last),
                &mut omega,
                &mut work,
                point,
            );
        })
    }

    /// The posterior, without the kernels whose weight underflows.
    pub fn mixture(&self) -> Result<Mixture, Error> {
        let component = |(kernel, &weight): (usize, &f64)| {
            let point = |column: usize| {
                let (mut omega, mut point) = (
                    Vec::from_iter((0..self.width).map(|k| f64::from(k == column))),
                    vec![0.0; self.n],
                );
                self.place(kernel, &mut omega, &mut vec![0.0; self.m], &mut point);
                point
            };
            let (mean, ends) = (
                point(self.width),
                Vec::from_iter((0..self.width).map(point)),
            );
            let root = Array2::from_shape_fn((self.n, self.width), |(i, k)| ends[k][i] - mean[i]);
            Ok((weight, roots::of(mean, root.view())?))
        };
        let kept = self
            .weights
            .iter()
            .enumerate()
            .filter(|kernel| *kernel.1 > 1e-300);
        Mixture::new(kept.map(component).collect::<Result<_, Error>>()?)
    }
}
