//! The yield of a solver on a list of guesses.

use super::{Attempt, Work};
use crate::system::Pool;
use crate::{Catalogue, Error, System};

/// The counts by which Crofts and Davidchack compare solvers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tally {
    /// The orbits found. Its [`classes`](Catalogue::classes) are the paper's distinct orbits.
    pub catalogue: Catalogue,
    /// The attempts that reached an orbit.
    pub hits: usize,
    /// The work of all attempts together.
    pub work: Work,
}

impl Tally {
    /// Makes the attempts that `solve` has for each guess, on all threads.
    pub fn of<G: Sync>(
        system: &mut System,
        guesses: &[G],
        solve: impl Fn(&mut System, &G) -> Result<Vec<Attempt>, Error> + Sync,
    ) -> Result<Self, Error> {
        let mut tally = Self::default();
        for attempts in Pool::new(system).map(guesses.len(), |system, index| {
            solve(system, &guesses[index])
        }) {
            for attempt in attempts? {
                tally.work += attempt.work;
                if let Some(orbit) = attempt.orbit {
                    tally.hits += usize::from(tally.catalogue.add(system, &orbit)?.is_some());
                }
            }
        }
        Ok(tally)
    }
}
