//! Dual numbers against differences taken in double-double.

use epicycle_kernel::{DoubleDouble as D, Dual, Number};

use crate::double::{apply, table};

fn mixture<T: Number + Copy>(name: &str, x: T) -> T {
    let rest = (x * 3.0 - 1.0).atan2(x / 2.0 + 1.0) + x.pow(x) / (-x).abs();
    rest.add_product(&apply(name, x), &x.sign().select(x, x.floor()))
}

#[test]
fn first_and_second_derivatives_match_differences() {
    for (name, ..) in table() {
        let (x, h) = (0.8, 1e-10);
        let [below, at, above] = [-h, 0.0, h].map(|step| mixture(name, D::new(x, step)));
        let ours = mixture(name, Dual::new(Dual::variable(x), Dual::constant(1.0)));
        let (first, second) = ours.derivative().into_parts();
        assert!(
            ((above - below) / (2.0 * h) / first - 1.0).hi().abs() < 1e-13,
            "{name}"
        );
        assert!(
            ((above + below - at * 2.0) / h / h / second - 1.0)
                .hi()
                .abs()
                < 1e-9,
            "{name}"
        );
    }
}

#[test]
fn whole_powers_of_zero_and_negative_bases_have_derivatives() {
    for (x, power, first, second) in [
        (-2.0, 3.0, 12.0, -12.0),
        (0.0, 2.0, 0.0, 2.0),
        (0.0, 1.0, 1.0, 0.0),
    ] {
        let x = Dual::new(Dual::variable(x), Dual::constant(1.0));
        assert_eq!(
            x.pow(Number::from_f64(power)).derivative().into_parts(),
            (first, second)
        );
    }
}
