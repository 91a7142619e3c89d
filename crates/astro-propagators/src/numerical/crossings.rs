//! The zeros of a smooth function within a step.

use epicycle_kernel::roots::{RootError, bracketed};

use crate::Error;

/// Calls `found(time, positive_after)` for each change of sign on the way from `start` to `end`.
///
/// The function is sampled at the ends and middles of `parts` equal parts. Where the parabola
/// through three samples nears zero, its vertex is sampled too, which catches a graze.
pub(super) fn crossings(
    mut function: impl FnMut(f64) -> Result<f64, Error>,
    [start, end]: [f64; 2],
    parts: usize,
    mut found: impl FnMut(f64, bool),
) -> Result<(), Error> {
    let half = 0.5 * (end - start) / parts as f64;
    let mut first = (start, function(start)?);
    for part in 1..=parts {
        let time = if part == parts {
            end
        } else {
            first.0 + 2.0 * half
        };
        let middle = (first.0 + half, function(first.0 + half)?);
        let last = (time, function(time)?);
        let mut points = [first, middle, middle, last];
        let (slope, bend) = (0.5 * (last.1 - first.1), first.1 + last.1 - 2.0 * middle.1);
        if slope.abs() < bend.abs() && middle.1.abs() < 2.0 * bend.abs() {
            let offset = -slope / bend;
            let time = middle.0 + offset * half;
            points[if offset < 0.0 { 1 } else { 2 }] = (time, function(time)?);
        }
        for pair in points.windows(2) {
            if (pair[0].1 < 0.0) != (pair[1].1 < 0.0) {
                match bracketed(&mut function, pair[0], pair[1], 1e-9) {
                    Ok(time) => found(time, pair[1].1 >= 0.0),
                    Err(RootError::Function(error)) => return Err(error),
                    Err(_) => {}
                }
            }
        }
        first = last;
    }
    Ok(())
}
