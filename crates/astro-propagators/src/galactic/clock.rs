//! The analogue of Kepler's equation: the anomaly at a time.

use std::f64::consts::{PI, TAU};

use super::cosines::{Cosines, Integral, Turn, turned};

/// The nodes from which the inversion starts, over half a period: the usual number, and the most.
pub const NODES: usize = 49;
pub const MOST_NODES: usize = 10_000;

/// A moment of the radial motion.
#[derive(Clone, Copy, Debug)]
pub struct Phase {
    /// The number of the nearest pericentre.
    pub laps: f64,
    /// The time since pericentre number 0.
    pub time: f64,
    /// The analogue of the eccentric anomaly, from the nearest pericentre.
    pub anomaly: f64,
    pub turn: Turn,
    /// The derivative of time by the anomaly.
    pub pace: f64,
}

#[derive(Clone, Debug)]
pub struct Clock {
    /// The derivative of time by the anomaly.
    pub pace: Cosines,
    pub period: f64,
    time: Integral,
    /// Time, and the derivative of the anomaly, at equal steps of the anomaly.
    samples: Vec<(f64, f64)>,
    /// After a step this short, Halley's method has converged.
    last_step: f64,
}

impl Clock {
    /// `width` is that of the passage through pericentre, in the anomaly. None if time does not advance.
    pub fn new(pace: Cosines, width: f64, nodes: usize) -> Option<Self> {
        let (time, step) = (pace.integral(), PI / (nodes - 1) as f64);
        let (by, mut turn) = (step.sin_cos(), (0.0, 1.0));
        let samples = Vec::from_iter((0..nodes).map(|index| {
            let [time, pace, _] = time.at(step * index as f64, turn);
            turn = turned(turn, by);
            (time, 1.0 / pace)
        }));
        let advances = samples
            .iter()
            .all(|sample| sample.1 > 0.0 && sample.1.is_finite());
        advances.then_some(Self {
            period: TAU * time.mean,
            pace,
            time,
            samples,
            last_step: 2e-7 * width,
        })
    }

    pub fn at_anomaly(&self, anomaly: f64) -> Phase {
        let turn = anomaly.sin_cos();
        let [time, pace, _] = self.time.at(anomaly, turn);
        Phase {
            laps: 0.0,
            time,
            anomaly,
            turn,
            pace,
        }
    }

    /// Hermite interpolation between the samples, and then Halley's method: mostly one step.
    #[inline]
    pub fn at_time(&self, time: f64) -> Phase {
        let laps = (time / self.period).round();
        let rest = time - laps * self.period;
        let (sign, target) = (1_f64.copysign(rest), rest.abs().min(0.5 * self.period));
        let intervals = self.samples.len() - 1;
        let index = self.samples[1..intervals].partition_point(|sample| sample.0 <= target);
        let (before, after, width) = (
            self.samples[index],
            self.samples[index + 1],
            PI / intervals as f64,
        );
        let (mut low, span) = (width * index as f64, after.0 - before.0);
        let (mut high, s) = (low + width, (target - before.0) / span);
        let bow = (1.0 - s) * (span * before.1 - width) - s * (span * after.1 - width);
        let mut anomaly = (low + s * (width + (1.0 - s) * bow)).clamp(low, high);
        loop {
            let turn = anomaly.sin_cos();
            let [reached, pace, change] = self.time.at(anomaly, turn);
            let miss = target - reached;
            let step = miss * pace / (pace * pace + 0.5 * miss * change);
            let is_close = step.abs() <= self.last_step;
            if is_close || high - low < 1e-15 {
                let step = if is_close { step } else { 0.0 };
                let (sin, cos) = turned(turn, (step, 1.0 - 0.5 * step * step));
                return Phase {
                    laps,
                    time,
                    anomaly: sign * (anomaly + step),
                    turn: (sign * sin, cos),
                    pace: pace + step * change,
                };
            }
            *(if miss > 0.0 { &mut low } else { &mut high }) = anomaly;
            anomaly += step;
            if !(low < anomaly && anomaly < high) {
                anomaly = 0.5 * (low + high);
            }
        }
    }
}
