//! Roots of scalar functions.

/// Why no root was found.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RootError<E> {
    /// The function has the same sign at both ends.
    #[error("the function has the same sign at both ends of the interval")]
    NotBracketed,
    /// The function gave NaN at this argument.
    #[error("the function has no value at {0}")]
    Undefined(f64),
    /// The function failed.
    #[error(transparent)]
    Function(E),
}

/// A point at which `function` changes sign between two ends, each given as (argument, value).
///
/// This is Chandrupatla's method (Advances in Engineering Software 28, 1997): inverse quadratic
/// interpolation where the last three points justify it, bisection elsewhere. It is a simpler
/// relative of Brent's method, and bisects on flat roots. The result is within `tolerance`, plus
/// a few rounding errors, of the sign change; a tolerance of 0 asks for all digits.
///
/// ```
/// use epicycle_kernel::roots::bracketed;
///
/// let root = bracketed(|x| Ok::<_, ()>(x * x - 2.0), (0.0, -2.0), (2.0, 2.0), 0.0).unwrap();
/// assert!((root - 2f64.sqrt()).abs() < 1e-15);
/// ```
pub fn bracketed<E>(
    mut function: impl FnMut(f64) -> Result<f64, E>,
    start: (f64, f64),
    end: (f64, f64),
    tolerance: f64,
) -> Result<f64, RootError<E>> {
    let ((mut a, mut fa), (mut b, mut fb)) = (start, end);
    for (x, value) in [start, end] {
        if value.is_nan() || !x.is_finite() {
            return Err(RootError::Undefined(x));
        }
    }
    if fa != 0.0 && fb != 0.0 && (fa < 0.0) == (fb < 0.0) {
        return Err(RootError::NotBracketed);
    }
    // `a` is the newest point and `b` the other end. The first step is a guarded secant step.
    let secant = fa / (fa - fb);
    let mut fraction = if secant.is_nan() {
        0.5
    } else {
        secant.clamp(0.01, 0.99)
    };
    loop {
        let (best, value) = if fa.abs() < fb.abs() {
            (a, fa)
        } else {
            (b, fb)
        };
        let resolution = f64::EPSILON * best.abs() + (0.5 * tolerance).max(f64::MIN_POSITIVE);
        let margin = resolution / (b - a).abs();
        if value == 0.0 || margin >= 0.5 {
            return Ok(best);
        }
        let margin = margin.max(f64::EPSILON);
        let x = a + fraction.clamp(margin, 1.0 - margin) * (b - a);
        let fx = function(x).map_err(RootError::Function)?;
        if fx.is_nan() {
            return Err(RootError::Undefined(x));
        }
        if (fx < 0.0) != (fa < 0.0) {
            (a, fa, b, fb) = (b, fb, a, fa);
        }
        let (c, fc) = (a, fa);
        (a, fa) = (x, fx);
        let (position, level) = ((a - b) / (c - b), (fa - fb) / (fc - fb));
        fraction = if level * level < position && (1.0 - level).powi(2) < 1.0 - position {
            fa / (fb - fa) * (fc / (fb - fc))
                + (c - a) / (b - a) * (fa / (fc - fa)) * (fb / (fc - fb))
        } else {
            0.5
        };
    }
}
