//! A spacecraft under one set of forces, as a map from one time to others.

use std::array::from_fn;

use astro_core::{Epoch, Transform};
use astro_propagators::numerical::{Point, PropagatorBuilder};
use astro_propagators::{Parameter, Propagator};
use epicycle_kernel::Real;
use ndarray::{Array2, ArrayView2, arr2};
use uq_filters::chaos::Chaos;
use uq_filters::{Error, Map, Outcome, Tangent};

/// An estimate that has strayed is no fault of the input, whatever the propagator calls it.
fn failed(error: impl ToString) -> Error {
    Error::Failed(error.to_string())
}

/// A copy that gives up where its steps average under a second, as those of a sample that sinks through the air do.
fn limited(propagator: &Propagator, duration: f64) -> Propagator {
    let mut propagator = propagator.clone();
    propagator.set_step_limit(5000 + duration.abs() as u64);
    propagator
}

pub(crate) struct Flight {
    pub epoch: Epoch,
    /// From the GCRF to the axes of the forces.
    axes: Transform,
    dimension: usize,
    /// Each with its place among the inputs, which may end before it.
    varied: Vec<(Parameter, usize)>,
    pub plain: Propagator,
    linear: Propagator,
    dense: Propagator,
    /// The times of the burns.
    burns: Vec<f64>,
}

impl Flight {
    pub fn new(
        builder: PropagatorBuilder,
        (epoch, axes, dimension): (Epoch, Transform, usize),
        varied: &[(Parameter, usize)],
        burns: Vec<f64>,
    ) -> Result<Self, crate::Error> {
        let plain = builder.clone().build()?;
        let varied = Vec::from_iter(
            varied
                .iter()
                .copied()
                .filter(|varied| plain.forces().parameter(varied.0).is_ok()),
        );
        let linear = builder
            .transition_matrix(true)
            .sensitivities(varied.iter().map(|varied| varied.0));
        let dense = linear.clone().dense_variations(true).build()?;
        Ok(Self {
            epoch,
            axes,
            dimension,
            varied,
            plain,
            linear: linear.build()?,
            dense,
            burns,
        })
    }

    fn given(&self, inputs: usize) -> impl Iterator<Item = (Parameter, usize)> {
        self.varied
            .iter()
            .copied()
            .filter(move |varied| varied.1 < inputs)
    }

    fn fly(
        &self,
        propagator: &Propagator,
        inputs: &[f64],
        [from, to]: [f64; 2],
    ) -> Result<astro_propagators::Solution, Error> {
        let mut propagator = limited(propagator, to - from);
        for (parameter, place) in self.given(inputs.len()) {
            propagator
                .set_parameter(parameter, inputs[place])
                .map_err(failed)?;
        }
        propagator
            .propagate(
                self.epoch + from,
                self.axes.apply(&from_fn(|i| inputs[i])),
                to - from,
            )
            .map_err(failed)
    }

    fn tangent(&self, inputs: &[f64], point: &Point) -> Tangent {
        let back = self.axes.inverse();
        let mut state = inputs[..self.dimension].to_vec();
        state[..6].copy_from_slice(&back.apply(&point.state()));
        let mut stm = arr2(&point.transition_matrix().unwrap_or_default());
        if self.axes != Transform::IDENTITY {
            stm = arr2(&back.matrix())
                .dot(&stm)
                .dot(&arr2(&self.axes.matrix()));
        }
        let entry = |(i, k): (usize, usize)| stm.get([i, k]).copied().unwrap_or(f64::from(i == k));
        let mut slopes = Array2::from_shape_fn((self.dimension, inputs.len()), entry);
        for (&(_, place), column) in self
            .varied
            .iter()
            .zip(point.sensitivities())
            .filter(|(varied, _)| varied.1 < inputs.len())
        {
            back.apply(column)
                .into_iter()
                .enumerate()
                .for_each(|(i, slope)| slopes[[i, place]] = slope);
        }
        (state, slopes)
    }

    /// One integration each way serves all the times.
    pub fn path(&self, state: &[f64], from: f64, times: &[f64]) -> Result<Vec<Tangent>, Error> {
        let (earlier, later) = times.split_at(times.partition_point(|&time| time < from));
        let mut path = Vec::with_capacity(times.len());
        for (times, end) in [(earlier, earlier.first()), (later, later.last())] {
            let Some(&end) = end else { continue };
            let solution = self.fly(&self.dense, state, [from, end])?;
            let trajectory = solution
                .trajectory()
                .ok_or_else(|| failed("the propagator kept no trajectory"))?;
            for time in times {
                path.push(self.tangent(state, &trajectory.point(time - from).map_err(failed)?));
            }
        }
        Ok(path)
    }
}

/// From the inputs at one time to the states at some others, end to end.
pub(crate) struct Leg<'a> {
    pub flight: &'a Flight,
    pub from: f64,
    pub times: Vec<f64>,
}

impl Map for Leg<'_> {
    fn outputs(&self) -> usize {
        self.flight.dimension * self.times.len()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        let (flight, mut from) = (self.flight, self.from);
        let back = flight.axes.inverse();
        let mut outcomes = Vec::from_iter(
            (0..points.nrows()).map(|_| Outcome::Ok(Vec::with_capacity(self.outputs()))),
        );
        let mut flying = Vec::from_iter(
            points
                .rows()
                .into_iter()
                .map(|point| flight.axes.apply(&from_fn(|i| point[i])))
                .enumerate(),
        );
        for &to in &self.times {
            let column = |place: usize| {
                Vec::from_iter(flying.iter().map(|sample| points[[sample.0, place]]))
            };
            let values = Vec::from_iter(
                flight
                    .given(points.ncols())
                    .map(|(parameter, place)| (parameter, column(place))),
            );
            let values = Vec::from_iter(
                values
                    .iter()
                    .map(|(parameter, values)| (*parameter, values.as_slice())),
            );
            let states = Vec::from_iter(flying.iter().map(|sample| sample.1));
            let ends = limited(&flight.plain, to - from)
                .batch_with(flight.epoch + from, &states, to - from, &values)
                .map_err(failed)?;
            for ((row, state), end) in flying.iter_mut().zip(ends) {
                match (end, &mut outcomes[*row]) {
                    (Ok(end), Ok(outputs)) => {
                        *state = end.state();
                        outputs.extend(
                            back.apply(state)
                                .into_iter()
                                .chain((6..flight.dimension).map(|k| points[[*row, k]])),
                        );
                    }
                    (end, outcome) => {
                        *outcome = Err(end.err().map(|error| error.to_string()).unwrap_or_default())
                    }
                }
            }
            flying.retain(|sample| outcomes[sample.0].is_ok());
            from = to;
        }
        Ok(outcomes)
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, Error> {
        let &[to] = &self.times[..] else {
            return Ok(None);
        };
        let end = self
            .flight
            .fly(&self.flight.linear, point, [self.from, to])?;
        Ok(Some(self.flight.tangent(point, end.point())))
    }

    fn expand(&self, inputs: &[Chaos]) -> Result<Option<Vec<Chaos>>, Error> {
        let (flight, from) = (self.flight, self.from);
        let &[to] = &self.times[..] else {
            return Ok(None);
        };
        if flight
            .burns
            .iter()
            .any(|burn| (from.min(to)..from.max(to)).contains(burn))
        {
            return Err(Error::Input(
                "the polynomial chaos filter cannot cross a burn".into(),
            ));
        }
        if flight
            .varied
            .iter()
            .any(|varied| !matches!(varied.0, Parameter::Own(_)))
        {
            return Err(Error::Input("polynomial arithmetic takes unknown drag or radiation only through its correction: leave them out of the cheap forces".into()));
        }
        let rates = |time: f64, state: &[Chaos]| {
            let state: [Chaos; 6] = from_fn(|i| state[i].clone());
            let forces = flight
                .plain
                .forces()
                .at(flight.epoch + time)
                .map_err(failed)?;
            let mut pull = forces.acceleration_in(&state, &state.each_ref().map(Real::value));
            for (pull, (_, place)) in pull.iter_mut().zip(flight.given(inputs.len())) {
                *pull = pull.clone() + inputs[place].clone();
            }
            Ok::<_, Error>(state.into_iter().skip(3).chain(pull).collect())
        };
        let start = flight.axes.apply(&from_fn(|i| inputs[i].clone()));
        let end = crate::carry(rates, &start, [from, to])?;
        let state = flight.axes.inverse().apply(&from_fn(|i| end[i].clone()));
        Ok(Some([&state, &inputs[6..flight.dimension]].concat()))
    }
}
