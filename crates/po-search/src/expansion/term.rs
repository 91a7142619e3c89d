//! What an expansion needs of one orbit.

use std::sync::LazyLock;

use epicycle_kernel::linalg::Complex64;
use epicycle_kernel::quadrature::gauss_legendre;
use epicycle_model::{Expression, Kind};
use po_core::PeriodicOrbit;

use crate::Error;

/// The Gauss rule for each of the integrator's steps, which are long.
static RULE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    gauss_legendre(10)
        .iter()
        .map(|(node, weight)| (node.hi(), weight.hi()))
        .collect()
});

/// One prime orbit's period, multipliers and integrals.
#[derive(Clone, Debug)]
pub struct Term {
    pub(super) period: f64,
    /// The ways to count its length: in ticks, or for a flow by each variable's maxima.
    pub(super) lengths: Vec<usize>,
    pub(super) has_ticks: bool,
    pub(super) is_unstable: bool,
    /// The logarithms of the nontrivial multipliers, largest first.
    logs: Vec<Complex64>,
    /// The logarithm of the largest modulus, and then the integral of each formula.
    pub(super) integrals: Vec<f64>,
}

impl Term {
    /// Integrates the formulas over one period, or sums them over a map's points. They must be
    /// periodic in the model's angles.
    pub fn of(orbit: &PeriodicOrbit, formulas: &[Expression]) -> Result<Self, Error> {
        formulas
            .iter()
            .try_for_each(|formula| check_periodic(orbit, formula))?;
        let model = orbit.model();
        let is_map = model.kind() == Kind::Map;
        let rule = if is_map { &[(0.0, 1.0)][..] } else { &RULE[..] };
        let (mut integrals, mut states) = (vec![0.0; formulas.len()], Vec::new());
        for ends in orbit.sample_times(1).windows(2) {
            for (node, weight) in rule {
                let time = ends[0] + node * (ends[1] - ends[0]);
                let state = orbit.state_at(time);
                for (integral, formula) in integrals.iter_mut().zip(formulas) {
                    *integral += weight
                        * (ends[1] - ends[0])
                        * formula.value(model.initial_time() + time, &state)?;
                }
                states.push(state);
            }
        }
        for (integral, formula) in integrals.iter().zip(formulas) {
            Error::unless(integral.is_finite(), || {
                format!(
                    "`{}` is not finite on the orbit of period {}",
                    formula.text(),
                    orbit.period()
                )
            })?;
        }
        let tick = model.forcing_period().or(is_map.then_some(1.0));
        let lengths = match tick {
            Some(tick) => vec![(orbit.period() / tick).round() as usize],
            None => (0..model.dimension()).map(|i| maxima(&states, i)).collect(),
        };
        let nontrivial = orbit
            .multipliers()
            .iter()
            .filter(|multiplier| !multiplier.is_trivial());
        let logs: Vec<Complex64> = nontrivial
            .map(|multiplier| Complex64::new(multiplier.log_modulus(), multiplier.argument()))
            .collect();
        integrals.insert(0, logs.first().map_or(0.0, |log| log.re));
        Ok(Self {
            period: orbit.period(),
            lengths,
            has_ticks: tick.is_some(),
            is_unstable: !orbit.is_stable(),
            logs,
            integrals,
        })
    }

    /// The logarithm of the weight of so many repeats: 1/|det(1 - M)|, or else 1 over the product
    /// of the expanding multipliers.
    pub(super) fn log_weight(&self, repeats: usize, with_determinant: bool) -> f64 {
        let part = |log: &Complex64| {
            let (size, turn) = (repeats as f64 * log.re, repeats as f64 * log.im);
            let rest = (1.0 - Complex64::from_polar((-size.abs()).exp(), turn))
                .norm()
                .ln();
            size.max(0.0) + if with_determinant { rest } else { 0.0 }
        };
        -self.logs.iter().map(part).sum::<f64>()
    }
}

/// Any other formula would depend on the turn in which an orbit happens to start.
fn check_periodic(orbit: &PeriodicOrbit, formula: &Expression) -> Result<(), Error> {
    /// In turns. It keeps the probe off a jump that the orbit lies on.
    const OFFSET: f64 = 0.137_035;
    let model = orbit.model();
    for angle in model.angles() {
        let value = |turns: f64| {
            let mut state = orbit.state().to_vec();
            state[angle.variable()] += turns * angle.period();
            formula.value(model.initial_time(), &state)
        };
        let (here, later) = (value(OFFSET)?, value(OFFSET + 1.0)?);
        let differs = (here - later).abs() > 1e-9 * (1.0 + here.abs());
        Error::unless(!differs, || {
            let (name, turn) = (&model.variables()[angle.variable()], angle.period());
            format!(
                "`{}` is not periodic in the angle {name}, so it has no average; write it with sin, cos or mod({name}, {turn})",
                formula.text()
            )
        })?;
    }
    Ok(())
}

fn maxima(states: &[Vec<f64>], variable: usize) -> usize {
    let value = |index: usize| states[index % states.len()][variable];
    (0..states.len())
        .filter(|&k| value(k + 1) > value(k) && value(k + 1) >= value(k + 2))
        .count()
}
