//! Following a family from its seed to its end.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use po_core::continuation::{Dense, Fault, Root, Sample, Tracer, Watch};

use super::chart::{Chart, Motion, Pose, Shape};
use super::indices::TESTS;
use super::legs::Flow;
use super::shooter::{CLEARANCE, JACOBI_SLOPE, Shooter, Survey};
use super::system::{Local, Primary, System};
use crate::SpecialKind;

/// From the orbit at which a family is born to the first one solved for, in the order tried.
const FIRST_STEPS: [f64; 3] = [2e-3, 2e-4, 2e-5];
/// Steps of the variational integrator: a few seconds.
const MOST_WORK: usize = 1_500_000;
/// A family is left once its period exceeds this, and is this many times what it was at first.
const LONG_PERIOD: (f64, f64) = (100.0, 10.0);
/// Beyond this index, two legs are too few.
const LARGEST_INDEX: f64 = 1e10;
/// A family that cannot be followed within this many contact radii of a primary has run into it.
const GRAZING: f64 = 100.0;
/// An index is blurred within this of 2, and within this share of its greatest distance from 2.
const BLUR: (f64, f64) = (1e-7, 1e-4);

/// Why a family goes no further.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Limit {
    /// It shrinks to a libration point.
    LibrationPoint,
    /// It meets another family, beyond which it would repeat itself or its mirror image.
    Family,
    /// It reaches the point mass of a primary.
    Collision(Primary),
    /// It goes on, but was left for this reason.
    CutOff(&'static str),
    /// It goes on, but could not be followed, for this reason.
    Failure(String),
}

/// An orbit of the family, and the way on from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Station {
    /// The chart of the stretch that ends here.
    pub chart: Chart,
    pub pose: Pose,
    pub motion: Motion,
    pub bifurcation: Option<Bifurcation>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bifurcation {
    pub kind: SpecialKind,
    /// The stability test that vanishes, and its rate of change along the station's motion.
    pub test: usize,
    pub slope: f64,
}

/// Where a family begins, and in which direction.
pub(super) struct Seed {
    pub shape: Shape,
    pub pose: Pose,
    pub motion: Motion,
    pub split: f64,
    pub limit: Limit,
}

/// The last stretch before a family meets another. An index touches 2 there, and for a small mass
/// ratio the orbits' errors can carry it across, which is no bifurcation of its own.
#[derive(Default)]
struct Tip {
    greatest: f64,
    /// The number of stations up to the first blurred one, if all since have been blurred.
    sharp: Option<usize>,
}

impl Tip {
    fn observe(&mut self, count: usize, sample: &Sample<Survey>) {
        let distance = sample.tests()[0].value().abs();
        self.greatest = self.greatest.max(distance);
        let is_blurred = distance < BLUR.0.min(BLUR.1 * self.greatest);
        self.sharp = is_blurred.then(|| self.sharp.unwrap_or(count));
    }

    /// Drops the blurred stations, except the bifurcations of other tests.
    fn clear(&self, stations: &mut Vec<Station>) {
        let blurred = stations.split_off(self.sharp.unwrap_or(usize::MAX).min(stations.len()));
        let is_other = |station: &Station| station.bifurcation.is_some_and(|found| found.test != 0);
        stations.extend(blurred.into_iter().filter(is_other));
    }
}

/// The stations from the seed on, up to the family's limit or the first that is `enough`.
pub(super) fn trace(
    flow: &Flow,
    seed: &Seed,
    mut enough: impl FnMut(&Station) -> bool,
) -> Result<(Vec<Station>, Limit), Fault> {
    let (
        system,
        &Seed {
            shape,
            pose,
            motion,
            split,
            ..
        },
    ) = (&flow.system, seed);
    let mut shooter = Shooter::new(flow.clone(), Chart::new(system, shape, &pose, split));
    let mut attempt = |step| depart(&mut shooter, seed, step).map(|x| (x, step));
    let ([x, direction], step) = FIRST_STEPS[1..]
        .iter()
        .fold(attempt(FIRST_STEPS[0]), |outcome, &step| {
            outcome.or_else(|_| attempt(step))
        })?;
    let chart = shooter.chart;
    let mut tracer = Tracer::new(
        Dense::new(&mut shooter),
        &x,
        &direction,
        &[Watch::Turn { from_end: 0 }],
    )?;
    tracer.set_step(3.0 * step);

    let mut stations = vec![
        Station {
            chart,
            pose,
            motion,
            bifurcation: None,
        },
        station(system, chart, tracer.current())?,
    ];
    let mut tip = Tip::default();
    loop {
        let roots = match tracer.advance() {
            Ok(roots) => roots,
            // With no symmetry to hold, the equations are singular where such a family meets another.
            Err(_) if shape == Shape::Lopsided && tip.sharp.is_some() => {
                let last = stations.pop();
                tip.clear(&mut stations);
                stations.extend(last);
                return Ok((stations, Limit::Family));
            }
            Err(fault) => return Ok((stations, diagnose(&mut tracer, seed, fault)?)),
        };
        let (chart, work) = (
            tracer.problem().inner().chart,
            tracer.problem().inner().flow.steps,
        );
        for root in &roots {
            let (limit, mut station) = (
                limit(system, &chart, root),
                station(system, chart, root.at())?,
            );
            station.bifurcation = bifurcation(root).filter(|_| limit.is_none());
            // A sign that turned within the noise leaves a root on the last station.
            if limit.is_none()
                && station.bifurcation.is_none()
                && root.at().x() == root.before().x()
            {
                continue;
            } else if limit == Some(Limit::Family) {
                tip.clear(&mut stations);
            }
            stations.push(station);
            if let Some(limit) = limit.or_else(|| enough(&station).then_some(Limit::Family)) {
                return Ok((stations, limit));
            }
        }
        let reached = station(system, chart, tracer.current())?;
        stations.push(reached);
        tip.observe(stations.len(), tracer.current());
        if let Some(limit) = cut_off(seed, &reached.pose, tracer.current().detail(), work) {
            return Ok((stations, limit));
        }
    }
}

/// Solves for the orbit a `step` from the seed. Returns it and its direction, in the shooter's new chart.
fn depart(shooter: &mut Shooter, seed: &Seed, step: f64) -> Result<[Vec<f64>; 2], Fault> {
    let system = &shooter.flow.system.clone();
    let chart = Chart::new(system, seed.shape, &seed.pose, seed.split);
    let (mut x, direction) = (
        chart.unknowns(system, &seed.pose),
        chart.direction(system, &seed.pose, &seed.motion),
    );
    add_multiple(
        &mut x,
        step / length(&chart.weights(system, &seed.pose), &direction),
        &direction,
    );
    // A libration point has no direction of flow to fix a phase by, so the chart is made again.
    let first = chart.pose(system, &x)?;
    let chart = Chart::new(system, seed.shape, &first, seed.split);
    let (x, direction) = (
        chart.unknowns(system, &first),
        chart.direction(system, &first, &seed.motion),
    );
    shooter.chart = chart;
    let tracer = Tracer::new(Dense::new(shooter), &x, &direction, &[])?;
    Ok([tracer.current().x().to_vec(), direction])
}

pub(super) fn length(weights: &[f64], vector: &[f64]) -> f64 {
    norm(&Vec::from_iter(
        weights
            .iter()
            .zip(vector)
            .map(|(weight, entry)| weight * entry),
    ))
}

pub(super) fn station(
    system: &System,
    chart: Chart,
    sample: &Sample<Survey>,
) -> Result<Station, Fault> {
    let pose = chart.pose(system, sample.x())?;
    Ok(Station {
        chart,
        pose,
        motion: chart.motion(system, &pose, sample.tangent()),
        bifurcation: None,
    })
}

/// The primary that an orbit comes nearest to touching, and its distance in contact radii.
fn nearest(system: &System, survey: &Survey) -> (Primary, f64) {
    let [larger, smaller] = Primary::BOTH.map(|body| {
        (
            body,
            survey.closest[body as usize] / system.contact_radius(body),
        )
    });
    if larger.1 < smaller.1 {
        larger
    } else {
        smaller
    }
}

/// Whether a function has its zero at a root, which another may have located.
fn vanishes(root: &Root<Survey>, value: impl Fn(&Sample<Survey>) -> f64) -> bool {
    let [before, at, after] = [root.before(), root.at(), root.after()].map(value);
    before * after < 0.0 && at.abs() < 0.05 * (after - before).abs()
}

fn is_fold(root: &Root<Survey>) -> bool {
    vanishes(root, |sample| sample.tests()[JACOBI_SLOPE].value())
}

/// Whether the orbits pass through the plane at a root, to become their own mirror images.
fn flattens(system: &System, chart: &Chart, root: &Root<Survey>) -> bool {
    let heights = |sample: &Sample<Survey>| {
        let ends = chart.pose(system, sample.x()).ok()?.ends;
        Some(ends.map(|end| [end.state[2], end.state[5]]).concat())
    };
    let both = heights(root.before()).zip(heights(root.after()));
    both.is_some_and(|(before, after)| dot(&before, &after) < 0.0)
}

fn limit(system: &System, chart: &Chart, root: &Root<Survey>) -> Option<Limit> {
    if root.tests().any(|test| test == CLEARANCE) {
        return Some(Limit::Collision(nearest(system, root.at().detail()).0));
    }
    // The period and the Jacobi constant turn together only where the family folds onto itself.
    // For a small mass ratio the period may be too nearly constant to show it.
    let turns = vanishes(root, |sample| sample.watches()[0].value());
    (is_fold(root) && (turns || flattens(system, chart, root))).then_some(Limit::Family)
}

fn bifurcation(root: &Root<Survey>) -> Option<Bifurcation> {
    let (before, after) = (root.before(), root.after());
    let tangent = root.at().tangent();
    let chord = Vec::from_iter(after.x().iter().zip(before.x()).map(|(to, from)| to - from));
    let width = dot(&chord, tangent) / dot(tangent, tangent);
    root.tests().filter(|&test| test < TESTS).find_map(|test| {
        let kind = root.at().detail().indices.kind(test)?;
        Some(Bifurcation {
            kind: if test == 0 && is_fold(root) {
                SpecialKind::CycleFold
            } else {
                kind
            },
            test,
            slope: (after.tests()[test].value() - before.tests()[test].value()) / width,
        })
    })
}

/// Why a family that cannot be followed beyond the tracer's point stops there.
fn diagnose(
    tracer: &mut Tracer<Dense<&mut Shooter>>,
    seed: &Seed,
    fault: Fault,
) -> Result<Limit, Fault> {
    let (problem, sample) = tracer.parts();
    let shooter = problem.inner_mut();
    let (primary, clearance) = nearest(&shooter.flow.system, sample.detail());
    if clearance < GRAZING {
        return Ok(Limit::Collision(primary));
    }
    // A long-period family ends on many laps of a short-period orbit, where its phase is nearly free.
    let Pose {
        ends: [start, _],
        period,
    } = shooter.pose(sample.x())?;
    let laps = (period / TAU).round();
    if seed.shape == Shape::Lopsided && laps > 1.0 {
        let gap = |other: Local| {
            norm(&std::array::from_fn::<_, 6, _>(|i| {
                other.measured_from(start.origin).state[i] - start.state[i]
            }))
        };
        if laps * gap(shooter.flow.end(&start, period / laps)?) < 0.2 * gap(seed.pose.ends[0]) {
            return Ok(Limit::Family);
        }
    }
    Ok(Limit::Failure(fault.to_string()))
}

/// Why a family is not worth following beyond an orbit, if it is not.
fn cut_off(seed: &Seed, pose: &Pose, survey: &Survey, work: usize) -> Option<Limit> {
    let reason = match () {
        () if pose.period > LONG_PERIOD.0.max(LONG_PERIOD.1 * seed.pose.period) => {
            "its period keeps growing"
        }
        () if survey
            .indices
            .values()
            .iter()
            .any(|index| index.norm() > LARGEST_INDEX) =>
        {
            "its multipliers pass 1e10"
        }
        () if work > MOST_WORK => "it goes on for too long",
        () => return None,
    };
    Some(Limit::CutOff(reason))
}
