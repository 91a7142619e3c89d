//! `orbit`: a periodic orbit from a guess, or one for each row of a catalogue.

mod branch;
mod catalogue;
mod extras;
mod methods;
mod report;
mod semiclassical;
mod solver;
mod summary;

use std::path::{Path, PathBuf};

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::{Guess, PeriodicOrbit};
use serde::{Deserialize, Serialize};

pub use branch::{Bifurcation, Continued};
pub use catalogue::{Catalogue, Outcome, Row};
pub use extras::{Conditioning, FourierSeries, Iteration};
pub(super) use methods::{Options, matrizant};
pub use report::{Found, OrbitReport};
pub use semiclassical::{Correlations, Semiclassical};
pub(super) use solver::{scattering_time, value_at};
pub use summary::{Multiplier, OrbitResiduals, OrbitSummary, Point, Verification};

use super::portrait::{self, Layer, Track};
use crate::input::{self, OrbitFile};
use crate::output::number;
use crate::{Context, Error, Job, ModelSource, Value};
use solver::Solver;

/// The fewest points with which one orbit is drawn or tabulated.
const CURVE_POINTS: usize = 1000;

/// Finds periodic orbits, with their multipliers.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Orbit {
    /// The model.
    pub model: ModelSource,
    /// Parameters to change. They prevail over those in a file of orbits.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state near the orbit, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// The period, roughly. Without one, a simulation supplies the guess.
    pub period: Option<Value>,
    /// What to hold: `period`, a conserved quantity or a variable at the start, as `NAME=VALUE`
    /// or as `NAME` for the guess's value. `none` frees the periods of a catalogue.
    #[serde(default)]
    pub fix: Vec<String>,
    /// `shooting`, `collocation`, `descent`, `lindstedt`, `adjoint`, `vector-field` or `matrizant`.
    /// Without one, shooting is tried first, and then the methods that work on the whole curve.
    pub method: Option<String>,
    /// The number of shooting segments, if not automatic.
    pub segments: Option<usize>,
    /// The relative error allowed in a step of the integrator or, by collocation, in the orbit.
    pub tolerance: Option<f64>,
    /// The number of conditions of the method `adjoint`: the state, and one fewer time derivatives.
    pub conditions: Option<usize>,
    /// For the method `matrizant`: the fraction of each correction that is applied.
    pub damping: Option<f64>,
    /// For the method `matrizant`: the scattering time of velocity correlations, if they are wanted.
    pub correlations: Option<Value>,
    /// For the method `matrizant`: `NAME=LO:HI`, a range of the energy or a parameter to follow the
    /// orbit through.
    pub vary: Option<String>,
    /// For the methods `descent` and `lindstedt`: a symmetry of the model that carries the orbit into
    /// itself, a part of the period later.
    pub symmetry: Option<String>,
    /// For those and `adjoint`: whether to list the iterates.
    #[serde(default)]
    pub history: bool,
    /// Whether to refine the orbit in double-double arithmetic.
    #[serde(default)]
    pub extended: bool,
    /// Whether to compute the orbit again by an independent method, and compare.
    #[serde(default)]
    pub verify: bool,
    /// A saved orbit to start from, in JSON or CSV.
    pub guess: Option<PathBuf>,
    /// A file with one guess in each row.
    pub catalogue: Option<PathBuf>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

impl Orbit {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>) -> Self {
        Self {
            model: model.into(),
            set: IndexMap::new(),
            state: None,
            period: None,
            fix: Vec::new(),
            method: None,
            segments: None,
            tolerance: None,
            conditions: None,
            damping: None,
            correlations: None,
            vary: None,
            symmetry: None,
            history: false,
            extended: false,
            verify: false,
            guess: None,
            catalogue: None,
            axes: Vec::new(),
        }
    }

    /// Says which parameters `model` owes to a file, since the command line does not show them.
    fn announce(
        &self,
        base: &Model,
        model: &Model,
        file: &Path,
        context: &Context,
    ) -> Result<(), Error> {
        let asked = input::with_values(base, &self.set)?;
        let taken = input::parameters(model)
            .into_iter()
            .zip(asked.parameters())
            .filter(|((_, value), asked)| value != *asked);
        let taken: Vec<String> = taken
            .map(|((name, value), _)| format!("{name} = {}", number(value)))
            .collect();
        if !taken.is_empty() {
            let (taken, file) = (taken.join(", "), file.display());
            context
                .observer
                .warning(&format!("using {taken} from {file}; --set overrides that"));
        }
        Ok(())
    }

    /// The model and the guess of the request. `row`, from 1, picks a guess from a file of several.
    fn start(
        &self,
        base: &Model,
        row: Option<usize>,
        context: &Context,
    ) -> Result<(Model, Guess), Error> {
        let (model, mut guess) = match &self.guess {
            Some(path) => {
                let mut file = OrbitFile::read(path, base)?;
                if let Some(row) = row {
                    file.keep(row, path)?;
                }
                let model = model_for(base, &file.rows[0], &self.set)?;
                if let Some(period) = Solver::new(self, &model)?.period {
                    space_evenly(&mut file.rows, period);
                }
                self.announce(base, &model, path, context)?;
                (
                    model,
                    saved_guess(file)
                        .map_err(|error| Error::input(format!("{}: {error}", path.display())))?,
                )
            }
            None => {
                let model = input::with_values(base, &self.set)?;
                let state = input::initial_state(&model, self.state.as_deref())?;
                (model, Guess::new(state))
            }
        };
        if let Some(period) = Solver::new(self, &model)?.period {
            guess = guess.with_period(period);
        }
        Ok((model, guess))
    }

    /// The one orbit that the request stands for. `row` is as in [`Self::start`].
    pub(super) fn find(
        &self,
        base: &Model,
        row: Option<usize>,
        context: &Context,
    ) -> Result<PeriodicOrbit, Error> {
        let (model, guess) = self.start(base, row, context)?;
        let solver = Solver::new(self, &model)?;
        let (orbit, _) = solver.solve(&model, &guess, true).map_err(with_best)?;
        warn_of_notes(&orbit, context);
        Ok(orbit)
    }

    fn single(&self, base: &Model, context: &Context) -> Result<OrbitReport, Error> {
        let (model, guess) = self.start(base, None, context)?;
        let solver = Solver::new(self, &model)?;
        if let Some(vary) = &self.vary {
            return branch::run(self, [base, &model], (&solver, &guess), vary, context);
        }
        let (orbit, extras) = solver.solve(&model, &guess, true).map_err(with_best)?;
        warn_of_notes(&orbit, context);
        let summary = solver.summary(&orbit, extras)?.with_points(&orbit);
        let mut report = OrbitReport::new(base, Found::One(Box::new(summary)));
        if context.curves {
            report.curve = track(&orbit, CURVE_POINTS);
            let title = super::title(model.name(), &input::parameters(&model));
            let title = format!(
                "{title}, period {}",
                number(crate::output::rounded(orbit.period(), 7))
            );
            report.figure = Some(portrait::figure(
                title,
                &model,
                &[Layer::new(&model, &report.curve)],
                &self.axes,
            )?);
        }
        Ok(report)
    }
}

impl Job for Orbit {
    type Report = OrbitReport;

    fn run(&self, context: &Context) -> Result<OrbitReport, Error> {
        let sources = [
            self.state.is_some(),
            self.guess.is_some(),
            self.catalogue.is_some(),
        ];
        if sources.into_iter().filter(|&given| given).count() > 1 {
            return Err(Error::input(
                "give only one of --state, --guess and --catalogue",
            ));
        }
        if self.vary.is_some() && self.catalogue.is_some() {
            return Err(Error::input("--vary follows one orbit, not a catalogue"));
        }
        let model = self.model.load_dense(context)?;
        portrait::check_axes(&model, &self.axes)?;
        match &self.catalogue {
            Some(path) => catalogue::run(self, &model, path, context),
            None => self.single(&model, context),
        }
    }
}

/// The model with the parameters of a file's `row`, and then those in `set`.
pub(super) fn model_for(
    base: &Model,
    row: &input::Row,
    set: &IndexMap<String, Value>,
) -> Result<Model, Error> {
    let mut model = base.clone();
    // An equal value is left alone, so that 8/3 stays exact.
    for &(index, value) in row
        .parameters
        .iter()
        .filter(|&&(i, value)| value != base.parameters()[i])
    {
        model.set_parameter(&base.parameter_names()[index], value)?;
    }
    input::with_values(&model, set)
}

/// Takes rows of bare states as evenly spaced around a loop. The last may repeat the first.
fn space_evenly(rows: &mut [input::Row], period: f64) {
    if let [first, .., last] = &*rows
        && rows
            .iter()
            .all(|row| row.time.is_none() && row.period.is_none())
    {
        let intervals = rows.len() - usize::from(first.state == last.state);
        for (index, row) in rows.iter_mut().enumerate() {
            (row.time, row.period) = (Some(period * index as f64 / intervals as f64), Some(period));
        }
    }
}

/// One row, or rows with times that go once around the orbit.
pub(super) fn saved_guess(file: OrbitFile) -> Result<Guess, Error> {
    let (first, count) = (file.rows[0].clone(), file.rows.len());
    let points = match count {
        1 => Some(file.points),
        _ => file
            .rows
            .into_iter()
            .map(|row| Some((row.time?, row.state)))
            .collect(),
    };
    let points: Track = points.ok_or_else(|| {
        Error::input(format!(
            "its {count} rows do not all have a time, so they are not one orbit; fill a column `t`, give --period for evenly spaced states, or use --catalogue (for a manifold, --row)"
        ))
    })?;
    Ok(match (&points[..], first.period) {
        ([start, .., end], period) => {
            let period = period.unwrap_or(end.0 - start.0);
            // The stated state prevails, in case the file was edited by hand.
            let start = (start.0, first.state);
            Guess::from_samples(
                [start].into_iter().chain(points.into_iter().skip(1)),
                period,
            )?
        }
        (_, Some(period)) => Guess::new(first.state).with_period(period),
        (_, None) => Guess::new(first.state),
    })
}

/// Adds what was reached to the message of a failure, as the flags of another attempt.
fn with_best(error: po_core::Error) -> Error {
    const LONGEST_STATE: usize = 50;
    let Some(best) = error
        .best()
        .filter(|best| best.state().len() <= LONGEST_STATE)
    else {
        return error.into();
    };
    let state: Vec<String> = best.state().iter().map(|&value| number(value)).collect();
    let period = best
        .period()
        .map(|period| format!(" --period {}", number(period)))
        .unwrap_or_default();
    Error::Failed(format!(
        "{error}\nthe best that was reached: --state {}{period}",
        state.join(",")
    ))
}

/// At least `count` points over one period, at the model's own times.
pub(super) fn track(orbit: &PeriodicOrbit, count: usize) -> Track {
    let start = orbit.model().initial_time();
    orbit
        .sample_times(count)
        .into_iter()
        .map(|time| (start + time, orbit.state_at(time)))
        .collect()
}

fn warn_of_notes(orbit: &PeriodicOrbit, context: &Context) {
    for note in orbit.notes() {
        context.observer.warning(&note.to_string());
    }
}
