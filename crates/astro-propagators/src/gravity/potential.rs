//! The gradient of one sum of harmonics, from that sum's own coefficients.
//!
//! Three derived [`Series`](super::series::Series) take as many multiplications, but more than
//! twice the memory, and in a large field memory is the limit.

use epicycle_kernel::{Fused, Lanes, with_fused};

use super::series::{Coefficients, Orders, Row, Series, WIDTH};

/// With ρ = 1 / r², a harmonic of order m and degree m + k is √ρ (ρ (x + iy))ᵐ p(2 ρ z, ρ). The
/// polynomial p is homogeneous, so its derivative by ρ follows from k and its derivative by z.
#[derive(Clone, Debug)]
pub(super) struct Potential(Series<1>);

/// A complex number for each of four orders.
type Pair = [Orders; 2];

impl Potential {
    pub fn new(coefficients: &Coefficients) -> Self {
        Self(Series::new([coefficients]))
    }

    /// The gradient to at least `degree`, at a point in units of the reference radius.
    pub fn gradient(&self, point: [f64; 3], degree: usize) -> [f64; 3] {
        with_fused(
            #[inline(always)]
            |fused| self.sum(point, degree, fused),
        )
    }

    #[inline(always)]
    fn sum(&self, [x, y, z]: [f64; 3], degree: usize, fused: Fused) -> [f64; 3] {
        let inverse = 1.0 / (x * x + y * y + z * z);
        let mut powers = [[1.0, 0.0]; WIDTH + 1];
        for m in 0..WIDTH {
            let ([a, b], [x, y]) = (powers[m], [x * inverse, y * inverse]);
            powers[m + 1] = [a * x - b * y, a * y + b * x];
        }
        let [a, b, c, d, e] = powers;
        // Passing through memory keeps the compiler from splitting vectors that begin or end as scalars.
        let [mut power, mut before, third, fourth]: [Pair; 4] = std::hint::black_box([
            [
                [a[0], b[0], c[0], d[0]].into(),
                [a[1], b[1], c[1], d[1]].into(),
            ],
            [
                [0.0, a[0], b[0], c[0]].into(),
                [0.0, a[1], b[1], c[1]].into(),
            ],
            [Lanes::splat(d[0]), Lanes::splat(d[1])],
            [Lanes::splat(e[0]), Lanes::splat(e[1])],
        ]);
        let mut order = std::hint::black_box(Orders::from([0.0, 1.0, 2.0, 3.0]));
        let mut totals = [Orders::default(); 4];
        for rows in self.0.rows(degree) {
            let [value, running, slope] = climb(rows, 2.0 * z * inverse, inverse, fused);
            // A term of degree n and order m counts n + m + 1 times.
            let most = order + order + (rows.len() + 1) as f64;
            let counted = [most * value[0] - running[0], most * value[1] - running[1]];
            let real = |a: Pair, b: Pair| fused.mul_add(a[0], b[0], a[1] * b[1]);
            totals = [
                fused.mul_add(order, real(value, before), totals[0]),
                fused.mul_add(
                    order,
                    value[1] * before[0] - value[0] * before[1],
                    totals[1],
                ),
                totals[2] + real(slope, power),
                totals[3] + real(counted, power),
            ];
            (before, power) = (times(power, third), times(power, fourth));
            order = order + WIDTH as f64;
        }
        let scale = inverse * inverse.sqrt();
        let [by_x, by_y, by_z, counted] =
            std::hint::black_box(totals).map(|total| scale * total.to_array().iter().sum::<f64>());
        let radial = counted + 2.0 * z * inverse * by_z;
        [
            by_x - x * radial,
            by_y - y * radial,
            2.0 * by_z - z * radial,
        ]
    }
}

#[inline(always)]
fn times([a, b]: Pair, [c, d]: Pair) -> Pair {
    [a * c - b * d, a * d + b * c]
}

/// Sums four orders over their degrees. Gives the sums, the sums of their partial sums, which
/// weight each term by its distance from the top, and the derivatives by `z`.
#[inline(always)]
fn climb(rows: &[Row<1>], z: f64, inverse: f64, fused: Fused) -> [Pair; 3] {
    let (zero, z) = (Orders::default(), Orders::splat(z));
    let [mut sums, mut running, mut slopes] = [[zero; 2]; 3];
    let ([mut lower, mut value], [mut lower_slope, mut slope]) = ([zero, zero + 1.0], [zero; 2]);
    for row in rows {
        for part in 0..2 {
            sums[part] = fused.mul_add(value, row.terms[0][part], sums[part]);
            running[part] = running[part] + sums[part];
            slopes[part] = fused.mul_add(slope, row.terms[0][part], slopes[part]);
        }
        let factor = row.recurrence * inverse;
        let next_slope = fused.mul_add(slope, z, fused.mul_add(lower_slope, factor, value));
        (lower, value) = (value, fused.mul_add(value, z, lower * factor));
        (lower_slope, slope) = (slope, next_slope);
    }
    [sums, running, slopes]
}
