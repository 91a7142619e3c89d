//! The border of the matrix: what singles out one orbit, and what makes room for that.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::add_multiple;
use epicycle_model::Model;
use po_core::{Curve, Error, Groundwork, Guess};

use super::loops::Loop;
use super::{Phase, Settings};
use crate::symmetry::Symmetry;

/// A row of the border.
#[derive(Clone, Copy, Debug)]
pub(super) enum Condition {
    Phase(Phase),
    Period(f64),
    /// A variable's value at the start.
    Variable(usize, f64),
    /// A conserved quantity's value at the start, or on average.
    Level {
        index: usize,
        value: f64,
        on_average: bool,
    },
}

/// A column of the border: a force that vanishes on every orbit. A conservation law makes one
/// equation redundant, and such a force takes up the slack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slack {
    /// The gradient of a conserved quantity. For an energy in second-order form, the tangent.
    Gradient(usize),
    /// Friction, where a conserved quantity is suspected but not declared.
    Friction,
}

#[derive(Clone, Debug)]
pub(super) struct Border {
    pub conditions: Vec<Condition>,
    pub slacks: Vec<Slack>,
}

impl Border {
    /// The border for `start`, which is turned to begin at a fixed value if that sets the phase.
    pub fn new(
        groundwork: &Groundwork,
        settings: &Settings,
        guess: &Guess,
        start: &mut Loop,
        suspicious: bool,
    ) -> Result<Self, Error> {
        let (model, variables) = (groundwork.model(), groundwork.fixed_variables());
        let forced = (!model.is_autonomous()).then(|| start.duration());
        let period = forced.or(groundwork.fixed_period(guess));
        let mut conditions: Vec<_> = period.map(Condition::Period).into_iter().collect();
        conditions.extend(
            variables
                .iter()
                .map(|&(index, value)| Condition::Variable(index, value)),
        );
        let on_average = settings.step.is_none();
        conditions.extend((0..model.conserved().len()).filter_map(|index| {
            let value = groundwork.fixed_level(index)?;
            Some(Condition::Level {
                index,
                value,
                on_average,
            })
        }));

        let kept = match &settings.symmetry {
            Some(symmetry) => symmetry.invariants(model, start, &start.advance)?,
            None => (0..model.conserved().len()).collect(),
        };
        let mut slacks: Vec<_> = kept.into_iter().map(Slack::Gradient).collect();
        if forced.is_some() {
            return Ok(Self { conditions, slacks });
        }
        let selects = period.is_some() || variables.len() > 1;
        if slacks.is_empty() && (selects || suspicious || keeps_volume(model, start)?) {
            slacks.push(Slack::Friction);
        }
        match variables.first() {
            Some(&(index, value))
                if conditions.len() > slacks.len() || slacks == [Slack::Friction] && !selects =>
            {
                start.start_at(crossing(start, index, value));
            }
            _ => conditions.push(Condition::Phase(settings.phase)),
        }
        Ok(Self { conditions, slacks })
    }
}

/// Whether the divergence vanishes along the loop, as that of a Hamiltonian flow does.
fn keeps_volume(model: &Model, start: &Loop) -> Result<bool, Error> {
    for share in [0.1, 0.37, 0.71] {
        let jacobian = model.jacobian(0.0, &start.state(share * start.duration()))?;
        let size = jacobian
            .diag()
            .fold(TAU / start.duration(), |size, x| size + x.abs());
        if jacobian.diag().sum().abs() > 1e-12 * size {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The point nearest to the start at which a variable passes a value, or else comes closest to it.
fn crossing(start: &Loop, index: usize, value: f64) -> usize {
    let gaps: Vec<f64> = start
        .times()
        .iter()
        .map(|&time| start.state(time)[index] - value)
        .collect();
    let points = 0..start.points();
    let crossings = points.clone().filter(|&n| gaps[n] * gaps[n + 1] <= 0.0);
    let closest = points.min_by(|&a, &b| gaps[a].abs().total_cmp(&gaps[b].abs()));
    crossings
        .min_by_key(|&n| n.min(start.points() - n))
        .or(closest)
        .unwrap_or(0)
}

impl Symmetry {
    /// Replaces the first segment of a loop by the mean of all segments carried back to it.
    pub(super) fn average(&self, start: &mut Loop) {
        let (copies, n) = (self.powers.len(), start.dimension());
        let length = start.values.len() / copies;
        for first in (0..length).step_by(n) {
            let mut mean = vec![0.0; n];
            for copy in 0..copies {
                let back = self.image(copies - copy, &start.values[copy * length + first..][..n]);
                add_multiple(&mut mean, 1.0 / copies as f64, &back);
            }
            start.values[first..][..n].copy_from_slice(&mean);
        }
    }
}
