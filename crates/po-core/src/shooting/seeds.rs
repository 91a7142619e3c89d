//! From a guess to whole loops that the iteration can start on.

use std::sync::Arc;

use epicycle_ode::Method;

use crate::curve::Spliced;
use crate::dynamics::{Dynamics, follow, trajectory};
use crate::simulation::Window;
use crate::{Curve, Error, Guess, scales};

/// A loop that closes this well needs no alternative.
const GOOD: f64 = 0.01;
/// The return that is sought lies within this fraction of the guessed period.
const PERIOD_SLACK: f64 = 0.3;
/// A loop is held in memory, so its length has a limit.
const MOST_STEPS: usize = 200_000;

/// Loops for a guess with the given period, the most promising first.
pub(super) fn seeds(
    dynamics: &mut Dynamics,
    guess: &Guess,
    period: f64,
) -> Result<Vec<Arc<dyn Curve>>, Error> {
    let usable =
        |duration: &f64| dynamics.tick.is_none() || (duration / period - 1.0).abs() < 1e-12;
    match (guess.duration().filter(usable), guess.shared_curve()) {
        (Some(duration), Some(curve)) if dynamics.tick.is_none() || duration == period => {
            Ok(vec![curve])
        }
        (Some(duration), _) => {
            let duration = if dynamics.tick.is_some() {
                period
            } else {
                duration
            };
            Ok(vec![Arc::new(through(
                dynamics,
                guess.samples(),
                duration,
            )?)])
        }
        (None, _) => from_state(dynamics, guess.state(), period),
    }
}

/// The trajectories from each sample to the time of the next.
fn through<'a>(
    dynamics: &mut Dynamics,
    samples: impl Iterator<Item = (f64, &'a [f64])>,
    duration: f64,
) -> Result<Spliced, Error> {
    let mut curve = Spliced::new(dynamics.dimension());
    let mut samples = samples.peekable();
    while let Some((time, state)) = samples.next() {
        let until = samples.peek().map_or(duration, |next| next.0);
        let (from, to) = dynamics.span(time, until);
        let solution = follow(&mut dynamics.rough, state, (from, to), MOST_STEPS)?;
        Error::unless(solution.time() == to, || {
            format!("the period is too long: following it takes more than {MOST_STEPS} steps")
        })?;
        curve.push(trajectory(solution)?, until);
    }
    Ok(curve)
}

fn from_state(
    dynamics: &mut Dynamics,
    state: &[f64],
    period: f64,
) -> Result<Vec<Arc<dyn Curve>>, Error> {
    let start = || [(0.0, state)].into_iter();
    let forward = match through(dynamics, start(), period) {
        Ok(forward) => forward,
        Err(error) => {
            let others = [0.5, 0.0]
                .into_iter()
                .filter_map(|share| both_ways(dynamics, state, period, share));
            let seeds: Vec<_> = others.map(|(curve, _)| Arc::new(curve) as _).collect();
            return if seeds.is_empty() {
                Err(error)
            } else {
                Ok(seeds)
            };
        }
    };
    let scales = scales::measure(dynamics, &forward)?;
    let gap = dynamics.distance(&forward.state(period), state, &scales);
    if gap < GOOD {
        return Ok(vec![Arc::new(forward)]);
    }
    let mut seeds = vec![(gap, forward)];
    for share in [0.5, 0.0] {
        if let Some((curve, [a, b])) = both_ways(dynamics, state, period, share) {
            seeds.push((dynamics.distance(&a, &b, &scales), curve));
        }
    }
    if dynamics.tick.is_none()
        && let Ok(longer) = through(dynamics, start(), (1.0 + PERIOD_SLACK) * period)
    {
        let window = Window::new(dynamics, longer, usize::MAX);
        let returns = window.returns(dynamics, 0, true, &scales, &scales, usize::MAX)?;
        let near = returns
            .iter()
            .filter(|found| found.lag > (1.0 - PERIOD_SLACK) * period);
        // A return at another time must close much better to outweigh the period that was given.
        let cost = |lag: f64, distance: f64| distance + (lag / period - 1.0).abs();
        if let Some(best) =
            near.min_by(|a, b| cost(a.lag, a.distance).total_cmp(&cost(b.lag, b.distance)))
        {
            seeds.push((
                cost(best.lag, best.distance),
                window.curve.stretch(0.0, best.lag, &[]),
            ));
        }
    }
    seeds.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(seeds
        .into_iter()
        .map(|(_, curve)| Arc::new(curve) as _)
        .collect())
}

/// A `share` of the period forward and the rest backward, with the two ends that should meet. Half
/// and half, errors near a saddle orbit grow only by the root of its multiplier; all backward, a
/// repelling orbit attracts.
fn both_ways(
    dynamics: &mut Dynamics,
    state: &[f64],
    period: f64,
    share: f64,
) -> Option<(Spliced, [Vec<f64>; 2])> {
    if dynamics.is_map() || !dynamics.model.resets().is_empty() {
        return None;
    }
    let (mut curve, mut meeting) = (Spliced::new(state.len()), state.to_vec());
    if share > 0.0 {
        curve = through(dynamics, [(0.0, state)].into_iter(), share * period).ok()?;
        meeting = curve.state(share * period);
    }
    // Backward, a dissipative flow runs away or crawls; the limit on steps ends that early.
    let span = dynamics.span(period, share * period);
    let back = follow(
        &mut dynamics.rough,
        state,
        span,
        3 * curve.times().len() + 3000,
    )
    .ok()
    .filter(|back| back.time() == span.1)?;
    // An implicit method damps the runaway instead, and follows a curve that is no trajectory.
    if back
        .statistics()
        .methods()
        .any(|(method, _)| method == Method::Radau)
    {
        return None;
    }
    let ends = [meeting, back.state().to_vec()];
    curve.push(trajectory(back).ok()?, period);
    Some((curve, ends))
}
