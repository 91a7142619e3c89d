//! Starting a diagram at an equilibrium.

use std::sync::Arc;

use epicycle_kernel::linalg::{add_multiple, least_squares};
use epicycle_model::Model;
use ndarray::Array2;
use po_collocation::Scalar;
use po_core::continuation::Dense;

use super::field::Field;
use super::scales::Scales;
use super::{Equilibria, find};
use crate::builder::check_start;
use crate::family::{Finding, Seed, Start, Walk, tracer};
use crate::ring::Solution;
use crate::setting::{Axis, Setting};
use crate::{BranchKind, Error, Point, SpecialKind, cycles, jumps};

/// A start exactly on a bifurcation is moved off it by this fraction of the range, so that the branch
/// then passes through it like any other.
const NUDGE: f64 = 1e-3;

/// The branch through the equilibrium near `state`, or the families of cycles round it if it does not
/// move with the varied quantity.
pub(crate) fn first_seeds(setting: &Arc<Setting>, state: &[f64]) -> Result<Vec<Seed>, Error> {
    let (model, axis) = (&setting.model, &setting.axes[0]);
    let missing = |reason| Error::NoEquilibrium {
        state: state.to_vec(),
        reason,
    };
    let (mut family, x) =
        Equilibria::near(setting, model.parameters(), state, None).map_err(missing)?;
    if !family.holds_axis() {
        if let Some(obstacle) = jumps::obstacle(model, state) {
            return Err(Error::Input(obstacle));
        }
        let centres = family
            .centres(&x)
            .map_err(|fault| missing(fault.to_string()))?;
        if centres.is_empty() {
            return Err(Error::Input(format!(
                "no cycles surround the equilibrium {:?}; give a period to start from a cycle",
                &x[..state.len()]
            )));
        }
        return Ok(centres
            .into_iter()
            .map(|centre| cycles::from_hopf(setting, centre))
            .collect());
    }
    check_start(axis, x[x.len() - 1])?;
    Ok(vec![family.through(x)])
}

/// The Hopf point of which `estimate` is close, with the branch of equilibria through it as its seed.
pub(crate) fn hopf_near(
    setting: &Arc<Setting>,
    estimate: &Point,
    scales: &[f64],
) -> Option<Finding> {
    const STEPS: usize = 4;
    let (family, mut x) =
        Equilibria::near(setting, &estimate.parameters, &estimate.state, Some(scales)).ok()?;
    let (last, axis) = (x.len() - 1, &setting.axes[0]);
    matches!(axis.scalar, Scalar::Parameter(_)).then_some(())?;
    let mut along = vec![0.0; x.len()];
    along[last] = 1.0;
    let (through, reach) = (
        family.clone().through(x.clone()),
        1e-4 * axis.scale(x[last]),
    );
    // It is found as on any branch, by stepping through it from the side that is within the range.
    let side = if axis.contains(x[last] - reach) {
        1.0
    } else {
        -1.0
    };
    along[last] = side;
    add_multiple(&mut x, -reach, &along);
    let mut walk = tracer(Dense::new(family), &x, &along).ok()?;
    walk.set_step(3e-4);
    let mut events = (0..STEPS).map_while(|_| walk.step().ok()).flatten();
    let finding = events.find_map(|event| {
        event
            .into_finding()
            .filter(|finding| finding.kind == SpecialKind::Hopf)
    })?;
    Some(Finding {
        branches: vec![through],
        ..finding
    })
}

/// The cycle of a map through these states, and whether its equations depend on the varied quantity.
pub(crate) fn solution_through(
    setting: &Arc<Setting>,
    parameters: &[f64],
    states: &[Vec<f64>],
) -> (Solution, bool) {
    let (model, axis) = (setting.model_at(parameters), &setting.axes[0]);
    let size = |i: usize| {
        states
            .iter()
            .fold(0.0, |size, state| state[i].abs().max(size))
    };
    let sizes = Vec::from_iter((0..model.dimension()).map(size));
    let (mut plain, x) = field_at(&model, axis, &states[0], &vec![0.0; sizes.len()], true);
    let mut scales = Scales::estimate(&mut plain, &x, axis.high - axis.low, &sizes);
    scales.follow(&sizes);
    let (field, x) = field_at(&model, axis, &states[0], &scales.now, false);
    let unfoldings = vec![0.0; field.held.len()];
    let family = Equilibria::new(setting, field, scales);
    let nodes = states
        .iter()
        .flat_map(|state| state.iter().chain(&unfoldings))
        .copied()
        .collect();
    (
        Solution {
            nodes,
            ..family.solution(&x)
        },
        family.holds_axis(),
    )
}

/// The field that holds the conserved quantities of `state`, or only the linear ones, and its
/// unknowns there.
fn field_at(
    model: &Model,
    axis: &Axis,
    state: &[f64],
    scales: &[f64],
    linear_only: bool,
) -> (Field, Vec<f64>) {
    let free = Vec::from_iter((axis.scalar != Scalar::Period).then_some(axis.scalar));
    let levels = model
        .conserved_values(model.initial_time(), state)
        .unwrap_or_default();
    let (held, directions) = find::constraints(model, state, scales, linear_only);
    let field = Field::new(
        model,
        [model.parameters(), &levels].concat(),
        held,
        &directions,
        &free,
    );
    let mut x = state.to_vec();
    x.resize(field.size(), 0.0);
    x.extend(free.iter().map(|&scalar| field.scalar(&[], scalar)));
    (field, x)
}

impl Equilibria {
    /// The family through the equilibrium near `state`, and that equilibrium's unknowns.
    pub fn near(
        setting: &Arc<Setting>,
        parameters: &[f64],
        state: &[f64],
        scales: Option<&[f64]>,
    ) -> Result<(Self, Vec<f64>), String> {
        let (model, axis) = (setting.model_at(parameters), &setting.axes[0]);
        let field_at = |state: &[f64], scales: &[f64], linear_only| {
            field_at(&model, axis, state, scales, linear_only)
        };
        let (span, still) = (axis.high - axis.low, vec![0.0; state.len()]);
        let (mut plain, x) = field_at(state, &still, true);
        let rough = scales.map_or_else(
            || Scales::estimate(&mut plain, &x, span, &still).now,
            <[f64]>::to_vec,
        );

        // Every conserved quantity keeps its value if it can. Energy cannot, away from a centre.
        let attempt = |guess: &[f64], linear_only| {
            let (mut field, mut x) = field_at(state, &rough, linear_only);
            x[..guess.len()].copy_from_slice(guess);
            let found = find::solve(&mut field, &x, &rough)?;
            let (state, unfoldings) = found.split_at(guess.len());
            let rate = field.traces()[1].abs().sqrt();
            let genuine = unfoldings
                .iter()
                .all(|unfolding| unfolding.abs() <= 1e-8 * rate);
            genuine.then(|| state.to_vec()).ok_or(String::from(
                "none has the conserved quantities of that state",
            ))
        };
        let found = attempt(state, true)
            .or_else(|_| attempt(state, false))
            .or_else(|reason| {
                plain.linearize(&x);
                let guesses =
                    find::simulated_guesses(&model, state, plain.traces()[1].abs().sqrt());
                guesses
                    .iter()
                    .find_map(|guess| attempt(guess, true).ok())
                    .ok_or(reason)
            })?;

        let (mut field, x) = field_at(&found, &rough, false);
        let moves = Self::moves(&mut field, &x, span).unwrap_or(still);
        let scales = scales.map_or_else(
            || Scales::estimate(&mut field, &x, span, &moves),
            |scales| Scales::new(scales.to_vec()),
        );
        Ok((Self::new(setting, field, scales), x))
    }

    /// The linear estimate of how far the state moves when the free scalar changes by `span`.
    fn moves(field: &mut Field, x: &[f64], span: f64) -> Option<Vec<f64>> {
        let size = field.size();
        field.linearize(x);
        let (mut matrix, mut right) = (Array2::zeros((size, size)), vec![0.0; size]);
        for ((row, column), entry) in field.entries() {
            *matrix.get_mut((row, column)).unwrap_or(&mut right[row]) = entry;
        }
        Some(
            least_squares(matrix.view(), &right)
                .ok()?
                .iter()
                .map(|slope| slope * span)
                .collect(),
        )
    }

    /// The branch through the equilibrium `x`.
    fn through(mut self, x: Vec<f64>) -> Seed {
        Seed::new(BranchKind::Equilibria, move || {
            let (last, axis) = (x.len() - 1, self.setting.axes[0].clone());
            let along = Vec::from_iter((0..=last).map(|index| f64::from(index == last)));
            let is_regular = |family: &Self, x: &[f64]| {
                let Ok(tracer) = tracer(Dense::new(family.clone()), x, &along) else {
                    return false;
                };
                let (tests, slope) = (tracer.current().tests(), tracer.current().tangent());
                let steep = crate::switch::length(tracer.problem(), x, slope) > 1e5;
                !steep
                    && tests
                        .iter()
                        .all(|test| test.value().is_nan() || test.sign() != 0.0)
            };
            let mut start = x.clone();
            for side in [1.0, -1.0]
                .into_iter()
                .filter(|_| !is_regular(&self, &x))
                .collect::<Vec<_>>()
            {
                let value = x[last] + side * NUDGE * axis.scale(x[last]);
                self.field.scalars[self.field.free[0]] = value;
                let Ok(mut moved) = find::solve(&mut self.field, &x, &self.scales.now) else {
                    continue;
                };
                moved.push(value);
                let span = axis.high - axis.low;
                let moves =
                    Self::moves(&mut self.field, &moved, span).unwrap_or_else(|| moved.clone());
                let scales = Scales::estimate(&mut self.field, &moved, span, &moves);
                let family = Self::new(&self.setting, self.field.clone(), scales);
                if axis.contains(value) && is_regular(&family, &moved) {
                    (self, start) = (family, moved);
                    break;
                }
            }
            let family = Dense::new(self);
            Start::through(family, &start, &along).map_err(|fault| {
                let advice =
                    "if equilibria form a continuum, declare the quantity that is conserved";
                po_core::continuation::Fault::new(format!("{fault} at the start; {advice}"))
            })
        })
    }
}
