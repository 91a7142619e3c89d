//! The settings of a census.

use super::bands::Bands;
use super::survey::Survey;
use super::{Census, Strategy};
use crate::{Error, System};

/// The longest period may hold this many ticks or turns.
const MOST_TURNS: usize = 10_000;

/// Chooses what a [`Census`] looks for, and how.
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    pub(super) system: System,
    pub(super) max_period: f64,
    pub(super) strategy: Strategy,
    pub(super) seed: u64,
    pub(super) starts: Option<usize>,
    ranges: Vec<(usize, [f64; 2])>,
    levels: Vec<(String, f64)>,
}

impl Search {
    /// A search for all the prime orbits, stable or not, with periods up to `max_period`.
    pub fn new(system: System, max_period: f64) -> Self {
        Self {
            system,
            max_period,
            strategy: Strategy::default(),
            seed: 0,
            starts: None,
            ranges: Vec::new(),
            levels: Vec::new(),
        }
    }

    /// The strategy.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// The seed (0), which fixes the result whatever the number of threads.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Makes exactly this many starts, and does not stop when new orbits dry up.
    pub fn starts(mut self, count: usize) -> Self {
        self.starts = Some(count);
        self
    }

    /// Looks only for orbits along which the variable of this index stays in a range. By default
    /// that is ten times as wide as the simulation's.
    pub fn range(mut self, variable: usize, low: f64, high: f64) -> Self {
        self.ranges.push((variable, [low, high]));
        self
    }

    /// Holds one of a model's conserved quantities at this value, and not at that of the state.
    pub fn fix(mut self, name: &str, value: f64) -> Self {
        self.levels.push((name.to_owned(), value));
        self
    }

    /// Simulates from `state`, to see where to look.
    pub fn start(mut self, state: &[f64]) -> Result<Census, Error> {
        let (max_period, tick) = (self.max_period, self.system.tick());
        self.system.check_state(state)?;
        Error::check_positive("the longest period", max_period)?;
        Error::unless(
            tick.is_none_or(|tick| max_period * (1.0 + Bands::SLACK) >= tick),
            || {
                format!(
                    "every period is a multiple of {}, so none is at most {max_period}",
                    tick.unwrap_or(1.0)
                )
            },
        )?;
        for &(variable, [low, high]) in &self.ranges {
            let is_plain = self
                .system
                .metric
                .turns
                .get(variable)
                .is_some_and(Option::is_none);
            Error::unless(is_plain, || {
                "a range must be that of a variable, and not of an angle".into()
            })?;
            Error::check_positive("the width of a range", high - low)?;
        }
        let mut state = state.to_vec();
        self.hold_levels(&mut state)?;
        let survey = Survey::new(&mut self.system, &state, max_period, &self.ranges);
        let bands = Bands::new(max_period, tick, survey.turn);
        Error::unless(bands.count() <= MOST_TURNS, || {
            let most = MOST_TURNS as f64 * survey.turn;
            format!(
                "the longest period may be {MOST_TURNS} steps or turns, which here is {most:.3e}; try a few dozen first"
            )
        })?;
        Ok(Census::new(self, survey, bands))
    }

    /// Fixes every conserved quantity, and moves the state to those levels.
    fn hold_levels(&mut self, state: &mut [f64]) -> Result<(), Error> {
        let Some(declared) = &mut self.system.declared else {
            return Error::unless(self.levels.is_empty(), || {
                "only a model has conserved quantities".into()
            });
        };
        let model = &declared.model;
        let mut values = model.conserved_values(model.initial_time(), state)?;
        for (name, value) in &self.levels {
            values[model.conserved_index(name)?] = *value;
        }
        for (quantity, &value) in model.conserved().iter().zip(&values) {
            declared.shooting = declared.shooting.clone().fix(quantity.name(), value)?;
        }
        declared.levels = values.into_iter().enumerate().collect();
        self.system.project(state).map_err(|_| {
            Error::Input(
                "no state near the given one has the fixed values; give one that does".into(),
            )
        })
    }
}
