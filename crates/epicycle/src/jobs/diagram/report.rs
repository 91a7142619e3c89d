//! The result of `diagram`.

use epicycle_model::Model;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::result::Translation;
use super::{Branch, BranchPoint, SpecialPoint};
use crate::figure::Figure;
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Report, input, jobs};

/// The result of [`Diagram`](super::Diagram).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DiagramReport {
    /// The model's name.
    pub model: String,
    /// The names of the state's components.
    pub variables: Vec<String>,
    /// The model's parameters at the start.
    pub parameters: IndexMap<String, f64>,
    /// The varied quantities, each with the ends of its range.
    pub vary: IndexMap<String, [f64; 2]>,
    /// Each bifurcation once.
    pub special: Vec<SpecialPoint>,
    /// The branches, in the order in which they were followed.
    pub branches: Vec<Branch>,
    /// Why the diagram is incomplete, if it was interrupted or its first branch failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

impl DiagramReport {
    pub(super) fn new(
        model: &Model,
        vary: IndexMap<String, [f64; 2]>,
        diagram: &po_continuation::Diagram,
        interrupted: bool,
    ) -> Self {
        let translation = Translation::new(model, diagram);
        let mut report = Self {
            model: model.name().to_owned(),
            variables: model.variables().to_vec(),
            parameters: input::parameters(model),
            vary,
            special: diagram
                .special
                .iter()
                .map(|special| translation.special(special))
                .collect(),
            branches: diagram
                .branches
                .iter()
                .map(|branch| translation.branch(branch))
                .collect(),
            failure: None,
            figure: None,
        };
        report.failure = match interrupted {
            true => Some("interrupted; the result holds what had been found".into()),
            false => report.branch_failure(0),
        };
        report
    }

    /// Where and why a branch could not be followed.
    pub(super) fn branch_failure(&self, index: usize) -> Option<String> {
        let branch = self.branches.get(index)?;
        let ends = [
            (&branch.start_diagnosis, branch.points.first()),
            (&branch.diagnosis, branch.points.last()),
        ];
        let describe = |(diagnosis, point): (&Option<String>, Option<&BranchPoint>)| {
            let value = |name| {
                Some(format!(
                    "{name} = {}",
                    number(rounded(*point?.parameters.get(name)?, 8))
                ))
            };
            let place: Vec<String> = self.vary.keys().filter_map(value).collect();
            let place = if place.is_empty() {
                "its start".into()
            } else {
                place.join(", ")
            };
            Some(format!("at {place}: {}", diagnosis.as_ref()?))
        };
        let failures: Vec<String> = ends.into_iter().filter_map(describe).collect();
        let origin = branch
            .origin
            .as_ref()
            .map(|label| format!(" (from {label})"))
            .unwrap_or_default();
        (!failures.is_empty())
            .then(|| format!("branch {index}{origin} stops {}", failures.join("; and ")))
    }

    fn fixed(&self) -> IndexMap<String, f64> {
        let mut fixed = self.parameters.clone();
        fixed.retain(|name, _| !self.vary.contains_key(name));
        fixed
    }

    /// The model's name, and the parameters that stay as they are.
    pub(super) fn title(&self) -> String {
        jobs::title(&self.model, &self.fixed())
    }

    /// The varied quantities, but for a period, which has a column of its own.
    fn varied(&self) -> impl Iterator<Item = &str> + Clone {
        self.vary
            .keys()
            .map(String::as_str)
            .filter(|&name| name != "period" || self.parameters.contains_key(name))
    }

    fn branch_table(&self) -> Table {
        let names = self.vary.keys().map(String::as_str);
        let mut table = Table::new(
            ["branch", "kind", "from", "points"]
                .into_iter()
                .chain(names)
                .chain(["stable", "start", "end"]),
        );
        for (index, branch) in self.branches.iter().enumerate() {
            let extent = |name: &String| {
                let values = branch
                    .points
                    .iter()
                    .filter_map(|point| point.parameters.get(name).copied());
                let ends = values.clone().reduce(f64::min).zip(values.reduce(f64::max));
                Cell::from(ends.map(|(low, high)| {
                    match [low, high].map(|end| number(rounded(end, 7))) {
                        [low, high] if low == high => low,
                        [low, high] => format!("{low} to {high}"),
                    }
                }))
            };
            let has = |stable| {
                branch
                    .points
                    .iter()
                    .any(|point| point.label.is_none() && point.stable == Some(stable))
            };
            let stable = match (has(true), has(false)) {
                _ if branch.is_curve() => "",
                (true, true) => "partly",
                (true, false) => "yes",
                (false, true) => "no",
                (false, false) => "",
            };
            let first = [
                (index as f64).into(),
                (&*branch.kind).into(),
                branch.origin.clone().into(),
                (branch.points.len() as f64).into(),
            ];
            let last = [stable, &branch.start, &branch.end].map(Cell::from);
            table.push(
                first
                    .into_iter()
                    .chain(self.vary.keys().map(extent))
                    .chain(last),
            );
        }
        table
    }

    fn special_table(&self) -> Table {
        let shown = self.variables.iter().map(String::as_str).take(1);
        let mut table = Table::new(
            ["label", "type", "branch"]
                .into_iter()
                .chain(self.varied())
                .chain(["period"])
                .chain(shown)
                .chain(["normal form"]),
        );
        for special in &self.special {
            let point = &special.point;
            let first = [
                point.label.clone().into(),
                (&*special.kind).into(),
                (special.branch as f64).into(),
            ];
            let values = self
                .varied()
                .map(|name| point.parameters.get(name).copied())
                .chain([point.period]);
            let values = values.map(|value| value.map(|value| rounded(value, 10)).into());
            let state = point.state.first().map(|&value| rounded(value, 6));
            table.push(
                first
                    .into_iter()
                    .chain(values)
                    .chain([state.into(), remarks(special).into()]),
            );
        }
        table
    }
}

/// A normal form in words and figures.
fn remarks(special: &SpecialPoint) -> String {
    let (form, short) = (&special.normal_form, |value| number(rounded(value, 6)));
    let reals = [
        ("l1", form.lyapunov),
        ("a", form.a),
        ("b", form.b),
        ("c", form.c),
    ];
    let reals = reals
        .into_iter()
        .filter_map(|(name, value)| Some(format!("{name} = {}", short(value?))));
    let d = form.d.map(|d| {
        format!(
            "d = {} {} {}i",
            short(d.re),
            if d.im < 0.0 { '-' } else { '+' },
            short(d.im.abs())
        )
    });
    let multiple =
        (special.multiplicity > 1).then(|| format!("multiplicity {}", special.multiplicity));
    let parts = form
        .criticality
        .clone()
        .into_iter()
        .chain(reals)
        .chain(d)
        .chain(multiple)
        .chain(form.caveat.clone());
    parts.collect::<Vec<_>>().join(", ")
}

impl Report for DiagramReport {
    const COMMAND: &'static str = "diagram";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.title());
        summary.table(&self.branch_table());
        summary.table(&self.special_table());
        summary.finish()
            + if self.special.is_empty() {
                "\nno special points\n"
            } else {
                ""
            }
    }

    fn table(&self) -> Table {
        let fixed = self.fixed();
        let own = [
            "branch", "point", "kind", "label", "type", "stable", "unstable", "period",
        ];
        let columns = own
            .into_iter()
            .chain(self.varied())
            .map(str::to_owned)
            .chain(self.variables.iter().cloned());
        let bounds = self
            .variables
            .iter()
            .flat_map(|name| [format!("min({name})"), format!("max({name})")]);
        let mut table = Table::new(columns.chain(bounds).chain(fixed.keys().cloned()));
        for (number, branch) in self.branches.iter().enumerate() {
            for (index, point) in branch.points.iter().enumerate() {
                let special = point.label.as_ref().and_then(|_| {
                    self.special
                        .iter()
                        .find(|special| special.point.label == point.label)
                });
                let mut cells: Vec<Cell> = vec![
                    (number as f64).into(),
                    (index as f64).into(),
                    (&*branch.kind).into(),
                    point.label.clone().into(),
                    special.map(|special| &*special.kind).into(),
                    point.stable.map(|stable| stable.to_string()).into(),
                    point.unstable.map(|count| count as f64).into(),
                    point.period.into(),
                ];
                let parameter = |name: &str| Cell::from(point.parameters.get(name).copied());
                let bounds = |i: usize| {
                    [&point.min, &point.max]
                        .map(|side| Cell::from(side.as_ref().and_then(|side| side.get(i).copied())))
                };
                cells.extend(self.varied().map(parameter));
                cells.extend(point.state.iter().map(|&value| value.into()));
                cells.extend((0..point.state.len()).flat_map(bounds));
                cells.extend(fixed.keys().map(|name| parameter(name)));
                table.push(cells);
            }
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
