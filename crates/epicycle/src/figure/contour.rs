//! Level lines of values on a grid, by marching squares.

/// The pieces of the line at `level`, for values in rows over `xs`, one row for each of `ys`. A cell
/// with a value that is not finite has none.
pub(crate) fn contour(xs: &[f64], ys: &[f64], values: &[f64], level: f64) -> Vec<[[f64; 2]; 2]> {
    let mut pieces = Vec::new();
    for (row, column) in
        (1..ys.len()).flat_map(|row| (1..xs.len()).map(move |column| (row, column)))
    {
        let corners = [(1, 1), (1, 0), (0, 0), (0, 1)].map(|(up, back)| {
            let (row, column) = (row - up, column - back);
            (
                [xs[column], ys[row]],
                values[row * xs.len() + column] - level,
            )
        });
        if !corners.iter().all(|corner| corner.1.is_finite()) {
            continue;
        }
        let crossing = |side: usize| {
            let ((from, before), (to, after)) = (corners[side], corners[(side + 1) % 4]);
            ((before < 0.0) != (after < 0.0))
                .then(|| [0, 1].map(|i| from[i] + (to[i] - from[i]) * before / (before - after)))
        };
        let mut crossings: Vec<[f64; 2]> = (0..4).filter_map(crossing).collect();
        // At a saddle, the middle decides which corners are joined.
        let middle: f64 = corners.iter().map(|corner| corner.1).sum();
        if crossings.len() == 4 && (middle < 0.0) != (corners[0].1 < 0.0) {
            crossings.rotate_left(1);
        }
        pieces.extend(crossings.as_chunks::<2>().0);
    }
    pieces
}
