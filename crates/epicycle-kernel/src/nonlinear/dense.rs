//! A problem with a dense Jacobian.

use ndarray::Array2;

use super::Problem;
use crate::Error;
use crate::linalg::{Lu, Svd, dot};

/// A [`Problem`] given by one function that writes the residual and its Jacobian (row by row).
///
/// Square undamped systems are solved by LU, all others by the singular value decomposition, which
/// gives the shortest step when the rank is deficient.
pub struct Dense<F> {
    function: F,
    equations: usize,
    scales: Vec<f64>,
    latest: Vec<f64>,
    jacobian: Vec<f64>,
    lu: Lu,
    svd: Option<Svd>,
    /// The damping with which `svd` is to be used; none if `lu` holds the factors.
    damping: Option<f64>,
}

impl<F> Dense<F> {
    /// The problem that `function(x, residual, jacobian)` defines.
    pub fn new<E>(equations: usize, unknowns: usize, function: F) -> Self
    where
        F: FnMut(&[f64], &mut [f64], &mut [f64]) -> Result<(), E>,
    {
        let jacobian = vec![0.0; equations * unknowns];
        let lu = Lu::new(if equations == unknowns { unknowns } else { 0 });
        Self {
            function,
            equations,
            scales: vec![1.0; unknowns],
            latest: jacobian.clone(),
            jacobian,
            lu,
            svd: None,
            damping: None,
        }
    }

    /// The typical size of each unknown (1), against which steps are measured.
    pub fn scales(mut self, scales: &[f64]) -> Result<Self, Error> {
        Error::check_length("the list of scales", self.scales.len(), scales.len())?;
        self.scales.copy_from_slice(scales);
        Ok(self)
    }
}

impl<E, F: FnMut(&[f64], &mut [f64], &mut [f64]) -> Result<(), E>> Problem for Dense<F> {
    type Error = E;

    fn equations(&self) -> usize {
        self.equations
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), E> {
        (self.function)(x, residual, &mut self.latest)
    }

    fn linearize(&mut self, _: &[f64]) -> Result<(), E> {
        self.jacobian.copy_from_slice(&self.latest);
        self.svd = None;
        Ok(())
    }

    fn factor(&mut self, damping: f64) -> Result<(), Error> {
        let unknowns = self.scales.len();
        if damping == 0.0 && self.equations == unknowns {
            self.damping = None;
            return self.lu.factor(&self.jacobian);
        }
        self.damping = Some(damping);
        if self.svd.is_none() {
            let entry = |(i, j): (usize, usize)| self.jacobian[i * unknowns + j] * self.scales[j];
            self.svd = Some(Svd::new(
                Array2::from_shape_fn((self.equations, unknowns), entry).view(),
            )?);
        }
        Ok(())
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), Error> {
        Error::check_length("the vector of unknowns", self.scales.len(), step.len())?;
        if let Some(damping) = self.damping {
            let svd = self.svd.as_ref().ok_or(Error::NotFactored)?;
            svd.solve_damped(right, f64::EPSILON * self.equations as f64, damping, step)?;
            step.iter_mut()
                .zip(&self.scales)
                .for_each(|(entry, scale)| *entry *= scale);
        } else {
            step.copy_from_slice(right);
            self.lu.solve(step);
        }
        Ok(())
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), Error> {
        for (row, entry) in product.iter_mut().enumerate() {
            *entry = dot(&self.jacobian[row * step.len()..], step);
        }
        Ok(())
    }

    fn step_norm(&self, step: &[f64]) -> f64 {
        step.iter()
            .zip(&self.scales)
            .fold(0.0, |length, (entry, scale)| (entry / scale).hypot(length))
    }
}
