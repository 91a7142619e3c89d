//! Compiles Epicycle's tapes and Taylor recurrences to x86-64 machine code.

mod function;

pub use function::{Backend, Function};
