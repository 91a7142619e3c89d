//! The models that come with Epicycle. Each is a model file whose first line describes it.

use crate::{Error, names};

/// A model that [`Model::builtin`](crate::Model::builtin) knows by name.
#[derive(Clone, Copy, Debug)]
pub struct Builtin {
    name: &'static str,
    text: &'static str,
}

macro_rules! builtins {
    ($($name:literal,)*) => {
        &[$(Builtin { name: $name, text: include_str!(concat!("../models/", $name, ".ode")) }),*]
    };
}

const ALL: &[Builtin] = builtins![
    "lorenz",
    "rossler",
    "van-der-pol",
    "brusselator",
    "duffing",
    "pendulum",
    "henon-heiles",
    "cr3bp",
    "three-body",
    "hodgkin-huxley",
    "morris-lecar",
    "abc-reactor",
    "feedback",
    "peroxidase",
    "duffing-unforced",
    "algebraic-curve",
    "josephson",
    "hill",
    "cubic",
    "huxley",
    "nerve",
    "rossler-tadi",
    "quartic-well",
    "kuramoto-sivashinsky",
    "henon",
    "logistic",
    "ikeda",
];

/// The model whose name may end in a colon and a number of modes, and that number in its text.
const SIZED: (&str, &str) = ("kuramoto-sivashinsky:", "16");
const MODES: std::ops::RangeInclusive<usize> = 6..=512;

impl Builtin {
    /// Every built-in model.
    pub fn all() -> &'static [Self] {
        ALL
    }

    /// The built-in model of this name, whatever number of modes the name asks for.
    pub fn find(name: &str) -> Result<Self, Error> {
        let name = match name.starts_with(SIZED.0) {
            true => SIZED.0.trim_end_matches(':'),
            false => name,
        };
        let known = ALL.iter().map(|builtin| builtin.name);
        let index = names::position(name, known.clone());
        index
            .map(|index| ALL[index])
            .ok_or_else(|| Error::unknown("built-in model", name, known))
    }

    /// The proper name and the text of the model that `name` asks for.
    pub(crate) fn source(name: &str) -> Result<(&str, String), Error> {
        let builtin = Self::find(name)?;
        let Some(modes) = name.strip_prefix(SIZED.0) else {
            return Ok((builtin.name, builtin.text.into()));
        };
        match modes.parse::<usize>() {
            Ok(count) if MODES.contains(&count) => {
                Ok((name, builtin.text.replace(SIZED.1, &count.to_string())))
            }
            _ => Err(Error::Invalid(format!(
                "the number of modes must be from {} to {}, not `{modes}`",
                MODES.start(),
                MODES.end()
            ))),
        }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it is, in one line.
    pub fn description(&self) -> &'static str {
        let first = self.text.lines().next().unwrap_or_default();
        first.trim_start_matches(['#', ' '])
    }

    /// Its text in the model language.
    pub fn text(&self) -> &'static str {
        self.text
    }
}
