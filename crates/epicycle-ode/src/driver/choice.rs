//! The automatic choice of method.
//!
//! Now and then the step is compared with the Jacobian's dominant eigenvalue. Costs are estimated
//! from counts of operations, never from a clock, so a run always repeats exactly.

use super::code::{Formula, scramble};
use super::regime::Regime;
use super::{Driver, Settings};
use crate::accuracy::larger;
use crate::dop853::Dop853Stepper;
use crate::map::MapStepper;
use crate::pulses::Watchful;
use crate::radau::Radau;
use crate::stepper::{StepFailure, Stepper};
use crate::taylor::{Taylor, order_for};
use crate::{Error, Failure, Method};

/// Steps before the first review, and at most between two while nothing changes.
const FIRST_REVIEW: u64 = 64;
const RAREST_REVIEW: u64 = 2048;
/// Steps between reviews of the stiff method, whose steps cost far more than a review.
const STIFF_REVIEW: u64 = 6;
/// The operations beyond which DOP853 is several times as fast as an interpreted series.
const HUGE_MODEL: usize = 5000;
/// The most switches for which every way of sliding gets a series of its own.
const FEW_SWITCHES: usize = 4;

/// A kind of stepper. The order is that of [`Statistics`](crate::Statistics).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Engine {
    Taylor,
    Dop853,
    Radau,
    Map,
}

impl Engine {
    pub fn tolerance(self, settings: &Settings) -> f64 {
        let (default, tightest) = match self {
            Self::Taylor | Self::Map => (1e-15, 1e-18),
            Self::Dop853 => (1e-14, 1e-15),
            Self::Radau => (1e-13, 1e-14),
        };
        settings
            .tolerance
            .map_or(default, |tolerance| tolerance.max(tightest))
    }

    pub fn build(self, regime: &Regime, settings: &Settings) -> Option<Box<dyn Stepper>> {
        let (field, tolerance, backend) =
            (&regime.field, self.tolerance(settings), settings.backend);
        let stepper: Box<dyn Stepper> = match self {
            Self::Taylor => Box::new(Taylor::new(field, tolerance, backend).ok()?),
            Self::Dop853 => Box::new(Dop853Stepper::new(field, tolerance, backend)),
            Self::Radau => Box::new(Radau::new(field, tolerance, backend)),
            Self::Map => return Some(Box::new(MapStepper::new(field, backend))),
        };
        Some(Watchful::around(stepper, field, self != Self::Taylor))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Choice {
    /// The count of steps at which to look at the method again.
    pub next_review: u64,
    /// A step shorter than this calls for a look at the denominators.
    pub shortest: f64,
    /// Whether the series keeps leaving its branch without getting anywhere.
    pub at_branch_point: bool,
    interval: u64,
    /// The count of steps when the method last changed.
    since: u64,
    /// When the stiff method took over, and what a unit of time had cost until then.
    stiff_since: (f64, f64),
    /// How often the stiff method has failed to pay, and the series to exist, in a row.
    setbacks: [u32; 2],
    /// The methods that have failed at about this point.
    failed: [bool; 4],
    /// The first failure among those.
    failure: Option<StepFailure>,
}

impl Choice {
    pub fn forgive(&mut self) {
        (self.failed, self.failure) = ([false; 4], None);
    }
}

impl Driver {
    pub(super) fn choose_first(&mut self) {
        self.choice = Choice {
            next_review: FIRST_REVIEW,
            interval: FIRST_REVIEW,
            shortest: 1e-8 * (self.end - self.point.time).abs(),
            ..Choice::default()
        };
        self.engine = self.first_engine();
        if self.engine == Engine::Map {
            (self.choice.next_review, self.choice.shortest) = (u64::MAX, 0.0);
        }
    }

    fn first_engine(&mut self) -> Engine {
        match self.code.system.settings.method {
            _ if self.code.system.is_map => Engine::Map,
            Method::Auto => self.explicit_engine(),
            Method::Taylor => Engine::Taylor,
            Method::Dop853 => Engine::Dop853,
            Method::Radau => Engine::Radau,
        }
    }

    /// Taylor, unless the model has no recurrence, is too large for its machine code, or slides in
    /// too many ways to compile a series for each.
    fn explicit_engine(&mut self) -> Engine {
        if self.regime > 0 && self.code.system.switches() > FEW_SWITCHES {
            return Engine::Dop853;
        }
        let is_huge = self.code.regime(self.regime).operations > HUGE_MODEL;
        match self.code.stepper(self.regime, Engine::Taylor) {
            Some((taylor, _)) if !is_huge || taylor.is_native() => Engine::Taylor,
            _ => Engine::Dop853,
        }
    }

    /// Compiles the method that runs will start with.
    pub fn prepare(&mut self) -> Result<(), Error> {
        let engine = self.first_engine();
        let missing = self.code.stepper(0, engine).is_none();
        Error::unless(
            !missing || self.code.system.settings.method == Method::Auto,
            || "the Taylor method has no recurrence for Bessel functions; use another".into(),
        )
    }

    /// Chooses again among the explicit methods, once the sliding has changed.
    pub(super) fn enter_regime(&mut self) {
        if self.code.system.settings.method == Method::Auto && self.engine != Engine::Radau {
            self.engine = self.explicit_engine();
        }
    }

    fn change_to(&mut self, engine: Engine, step: f64, interval: u64) {
        let steps = self.record.statistics.steps();
        (self.engine, self.restart) = (engine, Some(step));
        (self.choice.since, self.choice.interval) = (steps, interval);
        self.choice.next_review = steps + interval;
    }

    /// Turns to a method that has not yet failed here, or says why there is no way on.
    pub(super) fn fall_back(&mut self, failure: Option<StepFailure>) -> Result<(), Failure> {
        let (choice, steps) = (&mut self.choice, self.record.statistics.steps());
        if steps > choice.since + 4 {
            choice.forgive();
            choice.setbacks[1] = 0;
        }
        choice.failed[self.engine as usize] = true;
        if self.engine == Engine::Taylor {
            choice.setbacks[1] += 1;
        }
        let automatic =
            self.code.system.settings.method == Method::Auto && self.engine != Engine::Map;
        if self.engine != Engine::Taylor || !automatic {
            choice.failure = choice.failure.or(failure);
        }
        let untried = [Engine::Dop853, Engine::Radau]
            .into_iter()
            .find(|&engine| !choice.failed[engine as usize]);
        let (wait, failure) = (4 << choice.setbacks[1].min(30), choice.failure);
        match untried.filter(|_| automatic) {
            // Where the cause is plain, an implicit method would only find it again.
            Some(Engine::Radau) if self.diagnose().is_some() => {}
            Some(engine) => {
                self.change_to(engine, 0.0, wait.min(FIRST_REVIEW));
                return Ok(());
            }
            None => {}
        }
        Err(self.diagnose().unwrap_or(match failure {
            Some(StepFailure::NonFinite) if self.engine == Engine::Taylor => Failure::NoSeries,
            Some(StepFailure::NonFinite) => Failure::NotFinite,
            _ => Failure::StepTooShort,
        }))
    }

    /// Changes the method if another promises to be cheaper.
    pub(super) fn review(&mut self) -> Result<(), Failure> {
        let steps = self.record.statistics.steps();
        let (step, left) = (self.last.length.abs(), (self.end - self.point.time).abs());
        let settings = &self.code.system.settings;
        let (method, step_limit) = (settings.method, settings.step_limit);
        let choice = &mut self.choice;
        let stint = steps - choice.since;
        choice.interval = match self.engine {
            Engine::Radau if method == Method::Auto => STIFF_REVIEW,
            _ => (2 * choice.interval).min(RAREST_REVIEW),
        };
        choice.next_review = steps + choice.interval;
        if method == Method::Radau {
            return Ok(());
        }

        let eigenvalue = self.dominant_eigenvalue();
        if self.engine == Engine::Radau {
            let explicit = if self.choice.setbacks[1] > 1 {
                Engine::Dop853
            } else {
                self.explicit_engine()
            };
            let explicit_step = (self.stability_limit(explicit) / eigenvalue).min(2.0 * step);
            if self.cost(explicit) / explicit_step < 0.7 * self.cost(Engine::Radau) / step {
                let (start, price) = self.choice.stiff_since;
                let saved = (self.point.time - start).abs() * price;
                let has_paid = saved > stint as f64 * self.cost(Engine::Radau);
                let setbacks = &mut self.choice.setbacks[0];
                *setbacks = if has_paid { 0 } else { *setbacks + 1 };
                let wait = (FIRST_REVIEW / 2) << (*setbacks).min(7);
                self.change_to(explicit, 0.0, wait);
            }
            return Ok(());
        }

        // A step far beyond the limit means that the stiff modes are not excited at all.
        let is_stiff =
            (0.4..4.0).contains(&(step * eigenvalue / self.stability_limit(self.engine)));
        if method != Method::Auto {
            let hopeless =
                is_stiff && stint > 16 * RAREST_REVIEW && left / step > 10.0 * step_limit as f64;
            return if hopeless {
                Err(Failure::Stiff)
            } else {
                Ok(())
            };
        }
        if is_stiff && left / step * self.cost(self.engine) > 20.0 * self.cost(Engine::Radau) {
            self.choice.stiff_since = (self.point.time, self.cost(self.engine) / step);
            let trial = STIFF_REVIEW * u64::from(1 + self.choice.setbacks[0].min(7));
            self.change_to(Engine::Radau, 4.0 * step, trial);
        } else if self.engine == Engine::Dop853
            && stint >= 4 << self.choice.setbacks[1].min(30)
            && self.explicit_engine() == Engine::Taylor
        {
            self.change_to(Engine::Taylor, 0.0, FIRST_REVIEW);
        }
        Ok(())
    }

    fn taylor_order(&self) -> f64 {
        order_for(Engine::Taylor.tolerance(&self.code.system.settings)) as f64
    }

    /// How far an explicit method's region of stability reaches along the negative real axis.
    fn stability_limit(&self, engine: Engine) -> f64 {
        match engine {
            Engine::Taylor => 1.4 + 0.37 * self.taylor_order(),
            _ => 6.4,
        }
    }

    /// Roughly the nanoseconds that a step takes.
    fn cost(&mut self, engine: Engine) -> f64 {
        let layout = self.point.layout;
        let (n, columns) = (layout.variables as f64, layout.columns() as f64);
        let operations = self.code.regime(self.regime).operations as f64;
        let evaluation = 5.0 + 0.4 * operations;
        match engine {
            Engine::Taylor => {
                let order = self.taylor_order();
                (30.0 + operations * order * (0.1 + 0.015 * order)) * (1.0 + 0.6 * columns)
            }
            Engine::Radau => {
                let algebra = self
                    .code
                    .stepper(self.regime, engine)
                    .map(|(stepper, _)| stepper.algebra_cost());
                algebra.unwrap_or(f64::INFINITY) + 20.0 * evaluation * (1.0 + columns)
            }
            _ => (12.0 * evaluation + 80.0 * n) * (1.0 + columns),
        }
    }

    /// The modulus of the Jacobian's dominant eigenvalue, to some percent, by power iteration.
    fn dominant_eigenvalue(&mut self) -> f64 {
        let largest = |vector: &[f64]| vector.iter().map(|x| x.abs()).fold(0.0, larger);
        let [vector, sizes] = &mut self.vectors;
        let floor = larger(1e-100, 1e-13 * largest(self.point.state()));
        for (size, value) in sizes.iter_mut().zip(self.point.state()) {
            *size = value.abs() + floor;
        }
        scramble(sizes, vector);
        let mut growth = 1.0;
        for iteration in 0..10 {
            let image = self.code.slopes(
                self.regime,
                Formula::Rates,
                &self.point,
                (vector, 0.0, None),
            );
            let norm = largest(image);
            if !norm.is_normal() {
                return 0.0;
            }
            vector
                .iter_mut()
                .zip(image)
                .for_each(|(entry, x)| *entry = x / norm);
            if iteration >= 6 {
                growth *= norm;
            }
        }
        growth.sqrt().sqrt()
    }
}
