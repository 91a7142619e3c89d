//! The equations of a family: its two legs meet.

use epicycle_kernel::linalg::dot;
use ndarray::Array2;
use po_core::continuation::{DenseProblem, Fault, Reading, Test};

use super::State;
use super::chart::{Chart, Motion, Pose, Shape};
use super::indices::{Indices, TESTS};
use super::legs::{Flow, Leg};
use super::system::{Local, Primary};

const LONGEST_STEP: f64 = 0.03;

/// The first tests are those of [`Indices`]: they locate a fold better than the slopes after them.
pub const JACOBI_SLOPE: usize = TESTS;
pub const CLEARANCE: usize = TESTS + 2;

/// What is known of an orbit once its legs have been followed with their variations.
#[derive(Clone, Copy, Debug)]
pub struct Survey {
    pub indices: Indices,
    /// The least distance from each primary.
    pub closest: [f64; 2],
}

#[derive(Debug)]
pub struct Shooter {
    pub flow: Flow,
    pub chart: Chart,

    /// The orbit last linearized.
    last: Option<(Pose, [Leg; 2])>,
}

impl Shooter {
    pub fn new(flow: Flow, chart: Chart) -> Self {
        Self {
            flow,
            chart,
            last: None,
        }
    }

    pub fn pose(&self, x: &[f64]) -> Result<Pose, Fault> {
        self.chart.pose(&self.flow.system, x)
    }

    /// The duration of each leg, as a share of the period.
    pub fn shares(chart: &Chart) -> [f64; 2] {
        [chart.split, chart.split - 1.0].map(|share| share * chart.shape.arc())
    }

    fn last(&self) -> Result<&(Pose, [Leg; 2]), Fault> {
        self.last
            .as_ref()
            .ok_or_else(|| Fault::new("no orbit has been followed"))
    }

    pub fn survey(&self) -> Result<Survey, Fault> {
        let (pose, legs @ [first, second]) = self.last()?;
        Ok(Survey {
            indices: Indices::new(&self.flow.system, &self.chart, pose, legs),
            closest: [0, 1].map(|body| {
                first.approaches[body]
                    .distance
                    .min(second.approaches[body].distance)
            }),
        })
    }

    /// The Jacobian at `x` and the residual, with unknowns in the metric and equations in their scales.
    pub fn scaled(&mut self, x: &[f64]) -> Result<(Array2<f64>, Vec<f64>), Fault> {
        let (mut jacobian, mut residual) =
            (vec![0.0; (x.len() - 1) * x.len()], vec![0.0; x.len() - 1]);
        self.linearize(x, &mut jacobian)?;
        let (pose, [first, second]) = self.last()?;
        self.gaps(x, pose, [first.end, second.end], &mut residual);
        let (system, components) = (&self.flow.system, self.chart.shape.components());
        let (weights, scales) = (self.chart.weights(system, pose), system.scales(&first.end));
        let size = |row: usize| components.get(row).map_or(1.0, |&i| scales[i]);
        residual
            .iter_mut()
            .enumerate()
            .for_each(|(row, gap)| *gap /= size(row));
        let entry = |(row, column)| jacobian[row * x.len() + column] / size(row) / weights[column];
        Ok((
            Array2::from_shape_fn((x.len() - 1, x.len()), entry),
            residual,
        ))
    }

    fn gaps(&self, x: &[f64], pose: &Pose, [first, second]: [Local; 2], gaps: &mut [f64]) {
        let (second, components) = (
            second.measured_from(first.origin),
            self.chart.shape.components(),
        );
        for (gap, &i) in gaps.iter_mut().zip(components) {
            *gap = first.state[i] - second.state[i];
        }
        if self.chart.shape == Shape::Lopsided {
            let unfolding = self.flow.system.jacobi_gradient(&first);
            gaps.iter_mut()
                .zip(components)
                .for_each(|(gap, &i)| *gap += x[4] * unfolding[i]);
            let offset: State =
                std::array::from_fn(|i| pose.ends[0].state[i] - self.chart.anchor.state[i]);
            gaps[4] = dot(&self.phase_normal(), &offset);
        }
    }

    /// The normal of the plane on which a lopsided orbit starts, across the flow.
    fn phase_normal(&self) -> State {
        let (system, anchor) = (&self.flow.system, &self.chart.anchor);
        let (rates, scales) = (system.rates(anchor), system.scales(anchor));
        let direction: State = std::array::from_fn(|i| rates[i] / scales[i]);
        let length = dot(&direction, &direction).sqrt();
        std::array::from_fn(|i| direction[i] / length / scales[i])
    }

    fn linearize(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault> {
        let (pose, shares, size) = (self.pose(x)?, Self::shares(&self.chart), x.len());
        let legs = [
            self.flow.leg(&pose.ends[0], shares[0] * pose.period)?,
            self.flow.leg(&pose.ends[1], shares[1] * pose.period)?,
        ];
        let (system, components) = (&self.flow.system, self.chart.shape.components());
        let rates = legs.each_ref().map(|leg| system.rates(&leg.end));
        for column in 0..size {
            let mut unit = [0.0; 7];
            unit[column] = 1.0;
            let motion = self.chart.motion(system, &pose, &unit[..size]);
            let moved = |end: usize, i: usize| {
                dot(&legs[end].transition[i], &motion.ends[end])
                    + rates[end][i] * shares[end] * motion.period
            };
            for (row, &i) in components.iter().enumerate() {
                jacobian[row * size + column] = moved(0, i) - moved(1, i);
            }
            if self.chart.shape == Shape::Lopsided {
                jacobian[4 * size + column] = dot(&self.phase_normal(), &motion.ends[0]);
            }
        }
        if self.chart.shape == Shape::Lopsided {
            let unfolding = system.jacobi_gradient(&legs[0].end);
            components
                .iter()
                .enumerate()
                .for_each(|(row, &i)| jacobian[row * size + 4] = unfolding[i]);
        }
        self.last = Some((pose, legs));
        Ok(())
    }

    /// The relative rates at which the Jacobi constant and the distance from the smaller primary change.
    fn slopes(&self, motion: &Motion) -> Result<[f64; 2], Fault> {
        let (system, (pose, legs)) = (&self.flow.system, self.last()?);
        let calm = usize::from(system.tide(&pose.ends[1]) < system.tide(&pose.ends[0]));
        let jacobi = dot(
            &system.jacobi_gradient(&pose.ends[calm]),
            &motion.ends[calm],
        );
        let approaches = legs
            .each_ref()
            .map(|leg| leg.approaches[Primary::Smaller as usize]);
        let near = usize::from(approaches[1].distance < approaches[0].distance);
        Ok([
            jacobi / system.scales(&pose.ends[calm])[3].powi(2),
            dot(&approaches[near].gradient, &motion.ends[near]) / approaches[near].distance,
        ])
    }

    /// Where the legs should meet: near the middle, but away from any close pass.
    fn calmest_split(&self) -> Option<f64> {
        let (pose, legs) = self.last.as_ref()?;
        let arc = pose.period * self.chart.shape.arc();
        let steps = legs.iter().flat_map(|leg| &leg.tides);
        let candidates = steps.map(|&(time, tide)| {
            let share = (time / arc).rem_euclid(1.0);
            (share, tide.ln() + 30.0 * (share - 0.5).powi(2))
        });
        Some(candidates.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }
}

impl DenseProblem for &mut Shooter {
    type Detail = Survey;

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
        let (pose, shares) = (self.pose(x)?, Shooter::shares(&self.chart));
        let first = self.flow.end(&pose.ends[0], shares[0] * pose.period)?;
        let second = self.flow.end(&pose.ends[1], shares[1] * pose.period)?;
        self.gaps(x, &pose, [first, second], residual);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut [f64]) -> Result<(), Fault> {
        self.linearize(x, jacobian)
    }

    fn weights(&self, x: &[f64], weights: &mut [f64]) {
        match self.pose(x) {
            Ok(pose) => weights.copy_from_slice(&self.chart.weights(&self.flow.system, &pose)),
            Err(_) => weights.fill(1.0),
        }
    }

    fn read(&mut self, x: &[f64], tangent: &[f64]) -> Result<Reading<Survey>, Fault> {
        let (system, survey) = (&self.flow.system, self.survey()?);
        let slopes = self.slopes(&self.chart.motion(system, &self.pose(x)?, tangent))?;
        let [larger, smaller] =
            Primary::BOTH.map(|body| survey.closest[body as usize] / system.contact_radius(body));
        let own = [
            Test::new(slopes[0], 1e-8),
            Test::new(slopes[1], 1e-8),
            Test::new(larger.min(smaller).ln(), 0.0),
        ];
        Ok(Reading::new(
            [&survey.indices.tests()[..], &own].concat(),
            survey,
        ))
    }

    fn rebase(&mut self, x: &mut Vec<f64>, directions: &mut [Vec<f64>]) -> Result<(), Fault> {
        let (system, pose) = (&self.flow.system, self.pose(x)?);
        let chart = Chart::new(
            system,
            self.chart.shape,
            &pose,
            self.calmest_split().unwrap_or(0.5),
        );
        if !chart.has_unknowns_of(&self.chart) {
            for direction in directions {
                *direction =
                    chart.direction(system, &pose, &self.chart.motion(system, &pose, direction));
            }
            *x = chart.unknowns(system, &pose);
        }
        self.chart = chart;
        Ok(())
    }

    fn step_limit(&self, _: &[f64], _: &[f64]) -> f64 {
        LONGEST_STEP
    }
}
