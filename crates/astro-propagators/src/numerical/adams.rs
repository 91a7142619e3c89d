//! Adams and Störmer-Cowell formulas of variable step and order.
//!
//! One polynomial through the past accelerations is integrated once for the velocity and twice for
//! the position (Krogh, Lecture Notes in Mathematics 362, 1974; Berry and Healy, AAS 05-107). It is
//! the relative of Gauss-Jackson that starts itself and controls its error. The order is up to 13.
//! The forces are evaluated once a step, at the prediction; only the central attraction follows the
//! correction, which is enough to keep the method stable. Choose it whenever the forces are dear.

use astro_core::vector::{add, dot, join, scale, split, sub};

use super::Propagator;
use super::differences::{MOST, Weights};
use super::motion::{Motion, Pack, SINGULAR, pick};
use super::shade::Shade;
use super::watcher::Watcher;
use crate::Error;

/// The fraction of the tolerance that a new step length aims at.
const AIM: f64 = 0.25;

struct Adams<T> {
    tolerance: f64,
    order: usize,
    weights: Weights,
    /// For each column, the modified divided differences of the acceleration.
    differences: Vec<[[T; 3]; MOST + 1]>,
    /// The change of each column over the step, and what rounding has dropped from it so far.
    change: Vec<[T; 6]>,
    carry: Vec<[T; 6]>,
    trial: Vec<[T; 6]>,
    /// The predicted acceleration, and the true one less that.
    expected: Vec<[T; 3]>,
    surprise: Vec<[T; 3]>,
    /// For each sample, if there is radiation pressure.
    shades: Vec<Shade>,
}

/// The step's length and what decides the next one.
struct Pace {
    length: f64,
    /// The steps taken at this length, and the failures since the last of them.
    steady: usize,
    failures: usize,
    /// The recent errors' maximum, fading. A field's short waves make single errors unsteady.
    peak: f64,
}

impl Pace {
    /// Keeps 8 bits, so that sums of steps are exact and equal steps stay equal.
    fn scale(&mut self, factor: f64) {
        self.length = f64::from_bits((self.length * factor).to_bits() & (u64::MAX << 44));
        self.steady = 0;
    }

    fn succeed(&mut self, error: f64, order: usize, longest: f64) {
        (self.steady, self.failures) = (self.steady + 1, 0);
        let fading = if self.steady > order { 0.95 } else { 0.3 };
        self.peak = error.max(fading * self.peak);
        let factor = || (AIM / self.peak).powf(1.0 / (order + 1) as f64);
        let factor = match self.peak {
            _ if error > 0.7 => factor().min(0.9),
            peak if peak > 0.2 * AIM || self.length >= longest => return,
            _ => match factor() {
                factor if factor >= 2.0 => factor.min(if order < 4 { 4.0 } else { 2.0 }),
                factor if self.steady > order / 2 => factor,
                _ => return,
            },
        };
        self.peak = AIM.min(self.peak * factor.powi(order as i32 + 1));
        self.scale(factor);
        self.length = self.length.min(longest);
    }
}

impl<T: Pack> Adams<T> {
    /// The change of a column, from terms with their single and double integrals.
    #[inline]
    fn sum(
        velocity: &[T; 3],
        terms: impl DoubleEndedIterator<Item = ([T; 3], f64, f64)>,
        step: f64,
        fraction: f64,
    ) -> [T; 6] {
        let (mut once, mut twice) = ([T::from_f64(0.0); 3], [T::from_f64(0.0); 3]);
        for (term, first, second) in terms.rev() {
            for i in 0..3 {
                (once[i], twice[i]) = (once[i] + term[i] * first, twice[i] + term[i] * second);
            }
        }
        let moved = std::array::from_fn(|i| (velocity[i] * fraction + twice[i] * step) * step);
        join(moved, once.map(|x| x * step))
    }

    /// Predicts the end of a step, and evaluates the forces there.
    fn predict(
        &mut self,
        motion: &mut Motion<T>,
        [time, end]: [f64; 2],
        step: f64,
        columns: &[[T; 6]],
    ) -> Result<(), Error> {
        self.weights.prepare(self.order, step);
        let w = &self.weights;
        for (c, column) in columns.iter().enumerate() {
            let term = |i: usize| self.differences[c][i].map(|x| x * w.stretch[i]);
            let terms = (0..self.order).map(|i| (term(i), w.once[i], w.twice[i]));
            self.change[c] = Self::sum(&split(column).1, terms, step, 1.0);
            let terms = (0..self.order).rev().map(term);
            self.expected[c] = terms.fold([T::from_f64(0.0); 3], |sum, term| add(&sum, &term));
        }
        for shade in &mut self.shades {
            let ends = |c: usize| {
                (
                    columns[c],
                    self.change[c],
                    [self.differences[c][0], self.expected[c]],
                )
            };
            shade.prepare(motion, time, step, ends)?;
            shade.add_loss(motion, 1.0, &mut self.change)?;
        }
        for ((trial, column), change) in self.trial.iter_mut().zip(columns).zip(&self.change) {
            *trial = std::array::from_fn(|i| column[i] + change[i]);
        }
        motion.accelerations(end, &self.trial, false, &mut self.surprise)?;
        for shade in &self.shades {
            shade.withhold(motion.model.gm, &mut self.surprise[0]);
        }
        for (surprise, expected) in self.surprise.iter_mut().zip(&self.expected) {
            *surprise = sub(surprise, expected);
        }
        Ok(())
    }

    /// The error over the tolerance, and the same for one order less.
    fn errors(&self, gm: f64, step: f64) -> [f64; 2] {
        let (w, order, (r, v)) = (&self.weights, self.order, split(&self.trial[0]));
        let square = dot(&r, &r);
        let circular = T::from_f64(gm) / square.sqrt();
        let per_speed = T::from_f64(2.0) / (dot(&v, &v) + circular);
        let error = |k: usize, difference: &[T; 3]| {
            let velocity = step * (w.once[k] - w.once[k - 1]);
            let position = step * step * (w.twice[k] - w.twice[k - 1]);
            let factor = per_speed * velocity.powi(2) + T::from_f64(position.powi(2)) / square;
            (dot(difference, difference) * factor).largest().sqrt() / self.tolerance
        };
        let last = self.differences[0][order - 1].map(|x| x * w.stretch[order - 1]);
        let lower = (order > 1).then(|| error(order - 1, &add(&self.surprise[0], &last)));
        [
            error(order, &self.surprise[0]),
            lower.unwrap_or(f64::INFINITY),
        ]
    }

    /// The columns at a fraction of the step that has been predicted, with the correction.
    fn interpolate(&self, step: f64, fraction: f64, columns: &[[T; 6]], out: &mut [[T; 6]]) {
        let [once, twice] = self.weights.integrals(self.order, fraction);
        for (c, (out, column)) in out.iter_mut().zip(columns).enumerate() {
            let term = |i: usize| match i < self.order {
                true => self.differences[c][i].map(|x| x * self.weights.stretch[i]),
                false => self.surprise[c],
            };
            let terms = (0..self.order + 1).map(|i| (term(i), once[i], twice[i]));
            let change = Self::sum(&split(column).1, terms, step, fraction);
            *out = std::array::from_fn(|i| column[i] + (change[i] + self.carry[c][i]));
        }
    }

    /// Moves to the end of the step.
    fn correct(&mut self, gm: f64, step: f64, columns: &mut [[T; 6]]) {
        let (w, order) = (&self.weights, self.order);
        let position = split(&self.trial[0]).0;
        let inverse = T::from_f64(1.0) / dot(&position, &position);
        let tide = inverse * inverse.sqrt() * gm;
        for (c, column) in columns.iter_mut().enumerate() {
            let surprise = self.surprise[c];
            let shift = surprise.map(|x| x * (step * step * w.twice[order]));
            let correction = join(shift, surprise.map(|x| x * (step * w.once[order])));
            for i in 0..6 {
                let change = self.change[c][i] + (correction[i] + self.carry[c][i]);
                let new = column[i] + change;
                (self.carry[c][i], column[i]) = (change - (new - column[i]), new);
            }
            let radial = scale(&position, dot(&position, &shift) * inverse * 3.0);
            let differences = &mut self.differences[c];
            differences[order] = add(&surprise, &scale(&sub(&radial, &shift), tide));
            for i in (0..order).rev() {
                differences[i] = add(
                    &differences[i].map(|x| x * w.stretch[i]),
                    &differences[i + 1],
                );
            }
        }
        for shade in &mut self.shades {
            shade.accept(gm, (w, order), &mut self.differences[0]);
        }
        self.weights.advance();
    }

    /// Shows the step to the watcher, in the parts between the edges of shadows.
    fn show(
        &self,
        motion: &mut Motion<T>,
        ([time, end], step): ([f64; 2], f64),
        columns: &[[T; 6]],
        (watcher, values): (&mut Watcher, &mut [[T; 6]]),
    ) -> Result<Option<f64>, Error> {
        let mut path = |at: f64, out: &mut [[f64; 6]]| {
            let (values, fraction) = (&mut values[..out.len()], (at - time) / step);
            self.interpolate(step, fraction, columns, values);
            for shade in &self.shades {
                shade.add_loss(motion, fraction, values)?;
            }
            out.iter_mut()
                .zip(values)
                .for_each(|(out, value)| *out = pick(value, 0));
            Ok(())
        };
        let edges = self.shades.iter().flat_map(Shade::edges);
        let mut from = time;
        for to in edges.map(|edge| time + edge * step).chain([end]) {
            if let Some(stop) = watcher.step([from, to], &mut path)? {
                return Ok(Some(stop));
            }
            from = to;
        }
        Ok(None)
    }
}

/// Integrates over `span`. Returns the time at which an event stopped it, if one did.
pub(super) fn integrate<T: Pack>(
    propagator: &Propagator,
    motion: &mut Motion<T>,
    [start, end]: [f64; 2],
    columns: &mut [[T; 6]],
    mut watcher: Option<&mut Watcher>,
) -> Result<Option<f64>, Error> {
    let (zero, count, gm) = (T::from_f64(0.0), columns.len(), motion.model.gm);
    let (tolerance, longest) = (propagator.tolerance, propagator.settings.max_step);
    let lanes = (0..T::WIDTH).filter(|_| motion.model.radiation);
    let mut adams = Adams {
        tolerance,
        order: 1,
        weights: Weights::default(),
        differences: vec![[[zero; 3]; MOST + 1]; count],
        change: vec![[zero; 6]; count],
        carry: vec![[zero; 6]; count],
        trial: columns.to_vec(),
        expected: vec![[zero; 3]; count],
        surprise: vec![[zero; 3]; count],
        shades: lanes.map(|lane| Shade::new(lane, count)).collect(),
    };
    let mut values = columns.to_vec();
    motion.accelerations(start, columns, false, &mut adams.surprise)?;
    for (differences, acceleration) in adams.differences.iter_mut().zip(&adams.surprise) {
        differences[0] = *acceleration;
    }
    // High orders are stable only on short steps, which a loose tolerance would not choose.
    let highest = (0.5 - tolerance.log10()).clamp(6.0, MOST as f64) as usize;
    let (r, v) = split(&columns[0]);
    let rate = ((dot(&v, &v) + T::from_f64(gm) / dot(&r, &r).sqrt()) / dot(&r, &r))
        .largest()
        .sqrt();
    let mut pace = Pace {
        length: (tolerance.sqrt() / rate).min(longest),
        steady: 0,
        failures: 0,
        peak: 0.0,
    };
    pace.scale(0.5);

    let (span, mut elapsed) = (end - start, 0.0_f64);
    while elapsed != span {
        let (time, is_last) = (start + elapsed, pace.length >= (span - elapsed).abs());
        let reached = if is_last {
            span
        } else {
            elapsed + pace.length.copysign(span)
        };
        let (step, times) = (
            reached - elapsed,
            [time, if is_last { end } else { start + reached }],
        );
        if step == 0.0 || pace.failures > 40 {
            return Err(motion.failure(time, &columns[0], SINGULAR));
        }
        adams.predict(motion, times, step, columns)?;
        let [error, lower] = adams.errors(gm, step);
        if error > 1.0 {
            pace.failures += 1;
            let factor = (AIM / error).powf(1.0 / (adams.order + 1) as f64);
            pace.length = step.abs();
            pace.scale(factor.clamp(0.2, if pace.failures == 1 { 0.9 } else { 0.5 }));
            pace.peak = AIM;
            // Repeated failure means a jump in the forces, which the past cannot foretell.
            adams.order = match pace.failures {
                1 => adams.order,
                2 => adams.order.div_ceil(2),
                _ => 1,
            };
            continue;
        }
        if let Some(watcher) = watcher.as_deref_mut().filter(|watcher| watcher.is_active())
            && let Some(stop) =
                adams.show(motion, (times, step), columns, (watcher, &mut values))?
        {
            for (column, last) in columns.iter_mut().zip(watcher.last()) {
                *column = last.map(T::from_f64);
            }
            return Ok(Some(stop));
        }
        adams.correct(gm, step, columns);
        elapsed = reached;
        motion.accept(times[1], &columns[0])?;
        let order = adams.order;
        // Differences that double with their order are noise, or an instability as under heavy drag.
        if error > 1.5 * lower {
            adams.order -= 1;
        } else if error < lower {
            adams.order = highest.min(order + 1);
        }
        pace.succeed(error, order, longest);
    }
    Ok(None)
}
