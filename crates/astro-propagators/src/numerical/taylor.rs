//! Taylor's method, for the forces that can be traced: a zonal field and third bodies.
//!
//! The pole and the bodies enter as polynomials in time, whose coefficients are the parameters of
//! the traced model. So it is compiled once, whatever the epoch.

use astro_core::vector::add;
use epicycle_kernel::Number;
use epicycle_model::Model as Equations;
use epicycle_ode::{Ensemble, Integrator, Method};

use super::builder::Settings;
use super::from_ode;
use super::motion::{Motion, SINGULAR};
use super::watcher::Watcher;
use crate::Error;
use crate::forces::point_masses::{third_body, zonal};
use crate::forces::sky::{NODES, POLE, basis};
use crate::forces::{Model, lift};

/// Beyond this degree the series cost more than Adams's method does.
const USEFUL_DEGREE: usize = 12;

#[derive(Clone, Debug)]
pub(super) struct Taylor {
    integrator: Integrator,
    ensemble: std::sync::Arc<Ensemble>,
    /// The vectors that move.
    places: Vec<usize>,
}

impl Taylor {
    pub fn suits(model: &Model) -> bool {
        model
            .zonals()
            .is_some_and(|zonals| zonals.len() <= USEFUL_DEGREE)
    }

    pub fn new(model: &Model, settings: &Settings, tolerance: f64) -> Result<Self, Error> {
        let zonals = model.zonals().ok_or_else(|| {
            let text =
                "Taylor's method takes only a zonal field and third bodies; use adams or dop853";
            Error::Input(text.into())
        })?;
        let radius = model.harmonics.as_ref().map_or(1.0, |field| field.radius());
        let pole_moves = !zonals.is_empty() && !model.fixed_axis;
        let bodies = model.third_bodies.iter().map(|body| body.1);
        let places: Vec<_> = bodies.chain(pole_moves.then_some(POLE)).collect();
        let mut builder = Equations::flow("orbit");
        for name in ["x", "y", "z", "vx", "vy", "vz"] {
            builder = builder.variable(name, 1.0);
        }
        // The middle and the scale of the polynomials' time, then their coefficients.
        for k in 0..2 + places.len() * NODES * 3 {
            builder = builder.parameter(&format!("p{k}"), 1.0);
        }
        let equations = builder.trace(|time, x, p, rates| {
            let (position, basis) = ([x[0], x[1], x[2]], basis(&((time - p[0]) * p[1])));
            let vector = |k: usize| {
                let terms = p[2 + k * NODES * 3..].chunks(3).zip(basis);
                terms.fold(lift(&[0.0; 3]), |sum, (c, b)| {
                    add(&sum, &[c[0] * b, c[1] * b, c[2] * b])
                })
            };
            let pole = if pole_moves {
                vector(places.len() - 1)
            } else {
                [0.0, 0.0, 1.0].map(Number::from_f64)
            };
            let mut sum = zonal((model.gm, radius, zonals), &position, &pole);
            for (k, body) in model.third_bodies.iter().enumerate() {
                sum = add(&sum, &third_body(body.0, &position, &vector(k)));
            }
            rates[..3].copy_from_slice(&x[3..]);
            rates[3..].copy_from_slice(&sum);
        });
        let equations = equations.map_err(|error| Error::Failed(error.to_string()))?;
        let mut builder = Integrator::builder(&equations)
            .method(Method::Taylor)
            .tolerance(tolerance)
            .step_limit(settings.step_limit)
            .transition_matrix(settings.stm);
        if settings.max_step.is_finite() {
            builder = builder.max_step(settings.max_step);
        }
        let integrator = builder.build().map_err(from_ode)?;
        Ok(Self {
            ensemble: Ensemble::new(integrator.clone()).into(),
            integrator,
            places,
        })
    }

    /// The form for many states, if the equations do not depend on the time.
    pub fn ensemble(&self) -> Option<&Ensemble> {
        self.places.is_empty().then_some(&self.ensemble)
    }

    /// Integrates over `span`. Returns the time at which an event stopped it, if one did.
    pub fn integrate(
        &self,
        motion: &mut Motion<f64>,
        [mut time, end]: [f64; 2],
        columns: &mut [[f64; 6]],
        watcher: &mut Watcher,
    ) -> Result<Option<f64>, Error> {
        let mut integrator = self.integrator.clone();
        while time != end {
            let mut target = end;
            if !self.places.is_empty() {
                let epoch = motion.sky.epoch();
                let (segment, range) =
                    motion.sky.segment(time + (end - time).clamp(-1e-3, 1e-3))?;
                let mut parameters = vec![segment.middle - epoch, segment.scale];
                for &place in &self.places {
                    parameters.extend(segment.coefficients[place].as_flattened());
                }
                integrator.set_parameters(&parameters).map_err(from_ode)?;
                target = if end > time {
                    end.min(range[1])
                } else {
                    end.max(range[0])
                };
            }
            let first = columns.to_vec();
            let mut run = integrator
                .start(&first[0], time, target)
                .map_err(from_ode)?;
            while run.time() != target {
                if run.step().is_err() {
                    write(run.point(), &first, columns);
                    let is_spent = motion.accept(run.time(), &columns[0]).err();
                    return Err(is_spent.unwrap_or(motion.failure(
                        run.time(),
                        &columns[0],
                        SINGULAR,
                    )));
                }
                let span = [run.previous_time(), run.time()];
                let mut path = |at: f64, out: &mut [[f64; 6]]| {
                    let at = at.clamp(span[0].min(span[1]), span[0].max(span[1]));
                    match out {
                        [state] => run.state_into(at, state).map_err(from_ode)?,
                        _ => write(&run.point_at(at).map_err(from_ode)?, &first, out),
                    }
                    Ok(())
                };
                if let Some(stop) = watcher.step(span, &mut path)? {
                    columns.copy_from_slice(watcher.last());
                    return Ok(Some(stop));
                }
                columns[0].copy_from_slice(run.state());
                motion.accept(span[1], &columns[0])?;
            }
            write(run.point(), &first, columns);
            time = target;
        }
        Ok(None)
    }
}

/// The columns at a point of a run that began with the columns `first`.
fn write(point: &epicycle_ode::Point, first: &[[f64; 6]], columns: &mut [[f64; 6]]) {
    columns[0].copy_from_slice(point.state());
    if let Some(matrix) = point.transition_matrix() {
        for (column, first) in columns.iter_mut().zip(first).skip(1) {
            *column = std::array::from_fn(|i| (0..6).map(|k| matrix[[i, k]] * first[k]).sum());
        }
    }
}
