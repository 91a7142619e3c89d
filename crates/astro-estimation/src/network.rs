//! Observers and their corrections, which turn observations into readings.

use std::collections::HashMap;
use std::sync::Arc;

use astro_core::vector::{IDENTITY, dot, norm};
use astro_core::{Body, Frame};
use uq_filters::Exact;
use uq_filters::estimation::{Datum, Reading};

use crate::observer::Post;
use crate::sight::{Part, Sight};
use crate::troposphere::{Air, Delay};
use crate::{Error, Noise, Observation, Observer, Quantity, Spacecraft, Unknown};

/// The observers, and how their measurements are modelled. By default there are light time and the stations' tides,
/// and the troposphere only for lasers.
#[derive(Clone)]
#[must_use]
pub struct Network {
    observers: Vec<Observer>,
    /// By their names in lower case.
    places: HashMap<String, usize>,
    sigmas: HashMap<Noise, f64>,
    has_light_time: bool,
    has_tides: bool,
    has_troposphere: Option<bool>,
    reflector_offset: f64,
}

/// What one observer measured at one epoch, ready for a fit or a filter.
#[derive(Clone)]
pub struct Look {
    reading: Reading,
    observations: Vec<Observation>,
    pub(crate) sight: Arc<Exact<Sight>>,
}

impl Look {
    /// Its time is in seconds from the spacecraft's epoch.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// One for each of the reading's numbers.
    pub fn observations(&self) -> &[Observation] {
        &self.observations
    }

    /// How far a spacecraft in this state is from the observer.
    pub fn distance(&self, state: &[f64]) -> f64 {
        norm(&self.sight.0.line(state))
    }

    /// Its elevation, if the observer has a horizon.
    pub fn elevation(&self, state: &[f64]) -> Option<f64> {
        let post = self.sight.0.post.as_ref().filter(|post| post.has_horizon)?;
        Some(
            (dot(&self.sight.0.line(state), &post.axes[2]) / self.distance(state))
                .clamp(-1.0, 1.0)
                .asin(),
        )
    }
}

impl Default for Network {
    fn default() -> Self {
        Self {
            observers: Vec::new(),
            places: HashMap::new(),
            sigmas: HashMap::new(),
            has_light_time: true,
            has_tides: true,
            has_troposphere: None,
            reflector_offset: 0.0,
        }
    }
}

impl Network {
    /// Adds an observer, in place of any whose name differs at most in case and spacing.
    pub fn observer(mut self, observer: Observer) -> Self {
        match *self
            .places
            .entry(Self::key(observer.name()))
            .or_insert(self.observers.len())
        {
            place if place < self.observers.len() => self.observers[place] = observer,
            _ => self.observers.push(observer),
        }
        self
    }

    /// The standard deviation of one kind of measurement. Where none is given, a fit finds it.
    pub fn noise(mut self, noise: Noise, sigma: f64) -> Self {
        self.sigmas.insert(noise, sigma);
        self
    }

    /// Whether signals take time, with Shapiro's delay. If not, measurements are of the geometry at their epoch.
    pub fn light_time(mut self, wanted: bool) -> Self {
        self.has_light_time = wanted;
        self
    }

    /// Whether the [solid tides](crate::tides) move ground stations.
    pub fn tides(mut self, wanted: bool) -> Self {
        self.has_tides = wanted;
        self
    }

    /// Whether the [troposphere](crate::troposphere) delays ranges from the ground. Without measured weather the air is the
    /// standard one.
    pub fn troposphere(mut self, wanted: bool) -> Self {
        self.has_troposphere = Some(wanted);
        self
    }

    /// How much nearer than the centre of mass a spherical reflector is, in km.
    pub fn reflector_offset(mut self, offset: f64) -> Self {
        self.reflector_offset = offset;
        self
    }

    /// The observer with this name, in any case and spacing.
    pub fn find(&self, name: &str) -> Option<&Observer> {
        self.places
            .get(&Self::key(name))
            .map(|&place| &self.observers[place])
    }

    /// Joins neighbouring observations that share their epoch and observer.
    pub fn looks(
        &self,
        spacecraft: &Spacecraft,
        observations: &[Observation],
    ) -> Result<Vec<Look>, Error> {
        let is_joined = |a: &Observation, b: &Observation| {
            a.epoch == b.epoch
                && a.observer == b.observer
                && a.quantity < b.quantity
                && a.link.origin == b.link.origin
        };
        observations
            .chunk_by(is_joined)
            .map(|together| self.look(spacecraft, together))
            .collect()
    }

    fn unknown(&self, observation: &Observation) -> Error {
        let mut known = Vec::from_iter(self.observers.iter().take(12).map(Observer::name));
        known.extend((self.observers.len() > 12).then_some("..."));
        let known = if known.is_empty() {
            "none is known".into()
        } else {
            format!("those known are {}", known.join(", "))
        };
        let (name, what) = (&observation.observer, observation.quantity.name());
        Error::Input(format!(
            "unknown station `{name}`, of the {what} at {}: {known}",
            observation.epoch
        ))
    }

    fn look(&self, spacecraft: &Spacecraft, together: &[Observation]) -> Result<Look, Error> {
        let (forces, first) = (spacecraft.forces(), &together[0]);
        let (environment, epoch) = (forces.environment(), first.epoch);
        let seen = together
            .iter()
            .find(|observation| observation.quantity > Quantity::Z);
        if seen.is_some() && first.quantity <= Quantity::Z {
            return Err(Error::Input(format!(
                "the position at {epoch} must not name an observer"
            )));
        }
        let observer = seen
            .map(|seen| self.find(&seen.observer).ok_or_else(|| self.unknown(seen)))
            .transpose()?;
        let post = observer
            .map(|observer| observer.post(epoch, environment, forces.gm(), self.has_tides))
            .transpose()?;
        let origin = match &post {
            Some(post) => post.ground.map_or(forces.centre(), |_| Body::Earth),
            None => first.link.origin,
        };
        let origin = if origin == forces.centre() {
            [0.0; 6]
        } else {
            environment.state(forces.centre(), origin, epoch)?
        };
        let part = |observation| self.part(spacecraft, observation, observer.zip(post.as_ref()));
        let parts = together.iter().map(part).collect::<Result<_, _>>()?;
        let sight = Arc::new(Exact(Sight {
            post,
            origin,
            gm: forces.gm(),
            has_light_time: self.has_light_time,
            parts,
        }));
        let datum = |observation: &Observation| {
            let noise = observation.noise();
            let sigma = observation.sigma.or(self.sigmas.get(&noise).copied());
            let mut datum = Datum::new(observation.value, sigma.unwrap_or(noise.usual()));
            (datum.turn, datum.group) = (
                observation.turn(),
                sigma.is_none().then_some(noise as usize),
            );
            datum
        };
        let reading = Reading::new(
            epoch - spacecraft.epoch(),
            sight.clone(),
            together.iter().map(datum).collect(),
        )?;
        Ok(Look {
            reading,
            observations: together.to_vec(),
            sight,
        })
    }

    fn part(
        &self,
        spacecraft: &Spacecraft,
        observation: &Observation,
        from: Option<(&Observer, &Post)>,
    ) -> Result<Part, Error> {
        let (quantity, link) = (observation.quantity, observation.link.clone());
        let mut part = Part {
            quantity,
            link,
            axes: IDENTITY,
            delay: None,
            offset: 0.0,
            bias: None,
        };
        let Some((observer, post)) = from else {
            return Ok(part);
        };
        let laser = observation.link.laser.as_deref();
        match quantity {
            Quantity::Azimuth | Quantity::Elevation => part.axes = post.axes,
            Quantity::RightAscension | Quantity::Declination => {
                part.axes = *spacecraft
                    .forces()
                    .environment()
                    .transform(Frame::Gcrf, part.link.axes, observation.epoch)?
                    .rotation();
            }
            _ => {
                let is_delayed = self.has_troposphere.unwrap_or(laser.is_some())
                    && laser.is_none_or(|laser| laser.lacks_troposphere);
                part.delay = post.ground.filter(|_| is_delayed).map(|(place, _)| {
                    let air = laser
                        .and_then(|laser| laser.air)
                        .unwrap_or(Air::standard(place.height()));
                    laser.map_or(Delay::radio(&place, &air), |laser| {
                        Delay::optical(&place, &air, laser.wavelength)
                    })
                });
            }
        }
        let is_short = quantity == Quantity::Range && laser.is_none_or(|laser| laser.lacks_offset);
        part.offset = observer.bias(quantity) - f64::from(is_short) * self.reflector_offset;
        let is_its = |unknown: &Unknown| matches!(unknown, Unknown::Bias(name, of) if *of == quantity && name.eq_ignore_ascii_case(observer.name()));
        part.bias = spacecraft
            .unknowns()
            .iter()
            .position(is_its)
            .map(|place| 6 + place);
        Ok(part)
    }

    /// A name without what files do not keep of it: line breaks, and blanks or quotes at its ends.
    #[doc(hidden)]
    pub fn key(name: &str) -> String {
        let is_gap = |letter: char| letter.is_whitespace() || letter.is_control();
        let name = name.trim_matches(|letter| is_gap(letter) || letter == '"');
        let words = name.split(is_gap).filter(|word| !word.is_empty());
        Vec::from_iter(words).join(" ").to_lowercase()
    }
}
