//! `family`: a named family of the restricted three-body problem.

mod picture;
mod report;
mod selection;

use epicycle_model::Model;
use po_continuation::three_body::{self, Name, System};
use serde::{Deserialize, Serialize};

pub use report::{FamilyEnd, FamilyMember, FamilyReport};

use crate::{Context, Error, Job, Value};
use selection::Selection;

const MOST_MEMBERS: usize = 100_000;

/// Computes a family of periodic orbits about two primaries, from its name alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Family {
    /// `earth-moon`, `sun-earth`, or a mass ratio.
    pub system: Value,
    /// Such as `l1-lyapunov`, `l2-halo-south` or `dro`.
    pub name: String,
    /// Which members to give, each as `period=T`, `jacobi=C` or `perilune=R`. A value may end in a
    /// unit: `d`, `h`, `s` or `km`.
    #[serde(default)]
    pub at: Vec<String>,
    /// The least number of members to give.
    pub count: Option<usize>,
    /// The distance between the primaries, in km.
    pub length_unit: Option<f64>,
    /// The time in which they turn by one radian, in s.
    pub time_unit: Option<f64>,
    /// The integrator's tolerance, from 1e-15 (the default) to 1e-12.
    pub tolerance: Option<f64>,
    /// The radii of the larger and the smaller primary, in km.
    pub radii: Option<Vec<Value>>,
    /// What the figure plots: two of `x`, `y` and `z`, or two of `period`, `jacobi`, `perilune` and
    /// `stability`.
    #[serde(default)]
    pub axes: Vec<String>,
}

impl Family {
    /// A request with all else at its default.
    pub fn new(system: impl Into<Value>, name: impl Into<String>) -> Self {
        Self {
            system: system.into(),
            name: name.into(),
            at: Vec::new(),
            count: None,
            length_unit: None,
            time_unit: None,
            tolerance: None,
            radii: None,
            axes: Vec::new(),
        }
    }

    /// The system and its name. Formulas are read in the context of `model`.
    fn system(&self, model: &Model) -> Result<(System, Option<String>), Error> {
        let name = match &self.system {
            Value::Formula(text) => text.trim().to_lowercase().replace(['_', ' '], "-"),
            _ => String::new(),
        };
        let (mut system, name) = match name.as_str() {
            "earth-moon" => (System::earth_moon(), Some(name)),
            "sun-earth" => (System::sun_earth(), Some(name)),
            _ => {
                let unknown = |_| {
                    Error::input(format!(
                        "there is no system `{name}`; give earth-moon, sun-earth or a mass ratio"
                    ))
                };
                (
                    System::new(self.system.get(model, "the mass ratio").map_err(unknown)?)?,
                    None,
                )
            }
        };
        system = self
            .length_unit
            .into_iter()
            .try_fold(system, System::with_length_unit)?;
        system = self
            .time_unit
            .into_iter()
            .try_fold(system, System::with_time_unit)?;
        let mut system = self
            .tolerance
            .into_iter()
            .try_fold(system, System::with_tolerance)?;
        match self.radii.as_deref() {
            None => {}
            Some([larger, smaller]) => {
                system = system.with_radii(
                    larger.get(model, "a radius")?,
                    smaller.get(model, "a radius")?,
                )?
            }
            Some(_) => {
                return Err(Error::input(
                    "give two radii: the larger primary's, then the smaller's",
                ));
            }
        }
        Ok((system, name))
    }
}

impl Job for Family {
    type Report = FamilyReport;

    fn run(&self, context: &Context) -> Result<FamilyReport, Error> {
        let (system, system_name) = self.system(&Model::builtin("cr3bp")?)?;
        let (name, model): (Name, _) = (self.name.parse()?, system.model()?);
        let selections = self
            .at
            .iter()
            .map(|text| Selection::parse(text, &system, &model));
        let selections = selections.collect::<Result<Vec<_>, _>>()?;
        let axes = picture::Axes::parse(&self.axes)?;
        if self.count.is_some_and(|count| count > MOST_MEMBERS) {
            return Err(Error::input(format!(
                "--count can be at most {MOST_MEMBERS}"
            )));
        }
        if self.count.is_some() && !selections.is_empty() {
            return Err(Error::input("give only one of --at and --count"));
        }

        let family = three_body::Family::trace(&system, name)?;
        let mut members = match self.count {
            _ if !selections.is_empty() => Vec::new(),
            Some(count) => family.filled(count)?,
            None => family.members().to_vec(),
        };
        for selection in &selections {
            members.extend(selection.members(&family, name)?);
        }
        let orbits = family.orbits(&members)?;
        let mut report = FamilyReport::new(
            system_name,
            name,
            &family,
            (&members, &orbits),
            selections.is_empty(),
        )?;
        if report.end.kind == "cut-off" || (!report.is_whole && report.end.kind == "failure") {
            context.observer.warning(&format!(
                "the family has more members: it stops {}",
                report.end.description
            ));
        }
        if context.curves {
            report.figure = Some(picture::figure(&report, &family, (&members, &orbits), axes));
        }
        Ok(report)
    }
}
