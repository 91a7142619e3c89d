//! The result of `porkchop`.

use astro_core::{Epoch, TimeScale};
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Panel, Series, Style, contour};
use crate::output::{Summary, Table, number, rounded};
use crate::{Context, Error, Report};

/// The contours lie at these multiples of the least value.
const LEVELS: [f64; 7] = [1.05, 1.15, 1.3, 1.5, 2.0, 3.0, 4.0];

/// One transfer of the grid.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Opportunity {
    /// The seconds after the first departure.
    pub departure: f64,
    /// The time of flight.
    pub time: f64,
    /// The full revolutions.
    pub revolutions: u32,
    /// The speed relative to the start. From a planet, its square is C3.
    pub departure_speed: f64,
    /// The speed relative to the target.
    pub arrival_speed: f64,
}

impl Opportunity {
    pub(super) fn total(&self) -> f64 {
        self.departure_speed + self.arrival_speed
    }
}

/// The result of [`Porkchop`](super::Porkchop), in km and s.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PorkchopReport {
    /// What is left.
    pub start: String,
    /// What is reached.
    pub target: String,
    /// The central body.
    pub centre: String,
    /// The first departure, if there are dates.
    pub epoch: Option<String>,
    /// The transfer with the least sum of the two speeds.
    pub best: Opportunity,
    /// The one with the least speed at departure.
    pub best_departure: Opportunity,
    /// The seconds after the first departure.
    pub departures: Vec<f64>,
    /// The times of flight.
    pub times: Vec<f64>,
    /// A row for each time of flight, and in it a speed for each departure that has a transfer.
    pub departure_speeds: Vec<Vec<Option<f64>>>,
    /// Likewise.
    pub arrival_speeds: Vec<Vec<Option<f64>>>,
    #[serde(skip)]
    figure: Option<Figure>,
}

impl PorkchopReport {
    pub(super) fn new(
        [start, target, centre]: [&str; 3],
        epoch: Option<Epoch>,
        [departures, times]: [Vec<f64>; 2],
        grid: &[Option<Opportunity>],
        context: &Context,
    ) -> Result<Self, Error> {
        let least = |cost: fn(&Opportunity) -> f64| {
            let found = grid
                .iter()
                .flatten()
                .min_by(|a, b| cost(a).total_cmp(&cost(b)));
            found.copied().ok_or_else(|| {
                Error::Failed(
                    "no point of the grid has a transfer; does the start have an angular momentum?"
                        .into(),
                )
            })
        };
        let rows = |speed: fn(Opportunity) -> f64| {
            grid.chunks(departures.len())
                .map(|row| row.iter().map(|cell| cell.map(speed)).collect())
                .collect()
        };
        let mut report = Self {
            start: start.to_lowercase(),
            target: target.to_lowercase(),
            centre: centre.to_lowercase(),
            epoch: epoch.map(|epoch| epoch.to_string()),
            best: least(Opportunity::total)?,
            best_departure: least(|cell| cell.departure_speed)?,
            departure_speeds: rows(|cell| cell.departure_speed),
            arrival_speeds: rows(|cell| cell.arrival_speed),
            departures,
            times,
            figure: None,
        };
        report.figure = context.curves.then(|| report.draw());
        Ok(report)
    }

    fn title(&self) -> String {
        let [start, target, centre] = [&self.start, &self.target, &self.centre].map(|name| {
            name.parse::<astro_core::Body>()
                .map_or(name.as_str(), |body| body.name())
        });
        format!("from {start} to {target}, about the {centre}")
    }

    /// The name and the length of the unit in which times read best.
    fn unit(&self) -> (&'static str, f64) {
        if self
            .times
            .last()
            .is_some_and(|&longest| longest > 5.0 * 86_400.0)
        {
            ("days", 86_400.0)
        } else {
            ("hours", 3600.0)
        }
    }

    fn date(&self, departure: f64) -> Option<String> {
        let first: Epoch = self.epoch.as_ref()?.parse().ok()?;
        Some((first + departure).format_with(TimeScale::Utc, 0))
    }

    fn draw(&self) -> Figure {
        let (unit, length) = self.unit();
        let [xs, ys] = [&self.departures, &self.times]
            .map(|axis| Vec::from_iter(axis.iter().map(|time| time / length)));
        let since = self
            .date(0.0)
            .map(|date| format!(" after {}", date.trim_end_matches("T00:00:00")));
        let panel = |name: &str, speeds: &[Vec<Option<f64>>]| {
            let values = Vec::from_iter(
                speeds
                    .iter()
                    .flatten()
                    .map(|speed| speed.unwrap_or(f64::NAN)),
            );
            let least = values.iter().copied().fold(f64::INFINITY, f64::min);
            let mut panel = Panel::new(
                format!("departure ({unit}{})", since.as_deref().unwrap_or_default()),
                format!("flight ({unit}); {name} speed (km/s)"),
            );
            let mut levels = Vec::from(LEVELS.map(|factor| rounded(1.02 * factor * least, 2)));
            levels.dedup();
            for (colour, level) in levels.into_iter().enumerate() {
                let pieces = contour(&xs, &ys, &values, level);
                let points = pieces
                    .iter()
                    .flat_map(|&[from, to]| [from, to, [f64::NAN; 2]]);
                panel = panel.series(Series::new(Style::Solid, points).colour(colour));
                panel = pieces
                    .first()
                    .iter()
                    .fold(panel, |panel, piece| panel.label(piece[0], number(level)));
            }
            let best = [self.best.departure / length, self.best.time / length];
            panel.series(Series::new(Style::Diamonds, [best]).legend("least sum of the two"))
        };
        Figure::new(self.title())
            .column([panel("departure", &self.departure_speeds)])
            .column([panel("arrival", &self.arrival_speeds)])
    }
}

impl Report for PorkchopReport {
    const COMMAND: &'static str = "porkchop";

    fn summary(&self) -> String {
        let (unit, length) = self.unit();
        let span = |time: f64| format!("{} {unit}", number(rounded(time / length, 5)));
        let mut summary = Summary::new(&self.title());
        summary.table(&Table::of_rows(
            [("sum", self.best), ("departure speed", self.best_departure)].map(|(name, found)| {
                vec![
                    ("least", name.into()),
                    (
                        "departure",
                        self.date(found.departure)
                            .unwrap_or_else(|| span(found.departure))
                            .into(),
                    ),
                    ("flight", span(found.time).into()),
                    ("departure speed", rounded(found.departure_speed, 5).into()),
                    ("C3", rounded(found.departure_speed.powi(2), 5).into()),
                    ("arrival speed", rounded(found.arrival_speed, 5).into()),
                    ("revolutions", f64::from(found.revolutions).into()),
                ]
            }),
        ));
        summary.finish()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(["departure", "time", "departure_speed", "arrival_speed"]);
        for ((&time, leaving), arriving) in self
            .times
            .iter()
            .zip(&self.departure_speeds)
            .zip(&self.arrival_speeds)
        {
            for ((&departure, &leaving), &arriving) in
                self.departures.iter().zip(leaving).zip(arriving)
            {
                table.push([Some(departure), Some(time), leaving, arriving].map(Into::into));
            }
        }
        table
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
