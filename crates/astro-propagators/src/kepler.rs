//! Two-body motion in universal variables, with its transition matrix in closed form.
//!
//! One set of formulas serves ellipses, parabolas and hyperbolas, forward and backward, at a cost
//! that does not depend on the time (Battin, *An Introduction to the Mathematics and Methods of
//! Astrodynamics*, sections 4.5 and 9.7). Any consistent units will do.
//!
//! ```
//! use astro_propagators::kepler;
//!
//! // A quarter of a circular orbit.
//! let state = kepler::propagate(1.0, [1.0, 0.0, 0.0, 0.0, 1.0, 0.0], std::f64::consts::FRAC_PI_2)?;
//! assert!(state[0].abs() < 1e-15 && (state[1] - 1.0).abs() < 1e-15);
//! # Ok::<(), astro_propagators::Error>(())
//! ```

use std::array::from_fn;
use std::f64::consts::TAU;

use astro_core::vector::{cross, dot, norm, split};

use crate::Error;

/// The state after `time`.
pub fn propagate(gm: f64, state: [f64; 6], time: f64) -> Result<[f64; 6], Error> {
    Ok(Arc::new(gm, state, time)?.end)
}

/// The state after `time`, and its derivative (rows) by the initial state (columns).
pub fn transition(gm: f64, state: [f64; 6], time: f64) -> Result<([f64; 6], [[f64; 6]; 6]), Error> {
    let arc = Arc::new(gm, state, time)?;
    Ok((arc.end, arc.matrix(gm, state, time)))
}

/// The universal functions U0 to U5 of the anomaly `chi`, for the inverse semi-major axis `alpha`.
pub(crate) fn universal(chi: f64, alpha: f64) -> [f64; 6] {
    let z = alpha * chi * chi;
    if z.abs() < 4.0 {
        let series = |n: u32| {
            (1..=12).rev().fold(1.0, |sum, k| {
                1.0 - z * sum / f64::from((n + 2 * k - 1) * (n + 2 * k))
            })
        };
        let (u4, u5) = (
            chi.powi(4) / 24.0 * series(4),
            chi.powi(5) / 120.0 * series(5),
        );
        let (u2, u3) = (chi * chi / 2.0 - alpha * u4, chi.powi(3) / 6.0 - alpha * u5);
        return [1.0 - alpha * u2, chi - alpha * u3, u2, u3, u4, u5];
    }
    let root = alpha.abs().sqrt();
    let half = 0.5 * root * chi;
    let (sine, cosine) = if alpha > 0.0 {
        half.sin_cos()
    } else {
        (half.sinh(), half.cosh())
    };
    let (u1, u2) = (2.0 * sine * cosine / root, 2.0 * (sine / root).powi(2));
    with_higher(chi, alpha, [1.0 - alpha * u2, u1, u2])
}

fn with_higher(chi: f64, alpha: f64, [u0, u1, u2]: [f64; 3]) -> [f64; 6] {
    let u3 = (chi - u1) / alpha;
    [
        u0,
        u1,
        u2,
        u3,
        (chi * chi / 2.0 - u2) / alpha,
        (chi.powi(3) / 6.0 - u3) / alpha,
    ]
}

/// Solves Kepler's equation r U1 + σ U2 + U3 = `target` by Laguerre's method. The left side rises
/// with the anomaly, so each iterate narrows a bracket, and a step that leaves it is replaced.
fn anomaly(radius: f64, sigma: f64, alpha: f64, target: f64) -> Option<f64> {
    if target < 0.0 {
        return anomaly(radius, -sigma, alpha, -target).map(|chi| -chi);
    }
    let root = alpha.abs().sqrt();
    let (mut low, mut high) = (
        0.0,
        if alpha > 0.0 {
            TAU / root
        } else {
            f64::INFINITY
        },
    );
    let mut chi = (target / radius).min((6.0 * target).cbrt()).min(0.5 * high);
    if alpha < 0.0 {
        chi = chi.min((2.0 + (root.powi(3) * target).ln_1p()) / root);
    }
    for _ in 0..200 {
        let [u0, u1, u2, u3, ..] = universal(chi, alpha);
        let value = radius * u1 + sigma * u2 + u3 - target;
        let (slope, bend) = (
            radius * u0 + sigma * u1 + u2,
            sigma * u0 + (1.0 - alpha * radius) * u1,
        );
        *(if value < 0.0 { &mut low } else { &mut high }) = chi;
        let ratio = value / slope;
        let step = 5.0 * ratio / (1.0 + (16.0 - 20.0 * ratio * bend / slope).abs().sqrt());
        if step.abs() <= 4.0 * f64::EPSILON * chi || high - low <= 4.0 * f64::EPSILON * chi {
            return Some((chi - step).clamp(low, high));
        }
        let is_creeping = step.abs() * root > 0.4 && alpha < 0.0;
        chi = match chi - step {
            next if low < next && next < high && !is_creeping => next,
            _ if high.is_finite() => 0.5 * (low + high),
            _ => 2.0 * chi,
        };
    }
    None
}

struct Arc {
    end: [f64; 6],
    chi: f64,
    functions: [f64; 6],
    /// Lagrange's coefficients f and g, and their rates.
    lagrange: [f64; 4],
}

impl Arc {
    fn new(gm: f64, state: [f64; 6], time: f64) -> Result<Self, Error> {
        Error::check_positive("the gravitational parameter", gm)?;
        Error::check_finite("the state", &state)?;
        Error::check_finite("the time", &[time])?;
        let (position, velocity) = split(&state);
        let (radius, root) = (norm(&position), gm.sqrt());
        Error::check_positive("the distance from the centre", radius)?;
        let (sigma, alpha) = (
            dot(&position, &velocity) / root,
            2.0 / radius - dot(&velocity, &velocity) / gm,
        );

        // Whole revolutions are taken off the time, and put back into the terms that grow.
        let turn = TAU / alpha.sqrt();
        let laps = if alpha > 0.0 {
            (root * time * alpha / turn).round()
        } else {
            0.0
        };
        let target = if laps == 0.0 {
            root * time
        } else {
            root * time - laps * turn / alpha
        };
        let failed = || {
            Error::Failed(format!(
                "the two-body state after a time of {time} is beyond the range of numbers"
            ))
        };
        let mut chi = anomaly(radius, sigma, alpha, target).ok_or_else(failed)?;
        let mut functions = universal(chi, alpha);
        let [u0, u1, u2, ..] = functions;
        if laps != 0.0 {
            chi += laps * turn;
            functions = with_higher(chi, alpha, [u0, u1, u2]);
        }
        if norm(&cross(&position, &velocity)) == 0.0 {
            // The square root of the distance obeys a linear equation, and changes sign at the centre.
            let [cosine, sine, ..] = universal(0.5 * chi, alpha);
            let has_hit =
                radius * cosine + sigma * sine <= 0.0 || (alpha > 0.0 && chi.abs() >= turn);
            Error::unless(!has_hit, || {
                "the orbit is a straight line, and falls into the centre within that time".into()
            })?;
        }

        let distance = radius * u0 + sigma * u1 + u2;
        // Of the two forms of g, this one cancels less.
        let (near, far) = ((radius * u1).abs() + (sigma * u2).abs(), target.abs());
        let g = if near <= 2.0 * far || laps != 0.0 {
            radius * u1 + sigma * u2
        } else {
            target - functions[3]
        } / root;
        let lagrange = [
            1.0 - u2 / radius,
            g,
            -root * u1 / (distance * radius),
            1.0 - u2 / distance,
        ];
        let end: [f64; 6] = from_fn(|i| {
            lagrange[i / 3 * 2] * position[i % 3] + lagrange[i / 3 * 2 + 1] * velocity[i % 3]
        });
        end.iter()
            .all(|value| value.is_finite())
            .then_some(Self {
                end,
                chi,
                functions,
                lagrange,
            })
            .ok_or_else(failed)
    }

    fn matrix(&self, gm: f64, state: [f64; 6], time: f64) -> [[f64; 6]; 6] {
        let ((r0, v0), (r, v)) = (split(&state), split(&self.end));
        let (from, to, [f, g, f_rate, g_rate]) = (norm(&r0), norm(&r), self.lagrange);
        let [_, _, u2, _, u4, u5] = self.functions;
        let secular = (3.0 * u5 - self.chi * u4) / gm.sqrt() - time * u2;
        let change: [f64; 3] = from_fn(|i| v[i] - v0[i]);
        let swing: [f64; 3] = from_fn(|i| (r[i] * dot(&v, &r) - v[i] * to * to) / (gm * to));
        let entry = |row: usize, column: usize| {
            let (i, j) = (row % 3, column % 3);
            let unit = f64::from(i == j);
            match (row / 3, column / 3) {
                (0, 0) => {
                    to / gm * change[i] * change[j]
                        + (u2 * r[i] + secular * v[i]) * r0[j] / from.powi(3)
                        + f * unit
                }
                (0, _) => {
                    (u2 * ((r[i] - r0[i]) * v0[j] - change[i] * r0[j]) + secular * v[i] * v0[j])
                        / gm
                        + g * unit
                }
                (_, 0) => {
                    f_rate * (unit - r[i] * r[j] / (to * to) + swing[i] * change[j])
                        - change[i] * r0[j] / (from * from)
                        - r[i] * change[j] / (to * to)
                        - gm * secular * r[i] * r0[j] / (to * from).powi(3)
                }
                _ => {
                    from / gm * change[i] * change[j]
                        + r[i] * (u2 * r0[j] - secular * v0[j]) / to.powi(3)
                        + g_rate * unit
                }
            }
        };
        from_fn(|row| from_fn(|column| entry(row, column)))
    }
}
