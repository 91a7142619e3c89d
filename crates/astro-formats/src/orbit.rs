//! One orbit out of any file that has orbits.

use astro_core::{Epoch, Tle};

use crate::ccsds::{Oem, Omm, Opm};
use crate::error::fail;
use crate::text::{list, quoted};
use crate::{Content, Error};

/// Where a propagation can start.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Orbit {
    /// A state, with whatever else the file says of it. [`Opm::in_frame`] turns it to other axes.
    State(Box<Opm>),
    /// Mean elements, which SGP4 turns into states.
    Mean(Tle),
}

impl Content {
    /// The orbit of `object`, which may be left out if the file has only one.
    ///
    /// An OEM, SP3 or CPF file is interpolated to `epoch`, by default its first. Of several element
    /// sets, that nearest to `epoch` is taken, by default the latest. An OPM has only its own epoch.
    pub fn orbit(&self, object: Option<&str>, epoch: Option<Epoch>) -> Result<Orbit, Error> {
        let state = match self {
            Self::Opm(opm) => {
                choose(std::slice::from_ref(opm), object, |opm| {
                    opm.metadata.names()
                })?;
                if let Some(epoch) = epoch.filter(|&epoch| (epoch - opm.epoch).abs() > 1e-6) {
                    fail!("the OPM's state is at {}, not at {epoch}", opm.epoch);
                }
                (**opm).clone()
            }
            Self::Oem(oem) => oem.of(object)?.to_opm(epoch)?,
            Self::Sp3(file) => {
                let satellite = file.satellite(object)?;
                satellite.to_opm(file.metadata(satellite)?, epoch)?
            }
            Self::Cpf(file) => file.satellite(object)?.to_opm(file.metadata(), epoch)?,
            Self::Tle(sets) | Self::Omm(sets) => {
                let distance = |set: &Omm| match epoch {
                    Some(epoch) => (set.epoch - epoch).abs(),
                    None => Epoch::J2000 - set.epoch,
                };
                let sets = Omm::select(sets, object)?.into_iter();
                let Some(best) = sets.min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
                    fail!("there is no element set");
                };
                return best.tle().map(Orbit::Mean);
            }
            _ => fail!("a file of the kind `{}` holds no orbit", self.kind()),
        };
        Ok(Orbit::State(Box::new(state)))
    }
}

impl Oem {
    /// The segments of the object with this name or identifier, which may be left out if there is
    /// only one.
    pub fn of(&self, object: Option<&str>) -> Result<Self, Error> {
        let segments = choose(&self.segments, object, |segment| segment.metadata.names())?;
        Ok(Self {
            header: self.header.clone(),
            segments: segments.into_iter().cloned().collect(),
        })
    }
}

impl Omm {
    /// The sets of the object with this catalogue number, name or designator, which may be left
    /// out if there is only one.
    pub fn select<'a>(sets: &'a [Self], object: Option<&str>) -> Result<Vec<&'a Self>, Error> {
        choose(sets, object, |set| {
            let number = set.tle_parameters.get("NORAD_CAT_ID");
            number.into_iter().chain(set.metadata.names()).collect()
        })
    }
}

/// The items of one object. The first of an item's names tells objects apart.
pub(crate) fn choose<'a, T>(
    items: &'a [T],
    object: Option<&str>,
    names: fn(&T) -> Vec<&str>,
) -> Result<Vec<&'a T>, Error> {
    let plain = |name: &str| name.trim().trim_start_matches('0').to_lowercase();
    let wanted = object.map(plain);
    let matches = |item: &&T| match &wanted {
        Some(wanted) => names(item).into_iter().any(|name| plain(name) == *wanted),
        None => true,
    };
    let chosen: Vec<&T> = items.iter().filter(matches).collect();
    let label = |item: &'a T| names(item).first().copied().unwrap_or("");
    if let (Some(object), []) = (object, &chosen[..]) {
        let known = list(items.iter().map(label));
        fail!(
            "there is no object {}: the file has {known}",
            quoted(object)
        );
    }
    if chosen.iter().any(|item| label(item) != label(chosen[0])) {
        fail!(
            "name the object: the file has {}",
            list(chosen.into_iter().map(label))
        );
    }
    Ok(chosen)
}
