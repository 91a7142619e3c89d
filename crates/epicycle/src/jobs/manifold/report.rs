//! The ends of the trajectories on a manifold, as results state them.

use indexmap::IndexMap;
use po_core::PeriodicOrbit;
use po_core::manifold::{Fate, Side, Strand, Tube};
use serde::{Deserialize, Serialize};

use crate::figure::Figure;
use crate::jobs::{BranchMultiplier, OrbitSummary, conserved, title};
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Error, Report};

/// The result of [`Manifold`](super::Manifold).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ManifoldReport {
    /// The model's name.
    pub model: String,
    /// The variables' names.
    pub variables: Vec<String>,
    /// The periodic orbit.
    pub orbit: OrbitSummary,
    /// The unstable manifold and then the stable one, as far as they were asked for.
    pub manifolds: Vec<ManifoldTube>,
    #[serde(skip)]
    pub(super) figure: Option<Figure>,
}

/// The trajectories on one manifold.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ManifoldTube {
    /// `stable` or `unstable`.
    pub kind: String,
    /// The multipliers of its directions, the furthest from the unit circle first.
    pub multipliers: Vec<BranchMultiplier>,
    /// Whether its sides are separate. With a negative multiplier or several directions they are not.
    pub two_sided: bool,
    /// An orthonormal basis of its directions at the orbit's start.
    pub directions: Vec<Vec<f64>>,
    /// The distance of the seeds from the orbit.
    pub distance: f64,
    /// The longest time for which they were followed.
    pub time: f64,
    /// Side by side, in order of phase.
    pub trajectories: Vec<ManifoldEnd>,
}

/// One trajectory on a manifold.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ManifoldEnd {
    /// `plus` or `minus`.
    pub side: String,
    /// The time along the orbit of the point beside which it starts.
    pub phase: f64,
    /// The model's time at its start.
    pub start_time: f64,
    /// Its first state.
    pub start: Vec<f64>,
    /// The model's time at its end.
    pub time: f64,
    /// Its last good state.
    pub state: Vec<f64>,
    /// The conserved quantities there.
    pub conserved: IndexMap<String, Option<f64>>,
    /// Why it ended: `time`, `section` or `failure`.
    pub end: String,
    /// The surface that it reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// What went wrong.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

impl ManifoldTube {
    pub(super) fn new(
        kind: &str,
        manifold: &po_core::Manifold,
        tube: &Tube,
        strands: &[Strand],
        sections: &[String],
    ) -> Result<Self, Error> {
        let end = |strand: &Strand| {
            let (end, section, failure) = match &strand.fate {
                Fate::Section(index) => ("section", Some(sections[*index].clone()), None),
                Fate::Failed(reason) => ("failure", None, Some(reason.clone())),
                _ => ("time", None, None),
            };
            Ok(ManifoldEnd {
                side: if strand.side == Side::Plus {
                    "plus"
                } else {
                    "minus"
                }
                .into(),
                phase: strand.phase,
                start_time: strand.start_time,
                start: strand.start.clone(),
                time: strand.time,
                state: strand.state.clone(),
                conserved: conserved(manifold.orbit().model(), strand.time, &strand.state)?,
                end: end.into(),
                section,
                failure,
            })
        };
        let multipliers = manifold
            .multipliers()
            .into_iter()
            .map(|value| BranchMultiplier {
                re: value.to_complex().map(|value| value.re),
                im: value.to_complex().map(|value| value.im + 0.0),
                log_modulus: Some(value.log_modulus()).filter(|log| log.is_finite()),
                trivial: false,
            });
        Ok(Self {
            kind: kind.into(),
            multipliers: multipliers.collect(),
            two_sided: manifold.is_two_sided(),
            directions: manifold.directions(0.0)?,
            distance: tube.seed_distance(),
            time: tube.duration(),
            trajectories: strands.iter().map(end).collect::<Result<_, Error>>()?,
        })
    }

    pub(super) fn warnings(&self, has_section: bool) -> impl Iterator<Item = String> {
        let (all, kind) = (self.trajectories.len(), &self.kind);
        let failures: Vec<_> = self
            .trajectories
            .iter()
            .filter_map(|end| end.failure.as_ref())
            .collect();
        let failed = failures.first().map(|first| {
            format!("{} of {all} trajectories on the {kind} manifold end early, and are flagged; the first: {first}", failures.len())
        });
        let missed = (has_section && self.trajectories.iter().all(|end| end.section.is_none())).then(|| {
            format!("no trajectory on the {kind} manifold reaches the surface; try another --side, or a --time above {}", number(rounded(self.time, 4)))
        });
        failed.into_iter().chain(missed)
    }
}

impl ManifoldReport {
    pub(super) fn new(orbit: &PeriodicOrbit) -> Result<Self, Error> {
        Ok(Self {
            model: orbit.model().name().into(),
            variables: orbit.model().variables().to_vec(),
            orbit: OrbitSummary::of(orbit, None)?,
            manifolds: Vec::new(),
            figure: None,
        })
    }

    pub(super) fn title(&self) -> String {
        let period = number(rounded(self.orbit.period, 7));
        format!(
            "{}, period {period}",
            title(&self.model, &self.orbit.parameters)
        )
    }
}

fn describe(multiplier: &BranchMultiplier) -> String {
    let brief = |value: f64| number(rounded(value, 7));
    match (multiplier.re, multiplier.im) {
        (Some(re), Some(0.0)) => brief(re),
        (Some(re), Some(im)) => format!(
            "{} {} {}i",
            brief(re),
            if im < 0.0 { '-' } else { '+' },
            brief(im.abs())
        ),
        _ => multiplier
            .log_modulus
            .map_or("0".into(), |log| format!("exp({}) in modulus", brief(log))),
    }
}

impl Report for ManifoldReport {
    const COMMAND: &'static str = "manifold";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.title());
        for tube in &self.manifolds {
            let multipliers: Vec<String> = tube.multipliers.iter().map(describe).collect();
            let facts: [(&str, Cell); 4] = [
                ("multipliers", multipliers.join(", ").into()),
                (
                    "sides",
                    if tube.two_sided { "separate" } else { "joined" }.into(),
                ),
                ("distance", tube.distance.into()),
                ("time", rounded(tube.time, 7).into()),
            ];
            summary.pairs([&format!("{} manifold", tube.kind), ""], facts);
            let mut groups: IndexMap<_, Vec<f64>> = IndexMap::new();
            for end in &tube.trajectories {
                groups
                    .entry((&end.side, end.section.as_ref().unwrap_or(&end.end)))
                    .or_default()
                    .push(end.time);
            }
            let mut table = Table::new(["side", "end", "trajectories", "from t", "to t"]);
            for ((side, end), times) in groups {
                let [first, last] = [f64::min, f64::max].map(|pick| {
                    times
                        .iter()
                        .copied()
                        .reduce(pick)
                        .map(|time| rounded(time, 7))
                });
                table.push([
                    side.as_str().into(),
                    end.as_str().into(),
                    times.len().to_string().into(),
                    first.into(),
                    last.into(),
                ]);
            }
            summary.table(&table);
        }
        summary.finish()
    }

    fn table(&self) -> Table {
        let values = self
            .variables
            .iter()
            .chain(self.orbit.conserved.keys())
            .map(String::as_str);
        let mut table = Table::new(
            ["manifold", "side", "phase", "t"]
                .into_iter()
                .chain(values)
                .chain(["end", "section", "failure"]),
        );
        for tube in &self.manifolds {
            for end in &tube.trajectories {
                let first = [
                    tube.kind.as_str().into(),
                    end.side.as_str().into(),
                    end.phase.into(),
                    end.time.into(),
                ];
                let values = end
                    .state
                    .iter()
                    .map(|&x| Cell::from(x))
                    .chain(end.conserved.values().map(|&x| x.into()));
                let last = [
                    end.end.as_str().into(),
                    end.section.clone().into(),
                    end.failure.clone().into(),
                ];
                table.push(first.into_iter().chain(values).chain(last));
            }
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        let lost = self
            .manifolds
            .iter()
            .find(|tube| tube.trajectories.iter().all(|end| end.failure.is_some()))?;
        Some(format!(
            "every trajectory on the {} manifold ends early; try a shorter --time",
            lost.kind
        ))
    }
}
