//! Rational extrapolation, and the thinning of a list of points.

/// The points of one extrapolation, which is therefore of fourth order.
pub(super) const POINTS: usize = 5;

/// The value at `x` of the diagonal rational function through at most [`POINTS`] points, by Bulirsch
/// and Stoer's recurrence. Where a zero, a pole or noise spoils that, it is the polynomial's.
pub(super) fn extrapolate(points: &[(f64, f64)], x: f64) -> f64 {
    let mut start = [0.0; POINTS];
    for (entry, point) in start.iter_mut().zip(points) {
        *entry = point.1;
    }
    let (mut polynomial, mut rational, mut older) = (start, start, [0.0; POINTS]);
    let mut lower = start[0];
    for order in 1..points.len() {
        lower = polynomial[1];
        for i in 0..points.len() - order {
            let (far, near) = (x - points[i].0, x - points[i + order].0);
            polynomial[i] = (far * polynomial[i + 1] - near * polynomial[i]) / (far - near);
            let change = rational[i + 1] - rational[i];
            let ratio = far / near * (1.0 - change / (rational[i + 1] - older[i + 1]));
            older[i] = rational[i];
            rational[i] = rational[i + 1] + change / (ratio - 1.0);
        }
        older[points.len() - order] = rational[points.len() - order];
    }
    let is_sound = (rational[0] - polynomial[0]).abs() <= 3.0 * (polynomial[0] - lower).abs();
    if is_sound { rational[0] } else { polynomial[0] }
}

/// Which rows to keep, so that straight lines between them miss no other by more than `tolerance`
/// of a column's range. The first column is the abscissa, and rows that are `needed` stay.
pub(super) fn thin<const N: usize>(
    rows: &[[f64; N]],
    needed: impl Fn(usize) -> bool,
    tolerance: f64,
) -> Vec<bool> {
    let allowed: [f64; N] = std::array::from_fn(|k| {
        let column = rows.iter().map(|row| row[k]);
        let (low, high) = (
            column.clone().fold(f64::MAX, f64::min),
            column.fold(f64::MIN, f64::max),
        );
        tolerance * (high - low) + 1e-9 * high.abs().max(low.abs())
    });
    let spans = |from: usize, to: usize| {
        let (a, b) = (rows[from], rows[to]);
        rows[from + 1..to].iter().all(|row| {
            let part = (row[0] - a[0]) / (b[0] - a[0]);
            (1..N).all(|k| (a[k] + part * (b[k] - a[k]) - row[k]).abs() <= allowed[k])
        })
    };
    let mut anchor = 0;
    let keep = |index: usize| {
        let is_end = index == 0 || index + 1 == rows.len();
        let kept = is_end || needed(index) || !spans(anchor, index + 1);
        anchor = if kept { index } else { anchor };
        kept
    };
    (0..rows.len()).map(keep).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rational_functions_are_extrapolated_exactly() {
        let function = |x: f64| (1.0 + x * x) / (3.0 - x + 0.05 * x * x);
        let points = [0.0, 0.2, 0.5, 0.9, 1.2].map(|x| (x, function(x)));
        assert!((extrapolate(&points, 1.6) - function(1.6)).abs() < 1e-11);
        assert_eq!(extrapolate(&points.map(|(x, _)| (x, 0.0)), 1.6), 0.0);
    }

    #[test]
    fn only_corners_are_kept() {
        let rows = [0.0, 1.0, 2.0, 3.0, 4.0].map(|x: f64| [x, (x - 2.0).abs()]);
        assert_eq!(
            thin(&rows, |_| false, 1e-3),
            [true, false, true, false, true]
        );
    }
}
