//! Batch least squares.

use std::cell::Cell;

use ndarray::{Array1, Array2, Axis, aview1};

use super::reading::check_order;
use super::system::tangent;
use super::weights::{CUTOFF, Linear, Solved, Weights};
use super::{GATE, Interrupt, Reading, System};
use crate::{Error, Gaussian};

/// An arc is at most this many times as long as the one before, and shortened no further than to the second factor.
const GROWTH: [f64; 2] = [8.0, 1.4];
/// A variable is not determined if it is known this many times worse than its guess.
const HOPELESS: f64 = 100.0;
/// Derivatives that grow by this much from the first arc leave nothing of the weak directions.
const CHAOTIC: f64 = 1e9;
/// The limits of iterations on a part of the readings, and on all.
const ITERATIONS: [usize; 2] = [15, 60];
/// After so many, outliers and weights stay as they are, so that they cannot go round in a circle.
const SETTLING: usize = 30;

/// Weighted least squares for the state at one time, by Gauss and Newton's method with Marquardt's damping to fall
/// back on.
///
/// It fits the readings nearest that time first, and then ever longer arcs, so the guess need only hold for a short
/// while. Process noise is left out.
#[derive(Clone)]
#[must_use]
pub struct Fit<'a> {
    system: &'a dyn System,
    time: f64,
    guess: Gaussian,
    held: Vec<bool>,
    names: &'a [String],
    gate: f64,
    interrupt: Interrupt<'a>,
}

/// A converged fit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The state and its formal covariance.
    pub estimate: Gaussian,
    /// For each reading, the data minus their predictions.
    pub residuals: Vec<Vec<f64>>,
    /// Whether each was used.
    pub accepted: Vec<bool>,
    /// What the noise of each [group](super::Datum::group) was multiplied by.
    pub factors: Vec<f64>,
    /// The size of the residuals in their standard deviations: about 1, if model and noise are right.
    /// There is none without more data than unknowns.
    pub misfit: Option<f64>,
    /// The linearisations that took in all the readings.
    pub iterations: usize,
}

/// Where the iteration on an arc has ended.
struct End {
    linear: Linear,
    weights: Weights,
    solved: Solved,
    is_converged: bool,
}

impl End {
    fn point(&self) -> Array1<f64> {
        &self.linear.point + &(self.solved.step(0.0) * f64::from(self.is_converged))
    }

    fn residuals(&self) -> Array1<f64> {
        &self.linear.residuals - &self.linear.slopes.dot(&(self.point() - &self.linear.point))
    }
}

impl<'a> Fit<'a> {
    /// With `guess` as what is known beforehand of the state at `time`.
    pub fn new(system: &'a dyn System, time: f64, guess: Gaussian) -> Self {
        Self {
            system,
            time,
            held: vec![true; guess.mean().len()],
            guess,
            names: &[],
            gate: GATE,
            interrupt: &|| false,
        }
    }

    /// Leaves these variables to the readings alone. Their spreads in the guess, where they must be independent of
    /// the others, then only say roughly how far off it may be.
    pub fn free(mut self, variables: impl IntoIterator<Item = usize>) -> Self {
        for variable in variables {
            self.held
                .get_mut(variable)
                .into_iter()
                .for_each(|held| *held = false);
        }
        self
    }

    /// The names of the variables, for messages.
    pub fn names(mut self, names: &'a [String]) -> Self {
        self.names = names;
        self
    }

    /// Rejects a reading with a residual of more than so many standard deviations, or than so many times the residuals'
    /// own spread if that is larger. It may be infinite.
    pub fn gate(mut self, distance: f64) -> Self {
        self.gate = distance;
        self
    }

    /// Asks before each iteration whether to stop.
    pub fn interrupt(mut self, interrupt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.interrupt = interrupt;
        self
    }

    /// Fits readings in order of time. It fails if it does not converge, or if they do not determine a variable.
    pub fn run(&self, readings: &[Reading]) -> Result<Fitted, Error> {
        check_order(readings)?;
        Error::check_vector("the guess", self.guess.mean(), self.system.dimension())?;
        Error::unless(self.gate > 0.0, || "the gate must be positive".into())?;
        let iterations = Cell::new(0);
        let end = self.grow(readings, &iterations)?;
        let root = end.solved.root();
        self.check_observable(&end.solved, &root)?;
        if !end.is_converged {
            return Err(Error::Failed(format!(
                "the fit did not converge, and its residuals are still {:.3e} times their noise: try another first guess or a shorter arc, and check for bad values",
                end.weights.typical(&end.residuals())
            )));
        }
        let mut left = end.residuals().into_iter();
        Ok(Fitted {
            estimate: Gaussian::from_root(
                &self.state(&end.point()),
                self.guess.factor().dot(&root).view(),
            )?,
            residuals: readings
                .iter()
                .map(|reading| left.by_ref().take(reading.data.len()).collect())
                .collect(),
            misfit: end.weights.misfit(&end.linear, &end.solved),
            accepted: end.weights.accepted,
            factors: end.weights.factors,
            iterations: iterations.get(),
        })
    }

    fn state(&self, point: &Array1<f64>) -> Vec<f64> {
        (self.guess.factor().dot(point) + aview1(self.guess.mean())).to_vec()
    }

    fn check_observable(&self, solved: &Solved, root: &Array2<f64>) -> Result<(), Error> {
        let (n, rank) = (self.held.len(), solved.svd.rank(CUTOFF));
        let is_lost = |i: usize| (rank..n).any(|k| solved.svd.v()[[i, k]].abs() > 0.1);
        let is_vague = |i: usize| rank == n && root.row(i).dot(&root.row(i)).sqrt() > HOPELESS;
        let name = |i: usize| {
            self.names
                .get(i)
                .cloned()
                .unwrap_or_else(|| format!("variable {}", i + 1))
        };
        let unknown = Vec::from_iter((0..n).filter(|&i| is_lost(i) || is_vague(i)).map(name));
        match unknown.is_empty() && rank == n {
            true => Ok(()),
            false => Err(Error::Failed(format!(
                "the problem is unobservable: the measurements do not determine {}. Add others, solve for less, or say what is known beforehand",
                unknown.join(", ")
            ))),
        }
    }

    /// Fits ever longer arcs about the reading nearest the guess.
    fn grow(&self, readings: &[Reading], iterations: &Cell<usize>) -> Result<End, Error> {
        let apart = |reading: &Reading, time: f64| (reading.time - time).abs();
        let nearest = readings
            .iter()
            .min_by(|a, b| apart(a, self.time).total_cmp(&apart(b, self.time)));
        let centre = nearest.map_or(self.time, Reading::time);
        let mut distances = Vec::from_iter(
            readings
                .iter()
                .flat_map(|reading| vec![apart(reading, centre); reading.data.len()]),
        );
        distances.sort_by(f64::total_cmp);
        let (whole, n) = (distances[distances.len() - 1], self.held.len());
        let beyond = |reach: f64| {
            distances
                .get(distances.partition_point(|&distance| distance <= reach))
                .map_or(whole, |&next| next)
        };

        let (mut reach, mut growth) = (
            distances.get(2 * n).map_or(whole, |&reach| reach),
            GROWTH[0],
        );
        let (mut point, mut last): (_, Option<(f64, f64)>) = (Array1::zeros(n), None);
        let mut first_size = f64::INFINITY;
        let short = |last: Option<(f64, f64)>, cause: Error| match (last, &cause) {
            (Some((held, _)), Error::Failed(cause)) => Error::Failed(format!(
                "the fit holds over a time of {held:.3e}, but not of {whole:.3e}: {cause}. Take a shorter arc, or a filter"
            )),
            _ => cause,
        };
        loop {
            let first = readings.partition_point(|reading| centre - reading.time > reach);
            let arc = &readings
                [first..readings.partition_point(|reading| reading.time - centre <= reach)];
            let is_whole = arc.len() == readings.len();
            let end = self.converge(arc, &point, is_whole.then_some(iterations));
            let typical = end
                .as_ref()
                .ok()
                .filter(|end| end.is_converged)
                .map(|end| end.weights.typical(&end.residuals()));
            if (self.interrupt)() {
                return Err(Error::Failed("the fit was interrupted".into()));
            }
            let size = end.as_ref().map_or(0.0, |end| {
                end.linear
                    .slopes
                    .fold(0.0, |most, slope| slope.abs().max(most))
            });
            if size > CHAOTIC * first_size {
                return Err(short(
                    last,
                    Error::Failed("the motion is too sensitive to its start, as chaos is".into()),
                ));
            }
            if last.is_none() && size > 0.0 {
                first_size = size;
            }
            // Residuals that leap may be those of another minimum.
            let is_doubtful =
                |before: f64| typical.is_none_or(|typical| typical > 30.0 * before.max(1.0));
            let from = match last {
                Some((from, before))
                    if is_doubtful(before) && growth > GROWTH[1] && reach > beyond(from) =>
                {
                    growth = growth.sqrt();
                    from
                }
                _ if is_whole => return end.map_err(|cause| short(last, cause)),
                _ => {
                    let end = end.map_err(|cause| short(last, cause))?;
                    (point, last) = (
                        end.point(),
                        Some((reach, end.weights.typical(&end.residuals()))),
                    );
                    reach
                }
            };
            reach = (from * growth).max(beyond(from));
        }
    }

    /// On a part of the readings, the guess holds all the variables. On the whole, iterations are counted.
    fn converge(
        &self,
        arc: &[Reading],
        start: &Array1<f64>,
        whole: Option<&Cell<usize>>,
    ) -> Result<End, Error> {
        let is_whole = whole.is_some();
        let linearise = |point: Array1<f64>| {
            whole.inspect(|count| count.set(count.get() + 1));
            self.linearise(arc, point)
        };
        let mut weights = Weights::new(
            arc,
            self.held.iter().map(|&held| held || !is_whole).collect(),
        );
        let (mut linear, mut damping, mut iteration) = (linearise(start.clone())?, 0.0, 0);
        loop {
            let solved = match iteration < SETTLING {
                true => weights.settle(&linear, self.gate, is_whole)?,
                false => weights.solve(&linear)?,
            };
            // A last step of a hundredth of a standard deviation needs no new linearisation.
            let small = if is_whole { 1e-4 } else { 1.0 }
                * weights
                    .misfit(&linear, &solved)
                    .unwrap_or(1.0)
                    .max(1.0)
                    .powi(2);
            let mut is_converged = solved.gain() <= small;
            if !is_converged
                && iteration < ITERATIONS[usize::from(is_whole)]
                && damping < 1e4
                && !(self.interrupt)()
            {
                iteration += 1;
                let (cost, step) = (weights.cost(&linear), solved.step(damping));
                let is_rounding =
                    damping == 0.0 && weights.is_negligible(&linear.slopes.dot(&step));
                let mut trial = linearise(&linear.point + &step);
                // In a curved valley a full step climbs the wall, and the next comes down further on.
                for _ in 0..if damping == 0.0 && !is_rounding { 2 } else { 0 } {
                    if let Some(wall) = trial
                        .as_ref()
                        .ok()
                        .filter(|trial| weights.cost(trial) >= cost)
                    {
                        trial = linearise(&wall.point + &weights.solve(wall)?.step(0.0));
                    }
                }
                match trial.ok().filter(|trial| weights.cost(trial) < cost) {
                    Some(better) => {
                        (linear, damping) = (
                            better,
                            if damping > solved.weakest() {
                                damping / 5.0
                            } else {
                                0.0
                            },
                        )
                    }
                    None if is_rounding => is_converged = true,
                    None => damping = (10.0 * damping).max(solved.weakest()),
                }
                if !is_converged {
                    continue;
                }
            }
            return Ok(End {
                linear,
                weights,
                solved,
                is_converged,
            });
        }
    }

    fn linearise(&self, arc: &[Reading], point: Array1<f64>) -> Result<Linear, Error> {
        let times = Vec::from_iter(arc.iter().map(Reading::time));
        let path = self.system.path(&self.state(&point), self.time, &times)?;
        let (mut residuals, mut slopes) = (Vec::new(), Array2::zeros((0, point.len())));
        for (reading, (state, transition)) in arc.iter().zip(path) {
            let (predicted, gradients) = tangent(&*reading.sensor, &state)?;
            residuals.extend(
                reading
                    .data
                    .iter()
                    .zip(predicted)
                    .map(|(datum, predicted)| datum.residual(predicted)),
            );
            slopes
                .append(Axis(0), gradients.dot(&transition).view())
                .map_err(|error| Error::Input(error.to_string()))?;
        }
        if !residuals
            .iter()
            .chain(&slopes)
            .all(|entry| entry.is_finite())
        {
            return Err(Error::Failed(
                "a predicted measurement or its derivative is not finite".into(),
            ));
        }
        Ok(Linear {
            point,
            residuals: residuals.into(),
            slopes: slopes.dot(&self.guess.factor()),
        })
    }
}
