//! Real Fourier series on [0, 2 pi), in `f64` or double-double, and closed curves made of them.
//!
//! ```
//! use po_spectral::fourier::Fourier;
//!
//! let angles = (0..9).map(|j| std::f64::consts::TAU * f64::from(j) / 9.0);
//! let sine = Fourier::from_samples(&angles.map(f64::sin).collect::<Vec<_>>());
//! assert!((sine.derivative().value(1.0) - 1f64.cos()).abs() < 1e-14);
//! ```

mod curve;
mod transform;

pub use curve::FourierCurve;
pub(crate) use curve::Loop;
pub use transform::Precision;
use transform::{Complex, product, rotation};

/// A real trigonometric polynomial with as many coefficients as its width. If the width is even,
/// the top mode is a lone cosine.
#[derive(Clone, Debug)]
pub struct Fourier<T = f64> {
    width: usize,
    /// The series is the real part of the sum of `modes[k]` exp(i k angle).
    modes: Vec<Complex<T>>,
}

fn zero<T: Precision>() -> Complex<T> {
    Complex::new(T::from_f64(0.0), T::from_f64(0.0))
}

impl<T: Precision> Fourier<T> {
    /// The series through values at equally spaced angles from 0. No values give zero.
    pub fn from_samples(samples: &[T]) -> Self {
        let width = samples.len().max(1);
        let mut modes = vec![zero(); width];
        modes
            .iter_mut()
            .zip(samples)
            .for_each(|(mode, &sample)| mode.re = sample);
        T::transform(&mut modes);
        modes.truncate(width / 2 + 1);
        let [single, double] = [1.0, 2.0].map(|count| T::from_f64(count) / width as f64);
        for (k, mode) in modes.iter_mut().enumerate() {
            *mode = match k == 0 || 2 * k == width {
                true => Complex::new(mode.re * single, T::from_f64(0.0)),
                false => Complex::new(mode.re * double, mode.im * double),
            };
        }
        Self { width, modes }
    }

    /// The number of real coefficients.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The coefficients of the cosine and the sine of `k` times the angle.
    pub fn coefficients(&self, k: usize) -> (T, T) {
        let mode = self.modes.get(k).copied().unwrap_or_else(zero);
        (mode.re, -mode.im)
    }

    /// The values at as many equally spaced angles as the width.
    pub fn samples(&self) -> Vec<T> {
        self.samples_from(0.0, self.width)
    }

    /// The values at `count` equally spaced angles from `first`, by one FFT.
    pub(crate) fn samples_from(&self, first: f64, count: usize) -> Vec<T> {
        if count == 0 {
            return Vec::new();
        }
        let mut data = vec![zero::<T>(); count];
        for (k, &mode) in self.modes.iter().enumerate() {
            let mode = if first == 0.0 {
                mode
            } else {
                product(mode, rotation(T::from_f64(first) * k as f64))
            };
            let entry = &mut data[k % count];
            *entry = Complex::new(entry.re + mode.re, entry.im - mode.im);
        }
        T::transform(&mut data);
        data.into_iter().map(|entry| entry.re).collect()
    }

    /// The value at one angle, by summing the series.
    pub fn value(&self, angle: T) -> T {
        let turn = rotation(angle);
        let sum = self.modes.iter().rev().fold(zero(), |sum, mode| {
            let sum = product(sum, turn);
            Complex::new(sum.re + mode.re, sum.im + mode.im)
        });
        sum.re
    }

    /// The derivative, without that of a lone top cosine, which vanishes at the sample points.
    #[must_use]
    pub fn derivative(&self) -> Self {
        self.map(|k, mode| Complex::new(mode.im * -(k as f64), mode.re * k as f64))
    }

    /// The series at an angle greater by `angle`.
    #[must_use]
    pub fn shifted(&self, angle: T) -> Self {
        self.map(|k, mode| product(mode, rotation(angle * k as f64)))
    }

    /// Without this `fraction` of the modes, from the top. The mean always stays.
    #[must_use]
    pub fn filtered(&self, fraction: f64) -> Self {
        let limit = (1.0 - fraction) * self.width as f64 / 2.0;
        self.retained(|k| k == 0 || k as f64 <= limit)
    }

    /// At another width: padded with zeros, or cut short.
    #[must_use]
    pub fn resampled(&self, width: usize) -> Self {
        let (width, mut modes) = (width.max(1), self.modes.clone());
        modes.resize(width / 2 + 1, zero());
        Self { width, modes }.map(|_, mode| mode)
    }

    /// With only the chosen harmonics.
    pub(crate) fn retained(&self, keep: impl Fn(usize) -> bool) -> Self {
        self.map(|k, mode| if keep(k) { mode } else { zero() })
    }

    pub(crate) fn add_constant(&mut self, constant: T) {
        self.modes[0].re = self.modes[0].re + constant;
    }

    /// Adds `factor` times a series of the same width and precision.
    pub(crate) fn add_multiple(&mut self, factor: T, other: &Self) {
        for (mode, term) in self.modes.iter_mut().zip(&other.modes) {
            *mode = Complex::new(mode.re + factor * term.re, mode.im + factor * term.im);
        }
    }

    /// Plus `factor` times a series of the same width.
    pub(crate) fn plus(&self, factor: f64, other: &Fourier) -> Self {
        self.map(|k, mode| {
            Complex::new(
                mode.re + factor * other.modes[k].re,
                mode.im + factor * other.modes[k].im,
            )
        })
    }

    pub(crate) fn rounded(&self) -> Fourier {
        let modes = self
            .modes
            .iter()
            .map(|mode| Complex::new(mode.re.value(), mode.im.value()));
        Fourier {
            width: self.width,
            modes: modes.collect(),
        }
    }

    /// The root of the summed squared amplitudes of the harmonics from `first` up.
    pub(crate) fn amplitude(&self, first: usize) -> f64 {
        let squares = self
            .modes
            .iter()
            .skip(first)
            .map(|mode| mode.re.value().powi(2) + mode.im.value().powi(2));
        squares.sum::<f64>().sqrt()
    }

    fn map(&self, change: impl Fn(usize, Complex<T>) -> Complex<T>) -> Self {
        let mut modes: Vec<_> = self
            .modes
            .iter()
            .enumerate()
            .map(|(k, &mode)| change(k, mode))
            .collect();
        if self.width.is_multiple_of(2) {
            modes[self.width / 2].im = T::from_f64(0.0);
        }
        Self {
            width: self.width,
            modes,
        }
    }
}
