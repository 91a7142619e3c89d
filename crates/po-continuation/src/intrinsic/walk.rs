//! One direction of a family: step control, the critical orbits passed, and its end.

use std::ops::ControlFlow;

use epicycle_kernel::linalg::{dot, norm};

use super::critical::{BRISK, Chart, Test};
use super::follower::{ROUNDING, predict, scaled};
use super::{Critical, CriticalKind, Cycle, Ending, Follower, Indices};
use crate::Error;

/// Steps, with the varied quantity in units of its range and the rest in those of the orbit's size.
const FIRST_STEP: f64 = 0.005;
const LONGEST_STEP: f64 = 0.03;
const SHORTEST_STEP: f64 = 1e-8;
/// Where the varied quantity makes up less of a step than this, the corrector frees it.
const STEEP: f64 = 0.2;
/// The most by which the corrector may move a prediction, relative to the step.
const STRAY: f64 = 0.25;
/// The change in the arcsinh of an index at which steps stop growing.
const INDEX_CHANGE: f64 = 0.2;
/// A family ends where its orbits have shrunk to this fraction of the largest.
const VANISHED: f64 = 2e-3;
const MOST_MEMBERS: usize = 5000;
/// Where a family turns back, an index must be this close to 2.
const TURNING: f64 = 1e-2;

pub(super) type Observer<'a> = &'a mut dyn FnMut(&Cycle) -> ControlFlow<()>;
pub(super) type Entry = (Cycle, Option<Critical>);

/// One direction of a family, while it is followed.
struct Walk<'a> {
    follower: &'a mut Follower,
    range: [f64; 2],
    /// The largest size so far in each variable, and the present period.
    scales: Vec<f64>,
    entries: Vec<Entry>,
    /// The entry at which the start last moved along the orbit. No chart reaches across it.
    moved: usize,
}

impl Walk<'_> {
    /// The length of a step that changes the varied quantity by 1.
    fn pace(&self, cycle: &Cycle) -> f64 {
        norm(&scaled(cycle.tangent(), &self.scales)).hypot((self.range[1] - self.range[0]).recip())
    }

    fn chart<'c>(&self, origin: &'c Cycle, free: bool) -> Chart<'c> {
        let steep = self.pace(origin) * (self.range[1] - self.range[0]) * STEEP > 1.0;
        let normal =
            (free || steep).then(|| scaled(&scaled(origin.tangent(), &self.scales), &self.scales));
        Chart { origin, normal }
    }

    /// The next member, unless the corrector had to go so far that it may be of another family.
    fn attempt(&mut self, chart: &Chart, change: f64) -> Result<Cycle, String> {
        let (origin, [low, high]) = (chart.origin, self.range);
        let mut next = chart.member(self.follower, change).map_err(reason)?;
        let strayed = norm(&scaled(
            &next.trial.since(&predict(origin, change)),
            &self.scales,
        ));
        let rates = |cycle: &Cycle| {
            let rates = cycle
                .trial
                .model(&self.follower.model)
                .ok()?
                .evaluate(0.0, cycle.state())
                .ok()?;
            Some(scaled(&rates, &self.scales))
        };
        let reversed = rates(origin)
            .zip(rates(&next))
            .is_some_and(|(a, b)| dot(&a, &b) < 0.0);
        if strayed > STRAY * change.abs() * self.pace(origin)
            || (reversed && self.follower.model.is_autonomous())
        {
            return Err("the corrector leaves the family".into());
        }
        if !(low..=high).contains(&next.value()) {
            let end = next.value().clamp(low, high);
            let near = chart.root(
                self.follower,
                [origin, &next],
                |cycle| cycle.value() - end,
                1e-5,
            );
            let mut trial = near.ok_or("the end of the range cannot be located")?.trial;
            trial.set_value(end);
            next = self.follower.converge(trial, None, BRISK).map_err(reason)?;
        }
        Ok(next)
    }

    /// Files a critical orbit among the entries from `first` on.
    fn file(
        &mut self,
        chart: &Chart,
        first: usize,
        forward: f64,
        cycle: Cycle,
        critical: Critical,
    ) {
        let is_before =
            |entry: &&Entry| (chart.offset(&entry.0) - chart.offset(&cycle)) * forward <= 0.0;
        let place = first + self.entries[first..].iter().take_while(is_before).count();
        self.entries.insert(place, (cycle, Some(critical)));
    }

    /// Locates what lies between the chart's origin, the last entry, and `next`.
    fn survey(&mut self, chart: &Chart, next: &Cycle) -> Result<Option<Ending>, String> {
        let (ends, turns) = ([chart.origin, next], chart.slope(next) < 0.0);
        let tests = Test::all(&ends);
        let (mut found, mut folds) = (Vec::new(), tests.is_empty());
        for test in tests
            .iter()
            .filter(|test| test.changes_sign(chart.origin, next))
        {
            let mut critical = test.critical(false);
            if turns && critical.kind == CriticalKind::Branch && !critical.out_of_plane {
                (critical.kind, folds) = (CriticalKind::Fold, true);
            }
            let root = chart.root(self.follower, ends, |cycle| test.at(cycle), 1e-5);
            found.push((root.ok_or("a critical orbit cannot be located")?, critical));
        }
        let mut last = f64::INFINITY;
        let forward = chart.offset(next).signum();
        if turns && (tests.is_empty() || !folds) {
            let root = chart.root(self.follower, ends, |cycle| chart.slope(cycle), 1e-2);
            let root = root.ok_or("the turning point cannot be located")?;
            // No index is 2 if the step has passed through an equilibrium, or the tangent is wrong.
            let at_two =
                |indices: &Indices| indices.values().iter().any(|k| (k - 2.0).norm() < TURNING);
            if !root.indices().is_none_or(at_two) {
                return Err("the family seems to turn back where no index is 2".into());
            }
            let kind = if folds {
                CriticalKind::Fold
            } else {
                CriticalKind::Branch
            };
            last = if folds {
                last
            } else {
                chart.offset(&root) * forward
            };
            found.push((
                root,
                Critical {
                    kind,
                    member: 0,
                    out_of_plane: false,
                    touching: !folds,
                },
            ));
        }
        let first = self.entries.len();
        for (cycle, critical) in found {
            if chart.offset(&cycle) * forward <= last {
                self.file(chart, first, forward, cycle, critical);
            }
        }
        Ok(last.is_finite().then_some(Ending::Branch))
    }

    /// Looks for dips of the tests around the last regular member but one.
    fn survey_dips(&mut self, free: bool) {
        let mut regular = (self.moved..self.entries.len())
            .rev()
            .filter(|&i| self.entries[i].1.is_none());
        let (Some(c), Some(b), Some(a)) = (regular.next(), regular.next(), regular.next()) else {
            return;
        };
        let [before, origin, after] = [a, b, c].map(|i| self.entries[i].0.clone());
        let chart = self.chart(&origin, free);
        for test in Test::all(&[&before, &origin, &after]) {
            for (cycle, touching) in chart.dip(self.follower, [&before, &after], *test) {
                self.file(
                    &chart,
                    a,
                    chart.offset(&after).signum(),
                    cycle,
                    test.critical(touching),
                );
            }
        }
    }

    /// Whether the step from `from` to `to` passes through `first` again.
    fn closes(&mut self, first: &Cycle, from: &Cycle, to: &Cycle) -> bool {
        let same = |a: f64, b: f64| (a - b).abs() <= 1e-7 * a.abs();
        let trace = |cycle: &Cycle| {
            cycle
                .multipliers()
                .iter()
                .map(|value| value.re)
                .sum::<f64>()
        };
        (from.value() - first.value()) * (to.value() - first.value()) < 0.0
            && self
                .follower
                .step(from, first.value() - from.value())
                .is_ok_and(|again| {
                    same(again.period(), first.period()) && same(trace(&again), trace(first))
                })
    }

    fn run(&mut self, first: &Cycle, mut sign: f64, observer: Observer) -> Ending {
        let (mut here, mut step, setting_out) = (first.clone(), FIRST_STEP, sign);
        let (n, mut retry) = (first.state().len(), false);
        self.entries.push((here.clone(), None));
        loop {
            if here.value() == self.range[usize::from(sign > 0.0)] {
                return Ending::Range;
            } else if observer(&here).is_break() {
                return Ending::Interrupted;
            } else if self.entries.len() >= MOST_MEMBERS {
                return Ending::Failure(format!("it has not ended after {MOST_MEMBERS} members"));
            }
            // A step that would leave the range lands on its end, beyond which the model may not hold.
            let (change, room) = (
                step / self.pace(&here),
                (self.range[usize::from(sign > 0.0)] - here.value()).abs(),
            );
            let mut chart = self.chart(&here, retry && norm(&here.tangent()[..n]) > 0.0);
            let landing = change >= room;
            if landing {
                chart.normal = None;
            }
            let outcome = self
                .attempt(&chart, sign * change.min(room))
                .and_then(|mut next| {
                    if landing {
                        next.trial.set_value(self.range[usize::from(sign > 0.0)]);
                    }
                    Ok((self.survey(&chart, &next)?, next))
                });
            let mut next = match outcome {
                Ok((Some(ending), _)) => return ending,
                Ok((None, next)) => next,
                Err(reason) if step < SHORTEST_STEP => return Ending::Failure(reason),
                Err(_) => {
                    (step, retry) = (0.4 * step.min(room * self.pace(&here)), true);
                    continue;
                }
            };
            if sign == setting_out && self.closes(first, &here, &next) {
                return Ending::Closed;
            }
            sign *= chart.slope(&next).signum();
            self.entries.push((next.clone(), None));
            self.survey_dips(chart.normal.is_some());

            let shrunk = scaled(&next.linear.scales[..n], &self.scales)
                .iter()
                .all(|&ratio| ratio < VANISHED);
            if shrunk && self.follower.model.is_autonomous() {
                return Ending::Equilibrium;
            }
            for (scale, size) in self.scales.iter_mut().zip(&next.linear.scales) {
                *scale = scale.max(*size);
            }
            self.scales[n] = next.period();
            // Further corrections only chase rounding errors, and say nothing of the step.
            let needed = next.closures.iter().filter(|&&gap| gap > ROUNDING).count();
            let eager = (next.closures.len() <= 5 || needed <= 3) && !retry;
            let growth = (INDEX_CHANGE / index_change(&here, &next))
                .clamp(0.5, if eager { 1.5 } else { 1.0 });
            (step, retry) = ((step * growth).clamp(SHORTEST_STEP, LONGEST_STEP), false);
            let mut trial = next.trial.clone();
            if self.follower.scheme.place(&mut trial).unwrap_or(false)
                && let Ok(moved) = self.follower.converge(trial, None, BRISK)
            {
                next = moved;
                self.moved = self.entries.len() - 1;
                self.entries[self.moved].0 = next.clone();
            }
            here = next;
        }
    }
}

fn reason(error: Error) -> String {
    match error {
        Error::NotCorrected(reason) => reason,
        other => other.to_string(),
    }
}

fn index_change(a: &Cycle, b: &Cycle) -> f64 {
    let values = |cycle: &Cycle| {
        cycle
            .indices()
            .map(|indices| indices.values())
            .unwrap_or_default()
    };
    let pairs = values(a).into_iter().zip(values(b));
    pairs.fold(0.0, |most, (a, b)| {
        (a.re.asinh() - b.re.asinh()).abs().max(most)
    })
}

impl Follower {
    /// The members from `first` on, setting out with this `sign` of change in the varied quantity.
    pub(super) fn walk(
        &mut self,
        first: &Cycle,
        sign: f64,
        range: [f64; 2],
        observer: Observer,
    ) -> (Vec<Entry>, Ending) {
        let mut walk = Walk {
            follower: self,
            range,
            scales: first.linear.scales.clone(),
            entries: Vec::new(),
            moved: 0,
        };
        let ending = walk.run(first, sign, observer);
        (walk.entries, ending)
    }
}
