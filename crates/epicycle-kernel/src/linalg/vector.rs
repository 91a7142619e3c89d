//! Operations on vectors held in slices, and Householder reflections.

/// The Euclidean length, free of overflow and underflow.
#[inline(always)]
pub fn norm(vector: &[f64]) -> f64 {
    let squares: f64 = vector.iter().map(|x| x * x).sum();
    if (1e-290..1e290).contains(&squares) {
        squares.sqrt()
    } else {
        careful_norm(vector)
    }
}

#[cold]
fn careful_norm(vector: &[f64]) -> f64 {
    vector.iter().fold(
        0.0,
        |length, &x| if x == 0.0 { length } else { x.hypot(length) },
    )
}

/// Turns `column`, of length `length`, into v with v₀ = 1 such that I - tau v vᵀ maps the column to
/// a multiple of the first axis. Returns `(tau, multiple)`; tau is 0 if the column is negligible.
#[inline(always)]
pub(crate) fn reflector(column: &mut [f64], length: f64) -> (f64, f64) {
    let head = std::mem::replace(&mut column[0], 1.0);
    if length < f64::MIN_POSITIVE {
        return (0.0, 0.0);
    }
    let multiple = -length.copysign(head);
    let scale = 1.0 / (head - multiple);
    for entry in &mut column[1..] {
        *entry *= scale;
    }
    ((multiple - head) / multiple, multiple)
}

/// Applies I - tau v vᵀ to the start of `target`.
#[inline(always)]
pub(crate) fn reflect(tau: f64, v: &[f64], target: &mut [f64]) {
    add_multiple(target, -tau * dot(v, target), v);
}

/// The inner product, over the length of the shorter slice.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Four independent sums keep the adder busy, and fit one vector register.
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<4>(), b[..length].as_chunks::<4>());
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    if a.is_empty() {
        return rest;
    }
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    let sums = a.iter().zip(b).fold([0.0; 4], add);
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// Adds `factor` times `source` to `target`, over the length of the shorter slice.
#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}
