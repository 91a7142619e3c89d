//! A model as a map from its state and some parameters to its later states.

use std::sync::OnceLock;

use astro_estimation::carry;
use epicycle_kernel::Number;
use epicycle_model::{Kind, Model};
use epicycle_ode::{Ensemble, Integrator};
use ndarray::{Array2, ArrayView2, Axis, concatenate};
use uq_filters::chaos::Chaos;
use uq_filters::{Outcome, Tangent};

use crate::Error;

/// The inputs are the state, and then the uncertain parameters.
pub struct Evolution {
    model: Model,
    tolerance: Option<f64>,
    ensemble: Ensemble,
    /// With the variational equations, once they have been needed.
    linear: OnceLock<Integrator>,
    /// Each uncertain parameter's place in the model, if it has one.
    places: Vec<Option<usize>>,
}

fn builder(model: &Model, tolerance: Option<f64>) -> epicycle_ode::Builder<'_> {
    tolerance
        .into_iter()
        .fold(Integrator::builder(model), epicycle_ode::Builder::tolerance)
}

impl Evolution {
    pub fn new(model: Model, varied: &[String], tolerance: Option<f64>) -> Result<Self, Error> {
        let places = varied
            .iter()
            .map(|name| model.parameter_index(name).ok())
            .collect();
        let ensemble = Ensemble::new(builder(&model, tolerance).build()?);
        Ok(Self {
            model,
            tolerance,
            ensemble,
            linear: OnceLock::new(),
            places,
        })
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// All the model's parameters, with those among `inputs` in their places.
    pub fn parameters<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        let mut values = self.model.parameters_as::<T>();
        for (place, value) in self.places.iter().zip(&inputs[self.dimension()..]) {
            place
                .iter()
                .for_each(|&place| values[place] = value.clone());
        }
        values
    }

    fn dimension(&self) -> usize {
        self.model.dimension()
    }

    pub fn run(
        &self,
        points: ArrayView2<f64>,
        start: f64,
        times: &[f64],
    ) -> Result<Vec<Outcome>, Error> {
        let first = points.split_at(Axis(1), self.dimension()).0;
        let rows = Vec::from_iter(
            points
                .rows()
                .into_iter()
                .map(|point| self.parameters(&point.to_vec())),
        );
        let values =
            Array2::from_shape_fn((rows.len(), self.model.parameters().len()), |(row, k)| {
                rows[row][k]
            });
        let (mut states, mut from, mut outcomes) = (
            first.to_owned(),
            start,
            vec![Outcome::Ok(Vec::new()); rows.len()],
        );
        for &to in times {
            let cloud = match self.places.is_empty() {
                true => self.ensemble.integrate(states.view(), from, to)?,
                false => self
                    .ensemble
                    .sweep(states.view(), values.view(), from, to)?,
            };
            (states, from) = (cloud.states().to_owned(), to);
            for (row, cause) in cloud.failures() {
                outcomes[*row] = outcomes[*row].clone().and(Err(cause.to_string()));
                states.row_mut(*row).assign(&first.row(*row));
            }
            for (outcome, state) in outcomes.iter_mut().zip(states.rows()) {
                outcome.iter_mut().for_each(|outputs| outputs.extend(state));
            }
        }
        Ok(outcomes)
    }

    pub fn linearise(
        &self,
        point: &[f64],
        start: f64,
        times: &[f64],
    ) -> Result<Option<Tangent>, Error> {
        let names = Vec::from_iter(
            self.places
                .iter()
                .flatten()
                .map(|&place| &self.model.parameter_names()[place]),
        );
        if names.len() < self.places.len() {
            return Ok(None);
        }
        let mut integrator = match self.linear.get() {
            Some(integrator) => integrator.clone(),
            None => {
                let built = builder(&self.model, self.tolerance)
                    .transition_matrix(true)
                    .sensitivities(names)
                    .build()?;
                self.linear.get_or_init(|| built).clone()
            }
        };
        integrator.set_parameters(&self.parameters(point))?;
        let (mut states, mut blocks) = (Vec::new(), Vec::new());
        for &time in times {
            let solution = integrator.integrate(&point[..self.dimension()], start, time)?;
            let parts = Vec::from_iter(
                solution
                    .transition_matrix()
                    .into_iter()
                    .chain(solution.sensitivities()),
            );
            blocks.push(concatenate(Axis(1), &parts).unwrap_or_default());
            states.extend(solution.state());
        }
        Ok(concatenate(
            Axis(0),
            &Vec::from_iter(blocks.iter().map(|block| block.view())),
        )
        .ok()
        .map(|matrix| (states, matrix)))
    }

    pub fn expand(&self, inputs: &[Chaos], start: f64, times: &[f64]) -> Result<Vec<Chaos>, Error> {
        if !self.model.is_smooth() {
            return Err(Error::input(
                "polynomial arithmetic needs a smooth model, and this one switches or jumps: use monte-carlo",
            ));
        }
        let values = self.parameters(inputs);
        let rates = |time: f64, state: &[Chaos]| {
            Ok::<_, Error>(self.model.tape().values(&epicycle_model::Inputs {
                time: Chaos::from_f64(time),
                state,
                parameters: &values,
                free: &[],
            }))
        };
        let (mut state, mut from, mut outputs) =
            (inputs[..self.dimension()].to_vec(), start, Vec::new());
        for &to in times {
            state = match self.model.kind() {
                Kind::Map => (from as i64..to as i64)
                    .try_fold(state, |state, time| rates(time as f64, &state))?,
                _ => carry(rates, &state, [from, to])?,
            };
            outputs.extend(state.iter().cloned());
            from = to;
        }
        Ok(outputs)
    }
}
