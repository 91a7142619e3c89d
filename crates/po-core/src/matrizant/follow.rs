//! Following an orbit through the energy or a parameter, across its bifurcations.

use std::array::from_fn;
use std::ops::ControlFlow;

use super::extrapolate::thin;
use super::walk::{Station, Varied, features};
use super::{ClassicalOrbit, Matrizant, Stability};
use crate::Error;
use crate::error::Brief;
use crate::shooting::Quantity;

/// The error that straight lines between the stored orbits may have, against each quantity's range.
const THINNING: f64 = 1e-3;

/// What happens to an orbit at a bifurcation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transition {
    /// The trace passes 2, where other orbits of the same period branch off.
    Branch,
    /// The trace passes -2, where an orbit of twice the period branches off.
    Flip,
    /// The orbit merges with another, or with its repeat, and the branch goes on with that one.
    Merge,
    /// The trace reaches 2, and there is no orbit beyond.
    Fold,
}

/// A bifurcation on a [`Branch`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bifurcation {
    /// What happens.
    pub transition: Transition,
    /// The value of the varied quantity.
    pub value: f64,
    /// The period there; at a merge, that of the orbit which ends.
    pub period: f64,
}

/// An orbit [followed](Matrizant::follow) through a range.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Branch {
    /// Rising values of the varied quantity, each with its orbit.
    pub orbits: Vec<(f64, ClassicalOrbit)>,
    /// In the same order.
    pub bifurcations: Vec<Bifurcation>,
    /// Where and why it was lost short of an end of the range, other than at a fold.
    pub failures: Vec<String>,
}

impl Matrizant {
    /// Follows an orbit both ways through a range of the energy, or of a parameter at its own energy.
    ///
    /// Each orbit is predicted by rational extrapolation, and refused as another one if its state,
    /// action, period, trace or winding angle is a surprise. Of the orbits only those are kept that
    /// straight lines between the others would miss by a thousandth of a quantity's range. `observer`
    /// sees each value that is reached, and may end the continuation.
    pub fn follow(
        &self,
        orbit: &ClassicalOrbit,
        name: &str,
        low: f64,
        high: f64,
        mut observer: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Branch, Error> {
        self.require_own(orbit)?;
        let (model, range) = (orbit.orbit().model(), high - low);
        Error::unless(range > 0.0 && range.is_finite(), || {
            format!("the range of `{name}` must be finite and rising, not {low} to {high}")
        })?;
        let (varied, start) = match (model.parameter_index(name), self.quantity(name)) {
            (Ok(index), _) => {
                for end in [low, high] {
                    let sound = self
                        .flow
                        .canonical
                        .confirm(&model.with_parameter(name, end)?);
                    sound.map_err(|error| Error::Input(format!("at {name} = {end} {error}")))?;
                }
                let varied = Varied::Parameter(name, orbit.level);
                (varied, model.parameters()[index])
            }
            (_, Ok(Quantity::Conserved(index))) if index == self.flow.canonical.level => {
                (Varied::Level, orbit.level)
            }
            _ => {
                return Err(Error::Input(format!(
                    "`{name}` is neither a parameter nor the energy, `{}`",
                    self.energy_name()
                )));
            }
        };
        let slack = 1e-12 * (range + start.abs());
        Error::unless((low - slack..=high + slack).contains(&start), || {
            let start = Brief(start);
            format!(
                "the orbit has {name} = {start}, which is outside the range {low} to {high}; start it inside, by fixing the energy or setting the parameter"
            )
        })?;
        let start = [low, high]
            .into_iter()
            .find(|end| (end - start).abs() <= slack)
            .unwrap_or(start);

        let (mut method, mut branch, mut stations) = (self.clone(), Branch::default(), Vec::new());
        for end in [low, high] {
            method.flow.adopt(model)?;
            let plane = method.flow.across(&orbit.start());
            let period = orbit.orbit().period();
            let closed = method.flow.shoot(orbit.start(), &plane, period)?;
            let mut walk = method.walk(varied, (start, &closed), range)?;
            if let Some(reason) = walk.run(end, &mut |value| observer(value).is_continue()) {
                let value = Brief(walk.last().value);
                let failure = format!("the continuation stops at {name} = {value}: {reason}");
                branch.failures.push(failure);
            }
            // Both walks begin with the same station.
            stations.reverse();
            stations.pop();
            stations.extend(walk.stations);
            branch.bifurcations.extend(walk.bifurcations);
        }
        branch
            .bifurcations
            .sort_by(|a, b| a.value.total_cmp(&b.value));

        let row = |station: &Station| -> [f64; 9] {
            let mut features = features(&station.orbit);
            // A variable that symmetry holds at zero is noise, which no straight line follows.
            for (entry, size) in features.iter_mut().zip(station.orbit.size.0) {
                if entry.abs() < 1e-8 * size {
                    *entry = 0.0;
                }
            }
            from_fn(|k| k.checked_sub(1).map_or(station.value, |k| features[k]))
        };
        let kind = |index: usize| -> Stability { stations[index].orbit.stability() };
        let needed = |i: usize| {
            stations[i].value == start || kind(i) != kind(i - 1) || kind(i) != kind(i + 1)
        };
        let kept = thin(
            &stations.iter().map(row).collect::<Vec<_>>(),
            needed,
            THINNING,
        );
        for (mut station, _) in stations.into_iter().zip(kept).filter(|pair| pair.1) {
            method.flow.adopt(station.orbit.orbit().model())?;
            method.count_copies(&mut station.orbit);
            branch.orbits.push((station.value, station.orbit));
        }
        Ok(branch)
    }
}
