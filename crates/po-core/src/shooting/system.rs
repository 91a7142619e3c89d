//! The equations of multiple shooting.
//!
//! The unknowns are the nodes over their scales and, if the period is free, the logarithm of the
//! factor by which all times are stretched. Besides the gap after each segment there is one equation
//! for the phase and one for each fixed value. Conserved quantities make some equations redundant
//! and symmetries make some unknowns free; the slightly damped least-squares solve needs to know of
//! neither.

use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::{dot, norm};
use epicycle_kernel::nonlinear::Problem;
use epicycle_ode::{Integrator, Method};

use super::Nodes;
use super::conditions::Conditions;
use crate::Error;
use crate::dynamics::{Dynamics, follow, transition_into};

/// The factor by which the period may move from the guess's.
const PERIOD_RANGE: f64 = 4.0;

/// Why the equations have no value at a trial point.
#[derive(Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error("the period runs far from its guess")]
    Period,
    #[error("a segment takes far more steps than the guess did")]
    Steps,
    #[error(transparent)]
    Other(#[from] Error),
}

impl From<Trouble> for Error {
    fn from(trouble: Trouble) -> Self {
        match trouble {
            Trouble::Other(error) => error,
            _ => Self::Input(trouble.to_string()),
        }
    }
}

#[derive(Clone)]
pub(super) struct System<'a> {
    pub dynamics: &'a Dynamics,
    integrator: Integrator,
    pub scales: &'a [f64],
    conditions: &'a Conditions,
    /// The times of the nodes before stretching.
    times: Vec<f64>,
    free_period: bool,
    /// The start lies on the plane with this unit normal through `anchor`, if the phase is free.
    normal: Option<Vec<f64>>,
    pub anchor: Vec<f64>,
    /// What makes each fixed value's gradient a unit vector.
    row_weights: Vec<f64>,
    step_limit: usize,
    /// Whether no integration so far has needed another method.
    pub only_taylor: bool,
    /// The unknowns last evaluated, with their residual and each segment's end and transition matrix.
    evaluated: Vec<f64>,
    gaps: Vec<f64>,
    ends: Vec<f64>,
    transitions: Vec<f64>,
    matrix: CyclicMatrix,
    qr: CyclicQr,
    weights: Vec<f64>,
}

impl<'a> System<'a> {
    /// The system, and its unknowns at `nodes`. `steps` is what the guess took.
    pub fn new(
        dynamics: &'a Dynamics,
        nodes: &Nodes,
        scales: &'a [f64],
        conditions: &'a Conditions,
        anchor: &[f64],
        steps: usize,
    ) -> Result<(Self, Vec<f64>), Error> {
        let (n, count, autonomous) = (scales.len(), nodes.count(), dynamics.tick.is_none());
        let free_period = autonomous && conditions.period.is_none();
        let mut times = nodes.times.clone();
        if let Some(period) = conditions.period {
            times
                .iter_mut()
                .for_each(|time| *time *= period / nodes.period());
            times[count] = period;
        }
        let mut normal = None;
        if autonomous && conditions.variables().next().is_none() {
            let direction: Vec<f64> = dynamics
                .rates(0.0, anchor)?
                .iter()
                .zip(scales)
                .map(|(rate, scale)| rate / scale)
                .collect();
            let length = Some(norm(&direction)).filter(|length| length.is_normal());
            normal = length.map(|length| direction.iter().map(|entry| entry / length).collect());
        }
        let mut row_weights = Vec::new();
        for (quantity, _) in &conditions.values {
            let gradient: Vec<f64> = quantity
                .gradient(&dynamics.model, anchor)?
                .iter()
                .zip(scales)
                .map(|(entry, scale)| entry * scale)
                .collect();
            row_weights.push(
                Some(1.0 / norm(&gradient))
                    .filter(|weight| weight.is_normal())
                    .unwrap_or(1.0),
            );
        }
        let matrix = CyclicMatrix::new(
            count,
            n,
            usize::from(free_period),
            row_weights.len() + usize::from(normal.is_some()),
        );
        let mut unknowns: Vec<f64> = nodes
            .states
            .iter()
            .zip(scales.iter().cycle())
            .map(|(value, scale)| value / scale)
            .collect();
        unknowns.resize(matrix.columns(), 0.0);
        let lift = dynamics.lift(anchor, nodes.state(0));
        let system = Self {
            dynamics,
            integrator: dynamics.variational.clone(),
            scales,
            conditions,
            times,
            free_period,
            normal,
            anchor: (0..n).map(|i| (anchor[i] + lift[i]) / scales[i]).collect(),
            row_weights,
            step_limit: 100 * steps + 20_000,
            only_taylor: true,
            evaluated: Vec::new(),
            gaps: Vec::new(),
            ends: vec![0.0; count * n],
            transitions: vec![0.0; count * n * n],
            weights: vec![0.0; matrix.columns()],
            matrix,
            qr: CyclicQr::default(),
        };
        Ok((system, unknowns))
    }

    /// The nodes that the unknowns stand for.
    pub fn nodes(&self, x: &[f64]) -> Nodes {
        let cycle = self.ends.len();
        let stretch = if self.free_period {
            x[cycle].exp()
        } else {
            1.0
        };
        Nodes {
            times: self.times.iter().map(|time| time * stretch).collect(),
            states: x[..cycle]
                .iter()
                .zip(self.scales.iter().cycle())
                .map(|(value, scale)| value * scale)
                .collect(),
        }
    }

    /// Evaluates and linearises the system at `x`, and returns the residual.
    pub fn settle_at(&mut self, x: &[f64]) -> Result<Vec<f64>, Trouble> {
        let mut residual = vec![0.0; self.equations()];
        self.residual(x, &mut residual)?;
        self.linearize(x)?;
        Ok(residual)
    }

    /// The integrator that errors are estimated against.
    pub fn second_opinion(&self) -> Result<Integrator, Error> {
        self.dynamics.second_opinion(self.only_taylor)
    }

    /// The residual by that integrator. The Jacobian and its factors stay as they are.
    pub fn other_residual(&mut self, x: &[f64]) -> Result<Vec<f64>, Trouble> {
        let mut other = Self {
            integrator: self.second_opinion()?,
            evaluated: Vec::new(),
            ..self.clone()
        };
        let mut residual = vec![0.0; self.equations()];
        other.residual(x, &mut residual)?;
        Ok(residual)
    }

    /// Factors with `damping` on the starting state and `elsewhere` on the other unknowns.
    pub fn factor_weighted(
        &mut self,
        damping: f64,
        elsewhere: f64,
    ) -> Result<(), epicycle_kernel::Error> {
        self.weights.fill(elsewhere);
        self.weights[..self.scales.len()].fill(damping);
        self.qr.factor_damped(&self.matrix, &self.weights)
    }
}

impl Problem for System<'_> {
    type Error = Trouble;

    fn equations(&self) -> usize {
        self.matrix.rows()
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Trouble> {
        let (n, cycle) = (self.scales.len(), self.ends.len());
        if self.free_period && x[cycle].abs() > PERIOD_RANGE.ln() {
            return Err(Trouble::Period);
        }
        if self.evaluated == x {
            residual.copy_from_slice(&self.gaps);
            return Ok(());
        }
        self.evaluated.clear();
        let nodes = self.nodes(x);
        for k in 0..nodes.count() {
            let span = self.dynamics.span(nodes.times[k], nodes.times[k + 1]);
            let end = follow(&mut self.integrator, nodes.state(k), span, self.step_limit)
                .map_err(Error::from)?;
            if end.time() != span.1 {
                return Err(Trouble::Steps);
            }
            self.only_taylor &= end
                .statistics()
                .methods()
                .all(|(method, _)| method == Method::Taylor);
            self.ends[k * n..][..n].copy_from_slice(end.state());
            transition_into(end.point(), &mut self.transitions[k * n * n..][..n * n]);
            let gap = &mut residual[k * n..][..n];
            self.dynamics
                .difference(end.state(), nodes.state((k + 1) % nodes.count()), gap);
            gap.iter_mut()
                .zip(self.scales)
                .for_each(|(entry, scale)| *entry /= scale);
        }
        for (row, &(quantity, value)) in self.conditions.values.iter().enumerate() {
            residual[cycle + row] = (quantity.value(&self.dynamics.model, nodes.state(0))? - value)
                * self.row_weights[row];
        }
        if let Some(normal) = &self.normal {
            let offset: Vec<f64> = x
                .iter()
                .zip(&self.anchor)
                .map(|(value, anchor)| value - anchor)
                .collect();
            residual[cycle + self.row_weights.len()] = dot(normal, &offset);
        }
        self.evaluated.extend_from_slice(x);
        self.gaps.clear();
        self.gaps.extend_from_slice(residual);
        Ok(())
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Trouble> {
        let (n, scales, nodes) = (self.scales.len(), self.scales, self.nodes(x));
        for k in 0..nodes.count() {
            let [a, b, c] = self.matrix.blocks_mut(k);
            for (index, entry) in a.iter_mut().enumerate() {
                *entry =
                    self.transitions[k * n * n + index] * scales[index % n] / scales[index / n];
            }
            b.iter_mut().step_by(n + 1).for_each(|entry| *entry = -1.0);
            if self.free_period {
                let rates = self.dynamics.rates(0.0, &self.ends[k * n..][..n])?;
                (0..n).for_each(|i| {
                    c[i] = rates[i] * (nodes.times[k + 1] - nodes.times[k]) / scales[i]
                });
            }
        }
        for (row, (quantity, _)) in self.conditions.values.iter().enumerate() {
            let (gradient, border) = (
                quantity.gradient(&self.dynamics.model, nodes.state(0))?,
                self.matrix.border_mut(row),
            );
            (0..n).for_each(|i| border[i] = gradient[i] * scales[i] * self.row_weights[row]);
        }
        if let Some(normal) = &self.normal {
            self.matrix.border_mut(self.row_weights.len())[..n].copy_from_slice(normal);
        }
        Ok(())
    }

    fn factor(&mut self, damping: f64) -> Result<(), epicycle_kernel::Error> {
        let each = damping / (self.times.len() as f64).sqrt();
        self.factor_weighted(each, each)
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        self.qr.solve(right, step)
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        self.matrix.multiply(step, product)
    }

    fn step_norm(&self, step: &[f64]) -> f64 {
        norm(step) / (self.times.len() as f64).sqrt()
    }
}
