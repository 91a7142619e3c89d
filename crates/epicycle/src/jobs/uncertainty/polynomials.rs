//! The methods that make a polynomial surrogate.

use uq_filters::chaos::Expansion;
use uq_filters::{Map, Moments, MonteCarlo, Rule, Surrogate};

use super::flow::Timed;
use super::methods::{Found, SAMPLES, Solver};
use super::options::Method;
use crate::Error;

/// A least-squares fit takes this many samples for each term.
const OVERSAMPLING: f64 = 2.4;

impl Solver<'_> {
    /// Without `moments`, the first two come from the coefficients, and the others from a rule or from quasi-random samples.
    fn expansion(
        &self,
        surrogate: Surrogate,
        moments: Option<Moments>,
        high: &dyn Map,
    ) -> Result<Found, Error> {
        let density = &self.problem.density;
        let found = match moments.or_else(|| surrogate.moments().ok()) {
            Some(moments) => Found::of(moments),
            None => {
                let higher = match Rule::new(density, 8) {
                    Ok(rule) if 4 * surrogate.degree() <= rule.order() => {
                        rule.apply(&surrogate)?.moments()
                    }
                    _ => {
                        self.draws(5 * SAMPLES)
                            .quasi(true)
                            .run(&surrogate, density, |_, _| true)?
                            .moments
                    }
                };
                Found {
                    mean: surrogate.mean(),
                    covariance: surrogate.covariance(),
                    ..Found::of(higher)
                }
            }
        };
        Ok(Found {
            trial: self.trial(&surrogate, high)?,
            samples: self.draw(density.into(), Some(&surrogate))?,
            surrogate: Some(surrogate),
            ..found
        })
    }

    /// The samples for a least-squares fit.
    fn fit(&self, degree: usize) -> MonteCarlo {
        let terms = (1..=degree.min(100)).fold(1.0, |count, k| {
            count * (self.problem.density.rank() + k) as f64 / k as f64
        });
        self.draws((OVERSAMPLING * terms).ceil() as usize + 8)
    }

    pub fn chaos(&self, high: &Timed) -> Result<Found, Error> {
        // An orbit takes many more steps than a typical model.
        let cheap_inputs = if self.problem.axes.is_some() { 4 } else { 6 };
        let degree =
            self.options
                .degree
                .unwrap_or(if self.problem.density.rank() <= cheap_inputs {
                    3
                } else {
                    2
                });
        let expansion = Expansion::new(&self.require_gaussian(Method::Chaos)?, degree)?;
        let is_corrected = self.options.correction.unwrap_or(self.problem.is_dear);
        let flow = if is_corrected {
            self.problem.low()?
        } else {
            &*self.problem.high
        };
        let mut surrogate = expansion.surrogate(&flow.expand(&expansion.inputs(), self.times)?)?;
        let low = Timed::new(flow, self.times, self.context);
        if is_corrected {
            let degree = self.options.correction_degree.unwrap_or(degree + 1);
            surrogate = surrogate.corrected([&low, high], degree, self.fit(degree))?;
        }
        Ok(Found {
            runs: usize::from(!is_corrected),
            low_runs: low.runs() + usize::from(is_corrected),
            ..self.expansion(surrogate, None, high)?
        })
    }

    pub fn cut(&self, high: &Timed) -> Result<Found, Error> {
        let density = &self.problem.density;
        let order = self
            .options
            .order
            .or(Rule::highest_order(density))
            .unwrap_or(4);
        let (rule, degree) = (
            Rule::new(density, order)?,
            self.options.degree.unwrap_or(order / 2),
        );
        if 2 * degree > order {
            return Err(Error::input(format!(
                "a rule of order {order} holds a surrogate of degree {} at most: use least-squares for more",
                order / 2
            )));
        }
        let cloud = rule.apply(high)?;
        self.expansion(
            Surrogate::project(&cloud, degree)?,
            Some(cloud.moments()),
            high,
        )
    }

    pub fn least_squares(&self, high: &Timed) -> Result<Found, Error> {
        let degree = self.options.degree.unwrap_or(3);
        let surrogate = Surrogate::fit(high, &self.problem.density, degree, self.fit(degree))?;
        self.expansion(surrogate, None, high)
    }
}
