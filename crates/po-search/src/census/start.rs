//! One start: a guess, a solver, and what came of them.

use super::guesses::Draw;
use crate::cycle::Traced;
use crate::solvers::{self, Attempt, Seed, Stabiliser, Subspace, Transformation, Work};
use crate::{Cycle, Error};

/// The turns of trajectory from which the unstable directions at a guess are taken.
const LEAD: usize = 8;

/// How a census turns guesses into orbits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Multipoint Newton from every kind of guess, with stabilising transformations now and then.
    #[default]
    Mixed,
    /// Stabilising transformations alone, from close returns and from the orbits found.
    Stabilising,
    /// [`solvers::newton_armijo`] from close returns.
    NewtonArmijo,
    /// [`solvers::levenberg_marquardt`], without a section, from close returns.
    LevenbergMarquardt,
}

impl Strategy {
    /// Every strategy.
    pub const ALL: &[Self] = &[
        Self::Mixed,
        Self::Stabilising,
        Self::NewtonArmijo,
        Self::LevenbergMarquardt,
    ];

    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Mixed => "mixed",
            Self::Stabilising => "stabilising",
            Self::NewtonArmijo => "newton-armijo",
            Self::LevenbergMarquardt => "levenberg-marquardt",
        }
    }
}

#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub(super) enum Outcome {
    Nothing,
    /// An orbit that is too long or too far away, or that the guess was made from.
    Other,
    Known(usize),
    Fresh(Box<Traced>),
}

impl Draw<'_> {
    pub fn run(mut self, strategy: Strategy) -> (Outcome, Work) {
        let mut work = Work::default();
        let turn = self.stock.survey.turn;
        let rough = match strategy {
            Strategy::Mixed if !self.chance(1.0 / 256.0) => self.any_loop(),
            _ => self.single_shooting(strategy).and_then(|attempt| {
                work = attempt.work;
                attempt.orbit?.trail(self.system).ok()
            }),
        };
        let cycle =
            rough.and_then(|trail| trail.close(self.system, turn).correct(self.system, turn));
        (
            cycle.map_or(Outcome::Nothing, |cycle| self.judge(cycle)),
            work,
        )
    }

    fn single_shooting(&mut self, strategy: Strategy) -> Option<Attempt> {
        let is_stabilising = matches!(strategy, Strategy::Mixed | Strategy::Stabilising);
        let stabiliser = Stabiliser::new(self.stock.survey.exponent);
        // Among other methods it has only to reach a basin, not to keep to the exact path there.
        let stabiliser = if strategy == Strategy::Mixed {
            stabiliser.tolerance(1e-2).limits(150.0, 150)
        } else {
            stabiliser
        };
        if is_stabilising && self.chance(0.3) {
            let (found, stabiliser) = match strategy {
                Strategy::Mixed => {
                    let found = self.revisit();
                    (
                        found.map(|(trail, found, period)| (Seed::at(&trail, found), period)),
                        stabiliser,
                    )
                }
                _ => (self.seed_on_orbit(), stabiliser.limits(250.0, 2000)),
            };
            if let Some((seed, period)) = found {
                let set = Transformation::polar(self.system, &Seed::new(seed.state(), period));
                return self.stabilise(stabiliser, &seed, set);
            }
        }
        let is_global = self.chance(0.15);
        let lead = if is_global { 0 } else { LEAD };
        let (trail, found) = self.close_return(is_global, lead, if is_global { 2 } else { 64 })?;
        let seed = Seed::at(&trail, found);
        match strategy {
            Strategy::NewtonArmijo => solvers::newton_armijo(self.system, &seed).ok(),
            Strategy::LevenbergMarquardt => {
                solvers::levenberg_marquardt(self.system, &seed, false).ok()
            }
            Strategy::Mixed | Strategy::Stabilising => {
                let subspace = match is_global {
                    true => Subspace::schur(self.system, &seed),
                    false => {
                        Subspace::arriving(self.system, trail.state(0), trail.times[found.first])
                    }
                };
                let subspace =
                    subspace.and_then(|subspace| subspace.across_flow(self.system, seed.state()));
                let set = subspace.map(|subspace| {
                    if subspace.dimension() <= 2 {
                        subspace.permutations()
                    } else {
                        subspace.reflections()
                    }
                });
                self.stabilise(stabiliser, &seed, set)
            }
        }
    }

    fn stabilise(
        &mut self,
        stabiliser: Stabiliser,
        seed: &Seed,
        set: Result<Vec<Transformation>, Error>,
    ) -> Option<Attempt> {
        let set = set.ok()?;
        let transformation = &set[self.below(set.len())];
        stabiliser.solve(self.system, seed, transformation).ok()
    }

    fn judge(self, cycle: Cycle) -> Outcome {
        let Some(traced) = Traced::prime(self.system, cycle, self.system.evolution.resolution())
        else {
            return Outcome::Nothing;
        };
        match self.stock.catalogue.position(self.system, &traced, 0.0) {
            Some(position) if self.parents.contains(&position) => Outcome::Other,
            Some(position) => Outcome::Known(position),
            None => Outcome::Fresh(Box::new(traced)),
        }
    }
}
