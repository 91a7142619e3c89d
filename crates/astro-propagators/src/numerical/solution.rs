//! What a propagation returns.

use astro_core::Epoch;

use super::{Method, Occurrence, OccurrenceKind, Trajectory};

/// A state at one time, with the derivatives that were asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub(super) start: Epoch,
    pub(super) time: f64,
    pub(super) has_stm: bool,
    /// The state, the columns of the transition matrix, and the sensitivities.
    pub(super) columns: Vec<[f64; 6]>,
}

impl Point {
    /// The epoch.
    pub fn epoch(&self) -> Epoch {
        self.start + self.time
    }

    /// The seconds since the start.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The state in km and km/s from the centre, in GCRF axes.
    pub fn state(&self) -> [f64; 6] {
        self.columns[0]
    }

    /// The derivative of the state (rows) by the initial state (columns).
    pub fn transition_matrix(&self) -> Option<[[f64; 6]; 6]> {
        let row = |i: usize| std::array::from_fn(|k| self.columns[1 + k][i]);
        self.has_stm.then(|| std::array::from_fn(row))
    }

    /// The derivative of the state by each chosen parameter, in the order given.
    pub fn sensitivities(&self) -> &[[f64; 6]] {
        &self.columns[if self.has_stm { 7 } else { 1 }..]
    }
}

/// The end of a propagation, and what was kept on the way.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(super) point: Point,
    pub(super) events: Vec<Occurrence>,
    pub(super) trajectory: Option<Box<Trajectory>>,
    pub(super) method: Method,
    pub(super) steps: u64,
    pub(super) evaluations: u64,
}

impl Solution {
    /// The final point: at the end of the span, or at an impact.
    pub fn point(&self) -> &Point {
        &self.point
    }

    /// The final epoch.
    pub fn epoch(&self) -> Epoch {
        self.point.epoch()
    }

    /// The seconds from the start to the final epoch.
    pub fn time(&self) -> f64 {
        self.point.time()
    }

    /// The final state.
    pub fn state(&self) -> [f64; 6] {
        self.point.state()
    }

    /// The final [`Point::transition_matrix`].
    pub fn transition_matrix(&self) -> Option<[[f64; 6]; 6]> {
        self.point.transition_matrix()
    }

    /// The final [`Point::sensitivities`].
    pub fn sensitivities(&self) -> &[[f64; 6]] {
        self.point.sensitivities()
    }

    /// The events, in the order met.
    pub fn events(&self) -> &[Occurrence] {
        &self.events
    }

    /// Whether an impact ended the propagation.
    pub fn has_impact(&self) -> bool {
        self.events
            .last()
            .is_some_and(|event| event.kind == OccurrenceKind::Impact)
    }

    /// The orbit at all times, if dense output was asked for.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.trajectory.as_deref()
    }

    /// The method that was used.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The accepted steps. A batch by Taylor's method does not count them.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The evaluations of the forces. Taylor's method makes none.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }
}
