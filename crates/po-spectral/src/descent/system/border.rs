//! The columns of the slacks and the rows of the conditions.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::{add_multiple, dot, norm};

use super::System;
use crate::descent::Phase;
use crate::descent::conditions::{Condition, Slack};

impl System<'_> {
    /// Makes the slacks' columns orthonormal, and removes them from the residual. Along a gradient
    /// that is only discretisation error, since a conserved quantity returns to its value on any loop.
    pub(super) fn slacks(&mut self) {
        let (form, width, size) = (self.problem.form, self.width(), self.size());
        for (place, &slack) in self.problem.border.slacks.iter().enumerate() {
            let mut column = std::mem::take(&mut self.columns[1 + place]);
            if slack == Slack::Friction {
                column = self.swing();
            }
            for (j, chain) in form.chains.iter().enumerate() {
                let (last, gain) = (chain[chain.len() - 1], self.gain(j));
                for (point, entry) in column[j..].iter_mut().step_by(width).enumerate() {
                    match slack {
                        Slack::Gradient(index) => {
                            *entry = self.outputs
                                [point * form.outputs + form.conserved(index) + 1 + last]
                                / gain;
                        }
                        Slack::Friction if chain.len() > 1 => {
                            *entry = self.jets[chain.len() - 1][point * width + j]
                        }
                        Slack::Friction => {}
                    }
                }
            }
            let whole = norm(&column);
            for earlier in &self.columns[1..1 + place] {
                let overlap = dot(&column, earlier);
                add_multiple(&mut column, -overlap, earlier);
            }
            let length = norm(&column);
            let factor = if length > 1e-8 * whole {
                length.recip()
            } else {
                0.0
            };
            column.iter_mut().for_each(|entry| *entry *= factor);
            let taken = dot(&self.residual[..size], &column);
            add_multiple(&mut self.residual, -taken, &column);
            if slack == Slack::Friction {
                self.friction = taken.abs() / norm(&self.jets[1][..size]);
            }
            self.columns[1 + place] = column;
        }
    }

    pub(super) fn conditions(&mut self) {
        let (form, size, points) = (self.problem.form, self.size(), self.points());
        for (place, &condition) in self.problem.border.conditions.iter().enumerate() {
            let mut row = std::mem::take(&mut self.rows[place]);
            row.fill(0.0);
            // The miss, and what counts as a large one.
            let (miss, scale) = match condition {
                Condition::Phase(Phase::Slide) => {
                    row[..size].copy_from_slice(&self.jets[1][..size]);
                    (0.0, norm(&row) * (points as f64).sqrt())
                }
                Condition::Phase(Phase::Section) => {
                    row[self.section()] = 1.0;
                    (0.0, 1.0)
                }
                Condition::Period(period) => {
                    row[size] = 1.0;
                    ((TAU * self.lambda / period).ln(), 1.0)
                }
                Condition::Variable(variable, value) => {
                    self.add_gradient(&mut row, 0, variable, 1.0);
                    (self.value(0, variable) - value, self.scales[variable])
                }
                Condition::Level {
                    index,
                    value,
                    on_average,
                } => {
                    let count = if on_average { points } else { 1 };
                    let (mut miss, mut scale) = (0.0, 0.0);
                    for (point, outputs) in self.outputs.chunks_exact(form.outputs).enumerate() {
                        let outputs = &outputs[form.conserved(index)..];
                        for (i, (slope, size)) in outputs[1..].iter().zip(&self.scales).enumerate()
                        {
                            scale += (slope * size).abs() / points as f64;
                            if point < count {
                                self.add_gradient(&mut row, point, i, slope / count as f64);
                            }
                        }
                        miss += f64::from(point < count) * (outputs[0] - value) / count as f64;
                    }
                    (miss, scale)
                }
            };
            if self.condition_weights.len() == place {
                let weight = (points as f64).sqrt() / scale;
                self.condition_weights
                    .push(if weight.is_finite() { weight } else { 1.0 });
            }
            let weight = self.condition_weights[place];
            row.iter_mut().for_each(|entry| *entry *= weight);
            (self.rows[place], self.residual[size + place]) = (row, weight * miss);
        }
    }

    /// The unknown that is held: of the first quarter of the first loop's, the quickest.
    fn section(&self) -> usize {
        let speed = |&unknown: &usize| self.jets[1][unknown].abs();
        let quickest = || {
            (0..self.size() / 4)
                .max_by(|a, b| speed(a).total_cmp(&speed(b)))
                .unwrap_or(0)
        };
        *self.held.get_or_init(quickest)
    }

    /// Adds `slope` times the gradient of a variable at a point to a row.
    fn add_gradient(&self, row: &mut [f64], point: usize, variable: usize, slope: f64) {
        let (place, factor) = (
            self.problem.form.places[variable],
            slope * self.unit(variable),
        );
        self.derivative.visit(point, place, |unknown, _, weight| {
            row[unknown] += factor * weight
        });
        row[self.size()] -= place.1 as f64 * slope * self.value(point, variable);
    }
}
