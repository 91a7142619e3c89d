//! The stabilised flow.

use epicycle_kernel::linalg::{add_multiple, dot, norm};

use super::baselines::Equations;
use super::bdf::{Bdf, Stiff};
use super::closure::Closure;
use super::{Attempt, Seed, Transformation};
use crate::{Error, Lost, System};

/// A flow whose gap has grown to this is given up.
const ASTRAY: f64 = 50.0;
/// From a gap this short, Newton's method takes over.
const NEAR: f64 = 1e-5;
const NEWTON_STEPS: usize = 3;

/// Follows dx/ds = C g by a stiff method, together with dT/ds = -α v · g for a flow's period.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Stabiliser {
    exponent: f64,
    alpha: Option<f64>,
    tolerance: f64,
    duration: f64,
    steps: usize,
}

impl Stabiliser {
    /// For a system with this largest Lyapunov exponent, by which the tolerance shrinks with the period.
    pub fn new(exponent: f64) -> Self {
        Self {
            exponent,
            alpha: None,
            tolerance: 1e-5,
            duration: 150.0,
            steps: 1000,
        }
    }

    /// Sets α, which is 0.25 in the paper. The default suits any unit of time: 2 over the squared speed.
    pub fn alpha(mut self, alpha: f64) -> Self {
        self.alpha = Some(alpha);
        self
    }

    /// The tolerance for a period of zero (1e-5).
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// How far to go in s (150), and in how many steps (1000). Seeds from orbits need 250 and 2000.
    pub fn limits(mut self, duration: f64, steps: usize) -> Self {
        (self.duration, self.steps) = (duration, steps);
        self
    }

    /// Follows the flow of one transformation from `seed`, and finishes by Newton's method.
    pub fn solve(
        &self,
        system: &mut System,
        seed: &Seed,
        transformation: &Transformation,
    ) -> Result<Attempt, Error> {
        Error::check_positive("the tolerance", self.tolerance)?;
        Error::check_positive("alpha", self.alpha.unwrap_or(1.0))?;
        Error::unless(transformation.dimension() == system.dimension(), || {
            "the transformation is for another number of variables".into()
        })?;
        let (mut closure, x) = Closure::new(system, seed)?;
        let speed = norm(&closure.first_velocity());
        let mut flow = Flow {
            closure,
            transformation,
            alpha: self.alpha.unwrap_or(2.0 / (speed * speed)),
        };
        let tolerance =
            (self.tolerance * (-self.exponent.max(0.0) * seed.period()).exp()).max(1e-13);
        let closed = self.follow(&mut flow, &x, tolerance).ok().flatten();
        Ok(flow.closure.conclude(closed.as_deref()))
    }

    fn follow(
        &self,
        flow: &mut Flow,
        start: &[f64],
        tolerance: f64,
    ) -> Result<Option<Vec<f64>>, Lost> {
        let mut bdf = Bdf::new(flow, start, tolerance)?;
        for _ in 0..self.steps {
            let gap = norm(&flow.closure.gap);
            if gap > ASTRAY {
                return Ok(None);
            }
            if gap < NEAR || bdf.time >= self.duration || bdf.advance(flow).is_err() {
                break;
            }
        }
        let mut x = bdf.state().to_vec();
        flow.closure.evaluate(&x, false)?;
        let closed =
            Equations::new(&mut flow.closure, &x, true).newton_armijo(&mut x, NEWTON_STEPS)?;
        Ok(closed.then_some(x))
    }
}

/// The equations (2.8) for a map, and (3.3) for a flow.
struct Flow<'a> {
    closure: Closure<'a>,
    transformation: &'a Transformation,
    alpha: f64,
}

impl Stiff for Flow<'_> {
    fn rates(&mut self, y: &[f64], rates: &mut [f64]) -> Result<(), Lost> {
        self.closure.evaluate(y, false)?;
        let (state, period) = rates.split_at_mut(self.closure.gap.len());
        self.transformation.apply_into(&self.closure.gap, state);
        period.fill(-self.alpha * dot(&self.closure.velocity, &self.closure.gap));
        Ok(())
    }

    fn jacobian(&mut self, y: &[f64], jacobian: &mut [f64]) -> Result<(), Lost> {
        let closure = &mut self.closure;
        closure.evaluate(y, true)?;
        let (n, size) = (closure.gap.len(), y.len());
        closure.gap_jacobian(jacobian);
        let (top, last) = jacobian.split_at_mut(n * size);
        if closure.is_flow {
            // The derivative of v · g: through g, and through v at the moving end.
            let (mut slopes, mut pull) = (vec![0.0; n * n], vec![0.0; n]);
            closure
                .system
                .evolution
                .velocity_jacobian(&closure.end, &mut slopes);
            closure.system.metric.scale_matrix(&mut slopes);
            slopes
                .chunks_exact(n)
                .zip(&closure.gap)
                .for_each(|(row, &gap)| add_multiple(&mut pull, gap, row));
            last.fill(0.0);
            for (i, row) in top.chunks_exact(size).enumerate() {
                add_multiple(last, -self.alpha * (closure.velocity[i] + pull[i]), row);
                last[i] -= self.alpha * pull[i];
            }
        }
        let mut image = vec![0.0; n];
        for j in 0..size {
            let column: Vec<f64> = top.iter().skip(j).step_by(size).copied().collect();
            self.transformation.apply_into(&column, &mut image);
            top.iter_mut()
                .skip(j)
                .step_by(size)
                .zip(&image)
                .for_each(|(entry, value)| *entry = *value);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solvers::Subspace;

    #[test]
    fn the_jacobian_matches_differences() {
        let model = epicycle_model::Model::builtin("lorenz").unwrap();
        let mut system = System::of(&model)
            .unwrap()
            .with_scales(&[30.0, 40.0, 50.0])
            .unwrap();
        let seed = Seed::new([13.0, 19.0, 27.0], 1.5);
        let transformation = &Subspace::schur(&mut system, &seed).unwrap().reflections()[1];
        let (closure, x) = Closure::new(&mut system, &seed).unwrap();
        let mut flow = Flow {
            closure,
            transformation,
            alpha: 1e-3,
        };
        let mut jacobian = [0.0; 16];
        flow.jacobian(&x, &mut jacobian).unwrap();
        for j in 0..4 {
            let [ahead, behind] = [1e-5, -1e-5].map(|shift| {
                let (mut y, mut rates) = (x.clone(), [0.0; 4]);
                y[j] += shift;
                flow.rates(&y, &mut rates).unwrap();
                rates
            });
            for i in 0..4 {
                let slope = (ahead[i] - behind[i]) / 2e-5;
                assert!(
                    (slope - jacobian[4 * i + j]).abs() < 1e-4 * (1.0 + slope.abs()),
                    "{i} {j}"
                );
            }
        }
    }
}
