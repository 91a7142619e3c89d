//! The equations of a ring with free axes, and with those of its critical mode if it has one.
//!
//! A real mode v has v_N = μ v₀. A complex pair is a real plane: v and its image w, which the ring
//! takes to w and to (trace) w - (determinant) v. One of those two numbers is fixed, and the other is
//! an unknown. These equations stay regular where the pair merges on the real axis.
//!
//! The unknowns are each node followed by its v and w, then the pair's unknown, then the axes.

mod metric;

use epicycle_jit::{Backend, Function};
use epicycle_kernel::linalg::{Complex64, dot};
use epicycle_model::Tape;
use epicycle_model::graph::{Id, Symbol};
use po_core::continuation::Fault;

use super::sparse::Sparse;
use super::{Equations, Solution};

/// What is held on the boundary of stability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Critical {
    Nothing,
    /// This eigenvalue or multiplier.
    Real(f64),
    /// A pair, whose unknown is a flow's squared frequency or a map's trace.
    Pair,
}

#[derive(Clone)]
pub(crate) struct System {
    /// The solution at the start of the step, with the scales.
    pub base: Solution,
    pub critical: Critical,
    /// The unknowns at each node, in units of the node's own.
    copies: usize,
    /// The places of the free axes among the scalars.
    free: Vec<usize>,
    scalars: Vec<f64>,
    first_scales: Vec<f64>,
    residual: Function,
    jacobian: Function,
    pattern: Vec<(usize, usize)>,
    values: Vec<f64>,
    /// The conditions that single out v₀: a row, and its product with v₀.
    gauges: Vec<(Vec<f64>, f64)>,
    matrix: Sparse,
    /// How many of the matrix's entries are the Jacobian's.
    filled: usize,
    weights: Vec<f64>,
}

impl System {
    /// The system, and its unknowns for `base` with these `modes` and the `pair`'s unknown.
    pub fn new(
        base: Solution,
        critical: Critical,
        modes: &[Vec<f64>],
        pair: Option<f64>,
    ) -> (Self, Vec<f64>) {
        let (equations, size, copies) = (&base.equations, base.equations.size(), 1 + modes.len());
        let free = Vec::from_iter((0..copies.min(2)).map(|axis| base.place(axis)));
        let (mut graph, mut rows) = (equations.graph.clone(), equations.rows.clone());
        for copy in 1..copies {
            rows.extend(Equations::along(&mut graph, &equations.rows, |i| {
                Symbol::State(copy * size + i)
            }));
        }
        let symbols = (0..rows.len())
            .map(Symbol::State)
            .chain(free.iter().map(|&place| Symbol::Parameter(place)));
        let entries = graph.jacobian(&rows, &Vec::from_iter(symbols));
        let compile = |outputs: &[Id]| Function::new(Tape::new(&graph, outputs), Backend::Auto);

        let mut x = Vec::new();
        for start in (0..base.nodes.len()).step_by(size) {
            x.extend(
                [&base.nodes]
                    .into_iter()
                    .chain(modes)
                    .flat_map(|vector| &vector[start..][..size]),
            );
        }
        x.extend(
            pair.into_iter()
                .chain(free.iter().map(|&place| base.scalars[place])),
        );
        let mut system = Self {
            critical,
            copies,
            scalars: base.scalars.clone(),
            first_scales: base.scales.now.clone(),
            residual: compile(&rows),
            jacobian: compile(&Vec::from_iter(entries.iter().map(|entry| entry.2))),
            pattern: entries.iter().map(|entry| (entry.0, entry.1)).collect(),
            values: vec![0.0; entries.len()],
            gauges: Vec::new(),
            matrix: Sparse::new(base.count(), rows.len(), copies),
            filled: 0,
            weights: vec![0.0; x.len()],
            free,
            base,
        };
        system.rebase(&mut x, &mut []);
        (system, x)
    }

    /// The number of unknowns at each node, and at all.
    fn lengths(&self) -> (usize, usize) {
        (
            self.copies * self.base.equations.size(),
            self.copies * self.base.nodes.len(),
        )
    }

    /// The nodes (copy 0), v or w among the unknowns.
    pub fn part(&self, x: &[f64], copy: usize) -> Vec<f64> {
        let ((block, cycle), size) = (self.lengths(), self.base.equations.size());
        x[..cycle]
            .chunks_exact(block)
            .flat_map(|node| &node[copy * size..][..size])
            .copied()
            .collect()
    }

    pub fn solution(&self, x: &[f64]) -> Solution {
        let mut solution = Solution {
            nodes: self.part(x, 0),
            ..self.base.clone()
        };
        set_axes(&mut solution.scalars, &self.free, x);
        solution
    }

    /// The place of the pair's unknown.
    pub fn pair_place(&self) -> usize {
        self.lengths().1
    }

    /// The trace and the determinant of the pair, and their derivatives by its unknown.
    fn pair(&self, x: &[f64]) -> [[f64; 2]; 2] {
        match self.base.equations.is_map {
            true => [[x[self.pair_place()], 1.0], [1.0, 0.0]],
            false => [[0.0, x[self.pair_place()]], [0.0, 1.0]],
        }
    }

    /// The critical eigenvalues or multipliers, the upper one first.
    pub fn critical_values(&self, x: &[f64]) -> Vec<Complex64> {
        match self.critical {
            Critical::Nothing => Vec::new(),
            Critical::Real(value) => vec![value.into()],
            Critical::Pair => {
                let [trace, determinant] = self.pair(x)[0];
                let root = Complex64::from(0.25 * trace * trace - determinant).sqrt();
                vec![0.5 * trace + root, 0.5 * trace - root]
            }
        }
    }

    /// Visits the row, the column and the factor of each term in the successor of each node.
    fn couplings(&self, x: &[f64], mut visit: impl FnMut(usize, usize, f64)) {
        let ((block, cycle), equations) = (self.lengths(), &self.base.equations);
        let size = equations.size();
        for i in 0..equations.dimension {
            for row in (i..cycle - block).step_by(size) {
                visit(row, row + block, 1.0);
            }
            let [row, v, w] = [cycle - block + i, size + i, 2 * size + i];
            if equations.is_map {
                visit(row, i, 1.0);
            }
            match self.critical {
                Critical::Nothing => {}
                Critical::Real(value) => visit(row + size, v, value),
                Critical::Pair => {
                    let [trace, determinant] = self.pair(x)[0];
                    visit(row + size, w, 1.0);
                    visit(row + 2 * size, w, trace);
                    visit(row + 2 * size, v, -determinant);
                }
            }
        }
    }

    pub fn residual(&mut self, x: &[f64], residual: &mut [f64]) {
        let ((block, cycle), equations) = (self.lengths(), &self.base.equations);
        set_axes(&mut self.scalars, &self.free, x);
        self.residual.set_parameters(&self.scalars);
        for (node, rows) in residual[..cycle].chunks_exact_mut(block).enumerate() {
            self.residual
                .evaluate(equations.start + node as f64, &x[node * block..], &[], rows);
        }
        self.couplings(x, |row, column, factor| residual[row] -= factor * x[column]);
        residual[..cycle]
            .chunks_exact_mut(block)
            .for_each(|rows| equations.unwind(rows));
        for (entry, (row, level)) in residual[cycle..].iter_mut().zip(&self.gauges) {
            *entry = dot(row, &x[equations.size()..][..row.len()]) - level;
        }
    }

    pub fn linearize(&mut self, x: &[f64]) {
        let ((block, cycle), equations) = (self.lengths(), &self.base.equations);
        let (mut entries, size, axes) = (
            std::mem::take(&mut self.matrix.entries),
            equations.size(),
            x.len() - self.free.len(),
        );
        entries.clear();
        set_axes(&mut self.scalars, &self.free, x);
        self.jacobian.set_parameters(&self.scalars);
        for (node, first) in (0..cycle).step_by(block).enumerate() {
            self.jacobian.evaluate(
                equations.start + node as f64,
                &x[first..],
                &[],
                &mut self.values,
            );
            let place = |column: usize| {
                if column < block {
                    first + column
                } else {
                    axes + column - block
                }
            };
            entries.extend(
                self.pattern
                    .iter()
                    .zip(&self.values)
                    .map(|(&(row, column), &value)| (first + row, place(column), value)),
            );
        }
        self.couplings(x, |row, column, factor| {
            entries.push((row, column, -factor))
        });
        if self.critical == Critical::Pair {
            let [trace, determinant] = self.pair(x)[1];
            let slope = |i| {
                (
                    cycle - size + i,
                    cycle,
                    determinant * x[size + i] - trace * x[2 * size + i],
                )
            };
            entries.extend((0..equations.dimension).map(slope));
        }
        for (index, (row, _)) in self.gauges.iter().enumerate() {
            entries.extend(
                row.iter()
                    .enumerate()
                    .map(|(i, &value)| (cycle + index, size + i, value)),
            );
        }
        let mut weights = std::mem::take(&mut self.weights);
        self.weights(x, &mut weights);
        (self.filled, self.matrix.entries, self.weights) = (entries.len(), entries, weights);
    }

    /// The derivative of the nodes' equations by each free axis, times that axis' scale, projected on
    /// `adjoint`. The Jacobian is the one last taken.
    pub fn unfolding(&self, adjoint: &[Complex64]) -> f64 {
        let ((block, cycle), size) = (self.lengths(), self.base.equations.size());
        let projection = |column: usize| {
            let entries = self.matrix.entries[..self.filled]
                .iter()
                .filter(|entry| entry.1 == column && entry.0 < cycle && entry.0 % block < size);
            entries
                .map(|&(row, _, value)| adjoint[row / block * size + row % block].re * value)
                .sum::<f64>()
                .abs()
                / self.weights[column]
        };
        (self.weights.len() - self.free.len()..self.weights.len())
            .map(projection)
            .sum()
    }

    pub fn factor(&mut self, row: &[f64]) -> Result<(), Fault> {
        let (cycle, base, weights) = (self.lengths().1, &self.base, &self.weights);
        self.matrix.entries.truncate(self.filled);
        self.matrix.entries.extend(
            row.iter()
                .enumerate()
                .map(|(column, &value)| (row.len() - 1, column, value)),
        );
        self.matrix.factor(|column| {
            if column < cycle && base.scale(column) == 0.0 {
                0.0
            } else {
                weights[column].recip()
            }
        })
    }

    pub fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
        self.matrix.solve(right, solution)
    }
}

fn set_axes(scalars: &mut [f64], free: &[usize], x: &[f64]) {
    for (&place, &value) in free.iter().zip(&x[x.len() - free.len()..]) {
        scalars[place] = value;
    }
}

/// The methods of a continuation problem that its field `system` answers alone.
macro_rules! delegate_to_system {
    () => {
        fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Fault> {
            self.system.residual(x, residual);
            Ok(())
        }

        fn linearize(&mut self, x: &[f64]) -> Result<(), Fault> {
            self.system.linearize(x);
            Ok(())
        }

        fn factor(&mut self, row: &[f64]) -> Result<(), Fault> {
            self.system.factor(row)
        }

        fn solve(&mut self, right: &[f64], solution: &mut [f64]) -> Result<(), Fault> {
            self.system.solve(right, solution)
        }

        fn weights(&self, x: &[f64], weights: &mut [f64]) {
            self.system.weights(x, weights);
        }
    };
}
pub(crate) use delegate_to_system;
