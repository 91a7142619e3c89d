//! Variables that repeat after a turn.

use ndarray::{Array2, ArrayView2};

use crate::{Error, Gaussian, Map, Tangent, map};

/// Which entries of a vector are angles, each with its full turn.
#[derive(Clone, Debug, Default)]
pub(super) struct Angles(Vec<(usize, f64)>);

fn gather(angles: &mut [f64], stride: usize, centre: f64, turn: f64) {
    for angle in angles.iter_mut().step_by(stride) {
        if (*angle - centre).abs() > 0.5 * turn {
            *angle -= turn * ((*angle - centre) / turn).round();
        }
    }
}

impl Angles {
    pub fn add(&mut self, index: usize, turn: f64, length: usize) -> Result<(), Error> {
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
        self.shorten(&mut difference);
        difference
    }

    /// Takes the whole turns out of a difference.
    pub fn shorten(&self, difference: &mut [f64]) {
        for &(i, turn) in &self.0 {
            difference[i] -= turn * (difference[i] / turn).round();
        }
    }

    /// Brings each row of `width` entries within half a turn of the first.
    pub fn align(&self, rows: &mut [f64], width: usize) {
        for &(i, turn) in &self.0 {
            let first = rows[i];
            gather(&mut rows[i..], width, first, turn);
        }
    }

    /// Brings them within half a turn of their mean, for samples, whose first may lie far out.
    pub fn centre(&self, rows: &mut [f64], width: usize) {
        self.align(rows, width);
        for &(i, turn) in &self.0 {
            let mean = rows[i..].iter().step_by(width).sum::<f64>() / (rows.len() / width) as f64;
            gather(&mut rows[i..], width, mean, turn);
        }
    }

    pub fn wrapped(&self, gaussian: &Gaussian) -> Result<Gaussian, Error> {
        let mut mean = gaussian.mean().to_vec();
        self.0
            .iter()
            .for_each(|&(i, turn)| mean[i] = mean[i].rem_euclid(turn));
        Gaussian::from_lower(mean, gaussian.lower().to_vec())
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
        let m = map.outputs();
        let mut images = map::rows(map, points.as_slice().unwrap_or_default(), n)?;
        self.align(&mut images, m);
        let slope = |(output, i): (usize, usize)| {
            (images[(2 * i + 1) * m + output] - images[(2 * i + 2) * m + output])
                / (points[[2 * i + 1, i]] - points[[2 * i + 2, i]])
        };
        Ok((
            images[..m].to_vec(),
            Array2::from_shape_fn((map.outputs(), n), slope),
        ))
    }
}
