//! Elements that stay smooth on circular and equatorial orbits.

use std::f64::consts::PI;

use super::{Elements, wrap};
use crate::error::require;
use crate::{Error, anomaly};

/// Modified equinoctial elements (Walker, Ireland and Owens 1985, Celest. Mech. 36, 409), which
/// hold for every conic, and the set of Broucke and Cefola for ellipses.
///
/// With ϖ = ω + Ω they are p, f = e cos ϖ, g = e sin ϖ, h = tan(i/2) cos Ω, k = tan(i/2) sin Ω and
/// the true longitude ϖ + ν. They are singular at i = π, where the retrograde set serves: it has
/// ϖ = ω - Ω and cot(i/2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Equinoctial {
    values: [f64; 6],
    retrograde: bool,
}

impl Equinoctial {
    /// From p, f, g, h, k and the true longitude, of the direct or the retrograde set.
    pub fn new(values: [f64; 6], retrograde: bool) -> Result<Self, Error> {
        let set = Self { values, retrograde };
        require!(
            values.iter().all(|x| x.is_finite()),
            "the elements must be finite numbers"
        );
        let classical = set.to_elements();
        Elements::from_semi_latus_rectum(
            values[0],
            classical.eccentricity,
            classical.inclination,
            classical.raan,
            classical.argp,
            classical.true_anomaly,
        )?;
        Ok(set)
    }

    /// From the semi-major axis of an ellipse, f, g, h, k and the mean longitude.
    pub fn from_mean(values: [f64; 6], retrograde: bool) -> Result<Self, Error> {
        let [a, f, g, h, k, longitude] = values;
        let (e, pericentre) = (f.hypot(g), g.atan2(f));
        require!(
            a > 0.0 && e < 1.0,
            "a mean longitude needs an ellipse, not a = {a} and e = {e}"
        );
        let longitude = pericentre + anomaly::true_from_mean(longitude - pericentre, e);
        Self::new(
            [a * (1.0 - e) * (1.0 + e), f, g, h, k, longitude],
            retrograde,
        )
    }

    /// The direct set, or the retrograde one within a microradian of i = π.
    pub fn from_elements(elements: &Elements) -> Self {
        Self::in_set(elements, PI - elements.inclination < 1e-6)
    }

    /// The set asked for.
    pub fn in_set(elements: &Elements, retrograde: bool) -> Self {
        let (tilt, pericentre) = match retrograde {
            false => (elements.inclination, elements.argp + elements.raan),
            true => (PI - elements.inclination, elements.argp - elements.raan),
        };
        let (e, tangent) = (elements.eccentricity, (tilt / 2.0).tan());
        let values = [
            elements.semi_latus_rectum,
            e * pericentre.cos(),
            e * pericentre.sin(),
            tangent * elements.raan.cos(),
            tangent * elements.raan.sin(),
            wrap(pericentre + elements.true_anomaly),
        ];
        Self {
            values: values.map(|x| x + 0.0),
            retrograde,
        }
    }

    /// Those of `state`, in the set that [`from_elements`](Self::from_elements) picks.
    pub fn from_state(state: &[f64; 6], gm: f64) -> Result<Self, Error> {
        Ok(Self::from_elements(&Elements::from_state(state, gm)?))
    }

    /// The classical elements.
    pub fn to_elements(&self) -> Elements {
        let [p, f, g, h, k, longitude] = self.values;
        let (e, pericentre, raan) = (f.hypot(g), g.atan2(f), k.atan2(h));
        let tilt = 2.0 * h.hypot(k).atan();
        let (inclination, argp) = match self.retrograde {
            false => (tilt, pericentre - raan),
            true => (PI - tilt, pericentre + raan),
        };
        Elements {
            inverse_axis: (1.0 - e) * (1.0 + e) / p,
            semi_latus_rectum: p,
            eccentricity: e,
            inclination,
            raan,
            argp,
            true_anomaly: longitude - pericentre,
        }
    }

    /// The position and velocity.
    pub fn to_state(&self, gm: f64) -> [f64; 6] {
        self.to_elements().to_state(gm)
    }

    /// p, f, g, h, k and the true longitude.
    pub fn values(&self) -> [f64; 6] {
        self.values
    }

    /// The semi-major axis, f, g, h, k and the mean longitude, if the orbit is an ellipse.
    pub fn mean_values(&self) -> Option<[f64; 6]> {
        let ([_, f, g, h, k, _], classical) = (self.values, self.to_elements());
        let longitude = wrap(g.atan2(f) + classical.mean_anomaly());
        (classical.eccentricity < 1.0).then(|| [classical.semi_major_axis(), f, g, h, k, longitude])
    }

    /// Whether this is the retrograde set.
    pub fn is_retrograde(&self) -> bool {
        self.retrograde
    }
}
