//! `generating F(q; p) = ...`: the map defined by p = -∂F/∂q and p' = ∂F/∂q'.

use epicycle_kernel::DoubleDouble;

use super::declare::{Declared, Formula, Label, Rate, Row, Value};
use super::lower::{Lowering, Slot};
use super::source::{Fault, Span};
use super::syntax::Name;
use crate::expression::symbols;
use crate::graph::{Graph, Id, Symbol};
use crate::parts::Parts;
use crate::principle::Principle;
use crate::removable;

/// The positions among the formulas of a generating function and of its next coordinates.
pub struct Generator {
    span: Span,
    function: usize,
    next: Vec<usize>,
}

impl Declared {
    pub fn generating(
        &mut self,
        name: Label,
        variables: &[Name],
        formula: Formula,
    ) -> Result<(), Fault> {
        if self.generator.is_some() {
            return Err(name
                .span
                .fault("a model can have only one generating function"));
        }
        let index = formula.index;
        let function = self.names.keep(formula);
        self.value(&name, Value::Formula(function), Row::Fixed)?;
        let mut next = Vec::new();
        for (place, variable) in variables.iter().enumerate() {
            let label = Label::new(variable, index)?;
            let primed = Label {
                text: format!("{}'", label.text),
                span: label.span,
            };
            self.variable(label, Rate::Generated)?;
            if 2 * place < variables.len() {
                let position = self.names.keep(Formula::constant(DoubleDouble::ZERO));
                self.value(&primed, Value::Formula(position), Row::Fixed)?;
                next.push(position);
            }
        }
        self.generator = Some(Generator {
            span: name.span,
            function,
            next,
        });
        Ok(())
    }

    /// A generating function makes the model a map, and must be all of it.
    pub fn check_generator(&mut self) -> Result<(), Fault> {
        if self.generator.is_none() {
            return Ok(());
        }
        self.discrete = true;
        let own = self
            .variables
            .iter()
            .find(|(_, rate)| !matches!(rate, Rate::Generated));
        let jump = self
            .globals
            .first()
            .map(|global| global.condition.code.span);
        own.map(|(label, _)| label.span)
            .or(jump)
            .map_or(Ok(()), |span| {
                Err(span.fault(
                    "a model with a generating function can have no other equations or jumps",
                ))
            })
    }
}

impl Generator {
    /// Makes the next coordinates free symbols, before any formula is read.
    pub fn open(&self, lowering: &mut Lowering) {
        for (index, &position) in self.next.iter().enumerate() {
            lowering.slots[position] = Slot::Done(lowering.graph.symbol(Symbol::Free(index)));
        }
    }

    /// Derives the map. In all other formulas the next coordinates become functions of the state.
    pub fn close(&self, lowering: &mut Lowering, parts: &mut Parts) -> Result<(), Fault> {
        let freedom = self.next.len();
        let function = lowering.quantity(self.function)?;
        let is_foreign = |symbol| match symbol {
            Symbol::State(index) => index >= freedom,
            other => other == Symbol::Time,
        };
        if symbols(&lowering.graph, &[function]).any(is_foreign) {
            let fault = self
                .span
                .fault("a generating function cannot depend on the momenta or on `t`");
            return Err(fault.help(
                "write it in the coordinates and their next values, as in (q' - q)^2/2 + cos(q)",
            ));
        }
        let size = lowering.graph.reachable(&[function]).len();
        lowering.spend(
            size.saturating_add(freedom.saturating_pow(2))
                .saturating_mul(freedom),
            self.span,
        )?;
        let graph = &mut lowering.graph;
        let function = removable::regularize(graph, &[function])[0];
        let solved = next_coordinates(graph, function, freedom);
        parts.principle = Some(Principle::Generating {
            function,
            explicit: solved.is_some(),
        });
        let next = solved.unwrap_or_else(|| vec![graph.constant(f64::NAN); freedom]);
        let free = (0..freedom).map(|index| graph.symbol(Symbol::Free(index)));
        let pairs: Vec<_> = free.zip(next.iter().copied()).collect();
        let momenta: Vec<_> = (0..freedom)
            .map(|index| graph.partial(function, Symbol::Free(index)))
            .collect();
        parts.rates = [next, graph.substitute(&momenta, &pairs)].concat();
        lowering.replace(&pairs);
        lowering.spend(0, self.span)
    }
}

/// Solves p = -∂F/∂q for q', if it is linear in q'. With a twist no pivot of the elimination is zero.
fn next_coordinates(graph: &mut Graph, function: Id, freedom: usize) -> Option<Vec<Id>> {
    let stay: Vec<_> = (0..freedom)
        .map(|index| {
            (
                graph.symbol(Symbol::Free(index)),
                graph.symbol(Symbol::State(index)),
            )
        })
        .collect();
    // Each row of b (q' - q) = p + ∂F/∂q (q, q), with its right side last.
    let mut rows = Vec::new();
    for i in 0..freedom {
        let slope = graph.partial(function, Symbol::State(i));
        let falling = graph.neg(slope);
        let mut row: Vec<_> = (0..freedom)
            .map(|j| graph.partial(falling, Symbol::Free(j)))
            .collect();
        let (momentum, at_rest) = (
            graph.symbol(Symbol::State(freedom + i)),
            graph.substitute(&[slope], &stay)[0],
        );
        row.push(graph.add(momentum, at_rest));
        if symbols(graph, &row).any(|symbol| matches!(symbol, Symbol::Free(_))) {
            return None;
        }
        rows.push(row);
    }
    for k in 0..freedom {
        let divisor = Some(rows[k][k]).filter(|&pivot| pivot != Id::ZERO)?;
        let unit: Vec<_> = rows[k]
            .iter()
            .map(|&entry| graph.div(entry, divisor))
            .collect();
        for row in &mut rows {
            let factor = row[k];
            for (entry, &above) in row.iter_mut().zip(&unit).skip(k + 1) {
                let product = graph.mul(factor, above);
                *entry = graph.sub(*entry, product);
            }
        }
        rows[k] = unit;
    }
    let steps = rows.iter().zip(stay);
    Some(
        steps
            .map(|(row, (_, coordinate))| graph.add(coordinate, row[freedom]))
            .collect(),
    )
}
