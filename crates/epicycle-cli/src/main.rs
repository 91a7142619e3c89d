//! The `epicycle` command.

#![forbid(unsafe_code)]

fn main() -> std::process::ExitCode {
    epicycle_cli::main(std::env::args_os()).into()
}
