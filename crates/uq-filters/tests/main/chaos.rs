//! Polynomial arithmetic, against the functions that it stands for.

use epicycle_kernel::{Bessel, Number};
use uq_filters::Gaussian;
use uq_filters::chaos::Expansion;

use crate::assert_near;

fn functions<T: Number>(x: T, y: T) -> Vec<T> {
    let (a, b) = (|| x.clone(), || y.clone());
    vec![
        a() * b() - a() / b(),
        b().sqrt(),
        a().exp(),
        b().ln(),
        b().pow(a()),
        b().pow(T::from_f64(-1.5)),
        a().powi(-3),
        a().sin(),
        a().cos(),
        a().tan(),
        a().asin(),
        a().acos(),
        b().atan(),
        a().atan2(-b()),
        a().sinh(),
        a().cosh(),
        b().tanh(),
        a().erf(),
        b().erfc(),
        (-a()).abs(),
        b().bessel(Bessel::J, 1),
        b().bessel(Bessel::Y, 0),
        b().bessel(Bessel::I, 2),
    ]
}

#[test]
fn every_function_is_right_across_the_density() {
    let expansion = Expansion::new(
        &Gaussian::independent(&[0.4, 1.7], &[0.005, 0.02]).unwrap(),
        7,
    )
    .unwrap();
    let [x, y] = expansion.inputs().try_into().unwrap();
    let surrogate = expansion.surrogate(&functions(x, y)).unwrap();
    for point in [[0.4, 1.7], [0.41, 1.67], [0.393, 1.74]] {
        assert_near(
            &surrogate.evaluate(&point).unwrap(),
            &functions(point[0], point[1]),
            1e-9,
        );
    }
}

#[test]
fn a_product_is_projected_and_not_truncated() {
    // ξ⁴ = 3 + 6 He₂ + He₄, where a Taylor polynomial of degree 2 would have nothing.
    let expansion = Expansion::new(&Gaussian::independent(&[0.0], &[1.0]).unwrap(), 2).unwrap();
    let square = expansion.inputs()[0].clone().powi(2);
    assert_near(
        (square.clone() * square).coefficients(),
        &[3.0, 0.0, 6.0 * 2f64.sqrt()],
        1e-14,
    );
}

#[test]
fn too_wide_a_spread_and_too_large_an_expansion_are_errors() {
    let wide = Expansion::new(&Gaussian::independent(&[1.0], &[1.1]).unwrap(), 3).unwrap();
    let x = || wide.inputs()[0].clone();
    for output in [x().ln(), x().sqrt(), x().powi(-1), x().series_power(0.5)] {
        assert!(
            wide.surrogate(&[output])
                .unwrap_err()
                .to_string()
                .contains("broke down")
        );
    }
    let error =
        Expansion::new(&Gaussian::independent(&[0.0; 12], &[1.0; 12]).unwrap(), 5).unwrap_err();
    assert!(error.to_string().contains("too large"));
}

#[test]
fn higher_moments_of_an_expansion_are_exact() {
    // From the moments 1, 3, 15, 105, 945 and 10395 of a standard normal variable.
    let standard = Gaussian::independent(&[0.0; 2], &[1.0; 2]).unwrap();
    let expansion = Expansion::new(&standard, 3).unwrap();
    let [x, y] = expansion.inputs().try_into().unwrap();
    let outputs = [x.clone().powi(3), x.clone() * (x + y)];
    let moments = expansion.surrogate(&outputs).unwrap().moments().unwrap();
    assert_near(moments.third(), &[0.0, 14.0], 1e-11);
    assert_near(moments.fourth(), &[10395.0, 129.0], 1e-9);
}
