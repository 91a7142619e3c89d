//! `connect`: a homoclinic or heteroclinic orbit, and the parameter value at which it exists.

mod report;

use std::path::{Path, PathBuf};

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::Shooting;
use po_spectral::connection::{self, Connection, Form, Phase};
use serde::{Deserialize, Serialize};

pub use report::{ConnectReport, CurvePoint};

use super::diagram::Range;
use crate::input::{self, OrbitFile};
use crate::{Context, Error, Job, ModelSource, Value};

const FORMS: [(&str, Form); 2] = [
    ("pseudospectral", Form::Pseudospectral),
    ("spectral", Form::Spectral),
];
const PHASES: [(&str, Phase); 4] = [
    ("speed", Phase::Speed),
    ("integral", Phase::Integral),
    ("slope-integral", Phase::SlopeIntegral),
    ("point", Phase::Point),
];

/// Finds a connecting orbit between equilibria.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Connect {
    /// The model.
    pub model: ModelSource,
    /// The parameter to find, as `NAME`, or as `NAME=LO:HI` to say where to look. A second entry,
    /// with a range, follows the connection as that parameter varies.
    pub vary: Vec<String>,
    /// Parameters to change.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// The equilibrium that the orbit leaves, if not the model's initial state.
    pub state: Option<Vec<Value>>,
    /// The equilibrium that it reaches, if not the same.
    pub target: Option<Vec<Value>>,
    /// A saved cycle of long period to start from, in place of the two ends.
    pub guess: Option<PathBuf>,
    /// The number of collocation points, if not automatic.
    pub points: Option<usize>,
    /// The scale factor of time, if not automatic.
    pub scale_factor: Option<f64>,
    /// The largest relative error that is accepted.
    pub tolerance: Option<f64>,
    /// `pseudospectral` or `spectral`.
    pub form: Option<String>,
    /// `speed`, `integral`, `slope-integral` or `point`.
    pub phase: Option<String>,
    /// The two formulas that the figure plots against each other.
    #[serde(default)]
    pub axes: Vec<String>,
}

impl Connect {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>, vary: &str) -> Self {
        Self {
            model: model.into(),
            vary: vec![vary.to_owned()],
            set: IndexMap::new(),
            state: None,
            target: None,
            guess: None,
            points: None,
            scale_factor: None,
            tolerance: None,
            form: None,
            phase: None,
            axes: Vec::new(),
        }
    }

    fn solver(&self, model: &Model, free: &str) -> Result<connection::Connect, Error> {
        let form = self.form.as_deref().unwrap_or(FORMS[0].0);
        let phase = self.phase.as_deref().unwrap_or(PHASES[0].0);
        let mut solver = match free.contains('=') {
            true => {
                let (name, [low, high]) = Range::split(free, "--vary", model)?;
                connection::Connect::new(model, name)?.range(low, high)?
            }
            false => connection::Connect::new(model, free.trim())?,
        };
        solver = solver
            .form(input::choice("form", form, FORMS)?)
            .phase(input::choice("phase condition", phase, PHASES)?);
        solver = self
            .points
            .into_iter()
            .try_fold(solver, connection::Connect::points)?;
        solver = self
            .scale_factor
            .into_iter()
            .try_fold(solver, connection::Connect::scale_factor)?;
        Ok(self
            .tolerance
            .into_iter()
            .try_fold(solver, connection::Connect::tolerance)?)
    }

    /// The connection that a saved cycle is close to, and the model at the cycle's parameters.
    fn near_cycle(
        &self,
        base: &Model,
        free: &str,
        path: &Path,
    ) -> Result<(Model, Connection), Error> {
        if self.state.is_some() || self.target.is_some() {
            return Err(Error::input("give either --guess, or --state and --target"));
        }
        let file = OrbitFile::read(path, base)?;
        let model = super::orbit::model_for(base, &file.rows[0], &self.set)?;
        let cycle = Shooting::new(&model)?
            .simulation_fallback(false)
            .solve(&super::orbit::saved_guess(file)?)?;
        let connection = self.solver(&model, free)?.from_cycle(&cycle)?;
        Ok((model, connection))
    }
}

impl Job for Connect {
    type Report = ConnectReport;

    fn run(&self, context: &Context) -> Result<ConnectReport, Error> {
        let base = self.model.load_dense(context)?;
        super::portrait::check_axes(&base, &self.axes)?;
        let (free, second) = match &self.vary[..] {
            [free] => (free, None),
            [free, second] => (free, Some(Range::split(second, "a second --vary", &base)?)),
            _ => {
                return Err(Error::input(
                    "give --vary once for the parameter to find, and at most once more to follow it",
                ));
            }
        };
        let (model, connection) = match &self.guess {
            Some(path) => self.near_cycle(&base, free, path)?,
            None => {
                let model = input::with_values(&base, &self.set)?;
                let start = input::initial_state(&model, self.state.as_deref())?;
                let target = self.target.as_deref().map_or(Ok(start.clone()), |target| {
                    input::initial_state(&model, Some(target))
                })?;
                let connection = self.solver(&model, free)?.between(&start, &target)?;
                (model, connection)
            }
        };
        let branch = second
            .map(|(name, [low, high])| {
                Ok::<_, Error>(
                    self.solver(&model, free)?
                        .follow(&connection, name, low, high)?,
                )
            })
            .transpose()?;
        let names = self
            .vary
            .iter()
            .map(|text| model.parameter_index(text.split('=').next().unwrap_or_default().trim()));
        let report = ConnectReport::new(
            &model,
            &names.collect::<Result<Vec<_>, _>>()?,
            &connection,
            branch.as_ref(),
        );
        if context.curves {
            report.with_figure(&model, &connection, &self.axes)
        } else {
            Ok(report)
        }
    }
}
