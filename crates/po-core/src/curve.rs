//! Curves in state space, and those made of pieces of trajectories.

use std::fmt::Debug;
use std::sync::Arc;

use epicycle_kernel::linalg::add_multiple;
use epicycle_ode::Trajectory;

/// A state at every time from 0 to a duration. Each method implements it for its own representation.
pub trait Curve: Debug + Send + Sync {
    /// The number of variables.
    fn dimension(&self) -> usize;

    /// The mesh: rising from 0 to the duration, and crowded where the curve is quick.
    fn times(&self) -> &[f64];

    /// Writes the state at a time between 0 and the duration.
    fn state_into(&self, time: f64, state: &mut [f64]);

    /// The last of the times.
    fn duration(&self) -> f64 {
        self.times().last().copied().unwrap_or(0.0)
    }

    /// The state at a time between 0 and the duration.
    fn state(&self, time: f64) -> Vec<f64> {
        let mut state = vec![0.0; self.dimension()];
        self.state_into(time, &mut state);
        state
    }
}

#[derive(Clone, Debug)]
struct Piece {
    /// Where the piece begins on the curve, and on its trajectory.
    start: f64,
    origin: f64,
    trajectory: Arc<Trajectory>,
    /// Whole turns added to the angles.
    lift: Vec<f64>,
}

/// Stretches of trajectories, one after another. Their ends need not meet.
#[derive(Clone, Debug)]
pub(crate) struct Spliced {
    dimension: usize,
    pieces: Vec<Piece>,
    times: Vec<f64>,
}

impl Spliced {
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            pieces: Vec::new(),
            times: vec![0.0],
        }
    }

    /// Continues the curve up to its time `until` with a trajectory, run forward from its earliest time.
    pub fn push(&mut self, trajectory: Trajectory, until: f64) {
        let (start, origin) = (self.duration(), trajectory.start().min(trajectory.end()));
        let mut mesh: Vec<f64> = trajectory
            .times()
            .iter()
            .map(|time| time - origin + start)
            .collect();
        mesh.sort_by(f64::total_cmp);
        self.extend_mesh(mesh[..mesh.len() - 1].iter().copied(), until);
        self.pieces.push(Piece {
            start,
            origin,
            trajectory: Arc::new(trajectory),
            lift: Vec::new(),
        });
    }

    /// Continues the curve up to its time `until` with `other` from the time `from`, plus `lift`.
    pub fn append(&mut self, other: &Self, from: f64, until: f64, lift: &[f64]) {
        let start = self.duration();
        for piece in &other.pieces[other.piece_at(from)..] {
            let skipped = (from - piece.start).max(0.0);
            let mut piece = piece.clone();
            piece.start = start + (piece.start - from).max(0.0);
            piece.origin += skipped;
            piece.lift.resize(self.dimension, 0.0);
            add_multiple(&mut piece.lift, 1.0, lift);
            if piece.start < until {
                self.pieces.push(piece);
            }
        }
        self.extend_mesh(other.times.iter().map(|time| time - from + start), until);
    }

    /// The stretch of length `duration` that begins at `from`, plus `lift`.
    pub fn stretch(&self, from: f64, duration: f64, lift: &[f64]) -> Self {
        let mut stretch = Self::new(self.dimension);
        stretch.append(self, from, duration, lift);
        stretch
    }

    fn extend_mesh(&mut self, times: impl Iterator<Item = f64>, until: f64) {
        for time in times.take_while(|&time| time < until).chain([until]) {
            if time > self.duration() {
                self.times.push(time);
            }
        }
    }

    fn piece_at(&self, time: f64) -> usize {
        self.pieces
            .partition_point(|piece| piece.start <= time)
            .saturating_sub(1)
    }
}

impl Curve for Spliced {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, time: f64, state: &mut [f64]) {
        let Some(piece) = self.pieces.get(self.piece_at(time)) else {
            return state.fill(f64::NAN);
        };
        let (a, b) = (piece.trajectory.start(), piece.trajectory.end());
        let time = (time - piece.start + piece.origin).clamp(a.min(b), a.max(b));
        match piece.trajectory.state_into(time, state) {
            Ok(()) => add_multiple(state, 1.0, &piece.lift),
            Err(_) => state.fill(f64::NAN),
        }
    }
}
