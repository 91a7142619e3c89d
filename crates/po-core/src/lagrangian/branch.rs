//! An orbit followed along a parameter.

use super::chain::{Mode, Setback};
use super::newton::Newton;
use super::path::Path;
use super::{TwistMap, TwistOrbit};
use crate::Error;
use crate::error::Brief;

/// A step is not cut below this share of the way between two values, nor into more pieces than this.
const SHORTEST_STEP: f64 = 1e-8;
const MOST_STEPS: usize = 2000;

/// The orbits of [`TwistMap::follow`], one for each value. An error is the last item.
#[derive(Clone, Debug)]
pub struct TwistBranch<'a> {
    map: &'a TwistMap,
    parameter: &'a str,
    values: std::slice::Iter<'a, f64>,
    newton: Newton,
    mode: Mode,
    path: Path,
    /// Whether the last orbit was one of a continuum, from which the next must be picked.
    degenerate: bool,
}

impl TwistMap {
    /// Finds the orbit at the first of a parameter's `values`, as [`solve`](Self::solve) does or else
    /// from a `guess` as [`refine`](Self::refine) does, and continues it through the others, with
    /// shorter steps between them where needed. The branch ends with an error at a fold.
    pub fn follow<'a>(
        &'a self,
        winding: &[i64],
        period: usize,
        guess: Option<&[f64]>,
        parameter: &'a str,
        values: &'a [f64],
    ) -> Result<TwistBranch<'a>, Error> {
        let (&first, &last) = values
            .first()
            .zip(values.last())
            .ok_or_else(|| Error::Input("a branch needs at least one value".into()))?;
        let at = |value: f64| self.model.with_parameter(parameter, value);
        let models = [
            at(last)?,
            at(first + 0.381_966 * (last - first))?,
            at(first)?,
        ];
        let (newton, points, mode) = self.find(&models.each_ref(), winding, period, guess)?;
        Ok(TwistBranch {
            map: self,
            parameter,
            values: values.iter(),
            newton,
            mode,
            path: Path::new(first, points),
            degenerate: false,
        })
    }
}

impl TwistBranch<'_> {
    fn reach(&mut self, target: f64) -> Result<TwistOrbit, Error> {
        let (newton, path) = (&mut self.newton, &mut self.path);
        let (whole, mut count) = (target - path.at, 0);
        let at = |value: f64| self.map.model.with_parameter(self.parameter, value);
        let (model, mut step) = (at(target)?, whole);
        while path.at != target {
            let to = if step.abs() >= (target - path.at).abs() {
                target
            } else {
                path.at + step
            };
            newton.chain.lagrangian.set_parameters(&at(to)?)?;
            path.predict(to);
            newton.chain.mirror(&mut path.trial, self.mode);
            let mut outcome = newton.correct(&mut path.trial, self.mode);
            let must_pick = outcome.is_err() && self.degenerate;
            if must_pick {
                path.trial.copy_from_slice(&path.points);
                outcome = newton
                    .descend(&mut path.trial, Mode::Pinned)
                    .and_then(|()| newton.release(&mut path.trial));
            }
            count += 1;
            match outcome {
                Ok(()) if count < MOST_STEPS => {
                    path.accept(to, !must_pick);
                    step *= 1.5;
                    subdivide(newton, path, self.mode);
                }
                _ if (step / whole).abs() > SHORTEST_STEP && count < MOST_STEPS => {
                    step = 0.5 * (to - path.at)
                }
                outcome => {
                    let cause = match outcome {
                        Err(Setback::Diverged) => {
                            "the Hessian becomes singular, as at a tangent bifurcation".into()
                        }
                        Err(setback) => self.map.describe(&setback),
                        Ok(()) => "it changes too fast".into(),
                    };
                    let reason = format!(
                        "the orbit cannot be followed beyond {} = {}, where {cause}",
                        self.parameter,
                        Brief(path.at)
                    );
                    return Err(Error::stalled("twist", reason));
                }
            }
        }
        let orbit = TwistOrbit::new(
            self.map,
            newton,
            &path.points,
            self.mode,
            model.parameters(),
        )?;
        self.degenerate = self.mode == Mode::Free
            && orbit.is_nearly_singular()
            && orbit.morse_index() == 0
            && orbit.condition().is_none_or(|condition| condition > 1e8);
        Ok(orbit)
    }
}

/// Halves a flow's links if the orbit has outgrown them. A midpoint symmetry is tied to their length.
fn subdivide(newton: &mut Newton, path: &mut Path, mode: Mode) {
    if mode != (Mode::Mirrored { offset: 1 })
        && let Some((chain, mut points)) = newton.chain.subdivided(&path.points)
    {
        let mut finer = Newton::new(chain);
        if finer.converge(&mut points, mode).is_ok() {
            finer.iterations += newton.iterations;
            (*newton, *path) = (finer, Path::new(path.at, points));
        }
    }
}

impl Iterator for TwistBranch<'_> {
    type Item = Result<TwistOrbit, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let &value = self.values.next()?;
        Some(self.reach(value).inspect_err(|_| self.values = [].iter()))
    }
}
