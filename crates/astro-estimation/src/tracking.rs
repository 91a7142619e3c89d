//! The observations of one object, gathered from files.

use std::collections::{BTreeMap, HashMap};

use astro_core::vector::split;
use astro_core::{Body, Environment, Epoch, Frame};
use astro_formats::Content;
use astro_formats::ccsds::Oem;
use astro_formats::crd::Crd;

use crate::observation::{Laser, Way};
use crate::troposphere::Air;
use crate::{Error, Observation, Quantity, SPEED_OF_LIGHT};

/// That of nearly all ranging lasers, in nm.
const GREEN: f64 = 532.0;
/// Epochs this close, in seconds, count as the same at the ends of a window or a step.
const SLACK: f64 = 1e-6;

/// Observations of one object, in order of time. Epochs of any time scale mix freely.
#[derive(Clone, Debug, Default)]
pub struct Tracking {
    pub(crate) observations: Vec<Observation>,
    /// The one that was asked for.
    wanted: Option<String>,
    object: Option<String>,
    /// What was left out, and how often.
    pub(crate) ignored: BTreeMap<String, usize>,
    is_earth_fixed: bool,
}

/// Names as they are compared: `LAGEOS-2` is `lageos2`.
pub(crate) fn plain(name: &str) -> String {
    name.chars()
        .filter(|letter| letter.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

impl Tracking {
    /// For the object with this name or identifier, or else for the only one in each file.
    pub fn new(object: Option<&str>) -> Self {
        Self {
            wanted: object.map(Into::into),
            object: object.map(Into::into),
            ..Self::default()
        }
    }

    /// The observations.
    pub fn observations(&self) -> &[Observation] {
        &self.observations
    }

    /// The object's name, if it is known.
    pub fn object(&self) -> Option<&str> {
        self.object.as_deref()
    }

    /// The body from which the first position is measured, or else the Earth.
    pub fn centre(&self) -> Body {
        let first = self
            .observations
            .iter()
            .find(|observation| observation.quantity == Quantity::X);
        first.map_or(Body::Earth, |observation| observation.link.origin)
    }

    /// Whether a file gave positions in the ITRF.
    #[doc(hidden)]
    pub fn is_earth_fixed(&self) -> bool {
        self.is_earth_fixed
    }

    /// Whether there are laser ranges that end at the reflector, not at the centre of mass.
    #[doc(hidden)]
    pub fn lacks_reflector_offset(&self) -> bool {
        self.observations.iter().any(|observation| {
            observation
                .link
                .laser
                .as_ref()
                .is_some_and(|laser| laser.lacks_offset)
        })
    }

    /// What was left out or is doubtful, for the user to hear of.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter(
            self.ignored
                .iter()
                .map(|(what, count)| format!("left out {count} {what}")),
        );
        let is_repeat = |pair: &&[Observation]| order(&pair[0], &pair[1]).is_eq();
        let mut repeats = self.observations.windows(2).filter(is_repeat);
        warnings.extend(repeats.next().map(|pair| {
            format!(
                "{} repeated epochs have different values, which are all used; the first is {}",
                1 + repeats.count(),
                pair[0].epoch
            )
        }));
        warnings
    }

    /// Adds observations in any order. One that is already there with the same value is left out.
    pub fn extend(&mut self, observations: impl IntoIterator<Item = Observation>) {
        self.observations.extend(observations);
        self.observations
            .sort_by(|a, b| order(a, b).then(a.value.total_cmp(&b.value)));
        let count = self.observations.len();
        self.observations
            .dedup_by(|a, b| order(a, b).is_eq() && a.value == b.value);
        if count > self.observations.len() {
            *self
                .ignored
                .entry("values that repeat others at the same epoch".into())
                .or_default() += count - self.observations.len();
        }
    }

    /// Adds a TDM, laser ranges, or the positions of an ephemeris. `is_observer` tells the participants of a TDM apart.
    pub fn add(
        &mut self,
        content: &Content,
        environment: &Environment,
        is_observer: &dyn Fn(&str) -> bool,
    ) -> Result<(), Error> {
        let observations = match content {
            Content::Tdm(tdm) => self.of_tdm(tdm, is_observer)?,
            Content::Crd(crd) => self.of_lasers(crd)?,
            Content::Sp3(file) => {
                let (satellite, frame) = (file.satellite(self.wanted.as_deref())?, file.frame()?);
                self.object.get_or_insert_with(|| satellite.id.clone());
                let mut observations = Vec::new();
                for record in &satellite.records {
                    observations.extend(self.position(
                        record.epoch,
                        frame,
                        record.position,
                        environment,
                    )?);
                }
                observations
            }
            Content::Oem(oem) => {
                self.of_ephemeris(&oem.of(self.wanted.as_deref())?, environment)?
            }

            Content::Cpf(file) => {
                self.of_ephemeris(&file.to_oem(self.wanted.as_deref())?, environment)?
            }
            _ => {
                return Err(Error::Input(format!(
                    "a file of the kind `{}` holds no tracking: use TDM, CRD, SP3, OEM or CPF",
                    content.kind()
                )));
            }
        };
        self.extend(observations);
        Ok(())
    }

    /// The observations of a position from the Earth's centre, in any frame.
    pub fn position(
        &mut self,
        epoch: Epoch,
        frame: Frame,
        position: [f64; 3],
        environment: &Environment,
    ) -> Result<[Observation; 3], Error> {
        self.is_earth_fixed |= frame == Frame::Itrf;
        let turn = environment.transform(frame, Frame::Gcrf, epoch)?;
        Ok(Observation::position(
            epoch,
            Body::Earth,
            astro_core::vector::apply(turn.rotation(), &position),
        ))
    }

    /// Keeps what is from `start` up to, and not at, `duration` seconds later.
    pub fn limit(&mut self, start: Epoch, duration: f64) {
        self.observations.retain(|observation| {
            (-SLACK..duration - SLACK).contains(&(observation.epoch - start))
        });
    }

    /// Keeps epochs at least `step` seconds apart for each observer.
    pub fn thin(&mut self, step: f64) {
        let mut kept = HashMap::new();
        self.observations.retain(|observation| {
            let last = kept
                .entry(observation.observer.clone())
                .or_insert(observation.epoch);
            if observation.epoch - *last >= step - SLACK {
                *last = observation.epoch;
            }
            *last == observation.epoch
        });
    }

    /// Whether something with these names is the object. Without a wish, the first is, and a second is an error.
    pub(crate) fn is_object(
        &mut self,
        names: &[&str],
        seen: &mut Vec<String>,
    ) -> Result<bool, Error> {
        if !seen.iter().any(|name| plain(name) == plain(names[0])) {
            seen.push(names[0].into());
        }
        match &self.wanted {
            Some(wanted) => Ok(names.iter().any(|name| plain(name) == plain(wanted))),
            None if seen.len() > 1 => Err(Error::Input(format!(
                "the file tracks both {} and {}: name the `object`",
                seen[0], seen[1]
            ))),
            None => {
                self.object.get_or_insert_with(|| names[0].into());
                Ok(true)
            }
        }
    }

    pub(crate) fn check_found(
        &self,
        observations: &[Observation],
        seen: &[String],
    ) -> Result<(), Error> {
        match &self.wanted {
            Some(wanted)
                if observations.is_empty()
                    && !seen.iter().any(|name| plain(name) == plain(wanted)) =>
            {
                Err(Error::Input(format!(
                    "the file has no tracking of `{wanted}`, only of {}",
                    seen[..seen.len().min(12)].join(", ")
                )))
            }
            _ => Ok(()),
        }
    }

    fn of_ephemeris(
        &mut self,
        oem: &Oem,
        environment: &Environment,
    ) -> Result<Vec<Observation>, Error> {
        let mut observations = Vec::new();
        for segment in &oem.segments {
            let about = &segment.metadata;
            self.is_earth_fixed |= about.frame()? == Frame::Itrf;
            self.object = self.object.take().or(about.name().map(Into::into));
            let (centre, useable) = (about.centre()?, segment.useable_span());
            for sample in segment.samples.iter().filter(|sample| {
                useable.is_some_and(|[from, to]| (from..=to).contains(&sample.epoch))
            }) {
                let state = about
                    .transform(Frame::Gcrf, sample.epoch, environment)?
                    .apply(&sample.state);
                observations.extend(Observation::position(sample.epoch, centre, split(&state).0));
            }
        }
        Ok(observations)
    }

    fn of_lasers(&mut self, crd: &Crd) -> Result<Vec<Observation>, Error> {
        let (mut observations, mut seen) = (Vec::new(), Vec::new());
        for pass in crd.passes() {
            if !self.is_object(&[pass.target(), pass.target_id()], &mut seen)? {
                continue;
            }
            if !pass.is_two_way() {
                *self
                    .ignored
                    .entry("laser ranges that are not two-way".into())
                    .or_default() += pass.ranges().len();
                continue;
            }
            observations.extend(pass.ranges().iter().map(|range| {
                let mut observation = Observation::new(
                    range.received,
                    pass.station(),
                    Quantity::Range,
                    0.5 * SPEED_OF_LIGHT * range.flight_time,
                );
                observation.link.way = Way::Both;
                observation.link.laser = Some(Box::new(Laser {
                    wavelength: range.wavelength_nm.unwrap_or(GREEN),
                    air: range.weather.as_ref().map(|weather| {
                        Air::humid(
                            weather.pressure_hpa,
                            weather.temperature_k,
                            weather.humidity,
                        )
                    }),
                    lacks_troposphere: !pass.is_troposphere_corrected(),
                    lacks_offset: !pass.is_centre_of_mass_corrected(),
                }));
                observation
            }));
        }
        self.check_found(&observations, &seen)
            .map(|()| observations)
    }
}

fn order(a: &Observation, b: &Observation) -> std::cmp::Ordering {
    (a.epoch, &a.observer, a.quantity).cmp(&(b.epoch, &b.observer, b.quantity))
}
