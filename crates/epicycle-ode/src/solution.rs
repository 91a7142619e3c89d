//! What an integration returns.

use ndarray::ArrayView2;

use crate::point::Layout;
use crate::{Crossing, Method, Point, Trajectory};

/// The work that an integration took.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// By the slot of each method; the last counts a map's iterations.
    pub(crate) steps: [u64; 4],
    pub(crate) switches: u64,
    pub(crate) resets: u64,
}

impl Statistics {
    /// The accepted steps, or a map's iterations.
    pub fn steps(&self) -> u64 {
        self.steps.iter().sum()
    }

    /// Each method that took steps, with their number.
    pub fn methods(&self) -> impl Iterator<Item = (Method, u64)> {
        let methods = [Method::Taylor, Method::Dop853, Method::Radau];
        methods
            .into_iter()
            .zip(self.steps)
            .filter(|entry| entry.1 > 0)
    }

    /// How often the equations changed form at a discontinuity.
    pub fn switches(&self) -> u64 {
        self.switches
    }

    /// How often a `global` reset fired.
    pub fn resets(&self) -> u64 {
        self.resets
    }
}

/// The output that accumulates during an integration.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub trajectory: Option<Trajectory>,
    pub samples: Vec<Point>,
    pub events: Vec<Crossing>,
    pub stopped_by: Option<usize>,
    pub statistics: Statistics,
}

/// The end of an integration, and the output that was asked for on the way.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) point: Point,
    pub(crate) record: Record,
}

impl Solution {
    pub(crate) fn bare(time: f64, values: Vec<f64>) -> Self {
        let layout = Layout::state_only(values.len());
        Self {
            point: Point {
                time,
                values,
                layout,
            },
            record: Record::default(),
        }
    }

    /// The final time.
    pub fn time(&self) -> f64 {
        self.point.time()
    }

    /// The final state.
    pub fn state(&self) -> &[f64] {
        self.point.state()
    }

    /// The final [`Point::transition_matrix`].
    pub fn transition_matrix(&self) -> Option<ArrayView2<'_, f64>> {
        self.point.transition_matrix()
    }

    /// The final [`Point::sensitivities`].
    pub fn sensitivities(&self) -> Option<ArrayView2<'_, f64>> {
        self.point.sensitivities()
    }

    /// The final point.
    pub fn point(&self) -> &Point {
        &self.point
    }

    /// The solution at every time, if [`dense_output`](crate::Builder::dense_output) was on.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.record.trajectory.as_ref()
    }

    /// The same, to keep.
    pub fn into_trajectory(self) -> Option<Trajectory> {
        self.record.trajectory
    }

    /// The solution at the times given to [`sample`](crate::Integrator::sample).
    pub fn samples(&self) -> &[Point] {
        &self.record.samples
    }

    /// The crossings of all events, in the order met.
    pub fn events(&self) -> &[Crossing] {
        &self.record.events
    }

    /// The event that ended the integration, if one did.
    pub fn stopped_by(&self) -> Option<usize> {
        self.record.stopped_by
    }

    /// The work done.
    pub fn statistics(&self) -> &Statistics {
        &self.record.statistics
    }
}
