//! Which returns of a window are worth correcting.

use super::window::{Return, Window};
use crate::Error;
use crate::curve::Spliced;
use crate::dynamics::Dynamics;

/// A close return leaves a gap of no more than this.
const CLOSE: f64 = 0.1;
/// How many close returns of one window are tried at first.
const TRIES: usize = 12;

/// Loops, each with whether only a stable orbit will do.
pub(super) type Loops = Vec<(Spliced, bool)>;

pub(super) struct Finder<'a> {
    pub dynamics: &'a Dynamics,
    pub window: &'a Window,
    pub scales: &'a [f64],
    pub floors: &'a [f64],
    pub period: Option<f64>,
}

impl Finder<'_> {
    fn returns(&self, from: usize, forward: bool, reach: usize) -> Result<Vec<Return>, Error> {
        self.window.returns(
            self.dynamics,
            from,
            forward,
            self.scales,
            self.floors,
            reach,
        )
    }

    /// How far a return's length is from the period asked for, if that is near enough.
    fn misfit(&self, found: &Return) -> Option<f64> {
        let misfit = self
            .period
            .map_or(0.0, |period| (found.lag / period).ln().abs());
        (misfit
            < if self.dynamics.tick.is_some() {
                1e-9
            } else {
                0.2
            })
        .then_some(misfit)
    }

    fn loops<'r>(&self, returns: impl Iterator<Item = &'r Return>, wants_stable: bool) -> Loops {
        let curve = |found: &Return| {
            let lift = self.dynamics.lift(
                &crate::Curve::state(&self.window.curve, found.start),
                self.window.state(0),
            );
            self.window.curve.stretch(found.start, found.lag, &lift)
        };
        returns.map(|found| (curve(found), wants_stable)).collect()
    }

    /// Returns to the start that are too close to be chance. A conservative trajectory approaches no
    /// attractor, so there any close return is the best there is.
    pub fn through_start(&self) -> Result<Loops, Error> {
        let returns = self.returns(0, true, usize::MAX)?;
        let fitting = || returns.iter().filter(|found| self.misfit(found).is_some());
        let exact = fitting()
            .filter(|found| found.distance < f64::min(5e-3, 0.02 / (found.count as f64).powi(2)))
            .take(1);
        let conservative = !self.dynamics.model.conserved().is_empty();
        let close = fitting()
            .filter(|found| conservative && found.distance < 2.0 * CLOSE && found.count <= 32)
            .take(3);
        Ok(self.loops(exact.chain(close), false))
    }

    /// Ever longer loops at the end of the window, each closing much better than the one before.
    pub fn at_end(&self) -> Result<Loops, Error> {
        let (times, last) = (&self.window.times, self.window.last());
        // The longest step is where the flow is calmest; the last one was cut short.
        let length = |index: usize| times[index] - times[index - 1];
        let calmest = ((last / 2).max(1)..=last)
            .max_by(|&a, &b| length(a).total_cmp(&length(b)))
            .unwrap_or(last);
        let from = if self.dynamics.tick.is_some() {
            last
        } else {
            calmest
        };
        let mut returns = self.returns(from, false, usize::MAX)?;
        let mut record = 0.1;
        returns.retain(|found| {
            let admissible = self.dynamics.tick.is_none() || self.misfit(found).is_some();
            let better = admissible
                && found.distance < 0.3 * record
                && found.distance < (0.1 / (found.count as f64).powi(2)).max(1e-6);
            if better {
                record = if found.distance < 1e-6 {
                    0.0
                } else {
                    found.distance
                };
            }
            better
        });
        Ok(self.loops(returns.iter().take(4), true))
    }

    /// The closest return of each length, the shortest (or nearest to the period) first. A later `round`
    /// tries more, since the shortest may all be turns of a spiral about an equilibrium.
    pub fn anywhere(&self, round: usize) -> Result<Loops, Error> {
        let (times, last) = (&self.window.times, self.window.last());
        let (references, least_reach) = if self.dynamics.tick.is_some() {
            (4096, 64)
        } else {
            (256, 1024)
        };
        let mut close = Vec::new();
        let mut starts: Vec<usize> = (0..references)
            .map(|k| {
                times.partition_point(|&time| time < times[last] * k as f64 / references as f64)
            })
            .collect();
        starts.dedup();
        for from in starts {
            let to = self.period.map_or(0, |period| {
                times.partition_point(|&time| time <= times[from] + 1.3 * period)
            });
            let reach = if self.period.is_some() {
                to - from
            } else {
                least_reach.max(last / 256)
            };
            let returns = self
                .returns(from, true, reach)?
                .into_iter()
                .filter(|found| found.distance < CLOSE);
            close.extend(returns.filter_map(|found| Some((self.misfit(&found)?, found))));
        }
        close.sort_by(|a, b| a.1.distance.total_cmp(&b.1.distance));
        // Several loops of one length are kept only if all have the same.
        let alike = if self.period.is_some() && self.dynamics.tick.is_some() {
            TRIES
        } else {
            1
        };
        let mut chosen: Vec<(f64, Return)> = Vec::new();
        for (misfit, found) in close {
            let same = chosen
                .iter()
                .filter(|other| (other.1.lag / found.lag - 1.0).abs() < 0.02);
            if same.count() < alike {
                chosen.push((misfit, found));
            }
        }
        chosen.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.lag.total_cmp(&b.1.lag)));
        Ok(self.loops(
            chosen
                .iter()
                .map(|entry| &entry.1)
                .take(TRIES * round.clamp(1, 4)),
            false,
        ))
    }
}
