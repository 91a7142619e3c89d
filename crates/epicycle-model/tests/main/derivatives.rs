//! Derivatives against ones worked out by hand.

use ndarray::array;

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
