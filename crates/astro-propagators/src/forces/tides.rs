//! Solid tides, by section 6.2 of the IERS Conventions (2010).

use std::sync::LazyLock;

use astro_core::vector::{apply, dot};
use astro_core::{Body, TideSystem};
use epicycle_kernel::Number;

use super::sky::{PARTNER, SUN, Snapshot};
use crate::gravity::series::{Ladder, column_ratio, sectoral_ratio};

/// The tides reach degree 4, and their attraction needs one more.
const SIZE: usize = 6;
type Table<T> = [[T; SIZE]; SIZE];

/// The anelastic Earth's Love numbers of degree 2, by order: the real and imaginary parts, and
/// the response at degree 4.
#[allow(clippy::approx_constant)]
const EARTH_SECOND: [[f64; 3]; 3] = [
    [0.30190, 0.0, -0.00089],
    [0.29830, -0.00144, -0.00080],
    [0.30102, -0.00130, -0.00057],
];
const EARTH_THIRD: [f64; 4] = [0.093, 0.093, 0.093, 0.094];
/// The correction for the core's resonance at the K1 tide, in phase and out of phase.
const K1: [f64; 2] = [470.9e-12, -30.2e-12];
/// The mean of the tide in the Earth's C20, which only a tide-free field lacks.
const PERMANENT: f64 = 4.4228e-8 * -0.31460 * EARTH_SECOND[0][0];
const MOON_SECOND: f64 = 0.0241;

/// The ratio that leads to each harmonic from the one before, and the factors of its derivatives.
static FACTORS: LazyLock<Table<(f64, Ladder)>> = LazyLock::new(|| {
    std::array::from_fn(|n| {
        std::array::from_fn(|m| match m < n {
            true => (column_ratio(n, m), Ladder::new(n, m)),
            false => (sectoral_ratio(n), Ladder::new(n, n)),
        })
    })
});

/// The normalised solid harmonics up to `degree`, at a point in units of the radius.
fn harmonics<T: Number>(point: &[T; 3], degree: usize) -> Table<[T; 2]> {
    let (zero, factors) = (|| T::from_f64(0.0), &*FACTORS);
    let inverse = T::from_f64(1.0) / dot(point, point);
    let [x, y, z] = super::times(point, &inverse);
    let mut table: Table<[T; 2]> =
        std::array::from_fn(|_| std::array::from_fn(|_| [zero(), zero()]));
    table[0][0][0] = inverse.clone().sqrt();
    for n in 1..=degree {
        let [c, s] = table[n - 1][n - 1].clone();
        let turned = [
            c.clone() * x.clone() - s.clone() * y.clone(),
            c * y.clone() + s * x.clone(),
        ];
        table[n][n] = turned.map(|part| part * factors[n][n].0);
        for m in 0..n {
            table[n][m] = std::array::from_fn(|part| {
                let mut value = table[n - 1][m][part].clone() * z.clone();
                if m + 1 < n {
                    let lower = table[n - 2][m][part].clone() * inverse.clone();
                    value = value - lower / factors[n - 1][m].0;
                }
                value * factors[n][m].0
            });
        }
    }
    table
}

/// The deformation of the centre by the Sun and by its partner.
#[derive(Clone, Debug)]
pub(super) struct Tides {
    pub centre: Body,
    pub gm: f64,
    pub radius: f64,
    /// That of the static field.
    pub system: TideSystem,
}

impl Tides {
    /// The changes of the field's coefficients.
    fn coefficients(&self, sky: &Snapshot) -> Table<[f64; 2]> {
        let (is_earth, rotation) = (self.centre == Body::Earth, sky.rotation());
        let mut changes = [[[0.0; 2]; SIZE]; SIZE];
        let mut add = |n: usize, m: usize, [c, s]: [f64; 2]| {
            changes[n][m] = [changes[n][m][0] + c, changes[n][m][1] + s];
        };
        for (body, place) in [(Body::Sun, SUN), (super::partner(self.centre), PARTNER)] {
            let point = apply(&rotation, &sky.vectors[place]).map(|x| x / self.radius);
            let table = harmonics(&point, 3);
            let raised = |n: usize, m: usize| {
                table[n][m].map(|part| part * body.gm() / (self.gm * (2 * n + 1) as f64))
            };
            for (m, earth) in EARTH_SECOND.into_iter().enumerate() {
                let [real, imaginary, plus] = if is_earth {
                    earth
                } else {
                    [MOON_SECOND, 0.0, 0.0]
                };
                let [c, s] = raised(2, m);
                add(2, m, [real * c + imaginary * s, real * s - imaginary * c]);
                add(4, m, [plus * c, plus * s]);
            }
            for (m, love) in EARTH_THIRD.into_iter().enumerate().filter(|_| is_earth) {
                add(3, m, raised(3, m).map(|part| love * part));
            }
        }
        if is_earth {
            // The argument of K1 is the sidereal angle plus half a turn.
            let (cos, sin) = (-rotation[0][0], -rotation[0][1]);
            add(2, 1, [K1[0] * sin + K1[1] * cos, K1[0] * cos - K1[1] * sin]);
            match self.system {
                TideSystem::ZeroTide => add(2, 0, [-PERMANENT, 0.0]),
                TideSystem::MeanTide => {
                    add(2, 0, [-PERMANENT - PERMANENT / EARTH_SECOND[0][0], 0.0]);
                }
                _ => {}
            }
        }
        changes
    }

    /// The acceleration at a position, both in the centre's own axes.
    pub fn acceleration<T: Number>(&self, sky: &Snapshot, position: &[T; 3]) -> [T; 3] {
        let changes = self.coefficients(sky);
        let table = harmonics(&position.clone().map(|x| x / self.radius), SIZE - 1);
        let mut sum: [T; 3] = super::lift(&[0.0; 3]);
        for n in 2..SIZE - 1 {
            for (factors, &change) in FACTORS[n][..=n].iter().zip(&changes[n]) {
                factors.1.differentiate(change, |axis, order, [c, s]| {
                    let [cosine, sine] = table[n + 1][order].clone();
                    sum[axis] = sum[axis].clone() + cosine * c + sine * s;
                });
            }
        }
        sum.map(|x| x * (self.gm / self.radius.powi(2)))
    }
}
