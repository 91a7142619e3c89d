//! Gaussian sums: their update, and the filter that splits them by their entropy.

use std::f64::consts::{E, TAU};

use ndarray::{Array2, Axis};

use super::joint::Joint;
use super::kalman::advance;
use super::steps::Angles;
use super::{Filter, Innovation, Measurement, Motion, Prior};
use crate::matrix::symmetric_eigen;
use crate::{Error, Gaussian, Mixture, Split, Unscented};

const MOST_COMPONENTS: usize = 1000;
/// A component splits when its two entropies differ by this fraction of the one it began with.
const DEPARTURE: f64 = 1e-3;

/// α = 1, β = 2 and κ = 3 - n.
pub(super) fn classic(n: usize) -> Result<Unscented, Error> {
    Unscented::new(1.0, 2.0, 3.0 - n as f64)
}

/// Updates each component by the unscented transform, and weighs it by the likelihood of its own residual.
/// `points` are the sigma points of them all. Components whose weight underflows are dropped.
pub(super) fn update_sum(
    weights: &[f64],
    points: &Array2<f64>,
    measurement: &Measurement,
) -> Result<(Innovation, Vec<(f64, Gaussian)>), Error> {
    let (transform, images, size) = (
        classic(points.ncols())?,
        measurement.predictions(points.view())?,
        points.nrows() / weights.len(),
    );
    let (mut posterior, mut predicted) = (Vec::new(), Vec::new());
    for ((points, images), &weight) in points
        .axis_chunks_iter(Axis(0), size)
        .zip(images.axis_chunks_iter(Axis(0), size))
        .zip(weights)
    {
        let joint = Joint::unscented(
            &transform,
            images,
            points,
            Some(measurement.reading.factor()),
        )?;
        let residual = joint.judge(measurement)?.residual;
        posterior.push((
            weight.ln() + residual.log_density(&vec![0.0; images.ncols()])?,
            joint.given(residual.mean(), None)?,
        ));
        predicted.push((
            weight,
            Gaussian::from_root(joint.seen_mean(), joint.seen_root())?,
        ));
    }
    let (whole, best) = (
        Mixture::new(predicted)?.gaussian()?,
        posterior
            .iter()
            .map(|component| component.0)
            .fold(f64::MIN, f64::max),
    );
    let weighed = posterior
        .into_iter()
        .map(|(log, gaussian)| ((log - best).exp(), gaussian));
    Ok((
        measurement.judge(whole.mean(), whole.factor())?,
        weighed.filter(|component| component.0 > 1e-300).collect(),
    ))
}

fn entropy(gaussian: &Gaussian) -> f64 {
    gaussian
        .factor()
        .diag()
        .iter()
        .map(|entry| (entry * (TAU * E).sqrt()).ln())
        .sum()
}

#[derive(Clone, Debug)]
struct Component {
    weight: f64,
    gaussian: Gaussian,
    /// Its entropy after the last update or split.
    first: f64,
    /// What the linearised motion has made of that.
    linear: f64,
}

impl Component {
    fn new((weight, gaussian): (f64, Gaussian)) -> Self {
        Self {
            weight,
            first: entropy(&gaussian),
            linear: entropy(&gaussian),
            gaussian,
        }
    }
}

/// The adaptive entropy-based Gaussian mixture filter of DeMars, Bishop and Jah (2013).
///
/// Where a prediction makes a component's unscented entropy depart from its linearised one, the component is
/// split in three along its longest axis and the prediction is repeated, up to 1000 components. So cut a long
/// gap into short predictions. Entropy depends on the units.
#[derive(Clone, Debug)]
pub struct Aegis {
    components: Vec<Component>,
    angles: Angles,
    library: Split,
}

impl Aegis {
    /// With one component.
    pub fn new(prior: impl Into<Prior>) -> Result<Self, Error> {
        let Prior { gaussian, angles } = prior.into();
        Error::unless(entropy(&gaussian).is_finite(), || {
            "entropy needs a covariance that is not singular".into()
        })?;
        Ok(Self {
            components: vec![Component::new((1.0, gaussian))],
            angles,
            library: Split::new(3)?,
        })
    }

    /// The density, with no jump in its angles.
    pub fn mixture(&self) -> Result<Mixture, Error> {
        let first = self.components[0].gaussian.mean();
        let near = |component: &Component| {
            let offset = self.angles.difference(component.gaussian.mean(), first);
            let mean = Vec::from_iter(
                offset
                    .iter()
                    .zip(first)
                    .map(|(offset, first)| first + offset),
            );
            Ok((
                component.weight,
                Gaussian::from_root(&mean, component.gaussian.factor())?,
            ))
        };
        Mixture::new(
            self.components
                .iter()
                .map(near)
                .collect::<Result<_, Error>>()?,
        )
    }

    /// Replaces the components by one with their moments, as is usual after a pass of measurements.
    pub fn merge(&mut self) -> Result<(), Error> {
        self.components = vec![Component::new((1.0, self.estimate()?))];
        Ok(())
    }
}

impl Filter for Aegis {
    fn predict(&mut self, motion: &Motion) -> Result<(), Error> {
        let (mut waiting, mut done) = (
            std::collections::VecDeque::from(self.components.clone()),
            Vec::new(),
        );
        let transform = classic(self.components[0].gaussian.mean().len())?;
        while let Some(component) = waiting.pop_front() {
            let before = &component.gaussian;
            let gaussian = advance(before, &self.angles, motion, Some(&transform))?.0;
            let linear = component.linear
                + entropy(&advance(before, &self.angles, motion, None)?.0)
                - entropy(before);
            let departure = (entropy(&gaussian) - linear).abs();
            if departure > (DEPARTURE * component.first.abs()).max(1e-7)
                && waiting.len() + done.len() + 3 <= MOST_COMPONENTS
            {
                let parts = Mixture::from(before.clone()).split(
                    &symmetric_eigen(before.covariance())[0].1.to_vec(),
                    &self.library,
                )?;
                waiting.extend(
                    parts.components().iter().map(|(share, part)| {
                        Component::new((component.weight * share, part.clone()))
                    }),
                );
            } else {
                done.push(Component {
                    gaussian,
                    linear,
                    ..component
                });
            }
        }
        self.components = done;
        Ok(())
    }

    fn update(&mut self, measurement: &Measurement) -> Result<Innovation, Error> {
        let mixture = self.mixture()?;
        let weights = Vec::from_iter(mixture.components().iter().map(|component| component.0));
        let (innovation, posterior) = update_sum(
            &weights,
            &mixture.points(&classic(mixture.components()[0].1.mean().len())?)?,
            measurement,
        )?;
        if innovation.is_accepted {
            self.components = Mixture::new(posterior)?
                .components()
                .iter()
                .cloned()
                .map(Component::new)
                .collect();
        }
        Ok(innovation)
    }

    fn estimate(&self) -> Result<Gaussian, Error> {
        self.angles.wrapped(&self.mixture()?.gaussian()?)
    }
}
