//! A tape as a fast callable.

use std::sync::Arc;

use epicycle_kernel::Number;
use epicycle_model::{Inputs, Tape};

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

/// A tape made ready for many evaluations, over `f64` or `Lanes<4>`. Clones share the code.
#[derive(Clone, Debug)]
pub struct Function<T = f64> {
    tape: Arc<Tape>,
    parameters: Vec<T>,
    work: Vec<T>,
}

impl<T: Number> Function<T> {
    /// Prepares `tape`. Call [`set_parameters`](Self::set_parameters) before evaluating.
    pub fn new(tape: Tape, _backend: Backend) -> Self {
        Self {
            tape: Arc::new(tape),
            parameters: Vec::new(),
            work: Vec::new(),
        }
    }

    /// Sets the parameters, and computes once what depends on them alone.
    pub fn set_parameters(&mut self, parameters: &[T]) {
        self.parameters.clear();
        self.parameters.extend_from_slice(parameters);
    }

    /// Fills `outputs`.
    pub fn evaluate(&mut self, time: T, state: &[T], free: &[T], outputs: &mut [T]) {
        let inputs = Inputs {
            time,
            state,
            parameters: &self.parameters,
            free,
        };
        self.tape.evaluate(&inputs, outputs, &mut self.work);
    }
}
