//! Leaving a bifurcation along another branch.

use epicycle_kernel::linalg::{add_multiple, norm};
use po_core::continuation::{Fault, Problem, Root, Sample, Tracer};

use crate::family::{Family, Seed, Start, tracer};

/// Directions tried for each dimension where several branches may cross at one point.
const TRIES: usize = 4;

/// The branches that cross `family` at `at`. Each starts `distance` away in the metric, or nearer if
/// `suits` refuses the point reached.
pub(crate) fn crossing_branches<F: Family>(
    family: &F,
    at: &Sample<F::Detail>,
    multiplicity: usize,
    distance: f64,
    suits: fn(&F::Detail) -> bool,
) -> Vec<Seed> {
    let tries = if multiplicity == 1 {
        1
    } else {
        TRIES * multiplicity
    };
    let seed = |(trial, side): (usize, f64)| {
        let (mut family, x, tangent) = (family.clone(), at.x().to_vec(), at.tangent().to_vec());
        let seed = Seed::new(family.kind(), move || {
            let direction = null_direction(&mut family, &x, &tangent, trial)?;
            Ok(Start::Leaving(Box::new(leave(
                &family,
                &x,
                &direction,
                side * distance,
                suits,
            )?)))
        });
        Seed {
            tentative: multiplicity > 1,
            ..seed
        }
    };
    (0..tries)
        .flat_map(|trial| [(trial, 1.0), (trial, -1.0)])
        .map(seed)
        .collect()
}

/// The solution in the plane across `direction`, a signed `distance` from `x`. The old branch, to
/// which the direction is orthogonal, does not meet that plane nearby. The new one does, at whatever
/// angle it leaves, so its tangent need not be known.
pub(crate) fn leave<F: Family>(
    family: &F,
    x: &[f64],
    direction: &[f64],
    mut distance: f64,
    suits: fn(&F::Detail) -> bool,
) -> Result<Tracer<F>, Fault> {
    const ATTEMPTS: usize = 5;
    let unit = distance.signum() / length(family, x, direction);
    let direction: Vec<f64> = direction.iter().map(|entry| entry * unit).collect();
    let mut outcome = Err(Fault::new("no start was tried"));
    for _ in 0..ATTEMPTS {
        let mut guess = x.to_vec();
        add_multiple(&mut guess, distance.abs(), &direction);
        let attempt = tracer(family.clone(), &guess, &direction).map(|mut tracer| {
            let offset: Vec<f64> = tracer
                .current()
                .x()
                .iter()
                .zip(x)
                .map(|(to, from)| to - from)
                .collect();
            tracer.set_step(length(family, x, &offset));
            tracer
        });
        if attempt
            .as_ref()
            .is_ok_and(|tracer| suits(tracer.current().detail()))
        {
            return attempt;
        }
        outcome = outcome.or(attempt);
        distance /= 4.0;
    }
    outcome.map_err(|fault| Fault::new(format!("the new branch could not be started: {fault}")))
}

pub(crate) fn length(problem: &impl Problem, x: &[f64], vector: &[f64]) -> f64 {
    let mut weights = vec![0.0; x.len()];
    problem.weights(x, &mut weights);
    weights
        .iter_mut()
        .zip(vector)
        .for_each(|(weight, entry)| *weight *= entry);
    norm(&weights)
}

/// Whether the bordered Jacobian is singular at a root, as it is at a branch point and not at a fold:
/// the solution for one right-hand side then passes through infinity and comes back reversed. This
/// is a second witness beside the eigenvalues, which on a stiff cycle may be the less accurate.
pub(crate) fn is_singular<P: Problem>(problem: &mut P, root: &Root<P::Detail>) -> bool {
    let (x, tangent) = (root.at().x(), root.at().tangent());
    let Ok(right) = generic_right_side(problem, x, 0) else {
        return true;
    };
    let [Ok(before), Ok(after)] = [root.before(), root.after()]
        .map(|side| bordered_solution(problem, side.x(), tangent, &right))
    else {
        return true;
    };
    let [sum, difference] = [1.0, -1.0]
        .map(|sign| Vec::from_iter(before.iter().zip(&after).map(|(a, b)| a + sign * b)));
    length(problem, x, &difference) > 0.2 * length(problem, x, &sum)
}

/// A null vector of the Jacobian at a branch point that is orthogonal to `tangent`. The bordered
/// matrix is all but singular there, so it dominates the solution for any right-hand side.
fn null_direction(
    problem: &mut impl Problem,
    x: &[f64],
    tangent: &[f64],
    trial: usize,
) -> Result<Vec<f64>, Fault> {
    let (right, mut near) = (generic_right_side(problem, x, trial)?, x.to_vec());
    add_multiple(&mut near, 1e-8, tangent);
    bordered_solution(problem, &near, tangent, &right)
}

/// A right-hand side without pattern. The residual a short way off `x` gives each equation its size.
fn generic_right_side(
    problem: &mut impl Problem,
    x: &[f64],
    trial: usize,
) -> Result<Vec<f64>, Fault> {
    let count = x.len() - 1;
    let scatter =
        |index: usize, stream: usize| (((index + 1) * (index + 3 + 2 * stream)) as f64).sin();
    let (mut weights, mut right) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    problem.weights(x, &mut weights);
    let reach = |weight: f64| {
        if weight > 0.0 {
            1e-2 / (weight * (count as f64).sqrt())
        } else {
            0.0
        }
    };
    let off: Vec<f64> = x
        .iter()
        .zip(&weights)
        .enumerate()
        .map(|(i, (x, &weight))| x + scatter(i, 0) * reach(weight))
        .collect();
    problem.residual(&off, &mut right[..count])?;
    right
        .iter_mut()
        .enumerate()
        .for_each(|(i, entry)| *entry *= scatter(i, 1 + trial));
    Ok(right)
}

/// Solves with the Jacobian at `x`, bordered by `tangent`.
fn bordered_solution(
    problem: &mut impl Problem,
    x: &[f64],
    tangent: &[f64],
    right: &[f64],
) -> Result<Vec<f64>, Fault> {
    let (mut row, mut solution) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    problem.weights(x, &mut row);
    row.iter_mut()
        .zip(tangent)
        .for_each(|(weight, entry)| *weight = weight.powi(2) * entry);
    problem.residual(x, &mut solution[..x.len() - 1])?;
    problem.linearize(x)?;
    problem.factor(&row)?;
    problem.solve(right, &mut solution)?;
    Ok(solution)
}
