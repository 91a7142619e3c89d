//! The grammar of formulas, with XPPAUT's precedence.
//!
//! There are three levels, each read from left to right: `+ - |`, then `* / &` and signs, then
//! `^` together with the comparisons.

use super::cursor::{Cursor, is_name_part};
use super::limits;
use super::source::{Fault, Span};
use super::syntax::{Code, Name, Operator, Step};

/// Longer spellings come before their prefixes.
const OPERATORS: [(&str, Operator, u8); 16] = [
    ("+", Operator::Add, 0),
    ("-", Operator::Subtract, 0),
    ("**", Operator::Power, 2),
    ("*", Operator::Multiply, 1),
    ("/", Operator::Divide, 1),
    ("^", Operator::Power, 2),
    ("<=", Operator::LessOrEqual, 2),
    ("<", Operator::Less, 2),
    (">=", Operator::GreaterOrEqual, 2),
    (">", Operator::Greater, 2),
    ("==", Operator::Equal, 2),
    ("!=", Operator::Unequal, 2),
    ("||", Operator::Or, 0),
    ("|", Operator::Or, 0),
    ("&&", Operator::And, 1),
    ("&", Operator::And, 1),
];

/// What one pair of parentheses holds, to notice where XPPAUT's reading is not the usual one.
#[derive(Default)]
struct Mixture {
    arithmetic: bool,
    logic: bool,
    power_tower: bool,
}

impl Cursor<'_> {
    pub fn formula(&mut self) -> Result<Code, Fault> {
        self.peek();
        let start = self.position;
        let mut steps = Vec::new();
        self.expression(&mut steps)?;
        Ok(Code {
            steps: steps.into(),
            span: self.since(start),
        })
    }

    /// A formula that is all of the remaining text.
    pub fn lone_formula(&mut self, allow_equation: bool) -> Result<Code, Fault> {
        let start = self.position;
        let mut steps = Vec::new();
        self.expression(&mut steps)?;
        if allow_equation && self.eat("=") {
            self.expression(&mut steps)?;
            steps.push(Step::Operator(Operator::Subtract));
        }
        if !self.rest().trim().is_empty() {
            return Err(self.expected("an operator"));
        }
        Ok(Code {
            steps: steps.into(),
            span: self.since(start),
        })
    }

    fn expression(&mut self, steps: &mut Vec<Step>) -> Result<(), Fault> {
        self.peek();
        let start = self.position;
        if self.depth > limits::NESTING {
            let message = format!("parentheses nest more than {} deep", limits::NESTING);
            return Err(Span {
                start,
                end: start + 1,
            }
            .fault(message));
        }
        self.depth += 1;
        let mut mixture = Mixture::default();
        self.level(0, steps, &mut mixture)?;
        self.depth -= 1;
        if mixture.arithmetic && mixture.logic {
            let message = "as in XPPAUT, comparisons bind like `^`, `&` like `*` and `|` like `+`, \
                           so that a+b>c means a+(b>c)";
            self.warn(
                self.since(start)
                    .fault(message)
                    .help("add parentheses to say what is meant"),
            );
        } else if mixture.power_tower {
            let message = "as in XPPAUT, a^b^c means (a^b)^c";
            self.warn(
                self.since(start)
                    .fault(message)
                    .help("add parentheses to say what is meant"),
            );
        }
        Ok(())
    }

    /// Operands joined by the operators of level 0 or 1.
    fn level(
        &mut self,
        level: u8,
        steps: &mut Vec<Step>,
        mixture: &mut Mixture,
    ) -> Result<(), Fault> {
        let mut pending = None;
        loop {
            match level {
                0 => self.level(1, steps, mixture)?,
                _ => self.powers(steps, mixture)?,
            }
            steps.extend(pending.map(Step::Operator));
            pending = self.operator(level);
            match pending {
                Some(Operator::And | Operator::Or) => mixture.logic = true,
                Some(_) => mixture.arithmetic = true,
                None => return Ok(()),
            }
        }
    }

    /// Signs, then operands joined by the operators of level 2.
    fn powers(&mut self, steps: &mut Vec<Step>, mixture: &mut Mixture) -> Result<(), Fault> {
        let negative = self.signs();
        let not = self.eat_word("not");
        self.operand(steps)?;
        let mut previous = None;
        while let Some(operator) = self.operator(2) {
            match (previous, operator) {
                (Some(Operator::Power), Operator::Power) => mixture.power_tower = true,
                (Some(Operator::Power) | None, _) => {}
                (Some(_), _) => mixture.arithmetic = true,
            }
            mixture.logic |= operator != Operator::Power;
            let negative = self.signs();
            self.operand(steps)?;
            steps.extend(negative.then_some(Step::Negate));
            steps.push(Step::Operator(operator));
            previous = Some(operator);
        }
        steps.extend(not.then_some(Step::Not));
        steps.extend(negative.then_some(Step::Negate));
        mixture.arithmetic |= negative;
        Ok(())
    }

    /// Passes any signs, and says whether they make a minus.
    fn signs(&mut self) -> bool {
        let mut negative = false;
        while let Some(sign @ ('+' | '-')) = self.peek() {
            negative ^= sign == '-';
            self.position += 1;
        }
        negative
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let start = self.position;
        if self.eat(word) && !self.rest().starts_with(|c| is_name_part(c) || c == '[') {
            return true;
        }
        self.position = start;
        false
    }

    fn operator(&mut self, level: u8) -> Option<Operator> {
        self.peek();
        let rest = self.rest();
        let &(text, operator, found) =
            OPERATORS.iter().find(|(text, ..)| rest.starts_with(text))?;
        (found == level).then(|| {
            self.position += text.len();
            operator
        })
    }

    fn operand(&mut self, steps: &mut Vec<Step>) -> Result<(), Fault> {
        match self.peek() {
            Some('0'..='9' | '.') => steps.push(Step::Number(self.number()?)),
            Some('(') => self.parenthesized(steps)?,
            Some('[') => steps.push(Step::Name(self.word(|_| false)?)),
            _ if self.at_name() => {
                let name = self.name()?;
                let integral = name
                    .text
                    .get(..3)
                    .is_some_and(|s| s.eq_ignore_ascii_case("int"))
                    && self.peek() == Some('{')
                    && matches!(name.text.as_bytes().get(3), None | Some(b'['));
                if integral {
                    return Err(name.span.unsupported("Volterra integrals"));
                } else if self.peek() == Some('(') {
                    self.call(name, steps)?;
                } else {
                    steps.push(Step::Name(name));
                }
            }
            _ => return Err(self.expected("a number, a name or `(`")),
        }
        Ok(())
    }

    fn parenthesized(&mut self, steps: &mut Vec<Step>) -> Result<(), Fault> {
        let opening = self.open()?;
        self.expression(steps)?;
        self.close(opening)
    }

    fn open(&mut self) -> Result<Span, Fault> {
        self.expect("(")?;
        Ok(self.since(self.position - 1))
    }

    fn close(&mut self, opening: Span) -> Result<(), Fault> {
        if self.eat(")") {
            Ok(())
        } else if self.at_line_end() {
            Err(opening.fault("this `(` is never closed"))
        } else {
            Err(self.expected("an operator or `)`"))
        }
    }

    /// `keyword(formula)`.
    fn clause(&mut self, keyword: &str) -> Result<Code, Fault> {
        self.expect(keyword)?;
        let opening = self.open()?;
        let code = self.formula()?;
        self.close(opening)?;
        Ok(code)
    }

    fn call(&mut self, name: Name, steps: &mut Vec<Step>) -> Result<(), Fault> {
        let is = |keyword: &str| name.text.eq_ignore_ascii_case(keyword);
        if is("if") {
            self.parenthesized(steps)?;
            let branches = (self.clause("then")?, self.clause("else")?);
            steps.push(Step::If(Box::new(branches)));
            return Ok(());
        }
        let opening = self.open()?;
        let shifted = is("shift").then(|| self.name()).transpose()?;
        if shifted.is_some() {
            self.expect(",")?;
        }
        let mut count = 0;
        while count == 0 || (shifted.is_none() && self.eat(",")) {
            self.expression(steps)?;
            count += 1;
        }
        self.close(opening)?;
        steps.push(match shifted {
            Some(first) => Step::Shift(first),
            None if is("sum") && count == 2 => Step::Sum(self.clause("of")?),
            None => Step::Call(name, count),
        });
        Ok(())
    }
}
