//! The periodic orbit.

use std::fmt;
use std::sync::Arc;

use epicycle_kernel::DoubleDouble;
use epicycle_model::{Kind, Model};

use crate::{Curve, Error, Floquet, Multiplier};

/// Something about a result that its user may not expect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// The guess led to a shorter orbit run through this many times. The shorter one is returned.
    Repeat(usize),
    /// The given state and period led to no orbit, so a simulation supplied the guess.
    Simulated,
    /// Other orbits, arbitrarily near, meet the same conditions. The one nearest the guess is returned.
    Family,
    /// Shooting found no orbit from the guess, and the orbit's own method did.
    Fallback,
    /// Rounding errors kept the orbit from the accuracy that its method reaches by default.
    Rounding,
    /// The nontrivial multipliers are 1, so the orbit is at a bifurcation or is not isolated.
    Marginal,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Repeat(times) => {
                write!(f, "the guess led to {times} repeats of this shorter orbit")
            }
            Self::Simulated => write!(
                f,
                "the state and period led to no orbit; this one comes from a simulation"
            ),
            Self::Fallback => write!(
                f,
                "shooting failed from this guess, and a more global method succeeded"
            ),
            Self::Rounding => write!(
                f,
                "rounding errors keep this orbit from the default tolerance; see its estimated error"
            ),
            Self::Marginal => write!(
                f,
                "the orbit is at a bifurcation, or is one of a family at its energy; trace formulas for isolated orbits do not apply"
            ),
            Self::Family => write!(
                f,
                "the orbit is one of a family; this is the member nearest the guess"
            ),
        }
    }
}

/// An orbit's period and start in double-double precision.
#[derive(Clone, Debug, PartialEq)]
pub struct Digits {
    period: DoubleDouble,
    state: Vec<DoubleDouble>,
}

impl Digits {
    /// For methods that work in extended precision.
    pub fn new(period: DoubleDouble, state: Vec<DoubleDouble>) -> Self {
        Self { period, state }
    }

    /// The period.
    pub fn period(&self) -> DoubleDouble {
        self.period
    }

    /// The state at the start.
    pub fn state(&self) -> &[DoubleDouble] {
        &self.state
    }
}

/// A periodic orbit of a flow or a map, with its multipliers and an estimate of its error.
#[derive(Clone)]
pub struct PeriodicOrbit {
    model: Model,
    method: &'static str,
    curve: Arc<dyn Curve>,
    state: Vec<f64>,
    winding: Vec<i64>,
    floquet: Floquet,
    error: f64,
    segments: usize,
    notes: Vec<Note>,
    digits: Option<Digits>,
}

impl PeriodicOrbit {
    /// For methods to return their result: `curve` over one period, and its estimated
    /// [`error`](Self::error).
    pub fn new(
        model: &Model,
        method: &'static str,
        curve: impl Curve + 'static,
        floquet: Floquet,
        error: f64,
    ) -> Result<Self, Error> {
        let times = curve.times();
        Error::unless(
            times.len() > 1 && times[0] == 0.0 && times.is_sorted_by(|a, b| a < b),
            || "the times of an orbit must rise from 0".into(),
        )?;
        let (state, end) = (curve.state(0.0), curve.state(curve.duration()));
        crate::guess::check_state(model, &state)?;
        let turns = |angle: &epicycle_model::Angle| {
            ((end[angle.variable()] - state[angle.variable()]) / angle.period()).round() as i64
        };
        Ok(Self {
            model: model.clone(),
            method,
            winding: model.angles().iter().map(turns).collect(),
            segments: times.len() - 1,
            curve: Arc::new(curve),
            state,
            floquet,
            error,
            notes: Vec::new(),
            digits: None,
        })
    }

    /// Adds the period and start in extended precision, and their estimated relative error.
    #[must_use]
    pub fn with_digits(self, digits: Digits, error: f64) -> Self {
        Self {
            digits: Some(digits),
            error,
            ..self
        }
    }

    /// Replaces the multipliers, for a method that computes its own.
    #[must_use]
    pub(crate) fn with_floquet(self, floquet: Floquet) -> Self {
        Self { floquet, ..self }
    }

    /// The period and start in extended precision, if they were computed so. The
    /// [`error`](Self::error) is then theirs, and the curve is good to ordinary precision.
    pub fn digits(&self) -> Option<&Digits> {
        self.digits.as_ref()
    }

    /// Adds a note.
    #[must_use]
    pub fn with_note(mut self, note: Note) -> Self {
        self.notes.push(note);
        self
    }

    /// Sets the number of [`segments`](Self::segments), if they are not the intervals of the curve's mesh.
    #[must_use]
    pub fn with_segments(mut self, segments: usize) -> Self {
        self.segments = segments;
        self
    }

    /// The model, with the parameter values at which this is an orbit.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The name of the method that found it.
    pub fn method(&self) -> &'static str {
        self.method
    }

    /// The period: a whole number for a map.
    pub fn period(&self) -> f64 {
        self.curve.duration()
    }

    /// The state at the start.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// The state at any time after or before the start. Angles keep winding, and a map holds its
    /// state between whole times.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        let time = if self.model.kind() == Kind::Map {
            time.floor()
        } else {
            time
        };
        let phase = time.rem_euclid(self.period());
        let laps = ((time - phase) / self.period()).round();
        let mut state = self.curve.state(phase);
        for (angle, &turns) in self.model.angles().iter().zip(&self.winding) {
            state[angle.variable()] += laps * turns as f64 * angle.period();
        }
        state
    }

    /// Times from 0 to the period inclusive, at least `count` of them and crowded where the orbit
    /// is quick: good for plots and files. For a map they are the whole times.
    pub fn sample_times(&self, count: usize) -> Vec<f64> {
        let mesh = self.curve.times();
        let parts = if self.model.kind() == Kind::Map {
            1
        } else {
            count.div_ceil(mesh.len() - 1).max(1)
        };
        let inner = mesh.windows(2).flat_map(|ends| {
            (0..parts).map(move |k| ends[0] + (ends[1] - ends[0]) * k as f64 / parts as f64)
        });
        let mut times: Vec<f64> = inner.chain([self.period()]).collect();
        times.dedup();
        times
    }

    /// The orbit over one period, in the method's own representation.
    pub fn curve(&self) -> &dyn Curve {
        &*self.curve
    }

    pub(crate) fn shared_curve(&self) -> Arc<dyn Curve> {
        self.curve.clone()
    }

    /// The turns that each of the model's angles makes in one period.
    pub fn winding(&self) -> &[i64] {
        &self.winding
    }

    /// The multipliers, and what follows from them.
    pub fn floquet(&self) -> &Floquet {
        &self.floquet
    }

    /// All multipliers, the trivial ones too, by falling modulus.
    pub fn multipliers(&self) -> &[Multiplier] {
        self.floquet.multipliers()
    }

    /// See [`Floquet::is_stable`].
    pub fn is_stable(&self) -> bool {
        self.floquet.is_stable()
    }

    /// See [`Floquet::stability_index`].
    pub fn stability_index(&self) -> f64 {
        self.floquet.stability_index()
    }

    /// The estimated relative error: the largest of the period's, and of each variable's against
    /// its size along the orbit.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The number of pieces into which the method cut the orbit.
    pub fn segments(&self) -> usize {
        self.segments
    }

    /// What its user may not expect, and should be told.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }
}

impl fmt::Debug for PeriodicOrbit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PeriodicOrbit")
            .field("period", &self.period())
            .field("state", &self.state)
            .field("multipliers", &self.multipliers())
            .field("error", &self.error)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}
