//! Starting a branch of cycles: from a cycle, a Hopf point or a flip.

use std::f64::consts::TAU;
use std::sync::Arc;

use epicycle_kernel::linalg::{Complex64, add_multiple};
use po_collocation::{Cycle, Scalar};
use po_core::continuation::{Fault, Problem, Tracer};

use super::Cycles;
use crate::BranchKind;
use crate::family::{Family, Seed, Start, tracer};
use crate::setting::Setting;
use crate::spectrum::Spectrum;
use crate::switch::{leave, length};

/// How far from a bifurcation a new branch starts. Any nearer, and the slight asymmetry of a mesh
/// would bend it more than the bifurcation does.
pub(super) const DEPARTURE: f64 = 3e-3;
/// How far from linear the first cycle beside a Hopf point should be.
const FIRST_NONLINEARITY: f64 = 1e-4;

/// Whether the critical multiplier has moved too little to have passed another bifurcation.
pub(super) fn is_near_bifurcation(spectrum: &Option<Spectrum>) -> bool {
    spectrum
        .as_ref()
        .is_some_and(|spectrum| spectrum.least_margin() < 0.03)
}

/// The branch through a cycle, which may be inexact and on an unsuitable mesh.
pub(crate) fn from_cycle(setting: &Arc<Setting>, cycle: Cycle) -> Seed {
    const MESHES: usize = 6;
    let setting = setting.clone();
    Seed::new(BranchKind::Cycles, move || {
        let (mut family, mut x) = Cycles::new(&setting, &cycle);
        let along =
            |x: &[f64]| Vec::from_iter((1..=x.len()).map(|count| f64::from(count == x.len())));
        for _ in 0..MESHES {
            let solved = tracer(family.clone(), &x, &along(&x))?;
            (family, x) = (solved.problem().clone(), solved.current().x().to_vec());
            let changed = family.course.system.adapt(&mut x, &mut []);
            family.course.system.anchor(&x, &mut []);
            if !changed {
                break;
            }
        }
        family.paired = None;
        Start::through(family, &x, &along(&x))
    })
}

/// The branches of doubled cycles born at the flip `x` of `family`.
pub(super) fn from_flip(family: &Cycles, x: &[f64], multiplicity: usize) -> Vec<Seed> {
    let tries = if multiplicity == 1 {
        1
    } else {
        4 * multiplicity
    };
    let seed = |trial| {
        let (mut parent, x) = (family.clone(), x.to_vec());
        let seed = Seed::new(BranchKind::Cycles, move || {
            parent.residual(&x, &mut vec![0.0; x.len() - 1])?;
            parent.linearize(&x)?;
            let mut mode = parent.course.system.flip_mode(trial)?;
            let (mut family, doubled) =
                Cycles::new(parent.setting(), &parent.course.system.cycle(&x).doubled());
            mode.resize(doubled.len(), 0.0);
            family.paired = parent.paired;
            Ok(Start::Leaving(Box::new(leave(
                &family,
                &doubled,
                &mode,
                DEPARTURE,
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

/// An equilibrium with an imaginary pair of eigenvalues.
#[derive(Clone, Debug)]
pub(crate) struct Hopf {
    pub parameters: Vec<f64>,
    pub state: Vec<f64>,
    /// A first idea of the size of a change in each variable. It may be wrong by many powers of ten.
    pub scales: Vec<f64>,
    pub frequency: f64,
    /// The eigenvector of `i frequency`.
    pub mode: Vec<Complex64>,
}

/// The cycles born at a Hopf point, or round a centre of a conservative flow.
///
/// Nothing at an equilibrium says how large a small cycle is. So the amplitude is adjusted until the
/// period, the parameter or the multiplier has just begun to move, and the scales follow from it.
pub(crate) fn from_hopf(setting: &Arc<Setting>, hopf: Hopf) -> Seed {
    const ATTEMPTS: usize = 14;
    let setting = setting.clone();
    Seed::new(BranchKind::Cycles, move || {
        let size = hopf
            .mode
            .iter()
            .zip(&hopf.scales)
            .fold(0.0, |size, (entry, scale)| (entry.norm() / scale).max(size));
        let (mut amplitude, mut too_large) = (3e-3 / size, f64::INFINITY);
        let mut outcome = Err(Fault::new("no cycle was found beside the Hopf point"));
        for _ in 0..ATTEMPTS {
            let Ok((tracer, nonlinearity)) = small_cycle(&setting, &hopf, amplitude) else {
                (too_large, amplitude) = (amplitude, amplitude / 30.0);
                continue;
            };
            outcome = Ok(Start::Leaving(Box::new(tracer)));
            let factor = (FIRST_NONLINEARITY / nonlinearity)
                .sqrt()
                .min(30.0)
                .min(0.3 * too_large / amplitude);
            if (0.25..4.0).contains(&factor) {
                break;
            }
            amplitude *= factor;
        }
        outcome
    })
}

/// The cycle of about this amplitude, and how far it is from the linear one.
fn small_cycle(
    setting: &Arc<Setting>,
    hopf: &Hopf,
    amplitude: f64,
) -> Result<(Tracer<Cycles>, f64), Fault> {
    const INTERVALS: usize = 5;
    let period = TAU / hopf.frequency;
    let wave = |centre: &[f64]| {
        let breaks = (0..=INTERVALS)
            .map(|k| k as f64 / INTERVALS as f64)
            .collect();
        Cycle::from_fn(
            centre.len(),
            breaks,
            period,
            &hopf.parameters,
            |position, state| {
                let turn = Complex64::from_polar(amplitude, TAU * position);
                for ((value, centre), mode) in state.iter_mut().zip(centre).zip(&hopf.mode) {
                    *value = centre + (mode * turn).re;
                }
            },
        )
    };
    let scales: Vec<f64> = hopf
        .mode
        .iter()
        .map(|entry| 2.0 * amplitude * entry.norm() / FIRST_NONLINEARITY.sqrt())
        .collect();
    let (family, x) = Cycles::new(setting, &wave(&hopf.state).with_scales(&scales));
    let mut direction = wave(&vec![0.0; scales.len()]).profile().to_vec();
    direction.resize(x.len(), 0.0);
    let mut tracer = tracer(family, &x, &direction)?;
    let (family, found) = (tracer.problem(), tracer.current());

    let (axis, last) = (&setting.axes[0], x.len() - 1);
    let mut offset = found.x().to_vec();
    add_multiple(&mut offset, -1.0, &x);
    let by_axis = offset[last].abs() / axis.scale(x[last]);
    let by_period = (family.course.system.scalar(found.x(), Scalar::Period) / period - 1.0).abs();
    let conservative = !setting.model.conserved().is_empty();
    let by_multiplier = found
        .detail()
        .as_ref()
        .map(Spectrum::least_margin)
        .filter(|_| !conservative);
    let step = length(family, &x, &direction);
    tracer.set_step(step);
    Ok((
        tracer,
        by_axis.max(by_period).max(by_multiplier.unwrap_or(0.0)),
    ))
}
