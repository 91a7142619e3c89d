//! A closed curve, held at points that are even in time.

use epicycle_kernel::linalg::{Complex64, add_multiple};
use po_core::Curve;
use rustfft::FftPlanner;

/// The number of points that interpolation reads.
const STENCIL: usize = 24;

/// A periodic part, plus a steady advance of the angles that wind.
#[derive(Clone, Debug)]
pub(super) struct Loop {
    /// The periodic part, point by point.
    pub values: Vec<f64>,
    /// What each variable gains in a period.
    pub advance: Vec<f64>,
    times: Vec<f64>,
}

impl Loop {
    pub fn new(values: Vec<f64>, advance: Vec<f64>, period: f64) -> Self {
        let points = values.len() / advance.len();
        let times = (0..=points)
            .map(|n| n as f64 / points as f64 * period)
            .collect();
        Self {
            values,
            advance,
            times,
        }
    }

    pub fn points(&self) -> usize {
        self.times.len() - 1
    }

    /// The periodic part of one variable.
    pub fn variable(&self, index: usize) -> impl Iterator<Item = f64> {
        self.values[index..]
            .iter()
            .step_by(self.dimension())
            .copied()
    }

    pub fn range(&self, index: usize) -> f64 {
        let highest = self.variable(index).fold(f64::MIN, f64::max);
        highest - self.variable(index).fold(f64::MAX, f64::min)
    }

    /// The largest range of any variable, relative to its scale.
    pub fn extent(&self, scales: &[f64]) -> f64 {
        (0..scales.len())
            .map(|i| self.range(i) / scales[i])
            .fold(0.0, f64::max)
    }

    pub fn winds(&self) -> bool {
        self.advance.iter().any(|&advance| advance != 0.0)
    }

    /// The Fourier coefficients of each variable in turn.
    fn spectra(&self) -> impl Iterator<Item = Vec<Complex64>> {
        let transform = FftPlanner::new().plan_fft_forward(self.points());
        (0..self.dimension()).map(move |i| {
            let scaled = |x: f64| Complex64::from(x / self.points() as f64);
            let mut spectrum: Vec<_> = self.variable(i).map(scaled).collect();
            transform.process(&mut spectrum);
            spectrum
        })
    }

    /// For each harmonic, the amplitude of it and all higher ones in the roughest variable.
    pub fn tails(&self, scales: &[f64]) -> Vec<f64> {
        let mut tails = vec![0.0; self.points() / 2 + 1];
        for (spectrum, scale) in self.spectra().zip(scales) {
            let mut power = 0.0;
            for (tail, coefficient) in tails.iter_mut().zip(spectrum).rev() {
                power += (coefficient / scale).norm_sqr();
                *tail = f64::max(*tail, 2.0 * power.sqrt());
            }
        }
        tails
    }

    /// The amplitude of the harmonics that are too high for this many points.
    pub fn roughness(&self, scales: &[f64]) -> f64 {
        self.tails(scales)[self.points() * 3 / 10]
    }

    /// The harmonics up to `highest`, on another number of points.
    pub fn filtered(&self, highest: usize, points: usize) -> Self {
        let (n, old) = (self.dimension(), self.points());
        let transform = FftPlanner::new().plan_fft_inverse(points);
        let mut values = vec![0.0; points * n];
        for (i, spectrum) in self.spectra().enumerate() {
            let mut kept = vec![Complex64::ZERO; points];
            kept[0] = spectrum[0];
            for k in 1..=highest.min((points.min(old) - 1) / 2) {
                kept[k] = 2.0 * spectrum[k];
            }
            transform.process(&mut kept);
            values[i..]
                .iter_mut()
                .step_by(n)
                .zip(kept)
                .for_each(|(x, z)| *x = z.re);
        }
        Self::new(values, self.advance.clone(), self.duration())
    }

    /// The same curve, starting at another of its points.
    pub fn start_at(&mut self, point: usize) {
        let (n, share) = (self.dimension(), point as f64 / self.points() as f64);
        self.values.rotate_left(point * n);
        for state in self.values.chunks_exact_mut(n) {
            add_multiple(state, share, &self.advance);
        }
    }
}

impl Curve for Loop {
    fn dimension(&self) -> usize {
        self.advance.len()
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    /// Barycentric interpolation in the middle of the nearest points: on a resolved loop it is as
    /// accurate as the Fourier series, at a cost that does not grow with the points.
    fn state_into(&self, time: f64, state: &mut [f64]) {
        let (n, points, share) = (self.dimension(), self.points(), time / self.duration());
        let place = share * points as f64;
        let point = |index: f64| &self.values[index.rem_euclid(points as f64) as usize * n..][..n];
        if (place - place.round()).abs() < 1e-15 * points as f64 {
            state.copy_from_slice(point(place.round()));
        } else {
            let first = place.ceil() - (STENCIL / 2) as f64;
            let (mut binomial, mut total) = (1.0, 0.0);
            state.fill(0.0);
            for k in 0..STENCIL {
                let weight = binomial / (place - (first + k as f64));
                add_multiple(state, weight, point(first + k as f64));
                total += weight;
                binomial *= -((STENCIL - 1 - k) as f64) / (k + 1) as f64;
            }
            state.iter_mut().for_each(|x| *x /= total);
        }
        add_multiple(state, share, &self.advance);
    }
}
