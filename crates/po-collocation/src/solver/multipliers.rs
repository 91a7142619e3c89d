//! Multipliers by collocation of the variational equation, on a mesh of its own.
//!
//! A mesh that resolves a cycle need not resolve how fast its neighbours approach it. So each interval
//! is cut until its width times the Jacobian's spectral radius is small.

use epicycle_kernel::linalg::add_multiple;
use epicycle_model::Model;
use epicycle_model::graph::Id;
use po_core::{Error, Floquet, Monodromy};

use super::loops;
use super::refine::Solved;
use crate::Cycle;
use crate::condense::Condensation;
use crate::equations::{Equations, states};
use crate::gauss::apply;
use crate::mesh::Mesh;
use crate::pointwise::Pointwise;

/// Up to this exponent an interval's Padé approximation of exp is exact but for rounding.
const REACH: f64 = 1.0;
/// The second opinion's intervals are this much longer.
const LOOSER: f64 = 1.3;
/// Intervals are multiplied into one factor up to this exponent, which keeps it well conditioned.
const FACTOR_EXPONENT: f64 = 2.0;
/// Intervals are condensed this many at a time, which bounds the memory.
const BATCH: usize = 64;

struct Variation<'a> {
    model: &'a Model,
    equations: Equations,
    jacobian: Pointwise,
    pattern: Vec<(usize, usize)>,
    scales: &'a [f64],
}

pub fn floquet(model: &Model, solved: &Solved) -> Result<Floquet, Error> {
    let (n, mut equations) = (
        model.dimension(),
        Equations::new(model, model.is_autonomous()),
    );
    let mut entries = equations.graph.jacobian(&equations.field, &states(n));
    if entries.is_empty() {
        entries.push((0, 0, Id::ZERO));
    }
    let mut variation = Variation {
        model,
        jacobian: Pointwise::new(
            &equations.graph,
            &entries.iter().map(|entry| entry.2).collect::<Vec<_>>(),
        ),
        pattern: entries.iter().map(|entry| (entry.0, entry.1)).collect(),
        equations,
        scales: &solved.scales,
    };
    // Beyond this many intervals a stiff cycle's fastest decays are damped, and not resolved.
    let budget = (1e9 / (n as f64).powi(3)).clamp(200.0, 20_000.0);
    let exponents = variation.exponents(&solved.cycle);
    let reach = REACH.max(exponents.iter().sum::<f64>() / budget);
    let monodromy = variation.monodromy(&solved.cycle, &exponents, reach)?;
    let exponents = variation.exponents(&solved.coarser);
    let other = variation.monodromy(&solved.coarser, &exponents, LOOSER * reach)?;
    monodromy.floquet_against(&other, (reach > REACH).then_some(&solved.cycle as _))
}

impl Variation<'_> {
    /// For each interval, its width times a bound on the spectral radius that units do not change:
    /// the growth rate of the powers of the Jacobian's absolute values.
    fn exponents(&mut self, cycle: &Cycle) -> Vec<f64> {
        const POWERS: usize = 12;
        let (mesh, count, mut values) = (&cycle.mesh, self.pattern.len(), Vec::new());
        self.jacobian.evaluate(
            mesh,
            &loops::scalars(&self.equations, cycle),
            &[&cycle.profile],
            &mut values,
        );
        let (mut vector, mut image) = (self.scales.to_vec(), self.scales.to_vec());
        let exponent = |(interval, values): (usize, &[f64])| {
            let largest = |k: usize| {
                values[k..]
                    .iter()
                    .step_by(count)
                    .fold(0.0, |largest, value| value.abs().max(largest))
            };
            let sizes: Vec<f64> = (0..count)
                .map(|k| mesh.width(interval) * largest(k))
                .collect();
            let mut logarithm = 0.0;
            vector.fill(1.0);
            for _ in 0..POWERS {
                image.fill(0.0);
                for (&(i, j), size) in self.pattern.iter().zip(&sizes) {
                    image[i] += size * (self.scales[j] / self.scales[i]) * vector[j];
                }
                let growth = image.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
                vector
                    .iter_mut()
                    .zip(&image)
                    .for_each(|(entry, image)| *entry = image / growth);
                logarithm += growth.ln();
            }
            (logarithm / POWERS as f64).exp()
        };
        values
            .chunks_exact(count * (mesh.gauss.degree + 1))
            .enumerate()
            .map(exponent)
            .collect()
    }

    /// The product over intervals whose exponents are at most `reach`.
    fn monodromy(
        &mut self,
        cycle: &Cycle,
        exponents: &[f64],
        reach: f64,
    ) -> Result<Monodromy, Error> {
        let (n, scales, scalars) = (
            self.scales.len(),
            self.scales,
            loops::scalars(&self.equations, cycle),
        );
        let breaks = loops::divided(&cycle.mesh.breaks, |interval| {
            (exponents[interval] / reach).ceil().max(1.0) as usize
        });
        let (mut monodromy, mut condensation) =
            (Monodromy::new(self.model), Condensation::default());
        let mut values = Vec::new();
        let (mut factor, mut product, mut state) =
            (vec![0.0; n * n], vec![0.0; n * n], vec![0.0; n]);
        // Where the factor being formed begins, and its exponent so far.
        let mut open: Option<(f64, f64)> = None;
        for first in (0..breaks.len() - 1).step_by(BATCH) {
            let mesh = Mesh {
                breaks: breaks[first..breaks.len().min(first + BATCH + 1)].to_vec(),
                ..cycle.mesh
            };
            self.jacobian
                .evaluate(&mesh, &scalars, &[&restricted(cycle, &mesh)], &mut values);
            condensation.factor(&mesh, scales, &self.pattern, &values, self.pattern.len())?;
            let damped = condensation.damped_transitions(mesh.gauss);
            let matrices = condensation.transitions().zip(damped.chunks_exact(n * n));
            for ((plain, damped), ends) in matrices.zip(mesh.breaks.windows(2)) {
                let parent = cycle.mesh.locate(ends[0]).0;
                let exponent = exponents[parent] * (ends[1] - ends[0]) / cycle.mesh.width(parent);
                let transition = if exponent > 2.0 * REACH {
                    damped
                } else {
                    plain
                };
                let (start, sum) =
                    open.map_or((ends[0], exponent), |(start, sum)| (start, sum + exponent));
                match open {
                    None => factor.copy_from_slice(transition),
                    Some(_) => multiply(transition, &mut factor, &mut product, n),
                }
                open = Some((start, sum));
                if sum >= FACTOR_EXPONENT || ends[1] == 1.0 {
                    factor
                        .iter_mut()
                        .enumerate()
                        .for_each(|(k, entry)| *entry *= scales[k / n] / scales[k % n]);
                    cycle.mesh.evaluate(&cycle.profile, start, &mut state);
                    monodromy.push(start * cycle.period(), &state, &factor)?;
                    open = None;
                }
            }
        }
        Ok(monodromy)
    }
}

/// Replaces `factor` by `left` times it.
fn multiply(left: &[f64], factor: &mut Vec<f64>, work: &mut Vec<f64>, n: usize) {
    work.fill(0.0);
    for (result, row) in work.chunks_exact_mut(n).zip(left.chunks_exact(n)) {
        for (&entry, other) in row.iter().zip(factor.chunks_exact(n)) {
            add_multiple(result, entry, other);
        }
    }
    std::mem::swap(factor, work);
}

/// The profile of `cycle` on a mesh that subdivides its own. Nodes are placed within their interval,
/// since their positions in the whole period would be rounded too coarsely for a fast jump.
fn restricted(cycle: &Cycle, mesh: &Mesh) -> Vec<f64> {
    let mut profile = vec![0.0; mesh.length()];
    for (interval, states) in profile.chunks_exact_mut(mesh.stride()).enumerate() {
        let (parent, start) = cycle.mesh.locate(mesh.breaks[interval]);
        let (values, share) = (
            &cycle.profile[cycle.mesh.range(parent)],
            mesh.width(interval) / cycle.mesh.width(parent),
        );
        for (state, node) in states
            .chunks_exact_mut(mesh.dimension)
            .zip(mesh.gauss.nodes)
        {
            apply(&mesh.gauss.at(start + share * node), values, state);
            add_multiple(state, 1.0, &values[..mesh.dimension]);
        }
    }
    profile
}
