//! Each prime orbit once.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use po_core::Floquet;

use crate::cycle::{Finished, Traced};
use crate::{Cycle, Error, System};

/// The most copies of an orbit that symmetries are followed to.
const MOST_COPIES: usize = 512;
/// No orbit is taken to be less certain than this.
const LOOSEST: f64 = 1e-3;

/// An orbit of a [`Catalogue`].
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Entry {
    pub(crate) cycle: Cycle,
    pub(crate) class: usize,
    pub(crate) hits: usize,
    #[serde(skip)]
    finished: Option<Finished>,
    /// What the starts of a census need to know of `finished`.
    tolerance: f64,
    pub(crate) is_stable: bool,
}

impl Entry {
    pub(crate) fn new(cycle: Cycle, finished: Option<Finished>) -> Self {
        Self {
            cycle,
            class: 0,
            hits: 0,
            tolerance: finished
                .as_ref()
                .map_or(0.0, |finished| (10.0 * finished.error).min(LOOSEST)),
            is_stable: finished
                .as_ref()
                .is_some_and(|finished| finished.floquet.is_stable()),
            finished,
        }
    }

    /// The orbit.
    pub fn cycle(&self) -> &Cycle {
        &self.cycle
    }

    /// What it shares with its copies under the symmetries: the position of the first of them.
    pub fn class(&self) -> usize {
        self.class
    }

    /// How often it was found. A copy may be known from its symmetry alone.
    pub fn hits(&self) -> usize {
        self.hits
    }

    /// Its multipliers, if a census listed it.
    pub fn floquet(&self) -> Option<&Floquet> {
        self.finished.as_ref().map(|finished| &finished.floquet)
    }

    /// Its estimated relative error, likewise.
    pub fn error(&self) -> Option<f64> {
        self.finished.as_ref().map(|finished| finished.error)
    }

    /// The turns of each of a model's angles in one period, likewise.
    pub fn winding(&self) -> &[i64] {
        self.finished
            .as_ref()
            .map_or(&[], |finished| &finished.winding)
    }
}

/// Prime orbits of one system, in the order of their discovery.
///
/// They are indexed by a number that does not depend on where an orbit starts: a flow's period, or
/// the mean of a function over a map's points. Only orbits whose numbers agree are compared, and
/// those point by point. A look-up takes time in proportion to the logarithm of the size.
///
/// Its serialised form is for other processes of the same version. It leaves out the
/// multipliers, and is not for storing.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Catalogue {
    entries: Vec<Entry>,
    /// The period in ticks, that number, and the position.
    index: BTreeSet<(usize, i64, usize)>,
    /// The largest tolerance of an entry.
    slack: f64,
}

impl Catalogue {
    /// The orbits.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The number of orbits, with symmetric copies counted as one.
    pub fn classes(&self) -> usize {
        self.entries
            .iter()
            .enumerate()
            .filter(|(position, entry)| entry.class == *position)
            .count()
    }

    /// The position of the orbit that `cycle` runs through, once or more.
    pub fn find(&self, system: &mut System, cycle: &Cycle) -> Result<Option<usize>, Error> {
        Ok(prime(system, cycle)?.and_then(|traced| self.position(system, &traced, 0.0)))
    }

    /// Counts a hit on the prime orbit of `cycle`, which must have converged, and gives its position.
    /// A new one is added with its symmetric copies. An equilibrium is not.
    pub fn add(&mut self, system: &mut System, cycle: &Cycle) -> Result<Option<usize>, Error> {
        let Some(traced) = prime(system, cycle)? else {
            return Ok(None);
        };
        let position = self.position(system, &traced, 0.0).unwrap_or_else(|| {
            let class = copies(system, traced, |_| true).into_iter();
            let class = class.map(|traced| (Entry::new(traced.cycle.clone(), None), traced));
            self.add_class(system, class.collect()).0
        });
        self.entries[position].hits += 1;
        Ok(Some(position))
    }

    pub(crate) fn hits_mut(&mut self, position: usize) -> &mut usize {
        &mut self.entries[position].hits
    }

    pub(crate) fn position(
        &self,
        system: &mut System,
        traced: &Traced,
        tolerance: f64,
    ) -> Option<usize> {
        let tolerance = tolerance.max(system.evolution.resolution());
        let (ticks, number, slope) = key(system, traced);
        let window = slope * tolerance.max(self.slack);
        let range =
            (ticks, whole(number - window), 0)..=(ticks, whole(number + window), usize::MAX);
        self.index.range(range).map(|key| key.2).find(|&position| {
            let entry = &self.entries[position];
            traced.is(system, &entry.cycle, tolerance.max(entry.tolerance))
        })
    }

    /// Adds those of an orbit and its copies that are new. Returns the orbit's position, and whether any was.
    pub(crate) fn add_class(
        &mut self,
        system: &mut System,
        class: Vec<(Entry, Traced)>,
    ) -> (usize, bool) {
        let before = self.entries.len();
        let mut positions = Vec::new();
        for (mut entry, traced) in class {
            positions.push(
                self.position(system, &traced, entry.tolerance)
                    .unwrap_or_else(|| {
                        let (ticks, number, _) = key(system, &traced);
                        entry.class = self.entries.len();
                        self.index.insert((ticks, whole(number), entry.class));
                        self.slack = self.slack.max(entry.tolerance);
                        self.entries.push(entry);
                        self.entries.len() - 1
                    }),
            );
        }
        let class = positions
            .iter()
            .map(|&position| self.entries[position].class)
            .min();
        for &position in &positions {
            self.entries[position].class = class.unwrap_or(position);
        }
        (positions[0], self.entries.len() > before)
    }
}

fn prime(system: &mut System, cycle: &Cycle) -> Result<Option<Traced>, Error> {
    system.check_start(cycle.state(), cycle.period())?;
    Ok(Traced::prime(
        system,
        cycle.clone(),
        system.evolution.resolution(),
    ))
}

fn whole(number: f64) -> i64 {
    (number * 1e12) as i64
}

/// The period in ticks, the number that indexes an orbit, and how fast that changes with the orbit.
fn key(system: &System, traced: &Traced) -> (usize, f64, f64) {
    if system.tick().is_none() {
        return (0, traced.cycle.period().ln(), 1.01);
    }
    let (trail, metric) = (&traced.trail, &system.metric);
    let (count, n) = (trail.len() - 1, trail.n);
    let mut sum = 0.0;
    for state in trail.states.chunks_exact(n).take(count) {
        for (i, value) in state.iter().enumerate() {
            sum +=
                (TAU * value / metric.turns[i].unwrap_or(metric.scales[i]) + 1.0 + i as f64).sin();
        }
    }
    let rate = |i: usize| metric.turns[i].map_or(1.0, |turn| metric.scales[i] / turn);
    (
        count,
        sum / count as f64,
        TAU * (0..n).map(rate).sum::<f64>(),
    )
}

/// An orbit, followed by its distinct images that are orbits too, and are `wanted`.
pub(crate) fn copies(
    system: &mut System,
    traced: Traced,
    wanted: impl Fn(&Traced) -> bool,
) -> Vec<Traced> {
    let tolerance = system.evolution.resolution();
    let (mut class, mut done) = (vec![traced], 0);
    while done < class.len() && class.len() < MOST_COPIES {
        let images = class[done].cycle.images(system);
        let own = if images.is_empty() {
            0.0
        } else {
            class[done].cycle.mismatch(system)
        };
        for image in images {
            if image.mismatch(system) <= tolerance + 10.0 * own
                && !class
                    .iter()
                    .any(|known| known.is(system, &image, tolerance))
            {
                class.extend(Traced::prime(system, image, tolerance).filter(&wanted));
            }
        }
        done += 1;
    }
    class
}
