//! `manifold`: the stable and unstable manifolds of a periodic orbit.

mod picture;
mod report;

use std::path::PathBuf;

use indexmap::IndexMap;
use po_core::PeriodicOrbit;
use po_core::manifold::{Side, Tube};
use serde::{Deserialize, Serialize};

pub use report::{ManifoldEnd, ManifoldReport, ManifoldTube};

use super::{Orbit, integrate, orbit, portrait};
use crate::{Context, Error, Job, ModelSource, Value};

/// The points at which the orbit is drawn, and compared with the sections.
const ORBIT_POINTS: usize = 500;

/// Follows trajectories that leave a periodic orbit or approach it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Manifold {
    /// The model.
    pub model: ModelSource,
    /// Parameters to change. They prevail over those in a file of orbits.
    #[serde(default)]
    pub set: IndexMap<String, Value>,
    /// A state near the orbit, if not the model's initial one.
    pub state: Option<Vec<Value>>,
    /// The period, roughly. Without one, a simulation supplies the guess.
    pub period: Option<Value>,
    /// What to hold while the orbit is found, as for [`Orbit`].
    #[serde(default)]
    pub fix: Vec<String>,
    /// A saved orbit to start from, in JSON or CSV.
    pub guess: Option<PathBuf>,
    /// Which of the file's orbits, from 1.
    pub row: Option<usize>,
    /// Whether to follow the stable manifold.
    #[serde(default)]
    pub stable: bool,
    /// Whether to follow the unstable one, as is done if neither is asked for.
    #[serde(default)]
    pub unstable: bool,
    /// `plus`, `minus` or `both`.
    pub side: Option<String>,
    /// Keeps one real multiplier or complex pair. 1 is the furthest from the unit circle.
    pub mode: Option<usize>,
    /// The trajectories on each side.
    pub count: Option<usize>,
    /// Their first distance from the orbit.
    pub distance: Option<Value>,
    /// Surfaces at which they stop, each with `:rising` or `:falling` if only that way counts.
    #[serde(default)]
    pub until: Vec<String>,
    /// The longest time for which they are followed.
    pub time: Option<Value>,
    /// The two formulas in which the figure draws the trajectories.
    #[serde(default)]
    pub axes: Vec<String>,
    /// The two in which it draws their ends on the surfaces.
    #[serde(default)]
    pub cut: Vec<String>,
}

impl Manifold {
    /// A request with all else at its default.
    pub fn new(model: impl Into<ModelSource>) -> Self {
        Self {
            model: model.into(),
            set: IndexMap::new(),
            state: None,
            period: None,
            fix: Vec::new(),
            guess: None,
            row: None,
            stable: false,
            unstable: false,
            side: None,
            mode: None,
            count: None,
            distance: None,
            until: Vec::new(),
            time: None,
            axes: Vec::new(),
            cut: Vec::new(),
        }
    }

    fn side(&self) -> Result<Option<Side>, Error> {
        match self.side.as_deref().map(str::to_lowercase).as_deref() {
            None | Some("both") => Ok(None),
            Some("plus" | "+") => Ok(Some(Side::Plus)),
            Some("minus" | "-") => Ok(Some(Side::Minus)),
            Some(other) => Err(Error::input(format!(
                "the side is plus, minus or both, not `{other}`"
            ))),
        }
    }

    fn tube<'a>(&self, manifold: &'a po_core::Manifold) -> Result<Tube<'a>, Error> {
        let (model, mut tube) = (manifold.orbit().model(), manifold.tube());
        if let Some(side) = self.side()? {
            tube = tube.side(side);
        }
        if let Some(count) = self.count {
            tube = tube.count(count);
        }
        if let Some(distance) = &self.distance {
            tube = tube.distance(distance.get(model, "the distance")?);
        }
        if let Some(time) = &self.time {
            tube = tube.time(time.get(model, "the time")?);
        }
        for text in &self.until {
            let (formula, direction) = integrate::surface(text)?;
            tube = tube.until(formula, direction);
        }
        Ok(tube)
    }

    fn find_orbit(&self, context: &Context) -> Result<PeriodicOrbit, Error> {
        if self.state.is_some() && self.guess.is_some() {
            return Err(Error::input("give only one of --state and --guess"));
        } else if self.row.is_some() && self.guess.is_none() {
            return Err(Error::input("--row needs a file of orbits in --guess"));
        } else if self.mode == Some(0) {
            return Err(Error::input("modes are counted from 1"));
        }
        let model = self.model.load_dense(context)?;
        self.side()?;
        portrait::check_axes(&model, &self.axes)?;
        portrait::check_axes(&model, &self.cut)?;
        for text in &self.until {
            model.expression(integrate::surface(text)?.0)?;
        }
        let mut request = Orbit::new(self.model.clone());
        request.set.clone_from(&self.set);
        request.state.clone_from(&self.state);
        request.period.clone_from(&self.period);
        request.fix.clone_from(&self.fix);
        request.guess.clone_from(&self.guess);
        request.find(&model, self.row, context)
    }

    fn compute(&self, context: &Context) -> Result<ManifoldReport, Error> {
        let orbit = self.find_orbit(context)?;
        let (model, track) = (orbit.model(), orbit::track(&orbit, ORBIT_POINTS));
        for text in &self.until {
            let surface = model.expression(integrate::surface(text)?.0)?;
            let reaches = |sign: f64| {
                track.iter().any(|(time, state)| {
                    surface
                        .value(*time, state)
                        .is_ok_and(|value| sign * value > 0.0)
                })
            };
            if reaches(1.0) && reaches(-1.0) {
                context.observer.warning(&format!(
                    "the orbit itself crosses {text}, so the trajectories stop before they have left it"
                ));
            }
        }
        let (mut report, mut paths) = (ManifoldReport::new(&orbit)?, Vec::new());
        let kinds = [
            ("unstable", self.unstable || !self.stable),
            ("stable", self.stable),
        ];
        for (kind, _) in kinds.into_iter().filter(|kind| kind.1) {
            let mut manifold = match kind {
                "stable" => po_core::Manifold::stable(&orbit)?,
                _ => po_core::Manifold::unstable(&orbit)?,
            };
            if let Some(mode) = self.mode {
                manifold = manifold.mode(mode - 1)?;
            }
            let tube = self.tube(&manifold)?;
            let strands = tube.run()?;
            let result = ManifoldTube::new(kind, &manifold, &tube, &strands, &self.until)?;
            result
                .warnings(!self.until.is_empty())
                .for_each(|warning| context.observer.warning(&warning));
            report.manifolds.push(result);
            if context.curves {
                paths.push(picture::paths(model, &tube, &strands)?);
            }
        }
        if context.curves {
            report.figure = Some(picture::figure(self, &report, model, &track, &paths)?);
        }
        Ok(report)
    }
}

impl Job for Manifold {
    type Report = ManifoldReport;

    fn run(&self, context: &Context) -> Result<ManifoldReport, Error> {
        context.parallel(|| self.compute(context))?
    }
}
