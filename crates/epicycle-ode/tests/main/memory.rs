//! Memory does not grow with the number of steps unless output is kept.

use epicycle_ode::Integrator;

use crate::common::{METHODS, model};

/// The most bytes held at once during a run of a compiled integrator.
fn peak(integrator: &mut Integrator, end: f64) -> u64 {
    let run = || drop(integrator.integrate(&[1.0, 0.0], 0.0, end).unwrap());
    allocation_counter::measure(run).bytes_max
}

#[test]
fn only_kept_output_takes_memory() {
    for text in ["x'=v|v'=-sin(x)", "x'=v|v'=-sign(x)"] {
        let model = model(text);
        for method in METHODS {
            for kept in [false, true] {
                let builder = Integrator::builder(&model).method(method);
                let builder = builder.transition_matrix(true).dense_output(kept);
                let mut integrator = builder.build().unwrap();
                // The first run compiles what it meets, and sizes the buffers.
                let [_, short, long] = [200.0, 200.0, 4000.0].map(|t| peak(&mut integrator, t));
                let holds = if kept {
                    long > 4 * short
                } else {
                    long <= short
                };
                assert!(holds, "{text}, {method:?}: {short} and {long} bytes");
            }
        }
    }
}
