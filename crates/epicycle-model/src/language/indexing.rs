//! Sums and shifts, whose whole-numbered arguments are worked out while the model is read.

use epicycle_kernel::{DoubleDouble, Number};

use super::declare::{Entry, Row};
use super::lower::{Lowering, Scope, Stop};
use super::source::{Fault, Span};
use super::syntax::{Code, Name};
use crate::expression::{symbols, value_at};
use crate::graph::{Id, Symbol, Unary};

impl Lowering<'_> {
    /// The value of `id` at the parameters' defaults. Those that it holds can no longer change.
    pub fn frozen(&mut self, id: Id) -> Option<DoubleDouble> {
        self.graph.as_constant(id).or_else(|| {
            self.steps += self.graph.reachable(&[id]).len();
            let value = value_at(&self.graph, id, &self.parameters)?;
            for symbol in symbols(&self.graph, &[id]) {
                if let Symbol::Parameter(index) = symbol
                    && !self.structural.contains(&index)
                {
                    self.structural.push(index);
                }
            }
            Some(value)
        })
    }

    /// The whole part of something that must be known while the model is read.
    pub fn whole(&mut self, id: Id, what: &str, span: Span) -> Result<i64, Fault> {
        match self.frozen(id) {
            // Rounding to f64 first keeps 0.3/0.1 at 3.
            Some(value) if value.abs().hi() < 1e15 => Ok(value.hi() as i64),
            Some(value) => Err(span.fault(format!("{what} is {:e}", value.hi()))),
            None => Err(span.fault(format!("{what} must not depend on the state or on time"))),
        }
    }

    pub fn sum(&mut self, first: Id, last: Id, body: &Code, scope: Scope) -> Result<Id, Stop> {
        let first = self.whole(first, "the limit of a sum", body.span)?;
        let last = self.whole(last, "the limit of a sum", body.span)?;
        self.spend((last - first).max(0) as usize, body.span)?;
        let mut total = Id::ZERO;
        for counter in first..=last {
            let counter = Some(self.graph.constant(counter as f64));
            let term = self.run(body, Scope { counter, ..scope })?;
            total = self.graph.add(total, term);
        }
        Ok(total)
    }

    fn entry(&self, name: &Name, index: Option<i64>) -> Result<Entry, Fault> {
        let text = name.at(index)?;
        let entry = self.names.values.find(&text).copied();
        entry.ok_or_else(|| self.unknown(&text, name.span, &[]))
    }

    pub fn shift(&mut self, name: &Name, distance: Id, index: Option<i64>) -> Result<Id, Stop> {
        let Entry { row, position, .. } = self.entry(name, index)?;
        if row == Row::Fixed || self.frozen(distance).is_some() {
            let distance = self.whole(distance, "this shift", name.span)?;
            return self.neighbour(name, distance, index);
        }
        let values = &self.names.rows[row as usize][position..];
        self.spend(values.len(), name.span)?;
        let ids: Result<Vec<Id>, Stop> = values
            .iter()
            .map(|&value| self.value(value, name))
            .collect();
        let place = self.graph.unary(Unary::Floor, distance);
        Ok(self.pick(place, &ids?))
    }

    /// The value declared `distance` places after `name`. Fixed quantities follow the states.
    pub fn neighbour(
        &mut self,
        name: &Name,
        distance: i64,
        index: Option<i64>,
    ) -> Result<Id, Stop> {
        let Entry { row, position, .. } = self.entry(name, index)?;
        let [states, fixed, constants] = &self.names.rows;
        let offset = if row == Row::Fixed { states.len() } else { 0 };
        let place = usize::try_from((offset + position) as i64 + distance).ok();
        let value = place.and_then(|place| match row {
            Row::Constants => constants.get(place),
            _ => states
                .get(place)
                .or_else(|| fixed.get(place - states.len())),
        });
        let missing = || {
            name.span.fault(format!(
                "nothing is declared {distance} places from `{}`",
                name.text
            ))
        };
        self.value(*value.ok_or_else(missing)?, name)
    }
}
