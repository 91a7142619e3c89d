//! Continuation of a configuration: from the uniform rotation, and along a parameter.

use super::chain::{Mode, Setback};
use super::newton::Newton;

/// The first and the longest step of the strength, and the one below which descent takes over.
const FIRST_STEP: f64 = 1.0 / 32.0;
const LONGEST_STEP: f64 = 1.0 / 8.0;
const SHORTEST_STEP: f64 = 1.0 / 256.0;

/// The last two solutions along a path, for a secant predictor.
#[derive(Clone, Debug)]
pub struct Path {
    pub at: f64,
    pub points: Vec<f64>,
    before: Option<f64>,
    earlier: Vec<f64>,
    pub trial: Vec<f64>,
}

impl Path {
    pub fn new(at: f64, points: Vec<f64>) -> Self {
        Self {
            at,
            before: None,
            earlier: points.clone(),
            trial: points.clone(),
            points,
        }
    }

    /// Writes the prediction at `to` as the trial.
    pub fn predict(&mut self, to: f64) {
        let ratio = self
            .before
            .map_or(0.0, |before| (to - self.at) / (self.at - before));
        for ((trial, now), earlier) in self.trial.iter_mut().zip(&self.points).zip(&self.earlier) {
            *trial = now + ratio * (now - earlier);
        }
    }

    /// Makes the trial the solution at `to`. Unless the way there was `smooth`, it predicts nothing.
    pub fn accept(&mut self, to: f64, smooth: bool) {
        std::mem::swap(&mut self.earlier, &mut self.points);
        std::mem::swap(&mut self.points, &mut self.trial);
        (self.before, self.at) = (smooth.then_some(self.at), to);
    }
}

impl Newton {
    /// A minimum of the action among the configurations that `mode` allows, from the uniform rotation.
    pub fn minimise(&mut self, mut x: Vec<f64>, mode: Mode) -> Result<Vec<f64>, Setback> {
        if mode != Mode::Free {
            return self.strengthen(x, mode);
        }
        // A symmetric start might be a saddle, which descent would never leave.
        let (n, sites) = (self.chain.freedom, self.chain.sites as f64);
        for (at, q) in x.iter_mut().enumerate() {
            *q += self.chain.lengths[at % n] * 0.0618 / (sites * (1.0 + (at % n) as f64).sqrt());
        }
        x = self.strengthen(x, Mode::Pinned)?;
        self.release(&mut x)?;
        Ok(x)
    }

    /// Carries the uniform rotation `start` from free motion to the full generating function.
    ///
    /// Among the configurations that `mode` allows it begins as a minimum, and stays one. Where that
    /// minimum vanishes or moves too fast to follow, as when a torus breaks up, descent finds the next.
    fn strengthen(&mut self, start: Vec<f64>, mode: Mode) -> Result<Vec<f64>, Setback> {
        if self.chain.moving(mode).is_empty() {
            return Ok(start);
        }
        let (mut path, mut step, mut shortest) = (Path::new(0.0, start), FIRST_STEP, SHORTEST_STEP);
        while path.at < 1.0 {
            let to = (path.at + step).min(1.0);
            self.chain.strength = to;
            path.predict(to);
            self.chain.mirror(&mut path.trial, mode);
            let before = self.iterations;
            if self.correct(&mut path.trial, mode).is_ok() && self.factors.index() == 0 {
                path.accept(to, true);
                if self.iterations - before <= 4 {
                    step = LONGEST_STEP.min(2.0 * step);
                }
            } else if step > shortest {
                step /= 2.0;
            } else {
                path.trial.copy_from_slice(&path.points);
                self.descend(&mut path.trial, mode)?;
                path.accept(to, false);
                shortest = LONGEST_STEP.min(2.0 * shortest);
                step = shortest;
            }
        }
        Ok(path.points)
    }
}
