//! Multipliers and Floquet modes from the condensed intervals.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::norm;
use epicycle_kernel::schur::Eigenvalue;
use po_core::Deflation;

use super::CycleSystem;
use crate::bordered::{Bordered, Closure};

impl CycleSystem {
    /// The nontrivial multipliers at `x`, the point last linearized, and an estimate of the error of
    /// their logarithms. They come from the periodic Schur form of the intervals' transition
    /// matrices, once the flow's direction and the conserved quantities are split off. Gives `None`
    /// if those cannot be, as on a cycle that all but rests at an equilibrium.
    pub fn multipliers(&mut self, x: &[f64]) -> Result<Option<(Vec<Eigenvalue>, f64)>, Error> {
        let (mesh, n, scales) = (&self.mesh, self.mesh.dimension, &self.condensation.scales);
        let factors = self.condensation.damped_transitions(mesh.gauss);
        let mut deflation = Deflation::new(n, factors);
        if self.autonomous {
            let at_starts = self
                .rates
                .chunks_exact(mesh.stride())
                .flat_map(|rates| rates.iter().zip(scales));
            deflation.add_direction(at_starts.map(|(rate, scale)| rate / scale).collect());
        }
        let (conserved, mut values) = (self.equations.places.conserved, Vec::new());
        if conserved > 0 {
            self.gradients
                .evaluate(mesh, &self.scalars, &[x], &mut values);
        }
        for index in 0..conserved {
            let at_starts = values
                .chunks_exact(mesh.stride() * conserved)
                .flat_map(|slopes| slopes[index * n..].iter().zip(scales));
            deflation.add_gradient(at_starts.map(|(slope, scale)| slope * scale).collect());
        }
        deflation.nontrivial()
    }

    /// The antiperiodic solution of the variational equation at the point last linearized, which
    /// must be a flip point. It is laid out like the profile of the [doubled](crate::Cycle::doubled)
    /// cycle, and has no particular size. Where there are several, each `trial` gives another mixture.
    pub fn flip_mode(&self, trial: usize) -> Result<Vec<f64>, Error> {
        let (length, mut bordered) = (self.mesh.length(), Bordered::default());
        let pattern = self.generic_profile(trial);
        let mut row: Vec<f64> = pattern
            .iter()
            .zip(self.scales.iter().cycle())
            .map(|(entry, scale)| entry / (scale * scale))
            .collect();
        row.push(0.0);
        bordered.factor(
            self.operator(),
            Closure::Real(-1.0),
            &[&pattern],
            &[&row],
            None,
        )?;
        let (mut right, mut mode) = (vec![0.0; length + 1], vec![0.0; length + 1]);
        right[length] = 1.0;
        bordered.solve(self.operator(), &right, &mut mode)?;
        mode.truncate(length);
        let size = norm(&mode);
        Ok([1.0, -1.0]
            .iter()
            .flat_map(|sign| mode.iter().map(move |entry| sign * entry / size))
            .collect())
    }

    /// A profile of the variables' sizes with no symmetry, so that no mode is orthogonal to it.
    pub(crate) fn generic_profile(&self, trial: usize) -> Vec<f64> {
        let n = self.mesh.dimension;
        let entry = |index: usize| {
            ((index * (index + trial) % 10007) as f64 + 0.5 * index as f64).sin()
                * self.scales[index % n]
        };
        (1..=self.mesh.length())
            .map(|index| entry(index + n - 1))
            .collect()
    }
}
