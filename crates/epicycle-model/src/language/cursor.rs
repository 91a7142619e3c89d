//! The parser's position in the text, and the reading of names and numbers.

use std::ops::RangeInclusive;

use epicycle_kernel::DoubleDouble;

use super::limits;
use super::source::{Fault, Span};
use super::syntax::Name;

pub struct Cursor<'a> {
    text: &'a str,
    pub position: usize,
    /// Parentheses now open.
    pub depth: usize,
    /// The last `[a..b]` read, until a statement takes it.
    pub range: Option<(RangeInclusive<i64>, Span)>,
    pub warnings: Vec<Fault>,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str, position: usize) -> Self {
        Self {
            text,
            position,
            depth: 0,
            range: None,
            warnings: Vec::new(),
        }
    }

    /// A cursor over the text from `start` to here.
    pub fn back_to(&self, start: usize) -> Self {
        Self::new(&self.text[..self.position], start)
    }

    /// Whether a letter follows with no blank before it.
    pub fn touches_letter(&self) -> bool {
        self.rest().starts_with(char::is_alphabetic)
            && !self.text[..self.position].ends_with([' ', '\t'])
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// The next character that is not blank. The cursor stops before it.
    pub fn peek(&mut self) -> Option<char> {
        self.take_while(|c| matches!(c, ' ' | '\t' | '\x0b' | '\x0c'));
        self.rest().chars().next()
    }

    /// Whether nothing but a comment is left on the line.
    pub fn at_line_end(&mut self) -> bool {
        matches!(self.peek(), None | Some('\n' | '#' | '%'))
    }

    pub fn skip_line(&mut self) {
        self.position += self
            .rest()
            .find('\n')
            .map_or(self.rest().len(), |end| end + 1);
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    /// Passes `token`, in any case, if it is next.
    pub fn eat(&mut self, token: &str) -> bool {
        self.peek();
        let found = self
            .rest()
            .get(..token.len())
            .is_some_and(|s| s.eq_ignore_ascii_case(token));
        if found {
            self.position += token.len();
        }
        found
    }

    /// Passes all of `tokens`, or none.
    pub fn eat_all(&mut self, tokens: &[&str]) -> bool {
        let start = self.position;
        let found = tokens.iter().all(|token| self.eat(token));
        if !found {
            self.position = start;
        }
        found
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Fault> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{token}`")))
        }
    }

    pub fn expected(&mut self, what: &str) -> Fault {
        if self.at_line_end() && self.peek() != Some('%') {
            let here = self.since(self.position);
            return here.fault(format!("expected {what}, but the line ends"));
        }
        let start = self.position;
        let word = self.rest().chars().take_while(|&c| is_name_part(c)).count();
        let found: String = self.rest().chars().take(word.clamp(1, 40)).collect();
        let span = Span {
            start,
            end: start + found.len(),
        };
        let shown = if word == 0 && found.contains(char::is_control) {
            found.escape_debug().to_string()
        } else {
            found
        };
        span.fault(format!("expected {what}, but found `{shown}`"))
    }

    /// From `start` to the cursor, without trailing blanks.
    pub fn since(&self, start: usize) -> Span {
        let end = start + self.text[start..self.position].trim_end().len();
        Span { start, end }
    }

    pub fn warn(&mut self, warning: Fault) {
        if self.warnings.len() < limits::WARNINGS {
            self.warnings.push(warning);
        }
    }

    pub fn at_name(&mut self) -> bool {
        self.peek().is_some_and(|c| c.is_alphabetic() || c == '_')
    }

    /// A name with its indices and primes.
    pub fn name(&mut self) -> Result<Name, Fault> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        self.word(is_name_part)
    }

    /// Characters that `part` accepts, mixed with indices, and then primes.
    pub fn word(&mut self, part: impl Fn(char) -> bool) -> Result<Name, Fault> {
        self.peek();
        let start = self.position;
        loop {
            self.take_while(|c| c != '[' && part(c));
            if !self.rest().starts_with('[') {
                break;
            }
            self.brackets()?;
        }
        self.take_while(|c| c == '\'');
        let (text, span) = (&self.text[start..self.position], self.since(start));
        if text.len() > limits::NAME && text.chars().count() > limits::NAME {
            return Err(span.fault(format!(
                "a name may have at most {} characters",
                limits::NAME
            )));
        }
        Ok(Name {
            text: text.into(),
            span,
        })
    }

    /// Passes `[...]`, and notes it if it is a range.
    pub fn brackets(&mut self) -> Result<(), Fault> {
        let start = self.position;
        self.expect("[")?;
        let inside = self.take_while(|c| !matches!(c, '[' | ']' | '\n'));
        if !self.eat("]") {
            let unclosed = Span {
                start,
                end: start + 1,
            }
            .fault("this `[` is never closed");
            // Some of XPPAUT's own examples end a line with `[j`.
            if inside.trim() != "j" || !self.at_line_end() {
                return Err(unclosed);
            }
            self.warn(unclosed);
        }
        let Some((first, last)) = inside.split_once("..") else {
            return Ok(());
        };
        let span = self.since(start);
        let (Ok(first), Ok(last)) = (first.trim().parse::<i64>(), last.trim().parse::<i64>())
        else {
            return Err(span.fault("a range needs two whole numbers, as in [1..10]"));
        };
        if last < first {
            return Err(span.fault("a range must not end before it starts"));
        }
        if last.abs_diff(first) >= limits::ARRAY as u64 {
            return Err(span.fault(format!(
                "an array may have at most {} elements",
                limits::ARRAY
            )));
        }
        if self
            .range
            .as_ref()
            .is_some_and(|(range, _)| *range != (first..=last))
        {
            return Err(span.fault("a statement may have only one range"));
        }
        self.range = Some((first..=last, span));
        Ok(())
    }

    /// A number without a sign, to double-double precision.
    pub fn number(&mut self) -> Result<DoubleDouble, Fault> {
        let start = self.position;
        let digits = self.take_while(|c| c.is_ascii_digit() || c == '.');
        let mut exponent = "0";
        if let [b'e' | b'E' | b'd' | b'D', tail @ ..] = self.rest().as_bytes()
            && let [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] = tail
        {
            let first = self.position + 1;
            self.position += 2;
            self.take_while(|c| c.is_ascii_digit());
            exponent = &self.text[first..self.position];
        }
        let span = self.since(start);
        if span.end - span.start > limits::NAME {
            return Err(span.fault(format!("a number may have at most {} digits", limits::NAME)));
        }
        match short_decimal(digits, exponent)
            .or_else(|| format!("{digits}e{exponent}").parse().ok())
        {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(span.fault("this number is too large")),
            None => Err(span.fault(format!("`{digits}` is not a number"))),
        }
    }
}

pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.')
}

/// The common case, a hundred times faster than the general one: digits and power of ten are both
/// exact in `f64`, so one fused multiply-add gives the rounding error of their product or quotient.
fn short_decimal(digits: &str, exponent: &str) -> Option<DoubleDouble> {
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if !(1..=15).contains(&(whole.len() + fraction.len())) || fraction.contains('.') {
        return None;
    }
    let exponent = i32::from(exponent.parse::<i8>().ok()?) - fraction.len() as i32;
    if exponent.abs() > 22 {
        return None;
    }
    let digits = whole.bytes().chain(fraction.bytes());
    let value = digits.fold(0.0, |value, digit| value * 10.0 + f64::from(digit - b'0'));
    let power = (0..exponent.abs()).fold(1.0_f64, |power, _| power * 10.0);
    Some(if exponent < 0 {
        let hi = value / power;
        DoubleDouble::new(hi, (-hi).mul_add(power, value) / power)
    } else {
        let hi = value * power;
        DoubleDouble::new(hi, value.mul_add(power, -hi))
    })
}
