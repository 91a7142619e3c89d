//! Many trajectories of one model, over SIMD lanes and threads.

mod lanes;

use std::sync::OnceLock;

use epicycle_jit::{Expansion, ExpansionBuilder};
use epicycle_kernel::Lanes;
use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use crate::pulses::has_high_powers;
use crate::taylor::{FlatnessCheck, order_for};
use crate::{Error, Integrator, Method, Solution};
use lanes::{LANES, Pack};

/// Each thread gets about this many batches, so that uneven work evens out.
const BATCHES_PER_THREAD: usize = 32;
/// Lanes stand idle at the end of a batch, so a batch should fill them many times.
const SMALLEST_BATCH: usize = 4 * LANES;

/// Integrates many states with one [`Integrator`]'s settings, on rayon's current pool.
///
/// Smooth flows run four at a time in SIMD lanes, each with its own steps. A trajectory that needs
/// more than that, because it nears an event, turns stiff or fails, is finished alone by the
/// integrator. No result depends on the number of threads.
///
/// ```
/// use epicycle_model::Model;
/// use epicycle_ode::{Ensemble, Integrator};
/// use ndarray::array;
///
/// let ensemble = Ensemble::new(Integrator::new(&Model::parse("x' = x^2")?)?);
/// let cloud = ensemble.integrate(array![[0.5], [-1.0], [2.0]].view(), 0.0, 1.0)?;
/// assert!((cloud.states()[[0, 0]] - 1.0).abs() < 1e-14);
/// // The third blows up at t = 1/2.
/// assert_eq!(cloud.failures()[0].0, 2);
/// # Ok::<(), epicycle_ode::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Ensemble {
    integrator: Integrator,
    /// Compiled when first needed; `None` if the flow cannot run in lanes.
    wide: OnceLock<Option<(Expansion<Lanes<LANES>>, FlatnessCheck)>>,
}

/// Where the trajectories of an [`Ensemble`] ended.
#[derive(Debug)]
pub struct Cloud {
    states: Array2<f64>,
    ends: Vec<End>,
    failures: Vec<(usize, Error)>,
}

#[derive(Clone, Copy, Debug)]
struct End {
    time: f64,
    stopped_by: Option<usize>,
}

impl Cloud {
    /// One row for each trajectory. A failed one has its last good state.
    pub fn states(&self) -> ArrayView2<'_, f64> {
        self.states.view()
    }

    /// The time of each row: the end asked for, or that of a terminal event or a failure.
    pub fn times(&self) -> impl ExactSizeIterator<Item = f64> {
        self.ends.iter().map(|end| end.time)
    }

    /// For each row, the terminal event that stopped it.
    pub fn stopped_by(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.ends.iter().map(|end| end.stopped_by)
    }

    /// The rows that failed, in order, each with its cause.
    pub fn failures(&self) -> &[(usize, Error)] {
        &self.failures
    }
}

/// Consecutive trajectories that one thread works on, in place.
struct Batch<'a> {
    first: usize,
    states: &'a mut [f64],
    ends: &'a mut [End],
    parameters: Option<ArrayView2<'a, f64>>,
}

impl Ensemble {
    /// An ensemble with the integrator's model, parameters and settings.
    pub fn new(integrator: Integrator) -> Self {
        Self {
            integrator,
            wide: OnceLock::new(),
        }
    }

    /// Integrates each row of `states` from `start` to `end`. One failure loses no other row.
    pub fn integrate(&self, states: ArrayView2<f64>, start: f64, end: f64) -> Result<Cloud, Error> {
        self.run(states, None, start, end)
    }

    /// The same with a row of all the model's `parameters` for each state.
    pub fn sweep(
        &self,
        states: ArrayView2<f64>,
        parameters: ArrayView2<f64>,
        start: f64,
        end: f64,
    ) -> Result<Cloud, Error> {
        Error::check_length(
            "the list of rows of parameters",
            states.nrows(),
            parameters.nrows(),
        )?;
        Error::check_length(
            "a row of parameters",
            self.integrator.parameters().len(),
            parameters.ncols(),
        )?;
        Error::check_finite("a parameter", parameters.iter().copied())?;
        self.run(states, Some(parameters), start, end)
    }

    /// The whole [`Solution`] for each row, with whatever the integrator keeps: transition matrices,
    /// dense output or events. Here the lanes carry one trajectory's variations.
    pub fn solutions(
        &self,
        states: ArrayView2<f64>,
        start: f64,
        end: f64,
    ) -> Vec<Result<Solution, Error>> {
        let solve = |integrator: &mut Integrator, row| {
            integrator.integrate(&states.row(row).to_vec(), start, end)
        };
        (0..states.nrows())
            .into_par_iter()
            .map_init(|| self.integrator.clone(), solve)
            .collect()
    }

    fn run(
        &self,
        states: ArrayView2<f64>,
        parameters: Option<ArrayView2<f64>>,
        start: f64,
        end: f64,
    ) -> Result<Cloud, Error> {
        let (count, n) = (states.nrows(), self.integrator.dimension());
        Error::check_length("a state", n, states.ncols())?;
        Error::check_finite("a state", states.iter().copied())?;
        // An empty run of the interval checks the times as any other would.
        self.integrator
            .clone()
            .start(&vec![0.0; n], start, end)
            .map(drop)
            .or_else(|error| match error.failure() {
                Some(_) => Ok(()),
                None => Err(error),
            })?;

        let mut flat: Vec<f64> = states.iter().copied().collect();
        let mut ends = vec![
            End {
                time: start,
                stopped_by: None
            };
            count
        ];
        let parameters = parameters.as_ref().map(|parameters| parameters.view());
        let mut failures = Vec::new();
        if count > 0 {
            let ((head, tail), (head_end, tail_ends)) =
                (flat.split_at_mut(n), ends.split_at_mut(1));
            let mut pilot = Batch {
                first: 0,
                states: head,
                ends: head_end,
                parameters,
            };
            let outcome = pilot.finish_alone(0, &mut self.integrator.clone(), end);
            let pack = self.pack(&outcome, start);
            failures.extend(outcome.err().map(|error| (0, error)));

            let size =
                (count / (rayon::current_num_threads() * BATCHES_PER_THREAD)).max(SMALLEST_BATCH);
            let size = size.next_multiple_of(LANES);
            let batches = tail
                .par_chunks_mut(size * n)
                .zip(tail_ends.par_chunks_mut(size))
                .enumerate();
            let tools = || (self.integrator.clone(), pack.clone());
            let failed = batches.with_max_len(1).map_init(
                tools,
                |(integrator, pack), (index, (states, ends))| {
                    let mut batch = Batch {
                        first: 1 + index * size,
                        states,
                        ends,
                        parameters,
                    };
                    if let Some(pack) = pack {
                        pack.run(&mut batch, end);
                    }
                    batch.finish_rest(integrator, pack.is_some(), end)
                },
            );
            failures.par_extend(failed.flatten_iter());
        }
        let states = Array2::from_shape_fn((count, n), |(row, column)| flat[row * n + column]);
        Ok(Cloud {
            states,
            ends,
            failures,
        })
    }

    /// Lanes for trajectories like the first, unless that one was not a job for Taylor's method.
    fn pack(&self, pilot: &Result<Solution, Error>, start: f64) -> Option<Pack> {
        let pilot = pilot.as_ref().map_or_else(Error::partial, Some)?;
        let statistics = pilot.statistics();
        let by_series = statistics
            .methods()
            .find(|used| used.0 == Method::Taylor)?
            .1;
        if 2 * by_series < statistics.steps() {
            return None;
        }
        let (field, tolerance, settings) = self.integrator.driver.plain_flow()?;
        let wide = self.wide.get_or_init(|| {
            if has_high_powers(field) {
                return None;
            }
            let order = order_for(tolerance);
            let builder = ExpansionBuilder::new(&field.graph, &field.rates, order, tolerance);
            let expansion = builder
                .guards(&field.guards)
                .backend(settings.backend)
                .build()
                .ok()?;
            Some((
                expansion,
                FlatnessCheck::new(&field.graph, &field.rates, order, tolerance),
            ))
        });
        let (expansion, flatness) = wide.clone()?;
        let typical_step = (pilot.time() - start).abs() / statistics.steps() as f64;
        let parameters = &self.integrator.driver.code.parameters;
        Some(Pack::new(
            expansion,
            flatness,
            field,
            parameters,
            settings,
            typical_step,
            statistics.steps(),
        ))
    }
}

impl Batch<'_> {
    fn state(&mut self, row: usize) -> &mut [f64] {
        let n = self.states.len() / self.ends.len();
        &mut self.states[row * n..][..n]
    }

    /// Takes each row that the lanes left short of `end` the rest of the way.
    fn finish_rest(
        &mut self,
        integrator: &mut Integrator,
        after_lanes: bool,
        end: f64,
    ) -> Vec<(usize, Error)> {
        let mut failures = Vec::new();
        for row in 0..self.ends.len() {
            if !after_lanes || self.ends[row].time != end {
                failures.extend(
                    self.finish_alone(row, integrator, end)
                        .err()
                        .map(|error| (self.first + row, error)),
                );
            }
        }
        failures
    }

    fn finish_alone(
        &mut self,
        row: usize,
        integrator: &mut Integrator,
        end: f64,
    ) -> Result<Solution, Error> {
        if let Some(parameters) = self.parameters {
            integrator.set_parameters(&parameters.row(self.first + row).to_vec())?;
        }
        let start = self.ends[row].time;
        let outcome = integrator.integrate(self.state(row), start, end);
        if let Some(last) = outcome.as_ref().map_or_else(Error::partial, Some) {
            self.state(row).copy_from_slice(last.state());
            self.ends[row] = End {
                time: last.time(),
                stopped_by: last.stopped_by(),
            };
        }
        outcome
    }
}
