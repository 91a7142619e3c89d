//! The project's own chores: `cargo xtask --help`.

#![forbid(unsafe_code)]

mod bench;
mod codegen;
mod reference;
mod workspace;

use clap::Parser;

#[derive(Parser)]
#[command(name = "cargo xtask")]
enum Task {
    /// Write the generated files.
    Codegen(codegen::Options),
    /// Run the benchmarks.
    Bench(bench::Options),
    /// Recompute the reference cases, and write docs/validation.md.
    Reference(reference::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Codegen(options) => codegen::run(&options),
        Task::Bench(options) => bench::run(&options),
        Task::Reference(options) => reference::run(&options),
    }
}
