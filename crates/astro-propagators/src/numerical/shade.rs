//! The sunlight that a step loses in shadow.
//!
//! A multistep formula cannot cross the edge of a shadow, and starting afresh four times a
//! revolution is dear. So its table always holds full sunlight, and what the shadow takes away is
//! integrated apart, by Gauss's rule between the edges.

use std::sync::LazyLock;

use astro_core::vector::{add, join, scale, split};
use epicycle_kernel::quadrature::gauss_legendre;
use epicycle_kernel::{Dual, Lanes, Number};

use super::crossings::crossings;
use super::differences::Weights;
use super::drift::{Drift, between, pull};
use super::motion::{Motion, Pack, add_to_lane, pick};
use crate::Error;
use crate::forces::radiation::sunlight;
use crate::forces::sky::{PARTNER, SUN, Sky};
use crate::forces::{Model, RADIATION};

/// Nodes and weights on [0, 1].
type Rule = LazyLock<Vec<(f64, f64)>>;
static STEADY: Rule = LazyLock::new(|| rule(4).collect());
/// The light goes as the power 3/2 of the time from an edge. A cubic change of variable cures that.
static PENUMBRA: Rule = LazyLock::new(|| {
    let mapped = |(x, w): (f64, f64)| (x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x) * w);
    rule(12).map(mapped).collect()
});

fn rule(count: usize) -> impl Iterator<Item = (f64, f64)> {
    gauss_legendre(count)
        .into_iter()
        .map(|(x, w)| (x.hi(), w.hi()))
}

/// The Sun and, if its shadow counts, the Earth.
#[inline]
pub(super) fn bodies(model: &Model, sky: &mut Sky, time: f64) -> Result<[[f64; 3]; 2], Error> {
    let earth = if model.shadow_count() > 1 {
        sky.vector(PARTNER, time)?
    } else {
        [0.0; 3]
    };
    Ok([sky.vector(SUN, time)?, earth])
}

/// A function that is negative within a cone. Each shadow has two, the outer one first.
pub(super) fn margin(
    model: &Model,
    [sun, earth]: [[f64; 3]; 2],
    cone: usize,
    position: &[f64; 3],
) -> f64 {
    let shadow = model.shadows(sun, earth).nth(cone / 2);
    shadow.map_or(1.0, |shadow| shadow.margins(position)[cone % 2])
}

/// One sample's shadows in one step. Places in the step are fractions of it.
pub(super) struct Shade {
    lane: usize,
    start: f64,
    step: f64,
    /// The position of each column, as a quintic.
    paths: Vec<[[f64; 3]; 6]>,
    edges: Vec<f64>,
    pieces: Vec<Piece>,
    drift: Drift,
}

/// A part of a step between edges.
struct Piece {
    span: [f64; 2],
    /// 0 or 1, or none in the penumbra.
    light: Option<f64>,
    /// The drift's displacement at both ends.
    offsets: [[f64; 6]; 2],
}

impl Piece {
    fn rule(&self) -> &'static [(f64, f64)] {
        if self.light.is_some() {
            &STEADY
        } else {
            &PENUMBRA
        }
    }

    fn drifts(&self) -> bool {
        self.offsets[1] != [0.0; 6]
    }

    /// Whether the table holds all the force.
    fn is_plain(&self) -> bool {
        self.light == Some(1.0) && !self.drifts()
    }
}

fn position(path: &[[f64; 3]; 6], at: f64) -> [f64; 3] {
    path.iter()
        .rev()
        .fold([0.0; 3], |sum, term| add(&scale(&sum, at), term))
}

impl Shade {
    pub fn new(lane: usize, columns: usize) -> Self {
        Self {
            lane,
            start: 0.0,
            step: 0.0,
            paths: vec![[[0.0; 3]; 6]; columns],
            edges: Vec::new(),
            pieces: Vec::new(),
            drift: Drift::default(),
        }
    }

    pub fn edges(&self) -> impl Iterator<Item = f64> {
        self.edges.iter().copied()
    }

    fn fit<T: Pack>(
        &mut self,
        column: usize,
        (start, change, ends): ([T; 6], [T; 6], [[T; 3]; 2]),
    ) {
        let (start, change, h) = (pick(&start, self.lane), pick(&change, self.lane), self.step);
        let [first, last] = ends.map(|end| pick(&end, self.lane).map(|a| a * h * h));
        for i in 0..3 {
            let slope = start[i + 3] * h;
            let (d, e) = (
                change[i] - slope - 0.5 * first[i],
                change[i + 3] * h - first[i],
            );
            let f = 0.5 * (last[i] - first[i]);
            let high = [
                10.0 * d - 4.0 * e + f,
                7.0 * e - 15.0 * d - 2.0 * f,
                6.0 * d - 3.0 * e + f,
            ];
            let powers = [start[i], slope, 0.5 * first[i]].into_iter().chain(high);
            self.paths[column]
                .iter_mut()
                .zip(powers)
                .for_each(|(term, power)| term[i] = power);
        }
    }

    /// Finds the shadows in a step. `ends` gives a column's start, its change and both accelerations.
    pub fn prepare<T: Pack>(
        &mut self,
        motion: &mut Motion<T>,
        start: f64,
        step: f64,
        ends: impl Fn(usize) -> ([T; 6], [T; 6], [[T; 3]; 2]),
    ) -> Result<(), Error> {
        (self.start, self.step) = (start, step);
        self.fit(0, ends(0));
        self.edges.clear();
        self.pieces.clear();
        let (model, sky, path) = (motion.model, &mut motion.sky, self.paths[0]);
        for outer in (0..model.shadow_count()).map(|shadow| 2 * shadow) {
            let mut is_inside = false;
            for cone in [outer, outer + 1] {
                let margin = |at: f64| {
                    let bodies = bodies(model, sky, start + at * step)?;
                    let margin = margin(model, bodies, cone, &position(&path, at));
                    is_inside |= margin < 0.0;
                    Ok(margin)
                };
                crossings(margin, [0.0, 1.0], 1, |edge, _| self.edges.push(edge))?;
                if !is_inside {
                    break;
                }
            }
        }
        self.edges.sort_by(f64::total_cmp);
        let (mut from, mut offset) = (0.0, self.drift.offset);
        let coefficient = motion.parameters[RADIATION].lane(self.lane);
        for to in self.edges.iter().copied().chain([1.0]) {
            let mut look = |x: f64| {
                let at = from + x * (to - from);
                let (place, bodies) = (position(&path, at), bodies(model, sky, start + at * step)?);
                Ok::<_, Error>((model.light(bodies, &place, &place), place, bodies[0]))
            };
            let (light, place, sun) = look(0.5)?;
            let usual = *self.drift.usual_light.get_or_insert(light.round());
            // The single and double integrals of the unusual light.
            let (mut once, mut twice) = (light - usual, 0.5 * (light - usual));
            let light = (light == 0.0 || light == 1.0).then_some(light);
            if light.is_none() {
                (once, twice) = (0.0, 0.0);
                for &(x, weight) in PENUMBRA.iter() {
                    let part = weight * (look(x)?.0 - usual);
                    (once, twice) = (once + part, twice + part * (1.0 - x));
                }
            }
            let (length, (shift, rate)) = ((to - from) * step, split(&offset));
            let push = sunlight(&(coefficient * length), &place, &sun);
            let moved = scale(&add(&rate, &scale(&push, twice)), length);
            let offsets = [
                offset,
                join(add(&shift, &moved), add(&rate, &scale(&push, once))),
            ];
            self.pieces.push(Piece {
                span: [from, to],
                light,
                offsets,
            });
            (from, offset) = (to, offsets[1]);
        }
        if !self.pieces.iter().all(Piece::is_plain) {
            (1..self.paths.len()).for_each(|column| self.fit(column, ends(column)));
        }
        Ok(())
    }

    fn last_offset(&self) -> [f64; 6] {
        self.pieces
            .last()
            .map_or([0.0; 6], |piece| piece.offsets[1])
    }

    fn last_pull(&self, gm: f64) -> [f64; 3] {
        pull(
            gm,
            &position(&self.paths[0], 1.0),
            &split(&self.last_offset()).0,
        )
    }

    /// Takes the drift's pull out of the acceleration at the end of the step.
    pub fn withhold<T: Pack>(&self, gm: f64, acceleration: &mut [T; 3]) {
        for (sum, pull) in acceleration.iter_mut().zip(self.last_pull(gm)) {
            add_to_lane(sum, self.lane, -pull);
        }
    }

    /// Notes that the step was accepted, and that `table` now ends with it.
    pub fn accept<T: Pack>(&mut self, gm: f64, formula: (&Weights, usize), table: &mut [[T; 3]]) {
        let light = self.pieces[0].light.filter(|_| self.edges.is_empty());
        if let Some(withheld) =
            self.drift
                .accept(formula, self.last_offset(), self.last_pull(gm), light)
        {
            for (sum, part) in table
                .as_flattened_mut()
                .iter_mut()
                .zip(withheld.as_flattened())
            {
                add_to_lane(sum, self.lane, *part);
            }
        }
    }

    /// Adds to the leading columns what the shadows have done by `fraction` of the step.
    pub fn add_loss<T: Pack>(
        &self,
        motion: &mut Motion<T>,
        fraction: f64,
        columns: &mut [[T; 6]],
    ) -> Result<(), Error> {
        let (model, coefficient) = (motion.model, motion.parameters[RADIATION].lane(self.lane));
        let first_parameter = self.paths.len() - motion.sensitivities.len();
        for piece in self.pieces.iter().filter(|piece| !piece.is_plain()) {
            let [from, to] = piece.span;
            if from >= fraction.min(to) {
                continue;
            }
            let length = to.min(fraction) - from;
            for &(node, weight) in piece.rule() {
                let at = from + node * length;
                let place = position(&self.paths[0], at);
                let once = weight * length * self.step;
                let twice = once * (fraction - at) * self.step;
                let apply = |column: &mut [T; 6], loss: [f64; 3]| {
                    for (i, loss) in loss.into_iter().enumerate() {
                        add_to_lane(&mut column[i], self.lane, twice * loss);
                        add_to_lane(&mut column[i + 3], self.lane, once * loss);
                    }
                };
                if piece.drifts() {
                    let shift = between(
                        &piece.offsets,
                        (to - from) * self.step,
                        (at - from) / (to - from),
                    );
                    apply(&mut columns[0], pull(model.gm, &place, &shift));
                }
                if piece.light == Some(1.0) {
                    continue;
                }
                let bodies = bodies(model, &mut motion.sky, self.start + at * self.step)?;
                let unit = unit_loss(model, bodies, &place, &place);
                apply(&mut columns[0], scale(&unit, coefficient));
                if columns.len() == 1 {
                    continue;
                }
                let seed = |k| {
                    Dual::new(
                        Lanes::splat(place[k]),
                        Lanes::<4>::from_fn(|i| f64::from(i == k)),
                    )
                };
                let slopes = unit_loss(model, bodies, &[0, 1, 2].map(seed), &place);
                for (c, column) in columns.iter_mut().enumerate().skip(1) {
                    let shift = position(&self.paths[c], at);
                    let along = |slope: Dual<Lanes<4>>| {
                        (0..3).map(|k| slope.derivative()[k] * shift[k]).sum()
                    };
                    apply(column, scale(&slopes.map(along), coefficient));
                    if c >= first_parameter
                        && motion.sensitivities[c - first_parameter] == RADIATION
                    {
                        apply(column, unit);
                    }
                }
            }
        }
        Ok(())
    }
}

/// The true pressure less that of full sunlight, on 1 m²/kg.
fn unit_loss<T: Number>(
    model: &Model,
    bodies: [[f64; 3]; 2],
    place: &[T; 3],
    near: &[f64; 3],
) -> [T; 3] {
    sunlight(&(model.light(bodies, place, near) - 1.0), place, &bodies[0])
}
