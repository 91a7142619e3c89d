//! Predictions and corrections, by either scheme.

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use epicycle_model::Model;

use super::Cycle;
use super::cartesian::Cartesian;
use super::mechanics::Layout;
use super::reduced::Reduction;
use super::scheme::{Scheme, Trial, Varied, failed};
use crate::Error;

/// The relative closure at which to stop, and the largest that rounding errors may excuse.
const CLOSED: f64 = 2e-14;
pub(super) const ROUNDING: f64 = 1e-9;
/// The longest correction, relative to the orbit's size.
const LONGEST: f64 = 0.3;
/// The corrections allowed from a user's guess.
pub(super) const PATIENT: usize = 40;
/// An orbit this small, relative to its guess, has shrunk to an equilibrium or to no time at all.
const COLLAPSED: f64 = 1e-4;

/// How the variations are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The intrinsic scheme, with Cartesian variations rotated into the frame at both ends.
    #[default]
    Practical,
    /// The intrinsic scheme, with the equations (34) and (35) themselves. They are singular wherever
    /// the speed vanishes, or the curvature of an orbit that is not planar.
    Frenet,
    /// The general scheme, for any flow, forced or not. Conserved quantities that are not varied are held.
    Cartesian,
    /// The same with the period held in their place: the families (18).
    CartesianFixedPeriod,
}

/// Corrects periodic orbits, and follows them as a parameter or the energy changes.
pub struct Follower {
    pub(super) model: Model,
    pub(super) varied: Varied,
    pub(super) method: Method,
    pub(super) scheme: Box<dyn Scheme>,
}

impl std::fmt::Debug for Follower {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Follower")
            .field("model", &self.model)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

/// `change` in units of `scales`.
pub(super) fn scaled(change: &[f64], scales: &[f64]) -> Vec<f64> {
    change
        .iter()
        .zip(scales)
        .map(|(x, scale)| x / scale)
        .collect()
}

impl Follower {
    /// For families in the parameter or conserved quantity `varied`. While a parameter changes, the
    /// energy, as the model declares it, does not.
    pub fn new(model: &Model, varied: &str, method: Method) -> Result<Self, Error> {
        let name = varied;
        let varied = match (model.parameter_index(name), model.conserved_index(name)) {
            (Ok(index), _) => Varied::Parameter(index),
            (_, Ok(index)) => Varied::Level(index),
            (Err(unknown), _) => return Err(unknown.into()),
        };
        let scheme: Box<dyn Scheme> = match method {
            Method::Cartesian => Box::new(Cartesian::new(model, varied, false)?),
            Method::CartesianFixedPeriod => Box::new(Cartesian::new(model, varied, true)?),
            Method::Practical | Method::Frenet => {
                let layout = Layout::recognise(model)?;
                if matches!(varied, Varied::Level(index) if index != layout.energy) {
                    return Err(Error::Input(format!(
                        "the intrinsic method varies a parameter or the energy `{}`, not `{name}`",
                        model.conserved()[layout.energy].name()
                    )));
                }
                Box::new(Reduction::new(
                    model,
                    layout,
                    varied,
                    method == Method::Frenet,
                )?)
            }
        };
        Ok(Self {
            model: model.clone(),
            varied,
            method,
            scheme,
        })
    }

    /// The orbit near a state and a period, at the energy of that state.
    pub fn correct(&mut self, state: &[f64], period: f64) -> Result<Cycle, Error> {
        let levels = self
            .model
            .conserved_values(self.model.initial_time(), state)?;
        if !(period > 0.0 && period.is_finite()) {
            return Err(Error::Input(format!(
                "the period must be positive, not {period}"
            )));
        } else if !state.iter().chain(&levels).all(|x| x.is_finite()) {
            return Err(Error::Input(
                "the state and its conserved quantities must be finite".into(),
            ));
        }
        let mut trial = Trial {
            state: state.to_vec(),
            period,
            parameters: self.model.parameters().to_vec(),
            levels,
            varied: self.varied,
        };
        self.scheme.place(&mut trial)?;
        self.converge(trial, None, PATIENT)
    }

    /// The member whose varied quantity is greater by `change`: one tangent prediction, and its corrections.
    pub fn step(&mut self, from: &Cycle, change: f64) -> Result<Cycle, Error> {
        self.check(from)?;
        if !change.is_finite() {
            return Err(Error::Input("the step must be finite".into()));
        }
        self.converge(predict(from, change), None, PATIENT)
    }

    /// Turns the velocity of a planar orbit out of its plane by `angle`, and corrects at the same
    /// energy. The period is doubled if the binormal index is negative. This leads onto the family
    /// born where that index is 2 or -2, from an orbit on the side where that family exists.
    pub fn kick(&mut self, planar: &Cycle, angle: f64) -> Result<Cycle, Error> {
        self.check(planar)?;
        let Some((block, [_, upward])) = &planar.linear.vertical else {
            return Err(Error::Input(
                "only a planar orbit in space, from the intrinsic scheme, can be kicked".into(),
            ));
        };
        let speed = Layout::recognise(&self.model)?.split(planar.state())[1].norm();
        let mut trial = planar.trial.clone();
        trial.shift(speed * angle.tan(), upward);
        trial.period *= if block[0][0] + block[1][1] < 0.0 {
            2.0
        } else {
            1.0
        };
        let kicked = self.converge(trial, None, PATIENT)?;
        match kicked.linear.vertical {
            Some(_) => Err(failed(
                "the kicked orbit fell back into the plane; try the other side of the critical orbit, or a larger angle",
            )),
            None => Ok(kicked),
        }
    }

    pub(super) fn check(&self, cycle: &Cycle) -> Result<(), Error> {
        let shape = |trial: &Trial| {
            (
                trial.varied,
                trial.state.len(),
                trial.parameters.len(),
                trial.levels.len(),
            )
        };
        let model = &self.model;
        if shape(&cycle.trial)
            == (
                self.varied,
                model.dimension(),
                model.parameters().len(),
                model.conserved().len(),
            )
        {
            return Ok(());
        }
        Err(Error::Input(
            "the orbit is of another model, or of a family in another quantity".into(),
        ))
    }

    /// Corrects `trial`. With a `normal`, the varied quantity is free, and the corrections are across it.
    pub(super) fn converge(
        &mut self,
        mut trial: Trial,
        normal: Option<&[f64]>,
        most: usize,
    ) -> Result<Cycle, Error> {
        let (mut closures, mut best, mut first_scales) = (Vec::new(), None::<Cycle>, None);
        for _ in 0..=most {
            if trial.period <= 0.0 {
                return Err(failed("the period fell to zero"));
            }
            self.scheme.settle(&mut trial)?;
            let linear = self.scheme.linearize(&trial)?;
            if !linear
                .correction
                .iter()
                .chain(&linear.tangent)
                .chain(&linear.gap)
                .all(|x| x.is_finite())
            {
                return Err(failed("the linear system or the frame is singular"));
            }
            let first: &Vec<f64> = first_scales.get_or_insert_with(|| linear.scales.clone());
            let shrunk = scaled(&linear.scales[..trial.state.len()], first)
                .iter()
                .all(|&ratio| ratio < COLLAPSED);
            if shrunk && self.model.is_autonomous() {
                return Err(failed("the orbit shrank to a point"));
            }
            closures.push(linear.gap.iter().fold(0.0, |worst, x| x.abs().max(worst)));
            let (mut change, defect) = (linear.correction.clone(), linear.defect);
            let freed = normal.map_or(0.0, |normal| {
                -dot(normal, &change) / dot(normal, &linear.tangent)
            });
            add_multiple(&mut change, freed, &linear.tangent);
            let damping = (LONGEST / norm(&scaled(&change, &linear.scales))).min(1.0);

            let least = best
                .as_ref()
                .map_or(f64::INFINITY, |best| best.linear.defect);
            if defect < least {
                best = Some(Cycle {
                    trial: trial.clone(),
                    linear,
                    closures: closures.clone(),
                });
            }
            if defect <= CLOSED || (defect > 0.5 * least && defect.min(least) <= ROUNDING) {
                break;
            } else if most < PATIENT && defect > 3.0 * least {
                return Err(failed("the corrections diverge"));
            }
            trial.shift(damping, &change);
            trial.set_value(trial.value() + damping * freed);
        }
        let least = closures.iter().fold(f64::INFINITY, |a, &b| a.min(b));
        best.filter(|best| best.linear.defect <= ROUNDING)
            .ok_or_else(|| {
                failed(format!(
                    "after {most} corrections the orbit closes only to {least:.1e}"
                ))
            })
    }
}

/// The tangent prediction for a `change` of the varied quantity.
pub(super) fn predict(from: &Cycle, change: f64) -> Trial {
    let mut trial = from.trial.clone();
    trial.shift(change, from.tangent());
    trial.set_value(from.value() + change);
    trial
}
