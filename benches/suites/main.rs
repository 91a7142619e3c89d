//! Criterion benchmarks: `cargo xtask bench [FILTER]`.

mod algebra;
mod integration;

fn main() {
    let mut criterion = criterion::Criterion::default().configure_from_args();
    algebra::benches(&mut criterion);
    integration::benches(&mut criterion);
    criterion.final_summary();
}
