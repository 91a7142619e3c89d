//! `models`: the built-in models, or what a model file declares.

use epicycle_model::{Builtin, Kind, Model};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::output::Table;
use crate::{Context, Error, Job, ModelSource, Report, input};

/// Lists the built-in models, or shows one model.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Models {
    /// The model to show.
    pub model: Option<ModelSource>,
}

/// The result of [`Models`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelsReport {
    /// The models.
    pub models: Vec<ModelEntry>,
}

/// What a model declares.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelEntry {
    /// Its name.
    pub name: String,
    /// The comment on its first line.
    pub description: String,
    /// `flow`, `forced flow` or `map`.
    pub kind: String,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// Their initial values.
    pub state: Vec<f64>,
    /// The parameters' defaults.
    pub parameters: IndexMap<String, f64>,
    /// The names of the conserved quantities.
    pub conserved: Vec<String>,
    /// The text, which a traced model lacks.
    pub text: Option<String>,
}

impl ModelEntry {
    fn of(model: &Model) -> Self {
        let first_line = model.text().and_then(|text| text.lines().next());
        let kind = match model.kind() {
            Kind::Map => "map",
            Kind::Flow if model.is_autonomous() => "flow",
            Kind::Flow => "forced flow",
        };
        Self {
            name: model.name().to_owned(),
            description: first_line
                .and_then(|line| line.strip_prefix('#'))
                .unwrap_or_default()
                .trim()
                .to_owned(),
            kind: kind.to_owned(),
            variables: model.variables().to_vec(),
            state: model.initial_state().to_vec(),
            parameters: input::parameters(model),
            conserved: model
                .conserved()
                .iter()
                .map(|quantity| quantity.name().to_owned())
                .collect(),
            text: model.text().map(str::to_owned),
        }
    }
}

impl Job for Models {
    type Report = ModelsReport;

    fn run(&self, context: &Context) -> Result<ModelsReport, Error> {
        let sources = match &self.model {
            Some(source) => vec![source.clone()],
            None => Builtin::all()
                .iter()
                .map(|builtin| builtin.name().into())
                .collect(),
        };
        let models = sources
            .iter()
            .map(|source| Ok(ModelEntry::of(&source.load_any(context)?)));
        Ok(ModelsReport {
            models: models.collect::<Result<_, Error>>()?,
        })
    }
}

impl Report for ModelsReport {
    const COMMAND: &'static str = "models";

    fn summary(&self) -> String {
        match &self.models[..] {
            [
                ModelEntry {
                    text: Some(text), ..
                },
            ] => format!("{}\n", text.trim_end()),
            _ => format!(
                "{}\n`epicycle models NAME` prints a model's text.\n",
                self.table()
            ),
        }
    }

    fn table(&self) -> Table {
        let mut table = Table::new(["name", "kind", "variables", "description"]);
        for model in &self.models {
            let count = model.variables.len() as f64;
            table.push([
                model.name.as_str().into(),
                model.kind.as_str().into(),
                count.into(),
                model.description.as_str().into(),
            ]);
        }
        table
    }
}
