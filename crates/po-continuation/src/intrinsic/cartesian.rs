//! The general predictor and corrector of section 2, for any flow.

use epicycle_kernel::linalg::{Svd, eigenvalues};
use epicycle_model::graph::Symbol;
use epicycle_model::{Inputs, Kind, Model, Tape};
use epicycle_ode::Integrator;
use ndarray::Array2;

use super::Indices;
use super::mechanics::Layout;
use super::scheme::{Linear, Scheme, Trial, Varied, around, failed, variational};
use crate::Error;

/// Singular values below this fraction of the largest belong to symmetries.
const RANK: f64 = 1e-14;
/// No variable's scale is below this fraction of the largest.
const LEAST_SCALE: f64 = 1e-2;

pub(super) struct Cartesian {
    model: Model,
    integrator: Integrator,
    fixed_period: bool,
    /// The derivatives of the conserved quantities by a varied parameter.
    slopes: Option<Tape>,
    is_mechanical: bool,
}

impl Cartesian {
    pub fn new(model: &Model, varied: Varied, fixed_period: bool) -> Result<Self, Error> {
        let (free, by_level) = (model.is_autonomous(), matches!(varied, Varied::Level(_)));
        let refusal = if model.kind() != Kind::Flow {
            Some("the Cartesian scheme is for flows, and this model is a map")
        } else if !free && model.forcing_period().is_none() {
            Some("the equations depend on time, but are not known to be periodic in it")
        } else if !free && by_level {
            Some("a forced model is continued in a parameter, not in a conserved quantity")
        } else if fixed_period && (by_level || !free || model.conserved().is_empty()) {
            Some(
                "a family of fixed period needs a conserved quantity that is free to change, and a varied parameter",
            )
        } else {
            None
        };
        if let Some(reason) = refusal {
            return Err(Error::Input(reason.into()));
        }
        let slopes = match varied {
            Varied::Level(_) => None,
            Varied::Parameter(index) => {
                let mut graph = model.graph().clone();
                let slopes = model
                    .conserved()
                    .iter()
                    .map(|quantity| graph.partial(quantity.id(), Symbol::Parameter(index)));
                let slopes: Vec<_> = slopes.collect();
                Some(Tape::new(&graph, &slopes))
            }
        };
        Ok(Self {
            model: model.clone(),
            integrator: variational(model, varied)?,
            fixed_period,
            slopes,
            is_mechanical: Layout::recognise(model).is_ok(),
        })
    }

    /// The multiple of the forcing period that is nearest the trial's, after a `change` of σ.
    fn forced_period(&self, trial: &Trial, change: f64) -> Result<f64, Error> {
        let mut moved = trial.clone();
        moved.set_value(trial.value() + change);
        // At an amplitude of zero there is no forcing left to tell its period.
        Ok(match moved.model(&self.model)?.forcing_period() {
            Some(forcing) => forcing * (trial.period / forcing).round().max(1.0),
            None => trial.period,
        })
    }
}

impl Scheme for Cartesian {
    fn settle(&mut self, trial: &mut Trial) -> Result<(), Error> {
        if !self.model.is_autonomous() {
            trial.period = self.forced_period(trial, 0.0)?;
        }
        Ok(())
    }

    /// The systems (7) and (9), with (17) for each integral that is held. The integrals make some
    /// rows redundant, and the solve reduces them by least squares.
    fn linearize(&mut self, trial: &Trial) -> Result<Linear, Error> {
        let (model, n, time) = (
            trial.model(&self.model)?,
            trial.state.len(),
            self.model.initial_time(),
        );
        let autonomous = self.model.is_autonomous();
        let free_period = autonomous && !self.fixed_period;
        let (solution, bounds) = around(&mut self.integrator, trial, time)?;
        let transition = solution
            .transition_matrix()
            .ok_or_else(|| failed("there are no variations"))?;
        let forced = solution.sensitivities().filter(|all| all.ncols() > 0);
        let gap = trial.gap(&model, solution.state());
        let last_rates = model.evaluate(time + trial.period, solution.state())?;

        let floored = |sizes: Vec<f64>| {
            let largest = sizes.iter().fold(0.0, |a, &b| f64::max(a, b));
            let least = if largest > 0.0 {
                LEAST_SCALE * largest
            } else {
                1.0
            };
            sizes
                .into_iter()
                .map(|size| size.max(least))
                .collect::<Vec<_>>()
        };
        let magnitudes = floored((0..n).map(|i| bounds.magnitude(i)).collect());
        let mut scales = match autonomous {
            true => floored((0..n).map(|i| bounds.range(i)).collect()),
            false => magnitudes.clone(),
        };
        scales.push(trial.period);
        let period_slope = if autonomous {
            0.0
        } else {
            let change = 1e-6 * trial.value().abs().max(1e-3);
            (self.forced_period(trial, change)? - self.forced_period(trial, -change)?)
                / (2.0 * change)
        };

        // Each row has its coefficients, and its right sides for the corrector and the predictor.
        let held = if free_period { trial.levels.len() } else { 0 };
        let rows = n + held + usize::from(autonomous);
        let mut matrix = Array2::zeros((rows, n + usize::from(free_period)));
        let mut sides = [vec![0.0; rows], vec![0.0; rows]];
        let mut defect = (0..n).fold(0.0, |worst, i| (gap[i] / magnitudes[i]).abs().max(worst));
        for i in 0..n {
            for j in 0..n {
                matrix[(i, j)] = transition[(i, j)] * scales[j] / scales[i] - f64::from(i == j);
            }
            if free_period {
                matrix[(i, n)] = last_rates[i] * trial.period / scales[i];
            }
            sides[0][i] = -gap[i] / scales[i];
            sides[1][i] =
                -(forced.map_or(0.0, |all| all[(i, 0)]) + last_rates[i] * period_slope) / scales[i];
        }
        let (values, gradients) = (
            model.conserved_values(time, &trial.state)?,
            model.conserved_gradients(time, &trial.state)?,
        );
        let inputs = Inputs {
            time,
            state: &trial.state,
            parameters: &trial.parameters,
            free: &[],
        };
        let slopes = self.slopes.as_ref().map(|tape| tape.values(&inputs));
        for k in 0..held {
            let reach = |sizes: &[f64]| {
                (0..n)
                    .map(|j| (gradients[(k, j)] * sizes[j]).abs())
                    .sum::<f64>()
            };
            let (size, miss) = (
                reach(&scales).max(f64::MIN_POSITIVE),
                trial.levels[k] - values[k],
            );
            (0..n).for_each(|j| matrix[(n + k, j)] = gradients[(k, j)] * scales[j] / size);
            sides[0][n + k] = miss / size;
            let slope = slopes
                .as_ref()
                .map_or(f64::from(trial.varied == Varied::Level(k)), |slopes| {
                    -slopes[k]
                });
            sides[1][n + k] = slope / size;
            defect = defect.max(miss.abs() / (reach(&magnitudes) + values[k].abs()));
        }
        if autonomous {
            // The start moves in the plane across the flow.
            let rates = model.evaluate(time, &trial.state)?;
            (0..n).for_each(|j| matrix[(rows - 1, j)] = rates[j] * trial.period / scales[j]);
        }
        let svd = Svd::new(matrix.view()).map_err(failed)?;
        let solve = |side: &[f64], period: f64| {
            let scaled = svd.solve(side, RANK).map_err(failed)?;
            let mut change: Vec<f64> = scaled
                .iter()
                .zip(&scales)
                .map(|(x, scale)| x * scale)
                .collect();
            change.resize(n + 1, period);
            Ok::<_, Error>(change)
        };
        Ok(Linear {
            gap,
            defect,
            correction: solve(&sides[0], 0.0)?,
            tangent: solve(&sides[1], period_slope)?,
            indices: self
                .is_mechanical
                .then(|| Indices::of_monodromy(transition)),
            multipliers: eigenvalues(transition).map_err(failed)?,
            vertical: None,
            scales,
        })
    }
}
