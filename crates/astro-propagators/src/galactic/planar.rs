//! The motion in the plane: Lynden-Bell's ellipse, and the series of its shape and its time.
//!
//! Departures from the printed formulas: the leading 1 of the paper's (21) is its first integral;
//! the true anomaly comes from an arctangent, where (23) loses digits at the apsides; and the radial
//! speed comes from the derivative of the radius, not from a root of the energy.

use std::f64::consts::TAU;

use super::clock::{Clock, Phase};
use super::cosines::{Cosines, Integral, MOST_TERMS, Turn, turned};
use super::well::{NEAR, Place, Well};
use super::{TimeTable, refusal};
use crate::Error;

/// The terms that a series in the anomaly is likely to need.
pub fn terms_for(e: f64) -> usize {
    let decay = e.abs() / (1.0 + (1.0 - e * e).sqrt());
    (4.0 + 30.0 / decay.ln().abs()).min(MOST_TERMS as f64) as usize
}

/// The curve r^-k = constant * (1 + e cos(m0 * azimuth)) that matches the orbit at both apsides.
#[derive(Clone, Debug)]
pub struct Ellipse {
    pub apsides: [f64; 2],
    pub k: f64,
    pub e: f64,
    pub m0: f64,
    /// 1 - e.
    gap: f64,
    /// The effective potential's slopes at the apsides.
    slopes: [f64; 2],
}

impl Ellipse {
    fn new(well: &Well, [inner, outer]: [Place; 2]) -> Result<Self, Error> {
        let (apsides, width) = ([inner.radius, outer.radius], outer.offset - inner.offset);
        let bends = |low: f64, width: f64| [well.bend(low, width), well.bend(low + width, -width)];
        let [near, far] = if width <= NEAR * inner.radius {
            bends(inner.radius, width)
        } else {
            [
                -well.derivatives(inner.radius)[0] / width,
                well.derivatives(outer.radius)[0] / width,
            ]
        };
        let span = (width / inner.radius).ln_1p();
        // Towards a circle k is 0/0. Its limit is taken over a slightly wider interval.
        let k = 3.0
            + if span > 2e-5 {
                (far / near).ln() / span
            } else {
                let middle = inner.radius + 0.5 * width;
                let [near, far] = bends(middle * (1.0 - 1e-5), middle * 2e-5);
                (far / near).ln() / 2e-5
            };
        if !(near > 0.0 && far > 0.0 && k.is_finite() && k != 0.0) {
            return Err(refusal(
                "the orbit touches a circular one that is not stable",
            ));
        }
        let stretch = if span > 0.0 {
            -k * span.exp_m1() / (-k * span).exp_m1()
        } else {
            1.0
        };
        Ok(Self {
            apsides,
            k,
            e: (0.5 * k * span).tanh(),
            m0: (2.0 * near * stretch / well.momentum_squared).sqrt() * inner.radius.powi(2),
            gap: 2.0 / (1.0 + (k * span).exp()),
            slopes: [-near * width, far * width],
        })
    }

    /// The radius at half the eccentric anomaly.
    pub fn radius(&self, half: Turn) -> f64 {
        self.apsides[0] * ((2.0 * self.e * half.0 * half.0 / self.gap).ln_1p() / self.k).exp()
    }

    /// The paper's w: by how much the true motion is slower than that on the ellipse, where r^k is
    /// `above` its value at pericentre and `below` that at apocentre, as fractions of them.
    fn lag(&self, well: &Well, above: f64, below: f64) -> f64 {
        if self.e.abs() < 1e-9 {
            return 0.0;
        }
        let logs = [above.ln_1p() / self.k, (-below).ln_1p() / self.k];
        let radius = self.apsides[0] * logs[0].exp();
        // At a deep pericentre the potential and the centrifugal term nearly cancel.
        let side = usize::from(logs[0] > 0.9 * NEAR || logs[0] > -logs[1]);
        let offset = if logs[side].abs() < 1.0 {
            self.apsides[side] * logs[side].exp_m1()
        } else {
            radius - self.apsides[side]
        };
        let speed_squared = -2.0
            * well.rise(
                self.apsides[side],
                self.slopes[side],
                Place { radius, offset },
            );
        (above * below * well.momentum_squared / speed_squared).sqrt() * self.m0
            / (self.k.abs() * radius)
            - 1.0
    }

    pub fn unresolved(&self) -> Error {
        let ([inner, outer], e) = (self.apsides, self.e);
        refusal(if terms_for(e) > MOST_TERMS / 4 {
            format!(
                "the orbit is too eccentric for the series: 1 - e = {:.1e}, with r from {inner:.4e} to {outer:.4e}",
                self.gap
            )
        } else {
            format!(
                "the series do not converge: the potential or the disc is not smooth for r from {inner:.4e} to {outer:.4e}, or the orbit lingers by an unstable circular one"
            )
        })
    }

    /// The series of 1 + w, from that of w / sin², to a given order or until it converges.
    fn correction(
        &self,
        order: Option<usize>,
        lag: impl Fn(Turn) -> f64,
    ) -> Result<Cosines, Error> {
        let sine_squared = Cosines(vec![0.5, 0.0, -0.5]);
        let series = |count| {
            let mut series =
                Cosines::through(count, |half| lag(half) / (2.0 * half.0 * half.1).powi(2))
                    .times(&sine_squared);
            series.0[0] += 1.0;
            series
        };
        match order {
            Some(order) => Some(series(order)).filter(Cosines::is_finite),
            None => Cosines::converged(terms_for(self.e), MOST_TERMS, series),
        }
        .ok_or_else(|| self.unresolved())
    }
}

#[derive(Clone, Debug)]
pub struct Planar {
    pub ellipse: Ellipse,
    pub clock: Clock,
    pub start: Phase,
    /// The series of 1 + w in the true and in the eccentric anomaly.
    pub corrections: [Cosines; 2],
    /// The azimuth in the true anomaly.
    shape: Integral,
    momentum: f64,
    first_azimuth: f64,
    /// sqrt(1 - e²).
    minor: f64,
}

impl Planar {
    /// `orders` are those of the shape and of the time, and `nodes` those of the clock.
    pub fn new(
        well: &Well,
        radius: f64,
        speed: f64,
        orders: [Option<usize>; 2],
        nodes: usize,
        table: Option<&TimeTable>,
    ) -> Result<Self, Error> {
        let outer = well.turning_point(radius, speed, 1.0)?;
        let inner = well.turning_point(radius, speed, -1.0)?;
        let ellipse = Ellipse::new(well, [inner, outer])?;
        let Ellipse { k, e, m0, gap, .. } = ellipse;
        if gap.min(1.0 + e) < 1e-6 {
            return Err(ellipse.unresolved());
        }
        let shape = ellipse.correction(orders[0], |(sin, cos)| {
            let scale = 2.0 * e / (gap + 2.0 * e * cos * cos);
            ellipse.lag(well, scale * sin * sin, scale * cos * cos)
        })?;
        let time = ellipse.correction(orders[1], |(sin, cos)| {
            ellipse.lag(
                well,
                2.0 * e * sin * sin / gap,
                2.0 * e * cos * cos / (1.0 + e),
            )
        })?;

        let (power, momentum, minor) = (
            2.0 / k - 1.0,
            well.momentum_squared.sqrt(),
            (gap * (1.0 + e)).sqrt(),
        );
        let own =
            |count| Cosines::through(count, |(sin, _)| (gap + 2.0 * e * sin * sin).powf(power));
        let weight = table
            .and_then(|table| table.series(e, power))
            .or_else(|| Cosines::converged(terms_for(e), MOST_TERMS, own))
            .ok_or_else(|| ellipse.unresolved())?;
        let scale = inner.radius.powi(2) * minor / (momentum * m0 * gap.powf(2.0 / k));
        let clock = Clock::new(weight.times(&time).trimmed().scaled(scale), minor, nodes)
            .ok_or_else(|| ellipse.unresolved())?;

        // By how much r^k at the start differs from its value at an apsis, as a fraction of that.
        let excess = |apsis: Place| (k * (-apsis.offset / apsis.radius).ln_1p()).exp_m1().abs();
        let half = (excess(inner) * gap)
            .sqrt()
            .atan2((excess(outer) * (1.0 + e)).sqrt());
        let start = clock.at_anomaly(2.0 * half.copysign(speed));
        let mut planar = Self {
            shape: shape.clone().scaled(1.0 / m0).integral(),
            corrections: [shape, time],
            ellipse,
            clock,
            start,
            momentum,
            first_azimuth: 0.0,
            minor,
        };
        planar.first_azimuth = planar.polar(&start)[1];
        Ok(planar)
    }

    pub fn azimuth_per_period(&self) -> f64 {
        TAU * self.shape.mean
    }

    /// The radius, the azimuth since the start, and the radial and the transverse speed.
    #[inline]
    pub fn polar(&self, phase: &Phase) -> [f64; 4] {
        let (
            Ellipse {
                k, e, gap, apsides, ..
            },
            (sin, cos),
        ) = (&self.ellipse, phase.turn);
        let versine = if cos > 0.0 {
            sin * sin / (1.0 + cos)
        } else {
            1.0 - cos
        };
        let inverse = 1.0 / (gap + e * versine);
        let radius = apsides[0] * ((e * versine / gap).ln_1p() / k).exp();
        let anomaly = phase.anomaly + 2.0 * (e * sin / (self.minor + gap + e * versine)).atan();
        let turn = (self.minor * sin * inverse, (gap - versine) * inverse);
        let azimuth = self.shape.at(anomaly, turn)[0] - self.first_azimuth
            + phase.laps * self.azimuth_per_period();
        [
            radius,
            azimuth,
            radius * e * sin * inverse / (k * phase.pace),
            self.momentum / radius,
        ]
    }

    /// The series of a function of the radius, in the eccentric anomaly.
    pub fn along(&self, function: impl Fn(f64) -> f64) -> Result<Cosines, Error> {
        let series = |count| Cosines::through(count, |half| function(self.ellipse.radius(half)));
        Cosines::converged(terms_for(self.ellipse.e) * 5 / 4, MOST_TERMS, series)
            .ok_or_else(|| self.ellipse.unresolved())
    }
}

/// The series of a function of another series' value.
pub fn composed(inner: &Cosines, outer: impl Fn(f64) -> f64) -> Option<Cosines> {
    let series = |count| Cosines::through(count, |half| outer(inner.at(turned(half, half)).0));
    Cosines::converged(inner.0.len() + 4, MOST_TERMS, series)
}
