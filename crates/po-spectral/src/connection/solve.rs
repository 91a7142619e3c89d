//! From a sketch to a resolved series: Newton's method, the number of points and the scale factor.

use epicycle_kernel::nonlinear::{Dense, Solver};

use super::basis::{Basis, sizes, tail};
use super::guess::Sketch;
use super::system::System;
use super::{Connect, Connection, DEFAULT_TOLERANCE, Error, MOST_UNKNOWNS};

const FIRST_POINTS: usize = 39;
/// A series with a larger tail than this does not show the shape of its orbit.
const SHAPELESS: f64 = 1e-2;

impl Connect {
    pub(super) fn solve(&self, sketch: &Sketch) -> Result<Connection, Error> {
        let (n, [leaving, arriving]) = (self.field.model.dimension(), sketch.rates());
        let (aim, accepted) = self
            .tolerance
            .map_or(DEFAULT_TOLERANCE, |tolerance| (tolerance, tolerance));
        let longer = |points: usize| {
            Some((points * 3 / 2) | 1)
                .filter(|longer| self.points.is_none() && longer * n <= MOST_UNKNOWNS)
        };
        let (factor, guess) = ((leaving * arriving).sqrt() / 3.0, |time| sketch.state(time));
        let shows_sketch = |points: usize| {
            let basis = best_basis(points, factor, n, &guess);
            let values = basis.sample(n, guess);
            tail(
                basis.coefficients(values.view()).view(),
                &sizes(values.view()),
            ) < SHAPELESS
        };
        let mut points = self.points.unwrap_or(FIRST_POINTS);
        while let Some(next) = longer(points).filter(|_| !shows_sketch(points)) {
            points = next;
        }
        let most = (8 * FIRST_POINTS).max(2 * points);
        let mut connection = loop {
            let basis = self.basis(points, || best_basis(points, factor, n, &guess));
            let attempt = self.newton(basis, sketch.parameter, &guess);
            match (attempt, longer(points).filter(|&longer| longer < most)) {
                (Ok(connection), next) if connection.error < SHAPELESS || next.is_none() => {
                    break connection;
                }
                (_, Some(next)) => points = next,
                (failed, None) => return failed,
            }
        };
        while let Some(points) = longer(connection.basis.points).filter(|_| connection.error > aim)
        {
            let parameter = connection.parameters[self.field.free[0]];
            let basis = self.basis(points, || longer_basis(&connection, points));
            match self.newton(basis, parameter, &|time| connection.state_at(time)) {
                Ok(finer) if finer.error < connection.error => connection = finer,
                _ => break,
            }
        }
        match connection.error <= accepted {
            true => Ok(connection),
            false => Err(Error::Unresolved {
                points: connection.basis.points,
                error: connection.error,
            }),
        }
    }

    /// With the scale factor that was given, or else the `best`.
    fn basis(&self, points: usize, best: impl FnOnce() -> Basis) -> Basis {
        self.scale_factor
            .map_or_else(best, |factor| Basis::new(points, factor))
    }

    fn newton(
        &self,
        basis: Basis,
        parameter: f64,
        guess: &dyn Fn(f64) -> Vec<f64>,
    ) -> Result<Connection, Error> {
        let (n, points) = (self.field.model.dimension(), basis.points);
        let values = basis.sample(n, guess);
        let (sizes, failure) = (sizes(values.view()), |reason: String| Error::NotConverged {
            parameter,
            reason,
        });
        let mut system = System::new(
            self.field.clone(),
            basis,
            self.form,
            self.phase,
            values.clone(),
        );
        let mut x = system.unknowns(values.view(), &[parameter]);
        let mut scales = Vec::from_iter(
            sizes
                .iter()
                .cycle()
                .take(values.len())
                .map(|size| size * (points as f64).sqrt()),
        );
        scales.push(
            parameter
                .abs()
                .max(0.01 * self.range.map_or(1.0, |[low, high]| high - low)),
        );
        let equations = |x: &[f64], residual: &mut [f64], jacobian: &mut [f64]| {
            system.evaluate(x, residual, jacobian);
            Ok::<_, std::convert::Infallible>(())
        };
        let mut problem = Dense::new(x.len(), x.len(), equations)
            .scales(&scales)
            .map_err(|error| failure(error.to_string()))?;
        let outcome = Solver::new()
            .tolerance(1e-12, 1e-8)
            .iteration_limit(30)
            .shortest_step(0.01)
            .newton(&mut problem, &mut x);
        if !outcome.converged() {
            return Err(failure(format!(
                "Newton's method stopped because {}",
                outcome.stop
            )));
        }
        let connection = system.connection(&x);
        if connection
            .sizes
            .iter()
            .zip(&sizes)
            .all(|(found, guessed)| *found < 0.01 * guessed)
        {
            return Err(failure("the orbit collapsed to an equilibrium".into()));
        }
        Ok(connection)
    }
}

/// A basis of more `points` for `connection`. Scale factors are compared at its present length, since
/// at a greater one its own would win for having no further coefficients at all.
pub(super) fn longer_basis(connection: &Connection, points: usize) -> Basis {
    let (basis, n) = (&connection.basis, connection.sizes.len());
    let best = best_basis(basis.points, basis.scale_factor, n, &|time| {
        connection.state_at(time)
    });
    Basis::new(points, best.scale_factor)
}

/// Of the scale factors within a factor of 8 of `factor`, the basis in which the last coefficients of
/// `orbit` are smallest. The middle ones count too, since an inexact orbit has a tail of its own.
fn best_basis(
    points: usize,
    factor: f64,
    dimension: usize,
    orbit: &dyn Fn(f64) -> Vec<f64>,
) -> Basis {
    let rated = |step: i32| {
        let basis = Basis::new(points, factor * 2f64.powf(f64::from(step) / 3.0));
        let values = basis.sample(dimension, orbit);
        let (coefficients, sizes) = (basis.coefficients(values.view()), sizes(values.view()));
        let leading = |eighths: usize| {
            tail(
                coefficients
                    .view()
                    .split_at(ndarray::Axis(0), (basis.size() * eighths / 8).max(3))
                    .0,
                &sizes,
            )
        };
        (
            [4, 6, 8]
                .map(|eighths| leading(eighths).ln())
                .iter()
                .sum::<f64>(),
            basis,
        )
    };
    (-9..=9)
        .map(rated)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(|| Basis::new(points, factor), |best| best.1)
}
