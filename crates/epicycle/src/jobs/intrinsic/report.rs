//! Families and their critical orbits, as results state them.

use epicycle_kernel::linalg::Complex64;
use epicycle_model::Model;
use indexmap::IndexMap;
use po_continuation::intrinsic::{Cycle, Ending, Family, Region};
use serde::{Deserialize, Serialize};

use crate::figure::Figure;
use crate::jobs::diagram::abbreviation;
use crate::jobs::{Complex, conserved, title};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Error, Report, input};

/// The result of [`Intrinsic`](super::Intrinsic).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntrinsicReport {
    /// The model's name.
    pub model: String,
    /// The variables' names.
    pub variables: Vec<String>,
    /// The parameters at the start.
    pub parameters: IndexMap<String, f64>,
    /// The method's name.
    pub method: String,
    /// The varied quantity.
    pub varied: String,
    /// Its range.
    pub range: [f64; 2],
    /// The first family, and those born on it.
    pub branches: Vec<IntrinsicBranch>,
    /// Their critical orbits.
    pub special: Vec<IntrinsicSpecial>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// A family of periodic orbits.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntrinsicBranch {
    /// Always `cycle`, as in a diagram.
    pub kind: String,
    /// The label of the critical orbit at which it was born.
    pub origin: Option<String>,
    /// Why it goes no further before its first point.
    pub start: String,
    /// What went wrong there, if that is `failure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start_diagnosis: Option<String>,
    /// Why it goes no further after its last point.
    pub end: String,
    /// What went wrong there, if that is `failure`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<String>,
    /// Its members in order, the critical ones included.
    pub points: Vec<IntrinsicPoint>,
}

/// A member of a family.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntrinsicPoint {
    /// The label of the critical orbit that this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// All the model's parameters, and its conserved quantities.
    pub parameters: IndexMap<String, f64>,
    /// The state at the start.
    pub state: Vec<f64>,
    /// The period.
    pub period: f64,
    /// The largest difference between the start and the end.
    pub closure: f64,
    /// All multipliers, by falling modulus.
    pub multipliers: Vec<Complex>,
    /// Whether the orbit is linearly stable.
    pub stable: bool,
    /// k1 and k2; one for a model in the plane, and none outside the intrinsic method's class.
    pub indices: Vec<Complex>,
    /// a1 and a2, for a model in space.
    pub coefficients: Option<[f64; 2]>,
    /// The index of a planar orbit within its plane.
    pub normal_index: Option<f64>,
    /// The index across it.
    pub binormal_index: Option<f64>,
    /// The name of Broucke's region.
    pub region: Option<String>,
    /// Its number.
    pub region_number: Option<usize>,
}

/// A critical orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct IntrinsicSpecial {
    /// `cycle-fold`, `cycle-branch`, `flip` or `index-collision`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The index of its branch.
    pub branch: usize,
    /// Whether the critical index is the binormal one.
    pub out_of_plane: bool,
    /// Whether the indices touch the critical condition without crossing it.
    pub touching: bool,
    /// The orbit, with its label.
    #[serde(flatten)]
    pub point: IntrinsicPoint,
}

/// Without indices, a multiplier must be this far outside the unit circle: the trivial ones split by less.
const OUTSIDE: f64 = 1e-4;

fn brief(value: f64) -> String {
    number(rounded(value, 7))
}

impl IntrinsicReport {
    pub(super) fn new(model: &Model, method: &str, varied: &str, range: [f64; 2]) -> Self {
        Self {
            model: model.name().into(),
            variables: model.variables().to_vec(),
            parameters: input::parameters(model),
            method: method.into(),
            varied: varied.into(),
            range,
            branches: Vec::new(),
            special: Vec::new(),
            figure: None,
        }
    }

    fn point(&self, model: &Model, cycle: &Cycle) -> Result<IntrinsicPoint, Error> {
        let mut model = model.clone();
        if self.parameters.contains_key(&self.varied) {
            model.set_parameter(&self.varied, cycle.value())?;
        }
        let mut parameters = input::parameters(&model);
        let levels = conserved(&model, model.initial_time(), cycle.state())?;
        parameters.extend(
            levels
                .into_iter()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        parameters.insert(self.varied.clone(), cycle.value());
        let complex = |all: Vec<Complex64>| {
            all.iter()
                .map(|z| Complex {
                    re: z.re + 0.0,
                    im: z.im + 0.0,
                })
                .collect()
        };
        let (indices, multipliers) = (cycle.indices(), cycle.multipliers());
        let region = indices.map(|indices| indices.region());
        Ok(IntrinsicPoint {
            label: None,
            parameters,
            state: cycle.state().iter().map(|x| x + 0.0).collect(),
            period: cycle.period(),
            closure: cycle.closures().last().copied().unwrap_or_default(),
            stable: region.map_or(multipliers[0].norm() < 1.0 + OUTSIDE, |region| {
                region == Region::Stable
            }),
            multipliers: complex(multipliers),
            indices: complex(indices.map(|indices| indices.values()).unwrap_or_default()),
            coefficients: indices.and_then(|indices| indices.coefficients()),
            normal_index: indices.and_then(|indices| indices.normal()),
            binormal_index: indices.and_then(|indices| indices.binormal()),
            region: region.map(|region| region.name().into()),
            region_number: region.map(Region::number),
        })
    }

    pub(super) fn add(
        &mut self,
        model: &Model,
        family: &Family,
        origin: Option<String>,
    ) -> Result<(), Error> {
        let points = family.members.iter().map(|cycle| self.point(model, cycle));
        let mut points = points.collect::<Result<Vec<_>, _>>()?;
        for critical in &family.critical {
            let (kind, point) = (critical.kind.name(), &mut points[critical.member]);
            let earlier = self
                .special
                .iter()
                .filter(|special| special.kind == kind)
                .count();
            point.label = Some(format!("{}{}", abbreviation(kind), earlier + 1));
            self.special.push(IntrinsicSpecial {
                kind: kind.into(),
                branch: self.branches.len(),
                out_of_plane: critical.out_of_plane,
                touching: critical.touching,
                point: point.clone(),
            });
        }
        let [start_diagnosis, diagnosis] = family.endings.clone().map(|ending| match ending {
            Ending::Failure(reason) => Some(reason),
            _ => None,
        });
        let [start, end] = family
            .endings
            .each_ref()
            .map(|ending| ending.name().to_owned());
        self.branches.push(IntrinsicBranch {
            kind: "cycle".into(),
            origin,
            start,
            start_diagnosis,
            end,
            diagnosis,
            points,
        });
        Ok(())
    }

    pub(super) fn value(&self, point: &IntrinsicPoint) -> f64 {
        point.parameters[&self.varied]
    }

    pub(super) fn title(&self) -> String {
        let mut fixed = self.parameters.clone();
        fixed.shift_remove(&self.varied);
        title(&self.model, &fixed)
    }

    pub(super) fn branch_failure(&self, index: usize) -> Option<String> {
        let branch = &self.branches[index];
        let ends = [
            (&branch.start_diagnosis, branch.points.first()?),
            (&branch.diagnosis, branch.points.last()?),
        ];
        let stops: Vec<String> = ends
            .into_iter()
            .filter_map(|(reason, point)| {
                Some(format!(
                    "branch {index} stops at {} = {}: {}",
                    self.varied,
                    brief(self.value(point)),
                    reason.as_ref()?
                ))
            })
            .collect();
        (!stops.is_empty()).then(|| stops.join("; "))
    }
}

impl Report for IntrinsicReport {
    const COMMAND: &'static str = "intrinsic";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.title());
        let (from, to) = (
            format!("from {}", self.varied),
            format!("to {}", self.varied),
        );
        let mut branches = Table::new([
            "branch", "born at", "orbits", &from, "start", &to, "end", "regions",
        ]);
        for (index, branch) in self.branches.iter().enumerate() {
            let regular = branch.points.iter().filter(|point| point.label.is_none());
            let mut regions: Vec<&str> = regular
                .filter_map(|point| point.region.as_deref())
                .collect();
            regions.dedup();
            let place = |point: Option<&IntrinsicPoint>| {
                point.map(|point| rounded(self.value(point), 7)).into()
            };
            branches.push([
                index.to_string().into(),
                branch.origin.clone().into(),
                branch.points.len().to_string().into(),
                place(branch.points.first()),
                branch.start.as_str().into(),
                place(branch.points.last()),
                branch.end.as_str().into(),
                regions.join(", ").into(),
            ]);
        }
        summary.table(&branches);
        let mut special = Table::new([
            "label",
            "type",
            "branch",
            &self.varied,
            "period",
            "k1",
            "k2",
            "note",
        ]);
        for found in &self.special {
            let (point, notes) = (
                &found.point,
                [
                    (found.out_of_plane, "out of the plane"),
                    (found.touching, "touching"),
                ],
            );
            let index = |i: usize| point.indices.get(i).map(|k| rounded(k.re, 6)).into();
            let notes: Vec<&str> = notes
                .into_iter()
                .filter_map(|(holds, note)| holds.then_some(note))
                .collect();
            special.push([
                point.label.clone().into(),
                found.kind.as_str().into(),
                found.branch.to_string().into(),
                rounded(self.value(point), 10).into(),
                rounded(point.period, 10).into(),
                index(0),
                index(1),
                notes.join(", ").into(),
            ]);
        }
        summary.table(&special);
        summary.finish()
    }

    fn table(&self) -> Table {
        let first = self
            .branches
            .first()
            .and_then(|branch| branch.points.first());
        let names: Vec<&String> = first
            .into_iter()
            .flat_map(|point| point.parameters.keys())
            .collect();
        let values = names
            .iter()
            .copied()
            .chain(&self.variables)
            .map(String::as_str);
        let rest = [
            "period",
            "k1_re",
            "k1_im",
            "k2_re",
            "k2_im",
            "a1",
            "a2",
            "k_normal",
            "k_binormal",
            "closure",
            "region",
        ];
        let mut table = Table::new(["branch", "label"].into_iter().chain(values).chain(rest));
        for (index, branch) in self.branches.iter().enumerate() {
            for point in &branch.points {
                let mut cells: Vec<Cell> =
                    vec![index.to_string().into(), point.label.clone().into()];
                cells.extend(
                    names
                        .iter()
                        .map(|&name| point.parameters.get(name).copied().into()),
                );
                cells.extend(point.state.iter().chain([&point.period]).map(|&x| x.into()));
                let indices = (0..2)
                    .map(|i| point.indices.get(i))
                    .flat_map(|k| [k.map(|k| k.re), k.map(|k| k.im)]);
                let coefficients = (0..2).map(|i| point.coefficients.map(|pair| pair[i]));
                let last = [
                    point.normal_index,
                    point.binormal_index,
                    Some(point.closure),
                ];
                cells.extend(indices.chain(coefficients).chain(last).map(Cell::from));
                table.push(cells.into_iter().chain([point.region.clone().into()]));
            }
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        let interrupted = self
            .branches
            .iter()
            .any(|branch| [&branch.start, &branch.end].contains(&&"interrupted".to_owned()));
        interrupted
            .then(|| "interrupted; the families are incomplete".into())
            .or_else(|| self.branch_failure(0))
    }
}
