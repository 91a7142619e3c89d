//! A pack of comets under one method, each to its own time. Those that have arrived take steps of
//! no length until the last one has.

use std::f64::consts::TAU;

use astro_core::vector::{dot, split};
use epicycle_kernel::Number;

use super::chaos::Growth;
use super::ks::Phase;
use super::lanes::{ONE, Pack, WIDTH, ZERO, above, dot4, lane, largest, least, most, vectorised};
use super::larks::Regularised;
use super::vectorial::Ellipse;
use super::{Arrival, Method, Propagator, lpv2};
use crate::Error;

/// More steps than this are taken to be a mistake.
pub const MOST_STEPS: f64 = 1e9;
/// So much of a step counts as the whole of it.
pub const WHOLE: f64 = 1.0 - 1e-9;

pub type Watch<'a> = Option<&'a mut dyn FnMut(f64, [f64; 6])>;

/// A comet on its way.
pub struct Comet {
    pub arrival: Arrival,
    pub end: f64,
    /// Where the present leg stops at the latest.
    pub stop: f64,
    pub arrived: bool,
    pub failure: Option<Box<Error>>,
}

impl Comet {
    pub fn new(&state: &[f64; 6]) -> Self {
        Self {
            arrival: Arrival {
                time: 0.0,
                state,
                larks_steps: 0,
                lpv2_steps: 0,
                chaos: None,
            },
            end: 0.0,
            stop: 0.0,
            arrived: false,
            failure: None,
        }
    }

    #[inline(always)]
    fn reach(&mut self, time: f64, state: [f64; 6], growth: &Growth, lane: usize) {
        if !(state.iter().sum::<f64>() + time).is_finite() {
            self.failure = Some(Box::new(Error::Failed(
                "the motion ceased to be finite; use larks with more steps to an orbit, or a shorter time"
                    .into(),
            )));
        }
        (self.arrival.time, self.arrival.state) = (time, state);
        self.arrival.chaos = growth.chaos(lane, time);
    }
}

/// The states, times and stops of `members`. The last one fills the spare lanes.
#[inline(always)]
pub fn gather(comets: &[Comet], members: &[usize]) -> ([Pack; 6], Pack, Pack) {
    let (mut state, mut time, mut stop) = ([ZERO; 6], ZERO, ZERO);
    for lane in 0..WIDTH {
        let comet = &comets[members[lane.min(members.len() - 1)]];
        for (pack, value) in state.iter_mut().zip(comet.arrival.state) {
            pack[lane] = value;
        }
        (time[lane], stop[lane]) = (comet.arrival.time, comet.stop);
    }
    (state, time, stop)
}

/// Chooses the steps of LARKS. The last ones are those of Halley's method for the stop.
struct Approach {
    stop: Pack,
    tolerance: Pack,
    /// Steps are at most this over the distance, so that those of an escaping comet do not outgrow
    /// the tide's own time scale.
    sweep: Pack,
    longest: Pack,
    step: Pack,
    /// 1 until a lane has arrived, and then 0.
    active: Pack,
    steps: Pack,
}

impl Approach {
    #[inline(always)]
    fn choose(&mut self, phase: &Phase) {
        let left = self.stop - phase.time;
        let active = above(left.abs(), self.tolerance);
        // Each overshoot narrows the steps, so that they cannot swing about the stop.
        let longest = above(ZERO, left * self.step).select(self.step.abs() * 0.75, self.longest);
        let inverse = ONE / dot4(&phase.u, &phase.u);
        let newton = left * inverse * 0.25;
        let bend = newton * inverse * dot4(&phase.u, &phase.momenta) + 1.0;
        let halley = newton / most(least(bend, Pack::splat(2.0)), Pack::splat(0.5));
        let limit = least(longest, self.sweep * inverse);
        let step = active.select(most(least(halley, limit), -limit), ZERO);
        (self.steps, self.active, self.longest, self.step) =
            (self.steps + active, active, longest, step);
    }
}

impl Propagator {
    /// LARKS.
    pub(super) fn exact_leg(&self, comets: &mut [Comet], members: &[usize], watch: &mut Watch) {
        let (settings, tide) = (&self.settings, &self.settings.tide);
        let (state, start, stop) = gather(comets, members);
        let mut pack = vectorised!(Regularised::new(tide, start, &state, self.pace));
        let mut growth = Growth::default();
        if settings.chaos {
            pack.start_tangent();
            pack.normalise(tide.gm);
        }
        let tolerance = match settings.stop_tolerance {
            Some(years) => most(Pack::splat(years), stop.abs() * (2.0 * f64::EPSILON)),
            None => stop.abs() * 1e-13,
        };
        let mut approach = Approach {
            stop,
            tolerance: least(tolerance, (stop - start).abs() * 0.5),
            sweep: pack.step * (1.5 * tide.radius()),
            longest: pack.step,
            step: ZERO,
            active: ONE,
            steps: ZERO,
        };
        for count in 0..2 * MOST_STEPS as u64 {
            vectorised!(approach.choose(&pack.phase));
            if let Some(watch) = watch {
                let time = pack.phase.time[0];
                let is_short = (stop[0] - time) * (stop[0] - start[0]) > 0.0;
                if count > 0 && (is_short || approach.active[0] == 0.0) {
                    watch(time, lane(&pack.phase.state(), 0));
                }
            }
            if approach.active == ZERO {
                break;
            }
            pack.advance(tide, &settings.composition, &approach.step);
            if settings.chaos {
                vectorised!(growth.record(approach.active, pack.normalise(tide.gm)));
            }
        }
        let state = vectorised!(pack.phase.state());
        for (place, &index) in members.iter().enumerate() {
            let (comet, time) = (&mut comets[index], pack.phase.time[place]);
            comet.reach(time, lane(&state, place), &growth, place);
            comet.arrival.larks_steps += approach.steps[place] as u64;
            comet.arrived = comet.stop == comet.end;
            if approach.active[place] != 0.0 {
                comet.failure = Some(Box::new(Error::Failed(format!(
                    "{:e} steps reached only the year {time:e}; shorten the time",
                    approach.steps[place]
                ))));
            }
        }
    }

    /// LPV2. In the combined method it takes whole orbits only, and only while it may.
    pub(super) fn averaged_leg(&self, comets: &mut [Comet], members: &[usize], watch: &mut Watch) {
        let (settings, tide) = (&self.settings, &self.settings.tide);
        let combined = settings.method == Method::Combined;
        let (state, start, stop) = gather(comets, members);
        let mut ellipse = vectorised!(Ellipse::of(tide, start, &state));
        let (motion, mut growth) = (ellipse.motion, Growth::default());
        let mut tangent =
            (settings.chaos).then(|| lpv2::first_tangent(tide, motion, &ellipse.elements));
        let divisions = settings.steps_per_orbit.filter(|_| !combined);
        let length = Pack::splat(TAU / divisions.unwrap_or(1.0)) / motion;
        let step = length.zip(stop - start, f64::copysign);
        let (mut time, mut steps, mut active) = (start, ZERO, ONE);
        let mut least_roundness = None;
        loop {
            let next = active.select(
                above(length * (2.0 - WHOLE), (stop - time).abs())
                    .select(stop, start + step * (steps + 1.0)),
                time,
            );
            let (years, elements) = (next - time, &mut ellipse.elements);
            lpv2::advance(
                tide,
                &self.fractions,
                motion,
                years,
                elements,
                tangent.as_mut(),
            );
            (time, steps) = (next, steps + active);
            if let Some(tangent) = &mut tangent {
                growth.record(active, lpv2::normalise(tangent));
            }
            if let Some(watch) = watch {
                watch(time[0], lane(&place_at(&ellipse, tide, &time), 0));
            }
            let shortest = if combined { length * WHOLE } else { ZERO };
            active = active * above((stop - time).abs(), shortest);
            if combined && largest(active) != 0.0 {
                let least =
                    *least_roundness.get_or_insert_with(|| self.least_roundness(ellipse.axis));
                let (h, _) = split(&ellipse.elements);
                active = active * above(dot(&h, &h), least);
            }
            if largest(active) == 0.0 {
                break;
            }
        }
        let state = place_at(&ellipse, tide, &time);
        for (place, &index) in members.iter().enumerate() {
            let comet = &mut comets[index];
            comet.reach(time[place], lane(&state, place), &growth, place);
            comet.arrival.lpv2_steps += steps[place] as u64;
            comet.arrived = time[place] == comet.end;
        }
    }
}

fn place_at(ellipse: &Ellipse, tide: &super::Tide, time: &Pack) -> [Pack; 6] {
    vectorised!(ellipse.state(tide, *time))
}
