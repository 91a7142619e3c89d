//! Models from Rust code that is generic over the number type.

mod number;

use epicycle_kernel::{DoubleDouble, Number};

pub use number::Traced;

use crate::graph::{Id, Symbol};
use crate::parts::Parts;
use crate::{Angle, Error, Kind, Model, Quantity, names};

type Scalar<'a> = Box<dyn FnOnce(Traced, &[Traced], &[Traced]) -> Traced + 'a>;

/// Collects the names and values of a model whose equations are a Rust function.
///
/// The function runs once, on numbers that record what is done to them. The result is the same
/// graph that text gives, with the same derivatives and speed.
///
/// ```
/// use epicycle_kernel::Number;
/// use epicycle_model::Model;
///
/// fn pendulum<T: Number>(_time: T, x: &[T], p: &[T], out: &mut [T]) {
///     out[0] = x[1].clone();
///     out[1] = -p[0].clone() * x[0].clone().sin();
/// }
///
/// let model = Model::flow("pendulum")
///     .variable("angle", 1.0)
///     .variable("rate", 0.0)
///     .parameter("gravity", 9.81)
///     .angle("angle", std::f64::consts::TAU)
///     .conserved("energy", |_, x, p| x[1] * x[1] / 2.0 - p[0] * x[0].cos())
///     .trace(pendulum)?;
/// assert_eq!(model.jacobian(0.0, &[0.0, 0.0])?[[1, 0]], -9.81);
/// # Ok::<(), epicycle_model::Error>(())
/// ```
#[must_use]
pub struct ModelBuilder<'a> {
    parts: Parts,
    initial: Vec<DoubleDouble>,
    angles: Vec<(String, DoubleDouble)>,
    aux: Vec<(String, Scalar<'a>)>,
    conserved: Vec<(String, Scalar<'a>)>,
    forcing_period: Option<Scalar<'a>>,
}

impl Model {
    /// Starts a model whose Rust function gives the state's derivative.
    pub fn flow<'a>(name: &str) -> ModelBuilder<'a> {
        ModelBuilder::new(name, Kind::Flow)
    }

    /// Starts a model whose Rust function gives the next state.
    pub fn map<'a>(name: &str) -> ModelBuilder<'a> {
        ModelBuilder::new(name, Kind::Map)
    }
}

impl<'a> ModelBuilder<'a> {
    fn new(name: &str, kind: Kind) -> Self {
        Self {
            parts: Parts {
                name: name.to_owned(),
                kind,
                ..Parts::default()
            },
            initial: Vec::new(),
            angles: Vec::new(),
            aux: Vec::new(),
            conserved: Vec::new(),
            forcing_period: None,
        }
    }

    /// Adds the next component of the state, with its initial value.
    pub fn variable(mut self, name: &str, initial: impl Into<DoubleDouble>) -> Self {
        self.parts.variables.push(name.to_owned());
        self.initial.push(initial.into());
        self
    }

    /// Adds the next parameter, with its default.
    pub fn parameter(mut self, name: &str, value: impl Into<DoubleDouble>) -> Self {
        self.parts.parameter_names.push(name.to_owned());
        self.parts.defaults.push(value.into());
        self
    }

    /// Sets the time of the initial state, which is otherwise zero.
    pub fn initial_time(mut self, time: f64) -> Self {
        self.parts.initial_time = time;
        self
    }

    /// Declares that a variable lives on a circle.
    pub fn angle(mut self, variable: &str, period: impl Into<DoubleDouble>) -> Self {
        self.angles.push((variable.to_owned(), period.into()));
        self
    }

    /// Adds an output, as a function of time, state and parameters.
    pub fn aux(
        mut self,
        name: &str,
        value: impl FnOnce(Traced, &[Traced], &[Traced]) -> Traced + 'a,
    ) -> Self {
        self.aux.push((name.to_owned(), Box::new(value)));
        self
    }

    /// Declares a conserved quantity, as a function of time, state and parameters.
    pub fn conserved(
        mut self,
        name: &str,
        value: impl FnOnce(Traced, &[Traced], &[Traced]) -> Traced + 'a,
    ) -> Self {
        self.conserved.push((name.to_owned(), Box::new(value)));
        self
    }

    /// Declares the equations' period in time, as a function of the parameters. Forcing by sines
    /// and cosines needs no declaration.
    pub fn forcing_period(mut self, period: impl FnOnce(&[Traced]) -> Traced + 'a) -> Self {
        self.forcing_period = Some(Box::new(|_, _, parameters| period(parameters)));
        self
    }

    /// Records `rates(time, state, parameters, out)`, whose `out` starts as zeros.
    pub fn trace(
        self,
        rates: impl FnOnce(Traced, &[Traced], &[Traced], &mut [Traced]),
    ) -> Result<Model, Error> {
        let mut parts = self.parts;
        let invalid = |message: &str| Error::Invalid(message.to_owned());
        if parts.variables.is_empty() {
            return Err(invalid("a model needs at least one variable"));
        }
        let numbers = self
            .initial
            .iter()
            .chain(&parts.defaults)
            .map(|value| value.hi());
        if !numbers.chain([parts.initial_time]).all(f64::is_finite) {
            return Err(invalid(
                "initial values and parameters must be finite numbers",
            ));
        }
        for (name, period) in self.angles {
            let known = parts.variables.iter().map(String::as_str);
            let variable = names::position(&name, known.clone())
                .ok_or_else(|| Error::unknown("variable", &name, known))?;
            if !(period.is_finite() && period.hi() > 0.0) {
                return Err(invalid("the period of an angle must be positive"));
            }
            parts.angles.push(Angle { variable, period });
        }

        let recorded = number::record(|| {
            let input = |symbol| Traced::build([], |graph, []| graph.symbol(symbol));
            let time = input(Symbol::Time);
            let state: Vec<_> = (0..parts.variables.len())
                .map(Symbol::State)
                .map(input)
                .collect();
            let parameters: Vec<_> = (0..parts.defaults.len())
                .map(Symbol::Parameter)
                .map(input)
                .collect();
            let mut out = vec![Traced::from_f64(0.0); state.len()];
            rates(time, &state, &parameters, &mut out);
            parts.rates = out.into_iter().map(Traced::id).collect();
            let scalar = |value: Scalar| value(time, &state, &parameters).id();
            let quantity = |(name, value)| Quantity {
                name,
                id: scalar(value),
            };
            parts.aux = self.aux.into_iter().map(quantity).collect();
            parts.conserved = self.conserved.into_iter().map(quantity).collect();
            parts.forcing_period = self.forcing_period.map(scalar);
            state
                .iter()
                .chain(&parameters)
                .map(|input| input.id())
                .collect::<Vec<Id>>()
        });
        let (graph, inputs) = recorded
            .ok_or_else(|| invalid("a traced number came from another thread or another trace"))?;
        parts.graph = graph;
        parts.initial = self
            .initial
            .iter()
            .map(|&value| parts.graph.constant(value))
            .collect();

        let inputs = parts
            .variables
            .iter()
            .chain(&parts.parameter_names)
            .zip(inputs);
        let outputs = parts
            .aux
            .iter()
            .chain(&parts.conserved)
            .map(|q| (&q.name, q.id));
        for (name, id) in inputs.chain(outputs) {
            if !parts.vocabulary.define(name, id) {
                return Err(Error::Invalid(format!("`{name}` is defined twice")));
            }
        }
        Ok(Model::new(parts))
    }
}
