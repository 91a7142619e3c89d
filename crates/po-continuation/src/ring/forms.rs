//! The coefficients of normal forms, by projection on the critical mode.
//!
//! The formulas are those of Yu. A. Kuznetsov, *Elements of Applied Bifurcation Theory*, section 5.4,
//! with the derivatives of an iterated map spread over the steps of its cycle.

use std::f64::consts::TAU;

use epicycle_kernel::linalg::Complex64;
use po_core::continuation::Fault;

use super::{Linearized, Solution};
use crate::{Criticality, NormalForm};

/// The rounding of a sum beside the size of its terms, and the error of a located point in its scales.
const ROUNDING: f64 = 1e-12;
const LOCATION: f64 = 1e-10;
/// A torus angle this close to a strong resonance is one.
const RESONANT: f64 = 1e-7;

/// The first nonlinear term on the centre manifold of one eigenvalue or multiplier μ.
pub(crate) struct Coefficient {
    /// The eigenvector q, of unit length at the first state, and the adjoint one p.
    pub mode: Vec<Complex64>,
    pub adjoint: Vec<Complex64>,
    /// The term projected on p, and its rounding error.
    pub projection: Complex64,
    pub rounding: f64,
    /// <p, q>, which vanishes where μ is double; times μ for a map.
    pub overlap: Complex64,
}

impl Coefficient {
    /// The quadratic term if μ is an eigenvalue 0 or a multiplier 1, and else the resonant cubic one.
    pub fn new(linearized: &Linearized, value: Complex64) -> Result<Self, Fault> {
        let equations = &linearized.solution.equations;
        let (steady, twice) = match equations.is_map {
            true => (Complex64::ONE, value * value),
            false => (Complex64::ZERO, 2.0 * value),
        };
        let [mut mode, adjoint] = linearized.resolvent(value, Some(0))?.modes()?;
        let first = &mode[..equations.dimension];
        let largest = first.iter().fold(Complex64::ZERO, |a, &b| {
            if b.norm() > (1.0 + 1e-9) * a.norm() {
                b
            } else {
                a
            }
        });
        let unit = largest
            * first
                .iter()
                .map(|z| (z / largest).norm_sqr())
                .sum::<f64>()
                .sqrt();
        mode.iter_mut().for_each(|entry| *entry /= unit);

        let (q, conjugate) = (
            &mode[..],
            &Vec::from_iter(mode.iter().map(Complex64::conj))[..],
        );
        let response = |value, vectors: [&[Complex64]; 2]| {
            linearized
                .resolvent(value, None)?
                .solve(&linearized.form(&vectors))
        };
        let terms = if value == steady {
            vec![(0.5, linearized.form(&[q, q]))]
        } else if value.im == 0.0 {
            let shift = response(steady, [q, q])?;
            vec![
                (1.0 / 6.0, linearized.form(&[q, q, q])),
                (0.5, linearized.form(&[q, &shift])),
            ]
        } else {
            let (shift, harmonic) = (response(steady, [q, conjugate])?, response(twice, [q, q])?);
            vec![
                (0.5, linearized.form(&[q, q, conjugate])),
                (1.0, linearized.form(&[q, &shift])),
                (0.5, linearized.form(&[conjugate, &harmonic])),
            ]
        };
        let products = terms.iter().flat_map(|(weight, term)| {
            adjoint
                .iter()
                .zip(term)
                .map(move |(p, z)| weight * p.conj() * z)
        });
        let overlap: Complex64 = adjoint
            .iter()
            .zip(linearized.closing(q))
            .map(|(p, q)| p.conj() * q)
            .sum();
        Ok(Self {
            projection: products.clone().sum(),
            rounding: ROUNDING * products.map(Complex64::norm).sum::<f64>(),
            overlap: if equations.is_map {
                overlap * value
            } else {
                overlap
            },
            mode,
            adjoint,
        })
    }

    /// The coefficient with <p, q> = 1.
    pub fn value(&self) -> Complex64 {
        self.projection / self.overlap
    }
}

/// The normal form where `value` is the critical eigenvalue or multiplier, `multiplicity` times over.
pub(crate) fn normal_form(
    solution: &Solution,
    value: Complex64,
    multiplicity: usize,
    paired: bool,
) -> NormalForm {
    let (is_map, mut form) = (solution.equations.is_map, NormalForm::default());
    form.angle = (is_map && value.im != 0.0).then(|| value.arg());
    let coefficient = |solution: &Solution| {
        let found = Coefficient::new(&Linearized::new(solution), value).ok()?;
        found.value().is_finite().then_some(found)
    };
    let found = match (paired, multiplicity) {
        (true, _) if is_map => Err("the multipliers come in reciprocal pairs, so the critical one is double and this normal form does not apply"),
        (true, _) => Err("the eigenvalues come in opposite pairs, as in a Hamiltonian system, so the critical one is double and this normal form does not apply"),
        (_, 1) => coefficient(solution).ok_or("the coefficient is unbounded here: another mode is critical too, or the equations are not smooth"),
        _ => Err("several modes are critical together, so no single coefficient decides"),
    };
    let found = match found {
        Ok(found) => found,
        Err(caveat) => {
            return NormalForm {
                caveat: Some(caveat.into()),
                ..form
            };
        }
    };
    let real = found.value().re;
    let moved = coefficient(&solution.disturbed(LOCATION, 1)).map_or(0.0, |moved| moved.value().re);
    let vanishes =
        real.abs() <= found.rounding / found.overlap.norm() + (real.abs() - moved.abs()).abs();
    form.criticality = Some(match real < 0.0 {
        _ if vanishes => Criticality::Degenerate,
        true => Criticality::Supercritical,
        false => Criticality::Subcritical,
    });
    match (is_map, value.im != 0.0) {
        (false, true) => form.lyapunov = Some(real / value.im),
        (true, true) => form.d = Some(found.value()),
        (true, false) if value.re < 0.0 => form.c = Some(real),
        _ => (form.b, form.criticality) = (Some(real), form.criticality.filter(|_| vanishes)),
    }
    let is_resonant = |order: &u8| {
        form.angle
            .is_some_and(|angle| (angle - TAU / f64::from(*order)).abs() < RESONANT)
    };
    if let Some(order) = [3, 4].into_iter().find(is_resonant) {
        form.caveat = Some(format!(
            "at the strong resonance 1:{order} the cubic coefficient does not decide"
        ));
        (form.d, form.criticality) = (form.d.filter(|_| order == 4), None);
    }
    form
}
