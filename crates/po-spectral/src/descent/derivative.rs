//! Derivatives along a loop, of which only a fundamental segment is stored.

use std::f64::consts::TAU;
use std::sync::Arc;

use epicycle_kernel::linalg::{Complex64, dot};
use ndarray::Array2;
use rustfft::{Fft, FftPlanner};

/// The damping of the sawtooth, which odd central differences do not see.
const DAMPING: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    /// Fourth-order central differences.
    Differences,
    /// The same with the sawtooth damped, by a term of fourth order.
    Damped,
    /// Exact for harmonics up to a third of the points, and damped differences above. It is near
    /// enough to differences for their banded factors to solve its systems by refinement.
    Spectral,
    /// Exact for all harmonics, with a dense matrix.
    Dense,
}

pub(super) struct Derivative {
    pub scheme: Scheme,
    /// The points of the segment.
    pub points: usize,
    /// The powers of the symmetry, which carry the segment round the loop. Without one, the identity.
    images: Vec<Array2<f64>>,
    /// For each order, the offsets and weights that go into the matrix, and the factor of each harmonic.
    stencils: Vec<Vec<(isize, f64)>>,
    symbols: Vec<Vec<Complex64>>,
    transforms: [Arc<dyn Fft<f64>>; 2],
    buffers: [Vec<Complex64>; 3],
}

impl Derivative {
    pub fn new(scheme: Scheme, points: usize, order: usize, images: Vec<Array2<f64>>) -> Self {
        let all = points * images.len();
        let mut planner = FftPlanner::new();
        let transforms = [planner.plan_fft_forward(all), planner.plan_fft_inverse(all)];
        let (mut stencils, mut symbols) = (vec![vec![(0, 1.0)]], vec![Vec::new()]);
        for k in 1..=order {
            let mut stencil = central(k, TAU / all as f64);
            if k % 2 == 1 && scheme != Scheme::Differences {
                let fourth = (-2..).zip([1.0, -4.0, 6.0, -4.0, 1.0]);
                stencil.extend(fourth.map(|(offset, weight)| (offset, DAMPING / 16.0 * weight)));
            }
            let factor = |index: usize| {
                let harmonic = index as f64 - if 2 * index > all { all as f64 } else { 0.0 };
                let is_exact = match scheme {
                    Scheme::Spectral => 3.0 * harmonic.abs() <= all as f64,
                    Scheme::Dense => 2 * index != all,
                    Scheme::Differences | Scheme::Damped => false,
                };
                if is_exact {
                    return Complex64::new(0.0, harmonic).powu(k as u32);
                }
                // The weights sum to zero; taking 1 from each exponential keeps low harmonics accurate.
                let term = |&(offset, weight): &(isize, f64)| {
                    let angle = TAU * harmonic * offset as f64 / all as f64;
                    weight * Complex64::new(-2.0 * (angle / 2.0).sin().powi(2), angle.sin())
                };
                stencil.iter().map(term).sum()
            };
            let symbol: Vec<Complex64> = (0..all).map(|index| factor(index) / all as f64).collect();
            if scheme == Scheme::Dense {
                let mut kernel = symbol.clone();
                transforms[0].process(&mut kernel);
                stencil = (0..).zip(kernel.iter().map(|weight| weight.re)).collect();
            }
            stencils.push(stencil);
            symbols.push(symbol);
        }
        let scratch = transforms
            .iter()
            .map(|fft| fft.get_inplace_scratch_len())
            .max();
        let buffers = [all, all, scratch.unwrap_or(0)].map(|length| vec![Complex64::ZERO; length]);
        Self {
            scheme,
            points,
            images,
            stencils,
            symbols,
            transforms,
            buffers,
        }
    }

    /// The points of the whole loop.
    pub fn all_points(&self) -> usize {
        self.points * self.images.len()
    }

    /// Writes the whole loop and its derivatives, by order and then by point, up to each chain's length.
    pub fn apply(&mut self, segment: &[f64], chains: &[Vec<usize>], jets: &mut [Vec<f64>]) {
        let (width, size) = (chains.len(), chains.len() * self.points);
        jets[0][..size].copy_from_slice(&segment[..size]);
        for (image, copy) in self
            .images
            .iter()
            .zip(jets[0].chunks_exact_mut(size))
            .skip(1)
        {
            let rows = image.as_slice().unwrap_or_default().chunks_exact(width);
            for (target, source) in copy
                .chunks_exact_mut(width)
                .zip(segment.chunks_exact(width))
            {
                target
                    .iter_mut()
                    .zip(rows.clone())
                    .for_each(|(x, row)| *x = dot(row, source));
            }
        }
        let [spectrum, product, scratch] = &mut self.buffers;
        for (j, chain) in chains.iter().enumerate() {
            let values = jets[0][j..].iter().step_by(width);
            spectrum
                .iter_mut()
                .zip(values)
                .for_each(|(z, x)| *z = (x - segment[j]).into());
            self.transforms[0].process_with_scratch(spectrum, scratch);
            for (jet, symbol) in jets.iter_mut().zip(&self.symbols).skip(1).take(chain.len()) {
                for ((product, z), factor) in product.iter_mut().zip(&*spectrum).zip(symbol) {
                    *product = z * factor;
                }
                self.transforms[1].process_with_scratch(product, scratch);
                jet[j..]
                    .iter_mut()
                    .step_by(width)
                    .zip(&*product)
                    .for_each(|(x, z)| *x = z.re);
            }
        }
    }

    /// Visits each unknown that a derivative of `chain` at `point` reads, with whether it lies round
    /// the end of the segment, and its weight.
    #[inline]
    pub fn visit(
        &self,
        point: usize,
        (chain, order): (usize, usize),
        mut visit: impl FnMut(usize, bool, f64),
    ) {
        let (points, width) = (self.points as isize, self.images[0].nrows());
        for &(offset, weight) in &self.stencils[order] {
            let place = point as isize + offset;
            if (0..points).contains(&place) {
                visit(place as usize * width + chain, false, weight);
                continue;
            }
            let image = place
                .div_euclid(points)
                .rem_euclid(self.images.len() as isize);
            let first = place.rem_euclid(points) as usize * width;
            for (i, &entry) in self.images[image as usize].row(chain).iter().enumerate() {
                if entry != 0.0 {
                    visit(first + i, true, weight * entry);
                }
            }
        }
    }
}

/// How many points to each side a fourth-order difference reads.
pub(super) fn reach(order: usize) -> usize {
    order.div_ceil(2) + 1
}

/// The fourth-order central difference: the derivatives at zero of Lagrange's polynomials.
fn central(order: usize, spacing: f64) -> Vec<(isize, f64)> {
    let offsets = -(reach(order) as isize)..=reach(order) as isize;
    let weight = |offset: isize| {
        let mut derivatives = vec![0.0; order + 1];
        derivatives[0] = 1.0;
        for other in offsets.clone().filter(|&other| other != offset) {
            for k in (0..=order).rev() {
                let lower = k as f64 * derivatives[k.saturating_sub(1)];
                derivatives[k] = (lower - other as f64 * derivatives[k]) / (offset - other) as f64;
            }
        }
        derivatives[order] / spacing.powi(order as i32)
    };
    offsets
        .clone()
        .map(|offset| (offset, weight(offset)))
        .collect()
}
