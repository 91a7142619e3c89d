//! Minimally augmented defining systems for folds, flips and torus points of cycles.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_model::graph::{Id, Symbol};

use super::Critical;
use super::modes::Modes;
use crate::equations::states;
use crate::operator::Operator;
use crate::pointwise::Pointwise;
use crate::{CycleSystem, Scalar};

/// The equations that, added to a [`CycleSystem`], keep its cycle critical, with exact gradients.
///
/// They are bordering functions, as in Doedel, Govaerts and Kuznetsov (*SIAM J. Numer. Anal.* 41,
/// 2003), and their cost is linear in the intervals. A fold or a flip has one. A torus point has two,
/// and one more unknown, the *cosine* of its angle: the multipliers solve m² - 2 cosine m + 1 = 0, so
/// the curve runs smoothly through the resonances 1:1 and 1:2, into neutral saddles.
///
/// We depart from that paper in projecting the trivial multipliers out, and in bordering at the start
/// of the period alone. The equations then depend on no mesh, and stay accurate on canards. Every
/// method takes the system as last linearized.
#[derive(Clone, Debug)]
pub struct DefiningSystem {
    critical: Critical,
    modes: Modes,
    conserved: Pointwise,
    /// The derivatives, by the state and the free scalars, of adjoint . G_u mode + the sum of weight .
    /// direction over the trivial directions.
    slopes: Pointwise,
    /// The profiles of the mode, the adjoint and each weight.
    profiles: Vec<Vec<f64>>,
    values: Vec<f64>,
    gradients: Vec<Vec<f64>>,
    /// How far along the flow each interval moves the mode.
    shifts: Vec<f64>,
}

impl DefiningSystem {
    /// For a cycle `x` that is critical, or nearly so.
    pub fn new(system: &CycleSystem, x: &[f64], critical: Critical) -> Result<Self, Error> {
        let (parts, cosine) = match critical {
            Critical::Torus(angle) => (2, angle.cos()),
            _ => (1, 0.0),
        };
        let trivial = usize::from(system.autonomous) + system.equations.places.conserved;
        let mut defining = Self {
            critical,
            modes: Modes::new(system.mesh.dimension, parts, trivial),
            conserved: Pointwise::new(&system.equations.graph, &system.equations.gradients),
            slopes: slopes(system),
            profiles: vec![Vec::new(); 2 + trivial],
            values: Vec::new(),
            gradients: vec![Vec::new(); parts],
            shifts: Vec::new(),
        };
        for _ in 0..2 {
            defining.evaluate(system, x, cosine)?;
            defining.modes.complete()?;
            defining.renew();
        }
        Ok(defining)
    }

    /// The values of the equations. Only a torus point heeds `cosine`.
    pub fn evaluate(
        &mut self,
        system: &CycleSystem,
        x: &[f64],
        cosine: f64,
    ) -> Result<&[f64], Error> {
        if system.equations.places.conserved > 0 {
            self.conserved
                .evaluate(&system.mesh, &system.scalars, &[x], &mut self.values);
        }
        let twist = match self.critical {
            Critical::Fold => [[1.0, 0.0], [0.0; 2]],
            Critical::Flip => [[-1.0, 0.0], [0.0; 2]],
            Critical::Torus(_) => [[2.0 * cosine, -1.0], [1.0, 0.0]],
        };
        self.modes.solve(system, &self.values, twist)
    }

    /// Takes the gradients at `x`, the point last evaluated: -(left vector) d(matrix) (right vector).
    ///
    /// Unfoldings are zero on solutions and do not change along them, so their terms are left out.
    pub fn differentiate(&mut self, system: &CycleSystem, x: &[f64]) -> Result<(), Error> {
        self.modes.complete()?;
        let (n, parts) = (system.mesh.dimension, self.modes.parts);
        for index in 0..parts {
            self.gradients[index].clear();
            self.gradients[index].resize(system.unknown_count(), 0.0);
            for part in 0..parts {
                self.fill_profiles(system, index, part);
                let profiles = Vec::from_iter(
                    [x].into_iter()
                        .chain(self.profiles.iter().map(Vec::as_slice)),
                );
                self.slopes
                    .evaluate(&system.mesh, &system.scalars, &profiles, &mut self.values);
                let (by_profile, by_scalars) =
                    self.gradients[index].split_at_mut(system.mesh.length());
                for (by_state, slopes) in by_profile
                    .chunks_exact_mut(n)
                    .zip(self.values.chunks_exact(n + by_scalars.len()))
                {
                    add_multiple(by_state, 1.0, slopes);
                    add_multiple(by_scalars, 1.0, &slopes[n..]);
                }
            }
        }
        Ok(())
    }

    /// Extends one part of the mode and of a left vector into the intervals. The weights account for
    /// the change of the projections.
    fn fill_profiles(&mut self, system: &CycleSystem, index: usize, part: usize) {
        let (mesh, n, modes, scales) = (
            &system.mesh,
            system.mesh.dimension,
            &self.modes,
            &system.condensation.scales,
        );
        for profile in &mut self.profiles {
            profile.clear();
            profile.resize(mesh.length(), 0.0);
        }
        let [mode, adjoint, weights @ ..] = &mut self.profiles[..] else {
            return;
        };
        let mut work = vec![0.0; 4 * n];
        self.shifts.clear();
        for (i, transition) in system.condensation.transitions().enumerate() {
            let place = (i * modes.parts + part) * n;
            let (start, (whole, projected)) =
                (&modes.right[0][place..][..n], work.split_at_mut(2 * n));
            mode[mesh.range(i)][..n].copy_from_slice(start);
            let ends = transition.chunks_exact(n).map(|row| dot(row, start));
            let gain = modes.gain(i);
            let duals = modes.left[index][place..][..n]
                .iter()
                .map(|entry| gain * entry);
            whole
                .iter_mut()
                .zip(ends.chain(duals))
                .for_each(|(entry, value)| *entry = value);
            projected.copy_from_slice(whole);
            projected
                .chunks_exact_mut(n)
                .for_each(|vector| modes.project(i + 1, vector));
            for (values, &weight) in adjoint[mesh.range(i)]
                .chunks_exact_mut(n)
                .zip(&mesh.gauss.end)
                .skip(1)
            {
                add_multiple(values, -mesh.width(i) * weight, &projected[n..]);
            }
            let next = mesh.range((i + 1) % mesh.intervals());
            for (weight, (_, dual)) in weights.iter_mut().zip(modes.trivial_at(i + 1)) {
                add_multiple(&mut weight[next.clone()], dot(dual, whole), &projected[n..]);
                add_multiple(
                    &mut weight[next.clone()],
                    dot(dual, &whole[n..]),
                    &projected[..n],
                );
            }
            let flow = modes.trivial_at(i + 1).next().filter(|_| system.autonomous);
            self.shifts
                .push(flow.map_or(0.0, |(_, dual)| dot(dual, whole)));
        }
        system.operator().on_packed(mode, Operator::expand);
        // The adjoint's entries at the mesh points are zero, and stay so.
        system
            .operator()
            .on_packed(adjoint, Operator::eliminate_transposed);
        for (which, profile) in self.profiles.iter_mut().enumerate() {
            let is_covector = which == 1 || (which == 2 && system.autonomous);
            for state in profile.chunks_exact_mut(n) {
                state.iter_mut().zip(scales).for_each(|(entry, scale)| {
                    if is_covector {
                        *entry /= scale
                    } else {
                        *entry *= scale
                    }
                });
            }
        }
    }

    /// The gradient of each equation by the system's unknowns.
    pub fn gradients(&self) -> &[Vec<f64>] {
        &self.gradients
    }

    /// The derivative of one of a torus point's equations by the cosine.
    pub fn by_cosine(&self, index: usize) -> f64 {
        let [mode, adjoint] = [self.modes.ends(0)[0], self.modes.ends(index)[1]];
        2.0 * dot(&mode[..mode.len() / 2], adjoint)
    }

    /// The cosine of the angle by which the modes, as last differentiated, have left their borders.
    pub fn alignment(&self) -> f64 {
        self.modes
            .ends(0)
            .map(norm)
            .into_iter()
            .fold(1.0, f64::max)
            .recip()
    }

    /// Borders with the modes last differentiated from now on, on this mesh or any other.
    pub fn renew(&mut self) {
        self.modes.renew();
    }

    /// At a fold as last differentiated: the derivative of its equation along the branch of cycles,
    /// which has the zeros of b but not its poles, and the sum of the sizes of its terms.
    pub fn curvature(&self, system: &CycleSystem) -> [f64; 2] {
        self.along_branch(system).0
    }

    /// The same for b itself, which is half the derivative of the multiplier by the period.
    pub(crate) fn fold_coefficient(&self, system: &CycleSystem) -> [f64; 2] {
        let ((sums, stretch), [mode, adjoint]) = (self.along_branch(system), self.modes.ends(0));
        let factor = -0.5 / (stretch * dot(mode, adjoint));
        [sums[0] * factor, sums[1] * factor.abs()]
    }

    /// The curvature, and the change of the period, along the mode with its shifts put back.
    fn along_branch(&self, system: &CycleSystem) -> ([f64; 2], f64) {
        let (mesh, n, gradient) = (&system.mesh, system.mesh.dimension, &self.gradients[0]);
        let sizes = self.modes.right[0]
            .chunks_exact(n)
            .map(|mode| norm(mode).ln());
        let largest = sizes
            .zip(&self.modes.units[..mesh.intervals()])
            .fold(f64::MIN, |largest, (size, unit)| largest.max(size + unit));
        let units = Vec::from_iter(self.modes.units.iter().map(|unit| (unit - largest).exp()));
        let (total, mut shift, mut nodes) = (dot(&self.shifts, &units), 0.0, mesh.nodes());
        let stretch = -total * system.scalars[system.equations.places.of(Scalar::Period)];
        let by_period = system
            .position(Scalar::Period)
            .map_or(0.0, |place| stretch * gradient[place]);
        let mut sums = [by_period, by_period.abs()];
        for (interval, unit) in units[..mesh.intervals()].iter().enumerate() {
            for (first, (position, _)) in mesh.range(interval).step_by(n).zip(&mut nodes) {
                for (k, slope) in gradient.iter().enumerate().skip(first).take(n) {
                    let term = slope
                        * (unit * self.profiles[0][k]
                            + (shift - total * position) * system.rates[k]);
                    sums = [sums[0] + term, sums[1] + term.abs()];
                }
            }
            shift += unit * self.shifts[interval];
        }
        (sums, stretch)
    }

    /// At a fold as last differentiated: how strongly a free scalar moves the cycle through it, up to
    /// a positive factor. At a branch point none does.
    pub fn transversality(&self, system: &CycleSystem, scalar: Scalar) -> f64 {
        let (mesh, least) = (
            &system.mesh,
            self.modes.units.iter().copied().fold(0.0, f64::min),
        );
        system.position(scalar).map_or(0.0, |position| {
            let (column, adjoint) = (&system.columns[position - mesh.length()], &self.profiles[1]);
            let term = |i: usize| {
                dot(&column[mesh.range(i)], &adjoint[mesh.range(i)]) / mesh.width(i)
                    * (least - self.modes.units[i]).exp()
            };
            (0..mesh.intervals()).map(term).sum()
        })
    }
}

/// The free symbols are the mode, the adjoint, and the weight of each trivial direction.
fn slopes(system: &CycleSystem) -> Pointwise {
    let (equations, n) = (&system.equations, system.mesh.dimension);
    let mut graph = equations.graph.clone();
    let along = Vec::from_iter((0..n).map(|i| (Symbol::State(i), graph.symbol(Symbol::Free(i)))));
    let mut rows = graph.differentiate(&equations.field, &along);
    rows.extend(
        equations
            .field
            .iter()
            .filter(|_| system.autonomous)
            .chain(&equations.gradients),
    );

    let mut symbols = states(n);
    symbols.extend(system.free.iter().map(|free| Symbol::Parameter(free.place)));
    let mut slopes = vec![Id::ZERO; symbols.len()];
    for (row, column, entry) in graph.jacobian(&rows, &symbols) {
        let weight = graph.symbol(Symbol::Free(n + row));
        let term = graph.mul(weight, entry);
        slopes[column] = graph.add(slopes[column], term);
    }
    Pointwise::new(&graph, &slopes)
}
