//! The history of one comet, and the figures.

use astro_propagators::tide::{Shape, Tide};

use super::{CometEnd, CometRow, Run};
use crate::figure::{Figure, Panel, Series, Style};

/// A longer history loses every other point.
const MOST_MOMENTS: usize = 8192;

#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub time: f64,
    pub state: [f64; 6],
    pub shape: Shape,
}

/// One comet's extremes over all steps, and an even sample of the steps.
pub struct History {
    tide: Tide,
    hamiltonian: f64,
    pub error: f64,
    pub largest_e: f64,
    moments: Vec<Moment>,
    latest: Option<Moment>,
    steps: u64,
    stride: u64,
}

impl History {
    pub fn new(tide: Tide, state: [f64; 6]) -> Self {
        let mut history = Self {
            tide,
            hamiltonian: tide.hamiltonian(0.0, &state),
            error: 0.0,
            largest_e: 0.0,
            moments: Vec::new(),
            latest: None,
            steps: 0,
            stride: 1,
        };
        history.add(0.0, state);
        history
    }

    pub fn add(&mut self, time: f64, state: [f64; 6]) {
        let shape = self.tide.shape(&state);
        self.error =
            (self.error).max((self.tide.hamiltonian(time, &state) / self.hamiltonian - 1.0).abs());
        self.largest_e = self.largest_e.max(shape.eccentricity);
        if self.moments.len() == MOST_MOMENTS {
            self.moments = self.moments.iter().step_by(2).copied().collect();
            self.stride *= 2;
        }
        self.latest = Some(Moment { time, state, shape });
        if self.steps.is_multiple_of(self.stride) {
            self.moments.extend(self.latest.take());
        }
        self.steps += 1;
    }

    pub fn finish(mut self) -> Vec<Moment> {
        self.moments.extend(self.latest);
        self.moments
    }
}

pub fn one(run: &Run, history: &[Moment]) -> Figure {
    let panel = |name: &str, value: fn(&Shape) -> f64| {
        let points = history
            .iter()
            .map(|moment| [moment.time / 1e6, value(&moment.shape)]);
        Panel::new("time, million years", name).series(Series::new(Style::Solid, points))
    };
    Figure::new(format!("A comet in the Galactic tide, by {}", run.name)).column([
        panel("eccentricity", |shape| shape.eccentricity),
        panel("log10 q, au", |shape| shape.perihelion.log10()),
        panel("i, degrees", |shape| {
            shape.cos_inclination.clamp(-1.0, 1.0).acos().to_degrees()
        }),
    ])
}

pub fn many(run: &Run, rows: &[CometRow]) -> Figure {
    let panel = |name: &str, value: fn(&CometEnd) -> f64| {
        let mut panel = Panel::new("log10 initial a, au", name);
        for (colour, name) in ["larks", "lpv2", "both"].into_iter().enumerate() {
            let kind = |end: &&CometEnd| match (end.larks_steps, end.lpv2_steps) {
                (_, 0) => colour == 0,
                (0, _) => colour == 1,
                _ => colour == 2,
            };
            let ends = rows.iter().flat_map(|row| &row.end).filter(kind);
            let points: Vec<_> = ends
                .filter_map(|end| Some([end.initial_a?.abs().log10(), value(end)]))
                .collect();
            let style = if rows.len() > 200 {
                Style::Dots
            } else {
                Style::Circles
            };
            if !points.is_empty() {
                panel = panel.series(Series::new(style, points).colour(colour).legend(name));
            }
        }
        panel
    };
    let mut panels = vec![
        panel("initial e", |end| end.initial_e),
        panel("log10 q/q0", |end| {
            (end.perihelion / end.initial_perihelion).log10()
        }),
    ];
    panels.extend((run.chaos).then(|| panel("MEGNO", |end| end.megno.unwrap_or(f64::NAN))));
    Figure::new(format!("{} comets in the Galactic tide", rows.len())).column(panels)
}
