//! Comets are checked, given to a method, and sorted so that those in one pack end together.

use std::f64::consts::TAU;

use astro_core::vector::{cross, dot, split};
use epicycle_kernel::Number;

use super::lanes::{ONE, Pack, WIDTH, ZERO, vectorised};
use super::legs::{Comet, MOST_STEPS, WHOLE, Watch, gather};
use super::{Arrival, Method, Propagator, Span};
use crate::Error;

/// The orbits after which the combined method sees whether LPV2 can take over from LARKS.
const ORBITS_BETWEEN_LOOKS: f64 = 8.0;

pub fn check_state(state: &[f64; 6]) -> Result<(), Error> {
    Error::check_finite("the state", state)?;
    let (position, velocity) = split(state);
    let distance = dot(&position, &position);
    Error::unless(distance > 0.0, || {
        "the comet is at the centre of the Sun".into()
    })?;
    Error::unless(distance.max(dot(&velocity, &velocity)) < 1e60, || {
        "the state is too large to be in au and au a year".into()
    })
}

/// What decides a comet's method and its cost. The period of an unbound orbit is not finite.
struct Orbit {
    axis: f64,
    period: f64,
    /// 1 - e².
    roundness: f64,
    least_roundness: f64,
    larks_steps: f64,
}

impl Propagator {
    /// The least 1 - e² at which the combined method averages. It exceeds 1 for a wide orbit.
    #[inline(always)]
    pub(super) fn least_roundness(&self, axis: Pack) -> Pack {
        let limit = self.settings.margin * self.settings.tide.circular_limit();
        let gap = ((axis.abs() * (1.0 / limit)).ln() * (1.0 / super::Tide::LIMIT_EXPONENT)).exp();
        gap.map(|gap| if gap < 1.0 { gap * (2.0 - gap) } else { 2.0 })
    }

    fn orbits(&self, comets: &[Comet], members: &[usize]) -> [Orbit; WIDTH] {
        let tide = &self.settings.tide;
        let (position, velocity) = split(&gather(comets, members).0);
        let [axis, period, roundness, steps] = vectorised!({
            let inverse = Pack::splat(2.0) / dot(&position, &position).sqrt()
                - dot(&velocity, &velocity) * (1.0 / tide.gm);
            let (axis, momentum) = (ONE / inverse, cross(&position, &velocity));
            [
                axis,
                axis * (axis * (TAU * TAU / tide.gm)).sqrt(),
                dot(&momentum, &momentum) * inverse * (1.0 / tide.gm),
                self.pace.steps(tide, axis.abs()),
            ]
        });
        let least = match self.settings.method {
            Method::Combined => self.least_roundness(axis),
            _ => ZERO,
        };
        std::array::from_fn(|lane| Orbit {
            axis: axis[lane],
            period: period[lane],
            roundness: roundness[lane],
            least_roundness: least[lane],
            larks_steps: steps[lane],
        })
    }

    /// The time at which a comet ends, if the method can take it there.
    fn admit(&self, state: &[f64; 6], orbit: &Orbit, span: Span) -> Result<f64, Error> {
        check_state(state)?;
        let (Span::Years(length) | Span::Periods(length)) = span;
        Error::check_finite("the time", &[length])?;
        let (bound, radius) = (orbit.period.is_finite(), self.settings.tide.radius());
        if self.settings.method == Method::Lpv2 {
            Error::unless(bound, || {
                "the orbit is unbound, and lpv2 averages over an ellipse; use larks".into()
            })?;
            Error::unless(orbit.roundness > 1e-24, || {
                "the orbit is radial, and lpv2 needs an orbital plane; use larks".into()
            })?;
            Error::unless(orbit.axis < radius, || {
                format!(
                    "a is {:.0} au, and beyond {radius:.0} au the tide outweighs the Sun, \
                     so that lpv2 cannot average it; use larks",
                    orbit.axis
                )
            })?;
        }
        if let Span::Years(years) = span {
            return Ok(years);
        }
        Error::unless(bound, || {
            "the orbit is unbound and has no period; give the time in years".into()
        })?;
        Ok(length * orbit.period)
    }

    /// Sets the end of a comet's next leg. Returns whether it is averaged, and about its steps.
    fn plan(&self, comet: &mut Comet, orbit: &Orbit) -> Result<(bool, f64), Error> {
        let left = comet.end - comet.arrival.time;
        let orbits = left.abs() / orbit.period;
        comet.stop = comet.end;
        let averaged = match self.settings.method {
            Method::Larks => false,
            Method::Lpv2 => true,
            Method::Combined => orbit.roundness > orbit.least_roundness && orbits >= WHOLE,
        };
        let (tide, method) = (&self.settings.tide, self.settings.method);
        let steps = match (averaged, method) {
            (true, Method::Lpv2) => orbits * self.settings.steps_per_orbit.unwrap_or(1.0),
            (true, _) => orbits,
            _ if orbit.axis > 0.0 && orbit.axis < tide.radius() => orbits * orbit.larks_steps,
            _ => left.abs() * (tide.gm / tide.radius().powi(3)).sqrt() * orbit.larks_steps,
        };
        Error::unless(steps <= MOST_STEPS, || {
            format!(
                "this orbit would take about {steps:.0e} steps, and the most is {MOST_STEPS:e}; \
                 shorten the time, or use lpv2 with fewer steps to an orbit, which may be below 1"
            )
        })?;
        let may_return = !averaged && method == Method::Combined && orbit.least_roundness < 1.0;
        if may_return && orbits > ORBITS_BETWEEN_LOOKS + 1.0 {
            comet.stop = comet.arrival.time + (ORBITS_BETWEEN_LOOKS * orbit.period).copysign(left);
            return Ok((false, ORBITS_BETWEEN_LOOKS * orbit.larks_steps));
        }
        Ok((averaged, steps))
    }

    /// Propagates comets on this thread. `watch` sees the first.
    pub(super) fn chunk(
        &self,
        states: &[[f64; 6]],
        span: Span,
        mut watch: Watch,
    ) -> Vec<Result<Arrival, Error>> {
        let mut comets: Vec<Comet> = states.iter().map(Comet::new).collect();
        let mut pending: Vec<usize> = (0..states.len()).collect();
        // For LARKS and for LPV2: the steps in the high bits, and the comet in the low ones.
        let mut queues = [Vec::<u64>::new(), Vec::new()];
        let mut first = true;
        while !pending.is_empty() {
            for members in pending.chunks(WIDTH) {
                for (&index, orbit) in members.iter().zip(&self.orbits(&comets, members)) {
                    let comet = &mut comets[index];
                    let end = if first {
                        self.admit(&states[index], orbit, span)
                    } else {
                        Ok(comet.end)
                    };
                    match end.and_then(|end| {
                        comet.end = end;
                        self.plan(comet, orbit)
                    }) {
                        Ok(_) if comet.end == 0.0 => {}
                        Ok((averaged, steps)) => queues[usize::from(averaged)]
                            .push(u64::from(steps as u32) << 32 | index as u64),
                        Err(error) => comet.failure = Some(Box::new(error)),
                    }
                }
            }
            first = false;
            pending.clear();
            for (averaged, queue) in [false, true].into_iter().zip(&mut queues) {
                queue.sort_unstable();
                let start = pending.len();
                pending.extend(queue.drain(..).map(|key| key as u32 as usize));
                for members in pending[start..].chunks(WIDTH) {
                    if averaged {
                        self.averaged_leg(&mut comets, members, &mut watch);
                    } else {
                        self.exact_leg(&mut comets, members, &mut watch);
                    }
                }
            }
            pending.retain(|&index| !comets[index].arrived && comets[index].failure.is_none());
        }
        let outcome = |comet: Comet| comet.failure.map_or(Ok(comet.arrival), |error| Err(*error));
        comets.into_iter().map(outcome).collect()
    }
}
