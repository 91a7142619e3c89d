//! Observations from and to a tracking data message.

use std::collections::BTreeMap;
use std::sync::Arc;

use astro_core::{Frame, TimeScale};
use astro_formats::ccsds::{self, Tdm, TdmSegment};

use crate::observation::Way;
use crate::tracking::plain;
use crate::{Error, Observation, Quantity, SPEED_OF_LIGHT, Tracking};

fn word(segment: &TdmSegment, key: &str) -> Option<String> {
    segment.metadata.get(key).map(str::to_ascii_uppercase)
}

/// The numbers of the observer and the object, and where the signal goes.
fn parties(
    segment: &TdmSegment,
    is_observer: &dyn Fn(&str) -> bool,
) -> Result<Option<([usize; 2], Way)>, Error> {
    let is_known = |number: usize| segment.participant(number).is_some_and(is_observer);
    let is_swapped = |[observer, object]: [usize; 2]| is_known(object) && !is_known(observer);
    Ok(match segment.path()?[..] {
        [first, far, last] if first == last && far != first => Some((
            if is_swapped([first, far]) {
                [far, first]
            } else {
                [first, far]
            },
            Way::Both,
        )),
        [sender, receiver] if is_swapped([receiver, sender]) => Some(([sender, receiver], Way::Up)),
        [sender, receiver] => Some(([receiver, sender], Way::Down)),
        [] if segment.participant(2).is_some()
            && segment.participant(3).is_none()
            && word(segment, "MODE").is_none_or(|mode| mode != "SINGLE_DIFF") =>
        {
            Some((if is_swapped([1, 2]) { [2, 1] } else { [1, 2] }, Way::Both))
        }
        _ => None,
    })
}

/// What a record is of, or what to call it if it has no model.
fn quantity(segment: &TdmSegment, keyword: &str) -> Result<Quantity, String> {
    match (keyword, word(segment, "ANGLE_TYPE").as_deref()) {
        ("RANGE", _) => Ok(Quantity::Range),
        ("DOPPLER_INSTANTANEOUS" | "DOPPLER_INTEGRATED", _) => Ok(Quantity::RangeRate),
        ("ANGLE_1", Some("RADEC")) => Ok(Quantity::RightAscension),
        ("ANGLE_2", Some("RADEC")) => Ok(Quantity::Declination),
        ("ANGLE_1", Some("AZEL")) => Ok(Quantity::Azimuth),
        ("ANGLE_2", Some("AZEL")) => Ok(Quantity::Elevation),
        ("ANGLE_1" | "ANGLE_2", kind) => Err(format!(
            "angles whose ANGLE_TYPE is {}, not RADEC or AZEL",
            kind.unwrap_or("missing")
        )),
        _ => Err(format!("records of {keyword}, which are not modelled")),
    }
}

/// Fills in an observation from its record.
fn complete(
    observation: &mut Observation,
    segment: &TdmSegment,
    record: &ccsds::Observation,
    parties: [usize; 2],
) -> Result<(), Error> {
    let (metadata, link) = (&segment.metadata, &mut observation.link);
    link.is_tagged_at_start = word(segment, "TIMETAG_REF").is_some_and(|end| end == "TRANSMIT");
    observation.value = segment.corrected(record)?;
    match observation.quantity {
        Quantity::Range => {
            let legs = if link.way == Way::Both { 2.0 } else { 1.0 };
            let is_time = word(segment, "RANGE_UNITS").is_some_and(|unit| unit == "S");
            let mut delay = 0.0;
            for key in parties.iter().flat_map(|number| {
                [
                    format!("TRANSMIT_DELAY_{number}"),
                    format!("RECEIVE_DELAY_{number}"),
                ]
            }) {
                delay += metadata.number(&key)?.unwrap_or(0.0);
            }
            observation.value = segment.range(record)? / if is_time { legs } else { 1.0 }
                - delay * SPEED_OF_LIGHT / legs;
            let modulus = metadata
                .number("RANGE_MODULUS")?
                .filter(|&modulus| modulus > 0.0);
            link.modulus = modulus
                .map(|modulus| modulus * if is_time { SPEED_OF_LIGHT / legs } else { 1.0 })
                .filter(|&km| km < 1e7);
        }
        Quantity::RangeRate if record.keyword == "DOPPLER_INTEGRATED" => {
            link.interval = metadata
                .number("INTEGRATION_INTERVAL")?
                .unwrap_or(0.0)
                .max(0.0);
            let share = match word(segment, "INTEGRATION_REF").as_deref() {
                Some("START") => 0.5,
                Some("END") => -0.5,
                _ => 0.0,
            };
            observation.epoch = observation.epoch + share * link.interval;
        }
        Quantity::RangeRate => {}
        _ => {
            observation.value = observation.value.to_radians();
            if matches!(
                observation.quantity,
                Quantity::RightAscension | Quantity::Declination
            ) {
                link.axes = metadata
                    .get("REFERENCE_FRAME")
                    .map_or(Ok(Frame::Gcrf), str::parse)?;
            }
        }
    }
    Ok(())
}

impl Tracking {
    pub(crate) fn of_tdm(
        &mut self,
        tdm: &Tdm,
        is_observer: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<Observation>, Error> {
        let (mut observations, mut seen) = (Vec::new(), Vec::new());
        let wanted = self.object().map(plain);
        for segment in &tdm.segments {
            let names_object = (1..=5).any(|number| {
                segment
                    .participant(number)
                    .map(plain)
                    .is_some_and(|name| Some(name) == wanted)
            });
            let is_observer = |name: &str| {
                if names_object {
                    Some(plain(name)) != wanted
                } else {
                    is_observer(name)
                }
            };
            let Some((parties, way)) = parties(segment, &is_observer)? else {
                *self
                    .ignored
                    .entry("records whose PATH is neither one-way nor two-way".into())
                    .or_default() += segment.observations.len();
                continue;
            };
            let [observer, object] =
                parties.map(|number| segment.participant(number).unwrap_or_default());
            if !self.is_object(&[object], &mut seen)? {
                continue;
            }
            if segment.time_scale == TimeScale::Ut1 {
                return Err(Error::Input("the epochs are in UT1, which is not a clock's time: give them in UTC, TAI, TT or GPS time".into()));
            }
            let observer: Arc<str> = observer.into();
            for record in &segment.observations {
                match quantity(segment, &record.keyword) {
                    Ok(quantity) => {
                        let mut observation =
                            Observation::new(record.epoch, observer.clone(), quantity, 0.0);
                        observation.link.way = way;
                        complete(&mut observation, segment, record, parties)?;
                        observations.push(observation);
                    }
                    Err(what) => *self.ignored.entry(what).or_default() += 1,
                }
            }
        }
        self.check_found(&observations, &seen)
            .map(|()| observations)
    }

    /// Observations as [`Observation::new`] makes them, as a message with a segment for each observer and kind of angle.
    pub fn to_tdm(&self) -> Result<Tdm, Error> {
        let mut segments = BTreeMap::new();
        for observation in &self.observations {
            let (quantity, value) = (observation.quantity, observation.value);
            if observation.link != Observation::new(observation.epoch, "", quantity, value).link {
                return Err(Error::Input(
                    "only two-way measurements without corrections are written to a TDM".into(),
                ));
            }
            let (keyword, angles, value) = match quantity {
                Quantity::Range => ("RANGE", "", value),
                Quantity::RangeRate => ("DOPPLER_INSTANTANEOUS", "", value),
                Quantity::RightAscension => {
                    ("ANGLE_1", "RADEC", value.to_degrees().rem_euclid(360.0))
                }
                Quantity::Declination => ("ANGLE_2", "RADEC", value.to_degrees()),
                Quantity::Azimuth => ("ANGLE_1", "AZEL", value.to_degrees().rem_euclid(360.0)),
                Quantity::Elevation => ("ANGLE_2", "AZEL", value.to_degrees()),
                _ => {
                    return Err(Error::Input(
                        "a TDM holds no positions: write them to a .csv file".into(),
                    ));
                }
            };
            let segment = segments
                .entry((&observation.observer, angles))
                .or_insert_with(|| {
                    let mut segment = TdmSegment::new(
                        TimeScale::Utc,
                        &[&observation.observer, self.object().unwrap_or("SPACECRAFT")],
                    );
                    let own: &[_] = match angles {
                        "" => &[("PATH", "1,2,1"), ("RANGE_UNITS", "km")],
                        "RADEC" => &[
                            ("PATH", "2,1"),
                            ("ANGLE_TYPE", angles),
                            ("REFERENCE_FRAME", "ICRF"),
                        ],
                        _ => &[("PATH", "2,1"), ("ANGLE_TYPE", angles)],
                    };
                    for (key, value) in [("MODE", "SEQUENTIAL"), ("TIMETAG_REF", "RECEIVE")]
                        .iter()
                        .chain(own)
                    {
                        segment.metadata.set(key, value);
                    }
                    segment
                });
            segment
                .observations
                .push(ccsds::Observation::new(keyword, observation.epoch, value));
        }
        Ok(Tdm::new(segments.into_values().collect()))
    }
}
