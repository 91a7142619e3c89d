//! Finding the zeros of the tests within one step.

use epicycle_kernel::roots::bracketed;

use super::correct::{FINE, Frame};
use super::{Fault, Problem, Root, Sample};

/// Samples added to one step to look into dips, and the shortest interval worth dividing.
const MOST_PROBES: usize = 14;
const FINEST_PROBE: f64 = 1.0 / 500.0;
/// Not quite a half: bifurcations lie at round numbers, where a sample would be singular.
const MIDDLE: f64 = 0.471_404_520_791;
/// Near the tip of a pitchfork a test is no larger than this, and its dip is no pair of zeros.
const SHALLOW: f64 = 0.02;
/// A zero is located between two solutions this fraction of its bracket away on either side.
const WINDOW: f64 = 1.0 / 50.0;
const MOST_WINDOWS: usize = 12;
/// Zeros closer than this fraction of a window are one point.
const COINCIDENT: f64 = 2e-3;

type Window<D> = [Sample<D>; 2];

impl<P: Problem> Frame<P> {
    /// Divides the step wherever a test keeps its sign although its trend, from the interval on
    /// either side, runs through zero. A pair of zeros, or two eigenvalues that cross in opposite
    /// directions, then show as changes of sign. `trends` holds the slopes before the step.
    pub(super) fn probe(&mut self, samples: &mut Vec<Sample<P::Detail>>, trends: &[f64]) {
        let finest = FINEST_PROBE * samples[samples.len() - 1].position;
        for _ in 0..MOST_PROBES {
            let doubtful = (1..samples.len()).find(|&end| {
                let (a, b) = (&samples[end - 1], &samples[end]);
                let width = b.position - a.position;
                let blurred = width < 4.0 * self.blur() && self.turn_between(a, b).is_some();
                let dips = |test: usize| {
                    let before = match end {
                        1 => trends.get(test).copied().unwrap_or(0.0),
                        _ => slope(&samples[end - 2], a, test),
                    };
                    let after = samples
                        .get(end + 1)
                        .map_or(0.0, |next| slope(b, next, test));
                    let (a, b) = (a.tests[test], b.tests[test]);
                    let reached = [a.value + before * width, b.value - after * width];
                    a.sign() * b.sign() > 0.0
                        && reached.iter().any(|value| value * a.sign() < -a.noise)
                        && !(blurred && a.value.abs().max(b.value.abs()) < SHALLOW)
                };
                width > finest && (0..a.tests.len().min(b.tests.len())).any(dips)
            });
            let Some(end) = doubtful else { return };
            let (a, b) = (&samples[end - 1], &samples[end]);
            let fraction = self.turn_between(a, b).map_or(MIDDLE, |turn| {
                if turn < 0.5 {
                    MIDDLE + 0.2
                } else {
                    MIDDLE - 0.1
                }
            });
            let middle = a.position + fraction * (b.position - a.position);
            match self.solve_between(&samples[end - 1], &samples[end], middle) {
                Ok(sample) => samples.insert(end, sample),
                Err(_) => return,
            }
        }
    }

    /// A turning point may be the tip of a pitchfork, which the error of the equations unfolds
    /// within this distance. Samples are kept out of there.
    fn blur(&self) -> f64 {
        self.problem.resolution().cbrt()
    }

    /// About how far from `a` to `b` the curve turns, if it does.
    fn turn_between(&self, a: &Sample<P::Detail>, b: &Sample<P::Detail>) -> Option<f64> {
        let turn = self.turns().find(|&turn| changes_sign(a, b, turn))?;
        Some(a.tests[turn].value / (a.tests[turn].value - b.tests[turn].value))
    }

    /// The zeros among `samples`, in order. `signs` holds each test's last reliable sign, and is
    /// brought up to date. With `strict`, it is an error if the curve is not smooth through a zero.
    pub(super) fn roots(
        &mut self,
        samples: &[Sample<P::Detail>],
        signs: &mut [f64],
        strict: bool,
    ) -> Result<Vec<Root<P::Detail>>, Fault> {
        let mut roots: Vec<Root<P::Detail>> = Vec::new();
        for pair in samples.windows(2) {
            let (a, b, earlier) = (&pair[0], &pair[1], roots.len());
            for (test, (sign, now)) in signs.iter_mut().zip(&b.tests).enumerate() {
                let crosses = *sign * now.sign() < 0.0;
                if now.sign() != 0.0 || now.value.is_nan() {
                    *sign = now.sign();
                }
                if !crosses {
                    continue;
                }
                if let Some(root) = roots[earlier..]
                    .iter_mut()
                    .find(|root| coincides(root, test))
                {
                    root.crossed.push(test);
                } else if changes_sign(a, b, test) {
                    let window = self.window(a, b, test, strict)?;
                    roots.push(self.root(window, test)?);
                } else {
                    // The sign turned within the noise, so there is nothing to locate.
                    roots.push(Root {
                        before: a.clone(),
                        at: a.clone(),
                        after: b.clone(),
                        crossed: vec![test],
                    });
                }
            }
        }
        roots.sort_by(|a, b| a.at.position.total_cmp(&b.at.position));
        Ok(roots)
    }

    /// Two solutions close on either side of the zero of `test` between `a` and `b`.
    fn window(
        &mut self,
        a: &Sample<P::Detail>,
        b: &Sample<P::Detail>,
        test: usize,
        strict: bool,
    ) -> Result<Window<P::Detail>, Fault> {
        let [mut a, mut b] = [a.clone(), b.clone()];
        let mut least = if self.turns().any(|turn| turn == test) {
            self.blur()
        } else {
            0.0
        };
        for _ in 0..MOST_WINDOWS {
            let bracket = b.position - a.position;
            let reach = least.clamp(WINDOW * bracket, bracket / 3.0);
            let centre = self
                .zero_between(&a, &b, test, 0.2 * reach)
                .unwrap_or(0.5 * (a.position + b.position));
            let before = self.solve_between(&a, &b, centre - reach)?;
            let after = self.solve_between(&a, &b, centre + reach)?;
            if changes_sign(&before, &after, test) {
                // Across two branches that only come close, the cubic is no solution.
                let [middle, _] = before.interpolate(&after, centre);
                let allowed = self.problem.resolution() / reach + 1e-4 * reach + 1e-9;
                if strict && self.correct(&middle, centre, false)? > allowed {
                    return Err(Fault::new("the branch is not smooth there"));
                }
                return Ok([before, after]);
            }
            if before.position > a.position && changes_sign(&a, &before, test) {
                b = before;
            } else if after.position < b.position && changes_sign(&after, &b, test) {
                a = after;
            } else if std::mem::take(&mut least) == 0.0 {
                // The window holds an end of the bracket, and a second zero beyond it.
                if before.position <= a.position {
                    b = after
                } else {
                    a = before
                }
                break;
            }
        }
        Ok([a, b])
    }

    fn root(
        &mut self,
        [before, after]: Window<P::Detail>,
        test: usize,
    ) -> Result<Root<P::Detail>, Fault> {
        let width = after.position - before.position;
        // At a pole the test may refuse to be evaluated.
        let position = self
            .zero_between(&before, &after, test, 1e-9 * width)
            .unwrap_or(before.position + 0.5 * width);
        let mut at = self.inspect(before.interpolate(&after, position), position)?;
        self.snap(test, &mut at.x);
        Ok(Root {
            before,
            at,
            after,
            crossed: vec![test],
        })
    }

    /// The zero of `test` along the cubic from `a` to `b`.
    fn zero_between(
        &mut self,
        a: &Sample<P::Detail>,
        b: &Sample<P::Detail>,
        test: usize,
        tolerance: f64,
    ) -> Option<f64> {
        let value = |position| {
            let [x, tangent] = a.interpolate(b, position);
            let found = match self.watch(test, &x, &tangent) {
                Some(watch) => watch,
                None => self.inspect([x, tangent], position)?.tests[test],
            };
            Ok::<_, Fault>(found.value)
        };
        let [low, high] = [a, b].map(|end| (end.position, end.tests[test].value));
        bracketed(value, low, high, tolerance).ok()
    }

    fn solve_between(
        &mut self,
        a: &Sample<P::Detail>,
        b: &Sample<P::Detail>,
        position: f64,
    ) -> Result<Sample<P::Detail>, Fault> {
        let [guess, _] = a.interpolate(b, position);
        self.solve(guess, position, FINE)
    }
}

pub(super) fn slope<D>(a: &Sample<D>, b: &Sample<D>, test: usize) -> f64 {
    (b.tests[test].value - a.tests[test].value) / (b.position - a.position)
}

fn changes_sign<D>(a: &Sample<D>, b: &Sample<D>, test: usize) -> bool {
    let (a, b) = (a.tests[test].value, b.tests[test].value);
    (a <= 0.0 && b > 0.0) || (a >= 0.0 && b < 0.0)
}

/// Whether `test` has its zero at a root that another test has located.
fn coincides<D>(root: &Root<D>, test: usize) -> bool {
    let change = (root.after.tests[test].value - root.before.tests[test].value).abs();
    let here = root.at.tests[test];
    changes_sign(&root.before, &root.after, test)
        && here.value.abs() <= here.noise + COINCIDENT * change
}
