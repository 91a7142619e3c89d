//! One method on one record.

use ndarray::Array2;
use uq_filters::Gaussian;
use uq_filters::estimation::{Fit, Fitted, Reading, Run};
use uq_filters::filters::Stage;

use super::SavedFilter;
use super::case::{Case, Record};
use super::method::{Kind, Method, Options};
use super::report::sigmas;
use crate::{Context, Error};

/// A filter that is told nothing beforehand starts from a batch fit, with a spread this many times as wide. It then
/// counts the measurements a thousandth too often.
const WIDENING: f64 = 30.0;
/// But its spread is at most this many times that of a rough guess.
const WIDEST: f64 = 10.0;
/// Neighbouring residuals that correlate more than this are no noise, but what the model misses.
const CORRELATED: f64 = 0.7;
/// A filter takes such residuals for noise this many times their size.
const CAUTION: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub case: &'a Case,
    pub options: &'a Options,
    pub method: Method,
    pub record: &'a Record,
    pub gate: f64,
    pub context: &'a Context<'a>,
}

/// When and from what a filter starts.
struct Start {
    time: f64,
    density: Gaussian,
    /// On the noise that was not given.
    factors: Vec<f64>,
    is_correlated: bool,
}

pub struct Solution {
    pub time: f64,
    pub estimate: Gaussian,
    /// For each reading, as far as the method came. Those of a filter are from the state after the update.
    pub residuals: Vec<Vec<f64>>,
    pub accepted: Vec<bool>,
    /// The estimate at each reading. A fit has them only if they were asked for.
    pub history: Vec<Gaussian>,
    /// On the noise of each group.
    pub factors: Vec<f64>,
    pub misfit: Option<f64>,
    pub iterations: Option<usize>,
    pub is_correlated: bool,
    /// Only a filter has them.
    pub stages: Vec<Stage>,
    pub saved: Option<SavedFilter>,
    pub has_diverged: bool,
    /// Why the result is incomplete, or not to be trusted.
    pub failure: Option<String>,
}

/// An estimate at a time, carried to others without process noise.
pub fn carried(
    case: &Case,
    estimate: &Gaussian,
    from: f64,
    times: &[f64],
) -> Result<Vec<Gaussian>, Error> {
    let each = |(state, slopes): (Vec<f64>, Array2<f64>)| {
        Gaussian::from_root(&state, slopes.dot(&estimate.factor()).view())
    };
    Ok(case
        .system
        .path(estimate.mean(), from, times)?
        .into_iter()
        .map(each)
        .collect::<Result<_, _>>()?)
}

impl Solver<'_> {
    /// `run` picks the filter's random numbers.
    pub fn run(
        &self,
        run: u64,
        saved: Option<&SavedFilter>,
        smooths: bool,
        wants_history: bool,
    ) -> Result<Solution, Error> {
        if self.method.kind != Kind::Batch {
            // Far from the seeds of simulations, which are the users' small numbers.
            let seed = (self.context.random_seed() ^ 0x5DEE_CE66_D1CE_4E5B)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .wrapping_add(run);
            return self.filter(seed, saved, smooths);
        }
        let (fitted, times) = (
            self.fit(&self.record.readings)?,
            Vec::from_iter(self.record.readings.iter().map(Reading::time)),
        );
        Ok(Solution {
            time: self.case.time,
            history: if wants_history {
                carried(self.case, &fitted.estimate, self.case.time, &times)?
            } else {
                Vec::new()
            },
            is_correlated: self.is_correlated(&fitted.residuals, &fitted.accepted, &fitted.factors),
            estimate: fitted.estimate,
            residuals: fitted.residuals,
            accepted: fitted.accepted,
            factors: fitted.factors,
            misfit: fitted.misfit,
            iterations: Some(fitted.iterations),
            stages: Vec::new(),
            saved: None,
            has_diverged: false,
            failure: None,
        })
    }

    /// From each guess in turn, until one leaves residuals of a believable size.
    fn fit(&self, readings: &[Reading]) -> Result<Fitted, Error> {
        let (case, names, interrupt) =
            (self.case, self.case.names(), || self.context.interrupted());
        let size = |fitted: &Fitted| {
            fitted
                .factors
                .iter()
                .fold(fitted.misfit.unwrap_or(0.0), |most, factor| {
                    most.max(*factor)
                })
        };
        let mut best: Option<Result<Fitted, uq_filters::Error>> = None;
        for guess in &case.guesses {
            let fit =
                Fit::new(&*case.system, case.time, guess.clone()).free(case.free.iter().copied());
            best = Some(
                match (
                    best,
                    fit.names(&names)
                        .gate(self.gate)
                        .interrupt(&interrupt)
                        .run(readings),
                ) {
                    (Some(Ok(old)), Ok(new)) if size(&old) <= size(&new) => Ok(old),
                    (Some(old), Err(_)) => old,
                    (_, new) => new,
                },
            );
            if best.iter().flatten().any(|fitted| size(fitted) < 100.0) {
                break;
            }
        }
        Ok(best.ok_or_else(|| Error::input("there is no first guess"))??)
    }

    /// Whether each residual is much like the one before it from the same sensor.
    fn is_correlated(&self, residuals: &[Vec<f64>], accepted: &[bool], factors: &[f64]) -> bool {
        let (mut last, mut product, mut square, mut count) =
            (std::collections::HashMap::new(), 0.0, 0.0, 0);
        for (index, residuals) in residuals
            .iter()
            .enumerate()
            .filter(|(index, _)| accepted[*index])
        {
            let (label, reading) = (
                &self.case.labels[self.record.places[index]],
                self.record.readings[index].clone().scaled(factors),
            );
            for ((quantity, residual), datum) in
                label.quantities.iter().zip(residuals).zip(reading.data())
            {
                let size = residual / datum.sigma;
                product += size
                    * last
                        .insert((&label.observer, quantity), size)
                        .unwrap_or(0.0);
                (square, count) = (square + size * size, count + 1);
            }
        }
        // Residuals well under their noise do no harm, whatever their pattern.
        count >= 20 && product > CORRELATED * square && square > 0.25 * f64::from(count)
    }

    /// A fit of all the readings, or else of the first half, quarter and so on.
    fn early_fit(&self) -> Result<Fitted, Error> {
        let readings = &self.record.readings;
        let counts = (1..8)
            .map(|halvings| readings.len() >> halvings)
            .take_while(|&count| count >= 10);
        self.fit(readings).or_else(|error| {
            counts
                .into_iter()
                .find_map(|count| self.fit(&readings[..count]).ok())
                .ok_or(error)
        })
    }

    fn start(&self) -> Result<Start, Error> {
        let (case, readings) = (self.case, &self.record.readings);
        let is_guessed = readings
            .iter()
            .flat_map(Reading::data)
            .any(|datum| datum.group.is_some());
        let mut start = Start {
            time: case.time,
            density: case.guesses[0].clone(),
            factors: Vec::new(),
            is_correlated: false,
        };
        let fitted = match (case.is_vague() || is_guessed).then(|| self.early_fit()) {
            Some(Ok(fitted)) => fitted,
            Some(Err(error)) if case.is_vague() => {
                return Err(Error::Failed(format!(
                    "without [uncertainty], a filter starts from a batch fit, but {error}"
                )));
            }
            _ => return Ok(start),
        };
        let has_noise = !case.system.diffusion().is_empty() || case.system.disturbance().is_some();
        start.is_correlated =
            !has_noise && self.is_correlated(&fitted.residuals, &fitted.accepted, &fitted.factors);
        let caution = if start.is_correlated { CAUTION } else { 1.0 };
        start.factors = fitted
            .factors
            .iter()
            .map(|factor| factor * caution)
            .collect();
        if case.is_vague() {
            start.time = readings[0].time();
            let first = carried(case, &fitted.estimate, case.time, &[start.time])?.swap_remove(0);
            let rooms = sigmas(&start.density)
                .into_iter()
                .zip(sigmas(&first))
                .take(case.variables.len());
            let room = rooms
                .map(|(rough, fitted)| WIDEST * rough / fitted)
                .fold(f64::INFINITY, f64::min);
            if room < CAUTION {
                return Err(Error::Failed("the measurements say too little for a filter to start from them alone: give [uncertainty], or use the method batch".into()));
            }
            let widening = (WIDENING * caution * fitted.misfit.unwrap_or(1.0).max(1.0)).min(room);
            start.density = Gaussian::from_root(first.mean(), (&first.factor() * widening).view())?;
        }
        Ok(start)
    }

    fn filter(
        &self,
        seed: u64,
        saved: Option<&SavedFilter>,
        smooths: bool,
    ) -> Result<Solution, Error> {
        let (case, interrupt) = (self.case, || self.context.interrupted());
        let Start {
            time: from,
            density: start,
            factors,
            is_correlated,
        } = match saved {
            Some(saved) => Start {
                time: case.time,
                density: Gaussian::independent(&saved.origin, &vec![1e-6; saved.origin.len()])?,
                factors: saved.noise_factors.clone(),
                is_correlated: false,
            },
            None => self.start()?,
        };
        let readings = Vec::from_iter(
            self.record
                .readings
                .iter()
                .map(|reading| reading.clone().scaled(&factors)),
        );
        let origin = start.mean().to_vec();
        let mut filter = self
            .options
            .filter(self.method, case, start, seed, smooths)?;
        saved.map_or(Ok(()), |saved| filter.restore(&saved.density))?;
        let run = Run::new(&*case.system)
            .gate(self.gate)
            .interrupt(&interrupt);
        let run = self.method.cheap(case).into_iter().fold(run, Run::cheap);
        let run = self
            .options
            .pass_gap(self.method, &readings)
            .into_iter()
            .fold(run, Run::pass_gap);
        let filtered = run.through(&mut *filter, from, &readings)?;

        let (count, divergence) = (filtered.stages.len(), filtered.divergence());
        let stop = filtered.failure.as_ref().map(|cause| {
            format!(
                "the filter stopped before the measurement at {}: {cause}",
                case.when(readings[count].time())
            )
        });
        let Some(last) = filtered.stages.last() else {
            return Err(Error::Failed(stop.unwrap_or_default()));
        };
        let lost = divergence.map(|index| {
            format!(
                "the filter has diverged: from {} on, the measurements are much further from their predictions than its covariance allows, so that is withheld. \
                 Check the first guess and its [uncertainty], the `noise` and the forces; add `process_noise`; or try the method {}",
                case.when(readings[index].time()),
                if self.method.kind == Kind::Kernels { "batch" } else { "batch or engmf" }
            )
        });
        let history = match smooths && stop.is_none() {
            true => filtered.smoothed(&*filter)?,
            false => filtered
                .stages
                .iter()
                .map(|stage| stage.estimate.clone())
                .collect(),
        };
        let (time, used) = (readings[count - 1].time(), || {
            filtered
                .stages
                .iter()
                .map(|stage| &stage.innovation)
                .filter(|innovation| innovation.is_accepted)
        });
        let numbers: usize = used()
            .map(|innovation| innovation.residual.mean().len())
            .sum();
        let residuals = readings
            .iter()
            .zip(&history)
            .map(|(reading, state)| reading.residuals(state.mean()))
            .collect::<Result<Vec<_>, _>>()?;
        let accepted = Vec::from_iter(
            filtered
                .stages
                .iter()
                .map(|stage| stage.innovation.is_accepted),
        );
        let is_whole = lost.is_none() && (stop.is_none() || interrupt());
        Ok(Solution {
            time,
            estimate: last.estimate.clone(),
            is_correlated: is_correlated || self.is_correlated(&residuals, &accepted, &factors),
            residuals,
            accepted,
            history,
            misfit: (numbers > 0).then(|| {
                (used()
                    .map(|innovation| innovation.distance.powi(2))
                    .sum::<f64>()
                    / numbers as f64)
                    .sqrt()
            }),
            iterations: None,
            saved: is_whole.then(|| SavedFilter {
                method: self.method.to_string(),
                epoch: case.epoch(time),
                time,
                names: case.names(),
                origin,
                noise_factors: factors.clone(),
                density: filter.snapshot(),
            }),
            factors,
            has_diverged: lost.is_some(),
            failure: lost.or(stop),
            stages: filtered.stages,
        })
    }
}
