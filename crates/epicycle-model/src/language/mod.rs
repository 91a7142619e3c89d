//! The model language: XPPAUT's `.ode` format, with a few additions.
//!
//! [`source`] joins the files and lines, [`statement`] and [`formula`] parse them, [`declare`]
//! expands arrays and collects the names, [`lower`] turns formulas into graph nodes, and
//! [`assemble`] puts the model together.

mod assemble;
mod cursor;
mod declare;
mod formula;
mod functions;
mod generating;
mod indexing;
mod limits;
mod lower;
mod resets;
mod source;
mod special;
mod statement;
mod syntax;
mod table;

use epicycle_kernel::DoubleDouble;

pub(crate) use source::Source;

use crate::Error;
use crate::graph::{Graph, Id};
use crate::parts::Parts;
use cursor::Cursor;
use declare::{Formula, Namespaces};
use lower::{Lowering, Slot};
use source::Fault;

/// What a model keeps so that more formulas can be read in its names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    source: Source,
    names: Namespaces,
    slots: Vec<Slot>,
}

impl Vocabulary {
    /// Gives a name to an expression of a traced model, unless the name is taken.
    pub fn define(&mut self, name: &str, id: Id) -> bool {
        self.slots.push(Slot::Done(id));
        self.names
            .define(name, Formula::constant(DoubleDouble::ZERO))
    }
}

/// Reads a whole model.
pub(crate) fn read(name: &str, source: Source) -> Result<Parts, Error> {
    let mut cursor = Cursor::new(source.code(), 0);
    let groups = statement::parse(&mut cursor);
    let mut warnings = cursor.warnings;
    let mut parts = groups
        .and_then(|groups| declare::declare(&groups, source.folder(), &mut warnings))
        .and_then(|declared| assemble::assemble(declared, &mut warnings))
        .map_err(|fault| source.error(fault))?;
    let warnings = warnings.into_iter().take(limits::WARNINGS);
    parts.warnings = warnings.map(|warning| source.locate(warning)).collect();
    parts.name = name.to_owned();
    parts.text = Some(source.text());
    parts.vocabulary.source = source;
    Ok(parts)
}

/// Reads one more formula in a model's names, into a copy of its graph.
pub(crate) fn formula(
    parts: &Parts,
    text: &str,
    allow_equation: bool,
) -> Result<(Graph, Id), Error> {
    let Vocabulary {
        source,
        names,
        slots,
    } = &parts.vocabulary;
    let (source, start) = source.with_formula(text)?;
    let read = || -> Result<_, Fault> {
        let code = Cursor::new(source.code(), start).lone_formula(allow_equation)?;
        let mut lowering = Lowering::new(names, parts.graph.clone(), slots.clone());
        lowering.parameters.clone_from(&parts.defaults);
        let id = lowering.formula(&Formula { code, index: None })?;
        Ok((lowering.graph, id))
    };
    read().map_err(|fault| source.error(fault))
}
