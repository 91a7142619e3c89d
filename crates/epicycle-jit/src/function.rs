//! A tape as a fast callable.

use std::sync::Arc;

use epicycle_model::graph::{Node, Symbol};
use epicycle_model::{Inputs, Tape};

use crate::Backend;
use crate::lower::lower;
use crate::memory::{Memory, Width};
use crate::program::{Program, Stage};
use crate::x86::{self, Executable};

/// A tape made ready for many evaluations, over `f64` or `Lanes<4>`. Clones share the code.
#[derive(Clone, Debug)]
pub struct Function<T = f64> {
    engine: Engine<T>,
}

#[derive(Clone, Debug)]
enum Engine<T> {
    Native {
        code: Arc<Executable>,
        layout: Layout,
        memory: Memory,
    },
    Interpreted {
        tape: Arc<Tape>,
        parameters: Vec<T>,
        work: Vec<T>,
    },
}

impl<T: Width> Function<T> {
    /// Prepares `tape`. Call [`set_parameters`](Self::set_parameters) before evaluating.
    pub fn new(tape: Tape, backend: Backend) -> Self {
        let layout = Layout::of(&tape);
        let code = backend
            .emits_code()
            .then(|| compile::<T>(&tape, layout))
            .flatten();
        let engine = match code {
            Some(code) => {
                let mut memory = code.main_memory();
                code.run(Stage::FIXED, &mut memory, &mut []);
                Engine::Native {
                    code: Arc::new(code),
                    layout,
                    memory,
                }
            }
            None => {
                let parameters = vec![T::from_f64(0.0); layout.parameters];
                Engine::Interpreted {
                    tape: Arc::new(tape),
                    parameters,
                    work: Vec::new(),
                }
            }
        };
        Self { engine }
    }

    /// Whether the function runs as machine code.
    pub fn is_native(&self) -> bool {
        matches!(self.engine, Engine::Native { .. })
    }

    /// Sets the parameters, and computes once what depends on them alone.
    ///
    /// # Panics
    /// If the tape reads more parameters than are given.
    pub fn set_parameters(&mut self, values: &[T]) {
        match &mut self.engine {
            Engine::Native {
                code,
                layout,
                memory,
            } => {
                memory.set_all(
                    layout.slot(Symbol::Parameter(0)),
                    &values[..layout.parameters],
                );
                code.run(Stage::FIXED, memory, &mut []);
            }
            Engine::Interpreted { parameters, .. } => {
                let count = parameters.len();
                parameters.copy_from_slice(&values[..count]);
            }
        }
    }

    /// Fills `outputs`, as many as fit.
    ///
    /// # Panics
    /// If the tape reads beyond `state` or `free`.
    #[inline]
    pub fn evaluate(&mut self, time: T, state: &[T], free: &[T], outputs: &mut [T]) {
        match &mut self.engine {
            Engine::Native {
                code,
                layout,
                memory,
            } => {
                memory.set(layout.slot(Symbol::Time), time);
                memory.set_all(layout.slot(Symbol::State(0)), &state[..layout.states]);
                memory.set_all(layout.slot(Symbol::Free(0)), &free[..layout.free]);
                code.run(Stage::STATE, memory, &mut []);
                let count = outputs.len().min(layout.outputs);
                memory.get_all(layout.first_output(), &mut outputs[..count]);
            }
            Engine::Interpreted {
                tape,
                parameters,
                work,
            } => {
                tape.evaluate(
                    &Inputs {
                        time,
                        state,
                        parameters,
                        free,
                    },
                    outputs,
                    work,
                );
            }
        }
    }
}

fn compile<T: Width>(tape: &Tape, layout: Layout) -> Option<Executable> {
    let stage = |symbol| match symbol {
        Symbol::Parameter(_) => Stage::FIXED,
        _ => Stage::STATE,
    };
    let mut program = Program::new(layout.first_output() + layout.outputs, 0);
    let input = |program: &mut Program, symbol| program.input(stage(symbol), layout.slot(symbol));
    let outputs = lower(&mut program, tape, input);
    for (slot, value) in (layout.first_output()..).zip(outputs) {
        // Constant outputs, most of a Jacobian, are stored once with the parameters.
        program.output(value, program.instructions[value.index()].stage, slot);
    }
    x86::compile::<T>(program)
}

/// How many symbols of each kind a tape reads, and so where they are kept.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Layout {
    states: usize,
    free: usize,
    pub parameters: usize,
    outputs: usize,
}

impl Layout {
    pub fn of(tape: &Tape) -> Self {
        let mut layout = Self {
            outputs: tape.outputs().len(),
            ..Self::default()
        };
        for node in tape.nodes() {
            let (count, index) = match *node {
                Node::Symbol(Symbol::State(index)) => (&mut layout.states, index),
                Node::Symbol(Symbol::Free(index)) => (&mut layout.free, index),
                Node::Symbol(Symbol::Parameter(index)) => (&mut layout.parameters, index),
                _ => continue,
            };
            *count = (*count).max(index + 1);
        }
        layout
    }

    #[inline]
    fn slot(self, symbol: Symbol) -> usize {
        match symbol {
            Symbol::Time => 0,
            Symbol::State(index) => 1 + index,
            Symbol::Free(index) => 1 + self.states + index,
            Symbol::Parameter(index) => 1 + self.states + self.free + index,
        }
    }

    #[inline]
    fn first_output(self) -> usize {
        self.slot(Symbol::Parameter(self.parameters))
    }
}
