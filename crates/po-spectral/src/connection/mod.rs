//! Homoclinic and heteroclinic orbits by rational Chebyshev collocation.
//!
//! The orbit is a series on the whole time axis, so there is no truncation time and no eigenvector
//! boundary condition. About 30 points give six digits of the parameter. A Newton step costs the cube
//! of points times variables. Choose it for smooth, single-pulse orbits such as travelling fronts; it
//! is a poor fit for a long spiral into a saddle-focus.
//!
//! Y. Liu, L. Liu and T. Tang, *J. Comput. Phys.* 111 (1994) 373. The paper leaves the scale factor and
//! the first guess to its reader. We choose the first by the decay of the coefficients, and make the
//! second from an invariant manifold or a cycle. Its count of free parameters has a wrong subscript.

mod basis;
mod branch;
mod edge;
mod error;
mod field;
mod guess;
mod orbit;
mod search;
mod solve;
mod system;

use epicycle_model::{Kind, Model};

pub use branch::ConnectionBranch;
pub use error::Error;
pub use orbit::Connection;

use field::Field;

/// The dense Jacobian limits the points times the variables to this.
const MOST_UNKNOWNS: usize = 2400;
/// By default the series grows until its error is the first of these, and must reach the second.
const DEFAULT_TOLERANCE: (f64, f64) = (1e-10, 1e-6);

/// What the unknowns are. The two forms are the same equations and give the same orbit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// The values at the points.
    #[default]
    Pseudospectral,
    /// The coefficients.
    Spectral,
}

/// What fixes the origin of time. All but the first refer to the guess, or to the last orbit of a branch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// The speed has an extremum at time zero. An extremum can vanish along a branch, which would turn
    /// back there, so branches use [`SlopeIntegral`](Self::SlopeIntegral) in its place.
    #[default]
    Speed,
    /// The integral of the squared distance from the reference is least.
    Integral,
    /// The same for the derivatives.
    SlopeIntegral,
    /// The point at time zero lies in the plane across the reference there.
    Point,
}

/// Finds a connecting orbit, and the value of one parameter at which it exists.
#[derive(Clone, Debug)]
#[must_use]
pub struct Connect {
    field: Field,
    range: Option<[f64; 2]>,
    form: Form,
    phase: Phase,
    points: Option<usize>,
    scale_factor: Option<f64>,
    tolerance: Option<f64>,
}

impl Connect {
    /// With the parameter `free` to be found, near its present value.
    pub fn new(model: &Model, free: &str) -> Result<Self, Error> {
        if model.kind() != Kind::Flow || !model.is_autonomous() || !model.is_smooth() {
            return Err(Error::Input(
                "connecting orbits need a smooth autonomous flow".into(),
            ));
        }
        let field = Field::new(model, vec![model.parameter_index(free)?]);
        Ok(Self {
            field,
            range: None,
            form: Form::default(),
            phase: Phase::default(),
            points: None,
            scale_factor: None,
            tolerance: None,
        })
    }

    /// Where to look for a first guess. By default the search widens from the parameter's value, up to
    /// 1000 times its size.
    pub fn range(self, low: f64, high: f64) -> Result<Self, Error> {
        match low < high && (high - low).is_finite() {
            true => Ok(Self {
                range: Some([low, high]),
                ..self
            }),
            false => Err(Error::Input(format!(
                "a range must rise between finite ends, unlike {low}:{high}"
            ))),
        }
    }

    /// Chooses the unknowns.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// Chooses the phase condition.
    pub fn phase(self, phase: Phase) -> Self {
        Self { phase, ..self }
    }

    /// Uses this many points, in place of as many as the tolerance needs.
    pub fn points(self, points: usize) -> Result<Self, Error> {
        let most = MOST_UNKNOWNS / self.field.model.dimension();
        match (5..=most).contains(&points) {
            true => Ok(Self {
                points: Some(points),
                ..self
            }),
            false => Err(Error::Input(format!(
                "the number of points must be from 5 to {most}, not {points}"
            ))),
        }
    }

    /// Uses this scale factor L. The points lie at cot(angle)/L, so a small one spreads them out.
    pub fn scale_factor(self, factor: f64) -> Result<Self, Error> {
        Ok(Self {
            scale_factor: Some(positive("the scale factor", factor)?),
            ..self
        })
    }

    /// The largest relative [error](Connection::error) that is accepted.
    pub fn tolerance(self, tolerance: f64) -> Result<Self, Error> {
        Ok(Self {
            tolerance: Some(positive("the tolerance", tolerance)?),
            ..self
        })
    }
}

fn positive(what: &str, value: f64) -> Result<f64, Error> {
    (value > 0.0 && value.is_finite())
        .then_some(value)
        .ok_or(Error::Input(format!(
            "{what} must be positive and finite, not {value}"
        )))
}
