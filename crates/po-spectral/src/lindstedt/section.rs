//! The variant without Fourier series: Newton's method on a return map.

use std::sync::{Mutex, PoisonError};

use epicycle_kernel::linalg::{eigenvalues, least_squares, norm};
use epicycle_kernel::{DoubleDouble, Dual};
use epicycle_model::Model;
use epicycle_ode::Series;
use ndarray::Array2;
use po_core::{Curve, Digits, Error, Floquet, Multiplier, PeriodicOrbit, Shooting};

use super::conditions::decimal;
use super::{METHOD, require, require_smooth_flow, stalled};
use crate::fourier::Precision;

const MOST_ITERATIONS: usize = 30;
/// The most steps of the search for one return.
const MOST_STEPS: usize = 50_000;

/// Finds a cycle by Newton's method on its first return to a plane on which one variable is constant
/// (D. Viswanath, *SIAM Review* 43 (2001) 478, section 4.3).
///
/// Choose it where slow and fast stretches would need too wide a series. In extended precision the
/// transition matrix is in double-double too, so multipliers survive the cancellation near a saddle.
///
/// ```
/// use po_spectral::lindstedt::LindstedtSection;
///
/// let model = epicycle_model::Model::builtin("cubic")?;
/// let orbit = LindstedtSection::new(&model, "y")?.solve(&[-1.3, 0.0])?;
/// assert!((orbit.period() - 11.43951544634134).abs() < 1e-10);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LindstedtSection {
    model: Model,
    variable: usize,
    /// 1 forward in time, -1 backward.
    direction: f64,
    extended: bool,
}

/// One return to the section.
struct Return<T> {
    /// The times that the search stopped at before it, as fractions of its signed `time`.
    fractions: Vec<f64>,
    time: T,
    /// The end less the start and the derivative of the map, within the section.
    gap: Vec<f64>,
    derivative: Array2<f64>,
    /// The largest distance of any variable from its start.
    extent: f64,
}

impl LindstedtSection {
    /// For the plane on which `variable` keeps the value that it has in the guess.
    pub fn new(model: &Model, variable: &str) -> Result<Self, Error> {
        require_smooth_flow(model)?;
        require(
            model.is_autonomous() && model.dimension() > 1,
            "a section needs an autonomous flow of two or more variables",
        )?;
        Ok(Self {
            model: model.clone(),
            variable: model.variable_index(variable)?,
            direction: 1.0,
            extended: false,
        })
    }

    /// Follows trajectories backward in time, in which a repelling cycle attracts.
    #[must_use]
    pub fn backward(self) -> Self {
        Self {
            direction: -1.0,
            ..self
        }
    }

    /// Works in double-double, and gives the orbit its [`digits`](PeriodicOrbit::digits).
    #[must_use]
    pub fn extended(self) -> Self {
        Self {
            extended: true,
            ..self
        }
    }

    /// The cycle that crosses the section near `state`, once in that direction.
    pub fn solve(&self, state: &[f64]) -> Result<PeriodicOrbit, Error> {
        let rate = self.model.evaluate(0.0, state)?[self.variable];
        require(
            state.iter().all(|value| value.is_finite()),
            "the state must be finite",
        )?;
        require(
            rate.is_normal(),
            "the flow does not cross the section at this state",
        )?;
        if self.extended {
            self.newton::<DoubleDouble>(state)
        } else {
            self.newton::<f64>(state)
        }
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.model.dimension()).filter(|&i| i != self.variable)
    }

    fn newton<T: Precision>(&self, guess: &[f64]) -> Result<PeriodicOrbit, Error> {
        let mut state = Vec::from_iter(guess.iter().map(|&value| T::from_extended(decimal(value))));
        let (mut rough, mut series) = (Series::new(&self.model)?, Series::new(&self.model)?);
        let mut last = self.first_return(&mut rough, &mut series, &state)?;
        let (scale, mut previous) = (last.extent, f64::INFINITY);
        for _ in 0..MOST_ITERATIONS {
            let matrix = Array2::<f64>::eye(last.gap.len()) - &last.derivative;
            let step = least_squares(matrix.view(), &last.gap)?;
            let mut fraction = (0.5 * scale / norm(&step)).min(1.0);
            let next = loop {
                let mut moved = state.clone();
                self.free()
                    .zip(&step)
                    .for_each(|(i, step)| moved[i] = moved[i] + fraction * step);
                match self.first_return(&mut rough, &mut series, &moved) {
                    Ok(next) => {
                        state = moved;
                        break next;
                    }
                    Err(_) if fraction > 0.05 => fraction *= 0.5,
                    Err(error) => return Err(error),
                }
            };
            if next.extent < 1e-6 * scale {
                let point = self.curve(&state, &next)?;
                Shooting::new(&self.model)?.groundwork().check_extent(
                    &point,
                    &vec![scale; state.len()],
                    1e-5,
                )?;
            }
            let change = ((next.time - last.time) / next.time).value().abs();
            let size = change.max(norm(&step).max(norm(&next.gap)) / next.extent);
            if size < 100.0 * T::EPSILON || (size < T::EPSILON.powf(0.3) && size > 0.3 * previous) {
                let moved =
                    (&next.derivative - &last.derivative).fold(0.0, |sum, entry| sum + entry.abs());
                return self.orbit(&state, &next, moved, 3.0 * size.max(100.0 * T::EPSILON));
            }
            (last, previous) = (next, size);
        }
        Err(stalled(format!(
            "the return map still moves the start by {:.1e} after {MOST_ITERATIONS} iterations",
            norm(&last.gap)
        )))
    }

    /// The change of a variable by whole turns that is nearest to `change`.
    fn turns<T: Precision>(&self, variable: usize, change: f64) -> T {
        let angle = self
            .model
            .angles()
            .iter()
            .find(|angle| angle.variable() == variable);
        angle.map_or(T::from_f64(0.0), |angle| {
            T::from_extended(angle.extended_period()) * (change / angle.period()).round()
        })
    }

    /// Times up to an estimate of the return, in ordinary precision, and the extent of the trajectory.
    fn search(&self, series: &mut Series<f64>, start: &[f64]) -> Result<(Vec<f64>, f64), Error> {
        let (k, mut state, mut times, mut extent) = (self.variable, start.to_vec(), vec![0.0], 0.0);
        let side = (self.model.evaluate(0.0, start)?[k] * self.direction).signum();
        let turn = self
            .model
            .angles()
            .iter()
            .find(|angle| angle.variable() == k)
            .map_or(0.0, |angle| angle.period());
        let (mut time, mut height) = (0.0, -turn);
        for _ in 0..MOST_STEPS {
            // Short enough not to cross twice: a fraction of the quickest time scale of the linearisation.
            let jacobian = self.model.jacobian(0.0, &state)?;
            let speed = jacobian
                .dot(&jacobian)
                .fold(0.0, |sum, entry| sum + entry.abs())
                .sqrt();
            let step = self.direction * if speed > 0.0 { 0.3 / speed } else { 0.1 };
            if !step.is_normal() || series.integrate(&mut state, 0.0, step).is_err() {
                break;
            }
            extent = state
                .iter()
                .zip(start)
                .fold(extent, |extent, (a, b)| (a - b).abs().max(extent));
            let below = std::mem::replace(&mut height, side * (state[k] - start[k]) - turn);
            if below < 0.0 && height >= 0.0 {
                times.push(time + step * below / (below - height));
                return Ok((times, extent));
            }
            time += step;
            times.push(time);
        }
        Err(stalled(format!(
            "the trajectory does not cross the section again by t = {time:.3e}"
        )))
    }

    fn first_return<T: Precision>(
        &self,
        rough: &mut Series<f64>,
        series: &mut Series<Dual<T>>,
        start: &[T],
    ) -> Result<Return<T>, Error> {
        let (k, zero, size) = (self.variable, T::from_f64(0.0), start.len() - 1);
        let (mut fractions, extent) =
            self.search(rough, &Vec::from_iter(start.iter().map(T::value)))?;
        let mut time = T::from_f64(fractions.pop().unwrap_or_default());
        fractions
            .iter_mut()
            .for_each(|fraction| *fraction /= time.value());
        let (mut derivative, mut gap) = (Array2::zeros((size, size)), Vec::new());
        let mut advance = |state: &mut [Dual<T>], time: T| {
            series
                .integrate(state, Dual::new(zero, zero), Dual::new(time, zero))
                .map_err(|_| stalled("the trajectory meets a singularity"))?;
            let (end, slopes): (Vec<T>, Vec<T>) =
                state.iter().cloned().map(Dual::into_parts).unzip();
            Ok::<_, Error>((self.model.evaluate(zero, &end)?, end, slopes))
        };
        for (column, j) in self.free().enumerate() {
            let mut state = Vec::from_iter(
                start
                    .iter()
                    .enumerate()
                    .map(|(i, &value)| Dual::new(value, T::from_f64(f64::from(i == j)))),
            );
            let (mut rates, mut end, mut slopes) = advance(&mut state, time)?;
            let apart = |end: &[T], i: usize| {
                end[i] - start[i] - self.turns::<T>(i, (end[i] - start[i]).value())
            };
            for _ in 0..8 {
                let delay = -apart(&end, k) / rates[k];
                if !(delay / time).value().abs().lt(&0.5) {
                    return Err(stalled("the trajectory grazes the section"));
                }
                if (delay / time).value().abs() < T::EPSILON {
                    break;
                }
                ((rates, end, slopes), time) = (advance(&mut state, delay)?, time + delay);
            }
            for (row, i) in self.free().enumerate() {
                derivative[(row, column)] = (slopes[i] - rates[i] * slopes[k] / rates[k]).value();
            }
            gap = self
                .free()
                .map(|i| (apart(&end, i) - rates[i] * apart(&end, k) / rates[k]).value())
                .collect();
        }
        Ok(Return {
            fractions,
            time,
            gap,
            derivative,
            extent,
        })
    }

    fn curve<T: Precision>(&self, start: &[T], last: &Return<T>) -> Result<Nodes, Error> {
        let (mut series, mut state, mut reached) =
            (Series::<T>::new(&self.model)?, start.to_vec(), 0.0);
        let (mut times, mut states, period) = (Vec::new(), Vec::new(), last.time.value().abs());
        for &fraction in last
            .fractions
            .iter()
            .filter(|&&fraction| fraction < 1.0 - 1e-12)
            .chain(&[1.0])
        {
            if fraction > 0.0 {
                series.integrate(&mut state, last.time * reached, last.time * fraction)?;
            }
            reached = fraction;
            times.push(
                period
                    * if self.direction > 0.0 {
                        fraction
                    } else {
                        1.0 - fraction
                    },
            );
            states.push(Vec::from_iter(state.iter().map(T::value)));
        }
        if self.direction < 0.0 {
            times.reverse();
            states.reverse();
            let lift = Vec::from_iter(
                (0..start.len()).map(|i| self.turns::<f64>(i, start[i].value() - states[0][i])),
            );
            states
                .iter_mut()
                .for_each(|state| epicycle_kernel::linalg::add_multiple(state, 1.0, &lift));
            states[0] = start.iter().map(T::value).collect();
        }
        Ok(Nodes {
            times,
            states,
            series: Mutex::new(Series::new(&self.model)?),
        })
    }

    /// The orbit, whose return map's derivative last `moved` by this much.
    fn orbit<T: Precision>(
        &self,
        start: &[T],
        last: &Return<T>,
        moved: f64,
        error: f64,
    ) -> Result<PeriodicOrbit, Error> {
        let uncertainty = 3.0 * moved
            + 16.0 * f64::EPSILON * last.derivative.fold(0.0, |sum, entry| sum + entry.abs());
        let mut multipliers = vec![Multiplier::new(1.0, 0.0, true)];
        for value in eigenvalues(last.derivative.view())? {
            let relative = uncertainty / value.norm().max(f64::MIN_POSITIVE);
            multipliers.push(Multiplier::new(
                if self.direction > 0.0 {
                    value
                } else {
                    value.inv()
                },
                relative,
                false,
            ));
        }
        let orbit = PeriodicOrbit::new(
            &self.model,
            METHOD,
            self.curve(start, last)?,
            Floquet::new(multipliers),
            error,
        )?;
        let digits = Digits::new(
            (last.time * self.direction).widen(),
            start.iter().map(|value| value.widen()).collect(),
        );
        Ok(if self.extended {
            orbit.with_digits(digits, error)
        } else {
            orbit
        })
    }
}

/// States a short step apart, between which the flow is followed on demand.
#[derive(Debug)]
struct Nodes {
    times: Vec<f64>,
    states: Vec<Vec<f64>>,
    series: Mutex<Series<f64>>,
}

impl Curve for Nodes {
    fn dimension(&self) -> usize {
        self.states[0].len()
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        let node = self
            .times
            .partition_point(|&start| start <= time)
            .saturating_sub(1);
        state.copy_from_slice(&self.states[node]);
        let mut series = self.series.lock().unwrap_or_else(PoisonError::into_inner);
        if time != self.times[node]
            && series
                .integrate(state, 0.0, time - self.times[node])
                .is_err()
        {
            state.fill(f64::NAN);
        }
    }
}
