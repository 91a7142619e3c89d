//! Work against precision for all the Keplerian propagators.

use std::f64::consts::TAU;

use anyhow::Result;
use astro_core::{Body, Elements, Epoch, GravityField};
use astro_propagators::analytic::{AnalyticContinuation, Zonal};
use astro_propagators::conservative::ConservativeKepler;
use astro_propagators::longitude::{Longitude, Variables};
use astro_propagators::perturbation::{Perturbation, oblateness};
use astro_propagators::rbf::Rbf;
use astro_propagators::{Error, Forces, Keplerian, Method, Propagator, kepler};
use epicycle::figure::{Figure, Panel, Series, Style};
use epicycle_kernel::DoubleDouble;

use super::timing::{duration, race, timed};
use crate::workspace::{self, Table};

const GM: f64 = 398_600.441_8;
const RADIUS: f64 = 6_378.136_6;
const J2: f64 = 1082.63e-6;
const ORBITS: [(&str, f64); 3] = [
    ("low, e = 0.01", 0.01),
    ("transfer, e = 0.72", 0.72),
    ("e = 0.95", 0.95),
];
const REVOLUTIONS: f64 = 30.0;
/// The table gives the quickest run within this many km. No run is refined beyond this many seconds.
const WANTED: f64 = 1e-5;
const PATIENCE: f64 = 0.1;
const NAMES: [&str; 11] = [
    "taylor",
    "adams",
    "dop853",
    "analytic-continuation",
    "antifocal",
    "true-longitude",
    "antifocal-projection",
    "projection",
    "conservative",
    "rbf",
    "kepler",
];

/// A propagation whose set-up is done.
type Run = Box<dyn Fn() -> Result<[f64; 6], Error>>;

struct Case {
    state: [f64; 6],
    span: f64,
    zonals: Vec<f64>,
    /// The time to turn by a radian at perigee.
    quickest: f64,
}

impl Case {
    fn keplerian(&self, method: impl Keplerian + 'static, halvings: u32) -> Run {
        let (state, span, is_oblate) = (self.state, self.span, !self.zonals.is_empty());
        Box::new(move || {
            let mut bulge = oblateness(GM, RADIUS, J2);
            Ok(method
                .sample_finer(
                    halvings,
                    GM,
                    state,
                    &[span],
                    is_oblate.then_some(&mut bulge as &mut dyn Perturbation),
                )?
                .states[0])
        })
    }

    /// A method at one of its settings, from the coarsest.
    fn run(&self, name: &str, level: u32) -> Result<Run> {
        let (state, span, tolerance) = (self.state, self.span, 1e-8 * 0.05f64.powi(level as i32));
        let variables = Variables::ALL
            .iter()
            .find(|variables| variables.name() == name);
        Ok(match (name, variables) {
            (_, Some(&variables)) => self.keplerian(
                Longitude::new(variables).step(0.25 * self.quickest / 1.6f64.powi(level as i32)),
                0,
            ),
            ("conservative", _) => self.keplerian(
                ConservativeKepler::new().steps_per_orbit(100.0 * 2.5f64.powi(level as i32)),
                0,
            ),
            ("rbf", _) => self.keplerian(
                Rbf::builder()
                    .shape(0.1)
                    .build()?
                    .step(3.0 * self.quickest / 1.4f64.powi(level as i32)),
                0,
            ),
            ("kepler", _) => Box::new(move || kepler::propagate(GM, state, span)),
            ("analytic-continuation", _) => {
                let method = AnalyticContinuation::new(Zonal::new(GM, RADIUS, &self.zonals)?)
                    .order(14 + 2 * level as usize)
                    .tolerance(0.1 * tolerance * RADIUS);
                Box::new(move || Ok(method.propagate(state, span)?.state))
            }
            _ => {
                let forces = Forces::builder(Body::Earth)
                    .gravity_about_z(GravityField::from_zonals(GM, RADIUS, &self.zonals)?)
                    .build()?;
                let propagator = Propagator::builder(&forces)
                    .method(name.parse::<Method>()?)
                    .tolerance(tolerance)
                    .build()?;
                let epoch: Epoch = "2020-01-01T00:00:00 UTC".parse()?;
                Box::new(move || Ok(propagator.propagate(epoch, state, span)?.state()))
            }
        })
    }

    /// Seconds and errors, for the settings at which the method holds.
    fn curve(&self, name: &str, exact: [DoubleDouble; 6]) -> Result<Vec<[f64; 2]>> {
        let mut points: Vec<[f64; 2]> = Vec::new();
        let levels = match name {
            "kepler" => u32::from(self.zonals.is_empty()),
            _ => 7,
        };
        for level in 0..levels {
            let run = self.run(name, level)?;
            let Ok((first, end)) = timed(|| Ok(run()?)) else {
                continue;
            };
            let [(again, _)] = if first < PATIENCE {
                race(3, [&mut || timed(|| Ok(run()?))])?
            } else {
                [(first, end)]
            };
            points.push([
                first.min(again),
                (0..3).fold(0.0, |sum: f64, i| sum.hypot(end[i] - exact[i].hi())),
            ]);
            if first > PATIENCE {
                break;
            }
        }
        Ok(points)
    }
}

pub fn compare() -> Result<String> {
    let (mut figure, mut cells) = (
        Figure::new("30 revolutions from a perigee of 7000 km"),
        NAMES.map(|name| vec![name.to_owned()]),
    );
    for (orbit, e) in ORBITS {
        let (axis, mut panels) = (7000.0 / (1.0 - e), Vec::new());
        for (field, zonals) in [("no J2", vec![]), ("J2", vec![J2])] {
            let state = Elements::new(axis, e, 0.9, 0.5, 0.7, 0.0)?.to_state(GM);
            let case = Case {
                state,
                span: (REVOLUTIONS + 0.4) * TAU * (axis.powi(3) / GM).sqrt(),
                zonals,
                quickest: (7000f64.powi(3) / (GM * (1.0 + e))).sqrt(),
            };
            let precise = AnalyticContinuation::new(Zonal::new(GM, RADIUS, &case.zonals)?)
                .order(40)
                .tolerance(1e-24);
            let exact = precise
                .propagate(state.map(DoubleDouble::from), case.span)?
                .state;
            let mut panel = Panel::new(
                format!("log10 of the seconds ({orbit})"),
                format!("log10 km off, {field}"),
            );
            for (index, name) in NAMES.into_iter().enumerate() {
                let curve = case.curve(name, exact)?;
                let within = curve
                    .iter()
                    .filter(|point| point[1] <= WANTED)
                    .map(|point| point[0]);
                cells[index].push(within.reduce(f64::min).map_or(
                    if curve.is_empty() {
                        String::new()
                    } else {
                        "not reached".into()
                    },
                    duration,
                ));
                let style = match index {
                    10 => Style::Diamonds,
                    0..=5 => Style::Solid,
                    _ => Style::Dashed,
                };
                let points = curve
                    .iter()
                    .filter(|point| point[1] < 10.0)
                    .map(|point| point.map(f64::log10));
                panel = panel.series(
                    Series::new(style, points)
                        .colour([0, 1, 2, 3, 4, 5, 4, 5, 0, 1, 6][index])
                        .legend(name),
                );
            }
            panels.push(panel);
        }
        figure = figure.column(panels);
    }
    workspace::write(
        &workspace::path("docs/images/work-precision.svg"),
        &figure.svg()?,
    )?;
    let mut table = Table::new(&[
        "method", "low", "with J2", "transfer", "with J2", "e = 0.95", "with J2",
    ]);
    cells.into_iter().for_each(|row| table.row(row));
    Ok(table.text())
}
