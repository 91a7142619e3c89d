//! Constants of the elementary functions.

use std::f64::consts::{FRAC_PI_2, LN_2};

use qd::Quad;

use super::DoubleDouble;

/// Constants as sums of `f64`, long enough that reducing an argument by them loses nothing.
pub(super) const LN_2_PARTS: [f64; 3] = [LN_2, 2.3190468138462996e-17, 5.707708438416212e-34];
pub(super) const HALF_PI_PARTS: [f64; 4] = [
    FRAC_PI_2,
    6.123233995736766e-17,
    -1.4973849048591698e-33,
    5.562271104316826e-50,
];

pub(super) const INVERSE_FACTORIALS: [DoubleDouble; 28] = {
    let mut table = [DoubleDouble::ONE; 28];
    let mut factorial = Quad::ONE;
    let mut k = 2;
    while k < table.len() {
        factorial = factorial.const_mul(Quad(k as f64, 0.0));
        let inverse = factorial.const_recip();
        table[k] = DoubleDouble::new(inverse.0, inverse.1);
        k += 1;
    }
    table
};
