//! Compiles Epicycle's tapes and Taylor recurrences to x86-64 machine code.
//!
//! The one design decision: there is no optimising compiler. A model is unrolled into straight-line
//! code in which each value is assigned once, registers are given out by furthest next use, and
//! AVX2 instructions are written directly. That takes about a millisecond where LLVM takes seconds.
//! Whether the processor can run the code is decided at run time. Where it cannot, or where a model
//! is too large to unroll, the same types run the interpreters of [`epicycle_model`].
//!
//! ```
//! use epicycle_jit::{Backend, Function};
//! use epicycle_model::Tape;
//! use epicycle_model::graph::{Graph, Symbol};
//!
//! let mut graph = Graph::new();
//! let (x, k) = (graph.symbol(Symbol::State(0)), graph.symbol(Symbol::Parameter(0)));
//! let product = graph.mul(k, x);
//! let mut function: Function = Function::new(Tape::new(&graph, &[product]), Backend::Auto);
//! function.set_parameters(&[3.0]);
//! let mut output = [0.0];
//! function.evaluate(0.0, &[2.0], &[], &mut output);
//! assert_eq!(output, [6.0]);
//! ```

mod call;
mod function;
mod lower;
mod memory;
mod program;
mod taylor;
mod x86;

pub use epicycle_model::series::NoRecurrence;
pub use function::Function;
pub use memory::Width;
pub use taylor::{Expansion, ExpansionBuilder};

/// How tapes and recurrences are run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// Machine code where the processor and the size of the model allow, else the interpreter.
    #[default]
    Auto,
    /// The portable interpreter.
    Interpreter,
}

impl Backend {
    /// Whether this choice emits machine code on this processor, which needs AVX2 and FMA.
    pub fn emits_code(self) -> bool {
        self == Self::Auto && x86::is_supported()
    }
}
