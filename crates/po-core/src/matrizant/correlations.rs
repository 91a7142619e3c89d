//! Velocity correlations from the Fourier coefficients of an orbit's velocity.

use std::array::from_fn;
use std::f64::consts::TAU;

use epicycle_model::Model;
use epicycle_model::graph::{Id, Unary};
use epicycle_ode::Integrator;

use super::canonical::Canonical;
use super::term::Algebra;
use super::{ClassicalOrbit, Matrizant};
use crate::Error;

/// The harmonics of one integration, and the most in all.
const BLOCK: usize = 8;
const MOST_HARMONICS: usize = 2048;
/// The part of the mean square velocity that the series may leave out.
const TRUNCATION: f64 = 1e-13;

/// Places in the state of [`harmonics`]: the phase, its rate, the harmonics before this block, the
/// integral of the squared speed, and the first of four integrals for each harmonic.
const PHASE: usize = 4;
const FREQUENCY: usize = 5;
const SKIPPED: usize = 6;
const POWER: usize = 7;
const INTEGRALS: usize = 8;

/// The integrals of exp(-t/τ) vᵢ(s) vⱼ(s + t) over one period of s and all positive t.
#[derive(Clone, Debug)]
pub struct Correlations {
    matrix: [[f64; 2]; 2],
    harmonics: usize,
    truncation: f64,
}

impl Correlations {
    /// The entry (i, j) is for the velocities of the positions i and j.
    pub fn matrix(&self) -> [[f64; 2]; 2] {
        self.matrix
    }

    /// The number of harmonics that were summed.
    pub fn harmonics(&self) -> usize {
        self.harmonics
    }

    /// By Parseval's theorem, the part of the mean square velocity that those leave out.
    pub fn truncation(&self) -> f64 {
        self.truncation
    }
}

/// The model with the integrals (A.14) for a block of harmonics.
fn harmonics(model: &Model, canonical: &Canonical) -> Model {
    let algebra = Algebra::new(model.graph());
    let velocity = canonical.positions.map(|i| algebra.term(model.rates()[i]));
    let power = velocity[0].square() + velocity[1].square();
    let mut rates = vec![algebra.state(FREQUENCY).id, Id::ZERO, Id::ZERO, power.id];
    for order in 1..=BLOCK {
        let phase = (algebra.state(SKIPPED) + order as f64) * algebra.state(PHASE);
        for wave in [Unary::Sin, Unary::Cos] {
            rates.extend(velocity.map(|component| (component * phase.apply(wave)).id));
        }
    }
    let named = |(index, rate)| (format!("Fourier integral {index}"), rate);
    let equations: Vec<_> = rates.into_iter().enumerate().map(named).collect();
    model.with_equations(&algebra.graph(), &equations)
}

impl Matrizant {
    /// The velocity correlations of an orbit of this model, damped with the given scattering time.
    ///
    /// Harmonics are added to the sum (A.13) until Parseval's theorem holds to 1e-13, or there are
    /// 2048. Its factor is half the period, not the printed one, and a drift's own term is added.
    pub fn correlations(
        &self,
        orbit: &ClassicalOrbit,
        scattering_time: f64,
    ) -> Result<Correlations, Error> {
        Error::unless(scattering_time > 0.0 && scattering_time.is_finite(), || {
            format!("the scattering time must be positive and finite, not {scattering_time}")
        })?;
        self.require_own(orbit)?;
        let canonical = &self.flow.canonical;
        let (orbit, decay) = (orbit.orbit(), scattering_time.recip());
        let period = orbit.period();
        let mut integrator = Integrator::new(&harmonics(orbit.model(), canonical))?;
        let mut start = [0.0; INTEGRALS + 4 * BLOCK];
        start[..4].copy_from_slice(orbit.state());
        start[FREQUENCY] = TAU / period;

        let (first, last) = (orbit.state(), orbit.state_at(period));
        let mean = canonical.positions.map(|i| (last[i] - first[i]) / period);
        let mut result = Correlations {
            matrix: from_fn(|i| from_fn(|j| period * mean[i] * mean[j] * scattering_time)),
            harmonics: 0,
            truncation: 1.0,
        };
        let mut power = period * (mean[0] * mean[0] + mean[1] * mean[1]);
        // An orbit that closes only to its error has a series that falls off no further.
        let wanted = TRUNCATION.max(orbit.error());
        while result.truncation > wanted && result.harmonics < MOST_HARMONICS {
            start[SKIPPED] = result.harmonics as f64;
            let end = integrator.integrate(&start, 0.0, period)?;
            for integrals in end.state()[INTEGRALS..].chunks_exact(4) {
                result.harmonics += 1;
                let frequency = result.harmonics as f64 * start[FREQUENCY];
                let [a, b] = [0, 2].map(|k| [0, 1].map(|i| 2.0 / period * integrals[k + i]));
                let weight = 0.5 * period / (decay * decay + frequency * frequency);
                for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                    let (even, odd) = (a[i] * a[j] + b[i] * b[j], a[i] * b[j] - a[j] * b[i]);
                    result.matrix[i][j] += weight * (even * decay - odd * frequency);
                }
                power += 0.5 * period * (a[0] * a[0] + b[0] * b[0] + a[1] * a[1] + b[1] * b[1]);
            }
            result.truncation = (1.0 - power / end.state()[POWER]).max(0.0);
        }
        Ok(result)
    }
}
