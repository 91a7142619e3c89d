//! Four banded matrices of one shape, factored and solved together in SIMD lanes.

use crate::{Error, Lanes, with_simd};

type Pack = Lanes<4>;

/// Rows are exchanged only to avoid a multiplier above this, so that the lanes seldom part ways and
/// the band seldom grows. At worst that costs three digits beside partial pivoting.
const LARGEST_MULTIPLIER: f64 = 1e3;

/// The LU factors of four banded matrices, with threshold pivoting in each lane.
///
/// ```
/// use epicycle_kernel::Lanes;
/// use epicycle_kernel::linalg::BandedLanes;
///
/// // [[d, 1], [1, 0]] for four values of d, of which the first needs its rows exchanged.
/// let mut matrices = BandedLanes::new(2, 1);
/// *matrices.entry_mut(0, 0) = Lanes::from([0.0, 1.0, 2.0, 3.0]);
/// *matrices.entry_mut(0, 1) = Lanes::splat(1.0);
/// *matrices.entry_mut(1, 0) = Lanes::splat(1.0);
/// matrices.factor()?;
/// let mut x = [Lanes::splat(5.0), Lanes::splat(1.0)];
/// matrices.solve(&mut x);
/// for (found, exact) in x[1].to_array().into_iter().zip([5.0, 4.0, 3.0, 2.0]) {
///     assert!((found - exact).abs() < 1e-15);
/// }
/// # Ok::<(), epicycle_kernel::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandedLanes {
    size: usize,
    /// The diagonals below the main one, and those above it that the factors use.
    below: usize,
    above: usize,
    /// By columns: the entry at (i, j) is at `j * pitch + i`. Pivots are stored inverted.
    entries: Vec<Pack>,
    pitch: usize,
    /// The column, the row that was exchanged with its pivot row, and the lane.
    exchanges: Vec<[usize; 3]>,
}

#[inline(always)]
fn subtract_multiple(target: &mut [Pack], factor: Pack, source: &[Pack]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target = *target - factor * source;
    }
}

#[inline(always)]
fn is_zero(pack: Pack) -> bool {
    pack.to_array()
        .iter()
        .fold(0, |bits, entry| bits | entry.to_bits() << 1)
        == 0
}

fn exchange(values: &mut [Pack], a: usize, b: usize, lane: usize) {
    let (mut first, mut second) = (values[a].to_array(), values[b].to_array());
    std::mem::swap(&mut first[lane], &mut second[lane]);
    (values[a], values[b]) = (first.into(), second.into());
}

impl BandedLanes {
    /// Zero matrices with `size` rows, and `bandwidth` diagonals on either side of the main one.
    pub fn new(size: usize, bandwidth: usize) -> Self {
        let pitch = (3 * bandwidth + 1).min(size);
        let entries = vec![Pack::splat(0.0); size * (pitch + 1)];
        Self {
            size,
            below: bandwidth,
            above: bandwidth,
            entries,
            pitch,
            exchanges: Vec::new(),
        }
    }

    /// Sets all entries to zero.
    pub fn clear(&mut self) {
        self.entries.fill(Pack::splat(0.0));
    }

    /// An entry, which must lie within the band.
    #[inline]
    pub fn entry_mut(&mut self, row: usize, column: usize) -> &mut Pack {
        debug_assert!(row.abs_diff(column) <= self.below);
        &mut self.entries[column * self.pitch + row]
    }

    /// Replaces the matrices by their factors.
    pub fn factor(&mut self) -> Result<(), Error> {
        self.exchanges.clear();
        self.above = self.below;
        with_simd(
            #[inline(always)]
            || {
                for k in 0..self.size {
                    let (diagonal, count) =
                        (k * (self.pitch + 1), self.below.min(self.size - 1 - k));
                    let column = &self.entries[diagonal..=diagonal + count];
                    let total = column
                        .iter()
                        .fold(Pack::splat(0.0), |total, entry| total + entry.map(f64::abs));
                    let inverse = Pack::splat(1.0) / column[0];
                    if !(total * inverse)
                        .to_array()
                        .iter()
                        .all(|ratio| ratio.abs() <= LARGEST_MULTIPLIER)
                    {
                        self.pivot(k, count)?;
                    }
                    let (before, rest) = self.entries.split_at_mut(diagonal + 1 + count);
                    let inverse = Pack::splat(1.0) / before[diagonal];
                    before[diagonal] = inverse;
                    let multipliers = &mut before[diagonal + 1..];
                    multipliers
                        .iter_mut()
                        .for_each(|entry| *entry = *entry * inverse);
                    for step in 1..=self.above.min(self.size - 1 - k) {
                        let column = &mut rest[step * self.pitch - 1 - count..][..=count];
                        let factor = column[0];
                        if !is_zero(factor) {
                            subtract_multiple(&mut column[1..], factor, multipliers);
                        }
                    }
                }
                Ok(())
            },
        )
    }

    #[cold]
    fn pivot(&mut self, k: usize, count: usize) -> Result<(), Error> {
        for lane in 0..4 {
            let size = |row: usize| self.entries[k * self.pitch + row][lane].abs();
            let best = (k..=k + count)
                .max_by(|&a, &b| size(a).total_cmp(&size(b)))
                .unwrap_or(k);
            if !size(best).is_normal() {
                return Err(if size(best).is_finite() {
                    Error::Singular
                } else {
                    Error::NotFinite
                });
            }
            if size(best) > LARGEST_MULTIPLIER * size(k) {
                self.above = self.above.max(best - k + self.below);
                for column in k..self.size.min(k + self.above + 1) {
                    exchange(&mut self.entries[column * self.pitch..], k, best, lane);
                }
                self.exchanges.push([k, best, lane]);
            }
        }
        Ok(())
    }

    /// Overwrites each of the vectors that `b` holds, one after another, with the solution of A x = b.
    pub fn solve(&self, b: &mut [Pack]) {
        with_simd(
            #[inline(always)]
            || {
                // Taking the vectors in turn within each column keeps their chains independent.
                let mut exchanges = &self.exchanges[..];
                for k in 0..self.size {
                    while let [[column, row, lane], rest @ ..] = exchanges
                        && *column == k
                    {
                        b.chunks_exact_mut(self.size)
                            .for_each(|b| exchange(b, k, *row, *lane));
                        exchanges = rest;
                    }
                    let multipliers = &self.entries[k * (self.pitch + 1) + 1..]
                        [..self.below.min(self.size - 1 - k)];
                    for b in b.chunks_exact_mut(self.size) {
                        let known = b[k];
                        if !is_zero(known) {
                            subtract_multiple(&mut b[k + 1..], known, multipliers);
                        }
                    }
                }
                for k in (0..self.size).rev() {
                    let (first, column) = (
                        k.saturating_sub(self.above),
                        &self.entries[k * self.pitch..],
                    );
                    for b in b.chunks_exact_mut(self.size) {
                        let known = b[k] * column[k];
                        b[k] = known;
                        subtract_multiple(&mut b[first..k], known, &column[first..k]);
                    }
                }
            },
        );
    }

    /// Overwrites `b` with the solution of the transposed system.
    pub fn solve_transposed(&self, b: &mut [Pack]) {
        let reduced = |b: &[Pack], k: usize, rows: std::ops::Range<usize>| {
            rows.fold(b[k], |rest, row| {
                rest - self.entries[k * self.pitch + row] * b[row]
            })
        };
        for k in 0..self.size {
            b[k] =
                reduced(b, k, k.saturating_sub(self.above)..k) * self.entries[k * (self.pitch + 1)];
        }
        let mut exchanges = self.exchanges.iter().rev().peekable();
        for k in (0..self.size).rev() {
            b[k] = reduced(b, k, k + 1..self.size.min(k + self.below + 1));
            while let Some(&[_, row, lane]) = exchanges.next_if(|exchange| exchange[0] == k) {
                exchange(b, k, row, lane);
            }
        }
    }
}
