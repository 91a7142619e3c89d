//! The search for all orbits up to a period, round by round.

mod bands;
mod guesses;
mod search;
mod start;
mod survey;

use std::ops::Range;

use epicycle_kernel::random::Stream;

pub use bands::Evidence;
pub use search::Search;
pub use start::Strategy;
pub use survey::Fate;
pub(crate) use survey::turn_time;

use crate::catalogue::copies;
use crate::cycle::{Rejection, Traced};
use crate::solvers::Work;
use crate::system::Pool;
use crate::{Catalogue, Cycle, Entry, Error, System};
use bands::Bands;
use guesses::{Draw, Stock};
use start::Outcome;
use survey::Survey;

/// A census has dried up when it has gone this many starts without a new orbit, and has made this
/// many times the starts that its last new orbit took. While any orbit has few hits, the larger holds.
const QUIET: usize = 2000;
const FACTORS: [usize; 2] = [2, 8];
const FEW_HITS: usize = 8;
/// It stops at this many orbits.
const MOST_ORBITS: usize = 1_000_000;

/// How far a census has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The starts made.
    pub starts: usize,
    /// Those that led to an orbit, new or not.
    pub converged: usize,
    /// The number made when the last new orbit came.
    pub last_discovery: usize,
    /// Those that led to a member of a continuous family, which is not listed.
    pub not_isolated: usize,
    /// The work of the [single-shooting solvers](crate::solvers).
    pub work: Work,
}

/// A search in progress. Call [`advance`](Self::advance) until it returns false, and save the
/// catalogue in between as often as wanted.
#[derive(Debug)]
pub struct Census {
    search: Search,
    survey: Survey,
    bands: Bands,
    pool: Pool,
    catalogue: Catalogue,
    progress: Progress,
    /// The starts made by earlier runs.
    earlier: usize,
}

/// What came of some starts.
#[derive(Debug, serde::Serialize, serde::Deserialize)]
pub struct Attempts(Vec<(Outcome, Work)>);

type Class = Vec<(Entry, Traced)>;

impl Census {
    fn new(search: Search, survey: Survey, bands: Bands) -> Self {
        Self {
            pool: Pool::new(&search.system),
            search,
            survey,
            bands,
            catalogue: Catalogue::default(),
            progress: Progress::default(),
            earlier: 0,
        }
    }

    /// What became of the simulation. Whatever it was, there may be orbits to find.
    pub fn fate(&self) -> Fate {
        self.survey.fate
    }

    /// The orbits so far, each with its multipliers.
    pub fn catalogue(&self) -> &Catalogue {
        &self.catalogue
    }

    /// The counts so far.
    pub fn progress(&self) -> Progress {
        self.progress
    }

    /// The orbits and the hits of the rarest, period by period.
    pub fn evidence(&self) -> Vec<Evidence> {
        self.bands.evidence(&self.catalogue)
    }

    /// The values at which a model's conserved quantities are held, in its order.
    pub fn levels(&self) -> Vec<f64> {
        let declared = self.search.system.declared.iter();
        declared
            .flat_map(|declared| &declared.levels)
            .map(|level| level.1)
            .collect()
    }

    /// The indices of the symmetries that do not carry the simulation into a trajectory. An orbit's
    /// image is listed only if it is an orbit, so they do no harm.
    pub fn broken_symmetries(&self) -> Vec<usize> {
        let (mut system, Survey { trail, turn, .. }) = (self.search.system.clone(), &self.survey);
        let mut broken = Vec::new();
        for index in (0..4).map(|quarter| quarter * trail.len() / 4) {
            let (state, time) = (trail.state(index), system.tick().unwrap_or(0.25 * turn));
            let Ok(later) = system.state_after(state, time) else {
                continue;
            };
            let pairs = system
                .evolution
                .images(state)
                .into_iter()
                .zip(system.evolution.images(&later));
            for (symmetry, (image, expected)) in pairs.enumerate() {
                let holds = system
                    .state_after(&image, time)
                    .is_ok_and(|found| system.metric.distance(&found, &expected) < 1e-5);
                broken.extend((!holds && !broken.contains(&symmetry)).then_some(symmetry));
            }
        }
        broken
    }

    /// Whether new orbits have stopped coming.
    pub fn has_dried_up(&self) -> bool {
        let Progress {
            starts,
            last_discovery,
            ..
        } = self.progress;
        let has_rare = || {
            self.evidence()
                .iter()
                .any(|band| band.rarest.is_some_and(|hits| hits < FEW_HITS))
        };
        let has_passed =
            |factor: usize| starts >= last_discovery.saturating_mul(factor).saturating_add(QUIET);
        has_passed(FACTORS[0]) && (has_passed(FACTORS[1]) || !has_rare())
    }

    /// Goes on from where an earlier run stood. Its orbits come in through [`adopt`](Self::adopt).
    pub fn resume(&mut self, progress: Progress) {
        (self.progress, self.earlier) = (progress, progress.starts);
    }

    /// Takes in the orbits of another run, each with its hits; one that is known keeps the larger
    /// count. Those beyond the longest period are passed over. If any is no orbit of this system,
    /// the error says which, and none is taken.
    pub fn adopt(&mut self, orbits: &[(Cycle, usize)]) -> Result<(), Error> {
        let turn = self.survey.turn;
        let classes = self.pool.map(orbits.len(), |system, index| {
            let cycle = &orbits[index].0;
            if !self.is_short(cycle) {
                return Ok(None);
            }
            system.check_start(cycle.state(), cycle.period())?;
            let trail = cycle.trail(system).ok().filter(|trail| trail.len() > 1);
            let corrected = trail.and_then(|trail| trail.close(system, turn).correct(system, turn));
            let same = corrected
                .filter(|found| system.metric.distance(found.state(), cycle.state()) < 1e-4);
            let traced =
                same.and_then(|found| Traced::prime(system, found, system.evolution.resolution()));
            let class = traced.and_then(|traced| self.finish(system, traced).ok());
            let period = cycle.period();
            class.map(Some).ok_or_else(|| {
                Error::Input(format!(
                    "orbit {}, of period {period}, is no orbit of this system",
                    index + 1
                ))
            })
        });
        let classes = classes.into_iter().collect::<Result<Vec<_>, _>>()?;
        for (class, &(_, hits)) in classes.into_iter().zip(orbits) {
            if let Some(class) = class {
                let (position, _) = self.catalogue.add_class(&mut self.search.system, class);
                let known = self.catalogue.hits_mut(position);
                *known = hits.max(*known);
            }
        }
        Ok(())
    }

    /// Makes one round of starts on all threads, unless the search is over: then it returns false.
    /// So it does as soon as `proceed` does, and the unfinished round is dropped.
    pub fn advance(&mut self, proceed: &(dyn Fn() -> bool + Sync)) -> bool {
        let attempts = self
            .round()
            .and_then(|starts| self.attempt(&self.catalogue, starts, proceed));
        attempts.map(|attempts| self.absorb([attempts])).is_some()
    }

    /// The numbers of the next round's starts, unless the search is over.
    #[doc(hidden)]
    pub fn round(&self) -> Option<Range<usize>> {
        let first = self.progress.starts;
        let left = match self.search.starts {
            Some(count) => count.saturating_sub(first - self.earlier),
            None if self.has_dried_up() => 0,
            None => usize::MAX,
        };
        let count = (first / 8)
            .clamp(64, 1 << 15)
            .min(left)
            .min(usize::MAX - first);
        (count > 0 && self.catalogue.entries().len() < MOST_ORBITS).then(|| first..first + count)
    }

    /// Makes some starts of a round. The catalogue may be that of the same search in another process, which can
    /// so share out its rounds and get the same result as by [`advance`](Self::advance).
    #[doc(hidden)]
    pub fn attempt(
        &self,
        catalogue: &Catalogue,
        starts: Range<usize>,
        proceed: &(dyn Fn() -> bool + Sync),
    ) -> Option<Attempts> {
        let stock = Stock::new(&self.survey, catalogue, self.bands);
        let outcomes = self.pool.map(starts.len(), |system, index| {
            let random = Stream::new(self.search.seed, (starts.start + index) as u64);
            proceed().then(|| {
                Draw {
                    stock: &stock,
                    system,
                    random,
                    parents: Vec::new(),
                }
                .run(self.search.strategy)
            })
        });
        outcomes.into_iter().collect::<Option<_>>().map(Attempts)
    }

    /// Ends a round with all its attempts, in order.
    ///
    /// # Panics
    /// It may, if they were not made with this census's catalogue.
    #[doc(hidden)]
    pub fn absorb(&mut self, attempts: impl IntoIterator<Item = Attempts>) {
        let fresh = self.count(
            attempts
                .into_iter()
                .flat_map(|attempts| attempts.0)
                .collect(),
        );
        self.list(fresh);
    }

    /// Counts a round, and gives its distinct new orbits, each with its hits.
    fn count(&mut self, outcomes: Vec<(Outcome, Work)>) -> Vec<(Traced, usize)> {
        let (mut seen, mut fresh) = (Catalogue::default(), Vec::<(Traced, usize)>::new());
        for (outcome, work) in outcomes {
            self.progress.starts += 1;
            self.progress.work += work;
            self.progress.converged += usize::from(!matches!(outcome, Outcome::Nothing));
            match outcome {
                Outcome::Known(position) => {
                    let hits = self.catalogue.hits_mut(position);
                    *hits = hits.saturating_add(1);
                }
                Outcome::Fresh(traced)
                    if self.is_short(&traced.cycle) && self.is_within(&traced) =>
                {
                    let class = vec![(
                        Entry::new(traced.cycle.clone(), None),
                        Traced::clone(&traced),
                    )];
                    match seen.add_class(&mut self.search.system, class) {
                        (_, true) => fresh.push((*traced, 1)),
                        (position, false) => fresh[position].1 += 1,
                    }
                }
                _ => {}
            }
        }
        fresh
    }

    fn list(&mut self, fresh: Vec<(Traced, usize)>) {
        let classes = self.pool.map(fresh.len(), |system, index| {
            self.finish(system, fresh[index].0.clone())
        });
        for (class, (_, hits)) in classes.into_iter().zip(fresh) {
            match class {
                Ok(class) => {
                    let (position, is_new) =
                        self.catalogue.add_class(&mut self.search.system, class);
                    *self.catalogue.hits_mut(position) += hits;
                    if is_new {
                        self.progress.last_discovery = self.progress.starts;
                    }
                }
                Err(Rejection::NotIsolated) => self.progress.not_isolated += hits,
                Err(Rejection::Unconfirmed) => {}
            }
        }
    }

    fn is_short(&self, cycle: &Cycle) -> bool {
        cycle.period() <= self.search.max_period * (1.0 + Bands::SLACK)
    }

    fn is_within(&self, traced: &Traced) -> bool {
        (0..traced.trail.len()).all(|index| self.survey.holds(traced.trail.state(index), 1e-9))
    }

    /// An orbit and its copies at full accuracy.
    fn finish(&self, system: &mut System, traced: Traced) -> Result<Class, Rejection> {
        let mut class = Vec::new();
        for (index, copy) in copies(system, traced, |copy| self.is_within(copy))
            .into_iter()
            .enumerate()
        {
            let finished = copy.cycle.finish(system).and_then(|(cycle, finished)| {
                // Close to a period doubling, a repeat shows only against the true error.
                let tolerance = system
                    .evolution
                    .resolution()
                    .max((10.0 * finished.error).min(1e-3));
                let traced = Traced::prime(system, cycle.clone(), tolerance)
                    .filter(|traced| traced.cycle == cycle);
                Ok((
                    Entry::new(cycle, Some(finished)),
                    traced.ok_or(Rejection::Unconfirmed)?,
                ))
            });
            match finished {
                Ok(member) => class.push(member),
                Err(rejection) if index == 0 => return Err(rejection),
                Err(_) => {}
            }
        }
        Ok(class)
    }
}
