//! The settings of an integrator.

use epicycle_jit::Backend;
use epicycle_model::graph::{Graph, Id, Node, Symbol};
use epicycle_model::{Kind, Model};

use crate::driver::{Driver, Role, Settings, System};
use crate::event::Source;
use crate::point::Layout;
use crate::{Error, Event, Integrator};

/// The steps that a flow may take in one run, unless told otherwise.
pub(crate) const STEP_LIMIT: u64 = 100_000_000;

/// How to integrate a flow. A method that is named is used alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Taylor, with Radau wherever that is cheaper, and DOP853 wherever there is no series.
    #[default]
    Auto,
    /// The adaptive Taylor method: the fastest for smooth equations that are not stiff.
    Taylor,
    /// The explicit Runge-Kutta method of order 8; see [`Dop853`](crate::Dop853).
    Dop853,
    /// The implicit Radau IIA methods of order 5, 9 and 13, for stiff equations.
    Radau,
}

impl Method {
    const ALL: [Self; 4] = [Self::Auto, Self::Taylor, Self::Dop853, Self::Radau];

    /// The name that [`parse`](str::parse) reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Taylor => "taylor",
            Self::Dop853 => "dop853",
            Self::Radau => "radau",
        }
    }
}

impl std::fmt::Display for Method {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

impl std::str::FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL
            .into_iter()
            .find(|method| method.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            let known = Self::ALL.map(Self::name).join(", ");
            Error::Input(format!("there is no method `{name}`; choose from {known}"))
        })
    }
}

/// Chooses what an [`Integrator`] computes, and how. See [`Integrator::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder<'a> {
    model: &'a Model,
    method: Method,
    tolerance: Option<f64>,
    transition_matrix: bool,
    sensitivities: Vec<String>,
    dense_output: bool,
    dense_variations: bool,
    events: Vec<Event>,
    max_step: f64,
    step_limit: Option<u64>,
    backend: Backend,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self {
            model,
            method: Method::Auto,
            tolerance: None,
            transition_matrix: false,
            sensitivities: Vec::new(),
            dense_output: false,
            dense_variations: false,
            events: Vec::new(),
            max_step: f64::INFINITY,
            step_limit: None,
            backend: Backend::Auto,
        }
    }

    /// The method. Maps ignore it.
    pub fn method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// The error allowed in a step, relative to each variable's size. The default is 1e-15 for
    /// Taylor, 1e-14 for DOP853 and 1e-13 for Radau. The last two go no lower than a tenth of that.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Whether to compute the derivative of the state by the initial state.
    pub fn transition_matrix(mut self, wanted: bool) -> Self {
        self.transition_matrix = wanted;
        self
    }

    /// Computes the derivatives of the state by these parameters, the initial state held fixed.
    pub fn sensitivities<S: AsRef<str>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.sensitivities = names
            .into_iter()
            .map(|name| name.as_ref().to_owned())
            .collect();
        self
    }

    /// Whether to keep the state at all times, as a [`Trajectory`](crate::Trajectory).
    pub fn dense_output(mut self, wanted: bool) -> Self {
        self.dense_output = wanted;
        self
    }

    /// Whether to keep a trajectory that also holds the transition matrix and the sensitivities.
    pub fn dense_variations(mut self, wanted: bool) -> Self {
        self.dense_variations = wanted;
        self
    }

    /// Adds an event. They are numbered from 0.
    pub fn event(mut self, event: Event) -> Self {
        self.events.push(event);
        self
    }

    /// The longest step.
    pub fn max_step(mut self, length: f64) -> Self {
        self.max_step = length;
        self
    }

    /// The most steps in one run. The default is 100 million for a flow, and none for a map.
    pub fn step_limit(mut self, steps: u64) -> Self {
        self.step_limit = Some(steps);
        self
    }

    /// [`Backend::Interpreter`] turns machine code off.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Checks the settings and compiles the model, at its current parameters.
    pub fn build(self) -> Result<Integrator, Error> {
        self.model.require_explicit()?;
        let (model, n) = (self.model, self.model.dimension());
        if self.transition_matrix {
            model.require_dense()?;
        }
        self.tolerance.map_or(Ok(()), Error::check_tolerance)?;
        Error::check_max_step(self.max_step)?;
        let varied = self
            .sensitivities
            .iter()
            .map(|name| model.parameter_index(name));
        let varied = varied.collect::<Result<Vec<_>, _>>()?;

        let mut graph = model.graph().clone();
        let (mut guards, mut roles, mut resets) = (Vec::new(), Vec::new(), Vec::new());
        for (index, reset) in model.resets().iter().enumerate() {
            let mut image: Vec<Id> = (0..n).map(|i| graph.symbol(Symbol::State(i))).collect();
            reset
                .assignments()
                .iter()
                .for_each(|&(i, value)| image[i] = value);
            resets.push(image);
            guards.push(reset.condition());
            roles.push(Role::Reset(index, reset.direction()));
        }
        let mut first_mode = model.parameters().len();
        for (index, event) in self.events.iter().enumerate() {
            Error::unless(event.stop_after != Some(0), || {
                "crossings are counted from 1".into()
            })?;
            guards.push(self.import(event, &mut graph, &mut first_mode)?);
            roles.push(Role::Event(index, event.direction, event.stop_after));
        }

        let is_map = model.kind() == Kind::Map;
        let layout = Layout {
            variables: n,
            transition: self.transition_matrix,
            sensitivities: varied.len(),
        };
        let dense = match self.dense_variations {
            true => Some(layout),
            false => self.dense_output.then_some(Layout::state_only(n)),
        };
        let system = System {
            settings: Settings {
                method: self.method,
                tolerance: self.tolerance,
                max_step: self.max_step,
                step_limit: self
                    .step_limit
                    .unwrap_or(if is_map { u64::MAX } else { STEP_LIMIT }),
                backend: self.backend,
                dense,
            },
            graph,
            rates: model.rates().to_vec(),
            names: model.variables().to_vec(),
            is_map,
            layout,
            varied,
            model_parameters: model.parameters().len(),
            first_mode,
            guards,
            roles,
            activity: Vec::new(),
            resets,
        };
        let mut driver = Driver::new(system, model.parameters().to_vec());
        driver.prepare()?;
        Ok(Integrator {
            driver,
            model: model.clone(),
            adjustable: vec![false; model.parameters().len()],
        })
    }

    /// Copies an event's expression into `graph`. Its free symbols become parameters after the
    /// model's, and `parameters` grows to count them.
    fn import(
        &self,
        event: &Event,
        graph: &mut Graph,
        parameters: &mut usize,
    ) -> Result<Id, Error> {
        let id = match &event.source {
            Source::Graph(own, id) => graph.import(own, &[*id])[0],
            Source::Text(text) => {
                let expression = self.model.expression(text)?;
                graph.import(expression.graph(), &[expression.id()])[0]
            }
        };
        let (own, mut foreign) = (self.model.parameters().len(), None);
        let id = graph.rewrite(&[id], |graph, _, node| {
            match node {
                Node::Symbol(Symbol::Free(k)) => {
                    *parameters = (own + k + 1).max(*parameters);
                    return graph.symbol(Symbol::Parameter(own + k));
                }
                Node::Symbol(symbol @ Symbol::State(k)) if k >= self.model.dimension() => {
                    foreign = Some(symbol)
                }
                Node::Symbol(symbol @ Symbol::Parameter(k)) if k >= own => foreign = Some(symbol),
                _ => {}
            }
            graph.insert(node)
        })[0];
        match foreign {
            Some(symbol) => Err(Error::Input(format!(
                "an event reads {symbol:?}, which the model lacks"
            ))),
            None => Ok(id),
        }
    }
}
