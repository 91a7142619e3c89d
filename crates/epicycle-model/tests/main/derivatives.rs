//! Derivatives against ones worked out by hand, and against differences.

use ndarray::array;

use epicycle_kernel::random::Stream;
use epicycle_model::Model;

use crate::model;

#[test]
fn lorenz_has_its_textbook_jacobians() {
    let lorenz = Model::builtin("lorenz").unwrap();
    let state = [1.0, 2.0, 3.0];
    let by_state = array![
        [-10.0, 10.0, 0.0],
        [25.0, -1.0, -1.0],
        [2.0, 1.0, -8.0 / 3.0]
    ];
    assert_eq!(lorenz.jacobian(0.0, &state).unwrap(), by_state);
    let by_parameters = array![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -3.0]];
    assert_eq!(
        lorenz.parameter_jacobian(0.0, &state).unwrap(),
        by_parameters
    );
}

#[test]
fn multilinear_forms_of_a_cubic() {
    let model = model("x'=x^2*y\ny'=y^3");
    let (u, v, w): (&[f64], &[f64], &[f64]) = (&[1.0, 2.0], &[3.0, 5.0], &[7.0, 11.0]);
    let form = |directions: &[&[f64]]| model.directional_derivative(0.0, &[2.0, 3.0], directions);
    assert_eq!(form(&[u]).unwrap(), [20.0, 54.0]);
    assert_eq!(form(&[u, v]).unwrap(), [62.0, 180.0]);
    assert_eq!(form(&[u, v, w]).unwrap(), [220.0, 660.0]);
    assert!(form(&[]).is_err() && form(&[u; 4]).is_err() && form(&[&[1.0]]).is_err());
}

/// A random smooth expression, with every argument inside its function's domain.
fn expression(random: &mut Stream, depth: usize) -> String {
    const FORMS: [&str; 20] = [
        "A+B",
        "A-B",
        "A*B",
        "A/(2+sin(B))",
        "(2+cos(A))^sin(B)",
        "atan2(A,2+sin(B))",
        "sin(A)^3",
        "sqrt(1+A^2)",
        "ln(1+A^2)",
        "log10(1+A^2)",
        "exp(sin(A))",
        "tan(sin(A))",
        "asin(sin(A)/2)",
        "acos(sin(A)/2)",
        "atan(A)",
        "sinh(sin(A))",
        "cosh(sin(A))",
        "tanh(A)",
        "erf(A)",
        "erfc(A)",
    ];
    let mut pick =
        |choices: &[&'static str]| choices[random.uniform(0.0, choices.len() as f64) as usize];
    if depth == 0 {
        return pick(&["x", "y", "p", "t", "0.7"]).into();
    }
    let form = pick(&FORMS);
    let [a, b] = [(); 2].map(|()| format!("({})", expression(random, depth - 1)));
    form.replace('A', &a).replace('B', &b)
}

#[test]
fn random_expressions_agree_with_differences() {
    const STEP: f64 = 1e-4;
    for case in 0..300 {
        let mut random = Stream::new(1, case);
        let text = format!("par p=0\nx'={}\ny'=0", expression(&mut random, 3));
        let point = [(); 3].map(|()| random.uniform(-1.0, 1.0));
        let base = model(&text);
        let at = |p: f64| base.clone().with_parameter("p", p).unwrap();
        let by_state = at(point[2]).jacobian(0.3, &point[..2]).unwrap();
        let by_parameter = at(point[2]).parameter_jacobian(0.3, &point[..2]).unwrap();
        let exact = [by_state[[0, 0]], by_state[[0, 1]], by_parameter[[0, 0]]];
        for (index, exact) in exact.into_iter().enumerate() {
            let [a, b, c, d] = [-2.0, -1.0, 1.0, 2.0].map(|steps| {
                let mut moved = point;
                moved[index] += steps * STEP;
                at(moved[2]).evaluate(0.3, &moved[..2]).unwrap()[0]
            });
            let difference = (a - 8.0 * b + 8.0 * c - d) / (12.0 * STEP);
            assert!(
                (exact - difference).abs() < 1e-9,
                "{text}: {exact} {difference}"
            );
        }
    }
}
