//! The filters that carry one Gaussian, and their smoother.

use ndarray::{Array2, Axis, concatenate, s};

use super::chart::Coordinates;
use super::joint::Joint;
use super::sigma::Sigma;
use super::snapshot::Spread;
use super::steps::beside;
use super::{Filter, Innovation, Measurement, Motion, Prior, Schedule, Snapshot, recursive, roots};
use crate::{Error, Gaussian, Unscented, map};

#[derive(Clone, Debug)]
enum Kind {
    /// With one piece, this is the extended filter.
    Linearised(Schedule),
    Unscented(Unscented),
}

/// A square-root Kalman filter.
///
/// With a [`Chart`](super::Chart) its Gaussian is held there. The unscented filter converts the prior and the
/// estimate by its transform, and the others linearly; all convert additive process noise linearly. If the
/// prior cannot enter the chart, every step says so.
#[derive(Clone, Debug)]
pub struct Kalman {
    name: &'static str,
    kind: Kind,
    state: Gaussian,
    coordinates: Coordinates,
    /// Why the prior could not enter its chart.
    fault: Option<Error>,
    /// For each prediction, the joint density of the states after it and before it.
    history: Option<Vec<Joint>>,
}

/// The joint density of the states after a linearised motion and before it.
pub(super) fn linearised(
    state: &Gaussian,
    coordinates: &Coordinates,
    motion: &Motion,
) -> Result<Joint, Error> {
    let n = state.mean().len();
    let inputs = beside(state, motion.disturbance.as_ref())?;
    let (mut point, mut root) = (inputs.mean().to_vec(), inputs.factor().to_owned());
    let (plain, spread) = coordinates.leave_linearly(state.mean(), state.factor())?;
    point[..n].copy_from_slice(&plain);
    root.slice_mut(s![..n, ..n]).assign(&spread);
    let (mut next, slopes) = coordinates.plain.tangent(motion.map, &point, root.view())?;
    motion.drift(&mut next);
    coordinates.enter_rows(&mut next, n)?;
    let mut after = slopes.dot(&root);
    if let Some(noise) = &motion.noise {
        after = concatenate![Axis(1), after, noise.factor()];
    }
    let mut both = Array2::zeros((2 * n, after.ncols()));
    both.slice_mut(s![..n, ..])
        .assign(&coordinates.enter_root(&next, after)?);
    both.slice_mut(s![n.., ..n]).assign(&state.factor());
    Joint::new([&next, state.mean()].concat(), both.view(), n)
}

impl Kalman {
    fn of(name: &'static str, kind: Kind, prior: Prior) -> Self {
        let mut filter = Self {
            name,
            kind,
            state: prior.gaussian.clone(),
            coordinates: Coordinates::plain(prior.angles.clone()),
            fault: None,
            history: None,
        };
        if prior.chart.is_some() {
            filter.fault = filter.enter(&prior).err();
        }
        filter
    }

    /// The extended filter, which linearises each map at the estimate.
    pub fn extended(prior: impl Into<Prior>) -> Self {
        Self::of(
            "extended",
            Kind::Linearised(Schedule::whole()),
            prior.into(),
        )
    }

    /// The unscented filter. It draws its sigma points anew for each update, so that they hold the process noise.
    pub fn unscented(prior: impl Into<Prior>, transform: Unscented) -> Self {
        Self::of("unscented", Kind::Unscented(transform), prior.into())
    }

    /// Zanetti's recursive update filter: the extended one, with each update applied in pieces and
    /// linearised anew for each. It carries the correlation that this creates between the state's error and
    /// the noise, which the iterated filter and repeated updates with inflated noise do not.
    pub fn recursive(prior: impl Into<Prior>, schedule: Schedule) -> Self {
        Self::of("recursive", Kind::Linearised(schedule), prior.into())
    }

    /// Keeps from now on what [`smoothed`](Filter::smoothed) needs. Snapshots hold it too.
    #[must_use]
    pub fn keeping_history(mut self) -> Self {
        self.history.get_or_insert_default();
        self
    }

    fn variables(&self) -> usize {
        self.state.mean().len()
    }

    fn check(&self) -> Result<(), Error> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    fn enter(&mut self, prior: &Prior) -> Result<(), Error> {
        self.coordinates = Coordinates::of(prior)?;
        let n = self.variables();
        self.state = if let Kind::Unscented(transform) = &self.kind {
            let sigma = Sigma::new(transform, n)?;
            let mut points = sigma.points(&self.state);
            self.coordinates.enter_rows(&mut points, n)?;
            sigma.gaussian(&mut points, &self.coordinates.held, None)?
        } else {
            let mut mean = self.state.mean().to_vec();
            self.coordinates.enter_rows(&mut mean, n)?;
            let root = self
                .coordinates
                .enter_root(&mean, self.state.factor().to_owned())?;
            roots::of(mean, root.view())?
        };
        Ok(())
    }

    /// The sigma points of a held state and any further inputs, as plain ones.
    fn points(&self, transform: &Unscented, inputs: &Gaussian) -> Result<(Sigma, Vec<f64>), Error> {
        let width = inputs.mean().len();
        let sigma = Sigma::new(transform, width)?;
        let mut points = sigma.points(inputs);
        self.coordinates
            .leave_rows(&mut points, self.variables(), width)?;
        Ok((sigma, points))
    }

    /// A held Gaussian as a plain one.
    fn plain(&self, state: &Gaussian) -> Result<Gaussian, Error> {
        let angles = &self.coordinates.plain;
        if !self.coordinates.is_charted() {
            return angles.wrapped(state);
        }
        angles.wrapped(&if let Kind::Unscented(transform) = &self.kind {
            let (sigma, mut points) = self.points(transform, state)?;
            sigma.gaussian(&mut points, angles, None)?
        } else {
            let (mean, root) = self
                .coordinates
                .leave_linearly(state.mean(), state.factor())?;
            roots::of(mean, root.view())?
        })
    }

    /// The state after a motion, and the joint density if the history needs it.
    fn transformed(
        &self,
        transform: &Unscented,
        motion: &Motion,
    ) -> Result<(Gaussian, Option<Joint>), Error> {
        let (n, angles) = (self.variables(), &self.coordinates.held);
        let wider = motion
            .disturbance
            .as_ref()
            .map(|extra| beside(&self.state, Some(extra)))
            .transpose()?;
        let inputs = wider.as_ref().unwrap_or(&self.state);
        let (sigma, points) = self.points(transform, inputs)?;
        let mut images = map::rows(motion.map, &points, inputs.mean().len())?;
        motion.drift(&mut images);
        self.coordinates.enter_rows(&mut images, n)?;
        let entered = motion
            .noise
            .as_ref()
            .filter(|_| self.coordinates.is_charted())
            .map(|noise| {
                self.coordinates
                    .enter_root(&images[..n], noise.factor().to_owned())
            })
            .transpose()?;
        let noise = entered
            .as_ref()
            .and_then(|root| root.as_slice())
            .or(motion.noise.as_ref().map(Gaussian::lower));
        if self.history.is_none() {
            return Ok((sigma.gaussian(&mut images, angles, noise)?, None));
        }
        let joint = Joint::unscented(&sigma, &mut images, angles, noise, &self.state)?;
        Ok((joint.seen()?, Some(joint)))
    }
}

impl Filter for Kalman {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        self.check()?;
        motion.check(self.variables())?;
        let (state, joint) = if let Kind::Unscented(transform) = &self.kind {
            self.transformed(transform, motion)?
        } else {
            let joint = linearised(&self.state, &self.coordinates, motion)?;
            (joint.seen()?, Some(joint))
        };
        self.state = state;
        if let Some(history) = &mut self.history {
            history.extend(joint);
        }
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        self.check()?;
        let (innovation, state) = match &self.kind {
            Kind::Linearised(schedule) => {
                recursive::update(&self.state, measurement, &self.coordinates, schedule)?
            }
            Kind::Unscented(transform) => {
                let (sigma, points) = self.points(transform, &self.state)?;
                let mut images = map::rows(measurement.map, &points, self.variables())?;
                let noise = Some(measurement.reading.lower());
                let joint =
                    Joint::unscented(&sigma, &mut images, &measurement.angles, noise, &self.state)?;
                let innovation = joint.judge(measurement)?;
                let state = joint.given(innovation.residual.mean())?;
                (innovation, state)
            }
        };
        if innovation.is_accepted {
            self.state = state;
        }
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.check()?;
        self.plain(&self.state)
    }

    fn snapshot(&self) -> Snapshot {
        let is_charted = self.coordinates.is_charted() && self.fault.is_none();
        let mut snapshot = Snapshot::new(self.name, self.variables(), is_charted);
        snapshot.gaussian = Some(Spread::of(&self.state));
        snapshot.history = self
            .history
            .iter()
            .flatten()
            .map(|joint| Spread::of(&joint.whole))
            .collect();
        snapshot
    }

    fn restore(&mut self, snapshot: &Snapshot) -> Result<(), Error> {
        self.check()?;
        let seen = self.variables();
        snapshot.check(self.name, seen, self.coordinates.is_charted())?;
        let joint = |saved: &Spread| {
            Ok(Joint {
                whole: saved.read(2 * seen)?,
                seen,
            })
        };
        let history = snapshot
            .history
            .iter()
            .map(joint)
            .collect::<Result<_, Error>>()?;
        self.state = snapshot.gaussian(seen)?;
        self.history = self.history.is_some().then_some(history);
        Ok(())
    }

    fn smoothed(&self) -> Result<Vec<Gaussian>, Error> {
        self.check()?;
        let history = self.history.as_ref().ok_or_else(|| {
            Error::Input("smoothing needs a filter that keeps its history".into())
        })?;
        let mut states = vec![self.state.clone()];
        for joint in history.iter().rev() {
            states.push(joint.given_within(&states[states.len() - 1], &self.coordinates.held)?);
        }
        states.iter().rev().map(|state| self.plain(state)).collect()
    }
}
