//! Whole families: through an orbit, or out of the plane of one.

use std::ops::ControlFlow;

use epicycle_kernel::linalg::{dot, norm};

use super::follower::{PATIENT, scaled};
use super::mechanics::Layout;
use super::walk::Entry;
use super::{Critical, Cycle, Follower, Method};
use crate::Error;

/// The first step out of a plane, relative to the orbit's size.
const KICK: f64 = 0.005;

/// Why a family goes no further.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It reached an end of the range.
    Range,
    /// Its orbits shrink to an equilibrium.
    Equilibrium,
    /// It turns back on another family, beyond which it is its own image.
    Branch,
    /// It came back to its first member.
    Closed,
    /// The observer stopped it.
    Interrupted,
    /// It could not be followed, for this reason.
    Failure(String),
}

impl Ending {
    /// The name in results.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Range => "range",
            Self::Equilibrium => "equilibrium",
            Self::Branch => "branch",
            Self::Closed => "closed",
            Self::Interrupted => "interrupted",
            Self::Failure(_) => "failure",
        }
    }
}

/// A curve of periodic orbits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Family {
    /// Its orbits in order, the critical ones included.
    pub members: Vec<Cycle>,
    /// The critical ones, in the same order.
    pub critical: Vec<Critical>,
    /// Why it goes no further before the first member, and after the last.
    pub endings: [Ending; 2],
}

fn assemble(entries: impl IntoIterator<Item = Entry>, endings: [Ending; 2]) -> Family {
    let mut family = Family {
        members: Vec::new(),
        critical: Vec::new(),
        endings,
    };
    for (member, (cycle, critical)) in entries.into_iter().enumerate() {
        family.members.push(cycle);
        family
            .critical
            .extend(critical.map(|critical| Critical { member, ..critical }));
    }
    family
}

impl Follower {
    fn check_range(&self, start: &Cycle, [low, high]: [f64; 2]) -> Result<(), Error> {
        self.check(start)?;
        if !(low < high && (high - low).is_finite()) {
            return Err(Error::Input(format!(
                "the range {low}:{high} is empty or not finite"
            )));
        }
        let name = match self.varied {
            super::scheme::Varied::Level(index) => self.model.conserved()[index].name(),
            super::scheme::Varied::Parameter(index) => &self.model.parameter_names()[index],
        };
        if !(low..=high).contains(&start.value()) {
            return Err(Error::OutsideRange {
                name: name.into(),
                value: start.value(),
                low,
                high,
            });
        }
        if matches!(self.method, Method::Practical | Method::Frenet) {
            // The class may hold at the start only, as when the parameter is a friction.
            let mut inside = start.trial.clone();
            inside.set_value(low + 0.618 * (high - low));
            Layout::recognise(&inside.model(&self.model)?).map_err(|error| {
                Error::Input(format!("{error}, at {name} = {}", inside.value()))
            })?;
        }
        Ok(())
    }

    /// The family through `start`, followed both ways while the varied quantity is from `low` to `high`.
    /// The `observer` sees each member, and may stop the work.
    pub fn family(
        &mut self,
        start: &Cycle,
        low: f64,
        high: f64,
        mut observer: impl FnMut(&Cycle) -> ControlFlow<()>,
    ) -> Result<Family, Error> {
        let range = [low, high];
        self.check_range(start, range)?;
        let (rising, end) = self.walk(start, 1.0, range, &mut observer);
        if matches!(end, Ending::Closed | Ending::Interrupted) {
            return Ok(assemble(rising, [end.clone(), end]));
        }
        let (falling, beginning) = self.walk(start, -1.0, range, &mut observer);
        Ok(assemble(
            falling.into_iter().skip(1).rev().chain(rising),
            [beginning, end],
        ))
    }

    /// The families that leave the plane at an orbit whose binormal index is 2, or -2 for twice the
    /// period. Of two that are mirror images in that plane, one is returned. The kick is along the critical
    /// direction, and the corrector finds on which side of the critical orbit each family lies.
    pub fn spatial_families(
        &mut self,
        critical: &Cycle,
        low: f64,
        high: f64,
        mut observer: impl FnMut(&Cycle) -> ControlFlow<()>,
    ) -> Result<Vec<Family>, Error> {
        let range = [low, high];
        self.check_range(critical, range)?;
        let vertical = critical.linear.vertical.as_ref();
        let Some(([[a, b], [c, d]], lifts)) =
            vertical.filter(|(m, _)| ((m[0][0] + m[1][1]).abs() - 2.0).abs() < 1e-4)
        else {
            return Err(Error::Input(
                "families leave a plane only at a planar orbit whose binormal index is 2 or -2"
                    .into(),
            ));
        };
        // With r and r' in units of the orbit's size, the null vectors of the block less its multiplier.
        let (scales, multiplier) = (&critical.linear.scales, (a + d).signum());
        let units = lifts
            .each_ref()
            .map(|lift| norm(&scaled(lift, scales)).recip());
        let ratio = units[1] / units[0];
        let nulls = [[b * ratio, multiplier - a], [multiplier - d, c / ratio]];
        let null = nulls[usize::from(norm(&nulls[1]) > norm(&nulls[0]))];
        let mut directions = match norm(&null) {
            size if size < 1e-3 => vec![[0.0, 1.0], [1.0, 0.0]],
            size => vec![null.map(|x| x / size)],
        };
        if multiplier > 0.0 {
            directions.extend(
                directions
                    .clone()
                    .iter()
                    .map(|direction| direction.map(|x| -x)),
            );
        }

        let (mut families, mut firsts, mut failure) = (Vec::new(), Vec::<Cycle>::new(), None);
        for [r, rate] in directions {
            let kick: Vec<f64> = lifts[0]
                .iter()
                .zip(&lifts[1])
                .map(|(x, y)| x * r * units[0] + y * rate * units[1])
                .collect();
            let normal = scaled(&scaled(&kick, scales), scales);
            let mut trial = critical.trial.clone();
            trial.shift(KICK, &kick);
            trial.period *= if multiplier < 0.0 { 2.0 } else { 1.0 };
            let first = match self.converge(trial, Some(&normal), PATIENT) {
                Ok(first) => first,
                Err(error) => {
                    failure = Some(error);
                    continue;
                }
            };
            let is_image = |other: &Cycle| {
                (other.value() - first.value()).abs()
                    <= 1e-4 * (first.value() - critical.value()).abs()
            };
            if firsts.iter().any(is_image) || !(range[0]..=range[1]).contains(&first.value()) {
                continue;
            }
            let (entries, end) = self.walk(
                &first,
                dot(&normal, first.tangent()).signum(),
                range,
                &mut observer,
            );
            families.push(assemble(entries, [Ending::Branch, end]));
            firsts.push(first);
        }
        failure
            .filter(|_| families.is_empty())
            .map_or(Ok(families), Err)
    }
}
