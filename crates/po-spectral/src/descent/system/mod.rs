//! The discretised equations of the descent, and their matrix.
//!
//! The unknowns are the chains' first variables over their scales, point by point, and last the
//! logarithm of lambda, the period over 2 pi. A chain of length m has the equation
//! `D^m x - lambda^m f = 0`, where `f` reads `D^k x / lambda^k` for the k-th derivative.

mod border;

use std::cell::OnceCell;
use std::f64::consts::TAU;

use epicycle_kernel::linalg::{add_multiple, dot, norm};
use ndarray::Array2;
use po_core::Curve;

use super::conditions::{Border, Condition};
use super::derivative::{Derivative, Scheme, reach};
use super::form::Form;
use super::loops::Loop;
use crate::symmetry::Symmetry;

/// What stays the same as the points and the scales change.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub form: &'a Form,
    pub border: &'a Border,
    pub symmetry: Option<&'a Symmetry>,
    /// The time at the start of the loop, if the equations depend on it.
    pub initial_time: Option<f64>,
}

pub(super) struct System<'a> {
    problem: Problem<'a>,
    function: epicycle_jit::Function,
    derivative: Derivative,
    /// By variable: its scale, and what it gains in a period.
    scales: Vec<f64>,
    advance: Vec<f64>,
    /// The weights of each chain's equations and of each condition, set on the first loop.
    weights: Vec<f64>,
    condition_weights: Vec<f64>,
    /// The unknown that a section holds.
    held: OnceCell<usize>,
    lambda: f64,
    /// The loop with its derivatives, and the same for a change of it.
    jets: Vec<Vec<f64>>,
    changes: Vec<Vec<f64>>,
    /// The form's outputs by point, and what turns each coupling into an entry of the matrix.
    outputs: Vec<f64>,
    factors: Vec<f64>,
    /// The border: lambda's column and the slacks', and the conditions' rows.
    pub columns: Vec<Vec<f64>>,
    pub rows: Vec<Vec<f64>>,
    /// The equations, less what the slacks take up, and then the conditions.
    pub residual: Vec<f64>,
    /// The cost in the model's units, and the relative size of the friction that the loop needs.
    pub cost: f64,
    pub friction: f64,
}

impl<'a> System<'a> {
    /// The system and the unknowns for a loop, evaluated there.
    pub fn new(
        problem: Problem<'a>,
        scheme: Scheme,
        start: &Loop,
        scales: &[f64],
    ) -> (Self, Vec<f64>) {
        let Problem { form, border, .. } = problem;
        let heads: Vec<usize> = form.chains.iter().map(|chain| chain[0]).collect();
        let width = heads.len();
        let scaled = |power: &Array2<f64>| {
            let entry = |a: usize, b: usize| power[(a, b)] * scales[b] / scales[a];
            Array2::from_shape_fn((width, width), |(i, j)| entry(heads[i], heads[j]))
        };
        let images = match problem.symmetry {
            Some(symmetry) => symmetry.powers.iter().map(scaled).collect(),
            None => vec![Array2::eye(width)],
        };
        let points = start.points() / images.len();
        let states = start.values.chunks_exact(scales.len()).take(points);
        let mut unknowns: Vec<f64> = states
            .flat_map(|state| heads.iter().map(|&i| state[i] / scales[i]))
            .collect();
        unknowns.push((start.duration() / TAU).ln());
        let jets = vec![vec![0.0; start.points() * width]; form.order() + 1];
        let mut system = Self {
            problem,
            function: form.function.clone(),
            derivative: Derivative::new(scheme, points, form.order(), images),
            scales: scales.to_vec(),
            advance: start.advance.clone(),
            weights: Vec::new(),
            condition_weights: Vec::new(),
            held: OnceCell::new(),
            lambda: 0.0,
            changes: jets.clone(),
            jets,
            outputs: vec![0.0; points * form.outputs],
            factors: vec![0.0; form.couplings.len()],
            columns: vec![vec![0.0; points * width]; 1 + border.slacks.len()],
            rows: vec![vec![0.0; unknowns.len()]; border.conditions.len()],
            residual: vec![0.0; points * width + border.conditions.len()],
            cost: 0.0,
            friction: 0.0,
        };
        system.evaluate(&unknowns);
        (system, unknowns)
    }

    /// The number of unknowns at a point.
    pub fn width(&self) -> usize {
        self.problem.form.chains.len()
    }

    pub fn is_autonomous(&self) -> bool {
        self.problem.initial_time.is_none()
    }

    pub fn points(&self) -> usize {
        self.derivative.points
    }

    /// The number of unknowns, without lambda.
    pub fn size(&self) -> usize {
        self.points() * self.width()
    }

    /// The entries to each side of the diagonal, and the unknowns at each end that the corners read.
    pub fn band_shape(&self) -> (usize, usize) {
        let (form, width) = (self.problem.form, self.width());
        let end = reach(form.order()) * width;
        match self.derivative.scheme {
            Scheme::Dense => (self.size() - 1, width),
            _ if form.order() == 1 => (end, end),
            _ => (end + width - 1, end),
        }
    }

    /// The periodic part of a variable at a point.
    fn value(&self, point: usize, variable: usize) -> f64 {
        let (chain, order) = self.problem.form.places[variable];
        self.jets[order][point * self.width() + chain] * self.unit(variable)
    }

    /// What turns a derivative of an unknown into this variable.
    fn unit(&self, variable: usize) -> f64 {
        let (chain, order) = self.problem.form.places[variable];
        self.scales[self.problem.form.chains[chain][0]] / self.lambda.powi(order as i32)
    }

    /// The whole loop, as last evaluated.
    pub fn to_loop(&self) -> Loop {
        let state = |point| (0..self.scales.len()).map(move |i| self.value(point, i));
        let values = (0..self.derivative.all_points()).flat_map(state).collect();
        let fixed = self
            .problem
            .border
            .conditions
            .iter()
            .find_map(|condition| match *condition {
                Condition::Period(period) if (TAU * self.lambda / period - 1.0).abs() < 1e-11 => {
                    Some(period)
                }
                _ => None,
            });
        Loop::new(
            values,
            self.advance.clone(),
            fixed.unwrap_or(TAU * self.lambda),
        )
    }

    /// The segment's unknowns, less their means over the whole loop.
    pub fn swing(&self) -> Vec<f64> {
        let (mut mean, share) = (
            vec![0.0; self.width()],
            1.0 / self.derivative.all_points() as f64,
        );
        for point in self.jets[0].chunks_exact(self.width()) {
            add_multiple(&mut mean, share, point);
        }
        self.jets[0][..self.size()]
            .iter()
            .zip(mean.iter().cycle())
            .map(|(x, mean)| x - mean)
            .collect()
    }

    /// The largest relative miss of a condition.
    pub fn unmet(&self) -> f64 {
        norm(&self.residual[self.size()..]) / (self.points() as f64).sqrt()
    }

    /// Evaluates the residual and the matrix.
    pub fn evaluate(&mut self, unknowns: &[f64]) {
        let (form, width, size) = (self.problem.form, self.width(), self.size());
        self.lambda = unknowns[size].exp();
        self.derivative
            .apply(unknowns, &form.chains, &mut self.jets);
        for (j, chain) in form.chains.iter().enumerate() {
            let drift = self.advance[chain[0]] / (TAU * self.scales[chain[0]]);
            self.jets[1][j..]
                .iter_mut()
                .step_by(width)
                .for_each(|slope| *slope += drift);
        }
        let mut state = self.advance.clone();
        for point in 0..self.points() {
            let share = point as f64 / self.derivative.all_points() as f64;
            for (i, x) in state.iter_mut().enumerate() {
                *x = self.value(point, i) + share * self.advance[i];
            }
            let time = self.problem.initial_time.unwrap_or(0.0) + share * TAU * self.lambda;
            let outputs = &mut self.outputs[point * form.outputs..][..form.outputs];
            self.function.evaluate(time, &state, &[], outputs);
        }
        if self.weights.is_empty() {
            self.weigh();
        }
        self.equations();
        self.slacks();
        self.conditions();
    }

    /// Keeps stiff equations from dominating the cost.
    fn weigh(&mut self) {
        let form = self.problem.form;
        self.weights = vec![1.0; self.width()];
        for (entry, &(chain, variable)) in form.couplings.iter().enumerate() {
            let (own, order) = form.places[variable];
            if own == chain {
                let slopes = self.outputs[self.width() + entry..]
                    .iter()
                    .step_by(form.outputs);
                let mean = slopes.map(|slope| slope.abs()).sum::<f64>() / self.points() as f64;
                let power = (form.chains[chain].len() - order) as i32;
                self.weights[chain] =
                    (self.weights[chain].recip() + mean * self.lambda.powi(power)).recip();
            }
        }
    }

    /// What turns the rate of a chain's last variable into a term of its equation.
    fn gain(&self, chain: usize) -> f64 {
        let variables = &self.problem.form.chains[chain];
        self.weights[chain] * self.lambda.powi(variables.len() as i32) / self.scales[variables[0]]
    }

    fn equations(&mut self) {
        let (form, width) = (self.problem.form, self.width());
        self.cost = 0.0;
        for (j, chain) in form.chains.iter().enumerate() {
            let (gain, unit) = (self.gain(j), self.scales[chain[0]] / self.weights[j]);
            for (point, outputs) in self.outputs.chunks_exact(form.outputs).enumerate() {
                let row = point * width + j;
                self.residual[row] =
                    self.weights[j] * self.jets[chain.len()][row] - gain * outputs[j];
                self.columns[0][row] = -(chain.len() as f64) * gain * outputs[j];
                self.cost += (unit * self.residual[row]).powi(2) / self.derivative.points as f64;
            }
        }
        for (entry, &(j, variable)) in form.couplings.iter().enumerate() {
            self.factors[entry] = -self.gain(j) * self.unit(variable);
            let (chain, order) = form.places[variable];
            for point in (0..self.points()).take_while(|_| order > 0) {
                let term = self.coupling(point, entry) * self.jets[order][point * width + chain];
                self.columns[0][point * width + j] -= order as f64 * term;
            }
        }
    }

    #[inline]
    fn coupling(&self, point: usize, entry: usize) -> f64 {
        self.factors[entry] * self.outputs[point * self.problem.form.outputs + self.width() + entry]
    }

    /// Visits the entries of the matrix within its border: row, column, whether in a corner, and value.
    pub fn entries(&self, mut visit: impl FnMut(usize, usize, bool, f64)) {
        let (form, width) = (self.problem.form, self.width());
        let is_banded = self.derivative.scheme != Scheme::Dense;
        for point in 0..self.points() {
            let mut term = |chain: usize, place: (usize, usize), factor: f64| {
                self.derivative
                    .visit(point, place, |column, wraps, weight| {
                        visit(
                            point * width + chain,
                            column,
                            wraps && is_banded,
                            factor * weight,
                        );
                    });
            };
            for (j, chain) in form.chains.iter().enumerate() {
                term(j, (j, chain.len()), self.weights[j]);
            }
            for (entry, &(j, variable)) in form.couplings.iter().enumerate() {
                term(j, form.places[variable], self.coupling(point, entry));
            }
        }
        // The dense matrix is singular on an orbit. A shift, which the corner takes back, mends that.
        for (j, chain) in form.chains.iter().enumerate().filter(|_| !is_banded) {
            let shift = self.weights[j] * (self.points() as f64).powi(chain.len() as i32);
            visit(j, j, false, shift);
            visit(j, j, true, -shift);
        }
    }

    /// The bordered matrix times a change of the unknowns and the slacks.
    pub fn multiply(&mut self, change: &[f64]) -> Vec<f64> {
        let (form, width, size) = (self.problem.form, self.width(), self.size());
        self.derivative
            .apply(change, &form.chains, &mut self.changes);
        let mut product = vec![0.0; size];
        for (point, target) in product.chunks_exact_mut(width).enumerate() {
            let derivative =
                |(chain, order): (usize, usize)| self.changes[order][point * width + chain];
            for (j, chain) in form.chains.iter().enumerate() {
                target[j] = self.weights[j] * derivative((j, chain.len()));
            }
            for (entry, &(j, variable)) in form.couplings.iter().enumerate() {
                target[j] += self.coupling(point, entry) * derivative(form.places[variable]);
            }
        }
        for (column, &amount) in self.columns.iter().zip(&change[size..]) {
            add_multiple(&mut product, amount, column);
        }
        product.extend(self.rows.iter().map(|row| dot(row, change)));
        product
    }
}
