//! Asking for a diagram.

use std::ops::ControlFlow;
use std::sync::Arc;

use epicycle_model::{Kind, Model};
use po_collocation::{Cycle, Scalar};
use po_core::PeriodicOrbit;

use crate::explore::Explorer;
use crate::family::Seed;
use crate::setting::{Axis, Setting};
use crate::{Branch, Diagram, Error, cycles, equilibria, invariants, jumps, maps};

const DEFAULT_DEPTH: usize = 2;
const DEFAULT_TOLERANCE: f64 = 1e-7;

type BoxedObserver<'a> = Box<dyn FnMut(&Progress) -> ControlFlow<()> + 'a>;

/// How far a diagram has come, as told to an observer after every step.
#[derive(Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The finished branches, and all special points so far.
    pub diagram: &'a Diagram,
    /// The branch being followed.
    pub branch: &'a Branch,
    /// At most how many known branches have yet to be started.
    pub waiting: usize,
}

/// Computes a [`Diagram`] from a model and a range.
#[must_use]
pub struct Continuation<'a> {
    setting: Setting,
    depth: usize,
    observer: BoxedObserver<'a>,
}

impl<'a> Continuation<'a> {
    /// Varies `name` between `low` and `high`. It is a parameter of the model, one of its conserved
    /// quantities, or `period` along a conservative family.
    pub fn new(model: &Model, name: &str, low: f64, high: f64) -> Result<Self, Error> {
        let setting = Setting {
            model: model.clone(),
            axes: vec![axis(model, name, low, high)?],
            tolerance: DEFAULT_TOLERANCE,
        };
        Ok(Self {
            setting,
            depth: DEFAULT_DEPTH,
            observer: Box::new(|_| ControlFlow::Continue(())),
        })
    }

    /// Also follows each fold, Hopf point, flip and torus point as a second parameter varies.
    pub fn second_parameter(mut self, name: &str, low: f64, high: f64) -> Result<Self, Error> {
        let model = &self.setting.model;
        let index = model.parameter_index(name)?;
        let second = axis(model, name, low, high)?;
        if second.scalar == self.setting.axes[0].scalar {
            return Err(Error::Input(format!("`{name}` is varied twice")));
        }
        check_start(&second, model.parameters()[index])?;
        self.setting.axes.truncate(1);
        self.setting.axes.push(second);
        Ok(self)
    }

    /// Depth 0 is the first branch alone, 1 adds those born on it, and so on. The default is 2.
    pub fn depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    /// The relative error allowed anywhere on a cycle, by default 1e-7. Parameters and periods are
    /// far more accurate than that, since collocation at Gauss points is superconvergent.
    pub fn tolerance(mut self, tolerance: f64) -> Result<Self, Error> {
        if !(1e-11..=1e-3).contains(&tolerance) {
            return Err(Error::Input(format!(
                "the tolerance of a diagram must lie between 1e-11 and 1e-3, not {tolerance:e}"
            )));
        }
        self.setting.tolerance = tolerance;
        Ok(self)
    }

    /// Calls `observer` after every step. If it breaks, the diagram is returned as far as it has come.
    pub fn observer(self, observer: impl FnMut(&Progress) -> ControlFlow<()> + 'a) -> Self {
        Self {
            observer: Box::new(observer),
            ..self
        }
    }

    /// The diagram that grows from a periodic orbit of the model.
    pub fn run_from_orbit(self, orbit: &PeriodicOrbit) -> Result<Diagram, Error> {
        let (model, first) = (orbit.model(), &self.setting.axes[0]);
        let value = match first.scalar {
            Scalar::Parameter(index) => model.parameters()[index],
            Scalar::Level(index) => {
                model.conserved_values(model.initial_time(), orbit.state())?[index]
            }
            _ => orbit.period(),
        };
        check_start(first, value)?;
        let setting = self.prepared(orbit.state())?;
        let seed = if model.kind() == Kind::Map {
            maps::from_orbit(&setting, orbit)?
        } else if let Some(obstacle) = jumps::obstacle(model, orbit.state()) {
            return Err(Error::Input(obstacle));
        } else {
            cycles::from_cycle(&setting, Cycle::from_orbit(orbit))
        };
        Ok(self.explore(&setting, vec![seed]))
    }

    /// The diagram that grows from the equilibrium near `state`, or from a map's fixed point. If a
    /// conserved quantity or the period is varied and that equilibrium is a centre, it grows from
    /// the cycles round it.
    pub fn run_from_equilibrium(self, state: &[f64]) -> Result<Diagram, Error> {
        let (model, first) = (&self.setting.model, &self.setting.axes[0]);
        model.evaluate(model.initial_time(), state)?;
        if let Scalar::Parameter(index) = first.scalar {
            check_start(first, model.parameters()[index])?;
        }
        check_unforced(&self.setting)?;
        let setting = self.prepared(state)?;
        let seeds = match model.kind() {
            Kind::Map => vec![maps::from_fixed_point(&setting, state)?],
            _ => equilibria::first_seeds(&setting, state)?,
        };
        Ok(self.explore(&setting, seeds))
    }

    /// The setting, with the model's linear conservation laws declared.
    fn prepared(&self, state: &[f64]) -> Result<Arc<Setting>, Error> {
        let model = invariants::declare_linear(&self.setting, state)?;
        Ok(Arc::new(Setting {
            model,
            ..self.setting.clone()
        }))
    }

    fn explore(mut self, setting: &Setting, seeds: Vec<Seed>) -> Diagram {
        Explorer::new(setting, self.depth, &mut *self.observer).run(seeds)
    }
}

fn axis(model: &Model, name: &str, low: f64, high: f64) -> Result<Axis, Error> {
    let (scalar, name) = match (model.parameter_index(name), model.conserved_index(name)) {
        (Ok(index), _) => (
            Scalar::Parameter(index),
            model.parameter_names()[index].as_str(),
        ),
        (_, Ok(index)) => (Scalar::Level(index), model.conserved()[index].name()),
        _ if name == "period" && !model.conserved().is_empty() => (Scalar::Period, name),
        _ if name == "period" => {
            let advice = "declare one with `conserved NAME = ...`, or vary a parameter such as the forcing frequency";
            return Err(Error::Input(format!(
                "the period can be varied only where a quantity is conserved; {advice}"
            )));
        }
        (Err(unknown), _) => return Err(unknown.into()),
    };
    if !((high - low).is_finite() && low != high) {
        return Err(Error::Input(format!(
            "the range of `{name}` needs two different finite ends, not {low} and {high}"
        )));
    }
    Ok(Axis {
        name: name.into(),
        scalar,
        low: low.min(high),
        high: low.max(high),
    })
}

/// Refuses a periodic forcing, even one that only the varied parameters switch on.
fn check_unforced(setting: &Setting) -> Result<(), Error> {
    let mut varied = setting.model.clone();
    for axis in &setting.axes {
        if let Scalar::Parameter(_) = axis.scalar {
            varied.set_parameter(&axis.name, axis.low + 0.618 * (axis.high - axis.low))?;
        }
    }
    match setting.model.forcing_period().or(varied.forcing_period()) {
        None => Ok(()),
        Some(period) => Err(Error::Input(format!(
            "the model is forced with period {period}, so it has no branch of equilibria; start from a cycle by giving that period or a multiple of it, or set the forcing to zero"
        ))),
    }
}

pub(crate) fn check_start(axis: &Axis, value: f64) -> Result<(), Error> {
    match axis.contains(value) {
        true => Ok(()),
        false => Err(Error::OutsideRange {
            name: axis.name.clone(),
            value,
            low: axis.low,
            high: axis.high,
        }),
    }
}
