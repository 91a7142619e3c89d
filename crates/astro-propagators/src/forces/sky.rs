//! What the forces need of frames and ephemerides, interpolated in time.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use astro_core::vector::Matrix;
use astro_core::{Body, Environment, Epoch, Frame};
use epicycle_kernel::Number;

use crate::Error;

/// The seconds that one polynomial spans. With `NODES`, the orientation is good to 1e-11 rad and
/// the Moon to a millimetre.
const SPAN: f64 = 43_200.0;
pub(crate) const NODES: usize = 9;
/// The most segments kept: ten years.
const MOST_SEGMENTS: usize = 7_305;
/// The rate of the Earth rotation angle, in rad/s.
pub(crate) const EARTH_SPIN: f64 = 7.292_115_146_706_98e-5;

/// The places of vectors in a [`Snapshot`]. The first three are the rows of the rotation.
pub(crate) const POLE: usize = 2;
pub(crate) const SUN: usize = 3;
pub(crate) const SUN_VELOCITY: usize = 4;
/// The Moon if the Earth is the centre, and the Earth if the Moon is.
pub(crate) const PARTNER: usize = 5;
pub(crate) const MOST_VECTORS: usize = 16;

/// Chebyshev's extreme points in [-1, 1].
static POINTS: LazyLock<[f64; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|k| -(std::f64::consts::PI * k as f64 / (NODES - 1) as f64).cos())
});

/// The rotation into the centre's own axes, and the other bodies, at one time.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    pub epoch: Epoch,
    pub vectors: [[f64; 3]; MOST_VECTORS],
}

impl Snapshot {
    pub fn rotation(&self) -> Matrix {
        [self.vectors[0], self.vectors[1], self.vectors[2]]
    }
}

/// The source of snapshots, with the segments that all propagations under the same forces share.
#[derive(Debug)]
pub(crate) struct Almanac {
    pub environment: Environment,
    centre: Body,
    rotates: bool,
    /// Each body that is needed, with its place.
    bodies: Vec<(Body, usize)>,
    segments: Mutex<HashMap<i64, Arc<Segment>>>,
}

/// Polynomials in Newton's form for all the vectors, with the Earth's daily turn taken out.
#[derive(Debug)]
pub(crate) struct Segment {
    pub middle: Epoch,
    /// The reciprocal of half the span.
    pub scale: f64,
    pub coefficients: Vec<[[f64; 3]; NODES]>,
}

/// Newton's basis at a point of [-1, 1].
#[inline]
pub(crate) fn basis<T: Number>(x: &T) -> [T; NODES] {
    let (mut product, points) = (T::from_f64(1.0), &*POINTS);
    std::array::from_fn(|k| {
        let next = product.clone() * (x.clone() - points[k]);
        std::mem::replace(&mut product, next)
    })
}

#[inline]
fn combine(coefficients: &[[f64; 3]; NODES], basis: &[f64; NODES]) -> [f64; 3] {
    let terms = coefficients.iter().zip(basis).rev();
    terms.fold([0.0; 3], |sum, (c, b)| {
        std::array::from_fn(|i| sum[i] + c[i] * b)
    })
}

/// Turns the axes by `angle` about their third.
fn turn(vectors: &mut [[f64; 3]], angle: f64) {
    let ((sin, cos), x, y) = (angle.sin_cos(), vectors[0], vectors[1]);
    vectors[0] = std::array::from_fn(|i| cos * x[i] + sin * y[i]);
    vectors[1] = std::array::from_fn(|i| cos * y[i] - sin * x[i]);
}

impl Almanac {
    pub fn new(
        environment: Environment,
        centre: Body,
        rotates: bool,
        bodies: Vec<(Body, usize)>,
    ) -> Self {
        Self {
            environment,
            centre,
            rotates,
            bodies,
            segments: Mutex::default(),
        }
    }

    /// One that also has the centre's orientation and these bodies, unless this one does.
    pub fn widened(&self, rotates: bool, mut bodies: Vec<(Body, usize)>) -> Option<Self> {
        bodies.retain(|body| !self.bodies.contains(body));
        let rotates = rotates || self.rotates;
        (rotates != self.rotates || !bodies.is_empty()).then(|| {
            bodies.extend(&self.bodies);
            Self::new(self.environment.clone(), self.centre, rotates, bodies)
        })
    }

    /// Whether nothing depends on the time.
    pub fn is_still(&self) -> bool {
        !self.rotates && self.bodies.is_empty()
    }

    fn spin(&self) -> f64 {
        if self.rotates && self.centre == Body::Earth {
            EARTH_SPIN
        } else {
            0.0
        }
    }

    /// The snapshot without interpolation.
    pub fn exact(&self, epoch: Epoch) -> Result<Snapshot, Error> {
        let mut vectors = [[0.0; 3]; MOST_VECTORS];
        (0..3).for_each(|i| vectors[i][i] = 1.0);
        if self.rotates {
            let fixed = match self.centre {
                Body::Earth => Frame::Itrf,
                _ => Frame::MoonPa,
            };
            let transform = self.environment.transform(Frame::Gcrf, fixed, epoch)?;
            vectors[..3].copy_from_slice(&transform.rotation()[..]);
        }
        for &(body, place) in &self.bodies {
            let [x, y, z, vx, vy, vz] = self.environment.state(body, self.centre, epoch)?;
            vectors[place] = [x, y, z];
            if place == SUN {
                vectors[SUN_VELOCITY] = [vx, vy, vz];
            }
        }
        Ok(Snapshot { epoch, vectors })
    }

    fn fit(&self, start: Epoch, span: f64) -> Result<Segment, Error> {
        let places = self.bodies.iter().map(|body| body.1.max(SUN_VELOCITY));
        let mut coefficients = vec![[[0.0; 3]; NODES]; places.max().unwrap_or(POLE) + 1];
        for (k, x) in POINTS.iter().enumerate() {
            let mut vectors = self.exact(start + 0.5 * span * (x + 1.0))?.vectors;
            turn(&mut vectors, -self.spin() * 0.5 * span * x);
            for (newton, mut value) in coefficients.iter_mut().zip(vectors) {
                for (lower, point) in newton[..k].iter().zip(&*POINTS) {
                    value = std::array::from_fn(|i| (value[i] - lower[i]) / (x - point));
                }
                newton[k] = value;
            }
        }
        Ok(Segment {
            middle: start + 0.5 * span,
            scale: if span > 0.0 { 2.0 / span } else { 0.0 },
            coefficients,
        })
    }

    /// Segments lie on one grid, so that no result depends on earlier calls.
    fn segment(&self, index: i64) -> Result<Arc<Segment>, Error> {
        let segments = || self.segments.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(segment) = segments().get(&index) {
            return Ok(segment.clone());
        }
        let segment = Arc::new(self.fit(Epoch::J2000 + index as f64 * SPAN, SPAN)?);
        let mut segments = segments();
        if segments.len() >= MOST_SEGMENTS {
            segments.clear();
        }
        segments.insert(index, segment.clone());
        Ok(segment)
    }
}

/// One propagation's view of an [`Almanac`]. Its times are seconds from the first epoch.
#[derive(Clone, Debug)]
pub(crate) struct Sky<'a> {
    almanac: &'a Almanac,
    duration: f64,
    epoch: Epoch,
    segment: Arc<Segment>,
    /// The times that `segment` serves, and its middle.
    range: [f64; 2],
    middle: f64,
    now: Snapshot,
}

impl<'a> Sky<'a> {
    /// Fails at once if the data do not cover both ends.
    pub fn new(almanac: &'a Almanac, epoch: Epoch, duration: f64) -> Result<Self, Error> {
        let mut vectors = [[0.0; 3]; MOST_VECTORS];
        (0..3).for_each(|i| vectors[i][i] = 1.0);
        let mut sky = Self {
            almanac,
            duration,
            epoch,
            segment: Arc::new(Segment {
                middle: epoch,
                scale: 0.0,
                coefficients: Vec::new(),
            }),
            range: [f64::NEG_INFINITY, f64::INFINITY],
            middle: 0.0,
            now: Snapshot { epoch, vectors },
        };
        if !almanac.is_still() {
            for time in [duration, 0.0] {
                if let Err(error) = sky.load(time) {
                    // Name the epoch that the user gave, not a node near it.
                    almanac.exact(epoch)?;
                    almanac.exact(epoch + duration)?;
                    return Err(error);
                }
            }
        }
        Ok(sky)
    }

    fn load(&mut self, time: f64) -> Result<(), Error> {
        let index = ((self.epoch - Epoch::J2000 + time) / SPAN).floor();
        let start = (Epoch::J2000 + index * SPAN) - self.epoch;
        self.range = [start, start + SPAN];
        self.segment = self.almanac.segment(index as i64).or_else(|_| {
            // The data may end within the segment, yet cover the part that is needed.
            let (first, last) = (self.duration.min(0.0), self.duration.max(0.0));
            let [from, to] = self.range.map(|end| end.clamp(first, last));
            self.almanac.fit(self.epoch + from, to - from).map(Arc::new)
        })?;
        self.middle = self.segment.middle - self.epoch;
        Ok(())
    }

    /// The segment that holds `time`, and the times that it serves.
    #[inline]
    pub fn segment(&mut self, time: f64) -> Result<(&Segment, [f64; 2]), Error> {
        if time < self.range[0] || time > self.range[1] {
            self.load(time)?;
        }
        Ok((&self.segment, self.range))
    }

    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    pub fn at(&mut self, time: f64) -> Result<&Snapshot, Error> {
        self.segment(time)?;
        let basis = basis(&((time - self.middle) * self.segment.scale));
        for (vector, newton) in self.now.vectors.iter_mut().zip(&self.segment.coefficients) {
            *vector = combine(newton, &basis);
        }
        if self.almanac.spin() != 0.0 {
            turn(&mut self.now.vectors, EARTH_SPIN * (time - self.middle));
        }
        self.now.epoch = self.epoch + time;
        Ok(&self.now)
    }

    /// The pole, or the position of a body. A body that no force needs is at the origin.
    #[inline]
    pub fn vector(&mut self, place: usize, time: f64) -> Result<[f64; 3], Error> {
        self.segment(time)?;
        let basis = basis(&((time - self.middle) * self.segment.scale));
        let newton = self.segment.coefficients.get(place);
        Ok(newton.map_or(self.now.vectors[place], |newton| combine(newton, &basis)))
    }
}
