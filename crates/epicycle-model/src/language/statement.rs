//! The grammar of lines.

use epicycle_kernel::DoubleDouble;

use super::cursor::Cursor;
use super::limits;
use super::source::{Fault, Span};
use super::syntax::{Code, Group, Name, Role, Statement, Step};

const KEYWORDS: [&str; 17] = [
    "par",
    "number",
    "init",
    "aux",
    "global",
    "table",
    "special",
    "set",
    "bdry",
    "only",
    "done",
    "conserved",
    "hamiltonian",
    "generating",
    "symmetry",
    "angle",
    "forcing",
];

struct Parser<'a, 'b> {
    cursor: &'a mut Cursor<'b>,
    groups: Vec<Group>,
    /// Whether the last group is a `%[a..b]` block that is still open.
    in_block: bool,
    /// Whether the last group's range came from this line, and so holds for the rest of it.
    in_array_line: bool,
    count: usize,
}

pub fn parse(cursor: &mut Cursor) -> Result<Vec<Group>, Fault> {
    let mut parser = Parser {
        cursor,
        groups: Vec::new(),
        in_block: false,
        in_array_line: false,
        count: 0,
    };
    while parser.cursor.peek().is_some() {
        parser.in_array_line = false;
        parser.line()?;
        parser.cursor.range = None;
        parser.cursor.skip_line();
    }
    Ok(parser.groups)
}

impl Parser<'_, '_> {
    fn push(&mut self, statement: Statement) -> Result<(), Fault> {
        let range = self.cursor.range.take();
        if let (true, Some((_, span))) = (self.in_block, &range) {
            return Err(span.fault("a range cannot be used inside a `%[..]` block"));
        }
        self.in_array_line |= range.is_some();
        let continues = |last: &Group| self.in_block || self.in_array_line || last.range.is_none();
        if range.is_some() || !self.groups.last().is_some_and(continues) {
            self.groups.push(Group {
                range,
                statements: Vec::new(),
            });
        }
        let last = self.groups.len() - 1;
        let group = &mut self.groups[last];
        group.statements.push(statement);
        let here = self.cursor.since(self.cursor.position);
        let (repeats, span) = group
            .range
            .clone()
            .map_or((1, here), |(r, span)| (r.count(), span));
        self.count += repeats;
        if self.count > limits::STATEMENTS {
            let limit = limits::STATEMENTS;
            return Err(span.fault(format!("the model has more than {limit} statements")));
        }
        Ok(())
    }

    fn line(&mut self) -> Result<(), Fault> {
        let cursor = &mut *self.cursor;
        let start = cursor.position;
        match cursor.peek() {
            Some('\n' | '#' | '"' | '\'' | '“') => return Ok(()),
            Some('%') => return self.block(),
            Some('@') => return self.options(),
            Some('!') => {
                cursor.position += 1;
                let name = cursor.name()?;
                self.define(Role::Constant, name)?;
            }
            Some('0'..='9') => {
                cursor.take_while(|c| c.is_ascii_digit());
                let span = cursor.since(start);
                return Err(match cursor.peek() {
                    Some('=') => span.unsupported("algebraic constraints (DAEs)"),
                    Some('\n') if self.count == 0 => {
                        span.unsupported("files in XPPAUT's old, counted format")
                    }
                    _ => span.fault("a statement cannot start with a number"),
                });
            }
            _ => {
                let name = cursor.name()?;
                let spaced = cursor.rest().starts_with([' ', '\t']);
                match cursor.peek() {
                    Some('=' | '\'' | '/') => self.equation(name)?,
                    Some('(')
                        if !spaced
                            || cursor
                                .rest()
                                .lines()
                                .next()
                                .is_some_and(|line| line.contains('=')) =>
                    {
                        self.equation(name)?
                    }
                    _ => self.command(name)?,
                }
            }
        }
        self.cursor.eat(";");
        if self.cursor.at_line_end() {
            return Ok(());
        }
        let implicit = self.cursor.at_name() || self.cursor.peek() == Some('(');
        let fault = self.cursor.expected("an operator or the end of the line");
        Err(if implicit {
            fault.help("a product needs `*`")
        } else {
            fault
        })
    }

    /// `%[a..b]` opens a block. Any other line that starts with `%` closes it, or is a comment.
    fn block(&mut self) -> Result<(), Fault> {
        self.cursor.position += 1;
        let line = self.cursor.rest().lines().next().unwrap_or_default();
        self.in_block = self.cursor.peek() == Some('[')
            && line.split(']').next().is_some_and(|s| s.contains(".."));
        if self.in_block {
            self.cursor.brackets()?;
            self.groups.push(Group {
                range: self.cursor.range.take(),
                statements: Vec::new(),
            });
        }
        Ok(())
    }

    /// `= formula`.
    fn define(&mut self, role: Role, name: Name) -> Result<(), Fault> {
        self.cursor.expect("=")?;
        let code = self.cursor.formula()?;
        self.push(Statement::Define(role, name, code))
    }

    /// A line that starts with the name that it defines.
    fn equation(&mut self, mut name: Name) -> Result<(), Fault> {
        let cursor = &mut *self.cursor;
        if cursor.eat_all(&["(", "0", ")"]) {
            return self.define(Role::Initial, name);
        }
        if cursor.eat_all(&["(", "t", "+", "1", ")"]) {
            return self.define(Role::NextValue, name);
        }
        if cursor.eat("(") {
            let arguments = self.names(")")?;
            self.cursor.expect("=")?;
            let body = self.cursor.formula()?;
            return self.push(Statement::Function(name, arguments.into(), body));
        }
        if name.text.len() > 1 && name.text.starts_with(['d', 'D']) && cursor.eat_all(&["/", "dt"])
        {
            name.text = name.text[1..].into();
            return self.define(Role::Rate, name);
        }
        let bare = name.text.trim_end_matches('\'');
        let role = match name.text.len() - bare.len() + cursor.take_while(|c| c == '\'').len() {
            0 => Role::Fixed,
            1 => Role::Rate,
            2 => Role::Acceleration,
            _ => return Err(name.span.unsupported("equations of third or higher order")),
        };
        name.text = bare.into();
        self.define(role, name)
    }

    /// Names with commas between them, and then `closing`.
    fn names(&mut self, closing: &str) -> Result<Vec<Name>, Fault> {
        let mut names = vec![self.cursor.name()?];
        while self.cursor.eat(",") {
            names.push(self.cursor.name()?);
        }
        self.cursor.expect(closing)?;
        Ok(names)
    }

    /// A line that starts with a keyword. XPPAUT looks only at its first letter or two.
    fn command(&mut self, keyword: Name) -> Result<(), Fault> {
        let word = keyword.text.to_lowercase();
        let span = keyword.span;
        let zero = Some(DoubleDouble::ZERO);
        match (word.as_str(), word.as_bytes()) {
            ("conserved", _) => self.list(Role::Conserved, None),
            ("hamiltonian", _) => self.canonical("a Hamiltonian", Statement::Hamiltonian),
            ("generating", _) => self.canonical("a generating function", Statement::Generating),
            ("symmetry", _) => {
                let name = self.cursor.name()?;
                let assignments = self.assignments()?;
                self.push(Statement::Symmetry(name, assignments))
            }
            ("angle" | "angles", _) => self.list(Role::Angle, Some(DoubleDouble::PI * 2.0)),
            ("forcing", _) => {
                self.cursor.expect("period")?;
                self.define(Role::ForcingPeriod, keyword)
            }
            (_, [b'p', ..]) => self.list(Role::Parameter, zero),
            (_, [b'n'] | [b'n', b'u', ..]) => self.list(Role::Constant, zero),
            (_, [b'i'] | [b'i', b'n' | b'c', ..]) => self.list(Role::Initial, zero),
            (_, [b'a'] | [b'a', b'u', ..]) => self.list(Role::Aux, None),
            (_, [b'g'] | [b'g', b'l', ..]) => self.global(),
            (_, [b't'] | [b't', b'a', ..]) => self.table(),
            (_, [b's', b'p', ..]) => self.special(),
            (_, [b'b', ..] | [b's'] | [b's', b'e', ..] | [b'o', b'n', ..]) => self.ignore(),
            (_, [b'o'] | [b'o', b'p', ..]) => {
                self.cursor
                    .warn(span.fault("the file of options is not read"));
                self.ignore()
            }
            (_, [b'w'] | [b'w', b'i', ..]) => Err(span.unsupported("Wiener processes (noise)")),
            (_, [b'm'] | [b'm', b'a', ..]) => Err(span.unsupported("Markov processes (noise)")),
            (_, [b'v'] | [b'v', b'o', ..]) => Err(span.unsupported("Volterra equations")),
            (_, [b's', b'o', ..]) => Err(span.unsupported("algebraic constraints (DAEs)")),
            (_, [b'e', b'x', ..]) => {
                Err(span.unsupported("calls to compiled libraries (`export`)"))
            }
            _ => Err(span
                .fault(format!(
                    "`{}` is not a keyword, and no `=` follows it",
                    keyword.text
                ))
                .suggest(&word, KEYWORDS)),
        }
    }

    /// Boundary conditions, named sets and the choice of output do not change the equations.
    fn ignore(&mut self) -> Result<(), Fault> {
        self.cursor.take_while(|c| c != '\n');
        Ok(())
    }

    /// `name=value` items, separated by commas or blanks. With a `default`, values are optional.
    fn list(&mut self, role: Role, default: Option<DoubleDouble>) -> Result<(), Fault> {
        loop {
            let name = match role {
                Role::Aux if self.cursor.at_name() => {
                    self.cursor.word(|c| !c.is_whitespace() && c != '=')?
                }
                _ => self.cursor.name()?,
            };
            if role == Role::Initial {
                self.cursor.eat_all(&["(", "0", ")"]);
            }
            match default {
                Some(value) if self.cursor.peek() != Some('=') => {
                    let code = number(value, name.span);
                    self.push(Statement::Define(role, name, code))?;
                }
                _ => self.define(role, name)?,
            }
            let touching = self.cursor.touches_letter();
            while self.cursor.eat(",") || self.cursor.eat(";") {}
            if self.cursor.at_line_end() || touching {
                return Ok(());
            }
        }
    }

    /// `H(q1, q2; p1, p2) = formula`, after `hamiltonian` or `generating`.
    fn canonical(
        &mut self,
        what: &str,
        statement: fn(Name, Vec<Name>, Code) -> Statement,
    ) -> Result<(), Fault> {
        let name = self.cursor.name()?;
        self.cursor.expect("(")?;
        let mut variables = self
            .names(";")
            .map_err(|fault| fault.help(format!("write {}(q1, q2; p1, p2) = ...", name.text)))?;
        let momenta = self.names(")")?;
        if momenta.len() != variables.len() {
            return Err(name
                .span
                .fault(format!("{what} needs as many momenta as coordinates")));
        }
        variables.extend(momenta);
        self.cursor.expect("=")?;
        let code = self.cursor.formula()?;
        self.push(statement(name, variables, code))
    }

    /// `global direction condition {name=formula; ...}`.
    fn global(&mut self) -> Result<(), Fault> {
        let cursor = &mut *self.cursor;
        let directions = [("-1", -1), ("+1", 1), ("1", 1), ("0", 0)];
        let Some((_, direction)) = directions.into_iter().find(|(text, _)| cursor.eat(text)) else {
            return Err(cursor.expected("a direction: 1, -1 or 0"));
        };
        let braced = cursor.eat("{");
        let condition = cursor.formula()?;
        if braced {
            cursor.expect("}")?;
        }
        let assignments = self.assignments()?;
        self.push(Statement::Global(direction, condition, assignments))
    }

    /// `{name=formula; ...}`.
    fn assignments(&mut self) -> Result<Vec<(Name, Code)>, Fault> {
        let cursor = &mut *self.cursor;
        cursor.expect("{")?;
        let mut assignments = Vec::new();
        while !cursor.eat("}") {
            let name = cursor.name()?;
            cursor.expect("=")?;
            assignments.push((name, cursor.formula()?));
            if !cursor.eat(";") && !cursor.eat(",") && cursor.peek() != Some('}') {
                return Err(cursor.expected("`;` or `}`"));
            }
        }
        Ok(assignments)
    }

    /// `table name file`, or `table name % points first last formula`.
    fn table(&mut self) -> Result<(), Fault> {
        let cursor = &mut *self.cursor;
        let name = cursor.name()?;
        if cursor.eat("@") {
            return Err(name.span.unsupported("two-dimensional tables"));
        }
        if !cursor.eat("%") {
            if cursor.at_line_end() {
                return Err(cursor.expected("a file name or `%`"));
            }
            let file = cursor.word(|c| !c.is_whitespace())?;
            return self.push(Statement::FileTable(name, file));
        }
        let codes = [
            self.word_formula()?,
            self.word_formula()?,
            self.word_formula()?,
            self.cursor.formula()?,
        ];
        self.push(Statement::FormulaTable(name, Box::new(codes)))
    }

    /// A formula that ends at the next blank or comma.
    fn word_formula(&mut self) -> Result<Code, Fault> {
        self.cursor.peek();
        let start = self.cursor.position;
        self.cursor.take_while(|c| !c.is_whitespace() && c != ',');
        self.cursor.back_to(start).lone_formula(false)
    }

    /// `special name=kind(arguments)`.
    fn special(&mut self) -> Result<(), Fault> {
        let cursor = &mut *self.cursor;
        let name = cursor.name()?;
        cursor.expect("=")?;
        let kind = cursor.name()?;
        super::special::check_kind(&kind)?;
        cursor.expect("(")?;
        let mut arguments = vec![cursor.formula()?];
        while cursor.eat(",") {
            arguments.push(cursor.formula()?);
        }
        cursor.expect(")")?;
        self.push(Statement::Special(name, kind, arguments))
    }

    /// `@ key=value, ...`. All but four options concern XPPAUT's windows and integrators.
    fn options(&mut self) -> Result<(), Fault> {
        let separator = |c: char| matches!(c, ',' | ' ' | '\t' | '@');
        let content = |c: char| c != '\n' && !separator(c);
        loop {
            self.cursor.take_while(separator);
            if self.cursor.at_line_end() {
                return Ok(());
            }
            let key = self
                .cursor
                .take_while(|c| content(c) && c != '=')
                .to_lowercase();
            if !self.cursor.eat("=") {
                continue;
            }
            self.cursor.peek();
            let statement = match key.as_str() {
                "t0" => Statement::InitialTime(self.word_formula()?),
                "tor_per" => Statement::FoldPeriod(self.word_formula()?),
                "fold" => Statement::Fold(self.cursor.name()?),
                _ => {
                    let value = self.cursor.take_while(content);
                    if !key.starts_with("meth") {
                        continue;
                    }
                    Statement::Discrete(value.starts_with(['d', 'D']))
                }
            };
            self.push(statement)?;
        }
    }
}

pub fn number(value: DoubleDouble, span: Span) -> Code {
    Code {
        steps: vec![Step::Number(value)].into(),
        span,
    }
}
