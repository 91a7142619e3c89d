//! Expands arrays and gives every name its meaning. No formula is evaluated yet, so the order of
//! the statements does not matter.

use std::path::Path;
use std::sync::Arc;

use epicycle_kernel::DoubleDouble;

use super::generating::Generator;
use super::limits;
use super::source::{Fault, Span};
use super::statement::number;
use super::syntax::{Code, Group, Name, Role, Statement};
use super::table::Table;
use crate::graph::Symbol;
use crate::names::Names;

/// A formula, with the value of `j` if it is part of an array.
#[derive(Clone, Debug)]
pub struct Formula {
    pub code: Code,
    pub index: Option<i64>,
}

impl Formula {
    pub fn constant(value: DoubleDouble) -> Self {
        Self {
            code: number(value, Span::default()),
            index: None,
        }
    }
}

/// What a name in a formula stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Symbol(Symbol),
    /// A position in [`Namespaces::formulas`].
    Formula(usize),
}

/// XPPAUT keeps names in rows, in order of declaration, and `shift` moves along a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Row {
    States,
    Fixed,
    Constants,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub value: Value,
    pub row: Row,
    pub position: usize,
}

#[derive(Clone, Debug)]
pub enum Function {
    Formula(Arc<[Name]>, Formula),
    Table(Table),
    /// The kind of sum, its arguments and `j`.
    Special(Name, Vec<Code>, Option<i64>),
}

#[derive(Clone, Debug, Default)]
pub struct Namespaces {
    pub values: Names<Entry>,
    /// `aux` and conserved quantities, as positions in `formulas`.
    pub outputs: Names<usize>,
    /// Positions in `bodies`.
    pub functions: Names<usize>,
    pub formulas: Vec<Formula>,
    pub bodies: Vec<Function>,
    pub rows: [Vec<Value>; 3],
}

impl Namespaces {
    /// Adds a fixed quantity, unless the name is taken.
    pub fn define(&mut self, name: &str, formula: Formula) -> bool {
        let value = Value::Formula(self.keep(formula));
        self.insert(name, value, Row::Fixed)
    }

    pub fn keep(&mut self, formula: Formula) -> usize {
        self.formulas.push(formula);
        self.formulas.len() - 1
    }

    fn insert(&mut self, name: &str, value: Value, row: Row) -> bool {
        let position = self.rows[row as usize].len();
        self.rows[row as usize].push(value);
        self.values.insert(
            name,
            Entry {
                value,
                row,
                position,
            },
        )
    }
}

/// A name with its indices written out.
#[derive(Clone, Debug)]
pub struct Label {
    pub text: String,
    pub span: Span,
}

impl Label {
    pub fn new(name: &Name, index: Option<i64>) -> Result<Self, Fault> {
        Ok(Self {
            text: name.at(index)?.into_owned(),
            span: name.span,
        })
    }

    fn taken(&self) -> Fault {
        self.span.fault(format!("`{}` is defined twice", self.text))
    }
}

/// Where a variable's right-hand side comes from.
pub enum Rate {
    Formula(Formula),
    /// The next variable: this is `x` of `x''`.
    Velocity,
    /// The derivative of a Hamiltonian by the conjugate variable; negated for a momentum.
    Canonical {
        hamiltonian: usize,
        conjugate: usize,
    },
    /// The map of the generating function.
    Generated,
}

pub struct Global {
    pub direction: i32,
    pub condition: Formula,
    pub assignments: Vec<(Label, Formula)>,
}

/// Everything that a model's statements say.
#[derive(Default)]
pub struct Declared {
    pub names: Namespaces,
    pub variables: Vec<(Label, Rate)>,
    pub parameters: Vec<(Label, Formula)>,
    pub initial: Vec<(Label, Formula)>,
    pub aux: Vec<(String, usize)>,
    pub conserved: Vec<(String, usize)>,
    pub hamiltonians: Vec<(String, usize)>,
    pub generator: Option<Generator>,
    /// No period means that of `@ tor_per`.
    pub angles: Vec<(Label, Option<Formula>)>,
    pub fold_period: Option<Formula>,
    pub forcing_period: Option<Formula>,
    pub initial_time: Option<Formula>,
    pub globals: Vec<Global>,
    /// Each assignment, after the name of its symmetry.
    pub symmetries: Vec<(Label, Label, Formula)>,
    pub discrete: bool,
    first_difference: Option<Span>,
    first_derivative: Option<Span>,
    first_mechanical: Option<Span>,
    table_points: usize,
}

pub fn declare(
    groups: &[Group],
    folder: &Path,
    warnings: &mut Vec<Fault>,
) -> Result<Declared, Fault> {
    let mut declared = Declared::default();
    for Group { range, statements } in groups.iter().filter(|group| !group.statements.is_empty()) {
        for j in range.clone().map_or(0..=0, |(range, _)| range) {
            for statement in statements {
                declared.statement(statement, range.is_some().then_some(j), folder)?;
            }
        }
    }
    if declared.variables.is_empty() {
        let fault = Span::default().fault("the model has no equations");
        return Err(fault.help("write at least one, as x' = ... or x(t+1) = ..."));
    }
    declared.check_generator()?;
    if declared.first_difference.is_some() && !declared.discrete {
        declared.discrete = true;
        let message = "an equation for x(t+1) makes the model a map, so this is a next value too";
        warnings.extend(declared.first_derivative.map(|span| span.fault(message)));
    }
    match declared.first_mechanical {
        Some(span) if declared.discrete => {
            Err(span.fault("a map cannot have this kind of equation"))
        }
        _ => Ok(declared),
    }
}

impl Declared {
    fn statement(
        &mut self,
        statement: &Statement,
        index: Option<i64>,
        folder: &Path,
    ) -> Result<(), Fault> {
        let label = |name| Label::new(name, index);
        let formula = |code: &Code| Formula {
            code: code.clone(),
            index,
        };
        match statement {
            Statement::Define(role, name, code) => {
                self.definition(*role, label(name)?, formula(code))?
            }
            Statement::Function(name, arguments, body) => {
                if let Some(extra) = arguments.get(limits::ARGUMENTS) {
                    let limit = limits::ARGUMENTS;
                    return Err(extra
                        .span
                        .fault(format!("a function may have at most {limit} arguments")));
                }
                for (count, argument) in arguments.iter().enumerate() {
                    if arguments[..count]
                        .iter()
                        .any(|earlier| earlier.text == argument.text)
                    {
                        return Err(label(argument)?.taken());
                    }
                }
                self.function(
                    label(name)?,
                    Function::Formula(arguments.clone(), formula(body)),
                )?;
            }
            Statement::Hamiltonian(name, variables, code) => {
                let hamiltonian = self.names.keep(formula(code));
                let name = label(name)?;
                self.value(&name, Value::Formula(hamiltonian), Row::Fixed)?;
                self.first_mechanical.get_or_insert(name.span);
                self.hamiltonians.push((name.text, hamiltonian));
                let (first, count) = (self.variables.len(), variables.len());
                for (position, variable) in variables.iter().enumerate() {
                    let conjugate = first + (position + count / 2) % count;
                    self.variable(
                        label(variable)?,
                        Rate::Canonical {
                            hamiltonian,
                            conjugate,
                        },
                    )?;
                }
            }
            Statement::Generating(name, variables, code) => {
                self.generating(label(name)?, variables, formula(code))?
            }
            Statement::Global(direction, condition, assignments) => {
                let assignments = assignments
                    .iter()
                    .map(|(name, code)| Ok((label(name)?, formula(code))));
                self.globals.push(Global {
                    direction: *direction,
                    condition: formula(condition),
                    assignments: assignments.collect::<Result<_, Fault>>()?,
                });
            }
            Statement::Symmetry(name, assignments) => {
                for (variable, code) in assignments {
                    self.symmetries
                        .push((label(name)?, label(variable)?, formula(code)));
                }
            }
            Statement::FormulaTable(name, codes) => {
                let table = Table::Formula(Box::new(codes.each_ref().map(formula)));
                self.function(label(name)?, Function::Table(table))?;
            }
            Statement::FileTable(name, file) => {
                let table = Table::read(
                    &folder.join(&*file.at(index)?),
                    file.span,
                    &mut self.table_points,
                )?;
                self.function(label(name)?, Function::Table(table))?;
            }
            Statement::Special(name, kind, arguments) => {
                self.function(
                    label(name)?,
                    Function::Special(kind.clone(), arguments.clone(), index),
                )?;
            }
            Statement::Discrete(discrete) => self.discrete = *discrete,
            Statement::InitialTime(code) => self.initial_time = Some(formula(code)),
            Statement::Fold(name) => self.angles.push((label(name)?, None)),
            Statement::FoldPeriod(code) => self.fold_period = Some(formula(code)),
        }
        Ok(())
    }

    fn definition(&mut self, role: Role, label: Label, formula: Formula) -> Result<(), Fault> {
        match role {
            Role::Parameter => {
                let symbol = Symbol::Parameter(self.parameters.len());
                self.value(&label, Value::Symbol(symbol), Row::Constants)?;
                self.parameters.push((label, formula));
            }
            Role::Constant | Role::Fixed => {
                let row = if role == Role::Fixed {
                    Row::Fixed
                } else {
                    Row::Constants
                };
                let value = Value::Formula(self.names.keep(formula));
                self.value(&label, value, row)?;
            }
            Role::Rate => {
                self.first_derivative.get_or_insert(label.span);
                self.variable(label, Rate::Formula(formula))?;
            }
            Role::NextValue => {
                self.first_difference.get_or_insert(label.span);
                self.variable(label, Rate::Formula(formula))?;
            }
            Role::Acceleration => {
                self.first_mechanical.get_or_insert(label.span);
                let velocity = Label {
                    text: format!("{}'", label.text),
                    span: label.span,
                };
                self.variable(label, Rate::Velocity)?;
                self.variable(velocity, Rate::Formula(formula))?;
            }
            Role::Aux | Role::Conserved => {
                let position = self.names.keep(formula);
                let is_new = self.names.outputs.insert(&label.text, position);
                match role {
                    Role::Aux => self.aux.push((label.text, position)),
                    _ if is_new => self.conserved.push((label.text, position)),
                    _ => return Err(label.taken()),
                }
            }
            Role::Initial => self.initial.push((label, formula)),
            Role::Angle => self.angles.push((label, Some(formula))),
            Role::ForcingPeriod => self.forcing_period = Some(formula),
        }
        Ok(())
    }

    pub fn variable(&mut self, label: Label, rate: Rate) -> Result<(), Fault> {
        let symbol = Symbol::State(self.variables.len());
        self.value(&label, Value::Symbol(symbol), Row::States)?;
        self.variables.push((label, rate));
        Ok(())
    }

    pub fn value(&mut self, label: &Label, value: Value, row: Row) -> Result<(), Fault> {
        if label.text == "t" {
            return Err(label.span.fault("`t` is the time, and cannot be defined"));
        }
        if self.names.insert(&label.text, value, row) {
            Ok(())
        } else {
            Err(label.taken())
        }
    }

    fn function(&mut self, label: Label, function: Function) -> Result<(), Fault> {
        if !self
            .names
            .functions
            .insert(&label.text, self.names.bodies.len())
        {
            return Err(label.taken());
        }
        self.names.bodies.push(function);
        Ok(())
    }
}
