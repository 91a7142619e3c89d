//! What the parser produces.

use std::borrow::Cow;
use std::ops::RangeInclusive;
use std::sync::Arc;

use epicycle_kernel::DoubleDouble;

use super::source::{Fault, Span};

/// A name as written. It may hold indices, as in `u[j-1]`, or be one alone.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Box<str>,
    pub span: Span,
}

impl Name {
    /// The name with its indices written out for `j = index`.
    pub fn at(&self, index: Option<i64>) -> Result<Cow<'_, str>, Fault> {
        let mut pieces = self.text.split('[');
        let head = pieces.next().unwrap_or_default();
        let mut name = Cow::Borrowed(head);
        for piece in pieces {
            let (inside, tail) = piece.split_once(']').unwrap_or((piece, ""));
            let number = self.index(inside, index)?.to_string();
            name.to_mut().extend([&number, tail]);
        }
        Ok(name)
    }

    /// The value of the text between brackets: a range, or sums and products of `j` and integers.
    pub fn index(&self, inside: &str, index: Option<i64>) -> Result<i64, Fault> {
        let j = || {
            index.ok_or_else(|| {
                let fault = self.span.fault("`j` has no value outside an array");
                fault.help("give the statement a range, as in x[1..10]' = ...")
            })
        };
        if inside.contains("..") {
            return j();
        }
        let invalid = || {
            let fault = self.span.fault(format!("`[{inside}]` is not an index"));
            fault.help("an index adds, subtracts and multiplies `j` and whole numbers")
        };
        let (mut total, mut sign) = (0_i64, 1);
        for (position, piece) in inside.split_inclusive(['+', '-']).enumerate() {
            let term = piece.trim_end_matches(['+', '-']).trim();
            if position > 0 || !term.is_empty() {
                let mut product: i64 = sign;
                for factor in term.split('*').map(str::trim) {
                    let value = match factor {
                        "j" | "J" => j()?,
                        _ => factor.parse().map_err(|_| invalid())?,
                    };
                    product = product.checked_mul(value).ok_or_else(invalid)?;
                }
                total = total.checked_add(product).ok_or_else(invalid)?;
            }
            sign = if piece.ends_with('-') { -1 } else { 1 };
        }
        if inside.trim().is_empty() || inside.ends_with(['+', '-']) {
            return Err(invalid());
        }
        Ok(total)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Or,
    Multiply,
    Divide,
    And,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
}

/// One step of a formula in postfix order: it pops its operands and pushes its value.
#[derive(Debug)]
pub enum Step {
    Number(DoubleDouble),
    Name(Name),
    Negate,
    Not,
    Operator(Operator),
    /// A function and its number of arguments.
    Call(Name, usize),
    /// Pops the distance from the name.
    Shift(Name),
    /// Pops the limits of `i'`.
    Sum(Code),
    /// Pops the condition.
    If(Box<(Code, Code)>),
}

/// A formula. Being flat, it nests no deeper than its sums and conditionals.
#[derive(Clone, Debug)]
pub struct Code {
    pub steps: Arc<Vec<Step>>,
    pub span: Span,
}

impl Code {
    /// The name that is the whole formula, if there is one.
    pub fn as_name(&self) -> Option<&Name> {
        match self.steps.as_slice() {
            [Step::Name(name)] => Some(name),
            _ => None,
        }
    }
}

/// What `name = formula` declares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Parameter,
    /// `number`, or a derived parameter.
    Constant,
    Fixed,
    Initial,
    Rate,
    /// `x(t+1)`.
    NextValue,
    /// `x''`.
    Acceleration,
    Aux,
    Conserved,
    /// The formula is the period.
    Angle,
    ForcingPeriod,
}

#[derive(Debug)]
pub enum Statement {
    Define(Role, Name, Code),
    Function(Name, Arc<[Name]>, Code),
    /// Its coordinates, then as many momenta.
    Hamiltonian(Name, Vec<Name>, Code),
    /// A twist map's generating function, with the same lists.
    Generating(Name, Vec<Name>, Code),
    /// Direction, condition and assignments.
    Global(i32, Code, Vec<(Name, Code)>),
    /// Its name, and the variables that it changes.
    Symmetry(Name, Vec<(Name, Code)>),
    /// Number of points, first and last abscissa, and the formula in `t`.
    FormulaTable(Name, Box<[Code; 4]>),
    FileTable(Name, Name),
    /// The kind of sum, and its arguments.
    Special(Name, Name, Vec<Code>),
    Discrete(bool),
    InitialTime(Code),
    Fold(Name),
    FoldPeriod(Code),
}

/// Statements that are repeated together for each `j` in a range, or else hold once.
#[derive(Debug, Default)]
pub struct Group {
    pub range: Option<(RangeInclusive<i64>, Span)>,
    pub statements: Vec<Statement>,
}
