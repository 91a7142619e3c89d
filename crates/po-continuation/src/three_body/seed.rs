//! Where each family begins.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{Complex64, Svd};
use ndarray::ArrayView1;
use po_core::continuation::Fault;

use super::State;
use super::chart::{Chart, Mirror, Motion, Pose, Shape};
use super::indices::{AXIAL_TEST, HALO_TEST};
use super::legs::Flow;
use super::name::{Kind, Side};
use super::shooter::Shooter;
use super::system::{Local, Primary, System};
use super::trace::{Limit, Seed, Station, length, trace};
use crate::{Error, SpecialKind};

const HALO: Shape = Shape::Spatial([Mirror::Plane; 2]);
const AXIAL: Shape = Shape::Spatial([Mirror::Axis; 2]);

pub fn seed(flow: &Flow, kind: Kind) -> Result<Seed, Error> {
    let system = &flow.system;
    match kind {
        Kind::Lyapunov(point) => Ok(lyapunov(system, point)),
        Kind::Vertical(point) => Ok(vertical(system, point)),
        Kind::ShortPeriod(point) => triangular(system, point, 1.0),
        Kind::LongPeriod(point) => triangular(system, point, -1.0),
        Kind::DistantRetrograde => Ok(retrograde(system)),
        Kind::Halo(point, side) => halo(flow, point, side),
        Kind::Axial(point) => {
            let seed = out_of_plane(flow, point, AXIAL, AXIAL_TEST)?;
            Ok(heading(seed.motion.ends[0][5], seed))
        }
        Kind::Butterfly(side) => butterfly(flow, side),
    }
}

/// Small oscillations about a libration point, with this frequency and these two ends.
fn oscillation(shape: Shape, centre: Local, frequency: f64, ends: [State; 2]) -> Seed {
    Seed {
        shape,
        pose: Pose {
            ends: [centre; 2],
            period: TAU / frequency,
        },
        motion: Motion { ends, period: 0.0 },
        split: 0.5,
        limit: Limit::LibrationPoint,
    }
}

fn lyapunov(system: &System, point: u8) -> Seed {
    let centre = system.libration_point(point);
    let tide = system.tide(&centre);
    let square = (2.0 - tide + (9.0 * tide * tide - 8.0 * tide).sqrt()) / 2.0;
    let start = [-1.0, 0.0, 0.0, 0.0, (square + 1.0 + 2.0 * tide) / 2.0, 0.0];
    oscillation(
        Shape::Flat,
        centre,
        square.sqrt(),
        [start, start.map(|value| -value)],
    )
}

fn vertical(system: &System, point: u8) -> Seed {
    let centre = system.libration_point(point);
    let frequency = system.tide(&centre).sqrt();
    let ends = [
        [0.0, 0.0, 0.0, 0.0, 0.0, frequency],
        [0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
    ];
    oscillation(
        Shape::Spatial([Mirror::Axis, Mirror::Plane]),
        centre,
        frequency,
        ends,
    )
}

/// `sign` is 1 for the quicker of the two oscillations, and -1 for the slower.
fn triangular(system: &System, point: u8, sign: f64) -> Result<Seed, Error> {
    let (mu, centre) = (system.mass_ratio(), system.libration_point(point));
    let discriminant = 1.0 - 27.0 * mu * (1.0 - mu);
    if discriminant <= 0.0 {
        return Err(Error::Input(format!(
            "L{point} has short- and long-period orbits only below Routh's mass ratio, 0.03852; at {mu} it is unstable"
        )));
    }
    let frequency = ((1.0 + sign * discriminant.sqrt()) / 2.0).sqrt();
    let coupling = 1.5 * centre.state[1] * (1.0 - 2.0 * mu);
    let y = -(frequency * frequency + 0.75) / Complex64::new(coupling, 2.0 * frequency);
    Ok(oscillation(
        Shape::Lopsided,
        centre,
        frequency,
        [[1.0, y.re, 0.0, 0.0, -frequency * y.im, 0.0]; 2],
    ))
}

/// A circle so small that the larger primary does not matter.
fn retrograde(system: &System) -> Seed {
    let (origin, radius) = (Primary::Smaller, system.contact_radius(Primary::Smaller));
    let rate = (system.mass_ratio() / radius.powi(3)).sqrt();
    let both_ends =
        |x: f64, vy: f64| [1.0, -1.0].map(|sign| [sign * x, 0.0, 0.0, 0.0, sign * vy, 0.0]);
    let period = TAU / (rate + 1.0);
    Seed {
        shape: Shape::Flat,
        pose: Pose {
            ends: both_ends(-radius, radius * (rate + 1.0)).map(|state| Local { origin, state }),
            period,
        },
        motion: Motion {
            ends: both_ends(-1.0, -rate / 2.0),
            period: 1.5 * period / radius,
        },
        split: 0.5,
        limit: Limit::Collision(origin),
    }
}

/// It starts at the end that strays further from the plane, as JPL's catalogue does.
fn halo(flow: &Flow, point: u8, side: Side) -> Result<Seed, Error> {
    let mut seed = out_of_plane(flow, point, HALO, HALO_TEST)?;
    if seed.motion.ends[1][2].abs() > seed.motion.ends[0][2].abs() {
        seed.pose.ends.reverse();
        seed.motion.ends.reverse();
    }
    Ok(heading(
        seed.motion.ends[0][2] * if side == Side::North { 1.0 } else { -1.0 },
        seed,
    ))
}

/// At the last period doubling of the L2 halo family, the one nearest the smaller primary.
fn butterfly(flow: &Flow, side: Side) -> Result<Seed, Error> {
    let (stations, _) = trace(flow, &halo(flow, 2, side)?, |_| false)?;
    let flip = stations.iter().rfind(|station| {
        station
            .bifurcation
            .is_some_and(|found| found.kind == SpecialKind::Flip)
    });
    let flip = flip.ok_or_else(|| absent("the L2 halo family has no period doubling"))?;
    let doubled = |end: usize| {
        let pose = Pose {
            ends: [flip.pose.ends[end]; 2],
            period: 2.0 * flip.pose.period,
        };
        let motion = Motion {
            ends: [flip.motion.ends[end]; 2],
            period: 2.0 * flip.motion.period,
        };
        // The middle of this arc is the halo's other end, which may be a close pass.
        offshoot(flow, HALO, &pose, &motion, 0.25)
    };
    let (seed, _) = std::cmp::min_by(doubled(0)?, doubled(1)?, |a, b| a.1.total_cmp(&b.1));
    Ok(heading(seed.motion.ends[0][0], seed))
}

/// The first family of a `shape` that leaves a Lyapunov family, where this `test` vanishes.
fn out_of_plane(flow: &Flow, point: u8, shape: Shape, test: usize) -> Result<Seed, Error> {
    let is_parent = |station: &Station| station.bifurcation.is_some_and(|found| found.test == test);
    let (stations, _) = trace(flow, &lyapunov(&flow.system, point), is_parent)?;
    let parent = stations.last().filter(|station| is_parent(station));
    let parent = parent.ok_or_else(|| {
        absent(&format!(
            "none was found to branch from the L{point} Lyapunov family"
        ))
    })?;
    Ok(offshoot(
        flow,
        shape,
        &parent.pose,
        &parent.motion,
        parent.chart.split,
    )?
    .0)
}

fn absent(reason: &str) -> Error {
    Error::Input(format!(
        "there is no such family at this mass ratio: {reason}"
    ))
}

/// The family of a `shape` that crosses the one through `pose` along `motion`, and how far the
/// equations are from having that second solution.
fn offshoot(
    flow: &Flow,
    shape: Shape,
    pose: &Pose,
    motion: &Motion,
    split: f64,
) -> Result<(Seed, f64), Fault> {
    let system = &flow.system;
    let chart = Chart::new(system, shape, pose, split);
    let (mut jacobian, _) =
        Shooter::new(flow.clone(), chart).scaled(&chart.unknowns(system, pose))?;
    let (weights, known) = (
        chart.weights(system, pose),
        chart.direction(system, pose, motion),
    );
    let row = Vec::from_iter(
        known
            .iter()
            .zip(&weights)
            .map(|(entry, weight)| entry * weight / length(&weights, &known)),
    );
    jacobian
        .push_row(ArrayView1::from(&row))
        .map_err(Fault::new)?;
    let (svd, last) = (Svd::new(jacobian.view())?, row.len() - 1);
    let direction = Vec::from_iter(
        svd.v()
            .column(last)
            .iter()
            .zip(&weights)
            .map(|(entry, weight)| entry / weight),
    );
    let motion = chart.motion(system, pose, &direction);
    Ok((
        Seed {
            shape,
            pose: *pose,
            motion,
            split,
            limit: Limit::Family,
        },
        svd.values()[last],
    ))
}

/// The seed, turned round if `measure` of its direction is negative.
fn heading(measure: f64, mut seed: Seed) -> Seed {
    let sign = measure.signum();
    seed.motion = Motion {
        ends: seed.motion.ends.map(|end| end.map(|rate| sign * rate)),
        period: sign * seed.motion.period,
    };
    seed
}
