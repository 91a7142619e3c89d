//! XPPAUT's `global` flags.

use super::declare::Global;
use super::lower::{Lowering, Slot};
use super::source::Fault;
use crate::graph::{Id, Symbol};
use crate::parts::{Direction, Kind, Parts, Reset};

/// Adds the jumps to `parts`, whose equations and initial values are complete.
pub fn add(
    lowering: &mut Lowering,
    globals: &[Global],
    parts: &mut Parts,
    warnings: &mut Vec<Fault>,
) -> Result<(), Fault> {
    // Parameters that jump become variables: (parameter, variable).
    let mut promoted: Vec<(usize, usize)> = Vec::new();
    let mut at_start = Vec::new();
    for global in globals {
        // Each assignment sees those before it. Substituting them makes all simultaneous.
        let mut earlier: Vec<(Id, Id)> = Vec::new();
        let mut assignments: Vec<(usize, Id)> = Vec::new();
        for (label, formula) in &global.assignments {
            let Some(symbol) = lowering.target(label) else {
                match label.text.to_lowercase().as_str() {
                    "out_put" | "no_interp" => continue,
                    "arret" => {
                        return Err(label
                            .span
                            .unsupported("flags that stop the integration (`arret`)"));
                    }
                    _ => {}
                }
                let fault = label.span.fault(format!(
                    "`{}` is neither a variable nor a parameter",
                    label.text
                ));
                return Err(fault.suggest(&label.text, lowering.names.values.names()));
            };
            let variable = match symbol {
                Symbol::Parameter(parameter) => {
                    match promoted.iter().find(|pair| pair.0 == parameter) {
                        Some(&(_, variable)) => variable,
                        None => {
                            let message = format!(
                                "the parameter `{}` jumps, so it is added to the state",
                                label.text
                            );
                            warnings.push(label.span.fault(message));
                            promoted.push((parameter, parts.variables.len()));
                            promote(lowering, parts, parameter)
                        }
                    }
                }
                Symbol::State(variable) => variable,
                Symbol::Time | Symbol::Free(_) => continue,
            };
            let value = lowering.formula(formula)?;
            lowering.spend(
                earlier.len() + lowering.graph.reachable(&[value]).len(),
                label.span,
            )?;
            let value = lowering.graph.substitute(&[value], &earlier)[0];
            earlier.push((lowering.graph.symbol(symbol), value));
            assignments.retain(|&(assigned, _)| assigned != variable);
            assignments.push((variable, value));
        }
        let condition = lowering.formula(&global.condition)?;
        let direction = match global.direction {
            1 => Direction::Rising,
            -1 => Direction::Falling,
            // `global 0 t {...}` is XPPAUT's way to compute initial values.
            _ if parts.initial_time == 0.0 && condition == lowering.graph.symbol(Symbol::Time) => {
                at_start.push((assignments, global.condition.code.span));
                continue;
            }
            _ => Direction::Either,
        };
        parts.resets.push(Reset {
            direction,
            condition,
            assignments,
        });
    }

    for (assignments, span) in at_start {
        lowering.spend(parts.initial.len(), span)?;
        let graph = &mut lowering.graph;
        let states = parts
            .initial
            .iter()
            .enumerate()
            .map(|(i, &id)| (graph.symbol(Symbol::State(i)), id));
        let mut start: Vec<(Id, Id)> = states.collect();
        start.push((graph.symbol(Symbol::Time), Id::ZERO));
        let (variables, values): (Vec<usize>, Vec<Id>) = assignments.into_iter().unzip();
        for (variable, value) in variables.into_iter().zip(graph.substitute(&values, &start)) {
            parts.initial[variable] = value;
        }
    }
    if !promoted.is_empty() {
        read_from_state(lowering, parts, &promoted);
    }
    Ok(())
}

/// Adds a variable that starts at a parameter's value and keeps it between jumps.
fn promote(lowering: &mut Lowering, parts: &mut Parts, parameter: usize) -> usize {
    let id = lowering.graph.symbol(Symbol::Parameter(parameter));
    parts
        .variables
        .push(parts.parameter_names[parameter].clone());
    parts.rates.push(if parts.kind == Kind::Map {
        id
    } else {
        Id::ZERO
    });
    parts.initial.push(id);
    parts.variables.len() - 1
}

/// Makes the equations read the promoted variables instead of their parameters.
fn read_from_state(lowering: &mut Lowering, parts: &mut Parts, promoted: &[(usize, usize)]) {
    let graph = &mut lowering.graph;
    let pair = |&(parameter, variable): &(usize, usize)| {
        (
            graph.symbol(Symbol::Parameter(parameter)),
            graph.symbol(Symbol::State(variable)),
        )
    };
    let pairs: Vec<(Id, Id)> = promoted.iter().map(pair).collect();
    parts.rewrite(|_, roots| graph.substitute(roots, &pairs));
    let done = lowering.slots.iter_mut().filter_map(|slot| match slot {
        Slot::Done(id) => Some(id),
        _ => None,
    });
    let slots: Vec<&mut Id> = done.collect();
    let roots: Vec<Id> = slots.iter().map(|slot| **slot).collect();
    for (slot, id) in slots.into_iter().zip(graph.substitute(&roots, &pairs)) {
        *slot = id;
    }
}
