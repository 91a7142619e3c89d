//! Branch-free elementary functions of four lanes.
//!
//! Each kernel reduces its argument and sums a truncated Taylor series. It also says in which lanes
//! that is valid; the others (huge, subnormal, infinite, NaN) are redone by the scalar library.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

use pulp::x86::V3;

use super::pack::Pack;
use crate::number::constants::{HALF_PI_PARTS, INVERSE_FACTORIALS, LN_2_PARTS};

/// Adding this rounds to a whole number and leaves it in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// Up to here the exponential neither overflows nor turns subnormal.
const EXP_LIMIT: f64 = 707.0;

/// 1/first!, 1/(first + step)!, ...
const fn factorial_series<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let mut series = [0.0; N];
    let mut k = 0;
    while k < N {
        series[k] = INVERSE_FACTORIALS[first + k * step].hi();
        k += 1;
    }
    series
}

/// 2/first, 2/(first + 2), ...: the tail of 2 atanh.
const fn atanh_series<const N: usize>(first: usize) -> [f64; N] {
    let mut series = [0.0; N];
    let mut k = 0;
    while k < N {
        series[k] = 2.0 / (first + 2 * k) as f64;
        k += 1;
    }
    series
}

/// A function's (up to two) values, and the mask of the lanes in which they hold.
type Values = (Pack, Pack, Pack);

/// `(e, k)` with exp(x + tail) = (1 + e) 2^k, and `k` placed in the exponent field.
#[inline(always)]
fn exp_parts(x: Pack, tail: Option<Pack>) -> (Pack, Pack) {
    let rounded = x.splat(ROUNDER).plus(x, LOG2_E);
    let count = rounded - ROUNDER;
    let r = x.plus(count, -LN_2_PARTS[0]).plus(count, -LN_2_PARTS[1]);
    let r = if let Some(tail) = tail { r + tail } else { r };
    let series = r.polynomial(&const { factorial_series::<12>(2, 1) });
    ((r * r).mul_add(series, r), rounded.shift_left::<52>())
}

#[inline(always)]
fn exp_of(x: Pack, tail: Option<Pack>) -> Pack {
    let (e, exponent) = exp_parts(x, tail);
    (e + 1.0).add_bits(exponent)
}

#[inline(always)]
fn exp_m1_of(x: Pack) -> Pack {
    let (e, exponent) = exp_parts(x, None);
    let power = x.splat(1.0).add_bits(exponent);
    e.mul_add(power, power - 1.0)
}

/// `(f, k, valid)` with x = (1 + f) 2^k and 1 + f within a factor of root 2 of 1.
#[inline(always)]
fn ln_parts(x: Pack) -> (Pack, Pack, Pack) {
    let shifted = x.add_bits(x.splat(f64::from_bits(1f64.to_bits() - FRAC_1_SQRT_2.to_bits())));
    let count = (shifted.shift_right::<52>() ^ ROUNDER) - (ROUNDER + 1023.0);
    let mantissa = (shifted & f64::from_bits((1 << 52) - 1)).add_bits(x.splat(FRAC_1_SQRT_2));
    (
        mantissa - 1.0,
        count,
        x.splat(f64::MIN_POSITIVE).below(x) & x.within(f64::MAX),
    )
}

/// The sum and its rounding error, where `large` is zero or at least as large as `small`.
#[inline(always)]
fn exact_sum(large: Pack, small: Pack) -> (Pack, Pack) {
    let sum = large + small;
    (sum, small - (sum - large))
}

/// The product and its rounding error.
#[inline(always)]
fn exact_product(a: Pack, b: Pack) -> (Pack, Pack) {
    let product = a * b;
    (product, a.mul_add(b, -product))
}

#[inline(always)]
fn exp_kernel(x: Pack, _: Pack) -> Values {
    (exp_of(x, None), x, x.within(EXP_LIMIT))
}

#[inline(always)]
fn ln_kernel(x: Pack, _: Pack) -> Values {
    // ln(1 + f) = 2 atanh(s) = f - s (f - tail), since 2 s = f - s f.
    let (f, count, valid) = ln_parts(x);
    let s = f / (f + 2.0);
    let z = s * s;
    let tail = z.mul_add(z.polynomial(&const { atanh_series::<10>(3) }), -f);
    let small = s.mul_add(tail, f.plus(count, LN_2_PARTS[1]));
    (small.plus(count, LN_2_PARTS[0]), x, valid)
}

#[inline(always)]
fn pow_kernel(x: Pack, y: Pack) -> Values {
    // The logarithm is needed to 63 bits: its leading terms carry their rounding errors along.
    let (f, count, valid) = ln_parts(x);
    let (divisor, divisor_error) = exact_sum(x.splat(2.0), f);
    let inverse = x.splat(1.0) / divisor;
    let s = f * inverse;
    let s_error = (-s).mul_add(divisor_error, (-s).mul_add(divisor, f)) * inverse;
    let (z, z_error) = exact_product(s, s);
    let (cube, cube_error) = exact_product(z, s);
    let (term, term_error) = exact_product(cube, x.splat(2.0 / 3.0));
    let term_error = term_error
        .plus(z_error.mul_add(s, cube_error), 2.0 / 3.0)
        .plus(cube, f64::EPSILON / 6.0);
    let by_s_error = (s_error + s_error).mul_add(z.mul_add(z, z + 1.0), term_error);
    let tail = (cube * z).mul_add(z.polynomial(&const { atanh_series::<10>(5) }), by_s_error);
    let (whole, whole_error) = exact_product(count, x.splat(LN_2_PARTS[0]));
    let (sum, first_error) = exact_sum(whole, s + s);
    let (sum, second_error) = exact_sum(sum, term);
    let errors = whole_error.plus(count, LN_2_PARTS[1]) + first_error + second_error;
    let (log, log_error) = exact_sum(sum, errors + tail);
    let (product, product_error) = exact_product(log, y);
    let power = exp_of(product, Some(log_error.mul_add(y, product_error)));
    (power, y, valid & product.within(EXP_LIMIT))
}

#[inline(always)]
fn sin_cos_kernel(x: Pack, _: Pack) -> Values {
    let rounded = x.splat(ROUNDER).plus(x, FRAC_2_PI);
    let count = rounded - ROUNDER;
    let exact = x.plus(count, -HALF_PI_PARTS[0]);
    // `exact` has no bits below those of `part`, so their sum's error is found whichever is larger.
    let (part, part_error) = exact_product(count, x.splat(-HALF_PI_PARTS[1]));
    let (r, error) = exact_sum(exact, part);
    let error = error + part_error.plus(count, -HALF_PI_PARTS[2]);
    let z = -r * r;
    let (leading, leading_error) = exact_sum(x.splat(1.0), z * 0.5);
    let sin = r
        + (r * z).mul_add(
            z.polynomial(&const { factorial_series::<8>(3, 2) }),
            error * leading,
        );
    let correction = (-r).mul_add(error, leading_error);
    let cos = leading
        + (z * z).mul_add(
            z.polynomial(&const { factorial_series::<8>(4, 2) }),
            correction,
        );
    let (odd, second_half) = (rounded.shift_left::<63>(), rounded.shift_left::<62>());
    (
        odd.choose(cos, sin).times_sign(second_half),
        odd.choose(sin, cos).times_sign(second_half ^ odd),
        x.within(1e9),
    )
}

#[inline(always)]
fn sinh_kernel(x: Pack, _: Pack) -> Values {
    let e = exp_m1_of(x.abs());
    (
        ((e + e / (e + 1.0)) * 0.5).times_sign(x),
        x,
        x.within(EXP_LIMIT),
    )
}

#[inline(always)]
fn cosh_kernel(x: Pack, _: Pack) -> Values {
    let e = exp_of(x.abs(), None);
    ((x.splat(0.5) / e).plus(e, 0.5), x, x.within(EXP_LIMIT))
}

#[inline(always)]
fn tanh_kernel(x: Pack, _: Pack) -> Values {
    let saturated = x.splat(20.0);
    let e = exp_m1_of(x.within(20.0).choose(x.abs(), saturated) * 2.0);
    ((e / (e + 2.0)).times_sign(x), x, x.within(f64::INFINITY))
}

/// Redoes the lanes that are not `valid` from the `arguments`.
#[cold]
#[inline(never)]
fn repair(
    valid: i32,
    arguments: [[f64; 4]; 2],
    results: [&mut [f64; 4]; 2],
    scalar: fn(f64, f64) -> (f64, f64),
) {
    for lane in (0..4).filter(|lane| valid >> lane & 1 == 0) {
        (results[0][lane], results[1][lane]) = scalar(arguments[0][lane], arguments[1][lane]);
    }
}

/// Replaces two equally long slices of arguments by the results, four at a time.
#[inline(always)]
fn in_fours(x: &mut [f64], y: &mut [f64], mut four: impl FnMut(&mut [f64; 4], &mut [f64; 4])) {
    let ((x, x_rest), (y, y_rest)) = (x.as_chunks_mut(), y.as_chunks_mut());
    for (x, y) in x.iter_mut().zip(y) {
        four(x, y);
    }
    if !x_rest.is_empty() {
        let (mut x, mut y, count) = ([1.0; 4], [1.0; 4], x_rest.len());
        x[..count].copy_from_slice(x_rest);
        y[..count].copy_from_slice(y_rest);
        four(&mut x, &mut y);
        x_rest.copy_from_slice(&x[..count]);
        y_rest.copy_from_slice(&y[..count]);
    }
}

macro_rules! functions {
    ($($name:ident: $kernel:ident, $scalar:expr;)*) => {$(
        #[inline(always)]
        pub(super) fn $name(simd: V3, x: &mut [f64], y: &mut [f64]) {
            fn four(simd: V3, x: &mut [f64; 4], y: &mut [f64; 4]) {
                simd.vectorize(#[inline(always)] move || {
                    let (a, b) = (Pack::new(simd, *x), Pack::new(simd, *y));
                    let (first, second, valid) = $kernel(a, b);
                    (*x, *y) = (first.to_array(), second.to_array());
                    if valid.signs() != 0b1111 {
                        repair(valid.signs(), [a.to_array(), b.to_array()], [x, y], $scalar);
                    }
                });
            }
            in_fours(x, y, |x, y| four(simd, x, y));
        }
    )*};
}

functions! {
    exp: exp_kernel, |x, y| (x.exp(), y);
    ln: ln_kernel, |x, y| (x.ln(), y);
    pow: pow_kernel, |x, y| (x.powf(y), y);
    sin_cos: sin_cos_kernel, |x, _| x.sin_cos();
    sinh: sinh_kernel, |x, y| (x.sinh(), y);
    cosh: cosh_kernel, |x, y| (x.cosh(), y);
    tanh: tanh_kernel, |x, y| (x.tanh(), y);
}
