//! Two primaries on circles: their potential, libration points and units.

use epicycle_kernel::linalg::norm;
use epicycle_kernel::roots::bracketed;
use epicycle_model::Model;

use super::State;
use crate::Error;

/// Below this, the smaller primary's pull is lost in the rounding of the larger's.
const LEAST_MASS_RATIO: f64 = 1e-10;
/// An orbit has reached a point mass within this share of its Hill radius.
const CONTACT: f64 = 1e-5;

/// One of the two bodies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primary {
    /// The one at x = -mu.
    Larger,
    /// The one at x = 1 - mu.
    Smaller,
}

impl Primary {
    /// The larger, then the smaller.
    pub const BOTH: [Self; 2] = [Self::Larger, Self::Smaller];

    /// Its x, as measured from `origin`. This is exact, unlike a difference of barycentric values.
    pub(super) fn seen_from(self, origin: Self) -> f64 {
        f64::from(self as u8) - f64::from(origin as u8)
    }
}

/// A state whose x is measured from a primary.
#[derive(Clone, Copy, Debug)]
pub struct Local {
    pub origin: Primary,
    pub state: State,
}

impl Local {
    pub fn position(&self, from: Primary) -> [f64; 3] {
        let [x, y, z, ..] = self.state;
        [x - from.seen_from(self.origin), y, z]
    }

    pub fn distance(&self, from: Primary) -> f64 {
        norm(&self.position(from))
    }

    pub fn measured_from(mut self, origin: Primary) -> Self {
        self.state[0] -= origin.seen_from(self.origin);
        Self { origin, ..self }
    }

    pub fn nearest(&self) -> Primary {
        match self.position(Primary::Larger)[0] < 0.5 {
            true => Primary::Larger,
            false => Primary::Smaller,
        }
    }
}

/// The integrator's tolerance: the default, and the loosest at which bifurcations stay sharp.
const FINEST: f64 = 1e-15;
const COARSEST: f64 = 1e-12;

/// A mass ratio, with units and radii where they are known.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    mu: f64,
    names: [&'static str; 2],
    length_unit: Option<f64>,
    time_unit: Option<f64>,
    radii: Option<[f64; 2]>,
    pub(super) tolerance: f64,
}

impl System {
    /// The smaller primary has the share `mass_ratio` of the two masses.
    pub fn new(mass_ratio: f64) -> Result<Self, Error> {
        if !(LEAST_MASS_RATIO..=0.5).contains(&mass_ratio) {
            return Err(Error::Input(format!(
                "the mass ratio m2/(m1 + m2) must lie between {LEAST_MASS_RATIO:e} and 0.5, not {mass_ratio}"
            )));
        }
        Ok(Self {
            mu: mass_ratio,
            names: ["larger primary", "smaller primary"],
            length_unit: None,
            time_unit: None,
            radii: None,
            tolerance: FINEST,
        })
    }

    /// With the mass ratio and units of JPL's Three-Body Periodic Orbit catalogue.
    pub fn earth_moon() -> Self {
        Self {
            mu: 1.215_058_560_962_404e-2,
            names: ["Earth", "Moon"],
            length_unit: Some(389_703.264_829_278),
            time_unit: Some(382_981.289_129_055),
            radii: Some([6378.137, 1737.1]),
            tolerance: FINEST,
        }
    }

    /// Likewise. The Moon's mass is not included.
    pub fn sun_earth() -> Self {
        Self {
            mu: 3.0542e-6,
            names: ["Sun", "Earth"],
            length_unit: Some(149_597_870.7),
            time_unit: Some(5_022_635.348_202_15),
            radii: Some([695_700.0, 6378.137]),
            tolerance: FINEST,
        }
    }

    /// Sets the distance between the primaries, in km.
    pub fn with_length_unit(self, kilometres: f64) -> Result<Self, Error> {
        Ok(Self {
            length_unit: Some(positive("length unit", kilometres)?),
            ..self
        })
    }

    /// Sets the time in which the primaries turn by one radian, in s.
    pub fn with_time_unit(self, seconds: f64) -> Result<Self, Error> {
        Ok(Self {
            time_unit: Some(positive("time unit", seconds)?),
            ..self
        })
    }

    /// Sets the radii in km. The length unit must be known.
    pub fn with_radii(self, larger: f64, smaller: f64) -> Result<Self, Error> {
        if self.length_unit.is_none() {
            return Err(Error::Input(
                "radii are in km, so they need a length unit".into(),
            ));
        }
        Ok(Self {
            radii: Some([positive("radius", larger)?, positive("radius", smaller)?]),
            ..self
        })
    }

    /// Sets the integrator's tolerance, from 1e-15 (the default) to 1e-12. Small mass ratios need the default.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self, Error> {
        if !(FINEST..=COARSEST).contains(&tolerance) {
            return Err(Error::Input(format!(
                "the tolerance must lie between {FINEST:e} and {COARSEST:e}, not {tolerance}"
            )));
        }
        Ok(Self { tolerance, ..self })
    }

    /// The smaller primary's share of the two masses.
    pub fn mass_ratio(&self) -> f64 {
        self.mu
    }

    /// The distance between the primaries, in km.
    pub fn length_unit(&self) -> Option<f64> {
        self.length_unit
    }

    /// The time in which they turn by one radian, in s.
    pub fn time_unit(&self) -> Option<f64> {
        self.time_unit
    }

    /// A primary's name.
    pub fn name(&self, primary: Primary) -> &str {
        self.names[primary as usize]
    }

    /// Its radius, in length units.
    pub fn radius(&self, primary: Primary) -> Option<f64> {
        Some(self.radii?[primary as usize] / self.length_unit?)
    }

    /// Its x, from the barycentre.
    pub fn position(&self, primary: Primary) -> f64 {
        primary.seen_from(Primary::Larger) - self.mu
    }

    /// The x and y of L1 to L5.
    pub fn libration_points(&self) -> [[f64; 2]; 5] {
        [1, 2, 3, 4, 5].map(|point| {
            let [x, y, ..] = self.barycentric(&self.libration_point(point));
            [x, y]
        })
    }

    /// The built-in model `cr3bp` at this mass ratio.
    pub fn model(&self) -> Result<Model, Error> {
        Ok(Model::builtin("cr3bp")?.with_parameter("mu", self.mu)?)
    }

    pub(super) fn mass(&self, primary: Primary) -> f64 {
        [1.0 - self.mu, self.mu][primary as usize]
    }

    pub(super) fn hill_radius(&self, primary: Primary) -> f64 {
        (self.mass(primary) / 3.0).cbrt()
    }

    pub(super) fn contact_radius(&self, primary: Primary) -> f64 {
        CONTACT * self.hill_radius(primary)
    }

    pub(super) fn barycentric(&self, point: &Local) -> State {
        let mut state = point.state;
        state[0] += self.position(point.origin);
        state
    }

    pub(super) fn libration_point(&self, number: u8) -> Local {
        let at = |origin, x, y| Local {
            origin,
            state: [x, y, 0.0, 0.0, 0.0, 0.0],
        };
        let near = 0.1 * self.hill_radius(Primary::Smaller);
        let (origin, ends) = match number {
            1 => (Primary::Smaller, [-0.9, -near]),
            2 => (Primary::Smaller, [near, 2.0]),
            3 => (Primary::Larger, [-2.0, -0.1]),
            4 => return at(Primary::Larger, 0.5, 0.75f64.sqrt()),
            _ => return at(Primary::Larger, 0.5, -0.75f64.sqrt()),
        };
        let pull = |x| self.rates(&at(origin, x, 0.0))[3];
        let [low, high] = ends.map(|x| (x, pull(x)));
        // The pull changes sign between those ends at every mass ratio allowed.
        at(
            origin,
            bracketed(|x| Ok::<_, ()>(pull(x)), low, high, 0.0).unwrap_or(f64::NAN),
            0.0,
        )
    }

    /// The sum of mass over distance cubed.
    pub(super) fn tide(&self, point: &Local) -> f64 {
        Primary::BOTH
            .iter()
            .map(|&body| self.mass(body) / point.distance(body).powi(3))
            .sum()
    }

    pub(super) fn jacobi(&self, point: &Local) -> f64 {
        let [x, y, _, vx, vy, vz] = self.barycentric(point);
        let [larger, smaller] = Primary::BOTH.map(|body| self.mass(body) / point.distance(body));
        x * x + y * y + 2.0 * (larger + smaller) - (vx * vx + vy * vy + vz * vz)
    }

    pub(super) fn jacobi_gradient(&self, point: &Local) -> State {
        let ([x, y, z], [.., vx, vy, vz]) = (self.force(point), point.state);
        [x, y, z, -vx, -vy, -vz].map(|half| 2.0 * half)
    }

    pub(super) fn rates(&self, point: &Local) -> State {
        let ([x, y, z], [.., vx, vy, vz]) = (self.force(point), point.state);
        [vx, vy, vz, x + 2.0 * vy, y - 2.0 * vx, z]
    }

    /// The natural size of each component near a point.
    pub(super) fn scales(&self, point: &Local) -> State {
        let body = point.nearest();
        let length = point.distance(body);
        let speed = norm(&point.state[3..]) + (self.mass(body) / length).sqrt() + length;
        [length, length, length, speed, speed, speed]
    }

    /// Gravity and the centrifugal force.
    fn force(&self, point: &Local) -> [f64; 3] {
        let [x, y, ..] = self.barycentric(point);
        Primary::BOTH.iter().fold([x, y, 0.0], |force, &body| {
            let (position, strength) = (
                point.position(body),
                self.mass(body) / point.distance(body).powi(3),
            );
            std::array::from_fn(|i| force[i] - strength * position[i])
        })
    }
}

fn positive(what: &str, value: f64) -> Result<f64, Error> {
    match value > 0.0 && value.is_finite() {
        true => Ok(value),
        false => Err(Error::Input(format!(
            "the {what} must be positive and finite, not {value}"
        ))),
    }
}
