//! A connecting orbit.

use ndarray::Array2;

use super::basis::Basis;

/// A homoclinic or heteroclinic orbit on the whole time axis, and the parameters at which it exists.
#[derive(Clone)]
pub struct Connection {
    pub(super) parameters: Vec<f64>,
    pub(super) ends: [Vec<f64>; 2],
    pub(super) basis: Basis,
    pub(super) coefficients: Array2<f64>,
    pub(super) sizes: Vec<f64>,
    pub(super) error: f64,
}

impl Connection {
    /// The values of all the model's parameters.
    pub fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    /// The state at any time. At minus and plus infinity it is the first and the last equilibrium.
    pub fn state_at(&self, time: f64) -> Vec<f64> {
        if time.is_infinite() {
            return self.ends[usize::from(time > 0.0)].clone();
        }
        self.basis.functions(time).dot(&self.coefficients).to_vec()
    }

    /// The times of the collocation points, rising.
    pub fn times(&self) -> Vec<f64> {
        (1..=self.basis.points)
            .rev()
            .map(|point| self.basis.time(point))
            .collect()
    }

    /// The coefficients of cos(k arccot(L t)), one row for each k from 0.
    pub fn coefficients(&self) -> ndarray::ArrayView2<'_, f64> {
        self.coefficients.view()
    }

    /// The scale factor L.
    pub fn scale_factor(&self) -> f64 {
        self.basis.scale_factor
    }

    /// The estimated error of the orbit, relative to each variable's range: the size of the last
    /// coefficients. The parameter is usually more accurate.
    pub fn error(&self) -> f64 {
        self.error
    }
}

impl std::fmt::Debug for Connection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Connection");
        fields
            .field("parameters", &self.parameters)
            .field("points", &self.basis.points)
            .field("error", &self.error)
            .finish_non_exhaustive()
    }
}
