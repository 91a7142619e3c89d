//! The `[model]` table, which stands in place of an orbit and its forces.

use epicycle_model::Model;

use super::{Entry, Section};
use crate::input::OrbitFile;
use crate::{Context, Error, ModelSource};

const SOURCE: &[&str] = &["name", "file", "text", "set"];

/// A model, and where it starts.
pub struct Given {
    pub model: Model,
    pub state: Vec<f64>,
    pub start: f64,
    /// That of the orbit which gave the state.
    pub period: Option<f64>,
}

impl Given {
    pub fn read(top: &Section, entry: &Entry, context: &Context) -> Result<Self, Error> {
        top.forbid(
            &["orbit", "forces", "burns", "data", "stations", "satellites"],
            "[model]",
        )?;
        let given = entry.section(&[SOURCE, &["state", "orbit"]].concat())?;
        let mut model = load(&given, None, context)?;
        let (mut state, mut start, mut period) =
            (model.initial_state().to_vec(), model.initial_time(), None);
        match given.at_most_one(&["state", "orbit"])? {
            Some(("state", entry)) if entry.numbers()?.len() == state.len() => {
                state = entry.numbers()?
            }
            Some(("state", entry)) => {
                return Err(entry.expected(&format!("a list of {} numbers", state.len())));
            }
            Some((_, entry)) => {
                let row = entry
                    .file(|path| OrbitFile::read(path, &model))?
                    .rows
                    .swap_remove(0);
                for (place, value) in row.parameters {
                    model = model.with_parameter(&model.parameter_names()[place], value)?;
                }
                (state, start, period) = (row.state, row.time.unwrap_or(start), row.period);
            }
            None => {}
        }
        Ok(Self {
            model,
            state,
            start,
            period,
        })
    }
}

/// Another model with the same variables: the one that `entry` names, or else `model` with what it sets.
pub fn variant(entry: &Entry, model: &Model, context: &Context) -> Result<Model, Error> {
    let other = load(&entry.section(SOURCE)?, Some(model), context)?;
    if other.dimension() != model.dimension() || other.kind() != model.kind() {
        return Err(
            entry.error("this model must have the variables of [model], and be of its kind")
        );
    }
    Ok(other)
}

/// A table whose keys are among the model's parameters: the entries that it has, with their names.
pub fn by_parameter<'a>(
    entry: Option<Entry<'a>>,
    model: &Model,
) -> Result<Vec<(String, Entry<'a>)>, Error> {
    let names = Vec::from_iter(model.parameter_names().iter().map(String::as_str));
    let table = entry.map(|entry| entry.section(&names)).transpose()?;
    Ok(names
        .iter()
        .filter_map(|&name| Some((name.to_owned(), table.as_ref()?.get(name)?)))
        .collect())
}

/// The model that a table names, or else `otherwise`, with what the table sets.
fn load(table: &Section, otherwise: Option<&Model>, context: &Context) -> Result<Model, Error> {
    let mut model = match (table.at_most_one(&SOURCE[..3])?, otherwise) {
        (None, Some(model)) => model.clone(),
        _ => match table.one(&SOURCE[..3])? {
            ("text", entry) => ModelSource::Text {
                text: entry.text()?,
            }
            .load(context)?,
            ("name", entry) => entry.blame(Model::builtin(&entry.text()?))?,
            (_, entry) => ModelSource::from(
                &*entry
                    .file(|path| Ok::<_, Error>(path.to_owned()))?
                    .to_string_lossy(),
            )
            .load(context)?,
        },
    };
    for (name, entry) in by_parameter(table.get("set"), &model)? {
        model = entry.blame(model.with_parameter(&name, entry.number()?))?;
    }
    Ok(model)
}
