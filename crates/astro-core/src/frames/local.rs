//! Axes that travel with a spacecraft.

use std::fmt;
use std::str::FromStr;

use epicycle_kernel::Number;

use super::Transform;
use crate::Error;
use crate::error::require;
use crate::vector::{Matrix, cross, dot, norm, scale, split};

/// Axes made of an inertial position and velocity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LocalFrame {
    /// Radial, transverse, orbit normal. Also called RSW, RIC and QSW.
    Rtn,
    /// Along the velocity, inwards in the plane, orbit normal.
    Tnw,
    /// Outwards in the plane, along the velocity, orbit normal.
    Ntw,
    /// Along the velocity, orbit normal, outwards in the plane. Also called VNB.
    Vnc,
    /// As CCSDS defines it: transverse, against the orbit normal, towards the centre.
    Lvlh,
}

impl LocalFrame {
    /// The name in CCSDS messages.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Rtn => "RTN",
            Self::Tnw => "TNW",
            Self::Ntw => "NTW",
            Self::Vnc => "VNC",
            Self::Lvlh => "LVLH",
        }
    }

    /// The three unit vectors, in any number type. They are NaN without angular momentum.
    pub fn axes<T: Number>(self, state: &[T; 6]) -> [[T; 3]; 3] {
        let unit = |vector: &[T; 3]| scale(vector, T::from_f64(1.0) / norm(vector));
        let minus = |vector: [T; 3]| vector.map(|x| -x);
        let (position, velocity) = split(state);
        let normal = unit(&cross(&position, &velocity));
        let first = match self {
            Self::Rtn | Self::Lvlh => unit(&position),
            Self::Tnw | Self::Ntw | Self::Vnc => unit(&velocity),
        };
        let second = cross(&normal, &first);
        match self {
            Self::Rtn | Self::Tnw => [first, second, normal],
            Self::Ntw => [minus(second), first, normal],
            Self::Vnc => [first, normal, minus(second)],
            Self::Lvlh => [second, minus(normal), minus(first)],
        }
    }

    /// The matrix that takes inertial components to local ones: its rows are the axes.
    pub fn rotation(self, state: &[f64; 6]) -> Result<Matrix, Error> {
        let axes = self.axes(state);
        require!(
            axes.as_flattened().iter().all(|x| x.is_finite()),
            "{self} axes do not exist where the velocity is along the position"
        );
        Ok(axes)
    }

    /// The rotation with the rate that it has on a Keplerian orbit, for relative states.
    pub fn transform(self, state: &[f64; 6], gm: f64) -> Result<Transform, Error> {
        let axes = self.rotation(state)?;
        let (position, velocity) = split(state);
        let factor = match self {
            Self::Rtn | Self::Lvlh => 1.0 / dot(&position, &position),
            _ => gm / (norm(&position).powi(3) * dot(&velocity, &velocity)),
        };
        let spin = scale(&cross(&position, &velocity), factor);
        Ok(Transform::new(axes, axes.map(|axis| cross(&spin, &axis))))
    }
}

impl fmt::Display for LocalFrame {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for LocalFrame {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(match text.trim().to_ascii_uppercase().as_str() {
            "RTN" | "RSW" | "RIC" | "QSW" => Self::Rtn,
            "TNW" => Self::Tnw,
            "NTW" => Self::Ntw,
            "VNC" | "VNB" => Self::Vnc,
            "LVLH" => Self::Lvlh,
            _ => {
                return Err(Error::Input(format!(
                    "unknown local frame `{}`: use RTN, TNW, NTW, VNC or LVLH",
                    text.trim()
                )));
            }
        })
    }
}
