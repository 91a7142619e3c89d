//! Four banded matrices of one shape, factored and solved together in SIMD lanes.

use std::ops::Range;

use super::tile::{self, Column, Pack, SIDE, Tile, ZERO, each};
use crate::{Error, Fused, with_fused};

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
    /// The tiles along a side. A unit diagonal fills up the last.
    count: usize,
    /// The diagonals of tiles below the main one, and those above it that the factors use.
    below: usize,
    above: usize,
    /// The tile at (i, j) is at `j * pitch + i`. Pivots are stored inverted.
    tiles: Vec<Tile>,
    pitch: usize,
    /// A tile that is not in use stands for zeros, whatever it holds.
    in_use: Vec<bool>,
    /// The column, the row that was exchanged with its pivot row, and the lane. An exchange applies
    /// from that column's tile to the right.
    exchanges: Vec<[usize; 3]>,
}

fn exchange(values: &mut [Pack], [a, b, lane]: [usize; 3]) {
    (values[a][lane], values[b][lane]) = (values[b][lane], values[a][lane]);
}

impl BandedLanes {
    /// Zero matrices with `size` rows, and `bandwidth` diagonals on either side of the main one.
    pub fn new(size: usize, bandwidth: usize) -> Self {
        let (count, below) = (size.div_ceil(SIDE), bandwidth.div_ceil(SIDE));
        let pitch = (3 * below).min(count);
        let length = (count * (pitch + 1)).saturating_sub(pitch);
        Self {
            size,
            count,
            below,
            above: below,
            tiles: vec![ZERO; length],
            pitch,
            in_use: vec![false; length],
            exchanges: Vec::new(),
        }
    }

    /// Sets all entries to zero.
    pub fn clear(&mut self) {
        self.in_use.fill(false);
    }

    /// An entry, which must lie within the band.
    #[inline]
    pub fn entry_mut(&mut self, row: usize, column: usize) -> &mut Pack {
        debug_assert!((row / SIDE).abs_diff(column / SIDE) <= self.below);
        self.any_entry(row, column)
    }

    /// Makes the matrices block diagonal, all blocks being `block`, whose columns have `side` entries.
    pub fn fill_blocks(&mut self, side: usize, block: &[Pack]) {
        self.clear();
        for first in (0..self.size).step_by(side) {
            if side == SIDE {
                let place = first / SIDE * (self.pitch + 1);
                self.tiles[place].as_flattened_mut().copy_from_slice(block);
                self.in_use[place] = true;
            } else {
                for (index, &entry) in block.iter().enumerate() {
                    *self.entry_mut(first + index % side, first + index / side) = entry;
                }
            }
        }
    }

    /// Adds `value(k)` to each of `count` entries along a diagonal from (`row`, `column`).
    #[inline(always)]
    pub fn add_diagonal(
        &mut self,
        [row, column]: [usize; 2],
        count: usize,
        value: impl Fn(usize) -> Pack,
    ) {
        if (row % SIDE, column % SIDE, count) == (0, 0, SIDE) {
            let tile = self.take_into_use(column / SIDE * self.pitch + row / SIDE);
            each!(k, { tile[k][k] = tile[k][k] + value(k) });
        } else {
            for k in 0..count {
                let entry = self.entry_mut(row + k, column + k);
                *entry = *entry + value(k);
            }
        }
    }

    /// Replaces the matrices by their factors.
    pub fn factor(&mut self) -> Result<(), Error> {
        self.exchanges.clear();
        self.above = self.below;
        for spare in self.size..self.count * SIDE {
            *self.any_entry(spare, spare) = Pack::splat(1.0);
        }
        with_fused(
            #[inline(always)]
            |fused| {
                for stage in 0..self.count {
                    self.take_into_use(stage * (self.pitch + 1));
                    each!(k, { self.eliminate(fused, stage, k)? });
                    for column in stage + 1..self.count.min(stage + 1 + self.above) {
                        self.update(fused, stage, column);
                    }
                }
                Ok(())
            },
        )
    }

    /// Overwrites each of the vectors that `b` holds, one after another, with the solution of A x = b.
    pub fn solve(&self, b: &mut [Pack]) {
        self.on_whole_tiles(b, |b| {
            with_fused(
                #[inline(always)]
                |fused| self.substitute(fused, b),
            );
        });
    }

    /// The same for the transposed system.
    pub fn solve_transposed(&self, b: &mut [Pack]) {
        self.on_whole_tiles(b, |b| {
            for b in b.chunks_exact_mut(self.count) {
                self.substitute_transposed(b.as_flattened_mut());
            }
        });
    }

    #[inline(always)]
    fn any_entry(&mut self, row: usize, column: usize) -> &mut Pack {
        let place = column / SIDE * self.pitch + row / SIDE;
        &mut self.take_into_use(place)[column % SIDE][row % SIDE]
    }

    #[inline(always)]
    fn take_into_use(&mut self, place: usize) -> &mut Tile {
        if !std::mem::replace(&mut self.in_use[place], true) {
            self.tiles[place] = ZERO;
        }
        &mut self.tiles[place]
    }

    #[inline(always)]
    fn tile(&self, row: usize, column: usize) -> Option<&Tile> {
        let place = column * self.pitch + row;
        self.in_use[place].then(|| &self.tiles[place])
    }

    /// The rows of tiles within the band, below and above the diagonal one.
    #[inline(always)]
    fn lower(&self, stage: usize) -> Range<usize> {
        stage + 1..self.count.min(stage + 1 + self.below)
    }

    #[inline(always)]
    fn upper(&self, stage: usize) -> Range<usize> {
        stage.saturating_sub(self.above)..stage
    }

    /// Eliminates column `k` within one column of tiles.
    #[inline(always)]
    fn eliminate(&mut self, fused: Fused, stage: usize, k: usize) -> Result<(), Error> {
        let (first, diagonal) = (stage * self.pitch, stage * (self.pitch + 1));
        let mut total = tile::total(&self.tiles[diagonal][k], k);
        for row in self.lower(stage) {
            if let Some(tile) = self.tile(row, stage) {
                total = total + tile::total(&tile[k], 0);
            }
        }
        let mut inverse = Pack::splat(1.0) / self.tiles[diagonal][k][k];
        let ratios = (total * inverse).to_array().map(f64::abs);
        if !ratios
            .iter()
            .fold(true, |sound, &ratio| sound & (ratio <= LARGEST_MULTIPLIER))
        {
            self.pivot(stage * SIDE + k)?;
            inverse = Pack::splat(1.0) / self.tiles[diagonal][k][k];
        }
        let (tile, mut pivot) = (&mut self.tiles[diagonal], ZERO[0]);
        tile[k][k] = inverse;
        each!(j, { pivot[j] = tile[j][k] });
        tile::eliminate(fused, tile, k + 1, k, &pivot);
        for row in self.lower(stage) {
            if self.in_use[first + row] {
                tile::eliminate(fused, &mut self.tiles[first + row], 0, k, &pivot);
            }
        }
        Ok(())
    }

    /// Applies a finished column of tiles to a later one.
    #[inline(always)]
    fn update(&mut self, fused: Fused, stage: usize, column: usize) {
        let (source, target) = (stage * self.pitch, column * self.pitch);
        let places = [source + stage, target + stage];
        let (true, Ok([diagonal, upper])) =
            (self.in_use[places[1]], self.tiles.get_disjoint_mut(places))
        else {
            return;
        };
        for x in upper {
            tile::forward(fused, diagonal, x);
        }
        for row in self.lower(stage) {
            if self.in_use[source + row] {
                self.take_into_use(target + row);
                let (earlier, later) = self.tiles.split_at_mut(target + row);
                for (rest, x) in later[0].iter_mut().zip(&earlier[target + stage]) {
                    tile::subtract_product(fused, rest, &earlier[source + row], x);
                }
            }
        }
    }

    #[cold]
    fn pivot(&mut self, k: usize) -> Result<(), Error> {
        let stage = k / SIDE;
        for lane in 0..4 {
            let size = |row: usize| {
                let tile = self.tile(row / SIDE, stage);
                tile.map_or(0.0, |tile| tile[k % SIDE][row % SIDE][lane].abs())
            };
            let best = (k..self.lower(stage).end * SIDE)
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
                self.above = self.above.max(best / SIDE - stage + self.below);
                for column in stage * SIDE..self.count.min(stage + self.above + 1) * SIDE {
                    let upper = self.any_entry(k, column)[lane];
                    let lower = std::mem::replace(&mut self.any_entry(best, column)[lane], upper);
                    self.any_entry(k, column)[lane] = lower;
                }
                self.exchanges.push([k, best, lane]);
            }
        }
        Ok(())
    }

    fn on_whole_tiles(&self, b: &mut [Pack], work: impl Fn(&mut [Column])) {
        if self.size == 0 {
            return;
        }
        if self.size == self.count * SIDE {
            return work(b.as_chunks_mut().0);
        }
        let mut padded = vec![ZERO[0]; self.count];
        for b in b.chunks_exact_mut(self.size) {
            padded.as_flattened_mut()[..self.size].copy_from_slice(b);
            work(&mut padded);
            b.copy_from_slice(&padded.as_flattened()[..self.size]);
        }
    }

    /// Takes the vectors in turn at each stage, so that a large matrix is read only once.
    #[inline(always)]
    fn substitute(&self, fused: Fused, b: &mut [Column]) {
        let mut exchanges = &self.exchanges[..];
        for stage in 0..self.count {
            while let [first, rest @ ..] = exchanges
                && first[0] / SIDE == stage
            {
                for b in b.chunks_exact_mut(self.count) {
                    exchange(b.as_flattened_mut(), *first);
                }
                exchanges = rest;
            }
            let mut first = 0;
            while let Some(b) = b.get_mut(first..first + self.count) {
                tile::forward(fused, &self.tiles[stage * (self.pitch + 1)], &mut b[stage]);
                self.subtract(fused, stage, self.lower(stage), b);
                first += self.count;
            }
        }
        for stage in (0..self.count).rev() {
            let mut first = 0;
            while let Some(b) = b.get_mut(first..first + self.count) {
                tile::backward(fused, &self.tiles[stage * (self.pitch + 1)], &mut b[stage]);
                self.subtract(fused, stage, self.upper(stage), b);
                first += self.count;
            }
        }
    }

    #[inline(always)]
    fn subtract(&self, fused: Fused, stage: usize, rows: Range<usize>, b: &mut [Column]) {
        let known = b[stage];
        for row in rows {
            if let Some(tile) = self.tile(row, stage) {
                tile::subtract_product(fused, &mut b[row], tile, &known);
            }
        }
    }

    fn substitute_transposed(&self, b: &mut [Pack]) {
        // Entry `k` of `b`, less the part of column `k` in these rows of tiles and of its own tile.
        let reduced = |b: &[Pack], k: usize, rows: Range<usize>, own: Range<usize>| {
            let parts = rows.map(|row| (row, 0..SIDE)).chain([(k / SIDE, own)]);
            parts.fold(b[k], |rest, (row, part)| match self.tile(row, k / SIDE) {
                Some(tile) => {
                    part.fold(rest, |rest, i| rest - tile[k % SIDE][i] * b[row * SIDE + i])
                }
                None => rest,
            })
        };
        for k in 0..b.len() {
            let (stage, own) = (k / SIDE, k % SIDE);
            let inverse = self.tiles[stage * (self.pitch + 1)][own][own];
            b[k] = reduced(b, k, self.upper(stage), 0..own) * inverse;
        }
        let mut exchanges = self.exchanges.iter().rev().peekable();
        for stage in (0..self.count).rev() {
            for own in (0..SIDE).rev() {
                let k = stage * SIDE + own;
                b[k] = reduced(b, k, self.lower(stage), own + 1..SIDE);
            }
            while let Some(&last) = exchanges.next_if(|last| last[0] / SIDE == stage) {
                exchange(b, last);
            }
        }
    }
}
