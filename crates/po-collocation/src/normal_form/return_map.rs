//! The normal forms by way of the Poincaré map, whose derivatives come from nested dual numbers.
//!
//! With the map's eigenvector the projection of the mode v(0) along the flow, its coefficients are
//! b t1, -T c and T d - i a θ, where t1 is the derivative of the return time along that eigenvector.
//! The mean return time on the centre manifold is T (1 - a |ξ|²).

use epicycle_kernel::linalg::{Complex64, Eigen, Lu};
use epicycle_kernel::{Dual, Number, Real};
use epicycle_model::{Inputs, Tape};
use epicycle_ode::Dop853;
use ndarray::Array2;
use po_core::PeriodicOrbit;

use super::forms::{Wave, complexify};
use super::{NormalFormError, PeriodicNormalForm, recognise};
use crate::Critical;

/// A number with its derivatives in three directions.
type Jet = Dual<Dual<Dual>>;

/// The relative accuracy assumed of the terms of a coefficient.
const ACCURACY: f64 = 1e-8;

/// The map to the plane across the flow at the orbit's start, or over one period of the forcing.
struct ReturnMap<'a> {
    orbit: &'a PeriodicOrbit,
    field: Tape,
    /// The rates at the start; zero for a forced flow.
    flow: Vec<f64>,
}

impl ReturnMap<'_> {
    /// The derivative along one to three directions of the image and then of the return time, and the
    /// integral of the squared solution of the variational equation that starts as the first direction.
    fn derivative(&self, directions: &[&[f64]]) -> Result<(Vec<f64>, f64), NormalFormError> {
        let (model, n) = (self.orbit.model(), self.flow.len());
        let along =
            |order: usize, i: usize| directions.get(order).map_or(0.0, |direction| direction[i]);
        let seed = |(i, &value): (usize, &f64)| {
            let inner = Dual::new(Dual::new(value, along(0, i)), Dual::constant(along(1, i)));
            Dual::new(inner, Dual::from_f64(along(2, i)))
        };
        let first = |jet: &Jet| *jet.primal().primal().derivative();
        let (parameters, mut work) = (model.parameters_as::<Jet>(), Vec::new());
        let mut rates = |time: Jet, state: &[Jet], rates: &mut [Jet]| {
            let inputs = Inputs {
                time,
                state: &state[..n],
                parameters: &parameters,
                free: &[],
            };
            self.field.evaluate(&inputs, &mut rates[..n], &mut work);
            rates[n] = Jet::from_f64(state[..n].iter().map(|entry| first(entry).powi(2)).sum());
        };
        let start = Vec::from_iter(
            self.orbit
                .state()
                .iter()
                .enumerate()
                .map(seed)
                .chain([Jet::from_f64(0.0)]),
        );
        let [from, to] =
            [0.0, self.orbit.period()].map(|time| Jet::from_f64(model.initial_time() + time));
        let mut solver =
            Dop853::new(&mut rates, from, &start)?.max_step(self.orbit.period() / 64.0)?;
        let end = solver.advance_to(to)?.to_vec();

        // The delay to the plane is infinitesimal, so a step of third order is exact, and each chord
        // iteration makes one more order of the delay so.
        let (mut delay, mut image) = (Jet::from_f64(0.0), end.clone());
        let speed: f64 = self.flow.iter().map(|rate| rate * rate).sum();
        for _ in 0..if speed > 0.0 { 4 } else { 0 } {
            for ((image, end), normal) in image.iter().zip(&end).zip(&self.flow) {
                delay =
                    delay - (*image - Jet::from_f64(end.value())) * Jet::from_f64(normal / speed);
            }
            let mut stages = [(); 3].map(|()| vec![Jet::from_f64(0.0); n + 1]);
            for (stage, weights) in [
                [1.0 / 3.0, 0.0, 0.0],
                [0.0, 2.0 / 3.0, 0.0],
                [0.25, 0.0, 0.75],
            ]
            .iter()
            .enumerate()
            {
                rates(
                    to,
                    if stage == 0 { &end } else { &image },
                    &mut stages[stage],
                );
                for (i, image) in image.iter_mut().enumerate() {
                    *image = stages
                        .iter()
                        .zip(weights)
                        .fold(end[i], |sum, (rates, &weight)| {
                            sum + delay * rates[i] * Jet::from_f64(weight)
                        });
                }
            }
        }
        let highest = |jet: &Jet| match directions.len() {
            1 => first(jet),
            2 => *jet.primal().derivative().derivative(),
            _ => *jet.derivative().derivative().derivative(),
        };
        Ok((
            image[..n].iter().chain([&delay]).map(highest).collect(),
            end[n].value(),
        ))
    }

    /// The same for complex directions.
    fn apply(&self, vectors: &[&[Complex64]]) -> Result<Wave, NormalFormError> {
        complexify(vectors, self.flow.len() + 1, |parts| {
            Ok(self.derivative(parts)?.0)
        })
    }

    /// The integral of the squared mode that projects onto the eigenvector `q`.
    fn squared_mode(&self, q: &[Complex64], multiplier: Complex64) -> Result<f64, NormalFormError> {
        let n = self.flow.len();
        let shift = if multiplier == Complex64::ONE {
            Complex64::ZERO
        } else {
            self.apply(&[q])?[n] / (1.0 - multiplier)
        };
        let (re, im): (Vec<_>, Vec<_>) = q
            .iter()
            .zip(&self.flow)
            .map(|(q, rate)| q + shift * rate)
            .map(|v| (v.re, v.im))
            .unzip();
        Ok(self.derivative(&[&re])?.1 + self.derivative(&[&im])?.1)
    }
}

pub(super) fn normal_form(orbit: &PeriodicOrbit) -> Result<PeriodicNormalForm, NormalFormError> {
    let (model, period, n) = (orbit.model(), orbit.period(), orbit.state().len());
    let field = Tape::new(model.graph(), model.rates());
    let start = Inputs {
        time: model.initial_time(),
        state: orbit.state(),
        parameters: model.parameters(),
        free: &[],
    };
    let flow = if model.is_autonomous() {
        field.values(&start)
    } else {
        vec![0.0; n]
    };
    let map = ReturnMap { orbit, field, flow };
    let mut jacobian = Array2::zeros((n, n));
    for (column, mut entries) in jacobian.columns_mut().into_iter().enumerate() {
        let (slopes, _) =
            map.derivative(&[&Vec::from_iter((0..n).map(|i| f64::from(i == column)))])?;
        entries
            .iter_mut()
            .zip(slopes)
            .for_each(|(entry, slope)| *entry = slope);
    }
    let (direct, transposed) = (Eigen::new(jacobian.view())?, Eigen::new(jacobian.t())?);
    let exponents = Vec::from_iter(direct.values().iter().map(|value| value.ln()));
    let critical = recognise::critical(&exponents)?;
    critical.check(&exponents)?;
    let multiplier = match critical {
        Critical::Fold => Complex64::ONE,
        Critical::Flip => -Complex64::ONE,
        Critical::Torus(angle) => Complex64::cis(angle),
    };
    let [q, p] = [direct, transposed].map(|eigen| {
        let gap = |k: usize| (eigen.values()[k] - multiplier).norm();
        let vector = eigen
            .vectors()
            .column((0..n).fold(0, |best, k| if gap(k) < gap(best) { k } else { best }))
            .to_vec();
        let largest = vector.iter().fold(
            Complex64::ZERO,
            |a, &b| if b.norm() > a.norm() { b } else { a },
        );
        Vec::from_iter(vector.iter().map(|entry| entry / largest))
    });
    let size = map.squared_mode(&q, multiplier)?.sqrt();
    let q = Vec::from_iter(q.iter().map(|entry| entry / size));
    let conjugate = Vec::from_iter(q.iter().map(Complex64::conj));
    let project = |vector: &[Complex64]| {
        p.iter()
            .zip(vector)
            .map(|(p, entry)| p * entry)
            .sum::<Complex64>()
    };
    let resolvent = |shift: Complex64, vector: &[Complex64]| {
        let entries = jacobian
            .indexed_iter()
            .map(|((i, j), entry)| shift * f64::from(i == j) - entry);
        let (mut lu, mut solution) = (Lu::new(n), vector[..n].to_vec());
        lu.factor(&Vec::from_iter(entries))
            .map(|()| lu.solve(&mut solution))
            .map(|()| solution)
    };

    let mixed = map.apply(&[&q, &conjugate])?;
    let (a, terms) = if critical == Critical::Fold {
        let time = if model.is_autonomous() {
            map.apply(&[&q])?[n].re
        } else {
            period
        };
        if time.abs() <= ACCURACY * period * size.recip() {
            return Err(NormalFormError::Isochronous);
        }
        (0.0, vec![(Complex64::from(0.5 / time), mixed)])
    } else {
        let mean = resolvent(Complex64::ONE, &mixed)?;
        let hurry = -(mixed[n] + map.apply(&[&mean])?[n]).re / period;
        let (cubic, by_mean) = (map.apply(&[&q, &q, &conjugate])?, map.apply(&[&q, &mean])?);
        let unit = multiplier.conj() / period;
        if critical == Critical::Flip {
            (
                0.5 * hurry,
                vec![(unit / 6.0, cubic), (unit / 2.0, by_mean)],
            )
        } else {
            let double = resolvent(multiplier * multiplier, &map.apply(&[&q, &q])?)?;
            (
                hurry,
                vec![
                    (unit / 2.0, cubic),
                    (unit, by_mean),
                    (unit / 2.0, map.apply(&[&conjugate, &double])?),
                ],
            )
        }
    };
    let terms = Vec::from_iter(
        terms
            .iter()
            .map(|(factor, term)| factor * project(term) / project(&q)),
    );
    let mut leading: Complex64 = terms.iter().sum();
    if let Critical::Torus(angle) = critical {
        leading.im += a * angle / period;
    }
    let error = ACCURACY * terms.iter().map(|term| term.norm()).sum::<f64>();
    PeriodicNormalForm {
        critical,
        a,
        leading,
        error,
    }
    .finite()
}
