//! Stability indices, and Broucke's regions.

use epicycle_kernel::linalg::Complex64;
use ndarray::ArrayView2;

/// Broucke's regions of the plane (a1, a2) (AIAA Journal 7, 1969). An index above 2 is called even,
/// and one below -2 odd.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Region {
    /// Both indices are real and between -2 and 2.
    Stable = 1,
    /// They are complex.
    Complex,
    /// One is above 2 and the other below -2.
    EvenOdd,
    /// Both are above 2.
    EvenEven,
    /// Both are below -2.
    OddOdd,
    /// Only one is unstable, and it is above 2.
    EvenSemi,
    /// Only one is unstable, and it is below -2.
    OddSemi,
}

impl Region {
    /// Broucke's number for it.
    pub fn number(self) -> usize {
        self as usize
    }

    /// The name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stable => "stable",
            Self::Complex => "complex",
            Self::EvenOdd => "even-odd",
            Self::EvenEven => "even-even",
            Self::OddOdd => "odd-odd",
            Self::EvenSemi => "even-semi",
            Self::OddSemi => "odd-semi",
        }
    }
}

/// The indices `k = λ + 1/λ` of the nontrivial pairs of multipliers: two in space, one in the plane.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Indices {
    /// k1 + k2 and k1 k2, with k2 = 0 for a model in the plane.
    sum: f64,
    product: f64,
    planar: Option<[f64; 2]>,
    in_space: bool,
}

impl Indices {
    /// From the matrix (47).
    pub(super) fn of(matrix: &[[f64; 4]; 4], planar: bool, in_space: bool) -> Self {
        let [normal, binormal] = [0, 1].map(|i| matrix[i][i] + matrix[i + 2][i + 2]);
        // In an invariant plane, a field along it can still couple the two motions.
        let largest = |parity| {
            let places = (0..16)
                .map(|k| (k / 4, k % 4))
                .filter(|(i, j)| (i + j) % 2 == parity);
            places.fold(0.0, |size, (i, j)| matrix[i][j].abs().max(size))
        };
        if planar && largest(1) <= 1e-8 * largest(0) {
            let planar = Some([normal, binormal]);
            return Self {
                sum: normal + binormal,
                product: normal * binormal,
                planar,
                in_space,
            };
        }
        let square = (0..16)
            .map(|k| matrix[k / 4][k % 4] * matrix[k % 4][k / 4])
            .sum();
        Self::of_traces(normal + binormal, square)
    }

    /// From the whole monodromy matrix, with its two unit multipliers.
    pub(super) fn of_monodromy(matrix: ArrayView2<f64>) -> Self {
        let sum = matrix.diag().sum() - 2.0;
        match matrix.nrows() {
            4 => Self {
                sum,
                product: 0.0,
                planar: Some([sum, 0.0]),
                in_space: false,
            },
            _ => Self::of_traces(sum, (&matrix * &matrix.t()).sum() - 2.0),
        }
    }

    fn of_traces(trace: f64, of_square: f64) -> Self {
        let product = (trace * trace - of_square) / 2.0 - 2.0;
        Self {
            sum: trace,
            product,
            planar: None,
            in_space: true,
        }
    }

    /// a1 and a2 in `λ⁴ + a1 λ³ + a2 λ² + a1 λ + 1`. A model in the plane has none.
    pub fn coefficients(&self) -> Option<[f64; 2]> {
        self.in_space.then_some([-self.sum, 2.0 + self.product])
    }

    /// k1 and k2 of (63), the larger real or imaginary part first. A model in the plane has one.
    pub fn values(&self) -> Vec<Complex64> {
        let (middle, root) = (self.sum / 2.0, self.discriminant().abs().sqrt());
        let [a, b] = match self.planar {
            _ if !self.in_space => return vec![self.sum.into()],
            Some(pair) => pair,
            None if self.discriminant() < 0.0 => {
                return vec![Complex64::new(middle, root), Complex64::new(middle, -root)];
            }
            // The smaller comes from the product, where nothing cancels.
            None => match middle + root.copysign(middle) {
                0.0 => [0.0; 2],
                larger => [larger, self.product / larger],
            },
        };
        vec![a.max(b).into(), a.min(b).into()]
    }

    /// The index (64) of a planar orbit within its plane.
    pub fn normal(&self) -> Option<f64> {
        self.planar.map(|pair| pair[0])
    }

    /// The index (65) of a planar orbit across its plane.
    pub fn binormal(&self) -> Option<f64> {
        self.planar.filter(|_| self.in_space).map(|pair| pair[1])
    }

    /// Where the orbit lies among Broucke's regions.
    pub fn region(&self) -> Region {
        let values = self.values();
        let even = values.iter().filter(|k| k.re >= 2.0).count();
        let odd = values.iter().filter(|k| k.re <= -2.0).count();
        match (even, odd) {
            _ if values[0].im != 0.0 => Region::Complex,
            (0, 0) => Region::Stable,
            (1, 0) => Region::EvenSemi,
            (0, 1) => Region::OddSemi,
            (_, 0) => Region::EvenEven,
            (0, _) => Region::OddOdd,
            _ => Region::EvenOdd,
        }
    }

    /// `(k1 - k2)²/4`.
    pub(super) fn discriminant(&self) -> f64 {
        self.sum * self.sum / 4.0 - self.product
    }

    /// `(k - k1)(k - k2)`.
    pub(super) fn polynomial(&self, k: f64) -> f64 {
        k * k - k * self.sum + self.product
    }

    /// All multipliers, with the two that the frame removes.
    pub(super) fn multipliers(&self) -> Vec<Complex64> {
        let pair = |k: Complex64| {
            let root = (k * k - 4.0).sqrt();
            let larger = if (k + root).norm() >= (k - root).norm() {
                k + root
            } else {
                k - root
            } / 2.0;
            [larger, larger.inv()]
        };
        self.values()
            .into_iter()
            .flat_map(pair)
            .chain([Complex64::ONE; 2])
            .collect()
    }
}
