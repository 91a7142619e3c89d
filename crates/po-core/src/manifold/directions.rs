//! Floquet directions all along an orbit, from the periodic Schur form.
//!
//! No product of transition matrices is formed. Each direction is found from the triangular factors
//! by back substitution, with every recurrence run the way in which it contracts.

use std::ops::Range;

use epicycle_kernel::linalg::Svd;
use epicycle_kernel::schur::{Eigenvalue, PeriodicSchur};
use ndarray::{Array2, ArrayView2, Axis, linalg::kron};

use crate::Error;

/// Multipliers that are this close, relatively, are one multiple multiplier.
const EQUAL: f64 = 1e-9;

/// The directions of one real multiplier or one complex pair.
#[derive(Clone, Debug)]
pub(super) struct Mode {
    pub multipliers: Vec<Eigenvalue>,
    /// One or two columns at each node, of joint length 1. A real direction keeps its sense from node to node.
    pub bases: Vec<Array2<f64>>,
    /// The factor by which they grow from each node to the next.
    pub growth: Vec<f64>,
}

fn length(matrix: &Array2<f64>) -> f64 {
    matrix.iter().fold(0.0, |length, x| x.hypot(length))
}

fn inverse(block: ArrayView2<f64>) -> Array2<f64> {
    if block.nrows() == 1 {
        return block.mapv(f64::recip);
    }
    let (a, b, c, d) = (block[(0, 0)], block[(0, 1)], block[(1, 0)], block[(1, 1)]);
    ndarray::array![[d, -b], [-c, a]] / (a * d - b * c)
}

/// The periodic solution of `X -> left X right + constant`, one such step after another. It holds
/// the value before each step.
fn periodic(steps: &[[Array2<f64>; 3]]) -> Result<Vec<Array2<f64>>, Error> {
    let shape = steps[0][2].dim();
    let size = shape.0 * shape.1;
    let advance = |x: &Array2<f64>, [left, right, constant]: &[Array2<f64>; 3]| {
        left.dot(x).dot(right) + constant
    };
    let (mut gain, mut reached) = (Array2::eye(size), Array2::zeros(shape));
    for step in steps {
        gain = kron(&step[0], &step[1].t()).dot(&gain);
        reached = advance(&reached, step);
    }
    let svd = Svd::new((Array2::eye(size) - gain).view())?;
    let reached: Vec<f64> = reached.iter().copied().collect();
    let first = svd.solve(&reached, EQUAL / svd.values()[0].max(EQUAL / 2.0))?;
    let mut x = Array2::from_shape_fn(shape, |(i, j)| first[i * shape.1 + j]);
    Ok(steps
        .iter()
        .map(|step| {
            let next = advance(&x, step);
            std::mem::replace(&mut x, next)
        })
        .collect())
}

/// The modes of the `count` largest multipliers of the product of `factors`, or else of the smallest.
/// The one furthest from the unit circle comes first.
pub(super) fn modes(
    factors: &[f64],
    n: usize,
    count: usize,
    largest: bool,
) -> Result<Vec<Mode>, Error> {
    let mut schur = PeriodicSchur::new(n).with_vectors(true);
    schur.compute(factors)?;
    let nodes = factors.len() / (n * n);
    let square =
        |entries: Option<&[f64]>| Some(ArrayView2::from_shape((n, n), entries?).ok()?.to_owned());
    let forms: Option<Vec<_>> = (0..nodes)
        .map(|k| square(schur.triangular(k)).zip(square(schur.orthogonal(k))))
        .collect();
    let (triangles, rotations): (Vec<_>, Vec<_>) = forms
        .ok_or(epicycle_kernel::Error::NotFinite)?
        .into_iter()
        .unzip();

    let mut blocks: Vec<Range<usize>> = Vec::new();
    let mut start = 0;
    while start < n {
        let is_pair = start + 1 < n && triangles[nodes - 1][(start + 1, start)] != 0.0;
        blocks.push(start..start + 1 + usize::from(is_pair));
        start += 1 + usize::from(is_pair);
    }
    let rate = |block: &Range<usize>| schur.eigenvalues()[block.start].log_modulus();
    let mut order = blocks.clone();
    order.sort_by(|a, b| rate(a).total_cmp(&rate(b)));
    if largest {
        order.reverse();
    }

    let (mut modes, mut taken) = (Vec::new(), 0);
    for own in order {
        if taken >= count {
            break;
        }
        taken += own.len();
        let diagonal =
            |k: usize, block: &Range<usize>| triangles[k].slice_each_axis(|_| block.clone().into());
        let mut unit = Array2::zeros((n, own.len()));
        unit.slice_axis_mut(Axis(0), own.clone().into())
            .assign(&Array2::eye(own.len()));
        let mut vectors = vec![unit; nodes];
        for above in blocks.iter().rev().filter(|block| block.start < own.start) {
            // T[above] X[k] + coupling = X[k + 1] T[own]
            let forward = rate(above) <= rate(&own);
            let step = |k: usize| {
                let coupling = triangles[k]
                    .slice_axis(Axis(0), above.clone().into())
                    .dot(&vectors[k]);
                if forward {
                    let right = inverse(diagonal(k, &own));
                    [
                        diagonal(k, above).to_owned(),
                        right.clone(),
                        coupling.dot(&right),
                    ]
                } else {
                    let left = inverse(diagonal(k, above));
                    [
                        left.clone(),
                        diagonal(k, &own).to_owned(),
                        -left.dot(&coupling),
                    ]
                }
            };
            let steps: Vec<_> = (0..nodes)
                .map(|i| step(if forward { i } else { nodes - 1 - i }))
                .collect();
            for (i, rows) in periodic(&steps)?.iter().enumerate() {
                let k = if forward { i } else { (nodes - i) % nodes };
                vectors[k]
                    .slice_axis_mut(Axis(0), above.clone().into())
                    .assign(rows);
            }
        }
        let scales = Array2::from_shape_fn((n, 1), |(i, _)| schur.scales()[i]);
        let unscaled: Vec<_> = (0..nodes)
            .map(|k| rotations[k].dot(&vectors[k]) * &scales)
            .collect();
        let (mut sense, mut bases, mut growth) = (1.0, Vec::new(), Vec::new());
        for (k, basis) in unscaled.iter().enumerate() {
            bases.push(basis * (sense / length(basis)));
            growth.push(length(&unscaled[(k + 1) % nodes].dot(&diagonal(k, &own))) / length(basis));
            sense *= diagonal(k, &own)[(0, 0)].signum();
        }
        modes.push(Mode {
            multipliers: schur.eigenvalues()[own].to_vec(),
            bases,
            growth,
        });
    }
    Ok(modes)
}
