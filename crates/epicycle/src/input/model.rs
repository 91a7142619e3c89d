//! Finding a request's model, and setting its parameters and state.

use std::path::Path;

use epicycle_model::{Builtin, Model};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::{Context, Error, Value};

/// Where a request's model comes from.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum ModelSource {
    /// The name of a built-in model, or else the path of a file. With a line break in it, it is the text itself,
    /// which a first line `#: NAME` may name.
    Named(String),
    /// Text in the model language.
    Text {
        /// The text.
        text: String,
    },
    /// A model in memory, a traced one for example. A request that holds one cannot be serialized.
    #[serde(skip)]
    Loaded(Model),
}

impl From<&str> for ModelSource {
    fn from(name: &str) -> Self {
        Self::Named(name.to_owned())
    }
}

impl From<Model> for ModelSource {
    fn from(model: Model) -> Self {
        Self::Loaded(model)
    }
}

impl ModelSource {
    /// The model at its own parameters. Its warnings go to the observer.
    pub(crate) fn load(&self, context: &Context) -> Result<Model, Error> {
        let model = self.load_any(context)?;
        model.require_explicit()?;
        Ok(model)
    }

    /// The same, for a job that holds matrices with a row and a column for each variable.
    pub(crate) fn load_dense(&self, context: &Context) -> Result<Model, Error> {
        let model = self.load(context)?;
        model.require_dense()?;
        Ok(model)
    }

    /// Like `load`, though it be a map that its generating function defines only implicitly.
    #[doc(hidden)]
    pub fn load_any(&self, context: &Context) -> Result<Model, Error> {
        let model = match self {
            Self::Named(text) if text.contains('\n') => match text
                .strip_prefix("#: ")
                .and_then(|rest| rest.split_once('\n'))
            {
                Some((name, text)) => Model::parse_named(name, text)?,
                None => Model::parse(text)?,
            },
            Self::Named(name) => named(name)?,
            Self::Text { text } => Model::parse(text)?,
            Self::Loaded(model) => return Ok(model.clone()),
        };
        for warning in model.warnings() {
            context.observer.model_warning(warning);
        }
        Ok(model)
    }
}

fn named(name: &str) -> Result<Model, Error> {
    let path = Path::new(name);
    match Builtin::find(name) {
        Ok(builtin) if builtin.name() == name || !path.is_file() => Ok(Model::builtin(name)?),
        Err(error @ epicycle_model::Error::Invalid(_)) if !path.is_file() => Err(error.into()),
        Err(epicycle_model::Error::Unknown { help, .. })
            if !path.exists() && !name.contains(['.', '/', '\\']) =>
        {
            Err(Error::input(format!(
                "`{name}` is neither a file nor a built-in model; {help}"
            )))
        }
        _ => Ok(Model::from_file(path)?),
    }
}

/// `model` with the parameters in `set` changed, one after another.
pub fn with_values(model: &Model, set: &IndexMap<String, Value>) -> Result<Model, Error> {
    let mut model = model.clone();
    for (name, value) in set {
        if model.parameter_index(name).is_err() && model.variable_index(name).is_ok() {
            return Err(Error::input(format!(
                "`{name}` is a variable, not a parameter; give it in --state"
            )));
        }
        model.parameter_index(name)?;
        let value = value.extended(&model, &format!("the parameter `{name}`"))?;
        model.set_parameter(name, value)?;
    }
    Ok(model)
}

/// The `given` state, or else the model's initial values.
pub fn initial_state(model: &Model, given: Option<&[Value]>) -> Result<Vec<f64>, Error> {
    let Some(given) = given else {
        return Ok(model.initial_state().to_vec());
    };
    let variables = model.variables();
    if given.len() != variables.len() {
        let (found, needed) = (given.len(), variables.len());
        let names = variables[..needed.min(12)].join(", ") + if needed > 12 { ", ..." } else { "" };
        return Err(Error::input(format!(
            "the state has the wrong length: {found} given, but the model has {needed} ({names})"
        )));
    }
    let component =
        |(value, name): (&Value, &String)| value.get(model, &format!("the state's `{name}`"));
    given.iter().zip(variables).map(component).collect()
}

/// The parameters by name, as results state them.
pub fn parameters(model: &Model) -> IndexMap<String, f64> {
    model
        .parameter_names()
        .iter()
        .cloned()
        .zip(model.parameters().iter().copied())
        .collect()
}
