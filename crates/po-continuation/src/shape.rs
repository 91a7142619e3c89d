//! Telling whether two solutions are the same, whatever their meshes and wherever they start.

use std::f64::consts::TAU;

use crate::setting::Setting;

/// Solutions are the same if their features differ by less than this.
const SAME: f64 = 2e-5;

/// A solution as a distribution of states: the share of its time that it spends at each.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// The value of each varied quantity.
    pub coordinates: Vec<f64>,
    /// `None` for an equilibrium.
    pub period: Option<f64>,
    pub shares: Vec<f64>,
    /// One state for each share.
    pub states: Vec<f64>,
    /// The typical size of a change in each variable.
    pub scales: Vec<f64>,
}

impl Shape {
    pub fn is_same(&self, other: &Self, setting: &Setting) -> bool {
        self.agrees(other, setting, SAME)
    }

    /// The same for branch points. Along the bent branch of a pitchfork the parameters hardly change,
    /// and the tip is placed less sharply.
    pub fn is_same_tip(&self, other: &Self, setting: &Setting) -> bool {
        self.agrees(other, setting, 100.0 * SAME)
    }

    fn agrees(&self, other: &Self, setting: &Setting, tolerance: f64) -> bool {
        let near = |a: f64, b: f64, scale: f64| (a - b).abs() <= SAME * scale;
        let mut coordinates = self
            .coordinates
            .iter()
            .zip(&other.coordinates)
            .zip(&setting.axes);
        let periods = match (self.period, other.period) {
            (Some(a), Some(b)) => near(a, b, a),
            (a, b) => a == b,
        };
        periods
            && coordinates.all(|((&a, &b), axis)| near(a, b, 0.05 * axis.scale(a)))
            && self
                .offset(other, setting)
                .iter()
                .all(|gap| gap.abs() <= tolerance)
    }

    /// How `other` differs from this solution, as scaled numbers.
    pub fn offset(&self, other: &Self, setting: &Setting) -> Vec<f64> {
        let coordinates = self
            .coordinates
            .iter()
            .zip(&other.coordinates)
            .zip(&setting.axes);
        let mut offset: Vec<f64> = coordinates
            .map(|((a, b), axis)| (b - a) / axis.scale(*a))
            .collect();
        let (ours, theirs) = (self.features(self, setting), self.features(other, setting));
        offset.extend(theirs.iter().zip(ours).map(|(theirs, ours)| theirs - ours));
        offset
    }

    /// The mean of each variable of `shape`, and the mean squares of some mixtures of them, which
    /// tell mirror images apart. All are in this solution's scales.
    fn features(&self, shape: &Self, setting: &Setting) -> Vec<f64> {
        const MIXTURES: usize = 6;
        let n = self.scales.len();
        let mixing: Vec<f64> = (1..=MIXTURES * n)
            .map(|k| ((k * k) as f64).sin() / (n as f64).sqrt())
            .collect();
        let (mut features, mut scaled) = (vec![0.0; n + MIXTURES], vec![0.0; n]);
        for (share, state) in shape.shares.iter().zip(shape.states.chunks_exact(n)) {
            for (i, scaled) in scaled.iter_mut().enumerate() {
                *scaled = (state[i] - self.states[i]) / self.scales[i];
            }
            for angle in setting.model.angles() {
                let phase = TAU * (state[angle.variable()] - self.states[angle.variable()])
                    / angle.period();
                scaled[angle.variable()] = (phase + 0.5).sin();
            }
            let squares = mixing
                .chunks_exact(n)
                .map(|row| epicycle_kernel::linalg::dot(row, &scaled).powi(2));
            for (feature, value) in features
                .iter_mut()
                .zip(scaled.iter().copied().chain(squares))
            {
                *feature += share * value;
            }
        }
        features
    }
}
