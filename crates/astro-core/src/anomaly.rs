//! The true, eccentric and mean anomalies of every conic.
//!
//! For a hyperbola the eccentric anomaly is the hyperbolic one, H, and the mean anomaly is
//! e sinh H - H. For a parabola they are D = tan(ν/2) and D + D³/3. On an ellipse whole turns carry
//! over from one anomaly to another. A true anomaly beyond a hyperbola's asymptotes gives NaN.

use std::f64::consts::{PI, TAU};

/// An angle as one from -π to π, and the whole turns taken off it.
fn reduce(angle: f64) -> (f64, f64) {
    let turns = if angle.abs() <= PI {
        0.0
    } else {
        TAU * (angle / TAU).round()
    };
    (angle - turns, turns)
}

/// The eccentric anomaly at a true anomaly.
pub fn eccentric_from_true(true_anomaly: f64, e: f64) -> f64 {
    let (angle, turns) = reduce(true_anomaly);
    let (sin, cos) = (angle / 2.0).sin_cos();
    if e < 1.0 {
        2.0 * ((1.0 - e).sqrt() * sin).atan2((1.0 + e).sqrt() * cos) + turns
    } else if e > 1.0 {
        2.0 * (((e - 1.0) / (e + 1.0)).sqrt() * sin / cos).atanh()
    } else {
        sin / cos
    }
}

/// The true anomaly at an eccentric anomaly.
pub fn true_from_eccentric(eccentric: f64, e: f64) -> f64 {
    if e < 1.0 {
        let (angle, turns) = reduce(eccentric);
        let (sin, cos) = (angle / 2.0).sin_cos();
        2.0 * ((1.0 + e).sqrt() * sin).atan2((1.0 - e).sqrt() * cos) + turns
    } else if e > 1.0 {
        2.0 * (((e + 1.0) / (e - 1.0)).sqrt() * (eccentric / 2.0).tanh()).atan()
    } else {
        2.0 * eccentric.atan()
    }
}

/// x - sin x, or sinh x - x, without cancellation.
fn excess(x: f64, hyperbolic: bool) -> f64 {
    if x.abs() > 1.0 {
        return if hyperbolic {
            x.sinh() - x
        } else {
            x - x.sin()
        };
    }
    let square = if hyperbolic { x * x } else { -x * x };
    let series = (2..=9).rev().fold(1.0, |tail, k| {
        1.0 + tail * square / f64::from(2 * k * (2 * k + 1))
    });
    series * x * x * x / 6.0
}

/// Kepler's equation, in a form that keeps its digits near the pericentre of a near-parabola.
pub fn mean_from_eccentric(eccentric: f64, e: f64) -> f64 {
    if e == 1.0 {
        return eccentric + eccentric.powi(3) / 3.0;
    }
    (1.0 - e).abs() * eccentric + e * excess(eccentric, e > 1.0)
}

/// Solves Kepler's equation to rounding error.
pub fn eccentric_from_mean(mean: f64, e: f64) -> f64 {
    if e == 1.0 {
        return 2.0 * ((1.5 * mean).asinh() / 3.0).sinh();
    }
    let (angle, turns) = if e < 1.0 { reduce(mean) } else { (mean, 0.0) };
    let (target, gap) = (angle.abs(), (1.0 - e).abs());
    // The equation is convex, so from above the root Newton's method falls to it without fail.
    let bound = (target / gap).min((12.0 * target / e).cbrt());
    let mut x = if e < 1.0 {
        bound.min(target + e).min(PI)
    } else {
        bound.min(((target + bound) / e).asinh())
    };
    loop {
        let half = if e < 1.0 {
            (x / 2.0).sin()
        } else {
            (x / 2.0).sinh()
        };
        let next = x - (mean_from_eccentric(x, e) - target) / (gap + 2.0 * e * half * half);
        if next.is_nan() {
            return next;
        }
        if x - next <= 4.0 * f64::EPSILON * x.abs() {
            return next.copysign(angle) + turns;
        }
        x = next;
    }
}

/// The mean anomaly at a true anomaly.
pub fn mean_from_true(true_anomaly: f64, e: f64) -> f64 {
    mean_from_eccentric(eccentric_from_true(true_anomaly, e), e)
}

/// The true anomaly at a mean anomaly.
pub fn true_from_mean(mean: f64, e: f64) -> f64 {
    true_from_eccentric(eccentric_from_mean(mean, e), e)
}
