//! The rotations and reflections of the plane, with or without time reversal, that a model has.
//!
//! They act on positions and velocities, so a field's gauge does not hide them.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{dot, least_squares, norm};
use epicycle_kernel::roots::bracketed;

use super::State;
use super::flow::Flow;
use super::orbit::{ClassicalOrbit, Stability};

/// Angles that are multiples of a turn over this are tried exactly, and others are found between them.
const DIVISIONS: usize = 120;
const NOISE: f64 = 1e-10;

#[derive(Clone, Copy, Debug)]
pub(super) struct Symmetry {
    centre: [f64; 2],
    /// The second position changes sign if `mirrored`, and then the plane turns by `angle`.
    angle: f64,
    mirrored: bool,
    reversed: bool,
}

impl Symmetry {
    fn turn(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let ((sin, cos), y) = (self.angle.sin_cos(), if self.mirrored { -y } else { y });
        [cos * x - sin * y, sin * x + cos * y]
    }

    pub fn image(&self, flow: &mut Flow, state: &State) -> State {
        let ([x, y], [u, v]) = (flow.canonical.positions, flow.canonical.momenta);
        let sign = if self.reversed { -1.0 } else { 1.0 };
        let (rates, mut image) = (flow.local(state).rates, *state);
        let turned = self.turn([state[x] - self.centre[0], state[y] - self.centre[1]]);
        [image[x], image[y]] = [0, 1].map(|i| self.centre[i] + turned[i]);
        [image[u], image[v]] = self.turn([sign * state[u], sign * state[v]]);
        // The momenta that give the turned velocity.
        let wanted = self.turn([sign * rates[x], sign * rates[y]]);
        for _ in 0..12 {
            let local = flow.local(&image);
            let miss = [wanted[0] - local.rates[x], wanted[1] - local.rates[y]];
            let [a, b, c, d] = local.mobility;
            let determinant = a * d - b * c;
            if norm(&miss) <= 1e-15 * norm(&wanted) || !determinant.is_normal() {
                break;
            }
            image[u] += (d * miss[0] - b * miss[1]) / determinant;
            image[v] += (a * miss[1] - c * miss[0]) / determinant;
        }
        image
    }

    /// The image's acceleration less the turned one, and the change of the level, both relative.
    fn defects(&self, flow: &mut Flow, state: &State) -> [f64; 3] {
        let image = self.image(flow, state);
        let (before, after) = (flow.local(state), flow.local(&image));
        let wanted = self.turn(before.acceleration);
        let force = norm(&wanted) + f64::MIN_POSITIVE;
        let level = before.level.abs() + dot(&before.slopes.map(f64::abs), &state.map(f64::abs));
        [
            (after.level - before.level) / level,
            (after.acceleration[0] - wanted[0]) / force,
            (after.acceleration[1] - wanted[1]) / force,
        ]
    }

    fn holds(&self, flow: &mut Flow) -> bool {
        let canonical = flow.canonical.clone();
        let mut samples = canonical.samples.iter();
        samples.all(|sample| norm(&self.defects(flow, sample)) <= NOISE)
    }

    /// All that differ from this one in their angle alone.
    fn angles(self, flow: &mut Flow) -> Vec<Self> {
        let at = |angle| Self { angle, ..self };
        if at(1.0).holds(flow) && at(2.0_f64.sqrt()).holds(flow) {
            // An isolated orbit is its own image under a continuous symmetry.
            return vec![self];
        }
        let grid = |k: usize| TAU * k as f64 / DIVISIONS as f64;
        let mut angles: Vec<f64> = (0..DIVISIONS).map(grid).collect();
        let canonical = flow.canonical.clone();
        for sample in &canonical.samples[..2] {
            let mut defect = |angle| at(angle).defects(flow, sample)[0];
            let mut previous = (0.0, defect(0.0));
            for angle in (1..=DIVISIONS).map(grid) {
                let next = (angle, defect(angle));
                if previous.1 * next.1 < 0.0 && previous.1.abs().min(next.1.abs()) > 1e-14 {
                    let root = bracketed(|angle| Ok::<_, ()>(defect(angle)), previous, next, 0.0);
                    angles.extend(root.ok());
                }
                previous = next;
            }
        }
        let mut found: Vec<Self> = Vec::new();
        for angle in angles {
            let is_known = |other: &Self| (0.5 * (other.angle - angle)).sin().abs() < 1e-6;
            if !found.iter().any(is_known) && at(angle).holds(flow) {
                found.push(at(angle));
            }
        }
        found
    }
}

/// The largest group about the origin or about an equilibrium. It holds the identity.
pub(super) fn group(flow: &mut Flow) -> Vec<Symmetry> {
    let mut centres = vec![[0.0; 2]];
    let canonical = flow.canonical.clone();
    for sample in &canonical.samples {
        let Some(rest) = equilibrium(flow, *sample) else {
            continue;
        };
        let centre = canonical.positions.map(|i| rest[i]);
        let apart = |other: &[f64; 2]| norm(&[other[0] - centre[0], other[1] - centre[1]]);
        if centres
            .iter()
            .all(|other| apart(other) > 1e-6 * norm(sample))
        {
            centres.push(centre);
        }
    }
    let about = |centre| {
        let kinds = [(false, false), (false, true), (true, false), (true, true)];
        let kinds = kinds.map(|(mirrored, reversed)| Symmetry {
            centre,
            angle: 0.0,
            mirrored,
            reversed,
        });
        kinds
            .into_iter()
            .flat_map(|kind| kind.angles(flow))
            .collect()
    };
    let groups = centres.into_iter().rev().map(about);
    groups.max_by_key(Vec::len).unwrap_or_default()
}

fn equilibrium(flow: &mut Flow, mut state: State) -> Option<State> {
    let size = norm(&state);
    for _ in 0..20 {
        let jacobian = flow.model.jacobian(0.0, &state).ok()?;
        let step = least_squares(jacobian.view(), &flow.local(&state).rates).ok()?;
        state = std::array::from_fn(|i| state[i] - step[i]);
        if norm(&step) <= 1e-13 * size {
            return Some(state);
        }
    }
    None
}

/// The order of the group over that of the part which maps the orbit onto itself.
pub(super) fn degeneracy(
    flow: &mut Flow,
    group: &[Symmetry],
    orbit: &ClassicalOrbit,
) -> Option<usize> {
    (orbit.stability() != Stability::Parabolic).then_some(())?;
    let keeps = |symmetry: &&Symmetry| orbit.contains(&symmetry.image(flow, &orbit.start()), 0.0);
    let kept = group.iter().filter(keeps).count();
    // Next to a bifurcation, an asymmetry may be too slight to see for only some of them.
    (kept > 0 && group.len().is_multiple_of(kept)).then(|| group.len() / kept)
}
