//! Dynamics, with the distances and conserved levels by which they are searched.

use std::sync::Mutex;

use epicycle_kernel::linalg::dot;
use epicycle_model::Model;
use po_core::Shooting;
use rayon::prelude::*;

use crate::compiled::Compiled;
use crate::metric::Metric;
use crate::{Error, Evolution, Lost};

/// Guesses are corrected at this tolerance. New orbits are then finished at full accuracy.
const TOLERANCE: f64 = 1e-9;

/// What every method here works on. Clone it for each thread.
pub struct System {
    pub(crate) evolution: Box<dyn Evolution>,
    pub(crate) metric: Metric,
    pub(crate) declared: Option<Box<Declared>>,
}

/// What only a model has.
#[derive(Clone)]
pub(crate) struct Declared {
    pub model: Model,
    pub exact: Compiled,
    pub shooting: Shooting,
    /// The conserved quantities that are held, by their indices.
    pub levels: Vec<(usize, f64)>,
}

impl System {
    /// A flow, a periodically forced flow or a map, with its angles and symmetries.
    pub fn of(model: &Model) -> Result<Self, Error> {
        let shooting = Shooting::new(model)?.simulation_fallback(false);
        let mut system = Self::new(Compiled::new(model, Some(TOLERANCE))?);
        for angle in model.angles() {
            system.metric.turns[angle.variable()] = Some(angle.period());
        }
        system.declared = Some(Box::new(Declared {
            model: model.clone(),
            exact: Compiled::new(model, None)?,
            shooting,
            levels: Vec::new(),
        }));
        Ok(system)
    }

    /// Any other dynamics.
    pub fn new(evolution: impl Evolution + 'static) -> Self {
        let n = evolution.dimension();
        Self {
            evolution: Box::new(evolution),
            metric: Metric {
                scales: vec![1.0; n],
                turns: vec![None; n],
            },
            declared: None,
        }
    }

    /// Sets the attractor's size in each variable (1), against which distances are measured.
    /// A [`Search`](crate::Search) measures its own.
    pub fn with_scales(mut self, scales: &[f64]) -> Result<Self, Error> {
        self.check_state(scales)?;
        scales
            .iter()
            .try_for_each(|&scale| Error::check_positive("a scale", scale))?;
        self.metric.scales = scales.to_vec();
        Ok(self)
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.metric.scales.len()
    }

    /// The state after `time`, which for a map or a forced flow is a whole number of ticks.
    pub fn state_after(&mut self, state: &[f64], time: f64) -> Result<Vec<f64>, Error> {
        self.check_start(state, time)?;
        let mut state = state.to_vec();
        self.evolution.advance(&mut state, time)?;
        Ok(state)
    }

    pub(crate) fn tick(&self) -> Option<f64> {
        self.evolution.tick()
    }

    pub(crate) fn check_state(&self, state: &[f64]) -> Result<(), Error> {
        let (found, n) = (state.len(), self.dimension());
        Error::unless(found == n, || {
            format!("the state has {found} values for {n} variables")
        })?;
        Error::unless(state.iter().all(|value| value.is_finite()), || {
            "the state must be finite".into()
        })
    }

    pub(crate) fn check_start(&self, state: &[f64], time: f64) -> Result<(), Error> {
        self.check_state(state)?;
        Error::check_positive("the time", time)?;
        let ticks = self.tick().map_or(1.0, |tick| time / tick);
        Error::unless((ticks - ticks.round()).abs() < 1e-6 && ticks > 0.5, || {
            format!("the time {time} is not a whole number of steps or forcing periods")
        })
    }

    /// Moves `state` on, and writes the Jacobian in scaled variables.
    pub(crate) fn linearise(
        &mut self,
        state: &mut [f64],
        time: f64,
        jacobian: &mut [f64],
    ) -> Result<(), Lost> {
        self.evolution.linearise(state, time, jacobian)?;
        self.metric.scale_matrix(jacobian);
        Ok(())
    }

    /// The velocity in scaled variables.
    pub(crate) fn velocity(&mut self, state: &[f64], velocity: &mut [f64]) {
        self.evolution.velocity(state, velocity);
        self.metric.scale_vector(velocity);
    }

    /// For each level that is held: by how much `state` misses it, and its scaled gradient.
    pub(crate) fn level_defects(&self, state: &[f64]) -> Result<Vec<(f64, Vec<f64>)>, Lost> {
        let Some(declared) = self
            .declared
            .as_ref()
            .filter(|declared| !declared.levels.is_empty())
        else {
            return Ok(Vec::new());
        };
        let (model, time) = (&declared.model, declared.model.initial_time());
        let values = model.conserved_values(time, state).or(Err(Lost))?;
        let gradients = model.conserved_gradients(time, state).or(Err(Lost))?;
        let defect = |&(index, level): &(usize, f64)| {
            let row = gradients.row(index).into_iter().zip(&self.metric.scales);
            (
                values[index] - level,
                row.map(|(slope, scale)| slope * scale).collect(),
            )
        };
        Ok(declared.levels.iter().map(defect).collect())
    }

    /// Moves `state` along the gradients until it lies on the levels that are held.
    pub(crate) fn project(&self, state: &mut [f64]) -> Result<(), Lost> {
        for sweep in 0..200 {
            let defects = self.level_defects(state)?;
            let length = |(defect, gradient): &(f64, Vec<f64>)| {
                defect.abs() / dot(gradient, gradient).sqrt()
            };
            if defects
                .iter()
                .all(|defect| defect.0 == 0.0 || length(defect) < 1e-10)
            {
                return Ok(());
            }
            let defect = &defects[sweep % defects.len()];
            let step = (0.1 / length(defect)).min(1.0) * defect.0 / dot(&defect.1, &defect.1);
            for ((value, slope), scale) in state.iter_mut().zip(&defect.1).zip(&self.metric.scales)
            {
                *value -= step * slope * scale;
            }
        }
        Err(Lost)
    }
}

impl Clone for System {
    fn clone(&self) -> Self {
        Self {
            evolution: self.evolution.boxed(),
            metric: self.metric.clone(),
            declared: self.declared.clone(),
        }
    }
}

impl std::fmt::Debug for System {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("System")
            .field("scales", &self.metric.scales)
            .finish_non_exhaustive()
    }
}

/// Copies of a system that threads borrow, so that none is made twice.
#[derive(Debug)]
pub(crate) struct Pool {
    original: System,
    spare: Mutex<Vec<System>>,
}

impl Pool {
    pub fn new(system: &System) -> Self {
        Self {
            original: system.clone(),
            spare: Mutex::default(),
        }
    }

    /// The results of `work` for each index below `count`, in order.
    pub fn map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(&mut System, usize) -> T + Sync,
    ) -> Vec<T> {
        let size = (count / 256).clamp(1, 64);
        let chunk = |chunk: usize| {
            let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
            let mut system = spare.unwrap_or_else(|| self.original.clone());
            let indices = chunk * size..count.min((chunk + 1) * size);
            let results: Vec<T> = indices.map(|index| work(&mut system, index)).collect();
            if let Ok(mut spare) = self.spare.lock() {
                spare.push(system);
            }
            results
        };
        (0..count.div_ceil(size))
            .into_par_iter()
            .with_max_len(1)
            .flat_map_iter(chunk)
            .collect()
    }
}
