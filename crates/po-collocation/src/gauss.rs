//! One collocation interval: a polynomial held by its values at 0 and at the Gauss points of [0, 1].

use std::sync::OnceLock;

use epicycle_kernel::quadrature::gauss_legendre;
use epicycle_kernel::{DoubleDouble, Fused, Lanes};

pub(crate) const HIGHEST_DEGREE: usize = 7;

/// Weights for the values at the nodes. Those past the degree are zero.
pub(crate) type Stencil = [f64; HIGHEST_DEGREE + 1];

#[derive(Debug)]
pub(crate) struct Gauss {
    pub degree: usize,
    /// 0, then the Gauss points.
    pub nodes: Stencil,
    /// The quadrature weights; node 0 has none.
    pub weights: Stencil,
    /// The derivative at each node.
    pub slopes: Vec<Stencil>,
    /// The value and the derivative at 1.
    pub end: Stencil,
    pub end_slope: Stencil,
    /// The largest error within an interval, over the defect of the equations at its ends.
    pub error_per_defect: f64,
    /// The leading coefficient of each Lagrange polynomial.
    pub leading: Stencil,
    /// For each Gauss point, its weight in the value at 1 and in the slopes at the Gauss points.
    by_node: Vec<Lanes<{ HIGHEST_DEGREE + 1 }>>,
}

impl Gauss {
    /// The tables for a degree, which is brought within 2 to [`HIGHEST_DEGREE`].
    pub fn of(degree: usize) -> &'static Self {
        static TABLES: [OnceLock<Gauss>; HIGHEST_DEGREE + 1] = [const { OnceLock::new() }; _];
        let degree = degree.clamp(2, HIGHEST_DEGREE);
        TABLES[degree].get_or_init(|| Self::new(degree))
    }

    fn new(degree: usize) -> Self {
        let one = DoubleDouble::ONE;
        let (nodes, weights): (Vec<_>, Vec<_>) = [Default::default()]
            .into_iter()
            .chain(gauss_legendre(degree))
            .unzip();
        let product = |x: DoubleDouble, without: [usize; 2]| {
            (0..=degree)
                .filter(|k| !without.contains(k))
                .fold(one, |product, k| product * (x - nodes[k]))
        };
        let stencil = |entry: &dyn Fn(usize) -> DoubleDouble| -> Stencil {
            std::array::from_fn(|k| if k <= degree { entry(k).hi() } else { 0.0 })
        };
        let leading = |k| one / product(nodes[k], [k; 2]);
        let slope = |x| {
            let others = |k| (0..=degree).filter(move |&j| j != k);
            stencil(&|k| {
                others(k).fold(DoubleDouble::ZERO, |sum, j| sum + product(x, [k, j])) * leading(k)
            })
        };
        // The defect is a multiple of the polynomial that vanishes at the Gauss points. Its integral
        // is the error, and is largest at one of those points.
        let defect = |x| product(x, [0; 2]);
        let integral = |to: DoubleDouble| {
            nodes
                .iter()
                .zip(&weights)
                .map(|(&x, &w)| (defect(x * to) * w * to).hi())
                .sum::<f64>()
        };
        let largest = nodes
            .iter()
            .fold(0.0, |largest, &to| integral(to).abs().max(largest));
        let slopes: Vec<Stencil> = nodes.iter().map(|&x| slope(x)).collect();
        let end = stencil(&|k| product(one, [k; 2]) * leading(k));
        let weight = |j: usize, k: usize| match j {
            0 => end[k],
            _ => slopes.get(j).map_or(0.0, |slopes| slopes[k]),
        };
        Self {
            by_node: (1..=degree)
                .map(|k| std::array::from_fn(|j| weight(j, k)).into())
                .collect(),
            degree,
            nodes: stencil(&|k| nodes[k]),
            weights: stencil(&|k| weights[k]),
            slopes,
            end,
            end_slope: slope(one),
            error_per_defect: largest / defect(one).hi(),
            leading: stencil(&leading),
        }
    }

    /// Writes what an interval's polynomial gains from its start to its end, and then its slope at
    /// each Gauss point, laid out like its `values`.
    #[inline(always)]
    pub fn differentiate(&self, fused: Fused, n: usize, values: &[f64], results: &mut [f64]) {
        for variable in 0..n {
            let mut sums = Lanes::splat(0.0);
            for (k, &weights) in (1..).zip(&self.by_node) {
                let change = values[k * n + variable] - values[variable];
                sums = fused.mul_add(weights, Lanes::splat(change), sums);
            }
            for (j, sum) in sums.to_array().into_iter().enumerate() {
                if let Some(result) = results.get_mut(j * n + variable) {
                    *result = sum;
                }
            }
        }
    }

    /// The value at `x`.
    pub fn at(&self, x: f64) -> Stencil {
        let (mut stencil, mut from_left, mut from_right) = (self.leading, 1.0, 1.0);
        for (left, right) in (0..=self.degree).zip((0..=self.degree).rev()) {
            stencil[left] *= from_left;
            stencil[right] *= from_right;
            from_left *= x - self.nodes[left];
            from_right *= x - self.nodes[right];
        }
        stencil
    }
}

/// Applies a stencil to the differences of an interval's values from its first. That is a
/// derivative, or a value less the first, and loses no digits to a large mean.
#[inline(always)]
pub(crate) fn apply(stencil: &Stencil, interval: &[f64], result: &mut [f64]) {
    // A known number of nodes lets the sum unroll, and stay in registers.
    match interval.get(..(HIGHEST_DEGREE + 1) * result.len()) {
        Some(interval) => apply_to_any(stencil, interval, result),
        None => apply_to_any(stencil, interval, result),
    }
}

#[inline(always)]
fn apply_to_any(stencil: &Stencil, interval: &[f64], result: &mut [f64]) {
    let (first, others) = interval.split_at(result.len());
    result.fill(0.0);
    for (values, weight) in others.chunks_exact(first.len()).zip(&stencil[1..]) {
        for ((result, value), first) in result.iter_mut().zip(values).zip(first) {
            *result += weight * (value - first);
        }
    }
}
