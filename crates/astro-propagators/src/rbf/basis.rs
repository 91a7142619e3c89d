//! Radial basis functions on Lobatto's nodes, in double-double.

use epicycle_kernel::linalg::Lu;
use epicycle_kernel::{DoubleDouble, Number};

use crate::Error;

/// Up to this condition number, the matrix of the kernel itself leaves ten digits.
pub(super) const WORST_CONDITION: f64 = 1e22;
/// The Gaussian's stable basis holds up to this shape parameter and this many nodes.
const FLATTEST: (f64, usize) = (3.0, 48);

/// The function φ of the distance r, with the shape parameter c.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// exp(-c²r²).
    #[default]
    Gaussian,
    /// 1/(1 + c²r²).
    InverseQuadratic,
    /// √(1 + c²r²).
    Multiquadric,
    /// 1/√(1 + c²r²).
    InverseMultiquadric,
}

impl Kernel {
    /// Every kernel.
    pub const ALL: &[Self] = &[
        Self::Gaussian,
        Self::InverseQuadratic,
        Self::Multiquadric,
        Self::InverseMultiquadric,
    ];

    /// Its name in commands.
    pub fn name(self) -> &'static str {
        match self {
            Self::Gaussian => "gaussian",
            Self::InverseQuadratic => "inverse-quadratic",
            Self::Multiquadric => "multiquadric",
            Self::InverseMultiquadric => "inverse-multiquadric",
        }
    }

    /// The value and the slope at a signed distance.
    fn at(self, shape: f64, distance: DoubleDouble) -> [DoubleDouble; 2] {
        let scaled = distance * shape;
        let (base, slope) = (scaled * scaled + 1.0, scaled * shape);
        let (value, factor) = match self {
            Self::Gaussian => ((-scaled * scaled).exp(), slope * -2.0),
            Self::InverseQuadratic => (DoubleDouble::ONE / base, slope * -2.0 / base),
            Self::Multiquadric => (base.sqrt(), slope / base),
            Self::InverseMultiquadric => (DoubleDouble::ONE / base.sqrt(), -slope / base),
        };
        [value, value * factor]
    }
}

/// The ends of [-1, 1], and between them the extrema of the Legendre polynomial of degree `count` - 1.
pub(super) fn lobatto(count: usize) -> Vec<f64> {
    let degree = count - 1;
    let node = |index: usize| {
        let mut x = -(std::f64::consts::PI * index as f64 / degree as f64).cos();
        for _ in 0..30 {
            let step = |(older, old): (f64, f64), k: usize| {
                (
                    old,
                    ((2 * k - 1) as f64 * x * old - (k - 1) as f64 * older) / k as f64,
                )
            };
            let (below, value) = (2..=degree).fold((1.0, x), step);
            x -= (x * value - below) / (count as f64 * value);
        }
        x
    };
    (0..count).map(node).collect()
}

/// The span of the kernel's translates, and the cardinal functions in it.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    kernel: Kernel,
    pub shape: f64,
    pub nodes: Vec<f64>,
    /// Whether the Gaussians are replaced by their divided differences.
    is_stabilised: bool,
    /// The values of each function (columns) at each node (rows), factored.
    factors: Lu<DoubleDouble>,
}

impl Basis {
    /// From the kernel's own translates, with the condition number and the diagonal of the inverse.
    pub fn plain(kernel: Kernel, shape: f64, nodes: &[f64]) -> Option<(Self, f64, Vec<f64>)> {
        let basis = Self::factored(kernel, shape, nodes, false)?;
        let (mut largest, mut diagonal) = (0.0, Vec::new());
        for index in 0..nodes.len() {
            let mut column =
                Vec::from_iter((0..nodes.len()).map(|i| DoubleDouble::from(f64::from(i == index))));
            basis.factors.solve(&mut column);
            diagonal.push(column[index].hi());
            largest = f64::max(largest, column.iter().map(|entry| entry.hi().abs()).sum());
        }
        let size: f64 = basis
            .functions(nodes[0])
            .iter()
            .map(|function| function[0].hi())
            .sum();
        Some((basis, size * largest, diagonal))
    }

    pub fn new(kernel: Kernel, shape: f64, nodes: &[f64]) -> Result<Self, Error> {
        let plain =
            Self::plain(kernel, shape, nodes).filter(|plain| plain.1 <= 1.01 * WORST_CONDITION);
        let may_stabilise =
            kernel == Kernel::Gaussian && shape <= FLATTEST.0 && nodes.len() <= FLATTEST.1;
        let stabilised = || Self::factored(kernel, shape, nodes, true).filter(|_| may_stabilise);
        plain.map(|plain| plain.0).or_else(stabilised).ok_or_else(|| {
            Error::Input(format!("a shape parameter of {shape} is too small for {} nodes, and leaves no correct digit; raise it, or let it be chosen", nodes.len()))
        })
    }

    fn factored(kernel: Kernel, shape: f64, nodes: &[f64], is_stabilised: bool) -> Option<Self> {
        let mut basis = Self {
            kernel,
            shape,
            nodes: nodes.to_vec(),
            is_stabilised,
            factors: Lu::new(nodes.len()),
        };
        let values = Vec::from_iter(
            nodes
                .iter()
                .flat_map(|&node| basis.functions(node))
                .map(|function| function[0]),
        );
        basis.factors.factor(&values).ok()?;
        Some(basis)
    }

    /// Each function's value and slope.
    fn functions(&self, at: f64) -> Vec<[DoubleDouble; 2]> {
        let t = DoubleDouble::from(at);
        if !self.is_stabilised {
            return self
                .nodes
                .iter()
                .map(|&node| self.kernel.at(self.shape, t - node))
                .collect();
        }
        // The Gaussian at the node s is exp(-c²t²) exp(2c²ts) times a constant. Its k-th divided difference
        // by s is tᵏ times a series in the complete symmetric polynomials of the nodes, and stays distinct as c falls.
        const TERMS: usize = 110;
        let (rate, [envelope, fading]) = (
            DoubleDouble::from(self.shape) * self.shape * 2.0,
            self.kernel.at(self.shape, t),
        );
        let mut symmetric = [DoubleDouble::ZERO; TERMS];
        symmetric[0] = DoubleDouble::ONE;
        let mut power = [DoubleDouble::ONE, DoubleDouble::ZERO];
        let function = |(k, &node): (usize, &f64)| {
            (1..TERMS).for_each(|m| symmetric[m] += symmetric[m - 1] * node);
            let (mut sum, mut slope) = (DoubleDouble::ZERO, DoubleDouble::ZERO);
            for (m, &coefficient) in symmetric.iter().enumerate().rev() {
                let factor = rate / (k + m + 1) as f64;
                (sum, slope) = (coefficient + factor * t * sum, factor * (sum + t * slope));
            }
            let (value, slope) = (power[0] * sum, power[1] * sum + power[0] * slope);
            power = [power[0] * t, power[0] + power[1] * t];
            [envelope * value, fading * value + envelope * slope]
        };
        self.nodes.iter().enumerate().map(function).collect()
    }

    /// The weights of the values at the nodes that give the value (0) or the slope (1) at a point.
    pub fn weights(&self, at: f64, derivative: usize) -> Vec<f64> {
        let mut weights = Vec::from_iter(
            self.functions(at)
                .into_iter()
                .map(|function| function[derivative]),
        );
        self.factors.solve_transposed(&mut weights);
        weights.into_iter().map(DoubleDouble::hi).collect()
    }

    /// The derivative matrix, row by row.
    pub fn derivative(&self) -> Vec<f64> {
        self.nodes
            .iter()
            .flat_map(|&node| self.weights(node, 1))
            .collect()
    }
}
