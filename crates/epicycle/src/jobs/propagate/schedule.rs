//! The times at which the state is kept.

use astro_core::Elements;
use astro_core::vector::{norm, split};

use super::flight::Flight;
use super::settings::Settings;
use crate::Error;
use crate::input::scenario::Scenario;

const MOST_SAMPLES: f64 = 2e6;
const MOST_CURVE_POINTS: f64 = 2e5;
/// Intervals that people would choose, in seconds.
const ROUND: [f64; 16] = [
    1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0,
    21_600.0, 86_400.0,
];

/// Times and states.
pub type Track = Vec<(f64, [f64; 6])>;

/// Three sets of times, each leading away from the start, and their union.
pub struct Schedule {
    /// Those asked for.
    samples: Vec<f64>,
    /// Close enough together to draw and to interpolate.
    curve: Vec<f64>,
    /// The time of each burn, and times a rounding error before and after it.
    burns: Vec<[f64; 3]>,
    pub times: Vec<f64>,
}

/// Multiples of `step` short of the end. A last interval under a microsecond is none.
fn multiples(step: f64, duration: f64) -> Vec<f64> {
    let count = ((duration.abs() - 1e-6) / step).ceil().max(1.0) as usize;
    (0..count)
        .map(|k| k as f64 * step.copysign(duration) + 0.0)
        .collect()
}

/// About an eightieth of a turn at the rate that the orbit has where it is fastest.
fn natural_step(scenario: &Scenario, duration: f64) -> f64 {
    let (state, gm) = (&scenario.start.state, scenario.dynamics.forces.gm());
    let distance = norm(&split(state).0);
    let least = Elements::from_state(state, gm).map_or(distance, |orbit| orbit.pericentre());
    let least = least.max(scenario.start.centre.radius().min(distance));
    let wanted = ((least.powi(3) / gm).sqrt() / 13.0)
        .min(duration.abs() / 20.0)
        .max(1e-3);
    let step = ROUND
        .into_iter()
        .rfind(|&step| step <= wanted)
        .unwrap_or(wanted);
    let shortest = duration.abs() / MOST_CURVE_POINTS;
    if step >= shortest {
        step
    } else {
        ROUND
            .into_iter()
            .find(|&step| step >= shortest)
            .unwrap_or(shortest)
    }
}

impl Schedule {
    pub fn new(scenario: &Scenario, settings: &Settings, with_curve: bool) -> Result<Self, Error> {
        let (start, duration) = (scenario.start.epoch, settings.duration);
        if settings
            .step
            .is_some_and(|step| duration.abs() / step > MOST_SAMPLES)
        {
            return Err(Error::input(format!(
                "that step gives more than {MOST_SAMPLES} samples; choose a longer one"
            )));
        }
        let samples = settings
            .step
            .map_or(Vec::new(), |step| multiples(step, duration));
        let (mut curve, mut burns) = (Vec::new(), Vec::new());
        if with_curve {
            curve = multiples(natural_step(scenario, duration), duration);
            for burn in scenario
                .burns
                .iter()
                .filter(|burn| settings.meets(start, burn.epoch))
            {
                let time = burn.epoch - start;
                let margin = 4.0 * f64::EPSILON * time.abs().max(1.0);
                burns.push(
                    [time, time - margin, time + margin]
                        .map(|time| time.clamp(duration.min(0.0), duration.max(0.0))),
                );
            }
            burns.dedup();
        }
        let mut times = [&samples, &curve, burns.as_flattened()].concat();
        times.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        times.dedup();
        Ok(Self {
            samples,
            curve,
            burns,
            times,
        })
    }

    fn state(&self, flight: &Flight, time: f64) -> Option<[f64; 6]> {
        let index = self.times.partition_point(|other| other.abs() < time.abs());
        flight.samples.get(index).copied()
    }

    /// The states at those of `times` that were reached, and the final one.
    fn track(&self, flight: &Flight, times: &[f64]) -> Track {
        let reached = times.iter().filter(|&&time| time != flight.time);
        let states = reached.map_while(|&time| Some((time, self.state(flight, time)?)));
        states
            .chain((!times.is_empty()).then_some((flight.time, flight.state)))
            .collect()
    }

    pub fn samples(&self, flight: &Flight) -> Track {
        self.track(flight, &self.samples)
    }

    pub fn curve(&self, flight: &Flight) -> Track {
        self.track(flight, &self.curve)
    }

    /// The states before and after each burn that was reached, in order of time.
    pub fn jumps(&self, flight: &Flight) -> Vec<(f64, [[f64; 6]; 2])> {
        let jump = |&[time, before, after]: &[f64; 3]| {
            Some((
                time,
                [self.state(flight, before)?, self.state(flight, after)?],
            ))
        };
        self.burns.iter().filter_map(jump).collect()
    }
}
