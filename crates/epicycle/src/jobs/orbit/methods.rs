//! The methods by name, each set up from the same options.

use epicycle_model::Model;
use po_collocation::Collocation;
use po_core::matrizant::Matrizant;
use po_core::{AdjointDescent, Error, Guess, PeriodicOrbit, Shooting, VectorFieldShooting};

use po_spectral::descent::NewtonDescent;
use po_spectral::lindstedt::Lindstedt;

/// A method with its options set.
pub type Ready = Box<dyn FnMut(&Guess) -> Result<PeriodicOrbit, Error>>;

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

/// Sets the options that a method shares with [`Shooting`].
macro_rules! configured {
    ($method:expr, $options:ident) => {{
        let mut method = $method;
        if let Some(tolerance) = $options.tolerance {
            method = method.tolerance(tolerance)?;
        }
        if let Some(period) = $options.wanted_period {
            method = method.fix_period_at(period)?;
        }
        if $options.fixed_period {
            method = method.fix_period();
        }
        for (name, value) in &$options.fixed {
            method = method.fix(name, *value)?;
        }
        if !$options.may_stray {
            method = method.simulation_fallback(false);
        }
        Ok(Box::new(move |guess| method.solve(guess)))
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
        Ok(Box::new(move |guess| Ok(method.solve(guess)?.into())))
    },
};

/// The global ones are in the order in which they are tried.
pub const METHODS: &[Method] = &[
    SHOOTING,
    COLLOCATION,
    Method {
        name: "descent",
        global: true,
        prepare: |model, options| configured!(NewtonDescent::new(model)?, options),
    },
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
        let own = [
            ("--segments", options.segments, "shooting"),
            ("--conditions", options.conditions, "adjoint"),
        ];
        match own
            .into_iter()
            .find(|&(_, given, owner)| given.is_some() && owner != self.name)
        {
            Some((flag, _, owner)) => Err(Error::Input(format!(
                "the method `{}` takes no {flag}; that is for `{owner}`",
                self.name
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
    let method = Lindstedt::new(model)?;
    configured!(
        if options.extended {
            method.extended()
        } else {
            method
        },
        options
    )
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
    let mut method = AdjointDescent::new(model)?.conditions(options.conditions.unwrap_or(1))?;
    if let Some(tolerance) = options.tolerance {
        method = method.tolerance(tolerance)?;
    }
    if options.fixed_period {
        method = method.fix_period();
    }
    let period = options.wanted_period;
    Ok(Box::new(move |guess| method.solve(&timed(guess, period))))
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
    if let Some(tolerance) = options.tolerance {
        method = method.tolerance(tolerance)?;
    }
    if options.fixed_period {
        method = method.fix_period();
    }
    let period = options.wanted_period;
    Ok(Box::new(move |guess| method.solve(&timed(guess, period))))
}
