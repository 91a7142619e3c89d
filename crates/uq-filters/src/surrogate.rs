//! A map as an expansion in polynomials that are orthonormal under its input's density.

use std::sync::Arc;

use epicycle_kernel::linalg::norm;
use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use crate::basis::Basis;
use crate::chaos::exact_products;
use crate::matrix::{gram, triangularise};
use crate::{Cloud, Density, Error, Map, Moments, MonteCarlo, Outcome, map};

/// Points are evaluated in blocks of this many, as one product of matrices.
const BLOCK: usize = 128;
/// The most entries of a least-squares fit's matrix.
const LARGEST_FIT: usize = 100_000_000;
/// The most terms of an expansion that is squared.
const MOST_SQUARED: usize = 500;

/// A polynomial chaos expansion, whose blocks are also known as higher-order sensitivity matrices
/// (Hall and Singla, Celestial Mechanics and Dynamical Astronomy 132, 2020). It is itself a [`Map`], and a
/// cheap one.
///
/// Its constant term is the mean, not the nominal value. It is fitted over the density, not at its
/// centre, and so is no Taylor series.
#[derive(Clone, Debug, PartialEq)]
pub struct Surrogate {
    density: Density,
    basis: Arc<Basis>,
    coefficients: Array2<f64>,
}

impl Surrogate {
    /// From its [`coefficients`](Self::coefficients), as they were saved.
    pub fn new(density: &Density, degree: usize, coefficients: Array2<f64>) -> Result<Self, Error> {
        let basis = Self::basis(density, degree)?;
        Error::unless(
            coefficients.nrows() == basis.len()
                && coefficients.iter().all(|entry| entry.is_finite()),
            || {
                format!(
                    "an expansion of degree {degree} in {} inputs needs {} rows of finite coefficients",
                    density.rank(),
                    basis.len()
                )
            },
        )?;
        Ok(Self {
            density: density.clone(),
            basis,
            coefficients,
        })
    }

    fn basis(density: &Density, degree: usize) -> Result<Arc<Basis>, Error> {
        density.require_spread()?;
        Basis::new(density.rank(), degree, density.is_uniform()).map(Arc::new)
    }

    /// Every term's value (columns) at each row of standard variables.
    fn terms(basis: &Basis, standard: ArrayView2<f64>) -> Array2<f64> {
        let (mut values, mut work, mut point) = (
            vec![0.0; standard.nrows() * basis.len()],
            Vec::new(),
            Vec::new(),
        );
        for (row, values) in standard
            .rows()
            .into_iter()
            .zip(values.chunks_exact_mut(basis.len()))
        {
            point.clear();
            point.extend(row);
            basis.evaluate(&point, &mut work, values);
        }
        Array2::from_shape_vec((standard.nrows(), basis.len()), values).unwrap_or_default()
    }

    /// By projection on a rule's points. Nothing is inverted, but the degree can be at most half the order.
    pub fn project(cloud: &Cloud, degree: usize) -> Result<Self, Error> {
        let (rule, outputs) = (cloud.rule(), cloud.outputs());
        Error::unless(2 * degree <= rule.order(), || {
            format!(
                "a rule of order {} holds a surrogate of degree {} at most",
                rule.order(),
                rule.order() / 2
            )
        })?;
        let basis = Self::basis(rule.density(), degree)?;
        let weighted =
            (&outputs - &outputs.row(0)) * ndarray::aview1(rule.weights()).insert_axis(Axis(1));
        let mut coefficients = Self::terms(&basis, rule.standard_points())
            .t()
            .dot(&weighted);
        coefficients.row_mut(0).scaled_add(1.0, &outputs.row(0));
        Ok(Self {
            density: rule.density().clone(),
            basis,
            coefficients,
        })
    }

    /// By least squares on samples, which must outnumber the terms; twice as many is usual.
    pub fn fit(
        map: &dyn Map,
        density: &Density,
        degree: usize,
        samples: MonteCarlo,
    ) -> Result<Self, Error> {
        Self::fit_with(density, degree, samples, |points| map::all(map, points))
    }

    fn fit_with(
        density: &Density,
        degree: usize,
        samples: MonteCarlo,
        outputs: impl FnOnce(ArrayView2<f64>) -> Result<Array2<f64>, Error>,
    ) -> Result<Self, Error> {
        let basis = Self::basis(density, degree)?;
        let (terms, count) = (basis.len(), samples.count());
        Error::unless(count > terms, || {
            format!("a fit of {terms} terms needs more samples than that, not {count}")
        })?;
        Error::unless(count.saturating_mul(terms) <= LARGEST_FIT, || {
            format!("a fit of {terms} terms to {count} samples is too large; take fewer of either")
        })?;
        let standard = samples.standard(density, 0..count);
        let outputs = outputs(density.points(standard.view()).view())?;
        let (design, offsets) = (
            Self::terms(&basis, standard.view()),
            &outputs - &outputs.row(0),
        );
        let mut columns = Vec::from_iter(
            design
                .columns()
                .into_iter()
                .chain(offsets.columns())
                .map(|column| column.to_vec()),
        );
        triangularise(&mut columns, terms);
        let mut coefficients = Array2::zeros((terms, outputs.ncols()));
        for (output, right) in columns[terms..].iter().enumerate() {
            for term in (0..terms).rev() {
                let known: f64 = (term + 1..terms)
                    .map(|later| columns[later][term] * coefficients[[later, output]])
                    .sum();
                coefficients[[term, output]] = (right[term] - known) / columns[term][term];
            }
        }
        coefficients.row_mut(0).scaled_add(1.0, &outputs.row(0));
        Self::new(density, degree, coefficients)
    }

    /// The multi-fidelity correction of Toler and Jones. For an expansion of the map `low`, it fits `high`
    /// minus `low` at `degree`, and adds the terms that the two expansions share.
    pub fn corrected(
        mut self,
        [low, high]: [&dyn Map; 2],
        degree: usize,
        samples: MonteCarlo,
    ) -> Result<Self, Error> {
        Error::unless(
            [low.outputs(), high.outputs()] == [self.outputs(); 2],
            || "the two maps must have the expansion's outputs".into(),
        )?;
        let difference = Self::fit_with(&self.density, degree, samples, |points| {
            Ok(map::all(high, points)? - map::all(low, points)?)
        })?;
        let shared = s![..self.basis.len().min(difference.basis.len()), ..];
        self.coefficients
            .slice_mut(shared)
            .scaled_add(1.0, &difference.coefficients.slice(shared));
        Ok(self)
    }

    /// The density of the input.
    pub fn density(&self) -> &Density {
        &self.density
    }

    /// The total degree.
    pub fn degree(&self) -> usize {
        self.basis.degree
    }

    /// Each term's degree in each standard variable.
    pub fn exponents(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.basis.exponents.iter().map(Vec::as_slice)
    }

    /// A row for each orthonormal term, and a column for each output.
    pub fn coefficients(&self) -> ArrayView2<'_, f64> {
        self.coefficients.view()
    }

    /// The sensitivity matrix of one order: a row for each output, and a column for each term of that
    /// degree, in the textbook's Hermite or Legendre polynomials.
    pub fn block(&self, order: usize) -> Array2<f64> {
        let terms = Vec::from_iter(
            (0..self.basis.len()).filter(|&term| self.basis.degree_of(term) == order),
        );
        Array2::from_shape_fn((self.outputs(), terms.len()), |(output, k)| {
            self.coefficients[[terms[k], output]] / self.basis.textbook_norm(terms[k])
        })
    }

    /// The root mean square of each block's entries. How fast it falls shows how well the series converges.
    pub fn block_sizes(&self) -> Vec<f64> {
        (0..=self.degree())
            .map(|order| {
                self.block(order)
                    .mapv(|entry| entry * entry)
                    .mean()
                    .unwrap_or(0.0)
                    .sqrt()
            })
            .collect()
    }

    /// The mean derivative of the outputs (rows) by the inputs, from the first block. It is zero for an
    /// input without spread.
    pub fn transition_matrix(&self) -> Array2<f64> {
        let (centre, linear) = (self.density.centre(), self.block(1));
        let unit = self.density.about_zero();
        let mut matrix = Array2::zeros((self.outputs(), centre.len()));
        let mut standard = vec![0.0; self.density.rank()];
        for (input, mut column) in matrix
            .columns_mut()
            .into_iter()
            .enumerate()
            .filter(|_| self.degree() > 0)
        {
            unit.standardise(
                &Vec::from_iter((0..centre.len()).map(|i| f64::from(i == input))),
                &mut standard,
            );
            column.assign(&linear.dot(&ndarray::aview1(&standard)));
        }
        matrix
    }

    /// The mean of the outputs.
    pub fn mean(&self) -> Vec<f64> {
        self.coefficients.row(0).to_vec()
    }

    /// Their covariance.
    pub fn covariance(&self) -> Array2<f64> {
        gram(self.coefficients.slice(s![1.., ..]).t())
    }

    /// Their first four moments, exactly, from the square of the expansion. It must have Gaussian inputs
    /// and at most 500 terms; sample any other as a [`Map`].
    pub fn moments(&self) -> Result<Moments, Error> {
        let terms = self.basis.len();
        Error::unless(!self.density.is_uniform() && terms <= MOST_SQUARED, || {
            format!("exact higher moments need Gaussian inputs and at most {MOST_SQUARED} terms")
        })?;
        let mut offsets = self.coefficients.t().to_owned();
        offsets.column_mut(0).fill(0.0);
        let pairs = Vec::from_iter((0..self.outputs()).map(|output| (output, output)));
        let squares = exact_products(&self.basis.exponents, offsets.view(), &pairs);
        let higher = [
            &squares.slice(s![.., ..terms]) * &offsets,
            &squares * &squares,
        ];
        Ok(Moments::new(
            self.mean(),
            self.covariance(),
            higher.map(|products| products.sum_axis(Axis(1)).to_vec()),
        ))
    }

    /// Their covariance (rows) with the inputs.
    pub fn cross_covariance(&self) -> Array2<f64> {
        self.transition_matrix()
            .dot(&self.density.gaussian().covariance())
    }

    /// Sobol's first-order and total indices: the share of each output's variance (rows) that each standard
    /// variable causes alone, and that it takes part in. They belong to the inputs if those are independent.
    pub fn sobol_indices(&self) -> [Array2<f64>; 2] {
        let mut indices = [(); 2].map(|()| Array2::zeros((self.outputs(), self.basis.dimension)));
        let variances = self
            .covariance()
            .diag()
            .mapv(|variance| variance.max(f64::MIN_POSITIVE));
        for (exponents, row) in self.exponents().zip(self.coefficients.rows()) {
            let (shares, involved) = (&row * &row / &variances, || {
                (0..exponents.len()).filter(|&i| exponents[i] > 0)
            });
            for variable in involved() {
                indices[0]
                    .column_mut(variable)
                    .scaled_add(f64::from(involved().count() == 1), &shares);
                indices[1].column_mut(variable).scaled_add(1.0, &shares);
            }
        }
        indices
    }

    /// The outputs at one point.
    pub fn evaluate(&self, point: &[f64]) -> Result<Vec<f64>, Error> {
        Error::check_vector("the point", point, self.density.centre().len())?;
        Ok(self
            .evaluate_rows(ndarray::aview1(point).insert_axis(Axis(0)))?
            .row(0)
            .to_vec())
    }

    /// The outputs at each row of `points`, on all threads.
    pub fn evaluate_rows(&self, points: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let (n, rank, width) = (
            self.density.centre().len(),
            self.density.rank(),
            self.outputs().max(1),
        );
        Error::unless(points.ncols() == n, || {
            format!("the surrogate has {n} inputs, not {}", points.ncols())
        })?;
        let (points, mut outputs) = (
            points.as_standard_layout(),
            vec![0.0; points.nrows() * self.outputs()],
        );
        let blocks = points
            .as_slice()
            .unwrap_or_default()
            .par_chunks(BLOCK * n)
            .zip(outputs.par_chunks_mut(BLOCK * width));
        blocks.for_each(|(points, outputs)| {
            let mut standard = Array2::zeros((points.len() / n, rank));
            for (point, standard) in points.chunks_exact(n).zip(
                standard
                    .as_slice_mut()
                    .unwrap_or_default()
                    .chunks_exact_mut(rank),
            ) {
                self.density.standardise(point, standard);
            }
            // The mean is added last, so that the small terms are not rounded to its size one by one.
            let values = Self::terms(&self.basis, standard.view())
                .slice(s![.., 1..])
                .dot(&self.coefficients.slice(s![1.., ..]))
                + self.coefficients.row(0);
            outputs
                .iter_mut()
                .zip(&values)
                .for_each(|(output, value)| *output = *value);
        });
        Ok(Array2::from_shape_vec((points.nrows(), self.outputs()), outputs).unwrap_or_default())
    }

    /// The root mean square, over samples, of its distance from `map` in percent of that map's size.
    pub fn percent_error(&self, map: &dyn Map, samples: MonteCarlo) -> Result<f64, Error> {
        let points = samples.points(&self.density, 0..samples.count());
        Error::unless(
            map.outputs() == self.outputs() && samples.count() > 0,
            || "the error needs samples, and a map with the same outputs".into(),
        )?;
        let exact = map::all(map, points.view())?;
        let errors = self.evaluate_rows(points.view())? - &exact;
        let ratios = errors
            .rows()
            .into_iter()
            .zip(exact.rows())
            .map(|(error, exact)| norm(&error.to_vec()) / norm(&exact.to_vec()));
        Ok(100.0 * norm(&Vec::from_iter(ratios)) / (samples.count() as f64).sqrt())
    }
}

impl Map for Surrogate {
    fn outputs(&self) -> usize {
        self.coefficients.ncols()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Vec<Outcome>, Error> {
        Ok(self
            .evaluate_rows(points)?
            .rows()
            .into_iter()
            .map(|row| Ok(row.to_vec()))
            .collect())
    }
}
