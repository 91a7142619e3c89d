//! Vectorised functions against double-double, and their special values against `f64`.

use epicycle_kernel::{DoubleDouble as D, Lanes, Number};

use crate::double::{SPECIAL, apply, same, table};
use crate::noise;

fn ulps(value: f64, exact: D) -> f64 {
    let size = exact.hi().abs();
    (exact - value).hi().abs() / (size.next_up() - size)
}

#[test]
fn functions_are_good_to_the_stated_units_in_the_last_place() {
    let mut draw = noise(1);
    let bounds = [
        ("exp", 1.1),
        ("ln", 1.3),
        ("sin", 1.0),
        ("cos", 1.0),
        ("sinh", 2.5),
        ("cosh", 2.5),
        ("tanh", 2.5),
    ];
    for (name, bound) in bounds {
        let widest = if name.len() == 3 && name != "exp" {
            1e10
        } else {
            650.0
        };
        for range in [1e-6, 0.7, 3.0, 30.0, widest].repeat(400) {
            let x: [f64; 7] = std::array::from_fn(|_| draw() * range);
            let x = if name == "ln" { x.map(f64::exp) } else { x };
            for (x, y) in x.into_iter().zip(apply(name, Lanes::from(x)).to_array()) {
                let error = ulps(y, apply(name, D::from(x)));
                assert!(error < bound, "{name}({x}) is off by {error}");
            }
        }
    }
}

#[test]
fn sine_keeps_relative_accuracy_at_multiples_of_pi() {
    for k in (1..2000).chain((1..2000).map(|k| k * 100_003)) {
        let x = (D::PI * f64::from(k)).hi();
        assert!(
            ulps(Lanes::from([x]).sin()[0], D::from(x).sin()) < 1.5,
            "{k} pi"
        );
    }
}

#[test]
fn powers_are_accurate_up_to_overflow() {
    let mut draw = noise(2);
    for (spread, size) in [(0.01, 600.0), (0.4, 600.0), (3.0, 3.0), (600.0, 600.0)].repeat(3000) {
        let x = (draw() * spread).exp();
        let y = draw() * size / x.ln();
        let error = ulps(
            Lanes::from([x]).pow(Lanes::from([y]))[0],
            D::from(x).pow(D::from(y)),
        );
        assert!(error < 1.5, "{x}^{y} is off by {error}");
    }
}

#[test]
fn a_special_lane_is_as_in_f64_and_leaves_its_neighbours_alone() {
    for x in SPECIAL.into_iter().chain([1e-310, 1e300, 709.5, -720.0]) {
        for (name, ..) in table() {
            let ours = apply(name, Lanes::from([0.3, x, 0.3, 0.3]));
            assert!(same(ours[1], apply(name, x)), "{name}({x})");
            assert_eq!(ours[0], apply(name, Lanes::<4>::splat(0.3))[0]);
        }
        for y in SPECIAL.into_iter().chain([3.0, 0.5]) {
            assert!(
                same(Lanes::from([x]).pow(Lanes::from([y]))[0], x.powf(y)),
                "{x}^{y}"
            );
        }
    }
}
