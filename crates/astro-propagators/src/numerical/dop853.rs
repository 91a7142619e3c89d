//! DOP853 on the equations of motion, with steps that end at the edges of shadows.

use astro_core::vector::{join, split};
use epicycle_ode::{Dop853, Rates};

use super::Propagator;
use super::crossings::crossings;
use super::from_ode;
use super::motion::{Motion, SINGULAR};
use super::shade::{bodies, margin};
use super::watcher::Watcher;
use crate::Error;

/// An edge this few seconds from the end of a step counts as being on it.
const NEAR: f64 = 1e-3;

struct Equations<'a, 'b> {
    motion: &'a mut Motion<'b, f64>,
    accelerations: Vec<[f64; 3]>,
    error: Option<Error>,
}

impl Rates<f64> for Equations<'_, '_> {
    fn rates(&mut self, time: f64, state: &[f64], rates: &mut [f64]) {
        let columns = state.as_chunks().0;
        if let Err(error) = self
            .motion
            .accelerations(time, columns, true, &mut self.accelerations)
        {
            self.error = Some(error);
            self.accelerations.fill([f64::NAN; 3]);
        }
        let rates = rates.as_chunks_mut().0.iter_mut();
        for ((rate, column), acceleration) in rates.zip(columns).zip(&self.accelerations) {
            *rate = join(split(column).1, *acceleration);
        }
    }
}

/// Integrates over `span`. Returns the time at which an event stopped it, if one did.
pub(super) fn integrate(
    propagator: &Propagator,
    motion: &mut Motion<f64>,
    [start, end]: [f64; 2],
    columns: &mut [[f64; 6]],
    watcher: &mut Watcher,
) -> Result<Option<f64>, Error> {
    let (model, mut sky, mut values) = (motion.model, motion.sky.clone(), columns.to_vec());
    let equations = Equations {
        motion,
        accelerations: vec![[0.0; 3]; columns.len()],
        error: None,
    };
    let mut solver = Dop853::new(equations, start, columns.as_flattened())
        .map_err(from_ode)?
        .tolerance(propagator.tolerance)
        .map_err(from_ode)?
        .max_step(propagator.settings.max_step.min(f64::MAX))
        .map_err(from_ode)?;
    let cones = if model.radiation {
        2 * model.shadow_count()
    } else {
        0
    };
    let (mut time, mut target) = (start, end);
    while time != end {
        if solver.step(target).is_err() {
            let equations = solver.rates_mut();
            let singular = equations.motion.failure(time, &columns[0], SINGULAR);
            return Err(equations.error.take().unwrap_or(singular));
        }
        let reached = solver.time();
        let mut path = |at: f64, out: &mut [[f64; 6]]| {
            let at = at.clamp(time.min(reached), time.max(reached));
            solver
                .interpolate(at, values.as_flattened_mut())
                .map_err(from_ode)?;
            out.copy_from_slice(&values[..out.len()]);
            Ok(())
        };
        let mut first_edge = reached;
        for cone in 0..cones {
            let margin = |at: f64| {
                let mut state = [[0.0; 6]];
                path(at, &mut state)?;
                Ok(margin(
                    model,
                    bodies(model, &mut sky, at)?,
                    cone,
                    &split(&state[0]).0,
                ))
            };
            crossings(margin, [time, reached], 2, |edge, _| {
                let distance = (edge - time).abs();
                if distance > NEAR && distance < (first_edge - time).abs() - NEAR {
                    first_edge = edge;
                }
            })?;
        }
        if first_edge != reached {
            solver
                .restart(time, columns.as_flattened())
                .map_err(from_ode)?;
            target = first_edge;
            continue;
        }
        if let Some(stop) = watcher.step([time, reached], &mut path)? {
            columns.copy_from_slice(watcher.last());
            return Ok(Some(stop));
        }
        columns.as_flattened_mut().copy_from_slice(solver.state());
        solver.rates_mut().motion.accept(reached, &columns[0])?;
        time = reached;
        if time == target {
            target = end;
        }
    }
    Ok(None)
}
