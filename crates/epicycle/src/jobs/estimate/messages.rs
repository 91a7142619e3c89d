//! Estimates as CCSDS messages.

use std::array::from_fn;

use astro_core::TimeScale;
use astro_core::vector::{norm, split};
use astro_formats::ccsds::{Covariance, Encoding, Metadata, Oem, OemSegment, Opm, Sample};

use super::EstimateReport;
use super::case::Orbital;
use super::report::viewed;
use super::solve::{Solution, Solver, carried};
use crate::Error;

/// The most states in the ephemeris of a fit.
const MOST_STATES: f64 = 1e5;

#[derive(Clone, Debug)]
pub struct Ephemeris(OemSegment);

impl Ephemeris {
    /// From states in the frame of the results, of which the last holds at each time.
    pub fn new(
        orbital: &Orbital,
        states: impl DoubleEndedIterator<Item = (f64, [f64; 6])>,
    ) -> Self {
        let mut samples = Vec::from_iter(
            states
                .rev()
                .map(|(time, state)| Sample::new(orbital.epoch(time), state)),
        );
        samples.dedup_by_key(|sample| sample.epoch);
        let [name, id] = [&orbital.name, &orbital.id].map(|text| text.as_deref().unwrap_or(""));
        Self(OemSegment::new(
            Metadata::new(name, id, orbital.centre(), orbital.frame, TimeScale::Utc),
            samples,
        ))
    }

    pub fn write(&self) -> Result<String, Error> {
        Ok(Oem::new(vec![self.0.clone()]).write(Encoding::Kvn)?)
    }
}

/// A filter's estimates at its measurements, or a fit's over their span at steps that can be interpolated.
pub fn states(solver: &Solver, solution: &Solution) -> Result<Option<Ephemeris>, Error> {
    let (case, readings) = (solver.case, &solver.record.readings);
    let Some(orbital) = case.orbital.as_ref().filter(|_| !solution.has_diverged) else {
        return Ok(None);
    };
    let (times, estimates) = if solution.stages.is_empty() {
        let (first, last) = (
            readings[0].time().min(solution.time),
            readings[readings.len() - 1].time().max(solution.time),
        );
        // A tenth of a radian at the fastest turning that the angular momentum and the energy allow.
        let (position, velocity) = split(&from_fn(|i| solution.estimate.mean()[i]));
        let elements = astro_core::Elements::from_state(
            &astro_core::vector::join(position, velocity),
            orbital.spacecraft.forces().gm(),
        );
        let nearest = elements.map_or(norm(&position), |elements| {
            elements.pericentre().max(orbital.centre().radius())
        });
        let step = (0.01 * (nearest.powi(3) / orbital.spacecraft.forces().gm()).sqrt())
            .floor()
            .max(1.0)
            * 10.0;
        let step = step.max(((last - first) / MOST_STATES).ceil());
        let inner = (0..)
            .map(|k| first + f64::from(k) * step)
            .take_while(|&time| time < last - 1e-3 * step);
        let times = Vec::from_iter(inner.chain([last]));
        let estimates = carried(case, &solution.estimate, solution.time, &times)?;
        (times, estimates)
    } else {
        (
            readings.iter().map(|reading| reading.time()).collect(),
            solution.history.clone(),
        )
    };
    let (mut states, mut covariances) = (Vec::new(), Vec::<Covariance>::new());
    for (&time, estimate) in times.iter().zip(&estimates) {
        let estimate = viewed(case, time, estimate)?;
        let (epoch, matrix) = (orbital.epoch(time), estimate.covariance());
        states.push((time, from_fn(|i| estimate.mean()[i])));
        covariances.pop_if(|covariance| covariance.epoch == epoch);
        covariances.push(Covariance::new(
            epoch,
            from_fn(|i| from_fn(|k| matrix[[i, k]])),
        ));
    }
    let mut ephemeris = Ephemeris::new(orbital, states.into_iter());
    ephemeris.0.covariances = covariances;
    Ok(Some(ephemeris))
}

/// The state with its covariance, and the constants as user-defined values.
pub fn parameters(report: &EstimateReport) -> Result<String, Error> {
    let (Some(epoch), Some(centre), Some(frame), Some(matrix)) = (
        &report.epoch,
        &report.centre,
        &report.frame,
        &report.covariance,
    ) else {
        return Err(Error::input(
            "only an orbit that has a covariance is written to a .opm file",
        ));
    };
    let [name, id] = [&report.object, &report.extras.id].map(|text| text.as_deref().unwrap_or(""));
    let about = Metadata::new(name, id, centre.parse()?, frame.parse()?, TimeScale::Utc);
    let mut opm = Opm::new(about, epoch.parse()?, from_fn(|i| report.state[i]));
    opm.covariance = Some(Covariance::new(
        opm.epoch,
        from_fn(|i| from_fn(|k| matrix[i][k])),
    ));
    for (name, &value) in &report.parameters {
        let key = String::from_iter(name.chars().map(|letter| {
            if letter.is_ascii_alphanumeric() {
                letter.to_ascii_uppercase()
            } else {
                '_'
            }
        }));
        opm.user_defined
            .set_number(&format!("USER_DEFINED_{key}"), value);
    }
    Ok(opm.write(Encoding::Kvn)?)
}
