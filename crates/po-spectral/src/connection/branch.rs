//! Following a connection as a second parameter changes.

use po_core::continuation::{Dense, DenseProblem, Fault, Reading, Tracer, Watch};

use super::basis::Basis;
use super::field::Field;
use super::system::System;
use super::{Connect, Connection, Error, MOST_UNKNOWNS, best_basis};

const MOST_STEPS: usize = 2000;
/// The series is lengthened once its tail exceeds this, and a point with a tail this large ends the branch.
const RESOLVED: f64 = 1e-8;
const UNRESOLVED: f64 = 1e-5;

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
}

impl Curve {
    fn connection(&mut self, x: &[f64]) -> Connection {
        let parameters = self.system.field.set(&x[self.system.length()..]);
        Connection::new(
            parameters,
            self.system.basis.clone(),
            &self.system.values(x),
        )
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
        let (current, old) = (self.connection(x), self.system.clone());
        if current.error > UNRESOLVED {
            return Err(Fault::new("the series no longer resolves the orbit"));
        }
        let (n, mut basis) = (current.sizes.len(), old.basis.clone());
        if current.error > RESOLVED {
            let most = MOST_UNKNOWNS / 2 / n;
            basis = best_basis(
                (basis.points * 5 / 4).min(most).max(basis.points) | 1,
                basis.scale_factor,
                n,
                &|time| current.state_at(time),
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
            self.phase,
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
        };
        let [(mut connections, first), (onward, last)] =
            [(-1.0, low), (1.0, high)].map(|(side, bound)| {
                let mut passed = Vec::new();
                let outcome = if values[1] == bound {
                    Ok(())
                } else {
                    trace(curve.clone(), &x, side, [low, high], &mut passed)
                };
                (passed, outcome.err().map(|fault| fault.to_string()))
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
    curve: Curve,
    x: &[f64],
    side: f64,
    range: [f64; 2],
    passed: &mut Vec<Connection>,
) -> Result<(), Fault> {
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
        let connection = curve
            .inner_mut()
            .connection(roots.first().map_or(current, |root| root.at()).x());
        if connection.error > UNRESOLVED {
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
