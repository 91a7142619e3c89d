//! Loops over the variables, unrolled where there are few.

/// Evaluates `$body` with `$n` a constant for the common small dimensions, so that inlined loops over
/// the variables are unrolled. In three dimensions that halves their cost.
macro_rules! unrolled {
    ($n:ident, $body:expr) => {
        unrolled!($n, $body, 2 3 4 6)
    };
    ($n:ident, $body:expr, $($size:literal)*) => {
        match $n {
            $($size => {
                let $n: usize = $size;
                $body
            })*
            _ => epicycle_kernel::with_simd(#[inline(always)] || $body),
        }
    };
}

pub(crate) use unrolled;
