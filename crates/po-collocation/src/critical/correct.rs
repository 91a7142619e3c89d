//! Newton's method for a fold of cycles.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::add_multiple;

use super::{Critical, DefiningSystem};
use crate::CycleSystem;

const MOST_CORRECTIONS: usize = 8;
/// In the system's metric: the correction after which the next is negligible, and the longest allowed.
const CONVERGED: f64 = 1e-7;
const LONGEST: f64 = 0.1;

impl CycleSystem {
    /// The cycle near `x` whose multiplier is exactly 1, in a system with one scalar varied. That
    /// finds the fold of a canard too, where the scalar's turning is lost in rounding.
    pub fn fold_near(&mut self, x: &[f64]) -> Result<Vec<f64>, Error> {
        let (mut x, last) = (x.to_vec(), x.len() - 1);
        let [mut right, mut correction, mut weights] = [(); 3].map(|()| vec![0.0; x.len()]);
        self.weights(&x, &mut weights);
        let mut known = None;
        for _ in 0..MOST_CORRECTIONS {
            self.residual(&x, &mut right[..last]);
            self.linearize(&x)?;
            let defining = match &mut known {
                Some(defining) => defining,
                None => known.insert(DefiningSystem::new(self, &x, Critical::Fold)?),
            };
            right[last] = defining.evaluate(self, &x, 1.0)?[0];
            defining.differentiate(self, &x)?;
            self.factor(&[&defining.gradients()[0]])?;
            self.solve(&right, &mut correction)?;
            add_multiple(&mut x, -1.0, &correction);
            let length = correction
                .iter()
                .zip(&weights)
                .map(|(change, weight)| (change * weight).powi(2))
                .sum::<f64>()
                .sqrt();
            if length <= CONVERGED {
                return Ok(x);
            }
            if length.is_nan() || length > LONGEST {
                break;
            }
        }
        Err(Error::NoConvergence("fold"))
    }
}
