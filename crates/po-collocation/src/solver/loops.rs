//! Putting loops on a mesh, and checking that the equations are smooth along them.

use epicycle_kernel::linalg::add_multiple;
use epicycle_model::Model;
use epicycle_model::graph::{Id, Node, Unary};
use po_core::{Curve, Error};

use crate::Cycle;
use crate::equations::Equations;
use crate::mesh::Mesh;
use crate::pointwise::Pointwise;

const FEWEST_INTERVALS: usize = 16;
const MOST_INTERVALS: usize = 4000;

/// The part of a loop that begins at `from` and lasts for `period`, on the loop's own mesh. Past its
/// end the loop begins again.
pub fn stretch(model: &Model, curve: &dyn Curve, from: f64, period: f64) -> Cycle {
    let (whole, times) = (curve.duration(), curve.times());
    let lap = turns(model, &curve.state(0.0), &curve.state(whole));
    let state = |position: f64, state: &mut [f64]| {
        let time = from + position * period;
        let laps = f64::from(time > whole);
        curve.state_into(time - laps * whole, state);
        add_multiple(state, laps, &lap);
    };
    let twice = times
        .iter()
        .copied()
        .chain(times[1..].iter().map(|time| time + whole));
    let inner: Vec<f64> = twice
        .map(|time| (time - from) / period)
        .filter(|position| (1e-13..1.0 - 1e-13).contains(position))
        .collect();
    let every = inner.len().div_ceil(MOST_INTERVALS).max(1);
    let mut breaks: Vec<f64> = [0.0]
        .into_iter()
        .chain(inner.into_iter().step_by(every))
        .chain([1.0])
        .collect();
    breaks.dedup();
    let breaks = divided(&breaks, |_| FEWEST_INTERVALS.div_ceil(breaks.len() - 1));
    let mut cycle = Cycle::from_fn(model.dimension(), breaks, period, model.parameters(), state);
    let mut end = vec![0.0; model.dimension()];
    state(1.0, &mut end);
    cycle.winding = turns(model, &cycle.profile, &end);
    cycle
}

/// The whole turns that the angles gain between two states.
pub fn turns(model: &Model, from: &[f64], to: &[f64]) -> Vec<f64> {
    let mut gains = vec![0.0; model.dimension()];
    for angle in model.angles() {
        let i = angle.variable();
        gains[i] = ((to[i] - from[i]) / angle.period()).round() * angle.period();
    }
    gains
}

/// `breaks` with each interval cut into its number of equal `parts`.
pub fn divided(breaks: &[f64], parts: impl Fn(usize) -> usize) -> Vec<f64> {
    let cut = |(interval, ends): (usize, &[f64])| {
        let (start, width, parts) = (ends[0], ends[1] - ends[0], parts(interval));
        (0..parts).map(move |part| start + width * (part as f64 / parts as f64))
    };
    let mut divided: Vec<f64> = breaks
        .windows(2)
        .enumerate()
        .flat_map(cut)
        .chain(breaks.last().copied())
        .collect();
    divided.dedup();
    divided
}

/// The same cycle on twice the intervals.
pub fn bisected(cycle: &Cycle) -> Cycle {
    let mesh = Mesh {
        breaks: divided(&cycle.mesh.breaks, |_| 2),
        ..cycle.mesh
    };
    let profile = mesh.transfer(&cycle.mesh, &cycle.profile);
    let mut finer =
        Cycle::new(mesh, profile, cycle.period(), &cycle.parameters).with_scales(&cycle.scales);
    finer.winding.clone_from(&cycle.winding);
    finer
}

/// The scalars at which [`Equations`] are those of `cycle`, but for the levels.
pub fn scalars(equations: &Equations, cycle: &Cycle) -> Vec<f64> {
    let mut scalars = [&cycle.parameters[..], &[cycle.period()]].concat();
    scalars.resize(equations.places.count(), 0.0);
    scalars
}

/// Refuses a loop along which the rates change from one formula to another.
pub fn check_smooth(model: &Model, cycle: &Cycle) -> Result<(), Error> {
    let equations = Equations::new(model, model.is_autonomous());
    let is_switch = |id: &Id| {
        matches!(
            equations.graph.node(*id),
            Node::Unary(Unary::Sign | Unary::Floor, _)
        )
    };
    let switches: Vec<Id> = equations
        .graph
        .reachable(&equations.field)
        .into_iter()
        .filter(is_switch)
        .collect();
    if switches.is_empty() {
        return Ok(());
    }
    let mut values = Vec::new();
    Pointwise::new(&equations.graph, &switches).evaluate(
        &cycle.mesh,
        &scalars(&equations, cycle),
        &[&cycle.profile],
        &mut values,
    );
    // The starts of intervals are passed over, as a loop may well begin on a threshold that it only touches.
    let nodes = cycle
        .mesh
        .nodes()
        .zip(values.chunks_exact(switches.len()))
        .filter(|((_, weight), _)| *weight > 0.0);
    let first = &values[switches.len()..2 * switches.len()];
    match nodes.into_iter().find(|(_, modes)| *modes != first) {
        None => Ok(()),
        Some(((position, _), _)) => Err(Error::Input(format!(
            "collocation cannot treat rates that are discontinuous or have a kink, as these do near t = {:.4e} \
             (from if, heav, sign, flr, mod, abs, min or max); use shooting",
            position * cycle.period()
        ))),
    }
}
