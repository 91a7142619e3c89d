//! Orbits from three lines of sight.

use std::array::from_fn;
use std::f64::consts::TAU;

use astro_core::vector::{add, apply, cross, dot, join, norm, scale, split, sub};
use epicycle_kernel::nonlinear::{Dense, Solver};
use epicycle_kernel::roots::bracketed;

use super::{check, eccentricity, transfers, unit};
use crate::{Error, kepler};

/// Directions within this angle of a line or a plane count as in it.
const FLAT: f64 = 1e-7;
const MOST_REVOLUTIONS: u32 = 3;
/// What is plausible: the eccentricity, and the pericentre and range over the distance from the centre.
const MOST_ECCENTRIC: f64 = 5.0;
const LOWEST: f64 = 0.01;
const NEAREST: f64 = 1e-4;
/// States that differ by less than this share are one.
const SAME: f64 = 1e-4;

/// The two-body states at the middle time that pass through three inertial lines of sight, the
/// roundest orbit first. The directions point away from the observers, and may have any length.
///
/// Two ranges are the unknowns: Lambert's problem joins their points, and Newton's method brings the
/// orbit onto the remaining line (Gooding, Celestial Mechanics 66, 1997, here with exact first
/// derivatives). It starts from each positive root of Gauss's polynomial, and from ranges between
/// 0.01 and 300 times the observers' distance from the centre, either way round and with up to
/// three revolutions.
///
/// Three lines often allow several orbits, which only further tracking tells apart. Left out are
/// the observer's own, those with an eccentricity above 5, and those that fall to within a hundredth
/// of their distance from the centre. The body's surface is not known here. It is an error if none
/// is left, or if the lines are parallel or in one plane with the centre. Near that plane, or on a very short
/// arc, small errors in the directions give large ones in the orbit.
pub fn from_angles(
    gm: f64,
    times: [f64; 3],
    observers: [[f64; 3]; 3],
    directions: [[f64; 3]; 3],
) -> Result<Vec<[f64; 6]>, Error> {
    check(gm, &times)?;
    Error::check_finite("the observers' positions", observers.as_flattened())?;
    for direction in &directions {
        Error::check_positive("the length of a direction", norm(direction))?;
    }
    let directions = directions.map(|direction| unit(&direction));
    let sights = Sights {
        gm,
        times,
        observers,
        directions,
    };
    sights.check_geometry()?;

    let mut states: Vec<[f64; 6]> = Vec::new();
    for ranges in sights.gauss().into_iter().chain(sights.ladder()) {
        // The outer points serve badly when they are nearly in line with the centre, or a revolution
        // apart, where two transfers can merge. The first two are then joined as well.
        let outer = [0, 2].map(|line| unit(&sights.point(line, ranges[line])));
        let period = TAU * (norm(&sights.point(1, ranges[1])).powi(3) / gm).sqrt();
        let is_doubtful = norm(&cross(&outer[0], &outer[1])) < 0.3
            || (0.5..5.0).contains(&((times[2] - times[0]) / period));
        let ways = [(2, false), (2, true), (1, false), (1, true)];
        for (end, is_long) in ways.into_iter().filter(|way| way.0 == 2 || is_doubtful) {
            let ranges = [ranges[0], ranges[end]];
            for route in sights.routes(ranges, end, is_long) {
                let found = sights.refine(ranges, route);
                let is_new = |new: &[f64; 6]| !states.iter().any(|old| is_same(old, new));
                states.extend(found.filter(is_new));
            }
        }
    }
    if states.is_empty() {
        return Err(Error::Failed(
            "no plausible orbit passes through the three lines of sight: take them farther apart"
                .into(),
        ));
    }
    states.sort_by(|a, b| eccentricity(gm, a).total_cmp(&eccentricity(gm, b)));
    Ok(states)
}

fn is_same(a: &[f64; 6], b: &[f64; 6]) -> bool {
    let (a, b) = (split(a), split(b));
    [(a.0, b.0), (a.1, b.1)]
        .iter()
        .all(|(a, b)| norm(&sub(a, b)) <= SAME * norm(a))
}

struct Sights {
    gm: f64,
    times: [f64; 3],
    observers: [[f64; 3]; 3],
    directions: [[f64; 3]; 3],
}

/// One of the transfers from the first line to another.
#[derive(Clone, Copy)]
struct Route {
    /// The line at which it ends.
    end: usize,
    is_long: bool,
    /// Its place among Lambert's solutions.
    branch: usize,
}

impl Sights {
    fn check_geometry(&self) -> Result<(), Error> {
        let [first, middle, last] = &self.directions;
        let normals = [
            cross(first, middle),
            cross(middle, last),
            cross(first, last),
        ];
        let widest = |a: [f64; 3], b: [f64; 3]| if norm(&a) < norm(&b) { b } else { a };
        let normal = normals.into_iter().fold([0.0; 3], widest);
        Error::unless(norm(&normal) > FLAT, || {
            "the three lines of sight are parallel, so they fix no orbit".into()
        })?;
        let is_outside =
            |vector: &[f64; 3]| dot(&unit(&normal), vector).abs() > FLAT * norm(vector);
        Error::unless(
            self.directions
                .iter()
                .chain(&self.observers)
                .any(is_outside),
            || "the three lines of sight are coplanar with the centre, so they fix no orbit".into(),
        )
    }

    fn point(&self, line: usize, range: f64) -> [f64; 3] {
        add(&self.observers[line], &scale(&self.directions[line], range))
    }

    fn size(&self) -> f64 {
        self.observers.iter().map(norm).fold(0.0, f64::max)
    }

    /// The three ranges for each positive root of Gauss's polynomial of degree eight.
    fn gauss(&self) -> Vec<[f64; 3]> {
        let [early, late] = [self.times[1] - self.times[0], self.times[2] - self.times[1]];
        let span = early + late;
        let duals = reciprocal(&self.directions);
        // The middle point is a sum of the outer two, with weights that depend on its distance.
        let ranges = |distance: f64| -> [f64; 3] {
            let bend = self.gm / (6.0 * distance.powi(3));
            let weight = |time: f64| time / span * (1.0 + bend * (span * span - time * time));
            let weights = [weight(late), -1.0, weight(early)];
            let sum = from_fn(|i| (0..3).map(|k| weights[k] * self.observers[k][i]).sum());
            from_fn(|k| -dot(&duals[k], &sum) / weights[k])
        };
        let excess = |distance: f64| norm(&self.point(1, ranges(distance)[1])) - distance;
        let grid = (-200..=600).map(|k| self.size() * 1.015_f64.powi(k));
        let grid: Vec<_> = grid.map(|distance| (distance, excess(distance))).collect();
        let root =
            |ends: &[(f64, f64)]| bracketed(|x| Ok::<_, ()>(excess(x)), ends[0], ends[1], 0.0).ok();
        let all = grid.windows(2).filter_map(root).map(ranges);
        all.filter(|ranges| ranges.iter().all(|&range| range > 0.0))
            .collect()
    }

    /// Ranges of rising size: equal, as on a circular orbit, and as on one that climbs or falls.
    fn ladder(&self) -> impl Iterator<Item = [f64; 3]> {
        (0..31).flat_map(move |rung| {
            let range = 0.01 * self.size() * 2.0_f64.powf(0.5 * f64::from(rung));
            let distance = norm(&self.point(1, range));
            let at = move |line: usize, distance: f64| {
                let observer = &self.observers[line];
                let along = dot(observer, &self.directions[line]);
                let found =
                    (along * along + distance * distance - dot(observer, observer)).sqrt() - along;
                if found > 0.0 { found } else { range }
            };
            let sloped = [1.0, 0.75, 1.0 / 0.75]
                .map(|ratio| [at(0, distance * ratio), range, at(2, distance / ratio)]);
            sloped.into_iter().chain([[range; 3]])
        })
    }

    /// The states on the first line that reach line `end`, with at most so many revolutions.
    fn departures(&self, ranges: [f64; 2], end: usize, is_long: bool, most: u32) -> Vec<[f64; 6]> {
        let ends = [self.point(0, ranges[0]), self.point(end, ranges[1])];
        let all = transfers(
            self.gm,
            ends,
            self.times[end] - self.times[0],
            is_long,
            most,
        );
        all.into_iter()
            .flatten()
            .map(|transfer| join(ends[0], transfer.departure))
            .collect()
    }

    fn departure(&self, ranges: [f64; 2], route: Route) -> Option<[f64; 6]> {
        let revolutions = route.branch.div_ceil(2) as u32;
        let all = self.departures(ranges, route.end, route.is_long, revolutions);
        all.get(route.branch).copied()
    }

    /// Those that are worth starting from at these ranges.
    fn routes(&self, ranges: [f64; 2], end: usize, is_long: bool) -> impl Iterator<Item = Route> {
        let all = self
            .departures(ranges, end, is_long, MOST_REVOLUTIONS)
            .into_iter()
            .enumerate();
        // Most transfers with full revolutions are needles, from which Newton's method gets nowhere.
        let plausible = all.filter(|(branch, state)| {
            self.is_plausible(state) && (*branch == 0 || eccentricity(self.gm, state) < 0.8)
        });
        plausible.map(move |(branch, _)| Route {
            end,
            is_long,
            branch,
        })
    }

    fn is_plausible(&self, state: &[f64; 6]) -> bool {
        let ((position, velocity), e) = (split(state), eccentricity(self.gm, state));
        let pericentre = norm(&cross(&position, &velocity)).powi(2) / (self.gm * (1.0 + e));
        e <= MOST_ECCENTRIC && pericentre >= LOWEST * norm(&position)
    }

    /// The direction in which the remaining observer sees the orbit, and its derivatives by the
    /// logarithms of the two ranges.
    fn view(&self, ranges: [f64; 2], route: Route) -> Option<([f64; 3], [[f64; 3]; 2])> {
        let (start, other) = (self.departure(ranges, route)?, 3 - route.end);
        let reach = |line: usize| {
            let (state, matrix) =
                kepler::transition(self.gm, start, self.times[line] - self.times[0]).ok()?;
            let block =
                |first: usize| -> [[f64; 3]; 3] { from_fn(|i| from_fn(|j| matrix[i][first + j])) };
            Some((split(&state).0, block(0), block(3)))
        };
        let (_, end_by_position, end_by_velocity) = reach(route.end)?;
        let (position, by_position, by_velocity) = reach(other)?;
        // The velocity changes so that the transfer still ends on its line.
        let inverse = reciprocal(&end_by_velocity);
        let steer = |shift: [f64; 3]| {
            apply(
                &by_velocity,
                &from_fn(|i| (0..3).map(|k| inverse[k][i] * shift[k]).sum()),
            )
        };
        let near = scale(&self.directions[0], ranges[0]);
        let moves: [[f64; 3]; 2] = [
            sub(
                &apply(&by_position, &near),
                &steer(apply(&end_by_position, &near)),
            ),
            steer(scale(&self.directions[route.end], ranges[1])),
        ];
        let sight = sub(&position, &self.observers[other]);
        let seen = unit(&sight);
        let turn = |shift: [f64; 3]| {
            scale(
                &sub(&shift, &scale(&seen, dot(&seen, &shift))),
                1.0 / norm(&sight),
            )
        };
        Some((seen, moves.map(turn)))
    }

    /// The state at the middle time, if Newton's method finds a plausible one from these ranges.
    fn refine(&self, ranges: [f64; 2], route: Route) -> Option<[f64; 6]> {
        let wanted = &self.directions[3 - route.end];
        let aside = if wanted[0].abs() < 0.7 {
            [1.0, 0.0, 0.0]
        } else {
            [0.0, 1.0, 0.0]
        };
        let across = unit(&cross(wanted, &aside));
        let axes = [across, cross(wanted, &across)];
        // In stereographic coordinates, which do not also vanish behind the observer.
        let mut problem = Dense::new(2, 2, |x, residual, jacobian| {
            let (seen, turns) = self.view([x[0].exp(), x[1].exp()], route).ok_or(())?;
            let depth = 1.0 + dot(&seen, wanted);
            for (row, axis) in axes.iter().enumerate() {
                residual[row] = dot(&seen, axis) / depth;
                let slopes = turns
                    .map(|turn| (dot(&turn, axis) - residual[row] * dot(&turn, wanted)) / depth);
                jacobian[2 * row..][..2].copy_from_slice(&slopes);
            }
            Ok::<_, ()>(())
        });
        let mut logarithms = ranges.map(f64::ln);
        let solver = Solver::new().tolerance(1e-9, 1e-5).longest_step(1.0);
        let outcome = solver
            .shortest_step(1e-2)
            .iteration_limit(25)
            .newton(&mut problem, &mut logarithms);
        let start = self
            .departure(logarithms.map(f64::exp), route)
            .filter(|_| outcome.converged())?;
        let state = kepler::propagate(self.gm, start, self.times[1] - self.times[0]).ok()?;
        let is_seen = (0..3).all(|line| self.is_seen(state, line));
        (is_seen && self.is_plausible(&state)).then_some(state)
    }

    /// Whether the orbit with this middle state is on a line, and apart from its observer.
    fn is_seen(&self, state: [f64; 6], line: usize) -> bool {
        kepler::propagate(self.gm, state, self.times[line] - self.times[1]).is_ok_and(|state| {
            let position = split(&state).0;
            let sight = sub(&position, &self.observers[line]);
            norm(&sight) > NEAREST * norm(&position)
                && norm(&sub(&unit(&sight), &self.directions[line])) < 1e-8
        })
    }
}

/// The vectors whose products with these three are those of the identity.
fn reciprocal([a, b, c]: &[[f64; 3]; 3]) -> [[f64; 3]; 3] {
    let volume = dot(a, &cross(b, c));
    [cross(b, c), cross(c, a), cross(a, b)].map(|side| scale(&side, 1.0 / volume))
}
