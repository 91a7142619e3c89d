//! Who measures, and from where.

use std::sync::Arc;

use astro_core::vector::{Matrix, add, apply, apply_transposed, cross, join, norm, scale, split};
use astro_core::{Body, Environment, Epoch, Frame, Geodetic};
use astro_formats::sinex::{Eccentricity, Sinex};

use crate::sight::{Series, falling};
use crate::{Error, Quantity, tides};

type Orbit = dyn Fn(Epoch) -> Result<[f64; 6], Error> + Send + Sync;

#[derive(Clone)]
enum Place {
    Ground([f64; 3]),
    Surveyed(Arc<[Sinex]>),
    Still([f64; 3]),
    Orbit(Arc<Orbit>),
}

/// A ground station, or a satellite.
#[derive(Clone)]
#[must_use]
pub struct Observer {
    name: String,
    place: Place,
    biases: Vec<(Quantity, f64)>,
}

/// An observer about one epoch, in GCRF axes.
#[derive(Clone, Debug)]
pub(crate) struct Post {
    /// From the Earth for a ground station, else from the spacecraft's centre.
    pub motion: Series<f64>,
    /// East, north and up, as rows.
    pub axes: Matrix,
    /// For a ground station, its place and the rate of its vertical.
    pub ground: Option<(Geodetic, [f64; 3])>,
    pub has_horizon: bool,
}

impl Observer {
    fn at(name: &str, place: Place) -> Self {
        Self {
            name: name.into(),
            place,
            biases: Vec::new(),
        }
    }

    /// A station at a position in the ITRF, in km.
    pub fn station(name: &str, position: [f64; 3]) -> Self {
        Self::at(name, Place::Ground(position))
    }

    /// The station with this code in SINEX files, which give its position, velocity and eccentricity.
    pub fn surveyed(code: &str, files: Arc<[Sinex]>) -> Self {
        Self::at(code, Place::Surveyed(files))
    }

    /// A point at rest in GCRF axes, in km from the spacecraft's centre, as in textbook problems.
    pub fn at_rest(name: &str, position: [f64; 3]) -> Self {
        Self::at(name, Place::Still(position))
    }

    /// A satellite whose `state` is in GCRF axes, from the spacecraft's centre.
    pub fn satellite(
        name: &str,
        state: impl Fn(Epoch) -> Result<[f64; 6], Error> + Send + Sync + 'static,
    ) -> Self {
        Self::at(name, Place::Orbit(Arc::new(state)))
    }

    /// With a known amount that is added to each of its measurements of a quantity.
    pub fn biased(mut self, quantity: Quantity, bias: f64) -> Self {
        self.biases.push((quantity, bias));
        self
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn bias(&self, quantity: Quantity) -> f64 {
        self.biases
            .iter()
            .filter(|bias| bias.0 == quantity)
            .map(|bias| bias.1)
            .sum()
    }

    fn surveyed_at(&self, files: &[Sinex], epoch: Epoch) -> Result<[f64; 3], Error> {
        let marker = files
            .iter()
            .find_map(|file| file.position(&self.name, epoch));
        let marker = marker.ok_or_else(|| {
            Error::Input(format!(
                "the SINEX files have no position of the station {}",
                self.name
            ))
        })?;
        let offset = match files
            .iter()
            .find_map(|file| file.eccentricity(&self.name, epoch))
        {
            Some(Eccentricity::UpNorthEast([up, north, east])) => apply_transposed(
                &Geodetic::from_position(&marker, Body::Earth).east_north_up(),
                &[east, north, up],
            ),
            Some(Eccentricity::Xyz(offset)) => offset,
            _ => [0.0; 3],
        };
        Ok(add(&marker, &offset))
    }

    /// `gm` is that of the spacecraft's centre.
    pub(crate) fn post(
        &self,
        epoch: Epoch,
        environment: &Environment,
        gm: f64,
        has_tides: bool,
    ) -> Result<Post, Error> {
        let mut fixed = match &self.place {
            Place::Ground(position) => *position,
            Place::Surveyed(files) => self.surveyed_at(files, epoch)?,
            Place::Still(position) => {
                let axes = Geodetic::from_position(position, Body::Earth).east_north_up();
                return Ok(Post {
                    motion: [*position, [0.0; 3], [0.0; 3], [0.0; 3]],
                    axes,
                    ground: None,
                    has_horizon: true,
                });
            }
            Place::Orbit(state) => {
                let (position, velocity) = split(&state(epoch)?);
                let [down, south] = [position, cross(&position, &velocity)]
                    .map(|axis| scale(&axis, -1.0 / norm(&axis)));
                let motion = falling(&join(position, velocity), gm);
                return Ok(Post {
                    motion,
                    axes: [cross(&south, &down), south, down],
                    ground: None,
                    has_horizon: false,
                });
            }
        };
        let turn = environment.transform(Frame::Itrf, Frame::Gcrf, epoch)?;
        let (rotation, place) = (
            turn.rotation(),
            Geodetic::from_position(&fixed, Body::Earth),
        );
        if has_tides {
            let body = |body| {
                Ok::<_, Error>(apply_transposed(
                    rotation,
                    &split(&environment.state(body, Body::Earth, epoch)?).0,
                ))
            };
            fixed = add(
                &fixed,
                &tides::displacement(&fixed, &body(Body::Sun)?, &body(Body::Moon)?, epoch),
            );
        }
        let rate = |vector: &[f64; 3]| apply(turn.rate(), &apply_transposed(rotation, vector));
        let (mut motion, axes) = (
            [apply(rotation, &fixed); 4],
            place.east_north_up().map(|axis| apply(rotation, &axis)),
        );
        (1..4).for_each(|order| motion[order] = rate(&motion[order - 1]));
        Ok(Post {
            motion,
            axes,
            ground: Some((place, rate(&axes[2]))),
            has_horizon: true,
        })
    }
}
