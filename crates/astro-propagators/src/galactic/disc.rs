//! The thin disc.

use std::str::FromStr;

use super::Potential;
use super::formula::Formula;
use crate::Error;

/// A disc in the plane z = 0, known by the frequency of small oscillations through it at each radius.
/// As text it is that frequency, as a formula in `r`.
#[derive(Clone, Debug)]
pub struct Disc(Law);

#[derive(Clone, Debug)]
enum Law {
    Power {
        frequency: f64,
        radius: f64,
        slope: f64,
    },
    Formula(Formula),
}

impl Disc {
    /// The angular frequency `frequency * (r / radius)^-slope`.
    pub fn power_law(frequency: f64, radius: f64, slope: f64) -> Result<Self, Error> {
        Error::check_positive("the vertical frequency", frequency)?;
        Error::check_positive("the radius", radius)?;
        Error::check_finite("the slope", &[slope])?;
        Ok(Self(Law::Power {
            frequency,
            radius,
            slope,
        }))
    }

    /// The frequency and its derivative.
    pub(super) fn at(&self, r: f64) -> (f64, f64) {
        match self.0 {
            Law::Power {
                frequency,
                radius,
                slope,
            } => {
                let value = frequency * (r / radius).powf(-slope);
                (value, -slope * value / r)
            }
            Law::Formula(ref formula) => {
                let [value, slope, ..] = formula.at(r);
                (value, slope)
            }
        }
    }
}

impl FromStr for Disc {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Formula::new(text).map(|formula| Self(Law::Formula(formula)))
    }
}

/// The mean effect of a star's height on the pull of the spherical potential: appendix A of the paper.
///
/// The paper's (A7) leaves the spherical potential's leading term out of the vertical frequency. It
/// is kept here, in the mean square height too.
#[derive(Clone, Copy)]
pub(super) struct Lift<'a> {
    potential: &'a Potential,
    disc: &'a Disc,
    action: f64,
}

impl<'a> Lift<'a> {
    pub fn new(
        potential: &'a Potential,
        disc: &'a Disc,
        radius: f64,
        [z, speed]: [f64; 2],
    ) -> Self {
        let square = disc.at(radius).0.powi(2) + potential.at::<false>(radius)[1] / radius;
        let action = 0.5 * (speed * speed + square * z * z) / square.sqrt();
        Self {
            potential,
            disc,
            action,
        }
    }

    /// What the height adds to the potential's first two derivatives, and the squared vertical frequency.
    pub fn at(&self, r: f64) -> [f64; 3] {
        let ([_, first, second, third], (own, slope)) =
            (self.potential.at::<false>(r), self.disc.at(r));
        let (square, tide) = (own * own + first / r, r * second - first);
        let log_slope = (own * slope + 0.5 * tide / (r * r)) / square;
        let weight = 0.5 * self.action / (square.sqrt() * r * r);
        [
            weight * tide,
            weight * (r * third - (log_slope + 2.0 / r) * tide),
            square + weight * tide / r,
        ]
    }
}
