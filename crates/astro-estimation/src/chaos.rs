//! Integration in polynomial arithmetic.

use epicycle_kernel::{Number, Real};
use uq_filters::Error;
use uq_filters::chaos::{BREAKDOWN, Chaos};

/// That of integration in polynomial arithmetic, where the degree limits the accuracy.
const CHAOS_TOLERANCE: f64 = 1e-12;
const MOST_CHAOS_STEPS: u64 = 200_000;

/// Integrates the coefficients of an expansion from one time to another.
pub fn carry<E: From<Error>>(
    mut rates: impl FnMut(f64, &[Chaos]) -> Result<Vec<Chaos>, E>,
    state: &[Chaos],
    [from, to]: [f64; 2],
) -> Result<Vec<Chaos>, E> {
    let mut fault = None;
    let equations =
        |time: Chaos, state: &[Chaos], slopes: &mut [Chaos]| match rates(time.value(), state) {
            Ok(values) => slopes.clone_from_slice(&values),
            Err(error) => {
                fault = Some(error);
                slopes.fill(Chaos::from_f64(f64::NAN));
            }
        };
    let end =
        epicycle_ode::Dop853::new(equations, Chaos::from_f64(from), state).and_then(|solver| {
            Ok(solver
                .tolerance(CHAOS_TOLERANCE)?
                .step_limit(MOST_CHAOS_STEPS)
                .advance_to(Chaos::from_f64(to))?
                .to_vec())
        });
    end.map_err(|cause| {
        fault.unwrap_or_else(|| Error::Failed(format!("{BREAKDOWN} ({cause})")).into())
    })
}
