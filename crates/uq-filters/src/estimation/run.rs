//! A filter taken through a record of readings.

use super::reading::check_order;
use super::system::noise;
use super::{Cheap, GATE, Interrupt, Reading, System};
use crate::filters::{Filter, Motion, Stage, Step};
use crate::{Error, Gaussian};

/// Divergence is judged on so many of the last readings.
const RECENT: usize = 12;
/// Their innovations may typically be this many standard deviations in each number.
const TOLERATED: f64 = 3.0;
/// So many rejections at the end are no outliers.
const STREAK: usize = 4;
/// Snapshots resolve at least this part of the smallest standard deviation, or a narrow cloud would be flattened.
const RESOLUTION: f64 = 0.01;
/// A longer pass is taken in parts.
const LONGEST_PASS: usize = 200;

/// How a filter is given its readings.
#[derive(Clone, Copy)]
#[must_use]
pub struct Run<'a> {
    system: &'a dyn System,
    gate: f64,
    pass_gap: Option<f64>,
    cheap: Option<Cheap>,
    interrupt: Interrupt<'a>,
}

/// What a filter made of the readings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Filtered {
    /// One for each reading, up to any failure.
    pub stages: Vec<Stage>,
    /// Why it went no further.
    pub failure: Option<Error>,
    /// The predictions up to each stage.
    moves: Vec<usize>,
}

impl<'a> Run<'a> {
    /// One reading at a time, with the default [`GATE`].
    pub fn new(system: &'a dyn System) -> Self {
        Self {
            system,
            gate: GATE,
            pass_gap: None,
            cheap: None,
            interrupt: &|| false,
        }
    }

    /// Rejects readings beyond this distance. It may be infinite.
    pub fn gate(mut self, distance: f64) -> Self {
        self.gate = distance;
        self
    }

    /// Hands over the readings as [passes](Filter::pass), each of which ends at a longer gap than this.
    pub fn pass_gap(mut self, gap: f64) -> Self {
        self.pass_gap = Some(gap);
        self
    }

    /// Offers the filter the system's cheaper flow, if it has one.
    pub fn cheap(mut self, wanted: Cheap) -> Self {
        self.cheap = Some(wanted);
        self
    }

    /// Asks before each pass whether to stop.
    pub fn interrupt(mut self, interrupt: &'a (dyn Fn() -> bool + Sync)) -> Self {
        self.interrupt = interrupt;
        self
    }

    /// Takes `filter`, whose density is at the time `from`, through readings in order of time.
    pub fn through(
        &self,
        filter: &mut dyn Filter,
        mut from: f64,
        readings: &[Reading],
    ) -> Result<Filtered, Error> {
        check_order(readings)?;
        let mut filtered = Filtered {
            stages: Vec::new(),
            failure: None,
            moves: Vec::new(),
        };
        let passes =
            readings.chunk_by(|a, b| self.pass_gap.is_some_and(|gap| b.time - a.time <= gap));
        let mut moves = 0;
        for pass in passes.flat_map(|pass| pass.chunks(LONGEST_PASS)) {
            match self.pass(filter, from, pass) {
                Ok(stages) => filtered.stages.extend(stages),
                Err(error @ Error::Input(_)) if filtered.stages.is_empty() => return Err(error),
                Err(error) => {
                    filtered.failure = Some(error);
                    break;
                }
            }
            for reading in pass {
                moves += usize::from(std::mem::replace(&mut from, reading.time) != reading.time);
                filtered.moves.push(moves);
            }
        }
        Ok(filtered)
    }

    fn pass(
        &self,
        filter: &mut dyn Filter,
        mut from: f64,
        readings: &[Reading],
    ) -> Result<Vec<Stage>, Error> {
        if (self.interrupt)() {
            return Err(Error::Failed("it was interrupted".into()));
        }
        let (mut nominal, mut finest) = (Vec::new(), f64::INFINITY);
        if self.cheap.is_some() || !self.system.diffusion().is_empty() {
            let estimate = filter.estimate()?;
            let sigmas = estimate.covariance().into_diag().into_iter().map(f64::sqrt);
            finest = RESOLUTION
                * sigmas
                    .filter(|&sigma| sigma > 0.0)
                    .fold(f64::INFINITY, f64::min);
            nominal = estimate.mean().to_vec();
        }
        let mut legs = Vec::new();
        for reading in readings {
            let span = [std::mem::replace(&mut from, reading.time), reading.time];
            legs.push(match span[0] == span[1] {
                true => None,
                false => Some((
                    self.system.flow(span),
                    self.cheap
                        .and_then(|wanted| self.system.cheap(span, wanted)),
                    noise(self.system, span, &mut nominal)?,
                )),
            });
        }
        let mut steps = Vec::new();
        for (leg, reading) in legs.iter().zip(readings) {
            let motion = leg.as_ref().map(|(flow, cheap, noise)| {
                let motion = noise
                    .iter()
                    .cloned()
                    .fold(Motion::new(&**flow), Motion::noise);
                let motion = self
                    .system
                    .disturbance()
                    .into_iter()
                    .fold(motion, Motion::disturbance);
                cheap.iter().fold(motion, |motion, (map, tolerance)| {
                    motion.cheap(&**map, tolerance.min(finest))
                })
            });
            steps.push(Step::new(motion, reading.measurement(self.gate)?));
        }
        filter.pass(&steps)
    }
}

impl Filtered {
    /// If the last readings are too far from their predictions for the covariance to be true, the first of the
    /// stretch that went wrong. That is so if the last four were rejected, or if most of the last twelve were more than
    /// three standard deviations off in each number. Bad readings that the filter recovers from are no divergence.
    pub fn divergence(&self) -> Option<usize> {
        let is_far = |stage: &Stage| {
            let innovation = &stage.innovation;
            !innovation.is_accepted
                || innovation.distance
                    > TOLERATED * (innovation.residual.mean().len() as f64).sqrt()
        };
        let far = |stages: &[Stage]| stages.iter().filter(|stage| is_far(stage)).count();
        let is_lost = |end: usize| {
            2 * far(&self.stages[end.saturating_sub(RECENT)..end]) > end.clamp(STREAK, RECENT)
        };
        let count = self.stages.len();
        let streak = self
            .stages
            .iter()
            .rev()
            .take_while(|stage| !stage.innovation.is_accepted)
            .count();
        if !is_lost(count) {
            return (streak >= STREAK.min(count.max(1))).then(|| count - streak);
        }
        let sound = (0..count).rfind(|&end| !is_lost(end)).unwrap_or(0);
        (sound.saturating_sub(RECENT / 2)..count).find(|&index| is_far(&self.stages[index]))
    }

    /// The estimate at each stage in the light of all, from the filter that made them and kept its history.
    pub fn smoothed(&self, filter: &dyn Filter) -> Result<Vec<Gaussian>, Error> {
        let (states, total) = (filter.smoothed()?, self.moves.last().copied().unwrap_or(0));
        Error::unless(states.len() > total, || {
            "the filter has not kept the history of this run".into()
        })?;
        Ok(self
            .moves
            .iter()
            .map(|moves| states[states.len() - 1 - (total - moves)].clone())
            .collect())
    }
}
