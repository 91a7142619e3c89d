//! The built-in models and the example files.

use epicycle_kernel::Dual;
use epicycle_model::{Builtin, Model};

use crate::assert_close;

#[test]
fn every_model_reads_cleanly_and_starts_at_a_regular_point() {
    let examples =
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples")).unwrap();
    let files = examples
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension() == Some("ode".as_ref()));
    let builtins = Builtin::all()
        .iter()
        .map(|builtin| Model::builtin(builtin.name()));
    for model in builtins.chain(files.map(Model::from_file)) {
        let model = model.unwrap();
        assert!(model.warnings().is_empty(), "{:?}", model.warnings());
        let jacobian = model.jacobian(0.0, model.initial_state()).unwrap();
        assert!(jacobian.iter().all(|entry| entry.is_finite()), "{model:?}");
    }
}

#[test]
fn conserved_quantities_do_not_change_along_the_flow() {
    let three_body = Model::builtin("three-body")
        .unwrap()
        .with_parameter("m2", 1.7)
        .unwrap();
    let others = ["cr3bp", "pendulum", "henon-heiles"].map(|name| Model::builtin(name).unwrap());
    for model in others
        .into_iter()
        .chain([three_body.with_parameter("m3", 0.4).unwrap()])
    {
        let state: Vec<f64> = (0..model.dimension())
            .map(|i| (1.0 + (i * i) as f64).sin())
            .collect();
        let rates = model.evaluate(0.5, &state).unwrap();
        let moving: Vec<_> = state
            .iter()
            .zip(rates)
            .map(|(&x, rate)| Dual::new(x, rate))
            .collect();
        let values = model
            .conserved_values(Dual::variable(0.5), &moving)
            .unwrap();
        assert!(!values.is_empty());
        for value in values {
            assert_close(&[*value.derivative()], &[0.0], 1e-13);
        }
    }
}

#[test]
fn the_halo_orbit_has_jpls_jacobi_constant() {
    let model = Model::builtin("cr3bp").unwrap();
    assert_eq!(model.variables(), ["x", "y", "z", "vx", "vy", "vz"]);
    assert_close(
        &model.conserved_values(0.0, model.initial_state()).unwrap(),
        &[3.09018774581163],
        1e-14,
    );
    let gradient = model
        .conserved_gradients(0.0, model.initial_state())
        .unwrap();
    assert_eq!(gradient[[0, 4]], -2.0 * model.initial_state()[4]);
}

#[test]
fn a_sized_model_has_its_own_name_and_text() {
    let builtin = Builtin::find("kuramoto-sivashinsky:32").unwrap();
    assert_eq!(builtin.name(), "kuramoto-sivashinsky:32");
    assert!(builtin.description().contains("32 Fourier modes"));
    assert_eq!(Model::parse(builtin.text()).unwrap().dimension(), 32);
    assert!(Builtin::find("kuramoto-sivashinsky:2").is_err());
}
