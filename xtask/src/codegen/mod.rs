//! Files that are derived from the code, and so must never be edited by hand.

mod gravity;
mod models;
mod python;
mod rules;

use anyhow::{Result, ensure};

use crate::workspace;

/// A path from the root of the workspace, and what writes its text.
type Generator = (&'static str, fn() -> Result<String>);

const GENERATORS: &[Generator] = &[
    ("docs/models.md", models::page),
    (
        "crates/epicycle-py/python/epicycle/_commands.py",
        python::commands,
    ),
    (
        "crates/astro-propagators/src/gravity/egm96.in",
        gravity::table,
    ),
    ("crates/uq-filters/src/cut/table.rs", rules::table),
];

#[derive(clap::Args)]
pub struct Options {
    /// Write nothing, and fail if a file is out of date.
    #[arg(long)]
    check: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let mut stale = Vec::new();
    for &(name, generate) in GENERATORS {
        let (path, text) = (workspace::path(name), generate()?);
        if workspace::read(&path).is_ok_and(|old| old == text) {
            println!("{name} is up to date");
        } else if options.check {
            stale.push(name);
        } else {
            workspace::write(&path, &text)?;
            println!("{name} written");
        }
    }
    ensure!(
        stale.is_empty(),
        "out of date: {}; run `cargo xtask codegen`",
        stale.join(", ")
    );
    Ok(())
}
