//! What filters are given, and what they answer.

use ndarray::{Array2, ArrayView2, Axis, s};

use crate::{Error, Gaussian, Map, Tangent, map};

/// Which entries of a vector are angles, each with its full turn.
#[derive(Clone, Debug, Default)]
pub(super) struct Angles(Vec<(usize, f64)>);

impl Angles {
    fn add(&mut self, index: usize, turn: f64, length: usize) -> Result<(), Error> {
        Error::unless(index < length && turn > 0.0 && turn.is_finite(), || {
            format!("an angle needs an index below {length}, and a positive turn")
        })?;
        self.0.push((index, turn));
        Ok(())
    }

    pub fn turns(&self) -> &[(usize, f64)] {
        &self.0
    }

    /// The shortest way from `from` to `to`.
    pub fn difference(&self, to: &[f64], from: &[f64]) -> Vec<f64> {
        let mut difference = Vec::from_iter(to.iter().zip(from).map(|(to, from)| to - from));
        self.0
            .iter()
            .for_each(|&(i, turn)| difference[i] -= turn * (difference[i] / turn).round());
        difference
    }

    /// Brings each row within half a turn of the first.
    pub fn align(&self, mut rows: Array2<f64>) -> Array2<f64> {
        for &(i, turn) in &self.0 {
            let first = rows[[0, i]];
            rows.column_mut(i)
                .mapv_inplace(|angle| angle - turn * ((angle - first) / turn).round());
        }
        rows
    }

    pub fn wrapped(&self, gaussian: &Gaussian) -> Result<Gaussian, Error> {
        let mut mean = gaussian.mean().to_vec();
        self.0
            .iter()
            .for_each(|&(i, turn)| mean[i] = mean[i].rem_euclid(turn));
        Gaussian::from_root(&mean, gaussian.factor())
    }

    /// The map's own tangent, or else central differences over a millionth of each input or its spread.
    pub fn tangent(
        &self,
        map: &dyn Map,
        point: &[f64],
        root: ArrayView2<f64>,
    ) -> Result<Tangent, Error> {
        let n = point.len();
        if let Some((values, slopes)) = map.linearise(point)? {
            Error::unless(
                values.len() == map.outputs() && slopes.dim() == (values.len(), n),
                || "the map's Jacobian has the wrong shape".into(),
            )?;
            let is_finite = values.iter().chain(&slopes).all(|entry| entry.is_finite());
            return is_finite.then_some((values, slopes)).ok_or_else(|| {
                Error::Failed("the map or its Jacobian is not finite at the estimate".into())
            });
        }
        let step = |i: usize| {
            4e-6 * point[i]
                .abs()
                .max(root.row(i).dot(&root.row(i)).sqrt())
                .max(1e-300)
        };
        let points = Array2::from_shape_fn((2 * n + 1, n), |(row, i)| {
            point[i] + step(i) * (f64::from(row == 2 * i + 1) - f64::from(row == 2 * i + 2))
        });
        let images = self.align(map::all(map, points.view())?);
        let slope = |(output, i): (usize, usize)| {
            (images[[2 * i + 1, output]] - images[[2 * i + 2, output]])
                / (points[[2 * i + 1, i]] - points[[2 * i + 2, i]])
        };
        Ok((
            images.row(0).to_vec(),
            Array2::from_shape_fn((map.outputs(), n), slope),
        ))
    }
}

/// What is known at first. A [`Gaussian`] converts into one.
#[derive(Clone, Debug)]
pub struct Prior {
    pub(super) gaussian: Gaussian,
    pub(super) angles: Angles,
}

impl From<Gaussian> for Prior {
    fn from(gaussian: Gaussian) -> Self {
        Self {
            gaussian,
            angles: Angles::default(),
        }
    }
}

impl Prior {
    /// Says that a variable repeats after `turn`, such as 360 or 2π.
    pub fn angle(mut self, index: usize, turn: f64) -> Result<Self, Error> {
        self.angles
            .add(index, turn, self.gaussian.mean().len())
            .map(|()| self)
    }
}

/// One step of the dynamics.
#[derive(Clone)]
#[must_use]
pub struct Motion<'a> {
    pub(super) map: &'a dyn Map,
    pub(super) noise: Option<Gaussian>,
    pub(super) disturbance: Option<Gaussian>,
    pub(super) cheap: Option<(&'a dyn Map, f64)>,
}

/// Two independent Gaussians as one.
pub(super) fn beside(first: &Gaussian, second: Option<&Gaussian>) -> Result<Gaussian, Error> {
    let Some(second) = second else {
        return Ok(first.clone());
    };
    let (mean, n) = ([first.mean(), second.mean()].concat(), first.mean().len());
    let mut root = Array2::zeros((mean.len(), mean.len()));
    root.slice_mut(s![..n, ..n]).assign(&first.factor());
    root.slice_mut(s![n.., n..]).assign(&second.factor());
    Gaussian::from_root(&mean, root.view())
}

impl<'a> Motion<'a> {
    /// From a state to the next.
    pub fn new(map: &'a dyn Map) -> Self {
        Self {
            map,
            noise: None,
            disturbance: None,
            cheap: None,
        }
    }

    /// Process noise, which is added to the next state.
    pub fn noise(mut self, noise: Gaussian) -> Self {
        self.noise = Some(noise);
        self
    }

    /// Process noise that the map takes as further inputs, after the state.
    pub fn disturbance(mut self, disturbance: Gaussian) -> Self {
        self.disturbance = Some(disturbance);
        self
    }

    /// A cheaper map. [`Particles`](super::Particles) take it for the snapshots of a
    /// [`MultiFidelity`](crate::MultiFidelity) with this tolerance. [`Quadratic`](super::Quadratic) expands it,
    /// and corrects the result; for that it must give just the next state. The other filters ignore it.
    pub fn cheap(mut self, map: &'a dyn Map, tolerance: f64) -> Self {
        self.cheap = Some((map, tolerance));
        self
    }

    pub(super) fn check(&self, n: usize) -> Result<(), Error> {
        let fits = self.map.outputs() == n
            && self
                .noise
                .as_ref()
                .is_none_or(|noise| noise.mean().len() == n);
        Error::unless(fits, || {
            format!("the motion and its noise must have the state's {n} variables")
        })
    }
}

/// What a sensor read.
#[derive(Clone)]
#[must_use]
pub struct Measurement<'a> {
    pub(super) map: &'a dyn Map,
    pub(super) reading: Gaussian,
    pub(super) angles: Angles,
    gate: f64,
}

/// How a measurement compared with its prediction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Innovation {
    /// The reading minus the prediction, as the mean, with the covariance that it was expected to have.
    pub residual: Gaussian,
    /// Its Mahalanobis distance from zero.
    pub distance: f64,
    /// Whether it passed the gate. If not, the estimate is unchanged.
    pub is_accepted: bool,
    /// The pieces that the update took: 1 but for the recursive update.
    pub pieces: usize,
    /// Whether an adaptive recursive update stopped adding pieces before it was content.
    pub is_capped: bool,
}

impl<'a> Measurement<'a> {
    /// `map` predicts it from the state. `reading` has the values as its mean, and the covariance of their noise.
    pub fn new(map: &'a dyn Map, reading: Gaussian) -> Result<Self, Error> {
        Error::check_vector("the reading", reading.mean(), map.outputs())?;
        Error::unless(
            reading.factor().diag().iter().all(|&entry| entry > 0.0),
            || "a measurement's noise must be positive definite".into(),
        )?;
        Ok(Self {
            map,
            reading,
            angles: Angles::default(),
            gate: f64::INFINITY,
        })
    }

    /// Says that a value repeats after `turn`.
    pub fn angle(mut self, index: usize, turn: f64) -> Result<Self, Error> {
        self.angles
            .add(index, turn, self.map.outputs())
            .map(|()| self)
    }

    /// Rejects it if it is more than so many standard deviations from its prediction.
    pub fn gate(mut self, distance: f64) -> Self {
        self.gate = distance;
        self
    }

    /// The predictions at each row, with no jump in their angles.
    pub(super) fn predictions(&self, states: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        Ok(self.angles.align(map::all(self.map, states)?))
    }

    /// From the mean prediction, and a root of its covariance with the noise.
    pub(super) fn judge(
        &self,
        predicted: &[f64],
        root: ArrayView2<f64>,
    ) -> Result<Innovation, Error> {
        let residual = Gaussian::from_root(
            &self.angles.difference(self.reading.mean(), predicted),
            root,
        )?;
        let distance = residual.distance(&vec![0.0; root.len_of(Axis(0))])?;
        Ok(Innovation {
            residual,
            distance,
            is_accepted: distance <= self.gate,
            pieces: 1,
            is_capped: false,
        })
    }
}
