//! Cosine series of even, periodic functions.

use std::f64::consts::PI;

/// The most terms of a series.
pub const MOST_TERMS: usize = 2048;
/// A series has converged when its last terms are this small beside its largest.
const TOLERANCE: f64 = 1e-13;
/// A tail below this that more terms do not shrink is taken for the rounding noise of the samples.
const NOISE: f64 = 1e-10;

/// An angle, as its sine and cosine.
pub type Turn = (f64, f64);

#[inline(always)]
pub fn turned((sin, cos): Turn, by: Turn) -> Turn {
    (sin * by.1 + cos * by.0, cos * by.1 - sin * by.0)
}

/// The sum of `self.0[n] * cos(n * angle)`.
#[derive(Clone, Debug)]
pub struct Cosines(pub Vec<f64>);

impl Cosines {
    /// Collocation at the zeros of cos(count * angle), which is a cosine transform. `function` gets half of each angle.
    pub fn through(count: usize, mut function: impl FnMut(Turn) -> f64) -> Self {
        let mut terms = vec![0.0; count];
        // Nodes at equal distances from 0 and pi share their cosines, up to the sign.
        for node in 0..count.div_ceil(2) {
            let half = (0.5 * PI * (node as f64 + 0.5) / count as f64).sin_cos();
            let near = function(half);
            let far = if 2 * node + 1 == count {
                0.0
            } else {
                function((half.1, half.0))
            };
            let (step, mut turn) = (turned(half, half), (0.0, 2.0 / count as f64));
            for (n, term) in terms.iter_mut().enumerate() {
                *term += turn.1 * if n % 2 == 0 { near + far } else { near - far };
                turn = turned(turn, step);
            }
        }
        terms[0] *= 0.5;
        Self(terms)
    }

    /// Doubles the count of terms, up to `most`, until the series converges.
    pub fn converged(
        first: usize,
        most: usize,
        mut series: impl FnMut(usize) -> Self,
    ) -> Option<Self> {
        let (mut count, mut previous) = (first.clamp(6, most), f64::INFINITY);
        loop {
            let found = series(count);
            if !found.is_finite() {
                return None;
            }
            let tail = found.tail();
            if tail <= TOLERANCE || (tail <= NOISE && (tail > 0.5 * previous || count == most)) {
                return Some(found.trimmed());
            }
            if count == most {
                return None;
            }
            (count, previous) = ((2 * count).min(most), tail);
        }
    }

    pub fn is_finite(&self) -> bool {
        self.0.iter().all(|term| term.is_finite())
    }

    /// The size of the last terms beside the largest.
    pub fn tail(&self) -> f64 {
        largest(&self.0[self.0.len().saturating_sub(3).max(1)..]) / largest(&self.0)
    }

    /// Without the last terms, where they are mere rounding errors.
    pub fn trimmed(mut self) -> Self {
        let floor = 2.0 * f64::EPSILON * largest(&self.0);
        let last = self.0.iter().rposition(|term| term.abs() > floor);
        self.0.truncate(last.unwrap_or(0) + 1);
        self
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut terms = vec![0.0; self.0.len() + other.0.len() - 1];
        for (m, a) in self.0.iter().enumerate() {
            for (n, b) in other.0.iter().enumerate() {
                terms[m + n] += 0.5 * a * b;
                terms[m.abs_diff(n)] += 0.5 * a * b;
            }
        }
        Self(terms)
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|term| *term *= factor);
        self
    }

    /// The value and its derivative.
    pub fn at(&self, angle: Turn) -> (f64, f64) {
        let (mut turn, mut value, mut slope) = ((0.0, 1.0), 0.0, 0.0);
        for (n, term) in self.0.iter().enumerate() {
            value += term * turn.1;
            slope -= n as f64 * term * turn.0;
            turn = turned(turn, angle);
        }
        (value, slope)
    }

    pub fn integral(&self) -> Integral {
        let term = |(n, &term): (usize, &f64)| [term / n as f64, term, -term * n as f64];
        Integral {
            mean: self.0[0],
            terms: self.0.iter().enumerate().skip(1).map(term).collect(),
        }
    }
}

fn largest(terms: &[f64]) -> f64 {
    terms.iter().fold(0.0, |most, term| term.abs().max(most))
}

/// The integral of a cosine series from 0.
#[derive(Clone, Debug)]
pub struct Integral {
    pub mean: f64,
    /// From the first harmonic on: of the integral, the series and its derivative.
    terms: Vec<[f64; 3]>,
}

impl Integral {
    /// The integral to `angle`, whose sine and cosine are `by`, and its first two derivatives.
    #[inline(always)]
    pub fn at(&self, angle: f64, by: Turn) -> [f64; 3] {
        let (mut turn, mut sums) = (by, [0.0; 3]);
        for [integral, value, slope] in &self.terms {
            sums = [
                sums[0] + integral * turn.0,
                sums[1] + value * turn.1,
                sums[2] + slope * turn.0,
            ];
            turn = turned(turn, by);
        }
        [self.mean * angle + sums[0], self.mean + sums[1], sums[2]]
    }
}
