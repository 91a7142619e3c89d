//! `orbit --method matrizant --vary`: one orbit through a range of the energy or of a parameter.

use epicycle_model::Model;
use indexmap::IndexMap;
use po_core::Guess;
use po_core::matrizant::{ClassicalOrbit, Transition};
use serde::{Deserialize, Serialize};

use super::solver::Solver;
use super::{CURVE_POINTS, Found, Orbit, OrbitReport, OrbitSummary, Semiclassical, track};
use crate::figure::{Figure, Panel, Series, Style};
use crate::jobs::diagram::Range;
use crate::jobs::portrait::{self, Layer};
use crate::jobs::title;
use crate::output::{Cell, Summary, Table, rounded};
use crate::{Context, Error};

const WINDING_ANGLE: &str = "winding angle";

/// An orbit at many values of one quantity.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Continued {
    /// The parameter or conserved quantity that is varied.
    pub vary: String,
    /// By its rising value.
    pub orbits: Vec<OrbitSummary>,
    /// In the same order.
    pub bifurcations: Vec<Bifurcation>,
    /// Why it does not reach an end of the range, unless a fold is the reason.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// A bifurcation of a [`Continued`] orbit.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bifurcation {
    /// `cycle-branch`, `flip`, `cycle-fold` or `merge`.
    #[serde(rename = "type")]
    pub kind: String,
    /// The value of the varied quantity.
    pub value: f64,
    /// The period there.
    pub period: f64,
}

pub(super) fn run(
    request: &Orbit,
    [base, model]: [&Model; 2],
    (solver, guess): (&Solver, &Guess),
    vary: &str,
    context: &Context,
) -> Result<OrbitReport, Error> {
    let (name, [low, high]) = Range::split(vary, "--vary", model)?;
    let mut method = solver.matrizant(model, guess)?;
    let first = method.solve(guess)?;
    let branch = method.follow(&first, name, low, high, |value| {
        let activity = format_args!("following the orbit at {name} = {value:.6}");
        context.observer.activity(activity);
        context.flow()
    })?;
    let summary = |(_, orbit): &(f64, ClassicalOrbit)| {
        let mut summary = OrbitSummary::of(orbit.orbit(), solver.verify(orbit.orbit()))?;
        summary.semiclassical = Some(Semiclassical::of(&method, orbit, solver.scattering_time)?);
        Ok::<_, Error>(summary)
    };
    let bifurcations = branch.bifurcations.iter().map(|found| Bifurcation {
        kind: match found.transition {
            Transition::Flip => "flip",
            Transition::Fold => "cycle-fold",
            Transition::Merge => "merge",
            _ => "cycle-branch",
        }
        .into(),
        value: found.value,
        period: found.period,
    });
    let continued = Continued {
        vary: match model.parameter_index(name) {
            Ok(index) => model.parameter_names()[index].clone(),
            Err(_) => method.energy_name().to_owned(),
        },
        orbits: branch
            .orbits
            .iter()
            .map(summary)
            .collect::<Result<_, _>>()?,
        bifurcations: bifurcations.collect(),
        failure: (!branch.failures.is_empty()).then(|| branch.failures.join("\n")),
    };
    let figure = match (context.curves, request.axes.is_empty()) {
        (false, _) => None,
        (true, true) => Some(continued.figure(model.name(), &branch.orbits)),
        (true, false) => {
            let orbits = branch.orbits.iter().map(|(_, orbit)| orbit.orbit());
            let tracks: Vec<_> = orbits
                .map(|orbit| (orbit, track(orbit, CURVE_POINTS / 2)))
                .collect();
            let layers = tracks.iter().map(|(orbit, track)| Layer {
                colour: usize::from(!orbit.is_stable()),
                legend: Some(if orbit.is_stable() {
                    "stable"
                } else {
                    "unstable"
                }),
                ..Layer::new(orbit.model(), track)
            });
            let (title, layers) = (continued.title(model.name()), layers.collect::<Vec<_>>());
            Some(portrait::figure(title, model, &layers, &request.axes)?)
        }
    };
    let mut report = OrbitReport::new(base, Found::Continued(continued));
    report.figure = figure;
    Ok(report)
}

impl Continued {
    /// The parameters that stay the same.
    fn constants(&self) -> IndexMap<String, f64> {
        let first = self.orbits.first().map(|orbit| orbit.parameters.clone());
        let mut parameters = first.unwrap_or_default();
        parameters.shift_remove(&self.vary);
        parameters
    }

    fn title(&self, model: &str) -> String {
        title(model, &self.constants())
    }

    pub(super) fn table(&self, variables: &[String], full: bool) -> Table {
        let constants = self.constants();
        let row = |orbit: &OrbitSummary| {
            let value = orbit.parameters.get(&self.vary).copied();
            let value = value.or_else(|| *orbit.conserved.get(&self.vary)?);
            let value = value.map(|value| if full { value } else { rounded(value, 10) });
            let mut row = vec![(self.vary.as_str(), Cell::from(value))];
            row.extend(orbit.columns(variables, full));
            let constants = constants.iter().filter(|_| full);
            row.extend(constants.map(|(name, &value)| (name.as_str(), value.into())));
            row
        };
        Table::of_rows(self.orbits.iter().map(row))
    }

    pub(super) fn summary(&self, model: &str) -> String {
        let mut summary = Summary::new(&self.title(model));
        summary.table(&self.table(&[], false));
        let mut table = Table::new(["bifurcation", self.vary.as_str(), "period"]);
        for found in &self.bifurcations {
            let numbers = [found.value, found.period].map(|value| rounded(value, 10).into());
            table.push([found.kind.as_str().into()].into_iter().chain(numbers));
        }
        summary.table(&table);
        summary.finish()
    }

    /// The period, action, trace and winding angle against the varied quantity.
    fn figure(&self, model: &str, orbits: &[(f64, ClassicalOrbit)]) -> Figure {
        let runs: Vec<_> = orbits
            .chunk_by(|a, b| a.1.orbit().is_stable() == b.1.orbit().is_stable())
            .collect();
        let panel = |name: &str, quantity: fn(&ClassicalOrbit) -> f64| {
            let point = |(value, orbit): &(f64, ClassicalOrbit)| [*value, quantity(orbit)];
            let mut panel = Panel::new(&self.vary, name);
            let mut last = None;
            for (index, run) in runs.iter().enumerate() {
                let is_stable = run[0].1.orbit().is_stable();
                let (style, legend) = match is_stable {
                    true => (Style::Solid, "stable"),
                    false => (Style::Dashed, "unstable"),
                };
                // Two runs meet at their bifurcation, where the winding angle has its unstable value.
                let joint = runs.get(index + 1).map(|next| {
                    let ([a, from], [b, to]) = (point(&run[run.len() - 1]), point(&next[0]));
                    let mut values = self.bifurcations.iter().map(|found| found.value);
                    let value = values.find(|value| (a..=b).contains(value)).unwrap_or(a);
                    let part = match name {
                        WINDING_ANGLE => f64::from(is_stable),
                        _ => (value - a) / (b - a),
                    };
                    [value, from + part * (to - from)]
                });
                let points = last.into_iter().chain(run.iter().map(point)).chain(joint);
                panel = panel.series(Series::new(style, points).legend(legend));
                last = joint;
            }
            panel
        };
        let mut trace = panel("trace", ClassicalOrbit::trace);
        for found in &self.bifurcations {
            let point = [found.value, if found.kind == "flip" { -2.0 } else { 2.0 }];
            let mark = Series::new(Style::Circles, [point]).colour(1);
            trace = trace.series(mark).label(point, &found.kind);
        }
        Figure::new(self.title(model))
            .column([
                panel("period", |orbit| orbit.orbit().period()),
                panel("action", ClassicalOrbit::action),
            ])
            .column([trace, panel(WINDING_ANGLE, ClassicalOrbit::winding_angle)])
    }
}
