//! The uncertain numbers of a scenario, and their density.

use ndarray::{Array2, ArrayView2};
use uq_filters::{Density, Gaussian, Uniform};

use crate::Error;
use crate::input::scenario::{Entry, Section, Widths};

/// Independent blocks of numbers, all Gaussian or all uniform.
#[derive(Default)]
pub struct Inputs {
    pub names: Vec<String>,
    pub centre: Vec<f64>,
    /// The square root of each block's covariance, or its half-widths.
    roots: Vec<Array2<f64>>,
    is_uniform: Option<bool>,
}

impl Inputs {
    /// Adds a block, and gives the place of its first number.
    fn push<S: ToString>(&mut self, names: &[S], centre: &[f64], root: ArrayView2<f64>) -> usize {
        self.names.extend(names.iter().map(S::to_string));
        self.centre.extend(centre);
        self.roots.push(root.to_owned());
        self.centre.len() - centre.len()
    }

    fn settle(&mut self, is_uniform: bool) -> Result<(), Error> {
        match *self.is_uniform.get_or_insert(is_uniform) == is_uniform {
            true => Ok(()),
            false => Err(Error::input(
                "the inputs must be all Gaussian or all uniform: do not mix `half_widths` with `sigma` or `covariance`",
            )),
        }
    }

    pub fn gaussian<S: ToString>(
        &mut self,
        names: &[S],
        gaussian: &Gaussian,
    ) -> Result<usize, Error> {
        self.settle(false)?;
        Ok(self.push(names, gaussian.mean(), gaussian.factor()))
    }

    pub fn independent<S: ToString>(
        &mut self,
        names: &[S],
        centre: &[f64],
        widths: &Widths,
    ) -> Result<usize, Error> {
        self.settle(widths.is_uniform)?;
        Ok(self.push(
            names,
            centre,
            Array2::from_diag(&ndarray::aview1(&widths.values)).view(),
        ))
    }

    /// The first block, from `sigma`, `half_widths` or `covariance`. With none of them it is certain.
    pub fn read<S: ToString>(table: &Section, names: &[S], centre: &[f64]) -> Result<Self, Error> {
        let (mut inputs, n) = (Self::default(), centre.len());
        if let Some(("covariance", entry)) =
            table.at_most_one(&["sigma", "half_widths", "covariance"])?
        {
            let rows = entry
                .items()
                .iter()
                .map(Entry::numbers)
                .collect::<Result<Vec<_>, _>>()?;
            if rows.len() != n || rows.iter().any(|row| row.len() != n) {
                return Err(entry.expected(&format!("{n} rows of {n} numbers")));
            }
            let covariance = Array2::from_shape_fn((n, n), |(i, j)| rows[i][j]);
            inputs.gaussian(
                names,
                &entry.blame(Gaussian::new(centre, covariance.view()))?,
            )?;
        } else if let Some(widths) = Widths::read(table, n)? {
            inputs.independent(names, centre, &widths)?;
        } else {
            inputs.push(names, centre, Array2::zeros((n, n)).view());
        }
        Ok(inputs)
    }

    /// One number whose width `entry` gives, of the kind that the others are.
    pub fn single(&mut self, name: &str, centre: f64, entry: &Entry) -> Result<usize, Error> {
        let widths = Widths {
            values: Widths::list(entry, 1).map_err(|_| entry.expected("0 or more"))?,
            is_uniform: self.is_uniform.unwrap_or(false),
        };
        self.independent(&[name], &[centre], &widths)
    }

    pub fn density(&self) -> Result<Density, Error> {
        let (mut root, mut first) = (Array2::zeros((self.centre.len(), self.centre.len())), 0);
        for block in &self.roots {
            block
                .indexed_iter()
                .for_each(|((i, j), &entry)| root[[first + i, first + j]] = entry);
            first += block.nrows();
        }
        if root.iter().all(|&entry| entry == 0.0) {
            return Err(Error::input(
                "nothing is uncertain: give `sigma` or `covariance` under [uncertainty]",
            ));
        }
        Ok(match self.is_uniform {
            Some(true) => Uniform::new(&self.centre, &root.diag().to_vec())?.into(),
            _ => Gaussian::from_root(&self.centre, root.view())?.into(),
        })
    }
}

/// The Gaussian with the moments of what `table` says about these numbers, if it says anything.
pub(in crate::jobs) fn gaussian(
    table: &Section,
    names: &[String],
    centre: &[f64],
) -> Result<Option<Gaussian>, Error> {
    Ok(Inputs::read(table, names, centre)?
        .density()
        .ok()
        .map(|density| density.gaussian()))
}
