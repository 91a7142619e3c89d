//! The result of `family`.

use indexmap::IndexMap;
use po_continuation::three_body::{Family, Limit, Member, Name, Primary, System};
use po_core::PeriodicOrbit;
use serde::{Deserialize, Serialize};

use super::selection::{DAY, QUANTITIES};
use crate::figure::Figure;
use crate::jobs::{Complex, OrbitSummary};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Error, Report};

/// The columns of a download from JPL's Three-Body Periodic Orbit catalogue.
const CATALOGUE: [&str; 12] = [
    "Id",
    "x0 (LU)",
    "y0 (LU)",
    "z0 (LU)",
    "vx0 (LU/TU)",
    "vy0 (LU/TU)",
    "vz0 (LU/TU)",
    "Jacobi constant (LU2/TU2)",
    "Period (TU)",
    "Period (days)",
    "Stability index",
    "Mass ratio",
];

/// The result of [`Family`](super::Family).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FamilyReport {
    /// The built-in model of which these are orbits.
    pub model: String,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// The system's name, if it has one.
    pub system: Option<String>,
    /// The smaller primary's share of the mass.
    pub mass_ratio: f64,
    /// The distance between the primaries, in km.
    pub length_unit: Option<f64>,
    /// The time in which they turn by one radian, in s.
    pub time_unit: Option<f64>,
    /// The family's name.
    pub family: String,
    /// What lies before its first member.
    pub start: FamilyEnd,
    /// What lies after its last.
    pub end: FamilyEnd,
    /// The least and the greatest `period`, `jacobi` and `perilune` of the whole family.
    pub range: IndexMap<String, [f64; 2]>,
    /// The members in order, or those that were asked for.
    pub orbits: Vec<FamilyMember>,
    /// The bifurcations of the whole family.
    pub special: Vec<FamilyMember>,
    /// Whether `orbits` spans the family.
    #[serde(skip)]
    pub(super) is_whole: bool,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// Why a family goes no further.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FamilyEnd {
    /// `libration-point`, `family`, `collision`, `cut-off` or `failure`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The same in words.
    pub description: String,
}

/// One orbit of a family.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FamilyMember {
    /// The orbit, in the system's units.
    #[serde(flatten)]
    pub orbit: OrbitSummary,
    /// The Jacobi constant.
    pub jacobi: f64,
    /// The least distance from the centre of the smaller primary.
    pub perilune: f64,
    /// m + 1/m for each nontrivial pair of multipliers. For a planar orbit, the first is in the plane.
    pub indices: [Complex; 2],
    /// The kind of bifurcation, if it is one: `cycle-branch`, `cycle-fold`, `flip` or `torus`.
    #[serde(rename = "type", default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// The primaries under whose surface it passes; `None` if their radii are not known.
    pub below_surface: Option<Vec<String>>,
    /// The period in days.
    pub period_days: Option<f64>,
    /// The perilune radius in km.
    pub perilune_km: Option<f64>,
    /// The state in km and km/s.
    pub state_km: Option<[f64; 6]>,
}

impl FamilyEnd {
    fn new(system: &System, limit: &Limit) -> Self {
        let (kind, description) = match limit {
            Limit::LibrationPoint => ("libration-point", "at the libration point".into()),
            Limit::Collision(body) => (
                "collision",
                format!("at the point mass of the {}", system.name(*body)),
            ),
            Limit::CutOff(reason) => ("cut-off", format!("where it was left, because {reason}")),
            Limit::Failure(cause) => (
                "failure",
                format!("where it could not be followed: {cause}"),
            ),
            _ => ("family", "on another family".into()),
        };
        Self {
            kind: kind.into(),
            description,
        }
    }
}

impl FamilyMember {
    fn new(system: &System, member: &Member, orbit: &PeriodicOrbit) -> Result<Self, Error> {
        let (length, time) = (system.length_unit(), system.time_unit());
        let perilune = member.closest_approach(Primary::Smaller);
        let grazes = |body: &Primary| {
            system
                .radius(*body)
                .is_some_and(|radius| member.closest_approach(*body) < radius)
        };
        let below = Primary::BOTH
            .into_iter()
            .filter(grazes)
            .map(|body| system.name(body).to_owned());
        let mut orbit = OrbitSummary::of(orbit, None)?;
        // Close to a primary, a state about the barycentre has lost digits that the member has.
        orbit
            .conserved
            .values_mut()
            .for_each(|jacobi| *jacobi = Some(member.jacobi()));
        Ok(Self {
            orbit,
            jacobi: member.jacobi(),
            perilune,
            indices: member.indices().map(|index| Complex {
                re: index.re,
                im: index.im + 0.0,
            }),
            kind: member.bifurcation().map(|kind| kind.name().into()),
            below_surface: system.radius(Primary::Smaller).map(|_| below.collect()),
            period_days: time.map(|time| member.period() * time / DAY),
            perilune_km: length.map(|length| perilune * length),
            state_km: length.zip(time).map(|(length, time)| {
                std::array::from_fn(|i| member.state()[i] * length / if i < 3 { 1.0 } else { time })
            }),
        })
    }

    fn remark(&self) -> String {
        let below = self
            .below_surface
            .iter()
            .flatten()
            .map(|body| format!("enters the {body}"));
        Vec::from_iter(self.kind.clone().into_iter().chain(below)).join("; ")
    }
}

impl FamilyReport {
    pub(super) fn new(
        system_name: Option<String>,
        name: Name,
        family: &Family,
        (members, orbits): (&[Member], &[PeriodicOrbit]),
        is_whole: bool,
    ) -> Result<Self, Error> {
        let system = family.system();
        let state = |members: &[Member], orbits: &[PeriodicOrbit]| {
            members
                .iter()
                .zip(orbits)
                .map(|(member, orbit)| FamilyMember::new(system, member, orbit))
                .collect::<Result<_, _>>()
        };
        let special = Vec::from_iter(
            family
                .members()
                .iter()
                .filter(|member| member.bifurcation().is_some())
                .cloned(),
        );
        let (model, [start, end]) = (
            system.model()?,
            family
                .limits()
                .each_ref()
                .map(|limit| FamilyEnd::new(system, limit)),
        );
        Ok(Self {
            model: model.name().into(),
            variables: model.variables().to_vec(),
            system: system_name,
            mass_ratio: system.mass_ratio(),
            length_unit: system.length_unit(),
            time_unit: system.time_unit(),
            family: name.to_string(),
            start,
            end,
            range: QUANTITIES
                .iter()
                .map(|&(name, quantity)| (name.into(), family.range(quantity)))
                .collect(),
            orbits: state(members, orbits)?,
            special: state(&special, &family.orbits(&special)?)?,
            is_whole,
            figure: None,
        })
    }

    pub(super) fn title(&self) -> String {
        let ratio = || format!("mass ratio {}", number(self.mass_ratio));
        format!(
            "{}, {}",
            self.family,
            self.system.clone().unwrap_or_else(ratio)
        )
    }

    /// The components that are not zero on every orbit.
    fn components(&self) -> Vec<usize> {
        (0..6)
            .filter(|&i| {
                self.orbits
                    .iter()
                    .any(|member| member.orbit.state[i] != 0.0)
            })
            .collect()
    }

    fn overview(&self) -> Table {
        let components = self.components();
        let names = components.iter().map(|&i| self.variables[i].as_str());
        let perilune = if self.length_unit.is_some() {
            "perilune (km)"
        } else {
            "perilune"
        };
        let columns = ["period"]
            .into_iter()
            .chain(self.time_unit.map(|_| "days"))
            .chain(["jacobi", perilune, "stability"]);
        let mut table = Table::new(columns.chain(names).chain([""]));
        for member in &self.orbits {
            let (orbit, digits) = (&member.orbit, if self.is_whole { 9 } else { 13 });
            let facts = [
                (Some(orbit.period), digits),
                (member.period_days, 6),
                (Some(member.jacobi), digits),
                (member.perilune_km.or(Some(member.perilune)), 6),
                (Some(orbit.stability_index.unwrap_or(f64::NAN)), 6),
            ];
            let state = components.iter().map(|&i| (Some(orbit.state[i]), digits));
            let cells = facts
                .into_iter()
                .chain(state)
                .filter_map(|(value, digits)| Some(Cell::from(rounded(value?, digits))));
            table.push(cells.chain([member.remark().into()]));
        }
        table
    }
}

impl Report for FamilyReport {
    const COMMAND: &'static str = "family";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.title());
        summary.table(&self.overview());
        if self.is_whole {
            let mut special = Table::new(["bifurcation", "period", "jacobi"]);
            for member in &self.special {
                special.push([
                    member.kind.clone().into(),
                    rounded(member.orbit.period, 10).into(),
                    rounded(member.jacobi, 10).into(),
                ]);
            }
            summary.table(&special);
            summary.pairs(
                ["", ""],
                [
                    ("starts", self.start.description.as_str()),
                    ("ends", &self.end.description),
                ],
            );
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(CATALOGUE);
        for (index, member) in self.orbits.iter().enumerate() {
            let orbit = &member.orbit;
            let state = orbit.state.iter().map(|&value| Some(value));
            let facts = [
                Some(member.jacobi),
                Some(orbit.period),
                member.period_days,
                orbit.stability_index,
                Some(self.mass_ratio),
            ];
            table.push(
                [Some(index as f64 + 1.0)]
                    .into_iter()
                    .chain(state)
                    .chain(facts)
                    .map(Cell::from),
            );
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        (self.is_whole && self.end.kind == "failure").then(|| {
            format!(
                "the family is incomplete: it stops {}",
                self.end.description
            )
        })
    }
}
