//! From a guess to a checked orbit: the choice of what to hold, both precisions, and the outer secant.

use epicycle_kernel::DoubleDouble;
use po_core::{Curve, Digits, Error, Groundwork, Guess, Note, PeriodicOrbit};

use super::conditions::{Conditions, Symmetry, decimal};
use super::correction::Problem;
use super::iteration::{Run, scales, widest};
use super::{Lindstedt, METHOD, Method, stalled};
use crate::fourier::{FourierCurve, Loop};

const MOST_SECANTS: usize = 30;

impl Lindstedt {
    /// The orbit near `guess`. An equilibrium, a stall and an unresolved series are errors.
    pub fn solve(&mut self, guess: &Guess) -> Result<PeriodicOrbit, Error> {
        let (method, mut groundwork) = (&mut self.method, self.options.groundwork());
        let fixed = given(&groundwork, guess);
        (method.budget, method.series) = (40 * widest(method.field.model.dimension()), None);
        let mut attempt = |guess: &Guess| {
            groundwork.try_loops(guess, |groundwork, seed| {
                method.choose(groundwork, seed, &fixed)
            })
        };
        match attempt(guess) {
            Err(error)
                if self.fallback
                    && guess.period().is_some()
                    && !self.fixed_period
                    && !error.is_bad_input() =>
            {
                let simulated = attempt(&Guess::new(guess.state()));
                simulated
                    .map(|orbit| orbit.with_note(Note::Simulated))
                    .map_err(|_| error)
            }
            outcome => outcome,
        }
    }

    /// The member of a family on which `condition` vanishes, by the secant method on the period, from
    /// the guess's period and `second_period`.
    pub fn solve_where(
        &mut self,
        guess: &Guess,
        second_period: f64,
        mut condition: impl FnMut(&PeriodicOrbit) -> f64,
    ) -> Result<PeriodicOrbit, Error> {
        let mut member = self.clone();
        (member.options, member.fixed_period) = (member.options.fix_period(), true);
        let mut orbit = member.solve(guess)?;
        let (mut value, mut period, mut stride) = (condition(&orbit), second_period, f64::INFINITY);
        for _ in 0..MOST_SECANTS {
            member = member.fix_period_at(period)?;
            let next = member.solve(&Guess::from(&orbit))?;
            let next_value = condition(&next);
            let step = next_value * (period - orbit.period()) / (value - next_value);
            let length = (step / period).abs();
            if length < 1e-14 || (stride < 1e-10 && (length > 0.5 * stride || length.is_nan())) {
                self.method = member.method;
                return Ok(next);
            }
            if !length.is_finite() {
                return Err(stalled("the condition does not change along the family"));
            }
            (orbit, value, stride) = (next, next_value, length);
            period += step.clamp(-0.1 * period, 0.1 * period);
        }
        Err(stalled(format!(
            "the condition is still {value:.1e} after {MOST_SECANTS} secant steps"
        )))
    }

    /// One iteration as printed: a whole step in the model's units, at the curve's width, then the
    /// filter and the symmetries. A fixed period is the curve's own.
    pub fn iterate(&mut self, curve: &FourierCurve) -> Result<FourierCurve, Error> {
        let (groundwork, model) = (self.options.groundwork(), &self.method.field.model);
        let mut conditions = given(&groundwork, &Guess::new([]));
        conditions.period =
            (self.fixed_period || !model.is_autonomous()).then(|| curve.duration().into());
        self.method.check(curve)?;
        let scales = vec![1.0; model.dimension()];
        let problem = self.method.problem(&conditions, &scales);
        let correction = problem.correction(&curve.shape, &problem.residual(&curve.shape)?)?;
        let next = problem.corrected(&curve.shape, &correction, 1.0);
        let period = next.period();
        match period > 0.0 && period.is_finite() {
            true => Ok(FourierCurve::new(next, period)),
            false => Err(stalled("the step leaves no positive frequency")),
        }
    }
}

/// What the user has fixed.
fn given(groundwork: &Groundwork, guess: &Guess) -> Conditions {
    let level = |index: usize| Some((index, decimal(groundwork.fixed_level(index)?)));
    Conditions {
        period: groundwork.fixed_period(guess).map(decimal),
        variables: groundwork
            .fixed_variables()
            .into_iter()
            .map(|(i, value)| (i, decimal(value)))
            .collect(),
        levels: (0..groundwork.model().conserved().len())
            .filter_map(level)
            .collect(),
    }
}

impl Method {
    fn problem<'a>(&'a self, conditions: &'a Conditions, scales: &'a [f64]) -> Problem<'a> {
        Problem {
            field: &self.field,
            conditions,
            symmetries: &self.symmetries,
            scales,
            filter: self.filter,
        }
    }

    /// In a family of which no member is picked, holds the seed's first conserved quantity, or else its period.
    fn choose(
        &mut self,
        groundwork: &mut Groundwork,
        seed: &dyn Curve,
        fixed: &Conditions,
    ) -> Result<PeriodicOrbit, Error> {
        let model = &self.field.model;
        let is_picked =
            fixed.period.is_some() || !fixed.levels.is_empty() || fixed.variables.len() > 1;
        if is_picked || model.conserved().is_empty() || !model.is_autonomous() {
            return self.find(groundwork, seed, fixed.clone());
        }
        let mut start = seed.state(0.0);
        fixed
            .variables
            .iter()
            .for_each(|&(i, value)| start[i] = value.hi());
        let levels = vec![(
            0,
            decimal(model.conserved_values(model.initial_time(), &start)?[0]),
        )];
        let period = Some(decimal(seed.duration()));
        self.find(
            groundwork,
            seed,
            Conditions {
                levels,
                ..fixed.clone()
            },
        )
        .or_else(|error| {
            self.find(
                groundwork,
                seed,
                Conditions {
                    period,
                    ..fixed.clone()
                },
            )
            .map_err(|_| error)
        })
        .map(|orbit| orbit.with_note(Note::Family))
    }

    fn find(
        &mut self,
        groundwork: &mut Groundwork,
        seed: &dyn Curve,
        mut conditions: Conditions,
    ) -> Result<PeriodicOrbit, Error> {
        let model = &self.field.model;
        let forced = |period: f64| {
            let tick = model
                .extended_forcing_period()
                .filter(|_| !model.is_autonomous());
            tick.map(|tick| tick * (period / tick.hi()).round().max(1.0))
        };
        conditions.period = forced(seed.duration()).or(conditions.period);
        for symmetry in &self.symmetries {
            if let Symmetry::Linear(symmetry) = symmetry {
                symmetry.invariants(model, seed, &vec![0.0; model.dimension()])?;
            }
        }
        let scales = scales(groundwork, seed)?;
        self.history.clear();
        let mut run = Run {
            problem: Problem {
                field: &self.field,
                conditions: &conditions,
                symmetries: &self.symmetries,
                scales: &scales,
                filter: self.filter,
            },
            width: self.width,
            tolerance: if self.extended { 0.0 } else { self.tolerance },
            history: &mut self.history,
            budget: &mut self.budget,
        };
        let first = run.first::<f64>(seed);
        let (shape, _) = run.converge(groundwork, first)?;
        let mut curve = run.curve(&shape);
        let mut orbit = groundwork.conclude(METHOD, curve.clone())?;
        if self.extended {
            // The orbit may be one lap of the loop.
            let conditions = Conditions {
                period: forced(orbit.period()).or(conditions.period),
                ..conditions.clone()
            };
            let mut run = Run {
                problem: Problem {
                    conditions: &conditions,
                    ..run.problem
                },
                ..run
            };
            let width = run.width.unwrap_or(2 * shape.width());
            let mut first = Loop::<DoubleDouble>::through(model, orbit.curve(), width)
                .map(|_, series| series.filtered(self.filter.max(0.5)));
            first.frequency = conditions
                .period
                .map_or(first.frequency, |period| DoubleDouble::PI * 2.0 / period);
            *run.budget = 40 * widest(scales.len()).max(width);
            let (shape, size) = run.converge(groundwork, first)?;
            let mut start = shape.start();
            conditions
                .variables
                .iter()
                .for_each(|&(i, value)| start[i] = value);
            curve = run.curve(&shape);
            let digits = Digits::new(conditions.period.unwrap_or(shape.period()), start);
            let refined = groundwork
                .conclude(METHOD, curve.clone())?
                .with_digits(digits, 3.0 * size.max(1e-30));
            orbit = orbit
                .notes()
                .iter()
                .copied()
                .fold(refined, PeriodicOrbit::with_note);
        }
        if curve.duration() > 1.5 * orbit.period() {
            let lap = Loop::through(model, orbit.curve(), curve.shape.width());
            curve = FourierCurve::new(
                lap.map(|_, series| series.filtered(self.filter)),
                orbit.period(),
            );
        }
        self.series = Some(curve);
        Ok(orbit)
    }
}
