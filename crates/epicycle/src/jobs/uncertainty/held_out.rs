//! A surrogate's error, at samples that it was not built from.

use epicycle_kernel::linalg::norm;
use indexmap::IndexMap;
use uq_filters::Map;

use super::HeldOut;
use super::methods::Solver;
use crate::Error;

/// The further runs that measure a surrogate's error.
const HELD_OUT: usize = 8;
/// Held-out samples come from this far along the seed's sequence, beyond any that a method draws.
const FAR: usize = 1 << 31;

/// How a surrogate fared, in the final state.
pub struct Trial {
    /// The root mean square in each variable.
    pub error: Vec<f64>,
    pub samples: Vec<HeldOut>,
}

impl Trial {
    /// The root mean square of the samples' percent errors, for the parts that all of them have.
    pub fn percent_error(&self) -> IndexMap<String, f64> {
        let rms = |part: &String| {
            let each = self
                .samples
                .iter()
                .map(|sample| sample.percent_error.get(part).copied());
            let each = each.collect::<Option<Vec<_>>>()?;
            Some((part.clone(), norm(&each) / (each.len() as f64).sqrt()))
        };
        self.samples[0]
            .percent_error
            .keys()
            .filter_map(rms)
            .collect()
    }
}

impl Solver<'_> {
    /// A part whose exact value is zero has none.
    fn percent_error(&self, miss: &[f64], exact: &[f64]) -> IndexMap<String, f64> {
        let names: &[&str] = match self.problem.axes {
            Some(_) => &["position", "velocity"],
            None => &["state"],
        };
        let length = self.problem.leading();
        (names
            .iter()
            .zip(miss.chunks(length).zip(exact.chunks(length))))
        .map(|(&name, (miss, exact))| (name.into(), 100.0 * norm(miss) / norm(exact)))
        .filter(|(_, percent)| percent.is_finite())
        .collect()
    }

    /// Tries a stand-in for `high`, at those held-out samples where both have an outcome.
    pub fn trial(&self, stand_in: &dyn Map, high: &dyn Map) -> Result<Option<Trial>, Error> {
        let density = &self.problem.density;
        let points = self.draws(0).points(density, FAR..FAR + HELD_OUT);
        let pairs = stand_in
            .evaluate(points.view())?
            .into_iter()
            .zip(high.evaluate(points.view())?);
        let (mut squares, mut samples, mut unseen) = (
            vec![0.0; self.problem.variables.len()],
            Vec::new(),
            Vec::new(),
        );
        for (pair, point) in pairs.zip(points.rows()) {
            match pair {
                (Ok(ours), Ok(exact)) => {
                    let (ours, exact) = (self.last(&ours), self.last(&exact));
                    let miss =
                        Vec::from_iter(ours.iter().zip(exact).map(|(ours, exact)| ours - exact));
                    for (square, miss) in squares.iter_mut().zip(&miss) {
                        *square += miss * miss;
                    }
                    samples.push(HeldOut {
                        distance: density.gaussian().distance(&point.to_vec())?,
                        percent_error: self.percent_error(&miss, exact),
                    });
                }
                (Ok(_), Err(cause)) => unseen.push(cause),
                (Err(_), _) => {}
            }
        }
        if let Some(cause) = unseen.first() {
            self.context.observer.warning(&format!(
                "{} of {HELD_OUT} held-out samples failed, which the surrogate does not see: count them with --method monte-carlo. The first: {cause}",
                unseen.len()
            ));
        }
        let error = squares
            .iter()
            .map(|square| (square / samples.len() as f64).sqrt())
            .collect();
        Ok((!samples.is_empty()).then_some(Trial { error, samples }))
    }
}
