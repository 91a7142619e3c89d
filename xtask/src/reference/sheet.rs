//! A list of checks: expected, obtained and tolerance.

use std::fmt::Display;

use crate::workspace::Table;

#[derive(Clone, Copy, Debug)]
pub enum Tolerance {
    Absolute(f64),
    Relative(f64),
    /// Relative and absolute, added.
    Mixed(f64, f64),
}

impl Tolerance {
    /// The error as a fraction of what is allowed; infinite for NaN.
    fn usage(self, expected: f64, obtained: f64) -> f64 {
        let allowed = match self {
            Self::Absolute(bound) => bound,
            Self::Relative(bound) => bound * expected.abs(),
            Self::Mixed(relative, absolute) => relative * expected.abs() + absolute,
        };
        let usage = if obtained == expected {
            0.0
        } else {
            (obtained - expected).abs() / allowed
        };
        if usage.is_nan() { f64::INFINITY } else { usage }
    }

    fn text(self) -> String {
        match self {
            Self::Absolute(bound) => format!("{bound:e}"),
            Self::Relative(bound) => format!("{bound:e} relative"),
            Self::Mixed(relative, absolute) => format!("{relative:e} relative, {absolute:e}"),
        }
    }
}

/// The checks of one suite.
pub struct Sheet {
    table: Table,
    pub passed: usize,
    pub missed: usize,
}

impl Sheet {
    pub fn new() -> Self {
        let table = Table::new(&["case", "expected", "obtained", "tolerance", "result"]);
        Self {
            table,
            passed: 0,
            missed: 0,
        }
    }

    pub fn number(
        &mut self,
        case: impl Display,
        expected: f64,
        obtained: f64,
        tolerance: Tolerance,
    ) {
        let holds = tolerance.usage(expected, obtained) <= 1.0;
        self.record(
            case,
            short(expected),
            short(obtained),
            tolerance.text(),
            holds,
        );
    }

    /// Many pairs of expected and obtained values as one row, which shows the worst. None is a miss.
    pub fn worst(
        &mut self,
        case: impl Display,
        pairs: impl IntoIterator<Item = (f64, f64)>,
        tolerance: Tolerance,
    ) {
        let pairs: Vec<_> = pairs.into_iter().collect();
        let usage = |pair: &&(f64, f64)| tolerance.usage(pair.0, pair.1);
        let worst = pairs.iter().max_by(|a, b| usage(a).total_cmp(&usage(b)));
        let (expected, obtained) = worst.copied().unwrap_or((f64::NAN, f64::NAN));
        self.number(
            format!("{case}, worst of {}", pairs.len()),
            expected,
            obtained,
            tolerance,
        );
    }

    /// An error, which need only be of the expected size.
    pub fn size(&mut self, case: impl Display, expected: f64, obtained: f64, factor: f64) {
        let holds = (obtained / expected).ln().abs() <= factor.ln();
        self.record(
            case,
            format!("{expected:e}"),
            format!("{obtained:.1e}"),
            format!("a factor of {factor}"),
            holds,
        );
    }

    /// An error that has a bound.
    pub fn below(&mut self, case: impl Display, bound: f64, obtained: f64) {
        self.record(
            case,
            format!("below {bound:.3e}").replace(".000e", "e"),
            format!("{obtained:.1e}"),
            "",
            obtained < bound,
        );
    }

    /// A count, a name or a verdict.
    pub fn exact<T: Display + PartialEq>(&mut self, case: impl Display, expected: T, obtained: T) {
        let holds = expected == obtained;
        self.record(case, expected, obtained, "exact", holds);
    }

    /// A check of any other kind.
    pub fn record(
        &mut self,
        case: impl Display,
        expected: impl Display,
        obtained: impl Display,
        tolerance: impl Display,
        holds: bool,
    ) {
        *(if holds {
            &mut self.passed
        } else {
            &mut self.missed
        }) += 1;
        let verdict = if holds { "ok" } else { "**MISSED**" };
        self.table.row([
            &case as &dyn Display,
            &expected,
            &obtained,
            &tolerance,
            &verdict,
        ]);
    }

    pub fn text(self) -> String {
        self.table.text()
    }
}

/// To 14 digits, beyond which results differ between processors.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.13e}").parse().unwrap_or(value);
    format!("{rounded:?}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misses_are_counted() {
        let mut sheet = Sheet::new();
        sheet.number("close", 2.0, 2.001, Tolerance::Relative(1e-3));
        sheet.number("far", 2.0, 2.002, Tolerance::Absolute(1e-3));
        sheet.worst(
            "not a number",
            [(1.0, f64::NAN), (1.0, 1.0)],
            Tolerance::Absolute(1.0),
        );
        sheet.worst("empty", [], Tolerance::Absolute(1.0));
        assert_eq!((sheet.passed, sheet.missed), (1, 3));
    }
}
