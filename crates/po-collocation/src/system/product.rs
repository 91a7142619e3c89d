//! The Jacobian times a vector.

use epicycle_kernel::linalg::{add_multiple, dot};

use super::CycleSystem;
use crate::gauss::apply;

impl CycleSystem {
    /// Writes the Jacobian, as last linearized, times `step`.
    pub(crate) fn multiply(&self, step: &[f64], product: &mut [f64]) {
        let (mesh, n) = (&self.mesh, self.mesh.dimension);
        let (profile, rest) = product.split_at_mut(mesh.length());
        let mut jacobians = self
            .derivative_values
            .chunks_exact(self.pattern.len() + self.free.len() * n);
        for (interval, rows) in profile.chunks_exact_mut(mesh.stride()).enumerate() {
            let (values, next) = (
                &step[mesh.range(interval)],
                &step[mesh.range((interval + 1) % mesh.intervals())],
            );
            for (node, (row, jacobian)) in rows.chunks_exact_mut(n).zip(&mut jacobians).enumerate()
            {
                if node == 0 {
                    apply(&mesh.gauss.end, values, row);
                    (0..n).for_each(|i| row[i] += values[i] - next[i]);
                    continue;
                }
                apply(&mesh.gauss.slopes[node], values, row);
                for (&(i, j), entry) in self.pattern.iter().zip(jacobian) {
                    row[i] -= mesh.width(interval) * entry * values[node * n + j];
                }
            }
        }
        for (column, &change) in self.columns.iter().zip(&step[mesh.length()..]) {
            add_multiple(profile, change, column);
        }
        for (entry, row) in rest.iter_mut().zip(&self.rows) {
            *entry = dot(row, step);
        }
    }
}
