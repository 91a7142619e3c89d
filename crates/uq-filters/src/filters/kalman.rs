//! The filters that carry one Gaussian, and their smoother.

use ndarray::{Axis, aview1, concatenate, s};

use super::joint::Joint;
use super::steps::{Angles, beside};
use super::{Filter, Innovation, Measurement, Motion, Prior, Schedule, recursive};
use crate::{Error, Gaussian, Unscented, map};

#[derive(Clone, Debug)]
enum Kind {
    /// With one piece, this is the extended filter.
    Linearised(Schedule),
    Unscented(Unscented),
}

/// A square-root Kalman filter.
#[derive(Clone, Debug)]
pub struct Kalman {
    kind: Kind,
    state: Gaussian,
    angles: Angles,
    /// For each prediction, the joint density of the states after it and before it.
    history: Option<Vec<Joint>>,
}

/// The Gaussian after a motion, and the joint one with the state before. Without `transform` the motion is linearised.
pub(super) fn advance(
    state: &Gaussian,
    angles: &Angles,
    motion: &Motion,
    transform: Option<&Unscented>,
) -> Result<(Gaussian, Joint), Error> {
    let n = state.mean().len();
    motion.check(n)?;
    let (inputs, noise) = (
        beside(state, motion.disturbance.as_ref())?,
        motion.noise.as_ref().map(Gaussian::factor),
    );
    let drift = motion
        .noise
        .as_ref()
        .map_or(ndarray::Array1::zeros(n), |noise| {
            aview1(noise.mean()).to_owned()
        });
    let joint = if let Some(transform) = transform {
        let points = transform.points(&inputs)?;
        let images = angles.align(map::all(motion.map, points.view())?) + drift;
        Joint::unscented(transform, images.view(), points.slice(s![.., ..n]), noise)?
    } else {
        let (next, slopes) = angles.tangent(motion.map, inputs.mean(), inputs.factor())?;
        let root = concatenate![
            Axis(0),
            slopes.dot(&inputs.factor()),
            inputs.factor().slice(s![..n, ..])
        ];
        Joint::new(
            &[&(drift + aview1(&next)).to_vec(), state.mean()].concat(),
            root.view(),
            n,
            noise,
        )?
    };
    Ok((
        Gaussian::from_root(joint.seen_mean(), joint.seen_root())?,
        joint,
    ))
}

impl Kalman {
    fn of(kind: Kind, prior: Prior) -> Self {
        Self {
            kind,
            state: prior.gaussian,
            angles: prior.angles,
            history: None,
        }
    }

    /// The extended filter, which linearises each map at the estimate.
    pub fn extended(prior: impl Into<Prior>) -> Self {
        Self::recursive(prior, Schedule::whole())
    }

    /// The unscented filter. It draws its sigma points anew for each update, so that they hold the process noise.
    pub fn unscented(prior: impl Into<Prior>, transform: Unscented) -> Self {
        Self::of(Kind::Unscented(transform), prior.into())
    }

    /// Zanetti's recursive update filter: the extended one, with each update applied in pieces and
    /// linearised anew for each. It carries the correlation that this creates between the state's error and
    /// the noise, which the iterated filter and repeated updates with inflated noise do not.
    pub fn recursive(prior: impl Into<Prior>, schedule: Schedule) -> Self {
        Self::of(Kind::Linearised(schedule), prior.into())
    }

    /// Keeps from now on what [`smoothed`](Self::smoothed) needs.
    #[must_use]
    pub fn keeping_history(mut self) -> Self {
        self.history.get_or_insert_default();
        self
    }

    /// The state before each prediction and then the present one, in the light of all the measurements
    /// (Rauch, Tung and Striebel, 1965).
    pub fn smoothed(&self) -> Result<Vec<Gaussian>, Error> {
        let history = self.history.as_ref().ok_or_else(|| {
            Error::Input("smoothing needs a filter that keeps its history".into())
        })?;
        let mut states = vec![self.state.clone()];
        for joint in history.iter().rev() {
            let later = &states[states.len() - 1];
            states.push(joint.given(
                &self.angles.difference(later.mean(), joint.seen_mean()),
                Some(later.factor()),
            )?);
        }
        states
            .iter()
            .rev()
            .map(|state| self.angles.wrapped(state))
            .collect()
    }
}

impl Filter for Kalman {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        let transform = if let Kind::Unscented(transform) = &self.kind {
            Some(transform)
        } else {
            None
        };
        let (state, joint) = advance(&self.state, &self.angles, motion, transform)?;
        self.state = state;
        if let Some(history) = &mut self.history {
            history.push(joint);
        }
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let (innovation, state) = match &self.kind {
            Kind::Linearised(schedule) => recursive::update(&self.state, measurement, schedule)?,
            Kind::Unscented(transform) => {
                let points = transform.points(&self.state)?;
                let joint = Joint::unscented(
                    transform,
                    measurement.predictions(points.view())?.view(),
                    points.view(),
                    Some(measurement.reading.factor()),
                )?;
                let innovation = joint.judge(measurement)?;
                let state = joint.given(innovation.residual.mean(), None)?;
                (innovation, state)
            }
        };
        if innovation.is_accepted {
            self.state = state;
        }
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&self.state)
    }
}
