//! A whole orbit, from its two legs and their mirror images.

use epicycle_ode::{Integrator, Trajectory};
use po_core::Curve;
use po_core::continuation::Fault;

use super::chart::Mirror;
use super::legs::Flow;
use super::shooter::Shooter;
use super::system::System;
use super::trace::Station;

#[derive(Debug)]
pub struct Mirrored {
    /// Each leg, with the barycentric x of its origin.
    legs: [(Trajectory, f64); 2],
    arc: f64,
    /// Each mirror with the time at which the orbit meets it, the later first.
    folds: Vec<(f64, Mirror)>,
    times: Vec<f64>,
}

impl Mirrored {
    pub fn new(system: &System, dense: &mut Integrator, station: &Station) -> Result<Self, Fault> {
        let (pose, shape, shares) = (
            &station.pose,
            station.chart.shape,
            Shooter::shares(&station.chart),
        );
        let mut leg = |end: usize| {
            let solution = Flow::solve(system, dense, &pose.ends[end], shares[end] * pose.period)?;
            let trajectory = solution
                .into_trajectory()
                .ok_or_else(|| Fault::new("the trajectory was not kept"))?;
            Ok::<_, Fault>((trajectory, system.position(pose.ends[end].origin)))
        };
        let (legs, arc) = ([leg(0)?, leg(1)?], shape.arc() * pose.period);
        let mut folds = shape.mirrors().map_or(Vec::new(), |[start, end]| {
            vec![(2.0 * arc, start), (arc, end)]
        });
        folds.retain(|fold| fold.0 < pose.period);
        let backward = legs[1]
            .0
            .times()
            .iter()
            .rev()
            .skip(1)
            .map(|time| arc + time);
        let mut times: Vec<f64> = legs[0].0.times().iter().copied().chain(backward).collect();
        for (fold, _) in folds.iter().rev() {
            times.extend(Vec::from_iter(
                times.iter().rev().map(|time| 2.0 * fold - time),
            ));
        }
        times.dedup_by(|later, earlier| later <= earlier);
        Ok(Self {
            legs,
            arc,
            folds,
            times,
        })
    }
}

impl Curve for Mirrored {
    fn dimension(&self) -> usize {
        6
    }

    fn times(&self) -> &[f64] {
        &self.times
    }

    fn state_into(&self, mut time: f64, state: &mut [f64]) {
        let mut signs = [1.0; 6];
        for &(fold, mirror) in &self.folds {
            if time > fold {
                time = 2.0 * fold - time;
                signs
                    .iter_mut()
                    .zip(mirror.signs())
                    .for_each(|(sign, factor)| *sign *= factor);
            }
        }
        let ((leg, origin), time) = match time <= self.legs[0].0.end() {
            true => (&self.legs[0], time.max(0.0)),
            false => (
                &self.legs[1],
                (time - self.arc).clamp(self.legs[1].0.end(), 0.0),
            ),
        };
        if leg.state_into(time, state).is_err() {
            state.fill(f64::NAN);
        }
        state[0] += origin;
        state
            .iter_mut()
            .zip(signs)
            .for_each(|(value, sign)| *value = *value * sign + 0.0);
    }
}
