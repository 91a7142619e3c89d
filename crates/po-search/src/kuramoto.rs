//! The odd Kuramoto-Sivashinsky equation, by fast Fourier transforms and exponential time differencing.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use epicycle_kernel::linalg::Complex64;
use rustfft::{Fft, FftPlanner};

use crate::{Error, Evolution, Lost};

/// u_t = -u u_x - u_xx - u_xxxx on a circle of length L, for u = -2 Σ bₖ sin(2πkx/L). The state is b₁, b₂, ...
///
/// The product is formed on a grid, and the steps are those of ETDRK4 (Cox and Matthews, with the
/// coefficients of Kassam and Trefethen, SIAM J. Sci. Comput. 26, 2005): fourth order, and free of
/// the stiffness of the high modes. Between steps the state is a cubic in time. The symmetry is the
/// shift by L/2, which changes the sign of the odd modes.
///
/// The periods that Crofts and Davidchack print belong to 15 modes on 32 points, which is aliased,
/// with steps of 0.25. Those of the equation itself are up to 0.9% shorter. Their cubic (section 3.1)
/// needs the slopes times the step, as here.
///
/// ```
/// use po_search::{KuramotoSivashinsky, System};
///
/// // A small disturbance of wave number q grows at the rate q² - q⁴.
/// let mut system = System::new(KuramotoSivashinsky::new(4.0 * std::f64::consts::PI, 7, 32, 0.25)?);
/// let state = system.state_after(&[1e-9, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], 16.0)?;
/// assert!((state[0] / 1e-9 - 3f64.exp()).abs() < 1e-9);
/// # Ok::<(), po_search::Error>(())
/// ```
#[derive(Clone)]
pub struct KuramotoSivashinsky {
    step: f64,
    modes: Vec<Mode>,
    product: Product,
    /// The nonlinear terms of the four stages, two stages, and the state at the start of the step.
    work: [Vec<Complex64>; 7],
}

#[derive(Clone)]
struct Mode {
    rate: f64,
    /// The linear growth over a step, and over half of one.
    growth: [f64; 2],
    /// The weight of a stage over half a step, and those of the first, middle and last over a whole one.
    weights: [f64; 4],
}

/// The nonlinear term. Signals travel in pairs, as the two parts of a complex one: the state first,
/// and then any variations of it.
#[derive(Clone)]
struct Product {
    transform: Arc<dyn Fft<f64>>,
    /// Each mode's wave number over the number of points.
    factors: Vec<f64>,
    grid: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Product {
    fn apply(&mut self, pairs: &[Complex64], terms: &mut [Complex64]) {
        let (n, points) = (self.factors.len(), self.transform.len());
        self.grid.clear();
        self.grid.resize(pairs.len() / n * points, Complex64::ZERO);
        for (pair, grid) in pairs
            .chunks_exact(n)
            .zip(self.grid.chunks_exact_mut(points))
        {
            let (rising, falling) = grid[1..].split_at_mut(n);
            rising.copy_from_slice(pair);
            falling
                .iter_mut()
                .rev()
                .zip(pair)
                .for_each(|(mirror, mode)| *mirror = -mode);
        }
        // An odd signal has an imaginary transform. The product is even, so the same transform undoes it.
        self.transform
            .process_with_scratch(&mut self.grid, &mut self.scratch);
        let (first, rest) = self.grid.split_at_mut(points);
        let times = |z: Complex64, state: f64| Complex64::new(-z.im * state, z.re * state);
        for grid in rest.chunks_exact_mut(points) {
            grid.iter_mut()
                .zip(&*first)
                .for_each(|(z, state)| *z = times(*z, state.im));
        }
        first
            .iter_mut()
            .for_each(|z| *z = times(Complex64::new(z.re, 0.5 * z.im), z.im));
        self.transform
            .process_with_scratch(&mut self.grid, &mut self.scratch);
        for (terms, grid) in terms
            .chunks_exact_mut(n)
            .zip(self.grid.chunks_exact(points))
        {
            for ((term, z), factor) in terms.iter_mut().zip(&grid[1..]).zip(&self.factors) {
                *term = z * factor;
            }
        }
    }
}

impl Mode {
    fn new(wave_number: f64, step: f64) -> Self {
        const NODES: usize = 32;
        let rate = wave_number.powi(2) - wave_number.powi(4);
        // Means around a circle, which avoid the cancellation near a rate of zero.
        let mut weights = [0.0; 4];
        for node in 0..NODES {
            let z =
                step * rate + Complex64::from_polar(1.0, PI * (node as f64 + 0.5) / NODES as f64);
            let (growth, cube) = (z.exp(), z * z * z);
            let values = [
                ((0.5 * z).exp() - 1.0) / z,
                (growth * (4.0 - 3.0 * z + z * z) - 4.0 - z) / cube,
                2.0 * (growth * (z - 2.0) + 2.0 + z) / cube,
                (growth * (4.0 - z) - 4.0 - 3.0 * z - z * z) / cube,
            ];
            for (weight, value) in weights.iter_mut().zip(values) {
                *weight += step * value.re / NODES as f64;
            }
        }
        Self {
            rate,
            growth: [1.0, 0.5].map(|part| (part * step * rate).exp()),
            weights,
        }
    }
}

impl KuramotoSivashinsky {
    /// The equation in so many `modes`, with the product formed on so many `points`: more than
    /// twice the modes, and more than three times to be free of aliasing.
    pub fn new(length: f64, modes: usize, points: usize, step: f64) -> Result<Self, Error> {
        Error::check_positive("the length", length)?;
        Error::check_positive("the step", step)?;
        Error::unless(
            modes > 0 && modes < points.div_ceil(2) && points <= 1 << 16,
            || {
                format!(
                    "{modes} modes need more than twice as many points, and at most 65536, not {points}"
                )
            },
        )?;
        let wave_numbers = (1..=modes).map(|k| TAU * k as f64 / length);
        let transform = FftPlanner::new().plan_fft_forward(points);
        Ok(Self {
            step,
            modes: wave_numbers.clone().map(|q| Mode::new(q, step)).collect(),
            product: Product {
                factors: wave_numbers.map(|q| q / points as f64).collect(),
                grid: Vec::new(),
                scratch: vec![Complex64::ZERO; transform.get_inplace_scratch_len()],
                transform,
            },
            work: Default::default(),
        })
    }

    /// The state, and with `variations` the columns of the identity after it.
    fn pack(&mut self, state: &[f64], variations: bool) -> Vec<Complex64> {
        let n = state.len();
        let mut pairs: Vec<Complex64> = state.iter().map(|&mode| mode.into()).collect();
        if variations {
            pairs.resize((n + 1).div_ceil(2) * n, Complex64::ZERO);
            for column in 0..n {
                pairs[column.div_ceil(2) * n + column] += if column % 2 == 0 {
                    Complex64::I
                } else {
                    Complex64::ONE
                };
            }
        }
        self.work
            .iter_mut()
            .for_each(|vector| vector.resize(pairs.len(), Complex64::ZERO));
        pairs
    }

    fn take_step(&mut self, pairs: &mut [Complex64]) {
        let (modes, product) = (&self.modes, &mut self.product);
        let [first, second, third, fourth, a, b, _] = &mut self.work;
        product.apply(pairs, first);
        fill(a, modes, |i, mode| {
            pairs[i] * mode.growth[1] + first[i] * mode.weights[0]
        });
        product.apply(a, second);
        fill(b, modes, |i, mode| {
            pairs[i] * mode.growth[1] + second[i] * mode.weights[0]
        });
        product.apply(b, third);
        fill(b, modes, |i, mode| {
            a[i] * mode.growth[1] + (third[i] * 2.0 - first[i]) * mode.weights[0]
        });
        product.apply(b, fourth);
        fill(a, modes, |i, mode| {
            let [_, early, middle, late] = mode.weights;
            pairs[i] * mode.growth[0]
                + first[i] * early
                + (second[i] + third[i]) * middle
                + fourth[i] * late
        });
        pairs.copy_from_slice(a);
    }

    /// The empty part beside a lone state would gather rounding errors, and grow as a variation does.
    fn run_alone(&mut self, state: &mut [Complex64], time: f64) -> Result<(), Lost> {
        let (stretch, mut left) = (64.0 * self.step, time);
        while left > 0.0 {
            self.run(state, left.min(stretch))?;
            state.iter_mut().for_each(|mode| mode.im = 0.0);
            left -= stretch;
        }
        Ok(())
    }

    /// Whole steps, and then the cubic through the two ends of one more.
    fn run(&mut self, pairs: &mut [Complex64], time: f64) -> Result<(), Lost> {
        let (whole, s) = ((time / self.step) as u64, (time / self.step).fract());
        let check = |pairs: &[Complex64]| pairs[0].is_finite().then_some(()).ok_or(Lost);
        for _ in 0..whole {
            self.take_step(pairs);
            check(pairs)?;
        }
        if s > 0.0 {
            self.work[6].copy_from_slice(pairs);
            self.take_step(pairs);
            let [early, late, cubic, .., start] = &mut self.work;
            self.product.apply(pairs, late);
            let (step, rest) = (self.step, 1.0 - s);
            fill(cubic, &self.modes, |i, mode| {
                let slopes = [
                    start[i] * mode.rate + early[i],
                    pairs[i] * mode.rate + late[i],
                ];
                start[i]
                    + (pairs[i] - start[i]) * (s * s * (3.0 - 2.0 * s))
                    + (slopes[0] * rest - slopes[1] * s) * (step * s * rest)
            });
            pairs.copy_from_slice(cubic);
        }
        check(pairs)
    }

    fn rates(&mut self, state: &[f64], variations: bool) -> Vec<Complex64> {
        let pairs = self.pack(state, variations);
        let mut rates = pairs.clone();
        self.product.apply(&pairs, &mut self.work[0]);
        fill(&mut rates, &self.modes, |i, mode| {
            pairs[i] * mode.rate + self.work[0][i]
        });
        rates
    }
}

#[inline(always)]
fn fill(target: &mut [Complex64], modes: &[Mode], value: impl Fn(usize, &Mode) -> Complex64) {
    for (pair, target) in target.chunks_exact_mut(modes.len()).enumerate() {
        for (k, (entry, mode)) in target.iter_mut().zip(modes).enumerate() {
            *entry = value(pair * modes.len() + k, mode);
        }
    }
}

fn unpack_state(pairs: &[Complex64], state: &mut [f64]) {
    state
        .iter_mut()
        .zip(pairs)
        .for_each(|(mode, pair)| *mode = pair.re);
}

fn unpack_variations(pairs: &[Complex64], jacobian: &mut [f64], n: usize) {
    for (index, entry) in jacobian.iter_mut().enumerate() {
        let (row, column) = (index / n, index % n);
        let pair = pairs[column.div_ceil(2) * n + row];
        *entry = if column % 2 == 0 { pair.im } else { pair.re };
    }
}

impl Evolution for KuramotoSivashinsky {
    fn dimension(&self) -> usize {
        self.modes.len()
    }

    fn tick(&self) -> Option<f64> {
        None
    }

    fn advance(&mut self, state: &mut [f64], time: f64) -> Result<(), Lost> {
        let mut pairs = self.pack(state, false);
        self.run_alone(&mut pairs, time)?;
        unpack_state(&pairs, state);
        Ok(())
    }

    fn linearise(
        &mut self,
        state: &mut [f64],
        time: f64,
        jacobian: &mut [f64],
    ) -> Result<(), Lost> {
        let mut pairs = self.pack(state, true);
        self.run(&mut pairs, time)?;
        unpack_state(&pairs, state);
        unpack_variations(&pairs, jacobian, state.len());
        Ok(())
    }

    fn trace(
        &mut self,
        state: &[f64],
        time: f64,
        visit: &mut dyn FnMut(f64, &[f64]) -> bool,
    ) -> Result<(), Lost> {
        let (mut pairs, mut state) = (self.pack(state, false), state.to_vec());
        for done in (0u64..).map(|steps| steps as f64) {
            let (from, to) = (done * self.step, time.min((done + 1.0) * self.step));
            self.run_alone(&mut pairs, if to < time { self.step } else { to - from })?;
            unpack_state(&pairs, &mut state);
            if !visit(to, &state) || to == time {
                break;
            }
        }
        Ok(())
    }

    fn velocity(&mut self, state: &[f64], velocity: &mut [f64]) {
        unpack_state(&self.rates(state, false), velocity);
    }

    fn velocity_jacobian(&mut self, state: &[f64], jacobian: &mut [f64]) {
        unpack_variations(&self.rates(state, true), jacobian, state.len());
    }

    fn images(&mut self, state: &[f64]) -> Vec<Vec<f64>> {
        let signs = [-1.0, 1.0].into_iter().cycle();
        vec![
            state
                .iter()
                .zip(signs)
                .map(|(mode, sign)| mode * sign)
                .collect(),
        ]
    }

    /// Fixed steps make no true flow: an orbit depends a little on where it is started.
    fn resolution(&self) -> f64 {
        (0.25 * self.step.powi(4)).clamp(1e-6, 1e-2)
    }

    fn boxed(&self) -> Box<dyn Evolution> {
        Box::new(self.clone())
    }
}

impl std::fmt::Debug for KuramotoSivashinsky {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("KuramotoSivashinsky");
        fields
            .field("modes", &self.modes.len())
            .field("step", &self.step)
            .finish_non_exhaustive()
    }
}
