//! One method's errors in a run, and their sums over the runs.

use std::collections::BTreeMap;

use ndarray::s;
use serde::{Deserialize, Serialize};
use uq_filters::Gaussian;

use super::{Moment, Score, Trial};
use crate::Error;
use crate::jobs::estimate::case::Case;
use crate::jobs::estimate::method::Method;
use crate::jobs::estimate::solve::Solver;

/// One update of one run.
#[derive(Serialize, Deserialize)]
pub struct Update {
    /// That of the first of the case's readings at its time.
    place: usize,
    error: Vec<f64>,
    nees: f64,
    /// Of particles and of pieces.
    counts: [f64; 2],
}

/// The sums of one method.
#[derive(Default)]
pub struct Tally {
    /// By place: the runs, the squared errors and the NEES.
    moments: BTreeMap<usize, [f64; 3]>,
    squares: Vec<f64>,
    counts: [f64; 2],
    trials: Vec<Trial>,
}

/// The squared error of the position, or of the whole state.
fn square(case: &Case, error: &[f64]) -> f64 {
    error
        .iter()
        .take(if case.orbital.is_some() {
            3
        } else {
            usize::MAX
        })
        .map(|part| part * part)
        .sum()
}

fn finite(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

pub fn attempt(solver: &Solver, run: u64) -> Result<(Vec<Update>, Trial), Error> {
    let (case, record, n) = (solver.case, solver.record, solver.case.variables.len());
    let solution = match solver.run(run, None, false, true) {
        Err(error) if error.is_bad_input() => return Err(error),
        Err(error) => {
            return Ok((
                Vec::new(),
                Trial {
                    error: None,
                    nees: None,
                    diverged: false,
                    failure: Some(error.to_string()),
                },
            ));
        }
        Ok(solution) => solution,
    };
    let mut updates = Vec::<Update>::new();
    for (index, estimate) in solution.history.iter().enumerate() {
        let (time, error) = (
            record.readings[index].time(),
            case.error(
                estimate,
                record.truths[index].as_deref().unwrap_or(estimate.mean()),
            ),
        );
        let distance = Gaussian::from_root(&error, estimate.factor().slice(s![..n, ..]))?
            .distance(&vec![0.0; n])
            .unwrap_or(f64::INFINITY);
        let counts = solution
            .stages
            .get(index)
            .map_or([1, 1], |stage| [stage.particles, stage.innovation.pieces])
            .map(|count| count as f64);
        let place = case
            .readings
            .partition_point(|reading| reading.time() < time);
        updates.pop_if(|update| update.place == place);
        updates.push(Update {
            place,
            error,
            nees: distance * distance / n as f64,
            counts,
        });
    }
    let nees = finite(updates.iter().map(|update| update.nees).sum::<f64>() / updates.len() as f64);
    let error = updates
        .last()
        .map(|update| square(case, &update.error).sqrt());
    Ok((
        updates,
        Trial {
            error,
            nees,
            diverged: solution.has_diverged,
            failure: solution.failure,
        },
    ))
}

impl Tally {
    pub fn add(&mut self, case: &Case, (updates, trial): (Vec<Update>, Trial)) {
        self.squares.resize(case.variables.len(), 0.0);
        for update in updates {
            let [runs, squares, nees] = self.moments.entry(update.place).or_default();
            (*runs, *squares, *nees) = (
                *runs + 1.0,
                *squares + square(case, &update.error),
                *nees + update.nees,
            );
            self.squares
                .iter_mut()
                .zip(&update.error)
                .for_each(|(sum, error)| *sum += error * error);
            self.counts = [0, 1].map(|k| self.counts[k] + update.counts[k]);
        }
        self.trials.push(trial);
    }

    pub fn score(self, case: &Case, method: Method) -> Score {
        let moment = |(&place, &[runs, squares, nees]): (&usize, &[f64; 3])| Moment {
            time: case.readings[place].time(),
            rmse: (squares / runs).sqrt(),
            nees: finite(nees / runs),
        };
        let (history, updates) = (
            Vec::from_iter(self.moments.iter().map(moment)),
            self.moments.values().map(|sums| sums[0]).sum::<f64>(),
        );
        let mean = |value: fn(&Moment) -> Option<f64>| {
            finite(history.iter().map(value).sum::<Option<f64>>()? / history.len() as f64)
        };
        Score {
            method: method.to_string(),
            rmse: mean(|moment| Some(moment.rmse)),
            nees: mean(|moment| moment.nees),
            variable_rmse: self
                .squares
                .iter()
                .filter_map(|sum| finite((sum / updates).sqrt()))
                .collect(),
            particles: finite(self.counts[0] / updates),
            pieces: finite(self.counts[1] / updates),
            diverged: self.trials.iter().filter(|trial| trial.diverged).count(),
            failed: self
                .trials
                .iter()
                .filter(|trial| !trial.diverged && trial.failure.is_some())
                .count(),
            history,
            trials: self.trials,
        }
    }
}
