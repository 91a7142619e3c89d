//! The result of `lambert`.

use astro_core::vector::{cross, dot, join, norm, scale, split};
use astro_core::{Body, Frame};
use astro_propagators::kepler;
use serde::{Deserialize, Serialize};

use crate::figure::{Figure, Panel, Series, Style};
use crate::input::units;
use crate::output::{Cell, Summary, Table, number, rounded};
use crate::{Context, Error, Report};

/// A figure shows this many solutions: one for each colour.
const MOST_DRAWN: usize = 7;

/// The result of [`Lambert`](super::Lambert).
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LambertReport {
    /// The gravitational parameter.
    pub mu: f64,
    /// The axes of the vectors.
    pub frame: String,
    /// The first position.
    pub start: [f64; 3],
    /// The second position.
    pub target: [f64; 3],
    /// The time of flight.
    pub time: f64,
    /// By rising revolutions, and of two the smaller orbit first.
    pub solutions: Vec<Transfer>,
    /// The transfers that collocation did not find or resolve.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
    #[serde(skip)]
    figure: Option<Figure>,
}

/// One solution.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Transfer {
    /// The full revolutions on the way.
    pub revolutions: u32,
    /// The velocity at the start.
    pub v1: [f64; 3],
    /// The velocity at the target.
    pub v2: [f64; 3],
    /// The semi-major axis at the start: negative for a hyperbola, `None` for a parabola.
    pub a: Option<f64>,
    /// The eccentricity there.
    pub e: f64,
    /// The least distance from the centre on the way.
    pub closest: f64,
    /// Whether that is under the central body's surface, if the body is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub below_surface: Option<bool>,
    /// For the method `rbf`: how far from the target `v1` leads.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub miss: Option<f64>,
}

impl Transfer {
    pub(super) fn new(
        mu: f64,
        [start, target]: [[f64; 3]; 2],
        revolutions: u32,
        [v1, v2]: [[f64; 3]; 2],
        body: Option<Body>,
    ) -> Self {
        let (inverse_axis, momentum) =
            (2.0 / norm(&start) - dot(&v1, &v1) / mu, cross(&start, &v1));
        let e = norm(&astro_core::vector::sub(
            &scale(&cross(&v1, &momentum), 1.0 / mu),
            &scale(&start, 1.0 / norm(&start)),
        ));
        // Rising at both ends, it has passed pericentre only if it ends lower; and likewise falling.
        let (rises, climbs) = (
            [dot(&start, &v1) > 0.0, dot(&target, &v2) > 0.0],
            norm(&target) > norm(&start),
        );
        let passes = revolutions > 0
            || if rises[0] == rises[1] {
                rises[0] != climbs
            } else {
                rises[1]
            };
        let closest = if passes {
            dot(&momentum, &momentum) / (mu * (1.0 + e))
        } else {
            norm(&start).min(norm(&target))
        };
        Self {
            revolutions,
            v1,
            v2,
            a: Some(1.0 / inverse_axis).filter(|a| a.is_finite()),
            e,
            closest,
            below_surface: body.map(|body| closest < body.radius()),
            miss: None,
        }
    }

    fn row(&self, digits: usize) -> Vec<(&str, Cell)> {
        let velocities = ["v1x", "v1y", "v1z", "v2x", "v2y", "v2z"]
            .into_iter()
            .zip(join(self.v1, self.v2).map(Some));
        let shape = [
            ("a", self.a),
            ("e", Some(self.e)),
            ("closest", Some(self.closest)),
        ];
        let numbers = [("revolutions", Some(self.revolutions.into()))]
            .into_iter()
            .chain(velocities)
            .chain(shape);
        let mut row: Vec<_> = numbers
            .map(|(name, value)| (name, value.map(|value| rounded(value, digits)).into()))
            .collect();
        row.extend(self.miss.map(|miss| ("miss", rounded(miss, 2).into())));
        row.push((
            "note",
            (self.below_surface == Some(true))
                .then_some("below the surface")
                .into(),
        ));
        row
    }
}

impl LambertReport {
    pub(super) fn new(mu: f64, frame: Frame, [start, target]: [[f64; 3]; 2], time: f64) -> Self {
        Self {
            mu,
            frame: frame.to_string(),
            start,
            target,
            time,
            solutions: Vec::new(),
            failure: None,
            figure: None,
        }
    }

    pub(super) fn fail(&mut self, cause: String) {
        self.failure = Some(
            self.failure
                .take()
                .map_or(cause.clone(), |earlier| format!("{earlier}\n{cause}")),
        );
    }

    /// Gives its warnings, and draws it.
    pub(super) fn finish(mut self, body: Option<Body>, context: &Context) -> Result<Self, Error> {
        let near = body.filter(|body| matches!(body, Body::Earth | Body::Moon));
        if let Some(message) =
            near.and_then(|body| units::suspicion(&join(self.start, [0.0; 3]), body))
        {
            context.observer.warning(&message);
        }
        self.figure = (context.curves && !self.solutions.is_empty())
            .then(|| self.draw(body))
            .transpose()?;
        Ok(self)
    }

    /// As two-body orbits, in the plane of the first.
    fn draw(&self, body: Option<Body>) -> Result<Figure, Error> {
        let unit = |vector: [f64; 3]| scale(&vector, 1.0 / norm(&vector).max(f64::MIN_POSITIVE));
        let axes = [
            unit(self.start),
            unit(cross(
                &cross(&self.start, &self.solutions[0].v1),
                &self.start,
            )),
        ];
        let flat = |position: &[f64; 3]| axes.map(|axis| dot(&axis, position));
        let mut panel = Panel::new("towards the start (km)", "ahead (km)").equal_scales();
        for (colour, transfer) in self.solutions.iter().take(MOST_DRAWN).enumerate() {
            let (mut points, mut time) = (Vec::new(), 0.0f64);
            while time < self.time && points.len() < 20_000 {
                let (position, velocity) = split(&kepler::propagate(
                    self.mu,
                    join(self.start, transfer.v1),
                    time,
                )?);
                points.push(flat(&position));
                time += (0.02 * norm(&position) / norm(&velocity))
                    .clamp(1e-5 * self.time, 0.005 * self.time);
            }
            points.push(flat(&self.target));
            let name = format!(
                "{} revolution{}, e = {:.3}",
                transfer.revolutions,
                if transfer.revolutions == 1 { "" } else { "s" },
                transfer.e
            );
            panel = panel.series(
                Series::new(Style::Solid, points)
                    .colour(colour)
                    .legend(name),
            );
        }
        let centre = body.map_or(Series::new(Style::Diamonds, [[0.0; 2]]), |body| {
            Series::circle([0.0; 2], body.radius())
        });
        let ends = [self.start, self.target].map(|end| flat(&end));
        let panel = panel
            .series(centre.colour(MOST_DRAWN - 1))
            .series(Series::new(Style::Circles, ends));
        Ok(Figure::new(self.title())
            .column([panel.label(ends[0], "start").label(ends[1], "target")]))
    }

    fn title(&self) -> String {
        format!(
            "transfers in {} s, in {} axes, with mu = {}",
            number(self.time),
            self.frame,
            number(self.mu)
        )
    }
}

impl Report for LambertReport {
    const COMMAND: &'static str = "lambert";

    fn summary(&self) -> String {
        let mut summary = Summary::new(&self.title());
        summary.table(&Table::of_rows(
            self.solutions.iter().map(|each| each.row(9)),
        ));
        summary.finish()
    }

    fn table(&self) -> Table {
        Table::of_rows(self.solutions.iter().map(|each| each.row(17)))
    }

    fn failure(&self) -> Option<String> {
        self.failure.clone()
    }

    fn figure(&self) -> Option<&Figure> {
        self.figure.as_ref()
    }
}
