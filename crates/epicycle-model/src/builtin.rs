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
    "henon",
    "logistic",
    "ikeda",
];

impl Builtin {
    /// Every built-in model.
    pub fn all() -> &'static [Self] {
        ALL
    }

    /// The built-in model of this name.
    pub fn find(name: &str) -> Result<Self, Error> {
        let known = ALL.iter().map(|builtin| builtin.name);
        let index = names::position(name, known.clone());
        index
            .map(|index| ALL[index])
            .ok_or_else(|| Error::unknown("built-in model", name, known))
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
