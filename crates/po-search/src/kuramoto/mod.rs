//! The odd Kuramoto-Sivashinsky equation, by fast Fourier transforms and exponential time differencing.

mod product;

use std::f64::consts::{PI, TAU};

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::with_simd;

use crate::{Error, Evolution, Lost};
use product::{BLOCK, Product};

/// u_t = -u u_x - u_xx - u_xxxx on a circle of length L, for u = -2 Σ bₖ sin(2πkx/L). The state is b₁, b₂, ...
///
/// The product is formed on a grid, by fast Fourier transforms; up to 64 points, plain sums give the
/// same numbers sooner. The steps are those of ETDRK4 (Cox and Matthews, with the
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
    modes: usize,
    /// For each of [`coefficients`], its values for all modes, padded to whole blocks.
    table: [Vec<f64>; 7],
    product: Product,
    /// The nonlinear terms of the four stages, two stages, and the state at the start of the step.
    work: [Vec<f64>; 7],
}

/// A mode's linear rate; its growth over a step and over half of one; the weight of a stage over
/// half a step; and those of the first, the middle and the last stages over a whole one.
fn coefficients(wave_number: f64, step: f64) -> [f64; 7] {
    const NODES: usize = 32;
    let rate = wave_number.powi(2) - wave_number.powi(4);
    let mut all = [
        rate,
        (step * rate).exp(),
        (0.5 * step * rate).exp(),
        0.0,
        0.0,
        0.0,
        0.0,
    ];
    // Means around a circle, which avoid the cancellation near a rate of zero.
    for node in 0..NODES {
        let z = step * rate + Complex64::from_polar(1.0, PI * (node as f64 + 0.5) / NODES as f64);
        let (growth, cube) = (z.exp(), z * z * z);
        let values = [
            ((0.5 * z).exp() - 1.0) / z,
            (growth * (4.0 - 3.0 * z + z * z) - 4.0 - z) / cube,
            2.0 * (growth * (z - 2.0) + 2.0 + z) / cube,
            (growth * (4.0 - z) - 4.0 - 3.0 * z - z * z) / cube,
        ];
        for (weight, value) in all[3..].iter_mut().zip(values) {
            *weight += step * value.re / NODES as f64;
        }
    }
    all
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
        let wave_numbers: Vec<f64> = (1..=modes).map(|k| TAU * k as f64 / length).collect();
        let rows: Vec<[f64; 7]> = wave_numbers
            .iter()
            .map(|&q| coefficients(q, step))
            .collect();
        let column = |which: usize| {
            (0..modes.next_multiple_of(BLOCK))
                .map(|k| rows.get(k).map_or(0.0, |row| row[which]))
                .collect()
        };
        Ok(Self {
            step,
            modes,
            table: std::array::from_fn(column),
            product: Product::new(&wave_numbers, points),
            work: Default::default(),
        })
    }

    /// The state, and with `variations` the columns of the identity after it, each padded.
    fn pack(&mut self, state: &[f64], variations: bool) -> Vec<f64> {
        let (width, columns) = (self.table[0].len(), if variations { self.modes } else { 0 });
        let mut signals = vec![0.0; width * (1 + columns)];
        signals[..self.modes].copy_from_slice(state);
        (0..columns).for_each(|column| signals[(column + 1) * width + column] = 1.0);
        self.work
            .iter_mut()
            .for_each(|vector| vector.resize(signals.len(), 0.0));
        signals
    }

    fn unpack_variations(&self, signals: &[f64], jacobian: &mut [f64]) {
        for (index, entry) in jacobian.iter_mut().enumerate() {
            *entry = signals[(index % self.modes + 1) * self.table[0].len() + index / self.modes];
        }
    }

    #[inline(always)]
    fn take_step(&mut self, signals: &mut [f64]) {
        let [_, growth, half, weight, early, middle, late] = &self.table;
        let [first, second, third, fourth, a, b, _] = &mut self.work;
        self.product.apply(signals, first);
        combine(a, [(half, signals), (weight, first)]);
        self.product.apply(a, second);
        combine(b, [(half, signals), (weight, second)]);
        self.product.apply(b, third);
        for ((sum, third), (first, second)) in fourth
            .iter_mut()
            .zip(&*third)
            .zip(first.iter().zip(second.iter_mut()))
        {
            *sum = 2.0 * third - first;
            *second += third;
        }
        combine(b, [(half, a), (weight, fourth)]);
        self.product.apply(b, fourth);
        combine(
            a,
            [
                (growth, signals),
                (early, first),
                (middle, second),
                (late, fourth),
            ],
        );
        signals.copy_from_slice(a);
    }

    /// Whole steps, and then the cubic through the two ends of one more.
    fn run(&mut self, signals: &mut [f64], time: f64) -> Result<(), Lost> {
        let (whole, s) = ((time / self.step) as u64, (time / self.step).fract());
        with_simd(
            #[inline(always)]
            || {
                for done in 0..whole + u64::from(s > 0.0) {
                    if done == whole {
                        self.work[6].copy_from_slice(signals);
                    }
                    self.take_step(signals);
                    if !signals[0].is_finite() {
                        break;
                    }
                }
            },
        );
        if s > 0.0 && signals[0].is_finite() {
            let [early, late, .., start] = &mut self.work;
            self.product.apply(signals, late);
            for ((i, end), rate) in signals
                .iter_mut()
                .enumerate()
                .zip(self.table[0].iter().cycle())
            {
                let bend = (start[i] * rate + early[i]) * (1.0 - s) - (*end * rate + late[i]) * s;
                *end = start[i]
                    + (*end - start[i]) * s * s * (3.0 - 2.0 * s)
                    + bend * self.step * s * (1.0 - s);
            }
        }
        signals[0].is_finite().then_some(()).ok_or(Lost)
    }

    fn rates(&mut self, state: &[f64], variations: bool) -> Vec<f64> {
        let signals = self.pack(state, variations);
        let mut rates = signals.clone();
        self.product.apply(&signals, &mut rates);
        for ((sum, mode), rate) in rates
            .iter_mut()
            .zip(signals)
            .zip(self.table[0].iter().cycle())
        {
            *sum += rate * mode;
        }
        rates
    }
}

/// Writes the sum of some signals, each weighted mode by mode.
#[inline(always)]
fn combine<const TERMS: usize>(target: &mut [f64], terms: [(&[f64], &[f64]); TERMS]) {
    let blocks = terms[0].0.len() / BLOCK;
    for ((index, target), place) in target
        .as_chunks_mut::<BLOCK>()
        .0
        .iter_mut()
        .enumerate()
        .zip((0..blocks).cycle())
    {
        let mut sum = [0.0; BLOCK];
        for (weights, signals) in terms {
            let (weights, signals) = (
                weights.as_chunks::<BLOCK>().0[place],
                signals.as_chunks::<BLOCK>().0[index],
            );
            for k in 0..BLOCK {
                sum[k] += weights[k] * signals[k];
            }
        }
        *target = sum;
    }
}

impl Evolution for KuramotoSivashinsky {
    fn dimension(&self) -> usize {
        self.modes
    }

    fn tick(&self) -> Option<f64> {
        None
    }

    fn advance(&mut self, state: &mut [f64], time: f64) -> Result<(), Lost> {
        let mut signals = self.pack(state, false);
        self.run(&mut signals, time)?;
        state.copy_from_slice(&signals[..self.modes]);
        Ok(())
    }

    fn linearise(
        &mut self,
        state: &mut [f64],
        time: f64,
        jacobian: &mut [f64],
    ) -> Result<(), Lost> {
        let mut signals = self.pack(state, true);
        self.run(&mut signals, time)?;
        state.copy_from_slice(&signals[..self.modes]);
        self.unpack_variations(&signals, jacobian);
        Ok(())
    }

    fn trace(
        &mut self,
        state: &[f64],
        time: f64,
        visit: &mut dyn FnMut(f64, &[f64]) -> bool,
    ) -> Result<(), Lost> {
        let mut signals = self.pack(state, false);
        for done in (0u64..).map(|steps| steps as f64) {
            let (from, to) = (done * self.step, time.min((done + 1.0) * self.step));
            self.run(&mut signals, if to < time { self.step } else { to - from })?;
            if !visit(to, &signals[..self.modes]) || to == time {
                break;
            }
        }
        Ok(())
    }

    fn velocity(&mut self, state: &[f64], velocity: &mut [f64]) {
        velocity.copy_from_slice(&self.rates(state, false)[..state.len()]);
    }

    fn velocity_jacobian(&mut self, state: &[f64], jacobian: &mut [f64]) {
        let rates = self.rates(state, true);
        self.unpack_variations(&rates, jacobian);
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
            .field("modes", &self.modes)
            .field("step", &self.step)
            .finish_non_exhaustive()
    }
}
