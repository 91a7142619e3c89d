//! The Bessel functions that `libm` lacks: I at any precision, J and Y in double-double.

use super::{DoubleDouble, Number, Real};

type D = DoubleDouble;

/// From here on the smallest term of Hankel's expansion, about exp(-2x), is below 1e-34.
const ASYMPTOTIC: f64 = 40.0;

/// The ascending series of I (`sign` = 1) or J (`sign` = -1).
fn ascending<T: Real + Copy>(x: T, order: u32, sign: f64) -> T {
    let half = x * 0.5;
    let mut term = T::from_f64(1.0);
    for k in 1..=order {
        term = term * (half / f64::from(k));
        if !term.value().is_finite() || term.value() == 0.0 {
            return term;
        }
    }
    let mut sum = term;
    let mut k = 1.0;
    while term.value().abs() > 0.1 * T::EPSILON * sum.value().abs() {
        term = term * (half / k) * (half / (sign * (k + f64::from(order))));
        sum = sum + term;
        k += 1.0;
    }
    sum
}

/// I by its ascending series, whose terms all have one sign.
pub(super) fn modified<T: Real + Copy>(x: T, order: i32) -> T {
    ascending(x, order.unsigned_abs(), 1.0)
}

/// J by its ascending series, Miller's backward recurrence or Hankel's expansion.
pub(super) fn first_kind(x: D, order: i32) -> D {
    let n = order.unsigned_abs();
    let sign = if n % 2 == 1 && (order < 0) != (x.hi() < 0.0) {
        -1.0
    } else {
        1.0
    };
    let x = x.abs();
    let value = if !x.is_finite() || (x.hi() < f64::from(n) && libm::jn(order, x.hi()) == 0.0) {
        D::from(libm::jn(order, x.hi()))
    } else if x.hi() < 1.0 {
        ascending(x, n, -1.0)
    } else if x.hi() > ASYMPTOTIC.max(f64::from(n)) {
        recur_upwards(x, hankel(x, 0.0).0, hankel(x, 1.0).0, n)
    } else {
        miller(x, n)[n as usize]
    };
    value * sign
}

/// Y by upward recurrence from orders 0 and 1, which come from Neumann's series or Hankel's.
pub(super) fn second_kind(x: D, order: i32) -> D {
    let rough = libm::yn(order, x.hi());
    if !rough.is_finite() || !x.is_finite() {
        return D::from(rough);
    }
    let (y0, y1) = if x.hi() > ASYMPTOTIC {
        (hankel(x, 0.0).1, hankel(x, 1.0).1)
    } else {
        neumann(x)
    };
    let sign = if order % 2 == -1 { -1.0 } else { 1.0 };
    recur_upwards(x, y0, y1, order.unsigned_abs()) * sign
}

fn recur_upwards(x: D, mut current: D, mut next: D, order: u32) -> D {
    for k in 1..=order {
        (current, next) = (next, next * (2.0 * f64::from(k)) / x - current);
    }
    current
}

/// J of every order from 0 to well past both `order` and `x`, for `x` of 1 or more.
fn miller(x: D, order: u32) -> Vec<D> {
    let turning = x.hi().max(f64::from(order));
    let top = (turning + 30.0 + 20.0 * turning.cbrt()) as usize;
    let mut j = vec![D::ZERO; top + 2];
    j[top] = D::ONE;
    for k in (1..=top).rev() {
        j[k - 1] = j[k] * (2.0 * k as f64) / x - j[k + 1];
        if j[k - 1].hi().abs() > 1e200 {
            j[k - 1..]
                .iter_mut()
                .for_each(|value| *value = value.scale(-600));
        }
    }
    let norm = j
        .iter()
        .step_by(2)
        .fold(-j[0], |sum, &value| sum + value * 2.0);
    j.iter_mut().for_each(|value| *value /= norm);
    j
}

/// Y of orders 0 and 1 as series in J (Abramowitz and Stegun, 9.1.88, and its derivative).
fn neumann(x: D) -> (D, D) {
    let euler = D::new(0.5772156649015329, -4.942915152430645e-18);
    let j = if x.hi() < 1.0 {
        (0..30).map(|n| ascending(x, n, -1.0)).collect()
    } else {
        miller(x, 1)
    };
    let log = (x * 0.5).ln() + euler;
    let (mut y0, mut y1) = (log * j[0], log * j[1] - j[0] / x);
    for k in 1..j.len() / 2 {
        let divisor = if k % 2 == 0 { k as f64 } else { -(k as f64) };
        y0 -= j[2 * k] * 2.0 / divisor;
        y1 += (j[2 * k - 1] - j[2 * k + 1]) / divisor;
    }
    (y0 * 2.0 / D::PI, y1 * 2.0 / D::PI)
}

/// J and Y of order 0 or 1 by Hankel's asymptotic expansion.
fn hankel(x: D, order: f64) -> (D, D) {
    let (mut p, mut q, mut term) = (D::ONE, D::ZERO, D::ONE);
    for k in 1..80 {
        let odd = f64::from(2 * k - 1);
        term = term * (4.0 * order - odd * odd) / f64::from(8 * k) / x;
        match k % 4 {
            0 => p += term,
            1 => q += term,
            2 => p -= term,
            _ => q -= term,
        }
    }
    // Sine and cosine of x - (2 order + 1) pi/4, each times the root of 2.
    let (s, c) = x.sin_cos();
    let (s, c) = if order == 0.0 {
        (s - c, s + c)
    } else {
        (-s - c, s - c)
    };
    let root = (D::PI * x).sqrt();
    ((p * c - q * s) / root, (p * s + q * c) / root)
}
