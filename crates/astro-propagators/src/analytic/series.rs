//! The recursions for the Taylor coefficients of a zonal orbit and of its partial derivatives.
//!
//! A coefficient is a derivative over its factorial, so that Leibniz's rule is a plain convolution.
//! Lengths and times are in units that are powers of two, so high orders neither overflow nor round.

use std::array::from_fn;

use epicycle_kernel::Real;

use super::zonal::{Terms, Zonal};

/// The rows and columns of the six distinct entries of the gravity gradient.
const PAIRS: [(usize, usize); 6] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)];
pub(super) const ENTRY: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];

/// The coefficient of a product whose order is that of the last ones of both factors.
#[inline]
fn convolve<T: Real + Copy>(a: &[T], b: &[T]) -> T {
    // Two sums halve the wait for each addition.
    let (mut sum, mut other) = (T::from_f64(0.0), T::from_f64(0.0));
    for (a, b) in a.iter().zip(b.iter().rev()) {
        (sum, other) = (other.add_product(a, b), sum);
    }
    sum + other
}

/// A sum of terms as a series. Those with one power of z share a convolution.
#[derive(Clone, Debug)]
struct Sum<T> {
    terms: Terms<T>,
    brackets: Vec<Vec<T>>,
    series: Vec<T>,
}

impl<T: Real + Copy> Sum<T> {
    fn new(terms: Terms<T>) -> Self {
        let count = terms.0.last().map_or(0, |term| term.0 + 1);
        Self {
            terms,
            brackets: vec![Vec::new(); count],
            series: Vec::new(),
        }
    }

    /// Adds the coefficient of this order, times `strength`. `powers` starts with z itself.
    fn extend(&mut self, order: usize, inverses: &[Vec<T>], powers: &[Vec<T>], strength: T) {
        let mut total = T::from_f64(0.0);
        for group in self.terms.0.chunk_by(|a, b| a.0 == b.0).rev() {
            let value = group
                .iter()
                .rev()
                .fold(T::from_f64(0.0), |sum, (_, p, factor)| {
                    sum.add_product(factor, &inverses[(p - 3) / 2][order])
                });
            let bracket = &mut self.brackets[group[0].0];
            put(bracket, order, value);
            total = total
                + group[0]
                    .0
                    .checked_sub(1)
                    .map_or(value, |k| convolve(bracket, &powers[k]));
        }
        put(&mut self.series, order, total * strength);
    }
}

/// Makes `value` the coefficient of this order, and the last.
#[inline]
fn put<T>(series: &mut Vec<T>, order: usize, value: T) {
    series.truncate(order);
    series.push(value);
}

#[derive(Clone, Debug)]
pub(super) struct Series<T> {
    pub position: [Vec<T>; 3],
    /// The gravity gradient, and the position's derivatives by the six initial values.
    pub gradient: [Vec<T>; 6],
    pub partials: [Vec<[T; 6]>; 3],
    square: Vec<T>,
    /// r⁻³, r⁻⁵ and so on, and z, z² and so on.
    inverses: Vec<Vec<T>>,
    powers: Vec<Vec<T>>,
    /// The acceleration is A r + B e, with e the z axis. Its gradient is A I + C r rᵀ + D (r eᵀ + e rᵀ) + E e eᵀ.
    sums: Vec<Sum<T>>,
    /// C r.
    weighted: [Vec<T>; 3],
}

impl<T: Real + Copy> Series<T> {
    pub fn new(field: &Zonal, length: f64, with_partials: bool) -> Self {
        let potential = field.potential(length);
        let (radial, vertical) = (potential.radial(), potential.vertical());
        let second = [radial.radial(), radial.vertical(), vertical.vertical()];
        let all: Vec<Terms<T>> = [radial, vertical]
            .into_iter()
            .chain(second.into_iter().filter(|_| with_partials))
            .collect();
        let most = |part: fn(&(usize, usize, T)) -> usize| {
            all.iter()
                .flat_map(|terms| &terms.0)
                .map(part)
                .max()
                .unwrap_or(0)
        };
        Self {
            position: Default::default(),
            gradient: Default::default(),
            partials: Default::default(),
            square: Vec::new(),
            inverses: vec![Vec::new(); most(|term| term.1) / 2],
            powers: vec![Vec::new(); most(|term| term.0)],
            sums: all.into_iter().map(Sum::new).collect(),
            weighted: Default::default(),
        }
    }

    pub fn has_partials(&self) -> bool {
        self.sums.len() > 2
    }

    /// All coefficients of the position up to `order`, for the gravitational parameter `strength`.
    pub fn expand(&mut self, state: [T; 6], strength: T, order: usize) {
        for i in 0..3 {
            put(&mut self.position[i], 0, state[i]);
            self.position[i].push(state[3 + i]);
            let unit = |column: usize| from_fn(|j| T::from_f64(f64::from(j == column)));
            put(&mut self.partials[i], 0, unit(i));
            self.partials[i].push(unit(3 + i));
        }
        for k in 0..order - 1 {
            self.scalars(k);
            self.sums
                .iter_mut()
                .for_each(|sum| sum.extend(k, &self.inverses, &self.powers, strength));
            let divisor = ((k + 1) * (k + 2)) as f64;
            for (i, position) in self.position.iter_mut().enumerate() {
                let pull = convolve(&position[..=k], &self.sums[0].series);
                position.push(
                    if i == 2 {
                        pull + self.sums[1].series[k]
                    } else {
                        pull
                    } / divisor,
                );
            }
            if self.has_partials() {
                self.extend_partials(k, divisor);
            }
        }
    }

    fn scalars(&mut self, k: usize) {
        let [x, y, z] = self.position.each_ref().map(|series| &series[..=k]);
        let z_squared = convolve(z, z);
        put(
            &mut self.square,
            k,
            convolve(x, x) + convolve(y, y) + z_squared,
        );
        for index in 0..self.powers.len() {
            let value = match index {
                0 => z[k],
                1 => z_squared,
                _ => convolve(&self.powers[index - 1], z),
            };
            put(&mut self.powers[index], k, value);
        }
        let inverse = T::from_f64(1.0) / self.square[0];
        let mut first = if k == 0 {
            inverse.sqrt()
        } else {
            inverse / -(k as f64)
        };
        for (index, series) in self.inverses.iter_mut().enumerate() {
            series.truncate(k);
            if k == 0 {
                first = first * inverse;
                series.push(first);
                continue;
            }
            // From f g' = -(p/2) f' g, for g = f^(-p/2).
            let (half, mut weight, mut sum) = (index as f64 + 1.5, k as f64, T::from_f64(0.0));
            for (f, g) in self.square[1..].iter().zip(series.iter().rev()) {
                weight += half - 1.0;
                sum = sum.add_product(&(*f * weight), g);
            }
            series.push(sum * first);
        }
    }

    fn extend_partials(&mut self, k: usize, divisor: f64) {
        let position = self.position.each_ref().map(|series| &series[..=k]);
        let [a, _, c, d, e] = from_fn(|index| &self.sums[index].series);
        for (weighted, position) in self.weighted.iter_mut().zip(position) {
            put(weighted, k, convolve(c, position));
        }
        let tilt = position.map(|position| convolve(d, position));
        for (series, (i, j)) in self.gradient.iter_mut().zip(PAIRS) {
            let extras = [(i == j, a[k]), (j == 2, tilt[i]), (i == 2, tilt[j] + e[k])];
            let extras = extras.into_iter().filter(|extra| extra.0);
            put(
                series,
                k,
                extras.fold(convolve(&self.weighted[i], position[j]), |sum, extra| {
                    sum + extra.1
                }),
            );
        }
        for (i, entries) in ENTRY.into_iter().enumerate() {
            let mut row = [T::from_f64(0.0); 6];
            for (entry, partials) in entries.into_iter().zip(&self.partials) {
                for (slope, partial) in self.gradient[entry].iter().zip(partials[..=k].iter().rev())
                {
                    row = from_fn(|column| row[column].add_product(slope, &partial[column]));
                }
            }
            self.partials[i].push(row.map(|entry| entry / divisor));
        }
    }
}
