//! From two ends, or a cycle, to a connection: the checks of the ends, and where to look.

use epicycle_kernel::linalg::norm;
use epicycle_ode::Integrator;
use po_core::PeriodicOrbit;

use super::field::{Field, Saddle, without_dust};
use super::guess::{Scanner, Sketch};
use super::{Connect, Connection, Error};

/// Without a range, the search reaches this far from the parameter's value, in turn, in units of its size.
const REACHES: [f64; 3] = [2.0, 30.0, 1000.0];
/// The most sketches of one kind and one range that go to Newton's method.
const MOST_SKETCHES: usize = 6;

impl Connect {
    /// The connection from the equilibrium at `start` to the one at `target`, which may be the same.
    pub fn between(&self, start: &[f64], target: &[f64]) -> Result<Connection, Error> {
        let (mut field, model) = (self.field.clone(), &self.field.model);
        let present = model.parameters()[field.free[0]];
        let mut ends_at = |value: f64| {
            field.set(&[value]);
            let ends = [
                self.end(&mut field, start, target)?,
                self.end(&mut field, target, start)?,
            ];
            check_count(&ends).map(|()| (value, ends.map(|end| end.state)))
        };
        // The ends may have been given for a value in the range, rather than for the model's own.
        let (value, ends) = ends_at(present).or_else(|error| {
            let others = self
                .range
                .map(|[low, high]| [0.5 * (low + high), low, high]);
            others
                .into_iter()
                .flatten()
                .find_map(|value| ends_at(value).ok())
                .ok_or(error)
        })?;
        let size = if present == 0.0 { 1.0 } else { present.abs() };
        let ranges = self.range.map_or_else(
            || {
                REACHES
                    .map(|reach| [present - reach * size, present + reach * size])
                    .to_vec()
            },
            |range| vec![range],
        );
        let integrator = Integrator::builder(model)
            .tolerance(1e-12)
            .dense_output(true)
            .build()
            .map_err(|error| Error::Input(error.to_string()))?;
        let mut scanner = Scanner {
            field: &mut field,
            integrator,
        };
        let (mut failure, mut searched) = (None, [value; 2]);
        for [low, high] in ranges {
            let scan = scanner.scan(&ends, value.clamp(low, high), [low, high]);
            searched = scan.covered().unwrap_or([low, high]);
            for make in [Scanner::near_misses, Scanner::straddled] {
                for sketch in make(&mut scanner, &scan).iter().take(MOST_SKETCHES) {
                    match self.solve(sketch) {
                        Ok(connection) => return Ok(connection),
                        Err(Error::NotConverged { .. }) if scan.always_connects() => {
                            return Err(Error::Persistent {
                                low: searched[0],
                                high: searched[1],
                            });
                        }
                        Err(error) => failure = failure.or(Some(error)),
                    }
                }
            }
            if failure.is_some() {
                break;
            }
        }
        let [low, high] = searched;
        Err(failure.unwrap_or(Error::NoGuess { low, high }))
    }

    /// The homoclinic orbit that a cycle of long period is close to.
    pub fn from_cycle(&self, orbit: &PeriodicOrbit) -> Result<Connection, Error> {
        let sketch = Sketch::from_cycle(&mut self.field.clone(), orbit);
        let sketch = sketch.ok_or(Error::Input(
            "the cycle passes no hyperbolic equilibrium; follow it to a longer period first".into(),
        ))?;
        check_count(&sketch.ends)?;
        self.solve(&sketch)
    }

    /// The equilibrium that `state` stands for. It may be rounded, by a little beside its own size or
    /// its distance from the `other` end.
    fn end(&self, field: &mut Field, state: &[f64], other: &[f64]) -> Result<Saddle, Error> {
        let rates = self.field.model.evaluate(0.0, state)?;
        let refusal = |what: String| Error::NotASaddle {
            state: state.to_vec(),
            what,
        };
        let distance =
            |a: &[f64], b: &[f64]| norm(&Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b)));
        let exact = field
            .equilibrium(state)
            .ok_or_else(|| refusal(format!("no equilibrium: its rates are {rates:?}")))?;
        if distance(&exact, state) > 0.2 * norm(state).max(distance(state, other)) {
            let nearest = without_dust(exact, std::iter::repeat(norm(state)));
            return Err(refusal(format!(
                "no equilibrium, and the nearest found is {nearest:?}"
            )));
        }
        field
            .saddle(exact)
            .ok_or_else(|| refusal("an equilibrium with a neutral direction".into()))
    }
}

fn check_count([start, target]: &[Saddle; 2]) -> Result<(), Error> {
    let (unstable, stable, dimension) = (
        start.modes[1].len(),
        target.modes[0].len(),
        start.state.len(),
    );
    let needed = (dimension + 1) as isize - (unstable + stable) as isize;
    match (unstable.min(stable), needed) {
        (0, _) => {
            let (end, what) = if unstable == 0 {
                (start, "stable, so nothing leaves it")
            } else {
                (target, "repelling, so nothing reaches it")
            };
            Err(Error::NotASaddle {
                state: end.state.clone(),
                what: what.into(),
            })
        }
        (_, 1) => Ok(()),
        _ => Err(Error::ParameterCount {
            unstable,
            stable,
            dimension,
            needed,
        }),
    }
}
