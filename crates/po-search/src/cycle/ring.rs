//! The equations of a loop of segments.
//!
//! Along a flow each segment has a duration of its own, and each node moves only across the flow.
//! A loop pieced together from different orbits then needs no common clock.

use epicycle_kernel::cyclic::{CyclicMatrix, CyclicQr};
use epicycle_kernel::linalg::norm;
use epicycle_kernel::nonlinear::Problem;

use super::Cycle;
use crate::{Lost, System};

/// The unknowns are each node in scaled variables, followed for a flow by its segment's duration in turns.
pub(super) struct Ring<'a> {
    system: &'a mut System,
    turn: f64,
    /// The unknowns of a node.
    size: usize,
    /// The length of each conserved quantity's gradient at the guess.
    slopes: Vec<f64>,
    matrix: CyclicMatrix,
    factors: CyclicQr,
    state: Vec<f64>,
    next: Vec<f64>,
    jacobian: Vec<f64>,
}

impl<'a> Ring<'a> {
    /// With the unknowns of `cycle`. `turn` is a tick, or the time of a turn.
    pub fn new(system: &'a mut System, cycle: &Cycle, turn: f64) -> Result<(Self, Vec<f64>), Lost> {
        let n = system.dimension();
        let size = n + usize::from(system.tick().is_none());
        let mut x = Vec::with_capacity(size * cycle.count());
        for (index, (_, state)) in cycle.samples().enumerate() {
            x.extend(
                state
                    .iter()
                    .zip(&system.metric.scales)
                    .map(|(value, scale)| value / scale),
            );
            x.extend((size > n).then(|| cycle.duration(index) / turn));
        }
        let defects = system.level_defects(cycle.state())?;
        let slopes: Vec<f64> = defects
            .iter()
            .map(|defect| norm(&defect.1).max(f64::MIN_POSITIVE))
            .collect();
        let ring = Self {
            matrix: CyclicMatrix::new(cycle.count(), size, 0, slopes.len()),
            factors: CyclicQr::default(),
            system,
            turn,
            size,
            slopes,
            state: vec![0.0; n],
            next: vec![0.0; n],
            jacobian: vec![0.0; n * n],
        };
        Ok((ring, x))
    }

    /// The loop that the unknowns stand for.
    pub fn cycle(&mut self, x: &[f64]) -> Result<Cycle, Lost> {
        let (mut times, mut states) = (vec![0.0], Vec::with_capacity(x.len()));
        for (index, node) in x.chunks_exact(self.size).enumerate() {
            let duration = self.load(node)?;
            times.push(if self.size > self.state.len() {
                times[index] + duration
            } else {
                (index + 1) as f64 * duration
            });
            states.extend_from_slice(&self.state);
        }
        Ok(Cycle { times, states })
    }

    /// A segment's transition matrix at the last linearisation, in the system's own units.
    pub fn transition(&self, index: usize) -> Vec<f64> {
        let (block, scales) = (self.matrix.blocks(index)[0], &self.system.metric.scales);
        let entry = |k: usize| {
            let (i, j) = (k / scales.len(), k % scales.len());
            block[i * self.size + j] * scales[i] / scales[j]
        };
        (0..scales.len().pow(2)).map(entry).collect()
    }

    /// Puts a node into `state`, and gives its segment's duration.
    fn load(&mut self, node: &[f64]) -> Result<f64, Lost> {
        unscale(self.system, node, &mut self.state);
        match node.get(self.state.len()) {
            Some(&turns) => (turns > 0.0 && turns < 20.0)
                .then_some(turns * self.turn)
                .ok_or(Lost),
            None => Ok(self.turn),
        }
    }
}

fn unscale(system: &System, node: &[f64], state: &mut [f64]) {
    for ((value, scaled), scale) in state.iter_mut().zip(node).zip(&system.metric.scales) {
        *value = scaled * scale;
    }
}

impl Problem for Ring<'_> {
    type Error = Lost;

    fn equations(&self) -> usize {
        self.matrix.rows()
    }

    fn residual(&mut self, x: &[f64], residual: &mut [f64]) -> Result<(), Lost> {
        residual.fill(0.0);
        for start in (0..x.len()).step_by(self.size) {
            let duration = self.load(&x[start..][..self.size])?;
            self.system.evolution.advance(&mut self.state, duration)?;
            unscale(
                self.system,
                &x[(start + self.size) % x.len()..],
                &mut self.next,
            );
            let gap = self.system.metric.gap(&self.state, &self.next);
            residual[start..]
                .iter_mut()
                .zip(gap)
                .for_each(|(entry, gap)| *entry = gap);
        }
        unscale(self.system, x, &mut self.state);
        for (k, (defect, _)) in self
            .system
            .level_defects(&self.state)?
            .into_iter()
            .enumerate()
        {
            residual[x.len() + k] = defect / self.slopes[k];
        }
        Ok(())
    }

    fn linearize(&mut self, x: &[f64]) -> Result<(), Lost> {
        let (n, size) = (self.state.len(), self.size);
        for (index, node) in x.chunks_exact(size).enumerate() {
            let duration = self.load(node)?;
            let [own, following, _] = self.matrix.blocks_mut(index);
            if size > n {
                let across = &mut own[n * size..][..n];
                self.system.velocity(&self.state, across);
                let speed = norm(across);
                across.iter_mut().for_each(|entry| *entry /= speed);
            }
            self.system
                .linearise(&mut self.state, duration, &mut self.jacobian)?;
            for (i, row) in self.jacobian.chunks_exact(n).enumerate() {
                own[i * size..][..n].copy_from_slice(row);
                following[i * size + i] = -1.0;
            }
            if size > n {
                self.system.velocity(&self.state, &mut self.next);
                (0..n).for_each(|i| own[i * size + n] = self.next[i] * self.turn);
            }
        }
        unscale(self.system, x, &mut self.state);
        for (k, (_, gradient)) in self
            .system
            .level_defects(&self.state)?
            .into_iter()
            .enumerate()
        {
            let row = self.matrix.border_mut(k).iter_mut().zip(gradient);
            row.for_each(|(entry, slope)| *entry = slope / self.slopes[k]);
        }
        Ok(())
    }

    fn factor(&mut self, _damping: f64) -> Result<(), epicycle_kernel::Error> {
        self.factors.factor(&self.matrix)
    }

    fn solve(&mut self, right: &[f64], step: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        self.factors.solve(right, step)
    }

    fn multiply(&self, step: &[f64], product: &mut [f64]) -> Result<(), epicycle_kernel::Error> {
        self.matrix.multiply(step, product)
    }
}
