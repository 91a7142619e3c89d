//! The sum of the forces, and its derivatives.

use astro_core::Body;
use astro_core::vector::{IDENTITY, Matrix, add, apply, apply_transposed, split};
use epicycle_kernel::{Dual, Lanes, Number};

use super::drag::{Weather, drag};
use super::own::difference;
use super::point_masses::{attraction, frame_dragging, schwarzschild, third_body};
use super::radiation::{Shadow, earthlight, sunlight};
use super::sky::{PARTNER, POLE, SUN, SUN_VELOCITY, Snapshot};
use super::{DRAG, Model, RADIATION, lift};

/// Derivatives by the state, and by the coefficients of drag and radiation.
type Partials = Dual<Lanes<8>>;

fn seeded(value: f64, lane: usize) -> Partials {
    let mut slopes = Lanes::default();
    slopes[lane] = 1.0;
    Dual::new(Lanes::splat(value), slopes)
}

/// All the forces at one time.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub model: &'a Model,
    pub sky: &'a Snapshot,
    pub weather: Option<&'a Weather>,
}

impl Model {
    /// The shadows of the centre and, about the Moon, of the Earth.
    pub fn shadows(&self, sun: [f64; 3], partner: [f64; 3]) -> impl Iterator<Item = Shadow> {
        let bodies = [(self.centre, [0.0; 3]), (Body::Earth, partner)];
        let shadow = move |(body, centre): (Body, _)| Shadow {
            sun,
            centre,
            radius: body.radius(),
        };
        bodies.into_iter().take(self.shadow_count()).map(shadow)
    }

    pub fn shadow_count(&self) -> usize {
        if self.centre == Body::Earth { 1 } else { 2 }
    }

    /// The visible fraction of the Sun, by the formula that holds at `near`.
    pub fn light<T: Number>(&self, bodies: [[f64; 3]; 2], position: &[T; 3], near: &[f64; 3]) -> T {
        let shadows = self.shadows(bodies[0], bodies[1]);
        shadows.fold(T::from_f64(1.0), |light, shadow| {
            light * shadow.light(position, near)
        })
    }
}

impl Moment<'_> {
    /// The field's acceleration in GCRF axes, from a function that works in the field's own.
    #[inline]
    pub fn field<T: Number>(&self, r: &[T; 3], own: impl FnOnce(&[T; 3]) -> [T; 3]) -> [T; 3] {
        let rotation = self.field_axes();
        apply_transposed(&rotation, &own(&apply(&rotation, r)))
    }

    fn field_axes(&self) -> Matrix {
        if self.model.fixed_axis {
            IDENTITY
        } else {
            self.sky.rotation()
        }
    }

    pub fn light<T: Number>(&self, position: &[T; 3], near: &[f64; 3]) -> T {
        if !self.model.radiation {
            return T::from_f64(1.0);
        }
        let bodies = [self.sky.vectors[SUN], self.sky.vectors[PARTNER]];
        self.model.light(bodies, position, near)
    }

    /// The density of the air, if it comes from a model that only works in `f64`.
    pub fn density(&self, position: &[f64; 3]) -> Option<f64> {
        self.weather
            .map(|weather| weather.density(self.sky, position))
    }

    /// The same to first order in its logarithm about `near`.
    fn density_near<T: Number>(&self, position: &[T; 3], near: &[f64; 3]) -> Option<T> {
        let (density, slopes) = self.weather?.density_with_slopes(self.sky, near);
        let terms = (0..3).map(|i| (position[i].clone() - near[i]) * slopes[i]);
        Some(terms.fold(T::from_f64(0.0), T::add).exp() * density)
    }

    /// Every force but the field and the user's, given the fraction of `light` that arrives.
    #[inline]
    pub fn formulas<T: Number>(
        &self,
        state: &[T; 6],
        coefficients: &[T],
        density: Option<T>,
        light: T,
    ) -> [T; 3] {
        let (model, vectors, (r, v)) = (self.model, &self.sky.vectors, split(state));
        let mut sum = lift(&[0.0; 3]);
        for &(gm, place) in &model.third_bodies {
            sum = add(&sum, &third_body(gm, &r, &lift(&vectors[place])));
        }
        if let Some(atmosphere) = &model.atmosphere {
            let density = density.unwrap_or_else(|| atmosphere.by_height(&r, &vectors[POLE]));
            sum = add(
                &sum,
                &drag(density * coefficients[DRAG].clone(), &r, &v, &vectors[POLE]),
            );
        }
        if model.radiation {
            let coefficient = coefficients[RADIATION].clone() * light;
            sum = add(&sum, &sunlight(&coefficient, &r, &vectors[SUN]));
        }
        if model.earth_radiation {
            let radius = Body::Earth.radius();
            sum = add(
                &sum,
                &earthlight(&coefficients[RADIATION], radius, self.sky, (&r, &v)),
            );
        }
        if let Some(tides) = &model.tides {
            let rotation = self.sky.rotation();
            let fixed = tides.acceleration(self.sky, &apply(&rotation, &r));
            sum = add(&sum, &apply_transposed(&rotation, &fixed));
        }
        if model.relativity {
            sum = add(&sum, &schwarzschild(model.gm, &r, &v));
            if model.centre == Body::Earth {
                let sun = [&vectors[SUN], &vectors[SUN_VELOCITY]];
                sum = add(
                    &sum,
                    &frame_dragging(model.gm, (&r, &v), &vectors[POLE], sun),
                );
            }
        }
        add(&sum, &attraction(model.gm, &r))
    }

    /// The sum of the user's forces.
    pub fn own(&self, state: &[f64; 6], parameters: &[f64]) -> [f64; 3] {
        self.model.own.iter().fold([0.0; 3], |sum, own| {
            let parameters = &parameters[own.parameters.clone()];
            add(
                &sum,
                &own.force.acceleration(self.sky.epoch, state, parameters),
            )
        })
    }

    fn own_partials(&self, state: &[f64; 6], parameters: &[f64]) -> [[f64; 3]; 6] {
        self.model.own.iter().fold([[0.0; 3]; 6], |sum, own| {
            let parameters = &parameters[own.parameters.clone()];
            let partials = own.force.partials(self.sky.epoch, state, parameters);
            std::array::from_fn(|k| add(&sum[k], &partials[k]))
        })
    }

    /// The derivative of the user's forces by one of their parameters.
    pub fn own_sensitivity(
        &self,
        state: &[f64; 6],
        parameters: &mut [f64],
        index: usize,
    ) -> [f64; 3] {
        let value = parameters[index];
        let step = if value == 0.0 {
            1e-8
        } else {
            1e-5 * value.abs()
        };
        let slope = difference(value, step, |moved| {
            parameters[index] = moved;
            self.own(state, parameters)
        });
        parameters[index] = value;
        slope
    }

    /// The derivatives of the acceleration by the state and the two built-in coefficients. Unless
    /// `shaded`, the sunlight is full.
    pub fn partials(&self, state: &[f64; 6], parameters: &[f64], shaded: bool) -> [[f64; 3]; 8] {
        let seeds: [Partials; 6] = std::array::from_fn(|k| seeded(state[k], k));
        let coefficients = [DRAG, RADIATION].map(|k| seeded(parameters[k], 6 + k));
        let (position, near) = (split(&seeds).0, split(state).0);
        let light = match shaded {
            true => self.light(&position, &near),
            false => Partials::from_f64(1.0),
        };
        let sum = self.formulas(
            &seeds,
            &coefficients,
            self.density_near(&position, &near),
            light,
        );
        let mut partials: [[f64; 3]; 8] = std::array::from_fn(|k| sum.map(|a| a.derivative()[k]));
        if let Some(harmonics) = &self.model.harmonics {
            let gradient = harmonics.gradient(&apply(&self.field_axes(), &near));
            for (k, column) in partials[..3].iter_mut().enumerate() {
                let axis = std::array::from_fn(|i| f64::from(i == k));
                *column = add(column, &self.field(&axis, |axis| apply(&gradient, axis)));
            }
        }
        for (column, own) in partials
            .iter_mut()
            .zip(self.own_partials(state, parameters))
        {
            *column = add(column, &own);
        }
        partials
    }

    /// The whole acceleration. What only works in `f64` is expanded to first order about `near`.
    pub fn total<T: Number>(&self, state: &[T; 6], near: &[f64; 6]) -> [T; 3] {
        let (position, centre, parameters) =
            (split(state).0, split(near).0, &self.model.parameters);
        let coefficients = [DRAG, RADIATION].map(|k| T::from_f64(parameters[k]));
        let (density, light) = (
            self.density_near(&position, &centre),
            self.light(&position, &centre),
        );
        let mut sum = self.formulas(state, &coefficients, density, light);
        if let Some(harmonics) = &self.model.harmonics {
            sum = add(
                &sum,
                &self.field(&position, |fixed| harmonics.acceleration_in(fixed)),
            );
        }
        if !self.model.own.is_empty() {
            sum = add(&sum, &lift(&self.own(near, parameters)));
            for (k, column) in self.own_partials(near, parameters).iter().enumerate() {
                sum = add(
                    &sum,
                    &column.map(|slope| (state[k].clone() - near[k]) * slope),
                );
            }
        }
        sum
    }
}
