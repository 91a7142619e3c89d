//! Multipliers of an orbit by integration, cut into factors that are each well conditioned.

use epicycle_kernel::schur::Eigenvalue;
use epicycle_model::Model;
use epicycle_ode::Integrator;

use super::{Floquet, Monodromy, Multiplier, RESOLVED};
use crate::dynamics::{Dynamics, transition_into};
use crate::growth::Condition;
use crate::shooting::Nodes;
use crate::{Curve, Error};

/// A factor ends with the step in which it, or its inverse, first stretches by this much.
const LIMIT: f64 = 30.0;
/// Where that would take too many, this number still resolves all but the fast decays.
const STIFF_FACTORS: f64 = 300.0;
/// From this many variables on, the two products are worth a thread each.
const LARGE: usize = 16;

/// The multipliers of the orbit through `nodes`. Errors come from doing it all again with the `looser`
/// integrator through the `disturbed` nodes, which are off by the orbit's own error.
pub(crate) fn analyze(
    dynamics: &Dynamics,
    nodes: &Nodes,
    (disturbed, looser): (&Nodes, &Integrator),
    curve: &dyn Curve,
    scales: &[f64],
) -> Result<Floquet, Error> {
    let mesh = curve.times();
    let cut = |mut integrator: Integrator, nodes, resolve_decay| {
        let mut cutter = Cutter {
            dynamics,
            scales,
            resolve_decay,
            mesh,
        };
        Ok::<_, Error>((cutter.cut(&mut integrator, nodes)?, cutter.resolve_decay))
    };
    let (exact, rough) = (dynamics.variational.clone(), looser.clone());
    let ((monodromy, resolved), early) = if dynamics.dimension() >= LARGE {
        let (first, second) =
            rayon::join(|| cut(exact, nodes, true), || cut(rough, disturbed, true));
        (first?, Some(second?))
    } else {
        (cut(exact, nodes, true)?, None)
    };
    let (other, both_resolved) = match early.filter(|early| resolved || !early.1) {
        Some(early) => early,
        None => cut(looser.clone(), disturbed, resolved)?,
    };
    let reference = other.spectrum(0.0, 0)?;
    let tolerance = if dynamics.is_map() {
        0.0
    } else {
        dynamics.tolerance(true)
    };
    monodromy.floquet_beside(&reference, tolerance, (!both_resolved).then_some(curve))
}

struct Cutter<'a> {
    dynamics: &'a Dynamics,
    scales: &'a [f64],
    /// Whether factors end as soon as they squeeze. It is given up if a stiff orbit needs too many.
    resolve_decay: bool,
    /// The ends of the orbit's own steps.
    mesh: &'a [f64],
}

impl Cutter<'_> {
    fn cut(&mut self, integrator: &mut Integrator, nodes: &Nodes) -> Result<Monodromy, Error> {
        let n = self.scales.len();
        let budget = (2e8 / (n as f64).powi(3)).clamp(50.0, 5000.0);
        let fewest = budget.min(STIFF_FACTORS);
        let mut monodromy = Monodromy::new(&self.dynamics.model);
        let (mut condition, mut factor) = (Condition::new(self.scales), vec![0.0; n * n]);
        let mut squeezed = 0.0;
        for k in 0..nodes.count() {
            let (mut now, end) = self.dynamics.span(nodes.times[k], nodes.times[k + 1]);
            let (origin, mut state) = (nodes.times[k] - now, nodes.state(k).to_vec());
            while now < end {
                let mut run = integrator.start(&state, now, end)?;
                // A relaxation jump is short in time, but long in steps.
                let passed = self.mesh.partition_point(|&time| time <= origin + now);
                let ahead = self.mesh.get(passed + self.mesh.len() / fewest as usize);
                let shortest = ahead
                    .map_or(f64::INFINITY, |time| time - origin - now)
                    .min(nodes.period() / fewest);
                while run.step()? {
                    transition_into(run.point(), &mut factor);
                    if condition.stretches(&factor, LIMIT) {
                        break;
                    }
                    let may_end = self.resolve_decay || run.time() - now >= shortest;
                    if may_end && condition.squeezes(&factor, LIMIT) {
                        squeezed += 1.0;
                        break;
                    }
                }
                monodromy.push(origin + now, &state, &factor)?;
                now = run.time();
                state.copy_from_slice(run.state());
                let share = 0.2 + (origin + now) / nodes.period();
                if self.resolve_decay && !self.dynamics.is_map() && squeezed > budget * share {
                    self.resolve_decay = false;
                    return self.cut(integrator, nodes);
                }
            }
        }
        Ok(monodromy)
    }
}

/// Marks the multipliers that long factors left unresolved. Liouville's formula gives the
/// smallest: the product of all is the exponential of the integral of the divergence. Its error
/// stays unknown if others are unresolved too.
pub(super) fn with_fastest_decay(
    floquet: Floquet,
    model: &Model,
    curve: &dyn Curve,
) -> Result<Floquet, Error> {
    // Rounding can leave an exact zero in every trial, which then looks accurate.
    let is_lost = |multiplier: &Multiplier| {
        let size = multiplier.log_modulus();
        size < 0.0 && (multiplier.error > RESOLVED || size.is_infinite())
    };
    let (mut lost, mut known): (Vec<_>, Vec<_>) =
        floquet.multipliers.into_iter().partition(is_lost);
    lost.iter_mut()
        .for_each(|multiplier| multiplier.error = f64::INFINITY);
    let smallest = lost.pop();
    known.append(&mut lost);
    lost.extend(smallest);
    let is_usable =
        model.resets().is_empty() && known.iter().all(|other| other.log_modulus().is_finite());
    if let ([only], true) = (&mut lost[..], is_usable) {
        let (volume, error) = divergence_integral(model, curve)?;
        let log_modulus = volume - known.iter().map(Multiplier::log_modulus).sum::<f64>();
        let flips = known
            .iter()
            .filter(|other| other.value.is_real() && other.argument() != 0.0)
            .count();
        only.value = Eigenvalue::from_polar(log_modulus, (flips % 2) as f64 * std::f64::consts::PI);
        only.error = error + known.iter().map(Multiplier::error).sum::<f64>();
    }
    known.append(&mut lost);
    Ok(Floquet::new(known))
}

/// The integral by Gauss's three-point rule on each step, and its distance from Simpson's rule.
fn divergence_integral(model: &Model, curve: &dyn Curve) -> Result<(f64, f64), Error> {
    let offset = 0.15f64.sqrt();
    let (mut gauss, mut simpson, mut size) = (0.0, 0.0, 0.0);
    for ends in curve.times().windows(2) {
        let length = ends[1] - ends[0];
        let at = |fraction: f64| {
            let time = ends[0] + fraction * length;
            Ok::<_, Error>(
                model
                    .jacobian(model.initial_time() + time, &curve.state(time))?
                    .diag()
                    .sum()
                    * length,
            )
        };
        let middle = at(0.5)?;
        gauss += (8.0 * middle + 5.0 * (at(0.5 - offset)? + at(0.5 + offset)?)) / 18.0;
        simpson += (4.0 * middle + at(0.0)? + at(1.0)?) / 6.0;
        size += middle.abs();
    }
    Ok((gauss, (gauss - simpson).abs() + 1e-11 * size))
}
