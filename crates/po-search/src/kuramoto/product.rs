//! The nonlinear term, formed on a grid.

use std::f64::consts::TAU;
use std::sync::Arc;

use epicycle_kernel::linalg::Complex64;
use rustfft::{Fft, FftPlanner};

/// Signals are padded with zeros to a multiple of this many modes.
pub(super) const BLOCK: usize = 16;
/// Up to this many points, sums over half the grid beat the fast transform.
const SMALL: usize = 64;

/// It acts on signals, one after another: the state, and then any variations of it.
#[derive(Clone)]
pub(super) enum Product {
    Fast(Fast),
    Direct(Direct),
}

#[derive(Clone)]
pub(super) struct Fast {
    transform: Arc<dyn Fft<f64>>,
    /// Each mode's wave number over the number of points.
    factors: Vec<f64>,
    state: Vec<f64>,
    grid: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

#[derive(Clone)]
pub(super) struct Direct {
    /// The matrices from modes to points and back, as a column for each input, one block of outputs after another.
    sines: Vec<Column>,
    cosines: Vec<Column>,
    state: Vec<f64>,
    grid: Vec<f64>,
    width: usize,
}

/// Aligned, so that no load straddles two lines of the cache.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Column([f64; BLOCK]);

impl Product {
    pub fn new(wave_numbers: &[f64], points: usize) -> Self {
        match points <= SMALL {
            true => Self::Direct(Direct::new(wave_numbers, points)),
            false => Self::Fast(Fast::new(wave_numbers, points)),
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, signals: &[f64], terms: &mut [f64]) {
        match self {
            Self::Fast(fast) => fast.apply(signals, terms),
            Self::Direct(direct) => direct.apply(signals, terms),
        }
    }
}

impl Fast {
    fn new(wave_numbers: &[f64], points: usize) -> Self {
        let transform = FftPlanner::new().plan_fft_forward(points);
        Self {
            factors: wave_numbers.iter().map(|q| q / points as f64).collect(),
            state: vec![0.0; points],
            grid: vec![Complex64::ZERO; points],
            scratch: vec![Complex64::ZERO; transform.get_inplace_scratch_len()],
            transform,
        }
    }

    /// Two signals travel as the parts of one complex one.
    fn apply(&mut self, signals: &[f64], terms: &mut [f64]) {
        let (points, width) = (self.grid.len(), self.factors.len().next_multiple_of(BLOCK));
        for (index, (pair, terms)) in signals
            .chunks(2 * width)
            .zip(terms.chunks_mut(2 * width))
            .enumerate()
        {
            self.grid.fill(Complex64::ZERO);
            for k in 0..self.factors.len() {
                let mode = Complex64::new(pair[k], pair.get(width + k).copied().unwrap_or(0.0));
                (self.grid[k + 1], self.grid[points - 1 - k]) = (mode, -mode);
            }
            // An odd signal has an imaginary transform. The product is even, so the same transform undoes it.
            self.transform
                .process_with_scratch(&mut self.grid, &mut self.scratch);
            for (z, state) in self.grid.iter_mut().zip(&mut self.state) {
                if index == 0 {
                    (*state, z.im) = (z.im, 0.5 * z.im);
                }
                *z = Complex64::new(-z.im, z.re) * *state;
            }
            self.transform
                .process_with_scratch(&mut self.grid, &mut self.scratch);
            for (k, (z, factor)) in self.grid[1..].iter().zip(&self.factors).enumerate() {
                terms[k] = z.re * factor;
                if let Some(term) = terms.get_mut(width + k) {
                    *term = z.im * factor;
                }
            }
        }
    }
}

impl Direct {
    fn new(wave_numbers: &[f64], points: usize) -> Self {
        let (modes, inner) = (wave_numbers.len(), (points - 1) / 2);
        let [width, grid] = [modes, inner].map(|count| count.next_multiple_of(BLOCK));
        let angle = |k: usize, j: usize| {
            (k < modes && j < inner)
                .then(|| TAU * ((k + 1) * (j + 1) % points) as f64 / points as f64)
        };
        let matrix =
            |outputs: usize, inputs: usize, entry: &dyn Fn(usize, usize) -> Option<f64>| {
                let column = |place: usize| {
                    std::array::from_fn(|i| {
                        entry(place / inputs * BLOCK + i, place % inputs).unwrap_or(0.0)
                    })
                };
                (0..outputs / BLOCK * inputs)
                    .map(column)
                    .map(Column)
                    .collect()
            };
        Self {
            sines: matrix(grid, width, &|j, k| Some(angle(k, j)?.sin())),
            cosines: matrix(width, grid, &|k, j| {
                Some(-8.0 * angle(k, j)?.cos() * wave_numbers[k] / points as f64)
            }),
            state: vec![0.0; grid],
            grid: vec![0.0; grid],
            width,
        }
    }

    #[inline(always)]
    fn apply(&mut self, signals: &[f64], terms: &mut [f64]) {
        for (index, (signal, terms)) in signals
            .chunks_exact(self.width)
            .zip(terms.chunks_exact_mut(self.width))
            .enumerate()
        {
            multiply(&self.sines, signal, &mut self.grid);
            let blocks = self.grid.as_chunks_mut::<BLOCK>().0.iter_mut();
            for (grid, state) in blocks.zip(self.state.as_chunks_mut::<BLOCK>().0) {
                if index == 0 {
                    (*state, *grid) = (*grid, grid.map(|value| 0.5 * value));
                }
                *grid = std::array::from_fn(|j| grid[j] * state[j]);
            }
            multiply(&self.cosines, &self.grid, terms);
        }
    }
}

#[inline(always)]
fn multiply(matrix: &[Column], input: &[f64], output: &mut [f64]) {
    for (columns, output) in matrix
        .chunks_exact(input.len())
        .zip(output.as_chunks_mut::<BLOCK>().0)
    {
        // Two sums halve the wait for each addition.
        let mut sums = [[0.0; BLOCK]; 2];
        for (columns, values) in columns
            .as_chunks::<2>()
            .0
            .iter()
            .zip(input.as_chunks::<2>().0)
        {
            for ((sum, column), value) in sums.iter_mut().zip(columns).zip(values) {
                *sum = std::array::from_fn(|i| sum[i] + column.0[i] * value);
            }
        }
        *output = std::array::from_fn(|i| sums[0][i] + sums[1][i]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_ways_agree_on_aliased_and_odd_grids() {
        for (modes, points) in [(15, 32), (5, 17), (20, 63)] {
            let (wave_numbers, width) = (
                Vec::from_iter((1..=modes).map(|k| 0.3 * k as f64)),
                usize::next_multiple_of(modes, BLOCK),
            );
            let signals = Vec::from_iter((0..3 * width).map(|i| {
                if i % width < modes {
                    (i as f64).sin()
                } else {
                    0.0
                }
            }));
            let (mut fast, mut direct) = (signals.clone(), signals.clone());
            Fast::new(&wave_numbers, points).apply(&signals, &mut fast);
            Direct::new(&wave_numbers, points).apply(&signals, &mut direct);
            assert!(fast.iter().zip(direct).all(|(a, b)| (a - b).abs() < 1e-12) && fast != signals);
        }
    }
}
