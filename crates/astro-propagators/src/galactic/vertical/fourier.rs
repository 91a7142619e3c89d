//! Hill's method: the Floquet exponent from a determinant, and the solution from a null vector.
//!
//! The paper's (28) to (32) hold in the time πt/T from pericentre, and its (31) must end in
//! sin²(π√θ₀/2). The determinant converges only as the cube of its size, so its exponent is refined
//! together with the null vector, by inverse iteration.

use std::f64::consts::PI;

use epicycle_kernel::linalg::{Complex64, Lu};

use crate::Error;
use crate::galactic::clock::Phase;
use crate::galactic::cosines::Cosines;
use crate::galactic::planar::Planar;

const MOST_HARMONICS: usize = 320;

/// The equation z'' + (θ₀ + 2 Σ θₙ cos 2nτ) z = 0, in which τ advances by π in a radial period.
#[derive(Clone, Debug)]
pub struct Hill {
    coefficients: Vec<f64>,
}

fn refusal(reason: &str) -> Error {
    Error::Input(format!(
        "{reason} for the vertical method fourier; 2int would serve"
    ))
}

impl Hill {
    pub(in crate::galactic) fn new(planar: &Planar, square: &Cosines) -> Result<Self, Error> {
        let clock = &planar.clock;
        let at = |(sin, cos): (f64, f64)| {
            square
                .at(clock.at_time(sin.atan2(cos) / PI * clock.period).turn)
                .0
        };
        let series = Cosines::converged(40, MOST_HARMONICS, |count| Cosines::through(count, at));
        let series = series.ok_or_else(|| refusal("the orbit is too eccentric"))?;
        let mut coefficients = series.scaled(0.5 * (clock.period / PI).powi(2)).0;
        coefficients[0] *= 2.0;
        Ok(Self { coefficients })
    }

    /// θ₀, θ₁ and so on.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    fn coefficient(&self, n: usize) -> f64 {
        self.coefficients.get(n).copied().unwrap_or(0.0)
    }

    /// Half the trace of the monodromy matrix, from Hill's determinant over the harmonics from
    /// -`harmonics` to `harmonics`, of which at most 1000 are used.
    pub fn half_trace(&self, harmonics: usize) -> f64 {
        let (harmonics, mut root) = (harmonics.min(1000), self.coefficients[0].sqrt());
        // At an even root, a pole of the determinant meets a zero of the sine.
        if (root - 2.0 * (0.5 * root).round()).abs() < 1e-8 {
            root += 2e-8;
        }
        let size = 2 * harmonics + 1;
        let mut lu = Lu::<f64>::new(size);
        let factored = lu.factor_with(|entries| {
            for (m, row) in entries.chunks_mut(size).enumerate() {
                let even = 2.0 * m.abs_diff(harmonics) as f64;
                for (p, entry) in row.iter_mut().enumerate() {
                    *entry = if p == m {
                        1.0
                    } else {
                        self.coefficient(m.abs_diff(p)) / ((root - even) * (root + even))
                    };
                }
            }
        });
        let determinant = factored.map_or(0.0, |()| {
            let determinant = lu.determinant();
            determinant.sign * determinant.log_modulus.exp()
        });
        1.0 - 2.0 * determinant * (0.5 * PI * root).sin().powi(2)
    }

    /// Refines σ, and finds the bₘ of the solution Σ bₘ exp(i(σ + 2m)τ).
    fn null_vector(
        &self,
        mut exponent: Complex64,
        harmonics: usize,
    ) -> Option<(Complex64, Vec<Complex64>)> {
        let size = 2 * harmonics + 1;
        let mut vector = Vec::from_iter(
            (0..size).map(|m| Complex64::from(0.3_f64.powi(m.abs_diff(harmonics) as i32))),
        );
        let mut lu = Lu::<Complex64>::new(size);
        let mut is_close = false;
        for _ in 0..40 {
            let rate = |m: usize| exponent + 2.0 * (m as f64 - harmonics as f64);
            let factored = lu.factor_with(|entries| {
                for (m, row) in entries.chunks_mut(size).enumerate() {
                    for (p, entry) in row.iter_mut().enumerate() {
                        *entry = self.coefficient(m.abs_diff(p)).into();
                    }
                    row[m] -= rate(m) * rate(m);
                }
            });
            if factored.is_err() {
                exponent *= 1.0 + 4.0 * f64::EPSILON;
                continue;
            }
            let mut step = Complex64::ZERO;
            for _ in 0..2 {
                let mut next =
                    Vec::from_iter(vector.iter().enumerate().map(|(m, b)| 2.0 * rate(m) * b));
                lu.solve(&mut next);
                let peak =
                    (0..size).max_by(|&a, &b| next[a].l1_norm().total_cmp(&next[b].l1_norm()))?;
                step = vector[peak] / next[peak];
                vector = Vec::from_iter(next.iter().map(|b| b / next[peak]));
            }
            exponent += step;
            if is_close && step.norm() < 1e-11 {
                return Some((exponent, vector));
            }
            is_close = step.norm() < 1e-7;
        }
        None
    }

    pub(super) fn solve(&self, planar: &Planar, [z, speed]: [f64; 2]) -> Result<Floquet, Error> {
        let root = self.coefficients[0].sqrt();
        let mut harmonics = self.coefficients.len() * 3 / 4 + root as usize + 8;
        if harmonics > MOST_HARMONICS {
            return Err(refusal("the vertical frequency is too high"));
        }
        let angle = Complex64::from(self.half_trace(harmonics)).acos() / PI;
        // Of the equivalent exponents, that nearest the mean frequency centres the null vector.
        let even = 2.0 * (0.5 * root).round();
        let side = if root >= even { 1.0 } else { -1.0 };
        // Off both axes, the iteration can reach a stable exponent or a resonant one.
        let mut exponent = even + side * angle + Complex64::new(1e-6, 1e-6);
        let edge = || refusal("the orbit is too near the edge of a resonance");
        let terms = loop {
            let (refined, terms) = self.null_vector(exponent, harmonics).ok_or_else(edge)?;
            exponent = refined;
            if terms[0].norm().max(terms[2 * harmonics].norm()) < 1e-12 {
                break terms;
            }
            if harmonics == MOST_HARMONICS {
                return Err(refusal("the orbit is too eccentric"));
            }
            harmonics = (harmonics * 3 / 2).min(MOST_HARMONICS);
        };
        if exponent.im.abs() < 1e-13 {
            exponent.im = 0.0;
        }
        let mut solution = Floquet {
            exponent,
            terms,
            rate: PI / planar.clock.period,
            weights: [Complex64::ZERO; 2],
        };
        let [[a, c], [b, d]] = solution.pair(&planar.start);
        let wronskian = a * d - b * c;
        if wronskian.norm()
            < 1e-6
                * (a.norm() + c.norm() / (root * solution.rate))
                * (d.norm() + b.norm() * root * solution.rate)
        {
            return Err(edge());
        }
        solution.weights = [
            (d * z - b * speed) / wronskian,
            (a * speed - c * z) / wronskian,
        ];
        Ok(solution)
    }
}

/// The sum of a Floquet solution and its mirror image in time.
#[derive(Clone, Debug)]
pub struct Floquet {
    exponent: Complex64,
    terms: Vec<Complex64>,
    /// The derivative of τ by time.
    rate: f64,
    weights: [Complex64; 2],
}

impl Floquet {
    /// The height and speed of each of the two.
    fn pair(&self, phase: &Phase) -> [[Complex64; 2]; 2] {
        let (tau, harmonics) = (phase.time * self.rate, (self.terms.len() / 2) as f64);
        let within = 2.0 * (tau - PI * phase.laps);
        [1.0, -1.0].map(|sign| {
            let (by, mut sums) = (Complex64::cis(sign * within), [Complex64::ZERO; 2]);
            for (m, term) in self.terms.iter().enumerate().rev() {
                sums = [
                    sums[0] * by + term,
                    sums[1] * by + term * (2.0 * (m as f64 - harmonics)),
                ];
            }
            let factor = (Complex64::I * sign * (self.exponent * tau - harmonics * within)).exp();
            [
                factor * sums[0],
                factor * Complex64::I * sign * self.rate * (self.exponent * sums[0] + sums[1]),
            ]
        })
    }

    pub fn at(&self, phase: &Phase) -> [f64; 2] {
        let [first, second] = self.pair(phase);
        [0, 1].map(|i| (self.weights[0] * first[i] + self.weights[1] * second[i]).re)
    }

    pub fn half_trace(&self) -> f64 {
        (PI * self.exponent).cos().re
    }
}
