//! How well two computations of one orbit agree.

use epicycle_kernel::roots::bracketed;

use crate::PeriodicOrbit;
use crate::scales::Bounds;

/// The differences between two orbits, wherever on them they start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Agreement {
    /// The relative difference of the periods.
    pub period: f64,
    /// The largest difference along the orbits, relative to each variable's size.
    pub state: f64,
    /// The largest difference of the logarithms of the moduli of the multipliers that both resolve.
    pub multipliers: f64,
}

impl PeriodicOrbit {
    /// Compares this orbit with another of the same model.
    pub fn agreement(&self, other: &Self) -> Agreement {
        const SAMPLES: usize = 200;
        let mut bounds = Bounds::at(self.state());
        self.sample_times(SAMPLES)
            .into_iter()
            .for_each(|time| bounds.include(&self.state_at(time)));
        let largest = (0..self.state().len())
            .map(|i| bounds.magnitude(i))
            .fold(f64::MIN_POSITIVE, f64::max);
        let sizes = Vec::from_iter(
            (0..self.state().len()).map(|i| bounds.magnitude(i).max(1e-9 * largest)),
        );
        let offset = |ours: f64, theirs: f64| {
            let mut offset = Vec::from_iter(
                other
                    .state_at(theirs)
                    .iter()
                    .zip(self.state_at(ours))
                    .map(|(a, b)| a - b),
            );
            for angle in self.model().angles() {
                let gap = &mut offset[angle.variable()];
                *gap -= (*gap / angle.period()).round() * angle.period();
            }
            Vec::from_iter(offset.iter().zip(&sizes).map(|(gap, size)| gap / size))
        };
        let distance = |ours, theirs| {
            offset(ours, theirs)
                .iter()
                .fold(0.0, |distance, gap| gap.abs().max(distance))
        };

        // The shift is where their curve passes our start: a minimum of the distance.
        let approach = |time: f64| {
            let rates = other
                .model()
                .evaluate(other.model().initial_time() + time, &other.state_at(time))
                .unwrap_or_default();
            Ok::<_, ()>(
                offset(0.0, time)
                    .iter()
                    .zip(rates)
                    .zip(&sizes)
                    .map(|((gap, rate), size)| gap * rate / size)
                    .sum::<f64>(),
            )
        };
        let mut times = other.sample_times(SAMPLES);
        let mut shifts = times.clone();
        if self.model().kind() == epicycle_model::Kind::Flow && self.model().is_autonomous() {
            times.insert(0, times[times.len() - 2] - other.period());
            let ends = Vec::from_iter(
                times
                    .iter()
                    .filter_map(|&time| Some((time, approach(time).ok()?))),
            );
            let minima = ends
                .windows(2)
                .filter(|pair| pair[0].1 <= 0.0 && pair[1].1 > 0.0);
            shifts
                .extend(minima.filter_map(|pair| bracketed(approach, pair[0], pair[1], 0.0).ok()));
        }
        let shift = shifts
            .into_iter()
            .min_by(|&a, &b| distance(0.0, a).total_cmp(&distance(0.0, b)))
            .unwrap_or(0.0);
        let stretch = other.period() / self.period();
        let gaps = self
            .sample_times(SAMPLES)
            .into_iter()
            .map(|time| distance(time, shift + stretch * time));

        let pairs = self.multipliers().iter().zip(other.multipliers());
        let resolved = pairs
            .filter(|(a, b)| a.error().max(b.error()) < 0.1 && !a.is_trivial() && !b.is_trivial());
        Agreement {
            period: self
                .digits()
                .zip(other.digits())
                .map_or(stretch - 1.0, |(a, b)| (b.period() / a.period() - 1.0).hi())
                .abs(),
            state: gaps.fold(0.0, f64::max),
            multipliers: resolved
                .map(|(a, b)| (a.log_modulus() - b.log_modulus()).abs())
                .fold(0.0, f64::max),
        }
    }
}
