//! Small oscillations through the disc, at a frequency that follows the radius.

mod fourier;
mod principal;
mod volterra;

use std::str::FromStr;

pub use fourier::Hill;
pub(super) use volterra::phase;

use super::clock::Phase;
use super::cosines::Cosines;
use super::planar::Planar;
use super::refusal;
use crate::Error;

/// More radians of vertical phase than this in a radial period are taken to be a mistake.
const MOST_PHASE: f64 = 1e5;

/// A method for the vertical motion. As text: `2int`, `fourier`, `volterra0` or `volterra1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vertical {
    /// Two solutions, integrated over one radial period, and powers of their monodromy matrix. It is
    /// accurate to rounding at any eccentricity.
    #[default]
    TwoIntegrals,
    /// Hill's determinant, and a Fourier series in time. It is as accurate, but only for moderate eccentricities.
    Fourier,
    /// Order 0 of Fiore's Volterra series: a constant action. It is crude, and its phase drifts.
    Volterra0,
    /// Order 1 of that series, which is little better.
    Volterra1,
}

const NAMES: [(&str, Vertical); 4] = [
    ("2int", Vertical::TwoIntegrals),
    ("fourier", Vertical::Fourier),
    ("volterra0", Vertical::Volterra0),
    ("volterra1", Vertical::Volterra1),
];

impl FromStr for Vertical {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let known = NAMES
            .iter()
            .find(|known| known.0.eq_ignore_ascii_case(text));
        known.map(|known| known.1).ok_or_else(|| {
            Error::Input(format!(
                "unknown method `{text}`: use one of {}",
                NAMES.map(|known| known.0).join(", ")
            ))
        })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Oscillation {
    Principal(principal::Principal),
    Fourier(fourier::Floquet),
    Volterra(volterra::Volterra),
}

impl Oscillation {
    /// `square` is the squared frequency in the anomaly, and `start` the first height and vertical speed.
    pub fn new(
        method: Vertical,
        planar: &Planar,
        square: &Cosines,
        start: [f64; 2],
    ) -> Result<Self, Error> {
        let phase = square.0[0].sqrt() * planar.clock.period;
        if !(phase > 0.0 && phase <= MOST_PHASE) {
            return Err(refusal(format!(
                "the vertical phase advances by about {phase:.1e} radians in a radial period, and the limit is {MOST_PHASE:e} (are the units right?)"
            )));
        }
        Ok(match method {
            Vertical::TwoIntegrals => {
                Self::Principal(principal::Principal::new(planar, square, start))
            }
            Vertical::Fourier => Self::Fourier(Hill::new(planar, square)?.solve(planar, start)?),
            Vertical::Volterra0 | Vertical::Volterra1 => Self::Volterra(volterra::Volterra::new(
                planar,
                square,
                start,
                method == Vertical::Volterra1,
            )?),
        })
    }

    /// The height and the vertical speed.
    #[inline]
    pub fn at(&self, phase: &Phase) -> [f64; 2] {
        match self {
            Self::Principal(solution) => solution.at(phase),
            Self::Fourier(solution) => solution.at(phase),
            Self::Volterra(solution) => solution.at(phase),
        }
    }

    pub fn half_trace(&self) -> Option<f64> {
        match self {
            Self::Principal(solution) => Some(solution.half_trace),
            Self::Fourier(solution) => Some(solution.half_trace()),
            Self::Volterra(_) => None,
        }
    }
}
