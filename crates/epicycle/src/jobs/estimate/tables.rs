//! The result of `estimate` for people, and as files.

use std::path::PathBuf;

use super::{EstimateReport, Estimated, Residual, messages};
use crate::figure::Figure;
use crate::output::{Cell, Summary, Table, rounded};
use crate::{Error, Report};

/// The summary lists so many rejected values.
const LISTED: usize = 20;

impl EstimateReport {
    fn unit(&self, name: &str) -> Cell {
        self.extras
            .units
            .get(name)
            .copied()
            .unwrap_or_default()
            .into()
    }
}

fn when(row: &Residual) -> (&'static str, Cell) {
    row.epoch
        .clone()
        .map_or(("t", row.time.into()), |epoch| ("epoch", epoch.into()))
}

impl Report for EstimateReport {
    const COMMAND: &'static str = "estimate";
    const EXTENSIONS: &'static [&'static str] = &["json", "csv", "opm", "oem"];

    fn summary(&self) -> String {
        let place = self
            .epoch
            .as_ref()
            .zip(self.frame.as_ref())
            .map_or(format!("t = {}", self.time), |(epoch, frame)| {
                format!("{epoch}, {frame} axes")
            });
        let (mut summary, is_orbit) = (
            Summary::new(&format!("{} at {place}", self.extras.title)),
            self.epoch.is_some(),
        );
        let short = |value: Option<&f64>| Cell::from(value.map(|&value| rounded(value, 4)));
        let variables =
            self.variables
                .iter()
                .zip(&self.state)
                .enumerate()
                .map(|(i, (name, &value))| {
                    let unit = if i < 3 { "km" } else { "km/s" };
                    (
                        name,
                        value,
                        self.sigma.as_ref().map(|sigma| &sigma[i]),
                        self.error.as_ref().map(|error| &error[i]),
                        unit.into(),
                    )
                });
        let parameters = self.parameters.iter().map(|(name, &value)| {
            (
                name,
                value,
                self.parameter_sigma.as_ref().map(|sigma| &sigma[name]),
                None,
                self.unit(name),
            )
        });
        summary.table(&Table::of_rows(variables.chain(parameters).map(
            |(name, value, sigma, error, unit)| {
                let mut row = vec![
                    ("", name.as_str().into()),
                    ("estimate", rounded(value, 12).into()),
                    ("sigma", short(sigma)),
                ];
                row.extend(
                    self.error
                        .is_some()
                        .then(|| ("error", short(error)))
                        .into_iter()
                        .chain(is_orbit.then_some(("unit", unit))),
                );
                row
            },
        )));
        let most = |count: fn(&Estimated) -> usize| {
            self.history
                .iter()
                .map(count)
                .max()
                .filter(|&most| most > 1)
        };
        let counts = [
            ("measurements used", Some(self.used)),
            ("iterations", self.iterations),
            ("most pieces", most(|row| row.pieces)),
            ("most particles", most(|row| row.particles)),
        ];
        let figures = [
            (if is_orbit { "rms, km" } else { "rms" }, self.rms),
            ("misfit, in sigma", self.misfit),
        ];
        let counts = counts
            .into_iter()
            .filter_map(|(name, count)| Some((name, count?.to_string())));
        let figures = figures
            .into_iter()
            .filter_map(|(name, figure)| Some((name, crate::output::number(rounded(figure?, 4)))));
        summary.pairs(
            ["", ""],
            [("method", self.method.clone())]
                .into_iter()
                .chain(counts)
                .chain(figures),
        );
        let has_observers = self.residuals.iter().any(|row| row.observer.is_some());
        let observer =
            |name: &Option<String>| has_observers.then(|| ("observer", Cell::from(name.clone())));
        summary.table(&Table::of_rows(self.statistics.iter().map(|row| {
            let figures = [("mean", row.mean), ("rms", row.rms), ("noise", row.noise)]
                .map(|(name, value)| (name, rounded(value, 3).into()));
            let first = [("residuals of", row.quantity.as_str().into())]
                .into_iter()
                .chain(observer(&row.observer));
            first
                .chain([("count", row.count.to_string().into())])
                .chain(figures)
                .chain(is_orbit.then(|| ("unit", self.unit(&row.quantity))))
                .collect()
        })));
        summary.table(&Table::of_rows(self.rejected.iter().take(LISTED).map(
            |row| {
                let first = [("rejected", row.quantity.as_str().into()), when(row)]
                    .into_iter()
                    .chain(observer(&row.observer));
                first
                    .chain([
                        ("residual", rounded(row.residual, 4).into()),
                        ("in sigma", rounded(row.residual / row.sigma, 3).into()),
                    ])
                    .collect()
            },
        )));
        let rest = self.rejected.len().saturating_sub(LISTED);
        summary.finish()
            + &if rest > 0 {
                format!("and {rest} more, which --json and a .csv file list\n")
            } else {
                String::new()
            }
    }

    fn table(&self) -> Table {
        Table::of_rows(self.residuals.iter().map(|row| {
            let mut cells = vec![when(row)];
            cells.extend(
                row.epoch
                    .is_some()
                    .then(|| ("observer", row.observer.clone().into())),
            );
            let used = if row.used { "yes" } else { "no" };
            cells.extend([
                ("quantity", row.quantity.as_str().into()),
                ("residual", row.residual.into()),
                ("sigma", row.sigma.into()),
                ("used", used.into()),
            ]);
            cells
        }))
    }

    fn export(&self, extension: &str) -> Result<String, Error> {
        match (extension, &self.extras.ephemeris) {
            ("opm", _) => messages::parameters(self),
            ("oem", Some(ephemeris)) => ephemeris.write(),
            _ => Err(Error::input(format!(
                "only an orbit that has a covariance is written to a .{extension} file"
            ))),
        }
    }

    fn inputs(&self) -> &[PathBuf] {
        &self.extras.files
    }

    fn figure(&self) -> Option<&Figure> {
        self.extras.figure.as_ref()
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }
}
