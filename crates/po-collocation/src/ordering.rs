//! An order of the variables that keeps their couplings near the diagonal.

/// The place of each of `n` variables, and the furthest that a pair of `pattern` then lies apart.
/// It is the order of Cuthill and McKee (1969) unless the given one is as good.
pub(crate) fn narrow_band(n: usize, pattern: &[(usize, usize)]) -> (Vec<usize>, usize) {
    let mut neighbours = vec![Vec::new(); n];
    for &(row, column) in pattern {
        neighbours[row].push(column);
        neighbours[column].push(row);
    }
    let degrees: Vec<usize> = neighbours.iter().map(Vec::len).collect();
    let mut roots: Vec<usize> = (0..n).collect();
    roots.sort_by_key(|&variable| degrees[variable]);
    let (mut places, mut order) = (vec![usize::MAX; n], Vec::with_capacity(n));
    for root in roots {
        let (mut next, mut found) = (order.len(), vec![root]);
        loop {
            found.sort_by_key(|&variable| degrees[variable]);
            for variable in found {
                if places[variable] == usize::MAX {
                    places[variable] = order.len();
                    order.push(variable);
                }
            }
            let Some(&variable) = order.get(next) else {
                break;
            };
            (next, found) = (next + 1, std::mem::take(&mut neighbours[variable]));
        }
    }
    let with_width = |places: Vec<usize>| {
        let width = pattern
            .iter()
            .map(|&(row, column)| places[row].abs_diff(places[column]))
            .max();
        (places, width.unwrap_or(0))
    };
    std::cmp::min_by_key(
        with_width((0..n).collect()),
        with_width(places),
        |ordered| ordered.1,
    )
}
