//! Reading a point and its branch from a saved diagram.

use std::path::Path;

use epicycle_model::Model;
use indexmap::IndexMap;

use super::DiagramReport;
use crate::Error;
use crate::input::{DecimalMark, Sheet};
use crate::output::FORMAT;

/// The largest file, in bytes.
const LARGEST_FILE: usize = 1 << 30;
const MOST_LISTED: usize = 30;

pub struct SavedPoint {
    /// The branch, and the position on it.
    address: [usize; 2],
    label: Option<String>,
    pub parameters: IndexMap<String, f64>,
    pub state: Vec<f64>,
    /// `None` for an equilibrium, even at a Hopf point.
    pub period: Option<f64>,
    /// Whether it is a bifurcation.
    pub is_singular: bool,
}

impl SavedPoint {
    /// `base` at this point's parameters. An equal value is left alone, so that 8/3 stays exact.
    pub fn model(&self, base: &Model) -> Result<Model, Error> {
        let mut model = base.clone();
        for (name, own) in base.parameter_names().iter().zip(base.parameters()) {
            if let Some(&value) = self.parameters.get(name).filter(|&value| value != own) {
                model.set_parameter(name, value)?;
            }
        }
        Ok(model)
    }
}

/// One branch of a file, and the point on it that was asked for.
pub struct Saved {
    pub points: Vec<SavedPoint>,
    pub index: usize,
    /// The point and the file, for messages.
    pub place: String,
}

impl Saved {
    pub fn read(path: &Path, wanted: Option<&str>, model: &Model) -> Result<Self, Error> {
        let text = epicycle_text::read(path, LARGEST_FILE)?;
        let fault = |message: String| Error::input(format!("{}: {message}", path.display()));
        let is_json = text.trim_start().starts_with('{');
        let mut points = if is_json {
            from_json(&text, model)
        } else {
            from_table(&text, model)
        }
        .map_err(fault)?;
        let wanted = wanted.map(str::trim);
        let address = find(&points, wanted).map_err(fault)?;
        points.retain(|point| point.address[0] == address[0]);
        points.sort_by_key(|point| point.address);
        let index = points.partition_point(|point| point.address < address);
        Ok(Self {
            points,
            index,
            place: format!("{} of {}", wanted.unwrap_or_default(), path.display()),
        })
    }

    pub fn target(&self) -> &SavedPoint {
        &self.points[self.index]
    }

    /// Other points of the branch, the nearest first and then ever more sparsely.
    pub fn outward(&self) -> impl Iterator<Item = usize> {
        let (index, last) = (self.index, self.points.len() - 1);
        std::iter::successors(Some(1), |distance| Some(distance + 1 + distance / 3))
            .take_while(move |&distance| distance <= last)
            .flat_map(move |distance| {
                [
                    index.checked_sub(distance),
                    Some(index + distance).filter(|&after| after <= last),
                ]
            })
            .flatten()
    }

    /// The size of each variable on the branch. One that stays at zero is measured by the others.
    pub fn scales(&self) -> Vec<f64> {
        let size = |i: usize| {
            self.points
                .iter()
                .map(|point| point.state[i].abs())
                .fold(0.0, f64::max)
        };
        let sizes: Vec<f64> = (0..self.target().state.len()).map(size).collect();
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let floor = if largest > 1e-100 {
            1e-3 * largest
        } else {
            1.0
        };
        sizes.into_iter().map(|size| size.max(floor)).collect()
    }
}

/// The address of a point. A label stands for its first occurrence, on the branch where it was found.
fn find(points: &[SavedPoint], wanted: Option<&str>) -> Result<[usize; 2], String> {
    let address = wanted
        .and_then(|text| text.split_once(':'))
        .and_then(|(branch, point)| {
            Some([branch.trim().parse().ok()?, point.trim().parse().ok()?])
        });
    let matches = |point: &&SavedPoint| {
        Some(point.address) == address
            || point
                .label
                .as_deref()
                .zip(wanted)
                .is_some_and(|(label, wanted)| label.eq_ignore_ascii_case(wanted))
    };
    if let Some(address) = points
        .iter()
        .filter(matches)
        .map(|point| point.address)
        .min()
    {
        return Ok(address);
    }
    let Some([branch, point]) = points.iter().map(|point| point.address).max() else {
        return Err("the diagram has no points".into());
    };
    let labels: indexmap::IndexSet<&str> = points
        .iter()
        .filter_map(|point| point.label.as_deref())
        .collect();
    let labels: String = labels
        .iter()
        .take(MOST_LISTED)
        .map(|label| format!("{label}, "))
        .collect();
    let problem = wanted.map_or("say where to start".into(), |wanted| {
        format!("there is no point `{wanted}`")
    });
    Err(format!(
        "{problem}; --point takes {labels}BRANCH:POINT from 0:0 to {branch}:{point}"
    ))
}

fn from_json(text: &str, model: &Model) -> Result<Vec<SavedPoint>, String> {
    #[derive(serde::Deserialize)]
    struct Header {
        format: Option<String>,
        command: Option<String>,
    }
    let header: Header =
        serde_json::from_str(text).map_err(|error| format!("not valid JSON: {error}"))?;
    match (header.format.as_deref(), header.command.as_deref()) {
        (Some(FORMAT), Some("diagram")) => {}
        (Some(format), _) if format != FORMAT => {
            return Err(format!(
                "its format is `{format}`, but this version reads `{FORMAT}`"
            ));
        }
        _ => return Err("it is not a result of `epicycle diagram`".into()),
    }
    let report: DiagramReport = serde_json::from_str(text).map_err(|error| error.to_string())?;
    if report.variables != model.variables() {
        return Err(format!(
            "its variables are {}, but the model's are {}",
            report.variables.join(", "),
            model.variables().join(", ")
        ));
    }
    let mut points = Vec::new();
    for (branch, saved) in report.branches.into_iter().enumerate() {
        let is_curve = saved.is_curve();
        for (index, point) in saved.points.into_iter().enumerate() {
            if point.state.len() != model.dimension() {
                return Err(format!(
                    "the state of point {branch}:{index} has the wrong length"
                ));
            }
            points.push(SavedPoint {
                address: [branch, index],
                is_singular: is_curve || point.label.is_some(),
                period: point.period.filter(|_| point.max.is_some()),
                label: point.label,
                parameters: point.parameters,
                state: point.state,
            });
        }
    }
    Ok(points)
}

fn from_table(text: &str, model: &Model) -> Result<Vec<SavedPoint>, String> {
    let first = |header: &[String], name: &str| {
        header
            .iter()
            .position(|cell| cell.eq_ignore_ascii_case(name))
    };
    let score = |header: &[String]| {
        usize::from(
            first(header, "branch")
                .and(first(header, "point"))
                .is_some(),
        )
    };
    let sheet = Sheet::read(text, score).ok_or(
        "it is not a result of `epicycle diagram`: no row names the columns `branch` and `point`",
    )?;
    let header = &sheet.header.cells;
    // The model's names come after ours, and may repeat them.
    let last = |name: &str| {
        let exact = header.iter().rposition(|cell| cell == name);
        exact.or_else(|| {
            header
                .iter()
                .rposition(|cell| cell.eq_ignore_ascii_case(name))
        })
    };
    let needed = |name: &str, column: Option<usize>| {
        column.ok_or_else(|| format!("it has no column `{name}`"))
    };
    let [branch, point, kind, label, period] = ["branch", "point", "kind", "label", "period"]
        .map(|name| needed(name, first(header, name)));
    let (branch, point, kind, label, period) = (branch?, point?, kind?, label?, period?);
    let variables = model
        .variables()
        .iter()
        .map(|name| needed(name, last(name)))
        .collect::<Result<Vec<_>, _>>()?;
    let greatest = format!("max({})", model.variables()[0]);
    let greatest = needed(&greatest, last(&greatest))?;
    let names = model
        .parameter_names()
        .iter()
        .map(String::as_str)
        .chain(model.conserved().iter().map(|quantity| quantity.name()));
    let parameters: Vec<(&str, usize)> =
        names.filter_map(|name| Some((name, last(name)?))).collect();
    let mark = DecimalMark::of(
        sheet
            .rows
            .iter()
            .flat_map(|row| &row.cells)
            .map(String::as_str),
    );

    let mut points = Vec::new();
    for row in &sheet.rows {
        let cell = |column: usize| row.cells.get(column).map_or("", String::as_str);
        let fault = |column: usize, kind| {
            format!(
                "line {}: `{}` must be {kind}, not `{}`",
                row.line,
                header[column],
                cell(column)
            )
        };
        let number = |column| {
            mark.number(cell(column))
                .filter(|value| value.is_finite())
                .ok_or_else(|| fault(column, "a number"))
        };
        let count = |column| match number(column)? {
            value if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            _ => Err(fault(column, "a whole number")),
        };
        points.push(SavedPoint {
            address: [count(branch)?, count(point)?],
            label: Some(cell(label).to_owned()).filter(|label| !label.is_empty()),
            parameters: parameters
                .iter()
                .map(|&(name, column)| Ok((name.to_owned(), number(column)?)))
                .collect::<Result<_, String>>()?,
            state: variables
                .iter()
                .map(|&column| number(column))
                .collect::<Result<_, _>>()?,
            period: (!cell(greatest).is_empty())
                .then(|| number(period))
                .transpose()?,
            is_singular: !cell(label).is_empty() || super::result::is_curve(cell(kind)),
        });
    }
    Ok(points)
}
