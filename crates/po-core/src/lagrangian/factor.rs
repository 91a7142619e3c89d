//! The factorisation J = Uᵀ diag(Aᵢ) U of a cyclic block-tridiagonal Hessian.
//!
//! The pivots Aᵢ are those of Kook and Meiss's equation (12). We depart from the paper twice. Its
//! closed form for the solution cancels matrices that grow like the multipliers, so we substitute
//! forward and back instead, and keep only Gᵢ = Aᵢ Bᵢ⁻¹. And a pivot that is nearly singular takes in
//! the next site, and the two are eliminated together, which changes neither inertia nor determinant.

use super::symmetric::{compose, diagonalize, invert_definite};

/// A pivot over k sites is accepted if its scaled inverse has no entry above this to the power k.
const GROWTH: f64 = 100.0;
/// The coupling to the last site decays along an unstable orbit. It is cut off before it underflows.
const NEGLIGIBLE: f64 = 1e-140;

/// The matrix with J(t, t) = aₜ, J(t-1, t) = -bₜ and J(t, t-1) = -bₜᵀ.
#[derive(Clone, Copy)]
pub struct Hessian<'a> {
    pub diagonal: &'a [f64],
    pub coupling: &'a [f64],
    /// Whether b₀ joins the last site to the first. Otherwise it is ignored.
    pub closed: bool,
    /// For each coordinate, the inverse square root of a typical diagonal entry of b.
    pub units: &'a [f64],
    /// Added to the diagonal, in those units.
    pub shift: f64,
    /// Eigenvalues of the last pivot up to this size, in those units, are taken to be zero.
    pub noise: f64,
    /// Whether to solve as if the last pivot's eigenvalues were all positive.
    pub convex: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Factors {
    /// The number of sites in each pivot.
    spans: Vec<u32>,
    inverses: Vec<f64>,
    /// G of each pivot but the last: minus the coupling of its first site to the last site.
    borders: Vec<f64>,
    /// Numbers with the signs and the product of the scaled pivots' eigenvalues.
    values: Vec<f64>,
    /// How many of them belong to the last pivot. These are its eigenvalues.
    last: usize,
    noise: f64,
    /// The next site's diagonal block and its G, the change of the last site's block, and two products.
    blocks: Vec<f64>,
    pivot: Vec<f64>,
    vectors: Vec<f64>,
    right: Vec<f64>,
}

/// Gives `store` each entry of a product of n by n matrices, with its place.
#[inline(always)]
fn product(
    n: usize,
    left: impl Fn(usize, usize) -> f64,
    right: impl Fn(usize, usize) -> f64,
    mut store: impl FnMut(usize, f64),
) {
    for i in 0..n {
        for j in 0..n {
            store(i * n + j, (0..n).map(|k| left(i, k) * right(k, j)).sum());
        }
    }
}

impl Factors {
    /// Factors a matrix with finite entries and at least one site.
    pub fn factor(&mut self, hessian: &Hessian) {
        let n = hessian.units.len();
        let (area, sites) = (n * n, hessian.diagonal.len() / (n * n));
        self.spans.clear();
        for (list, length) in [
            (&mut self.inverses, sites * area),
            (&mut self.borders, sites * area),
            (&mut self.values, sites * n),
        ] {
            list.clear();
            list.reserve(length + length / 16);
        }
        self.blocks.clear();
        self.blocks.resize(5 * area, 0.0);
        self.blocks[..area].copy_from_slice(&hessian.diagonal[..area]);
        if hessian.closed {
            (0..area).for_each(|k| self.blocks[area + k] = hessian.coupling[k % n * n + k / n]);
        }
        let (mut first, mut span) = (0, 1);
        while first + span < sites {
            if self.invert_inner(hessian, first, span) {
                self.eliminate(hessian, first + span, span);
                (first, span) = (first + span, 1);
            } else {
                span += 1;
            }
        }
        self.invert_last(hessian, first, span);
    }

    /// Writes the pivot over `span` sites from `first`, scaled and shifted.
    #[inline]
    fn gather(&mut self, hessian: &Hessian, first: usize, span: usize, is_last: bool) {
        let n = hessian.units.len();
        let (area, width) = (n * n, span * n);
        self.pivot.clear();
        self.pivot.resize(width * width, 0.0);
        for (i, &row_unit) in hessian.units.iter().enumerate() {
            for (j, &column_unit) in hessian.units.iter().enumerate() {
                let k = i * n + j;
                // Adds to an entry and to its mirror image, so that the pivot is exactly symmetric.
                let mut add = |row: usize, column: usize, value: f64| {
                    let (row, column, value) =
                        (row * n + i, column * n + j, value * row_unit * column_unit);
                    self.pivot[row * width + column] += value;
                    self.pivot[column * width + row] += value;
                };
                add(0, 0, 0.5 * self.blocks[k]);
                for site in 1..span {
                    add(
                        site,
                        site,
                        0.5 * hessian.diagonal[(first + site) * area + k],
                    );
                    add(site - 1, site, -hessian.coupling[(first + site) * area + k]);
                }
                if is_last {
                    add(0, span - 1, -self.blocks[area + k]);
                    add(span - 1, span - 1, 0.5 * self.blocks[2 * area + k]);
                }
            }
        }
        (0..width).for_each(|k| self.pivot[k * width + k] += hessian.shift);
    }

    /// Keeps the inverse of an inner pivot, if it is tame enough.
    fn invert_inner(&mut self, hessian: &Hessian, first: usize, span: usize) -> bool {
        let (width, start) = (span * hessian.units.len(), self.values.len());
        self.values.resize(start + width, 0.0);
        self.gather(hessian, first, span, false);
        if !invert_definite(&mut self.pivot, &mut self.values[start..]) {
            self.gather(hessian, first, span, false);
            self.invert_by_eigenvalues(start, f64::recip);
        }
        // The bound overflows at last, so that even a matrix without a twist is got through.
        let bound = (0..span).fold(1.0, |bound, _| bound * GROWTH);
        let is_tame = bound > 1e40 || self.pivot.iter().all(|entry| entry.abs() <= bound);
        if is_tame {
            self.keep(hessian.units, span);
        } else {
            self.values.truncate(start);
        }
        is_tame
    }

    fn invert_last(&mut self, hessian: &Hessian, first: usize, span: usize) {
        let (width, start) = (span * hessian.units.len(), self.values.len());
        (self.last, self.noise) = (width, hessian.noise);
        self.values.resize(start + width, 0.0);
        self.gather(hessian, first, span, true);
        self.invert_by_eigenvalues(start, |value| match value.abs() {
            size if size <= hessian.noise => 0.0,
            size if hessian.convex => 1.0 / size,
            _ => 1.0 / value,
        });
        self.keep(hessian.units, span);
    }

    /// Applies `inverse` to the pivot's eigenvalues, which become the values from `start` on.
    fn invert_by_eigenvalues(&mut self, start: usize, inverse: impl Fn(f64) -> f64) {
        let values = &mut self.values[start..];
        self.vectors.resize(self.pivot.len(), 0.0);
        diagonalize(&mut self.pivot, values, &mut self.vectors);
        compose(&mut self.pivot, values, &self.vectors, inverse);
    }

    #[inline]
    fn keep(&mut self, units: &[f64], span: usize) {
        self.spans.push(span as u32);
        let mut entries = self.pivot.iter();
        for row_unit in (0..span).flat_map(|_| units) {
            for _ in 0..span {
                for (unit, entry) in units.iter().zip(&mut entries) {
                    self.inverses.push(entry * unit * row_unit);
                }
            }
        }
    }

    /// Carries the pivot just inverted over to the site `next` and to the last site.
    fn eliminate(&mut self, hessian: &Hessian, next: usize, span: usize) {
        let n = hessian.units.len();
        let (area, width) = (n * n, span * n);
        let inverse = &self.inverses[self.inverses.len() - width * width..];
        let end = width - n;
        let (a, b) = (
            &hessian.diagonal[next * area..][..area],
            &hessian.coupling[next * area..][..area],
        );
        let (front, rest) = self.blocks.split_at_mut(area);
        let (border, rest) = rest.split_at_mut(area);
        let (corner, rest) = rest.split_at_mut(area);
        let (work, carried) = rest.split_at_mut(area);
        self.borders.extend_from_slice(border);
        product(
            n,
            |i, k| inverse[(end + i) * width + end + k],
            |k, j| b[k * n + j],
            |at, value| work[at] = value,
        );
        product(
            n,
            |i, k| b[k * n + i],
            |k, j| work[k * n + j],
            |at, value| front[at] = a[at] - value,
        );
        if border.iter().all(|entry| entry.abs() < NEGLIGIBLE) {
            return border.fill(0.0);
        }
        product(
            n,
            |i, k| inverse[i * width + k],
            |k, j| border[k * n + j],
            |at, value| work[at] = value,
        );
        product(
            n,
            |i, k| border[k * n + i],
            |k, j| work[k * n + j],
            |at, value| corner[at] -= value,
        );
        product(
            n,
            |i, k| inverse[(end + i) * width + k],
            |k, j| border[k * n + j],
            |at, value| carried[at] = value,
        );
        product(
            n,
            |i, k| b[k * n + i],
            |k, j| carried[k * n + j],
            |at, value| border[at] = value,
        );
    }

    /// Overwrites `x` with J⁻¹ x, for the matrix last factored. Directions in which the last pivot is
    /// lost in its noise are left out.
    pub fn solve(&mut self, hessian: &Hessian, x: &mut [f64]) {
        let n = hessian.units.len();
        let (area, last) = (n * n, x.len() - n);
        let apply = |inverse: &[f64], from: &[f64], to: &mut Vec<f64>| {
            to.clear();
            for row in inverse.chunks_exact(from.len()).take(from.len()) {
                to.push(row.iter().zip(from).map(|(a, b)| a * b).sum());
            }
        };
        let inner = self.spans.iter().zip(self.borders.chunks_exact(area));
        let (mut start, mut offset) = (0, 0);
        for (&span, border) in inner.clone() {
            let width = span as usize * n;
            let (next, solved) = (start + width, &mut self.right);
            apply(&self.inverses[offset..], &x[start..next], solved);
            let b = &hessian.coupling[next * n..][..area];
            for i in 0..n {
                for j in 0..n {
                    x[next + j] += b[i * n + j] * solved[width - n + i];
                    x[last + j] += border[i * n + j] * solved[i];
                }
            }
            (start, offset) = (next, offset + width * width);
        }
        apply(&self.inverses[offset..], &x[start..], &mut self.right);
        x[start..].copy_from_slice(&self.right);
        for (&span, border) in inner.rev() {
            let (width, next) = (span as usize * n, start);
            (start, offset) = (next - width, offset - width * width);
            let b = &hessian.coupling[next * n..][..area];
            for i in 0..n {
                for j in 0..n {
                    x[next - n + i] += b[i * n + j] * x[next + j];
                    x[start + i] += border[i * n + j] * x[last + j];
                }
            }
            apply(&self.inverses[offset..], &x[start..next], &mut self.right);
            x[start..next].copy_from_slice(&self.right);
        }
    }

    /// The eigenvalues of the scaled last pivot.
    pub fn last_pivot(&self) -> &[f64] {
        &self.values[self.values.len() - self.last..]
    }

    /// The number of negative eigenvalues, not counting those lost in the noise.
    pub fn index(&self) -> usize {
        let lost = self
            .last_pivot()
            .iter()
            .filter(|value| (-self.noise..0.0).contains(value));
        self.values.iter().filter(|&&value| value < 0.0).count() - lost.count()
    }

    /// Numbers whose product is the determinant of the scaled matrix.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}

#[cfg(test)]
mod tests {
    use epicycle_kernel::linalg::{Lu, eigenvalues};
    use epicycle_kernel::random::Stream;
    use ndarray::Array2;

    use super::*;

    /// Compares the solution, the index and the determinant with those of the dense matrix.
    fn check(units: &[f64], diagonal: &[f64], coupling: &[f64]) {
        let n = units.len();
        let size = diagonal.len() / n;
        let mut dense = Array2::<f64>::zeros((size, size));
        for (at, (a, b)) in diagonal.iter().zip(coupling).enumerate() {
            let (row, column) = (at / n, at / (n * n) * n + at % n);
            dense[[row, column]] += a;
            dense[[(row + size - n) % size, column]] -= b;
            dense[[column, (row + size - n) % size]] -= b;
        }
        let hessian = Hessian {
            diagonal,
            coupling,
            closed: true,
            units,
            shift: 0.0,
            noise: 0.0,
            convex: false,
        };
        let mut factors = Factors::default();
        factors.factor(&hessian);
        let mut lu = Lu::new(size);
        lu.factor(dense.as_slice().unwrap()).unwrap();
        let mut expected: Vec<f64> = (0..size).map(|k| ((k * k) as f64).cos()).collect();
        let mut found = expected.clone();
        lu.solve(&mut expected);
        factors.solve(&hessian, &mut found);
        let largest = expected.iter().fold(0.0, |largest, x| x.abs().max(largest));
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a - b).abs() < 1e-10 * largest),
            "{found:?} {expected:?}"
        );
        let spectrum = eigenvalues(dense.view()).unwrap();
        assert_eq!(
            factors.index(),
            spectrum.iter().filter(|value| value.re < 0.0).count()
        );
        let scaled = factors.values().iter().zip(units.iter().cycle());
        let logarithm: f64 = scaled
            .map(|(value, unit)| (value / (unit * unit)).abs().ln())
            .sum();
        assert!((logarithm - lu.determinant().log_modulus).abs() < 1e-10);
    }

    #[test]
    fn indefinite_matrices_with_unsymmetric_coupling() {
        let mut random = Stream::new(1, 0);
        for (n, sites) in [1, 2, 3]
            .into_iter()
            .flat_map(|n| [1, 2, 3, 6, 40].map(|sites| (n, sites)))
        {
            let (mut diagonal, mut coupling) = (vec![0.0; sites * n * n], Vec::new());
            for at in 0..diagonal.len() {
                let (i, j, entry) = (at / n % n, at % n, random.uniform(-1.5, 1.5));
                diagonal[at] += entry;
                diagonal[at - i * n - j + j * n + i] += entry;
                coupling.push(f64::from(i == j) + random.uniform(-0.3, 0.3));
            }
            check(&[1.0, 0.7, 2.0][..n], &diagonal, &coupling);
        }
    }

    #[test]
    fn singular_inner_pivots() {
        // Zero at the first pivot, at every other one, and at the one before the last.
        for diagonal in [
            &[0.0, 3.0, 1.0, 2.0, 5.0][..],
            &[0.0; 6],
            &[1.0, 1.0, 3.0],
            &[0.0, 1.0],
            &[2.0, 0.5 + 1e-13, 1.0, 4.0],
        ] {
            check(&[1.0], diagonal, &vec![1.0; diagonal.len()]);
        }
        // The first pivot is singular in one direction, and with the next site in another.
        let diagonal = [
            [0.0, 0.0, 0.0, 1.0],
            [2.0, 0.0, 0.0, 1.0],
            [3.0, 0.5, 0.5, 3.0],
            [1.0, 0.2, 0.2, 4.0],
            [3.0, 0.0, 0.0, 5.0],
        ];
        check(
            &[1.0, 1.0],
            diagonal.as_flattened(),
            &[1.0, 0.0, 0.0, 1.0].repeat(5),
        );
    }

    #[test]
    fn a_multiplier_of_1e300_costs_no_digit() {
        check(&[1.0], &[10.0; 300], &[1.0; 300]);
    }
}
