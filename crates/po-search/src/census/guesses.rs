//! The ways to make a rough loop: from new trajectories, and from the orbits already found.

use std::ops::Range;

use epicycle_kernel::random::Stream;

use super::bands::Bands;
use super::survey::{Fate, Survey};
use crate::solvers::Seed;
use crate::trail::{Return, Trail};
use crate::{Catalogue, System};

/// No stretch of trajectory gets more samples than this.
const MOST_SAMPLES: usize = 200_000;

/// What all the starts of a round draw on.
pub(super) struct Stock<'a> {
    pub survey: &'a Survey,
    pub catalogue: &'a Catalogue,
    pub bands: Bands,
    /// The orbits of each band.
    members: Vec<Vec<usize>>,
    /// Running sums over the orbits of a weight that falls with their hits. Orbits that are still
    /// missing are likely to resemble those that were hard to find.
    rarity: Vec<f64>,
}

impl<'a> Stock<'a> {
    pub fn new(survey: &'a Survey, catalogue: &'a Catalogue, bands: Bands) -> Self {
        let (mut members, mut sum) = (vec![Vec::new(); bands.count()], 0.0);
        let mut rarity = Vec::with_capacity(catalogue.entries().len());
        for (position, entry) in catalogue.entries().iter().enumerate() {
            members[bands.of(entry.cycle().period())].push(position);
            sum += 1.0 / (1 + entry.hits()) as f64;
            rarity.push(sum);
        }
        Self {
            survey,
            catalogue,
            bands,
            members,
            rarity,
        }
    }
}

/// The making of one guess.
pub(super) struct Draw<'a> {
    pub stock: &'a Stock<'a>,
    pub system: &'a mut System,
    pub random: Stream,
    /// The known orbits that went into it. Arriving back on one of them is no evidence.
    pub parents: Vec<usize>,
}

impl Draw<'_> {
    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.uniform(0.0, 1.0) < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.random.uniform(0.0, count as f64) as usize).min(count.saturating_sub(1))
    }

    /// A number from 1 to `most`, with each octave equally likely.
    fn spread(&mut self, most: usize) -> usize {
        (self.random.uniform(0.0, (most as f64 + 1.0).ln()).exp() as usize).clamp(1, most.max(1))
    }

    fn rare_orbit(&mut self) -> Option<usize> {
        let rarity = &self.stock.rarity;
        let mark = self.random.uniform(0.0, *rarity.last()?);
        Some(
            rarity
                .partition_point(|&sum| sum < mark)
                .min(rarity.len() - 1),
        )
    }

    /// Mostly a band in which orbits are still scarcely hit, or the next.
    fn band(&mut self) -> usize {
        let (bands, entries) = (self.stock.bands, self.stock.catalogue.entries());
        match self.rare_orbit() {
            Some(position) if self.chance(0.75) => (bands.of(entries[position].cycle().period())
                + usize::from(self.chance(0.2)))
            .min(bands.count() - 1),
            _ => self.below(bands.count()),
        }
    }

    fn loop_of(&mut self, position: usize) -> Option<Trail> {
        self.stock.catalogue.entries()[position]
            .cycle()
            .trail(self.system)
            .ok()
    }

    fn parent(&mut self, position: usize) -> Option<Trail> {
        self.parents.push(position);
        self.loop_of(position)
    }

    /// A point of the region, shrunk or widened by a random factor.
    fn anywhere(&mut self) -> Vec<f64> {
        let (survey, factor) = (self.stock.survey, self.random.uniform(-2.0, 3.0).exp2());
        let coordinate = |(&[low, high], bounds): (&[f64; 2], &[f64; 2])| {
            let margin = 0.5 * (factor - 1.0) * (high - low);
            self.random
                .uniform(bounds[0].max(low - margin), bounds[1].min(high + margin))
        };
        survey
            .region
            .iter()
            .zip(&survey.bounds)
            .map(coordinate)
            .collect()
    }

    /// A point beside the simulation or beside a known orbit.
    fn nearby(&mut self) -> Vec<f64> {
        let (survey, entries) = (self.stock.survey, self.stock.catalogue.entries());
        let mut state = match self.rare_orbit() {
            Some(position) if self.chance(0.6) => {
                self.parents.push(position);
                let cycle = entries[position].cycle();
                cycle.node(self.below(cycle.count())).to_vec()
            }
            _ => survey.trail.state(self.below(survey.trail.len())).to_vec(),
        };
        let size = 10f64.powf(self.random.uniform(-3.5, -1.0));
        for (value, scale) in state.iter_mut().zip(&self.system.metric.scales) {
            *value += size * scale * self.random.normal();
        }
        self.system.metric.reduce(&mut state);
        state
    }

    /// The trajectory for `time`, or until it is far out of bounds.
    fn follow(&mut self, mut state: Vec<f64>, time: f64) -> Option<Trail> {
        self.system.project(&mut state).ok()?;
        let survey = self.stock.survey;
        Some(
            Trail::follow(self.system, &state, time, |count, state| {
                count < MOST_SAMPLES && survey.holds(state, 0.5)
            })
            .0,
        )
    }

    /// The closest return in a band of periods, from a number of places in a range of the samples.
    fn best_return(
        &mut self,
        trail: &Trail,
        samples: Range<usize>,
        places: usize,
        band: usize,
        avoided: f64,
    ) -> Option<Return> {
        let stride = samples.len().div_ceil(places).max(1);
        let margin = 0.2 * self.stock.survey.turn;
        let allowed =
            |lag: f64| avoided == 0.0 || (lag - (lag / avoided).round() * avoided).abs() > margin;
        trail.closest_return(
            self.system,
            samples.step_by(stride),
            self.stock.bands.lags(band),
            allowed,
        )
    }

    /// A close return of a new trajectory: the best of up to `most_turns` turns after `lead` turns.
    pub fn close_return(
        &mut self,
        is_global: bool,
        lead: usize,
        most_turns: usize,
    ) -> Option<(Trail, Return)> {
        let start = if is_global {
            self.anywhere()
        } else {
            self.nearby()
        };
        let (band, turn) = (self.band(), self.stock.survey.turn);
        let turns = self.spread(most_turns);
        let time = (lead + turns) as f64 * turn + self.stock.bands.lags(band).end;
        let trail = self.follow(start, (time / turn).ceil() * turn)?;
        let samples = trail.index_at((lead as f64 - 1e-6) * turn)
            ..trail.index_at(((lead + turns) as f64 - 1e-6) * turn);
        let found = self.best_return(&trail, samples, 2 * turns, band, 0.0)?;
        Some((trail, found))
    }

    /// A close return of a known orbit, which cuts a loop out of it or runs through one twice.
    /// The orbit's period comes with it.
    pub fn revisit(&mut self) -> Option<(Trail, Return, f64)> {
        let position = self.known_orbit()?;
        let (lap, band) = (self.parent(position)?, self.band());
        let count = lap.len() - 1;
        let steps = count as f64 * (1.0 + self.stock.bands.lags(band).end / lap.duration()).ceil();
        let trail = lap.round(self.below(count), (steps as usize + 1).min(MOST_SAMPLES));
        let places = self.spread(count.min(32));
        let found = self.best_return(&trail, 0..count, places, band, lap.duration())?;
        Some((trail, found, lap.duration()))
    }

    /// One of the paper's seeds on a known orbit, if it has any in a band, with that orbit's period.
    pub fn seed_on_orbit(&mut self) -> Option<(Seed, f64)> {
        let (position, band) = (self.known_orbit()?, self.band());
        let (cycle, lags) = (
            self.stock.catalogue.entries()[position].cycle(),
            self.stock.bands.lags(band),
        );
        // Every point of a flow is close to itself a moment later.
        let periods = lags.start.max(0.5 * lags.end.min(self.stock.survey.turn))..lags.end;
        let seeds = Seed::on_orbit(self.system, cycle, periods).ok()?;
        let seed = seeds.get(self.below(seeds.len()))?.clone();
        self.parents.push(position);
        Some((seed, cycle.period()))
    }

    fn known_orbit(&mut self) -> Option<usize> {
        if self.chance(0.5) {
            self.rare_orbit()
        } else {
            self.any_orbit()
        }
    }

    /// An orbit from any band alike, so often a short one.
    fn any_orbit(&mut self) -> Option<usize> {
        let band = self.below(self.stock.bands.count());
        self.member_of(band).or_else(|| self.rare_orbit())
    }

    fn member_of(&mut self, band: usize) -> Option<usize> {
        let members = &self.stock.members[band];
        members.get(self.below(members.len())).copied()
    }

    /// Two known orbits, joined where they pass each other.
    fn glue(&mut self) -> Option<Trail> {
        let (bands, entries, band) = (
            self.stock.bands,
            self.stock.catalogue.entries(),
            self.band(),
        );
        let part = self.below(band);
        let first = self.member_of(part)?;
        let lags = bands.lags(band);
        let rest = self.random.uniform(lags.start, lags.end) - entries[first].cycle().period();
        let second = self.member_of(bands.of(rest))?;
        let (a, b) = (self.parent(first)?, self.parent(second)?);
        let (on_a, on_b) = (a.len() - 1, b.len() - 1);
        let places: Vec<usize> = (0..self.spread(on_a.min(16)))
            .map(|_| self.below(on_a))
            .collect();
        let pairs = places
            .into_iter()
            .flat_map(|i| (0..on_b).map(move |j| (i, j)));
        let distances =
            pairs.map(|(i, j)| (self.system.metric.distance(a.state(i), b.state(j)), i, j));
        let (_, i, j) = distances.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut trail = a.round(i, on_a);
        trail.join(&b.round(j, on_b));
        Some(trail)
    }

    /// A known orbit, with a few turns replaced by a stretch of some other trajectory.
    fn graft(&mut self) -> Option<Trail> {
        let position = self.rare_orbit()?;
        let (lap, turn) = (self.parent(position)?, self.stock.survey.turn);
        let count = lap.len() - 1;
        let lap = lap.round(self.below(count), count);
        let turns = 1 + self.below(4);
        let is_flow = self.system.tick().is_none();
        // A flow must go on from where the orbit is, or the stretch would be out of step with it.
        let mut start = if is_flow {
            lap.state(0).to_vec()
        } else {
            self.nearby()
        };
        for (value, scale) in start
            .iter_mut()
            .zip(&self.system.metric.scales)
            .filter(|_| is_flow)
        {
            *value += 0.1 * scale * self.random.normal();
        }
        let mut trail = self.follow(start, turns as f64 * turn)?;
        let removed = (turns + self.below(3)).saturating_sub(1).max(1) as f64;
        let rejoin =
            lap.index_at((removed - 0.5) * turn)..lap.index_at((removed + 0.5) * turn).min(count);
        let distance = |index: usize| {
            self.system
                .metric
                .distance(lap.state(index), trail.state(trail.len() - 1))
        };
        let index = rejoin.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        trail.join(&lap.part(index, count));
        Some(trail)
    }

    /// Unrelated points, each followed for a turn. This finds orbits that no trajectory lingers near.
    fn scatter(&mut self) -> Option<Trail> {
        let (survey, is_global) = (self.stock.survey, self.chance(0.5));
        let mut trail = Trail::at(survey.trail.state(0));
        for _ in 0..self.spread(self.stock.bands.count()) {
            let start = if is_global {
                self.anywhere()
            } else {
                self.nearby()
            };
            let mut piece = self.follow(start, survey.turn)?;
            if piece.len() == 1 {
                piece.join(&Trail {
                    times: vec![0.0, survey.turn],
                    states: piece.states.repeat(2),
                    n: piece.n,
                });
            }
            trail.join(&piece);
        }
        self.parents.clear();
        Some(trail)
    }

    /// A close return on the edge between the basins of two stable orbits, which is found by bisection.
    /// The saddles that part them lie there, and no other trajectory lingers near those.
    fn edge(&mut self) -> Option<Trail> {
        const HALVINGS: usize = 30;
        let (entries, turn) = (self.stock.catalogue.entries(), self.stock.survey.turn);
        let is_stable = |&position: &usize| entries[position].is_stable;
        let mut stable: Vec<usize> = (0..entries.len()).filter(is_stable).collect();
        if stable.len() < 2 {
            return None;
        }
        let [a, b] = [(); 2].map(|()| stable.swap_remove(self.below(stable.len())));
        let laps = [self.parent(a)?, self.parent(b)?];
        let mut ends = laps
            .each_ref()
            .map(|lap| lap.state(self.below(lap.len())).to_vec());
        let [near, far] = &mut ends;
        self.system.metric.lift(far, near);
        let turns = 2 + self.below(4);
        for _ in 0..HALVINGS {
            let middle: Vec<f64> = ends[0]
                .iter()
                .zip(&ends[1])
                .map(|(a, b)| 0.5 * (a + b))
                .collect();
            let last = &self.system.state_after(&middle, turns as f64 * turn).ok()?;
            let [to_a, to_b] = laps.each_ref().map(|lap| {
                let distances =
                    (0..lap.len()).map(|index| self.system.metric.distance(lap.state(index), last));
                distances.fold(f64::INFINITY, f64::min)
            });
            ends[usize::from(to_b < to_a)] = middle;
        }
        let ([start, _], band) = (ends, self.band());
        let time = turns as f64 * turn + self.stock.bands.lags(band).end;
        let trail = self.follow(start, (time / turn).ceil() * turn)?;
        let samples = 0..trail
            .index_at((turns as f64 - 1.5) * turn)
            .min(trail.len() - 1)
            + 1;
        let found = self.best_return(&trail, samples, 2 * turns, band, 0.0)?;
        Some(trail.part(found.first, found.last))
    }

    /// A rough loop of any kind.
    pub fn any_loop(&mut self) -> Option<Trail> {
        let cut = |(trail, found): (Trail, Return)| trail.part(found.first, found.last);
        let kinds = if self.stock.rarity.is_empty() { 7 } else { 16 };
        let kind = self.below(kinds);
        let is_calm = matches!(self.stock.survey.fate, Fate::Settles | Fate::Regular);
        let trail = match kind {
            0 if is_calm => self
                .edge()
                .or_else(|| self.close_return(false, 0, 32).map(cut)),
            0..=3 => self.close_return(false, 0, 32).map(cut),
            4 => {
                let lead = self.spread(128) - 1;
                self.close_return(true, lead, 8).map(cut)
            }
            5..=6 => self.scatter(),
            7..=9 => self.revisit().map(|(trail, found, _)| cut((trail, found))),
            10..=12 => self.glue(),
            _ => self.graft(),
        };
        trail.filter(|trail| trail.len() > 1 && trail.duration() < self.stock.bands.longest_guess())
    }
}
