//! The monodromy matrix as a product that is never formed.

use epicycle_kernel::linalg::norm;
use epicycle_kernel::schur::{Eigenvalue, PeriodicSchur};
use epicycle_model::{Kind, Model};

use super::deflation::{Cycle, Invariant, PLAUSIBLE};
use super::factors::with_fastest_decay;
use super::{Floquet, Multiplier};
use crate::growth::signs;
use crate::{Curve, Error};

/// The transition matrices of successive stretches of an orbit, from which any method gets its
/// multipliers. Small multipliers are accurate if each factor is well conditioned.
///
/// ```
/// let model = epicycle_model::Model::parse("x(t+1) = 3.2*x*(1 - x)")?;
/// let mut monodromy = po_core::Monodromy::new(&model);
/// for (time, x) in [(0.0, 0.5130445095326299), (1.0, 0.7994554904673701)] {
///     monodromy.push(time, &[x], &[3.2 * (1.0 - 2.0 * x)])?;
/// }
/// let floquet = monodromy.floquet(1e-15)?;
/// assert!((floquet.multipliers()[0].log_modulus() - 0.16f64.ln()).abs() < 1e-12);
/// # Ok::<(), po_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Monodromy {
    model: Model,
    times: Vec<f64>,
    states: Vec<f64>,
    factors: Vec<f64>,
}

impl Monodromy {
    /// The empty product.
    pub fn new(model: &Model) -> Self {
        Self {
            model: model.clone(),
            times: Vec::new(),
            states: Vec::new(),
            factors: Vec::new(),
        }
    }

    /// Adds the next stretch: the time and state at which it begins, and its transition matrix,
    /// row by row. The last one must end where the first began.
    pub fn push(&mut self, time: f64, state: &[f64], factor: &[f64]) -> Result<(), Error> {
        crate::guess::check_state(&self.model, state)?;
        Error::unless(factor.len() == state.len().pow(2), || {
            "a transition matrix needs a row and a column for each variable".into()
        })?;
        self.times.push(time);
        self.states.extend_from_slice(state);
        self.factors.extend_from_slice(factor);
        Ok(())
    }

    /// The multipliers, with errors that follow from the relative `accuracy` of the factors.
    pub fn floquet(&self, accuracy: f64) -> Result<Floquet, Error> {
        Ok(self
            .clone()
            .spectrum(accuracy, 3)?
            .settle(self.is_autonomous_flow()))
    }

    /// The multipliers, with errors from rounding and from their distance to those of `other`, a
    /// less accurate product for the same orbit. If decays were too fast for the factors, pass that
    /// orbit as `stiff`: Liouville's formula then supplies the smallest multiplier.
    #[doc(hidden)]
    pub fn floquet_against(
        &self,
        other: &Self,
        stiff: Option<&dyn Curve>,
    ) -> Result<Floquet, Error> {
        Error::unless(other.model.dimension() == self.model.dimension(), || {
            "the two products must be of one model".into()
        })?;
        self.clone()
            .floquet_beside(&other.clone().spectrum(0.0, 0)?, 0.0, stiff)
    }

    /// The same, given the other product's plain [`spectrum`](Self::spectrum). The two may agree by
    /// chance, so the factors are also disturbed by the `tolerance` of their integration.
    pub(super) fn floquet_beside(
        self,
        other: &Floquet,
        tolerance: f64,
        stiff: Option<&dyn Curve>,
    ) -> Result<Floquet, Error> {
        let (model, is_autonomous_flow) = (self.model.clone(), self.is_autonomous_flow());
        let mut floquet = self.spectrum(tolerance.max(4.0 * f64::EPSILON), 3)?;
        floquet.compare(other);
        if let Some(curve) = stiff {
            floquet = with_fastest_decay(floquet, &model, curve)?;
        }
        Ok(floquet.settle(is_autonomous_flow))
    }

    pub(super) fn count(&self) -> usize {
        self.times.len()
    }

    pub(super) fn is_autonomous_flow(&self) -> bool {
        self.model.kind() == Kind::Flow && self.model.is_autonomous()
    }

    /// The multipliers, with errors from disturbing the factors by `accuracy` in `trials` ways.
    /// It uses the factors up, as a large stiff model has tens of megabytes of them.
    pub(super) fn spectrum(mut self, accuracy: f64, trials: usize) -> Result<Floquet, Error> {
        Error::unless(self.count() > 0, || {
            "a monodromy matrix needs at least one factor".into()
        })?;
        let mut cycle = Cycle {
            size: self.model.dimension(),
            count: self.count(),
            factors: std::mem::take(&mut self.factors),
            invariants: self.invariants()?,
            defects: vec![accuracy.max(f64::EPSILON); self.count()],
        };
        cycle.balance();
        // Splitting off a direction that is slightly wrong costs that much accuracy. It pays where
        // it opens a Jordan block; elsewhere only if the direction is very good.
        let tolerance = if self.model.conserved().is_empty() {
            1e-9
        } else {
            PLAUSIBLE
        };
        let trivial = cycle.deflate(f64::max(tolerance, 100.0 * accuracy));

        let floor = accuracy.max(f64::EPSILON) * (self.count() as f64).sqrt();
        let mut schur = PeriodicSchur::new(cycle.size).with_balancing(false);
        let mut spectrum = |factors: &[f64]| {
            schur.compute(factors)?;
            let flagged = |values: &[Eigenvalue], trivial| {
                values
                    .iter()
                    .map(|&value| Multiplier::new(value, floor, trivial))
                    .collect::<Vec<_>>()
            };
            Ok::<_, Error>(Floquet::new(
                [flagged(&trivial, true), flagged(schur.eigenvalues(), false)].concat(),
            ))
        };
        let mut floquet = spectrum(&cycle.factors)?;
        let mut sign = signs();
        for _ in 0..trials {
            let mut disturbed = cycle.factors.clone();
            for (factor, defect) in disturbed
                .chunks_exact_mut(cycle.size.pow(2).max(1))
                .zip(&cycle.defects)
            {
                let size = defect * norm(factor) / cycle.size as f64;
                factor.iter_mut().for_each(|entry| *entry += size * sign());
            }
            floquet.compare(&spectrum(&disturbed)?);
        }
        Ok(floquet)
    }

    /// The flow direction, if time is free, and the gradient of each conserved quantity.
    fn invariants(&self) -> Result<Vec<Invariant>, Error> {
        let model = &self.model;
        let mut direction = Invariant {
            is_gradient: false,
            vectors: Vec::new(),
        };
        let mut gradients: Vec<_> = model
            .conserved()
            .iter()
            .map(|_| Invariant {
                is_gradient: true,
                vectors: Vec::new(),
            })
            .collect();
        for (time, state) in self
            .times
            .iter()
            .zip(self.states.chunks_exact(model.dimension()))
        {
            let time = model.initial_time() + time;
            direction.vectors.extend(model.evaluate(time, state)?);
            for (gradient, row) in gradients
                .iter_mut()
                .zip(model.conserved_gradients(time, state)?.rows())
            {
                gradient.vectors.extend(row);
            }
        }
        Ok(self
            .is_autonomous_flow()
            .then_some(direction)
            .into_iter()
            .chain(gradients)
            .collect())
    }
}
