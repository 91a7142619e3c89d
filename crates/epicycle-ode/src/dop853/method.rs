//! One step of DOP853, its error control and its dense output.

use epicycle_kernel::Real;

use super::Rates;
use super::coefficients::{FIFTH_ORDER_ERROR, STAGES, THIRD_ORDER};
use super::tableau::{Combination, TABLEAU, Tableau, combine, times};
use crate::accuracy::{Accuracy, first_step, larger};
use crate::noise::NoiseProbe;
use crate::stepper::StepFailure;

/// The degree of the dense output.
pub(super) const DEGREE: usize = 7;
/// The stage that holds the rates at the end of the step.
const LAST: usize = 12;
/// The step times the dominant eigenvalue beyond which a step counts as limited by stability. The
/// method is stable up to 6.4 on the real axis.
const STIFF_PRODUCT: f64 = 4.5;
/// The most evaluations between two measurements of the noise.
const NOISE_INTERVAL: u64 = 300;

#[derive(Clone, Debug)]
pub(super) struct Core<T, F> {
    pub rates: F,
    pub accuracy: Accuracy,
    pub max_step: f64,
    /// The length of the next step, or 0 if it is still to be chosen.
    pub proposal: f64,
    pub time: T,
    pub state: Vec<T>,
    pub last_time: T,
    pub last_step: T,
    pub evaluations: u64,
    /// The count of evaluations at which to measure the noise again.
    noise_due: u64,
    probe: NoiseProbe<T>,
    variables: usize,
    last_state: Vec<T>,
    /// What rounding has dropped from the state.
    carry: Vec<T>,
    stages: Vec<T>,
    argument: Vec<T>,
    increment: Vec<T>,
    /// How many stages are known. Stage `LAST` alone is valid when this is 1.
    known: usize,
    stiff_steps: u32,
}

impl<T: Real, F: Rates<T>> Core<T, F> {
    pub fn new(rates: F, variables: usize, length: usize, tolerance: f64) -> Self {
        let zero = T::from_f64(0.0);
        let vector = vec![zero.clone(); length];
        Self {
            rates,
            accuracy: Accuracy::new(tolerance, variables, length),
            max_step: f64::INFINITY,
            proposal: 0.0,
            time: zero.clone(),
            state: vector.clone(),
            last_time: zero.clone(),
            last_step: zero.clone(),
            evaluations: 0,
            noise_due: 0,
            probe: NoiseProbe::new(length),
            variables,
            last_state: vector.clone(),
            carry: vector.clone(),
            stages: vec![zero; 16 * length],
            argument: vector.clone(),
            increment: vector,
            known: 0,
            stiff_steps: 0,
        }
    }

    pub fn restart(&mut self, time: T, state: &[T]) {
        self.state.clone_from_slice(state);
        self.carry.fill(T::from_f64(0.0));
        (self.last_time, self.time) = (time.clone(), time);
        self.last_step = T::from_f64(0.0);
        (
            self.proposal,
            self.known,
            self.stiff_steps,
            self.evaluations,
        ) = (0.0, 0, 0, 0);
        self.noise_due = NOISE_INTERVAL;
        self.probe.reset();
        self.accuracy.reset(state);
    }

    pub fn is_stiff(&self) -> bool {
        self.stiff_steps >= 15
    }

    /// Takes one step towards `end`, and returns its length.
    pub fn step(&mut self, end: &T) -> Result<f64, StepFailure> {
        let (table, n) = (&*TABLEAU, self.state.len());
        let (first, rest) = self.stages.split_at_mut(n);
        if self.known == 0 {
            self.rates.rates(self.time.clone(), &self.state, first);
            self.evaluations += 1;
        } else {
            first.clone_from_slice(&rest[(LAST - 1) * n..][..n]);
        }
        (self.known, self.last_time) = (0, self.time.clone());
        self.last_step = T::from_f64(0.0);
        if !first.iter().all(|rate| rate.value().is_finite()) {
            return Err(StepFailure::NonFinite);
        }
        let span = (end.clone() - self.time.clone()).value();
        if self.proposal == 0.0 {
            let state = &self.state[..self.variables];
            self.proposal = first_step(state, first, self.time.value(), span.abs());
        }

        let (mut length, mut growth) = (self.proposal.min(self.max_step), 6.0);
        let mut failure = StepFailure::Collapsed;
        let mut rejected = f64::INFINITY;
        // Noise can hold steps short without ever having one rejected.
        if self.evaluations >= self.noise_due {
            self.measure_noise(length.min(span.abs()));
        }
        loop {
            let last = length >= span.abs();
            let time = if last {
                end.clone()
            } else {
                self.time.clone() + length.copysign(span)
            };
            let step = time.clone() - self.time.clone();
            let taken = step.value().abs();
            if taken == 0.0 || taken >= rejected {
                return Err(failure);
            }
            let error = self.attempt(table, &step);
            let factor = 0.85 / error.sqrt().sqrt().sqrt();
            if error <= 1.0 && self.finish(time, &step) {
                let next = taken * factor.min(growth);
                self.proposal = if last { next.max(length) } else { next };
                return Ok(step.value());
            }
            if error > 1.0 && error.is_finite() {
                (length, failure) = (taken * factor.max(0.2), StepFailure::Collapsed);
                self.measure_noise(length);
            } else {
                (length, failure) = (taken * 0.25, StepFailure::NonFinite);
            }
            (growth, rejected) = (1.0, taken);
        }
    }

    /// Computes the stages and the increment, and returns the error over the allowed error.
    fn attempt(&mut self, table: &Tableau, step: &T) -> f64 {
        let n = self.state.len();
        macro_rules! stages {
            ($($stage:literal)*) => { $(self.stage::<$stage>(table, step);)* };
        }
        stages!(1 2 3 4 5 6 7 8 9 10 11);
        self.evaluations += LAST as u64 - 1;
        let solution = Combination::new(STAGES[LAST], &table.stages[LAST], &self.stages, n);
        for (i, increment) in self.increment[..n].iter_mut().enumerate() {
            *increment = solution.component(i) * step.clone();
        }
        let errors = Combination::new(FIFTH_ORDER_ERROR, &table.fifth_order_error, &self.stages, n);
        let third_order = Combination::new(THIRD_ORDER, &table.third_order, &self.stages, n);

        let (h, mut worst) = (step.value(), 0.0);
        for block in 0..n / self.variables {
            self.accuracy.weigh(block, |i| {
                let start = self.state[i].value();
                larger(start.abs(), (start + self.increment[i].value()).abs())
            });
            let (mut fifth, mut third) = (0.0, 0.0);
            for i in block * self.variables..(block + 1) * self.variables {
                let weight = self.accuracy.weights[i];
                let error = errors.component(i).value() * h;
                let rough = third_order.component(i) * step.clone();
                let rough = (rough - self.increment[i].clone()).value();
                if !(error + rough + self.state[i].value() + self.increment[i].value()).is_finite()
                {
                    return f64::NAN;
                }
                fifth = larger(fifth, (error * weight).abs().min(1e100));
                third = larger(third, (rough * weight).abs().min(1e100));
            }
            worst = larger(
                worst,
                fifth * fifth / (fifth * fifth + 0.01 * third * third).sqrt(),
            );
        }
        worst
    }

    #[inline]
    fn stage<const STAGE: usize>(&mut self, table: &Tableau, step: &T) {
        let n = self.state.len();
        let (known, next) = self.stages.split_at_mut(STAGE * n);
        let sum = Combination::new(STAGES[STAGE], &table.stages[STAGE], known, n);
        let (argument, state, carry) =
            (&mut self.argument[..n], &self.state[..n], &self.carry[..n]);
        for i in 0..n {
            argument[i] = state[i].clone() + carry[i].clone().add_product(step, &sum.component(i));
        }
        let time = self.time.clone() + times(step, table.nodes[STAGE]);
        self.rates.rates(time, argument, &mut next[..n]);
    }

    /// Moves to the end of the step, unless the rates there are not finite.
    fn finish(&mut self, time: T, step: &T) -> bool {
        let n = self.state.len();
        for (i, new) in self.last_state.iter_mut().enumerate() {
            *new = self.state[i].clone() + (self.increment[i].clone() + self.carry[i].clone());
        }
        let rates = &mut self.stages[LAST * n..][..n];
        self.rates.rates(time.clone(), &self.last_state, rates);
        self.evaluations += 1;
        if !rates.iter().all(|rate| rate.value().is_finite()) {
            return false;
        }
        std::mem::swap(&mut self.state, &mut self.last_state);
        for (i, carry) in self.carry.iter_mut().enumerate() {
            let moved = self.state[i].clone() - self.last_state[i].clone();
            *carry = (self.increment[i].clone() + carry.clone()) - moved;
        }
        (self.time, self.last_step, self.known) = (time, step.clone(), LAST + 1);
        self.accuracy.accept(&self.state);
        self.watch_stiffness(step.value());
        true
    }

    /// The last two stages lie at the same time, so their difference shows the dominant eigenvalue.
    fn watch_stiffness(&mut self, step: f64) {
        let n = self.state.len();
        let (mut rates, mut states) = (0.0, 0.0);
        for (i, weight) in self.accuracy.weights[..self.variables].iter().enumerate() {
            let distance = |a: &T, b: &T| (a.clone() - b.clone()).value().abs() * weight;
            let (a, b) = (&self.stages[LAST * n + i], &self.stages[(LAST - 1) * n + i]);
            rates = larger(rates, distance(a, b));
            states = larger(states, distance(&self.state[i], &self.argument[i]));
        }
        self.stiff_steps = if rates * step.abs() > STIFF_PRODUCT * states {
            (self.stiff_steps + 1).min(30)
        } else {
            self.stiff_steps.saturating_sub(1)
        };
    }

    fn measure_noise(&mut self, step: f64) {
        self.probe.measure(&mut self.rates, &self.time, &self.state);
        let mut interval = NOISE_INTERVAL;
        for block in 0..self.state.len() / self.variables {
            let sample = |i| self.probe.sample(i).map(|noise| step * noise);
            // Where noise sets the step, it must be followed closely.
            if self.accuracy.note_noise(block, &self.state, sample) {
                interval = NOISE_INTERVAL / 10;
            }
        }
        self.evaluations += NoiseProbe::<T>::EVALUATIONS;
        self.noise_due = self.evaluations + interval;
    }

    /// Component `i` over the last step, in rising powers of the fraction of the step.
    pub fn polynomial(&mut self, i: usize) -> [T; DEGREE + 1] {
        let (table, n, step) = (&*TABLEAU, self.state.len(), self.last_step.clone());
        for stage in self.known..16 {
            let (known, next) = self.stages.split_at_mut(stage * n);
            for (j, argument) in self.argument.iter_mut().enumerate() {
                let sum = combine(&table.stages[stage], known, n, j);
                *argument = self.last_state[j].clone().add_product(&step, &sum);
            }
            let time = self.last_time.clone() + times(&step, table.nodes[stage]);
            self.rates.rates(time, &self.argument, &mut next[..n]);
            self.evaluations += 1;
        }
        self.known = 16;

        let change = self.increment[i].clone();
        let start = step.clone() * self.stages[i].clone() - change.clone();
        let end = change.clone() - step.clone() * self.stages[LAST * n + i].clone();
        let [a, b, c, d] = table.dense.each_ref().map(|weights| {
            // The extra stages may leave the domain that the step itself kept to. The cubic
            // through both ends then remains.
            let term = combine(weights, &self.stages, n, i) * step.clone();
            if term.value().is_finite() {
                term
            } else {
                T::from_f64(0.0)
            }
        });
        // The published form nests the factors s and 1 - s in turn.
        let nested = [
            c,
            b,
            a,
            end - start.clone(),
            start,
            change,
            self.last_state[i].clone(),
        ];
        let mut powers = std::array::from_fn(|_| T::from_f64(0.0));
        powers[0] = d;
        for (level, term) in nested.into_iter().enumerate() {
            if level % 2 == 0 {
                powers.rotate_right(1);
                powers[0] = term;
            } else {
                for k in (1..=DEGREE).rev() {
                    powers[k] = powers[k].clone() - powers[k - 1].clone();
                }
                powers[0] = powers[0].clone() + term;
            }
        }
        powers
    }
}
