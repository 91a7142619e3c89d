//! Fiore's Volterra series for the phase and the action, to order 0 or 1.
//!
//! The phase is the integral of a cosine series, so the frequency may be any function of the radius,
//! not only the paper's power law. The arguments of the arctangent in its (39) are swapped, and the
//! sums of its (B20) end one period sooner and are taken as a geometric series.

use std::f64::consts::{PI, TAU};

use epicycle_kernel::linalg::Complex64;

use crate::Error;
use crate::galactic::clock::Phase;
use crate::galactic::cosines::{Cosines, Integral};
use crate::galactic::planar::{Planar, composed};
use crate::galactic::quadrature;

/// The derivative of the phase of order 0 by the anomaly.
pub fn phase(planar: &Planar, square: &Cosines) -> Result<Cosines, Error> {
    let frequency = composed(square, f64::sqrt).ok_or_else(|| planar.ellipse.unresolved())?;
    Ok(frequency.times(&planar.clock.pace).trimmed())
}

#[derive(Clone, Debug)]
pub struct Volterra {
    square: Cosines,
    phase: Integral,
    /// The phase of order 0 at pericentre 0.
    offset: f64,
    action: f64,
    /// For order 1: the integral of exp(2i phase) d(ln frequency), from apocentre to equally spaced anomalies.
    sums: Vec<Complex64>,
    first_sum: Complex64,
}

impl Volterra {
    pub fn new(
        planar: &Planar,
        square: &Cosines,
        [z, speed]: [f64; 2],
        is_first_order: bool,
    ) -> Result<Self, Error> {
        let (start, rate) = (&planar.start, phase(planar, square)?);
        let (frequency, phase) = (square.at(start.turn).0.sqrt(), rate.integral());
        let mut solution = Self {
            square: square.clone(),
            offset: (frequency * z).atan2(speed) - phase.at(start.anomaly, start.turn)[0],
            phase,
            action: 0.5 * (speed * speed / frequency + frequency * z * z),
            sums: Vec::new(),
            first_sum: Complex64::ZERO,
        };
        if is_first_order {
            let fastest: f64 = rate.0.iter().map(|term| term.abs()).sum();
            let panels = square.0.len() + (TAU * fastest) as usize + 4;
            let (width, mut sum) = (TAU / panels as f64, Complex64::ZERO);
            solution.sums.push(sum);
            for panel in 0..panels {
                sum += solution.integral(panel as f64 * width - PI, width);
                solution.sums.push(sum);
            }
            solution.first_sum = solution.sum(start);
        }
        Ok(solution)
    }

    fn integral(&self, from: f64, width: f64) -> Complex64 {
        quadrature(|s| {
            let anomaly = from + s * width;
            let turn = anomaly.sin_cos();
            let (square, slope) = self.square.at(turn);
            Complex64::cis(2.0 * (self.offset + self.phase.at(anomaly, turn)[0]))
                * (0.5 * width * slope / square)
        })
    }

    /// That integral from the apocentre before pericentre 0.
    fn sum(&self, phase: &Phase) -> Complex64 {
        let panels = self.sums.len() - 1;
        let width = TAU / panels as f64;
        let index = (((phase.anomaly + PI) / width).round() as usize).min(panels);
        let from = index as f64 * width - PI;
        let within = self.sums[index] + self.integral(from, phase.anomaly - from);
        // Each period turns the integrand by twice this angle.
        let (half, laps) = (TAU * self.phase.mean, phase.laps);
        let half = half - PI * (half / PI).round();
        let ratio = if half == 0.0 {
            laps
        } else {
            (laps * half).sin() / half.sin()
        };
        within * Complex64::cis(2.0 * laps * half)
            + self.sums[panels] * Complex64::cis((laps - 1.0) * half) * ratio
    }

    pub fn at(&self, phase: &Phase) -> [f64; 2] {
        let correction = if self.sums.is_empty() {
            Complex64::ZERO
        } else {
            self.sum(phase) - self.first_sum
        };
        let angle = self.offset
            + self.phase.at(phase.anomaly + TAU * phase.laps, phase.turn)[0]
            + 0.5 * correction.im;
        let (frequency, (sin, cos)) = (self.square.at(phase.turn).0.sqrt(), angle.sin_cos());
        let amplitude = (2.0 * self.action * (-correction.re).exp() / frequency).sqrt();
        [amplitude * sin, amplitude * frequency * cos]
    }
}
