//! What a search asks of the dynamics.

/// The trajectory ran off to infinity, or could not be followed for another reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the trajectory escapes, or cannot be followed")]
pub struct Lost;

/// A flow or a map. Implement it for dynamics that cannot be written as a model, and pass it to
/// [`System::new`](crate::System::new). Matrices are stored row by row, and times are not negative.
pub trait Evolution: Send + Sync {
    /// The number of variables.
    fn dimension(&self) -> usize;

    /// The time of one step of a map, or a forcing period: all times are then its multiples.
    /// An autonomous flow has none.
    fn tick(&self) -> Option<f64>;

    /// Moves `state` on by `time`.
    fn advance(&mut self, state: &mut [f64], time: f64) -> Result<(), Lost>;

    /// The same, and writes the derivative of the new state by the old.
    fn linearise(&mut self, state: &mut [f64], time: f64, jacobian: &mut [f64])
    -> Result<(), Lost>;

    /// Shows `visit` times after 0 with their states, until it returns false or has seen the one
    /// at `time`: every tick, or for a flow enough to draw it with straight lines.
    fn trace(
        &mut self,
        state: &[f64],
        time: f64,
        visit: &mut dyn FnMut(f64, &[f64]) -> bool,
    ) -> Result<(), Lost>;

    /// Writes a flow's velocity. It is not asked of dynamics with a tick.
    fn velocity(&mut self, state: &[f64], velocity: &mut [f64]);

    /// Writes the derivative of that velocity by the state.
    fn velocity_jacobian(&mut self, state: &[f64], jacobian: &mut [f64]);

    /// The images of a state under the generators of the symmetries, always in the same order.
    fn images(&mut self, _state: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }

    /// The distance, relative to the attractor's size, within which two computed orbits are one.
    fn resolution(&self) -> f64 {
        1e-6
    }

    /// A copy for another thread.
    fn boxed(&self) -> Box<dyn Evolution>;
}
