//! The methods by name, each set up from the same options.

use epicycle_model::Model;
use po_collocation::Collocation;
use po_core::matrizant::Matrizant;
use po_core::{AdjointDescent, Error, Guess, Shooting, VectorFieldShooting};
use po_spectral::descent::NewtonDescent;
use po_spectral::lindstedt::Lindstedt;

use super::extras::{Extras, Solved, Wanted};

/// A method with its options set.
pub type Ready = Box<dyn FnMut(&Guess) -> Result<Solved, Error>>;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub fixed_period: bool,
    /// The fixed period, if it is not the guess's.
    pub wanted_period: Option<f64>,
    pub fixed: Vec<(String, f64)>,
    pub segments: Option<usize>,
    pub conditions: Option<usize>,
    pub tolerance: Option<f64>,
    pub damping: Option<f64>,
    pub symmetry: Option<String>,
    pub wanted: Wanted,
    /// Whether a method may turn to a simulation when the guess leads nowhere.
    pub may_stray: bool,
    /// Whether a method that has its own double-double form should use it.
    pub extended: bool,
}

#[derive(Clone, Copy)]
pub struct Method {
    pub name: &'static str,
    /// Whether it works on the whole curve at once, and so may succeed where shooting fails.
    pub global: bool,
    prepare: fn(&Model, &Options) -> Result<Ready, Error>,
}

/// Sets the options that every method with a free period has.
macro_rules! basic {
    ($method:expr, $options:ident) => {{
        let mut method = $method;
        if let Some(tolerance) = $options.tolerance {
            method = method.tolerance(tolerance)?;
        }
        if $options.fixed_period {
            method = method.fix_period();
        }
        method
    }};
}

/// Sets the options that a method shares with [`Shooting`]. `$extras` reads the method after it has run.
macro_rules! configured {
    ($method:expr, $options:ident) => {
        configured!($method, $options, |_, _| Extras::default())
    };
    ($method:expr, $options:ident, $extras:expr) => {{
        let (mut method, wanted) = (basic!($method, $options), $options.wanted);
        if let Some(period) = $options.wanted_period {
            method = method.fix_period_at(period)?;
        }
        for (name, value) in &$options.fixed {
            method = method.fix(name, *value)?;
        }
        if !$options.may_stray {
            method = method.simulation_fallback(false);
        }
        Ok(Box::new(move |guess| {
            Ok((method.solve(guess)?, $extras(wanted, &method)))
        }))
    }};
}

pub const SHOOTING: Method = Method {
    name: "shooting",
    global: false,
    prepare: |model, options| {
        configured!(
            options
                .segments
                .into_iter()
                .try_fold(Shooting::new(model)?, Shooting::segments)?,
            options
        )
    },
};
pub const COLLOCATION: Method = Method {
    name: "collocation",
    global: true,
    prepare: |model, options| configured!(Collocation::new(model)?, options),
};

pub const DESCENT: Method = Method {
    name: "descent",
    global: true,
    prepare: |model, options| {
        let mut method = NewtonDescent::new(model)?;
        if let Some(name) = &options.symmetry {
            method = method.symmetry(name)?;
        }
        configured!(method, options, Wanted::of_descent)
    },
};

pub const LINDSTEDT: Method = Method {
    name: "lindstedt",
    global: true,
    prepare: lindstedt,
};

pub const MATRIZANT: Method = Method {
    name: "matrizant",
    global: false,
    prepare: |model, options| {
        let mut method = matrizant(model, options)?;
        Ok(Box::new(move |guess| {
            Ok((method.solve(guess)?.into(), Extras::default()))
        }))
    },
};

/// The global ones are in the order in which they are tried.
pub const METHODS: &[Method] = &[
    SHOOTING,
    COLLOCATION,
    DESCENT,
    LINDSTEDT,
    Method {
        name: "adjoint",
        global: false,
        prepare: adjoint,
    },
    Method {
        name: "vector-field",
        global: false,
        prepare: vector_field,
    },
    MATRIZANT,
];

impl Method {
    pub fn named(name: &str) -> Result<Self, crate::Error> {
        let options = METHODS.iter().map(|&method| (method.name, method));
        crate::input::choice("method", name, options)
    }

    pub fn prepare(self, model: &Model, options: &Options) -> Result<Ready, Error> {
        let own: [(_, _, &[_]); 4] = [
            ("--segments", options.segments.is_some(), &["shooting"]),
            ("--conditions", options.conditions.is_some(), &["adjoint"]),
            (
                "--symmetry",
                options.symmetry.is_some(),
                &["descent", "lindstedt"],
            ),
            (
                "--history",
                options.wanted.history,
                &["descent", "lindstedt", "adjoint"],
            ),
        ];
        match own
            .into_iter()
            .find(|&(_, given, owners)| given && !owners.contains(&self.name))
        {
            Some((flag, _, owners)) => Err(Error::Input(format!(
                "the method `{}` takes no {flag}; that is for {}",
                self.name,
                crate::output::alternatives(owners.iter().map(|owner| format!("`{owner}`")))
            ))),
            None => (self.prepare)(model, options),
        }
    }
}

/// For methods that hold the guess's own period, the guess with the period wanted.
fn timed(guess: &Guess, period: Option<f64>) -> Guess {
    period.into_iter().fold(guess.clone(), Guess::with_period)
}

fn lindstedt(model: &Model, options: &Options) -> Result<Ready, Error> {
    let mut method = Lindstedt::new(model)?;
    if options.extended {
        method = method.extended();
    }
    if let Some(name) = &options.symmetry {
        method = method.symmetry(name)?;
    }
    configured!(method, options, Wanted::of_lindstedt)
}

pub fn matrizant(model: &Model, options: &Options) -> Result<Matrizant, Error> {
    let mut method = Matrizant::new(model)?.damping(options.damping.unwrap_or(1.0))?;
    if options.fixed_period {
        return Err(Error::Input(
            "the method `matrizant` works at a fixed energy, and cannot fix the period".into(),
        ));
    }
    if let Some(tolerance) = options.tolerance {
        method = method.tolerance(tolerance)?;
    }
    let mut fixed = options.fixed.iter();
    fixed.try_fold(method, |method, (name, value)| method.fix(name, *value))
}

fn adjoint(model: &Model, options: &Options) -> Result<Ready, Error> {
    if !options.fixed.is_empty() {
        return Err(Error::Input(
            "the method `adjoint` can fix only the period".into(),
        ));
    }
    let method = AdjointDescent::new(model)?.conditions(options.conditions.unwrap_or(1))?;
    let (mut method, period, wanted) = (
        basic!(method, options),
        options.wanted_period,
        options.wanted,
    );
    Ok(Box::new(move |guess| {
        Ok((
            method.solve(&timed(guess, period))?,
            wanted.of_adjoint(&method),
        ))
    }))
}

fn vector_field(model: &Model, options: &Options) -> Result<Ready, Error> {
    let mut method = VectorFieldShooting::new(model)?;
    match &options.fixed[..] {
        [] => {}
        [(name, value)] if model.variable_index(name).is_ok() => {
            method = method.section(&format!("{name} - ({value:e})"))?
        }
        _ => return Err(Error::Input(
            "the method `vector-field` can fix only the period, and one variable as its section"
                .into(),
        )),
    }
    let (mut method, period) = (basic!(method, options), options.wanted_period);
    Ok(Box::new(move |guess| {
        Ok((method.solve(&timed(guess, period))?, Extras::default()))
    }))
}
