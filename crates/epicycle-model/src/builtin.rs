//! The models that come with Epicycle. Each is a model file whose first line describes it.

use std::borrow::Cow;

use crate::{Error, names};

/// A model that [`Model::builtin`](crate::Model::builtin) knows by name.
#[derive(Clone, Debug)]
pub struct Builtin {
    name: Cow<'static, str>,
    text: Cow<'static, str>,
}

macro_rules! builtins {
    ($($name:literal,)*) => {
        &[$(Builtin {
            name: Cow::Borrowed($name),
            text: Cow::Borrowed(include_str!(concat!("../models/", $name, ".ode"))),
        }),*]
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
    "standard-map",
    "coupled-standard-map",
];

/// The model whose name may end in a colon and a number of modes, and that number in its text.
const SIZED: (&str, &str) = ("kuramoto-sivashinsky:", "16");
const MODES: std::ops::RangeInclusive<usize> = 6..=512;

impl Builtin {
    /// Every built-in model.
    pub fn all() -> &'static [Self] {
        ALL
    }

    /// The built-in model of this name. `kuramoto-sivashinsky:32` has 32 modes.
    pub fn find(name: &str) -> Result<Self, Error> {
        let Some(modes) = name.strip_prefix(SIZED.0) else {
            let known = ALL.iter().map(Self::name);
            return names::position(name, known.clone())
                .map(|index| ALL[index].clone())
                .ok_or_else(|| Error::unknown("built-in model", name, known));
        };
        match modes.parse::<usize>() {
            Ok(count) if MODES.contains(&count) => {
                let usual = Self::find(SIZED.0.trim_end_matches(':'))?;
                Ok(Self {
                    name: name.to_owned().into(),
                    text: usual.text.replace(SIZED.1, &count.to_string()).into(),
                })
            }
            _ => Err(Error::Invalid(format!(
                "the number of modes must be from {} to {}, not `{modes}`",
                MODES.start(),
                MODES.end()
            ))),
        }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is, in one line.
    pub fn description(&self) -> &str {
        let first = self.text.lines().next().unwrap_or_default();
        first.trim_start_matches(['#', ' '])
    }

    /// Its text in the model language.
    pub fn text(&self) -> &str {
        &self.text
    }
}
