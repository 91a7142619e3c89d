//! Sums of solid harmonics, laid out for vector instructions.

use epicycle_kernel::{Fused, Lanes, Number, with_fused};

/// The orders that are summed side by side.
pub(super) const WIDTH: usize = 4;
pub(super) type Orders = Lanes<WIDTH>;

/// The cosine and sine coefficients of a sum of fully normalised exterior solid harmonics.
#[derive(Clone, Debug)]
pub(crate) struct Coefficients {
    degree: usize,
    order: usize,
    values: Vec<[f64; 2]>,
}

impl Coefficients {
    pub fn new(degree: usize, order: usize, value: impl Fn(usize, usize) -> [f64; 2]) -> Self {
        let terms = (0..=degree).flat_map(|n| (0..=order).map(move |m| (n, m)));
        let values = terms.map(|(n, m)| if m <= n { value(n, m) } else { [0.0; 2] });
        Self {
            degree,
            order,
            values: values.collect(),
        }
    }

    fn get(&self, n: usize, m: usize) -> [f64; 2] {
        if n <= self.degree && m <= self.order {
            self.values[n * (self.order + 1) + m]
        } else {
            [0.0; 2]
        }
    }

    /// The derivatives by x, y and z, each a sum of one degree more.
    pub fn derivatives(&self) -> [Self; 3] {
        let mut sums =
            [(); 3].map(|()| Self::new(self.degree + 1, self.order + 1, |_, _| [0.0; 2]));
        for n in 0..=self.degree {
            for m in 0..=n.min(self.order) {
                Ladder::new(n, m).differentiate(self.get(n, m), |axis, order, [c, s]| {
                    let term = &mut sums[axis].values[(n + 1) * (self.order + 2) + order];
                    *term = [term[0] + c, term[1] + s];
                });
            }
        }
        sums
    }
}

/// The factors that relate the derivatives of one harmonic to three harmonics of the next degree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ladder {
    order: usize,
    up: f64,
    level: f64,
    down: f64,
}

impl Ladder {
    pub fn new(degree: usize, order: usize) -> Self {
        let (n, m) = (degree as f64, order as f64);
        let root = |product: f64| (product * (2.0 * n + 1.0) / (2.0 * n + 3.0)).sqrt();
        let share = |next_to_zonal: bool| if next_to_zonal { 0.5 } else { 0.25 };
        Self {
            order,
            up: root((n + m + 1.0) * (n + m + 2.0) * share(order == 0)),
            level: root((n + m + 1.0) * (n - m + 1.0)),
            down: root((n - m + 1.0) * (n - m + 2.0) * share(order == 1)),
        }
    }

    /// Calls `add(axis, order, coefficients)` for each term of the derivatives of this one.
    #[inline]
    pub fn differentiate(&self, [c, s]: [f64; 2], mut add: impl FnMut(usize, usize, [f64; 2])) {
        let (m, up, down) = (self.order, self.up, self.down);
        let s = if m == 0 { 0.0 } else { s };
        add(0, m + 1, [-up * c, -up * s]);
        add(1, m + 1, [up * s, -up * c]);
        add(2, m, [-self.level * c, -self.level * s]);
        if m > 0 {
            add(0, m - 1, [down * c, down * s]);
            add(1, m - 1, [down * s, -down * c]);
        }
    }
}

/// The ratio of the normalised sectoral harmonic of order `m` to the one before it.
pub(crate) fn sectoral_ratio(m: usize) -> f64 {
    match m {
        0 => 1.0,
        1 => 3f64.sqrt(),
        _ => ((2 * m + 1) as f64 / (2 * m) as f64).sqrt(),
    }
}

/// The first factor of the normalised recurrence that reaches degree `n > m` from the two below.
pub(crate) fn column_ratio(n: usize, m: usize) -> f64 {
    ((4 * n * n - 1) as f64 / (n * n - m * m) as f64).sqrt()
}

/// One step up in degree for four orders.
#[derive(Clone, Debug)]
#[repr(align(32))]
pub(super) struct Row<const K: usize> {
    /// The factor of the term before this one, in the recurrence for the next.
    pub recurrence: Orders,
    pub terms: [[Orders; 2]; K],
}

/// `K` sums over the same harmonics.
///
/// Each harmonic is a power of (x + iy) / r² times a polynomial in z / r² and 1 / r². The
/// polynomials are scaled so that their recurrence has one constant, and the coefficients take up
/// the scale.
#[derive(Clone, Debug)]
pub(super) struct Series<const K: usize> {
    /// For each group of orders, the rows from the sectoral terms upward.
    groups: Vec<Vec<Row<K>>>,
    order: usize,
}

impl<const K: usize> Series<K> {
    pub fn new(sums: [&Coefficients; K]) -> Self {
        let (degree, order) = (sums[0].degree, sums[0].order);
        let blank = Row {
            recurrence: Orders::default(),
            terms: [[Orders::default(); 2]; K],
        };
        let firsts = (0..=order).step_by(WIDTH);
        let mut groups: Vec<_> = firsts
            .map(|m| vec![blank.clone(); degree + 1 - m])
            .collect();
        let mut sectoral = 1.0;
        for m in 0..=order {
            sectoral *= sectoral_ratio(m);
            let (mut scale, lane) = (sectoral, m % WIDTH);
            for (n, row) in (m..=degree).zip(&mut groups[m / WIDTH]) {
                if n > m {
                    let ratio = column_ratio(n, m);
                    scale *= 0.5 * ratio;
                    row.recurrence[lane] = -4.0 / (ratio * ratio);
                }
                for (term, sum) in row.terms.iter_mut().zip(sums) {
                    [term[0][lane], term[1][lane]] = sum.get(n, m).map(|value| value * scale);
                }
            }
        }
        Self { groups, order }
    }

    /// The rows of each group that reach `degree`.
    #[inline(always)]
    pub fn rows(&self, degree: usize) -> impl Iterator<Item = &[Row<K>]> {
        let firsts = (0..=degree).step_by(WIDTH).zip(&self.groups);
        firsts.map(move |(m, rows)| &rows[..rows.len().min(degree + 1 - m)])
    }

    /// The sums to at least `degree`, at a point in units of the reference radius.
    pub fn at(&self, [x, y, z]: [f64; 3], degree: usize) -> [f64; K] {
        let inverse = 1.0 / (x * x + y * y + z * z);
        let (x, y, z) = (x * inverse, y * inverse, 2.0 * z * inverse);
        with_fused(
            #[inline(always)]
            |fused| {
                let mut totals = [Orders::default(); K];
                let mut power = [inverse.sqrt(), 0.0];
                for rows in self.rows(degree) {
                    // Passing through memory keeps the compiler from mixing the loop's vectors with
                    // the scalars below, which would split them.
                    let sums = std::hint::black_box(climb(rows, z, inverse, fused));
                    let [mut real, mut imaginary] = [Orders::default(); 2];
                    for lane in 0..WIDTH {
                        [real[lane], imaginary[lane]] = power;
                        power = [power[0] * x - power[1] * y, power[0] * y + power[1] * x];
                    }
                    for (total, sum) in totals.iter_mut().zip(&sums) {
                        *total = *total + (sum[0] * real + sum[1] * imaginary);
                    }
                }
                totals.map(|total| total.to_array().iter().sum())
            },
        )
    }

    /// The same in any number type, one order at a time. Both functions give `a * b + c`.
    #[inline(always)]
    pub fn at_any<T: Number>(
        &self,
        [x, y, z]: [T; 3],
        degree: usize,
        (add_multiple, add_product): (impl Fn(&T, f64, T) -> T, impl Fn(&T, &T, T) -> T),
    ) -> [T; K] {
        let zero = || T::from_f64(0.0);
        let square = (x.clone() * x.clone())
            .add_product(&y, &y)
            .add_product(&z, &z);
        let inverse = T::from_f64(1.0) / square;
        let [x, y, z] = [x, y, z * 2.0].map(|value| value * inverse.clone());
        let mut totals: [T; K] = std::array::from_fn(|_| zero());
        let (mut real, mut imaginary) = (inverse.clone().sqrt(), zero());
        for (group, rows) in self.rows(degree).enumerate() {
            for lane in 0..WIDTH {
                if group * WIDTH + lane > self.order {
                    break;
                }
                let mut sums: [[T; 2]; K] = std::array::from_fn(|_| [zero(), zero()]);
                let (mut lower, mut value) = (zero(), T::from_f64(1.0));
                for row in &rows[..rows.len().saturating_sub(lane)] {
                    for (sum, term) in sums.iter_mut().zip(&row.terms) {
                        sum[0] = add_multiple(&value, term[0][lane], sum[0].clone());
                        sum[1] = add_multiple(&value, term[1][lane], sum[1].clone());
                    }
                    let next = add_product(&value, &z, lower * row.recurrence[lane]);
                    (lower, value) = (value * inverse.clone(), next);
                }
                for (total, [c, s]) in totals.iter_mut().zip(&sums) {
                    *total = total
                        .clone()
                        .add_product(c, &real)
                        .add_product(s, &imaginary);
                }
                (real, imaginary) = (
                    real.clone() * x.clone() - imaginary.clone() * y.clone(),
                    real * y.clone() + imaginary * x.clone(),
                );
            }
        }
        totals
    }
}

/// Sums four orders over their degrees.
#[inline(always)]
fn climb<const K: usize>(rows: &[Row<K>], z: f64, inverse: f64, fused: Fused) -> [[Orders; 2]; K] {
    let mut sums = [[Orders::default(); 2]; K];
    let (mut lower, mut value) = (Orders::default(), Orders::splat(1.0));
    for row in rows {
        for (sum, term) in sums.iter_mut().zip(&row.terms) {
            *sum = [
                fused.mul_add(value, term[0], sum[0]),
                fused.mul_add(value, term[1], sum[1]),
            ];
        }
        let next = fused.mul_add(value, Orders::splat(z), lower * row.recurrence);
        (lower, value) = (value * inverse, next);
    }
    sums
}
