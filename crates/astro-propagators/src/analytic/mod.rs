//! Analytic continuation: a Taylor method of any order for a point mass with zonal harmonics.
//!
//! The derivatives of the position follow from recursions for r · r and its inverse powers (Hernandez,
//! Read, Elgohary, Turner and Junkins, AAS/AIAA Astrodynamics Specialist Conference, 2015), and those of the
//! transition matrix from the series of the gravity gradient (Tasif and Elgohary, "A high order analytic
//! continuation technique for the perturbed two-body problem state transition matrix"). It reaches rounding
//! level in 5 to 65 steps an orbit, each at a cost of the order squared, and every step is its own dense
//! output. Choose it for zonal fields when long steps, very high orders or double-double precision are wanted.
//! It is not the compiled Taylor method of the numerical propagator, which is quicker at ordinary precision.
//!
//! ```
//! use astro_propagators::analytic::{AnalyticContinuation, Zonal};
//!
//! let method = AnalyticContinuation::new(Zonal::earth()).transition_matrix(true);
//! let end = method.propagate([2865.4, 5191.1, 2848.4, -5.3862, -0.3867, 6.1232], 86400.0)?;
//! assert!((end.state[0] - 5352.403111478).abs() < 1e-7 && end.stm.is_some());
//! # Ok::<(), astro_propagators::Error>(())
//! ```
//!
//! | printed | here |
//! | --- | --- |
//! | Hernandez (31) | the J2 term of the energy has the other sign |
//! | Hernandez (15) | its tolerance is a length, 1e-15 m; the default is that fraction of the Earth's radius |
//! | Tasif (15) | it drops terms from the fourth derivative on; the partials obey S″ = G S, order by order |
//! | Tasif, table 2 | the gradient G takes in every zonal term, and the steps' matrices are multiplied together |

mod checks;
mod series;
mod step;
mod zonal;

use std::array::from_fn;

use epicycle_kernel::{DoubleDouble, Real};

pub use checks::Checks;
pub use step::Step;
pub use zonal::Zonal;

use crate::Error;
use series::Series;

const ORDERS: std::ops::RangeInclusive<usize> = 4..=100;
const MOST_STEPS: u64 = 100_000_000;

/// The method's settings. It works in the number type of the state that it is given.
#[derive(Clone, Debug)]
#[must_use]
pub struct AnalyticContinuation {
    field: Zonal,
    order: usize,
    tolerance: f64,
    fixed_step: Option<f64>,
    with_matrix: bool,
}

/// A point of an orbit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point<T = f64> {
    /// The position and the velocity.
    pub state: [T; 6],
    /// Their derivative (rows) by the initial state (columns), if it was asked for.
    pub stm: Option<[[T; 6]; 6]>,
}

fn power_of_two(near: f64) -> f64 {
    near.log2().round().exp2()
}

impl AnalyticContinuation {
    /// With order 28 and variable steps.
    pub fn new(field: Zonal) -> Self {
        Self {
            order: 28,
            tolerance: field.radius * (1e-15 / 6_378_136.6),
            fixed_step: None,
            with_matrix: false,
            field,
        }
    }

    /// The highest power of the time in the position's series, from 4 to 100.
    pub fn order(mut self, order: usize) -> Self {
        self.order = order;
        self
    }

    /// The size of the last term of a step, as a length.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Takes steps of this length, with no control of the error.
    pub fn fixed_step(mut self, length: f64) -> Self {
        self.fixed_step = Some(length);
        self
    }

    /// Whether to compute the transition matrix.
    #[doc(alias = "stm")]
    pub fn transition_matrix(mut self, wanted: bool) -> Self {
        self.with_matrix = wanted;
        self
    }

    /// The point after `duration`, which may be negative.
    pub fn propagate<T: Real + Copy>(
        &self,
        state: [T; 6],
        duration: f64,
    ) -> Result<Point<T>, Error> {
        self.walk(state, duration, |_| {})
    }

    /// The points at `times`, which must lead steadily away from 0. They shorten no step.
    pub fn sample<T: Real + Copy>(
        &self,
        state: [T; 6],
        times: &[f64],
    ) -> Result<Vec<Point<T>>, Error> {
        let end = Error::check_times(times)?;
        let mut points = Vec::with_capacity(times.len());
        let last = self.walk(state, end, |step| {
            let offsets = times[points.len()..].iter().map(|time| time - step.start());
            let within = offsets.take_while(|offset| offset.abs() < step.length().abs());
            points.extend(within.map(|offset| Point {
                state: step.state(offset),
                stm: step.transition_matrix(offset),
            }));
        })?;
        points.resize(times.len(), last);
        Ok(points)
    }

    /// Propagates, and shows each step to `visit`.
    pub fn walk<T: Real + Copy>(
        &self,
        state: [T; 6],
        duration: f64,
        mut visit: impl FnMut(&Step<T>),
    ) -> Result<Point<T>, Error> {
        Error::unless(ORDERS.contains(&self.order), || {
            format!(
                "the order must be from {} to {}, not {}",
                ORDERS.start(),
                ORDERS.end(),
                self.order
            )
        })?;
        Error::check_positive("the tolerance", self.tolerance)?;
        Error::check_positive("the step", self.fixed_step.unwrap_or(1.0))?;
        Error::check_finite("the state", &state.map(|entry| entry.value()))?;
        Error::check_finite("the duration", &[duration])?;
        let distance = |state: &[T; 6]| {
            state[..3]
                .iter()
                .map(|entry| entry.value().powi(2))
                .sum::<f64>()
                .sqrt()
        };
        Error::check_positive("the distance from the centre", distance(&state))?;

        let length = power_of_two(distance(&state));
        let identity = self
            .with_matrix
            .then(|| from_fn(|i| from_fn(|j| T::from_f64(f64::from(i == j)))));
        let mut point = Point {
            state,
            stm: identity,
        };
        let mut step = Step {
            series: Series::new(&self.field, length, self.with_matrix),
            units: [length, 1.0],
            start: 0.0,
            length: 0.0,
            before: identity,
        };
        let mut left = DoubleDouble::from(duration);
        for _ in 0..MOST_STEPS {
            if left.hi().abs() <= T::EPSILON * T::EPSILON.max(1e-3) * duration.abs() {
                return Ok(point);
            }
            let (radius, speed) = (
                distance(&point.state),
                point.state[3..]
                    .iter()
                    .fold(0.0, |most: f64, entry| most.max(entry.value().abs())),
            );
            let time = power_of_two(radius / speed.max((self.field.gm / radius).sqrt()));
            let scaled = from_fn(|i| point.state[i] * ([1.0, time][i / 3] / length));
            step.series.expand(
                scaled,
                T::from_f64(self.field.gm) * (time * time / length.powi(3)),
                self.order,
            );
            let reach = self
                .fixed_step
                .unwrap_or_else(|| time * self.reach(&step.series, length));
            (step.units[1], step.before, step.start) =
                (time, point.stm, (DoubleDouble::from(duration) - left).hi());
            step.length = reach.min(left.hi().abs()).copysign(left.hi());
            point = Point {
                state: step.state(step.length),
                stm: step.transition_matrix(step.length),
            };
            if reach.is_nan()
                || reach <= 1e-15 * step.start.abs()
                || !point.state.iter().all(|entry| entry.value().is_finite())
            {
                return Err(Error::Failed(format!(
                    "the series break down after a time of {}, at {radius:e} from the centre",
                    step.start
                )));
            }
            visit(&step);
            left -= DoubleDouble::from(step.length);
        }
        Err(Error::Failed(format!(
            "{MOST_STEPS} steps did not reach the end; raise the order or the tolerance"
        )))
    }

    /// The step at which the last term equals the tolerance. If that term vanishes, the one before serves.
    fn reach<T: Real + Copy>(&self, series: &Series<T>, length: f64) -> f64 {
        let size = |order: usize| {
            series
                .position
                .iter()
                .fold(0.0, |sum: f64, series| sum.hypot(series[order].value()))
        };
        let order = (2..=self.order)
            .rev()
            .find(|&order| size(order) != 0.0)
            .unwrap_or(1);
        (self.tolerance / (length * size(order))).powf(1.0 / order as f64)
    }
}
