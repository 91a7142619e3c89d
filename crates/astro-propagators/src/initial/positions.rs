//! An orbit from positions.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use astro_core::vector::{join, norm, sub};
use epicycle_kernel::nonlinear::{Dense, Solver};

use super::{check, eccentricity, transfers};
use crate::{Error, kepler};

/// The longest arc, in the time that a circular orbit takes for a radian. No ellipse goes the long
/// way round in less than 0.94.
const LONGEST: f64 = 0.9;
/// An arc of this length fixes the velocity without a look at its noise.
const AMPLE: f64 = 0.03;
/// A shorter one does if its residuals are below this share of its chord.
const QUIET: f64 = 2e-3;
/// The most positions of one arc that are fitted.
const MOST_POINTS: usize = 200;
/// The arcs that are joined when none will do alone, and the transfers that are then refined.
const JOINED: usize = 6;
const REFINED: usize = 16;
const MOST_REVOLUTIONS: u32 = 2000;

/// A time, and the two-body state then, from two or more inertial positions at increasing times.
///
/// It takes the first arc, of up to about a radian, that fixes the velocity: Lambert's problem
/// joins the arc's ends, and least squares then uses the positions between. Unlike the methods of
/// Gibbs and of Herrick and Gibbs, that holds at any spacing, and averages the noise.
///
/// If no arc is long enough, the transfers between the first arcs are tried, either way round and
/// with each number of revolutions up to 2000, and that which best fits the other positions is
/// refined. Two lone positions cannot choose among them, and give the roundest orbit.
pub fn from_positions(
    gm: f64,
    times: &[f64],
    positions: &[[f64; 3]],
) -> Result<(f64, [f64; 6]), Error> {
    Error::unless(times.len() == positions.len(), || {
        format!(
            "there are {} times for {} positions",
            times.len(),
            positions.len()
        )
    })?;
    Error::unless(times.len() >= 2, || {
        "an orbit needs at least two positions".into()
    })?;
    check(gm, times)?;
    for position in positions {
        Error::check_positive("a position's distance from the centre", norm(position))?;
    }
    let data = Data {
        gm,
        times,
        positions,
    };
    let mut arcs = Vec::new();
    let mut first = 0;
    while first < times.len() {
        let arc = data.arc(first);
        if let Some(state) = data.along(arc.clone()) {
            return Ok((times[first], state));
        }
        first = arc.end() + 1;
        arcs.push(arc);
    }
    arcs.truncate(JOINED);
    let state = data.across(&arcs).ok_or_else(|| {
        Error::Failed("the positions are in line with the centre, so they fix no orbit".into())
    })?;
    Ok((times[0], state))
}

struct Data<'a> {
    gm: f64,
    times: &'a [f64],
    positions: &'a [[f64; 3]],
}

/// At most about `most` of these indices, evenly spread, with both ends.
fn thinned(arc: &RangeInclusive<usize>, most: usize) -> impl Iterator<Item = usize> {
    let (first, last) = (*arc.start(), *arc.end());
    (first..last)
        .step_by((last - first).div_ceil(most).max(1))
        .chain([last])
}

impl Data<'_> {
    /// The time in which a circular orbit through this position turns a radian.
    fn pace(&self, index: usize) -> f64 {
        (norm(&self.positions[index]).powi(3) / self.gm).sqrt()
    }

    fn arc(&self, first: usize) -> RangeInclusive<usize> {
        let mut pace = self.pace(first);
        let within = (first..self.times.len()).take_while(|&index| {
            pace = pace.min(self.pace(index));
            self.times[index] - self.times[first] <= LONGEST * pace
        });
        first..=within.last().unwrap_or(first)
    }

    /// The state at the start of an arc, if the arc fixes it or is all there is.
    fn along(&self, arc: RangeInclusive<usize>) -> Option<[f64; 6]> {
        let (first, last) = (*arc.start(), *arc.end());
        let ends = [self.positions[first], self.positions[last]];
        let time = self.times[last] - self.times[first];
        let transfer = *transfers(self.gm, ends, time, false, 0).ok()?.first()?;
        let points: Vec<_> = thinned(&arc, MOST_POINTS).collect();
        let (miss, state) = self.refine(&points, join(ends[0], transfer.departure))?;
        let chord = norm(&sub(&ends[1], &ends[0])) / norm(&ends[0]);
        let is_quiet = points.len() >= 4 && miss <= QUIET * chord;
        let is_all = last - first + 1 == self.times.len();
        (time >= AMPLE * self.pace(first) || is_quiet || is_all).then_some(state)
    }

    /// The state at the first time that best fits all these arcs.
    fn across(&self, arcs: &[RangeInclusive<usize>]) -> Option<[f64; 6]> {
        let points: Vec<_> = arcs.iter().flat_map(|arc| thinned(arc, 4)).collect();
        // The eccentricity decides only between orbits that fit equally well.
        let rank =
            |(miss, state): (f64, [f64; 6])| (miss + 1e-7 * eccentricity(self.gm, &state), state);
        let mut guesses = Vec::new();
        for (from, to) in [(0, 1), (1, 2), (0, 2), (2, 3)] {
            let (Some(from), Some(to)) = (arcs.get(from), arcs.get(to)) else {
                continue;
            };
            let (from, to) = (*from.end(), *to.start());
            let ends = [self.positions[from], self.positions[to]];
            let time = self.times[to] - self.times[from];
            let ways =
                [false, true].map(|long| transfers(self.gm, ends, time, long, MOST_REVOLUTIONS));
            guesses.extend(ways.into_iter().flatten().flatten().filter_map(|transfer| {
                let state = join(ends[0], transfer.departure);
                let state =
                    kepler::propagate(self.gm, state, self.times[0] - self.times[from]).ok()?;
                Some(rank((self.miss(&points, state)?, state)))
            }));
        }
        guesses.sort_by(|a, b| a.0.total_cmp(&b.0));
        let refined = guesses
            .iter()
            .take(REFINED)
            .filter_map(|guess| self.refine(&points, guess.1));
        let best = refined.map(rank).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, state)| state)
    }

    /// The time from the first point to another, and the weight of its residual: relative to the
    /// orbit's size, and less with each revolution, as perturbations build up.
    fn reach(&self, first: usize, index: usize) -> (f64, f64) {
        let time = self.times[index] - self.times[first];
        let revolutions = time / (TAU * self.pace(first));
        (
            time,
            1.0 / (norm(&self.positions[first]) * (1.0 + revolutions)),
        )
    }

    /// The weighted RMS distance of the points from the orbit with this state at the first.
    fn miss(&self, points: &[usize], state: [f64; 6]) -> Option<f64> {
        let square = |&index: &usize| {
            let (time, weight) = self.reach(points[0], index);
            let [x, y, z, ..] = kepler::propagate(self.gm, state, time).ok()?;
            Some((weight * norm(&sub(&[x, y, z], &self.positions[index]))).powi(2))
        };
        let sum: f64 = points.iter().map(square).sum::<Option<_>>()?;
        Some((sum / points.len() as f64).sqrt()).filter(|miss| miss.is_finite())
    }

    /// Lowers the [`miss`](Self::miss), and gives it with the state.
    fn refine(&self, points: &[usize], mut state: [f64; 6]) -> Option<(f64, [f64; 6])> {
        let problem = Dense::new(3 * points.len(), 6, |x, residual, jacobian| {
            for (k, &index) in points.iter().enumerate() {
                let (time, weight) = self.reach(points[0], index);
                let (end, matrix) =
                    kepler::transition(self.gm, std::array::from_fn(|i| x[i]), time)?;
                for axis in 0..3 {
                    let row = 3 * k + axis;
                    residual[row] = weight * (end[axis] - self.positions[index][axis]);
                    jacobian[6 * row..][..6].copy_from_slice(&matrix[axis].map(|x| weight * x));
                }
            }
            Ok::<_, Error>(())
        });
        let size = norm(&self.positions[points[0]]);
        let scales = join([size; 3], [size / self.pace(points[0]); 3]);
        // However it stops, the state is the best that it saw.
        let _ = Solver::new().levenberg_marquardt(&mut problem.scales(&scales).ok()?, &mut state);
        Some((self.miss(points, state)?, state))
    }
}
