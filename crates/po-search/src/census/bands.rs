//! The periods up to the longest, in bands of a tick or of about a turn, and the evidence in each.

use std::ops::Range;

use crate::Catalogue;

/// What a census knows of one period of a map or forced flow, or of one band of a flow's periods.
///
/// If the rarest orbit was hit often, one that was missed must be far harder to hit than any that
/// was found. That is evidence of completeness, and no proof.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    /// The periods lie above this. For a map or a forced flow it is the period itself.
    pub from: f64,
    /// The periods reach up to this.
    pub to: f64,
    /// The number of orbits.
    pub orbits: usize,
    /// The same, with symmetric copies counted as one.
    pub classes: usize,
    /// How often the rarest class was hit, if there is one.
    pub rarest: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Bands {
    count: usize,
    width: f64,
    has_ticks: bool,
}

impl Bands {
    /// Periods within this fraction of the longest count as equal to it.
    pub const SLACK: f64 = 1e-9;

    pub fn new(max_period: f64, tick: Option<f64>, turn: f64) -> Self {
        let count = match tick {
            Some(tick) => (max_period / tick * (1.0 + Self::SLACK)).floor(),
            None => (max_period / turn).ceil(),
        };
        Self {
            count: count as usize,
            width: tick.unwrap_or(max_period / count),
            has_ticks: tick.is_some(),
        }
    }

    pub fn count(self) -> usize {
        self.count
    }

    pub fn of(self, period: f64) -> usize {
        let end = if self.has_ticks {
            (period / self.width).round()
        } else {
            (period / self.width).ceil()
        };
        (end as usize).clamp(1, self.count) - 1
    }

    /// The times after which a return may lead to an orbit of a band.
    pub fn lags(self, band: usize) -> Range<f64> {
        let [from, to] = if self.has_ticks {
            [0.5, 1.5]
        } else {
            [0.0, 1.2]
        };
        (band as f64 + from) * self.width..(band as f64 + to) * self.width
    }

    pub fn longest_guess(self) -> f64 {
        (self.count as f64 + 0.5) * self.width
    }

    pub fn evidence(self, catalogue: &Catalogue) -> Vec<Evidence> {
        let band = |band: usize| Evidence {
            from: (band + usize::from(self.has_ticks)) as f64 * self.width,
            to: (band + 1) as f64 * self.width,
            orbits: 0,
            classes: 0,
            rarest: None,
        };
        let mut bands: Vec<Evidence> = (0..self.count).map(band).collect();
        let entries = catalogue.entries();
        let mut hits = vec![0usize; entries.len()];
        entries.iter().for_each(|entry| {
            hits[entry.class()] = hits[entry.class()].saturating_add(entry.hits())
        });
        for (position, entry) in entries.iter().enumerate() {
            let band = &mut bands[self.of(entries[entry.class()].cycle().period())];
            band.orbits += 1;
            if entry.class() == position {
                band.classes += 1;
                band.rarest = Some(hits[position].min(band.rarest.unwrap_or(usize::MAX)));
            }
        }
        bands
    }
}
