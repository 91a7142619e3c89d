//! Small square blocks of four matrices, whose loops have fixed lengths and so unroll.

use crate::{Fused, Lanes};

pub(super) type Pack = Lanes<4>;

/// A column's sums fill half of the vector registers. It is also collocation's usual degree.
pub(super) const SIDE: usize = 7;
pub(super) type Column = [Pack; SIDE];
pub(super) type Tile = [Column; SIDE];
pub(super) const ZERO: Tile = [[Pack::splat(0.0); SIDE]; SIDE];

/// Repeats the body for each index along a side. The compiler leaves triangular loops rolled.
macro_rules! each {
    ($index:ident in $($value:literal)*, $body:block) => {$({
        let $index: usize = $value;
        $body
    })*};
    ($index:ident, $body:block) => { each!($index in 0 1 2 3 4 5 6, $body) };
}

/// Subtracts `tile` times `x` from `target`.
#[inline(always)]
pub(super) fn subtract_product(fused: Fused, target: &mut Column, tile: &Tile, x: &Column) {
    let mut rest = *target;
    each!(k, {
        each!(i, { rest[i] = fused.mul_add(-tile[k][i], x[k], rest[i]) });
    });
    *target = rest;
}

/// Solves with the unit lower triangle of `tile`.
#[inline(always)]
pub(super) fn forward(fused: Fused, tile: &Tile, b: &mut Column) {
    let mut x = *b;
    each!(k, {
        each!(i, {
            if i > k {
                x[i] = fused.mul_add(-tile[k][i], x[k], x[i]);
            }
        });
    });
    *b = x;
}

/// Solves with the upper triangle of `tile`, whose diagonal is stored inverted.
#[inline(always)]
pub(super) fn backward(fused: Fused, tile: &Tile, b: &mut Column) {
    let mut x = *b;
    each!(k in 6 5 4 3 2 1 0, {
        x[k] = x[k] * tile[k][k];
        each!(i, {
            if i < k {
                x[i] = fused.mul_add(-tile[k][i], x[k], x[i]);
            }
        });
    });
    *b = x;
}

/// The sum of the sizes of a column's entries from `first` down.
#[inline(always)]
pub(super) fn total(column: &Column, first: usize) -> Pack {
    let mut total = Pack::splat(0.0);
    each!(i, {
        if i >= first {
            total = total + column[i].map(f64::abs);
        }
    });
    total
}

/// One step of elimination on the rows from `first`: turns column `k` into multipliers, and takes
/// those multiples of the `pivot` row, whose entry `k` is inverted, from the later columns.
#[inline(always)]
pub(super) fn eliminate(fused: Fused, tile: &mut Tile, first: usize, k: usize, pivot: &Column) {
    let mut multipliers = tile[k];
    each!(i, {
        if i >= first {
            multipliers[i] = multipliers[i] * pivot[k];
            tile[k][i] = multipliers[i];
        }
    });
    each!(j, {
        each!(i, {
            if j > k && i >= first {
                tile[j][i] = fused.mul_add(-multipliers[i], pivot[j], tile[j][i]);
            }
        });
    });
}

pub(super) use each;
