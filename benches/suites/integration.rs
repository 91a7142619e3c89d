//! Each integration method on each benchmark model.

use criterion::Criterion;
use epicycle_model::Model;
use epicycle_ode::{Backend, Ensemble, Integrator, Method};
use ndarray::Array2;

const MODELS: [(&str, &str); 4] = [
    ("lorenz", include_str!("../models/lorenz.ode")),
    ("three-body", include_str!("../models/three-body.ode")),
    ("pendulum", include_str!("../models/pendulum.ode")),
    ("neuron", include_str!("../models/neuron.ode")),
];
const TIME: f64 = 20.0;

pub fn benches(criterion: &mut Criterion) {
    for (name, text) in MODELS {
        let mut group = criterion.benchmark_group(name);
        let model = Model::parse(text).unwrap();
        let start = model.initial_state();
        group.bench_function("text to first step", |bencher| {
            bencher.iter(|| Integrator::new(&Model::parse(text)?)?.integrate(start, 0.0, 1e-6));
        });
        let builder = || Integrator::builder(&model);
        let variants = [
            ("machine code", builder()),
            ("interpreter", builder().backend(Backend::Interpreter)),
            ("transition matrix", builder().transition_matrix(true)),
            ("dense output", builder().dense_output(true)),
            ("dop853", builder().method(Method::Dop853)),
        ];
        for (variant, builder) in variants {
            let mut integrator = builder.build().unwrap();
            group.bench_function(variant, |bencher| {
                bencher.iter(|| integrator.integrate(start, 0.0, TIME).unwrap());
            });
        }
        let ensemble = Ensemble::new(builder().build().unwrap());
        let starts =
            Array2::from_shape_fn((256, start.len()), |(row, i)| start[i] + 1e-5 * row as f64);
        group.bench_function("ensemble of 256", |bencher| {
            bencher.iter(|| ensemble.integrate(starts.view(), 0.0, TIME).unwrap());
        });
    }
}
