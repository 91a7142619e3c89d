//! A request's method and conditions, checked once and then applied to each guess.

use epicycle_kernel::DoubleDouble;
use epicycle_model::Model;
use po_core::matrizant::Matrizant;
use po_core::{Extended, Guess, Note, PeriodicOrbit};

use super::extras::{Extras, Solved, Wanted};
use super::methods::{
    COLLOCATION, DESCENT, LINDSTEDT, MATRIZANT, METHODS, Method, Options, SHOOTING,
};
use super::summary::Verification;
use super::{Orbit, OrbitSummary, Semiclassical};
use crate::{Error, Value};

pub struct Solver {
    /// `None` tries shooting, then the global methods.
    method: Option<Method>,
    /// The period that the request gives, in `period` or in `fix`.
    pub period: Option<f64>,
    /// The period to hold, to all its digits.
    exact_period: Option<DoubleDouble>,
    /// Without a value, a quantity is held at that of the guess.
    fixed: Vec<(String, Option<DoubleDouble>)>,
    options: Options,
    /// That of the velocity correlations, if they are wanted.
    pub scattering_time: Option<f64>,
    extended: bool,
    verify: bool,
}

impl Solver {
    pub fn new(request: &Orbit, model: &Model) -> Result<Self, Error> {
        let method = request.method.as_deref().map(Method::named).transpose()?;
        let by_matrizant = method.is_some_and(|method| method.name == MATRIZANT.name);
        let its_own = [
            ("--vary", request.vary.is_some()),
            ("--correlations", request.correlations.is_some()),
            ("--damping", request.damping.is_some()),
        ];
        if request.history && method.is_none() && request.symmetry.is_none() {
            return Err(Error::input(
                "--history needs --method descent, lindstedt or adjoint",
            ));
        }
        if let Some((flag, _)) = its_own.iter().find(|own| own.1 && !by_matrizant) {
            return Err(Error::input(format!("{flag} needs --method matrizant")));
        }
        let mut exact_period = request
            .period
            .as_ref()
            .map(|period| period.extended(model, "the period"))
            .transpose()?;
        let mut period = exact_period.map(DoubleDouble::hi);
        let mut options = Options {
            // Along a family of a conservative model, the period is what tells the rows apart.
            fixed_period: request.catalogue.is_some()
                && request.fix.is_empty()
                && !by_matrizant
                && !model.conserved().is_empty(),
            segments: request.segments,
            conditions: request.conditions,
            tolerance: request.tolerance,
            damping: request.damping,
            symmetry: request.symmetry.clone(),
            wanted: Wanted {
                series: request.catalogue.is_none(),
                history: request.history,
            },
            extended: request.extended && method.is_some(),
            ..Options::default()
        };
        let mut fixed = Vec::new();
        for condition in &request.fix {
            let (name, value) = condition
                .split_once('=')
                .map_or((&**condition, None), |(name, value)| (name, Some(value)));
            let name = name.trim();
            let value = value
                .map(|value| Value::from(value).extended(model, &format!("the fixed `{name}`")))
                .transpose()?;
            match name.to_lowercase().as_str() {
                "none" if value.is_none() => {}
                "period" => {
                    options.fixed_period = true;
                    options.wanted_period = value.map(DoubleDouble::hi).or(options.wanted_period);
                    (period, exact_period) =
                        (period.or(options.wanted_period), value.or(exact_period));
                }
                _ => fixed.push((name.to_owned(), value)),
            }
        }
        if let Some(method) = method
            .filter(|method| request.extended && !["shooting", "lindstedt"].contains(&method.name))
        {
            return Err(Error::input(format!(
                "--extended is for the methods shooting and lindstedt, not {}",
                method.name
            )));
        }
        let solver = Self {
            method,
            period,
            exact_period,
            fixed,
            options,
            scattering_time: scattering_time(request.correlations.as_ref(), model)?,
            extended: request.extended,
            verify: request.verify,
        };
        // A mistake in these is the request's, not that of one row.
        let default = match request.symmetry {
            Some(_) => DESCENT,
            None => SHOOTING,
        };
        drop(
            method
                .unwrap_or(default)
                .prepare(model, &solver.options(|_| Ok(0.0), true)?)?,
        );
        Ok(solver)
    }

    fn options(
        &self,
        own_value: impl Fn(&str) -> Result<f64, po_core::Error>,
        may_stray: bool,
    ) -> Result<Options, po_core::Error> {
        let mut options = Options {
            may_stray,
            ..self.options.clone()
        };
        for (name, value) in &self.fixed {
            options.fixed.push((
                name.clone(),
                value.map_or_else(|| own_value(name), |value| Ok(value.hi()))?,
            ));
        }
        Ok(options)
    }

    /// That method, with the request's options and the values that `guess` supplies.
    pub fn matrizant(&self, model: &Model, guess: &Guess) -> Result<Matrizant, po_core::Error> {
        let options = self.options(|name| value_at(model, guess.state(), name), false)?;
        super::matrizant(model, &options)
    }

    /// The orbit near `guess`; if there is none and `may_stray`, perhaps one from a simulation.
    pub fn solve(
        &self,
        model: &Model,
        guess: &Guess,
        may_stray: bool,
    ) -> Result<Solved, po_core::Error> {
        if self
            .method
            .is_some_and(|method| method.name == MATRIZANT.name)
        {
            let mut method = self.matrizant(model, guess)?;
            let orbit = method.solve(guess)?;
            let extras = Extras {
                semiclassical: Some(Semiclassical::of(&method, &orbit, self.scattering_time)?),
                ..Extras::default()
            };
            return Ok((orbit.into(), extras));
        }
        let options = self.options(|name| value_at(model, guess.state(), name), may_stray)?;
        let (orbit, extras) = match self.method {
            Some(method) => method.prepare(model, &options)?(guess)?,
            None if options.symmetry.is_some() => by_symmetric_method(model, guess, &options)?,
            None => by_any_method(model, guess, &options)?,
        };
        if self.extended && orbit.digits().is_none() {
            Ok((self.refine(&orbit, &options)?, extras))
        } else {
            Ok((orbit, extras))
        }
    }

    /// What a result states of an orbit that was solved for.
    pub fn summary(&self, orbit: &PeriodicOrbit, extras: Extras) -> Result<OrbitSummary, Error> {
        Ok(OrbitSummary {
            semiclassical: extras.semiclassical,
            series: extras.series,
            conditioning: extras.conditioning,
            history: extras.history,
            ..OrbitSummary::of(orbit, self.verify(orbit))?
        })
    }

    fn refine(
        &self,
        orbit: &PeriodicOrbit,
        options: &Options,
    ) -> Result<PeriodicOrbit, po_core::Error> {
        let mut extended = Extended::new(orbit.model());
        if options.fixed_period {
            let given = self
                .exact_period
                .filter(|period| (period.hi() / orbit.period() - 1.0).abs() < 1e-12);
            extended = extended.fix_period_at(given.unwrap_or(orbit.period().into()))?;
        }
        for ((name, exact), (_, value)) in self.fixed.iter().zip(&options.fixed) {
            extended = extended.fix(name, exact.unwrap_or((*value).into()))?;
        }
        extended.refine(orbit)
    }

    /// If asked for, the same orbit by a method that shares no discretisation with the one that found it.
    pub fn verify(&self, orbit: &PeriodicOrbit) -> Option<Verification> {
        self.verify.then_some(())?;
        let by_curve = Method::named(orbit.method()).is_ok_and(|method| method.global);
        let method = if by_curve { SHOOTING } else { COLLOCATION };
        // The period picks the same member of a family.
        let in_family =
            !orbit.model().conserved().is_empty() || orbit.notes().contains(&Note::Family);
        let options = Options {
            fixed_period: in_family,
            ..Options::default()
        };
        if let Some((name, other)) = (!in_family).then(|| in_extended_precision(orbit)).flatten() {
            return Some(Verification::of(name, orbit, Ok(other)));
        }
        let other = method
            .prepare(orbit.model(), &options)
            .and_then(|mut solve| Ok(solve(&Guess::from(orbit))?.0));
        Some(Verification::of(method.name, orbit, other))
    }
}

/// An orbit that has extended digits, again by the other method that gives them, if that one can.
fn in_extended_precision(orbit: &PeriodicOrbit) -> Option<(&'static str, PeriodicOrbit)> {
    orbit.digits()?;
    let (model, guess) = (orbit.model(), Guess::from(orbit));
    let method = if orbit.method() == LINDSTEDT.name {
        SHOOTING
    } else {
        LINDSTEDT
    };
    let options = Options {
        extended: true,
        ..Options::default()
    };
    let (other, _) = method.prepare(model, &options).ok()?(&guess).ok()?;
    Some((
        method.name,
        match other.digits() {
            Some(_) => other,
            None => Extended::new(model).refine(&other).ok()?,
        },
    ))
}

/// The value of `--correlations`, checked before any work is done.
pub fn scattering_time(given: Option<&Value>, model: &Model) -> Result<Option<f64>, Error> {
    let time = given.map(|value| value.get(model, "the scattering time"));
    match time.transpose()? {
        Some(time) if time <= 0.0 => Err(Error::input(format!(
            "the scattering time must be positive, not {time}"
        ))),
        time => Ok(time),
    }
}

pub fn value_at(model: &Model, state: &[f64], name: &str) -> Result<f64, po_core::Error> {
    match model.variable_index(name) {
        Ok(index) => Ok(state[index]),
        Err(_) => Ok(
            model.conserved_values(model.initial_time(), state)?[model.conserved_index(name)?]
        ),
    }
}

/// The two methods that can impose a symmetry, the more global first.
fn by_symmetric_method(
    model: &Model,
    guess: &Guess,
    options: &Options,
) -> Result<Solved, po_core::Error> {
    let by = |method: Method| method.prepare(model, options)?(guess);
    // Descent refuses some symmetries of winding loops, which is then not the reason to give.
    by(DESCENT).or_else(|first| {
        by(LINDSTEDT).map_err(|second| if first.is_bad_input() { second } else { first })
    })
}

/// Shooting, then the global methods. An orbit from a simulation does not count as an answer to a guess
/// that is a whole shape, until those have failed too.
fn by_any_method(
    model: &Model,
    guess: &Guess,
    options: &Options,
) -> Result<Solved, po_core::Error> {
    use po_core::Error::{Equilibrium, Integration, NotConverged, Repeat, Unreachable};
    let shot = SHOOTING.prepare(model, options)?(guess);
    let worth_another = match &shot {
        Ok((orbit, _)) => orbit.notes().contains(&Note::Simulated) && guess.samples().len() > 1,
        Err(error) => {
            matches!(
                error,
                NotConverged(_)
                    | Equilibrium { .. }
                    | Integration(_)
                    | Repeat { .. }
                    | Unreachable { .. }
            ) && guess.period().is_some()
        }
    };
    let options = Options {
        may_stray: false,
        tolerance: None,
        ..options.clone()
    };
    let mut others = METHODS
        .iter()
        .filter(|method| worth_another && method.global);
    let found = others.find_map(|method| {
        method
            .prepare(model, &options)
            .and_then(|mut solve| solve(guess))
            .ok()
    });
    found.map_or(shot, |(orbit, extras)| {
        Ok((orbit.with_note(Note::Fallback), extras))
    })
}
