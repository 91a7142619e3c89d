//! Taylor integration beside heyoka, at the same tolerance, with the errors of both.

use std::cell::RefCell;

use anyhow::Result;
use epicycle_kernel::{DoubleDouble, Dual, Real};
use epicycle_model::graph::Symbol;
use epicycle_model::series::{Jet, Recurrence};
use epicycle_model::{Inputs, Model};
use epicycle_ode::{Ensemble, Integrator};
use ndarray::Array2;
use serde_json::{Value, json};

use super::python::Peer;
use super::timing::{against_goal, duration, race, timed};
use crate::workspace::{self, Table};

const TOLERANCE: f64 = 1e-15;
/// Each model of `benches/models`, with a time span of a few hundred steps.
const MODELS: [(&str, f64); 4] = [
    ("lorenz", 15.0),
    ("three-body", 40.0),
    ("pendulum", 100.0),
    ("neuron", 100.0),
];
/// The trajectories that are timed singly and whose errors are measured, and those of an ensemble.
const SINGLES: usize = 16;
const ENSEMBLE: usize = 1024;
/// Threads are compared on an ensemble this many times as large, which runs for about a second.
const COPIES: usize = 16;
const BATCH_SIZES: [usize; 3] = [4, 8, 16];
const ROUNDS: usize = 60;

type States = Vec<Vec<f64>>;

#[derive(serde::Deserialize)]
struct Answer {
    seconds: f64,
    states: States,
}

pub fn compare() -> Result<String> {
    let peer = RefCell::new(Peer::start("time_heyoka.py", &["heyoka", "numpy"])?);
    let version: Value = peer.borrow_mut().ask(&json!({"task": "version"}))?;
    let heyoka = format!("heyoka {}", version["version"].as_str().unwrap_or_default());
    let mut speed = Table::new(&[
        "model",
        "task",
        "Epicycle",
        &heyoka,
        "ratio (goal)",
        "our error",
        "its error",
    ]);
    let mut threads = Table::new(&["ensemble", "one thread", "two threads", "ratio (goal)"]);
    for (name, time) in MODELS {
        let case = Case::new(name, time, &peer)?;
        speed.row(case.singly(false)?);
        speed.row(case.singly(true)?);
        speed.row(case.ensemble()?);
        speed.row(case.setup()?);
        threads.row(case.threads()?);
    }
    Ok(format!("{}\n{}", speed.text(), threads.text()))
}

struct Case<'a> {
    name: &'static str,
    time: f64,
    text: String,
    model: Model,
    starts: States,
    /// For the first starts: the final state, then the transition matrix by rows.
    exact: States,
    peer: &'a RefCell<Peer>,
}

impl<'a> Case<'a> {
    fn new(name: &'static str, time: f64, peer: &'a RefCell<Peer>) -> Result<Self> {
        let text = workspace::read(&workspace::path(&format!("benches/models/{name}.ode")))?;
        let model = Model::parse(&text)?;
        // A cloud of 1% around the model's own start, from a sequence with no period.
        let start = |sample: usize| {
            let spread = |index: usize| 1.0 + 0.01 * ((sample * 7 + index) as f64).sin();
            model
                .initial_state()
                .iter()
                .enumerate()
                .map(|(index, x)| x * spread(index))
                .collect()
        };
        let starts: States = (0..ENSEMBLE).map(start).collect();
        let exact = starts[..SINGLES]
            .iter()
            .map(|start| exact_flow(&model, start, time));
        let exact = exact.collect::<Result<_>>()?;
        Ok(Self {
            name,
            time,
            text,
            model,
            starts,
            exact,
            peer,
        })
    }

    fn singly(&self, variational: bool) -> Result<Vec<String>> {
        let starts = &self.starts[..SINGLES];
        let builder = Integrator::builder(&self.model).tolerance(TOLERANCE);
        let mut integrator = builder.transition_matrix(variational).build()?;
        let mut finish = |start: &Vec<f64>| {
            let solution = integrator.integrate(start, 0.0, self.time)?;
            let matrix = solution.transition_matrix().into_iter().flatten();
            Ok(solution.state().iter().chain(matrix).copied().collect())
        };
        let request = json!({"task": "singly", "variational": variational, "states": starts});
        let runs = race(
            ROUNDS,
            [
                &mut || timed(|| starts.iter().map(&mut finish).collect()),
                &mut || self.ask(&request),
            ],
        )?;
        Ok(match variational {
            false => self.row("one trajectory", 2.0, runs),
            true => self.row("with transition matrix", 4.0, runs),
        })
    }

    fn ensemble(&self) -> Result<Vec<String>> {
        let mut ours = self.ensemble_on(1, 1)?;
        let [mut a, mut b, mut c] = BATCH_SIZES.map(|lanes| {
            move || self.ask(&json!({"task": "batches", "lanes": lanes, "states": self.starts}))
        });
        let [ours, batches @ ..] = race(ROUNDS / 3, [&mut ours, &mut a, &mut b, &mut c])?;
        let mut batches: Vec<_> = batches.into_iter().zip(BATCH_SIZES).collect();
        batches.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let (best, lanes) = batches.swap_remove(0);
        Ok(self.row(
            &format!("ensemble, against batches of {lanes}"),
            2.0,
            [ours, best],
        ))
    }

    fn threads(&self) -> Result<Vec<String>> {
        let [one, two] = race(
            ROUNDS / 12,
            [
                &mut self.ensemble_on(1, COPIES)?,
                &mut self.ensemble_on(2, COPIES)?,
            ],
        )?;
        Ok(vec![
            self.name.into(),
            duration(one.0),
            duration(two.0),
            against_goal(one.0 / two.0, 1.8),
        ])
    }

    fn ensemble_on(
        &self,
        threads: usize,
        copies: usize,
    ) -> Result<impl FnMut() -> Result<(f64, States)>> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?;
        let ensemble = Ensemble::new(
            Integrator::builder(&self.model)
                .tolerance(TOLERANCE)
                .build()?,
        );
        let starts = Array2::from_shape_vec(
            (copies * ENSEMBLE, self.model.dimension()),
            self.starts.concat().repeat(copies),
        )?;
        let end = self.time;
        Ok(move || {
            let (seconds, cloud) =
                timed(|| Ok(pool.install(|| ensemble.integrate(starts.view(), 0.0, end))?))?;
            anyhow::ensure!(cloud.failures().is_empty(), "a trajectory failed");
            Ok((
                seconds,
                cloud
                    .states()
                    .rows()
                    .into_iter()
                    .map(|row| row.to_vec())
                    .collect(),
            ))
        })
    }

    /// From text to a first step, against the quicker of heyoka's two ways to compile.
    fn setup(&self) -> Result<Vec<String>> {
        let mut ours = || {
            timed(|| {
                let mut integrator = Integrator::builder(&Model::parse(&self.text)?)
                    .tolerance(TOLERANCE)
                    .build()?;
                integrator.integrate(&self.starts[0], 0.0, 1e-6)?;
                Ok(States::new())
            })
        };
        let [mut unrolled, mut compact] = [false, true].map(|compact| {
            move || self.ask(&json!({"task": "setup", "variational": false, "compact": compact}))
        });
        let [ours, unrolled, compact] = race(3, [&mut ours, &mut unrolled, &mut compact])?;
        Ok(self.row(
            "set-up",
            50.0,
            [
                ours,
                if compact.0 < unrolled.0 {
                    compact
                } else {
                    unrolled
                },
            ],
        ))
    }

    fn ask(&self, request: &Value) -> Result<(f64, States)> {
        let mut request = request.clone();
        (request["model"], request["time"]) = (json!(self.name), json!(self.time));
        request["tolerance"] = json!(TOLERANCE);
        let answer: Answer = self.peer.borrow_mut().ask(&request)?;
        Ok((answer.seconds, answer.states))
    }

    /// Times are per trajectory.
    fn row(&self, task: &str, goal: f64, runs: [(f64, States); 2]) -> Vec<String> {
        let mut cells = vec![self.name.to_owned(), task.to_owned()];
        cells.extend(
            runs.iter()
                .map(|run| duration(run.0 / run.1.len().max(1) as f64)),
        );
        cells.push(against_goal(runs[1].0 / runs[0].0, goal));
        cells.extend(runs.iter().map(|run| self.error(&run.1)));
        cells
    }

    /// The geometric mean over the trajectories of the relative error in the maximum norm.
    fn error(&self, finals: &States) -> String {
        if finals.is_empty() {
            return String::new();
        }
        let logarithms = finals.iter().zip(&self.exact).map(|(found, exact)| {
            let error = found
                .iter()
                .zip(exact)
                .map(|(a, b)| (a - b).abs())
                .fold(0.0, f64::max);
            let size = found.iter().map(|x| x.abs()).fold(0.0, f64::max);
            (error / size).max(f64::EPSILON / 2.0).ln()
        });
        format!("{:.1e}", (logarithms.sum::<f64>() / SINGLES as f64).exp())
    }
}

/// The final state and transition matrix to about 22 digits, in dual double-double numbers.
fn exact_flow(model: &Model, start: &[f64], end: f64) -> Result<Vec<f64>> {
    const ORDER: usize = 24;
    type Exact = Dual<DoubleDouble>;
    let exact = |value: f64, slope: f64| Exact::new(value.into(), slope.into());
    let equations: Vec<_> = (0..)
        .map(Symbol::State)
        .zip(model.rates().iter().copied())
        .collect();
    let recurrence = Recurrence::new(model.graph(), &equations, &[])?;
    let parameters: Vec<_> = model
        .parameters()
        .iter()
        .map(|&value| exact(value, 0.0))
        .collect();
    let (n, mut jet) = (start.len(), Jet::new(ORDER));
    let mut result = vec![0.0; n + n * n];
    for column in 0..n {
        let mut state: Vec<_> = (0..n)
            .map(|i| exact(start[i], f64::from(i == column)))
            .collect();
        let mut time = DoubleDouble::ZERO;
        while time.hi() < end {
            let inputs = Inputs {
                time: Exact::new(time, DoubleDouble::ZERO),
                state: &state,
                parameters: &parameters,
                free: &[],
            };
            jet.expand(&recurrence, &inputs, &exact(1.0, 0.0));
            let last = (0..n)
                .flat_map(|i| &jet.series(i)[ORDER - 1..])
                .map(|c| Real::value(c).abs());
            let step =
                DoubleDouble::from((1e-23 / last.fold(0.0, f64::max)).powf(1.0 / ORDER as f64));
            let step = if (time + step).hi() < end {
                step
            } else {
                -time + end
            };
            for (index, value) in state.iter_mut().enumerate() {
                let horner =
                    |sum: Exact, c: &Exact| sum * Exact::new(step, DoubleDouble::ZERO) + *c;
                *value = jet.series(index).iter().rev().fold(exact(0.0, 0.0), horner);
            }
            time += step;
        }
        for (row, value) in state.into_iter().enumerate() {
            let (value, slope) = value.into_parts();
            (result[row], result[n + row * n + column]) = (value.hi(), slope.hi());
        }
    }
    Ok(result)
}
