//! Each command as a Python function, from the definition of its flags.

use std::any::TypeId;
use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Arg, ArgAction, Command};

const WIDTH: usize = 100;
/// The commands whose work a cluster can share.
const SPREAD: [&str; 4] = ["search", "uncertainty", "comet", "consistency"];
const HEAD: &str = r#""""The commands as functions. `cargo xtask codegen` writes this file from their flags."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ._arguments import File, ModelLike, Named, Number, Scenario, Text, Vector
from ._progress import Progress
from ._results import Result
from ._run import run
"#;

/// How a keyword is checked and written, and its type.
fn kind(flag: &Arg) -> (&'static str, &'static str) {
    let value = flag.get_value_names().map_or("", |names| names[0].as_str());
    let is = |id: TypeId| flag.get_value_parser().type_id() == id;
    let whole = [
        TypeId::of::<usize>(),
        TypeId::of::<u64>(),
        TypeId::of::<u32>(),
        TypeId::of::<NonZeroUsize>(),
    ];
    match flag.get_id().as_str() {
        _ if matches!(flag.get_action(), ArgAction::SetTrue) => ("switch", "bool"),
        "model" => ("model", "ModelLike"),
        "scenario" => ("scenario", "Scenario"),
        _ if is(TypeId::of::<PathBuf>()) => ("file", "File"),
        _ if whole.into_iter().any(is) => ("whole", "int"),
        _ if is(TypeId::of::<f64>()) || ["T", "P", "D", "DT", "TAU"].contains(&value) => {
            ("number", "Number")
        }
        _ if value.contains('=') => ("named", "Named"),
        _ if value == "VECTOR" || value.contains(',') && flag.get_value_delimiter().is_none() => {
            ("vector", "Vector")
        }
        _ if value == "M" => ("text", "str"),
        _ => ("text", "Text"),
    }
}

fn keyword(flag: &Arg) -> String {
    let name = flag
        .get_long()
        .unwrap_or(flag.get_id().as_str())
        .replace('-', "_");
    if name == "from" { name + "_" } else { name }
}

fn wrapped(text: &str, indent: usize) -> String {
    let (mut lines, mut length) = (String::new(), WIDTH);
    for word in text.split_whitespace() {
        length += 1 + word.chars().count();
        if length > WIDTH {
            lines += &format!("\n{}", " ".repeat(indent - 1));
            length = indent + word.chars().count();
        }
        lines += &format!(" {word}");
    }
    lines
}

/// A flag's help, in the words of Python.
fn help(flag: &Arg) -> String {
    let text = flag
        .get_help()
        .map(ToString::to_string)
        .unwrap_or_default()
        .replace("degrees;", "radians;")
        .replace("and degrees", "and radians");
    let text = text
        .replace(" (repeatable)", "; one or several")
        .replace("; repeatable", "; one or several");
    let word = |word: &str| {
        word.strip_prefix("--")
            .map_or(word.into(), |flag| flag.replace('-', "_"))
    };
    let form = flag
        .get_value_names()
        .map(|names| &names[0])
        .filter(|form| form.contains([',', '=']));
    Vec::from_iter(text.split(' ').map(word)).join(" ")
        + &form.map(|form| format!(" ({form})")).unwrap_or_default()
}

fn function(command: &Command, common: &[&Arg]) -> Result<String> {
    let (name, mut flags) = (
        command.get_name(),
        Vec::from_iter(command.get_arguments().chain(common.iter().copied())),
    );
    flags.sort_by_key(|flag| (!flag.is_positional(), !flag.is_required_set()));
    let (mut signature, mut docs, mut kinds) = (String::new(), String::new(), String::new());
    for flag in flags {
        let (keyword, (kind, single)) = (keyword(flag), kind(flag));
        let is_repeated = matches!(flag.get_action(), ArgAction::Append);
        let annotation = if is_repeated && !["Named", "Text"].contains(&single) {
            format!("{single} | Sequence[{single}]")
        } else {
            single.into()
        };
        if !(flag.is_required_set() || flag.is_positional() || signature.contains('*')) {
            signature += "    *,\n";
        }
        let default = match kind {
            _ if flag.is_required_set() => "",
            "switch" => " = False",
            _ => " | None = None",
        };
        writeln!(signature, "    {keyword}: {annotation}{default},")?;
        write!(docs, "\n    {keyword}{}", wrapped(&help(flag), 8))?;
        let marks = [
            ("positional ", flag.is_positional()),
            ("repeated ", is_repeated),
        ]
        .map(|(mark, holds)| if holds { mark } else { "" });
        writeln!(
            kinds,
            "            \"{keyword}\": \"{}{kind}\",",
            marks.concat()
        )?;
    }
    signature += "    progress: Progress = None,\n";
    docs += "\n    progress\n        Whether to show progress, or a function that is given the fraction that is done";
    if SPREAD.contains(&name) {
        signature += "    client: Any = None,\n";
        docs +=
            "\n    client\n        A client of `dask.distributed`, whose workers share the work";
    }
    let about = wrapped(
        &format!(
            "\"\"\"{}.",
            command
                .get_about()
                .map(ToString::to_string)
                .unwrap_or_default()
        ),
        4,
    );
    Ok(format!(
        "\n\ndef {name}(\n{signature}) -> Result:{about}\n\n    Parameters\n    ----------{docs}\n    \"\"\"\n    \
         return run(\n        \"{name}\",\n        locals(),\n        {{\n{kinds}        }},\n    )\n"
    ))
}

pub fn commands() -> Result<String> {
    let definition = epicycle_cli::definition();
    let common = Vec::from_iter(
        definition
            .get_arguments()
            .filter(|flag| flag.get_id() != "json"),
    );
    let mut names = Vec::from_iter(
        definition
            .get_subcommands()
            .map(|command| format!("    \"{}\",\n", command.get_name())),
    );
    names.sort();
    let functions = definition
        .get_subcommands()
        .map(|command| function(command, &common));
    Ok(format!(
        "{HEAD}\n__all__ = [\n{}]\n{}",
        names.concat(),
        functions.collect::<Result<String>>()?
    ))
}
