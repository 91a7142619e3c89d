//! The model: its equations, shared, and its parameter values, its own.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use epicycle_kernel::{DoubleDouble, Number};

use crate::evaluate::Tapes;
use crate::forcing::Forcing;
use crate::graph::{Graph, Id};
use crate::language::{self, Source};
use crate::parts::Parts;
use crate::{Angle, Builtin, Diagnostic, Error, Inputs, Kind, Quantity, Reset, Tape};
use crate::{names, removable};

/// A flow or a map, with values for its parameters.
///
/// Clones share the equations and their derivatives, so a clone per thread or per parameter value
/// costs almost nothing.
#[derive(Clone)]
pub struct Model {
    pub(crate) parts: Arc<Parts>,
    pub(crate) tapes: Arc<Tapes>,
    pub(crate) values: Arc<Values>,
}

/// The parameters' values and what follows from them.
pub(crate) struct Values {
    extended: Vec<DoubleDouble>,
    rounded: Vec<f64>,
    initial: OnceLock<Vec<f64>>,
    forcing: OnceLock<Forcing>,
}

impl Values {
    fn new(extended: Vec<DoubleDouble>) -> Arc<Self> {
        Arc::new(Self {
            rounded: extended.iter().map(|value| value.hi()).collect(),
            extended,
            initial: OnceLock::new(),
            forcing: OnceLock::new(),
        })
    }
}

impl Model {
    /// Reads a model from its text. Files that it names are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_named("model", text)
    }

    /// [`parse`](Self::parse), with a name for results and messages.
    pub fn parse_named(name: &str, text: &str) -> Result<Self, Error> {
        language::read(name, Source::from_text(name, text)?).map(Self::new)
    }

    /// Reads a model file in any common encoding. The model is named after the file.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        language::read(&name, Source::from_file(path)?).map(Self::new)
    }

    /// One of the models of [`Builtin::all`]. `kuramoto-sivashinsky:32` has 32 modes.
    pub fn builtin(name: &str) -> Result<Self, Error> {
        let builtin = Builtin::find(name)?;
        Self::parse_named(builtin.name(), builtin.text())
    }

    pub(crate) fn new(mut parts: Parts) -> Self {
        parts.rewrite(removable::regularize);
        Self {
            values: Values::new(parts.defaults.clone()),
            parts: Arc::new(parts),
            tapes: Arc::default(),
        }
    }

    /// The same model with one more conserved quantity: the sum of the variables times `weights`.
    #[must_use]
    pub fn with_conserved_sum(&self, name: &str, weights: &[f64]) -> Self {
        let (mut parts, mut id) = (Parts::clone(&self.parts), Id::ZERO);
        for (index, &weight) in weights.iter().take(self.dimension()).enumerate() {
            let variable = parts.graph.symbol(crate::graph::Symbol::State(index));
            let term = parts.graph.scale(weight, variable);
            id = parts.graph.add(id, term);
        }
        parts.conserved.push(Quantity {
            name: name.into(),
            id,
        });
        Self {
            parts: Arc::new(parts),
            tapes: Arc::default(),
            values: self.values.clone(),
        }
    }

    /// Drops what was worked out from the parameters, after the equations have changed.
    pub(crate) fn forget_derived_values(&mut self) {
        self.values = Values::new(self.values.extended.clone());
    }

    /// The same model with more variables after its own, which start at zero. Each has a name and
    /// a right-hand side in `graph`, where it is the state's next component.
    #[must_use]
    pub fn with_equations(&self, graph: &Graph, equations: &[(String, Id)]) -> Self {
        let mut parts = Parts::clone(&self.parts);
        let (names, rates): (Vec<String>, Vec<Id>) = equations.iter().cloned().unzip();
        let rates = parts.graph.import(graph, &rates);
        parts.text = None;
        parts.variables.extend(names);
        parts.rates.extend(rates);
        parts.initial.resize(parts.rates.len(), Id::ZERO);
        Self {
            parts: Arc::new(parts),
            tapes: Arc::default(),
            values: Values::new(self.values.extended.clone()),
        }
    }

    /// Whether the rates have no switch that the state or the time can throw, and there are no resets.
    pub fn is_smooth(&self) -> bool {
        use crate::graph::{Node, Symbol, Unary};
        let graph = self.graph();
        let moves = graph.dependence(|symbol| !matches!(symbol, Symbol::Parameter(_)));
        let jumps = |id| matches!(graph.node(id), Node::Unary(Unary::Sign | Unary::Floor, argument) if moves[argument.index()]);
        self.resets().is_empty() && !graph.reachable(self.rates()).into_iter().any(jumps)
    }

    /// The name of the built-in model, or of the file without its extension.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// The text that the model was read from. A traced model has none.
    pub fn text(&self) -> Option<&str> {
        self.parts.text.as_deref()
    }

    /// Places where the text may not mean what its author expects.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.parts.warnings
    }

    /// Whether this is a flow or a map.
    pub fn kind(&self) -> Kind {
        self.parts.kind
    }

    /// The number of state variables.
    pub fn dimension(&self) -> usize {
        self.parts.variables.len()
    }

    /// Refuses a model too large for matrices with a row and a column for each variable.
    #[doc(hidden)]
    pub fn require_dense(&self) -> Result<(), Error> {
        const MOST_VARIABLES: usize = 2000;
        match self.dimension() {
            ..=MOST_VARIABLES => Ok(()),
            count => Err(Error::Invalid(format!(
                "`{}` has {count} variables, and the limit for work with its matrices is {MOST_VARIABLES}",
                self.name()
            ))),
        }
    }

    /// The state variables' names, in the order of their equations.
    pub fn variables(&self) -> &[String] {
        &self.parts.variables
    }

    /// A variable's position in the state.
    pub fn variable_index(&self, name: &str) -> Result<usize, Error> {
        find(
            "variable",
            name,
            self.variables().iter().map(String::as_str),
        )
    }

    /// The parameters' names, in the order of their declarations.
    pub fn parameter_names(&self) -> &[String] {
        &self.parts.parameter_names
    }

    /// A parameter's position in [`parameters`](Self::parameters).
    pub fn parameter_index(&self, name: &str) -> Result<usize, Error> {
        find(
            "parameter",
            name,
            self.parameter_names().iter().map(String::as_str),
        )
    }

    /// The parameters' current values.
    pub fn parameters(&self) -> &[f64] {
        &self.values.rounded
    }

    /// The same in double-double, where `8/3` and `0.1` in a model's text are good to 32 digits.
    pub fn extended_parameters(&self) -> &[DoubleDouble] {
        &self.values.extended
    }

    /// The same in any number type, to as many digits as it holds.
    pub fn parameters_as<T: Number>(&self) -> Vec<T> {
        self.values
            .extended
            .iter()
            .map(|&value| T::from_extended(value))
            .collect()
    }

    /// Changes a parameter, to an `f64` or a double-double. Clones keep their own values.
    pub fn set_parameter(
        &mut self,
        name: &str,
        value: impl Into<DoubleDouble>,
    ) -> Result<(), Error> {
        let (index, value) = (self.parameter_index(name)?, value.into());
        if !value.is_finite() {
            return Err(Error::Invalid(format!(
                "the parameter `{name}` must be a finite number"
            )));
        }
        if self.parts.structural.contains(&index) && value.hi() != self.parameters()[index] {
            return Err(Error::Invalid(format!(
                "the parameter `{name}` decides which terms the equations have, \
                 so it can be changed only in the model's text"
            )));
        }
        let mut extended = self.values.extended.clone();
        extended[index] = value;
        self.values = Values::new(extended);
        Ok(())
    }

    /// A copy of the model with one parameter changed.
    pub fn with_parameter(
        &self,
        name: &str,
        value: impl Into<DoubleDouble>,
    ) -> Result<Self, Error> {
        let mut model = self.clone();
        model.set_parameter(name, value)?;
        Ok(model)
    }

    /// The initial values at the current parameters; zero where the model gives none.
    pub fn initial_state(&self) -> &[f64] {
        self.values.initial.get_or_init(|| {
            let extended = self.extended_initial_state();
            extended.iter().map(|value| value.hi()).collect()
        })
    }

    /// The same in double-double.
    pub fn extended_initial_state(&self) -> Vec<DoubleDouble> {
        Tape::new(self.graph(), &self.parts.initial).values(&Inputs {
            time: self.initial_time().into(),
            state: &[],
            parameters: self.extended_parameters(),
            free: &[],
        })
    }

    /// The time of the initial state: XPPAUT's `@ t0`, or zero.
    pub fn initial_time(&self) -> f64 {
        self.parts.initial_time
    }

    /// Whether time has no effect at the current parameters, as when a forcing's amplitude is 0.
    pub fn is_autonomous(&self) -> bool {
        self.forcing() == Forcing::Absent
    }

    /// A period of the equations in time at the current parameters, declared or detected. `None`
    /// if they are autonomous, or depend on time in a way not known to be periodic.
    pub fn forcing_period(&self) -> Option<f64> {
        self.extended_forcing_period().map(DoubleDouble::hi)
    }

    /// The same in double-double.
    pub fn extended_forcing_period(&self) -> Option<DoubleDouble> {
        match self.forcing() {
            Forcing::Periodic(period) => Some(period),
            Forcing::Absent | Forcing::Aperiodic => None,
        }
    }

    fn forcing(&self) -> Forcing {
        *self
            .values
            .forcing
            .get_or_init(|| Forcing::of(&self.parts, self.extended_parameters()))
    }

    /// The variables that live on a circle.
    pub fn angles(&self) -> &[Angle] {
        &self.parts.angles
    }

    /// The symmetries that the model declares. Nothing here checks that they hold.
    pub fn symmetries(&self) -> &[crate::Symmetry] {
        &self.parts.symmetries
    }

    /// The `aux` outputs.
    pub fn aux(&self) -> &[Quantity] {
        &self.parts.aux
    }

    /// The quantities that the model declares to be constant along trajectories.
    pub fn conserved(&self) -> &[Quantity] {
        &self.parts.conserved
    }

    /// A quantity's position in [`conserved`](Self::conserved).
    pub fn conserved_index(&self, name: &str) -> Result<usize, Error> {
        find(
            "conserved quantity",
            name,
            self.conserved().iter().map(Quantity::name),
        )
    }

    /// The jumps of the state, in the order in which simultaneous ones apply.
    pub fn resets(&self) -> &[Reset] {
        &self.parts.resets
    }

    /// The graph that holds all of the model's expressions.
    pub fn graph(&self) -> &Graph {
        &self.parts.graph
    }

    /// The right-hand sides in [`graph`](Self::graph): derivatives, or a map's next state.
    pub fn rates(&self) -> &[Id] {
        &self.parts.rates
    }
}

fn find<'a>(
    kind: &'static str,
    name: &str,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize, Error> {
    names::position(name, known.clone()).ok_or_else(|| Error::unknown(kind, name, known))
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parameters: Vec<_> = self
            .parameter_names()
            .iter()
            .zip(self.parameters())
            .collect();
        f.debug_struct("Model")
            .field("name", &self.name())
            .field("kind", &self.kind())
            .field("variables", &self.variables())
            .field("parameters", &parameters)
            .finish_non_exhaustive()
    }
}
