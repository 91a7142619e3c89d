//! Starting a branch of a map: from a fixed point, a cycle or a flip.

use std::sync::Arc;

use po_core::PeriodicOrbit;
use po_core::continuation::{Fault, Tracer};

use super::MapCycles;
use crate::builder::check_start;
use crate::equilibria::{Equilibria, solution_through};
use crate::family::{Seed, Start, tracer};
use crate::ring::{Linearized, Solution, scatter};
use crate::setting::Setting;
use crate::spectrum::Spectrum;
use crate::switch::{leave, length};
use crate::{BranchKind, Error};

/// A start exactly on a bifurcation is moved off it by this much in the metric, so that the branch
/// then passes through it like any other.
const NUDGE: f64 = 1e-3;
/// Among several critical modes only high orders may pick the branches, so these start further out.
const MULTIPLE: f64 = 30.0;

/// How far from a bifurcation a new branch starts. The detail of a cycle shrinks with its period.
pub(super) fn departure(cycle: &Solution) -> f64 {
    1e-3 / cycle.count() as f64
}

/// Whether the critical multiplier has moved too little to have passed another bifurcation.
pub(super) fn is_near_bifurcation(spectrum: &Spectrum) -> bool {
    spectrum.least_margin() < 0.03
}

/// The branch through the fixed point near `state`.
pub(crate) fn from_fixed_point(setting: &Arc<Setting>, state: &[f64]) -> Result<Seed, Error> {
    let (family, x) =
        Equilibria::near(setting, setting.model.parameters(), state, None).map_err(|reason| {
            Error::NoEquilibrium {
                state: state.to_vec(),
                reason,
            }
        })?;
    first(family.solution(&x), family.holds_axis())
}

/// The branch through a cycle.
pub(crate) fn from_orbit(setting: &Arc<Setting>, orbit: &PeriodicOrbit) -> Result<Seed, Error> {
    let states = Vec::from_iter(
        (0..orbit.period().round() as usize).map(|time| orbit.state_at(time as f64)),
    );
    let (cycle, holds_axis) = solution_through(setting, orbit.model().parameters(), &states);
    first(cycle, holds_axis)
}

fn first(cycle: Solution, holds_axis: bool) -> Result<Seed, Error> {
    let axis = cycle.setting.axes[0].clone();
    if !holds_axis {
        return Err(Error::Input(format!(
            "this cycle of the map does not move with `{}`; vary a parameter",
            axis.name
        )));
    }
    check_start(&axis, cycle.coordinates()[0])?;
    Ok(Seed::new(BranchKind::Cycles, move || {
        let (paired, nudge) = (
            cycle.disturbed(3e-3, 1).is_paired(1),
            NUDGE / cycle.count().pow(2) as f64,
        );
        let (family, x) = MapCycles::new(cycle, paired);
        let (last, along) = (x.len() - 1, along_axis(&x));
        let is_regular = |tracer: &Tracer<MapCycles>| {
            let at = tracer.current();
            axis.contains(at.x()[last])
                && length(&family, &x, at.tangent()) < 1e5
                && at.tests().iter().all(|test| test.value().abs() > 1e-9)
        };
        // The last two shifts get off a fold, where the axis cannot lead.
        let across = Vec::from_iter(
            (0..=last).map(|i| f64::from(i < last) * family.system.base.scale(i) * scatter(i, 0)),
        );
        let shifts = [
            (&along, 0.0),
            (&along, nudge),
            (&along, -nudge),
            (&across, nudge),
            (&across, -nudge),
        ];
        let regular = shifts.into_iter().find_map(|(direction, shift)| {
            let unit = length(&family, &x, direction);
            let guess = Vec::from_iter(
                x.iter()
                    .zip(direction)
                    .map(|(x, entry)| x + shift * entry / unit),
            );
            tracer(family.clone(), &guess, direction)
                .ok()
                .filter(is_regular)
        });
        let start = regular
            .as_ref()
            .map_or(&x[..], |tracer| tracer.current().x());
        Start::through(family.clone(), start, &along).map_err(|fault| {
            Fault::new(format!("{fault} at the start; if cycles form a continuum, declare the quantity that is conserved"))
        })
    }))
}

/// The branch on which `cycle` is a flip.
pub(super) fn through_flip(cycle: Solution, paired: bool) -> Seed {
    Seed::new(BranchKind::Cycles, move || {
        let (family, x) = MapCycles::new(cycle, paired);
        Start::through(family, &x, &along_axis(&x))
    })
}

/// The branches of doubled cycles born at a flip.
pub(super) fn from_flip(cycle: &Solution, multiplicity: usize, paired: bool) -> Vec<Seed> {
    let tries = if multiplicity == 1 {
        1
    } else {
        8 * multiplicity
    };
    let seed = |trial| {
        let cycle = cycle.clone();
        let seed = Seed::new(BranchKind::Cycles, move || {
            // Just beside a multiple -1, the matrix is regular and still magnifies only its modes.
            let value = if multiplicity == 1 { -1.0 } else { -1.0 - 1e-9 };
            let [mode, _] = Linearized::new(&cycle)
                .resolvent(value.into(), Some(trial))?
                .modes()?;
            let halves = [1.0, -1.0]
                .into_iter()
                .flat_map(|sign| mode.iter().map(move |q| sign * q.re));
            let (family, x) = MapCycles::new(cycle.doubled(), paired);
            let direction = Vec::from_iter(halves.chain([0.0]));
            Ok(Start::Leaving(Box::new(leave(
                &family,
                &x,
                &direction,
                departure(&cycle) * if multiplicity == 1 { 1.0 } else { MULTIPLE },
                is_near_bifurcation,
            )?)))
        });
        Seed {
            tentative: multiplicity > 1,
            ..seed
        }
    };
    (0..tries).map(seed).collect()
}

fn along_axis(x: &[f64]) -> Vec<f64> {
    (1..=x.len())
        .map(|count| f64::from(count == x.len()))
        .collect()
}
