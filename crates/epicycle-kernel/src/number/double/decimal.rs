//! Double-double numbers to and from text, through exact decimal addition.

use std::fmt;
use std::str::FromStr;

use qd::Quad;

use super::DoubleDouble;
use crate::Error;

/// Significant digits printed when no precision is given.
const DIGITS: usize = 32;
/// Significant digits carried while converting.
const WORKING_DIGITS: usize = 80;

/// The magnitude `digits` (most significant first, no leading zero) times 10^`exponent`.
struct Decimal {
    negative: bool,
    digits: Vec<u8>,
    exponent: i64,
}

impl Decimal {
    /// Reads text that `f64` has accepted as a finite number.
    fn read(text: &str) -> Self {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let decimals = mantissa
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len());
        let digits = mantissa
            .bytes()
            .filter(u8::is_ascii_digit)
            .map(|byte| byte - b'0');
        let mut value = Self {
            negative: text.starts_with('-'),
            digits: digits.skip_while(|&digit| digit == 0).collect(),
            exponent: exponent.parse::<i64>().unwrap_or(0) - decimals as i64,
        };
        value.round_at(value.leading() + 1 - WORKING_DIGITS as i64);
        value
    }

    fn of(value: f64) -> Self {
        Self::read(&format!("{value:.WORKING_DIGITS$e}"))
    }

    /// The power of ten of the first digit.
    fn leading(&self) -> i64 {
        if self.digits.is_empty() {
            0
        } else {
            self.exponent + self.digits.len() as i64 - 1
        }
    }

    /// The digit that multiplies 10^`power`.
    fn digit(&self, power: i64) -> u8 {
        let index = usize::try_from(self.leading() - power).ok();
        index
            .and_then(|index| self.digits.get(index))
            .copied()
            .unwrap_or(0)
    }

    fn plus(self, other: Self) -> Self {
        let exponent = self.exponent.min(other.exponent);
        let powers = exponent..=self.leading().max(other.leading()) + 1;
        let first_difference = powers
            .clone()
            .rev()
            .find(|&p| self.digit(p) != other.digit(p));
        let swap = first_difference.is_some_and(|p| self.digit(p) < other.digit(p));
        let (large, small) = if swap { (other, self) } else { (self, other) };
        let sign = if large.negative == small.negative {
            1
        } else {
            -1
        };
        let mut carry = 0;
        let mut digits = Vec::new();
        for power in powers {
            let sum = i32::from(large.digit(power)) + sign * i32::from(small.digit(power)) + carry;
            digits.push(sum.rem_euclid(10) as u8);
            carry = sum.div_euclid(10);
        }
        let digits = digits
            .into_iter()
            .rev()
            .skip_while(|&digit| digit == 0)
            .collect();
        Self {
            negative: large.negative,
            digits,
            exponent,
        }
    }

    /// Rounds to a multiple of 10^`power`, ties to even.
    fn round_at(&mut self, power: i64) {
        if power <= self.exponent {
            return;
        }
        let beyond_tie =
            self.digit(power) % 2 == 1 || (self.exponent..power - 1).any(|p| self.digit(p) != 0);
        let up = self.digit(power - 1) + u8::from(beyond_tie) > 5;
        self.digits.truncate(
            self.digits
                .len()
                .saturating_sub((power - self.exponent) as usize),
        );
        self.exponent = power;
        if up {
            let nines = self
                .digits
                .iter()
                .rev()
                .take_while(|&&digit| digit == 9)
                .count();
            let kept = self.digits.len() - nines;
            self.digits[kept..].fill(0);
            match kept {
                0 => self.digits.insert(0, 1),
                _ => self.digits[kept - 1] += 1,
            }
        }
    }

    /// The magnitude over 10^`point`, with `decimals` places or else as many as are not zero.
    fn text(&self, point: i64, decimals: Option<usize>) -> String {
        let last_nonzero = (self.exponent..point)
            .find(|&p| self.digit(p) != 0)
            .unwrap_or(point);
        let last = decimals.map_or(last_nonzero, |count| point - count as i64);
        let mut text = String::new();
        for power in (last..=self.leading().max(point)).rev() {
            if power == point - 1 {
                text.push('.');
            }
            text.push(char::from(b'0' + self.digit(power)));
        }
        text
    }
}

impl FromStr for DoubleDouble {
    type Err = Error;

    /// Reads what `f64` reads. Both parts are correctly rounded.
    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = |_| Error::NotANumber(text.to_owned());
        let hi: f64 = text.parse().map_err(invalid)?;
        if !hi.is_normal() {
            return Ok(Self::from(hi));
        }
        let rest = Decimal::read(text).plus(Decimal::of(-hi));
        let size: f64 = format!("{}e{}", rest.text(rest.exponent, None), rest.exponent)
            .parse()
            .map_err(invalid)?;
        Ok(Self(Quad(
            hi,
            if rest.negative { 0.0 - size } else { size },
        )))
    }
}

impl DoubleDouble {
    fn write(self, f: &mut fmt::Formatter<'_>, scientific: bool) -> fmt::Result {
        if !self.is_finite() {
            return fmt::Display::fmt(&self.hi(), f);
        }
        let mut value = Decimal::of(self.hi()).plus(Decimal::of(self.lo()));
        let point = |value: &Decimal| if scientific { value.leading() } else { 0 };
        value.round_at(match f.precision() {
            Some(decimals) => point(&value) - decimals as i64,
            None => value.leading() + 1 - DIGITS as i64,
        });
        let mut text = value.text(point(&value), f.precision());
        if scientific {
            text = format!("{text}e{}", value.leading());
        }
        f.pad_integral(!value.negative, "", &text)
    }
}

/// Positional notation, to the given number of decimals or else to 32 significant digits.
impl fmt::Display for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, false)
    }
}

impl fmt::LowerExp for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, true)
    }
}

impl fmt::Debug for DoubleDouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(
            f,
            !(1e-5..1e16).contains(&self.hi().abs()) && self.hi() != 0.0,
        )
    }
}
