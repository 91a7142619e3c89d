//! Stable and unstable manifolds of periodic orbits.

mod directions;
mod path;
mod preimage;
mod seeds;
mod tube;

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_kernel::schur::Eigenvalue;
use ndarray::ArrayView2;

use crate::dynamics::{Dynamics, transition_into};
use crate::{Error, Multiplier, PeriodicOrbit, scales};
use directions::Mode;
pub use tube::{Fate, Side, Strand, Tube};

/// The fewest stretches into which a flow's orbit is cut.
const NODES: usize = 32;
/// The default distance of the seeds, relative to the orbit's size.
const NEAR: f64 = 1e-6;

/// The stable or the unstable manifold of a periodic orbit, to first order. A [`Tube`] extends it.
///
/// ```
/// use epicycle_model::Model;
/// use po_core::manifold::{Fate, Side};
/// use po_core::{Direction, Guess, Manifold, Shooting};
///
/// // From a halo orbit about L1 towards the Moon.
/// let model = Model::builtin("cr3bp")?;
/// let guess = Guess::new(model.initial_state()).with_period(2.7875);
/// let manifold = Manifold::unstable(&Shooting::new(&model)?.solve(&guess)?)?;
/// let tube = manifold.tube().count(20).side(Side::Plus).until("x = 1 - mu", Direction::Either);
/// assert!(tube.run()?.iter().all(|strand| strand.fate == Fate::Section(0)));
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Manifold {
    orbit: PeriodicOrbit,
    dynamics: Dynamics,
    is_unstable: bool,
    /// The times within the period at which the modes are known.
    nodes: Vec<f64>,
    modes: Vec<Mode>,
    scales: Vec<f64>,
}

impl Manifold {
    /// The trajectories that leave `orbit`. It is an error if there are none.
    pub fn unstable(orbit: &PeriodicOrbit) -> Result<Self, Error> {
        let count = orbit.floquet().unstable_count();
        Error::unless(count > 0, || {
            "the orbit is stable, so it has no unstable manifold: no multiplier lies outside the unit circle".into()
        })?;
        Self::new(orbit, count, true)
    }

    /// The trajectories that approach `orbit`. It is an error if there are none.
    pub fn stable(orbit: &PeriodicOrbit) -> Result<Self, Error> {
        // One that is too small to resolve has an infinite error.
        let inside = |m: &&Multiplier| !m.is_trivial() && m.log_modulus() < -m.error().min(1.0);
        let count = orbit.multipliers().iter().filter(inside).count();
        Error::unless(count > 0, || {
            "the orbit has no stable manifold: no multiplier lies inside the unit circle".into()
        })?;
        Self::new(orbit, count, false)
    }

    fn new(orbit: &PeriodicOrbit, count: usize, is_unstable: bool) -> Result<Self, Error> {
        let dynamics = Dynamics::new(orbit.model(), None)?;
        let (n, mesh) = (dynamics.dimension(), orbit.sample_times(NODES));
        // A flow's mesh has points on its switches, where a stretch must not begin.
        let node = |ends: &[f64]| {
            if dynamics.is_map() {
                ends[0]
            } else {
                ends[0].midpoint(ends[1])
            }
        };
        let distinct = mesh
            .windows(2)
            .filter(|ends| ends[1] - ends[0] > 1e-10 * orbit.period());
        let nodes: Vec<f64> = distinct.map(node).collect();
        let (mut factors, mut integrator) =
            (vec![0.0; nodes.len() * n * n], dynamics.variational.clone());
        for (k, factor) in factors.chunks_exact_mut(n * n).enumerate() {
            let next = nodes
                .get(k + 1)
                .copied()
                .unwrap_or(nodes[0] + orbit.period());
            let (from, to) = dynamics.span(nodes[k], next);
            transition_into(
                integrator
                    .integrate(&orbit.state_at(nodes[k]), from, to)?
                    .point(),
                factor,
            );
        }
        let modes = directions::modes(&factors, n, count, is_unstable)?;
        let finite = modes
            .iter()
            .flat_map(|mode| &mode.bases)
            .flatten()
            .all(|x| x.is_finite());
        let is_singular = dynamics.is_map() && modes[0].multipliers[0].log_modulus().is_infinite();
        Error::unless(finite && !is_singular, || {
            "a multiplier is zero, so the stable manifold cannot be followed back from the orbit"
                .into()
        })?;
        let mut manifold = Self {
            scales: scales::measure(&dynamics, orbit.curve())?,
            orbit: orbit.clone(),
            dynamics,
            is_unstable,
            nodes,
            modes,
        };
        manifold.orient()?;
        Ok(manifold)
    }

    /// Makes the first variable that a mode moves at the orbit's start increase along it.
    fn orient(&mut self) -> Result<(), Error> {
        for index in 0..self.modes.len() {
            let columns = self.columns(&self.modes[index..=index], 0.0)?;
            let relative: Vec<f64> = columns[0]
                .iter()
                .zip(&self.scales)
                .map(|(x, scale)| x / scale)
                .collect();
            let first = relative.iter().find(|x| x.abs() > 1e-6 * norm(&relative));
            if first.is_some_and(|&x| x < 0.0) {
                self.modes[index]
                    .bases
                    .iter_mut()
                    .for_each(|basis| *basis *= -1.0);
            }
        }
        Ok(())
    }

    /// Keeps only the direction of one real multiplier, or the plane of one complex pair. They are
    /// numbered from 0, the furthest from the unit circle first.
    pub fn mode(mut self, index: usize) -> Result<Self, Error> {
        let count = self.modes.len();
        Error::unless(index < count, || {
            format!(
                "the manifold has only {count} mode(s): one for each real multiplier or complex pair"
            )
        })?;
        self.modes = vec![self.modes.swap_remove(index)];
        Ok(self)
    }

    /// The orbit.
    pub fn orbit(&self) -> &PeriodicOrbit {
        &self.orbit
    }

    /// The multipliers of its directions, the furthest from the unit circle first.
    pub fn multipliers(&self) -> Vec<Eigenvalue> {
        self.modes
            .iter()
            .flat_map(|mode| mode.multipliers.clone())
            .collect()
    }

    /// Whether it has two sides. With a negative multiplier or several directions, they are joined.
    pub fn is_two_sided(&self) -> bool {
        matches!(self.multipliers()[..], [only] if only.argument() == 0.0)
    }

    /// An orthonormal basis of its directions at a time from 0 to the period.
    pub fn directions(&self, phase: f64) -> Result<Vec<Vec<f64>>, Error> {
        Error::unless((0.0..=self.orbit.period()).contains(&phase), || {
            format!("the phase {phase} is not between 0 and the period")
        })?;
        let mut columns = self.columns(&self.modes, phase)?;
        for k in 0..columns.len() {
            let (done, rest) = columns.split_at_mut(k);
            // A second pass removes what rounding left of nearly parallel directions.
            for other in done.iter().chain(done.iter()) {
                let overlap = dot(other, &rest[0]);
                add_multiple(&mut rest[0], -overlap, other);
            }
            let length = norm(&rest[0]);
            rest[0].iter_mut().for_each(|x| *x /= length);
        }
        Ok(columns)
    }

    /// The directions of `modes`, carried from the last node before `phase`.
    fn columns(&self, modes: &[Mode], phase: f64) -> Result<Vec<Vec<f64>>, Error> {
        let passed = self.nodes.partition_point(|&node| node <= phase);
        let node = passed.checked_sub(1).unwrap_or(self.nodes.len() - 1);
        let time = self.nodes[node]
            - if passed == 0 {
                self.orbit.period()
            } else {
                0.0
            };
        let (from, to) = self.dynamics.span(time, phase);
        let solution =
            self.dynamics
                .variational
                .clone()
                .integrate(&self.orbit.state_at(time), from, to)?;
        let n = self.scales.len();
        let mut transition = vec![0.0; n * n];
        transition_into(solution.point(), &mut transition);
        let transition = ArrayView2::from_shape((n, n), &transition)
            .map_err(|error| Error::Input(error.to_string()))?;
        let carried = modes.iter().flat_map(|mode| {
            let flips = passed == 0 && mode.multipliers[0].argument() != 0.0;
            let basis = transition.dot(&mode.bases[node]) * if flips { -1.0 } else { 1.0 };
            basis
                .columns()
                .into_iter()
                .map(|column| column.to_vec())
                .collect::<Vec<_>>()
        });
        Ok(carried.collect())
    }

    /// A power of ten that moves no variable by more than a millionth of its size along the orbit.
    fn near(&self) -> f64 {
        let bases = self.modes.iter().flat_map(|mode| &mode.bases);
        let relative = bases.flat_map(|basis| {
            basis
                .indexed_iter()
                .map(|((i, _), x)| x.abs() / self.scales[i])
        });
        10f64.powi((NEAR / relative.fold(0.0, f64::max)).log10().floor() as i32)
    }

    /// Trajectories on the manifold, with all settings at their defaults.
    pub fn tube(&self) -> Tube<'_> {
        Tube::new(self)
    }
}
