//! The attraction of point masses and of zonal fields, and the corrections of relativity.

use astro_core::Body;
use astro_core::vector::{add, cross, dot, norm, sub};
use epicycle_kernel::Number;

use super::{lift, times};

/// In km/s.
const LIGHT_SPEED: f64 = 299_792.458;
/// The Earth's angular momentum per unit mass, in km²/s.
const EARTH_MOMENTUM: f64 = 980.0;

/// The pull of a mass at the origin.
#[inline]
pub(crate) fn attraction<T: Number>(gm: f64, position: &[T; 3]) -> [T; 3] {
    let square = dot(position, position);
    times(
        position,
        &(T::from_f64(-gm) / (square.clone() * square.sqrt())),
    )
}

/// The pull of a mass at `body`, less its pull on the origin.
#[inline]
pub(crate) fn third_body<T: Number>(gm: f64, position: &[T; 3], body: &[T; 3]) -> [T; 3] {
    add(&attraction(gm, &sub(position, body)), &attraction(gm, body))
}

/// The whole attraction of a body with the `zonals` J1, J2 and so on about `pole`, in few products.
pub(crate) fn zonal<T: Number>(
    (gm, radius, zonals): (f64, f64, &[f64]),
    position: &[T; 3],
    pole: &[T; 3],
) -> [T; 3] {
    let square = dot(position, position);
    let inverse = T::from_f64(1.0) / square.clone();
    let height = dot(position, pole) * inverse.clone() * radius;
    let inverse = inverse * (radius * radius);
    // The slope of Legendre's polynomial of degree n, times (radius / distance)^(n - 1).
    let (mut lower, mut slope) = (T::from_f64(0.0), T::from_f64(1.0));
    let (mut radial, mut axial) = (T::from_f64(-gm), T::from_f64(0.0));
    for (n, &zonal) in (1..).map(f64::from).zip(zonals) {
        let next = height.clone() * slope.clone() * ((2.0 * n + 1.0) / n)
            - inverse.clone() * lower * ((n + 1.0) / n);
        radial = radial + next.clone() * (gm * zonal);
        axial = axial - slope.clone() * (gm * zonal * radius);
        (lower, slope) = (slope, next);
    }
    let cube = square.pow(T::from_f64(-1.5));
    add(
        &times(position, &(radial * cube.clone())),
        &times(pole, &(axial * cube)),
    )
}

/// Schwarzschild's term (IERS Conventions 2010, equation 10.12).
pub(super) fn schwarzschild<T: Number>(gm: f64, r: &[T; 3], v: &[T; 3]) -> [T; 3] {
    let distance = norm(r);
    let radial = T::from_f64(4.0 * gm) / distance.clone() - dot(v, v);
    let sum = add(&times(r, &radial), &times(v, &(dot(r, v) * 4.0)));
    times(
        &sum,
        &(T::from_f64(gm / LIGHT_SPEED.powi(2)) / distance.powi(3)),
    )
}

/// The Lense-Thirring and de Sitter terms of the same equation, for the Earth.
pub(super) fn frame_dragging<T: Number>(
    gm: f64,
    (r, v): (&[T; 3], &[T; 3]),
    pole: &[f64; 3],
    [sun, sun_velocity]: [&[f64; 3]; 2],
) -> [T; 3] {
    let (momentum, square) = (lift(&pole.map(|x| x * EARTH_MOMENTUM)), dot(r, r));
    let swirl = times(&cross(r, v), &(dot(r, &momentum) * 3.0 / square.clone()));
    let factor = T::from_f64(2.0 * gm) / (square.clone() * square.sqrt());
    let dragging = times(&add(&swirl, &cross(v, &momentum)), &factor);
    let precession = cross(sun_velocity, &attraction(3.0 * Body::Sun.gm(), sun));
    add(&dragging, &cross(&lift(&precession), v)).map(|x| x / LIGHT_SPEED.powi(2))
}
