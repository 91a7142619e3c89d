//! The methods by name, and their settings under `[uncertainty]`.

use super::Uncertainty;
use crate::Error;
use crate::input::scenario::{Entry, Section};
use crate::output::alternatives;

pub const KEYS: &[&str] = &[
    "method",
    "samples",
    "quasi",
    "order",
    "degree",
    "correction",
    "correction_degree",
    "components",
    "directions",
    "pieces",
    "low_tolerance",
    "snapshots",
    "spacing",
    "training",
];
const MOST_SAMPLES: usize = 1_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Linear,
    Unscented,
    Cut,
    Chaos,
    LeastSquares,
    Mixture,
    Aegis,
    MultiFidelity,
    MonteCarlo,
}

pub const METHODS: &[(&str, Method)] = &[
    ("linear", Method::Linear),
    ("unscented", Method::Unscented),
    ("cut", Method::Cut),
    ("chaos", Method::Chaos),
    ("least-squares", Method::LeastSquares),
    ("mixture", Method::Mixture),
    ("aegis", Method::Aegis),
    ("multi-fidelity", Method::MultiFidelity),
    ("monte-carlo", Method::MonteCarlo),
];

impl Method {
    pub fn name(self) -> &'static str {
        METHODS
            .iter()
            .find(|named| named.1 == self)
            .map_or("", |named| named.0)
    }

    /// `auto` is none.
    fn parse(name: &str) -> Result<Option<Self>, Error> {
        let found = METHODS
            .iter()
            .find(|named| named.0.eq_ignore_ascii_case(name.trim()));
        match found {
            None if !name.trim().eq_ignore_ascii_case("auto") => Err(Error::input(format!(
                "unknown method `{name}`: use auto, {}",
                alternatives(METHODS.iter().map(|named| named.0))
            ))),
            _ => Ok(found.map(|named| named.1)),
        }
    }
}

/// What is `None` has a default that depends on the problem.
#[derive(Clone)]
pub struct Options {
    pub method: Option<Method>,
    pub samples: Option<usize>,
    pub is_quasi: bool,
    pub order: Option<usize>,
    pub degree: Option<usize>,
    pub correction: Option<bool>,
    pub correction_degree: Option<usize>,
    pub components: usize,
    pub directions: Option<usize>,
    /// Those into which `aegis` cuts the duration.
    pub pieces: usize,
    pub low_tolerance: Option<f64>,
    pub snapshots: usize,
    pub spacing: Option<f64>,
    /// The samples among which the important ones are picked.
    pub training: usize,
}

impl Options {
    pub fn read(table: &Section, request: &Uncertainty) -> Result<Self, Error> {
        let count = |key: &str| table.optional(key, Entry::count);
        let between = |key: &str, usual: usize, [least, most]: [usize; 2]| match count(key)? {
            Some(value) if !(least..=most).contains(&value) => Err(table
                .require(key)?
                .expected(&format!("from {least} to {most}"))),
            value => Ok(value.unwrap_or(usual)),
        };
        let listed =
            table.optional("method", |entry| entry.blame(Method::parse(&entry.text()?)))?;
        let samples = request.samples.or(count("samples")?);
        if samples.is_some_and(|samples| !(2..=MOST_SAMPLES).contains(&samples)) {
            return Err(Error::input(format!(
                "the number of samples must be from 2 to {MOST_SAMPLES}"
            )));
        }
        Ok(Self {
            method: request
                .method
                .as_deref()
                .map(Method::parse)
                .transpose()?
                .or(listed)
                .flatten(),
            samples,
            is_quasi: request.quasi || table.flag("quasi")?,
            order: request.order.or(count("order")?),
            degree: request.degree.or(count("degree")?),
            correction: table.optional("correction", Entry::flag)?,
            correction_degree: count("correction_degree")?,
            components: count("components")?.unwrap_or(5),
            directions: count("directions")?,
            pieces: between("pieces", 50, [1, 10_000])?,
            low_tolerance: table.optional("low_tolerance", Entry::positive)?,
            snapshots: between("snapshots", 20, [1, 1000])?,
            spacing: table.optional("spacing", Entry::positive)?,
            training: between("training", 1000, [2, 100_000])?,
        })
    }
}
