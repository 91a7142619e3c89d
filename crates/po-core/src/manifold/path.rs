//! One trajectory of a tube, step by step.

use epicycle_ode::Direction;

use super::preimage::preimage;
use super::{Fate, Strand, Tube};
use crate::Error;

impl Tube<'_> {
    /// Iterates a map either way, as far as `end` or the first iterate beyond a section.
    pub(super) fn iterate(
        &self,
        strand: &mut Strand,
        end: f64,
        mut visit: impl FnMut(f64, &[f64]),
    ) -> Result<(), Error> {
        let (orbit, sense) = (&self.manifold.orbit, self.sense());
        let model = orbit.model();
        let surfaces = self
            .sections
            .iter()
            .map(|(surface, _)| model.expression(surface));
        let surfaces = surfaces.collect::<Result<Vec<_>, _>>()?;
        while strand.time != end && strand.fate == Fate::Time {
            let time = strand.time + sense;
            let next = if self.manifold.is_unstable {
                Some(model.evaluate(strand.time, &strand.state)?)
                    .filter(|next| next.iter().all(|x| x.is_finite()))
            } else {
                preimage(
                    model,
                    time,
                    orbit.state_at(strand.phase + time - strand.start_time),
                    &strand.state,
                )
            };
            let Some(next) = next else {
                let what = if self.manifold.is_unstable {
                    "image"
                } else {
                    "preimage"
                };
                strand.fate = Fate::Failed(format!("no finite {what} was found"));
                break;
            };
            for (index, (surface, (_, direction))) in
                surfaces.iter().zip(&self.sections).enumerate().rev()
            {
                let (before, after) = (
                    surface.value(strand.time, &strand.state)?,
                    surface.value(time, &next)?,
                );
                let rising = (after - before) * sense > 0.0;
                let counts =
                    *direction == Direction::Either || (*direction == Direction::Rising) == rising;
                if before != 0.0 && before * after <= 0.0 && counts {
                    strand.fate = Fate::Section(index);
                }
            }
            visit(time, &next);
            (strand.time, strand.state) = (time, next);
        }
        Ok(())
    }

    /// Times and states along one of the trajectories, close enough together to be drawn. Those of a
    /// forced flow are a forcing period apart, which shows the manifold of the stroboscopic map.
    pub fn path(&self, strand: &Strand) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        const PER_STEP: usize = 6;
        const MOST_DRAWN: usize = 5000;
        let mut path = vec![(strand.start_time, strand.start.clone())];
        if self.manifold.dynamics.is_map() {
            let mut again = Strand {
                time: strand.start_time,
                state: strand.start.clone(),
                fate: Fate::Time,
                ..strand.clone()
            };
            Error::unless(
                (strand.time - strand.start_time) * self.sense() >= 0.0,
                || "the trajectory is of another manifold".into(),
            )?;
            self.iterate(&mut again, strand.time, |time, state| {
                path.push((time, state.to_vec()))
            })?;
            return Ok(path);
        }
        let mut integrator = self.manifold.dynamics.dense.clone();
        if let Some(tick) = self.manifold.dynamics.tick {
            let first = self.manifold.orbit.model().initial_time();
            let times = (0..MOST_DRAWN).map(|k| first + self.sense() * tick * k as f64);
            let times: Vec<f64> = times
                .take_while(|time| (strand.time - time) * self.sense() >= 0.0)
                .collect();
            let outcome = integrator.sample(&strand.start, strand.start_time, &times);
            let samples = outcome
                .as_ref()
                .map_or_else(epicycle_ode::Error::partial, Some)
                .map_or(&[][..], |last| last.samples());
            return Ok(samples
                .iter()
                .map(|point| (point.time(), point.state().to_vec()))
                .collect());
        }
        let mut run = integrator.start(&strand.start, strand.start_time, strand.time)?;
        // A trajectory that failed is drawn as far as it gets.
        while path.len() < MOST_DRAWN * PER_STEP && run.step().unwrap_or(false) {
            let (from, to) = (run.previous_time(), run.time());
            for k in 1..PER_STEP {
                let time = from + (to - from) * k as f64 / PER_STEP as f64;
                path.push((time, run.point_at(time)?.state().to_vec()));
            }
            path.push((to, run.state().to_vec()));
        }
        Ok(path)
    }
}
