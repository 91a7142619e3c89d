//! The adaptive Taylor method.
//!
//! Each step expands the solution in a series, by recurrences derived from the equations, and sums
//! it. The order follows from the tolerance (19 at 1e-15), the step from the last two terms, and no
//! step is rejected. A step costs about `order^2 / 2` multiplications for each product in the
//! equations, and its series is its dense output. Choose it for smooth problems that are not stiff,
//! above all at tight tolerances. It is also called the power-series method, and is not the same as
//! Taylor-model or interval arithmetic: it proves no bounds.
//!
//! À. Jorba and M. Zou, *Experimental Mathematics* 14 (2005) 99. We measure each component against
//! its own size, and guard against stretches where a series is misleadingly flat (see [`flat`]).

mod clock;
mod flat;
mod generic;

use epicycle_jit::{Backend, Expansion, ExpansionBuilder, NoRecurrence};

use crate::stepper::{Field, StepFailure, Stepper};
pub(crate) use clock::Clock;
pub(crate) use flat::FlatnessCheck;
pub use generic::Series;

/// While the admissible step lies in this range of time units, the series neither overflows nor
/// underflows for any reasonable state.
pub(crate) const SHORTEST_IN_UNITS: f64 = 1.0 / (1u64 << 36) as f64;
pub(crate) const LONGEST_IN_UNITS: f64 = (1u64 << 16) as f64;
/// Enough changes of unit to cross the range of `f64`.
const UNIT_CHANGES: usize = 64;
/// How often a series that is not finite is tried again with a much shorter unit.
const OVERFLOW_RETRIES: usize = 4;

/// Jorba and Zou's order, which takes the fewest multiplications for a tolerance. Two to four more
/// are about a tenth quicker, but their longer steps lose digits in decays and close encounters.
pub(crate) fn order_for(tolerance: f64) -> usize {
    ((1.0 - tolerance.ln() / 2.0).ceil() as usize).clamp(10, 24)
}

#[derive(Clone, Debug)]
pub(crate) struct Taylor {
    expansion: Expansion,
    flatness: FlatnessCheck,
    variables: usize,
    columns: usize,
    clock: Clock,
    max_step: f64,
    /// The unit of time of the series, a power of two, and its inverse.
    unit: f64,
    per_unit: f64,
    /// The last step, and the last admissible one, in that unit.
    step: f64,
    reach: f64,
}

impl Taylor {
    pub fn new(field: &Field, tolerance: f64, backend: Backend) -> Result<Self, NoRecurrence> {
        let order = order_for(tolerance);
        let expansion = ExpansionBuilder::new(&field.graph, &field.rates, order, tolerance)
            .guards(&field.guards)
            .backend(backend)
            .build_with_columns(field.columns - field.varied.len(), &field.varied)?;
        Ok(Self {
            expansion,
            flatness: FlatnessCheck::new(&field.graph, &field.rates, order, tolerance),
            variables: field.rates.len(),
            columns: field.columns,
            clock: Clock::new(0.0),
            max_step: f64::INFINITY,
            unit: 1.0,
            per_unit: 1.0,
            step: 0.0,
            reach: 0.0,
        })
    }

    fn change_unit(&mut self, factor: f64) {
        self.unit *= factor;
        self.per_unit /= factor;
        self.reach /= factor;
        self.expansion.set_unit(self.unit);
    }

    /// Books a step of `length` units that the expansion has taken, out of `wanted` that remained.
    #[inline]
    fn accept(&mut self, length: f64, wanted: f64, end: f64) -> f64 {
        (self.step, self.reach) = (length, length.abs());
        if length == wanted {
            self.clock.arrive(end);
        } else {
            self.clock.advance(length * self.unit);
        }
        length * self.unit
    }

    /// A step with every precaution: it adapts the unit, tests flat series, and names a failure.
    #[cold]
    fn careful_step(&mut self, end: f64) -> Result<f64, StepFailure> {
        let mut overflows = 0;
        for _ in 0..UNIT_CHANGES {
            let wanted = self.clock.until(end) * self.per_unit;
            let limit = self.expansion.expand(self.clock.time(), self.reach);
            let mut length = limit.min(self.max_step * self.per_unit).min(wanted.abs());
            if !self
                .expansion
                .advance(length.min(LONGEST_IN_UNITS).copysign(wanted))
                .is_finite()
            {
                self.expansion.retreat();
                overflows += 1;
                if overflows > OVERFLOW_RETRIES {
                    break;
                }
                self.change_unit(SHORTEST_IN_UNITS);
                continue;
            }
            self.expansion.retreat();
            if limit < SHORTEST_IN_UNITS {
                self.change_unit(SHORTEST_IN_UNITS);
                continue;
            }
            if length > LONGEST_IN_UNITS && overflows == 0 {
                self.change_unit(LONGEST_IN_UNITS);
                continue;
            }
            if limit > LONGEST_IN_UNITS || self.flatness.is_always_needed() {
                let (time, step) = (self.clock.time(), length.copysign(wanted));
                length = self
                    .flatness
                    .shorten(&self.expansion, time, self.unit, step)
                    .abs();
            }
            if length < wanted.abs()
                && length <= self.reach
                && self.clock.stalls(length * self.unit)
            {
                return Err(StepFailure::Collapsed);
            }
            let length = length.copysign(wanted);
            if self.expansion.advance(length).is_finite() {
                return Ok(self.accept(length, wanted, end));
            }
            self.expansion.retreat();
            break;
        }
        Err(StepFailure::NonFinite)
    }

    /// Writes one series in powers of the fraction of the last step.
    fn scale_to_step(&self, polynomial: &mut [f64], coefficient: impl Fn(usize) -> f64) {
        let mut power = 1.0;
        for (order, place) in polynomial.iter_mut().enumerate() {
            *place = coefficient(order) * power;
            power *= self.step;
        }
    }
}

impl Stepper for Taylor {
    fn restart(&mut self, time: f64, state: &[f64], parameters: &[f64], max_step: f64) {
        if self.unit != 1.0 {
            self.change_unit(self.per_unit);
        }
        self.expansion.set_parameters(parameters);
        self.flatness.set_parameters(parameters);
        self.expansion.set_state(state);
        for column in 0..self.columns {
            self.expansion
                .set_column(column, &state[(1 + column) * self.variables..]);
        }
        (self.clock, self.max_step, self.reach) = (Clock::new(time), max_step, 0.0);
    }

    #[inline]
    fn step(&mut self, end: f64) -> Result<f64, StepFailure> {
        if self.flatness.is_always_needed() {
            return self.careful_step(end);
        }
        let wanted = self.clock.until(end) * self.per_unit;
        let room = wanted.abs().min(self.max_step * self.per_unit);
        let limit = self.expansion.expand(self.clock.time(), self.reach);
        if (SHORTEST_IN_UNITS..=LONGEST_IN_UNITS).contains(&limit)
            && !self.clock.stalls(limit * self.unit)
        {
            let length = if limit < room { limit } else { room }.copysign(wanted);
            if self.expansion.advance(length).is_finite() {
                return Ok(self.accept(length, wanted, end));
            }
            self.expansion.retreat();
        }
        self.careful_step(end)
    }

    #[inline]
    fn time(&self) -> f64 {
        self.clock.time()
    }

    fn state(&self, state: &mut [f64]) {
        for (block, values) in state
            .chunks_mut(self.variables)
            .take(1 + self.columns)
            .enumerate()
        {
            for (index, value) in values.iter_mut().enumerate() {
                *value = match block {
                    0 => self.expansion.variable(index),
                    _ => self.expansion.column_variable(block - 1, index),
                };
            }
        }
    }

    fn is_native(&self) -> bool {
        self.expansion.is_native()
    }

    fn degree(&self) -> usize {
        self.expansion.order()
    }

    fn polynomials(&mut self, coefficients: &mut [f64]) {
        let components =
            (0..=self.columns).flat_map(|block| (0..self.variables).map(move |i| (block, i)));
        for (polynomial, (block, index)) in coefficients
            .chunks_exact_mut(self.degree() + 1)
            .zip(components)
        {
            match block {
                0 => self.scale_to_step(polynomial, |k| self.expansion.coefficient(index, k)),
                _ => self.scale_to_step(polynomial, |k| {
                    self.expansion.column_coefficient(block - 1, index, k)
                }),
            }
        }
    }

    fn guard_polynomials(&mut self, coefficients: &mut [f64]) -> bool {
        for (series, polynomial) in
            (self.variables..).zip(coefficients.chunks_exact_mut(self.degree() + 1))
        {
            self.scale_to_step(polynomial, |k| self.expansion.coefficient(series, k));
        }
        true
    }
}
