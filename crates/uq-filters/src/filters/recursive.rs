//! The recursive update (Zanetti, "Adaptable recursive update filter").
//!
//! The state's error and the noise are held as two blocks of rows of one root. Their product is the
//! paper's C, and its equations 6 and 7 become one subtraction.

use ndarray::{Array1, Array2, Axis, aview1, s};

use super::chart::Coordinates;
use super::joint::Joint;
use super::steps::beside;
use super::{Innovation, Measurement, roots};
use crate::{Error, Gaussian};

const MOST_PIECES: usize = 1000;

/// The pieces in which an update is applied.
#[derive(Clone, Debug)]
pub struct Schedule {
    fractions: Vec<f64>,
    threshold: Option<f64>,
}

impl Schedule {
    pub(super) fn whole() -> Self {
        Self {
            fractions: vec![1.0],
            threshold: None,
        }
    }

    /// So many equal pieces.
    pub fn fixed(pieces: usize) -> Result<Self, Error> {
        Error::unless((1..=MOST_PIECES).contains(&pieces), || {
            format!("an update takes from 1 to {MOST_PIECES} pieces")
        })?;
        Self::fractions(&Vec::from_iter(
            (1..=pieces).rev().map(|left| 1.0 / left as f64),
        ))
    }

    /// Each piece's fraction of the update that is left: between 0 and 1, and 1 for the last.
    pub fn fractions(fractions: &[f64]) -> Result<Self, Error> {
        let is_sound = fractions.split_last().is_some_and(|(&last, rest)| {
            last == 1.0 && rest.iter().all(|&part| part > 0.0 && part < 1.0)
        });
        Error::unless(is_sound, || {
            "each fraction must be between 0 and 1, but for the last, which must be 1".into()
        })?;
        Ok(Self {
            fractions: fractions.to_vec(),
            threshold: None,
        })
    }

    /// As many pieces, up to 1000, as keep each from changing the squared distance of the residual by more than
    /// `threshold`. A linear measurement leaves it as it is. The usual value is 1.
    pub fn adaptive(threshold: f64) -> Result<Self, Error> {
        Error::unless(threshold > 0.0, || {
            format!("the threshold must be positive, not {threshold}")
        })?;
        Ok(Self {
            threshold: Some(threshold),
            ..Self::whole()
        })
    }
}

/// An estimate part of the way through, with the measurement linearised there.
struct Stage {
    mean: Array1<f64>,
    /// The root of the residual, and that of the state's error.
    roots: [Array2<f64>; 2],
    joint: Joint,
    innovation: Innovation,
}

impl Stage {
    fn new(
        mean: Array1<f64>,
        error: Array2<f64>,
        noise: &Array2<f64>,
        (measurement, coordinates): (&Measurement, &Coordinates),
    ) -> Result<Self, Error> {
        let (point, root) = coordinates.leave_linearly(&mean.to_vec(), error.view())?;
        let (predicted, slopes) =
            measurement
                .angles
                .tangent(measurement.map, &point, root.view())?;
        let residual = slopes.dot(&root) + noise;
        let joint = Joint::new(
            [&predicted[..], &mean.to_vec()].concat(),
            ndarray::concatenate![Axis(0), residual, error].view(),
            predicted.len(),
        )?;
        Ok(Self {
            innovation: joint.judge(measurement)?,
            mean,
            roots: [residual, error],
            joint,
        })
    }

    /// The mean and the root of the error after this fraction of the update.
    fn piece(&self, fraction: f64) -> (Array1<f64>, Array2<f64>) {
        let mut error = self.roots[1].clone();
        for (mut error, residual) in error.columns_mut().into_iter().zip(self.roots[0].columns()) {
            error.scaled_add(-fraction, &self.joint.shift(&residual.to_vec()));
        }
        (
            &self.mean + self.joint.shift(self.innovation.residual.mean()) * fraction,
            error,
        )
    }
}

pub(super) fn update(
    state: &Gaussian,
    measurement: &Measurement,
    coordinates: &Coordinates,
    schedule: &Schedule,
) -> Result<(Innovation, Gaussian), Error> {
    let (n, both) = (
        state.mean().len(),
        beside(state, Some(&measurement.reading))?,
    );
    let noise = both.factor().slice(s![n.., ..]).to_owned();
    let mut stage = Stage::new(
        aview1(state.mean()).to_owned(),
        both.factor().slice(s![..n, ..]).to_owned(),
        &noise,
        (measurement, coordinates),
    )?;
    let (mut innovation, mut done) = (
        Innovation {
            pieces: schedule.fractions.len(),
            ..stage.innovation.clone()
        },
        0,
    );
    while innovation.is_accepted {
        let (mean, error) = stage.piece(schedule.threshold.map_or_else(
            || schedule.fractions[done],
            |_| 1.0 / (innovation.pieces - done) as f64,
        ));
        let is_last = done + 1 == innovation.pieces;
        let next = (!is_last || schedule.threshold.is_some()).then(|| {
            Stage::new(
                mean.clone(),
                error.clone(),
                &noise,
                (measurement, coordinates),
            )
        });
        if let (Some(threshold), Some(next)) = (schedule.threshold, &next) {
            let is_content = next.as_ref().is_ok_and(|next| {
                (next.innovation.distance.powi(2) - stage.innovation.distance.powi(2)).abs()
                    <= threshold
            });
            if !is_content && innovation.pieces < MOST_PIECES {
                innovation.pieces += 1;
                continue;
            }
            innovation.is_capped |= !is_content;
        }
        match next.filter(|_| !is_last) {
            Some(next) => (stage, done) = (next?, done + 1),
            None => {
                return Ok((innovation, roots::of(mean.to_vec(), error.view())?));
            }
        }
    }
    Ok((innovation, state.clone()))
}
