//! Collocation by radial basis functions (Elgohary, Junkins and Atluri, AAS/AIAA Space Flight Mechanics Meeting, 2015).
//!
//! The solution over a long step is a sum of kernels centred on Lobatto's nodes, and Newton's method
//! makes it meet the equations there. Choose it for Lambert's problem under any force, which it solves
//! with no shooting. As a propagator it is implicit and slow, and no more accurate than polynomial
//! collocation, to which it tends as the shape parameter falls.
//!
//! ```
//! use astro_propagators::perturbation::oblateness;
//! use astro_propagators::rbf::Rbf;
//!
//! let (gm, ends) = (398600.4418, [[2870.0, 5190.0, 2850.0], [2090.0, 7820.0, 0.0]]);
//! let method = Rbf::builder().nodes(36).build()?;
//! let found = method.transfer(gm, ends, 4320.0, None, Some(&mut oblateness(gm, 6378.1, 1082.63e-6)))?;
//! assert!((found.departure[2] - 1.630725138).abs() < 1e-6 && found.miss < 0.01);
//! # Ok::<(), astro_propagators::Error>(())
//! ```
//!
//! The shape parameter refers to the interval [-1, 1]. The paper's (24) needs r³ for r. Its search
//! for the parameter ends where rounding decides, so here the matrices are formed in double-double and
//! the search is kept to a condition number of 1e22. Flatter Gaussians are formed from their divided differences.

mod basis;
mod collocate;
mod orbit;
mod shape;

use epicycle_kernel::linalg::add_multiple;

pub use basis::Kernel;
pub use orbit::PerturbedTransfer;

use crate::Error;
use crate::keplerian::{Spacing, step_count};
use basis::Basis;
use collocate::{Collocation, Rates};

/// On more nodes, a kernel that is well enough conditioned is too narrow, and its matrix amplifies rounding errors.
const NODES: std::ops::RangeInclusive<usize> = 3..=56;
const MOST_STEPS: f64 = 1e7;

/// The settings of an [`Rbf`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct RbfBuilder {
    kernel: Kernel,
    nodes: usize,
    shape: Option<f64>,
}

impl RbfBuilder {
    /// The kernel (Gaussian).
    pub fn kernel(mut self, kernel: Kernel) -> Self {
        self.kernel = kernel;
        self
    }

    /// The number of nodes (18), from 3 to 56.
    pub fn nodes(mut self, count: usize) -> Self {
        self.nodes = count;
        self
    }

    /// A fixed shape parameter, in place of the one that cross-validation chooses.
    pub fn shape(mut self, shape: f64) -> Self {
        self.shape = Some(shape);
        self
    }

    /// Forms the derivative matrix, once for all steps.
    pub fn build(self) -> Result<Rbf, Error> {
        Error::unless(NODES.contains(&self.nodes), || {
            format!(
                "the number of nodes must be from {} to {}, not {}",
                NODES.start(),
                NODES.end(),
                self.nodes
            )
        })?;
        let nodes = basis::lobatto(self.nodes);
        let shape = self
            .shape
            .unwrap_or_else(|| shape::choose(self.kernel, &nodes));
        Error::check_positive("the shape parameter", shape)?;
        let basis = Basis::new(self.kernel, shape, &nodes)?;
        Ok(Rbf {
            kernel: self.kernel,
            derivative: basis.derivative(),
            basis,
            spacing: Spacing::Usual(1.5),
        })
    }
}

/// The method. As a [`Keplerian`](crate::Keplerian) one, its usual step is 1.5 radians at pericentre.
#[derive(Clone, Debug)]
#[must_use]
pub struct Rbf {
    kernel: Kernel,
    basis: Basis,
    derivative: Vec<f64>,
    spacing: Spacing,
}

impl Rbf {
    /// The default settings.
    pub fn builder() -> RbfBuilder {
        RbfBuilder {
            kernel: Kernel::default(),
            nodes: 18,
            shape: None,
        }
    }

    /// The nodes on [-1, 1].
    pub fn nodes(&self) -> &[f64] {
        &self.basis.nodes
    }

    /// The shape parameter.
    pub fn shape(&self) -> f64 {
        self.basis.shape
    }

    /// The matrix, row by row, that turns values at the nodes into slopes there. Its rows do not sum to zero.
    pub fn derivative_matrix(&self) -> &[f64] {
        &self.derivative
    }

    /// The cost that cross-validation gives this shape parameter, unless rounding would decide it.
    pub fn cross_validation(&self) -> Option<f64> {
        shape::cost(self.kernel, self.shape(), self.nodes())
    }

    /// The times of the nodes, and the derivative matrix by the time.
    fn interval(&self, start: f64, length: f64) -> (Vec<f64>, Vec<f64>) {
        let times = self
            .nodes()
            .iter()
            .map(|node| start + 0.5 * (1.0 + node) * length);
        (
            times.collect(),
            self.derivative
                .iter()
                .map(|entry| 2.0 * entry / length)
                .collect(),
        )
    }

    /// Solves any first-order system from `state` at the time 0, in steps no longer than `step`, and gives
    /// it at `times`. `rates` gets the time and the state, which should be of size 1 or so.
    pub fn integrate(
        &self,
        mut rates: impl FnMut(f64, &[f64], &mut [f64]) -> Result<(), Error>,
        state: &[f64],
        times: &[f64],
        step: f64,
    ) -> Result<Vec<Vec<f64>>, Error> {
        Error::check_positive("the step", step)?;
        Error::check_finite("the state", state)?;
        Error::unless(!state.is_empty(), || "the state is empty".into())?;
        let end = Error::check_times(times)?;
        let (count, mut state, mut outputs) = (
            step_count(end, step, MOST_STEPS)?,
            state.to_vec(),
            Vec::new(),
        );
        let length = end / count as f64;
        for start in (0..count).map(|index| index as f64 * length) {
            let (nodes, derivative) = self.interval(start, length);
            let guess = rough_pass(&mut rates, &nodes, &state)?;
            let mut equations = Collocation::new(&mut rates, nodes, derivative, guess, false);
            equations.solve()?;
            for part in times[outputs.len()..]
                .iter()
                .map(|time| (time - start) / length)
                .take_while(|&part| part < 1.0 - 1e-14)
            {
                let mut value = vec![0.0; state.len()];
                for (weight, node) in self
                    .basis
                    .weights(2.0 * part - 1.0, 0)
                    .into_iter()
                    .zip(equations.values.chunks_exact(state.len()))
                {
                    add_multiple(&mut value, weight, node);
                }
                outputs.push(value);
            }
            state = equations
                .values
                .split_off(equations.values.len() - state.len());
        }
        outputs.resize(times.len(), state);
        Ok(outputs)
    }
}

/// A start for Newton's method: the classical Runge-Kutta method from node to node.
fn rough_pass(rates: Rates, times: &[f64], first: &[f64]) -> Result<Vec<f64>, Error> {
    let (mut values, mut slope) = (first.to_vec(), vec![0.0; first.len()]);
    for ends in times.windows(2) {
        let (step, from) = (
            ends[1] - ends[0],
            values[values.len() - first.len()..].to_vec(),
        );
        let mut next = from.clone();
        for (part, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let mut stage = from.clone();
            add_multiple(&mut stage, part * step, &slope);
            rates(ends[0] + part * step, &stage, &mut slope)?;
            add_multiple(&mut next, weight * step / 6.0, &slope);
        }
        values.extend(next);
    }
    Ok(values)
}
