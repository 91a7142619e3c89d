//! Finding where the guards change sign within a step.
//!
//! The Taylor method brings the guards' own series. For the other methods each guard is
//! interpolated along the dense output, on windows short enough to resolve it, since a step says
//! nothing of a guard that the rates do not feel.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::code::Formula;
use super::{Driver, Engine, Role};
use crate::Failure;
use crate::accuracy::larger;
use crate::polynomial::{self, Isolator, keeps_sign};

/// The degree to which guards are interpolated.
const DEGREE: usize = 10;
const POINTS: usize = DEGREE + 1;
/// A guard is resolved when its last Chebyshev coefficients are this small beside the others.
const RESOLVED: f64 = 1e-9;

/// A change of a guard's sign.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hit {
    /// The fraction of the step.
    pub at: f64,
    pub guard: usize,
    /// The value that the guard crosses, and the side of it that the guard goes to.
    pub level: f64,
    pub side: f64,
    /// The guard's derivative by the fraction, or NaN if the hit is to stay where it is.
    pub slope: f64,
}

/// A part of the step, as fractions of it.
#[derive(Clone, Copy)]
struct Window {
    from: f64,
    width: f64,
    /// The size, relative to the whole, below which a leading coefficient may be mere error.
    noise: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Scan {
    pub hits: Vec<Hit>,
    /// The length in time of the last window that had to be shortened, or 0.
    pub window: f64,
    coefficients: Vec<f64>,
    isolator: Isolator,
}

struct Chebyshev {
    nodes: [f64; POINTS],
    /// From values at the nodes to Chebyshev coefficients.
    analysis: [[f64; POINTS]; POINTS],
    /// The powers in each shifted Chebyshev polynomial.
    powers: [[f64; POINTS]; POINTS],
}

static CHEBYSHEV: LazyLock<Chebyshev> = LazyLock::new(|| {
    let cosine = |k: usize| (PI * k as f64 / DEGREE as f64).cos();
    let halved = |k: usize| if k.is_multiple_of(DEGREE) { 0.5 } else { 1.0 };
    let mut powers = [[0.0; POINTS]; POINTS];
    (powers[0][0], powers[1][0], powers[1][1]) = (1.0, -1.0, 2.0);
    for k in 2..POINTS {
        for j in 0..=k {
            let shifted = if j > 0 { powers[k - 1][j - 1] } else { 0.0 };
            powers[k][j] = 4.0 * shifted - 2.0 * powers[k - 1][j] - powers[k - 2][j];
        }
    }
    let weight = |k, j| 2.0 / DEGREE as f64 * halved(k) * halved(j) * cosine(k * (DEGREE - j));
    Chebyshev {
        nodes: std::array::from_fn(|j| 0.5 - 0.5 * cosine(j)),
        analysis: std::array::from_fn(|k| std::array::from_fn(|j| weight(k, j))),
        powers,
    }
});

impl Driver {
    /// Finds the crossings of the last step and acts on them, which may cut the step short.
    pub(super) fn watch(&mut self) -> Result<(), Failure> {
        if self.engine == Engine::Map {
            return self.watch_iterate();
        }
        let (degree, guards) = (self.last.degree, self.code.regime(self.regime).roles.len());
        self.scan.coefficients.resize(guards * (degree + 1), 0.0);
        let sampled = self.code.regime(self.regime).guards.len();
        let stepper = self.code.stepper(self.regime, self.engine);
        let series = &mut self.scan.coefficients;
        let has_series = stepper.is_some_and(|(stepper, _)| stepper.guard_polynomials(series));
        // A guard without a series has had no say in the step, and must be sampled too.
        let mut last_terms = series.iter().skip(degree).step_by(degree + 1).take(sampled);
        if has_series && last_terms.all(|term| term.is_finite()) {
            self.isolate(
                degree,
                Window {
                    from: 0.0,
                    width: 1.0,
                    noise: 0.0,
                },
            );
            return self.act().map(drop);
        }
        if sampled == 0 {
            return Ok(());
        }

        let length = self.last.length.abs();
        let narrowest = 8.0 * f64::EPSILON * (1.0 + self.last.start.abs() / length);
        let noise =
            (100.0 * self.engine.tolerance(&self.code.system.settings)).clamp(RESOLVED, 1e-3);
        let mut width = if self.scan.window > 0.0 {
            2.0 * self.scan.window / length
        } else {
            1.0
        };
        let mut from = 0.0;
        while from < 1.0 {
            let window = Window {
                from,
                width: width.max(narrowest).min(1.0 - from),
                noise,
            };
            if !self.fit_guards(window, width <= narrowest) && width > narrowest {
                width = 0.5 * window.width;
                self.scan.window = width * length;
                continue;
            }
            self.isolate(DEGREE, window);
            if self.act()? {
                break;
            }
            if !self.scan.coefficients.iter().all(|value| value.is_finite()) {
                self.check_guards(from, from + window.width)?;
            }
            from = if window.width < 1.0 - from {
                from + window.width
            } else {
                1.0
            };
            self.scan.window *= 1.5;
            width = 1.5 * width.max(narrowest);
        }
        if self.scan.window > 4.0 * length {
            self.scan.window = 0.0;
        }
        Ok(())
    }

    /// Interpolates the guards on a window, and says whether that resolves them all. As a
    /// `last_resort`, it joins the ends by straight lines.
    fn fit_guards(&mut self, window: Window, last_resort: bool) -> bool {
        let (table, guards) = (&*CHEBYSHEV, self.code.regime(self.regime).guards.len());
        self.scan.coefficients.resize(guards * POINTS, 0.0);
        for (j, node) in table.nodes.iter().enumerate() {
            self.set_trial(window.from + window.width * node, false);
            let values = self.code.values(self.regime, Formula::Watched, &self.trial);
            for (samples, &value) in self.scan.coefficients.chunks_exact_mut(POINTS).zip(values) {
                samples[j] = value;
            }
        }
        let (regime, modes) = (self.code.regime(self.regime), &mut self.modes);
        modes.rounding.measure(
            &regime.guard_tape,
            &self.trial,
            &self.code.parameters,
            &mut modes.noise,
        );
        for guard in 0..guards {
            let powers = &mut self.scan.coefficients[guard * POINTS..][..POINTS];
            let changes: [f64; POINTS] = std::array::from_fn(|j| powers[j] - powers[0]);
            powers[1..].fill(0.0);
            if last_resort {
                powers[1] = changes[DEGREE];
                continue;
            }
            let dot = |row: &[f64; POINTS]| row.iter().zip(&changes).map(|(a, b)| a * b).sum();
            let series: [f64; POINTS] = table.analysis.each_ref().map(dot);
            for (coefficient, row) in series.iter().zip(&table.powers) {
                if coefficient.is_nan() || coefficient.abs() > 0.25 * modes.noise[guard] {
                    (1..POINTS).for_each(|j| powers[j] += coefficient * row[j]);
                }
            }
            let size = |terms: &[f64]| terms.iter().map(|term| term.abs()).sum::<f64>();
            let (tail, variation) = (size(&series[DEGREE - 1..]), size(&series[1..]));
            // A guard that stays well clear of zero needs fewer digits.
            let floor = matches!(regime.roles[guard], Role::Switch { floor: true, .. });
            let margin = if !floor && keeps_sign(powers) {
                1e-4
            } else {
                RESOLVED
            };
            if !tail.is_finite() || tail > margin * variation + modes.noise[guard] + 1e-300 {
                return false;
            }
        }
        true
    }

    /// Lists the hits of the guards whose polynomials on `window` are at hand, in order.
    fn isolate(&mut self, degree: usize, window: Window) {
        let Scan {
            hits,
            coefficients,
            isolator,
            ..
        } = &mut self.scan;
        hits.clear();
        let ends_run = self.point.time == self.end && window.width >= 1.0 - window.from;
        let blind = (self.pace.blind() - window.from) / window.width;
        for (guard, powers) in coefficients.chunks_exact_mut(degree + 1).enumerate() {
            let (role, value) = (self.code.regime(self.regime).roles[guard], powers[0]);
            let counted = matches!(role, Role::Reset(..) | Role::Event(..));
            let (watches, count) = match role {
                Role::Switch { floor, .. } => {
                    let mode = *self.code.mode(guard);
                    match (self.modes.is_watched(guard), floor) {
                        (false, _) => continue,
                        (true, true) => ([(mode, 1.0), (mode + 1.0, -1.0)], 2),
                        (true, false) => ([(0.0, mode); 2], 1),
                    }
                }
                Role::Reset(..) | Role::Event(..) => ([(0.0, self.modes.sides[guard]); 2], 1),
                Role::Exit(_, side) => ([(0.0, -side * self.direction); 2], 1),
                Role::Branch => ([(0.0, 1.0); 2], 1),
            };
            for &(level, side) in &watches[..count] {
                powers[0] = value - level;
                let clear = side * powers[0] > 0.0;
                if clear && !ends_run && keeps_sign(powers) || !powers.iter().all(|c| c.is_finite())
                {
                    continue;
                }
                // A guard that starts on the wrong side is there by rounding: it starts on the
                // surface, and its first significant coefficient tells where it goes.
                let mut leading = 0;
                if !clear {
                    let rounding = if window.noise > 0.0 {
                        self.modes.noise[guard]
                    } else {
                        f64::NAN
                    };
                    let size: f64 = powers[1..].iter().map(|c| c.abs()).sum();
                    let noise = window.noise * size + larger(0.0, 50.0 * rounding);
                    match powers[1..].iter().position(|c| c.abs() > noise) {
                        Some(position) => leading = position + 1,
                        _ if powers[0].abs() > rounding => {}
                        _ => continue,
                    }
                }
                let hit = |at: f64, side: f64, exact: bool| Hit {
                    at: (window.from + window.width * at).min(1.0),
                    guard,
                    level,
                    side,
                    slope: if exact {
                        polynomial::slope(powers, at) / window.width
                    } else {
                        f64::NAN
                    },
                };
                let mut sign = powers[leading].signum();
                let roots = isolator.sign_changes(&powers[leading..]);
                if !counted {
                    // Only the first stretch on the wrong side matters.
                    let starts = std::iter::once(&0.0).chain(roots);
                    for (&start, &end) in starts.zip(roots.iter().chain(&[f64::INFINITY])) {
                        if sign != side && end > blind && blind < 1.0 {
                            hits.push(hit(start.max(blind), sign, start > blind.max(0.0)));
                            break;
                        }
                        sign = -sign;
                    }
                    continue;
                }
                if side == 0.0 {
                    self.modes.sides[guard] = sign;
                } else if sign != side {
                    hits.push(hit(0.0, sign, false));
                }
                for &root in roots {
                    sign = -sign;
                    hits.push(hit(root, sign, true));
                }
                // A run that ends on the surface has crossed it, for the next will start there.
                if ends_run {
                    let speed = -sign * polynomial::slope(powers, 1.0) / window.width;
                    let rounding = 4.0 * f64::EPSILON * (1.0 + (self.end / self.last.length).abs());
                    if polynomial::value(powers, 1.0).abs() < speed * rounding {
                        hits.push(hit(1.0, -sign, false));
                    }
                }
            }
        }
        if hits.len() > 1 {
            hits.sort_by(|a, b| a.at.total_cmp(&b.at));
        }
    }

    /// A map's guards change sign between one iterate and the next, and count at the second.
    fn watch_iterate(&mut self) -> Result<(), Failure> {
        let values = self.code.values(0, Formula::Guards, &self.point);
        self.scan.hits.clear();
        for (guard, (value, side)) in values.iter().zip(&self.modes.sides).enumerate() {
            if *side != 0.0 && side * value <= 0.0 {
                self.scan.hits.push(Hit {
                    at: 1.0,
                    guard,
                    level: 0.0,
                    side: -side,
                    slope: f64::NAN,
                });
            }
        }
        self.act()?;
        self.take_sides();
        Ok(())
    }
}
