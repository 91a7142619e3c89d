//! What a spacecraft's inputs mean: its first state, its burns and its coefficients.

use std::array::from_fn;
use std::f64::consts::PI;

use astro_core::vector::Matrix;
use astro_core::{Elements, Frame, LocalFrame, Transform};
use astro_propagators::Parameter;
use epicycle_kernel::Number;
use uq_filters::{Density, Gaussian, Rule, Unscented};

use super::inputs::Inputs;
use crate::Error;
use crate::input::scenario::{COEFFICIENTS, Entry, Impulse, Scenario, Section, Widths};
use crate::jobs::elements::COMPONENTS;

const OFFSETS: [&str; 6] = ["dx", "dy", "dz", "dvx", "dvy", "dvz"];

#[derive(Clone)]
pub struct Departure {
    /// The first six inputs give the state `origin` + `matrix` × inputs, in GCRF.
    origin: [f64; 6],
    pub matrix: [[f64; 6]; 6],
    pub burns: Vec<Firing>,
    /// With the place of each among the inputs. Those of one's own are a constant acceleration.
    pub parameters: Vec<(Parameter, usize)>,
}

#[derive(Clone)]
pub struct Firing {
    pub time: f64,
    impulse: Impulse,
    /// That of its first number among the inputs, if it is uncertain.
    place: Option<usize>,
}

impl Firing {
    pub fn after<T: Number>(&self, state: &[T; 6], inputs: &[T], rotation: &Matrix) -> [T; 6] {
        let numbers = from_fn(|k| {
            self.place
                .map_or(T::from_f64(self.impulse.numbers[k]), |place| {
                    inputs[place + k].clone()
                })
        });
        self.impulse.after(state, numbers, rotation)
    }
}

/// The Cartesian Gaussian of one in the elements, by the unscented transform. `sigma` is in km and degrees.
fn from_elements(state: &[f64; 6], sigma: &[f64], gm: f64) -> Result<Gaussian, Error> {
    let given = Elements::from_state(state, gm)?;
    let mean = [
        given.semi_major_axis(),
        given.eccentricity(),
        given.inclination(),
        given.raan(),
        given.argp(),
        given.true_anomaly(),
    ];
    let map = uq_filters::from_fn(6, |x, state| {
        // A negative eccentricity or inclination is a positive one, half a turn further.
        let [flip, tip] =
            [x[1] < 0.0, !(0.0..=PI).contains(&x[2])].map(|turns| PI * f64::from(turns));
        let elements = Elements::new(
            x[0],
            x[1].abs(),
            x[2].sin().abs().atan2(x[2].cos()),
            x[3] + tip,
            x[4] + tip - flip,
            x[5] + flip,
        );
        elements
            .map(|elements| state.copy_from_slice(&elements.to_state(gm)))
            .map_err(|error| error.to_string())
    });
    let sigma: [f64; 6] = from_fn(|i| {
        if i < 2 {
            sigma[i]
        } else {
            sigma[i].to_radians()
        }
    });
    Ok(Unscented::default().apply(&map, &Gaussian::independent(&mean, &sigma)?)?)
}

impl Departure {
    pub fn state<T: Number>(&self, inputs: &[T]) -> [T; 6] {
        from_fn(|i| {
            (0..6).fold(T::from_f64(0.0), |sum, k| {
                sum + inputs[k].clone() * self.matrix[i][k]
            }) + self.origin[i]
        })
    }

    fn new(origin: [f64; 6], matrix: [[f64; 6]; 6]) -> Self {
        Self {
            origin,
            matrix,
            burns: Vec::new(),
            parameters: Vec::new(),
        }
    }

    /// The same, for first inputs that are a whole state in the axes that `to_gcrf` leads from.
    pub fn in_axes(&self, to_gcrf: &Transform) -> Self {
        Self {
            origin: [0.0; 6],
            matrix: to_gcrf.matrix(),
            ..self.clone()
        }
    }

    /// With offsets from `state` along its local axes.
    fn local(frame: LocalFrame, state: &[f64; 6]) -> Result<Self, Error> {
        let axes = frame.rotation(state)?;
        Ok(Self::new(
            *state,
            from_fn(|i| {
                from_fn(|k| {
                    if i / 3 == k / 3 {
                        axes[k % 3][i % 3]
                    } else {
                        0.0
                    }
                })
            }),
        ))
    }

    fn first_state(table: &Section, scenario: &Scenario) -> Result<(Self, Inputs), Error> {
        let start = &scenario.start;
        let (named, given) = (
            table.get("frame"),
            table.at_most_one(&["sigma", "half_widths", "covariance", "element_sigma"])?,
        );
        if let (None, Some(matrix)) = (&given, &start.covariance) {
            table.forbid(&["frame"], "the covariance of the orbit's file")?;
            let (gaussian, mut inputs) = (
                Gaussian::new(&start.state, ndarray::aview2(matrix)),
                Inputs::default(),
            );
            inputs.gaussian(
                &COMPONENTS,
                &table
                    .entry
                    .blame(gaussian.map_err(|cause| format!("in the orbit's file, {cause}")))?,
            )?;
            return Ok((Self::new([0.0; 6], Transform::IDENTITY.matrix()), inputs));
        }
        if let Some(frame) = named.as_ref().and_then(|entry| entry.parse().ok()) {
            table.forbid(&["element_sigma"], "a local `frame`")?;
            return Ok((
                Self::local(frame, &start.state)?,
                Inputs::read(table, &OFFSETS, &[0.0; 6])?,
            ));
        }
        let frame = named.as_ref().map_or(Ok(start.frame), Entry::parse)?;
        let turn = scenario
            .environment
            .transform(Frame::Gcrf, frame, start.epoch)?;
        let Some(("element_sigma", entry)) = given else {
            return Ok((
                Self::new([0.0; 6], turn.inverse().matrix()),
                Inputs::read(table, &COMPONENTS, &turn.apply(&start.state))?,
            ));
        };
        let (turn, mut inputs) = (turn.frozen(), Inputs::default());
        let gaussian = from_elements(
            &turn.apply(&start.state),
            &Widths::list(&entry, 6)?,
            scenario.dynamics.forces.gm(),
        );
        inputs.gaussian(&COMPONENTS, &entry.blame(gaussian)?)?;
        Ok((Self::new([0.0; 6], turn.inverse().matrix()), inputs))
    }

    fn add_burn(
        &mut self,
        inputs: &mut Inputs,
        number: usize,
        time: f64,
        impulse: &Impulse,
    ) -> Result<(), Error> {
        let names = impulse.names().map(|name| format!("{name}{number}"));
        let place = impulse
            .widths
            .as_ref()
            .map(|widths| inputs.independent(&names, &impulse.numbers, widths))
            .transpose()?;
        self.burns.push(Firing {
            time,
            impulse: impulse.clone(),
            place,
        });
        Ok(())
    }

    /// The Gaussian of the state after the burns so far, in place of all the inputs so far.
    fn folded(&self, density: &Density) -> Result<(Self, Inputs), Error> {
        let map = uq_filters::from_fn(6, |inputs, state| {
            state.copy_from_slice(&self.burns.iter().fold(self.state(inputs), |state, burn| {
                burn.after(&state, inputs, Transform::IDENTITY.rotation())
            }));
            Ok(())
        });
        let moments = Rule::new(density, Rule::highest_order(density).unwrap_or(4))?
            .apply(&map)?
            .moments();
        let mut inputs = Inputs::default();
        inputs.gaussian(
            &COMPONENTS,
            &Gaussian::new(moments.mean(), moments.covariance())?,
        )?;
        Ok((Self::new([0.0; 6], Transform::IDENTITY.matrix()), inputs))
    }

    pub fn read(
        table: &Section,
        scenario: &Scenario,
        duration: f64,
    ) -> Result<(Self, Inputs), Error> {
        let (mut departure, mut inputs) = Self::first_state(table, scenario)?;
        let timed = scenario
            .burns
            .iter()
            .zip(1..)
            .map(|(burn, number)| (number, burn.epoch - scenario.start.epoch, burn));
        let (first, later): (Vec<_>, Vec<_>) = timed
            .filter(|burn| (duration.min(0.0)..duration.max(0.0)).contains(&burn.1))
            .partition(|burn| burn.1 == 0.0);
        if duration < 0.0 && !later.is_empty() {
            return Err(table
                .entry
                .error("uncertainty cannot be carried backward through a burn"));
        }
        let can_fold = !first.is_empty();
        for (number, time, burn) in first {
            table
                .entry
                .blame(departure.add_burn(&mut inputs, number, time, burn))?;
        }
        if table.flag("fold_burns")? {
            let entry = table.require("fold_burns")?;
            if !can_fold {
                return Err(entry.error("there is no burn at the start to fold into the state"));
            }
            (departure, inputs) = entry.blame(
                inputs
                    .density()
                    .and_then(|density| departure.folded(&density)),
            )?;
        }
        for (number, time, burn) in later {
            table
                .entry
                .blame(departure.add_burn(&mut inputs, number, time, burn))?;
        }
        if let Some(widths) = table.optional("parameters", |entry| {
            entry.section(&["drag", "radiation", "acceleration"])
        })? {
            for (name, parameter, entry) in COEFFICIENTS
                .into_iter()
                .filter_map(|(name, parameter)| Some((name, parameter, widths.get(name)?)))
            {
                let value = entry.blame(scenario.dynamics.forces.parameter(parameter))?;
                departure
                    .parameters
                    .push((parameter, inputs.single(name, value, &entry)?));
            }
            for (k, name) in ["ax", "ay", "az"].into_iter().enumerate() {
                let place =
                    widths.optional("acceleration", |entry| inputs.single(name, 0.0, entry))?;
                departure
                    .parameters
                    .extend(place.map(|place| (Parameter::Own(k), place)));
            }
        }
        Ok((departure, inputs))
    }
}

/// The Gaussian of the first state in GCRF axes, if `table` or the orbit's file makes it uncertain.
pub(in crate::jobs) fn state_density(
    table: &Section,
    scenario: &Scenario,
) -> Result<Option<Gaussian>, Error> {
    let (departure, inputs) = Departure::first_state(table, scenario)?;
    let turned = |given: Gaussian| {
        Gaussian::from_root(
            &scenario.start.state,
            ndarray::arr2(&departure.matrix).dot(&given.factor()).view(),
        )
    };
    Ok(inputs
        .density()
        .ok()
        .map(|density| turned(density.gaussian()))
        .transpose()?)
}
