//! Eigenvalues and multipliers as tests, and what their zeros mean.
//!
//! The tests are a signed distance to the steady point (eigenvalue 0, multiplier 1), the same for
//! multiplier -1, and then one *margin* for each eigenvalue, positive if it is unstable. Sorted, the
//! margins are continuous along a branch, and the count of unstable eigenvalues changes exactly where
//! one of them is zero. So a neutral saddle is no zero, and two eigenvalues that cross together,
//! which leave the sign of every determinant as it was, are two.

use std::f64::consts::PI;

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::schur::Eigenvalue;
use po_core::continuation::{Root, Sample, Test};

pub(crate) const STEADY: usize = 0;
pub(crate) const FLIP: usize = 1;
pub(crate) const MARGINS: usize = 2;
/// Where a parameter changes more slowly than this along a branch, as on a canard, its turning
/// cannot be seen and a multiplier at 1 must stand for the fold.
const VERTICAL: f64 = 1e-6;

/// A paired exponent with a real part this large, relatively, has clearly left the axis.
const OFF_AXIS: f64 = 1e-3;
/// Beside the tip of a pitchfork, the critical multiplier is nearer to 1 than this.
const SWING: f64 = 0.9;

#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    /// Eigenvalues, or logarithms of multipliers, by falling real part.
    pub exponents: Vec<Complex64>,
    noise: f64,
    of_multipliers: bool,
    /// Whether they come in pairs z and -z, as in Hamiltonian and reversible systems. Stable ones
    /// then stay on the axis, and margins are measured by the square.
    paired: bool,
}

/// A bifurcation, as far as the spectrum tells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Crossing {
    Fold,
    /// Another branch crosses. If this one `turns`, it is the bent branch of a pitchfork or a flip.
    Branch {
        turns: bool,
    },
    Flip,
    /// A complex pair crosses with this positive imaginary part: a frequency, or an angle.
    Pair(f64),
}

impl Spectrum {
    /// An equilibrium's eigenvalues, with their absolute error.
    pub fn of_eigenvalues(mut exponents: Vec<Complex64>, noise: f64) -> Self {
        exponents.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
        Self {
            exponents,
            noise,
            of_multipliers: false,
            paired: false,
        }
    }

    /// A cycle's nontrivial multipliers, with their relative error.
    pub fn of_multipliers(multipliers: &[Eigenvalue], noise: f64) -> Self {
        let logarithm = |value: &Eigenvalue| {
            Complex64::new(value.log_modulus().max(f64::MIN), value.argument())
        };
        Self {
            of_multipliers: true,
            ..Self::of_eigenvalues(multipliers.iter().map(logarithm).collect(), noise)
        }
    }

    /// Whether the exponents look paired. A branch decides this once, at its start.
    pub fn looks_paired(&self) -> bool {
        let mirrored = self.exponents.iter().zip(self.exponents.iter().rev());
        let mut gaps = mirrored.map(|(a, b)| (a.re + b.re).abs() - 1e-5 * a.re.abs());
        self.exponents.len().is_multiple_of(2) && gaps.all(|gap| gap <= 100.0 * self.noise)
    }

    pub fn paired(self, paired: bool) -> Self {
        Self { paired, ..self }
    }

    /// The tests of a spectrum of `count` exponents that is not resolved.
    pub fn undefined(count: usize) -> Vec<Test> {
        vec![Test::UNDEFINED; MARGINS + count]
    }

    pub fn tests(&self) -> Vec<Test> {
        let mut margins: Vec<Test> = self.exponents.iter().map(|&z| self.margin(z)).collect();
        margins.sort_by(|a, b| b.value().total_cmp(&a.value()));
        let flip = if self.of_multipliers {
            self.passage(PI)
        } else {
            Test::UNDEFINED
        };
        [self.passage(0.0), flip]
            .into_iter()
            .chain(margins)
            .collect()
    }

    pub fn unstable(&self) -> usize {
        self.exponents
            .iter()
            .filter(|&&z| z.re > 0.0 && self.margin(z).sign() > 0.0)
            .count()
    }

    /// How far the exponent nearest to the boundary of stability is from it.
    pub fn least_margin(&self) -> f64 {
        self.exponents
            .iter()
            .map(|&z| self.margin(z).value().abs())
            .fold(f64::INFINITY, f64::min)
    }

    /// The exponent, measured from the nearer of the multipliers 1 and -1, and which that is.
    fn centred(&self, z: Complex64) -> (Complex64, f64) {
        let far = self.of_multipliers && z.im.abs() > PI / 2.0;
        if far {
            (Complex64::new(z.re, z.im - PI.copysign(z.im)), PI)
        } else {
            (z, 0.0)
        }
    }

    /// Keeps the wild swings of multipliers far from the unit circle out of the tests.
    fn bounded(&self, value: f64) -> f64 {
        if self.of_multipliers {
            2.0 * (0.5 * value).tanh()
        } else {
            value
        }
    }

    fn margin(&self, z: Complex64) -> Test {
        if !self.paired {
            return Test::new(self.bounded(z.re), self.noise);
        }
        let (centred, noise) = (self.centred(z).0, self.paired_noise(z));
        let size = if self.of_multipliers { 1.0 } else { z.norm() };
        if centred.im.abs() <= centred.re.abs() || z.re.abs() > OFF_AXIS * size {
            return Test::new(self.bounded(z.re * z.re), noise);
        }
        // It can leave the axis at the real points, or by meeting a neighbour. The square of the gap
        // to either passes smoothly through zero there.
        let mut gaps: Vec<Complex64> = self
            .exponents
            .iter()
            .filter(|other| other.im * z.im > 0.0)
            .map(|other| 0.5 * (other - z))
            .collect();
        gaps.sort_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr()));
        let meeting = gaps
            .get(1)
            .filter(|gap| (gap.re + z.re).abs() <= OFF_AXIS * size)
            .map_or(f64::MIN, |gap| (gap * gap).re);
        Test::new(self.bounded(meeting.max(-centred.im * centred.im)), noise)
    }

    fn paired_noise(&self, z: Complex64) -> f64 {
        self.noise
            * if self.of_multipliers {
                10.0
            } else {
                self.exponents
                    .iter()
                    .fold(z.norm(), |size, z| z.norm().max(size))
            }
    }

    /// The distance to the exponent `i angle`, negative if an odd number of real ones lie beyond it.
    fn passage(&self, angle: f64) -> Test {
        let (mut nearest, mut sign) = (if self.of_multipliers { 1.0 } else { f64::MAX }, 1.0);
        for (z, _) in self
            .exponents
            .iter()
            .map(|&z| self.centred(z))
            .filter(|centred| centred.1 == angle)
        {
            nearest = z.norm().min(nearest);
            if z.im == 0.0 && z.re > 0.0 {
                sign = -sign;
            }
        }
        match self.paired {
            true => Test::new(sign * nearest * nearest, self.paired_noise(Complex64::ZERO)),
            false => Test::new(sign * nearest, self.noise),
        }
    }

    /// What happens at a root of these [`tests`](Self::tests), and how many times over. `self` is the
    /// spectrum at the root. `turn` is the watch on the parameter's turning, and `scale` the parameter's.
    pub fn crossing<D>(
        &self,
        root: &Root<D>,
        turn: usize,
        scale: f64,
    ) -> Option<(Crossing, usize)> {
        let across = |test: &dyn Fn(&Sample<D>) -> Test| {
            test(root.before()).value() * test(root.after()).value() < 0.0
        };
        let slope = |sample: &Sample<D>| sample.watches()[turn];
        let crossed = |test| root.tests().any(|crossed| crossed == test);
        let margins = Vec::from_iter(
            root.tests()
                .filter(|test| (MARGINS..MARGINS + self.exponents.len()).contains(test)),
        );
        let count = (margins.len() / (1 + usize::from(self.paired))).max(1);
        if root.watches().any(|watch| watch == turn) {
            return match across(&|sample| sample.tests()[STEADY]) {
                true => Some((Crossing::Fold, 1)),
                // A multiplier that swings through 1 and back within the window is a fold's too.
                false
                    if self.of_multipliers
                        && root.before().tests()[STEADY].value().abs() > SWING =>
                {
                    (slope(root.before()).value().abs() > VERTICAL * scale)
                        .then_some((Crossing::Fold, 1))
                }
                false => root
                    .vanishes(STEADY)
                    .then_some((Crossing::Branch { turns: true }, 1)),
            };
        }
        if crossed(FLIP) {
            return Some((Crossing::Flip, count));
        }
        if crossed(STEADY) {
            let steep = slope(root.before())
                .value()
                .abs()
                .max(slope(root.after()).value().abs())
                < VERTICAL * scale;
            return match (across(&slope) && slope(root.after()).sign() != 0.0, steep) {
                // The turning point is a root of its own.
                (true, _) => None,
                (false, true) => Some((Crossing::Fold, 1)),
                (false, false) => Some((Crossing::Branch { turns: false }, count)),
            };
        }
        let &margin = margins.first()?;
        // A change of sign in one of the first two tests is a root of its own too.
        let real = |test| {
            root.vanishes(test)
                && count > 1
                && root.before().tests()[test].sign() * root.after().tests()[test].sign() >= 0.0
        };
        if root.vanishes(STEADY) || root.vanishes(FLIP) {
            let crossing = if root.vanishes(FLIP) {
                (Crossing::Flip, FLIP)
            } else {
                (Crossing::Branch { turns: false }, STEADY)
            };
            return real(crossing.1).then_some((crossing.0, count));
        }
        let mut by_margin = self.exponents.clone();
        by_margin.sort_by(|&a, &b| self.margin(b).value().total_cmp(&self.margin(a).value()));
        let critical = if self.paired {
            self.collision()?
        } else {
            by_margin[margin - MARGINS]
        };
        let complex = self.centred(critical).0.im != 0.0 && (self.paired || root.vanishes(margin));
        complex.then_some((Crossing::Pair(critical.im.abs()), (count / 2).max(1)))
    }

    /// Of the exponents in the upper half-plane, one of the two that are closest together.
    fn collision(&self) -> Option<Complex64> {
        let upper = Vec::from_iter(
            self.exponents
                .iter()
                .filter(|z| self.centred(**z).0.im != 0.0 && z.im > 0.0),
        );
        let pairs = upper
            .iter()
            .enumerate()
            .flat_map(|(i, &a)| upper[..i].iter().map(move |&b| (*a, (a - b).norm())));
        pairs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0)
    }
}
