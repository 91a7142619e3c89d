//! Following a connection as a second parameter changes.

use po_core::continuation::{Dense, DenseProblem, Fault, Reading, Tracer, Watch};

use super::basis::Basis;
use super::error::brief;
use super::field::Field;
use super::solve::longer_basis;
use super::system::System;
use super::{Connect, Connection, DEFAULT_TOLERANCE, Error, MOST_UNKNOWNS, Phase};

const MOST_STEPS: usize = 2000;
/// A loop this small beside the first of its branch has shrunk to a point.
const POINT: f64 = 1e-4;

/// Connections along a curve in two parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ConnectionBranch {
    /// The connections in order.
    pub connections: Vec<Connection>,
    /// For each end, why the curve stops there if it is not at an end of the range.
    pub failures: [Option<String>; 2],
}

#[derive(Clone)]
struct Curve {
    system: System,
    sizes: Vec<f64>,
    /// The width of the second parameter's range, and the least scale of the first.
    spans: [f64; 2],
    /// A connection with a larger error ends the branch.
    tolerance: f64,
}

impl Curve {
    /// The number of unstable directions of each end, if it is hyperbolic.
    fn indices(&mut self, connection: &Connection) -> [Option<usize>; 2] {
        connection
            .ends
            .clone()
            .map(|end| Some(self.system.field.saddle(end)?.modes[1].len()))
    }
}

impl DenseProblem for Curve {
    type Detail = ();

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        self.system.evaluate(x, residual, &mut []);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault> {
        self.system
            .evaluate(x, &mut vec![0.0; x.len() - 1], jacobian);
        Ok(())
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        let length = self.system.length();
        weights
            .iter_mut()
            .zip(self.sizes.iter().cycle())
            .for_each(|(weight, size)| *weight = (size * (length as f64).sqrt()).recip());
        (weights[length], weights[length + 1]) = (
            x[length].abs().max(self.spans[1]).recip(),
            self.spans[0].recip(),
        );
    }

    fn read(&mut self, _: &[f64], _: &[f64]) -> Result<Reading<()>, Fault> {
        Ok(Reading::new(Vec::new(), ()))
    }

    /// Renews the scale factor, the number of points and the reference of the phase.
    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        let (current, old) = (self.system.connection(x), self.system.clone());
        let (n, mut basis) = (current.sizes.len(), old.basis.clone());
        if current.error > (0.01 * self.tolerance).clamp(1e-12, 1e-8) {
            let most = MOST_UNKNOWNS / 2 / n;
            basis = longer_basis(
                &current,
                (basis.points * 5 / 4).min(most).max(basis.points) | 1,
            );
        }
        let carried = |vector: &[f64], basis: &Basis| {
            let coefficients = old.basis.coefficients(old.values(vector).view());
            basis.sample(n, |time| {
                old.basis.functions(time).dot(&coefficients).to_vec()
            })
        };
        self.system = old.moved(basis.clone(), carried(x, &basis));
        for vector in directions.iter_mut().chain([x]) {
            *vector = self
                .system
                .unknowns(carried(vector, &basis).view(), &vector[old.length()..]);
        }
        self.sizes = current.sizes;
        Ok(())
    }

    fn step_limit(&self, x: &[f64], tangent: &[f64]) -> f64 {
        (0.05 * self.spans[0] / tangent[x.len() - 1].abs()).min(0.2)
    }
}

impl Connect {
    /// Follows `start` both ways as the parameter `name` varies between `low` and `high`.
    pub fn follow(
        &self,
        start: &Connection,
        name: &str,
        low: f64,
        high: f64,
    ) -> Result<ConnectionBranch, Error> {
        let free = vec![self.field.free[0], self.field.model.parameter_index(name)?];
        let values = [start.parameters[free[0]], start.parameters[free[1]]];
        if free[0] == free[1]
            || !(low < high && (high - low).is_finite() && (low..=high).contains(&values[1]))
        {
            return Err(Error::Input(format!(
                "`{name}` must be a second parameter, with a range that holds its value {}",
                values[1]
            )));
        }
        let profile = start.basis.values(start.coefficients.view());
        let system = System::new(
            Field::new(&self.field.model, free),
            start.basis.clone(),
            self.form,
            if self.phase == Phase::Speed {
                Phase::SlopeIntegral
            } else {
                self.phase
            },
            profile.clone(),
        );
        let x = system.unknowns(profile.view(), &values);
        let spans = [
            high - low,
            if values[0] == 0.0 {
                high - low
            } else {
                0.3 * values[0].abs()
            },
        ];
        let curve = Curve {
            system,
            sizes: start.sizes.clone(),
            spans,
            tolerance: self.tolerance.unwrap_or(DEFAULT_TOLERANCE.1),
        };
        let [(mut connections, first), (onward, last)] =
            [(-1.0, low), (1.0, high)].map(|(side, bound)| {
                let mut passed = Vec::new();
                let outcome = if values[1] == bound {
                    Ok(())
                } else {
                    trace(curve.clone(), &x, side, [low, high], &mut passed)
                };
                let last =
                    brief(passed.last().unwrap_or(start).parameters[curve.system.field.free[1]]);
                (
                    passed,
                    outcome
                        .err()
                        .map(|fault| format!("beyond {name} = {last}, {fault}")),
                )
            });
        connections.reverse();
        connections.push(start.clone());
        connections.extend(onward);
        Ok(ConnectionBranch {
            connections,
            failures: [first, last],
        })
    }
}

fn trace(
    mut curve: Curve,
    x: &[f64],
    side: f64,
    range: [f64; 2],
    passed: &mut Vec<Connection>,
) -> Result<(), Fault> {
    let first = curve.system.connection(x);
    let indices = curve.indices(&first);
    let along =
        Vec::from_iter((1..=x.len()).map(|count| if count == x.len() { side } else { 0.0 }));
    let mut tracer = Tracer::new(
        Dense::new(curve),
        x,
        &along,
        &range.map(|value| Watch::Level { from_end: 0, value }),
    )?;
    tracer.set_step(0.03);
    for _ in 0..MOST_STEPS {
        let roots = tracer.advance()?;
        let (curve, current) = tracer.parts();
        let curve = curve.inner_mut();
        let connection = curve
            .system
            .connection(roots.first().map_or(current, |root| root.at()).x());
        // Past a bifurcation of an end the equations still have solutions, but no longer fix the parameter.
        if curve
            .indices(&connection)
            .iter()
            .zip(indices)
            .any(|(now, then)| now.is_some() && *now != then)
        {
            return Err(Fault::new(
                "an end bifurcates, and changes its number of unstable directions",
            ));
        }
        if connection
            .sizes
            .iter()
            .zip(&first.sizes)
            .all(|(now, then)| *now < POINT * then)
        {
            return Err(Fault::new("the orbit shrinks to a point"));
        }
        if connection.error > curve.tolerance {
            return Err(Fault::new("the series no longer resolves the orbit"));
        }
        passed.push(connection);
        if !roots.is_empty() {
            return Ok(());
        }
    }
    Err(Fault::new(format!(
        "it has not left the range after {MOST_STEPS} steps"
    )))
}
