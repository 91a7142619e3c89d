//! Starting loops: from a curve that need not close, from rough points, and from known cycles.

use epicycle_kernel::linalg::add_multiple;
use epicycle_model::Model;
use po_core::{Curve, Error, Guess, PeriodicOrbit};

use super::loops::Loop;

/// `to - from`, with angles the short way round.
fn difference(model: &Model, from: &[f64], to: &[f64]) -> Vec<f64> {
    let mut difference: Vec<f64> = to.iter().zip(from).map(|(to, from)| to - from).collect();
    for angle in model.angles() {
        let entry = &mut difference[angle.variable()];
        *entry -= (*entry / angle.period()).round() * angle.period();
    }
    difference
}

/// Closes a curve by spreading each of its gaps evenly around it, so that no jump is left to ring
/// when it is filtered.
pub(super) fn closed(model: &Model, curve: &dyn Curve) -> Loop {
    let (n, period, mesh) = (curve.dimension(), curve.duration(), curve.times());
    let points = (4 * mesh.len()).next_power_of_two().clamp(512, 16_384);
    let mut joints = mesh[1..mesh.len() - 1].iter().peekable();
    // What makes the curve continuous, and the part of that which is not whole turns.
    let (mut shift, mut gaps, mut mean_gaps) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
    let mut values = Vec::with_capacity((points + 1) * n);
    for point in 0..=points {
        let time = point as f64 / points as f64 * period;
        while let Some(&joint) = joints.next_if(|&&joint| joint <= time) {
            let (before, after) = (curve.state(joint.next_down()), curve.state(joint));
            add_multiple(&mut gaps, 1.0, &difference(model, &before, &after));
            add_multiple(&mut shift, 1.0, &before);
            add_multiple(&mut shift, -1.0, &after);
        }
        values.extend(
            curve
                .state(time)
                .iter()
                .zip(&shift)
                .map(|(x, shift)| x + shift),
        );
        add_multiple(&mut mean_gaps, 1.0 / points as f64, &gaps);
    }
    let mut rise = values.split_off(points * n);
    add_multiple(&mut rise, -1.0, &values);
    let mut advance = vec![0.0; n];
    for angle in model.angles() {
        let i = angle.variable();
        advance[i] = ((rise[i] + gaps[i]) / angle.period()).round() * angle.period();
    }
    for (point, state) in values.chunks_exact_mut(n).enumerate() {
        add_multiple(state, 0.5 - point as f64 / points as f64, &rise);
        add_multiple(state, -0.5, &advance);
        add_multiple(state, 1.0, &mean_gaps);
    }
    Loop::new(values, advance, period)
}

/// The closed cubic through the samples of a guess, whose slopes are those of parabolas through
/// three neighbours. The flow is not consulted.
pub(super) fn through_samples(model: &Model, guess: &Guess, period: f64) -> Loop {
    let samples: Vec<_> = guess.samples().collect();
    let (n, count) = (model.dimension(), samples.len());
    let chord = |k: usize| {
        let ((time, from), (next, to)) = (samples[k], samples[(k + 1) % count]);
        let until = if k + 1 == count { period } else { next };
        (until - time, difference(model, from, to))
    };
    let chords: Vec<_> = (0..count).map(chord).collect();
    let slope = |k: usize, i: usize| {
        let ((a, before), (b, after)) = (&chords[(k + count - 1) % count], &chords[k % count]);
        (before[i] * b / a + after[i] * a / b) / (a + b)
    };
    let mut advance = vec![0.0; n];
    for angle in model.angles() {
        let rise: f64 = chords.iter().map(|chord| chord.1[angle.variable()]).sum();
        advance[angle.variable()] = (rise / angle.period()).round() * angle.period();
    }
    let points = (4 * count).next_power_of_two().clamp(512, 16_384);
    let (mut values, mut base, mut k) = (Vec::new(), guess.state().to_vec(), 0);
    for share in (0..points).map(|point| point as f64 / points as f64) {
        while k + 1 < count && samples[k + 1].0 <= share * period {
            add_multiple(&mut base, 1.0, &chords[k].1);
            k += 1;
        }
        let (length, rise) = &chords[k];
        let t = (share * period - samples[k].0) / length;
        values.extend((0..n).map(|i| {
            let [first, last] = [k, k + 1].map(|k| length * slope(k, i) - rise[i]);
            let bend = t * (1.0 - t) * ((1.0 - t) * first - t * last);
            base[i] + t * rise[i] + bend - share * advance[i]
        }));
    }
    Loop::new(values, advance, period)
}

/// A guess for the long cycle that runs through short ones in turn.
///
/// Each is cut where it comes nearest to the place at which the first two different ones nearly
/// meet, and its ends are bent to meet its neighbours'. Forced cycles are cut at their starts.
///
/// # Errors
/// If there are fewer than two cycles, or their variables differ.
pub fn glue(cycles: &[&PeriodicOrbit]) -> Result<Guess, Error> {
    const SAMPLES: usize = 256;
    Error::unless(cycles.len() > 1, || {
        "gluing needs at least two cycles".into()
    })?;
    let model = cycles[0].model();
    let alike = |cycle: &&PeriodicOrbit| cycle.model().variables() == model.variables();
    Error::unless(cycles.iter().all(alike), || {
        "cycles to be glued must have the same variables".into()
    })?;
    let time = |cycle: &PeriodicOrbit, k: usize| cycle.period() * k as f64 / SAMPLES as f64;
    let lap = |cycle: &&PeriodicOrbit| {
        (0..SAMPLES)
            .map(|k| cycle.state_at(time(cycle, k)))
            .collect()
    };
    let laps: Vec<Vec<Vec<f64>>> = cycles.iter().map(lap).collect();
    let range = |i: usize| {
        let values = || laps.iter().flatten().map(|state| state[i]);
        let (low, high) = (
            values().fold(f64::MAX, f64::min),
            values().fold(f64::MIN, f64::max),
        );
        (high - low).max(1e-6 * high.abs())
    };
    let mut ranges: Vec<f64> = (0..model.dimension()).map(range).collect();
    let floor = 1e-12 * ranges.iter().fold(f64::MIN_POSITIVE, |a, &b| a.max(b));
    ranges
        .iter_mut()
        .for_each(|range| *range = range.max(floor));
    let nearest = |lap: &[Vec<f64>], target: &[f64]| {
        let distance = |state: &Vec<f64>| {
            let gaps = difference(model, state, target).into_iter().zip(&ranges);
            gaps.map(|(gap, range)| (gap / range).powi(2)).sum::<f64>()
        };
        let distances = lap.iter().map(distance).enumerate();
        distances
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default()
    };
    let other = laps.iter().find(|&lap| *lap != laps[0]).unwrap_or(&laps[0]);
    let approaches = laps[0].iter().map(|state| (state, nearest(other, state).1));
    let meeting = approaches
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|_| model.is_autonomous());
    let cuts: Vec<usize> = laps
        .iter()
        .map(|lap| meeting.map_or(0, |at| nearest(lap, at.0).0))
        .collect();

    let (count, mut samples, mut elapsed) = (cycles.len(), Vec::new(), 0.0);
    let cut = |c: usize| &laps[c % count][cuts[c % count]];
    for (c, cycle) in cycles.iter().enumerate() {
        let [back, ahead] = [c + count - 1, c + 1].map(|to| difference(model, cut(c), cut(to)));
        for k in 0..SAMPLES {
            let (mut state, t) = (
                laps[c][(cuts[c] + k) % SAMPLES].clone(),
                k as f64 / SAMPLES as f64,
            );
            add_multiple(&mut state, 0.5 * (1.0 - t).powi(4), &back);
            add_multiple(&mut state, 0.5 * t.powi(4), &ahead);
            samples.push((elapsed + time(cycle, k), state));
        }
        elapsed += cycle.period();
    }
    Guess::from_samples(samples, elapsed)
}
