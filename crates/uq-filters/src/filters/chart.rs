//! Other coordinates, in which a density stays nearer to a Gaussian.

use std::fmt::Debug;
use std::sync::Arc;

use epicycle_kernel::linalg::Lu;
use ndarray::{Array2, ArrayView2, aview1};

use super::Prior;
use super::angles::Angles;
use crate::Error;

/// Coordinates for a filter to work in, such as equinoctial elements for an orbit. They are as many as the plain ones.
///
/// The prior, the maps, the process noise and the estimate all stay plain. Where a filter needs the chart's
/// slopes, it takes differences over 6e-6 of each coordinate, or of 1 if that is more.
pub trait Chart: Send + Sync + Debug {
    /// Writes the coordinates of a plain state, or says why it has none.
    fn enter(&self, plain: &[f64], chart: &mut [f64]) -> Result<(), String>;

    /// The reverse. Angles may be any number of turns from zero.
    fn leave(&self, chart: &[f64], plain: &mut [f64]) -> Result<(), String>;

    /// The index and the full turn of each coordinate that is an angle.
    fn angles(&self) -> Vec<(usize, f64)>;
}

/// The coordinates that a filter holds its density in: a chart's, or the plain ones.
#[derive(Clone, Debug)]
pub(super) struct Coordinates {
    chart: Option<Arc<dyn Chart>>,
    pub plain: Angles,
    pub held: Angles,
}

fn finite(point: &[f64]) -> Result<(), String> {
    let is_finite = point.iter().all(|x| x.is_finite());
    is_finite
        .then_some(())
        .ok_or_else(|| "a coordinate is not finite".into())
}

impl Coordinates {
    pub fn plain(angles: Angles) -> Self {
        Self {
            chart: None,
            held: angles.clone(),
            plain: angles,
        }
    }

    pub fn of(prior: &Prior) -> Result<Self, Error> {
        let mut coordinates = Self::plain(prior.angles.clone());
        if let Some(chart) = &prior.chart {
            (coordinates.chart, coordinates.held) = (Some(chart.clone()), Angles::default());
            for (index, turn) in chart.angles() {
                coordinates
                    .held
                    .add(index, turn, prior.gaussian.mean().len())?;
            }
        }
        Ok(coordinates)
    }

    pub fn is_charted(&self) -> bool {
        self.chart.is_some()
    }

    pub fn enter(&self, plain: &[f64], held: &mut [f64]) -> Result<(), Error> {
        let Some(chart) = &self.chart else {
            held.copy_from_slice(plain);
            return Ok(());
        };
        chart
            .enter(plain, held)
            .and_then(|()| finite(held))
            .map_err(|cause| {
                Error::Failed(format!(
                    "a state has no place in the filter's coordinates: {cause}"
                ))
            })
    }

    pub fn leave(&self, held: &[f64], plain: &mut [f64]) -> Result<(), Error> {
        let Some(chart) = &self.chart else {
            plain.copy_from_slice(held);
            return Ok(());
        };
        chart
            .leave(held, plain)
            .and_then(|()| finite(plain))
            .map_err(|cause| {
                Error::Failed(format!(
                    "the density reaches beyond the filter's coordinates: {cause}"
                ))
            })
    }

    /// Converts rows of `n` entries in place.
    pub fn enter_rows(&self, rows: &mut [f64], n: usize) -> Result<(), Error> {
        if !self.is_charted() {
            return Ok(());
        }
        rows.chunks_exact_mut(n)
            .try_for_each(|row| self.enter(&Vec::from(&*row), row))
    }

    /// Converts the first `n` entries of rows of `width` in place.
    pub fn leave_rows(&self, rows: &mut [f64], n: usize, width: usize) -> Result<(), Error> {
        if !self.is_charted() {
            return Ok(());
        }
        let mut held = vec![0.0; n];
        rows.chunks_exact_mut(width).try_for_each(|row| {
            held.copy_from_slice(&row[..n]);
            self.leave(&held, &mut row[..n])
        })
    }

    /// The derivatives of the plain variables (rows) by the held ones.
    fn slopes(&self, held: &[f64]) -> Result<Array2<f64>, Error> {
        let n = held.len();
        let (mut slopes, mut ends) = (Array2::zeros((n, n)), [vec![0.0; n], vec![0.0; n]]);
        for (i, mut column) in slopes.columns_mut().into_iter().enumerate() {
            let (step, mut point) = (6e-6 * held[i].abs().max(1.0), held.to_vec());
            let places = [held[i] + step, held[i] - step];
            for (place, end) in places.into_iter().zip(&mut ends) {
                point[i] = place;
                self.leave(&point, end)?;
            }
            column.scaled_add(
                1.0 / (places[0] - places[1]),
                &aview1(&self.plain.difference(&ends[0], &ends[1])),
            );
        }
        Ok(slopes)
    }

    /// A held point and the root of a covariance about it, as plain ones.
    pub fn leave_linearly(
        &self,
        held: &[f64],
        root: ArrayView2<f64>,
    ) -> Result<(Vec<f64>, Array2<f64>), Error> {
        let mut plain = held.to_vec();
        self.leave(held, &mut plain)?;
        let root = if self.is_charted() {
            self.slopes(held)?.dot(&root)
        } else {
            root.to_owned()
        };
        Ok((plain, root))
    }

    /// The plain root of a covariance about a held point, as a held one.
    pub fn enter_root(&self, held: &[f64], mut root: Array2<f64>) -> Result<Array2<f64>, Error> {
        if self.is_charted() {
            let mut factors = Lu::new(held.len());
            factors
                .factor(self.slopes(held)?.as_slice().unwrap_or_default())
                .map_err(|_| {
                    Error::Failed("the filter's coordinates are singular at the estimate".into())
                })?;
            for mut column in root.columns_mut() {
                let mut entries = column.to_vec();
                factors.solve(&mut entries);
                column.assign(&aview1(&entries));
            }
        }
        Ok(root)
    }

    /// The rows of `n` entries that can enter, converted and with no jump in their angles, and the places that they had.
    /// They must be most of them, and enough for a covariance.
    pub fn enter_samples(&self, points: &[f64], n: usize) -> Result<(Vec<f64>, Vec<usize>), Error> {
        let (mut held, mut places, mut failure) = (vec![0.0; points.len()], Vec::new(), None);
        for (place, point) in points.chunks_exact(n).enumerate() {
            match self.enter(point, &mut held[places.len() * n..][..n]) {
                Ok(()) => places.push(place),
                Err(error) => failure = Some(error),
            }
        }
        if let Some(error) = failure.filter(|_| places.len() <= n.max(points.len() / n / 2)) {
            return Err(error);
        }
        held.truncate(places.len() * n);
        self.held.centre(&mut held, n);
        Ok((held, places))
    }
}
