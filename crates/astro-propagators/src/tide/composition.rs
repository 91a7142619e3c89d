//! The rules by which kicks and drifts, or whole steps, are put together.

use crate::Error;

/// One of the rules SBAB1 to SBAB4 of Laskar and Robutel (2001). The default is SBABC3.
///
/// For a tide of relative size ε, a rule of n stages has an error of order εh²ⁿ + ε²h². The
/// corrector removes the second term and leaves ε²h⁴.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Composition {
    pub(super) first_kick: f64,
    stages: [(f64, f64); 4],
    count: usize,
    /// The constant g, or 0 without a corrector.
    pub(super) corrector: f64,
}

impl Default for Composition {
    fn default() -> Self {
        Self::rule(3)
    }
}

impl Composition {
    /// The rule with so many drifts in a step, from 1 to 4.
    pub fn new(stages: usize, corrected: bool) -> Result<Self, Error> {
        Error::unless((1..=4).contains(&stages), || {
            format!("a step of LARKS has 1 to 4 stages, not {stages}")
        })?;
        let mut rule = Self::rule(stages);
        if !corrected {
            rule.corrector = 0.0;
        }
        Ok(rule)
    }

    /// Kicks stand at the Gauss-Lobatto nodes, with their weights.
    fn rule(count: usize) -> Self {
        const NONE: (f64, f64) = (0.0, 0.0);
        let (stages, corrector) = match count {
            1 => ([(1.0, 0.5), NONE, NONE, NONE], -1.0 / 24.0),
            2 => ([(0.5, 2.0 / 3.0), (0.5, 1.0 / 6.0), NONE, NONE], 1.0 / 72.0),
            3 => {
                let (root, kick) = (5f64.sqrt(), 5.0 / 12.0);
                let outer = 0.5 - root / 10.0;
                (
                    [(outer, kick), (1.0 / root, kick), (outer, 1.0 / 12.0), NONE],
                    (13.0 - 5.0 * root) / 288.0,
                )
            }
            _ => {
                let (inner, kick) = ((3f64 / 7.0).sqrt() / 2.0, 49.0 / 180.0);
                let outer = 0.5 - inner;
                (
                    [
                        (outer, kick),
                        (inner, 16.0 / 45.0),
                        (inner, kick),
                        (outer, 0.05),
                    ],
                    (3861.0 - 791.0 * 21f64.sqrt()) / 64800.0,
                )
            }
        };
        Self {
            first_kick: stages[count - 1].1,
            stages,
            count,
            corrector,
        }
    }

    /// Each drift, with the kick after it, as fractions of the step.
    #[inline(always)]
    pub(super) fn stages(&self) -> &[(f64, f64)] {
        &self.stages[..self.count]
    }
}

/// The fractions of a step that raise a symmetric method of order 2 to `order`, by Yoshida's
/// triple jumps.
pub fn triple_jumps(order: usize) -> Result<Vec<f64>, Error> {
    Error::unless(matches!(order, 2 | 4 | 6 | 8), || {
        format!("the order of the averaged method is 2, 4, 6 or 8, not {order}")
    })?;
    Ok((1..order / 2).fold(vec![1.0], |inner, level| {
        let outer = 1.0 / (2.0 - 2f64.powf(1.0 / (2 * level + 1) as f64));
        [outer, 1.0 - 2.0 * outer, outer]
            .iter()
            .flat_map(|jump| inner.iter().map(move |fraction| jump * fraction))
            .collect()
    }))
}
