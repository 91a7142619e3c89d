//! The rules of the conjugate unscented transform, from their moment equations.
//!
//! The families are those of Adurthi, Singla and Singh (2018). Where a rule has more unknowns than
//! equations, some radii are fixed, or the centre is given no weight.

use std::fmt::Write;

use anyhow::{Context, Result};
use epicycle_kernel::linalg::Lu;
use epicycle_kernel::nonlinear::{Dense, Solver};
use epicycle_kernel::random::Stream;
use epicycle_kernel::{DoubleDouble, Real};

const STARTS: u64 = 100;

/// The points with `count` coordinates of ±r, one of them stretched.
#[derive(Clone, Copy)]
struct Family {
    count: usize,
    stretch: f64,
    /// The radius if it is fixed, and else a start for it.
    radius: f64,
    is_fixed: bool,
}

fn near(count: usize, radius: f64) -> Family {
    Family {
        count,
        stretch: 1.0,
        radius,
        is_fixed: false,
    }
}

fn fixed(count: usize, radius: f64) -> Family {
    Family {
        is_fixed: true,
        ..near(count, radius)
    }
}

fn stretched(count: usize, stretch: f64, radius: f64) -> Family {
    Family {
        stretch,
        ..near(count, radius)
    }
}

fn families(is_uniform: bool, order: usize, n: usize) -> Option<Vec<Family>> {
    let size = n as f64;
    Some(match (is_uniform, order, n) {
        (_, 4, 1) => vec![near(1, 1.0)],
        (_, _, 1) => vec![near(1, 0.9), near(1, 0.4)],
        (false, 4, 2) => vec![fixed(1, 3f64.sqrt()), near(2, 1.7)],
        (false, 4, 3..=14) => vec![
            near(1, (0.5 * size + 1.0).sqrt()),
            near(n, ((size + 2.0) / (size - 2.0)).sqrt()),
        ],
        (false, 6, 2) => vec![near(1, 2.45), fixed(2, 3.0), near(2, 1.1)],
        (false, 6, 3..=6) => vec![near(1, 1.95), near(n, 1.14), near(2, 2.9)],
        (false, 6, 7..=9) => vec![near(1, 2.55), near(n, 0.96), near(3, 2.33)],
        (false, 8, 2) => vec![
            near(1, 2.07),
            near(2, 0.85),
            near(2, 1.86),
            stretched(2, 3.0, 1.14),
        ],
        (false, 8, 3) => vec![
            near(1, 2.26),
            near(3, 0.72),
            near(3, 1.56),
            near(2, 1.84),
            stretched(3, 2.74, 1.31),
        ],
        (false, 8, 4..=6) => vec![
            near(1, 2.3),
            near(n, 0.85),
            near(n, 1.43),
            near(2, 1.8),
            fixed(3, 2.0),
            stretched(n, 3.0, 1.11),
        ],
        (true, 4, 2..=5) => vec![near(1, ((5.0 * size + 4.0) / 30.0).sqrt()), near(n, 0.75)],
        (true, 4, 6..=8) => vec![near(1, 0.85), near(n.min(7) - 2, 0.77)],
        (true, 6, 2) => vec![near(1, 0.93), fixed(2, 0.9), near(2, 0.56)],
        (true, 6, 3..=6) => vec![
            fixed(1, [0.93, 0.94, 0.95, 0.91][n - 3]),
            fixed(n, 1.0),
            near(n, 0.58),
            near(n.div_ceil(2), 0.92),
        ],
        (true, 6, 7..=9) => vec![
            fixed(1, 1.0),
            fixed(n, [0.8, 0.9, 0.85][n - 7]),
            near(n, 0.55),
            near(n / 2, 0.92),
        ],
        (true, 8, 2) => vec![
            near(1, 0.81),
            near(2, 0.49),
            near(2, 0.86),
            stretched(2, 2.0, 0.49),
        ],
        (true, 8, 3) => vec![
            near(1, 0.75),
            near(3, 0.5),
            near(3, 0.86),
            near(2, 0.86),
            stretched(3, 2.0, 0.48),
        ],
        (true, 8, 4) => vec![
            fixed(1, 0.92),
            near(4, 0.4),
            near(4, 0.88),
            near(2, 0.79),
            near(3, 0.92),
            stretched(4, 1.7, 0.56),
        ],
        (true, 8, 5) => vec![
            fixed(5, (5.0f64 / 7.0).sqrt()),
            near(5, 0.39),
            near(2, 0.74),
            near(3, 0.92),
            near(4, 0.82),
            stretched(5, 1.9, 0.5),
        ],
        _ => return None,
    })
}

/// The ways to write `sum` as falling parts of at most `largest`.
fn partitions(sum: usize, largest: usize) -> Vec<Vec<usize>> {
    let with_first = |first: usize| {
        partitions(sum - first, first)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    if sum == 0 {
        vec![Vec::new()]
    } else {
        (1..=largest.min(sum)).flat_map(with_first).collect()
    }
}

struct System {
    n: usize,
    is_uniform: bool,
    families: Vec<Family>,
    /// Half the exponents of each monomial. The empty one stands for a centre without weight.
    monomials: Vec<Vec<usize>>,
}

impl System {
    /// A family's sum of a monomial, for a radius of 1.
    fn sum<T: Real + Copy>(&self, family: &Family, halves: &[usize]) -> T {
        let (n, s, signs) = (self.n, halves.len(), (1u64 << family.count) as f64);
        if family.stretch != 1.0 {
            return halves
                .iter()
                .fold(T::from_f64((n - s) as f64), |sum, &half| {
                    sum + T::from_f64(family.stretch).powi(2 * half as i32)
                })
                * signs;
        }
        let ways = family.count.checked_sub(s).map_or(0.0, |free| {
            (0..free).fold(1.0, |ways, k| ways * (n - s - k) as f64 / (k + 1) as f64)
        });
        T::from_f64(signs * ways)
    }

    /// Each family's weight and radius. The unknowns are all the weights, and then the free radii.
    fn unpack<T: Real + Copy>(&self, x: &[T]) -> Vec<(T, T)> {
        let mut radii = x[self.families.len()..].iter();
        let radius = |family: &Family| {
            Some(())
                .filter(|()| !family.is_fixed)
                .and_then(|()| radii.next().copied())
                .unwrap_or(T::from_f64(family.radius))
        };
        x.iter()
            .copied()
            .zip(self.families.iter().map(radius).collect::<Vec<_>>())
            .collect()
    }

    /// The relative errors of the moments, and their derivatives by the logarithms of the unknowns.
    fn evaluate<T: Real + Copy>(&self, x: &[T], errors: &mut [T], slopes: &mut [T]) {
        let values = self.unpack(x);
        for ((halves, error), slopes) in self
            .monomials
            .iter()
            .zip(errors)
            .zip(slopes.chunks_exact_mut(x.len()))
        {
            let degree = 2 * halves.iter().sum::<usize>();
            let moment = |half: &usize| {
                if self.is_uniform {
                    T::from_f64(1.0) / (2 * half + 1) as f64
                } else {
                    T::from_f64((1..2 * half).step_by(2).product::<usize>() as f64)
                }
            };
            let exact = halves
                .iter()
                .map(moment)
                .fold(T::from_f64(1.0), |product, moment| product * moment);
            let mut column = self.families.len();
            *error = T::from_f64(-1.0);
            for (index, (family, &(weight, radius))) in
                self.families.iter().zip(&values).enumerate()
            {
                let term =
                    weight * radius.powi(degree as i32) * self.sum::<T>(family, halves) / exact;
                (*error, slopes[index]) = (*error + term, term);
                if !family.is_fixed {
                    slopes[column] = term * degree as f64;
                    column += 1;
                }
            }
        }
    }

    fn centre<T: Real + Copy>(&self, x: &[T]) -> T {
        self.families
            .iter()
            .zip(x)
            .fold(T::from_f64(1.0), |rest, (family, &weight)| {
                rest - weight * self.sum::<T>(family, &[])
            })
    }

    /// The root from one start, with its largest coordinate, if all its weights are positive and it stays in its cube.
    fn root(&self, start: u64) -> Option<(f64, Vec<f64>)> {
        let (mut random, size) = (Stream::new(0, start), self.monomials.len());
        let mut jitter = |spread: f64| {
            if start == 0 {
                0.0
            } else {
                random.uniform(-spread, spread)
            }
        };
        let share = |family: &Family| {
            (self.families.len() as f64
                * self.sum::<f64>(family, &[])
                * (family.radius * family.stretch).max(1.0).powi(4))
            .recip()
            .ln()
        };
        let mut logs = Vec::from_iter(
            self.families
                .iter()
                .map(|family| share(family) + jitter(2.0)),
        );
        let spread = if self.n == 1 { 1.2 } else { 0.25 };
        logs.extend(
            self.families
                .iter()
                .filter(|family| !family.is_fixed)
                .map(|family| family.radius.ln() + jitter(spread)),
        );
        let mut problem = Dense::new(
            size,
            size,
            |logs: &[f64], errors: &mut [f64], slopes: &mut [f64]| {
                self.evaluate(
                    &Vec::from_iter(logs.iter().map(|log| log.exp())),
                    errors,
                    slopes,
                );
                Ok::<_, ()>(())
            },
        );
        let outcome = Solver::new()
            .iteration_limit(200)
            .levenberg_marquardt(&mut problem, &mut logs);
        let x = Vec::from_iter(logs.iter().map(|log| log.exp()));
        let reach = self
            .unpack(&x)
            .iter()
            .zip(&self.families)
            .map(|(value, family)| value.1 * family.stretch)
            .fold(0.0, f64::max);
        (outcome.converged()
            && outcome.residual < 1e-8
            && self.centre(&x) > -1e-9
            && (!self.is_uniform || reach <= 1.0))
            .then_some((reach, x))
    }

    /// Newton's method in double-double, so that every machine rounds to the same table.
    fn polish(&self, x: &[f64]) -> Result<Vec<DoubleDouble>> {
        let mut x = Vec::from_iter(x.iter().map(|&value| DoubleDouble::from(value)));
        let (mut errors, mut slopes, mut factors) =
            (x.clone(), x.repeat(x.len()), Lu::new(x.len()));
        for _ in 0..4 {
            self.evaluate(&x, &mut errors, &mut slopes);
            factors.factor(&slopes)?;
            factors.solve(&mut errors);
            x.iter_mut()
                .zip(&errors)
                .for_each(|(value, &step)| *value -= *value * step);
        }
        Ok(x)
    }
}

fn row(is_uniform: bool, order: usize, n: usize, families: Vec<Family>) -> Result<String> {
    let mut monomials = Vec::from_iter(
        (1..=order / 2)
            .flat_map(|sum| partitions(sum, sum))
            .filter(|halves| halves.len() <= n),
    );
    let has_centre = monomials.len()
        == families.len() + families.iter().filter(|family| !family.is_fixed).count();
    monomials.extend((!has_centre).then(Vec::new));
    let system = System {
        n,
        is_uniform,
        families,
        monomials,
    };
    let best = (0..STARTS)
        .filter_map(|start| system.root(start))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    let x = system.polish(
        &best
            .with_context(|| {
                format!("no rule of order {order} was found for {n} inputs (uniform: {is_uniform})")
            })?
            .1,
    )?;
    let centre = if has_centre {
        system.centre(&x).hi()
    } else {
        0.0
    };
    let mut text = format!(
        "    Row {{ is_uniform: {is_uniform}, order: {order}, dimension: {n}, centre: {centre:?}, families: &[\n"
    );
    let mut solved = Vec::from_iter(system.families.iter().zip(system.unpack(&x)).map(
        |(family, (weight, radius))| (family.stretch, family.count, radius.hi(), weight.hi()),
    ));
    solved.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    for (stretch, count, radius, weight) in solved {
        writeln!(
            text,
            "        Family {{ count: {count}, stretch: {stretch:?}, radius: {radius:?}, weight: {weight:?} }},"
        )?;
    }
    Ok(text + "    ] },\n")
}

pub fn table() -> Result<String> {
    let mut text = String::from(
        "//! The rules' radii and weights. `cargo xtask codegen` solves for them, and writes this file.\n\n\
         #![allow(clippy::approx_constant)]\n\nuse super::{Family, Row};\n\npub(super) const ROWS: &[Row] = &[\n",
    );
    for (is_uniform, order, n) in [false, true].into_iter().flat_map(|is_uniform| {
        [4, 6, 8]
            .into_iter()
            .flat_map(move |order| (1..=14).map(move |n| (is_uniform, order, n)))
    }) {
        if let Some(families) = families(is_uniform, order, n) {
            text += &row(is_uniform, order, n, families)?;
        }
    }
    Ok(text + "];\n")
}
