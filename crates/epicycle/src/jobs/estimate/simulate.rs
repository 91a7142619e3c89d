//! `simulate`: the measurements that a scenario's sensors would make.

use std::path::PathBuf;

use astro_estimation::{Observation, Quantity, Tracking};
use astro_formats::ccsds::Encoding;
use indexmap::{IndexMap, IndexSet};
use serde::{Deserialize, Serialize};

use super::case::{Case, Record, Wishes};
use super::messages::Ephemeris;
use super::picture::clock;
use crate::figure::{Figure, Panel, Series, Style};
use crate::input::scenario::Document;
use crate::output::{Cell, Summary, Table, TextFile, rounded};
use crate::{Context, Error, Job, Report};

/// Simulates tracking as the scenario's `[simulate]` table says. The true state is drawn from its `[uncertainty]`, if it has one.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Simulate {
    /// The scenario file.
    pub scenario: PathBuf,
    /// A file for the true states at the measurements: `.oem` for an orbit, and `.csv` for a model.
    pub truth: Option<PathBuf>,
}

impl Simulate {
    /// A request that leaves everything to the scenario.
    pub fn new(scenario: impl Into<PathBuf>) -> Self {
        Self {
            scenario: scenario.into(),
            truth: None,
        }
    }
}

/// What one observer measured at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulatedValue {
    /// For an orbit, in seconds from its epoch.
    pub time: f64,
    /// Only for an orbit.
    pub epoch: Option<String>,
    /// The station or satellite, if there is one.
    pub observer: Option<String>,
    /// By name, in km, km/s and degrees.
    pub values: IndexMap<String, f64>,
    /// The true state.
    pub truth: Vec<f64>,
}

/// Simulated tracking.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulateReport {
    /// The names of the state's entries.
    pub variables: Vec<String>,
    /// The axes of an orbit's states.
    pub frame: Option<String>,
    /// The true state at the start.
    pub state: Vec<f64>,
    /// The true values of the constants that the scenario solves for.
    pub parameters: IndexMap<String, f64>,
    /// In order of time.
    pub measurements: Vec<SimulatedValue>,
    #[serde(skip)]
    title: String,
    #[serde(skip)]
    tracking: Option<Tracking>,
    #[serde(skip)]
    figure: Option<Figure>,
    #[serde(skip)]
    files: Vec<PathBuf>,
}

fn tracking(case: &Case, record: &Record) -> Option<Tracking> {
    let orbital = case.orbital.as_ref()?;
    let mut tracking = Tracking::new(orbital.name.as_deref());
    tracking.extend(
        record
            .readings
            .iter()
            .zip(&record.places)
            .flat_map(|(reading, &place)| {
                let (label, epoch) = (&case.labels[place], orbital.epoch(reading.time()));
                label
                    .quantities
                    .iter()
                    .zip(reading.data())
                    .map(move |(&quantity, datum)| {
                        Observation::new(
                            epoch,
                            label.observer.clone(),
                            Quantity::ALL[quantity],
                            datum.value,
                        )
                    })
            }),
    );
    Some(tracking)
}

fn figure(case: &Case, rows: &[SimulatedValue]) -> Figure {
    let (axis, place) = clock(case, rows[0].time, rows[rows.len() - 1].time);
    let observers = IndexSet::<_>::from_iter(rows.iter().map(|row| &row.observer));
    let shown = case
        .quantities
        .iter()
        .map(|quantity| &quantity.0)
        .filter(|shown| rows.iter().any(|row| row.values.contains_key(&shown.name)));
    Figure::new(&case.title).column(shown.take(6).map(|shown| {
        let name = [shown.name.as_str(), shown.unit].join(", ");
        observers.iter().enumerate().fold(
            Panel::new(&axis, name.trim_end_matches(", ")),
            |panel, (colour, observer)| {
                let points = rows
                    .iter()
                    .filter(|row| row.observer == **observer)
                    .filter_map(|row| Some([place(row.time), *row.values.get(&shown.name)?]));
                panel.series(observer.iter().fold(
                    Series::new(Style::Dots, points).colour(colour),
                    |series, name| series.legend(name),
                ))
            },
        )
    }))
}

impl Job for Simulate {
    type Report = SimulateReport;

    fn run(&self, context: &Context) -> Result<SimulateReport, Error> {
        let document = Document::read(&self.scenario)?;
        let (case, _) = Case::read(
            &document,
            &Wishes {
                simulates: true,
                ..Wishes::default()
            },
            context,
        )?;
        let file = self
            .truth
            .as_ref()
            .map(|path| {
                TextFile::new(
                    path,
                    if case.orbital.is_some() {
                        &["oem"]
                    } else {
                        &["csv"]
                    },
                )
            })
            .transpose()?;
        let (record, n) = (
            context.parallel(|| case.record(context.random_seed(), 0))??,
            case.variables.len(),
        );
        let row = |((reading, &place), truth): (
            (&uq_filters::estimation::Reading, &usize),
            &Option<Vec<f64>>,
        )| {
            let label = &case.labels[place];
            let values = label
                .quantities
                .iter()
                .map(|&quantity| &case.quantities[quantity].0)
                .zip(reading.data());
            let value = |datum: &uq_filters::estimation::Datum| {
                datum
                    .turn
                    .filter(|_| case.orbital.is_some())
                    .map_or(datum.value, |turn| datum.value.rem_euclid(turn))
            };
            SimulatedValue {
                time: reading.time(),
                epoch: case.epoch(reading.time()),
                observer: Some(label.observer.to_string()).filter(|name| !name.is_empty()),
                values: values
                    .map(|(shown, datum)| (shown.name.clone(), value(datum) * shown.factor))
                    .collect(),
                truth: truth.iter().flatten().take(n).copied().collect(),
            }
        };
        let measurements = Vec::from_iter(
            record
                .readings
                .iter()
                .zip(&record.places)
                .zip(&record.truths)
                .map(row),
        );
        if let Some(file) = file {
            let text = match &case.orbital {
                Some(orbital) => Ephemeris::new(
                    orbital,
                    measurements
                        .iter()
                        .map(|row| (row.time, std::array::from_fn(|i| row.truth[i]))),
                )
                .write()?,
                None => {
                    let mut table = Table::new(
                        ["t"]
                            .into_iter()
                            .chain(case.variables.iter().map(String::as_str)),
                    );
                    measurements.iter().for_each(|row| {
                        table.push(
                            [row.time]
                                .iter()
                                .chain(&row.truth)
                                .map(|&value| value.into()),
                        )
                    });
                    table.csv()
                }
            };
            file.stream(&document.files(), |write| write(&text))?;
        }
        let start = record.start.clone().unwrap_or_default();
        Ok(SimulateReport {
            variables: case.variables.clone(),
            frame: case
                .orbital
                .as_ref()
                .map(|orbital| orbital.frame.to_string()),
            state: start[..n].to_vec(),
            parameters: case
                .parameters
                .iter()
                .zip(&start[n..])
                .map(|(shown, value)| (shown.name.clone(), value * shown.factor))
                .collect(),
            tracking: tracking(&case, &record),
            figure: context.curves.then(|| figure(&case, &measurements)),
            measurements,
            title: case.title,
            files: document.files(),
        })
    }
}

impl Report for SimulateReport {
    const COMMAND: &'static str = "simulate";
    const EXTENSIONS: &'static [&'static str] = &["json", "csv", "tdm"];

    fn summary(&self) -> String {
        let mut summary = Summary::new(&format!(
            "{}: {} measurements, which --out writes",
            self.title,
            self.measurements.len()
        ));
        let start = self
            .variables
            .iter()
            .zip(&self.state)
            .chain(&self.parameters);
        summary.pairs(
            ["", "true start"],
            start.map(|(name, &value)| (name.as_str(), rounded(value, 12))),
        );
        let mut counts = IndexMap::<&str, usize>::new();
        self.measurements
            .iter()
            .filter_map(|row| row.observer.as_deref())
            .for_each(|name| *counts.entry(name).or_default() += 1);
        summary.pairs(
            ["observer", "measurements"],
            counts
                .into_iter()
                .map(|(name, count)| (name, count.to_string())),
        );
        summary.finish()
    }

    fn table(&self) -> Table {
        let names = IndexSet::<&str>::from_iter(
            self.measurements
                .iter()
                .flat_map(|row| row.values.keys().map(String::as_str)),
        );
        let first: &[&str] = if self.frame.is_some() {
            &["epoch", "station"]
        } else {
            &["t"]
        };
        let mut table = Table::new(first.iter().chain(&names));
        for row in &self.measurements {
            let first: Vec<Cell> = row.epoch.clone().map_or(vec![row.time.into()], |epoch| {
                vec![epoch.into(), row.observer.clone().into()]
            });
            table.push(
                first.into_iter().chain(
                    names
                        .iter()
                        .map(|&name| row.values.get(name).copied().into()),
                ),
            );
        }
        table
    }

    fn export(&self, extension: &str) -> Result<String, Error> {
        let tracking = self.tracking.as_ref().filter(|_| extension == "tdm");
        Ok(tracking
            .ok_or_else(|| Error::input("a model's measurements are written to a .csv file"))?
            .to_tdm()?
            .write(Encoding::Kvn)?)
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.files
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
