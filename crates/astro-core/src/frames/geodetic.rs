//! Latitude, longitude and height.

use crate::Body;
use crate::vector::Matrix;

/// A place over a body's ellipsoid, which for the Earth is that of WGS 84.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geodetic {
    latitude: f64,
    longitude: f64,
    height: f64,
}

impl Geodetic {
    /// From radians north, radians east and km.
    pub fn new(latitude: f64, longitude: f64, height: f64) -> Self {
        Self {
            latitude,
            longitude,
            height,
        }
    }

    /// From a position in the axes that turn with `body`, by two steps of Bowring's iteration,
    /// which reach rounding error everywhere but deep inside.
    pub fn from_position(&[x, y, z]: &[f64; 3], body: Body) -> Self {
        let (radius, ratio) = (body.radius(), 1.0 - body.flattening());
        let squared = 1.0 - ratio * ratio;
        let unit = |sin: f64, cos: f64| match (sin * sin + cos * cos).sqrt() {
            0.0 => (0.0, 1.0),
            length => (sin / length, cos / length),
        };
        let axial = (x * x + y * y).sqrt();
        let (mut sin, mut cos) = (z, ratio * ratio * axial);
        for _ in 0..2 {
            let reduced = unit(ratio * sin, cos);
            sin = z + squared / ratio * radius * reduced.0.powi(3);
            cos = (axial - squared * radius * reduced.1.powi(3)).max(0.0);
        }
        let (sin, cos) = unit(sin, cos);
        let height = axial * cos + z * sin - radius * (1.0 - squared * sin * sin).sqrt();
        Self::new(sin.atan2(cos), y.atan2(x), height)
    }

    /// The position in the axes that turn with `body`.
    pub fn to_position(&self, body: Body) -> [f64; 3] {
        let ratio = (1.0 - body.flattening()).powi(2);
        let [x, y, z] = self.east_north_up()[2];
        let normal = body.radius() / (1.0 - (1.0 - ratio) * z * z).sqrt();
        let distance = normal + self.height;
        [
            distance * x,
            distance * y,
            (normal * ratio + self.height) * z,
        ]
    }

    /// The local directions, as the rows of a matrix.
    pub fn east_north_up(&self) -> Matrix {
        let (sin, cos) = self.latitude.sin_cos();
        let (y, x) = self.longitude.sin_cos();
        [
            [-y, x, 0.0],
            [-sin * x, -sin * y, cos],
            [cos * x, cos * y, sin],
        ]
    }

    /// Radians north.
    pub fn latitude(&self) -> f64 {
        self.latitude
    }

    /// Radians east.
    pub fn longitude(&self) -> f64 {
        self.longitude
    }

    /// Kilometres above the ellipsoid.
    pub fn height(&self) -> f64 {
        self.height
    }
}
