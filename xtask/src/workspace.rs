//! The files and programs that the tasks work with.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A path from the root of the workspace.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("..")
        .join(relative)
}

pub fn read(path: &Path) -> Result<String> {
    std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    std::fs::write(path, text).with_context(|| format!("cannot write {}", path.display()))
}

/// Runs a command to its end, which must be a success.
pub fn execute(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} ended with {status}");
    Ok(())
}

/// The Python of an environment under `target`, which is made if need be.
pub fn python() -> Result<PathBuf> {
    let environment = path("target/peers");
    let python = environment.join(if cfg!(windows) {
        "Scripts/python"
    } else {
        "bin/python"
    });
    if !python.exists() {
        execute(
            Command::new("python3")
                .args(["-m", "venv"])
                .arg(&environment),
        )?;
    }
    Ok(python)
}

/// `page` with `text` between its markers `<!-- name -->` and `<!-- /name -->`.
pub fn with_section(page: &str, name: &str, text: &str) -> Result<String> {
    let (open, close) = (format!("<!-- {name} -->\n"), format!("<!-- /{name} -->"));
    let (before, rest) = page
        .split_once(&open)
        .with_context(|| format!("no marker {open}"))?;
    let (_, after) = rest
        .split_once(&close)
        .with_context(|| format!("no marker {close}"))?;
    Ok(format!("{before}{open}{text}{close}{after}"))
}

/// A Markdown table.
pub struct Table(String);

impl Table {
    pub fn new(header: &[&str]) -> Self {
        let mut table = Self(String::new());
        table.row(header);
        table.row(header.iter().map(|_| "---"));
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl Display>) {
        self.0
            .extend(cells.into_iter().map(|cell| format!("| {cell} ")));
        self.0.push_str("|\n");
    }

    pub fn text(self) -> String {
        self.0
    }
}

/// A model of `benches/models`.
pub fn model(name: &str) -> Result<epicycle_model::Model> {
    Ok(epicycle_model::Model::from_file(path(&format!(
        "benches/models/{name}.ode"
    )))?)
}
