//! Double-double functions against mpmath, special values against `f64`, and text.

use epicycle_kernel::{Bessel, DoubleDouble as D, Number};
use proptest::prelude::*;

/// The function that a row of the table of values names.
pub fn apply<T: Number>(name: &str, x: T) -> T {
    match name {
        "sqrt" => x.sqrt(),
        "exp" => x.exp(),
        "ln" => x.ln(),
        "sin" => x.sin(),
        "cos" => x.cos(),
        "tan" => x.tan(),
        "asin" => x.asin(),
        "acos" => x.acos(),
        "atan" => x.atan(),
        "sinh" => x.sinh(),
        "cosh" => x.cosh(),
        "tanh" => x.tanh(),
        "erf" => x.erf(),
        "erfc" => x.erfc(),
        "pow2_7" => x.pow(T::from_f64(2.7)),
        "pow_101" => x.powi(-101),
        _ => {
            let kind = [Bessel::J, Bessel::Y, Bessel::I]["jyi".find(&name[..1]).unwrap()];
            x.bessel(kind, name[1..].parse().unwrap())
        }
    }
}

/// Rows of function name, argument and value.
pub fn table() -> impl Iterator<Item = (&'static str, f64, D)> {
    include_str!("double_values.txt")
        .lines()
        .skip(1)
        .map(|line| {
            let fields: Vec<_> = line.split(' ').collect();
            (
                fields[0],
                fields[1].parse().unwrap(),
                fields[2].parse().unwrap(),
            )
        })
}

/// Arguments at which `f64` overflows, underflows or has no value.
pub const SPECIAL: [f64; 9] = [
    0.0,
    1.0,
    -1.0,
    -2.0,
    1000.0,
    -1000.0,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

/// Whether two results agree to a few rounding errors, or are both NaN.
pub fn same(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan()) || (a / b - 1.0).abs() < 1e-14
}

#[test]
fn functions_match_mpmath() {
    for (name, x, expected) in table() {
        let error = (apply(name, D::from(x)) / expected - 1.0).hi().abs();
        assert!(error < 1e-30, "{name}({x}) is off by {error:e}");
        assert!(same(apply(name, x), expected.hi()), "{name}({x}) in f64");
    }
}

#[test]
fn special_values_are_those_of_f64() {
    for x in SPECIAL {
        for (name, ..) in table() {
            let (ours, plain) = (apply(name, D::from(x)).hi(), apply(name, x));
            assert!(same(ours, plain), "{name}({x}): {ours} against {plain}");
        }
        for y in SPECIAL.into_iter().chain([2.0, 3.0, 0.5]) {
            let (a, b) = (D::from(x), D::from(y));
            let ours = [a + b, a - b, a * b, a / b, a.pow(b), a.atan2(b)];
            let plain = [x + y, x - y, x * y, x / y, x.powf(y), x.atan2(y)];
            assert!(
                ours.iter().zip(plain).all(|(a, b)| same(a.hi(), b)),
                "{x}, {y}: {ours:?}"
            );
        }
    }
}

#[test]
fn text_is_read_and_written_exactly() {
    let read = |text: &str| text.parse::<D>().unwrap();
    assert_eq!(read("3.14159265358979323846264338327950288"), D::PI);
    assert_eq!(read("-.1"), D::new(-0.1, 5.551115123125783e-18));
    assert_eq!(read("1e999").hi(), f64::INFINITY);
    assert!("1.2.3".parse::<D>().is_err());
    assert_eq!(D::PI.to_string(), "3.1415926535897932384626433832795");
    assert_eq!(
        format!("{} {} {}", read("0.1"), D::ZERO, read("-1200")),
        "0.1 0 -1200"
    );
    assert_eq!(
        format!("{:.2} {:>6.0}", read("9.999"), read("2.5")),
        "10.00      2"
    );
    assert_eq!(
        format!("{:.3e} {:.2}", read("9.9999e-7"), read("1e-9")),
        "1.000e-6 0.00"
    );
}

proptest! {
    #![proptest_config(crate::seeded(200))]
    #[test]
    fn text_round_trips(text in "-?[1-9]\\.[0-9]{28}[1-9]e-?[1-9][0-9]") {
        let value: D = text.parse().unwrap();
        prop_assert_eq!(value.hi(), text.parse::<f64>().unwrap());
        prop_assert_eq!(format!("{value:.29e}"), text);
    }
}
