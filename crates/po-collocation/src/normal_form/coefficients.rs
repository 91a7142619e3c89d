//! The coefficients, from linear boundary-value problems on the cycle's own mesh.
//!
//! All is computed for the field G = T F, whose period is 1, and rescaled at the end. In place of the
//! paper's periodic v and h20 we use v exp(iθs) and h20 exp(2iθs), which solve the plain variational
//! equation with a twisted closure. So every problem reuses the intervals that Newton's method condensed.

use epicycle_kernel::Error;
use epicycle_kernel::linalg::Complex64;

use super::forms::{Forms, Wave, wave};
use super::null_space::null_vectors;
use super::{NormalFormError, PeriodicNormalForm};
use crate::bordered::{Bordered, Closure};
use crate::{Critical, CycleSystem, DefiningSystem, Scalar};

/// The period is stationary through a fold if it changes by less than this, against the mode.
const ISOCHRONOUS: f64 = 1e-7;
/// On a canard the mode is mostly a shift along the flow, to which the adjoint is orthogonal only as
/// far as the mesh is exact. Beyond this much cancellation in their integral, b is taken with that
/// shift projected out; beyond the second figure, c and d are refused.
const CANCELLING: f64 = 1e3;
const HOPELESS: f64 = 1e7;

/// Computes normal forms at the cycles of one [`CycleSystem`], compiling its forms only once.
#[derive(Clone, Debug, Default)]
pub struct Normalizer {
    forms: Forms,
    periodic: Bordered,
    twisted: Bordered,
}

impl Normalizer {
    /// The normal form at `x`, the point last linearized, which is taken to be `critical`. See
    /// [`Critical::check`] for the assumptions. The system must not be [pinned](crate::SystemBuilder::pin).
    pub fn normal_form(
        &mut self,
        system: &CycleSystem,
        x: &[f64],
        critical: Critical,
    ) -> Result<PeriodicNormalForm, NormalFormError> {
        if system.equations.places.conserved > 0 {
            return Err(NormalFormError::Conservative);
        }
        let period = system.scalar(x, Scalar::Period);
        let (a, integral) = match critical {
            Critical::Fold => (0.0, self.fold(system, x, period)?),
            Critical::Flip => self.flip(system, x)?,
            Critical::Torus(angle) => self.torus(system, x, angle)?,
        };
        let unit = if critical == Critical::Fold {
            period
        } else {
            period * period
        };
        // Like the multipliers, the integrals are superconvergent.
        let error = 10.0 * system.tolerance().powf(1.25) * integral.sizes / unit;
        PeriodicNormalForm {
            critical,
            a: a / period,
            leading: integral.value / unit,
            error,
        }
        .finite()
    }

    /// (3.3), (3.6) and (3.8). The null vector of the whole problem is v times the relative change of
    /// the period. Its phase condition differs from that of (3.3), which b does not notice.
    fn fold(
        &mut self,
        system: &CycleSystem,
        x: &[f64],
        period: f64,
    ) -> Result<Integral, NormalFormError> {
        let (length, n) = (system.mesh.length(), system.mesh.dimension);
        let column = source(system, &wave(&system.rates, length, 1), 1);
        let flow = system.phase.as_ref().map(|phase| [&column[..], &phase[0]]);
        let [null, left] = null_vectors(system, Closure::Real(1.0), flow)?;
        let mode = wave(&null, length, 1);
        if system.autonomous && Adjoint::new(system, &left, 1, &mode).condition(&mode) > CANCELLING
        {
            let mut defining = DefiningSystem::new(system, x, Critical::Fold)?;
            defining.evaluate(system, x, 1.0)?;
            defining.differentiate(system, x)?;
            let [value, sizes] = defining
                .fold_coefficient(system)
                .map(|entry| entry * period);
            return Ok(Integral {
                value: value.into(),
                sizes,
            });
        }
        let size = if system.autonomous {
            let sizes = null[..length]
                .iter()
                .zip(system.scales.iter().cycle())
                .map(|(entry, scale)| (entry / scale).abs());
            Some(-null[length])
                .filter(|stretch| stretch.abs() > ISOCHRONOUS * sizes.fold(0.0, f64::max))
                .ok_or(NormalFormError::Isochronous)?
        } else {
            let largest = null[..n]
                .iter()
                .fold(0.0f64, |a, &b| if b.abs() > a.abs() { b } else { a });
            (period * mean_square(system, &mode))
                .sqrt()
                .copysign(largest)
        };
        let v = Vec::from_iter(
            null[..length]
                .iter()
                .map(|entry| Complex64::from(entry / size)),
        );
        let adjoint = Adjoint::new(system, &left, 1, &v);
        let mut terms = vec![(0.5, self.forms.apply(system, x, &[&v, &v]))];
        terms.extend(
            system
                .autonomous
                .then(|| (1.0, self.forms.apply(system, x, &[&v]))),
        );
        Ok(adjoint.project(&terms))
    }

    /// (4.4), (4.5) and (4.9) to (4.13), with the halves of the adjoints' normalisations moved into the formulas.
    fn flip(
        &mut self,
        system: &CycleSystem,
        x: &[f64],
    ) -> Result<(f64, Integral), NormalFormError> {
        let (v, adjoint) = modes(system, Closure::Real(-1.0))?;
        let square = self.forms.apply(system, x, &[&v, &v]);
        let (twice_a, h2) = self.mean_response(system, &square)?;
        let mut apply = |vectors: &[&[Complex64]]| self.forms.apply(system, x, vectors);
        let terms = [
            (1.0 / 6.0, apply(&[&v, &v, &v])),
            (0.5, apply(&[&v, &h2])),
            (-0.5 * twice_a, apply(&[&v])),
        ];
        Ok((0.5 * twice_a, adjoint.project(&terms)))
    }

    /// (5.4), (5.7) and (5.9) to (5.12). The printed (5.12) lacks the factor 2 on B(h11, v) that the
    /// equation before it has.
    fn torus(
        &mut self,
        system: &CycleSystem,
        x: &[f64],
        angle: f64,
    ) -> Result<(f64, Integral), NormalFormError> {
        let (v, adjoint) = modes(system, Closure::Complex(Complex64::cis(angle)))?;
        let conjugate = Vec::from_iter(v.iter().map(Complex64::conj));
        let mixed = self.forms.apply(system, x, &[&v, &conjugate]);
        let (a, h11) = self.mean_response(system, &mixed)?;

        let right = source(system, &self.forms.apply(system, x, &[&v, &v]), 2);
        let mut h20 = vec![0.0; right.len()];
        self.twisted.factor(
            system.operator(),
            Closure::Complex(Complex64::cis(2.0 * angle)),
            &[],
            &[],
            None,
        )?;
        self.twisted.solve(system.operator(), &right, &mut h20)?;
        let h20 = wave(&h20, v.len(), 2);

        let mut apply = |vectors: &[&[Complex64]]| self.forms.apply(system, x, vectors);
        let terms = [
            (0.5, apply(&[&v, &v, &conjugate])),
            (1.0, apply(&[&h11, &v])),
            (0.5, apply(&[&h20, &conjugate])),
            (-a, apply(&[&v])),
        ];
        let mut d = adjoint.project(&terms);
        d.value.im += a * angle;
        Ok((a, d))
    }

    /// The number k and the periodic h with h' - A h + k G = `forcing`, and h orthogonal to the periodic
    /// adjoint. Bordering with G makes the system square, and yields k as the solvability condition does.
    fn mean_response(
        &mut self,
        system: &CycleSystem,
        forcing: &[Complex64],
    ) -> Result<(f64, Wave), Error> {
        let (length, operator) = (forcing.len(), system.operator());
        let mut right = source(system, forcing, 1);
        let Some([phase, _]) = &system.phase else {
            let mut h = vec![0.0; length];
            self.periodic
                .factor(operator, Closure::Real(1.0), &[], &[], None)?;
            self.periodic.solve(operator, &right, &mut h)?;
            return Ok((0.0, wave(&h, length, 1)));
        };
        let (flow, row) = (
            wave(&system.rates, length, 1),
            [&phase[..], &[0.0]].concat(),
        );
        self.periodic.factor(
            operator,
            Closure::Real(1.0),
            &[&source(system, &flow, 1)],
            &[&row],
            None,
        )?;
        let (mut solution, mut left) = (vec![0.0; length + 1], vec![0.0; length + 1]);
        right.push(0.0);
        self.periodic.solve(operator, &right, &mut solution)?;
        right.fill(0.0);
        right[length] = 1.0;
        self.periodic
            .solve_transposed(operator, &right, &mut left)?;
        let h = wave(&solution, length, 1);
        let shift = Adjoint::new(system, &left, 1, &flow).apply(&h);
        Ok((
            solution[length],
            h.iter()
                .zip(&flow)
                .map(|(h, flow)| h - shift * flow)
                .collect(),
        ))
    }
}

/// The mode of size 1 with this closure, and its adjoint.
fn modes(system: &CycleSystem, closure: Closure) -> Result<(Wave, Adjoint), NormalFormError> {
    let ([null, left], length) = (null_vectors(system, closure, None)?, system.mesh.length());
    let parts = null.len() / length;
    let mut v = wave(&null, length, parts);
    let size = mean_square(system, &v).sqrt();
    v.iter_mut().for_each(|entry| *entry /= size);
    let adjoint = Adjoint::new(system, &left, parts, &v);
    (adjoint.condition(&v) < HOPELESS)
        .then_some((v, adjoint))
        .ok_or(NormalFormError::IllConditioned)
}

fn mean_square(system: &CycleSystem, function: &[Complex64]) -> f64 {
    let nodes = function
        .chunks_exact(system.mesh.dimension)
        .zip(system.mesh.nodes());
    nodes
        .map(|(state, (_, share))| share * state.iter().map(Complex64::norm_sqr).sum::<f64>())
        .sum()
}

/// For each entry of a profile: the width of its interval at a Gauss point, and zero at a mesh point.
fn widths(system: &CycleSystem) -> impl Iterator<Item = f64> {
    let mesh = &system.mesh;
    (0..mesh.intervals()).flat_map(move |i| {
        (0..mesh.stride()).map(move |k| {
            if k < mesh.dimension {
                0.0
            } else {
                mesh.width(i)
            }
        })
    })
}

/// The right-hand side of h' - A h = `forcing`, as one real profile or two.
fn source(system: &CycleSystem, forcing: &[Complex64], parts: usize) -> Vec<f64> {
    let part = |part| {
        forcing
            .iter()
            .zip(widths(system))
            .map(move |(value, width)| width * if part == 0 { value.re } else { value.im })
    };
    (0..parts).flat_map(part).collect()
}

struct Integral {
    value: Complex64,
    /// The sum of the sizes of all that was added up in the real part.
    sizes: f64,
}

/// The weights that integrate a function against an adjoint mode.
struct Adjoint(Wave);

impl Adjoint {
    /// From a left null vector, which has the Gauss weights in it already. It gives 1 on `mode`.
    fn new(system: &CycleSystem, left: &[f64], parts: usize, mode: &[Complex64]) -> Self {
        let mut adjoint = Self(wave(left, mode.len(), parts));
        adjoint
            .0
            .iter_mut()
            .zip(widths(system))
            .for_each(|(weight, width)| *weight = weight.conj() * width);
        let factor = adjoint.apply(mode).finv();
        adjoint.0.iter_mut().for_each(|weight| *weight *= factor);
        adjoint
    }

    fn apply(&self, function: &[Complex64]) -> Complex64 {
        self.0
            .iter()
            .zip(function)
            .map(|(weight, value)| weight * value)
            .sum()
    }

    /// How much cancels in the normalising integral.
    fn condition(&self, mode: &[Complex64]) -> f64 {
        self.0
            .iter()
            .zip(mode)
            .map(|(weight, value)| (weight * value).l1_norm())
            .sum()
    }

    /// The integral against a linear combination.
    fn project(&self, terms: &[(f64, Wave)]) -> Integral {
        let products = terms.iter().flat_map(|(factor, term)| {
            self.0
                .iter()
                .zip(term)
                .map(move |(weight, value)| factor * weight * value)
        });
        let (value, sizes) = products.fold((Complex64::ZERO, 0.0), |(sum, sizes), term| {
            (sum + term, sizes + term.l1_norm())
        });
        Integral { value, sizes }
    }
}
