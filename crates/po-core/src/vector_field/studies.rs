//! The paper's two studies: a sweep along a branch, and one orbit seen from a second section.

use super::{Landing, METHOD, VectorFieldShooting};
use crate::{Error, Guess, PeriodicOrbit};

/// An orbit with both residuals and the monodromy matrix at its start, or why there is none.
type Outcome = Result<(PeriodicOrbit, Landing), Error>;

impl VectorFieldShooting {
    /// Solves at each of the `values` of a parameter in turn, with the present settings, along a stable
    /// or an unstable branch. The first starts from `guess`, and the others from the orbits before.
    /// The first failure is the last entry. It does not pass folds.
    pub fn sweep(
        &self,
        parameter: &str,
        values: &[f64],
        guess: &Guess,
    ) -> Result<Vec<Outcome>, Error> {
        let base = self.options.clone().groundwork().model().clone();
        let (mut outcomes, mut passed) = (Vec::new(), Vec::<(f64, Vec<f64>, f64)>::new());
        for &value in values {
            let mut next = Self::new(&base.with_parameter(parameter, value)?)?;
            let gun = next.newton.gun.clone();
            next.newton = super::Newton {
                gun,
                ..self.newton.clone()
            };
            next.newton.gun.fixed_step = self.newton.gun.fixed_step;
            next = self
                .section_text
                .iter()
                .try_fold(next, |next, text| next.section(text))?;
            if self.newton.fixed_period {
                next = next.fix_period();
            }
            let start = match &passed[..] {
                [] => guess.clone(),
                [.., before, last] if before.0 != last.0 => {
                    let onward =
                        |a: f64, b: f64| b + (b - a) * (value - last.0) / (last.0 - before.0);
                    let state = before.1.iter().zip(&last.1).map(|(&a, &b)| onward(a, b));
                    Guess::new(Vec::from_iter(state))
                        .with_period(onward(before.2, last.2).max(0.5 * last.2))
                }
                [.., last] => Guess::new(last.1.clone()).with_period(last.2),
            };
            outcomes.push(next.land(&start));
            let Some(Ok((_, landing))) = outcomes.last() else {
                break;
            };
            passed.push((value, landing.state.clone(), landing.period));
        }
        Ok(outcomes)
    }

    /// Solves for `orbit` again, from where it first crosses the section on which `expression` is zero.
    /// Exact multipliers are the same from every section, so their differences measure their errors.
    pub fn on_section(&self, orbit: &PeriodicOrbit, expression: &str) -> Outcome {
        let section = orbit.model().expression(expression)?;
        let is_above =
            |time: f64| Ok::<_, Error>(section.value(time, &orbit.state_at(time))? > 0.0);
        let side = is_above(0.0)?;
        let mut times = orbit.sample_times(2000).into_iter();
        let crossed = times.find(|&time| is_above(time).is_ok_and(|now| now != side));
        let time = crossed
            .ok_or_else(|| Error::Input(format!("the orbit does not cross {expression} = 0")))?;
        let start = Guess::new(orbit.state_at(time)).with_period(orbit.period());
        self.clone().section(expression)?.land(&start)
    }

    fn land(&mut self, guess: &Guess) -> Outcome {
        let orbit = self.solve(guess)?;
        let landing = self.newton.landing.take();
        Ok((
            orbit,
            landing.ok_or_else(|| Error::stalled(METHOD, "it did not converge"))?,
        ))
    }
}
