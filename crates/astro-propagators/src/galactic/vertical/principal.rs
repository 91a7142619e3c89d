//! The method "2Int": two solutions over one radial period, and powers of their monodromy matrix.
//!
//! The frequency is even about pericentre, so half a period is enough. The equation is linear with
//! cosine series for coefficients, so its Taylor steps in the anomaly need no general integrator.

use std::f64::consts::PI;

use crate::galactic::clock::Phase;
use crate::galactic::cosines::{Cosines, turned};
use crate::galactic::planar::Planar;

const TERMS: usize = 20;

/// The heights of the even and the odd solution, and then their speeds.
type Matrix = [f64; 4];

#[derive(Clone, Debug)]
pub struct Principal {
    /// The anomalies at which the steps start, and their Taylor coefficients.
    starts: Vec<f64>,
    steps: Vec<[Matrix; TERMS]>,
    pub half_trace: f64,
    /// The Floquet angle of a period, less whole half turns; in a resonance, the rate of growth.
    angle: f64,
    is_resonant: bool,
    /// The state at pericentre 0, and what the sine of the Floquet angle multiplies.
    first: [f64; 2],
    second: [f64; 2],
}

/// The Taylor coefficients of `series` at an angle.
fn expand(series: &Cosines, angle: f64) -> [f64; TERMS] {
    let (by, mut turn, mut sums) = (angle.sin_cos(), (0.0, 1.0), [0.0; TERMS]);
    for (n, term) in series.0.iter().enumerate() {
        let (mut pair, factor) = (
            [term * turn.1, -term * turn.0 * n as f64],
            -(n as f64).powi(2),
        );
        for sums in sums.chunks_exact_mut(2) {
            (sums[0], sums[1]) = (sums[0] + pair[0], sums[1] + pair[1]);
            pair = [pair[0] * factor, pair[1] * factor];
        }
        turn = turned(turn, by);
    }
    let mut factorial = 1.0;
    for (order, sum) in sums.iter_mut().enumerate().skip(1) {
        factorial *= order as f64;
        *sum /= factorial;
    }
    sums
}

#[inline]
fn sum(terms: &[Matrix; TERMS], x: f64) -> Matrix {
    terms.iter().rev().fold([0.0; 4], |sum, term| {
        [
            sum[0] * x + term[0],
            sum[1] * x + term[1],
            sum[2] * x + term[2],
            sum[3] * x + term[3],
        ]
    })
}

impl Principal {
    pub fn new(planar: &Planar, square: &Cosines, [z, speed]: [f64; 2]) -> Self {
        let (pace, frequency) = (&planar.clock.pace, square.0[0].sqrt());
        let pull = square.times(pace).trimmed();
        let (mut starts, mut steps) = (Vec::new(), Vec::new());
        let (mut anomaly, mut matrix) = (0.0, [1.0, 0.0, 0.0, 1.0]);
        let size =
            |m: &Matrix| m[0].abs() + m[1].abs() * frequency + m[2].abs() / frequency + m[3].abs();
        while anomaly < PI {
            let (pace, pull, mut terms) = (
                expand(pace, anomaly),
                expand(&pull, anomaly),
                [matrix; TERMS],
            );
            for order in 1..TERMS {
                let mut next = [0.0; 4];
                for (j, term) in terms[..order].iter().enumerate() {
                    let (a, b) = (pace[order - 1 - j], pull[order - 1 - j]);
                    next = [
                        next[0] + a * term[2],
                        next[1] + a * term[3],
                        next[2] - b * term[0],
                        next[3] - b * term[1],
                    ];
                }
                terms[order] = next.map(|value| value / order as f64);
            }
            let reach = |order: usize| {
                (1e-15 * size(&matrix) / size(&terms[order])).powf(1.0 / order as f64)
            };
            let end = (anomaly + reach(TERMS - 1).min(reach(TERMS - 2))).min(PI);
            matrix = sum(&terms, end - anomaly);
            starts.push(anomaly);
            steps.push(terms);
            anomaly = end;
        }

        // From one pericentre to the next, the matrix is [[half_trace, upper], [lower, half_trace]].
        let [a, b, c, d] = matrix;
        let (half_trace, upper, lower) = (a * d + b * c, 2.0 * b * d, 2.0 * a * c);
        // At the edge of a resonance the sine vanishes, and the growth is linear.
        let (sine, is_resonant) = (
            (upper * lower).abs().sqrt().max(1e-100),
            upper * lower > 0.0,
        );
        let angle = if is_resonant {
            sine.asinh()
        } else {
            sine.atan2(half_trace.abs())
        };
        let mut solution = Self {
            starts,
            steps,
            half_trace,
            angle,
            is_resonant,
            first: [0.0; 2],
            second: [0.0; 2],
        };
        let [a, b, c, d] = solution.matrix(planar.start.anomaly);
        let (first, scale) = (
            [d * z - b * speed, a * speed - c * z],
            half_trace.signum() / sine,
        );
        (solution.first, solution.second) =
            (first, [scale * upper * first[1], scale * lower * first[0]]);
        solution
    }

    #[inline]
    fn matrix(&self, anomaly: f64) -> Matrix {
        let (sign, anomaly) = (1_f64.copysign(anomaly), anomaly.abs());
        let index = self.starts[1..].partition_point(|&start| start <= anomaly);
        let [a, b, c, d] = sum(&self.steps[index], anomaly - self.starts[index]);
        [a, sign * b, sign * c, d]
    }

    #[inline]
    pub fn at(&self, phase: &Phase) -> [f64; 2] {
        let angle = phase.laps * self.angle;
        let (sin, cos) = if self.is_resonant {
            (angle.sinh(), angle.cosh())
        } else {
            angle.sin_cos()
        };
        let sign = if self.half_trace < 0.0 && phase.laps as i64 % 2 != 0 {
            -1.0
        } else {
            1.0
        };
        let [z, speed] = [0, 1].map(|i| sign * (cos * self.first[i] + sin * self.second[i]));
        let [a, b, c, d] = self.matrix(phase.anomaly);
        [a * z + b * speed, c * z + d * speed]
    }
}
