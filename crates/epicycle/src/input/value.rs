//! Numbers in requests.

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;
use serde::{Deserialize, Serialize};

use crate::Error;

/// A number, or a formula of numbers and the model's parameters such as `8/3` or `2*pi/omega`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// Stands for its shortest decimal form, so that 0.1 is a tenth in double-double too.
    Number(f64),
    /// Text in the model language.
    Formula(String),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(formula: &str) -> Self {
        Self::Formula(formula.to_owned())
    }
}

impl Value {
    /// `what` names the value in a message.
    pub(crate) fn extended(&self, model: &Model, what: &str) -> Result<DoubleDouble, Error> {
        match self {
            Self::Number(number) => {
                let decimal = format!("{number:e}")
                    .parse()
                    .ok()
                    .filter(|_| number.is_finite());
                decimal.ok_or_else(|| {
                    Error::input(format!("{what} must be a finite number, not {number}"))
                })
            }
            Self::Formula(text) => model.constant(text).map_err(|error| {
                let shown: String = text.chars().take(80).collect();
                let cause = match &error {
                    epicycle_model::Error::Text(found) => match found.help() {
                        Some(help) if help.starts_with("did you mean") => {
                            format!("{}; {help}", found.message())
                        }
                        _ => found.message().to_owned(),
                    },
                    _ => error.to_string(),
                };
                Error::input(format!("{what} must be a number, not `{shown}`: {cause}"))
            }),
        }
    }

    pub(crate) fn get(&self, model: &Model, what: &str) -> Result<f64, Error> {
        self.extended(model, what).map(DoubleDouble::hi)
    }
}

/// The items of `a,b,c`, which may stand in square brackets. Commas within parentheses stay.
pub fn split_list(text: &str) -> Vec<&str> {
    let text = text.trim();
    let text = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .unwrap_or(text);
    let mut depth = 0_i64;
    let separates = |character| {
        depth += i64::from(character == '(') - i64::from(character == ')');
        character == ',' && depth == 0
    };
    text.split(separates).map(str::trim).collect()
}
