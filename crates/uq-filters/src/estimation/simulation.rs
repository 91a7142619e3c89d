//! A true motion, and what sensors read of it.

use epicycle_kernel::random::Stream;
use ndarray::{Array1, aview1};

use super::reading::{check_order, image};
use super::system::noise;
use super::{Reading, System};
use crate::{Error, Gaussian};

/// The outcome of [`simulate`].
#[derive(Clone)]
#[non_exhaustive]
pub struct Simulated {
    /// The true state at the start.
    pub start: Vec<f64>,
    /// The readings that were taken, with their noise.
    pub readings: Vec<Reading>,
    /// The place of each among the candidates.
    pub places: Vec<usize>,
    /// The true state at each.
    pub states: Vec<Vec<f64>>,
}

fn draw(gaussian: &Gaussian, random: &mut Stream) -> Array1<f64> {
    let normal = Array1::from_shape_simple_fn(gaussian.mean().len(), || random.normal());
    gaussian.factor().dot(&normal) + aview1(gaussian.mean())
}

/// Draws a state at the time `from`, moves it with the system's noise, and fills in the values of some `candidates`.
/// `choose` is given the places of those that share a time, with the true state, and keeps the ones that are taken.
pub fn simulate(
    system: &dyn System,
    from: f64,
    start: &Gaussian,
    candidates: &[Reading],
    choose: &dyn Fn(&mut Vec<usize>, &[f64]),
    random: &mut Stream,
) -> Result<Simulated, Error> {
    check_order(candidates)?;
    Error::check_vector("the state", start.mean(), system.dimension())?;
    let (mut last, mut state, mut first) = (from, draw(start, random).to_vec(), 0);
    let mut simulated = Simulated {
        start: state.clone(),
        readings: Vec::new(),
        places: Vec::new(),
        states: Vec::new(),
    };
    for together in candidates.chunk_by(|a, b| a.time == b.time) {
        let span = [last, together[0].time];
        if span[0] != span[1] {
            let added = noise(system, span, &mut state.clone())?;
            state.extend(
                system
                    .disturbance()
                    .iter()
                    .flat_map(|disturbance| draw(disturbance, random)),
            );
            (last, state) = (span[1], image(&*system.flow(span), &state)?);
            if let Some(added) = added {
                state = (draw(&added, random) + aview1(&state)).to_vec();
            }
        }
        let mut places = Vec::from_iter(first..first + together.len());
        first += together.len();
        choose(&mut places, &state);
        for place in places {
            let mut reading = candidates[place].clone();
            for (datum, exact) in reading
                .data
                .iter_mut()
                .zip(candidates[place].predicted(&state)?)
            {
                (datum.value, datum.group) = (exact + datum.sigma * random.normal(), None);
            }
            simulated.readings.push(reading);
            simulated.places.push(place);
            simulated.states.push(state.clone());
        }
    }
    Ok(simulated)
}
