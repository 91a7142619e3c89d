//! The border of the matrix: what singles out one orbit, and what makes room for that.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::add_multiple;
use epicycle_model::Model;
use ndarray::{Array2, ArrayView1};
use po_core::{Curve, Error, Groundwork, Guess};

use super::loops::Loop;
use super::{Phase, Settings};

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
            Some(symmetry) => symmetry.invariants(model, start)?,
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

/// A linear map that carries each fundamental segment of a loop to the next.
#[derive(Clone, Debug)]
pub(super) struct Symmetry {
    /// Its powers, from the identity to its inverse.
    pub powers: Vec<Array2<f64>>,
}

impl Symmetry {
    pub fn new(matrix: Array2<f64>, dimension: usize) -> Result<Self, Error> {
        const MOST_COPIES: usize = 64;
        Error::unless(matrix.dim() == (dimension, dimension), || {
            format!("the symmetry must be a matrix of {dimension} rows and columns")
        })?;
        let (mut powers, mut power) = (vec![Array2::eye(dimension)], matrix.clone());
        while !(&power - &powers[0]).iter().all(|gap| gap.abs() < 1e-12) {
            Error::unless(powers.len() < MOST_COPIES, || {
                format!(
                    "no power of the symmetry up to {MOST_COPIES} is the identity, to 12 digits"
                )
            })?;
            let next = power.dot(&matrix);
            powers.push(std::mem::replace(&mut power, next));
        }
        Error::unless(powers.len() > 1, || "the symmetry is the identity".into())?;
        Ok(Self { powers })
    }

    fn image(&self, power: usize, state: &[f64]) -> Vec<f64> {
        self.powers[power % self.powers.len()]
            .dot(&ArrayView1::from(state))
            .to_vec()
    }

    /// Replaces the first segment of a loop by the mean of all segments carried back to it.
    pub fn average(&self, start: &mut Loop) {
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

    /// Checks that the equations have this symmetry, and gives the conserved quantities that share it.
    fn invariants(&self, model: &Model, start: &Loop) -> Result<Vec<usize>, Error> {
        let (share, mut kept) = (
            1.0 / self.powers.len() as f64,
            vec![true; model.conserved().len()],
        );
        for time in [0.1, 0.37, 0.71].map(|place| place * start.duration()) {
            let (state, time) = (start.state(time), model.initial_time() + time);
            let (mut image, later) = (self.image(1, &state), time + share * start.duration());
            add_multiple(&mut image, share, &start.advance);
            let rates = self.image(1, &model.evaluate(time, &state)?);
            Error::unless(
                agree(&rates, &model.evaluate(later, &image)?)
                    && agree(&start.advance, &self.image(1, &start.advance)),
                || "the equations do not have the given symmetry".into(),
            )?;
            let [before, after] = [
                model.conserved_values(time, &state)?,
                model.conserved_values(later, &image)?,
            ];
            for (i, kept) in kept.iter_mut().enumerate() {
                *kept &= agree(&before[i..=i], &after[i..=i]);
            }
        }
        Ok((0..kept.len()).filter(|&i| kept[i]).collect())
    }
}

fn agree(a: &[f64], b: &[f64]) -> bool {
    let size = a.iter().fold(0.0, |size, x| x.abs().max(size));
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-8 * size)
}
