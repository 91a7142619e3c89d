//! `comet`: comets under the Sun and the Galactic tide.

mod batch;
mod picture;
mod report;

use std::path::PathBuf;

use astro_propagators::tide::{Cloud, Composition, Method, Propagator, Span, Tide};
use serde::{Deserialize, Serialize};

use crate::output::alternatives;
use crate::{Context, Error, Job, input};
use picture::History;
pub use report::{CometEnd, CometReport, CometRow, CometTally};

const METHODS: [(&str, Method); 3] = [
    ("larks", Method::Larks),
    ("lpv2", Method::Lpv2),
    ("combined", Method::Combined),
];

/// Propagates one comet, a file of them or a random cloud, in au and years in the fixed Galactic
/// frame.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Comet {
    /// One comet's position and velocity.
    pub state: Option<Vec<f64>>,
    /// Or its a, e, i, node, argument of perihelion and true anomaly, in degrees.
    pub elements: Option<Vec<f64>>,
    /// Or a table of states or elements.
    pub states: Option<PathBuf>,
    /// Or so many random comets.
    pub cloud: Option<u64>,
    /// The cloud's least and greatest semi-major axis.
    pub axis_range: Option<Vec<f64>>,
    /// The cloud's least and greatest eccentricity.
    pub eccentricity_range: Option<Vec<f64>>,
    /// The time in years.
    pub time: Option<f64>,
    /// Or so many of each comet's initial periods.
    pub periods: Option<f64>,
    /// `larks`, `lpv2` or `combined`. The default is `larks`, but `combined` for a cloud without `chaos`.
    pub method: Option<String>,
    /// The steps to an orbit, in place of the method's own rule.
    pub steps_per_orbit: Option<f64>,
    /// The rule of LARKS: `sbab1` to `sbab4`, or with the corrector `sbabc1` to `sbabc4`.
    pub composition: Option<String>,
    /// The order of the averaged method.
    pub order: Option<usize>,
    /// How near to the end LARKS must stop, in years.
    pub stop_tolerance: Option<f64>,
    /// The fraction of the paper's limit of averaging at which `combined` switches.
    pub margin: Option<f64>,
    /// Whether to compute the chaos indicators.
    pub chaos: bool,
    /// The tide's G1, G2 and G3, in 1/yr².
    pub tide: Option<Vec<f64>>,
    /// The rate at which the tide turns, in radians a year. The default is -√G2.
    pub rate: Option<f64>,
    /// The Sun's GM, in au³/yr².
    pub mu: Option<f64>,
    /// A `.csv` file that gets the rows of a file or a cloud as they are computed.
    pub rows: Option<PathBuf>,
}

fn exactly<const N: usize>(values: &[f64], what: &str) -> Result<[f64; N], Error> {
    (values.try_into())
        .map_err(|_| Error::input(format!("{what} takes {N} numbers, not {}", values.len())))
}

fn composition(name: &str) -> Result<Composition, Error> {
    let lower = name.to_lowercase();
    let rule = lower.strip_prefix("sbab").and_then(|rest| {
        let stages = rest.strip_prefix('c').unwrap_or(rest).parse().ok()?;
        Composition::new(stages, rest.starts_with('c')).ok()
    });
    rule.ok_or_else(|| {
        Error::input(format!(
            "there is no composition `{name}`; use sbab1 to sbab4, or with the corrector sbabc1 to sbabc4"
        ))
    })
}

/// A request, checked.
struct Run {
    name: &'static str,
    method: Method,
    tide: Tide,
    propagator: Propagator,
    span: Span,
    chaos: bool,
}

impl Comet {
    fn constants(&self) -> Result<Tide, Error> {
        let usual = Tide::default();
        let strengths =
            (self.tide.as_deref()).map_or(Ok(usual.strengths()), |g| exactly(g, "--tide"))?;
        if self.rate.is_none() && strengths[1] < 0.0 {
            return Err(Error::input(
                "a negative G2 implies no rate of turning; give --rate",
            ));
        }
        let rate = self.rate.unwrap_or(-strengths[1].sqrt());
        Ok(Tide::new(self.mu.unwrap_or(usual.gm()), strengths, rate)?)
    }

    fn prepare(&self) -> Result<Run, Error> {
        let usual = if self.cloud.is_some() && !self.chaos {
            "combined"
        } else {
            "larks"
        };
        let wanted = self
            .method
            .as_deref()
            .filter(|name| !name.eq_ignore_ascii_case("auto"))
            .unwrap_or(usual);
        let Some((name, method)) = METHODS
            .into_iter()
            .find(|known| known.0.eq_ignore_ascii_case(wanted))
        else {
            let names = alternatives(METHODS.map(|known| known.0));
            return Err(Error::input(format!(
                "unknown method `{wanted}`: use {names}"
            )));
        };
        for (flag, given, applies) in [
            (
                "--composition",
                self.composition.is_some(),
                method != Method::Lpv2,
            ),
            (
                "--stop-tolerance",
                self.stop_tolerance.is_some(),
                method != Method::Lpv2,
            ),
            ("--order", self.order.is_some(), method != Method::Larks),
            (
                "--margin",
                self.margin.is_some(),
                method == Method::Combined,
            ),
        ] {
            if given && !applies {
                return Err(Error::input(format!(
                    "{flag} does not apply to the method {name}"
                )));
            }
        }
        let span = match (self.time, self.periods) {
            (Some(years), None) if years.is_finite() => Span::Years(years),
            (None, Some(periods)) if periods.is_finite() => Span::Periods(periods),
            _ => {
                return Err(Error::input(
                    "give either --time YEARS or --periods N, as a finite number",
                ));
            }
        };
        let tide = self.constants()?;
        let mut builder = Propagator::builder(method).tide(tide).chaos(self.chaos);
        if let Some(name) = &self.composition {
            builder = builder.composition(composition(name)?);
        }
        if let Some(steps) = self.steps_per_orbit {
            builder = builder.steps_per_orbit(steps);
        }
        if let Some(order) = self.order {
            builder = builder.order(order);
        }
        if let Some(years) = self.stop_tolerance {
            builder = builder.stop_tolerance(years);
        }
        if let Some(margin) = self.margin {
            builder = builder.margin(margin);
        }
        Ok(Run {
            name,
            method,
            tide,
            propagator: builder.build()?,
            span,
            chaos: self.chaos,
        })
    }

    fn random_cloud(&self) -> Result<Cloud, Error> {
        let mut cloud = Cloud::default();
        if let Some(range) = &self.axis_range {
            let [low, high] = exactly(range, "--axis-range")?;
            cloud = cloud.axes(low, high)?;
        }
        if let Some(range) = &self.eccentricity_range {
            let [low, high] = exactly(range, "--eccentricity-range")?;
            cloud = cloud.eccentricities(low, high)?;
        }
        Ok(cloud)
    }
}

impl Job for Comet {
    type Report = CometReport;

    fn run(&self, context: &Context) -> Result<CometReport, Error> {
        let run = self.prepare()?;
        if self.cloud.is_none() && (self.axis_range.is_some() || self.eccentricity_range.is_some())
        {
            return Err(Error::input("ranges of a and e need --cloud"));
        }
        match (&self.state, &self.elements, &self.states, self.cloud) {
            (Some(state), None, None, None) => run.single(exactly(state, "--state")?, context),
            (None, Some(elements), None, None) => {
                let elements = input::classical(exactly(elements, "--elements")?, false)?;
                run.single(elements.to_state(run.tide.gm()), context)
            }
            (None, None, Some(path), None) => run.file(path, self.rows.as_deref(), context),
            (None, None, None, Some(count)) => {
                run.cloud(self.random_cloud()?, count, self.rows.as_deref(), context)
            }
            _ => Err(Error::input(
                "give one of --state, --elements, --batch FILE and --cloud COUNT",
            )),
        }
    }
}

impl Run {
    fn single(&self, state: [f64; 6], context: &Context) -> Result<CometReport, Error> {
        let mut history = History::new(self.tide, state);
        let arrival =
            (self.propagator).trace(state, self.span, |time, state| history.add(time, state))?;
        let mut report = CometReport::new(self);
        let mut end = CometEnd::new(&self.tide, &state, &arrival);
        end.hamiltonian_error =
            (self.method == Method::Larks && history.error.is_finite()).then_some(history.error);
        end.largest_e = Some(history.largest_e);
        if self.is_too_wide(end.initial_a, history.largest_e) {
            context.observer.warning(
                "the orbit is too wide or too eccentric for lpv2 to keep its perihelion within 1% \
                 over a period; larks or combined would",
            );
        }
        report.end = Some(end);
        if context.curves {
            report.history = history.finish();
            report.figure = Some(picture::one(self, &report.history));
        }
        Ok(report)
    }

    fn is_too_wide(&self, axis: Option<f64>, eccentricity: f64) -> bool {
        self.method == Method::Lpv2
            && axis.is_some_and(|a| a > self.tide.averaging_limit(eccentricity))
    }
}
