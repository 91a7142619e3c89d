//! The manual's list of built-in models.

use anyhow::Result;
use epicycle::jobs::Models;
use epicycle::{Context, Job};

use crate::workspace::Table;

pub fn page() -> Result<String> {
    let mut table = Table::new(&["name", "what it is", "variables", "parameters", "conserved"]);
    for model in Models::default().run(&Context::default())?.models {
        let parameters = model
            .parameters
            .iter()
            .map(|(name, value)| format!("{name} = {value}"));
        table.row([
            format!("`{}`", model.name),
            model.description,
            model.variables.join(", "),
            parameters.collect::<Vec<_>>().join(", "),
            model.conserved.join(", "),
        ]);
    }
    Ok(format!(
        "# Built-in models\n\n`epicycle models NAME` prints a model's equations, which make a good start for a file \
         of your own.\n`cargo xtask codegen` writes this page.\n\n{}",
        table.text()
    ))
}
