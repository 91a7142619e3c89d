//! A galaxy, and the orbit of a star in it.

use std::sync::Arc;

use astro_core::vector::{cross, dot, norm, scale, split};
use rayon::prelude::*;

use super::clock::{MOST_NODES, NODES};
use super::cosines::{Cosines, MOST_TERMS};
use super::disc::Lift;
use super::planar::Planar;
use super::vertical::Oscillation;
use super::well::Well;
use super::{Disc, Hill, Potential, TimeTable, Vertical, refusal};
use crate::Error;

/// Beyond so many radial periods, rounding leaves few digits of the phase.
const MOST_LAPS: f64 = 1e12;

/// A potential, perhaps a disc, and the settings of the method.
#[derive(Clone, Debug)]
#[must_use]
pub struct Galaxy {
    potential: Potential,
    disc: Option<Disc>,
    vertical: Vertical,
    spherical_radius: bool,
    orders: [Option<usize>; 2],
    time_nodes: usize,
    table: Option<Arc<TimeTable>>,
}

impl Galaxy {
    /// A purely spherical galaxy, in which each orbit keeps to its own plane.
    pub fn new(potential: Potential) -> Self {
        Self {
            potential,
            disc: None,
            vertical: Vertical::default(),
            spherical_radius: false,
            orders: [None; 2],
            time_nodes: NODES,
            table: None,
        }
    }

    /// Adds a disc. The potential then acts in x and y, at the cylindrical radius, and the disc in z.
    pub fn disc(mut self, disc: Disc) -> Self {
        self.disc = Some(disc);
        self
    }

    /// How the motion through the disc is solved.
    pub fn vertical(mut self, method: Vertical) -> Self {
        self.vertical = method;
        self
    }

    /// Whether, beside a disc, the potential acts at the spherical radius and also in z. This holds to
    /// second order in the height, averaged over the vertical oscillation.
    pub fn spherical_radius(mut self, wanted: bool) -> Self {
        self.spherical_radius = wanted;
        self
    }

    /// Fixes the number of terms in the shape series. By default it grows until the series converges.
    pub fn shape_order(mut self, terms: usize) -> Self {
        self.orders[0] = Some(terms);
        self
    }

    /// Fixes the number of terms in the time series. By default it grows until the series converges.
    pub fn time_order(mut self, terms: usize) -> Self {
        self.orders[1] = Some(terms);
        self
    }

    /// The nodes over half a radial period from which the anomaly at a time is interpolated (49), from 2 to 10,000.
    /// Halley's method then removes the error of that, so their number changes only the cost.
    pub fn time_nodes(mut self, count: usize) -> Self {
        self.time_nodes = count;
        self
    }

    /// Takes the time integrals from a shared table. By default, and off its grid, each orbit computes its own.
    pub fn table(mut self, table: Arc<TimeTable>) -> Self {
        self.table = Some(table);
        self
    }

    /// Refuses settings that no orbit could use.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        Error::unless((2..=MOST_NODES).contains(&self.time_nodes), || {
            format!(
                "the time nodes must number from 2 to {MOST_NODES}, not {}",
                self.time_nodes
            )
        })?;
        Error::unless(
            self.orders
                .iter()
                .flatten()
                .all(|order| (1..=MOST_TERMS).contains(order)),
            || format!("a series has from 1 to {MOST_TERMS} terms"),
        )
    }

    /// The orbit with this position and velocity at time 0. One that is unbound, radial or too
    /// eccentric for the series is refused.
    pub fn orbit(&self, state: [f64; 6]) -> Result<Orbit, Error> {
        self.check()?;
        Error::check_finite("the state", &state)?;
        let ((mut position, mut velocity), height) = (split(&state), [state[2], state[5]]);
        if self.disc.is_some() {
            (position[2], velocity[2]) = (0.0, 0.0);
        }
        let (radius, pole) = (norm(&position), cross(&position, &velocity));
        let momentum = norm(&pole);
        Error::unless((radius + momentum).is_finite(), || {
            "the state is too large".into()
        })?;
        if momentum <= 4.0 * f64::EPSILON * radius * norm(&velocity) {
            let axis = if self.disc.is_some() {
                " about the z axis"
            } else {
                ""
            };
            return Err(refusal(format!(
                "the orbit is radial: it has no angular momentum{axis}"
            )));
        }
        let outward = scale(&position, 1.0 / radius);
        let axes = [outward, cross(&scale(&pole, 1.0 / momentum), &outward)];
        let disc = self.disc.as_ref();
        let lift = disc
            .filter(|_| self.spherical_radius)
            .map(|disc| Lift::new(&self.potential, disc, radius, height));
        let well = Well::new(&self.potential, lift, momentum);
        let planar = Planar::new(
            &well,
            radius,
            dot(&outward, &velocity),
            self.orders,
            self.time_nodes,
            self.table.as_deref(),
        )?;
        let vertical = disc.map(|disc| {
            for r in planar.ellipse.apsides {
                Error::check_positive(
                    &format!("the vertical frequency at r = {r:.4e}"),
                    disc.at(r).0,
                )?;
            }
            let square = planar
                .along(|r| lift.map_or_else(|| disc.at(r).0.powi(2), |lift| lift.at(r)[2]))?;
            let oscillation = Oscillation::new(self.vertical, &planar, &square, height)?;
            Ok::<_, Error>((square, oscillation))
        });
        Ok(Orbit {
            vertical: vertical.transpose()?,
            planar,
            axes,
        })
    }

    /// The orbits of many stars, over the threads. One that is refused spoils no other.
    pub fn batch(&self, states: &[[f64; 6]]) -> Vec<Result<Orbit, Error>> {
        states.par_iter().map(|&state| self.orbit(state)).collect()
    }
}

/// A star's motion at all times, from [`Galaxy::orbit`].
#[derive(Clone, Debug)]
pub struct Orbit {
    planar: Planar,
    /// Outward and forward at the start.
    axes: [[f64; 3]; 2],
    /// The squared vertical frequency in the anomaly, and the motion that it causes.
    vertical: Option<(Cosines, Oscillation)>,
}

impl Orbit {
    /// The position and velocity at any time, past or future, at a cost that does not depend on it.
    pub fn state(&self, time: f64) -> Result<[f64; 6], Error> {
        Error::unless(time.abs() <= MOST_LAPS * self.radial_period(), || {
            format!("the time must be within {MOST_LAPS:e} radial periods, not {time:e}")
        })?;
        let phase = self.planar.clock.at_time(time + self.planar.start.time);
        let [radius, azimuth, outward, forward] = self.planar.polar(&phase);
        let ((sin, cos), mut state) = (azimuth.sin_cos(), [0.0; 6]);
        for i in 0..3 {
            let (first, second) = (self.axes[0][i], self.axes[1][i]);
            let (out, along) = (cos * first + sin * second, cos * second - sin * first);
            (state[i], state[i + 3]) = (radius * out, outward * out + forward * along);
        }
        if let Some((_, oscillation)) = &self.vertical {
            [state[2], state[5]] = oscillation.at(&phase);
            if !(state[2] + state[5]).is_finite() {
                return Err(Error::Failed(format!(
                    "the vertical motion is in resonance, and has grown past all bounds by t = {time:e}"
                )));
            }
        }
        Ok(state)
    }

    /// The least radius.
    pub fn pericentre(&self) -> f64 {
        self.planar.ellipse.apsides[0]
    }

    /// The greatest radius.
    pub fn apocentre(&self) -> f64 {
        self.planar.ellipse.apsides[1]
    }

    /// Lynden-Bell's k: the orbit is nearly an ellipse in r^k. It is 1 about a point mass and 2 in a uniform sphere.
    pub fn exponent(&self) -> f64 {
        self.planar.ellipse.k
    }

    /// The eccentricity of that ellipse.
    pub fn eccentricity(&self) -> f64 {
        self.planar.ellipse.e
    }

    /// Lynden-Bell's m0: that ellipse's radial oscillations in one turn of azimuth.
    pub fn wavenumber(&self) -> f64 {
        self.planar.ellipse.m0
    }

    /// The time from one pericentre to the next.
    pub fn radial_period(&self) -> f64 {
        self.planar.clock.period
    }

    /// The angle from one pericentre to the next, in the sense of the motion.
    pub fn azimuth_per_period(&self) -> f64 {
        self.planar.azimuth_per_period()
    }

    /// The cosine coefficients, in the true anomaly, of the factor 1 + w that corrects the ellipse's azimuth.
    pub fn shape_series(&self) -> &[f64] {
        &self.planar.corrections[0].0
    }

    /// The cosine coefficients of that factor in the eccentric anomaly, where it corrects the time.
    pub fn time_series(&self) -> &[f64] {
        &self.planar.corrections[1].0
    }

    /// Half the trace of the vertical motion's monodromy matrix. Outside [-1, 1] the height grows
    /// without bound. None without a disc, and with Volterra's series, which cannot tell.
    pub fn half_trace(&self) -> Option<f64> {
        self.vertical.as_ref()?.1.half_trace()
    }

    /// The integral of the vertical frequency over a radial period.
    pub fn vertical_phase(&self) -> Result<f64, Error> {
        Ok(std::f64::consts::TAU * super::vertical::phase(&self.planar, self.square()?)?.0[0])
    }

    /// The vertical motion as Hill's equation.
    pub fn hill(&self) -> Result<Hill, Error> {
        Hill::new(&self.planar, self.square()?)
    }

    fn square(&self) -> Result<&Cosines, Error> {
        let vertical = self.vertical.as_ref().map(|vertical| &vertical.0);
        vertical
            .ok_or_else(|| Error::Input("there is no disc, and so no vertical frequency".into()))
    }
}
