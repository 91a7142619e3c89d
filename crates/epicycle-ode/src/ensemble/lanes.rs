//! Four Taylor trajectories at a time. A lane that finishes takes up the next row at once.
//!
//! Lanes take only ordinary steps. At anything else a row is left where it stands, for the full
//! integrator to go on from there.

use epicycle_jit::Expansion;
use epicycle_kernel::Lanes;

use super::Batch;
use crate::driver::Settings;
use crate::stepper::Field;
use crate::taylor::{Clock, FlatnessCheck, LONGEST_IN_UNITS, SHORTEST_IN_UNITS};

pub(super) const LANES: usize = 4;

/// A row that takes this many times the steps of the first, and at least the second number, may
/// have turned stiff.
const STEP_ALLOWANCE: (u64, u64) = (8, 2000);

#[derive(Clone, Debug)]
pub(super) struct Pack {
    expansion: Expansion<Lanes<LANES>>,
    flatness: FlatnessCheck,
    variables: usize,
    guards: usize,
    /// The model's parameters and then the constants of events, for one row and for all lanes.
    row_parameters: Vec<f64>,
    parameters: Vec<Lanes<LANES>>,
    unit: f64,
    max_step: f64,
    step_allowance: u64,
}

#[derive(Clone, Copy)]
struct Lane {
    /// `None` once the rows have run out.
    row: Option<usize>,
    clock: Clock,
    reach: f64,
    steps: u64,
}

impl Pack {
    pub fn new(
        mut expansion: Expansion<Lanes<LANES>>,
        flatness: FlatnessCheck,
        field: &Field,
        parameters: &[f64],
        settings: &Settings,
        typical_step: f64,
        typical_steps: u64,
    ) -> Self {
        // A power of two changes no rounding.
        let unit = typical_step.log2().round().clamp(-1000.0, 1000.0).exp2();
        expansion.set_unit(Lanes::splat(unit));
        Self {
            expansion,
            flatness,
            variables: field.rates.len(),
            guards: field.guards.len(),
            row_parameters: parameters.to_vec(),
            parameters: parameters.iter().copied().map(Lanes::splat).collect(),
            unit,
            max_step: settings.max_step / unit,
            step_allowance: (STEP_ALLOWANCE.0 * typical_steps)
                .max(STEP_ALLOWANCE.1)
                .min(settings.step_limit),
        }
    }

    /// Takes every row of the batch as far towards `end` as ordinary steps go.
    pub fn run(&mut self, batch: &mut Batch, end: f64) {
        let mut rows = 0..batch.ends.len();
        let mut lanes: [Lane; LANES] =
            std::array::from_fn(|lane| self.fill(lane, batch, &mut rows));
        let per_unit = self.unit.recip();
        while lanes.iter().any(|lane| lane.row.is_some()) {
            let times = Lanes::from(lanes.map(|lane| lane.clock.time()));
            let limits = self
                .expansion
                .expand(times, lanes.map(|lane| lane.reach).into())
                .to_array();
            let wanted = lanes.map(|lane| lane.clock.until(end) * per_unit);
            let steps: [f64; LANES] = std::array::from_fn(|i| {
                let shorter = |a: f64, b: f64| if a < b { a } else { b };
                shorter(limits[i], shorter(wanted[i].abs(), self.max_step)).copysign(wanted[i])
            });
            let sums = self.expansion.advance(steps.into()).to_array();
            let clear = self.clear_of_guards(steps);
            for (i, lane) in lanes.iter_mut().enumerate() {
                let Some(row) = lane.row else { continue };
                let ordinary = (SHORTEST_IN_UNITS..=LONGEST_IN_UNITS).contains(&limits[i])
                    && sums[i].is_finite()
                    && clear[i]
                    && lane.steps < self.step_allowance
                    && !lane.clock.stalls(limits[i] * self.unit);
                if ordinary && steps[i] != wanted[i] {
                    lane.clock.advance(steps[i] * self.unit);
                    (lane.reach, lane.steps) = (steps[i].abs(), lane.steps + 1);
                    continue;
                }
                batch.ends[row].time = if ordinary { end } else { lane.clock.time() };
                for (index, value) in batch.state(row).iter_mut().enumerate() {
                    *value = match ordinary {
                        true => self.expansion.variable(index)[i],
                        false => self.expansion.coefficient(index, 0)[i],
                    };
                }
                *lane = self.fill(i, batch, &mut rows);
            }
        }
    }

    /// Starts a lane on the next row that lanes can take. With none left, it stands still.
    fn fill(&mut self, lane: usize, batch: &mut Batch, rows: &mut std::ops::Range<usize>) -> Lane {
        let with = |lanes: Lanes<LANES>, value| {
            let mut values = lanes.to_array();
            values[lane] = value;
            Lanes::from(values)
        };
        for row in rows {
            if let Some(all) = batch.parameters {
                self.row_parameters
                    .iter_mut()
                    .zip(all.row(batch.first + row))
                    .for_each(|(to, from)| *to = *from);
            }
            self.flatness.set_parameters(&self.row_parameters);
            if self.flatness.is_always_needed() {
                continue;
            }
            for (lanes, &value) in self.parameters.iter_mut().zip(&self.row_parameters) {
                *lanes = with(*lanes, value);
            }
            self.expansion.set_parameters(&self.parameters);
            for (index, &value) in batch.state(row).iter().enumerate() {
                self.expansion
                    .set_variable(index, with(self.expansion.variable(index), value));
            }
            return Lane {
                row: Some(row),
                clock: Clock::new(batch.ends[row].time),
                reach: 0.0,
                steps: 0,
            };
        }
        Lane {
            row: None,
            clock: Clock::new(0.0),
            reach: 0.0,
            steps: 0,
        }
    }

    /// For each lane: whether every guard's value outweighs all its other terms over the step.
    #[inline]
    fn clear_of_guards(&self, steps: [f64; LANES]) -> [bool; LANES] {
        let (mut clear, lengths) = ([true; LANES], Lanes::from(steps).map(f64::abs));
        for series in self.variables..self.variables + self.guards {
            let size = |order| self.expansion.coefficient(series, order).map(f64::abs);
            let orders = (1..=self.expansion.order()).rev();
            let change = orders.fold(Lanes::splat(0.0), |sum, order| {
                (sum + size(order)) * lengths
            });
            for (lane, clear) in clear.iter_mut().enumerate() {
                *clear &= size(0)[lane] > change[lane];
            }
        }
        clear
    }
}
