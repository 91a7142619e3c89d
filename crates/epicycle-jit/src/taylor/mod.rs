//! The arithmetic of one Taylor step: expand, bound the step, and sum the series.

mod control;
mod interpret;
mod layout;
mod native;
mod plan;
mod unroll;

use std::sync::Arc;

use epicycle_kernel::Lanes;
use epicycle_model::graph::{Graph, Id};

use crate::memory::{Memory, WIDE, Width};
use crate::program::Stage;
use crate::x86::Executable;
use crate::{Backend, NoRecurrence};
use interpret::Interpreter;
use layout::{CHECKSUM, LIMIT, Layout, REACH, STATE, STEP, TIME, UNIT};
use plan::Plan;

/// The description of an [`Expansion`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ExpansionBuilder<'a> {
    graph: &'a Graph,
    rates: &'a [Id],
    guards: &'a [Id],
    columns: usize,
    varied: &'a [usize],
    order: usize,
    tolerance: f64,
    backend: Backend,
}

impl<'a> ExpansionBuilder<'a> {
    /// Series of the flow with these `rates` up to `order` (at least 4), and steps for which their
    /// last two terms stay below `tolerance` relative to each component.
    pub fn new(graph: &'a Graph, rates: &'a [Id], order: usize, tolerance: f64) -> Self {
        let (order, backend) = (order.max(4), Backend::Auto);
        Self {
            graph,
            rates,
            guards: &[],
            columns: 0,
            varied: &[],
            order,
            tolerance,
            backend,
        }
    }

    /// Also expands these expressions along the flow, to the same tolerance.
    pub fn guards(self, guards: &'a [Id]) -> Self {
        Self { guards, ..self }
    }

    /// Chooses between machine code and the interpreter.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// For one trajectory, or with `Lanes<4>` for four that each take their own steps.
    pub fn build<T: Width>(self) -> Result<Expansion<T>, NoRecurrence> {
        let plan = Plan::new(&self)?;
        let layout = plan.layout;
        let code = self
            .backend
            .emits_code()
            .then(|| native::compile::<T>(&plan))
            .flatten();
        let (main, group) = match &code {
            Some(code) => (code.main_memory(), code.column_memory()),
            None => (
                Memory::zeroed(layout.slots() * T::LANES),
                Memory::zeroed(layout.slots() * WIDE),
            ),
        };
        let mut groups = vec![group; self.columns.div_ceil(WIDE)];
        for (seed, column) in (self.columns - self.varied.len()..self.columns).enumerate() {
            groups[column / WIDE].floats_mut()[layout.parameter(seed) * WIDE + column % WIDE] = 1.0;
        }
        let engine = match code {
            Some(code) => Engine::Native(Arc::new(code)),
            None => Engine::Interpreted(Arc::new(plan), Box::new(Interpreter::new(layout.order))),
        };
        let mut expansion = Expansion {
            engine,
            layout,
            main,
            groups,
        };
        expansion.set_unit(T::from_f64(1.0));
        Ok(expansion)
    }

    /// For one trajectory with variational columns: `free` of them that follow `c' = (df/dx) c`,
    /// then one for each `varied` parameter, which gains `df/dp`. Four columns run as the lanes of
    /// one register and share the orbit's own series.
    pub fn build_with_columns(
        self,
        free: usize,
        varied: &'a [usize],
    ) -> Result<Expansion, NoRecurrence> {
        Self {
            columns: free + varied.len(),
            varied,
            ..self
        }
        .build()
    }
}

/// A state, its Taylor series and the means to step along them. Clones share the code.
///
/// Steps and series are in multiples of a time [unit](Self::set_unit). Methods panic if given an
/// index or a length that does not fit the flow.
///
/// ```
/// use epicycle_jit::{Expansion, ExpansionBuilder};
/// use epicycle_model::graph::{Graph, Symbol};
///
/// let mut graph = Graph::new();
/// let rates = [graph.symbol(Symbol::State(0))];
/// let mut growth: Expansion = ExpansionBuilder::new(&graph, &rates, 20, 1e-16).build()?;
/// growth.set_state(&[1.0]);
/// let step = growth.expand(0.0, 0.0);
/// growth.advance(step);
/// assert!((growth.variable(0) - step.exp()).abs() < 1e-15);
/// # Ok::<(), epicycle_jit::NoRecurrence>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expansion<T = f64> {
    engine: Engine<T>,
    layout: Layout,
    main: Memory,
    groups: Vec<Memory>,
}

#[derive(Clone, Debug)]
enum Engine<T> {
    Native(Arc<Executable>),
    Interpreted(Arc<Plan>, Box<Interpreter<T>>),
}

impl<T: Width> Expansion<T> {
    /// Whether steps run as machine code.
    pub fn is_native(&self) -> bool {
        matches!(self.engine, Engine::Native(_))
    }

    /// The floating-point operations that machine code does in a step of one trajectory, apart from
    /// its columns and its calls to functions such as `sin`.
    pub fn flops(&self) -> Option<usize> {
        match &self.engine {
            Engine::Native(code) => Some(code.flops),
            Engine::Interpreted(..) => None,
        }
    }

    /// The order of the series.
    pub fn order(&self) -> usize {
        self.layout.order
    }

    /// Sets the parameters.
    pub fn set_parameters(&mut self, values: &[T]) {
        self.main
            .set_all(self.layout.parameter(0), &values[..self.layout.parameters]);
        self.refresh();
    }

    /// Sets the unit of time, at first 1. One near the step keeps high orders within range.
    pub fn set_unit(&mut self, unit: T) {
        self.main.set(UNIT, unit);
        self.refresh();
    }

    /// Sets the state.
    #[inline]
    pub fn set_state(&mut self, state: &[T]) {
        self.main.set_all(STATE, &state[..self.layout.variables]);
    }

    /// Sets one component of the state.
    #[inline]
    pub fn set_variable(&mut self, index: usize, value: T) {
        self.main.set(STATE + index, value);
    }

    /// One component of the state.
    #[inline]
    pub fn variable(&self, index: usize) -> T {
        self.main.get(STATE + index)
    }

    /// A coefficient of the last expansion. The variables' series come first, then the guards'.
    #[inline]
    pub fn coefficient(&self, series: usize, order: usize) -> T {
        self.main.get(self.layout.coefficient(series, order))
    }

    /// Expands at the current state, and returns the longest admissible step. `reach` is the length
    /// of the previous step, or zero. A series that is not finite shows in the next
    /// [`advance`](Self::advance).
    #[inline]
    pub fn expand(&mut self, time: T, reach: T) -> T {
        self.main.set(TIME, time);
        self.main.set(REACH, reach);
        match &mut self.engine {
            Engine::Native(code) => {
                code.run(Stage::STATE, &mut self.main, &mut []);
                for group in &mut self.groups {
                    code.run(Stage::COLUMNS, &mut self.main, group.floats_mut());
                }
            }
            Engine::Interpreted(plan, interpreter) => {
                interpreter.expand(plan, &mut self.main, &mut self.groups);
            }
        }
        if self.groups.is_empty() {
            return self.main.get(LIMIT);
        }
        let limits = self
            .groups
            .iter()
            .flat_map(|group| group.get::<Lanes<WIDE>>(LIMIT).to_array());
        T::from_f64(limits.fold(self.main.get(LIMIT), |a, b| if b < a { b } else { a }))
    }

    /// Sets the state to the last expansion at `step`, which may be negative. Returns a sum that is
    /// finite only if the new state is.
    #[inline]
    pub fn advance(&mut self, step: T) -> T {
        self.main.set(STEP, step);
        match &self.engine {
            Engine::Native(code) => {
                code.run(Stage::STEP, &mut self.main, &mut []);
                for group in &mut self.groups {
                    code.run(Stage::COLUMN_STEP, &mut self.main, group.floats_mut());
                }
            }
            Engine::Interpreted(..) => {
                interpret::advance(self.layout, &mut self.main, step);
                for group in &mut self.groups {
                    interpret::advance(self.layout, group, Lanes::splat(self.main.get(STEP)));
                }
            }
        }
        let sums = self
            .groups
            .iter()
            .flat_map(|group| group.get::<Lanes<WIDE>>(CHECKSUM).to_array());
        sums.fold(self.main.get(CHECKSUM), |sum: T, term| sum + term)
    }

    /// Returns the state to where it was last expanded.
    pub fn retreat(&mut self) {
        for index in 0..self.layout.variables {
            let start = self.layout.coefficient(index, 0);
            self.main.set(STATE + index, self.main.get::<T>(start));
            for group in &mut self.groups {
                group.set(STATE + index, group.get::<Lanes<WIDE>>(start));
            }
        }
    }

    fn refresh(&mut self) {
        if let Engine::Native(code) = &self.engine {
            code.run(Stage::FIXED, &mut self.main, &mut []);
        }
    }
}

impl Expansion<f64> {
    /// Sets one variational column.
    #[inline]
    pub fn set_column(&mut self, column: usize, values: &[f64]) {
        let floats = self.groups[column / WIDE].floats_mut();
        for (index, &value) in values[..self.layout.variables].iter().enumerate() {
            floats[(STATE + index) * WIDE + column % WIDE] = value;
        }
    }

    /// One component of a column.
    #[inline]
    pub fn column_variable(&self, column: usize, index: usize) -> f64 {
        self.column_slot(column, STATE + index)
    }

    /// A coefficient of one component of a column, in the last expansion.
    #[inline]
    pub fn column_coefficient(&self, column: usize, index: usize, order: usize) -> f64 {
        self.column_slot(column, self.layout.coefficient(index, order))
    }

    #[inline]
    fn column_slot(&self, column: usize, slot: usize) -> f64 {
        self.groups[column / WIDE].floats()[slot * WIDE + column % WIDE]
    }
}
