//! A model as a system for fits and filters.

use epicycle_model::Kind;
use ndarray::{Array2, ArrayView2};
use uq_filters::chaos::Chaos;
use uq_filters::estimation::{Cheap, System};
use uq_filters::{Map, Outcome, Tangent};

use crate::Error;
use crate::jobs::evolution::Evolution;

/// A snapshot has so many states, each a fifth of the step after the last.
const SNAPSHOT_STATES: usize = 5;

/// A model's variables, followed by some of its parameters.
pub struct Dynamics {
    pub high: Evolution,
    pub low: Option<(Evolution, f64)>,
    pub dimension: usize,
    pub diffusion: Vec<f64>,
}

struct Leg<'a> {
    evolution: &'a Evolution,
    dimension: usize,
    from: f64,
    times: Vec<f64>,
}

impl Leg<'_> {
    /// Each state, followed by the constants.
    fn joined<T: Clone>(&self, states: &[T], inputs: &[T]) -> Vec<T> {
        let n = self.evolution.model().dimension();
        states
            .chunks(n)
            .flat_map(|state| state.iter().chain(&inputs[n..]))
            .cloned()
            .collect()
    }
}

impl Map for Leg<'_> {
    fn outputs(&self) -> usize {
        self.dimension * self.times.len()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, uq_filters::Error> {
        let outcomes = self
            .evolution
            .run(points, self.from, &self.times)
            .map_err(Error::inward)?;
        Ok(outcomes
            .into_iter()
            .zip(points.rows())
            .map(|(states, point)| Ok(self.joined(&states?, &point.to_vec())))
            .collect())
    }

    fn linearise(&self, point: &[f64]) -> Result<Option<Tangent>, uq_filters::Error> {
        let tangent = self
            .evolution
            .linearise(point, self.from, &self.times)
            .map_err(Error::inward)?;
        Ok(tangent
            .filter(|_| self.times.len() == 1)
            .map(|(state, slopes)| {
                let entry = |(i, k): (usize, usize)| {
                    slopes.get([i, k]).copied().unwrap_or(f64::from(i == k))
                };
                (
                    self.joined(&state, point),
                    Array2::from_shape_fn((point.len(), point.len()), entry),
                )
            }))
    }

    fn expand(&self, inputs: &[Chaos]) -> Result<Option<Vec<Chaos>>, uq_filters::Error> {
        Ok(Some(
            self.joined(
                &self
                    .evolution
                    .expand(inputs, self.from, &self.times)
                    .map_err(Error::inward)?,
                inputs,
            ),
        ))
    }
}

impl System for Dynamics {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn flow(&self, [from, to]: [f64; 2]) -> Box<dyn Map + '_> {
        Box::new(Leg {
            evolution: &self.high,
            dimension: self.dimension,
            from,
            times: vec![to],
        })
    }

    fn cheap(&self, [from, to]: [f64; 2], wanted: Cheap) -> Option<(Box<dyn Map + '_>, f64)> {
        let (evolution, tolerance) = self.low.as_ref()?;
        let spacing = if evolution.model().kind() == Kind::Map {
            1.0
        } else {
            0.2 * (to - from)
        };
        let times = (0..if wanted == Cheap::Snapshots {
            SNAPSHOT_STATES
        } else {
            1
        })
            .map(|k| to + k as f64 * spacing)
            .collect();
        Some((
            Box::new(Leg {
                evolution,
                dimension: self.dimension,
                from,
                times,
            }),
            *tolerance,
        ))
    }

    fn diffusion(&self) -> &[f64] {
        &self.diffusion
    }

    fn quadrature(&self, span: [f64; 2]) -> Vec<[f64; 2]> {
        match self.high.model().kind() {
            Kind::Map => (span[0] as i64..span[1] as i64)
                .map(|time| [(time + 1) as f64, 1.0])
                .collect(),
            _ => uq_filters::estimation::gauss_rule(span, 1),
        }
    }
}
