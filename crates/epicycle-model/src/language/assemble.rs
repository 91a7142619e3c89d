//! From a model's declarations to its parts.

use epicycle_kernel::DoubleDouble;
use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::{Declared, Formula, Label, Rate, Value};
use super::lower::{Lowering, Slot};
use super::resets;
use super::source::Fault;
use crate::expression::{symbols, value_at};
use crate::graph::{Graph, Id, Symbol};
use crate::parts::{Angle, Kind, Parts, Quantity, Symmetry};
use crate::principle::Principle;
use crate::removable;

pub fn assemble(declared: Declared, warnings: &mut Vec<Fault>) -> Result<Parts, Fault> {
    let slots = vec![Slot::Waiting; declared.names.formulas.len()];
    let mut lowering = Lowering::new(&declared.names, Graph::new(), slots);
    let mut parts = Parts::default();
    if let Some(generator) = &declared.generator {
        generator.open(&mut lowering);
    }
    for (label, formula) in &declared.parameters {
        let value = lowering.number(formula, "a parameter's value")?;
        lowering.parameters.push(value);
        parts.parameter_names.push(label.text.clone());
    }
    // Quantities that nothing uses are checked too.
    for position in 0..declared.names.formulas.len() {
        lowering.quantity(position)?;
    }
    // Hamilton's equations are derivatives, in which a 0/0 could no longer be recognised.
    if !declared.hamiltonians.is_empty() {
        let energies = lowering.quantities(&declared.hamiltonians)?;
        let energies: Vec<Id> = energies.iter().map(Quantity::id).collect();
        let regular = removable::regularize(&mut lowering.graph, &energies);
        for (&(_, position), id) in declared.hamiltonians.iter().zip(regular) {
            lowering.slots[position] = Slot::Done(id);
        }
    }
    parts.kind = if declared.discrete {
        Kind::Map
    } else {
        Kind::Flow
    };
    parts.variables = declared
        .variables
        .iter()
        .map(|(label, _)| label.text.clone())
        .collect();
    parts.rates = lowering.rates(&declared.variables)?;
    if let Some(generator) = &declared.generator {
        generator.close(&mut lowering, &mut parts)?;
    }
    let is_canonical = |(_, rate): &(Label, Rate)| matches!(rate, Rate::Canonical { .. });
    if let [(_, position)] = declared.hamiltonians[..]
        && declared.variables.iter().all(is_canonical)
        && declared.globals.is_empty()
    {
        parts.principle = Some(Principle::Hamiltonian(lowering.quantity(position)?));
    }
    parts.aux = lowering.quantities(&declared.aux)?;
    parts.conserved = lowering.quantities(&declared.hamiltonians)?;
    let timed = |id| symbols(&lowering.graph, &[id]).any(|symbol| symbol == Symbol::Time);
    parts.conserved.retain(|hamiltonian| !timed(hamiltonian.id));
    parts
        .conserved
        .extend(lowering.quantities(&declared.conserved)?);
    if let Some(formula) = &declared.initial_time {
        parts.initial_time = lowering.number(formula, "the initial time")?.hi();
    }
    if let Some(formula) = &declared.forcing_period {
        lowering.period(formula)?;
        parts.forcing_period = Some(lowering.formula(formula)?);
    }
    parts.angles = lowering.angles(&declared)?;
    parts.symmetries = lowering.symmetries(&declared)?;
    parts.initial = lowering.initial_state(&declared, parts.initial_time, warnings)?;
    resets::add(&mut lowering, &declared.globals, &mut parts, warnings)?;

    parts.graph = lowering.graph;
    parts.defaults = lowering.parameters;
    parts.structural = lowering.structural;
    parts.vocabulary.slots = lowering.slots;
    parts.vocabulary.names = declared.names;
    Ok(parts)
}

impl Lowering<'_> {
    /// The value of a formula at the parameters' defaults.
    fn number(&mut self, formula: &Formula, what: &str) -> Result<DoubleDouble, Fault> {
        let id = self.formula(formula)?;
        self.finite(id, formula, what)
    }

    fn finite(&mut self, id: Id, formula: &Formula, what: &str) -> Result<DoubleDouble, Fault> {
        let span = formula.code.span;
        if self.graph.as_constant(id).is_none() {
            self.spend(self.graph.reachable(&[id]).len(), span)?;
        }
        match value_at(&self.graph, id, &self.parameters) {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(span.fault(format!("{what} must be a finite number"))),
            None => Err(span.fault(format!(
                "{what} may use only numbers and parameters declared before it"
            ))),
        }
    }

    fn period(&mut self, formula: &Formula) -> Result<DoubleDouble, Fault> {
        match self.number(formula, "a period")? {
            period if period.hi() > 0.0 => Ok(period),
            _ => Err(formula.code.span.fault("a period must be positive")),
        }
    }

    fn quantities(&mut self, named: &[(String, usize)]) -> Result<Vec<Quantity>, Fault> {
        let quantity = |(name, position): &(String, usize)| {
            Ok(Quantity {
                name: name.clone(),
                id: self.quantity(*position)?,
            })
        };
        named.iter().map(quantity).collect()
    }

    fn rates(&mut self, variables: &[(Label, Rate)]) -> Result<Vec<Id>, Fault> {
        let mut rates = Vec::with_capacity(variables.len());
        for (index, (label, rate)) in variables.iter().enumerate() {
            rates.push(match *rate {
                Rate::Formula(ref formula) => self.formula(formula)?,
                // Filled in for all the variables at once.
                Rate::Generated => Id::ZERO,
                Rate::Velocity => self.graph.symbol(Symbol::State(index + 1)),
                Rate::Canonical {
                    hamiltonian,
                    conjugate,
                } => {
                    let energy = self.quantity(hamiltonian)?;
                    self.spend(self.graph.reachable(&[energy]).len(), label.span)?;
                    let slope = self.graph.partial(energy, Symbol::State(conjugate));
                    if conjugate > index {
                        slope
                    } else {
                        self.graph.neg(slope)
                    }
                }
            });
        }
        Ok(rates)
    }

    /// What a name on the left of `=` stands for, if it is a variable or a parameter.
    pub fn target(&self, label: &Label) -> Option<Symbol> {
        match self.names.values.find(&label.text)?.value {
            Value::Symbol(symbol) => Some(symbol),
            Value::Formula(_) => None,
        }
    }

    fn variable(&self, label: &Label, declared: &Declared) -> Result<usize, Fault> {
        if let Some(Symbol::State(index)) = self.target(label) {
            return Ok(index);
        }
        let known = declared
            .variables
            .iter()
            .map(|(label, _)| label.text.as_str());
        let fault = label
            .span
            .fault(format!("`{}` is not a variable of the model", label.text));
        Err(fault.suggest(&label.text, known))
    }

    fn angles(&mut self, declared: &Declared) -> Result<Vec<Angle>, Fault> {
        let turn = DoubleDouble::PI * 2.0;
        let fold = declared
            .fold_period
            .as_ref()
            .map_or(Ok(turn), |formula| self.period(formula))?;
        // XPPAUT's options take no formulas, so its files spell 2 pi as 6.28 or 6.283185.
        let fold = if (fold - turn).hi().abs() < 4e-3 {
            turn
        } else {
            fold
        };
        let mut periods = FxHashMap::default();
        for (label, formula) in &declared.angles {
            let period = match formula {
                Some(formula) => {
                    let id = self.formula(formula)?;
                    self.frozen(id);
                    self.period(formula)?
                }
                None => fold,
            };
            periods.insert(self.variable(label, declared)?, period);
        }
        let mut angles: Vec<_> = periods
            .into_iter()
            .map(|(variable, period)| Angle { variable, period })
            .collect();
        angles.sort_by_key(Angle::variable);
        Ok(angles)
    }

    /// Statements with one name make one symmetry, so that an array can declare it.
    fn symmetries(&mut self, declared: &Declared) -> Result<Vec<Symmetry>, Fault> {
        let mut symmetries: Vec<Symmetry> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut assigned = FxHashSet::default();
        for (name, label, formula) in &declared.symmetries {
            let position = *positions.entry(&name.text).or_insert(symmetries.len());
            if position == symmetries.len() {
                symmetries.push(Symmetry {
                    name: name.text.clone(),
                    assignments: Vec::new(),
                });
            }
            let variable = self.variable(label, declared)?;
            if !assigned.insert((position, variable)) {
                let message = format!(
                    "the symmetry `{}` assigns `{}` twice",
                    name.text, label.text
                );
                return Err(label.span.fault(message));
            }
            symmetries[position]
                .assignments
                .push((variable, self.formula(formula)?));
        }
        Ok(symmetries)
    }

    fn initial_state(
        &mut self,
        declared: &Declared,
        time: f64,
        warnings: &mut Vec<Fault>,
    ) -> Result<Vec<Id>, Fault> {
        let mut initial = vec![Id::ZERO; declared.variables.len()];
        for (label, formula) in &declared.initial {
            let is_known = self.names.values.find(&label.text).is_some()
                || self.names.outputs.find(&label.text).is_some();
            if is_known && !matches!(self.target(label), Some(Symbol::State(_))) {
                let message = format!(
                    "`{}` is not a variable, so its initial value is ignored",
                    label.text
                );
                warnings.push(label.span.fault(message));
                continue;
            }
            let variable = self.variable(label, declared)?;
            let mut id = self.formula(formula)?;
            if self.graph.as_constant(id).is_none() {
                let start = (self.graph.symbol(Symbol::Time), self.graph.constant(time));
                id = self.graph.substitute(&[id], &[start])[0];
            }
            self.finite(id, formula, "an initial value")?;
            initial[variable] = id;
        }
        Ok(initial)
    }
}
