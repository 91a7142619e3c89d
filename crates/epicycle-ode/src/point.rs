//! A time, a state and its variations.

use ndarray::{ArrayView2, ShapeBuilder};

/// What an extended state holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub variables: usize,
    pub transition: bool,
    pub sensitivities: usize,
}

impl Layout {
    pub fn columns(self) -> usize {
        usize::from(self.transition) * self.variables + self.sensitivities
    }

    pub fn length(self) -> usize {
        self.variables * (1 + self.columns())
    }

    pub fn state_only(variables: usize) -> Self {
        Self {
            variables,
            ..Self::default()
        }
    }
}

/// A point of a solution, with the variations that were asked for.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    pub(crate) time: f64,
    /// The extended state.
    pub(crate) values: Vec<f64>,
    pub(crate) layout: Layout,
}

impl Point {
    pub(crate) fn zero(time: f64, layout: Layout) -> Self {
        let values = vec![0.0; layout.length()];
        Self {
            time,
            values,
            layout,
        }
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The state.
    pub fn state(&self) -> &[f64] {
        &self.values[..self.layout.variables]
    }

    /// The derivative of the state (rows) by the initial state (columns), if it was asked for.
    /// It is stored column by column.
    pub fn transition_matrix(&self) -> Option<ArrayView2<'_, f64>> {
        let n = self.layout.variables;
        self.columns(n, usize::from(self.layout.transition) * n)
    }

    /// The derivative of the state (rows) by the chosen parameters (columns), if there are any.
    pub fn sensitivities(&self) -> Option<ArrayView2<'_, f64>> {
        let count = self.layout.sensitivities;
        self.columns(self.values.len() - count * self.layout.variables, count)
    }

    fn columns(&self, start: usize, count: usize) -> Option<ArrayView2<'_, f64>> {
        let shape = (self.layout.variables, count).f();
        let view = ArrayView2::from_shape(shape, &self.values[start..]).ok();
        view.filter(|_| count > 0)
    }
}
