//! Passes that choose the number of particles.

use super::{MOST_PARTICLES, Particles};
use crate::Error;
use crate::filters::kernels::{pick, within};
use crate::filters::{Adaptation, Filter, Stage, Step, roots};

impl Particles {
    /// Has each [`pass`](Filter::pass) double the particles for as long as the test doubts them, and then return to
    /// their present number. The new ones come from the last posterior, and only they cross the pass's first motion,
    /// on the same collocation points. If the filter has moved since that posterior, they come from its kernels.
    pub fn adaptive(mut self, adaptation: Adaptation) -> Result<Self, Error> {
        let count = self.components();
        adaptation.check()?;
        Error::unless(self.bandwidth.is_some(), || {
            "only the kernel filter adapts its number of particles".into()
        })?;
        Error::unless((count..=MOST_PARTICLES).contains(&adaptation.most), || {
            format!(
                "the most particles must be from {count} to {MOST_PARTICLES}, not {}",
                adaptation.most
            )
        })?;
        if self.random.streams_used == 1 {
            self.reserve = self.samples(&self.prior.clone(), adaptation.most - count);
        }
        self.adaptation = Some(adaptation);
        Ok(self)
    }

    /// So many more draws from the present density: the reserve, and then kernels that are drawn together to keep the covariance.
    fn more(&mut self, count: usize) -> Result<Vec<f64>, Error> {
        let n = self.variables();
        let mut points = Vec::from_iter(self.reserve.drain(..self.reserve.len().min(count * n)));
        if points.len() < count * n {
            let centres = self.coordinates.enter_samples(&self.points, n)?.0;
            let (whole, bandwidth) = (
                roots::moments(&centres, n)?,
                self.bandwidth().unwrap_or(0.0).min(1.0),
            );
            let (mut random, mut standard) = (self.stream(), vec![0.0; n]);
            points.extend(within(
                &self.coordinates,
                (count - points.len() / n, n),
                |point| {
                    let centre = &centres[pick(&mut random, centres.len() / n) * n..];
                    for ((x, centre), mean) in point.iter_mut().zip(centre).zip(whole.mean()) {
                        *x = mean + (1.0 - bandwidth).sqrt() * (centre - mean);
                    }
                    standard.fill_with(|| bandwidth.sqrt() * random.normal());
                    roots::displace(point, whole.lower(), &standard);
                },
            )?);
        }
        Ok(points)
    }

    /// Takes the steps, whose first motion is behind it, and ranks each reading.
    fn attempt(
        &mut self,
        steps: &[Step],
        adaptation: &Adaptation,
    ) -> Result<(Vec<Stage>, bool), Error> {
        let (particles, mut stages, mut ranks) = (self.components(), Vec::new(), Vec::new());
        for (index, step) in steps.iter().enumerate() {
            if let Some(motion) = step.motion.as_ref().filter(|_| index > 0) {
                self.predict(motion)?;
            }
            let kernels = self.compared(&step.measurement)?;
            ranks.push(kernels.ranks(adaptation.draws, &mut self.stream()));
            let total = if index + 1 == steps.len() {
                adaptation.most
            } else {
                particles
            };
            let innovation = self.resample(&kernels, &step.measurement, total)?;
            stages.push(Stage {
                innovation,
                estimate: self.estimate()?,
                particles,
            });
        }
        Ok((stages, adaptation.doubts_any(&ranks)))
    }

    /// The filter after an adaptive pass of one step or more.
    pub(super) fn adapted(
        mut self,
        steps: &[Step],
        adaptation: &Adaptation,
    ) -> Result<(Self, Vec<Stage>), Error> {
        let (mut arrived, mut leaving, mut collocation) = (Vec::new(), self.points.clone(), None);
        loop {
            arrived.extend(match &steps[0].motion {
                Some(motion) => self.moved(leaving, motion, &mut collocation)?,
                None => leaving,
            });
            let mut trial = self.clone();
            trial.settle(arrived.clone());
            let (count, (mut stages, is_doubted)) =
                (trial.components(), trial.attempt(steps, adaptation)?);
            if !is_doubted || count == adaptation.most {
                trial
                    .reserve
                    .splice(..0, trial.points.split_off(self.points.len()));
                stages[steps.len() - 1].estimate = trial.estimate()?;
                return Ok((trial, stages));
            }
            self.random = trial.random;
            leaving = self.more(count.min(adaptation.most - count))?;
        }
    }
}
