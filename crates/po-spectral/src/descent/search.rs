//! From a starting loop to an orbit: coarse to fine, with restarts.

use po_core::{Curve, Error, Groundwork, Guess, Note, PeriodicOrbit};

use super::budget::Budget;
use super::conditions::Border;
use super::derivative::Scheme;
use super::evolution::{End, Evolution, Goal, POINT};
use super::form::Form;
use super::loops::Loop;
use super::system::{Problem, System};
use super::{Iterate, METHOD, Settings};

const DEFAULT_TOLERANCE: f64 = 1e-10;
/// While the loop is far from an orbit: the roughness that is allowed, and the distance that ends it.
const COARSE: f64 = 2e-3;
const FEWEST_POINTS: usize = 64;
const MOST_FIRST_POINTS: usize = 4096;
/// A loop that is still rough on this many points would need more than the most to converge.
const SHARP: usize = 1 << 14;
const FIRST_STEP: f64 = 0.1;
const MOST_STEPS: usize = 300;

/// One way to descend from a loop.
struct Plan {
    /// The relative amplitude of the harmonics that the filter removes.
    filtered: f64,
    scheme: Scheme,
    is_deflated: bool,
    is_first_order: bool,
    /// Whether to allow for a conserved quantity that is not declared.
    suspicious: bool,
}

const FIRST: Plan = Plan {
    filtered: 1e-3,
    scheme: Scheme::Damped,
    is_deflated: false,
    is_first_order: false,
    suspicious: false,
};
const PLANS: [Plan; 4] = [
    FIRST,
    Plan {
        scheme: Scheme::Spectral,
        is_deflated: true,
        is_first_order: true,
        ..FIRST
    },
    Plan {
        filtered: 0.05,
        is_deflated: true,
        ..FIRST
    },
    Plan {
        scheme: Scheme::Spectral,
        suspicious: true,
        ..FIRST
    },
];

pub(super) struct Search<'a> {
    pub settings: &'a Settings,
    /// The form of the first descent, and the one to restart in.
    pub forms: [&'a Form; 2],
    pub history: &'a mut Vec<Iterate>,
    pub last_loop: &'a mut Option<Loop>,
    pub budget: Budget,
}

impl Search<'_> {
    /// The orbit from the first plan that gives one, or else the first plan's error.
    pub fn run(
        &mut self,
        groundwork: &mut Groundwork,
        guess: &Guess,
        start: &Loop,
    ) -> Result<PeriodicOrbit, Error> {
        let scales = groundwork.scales(start)?;
        groundwork.check_extent(start, &scales, POINT)?;
        let mut outcome = self.descend(groundwork, guess, start.clone(), &scales, &FIRST);
        let is_lost = |outcome: &Result<_, _>| {
            matches!(
                outcome,
                Err(Error::Stalled { .. } | Error::Equilibrium { .. } | Error::Inaccurate { .. })
            )
        };
        for plan in &PLANS[1..] {
            if is_lost(&outcome) && self.settings.step.is_none() && self.budget.allows_restart() {
                let again = self.descend(groundwork, guess, start.clone(), &scales, plan);
                outcome = if is_lost(&again) { outcome } else { again };
            }
        }
        outcome
    }

    /// The most points of a segment: for a band, what fits in some 400 MB.
    fn most_points(&self, form: &Form) -> usize {
        let width = form.chains.len();
        let room = match self.settings.is_dense {
            true => 2048 / width,
            false => (1 << 22) / (width * width),
        };
        self.settings
            .points
            .unwrap_or(1 << room.clamp(FEWEST_POINTS, 1 << 16).ilog2())
    }

    fn descend(
        &mut self,
        groundwork: &mut Groundwork,
        guess: &Guess,
        mut start: Loop,
        first_scales: &[f64],
        plan: &Plan,
    ) -> Result<PeriodicOrbit, Error> {
        let (settings, form) = (self.settings, self.forms[usize::from(plan.is_first_order)]);
        let border = Border::new(groundwork, settings, guess, &mut start, plan.suspicious)?;
        let model = groundwork.model();
        let problem = Problem {
            form,
            border: &border,
            symmetry: settings.symmetry.as_ref(),
            initial_time: (!model.is_autonomous()).then(|| model.initial_time()),
        };
        let copies = problem.symmetry.map_or(1, |symmetry| symmetry.powers.len());
        let most = self.most_points(form);
        let tails = start.tails(first_scales);
        let harmonics = tails
            .iter()
            .rposition(|&tail| tail > plan.filtered)
            .unwrap_or(0)
            .max(2);
        let mut points = match (settings.points, settings.step) {
            (Some(points), Some(_)) => points,
            _ => (4 * harmonics)
                .max(FEWEST_POINTS)
                .div_ceil(copies)
                .next_power_of_two()
                .max(16)
                .min(most)
                .min(MOST_FIRST_POINTS),
        };
        let mut curve = start.filtered(harmonics.min(points * copies / 4), points * copies);
        if let Some(symmetry) = problem.symmetry {
            symmetry.average(&mut curve);
        }

        let is_banded_at_will = !settings.is_dense && settings.points.is_none();
        let [coarse_scheme, fine_scheme] = match (is_banded_at_will, settings.is_dense) {
            (true, _) => [plan.scheme, Scheme::Spectral],
            (_, true) => [Scheme::Dense; 2],
            _ => [Scheme::Differences; 2],
        };
        let can_shrink = !plan.is_deflated
            && settings.step.is_none()
            && problem.initial_time.is_none()
            && !start.winds();
        let restart = self.history.last().map_or(0, |last| last.restart + 1);
        self.budget.begin(restart == 0);
        let mut evolution = Evolution {
            history: self.history,
            budget: &mut self.budget,
            steps_left: MOST_STEPS + settings.step.map_or(0, |step| (20.0 / step) as usize),
            restart,
            time: 0.0,
            step: settings.step.unwrap_or(FIRST_STEP),
            is_step_fixed: settings.step.is_some(),
            is_deflated: plan.is_deflated && problem.initial_time.is_none() && !start.winds(),
            first_scales,
            first_period: start.duration(),
        };
        let tolerance = settings.tolerance.unwrap_or(DEFAULT_TOLERANCE);
        let (most_coarse, mut scales) = ((16 * points).min(most), first_scales.to_vec());
        let (mut is_refining, mut best) = (false, None::<PeriodicOrbit>);
        let mut roughnesses = Vec::new();
        loop {
            let (scheme, distance, roughness, limit) = match is_refining {
                false => (coarse_scheme, COARSE, COARSE, most_coarse),
                true => (
                    fine_scheme,
                    tolerance,
                    tolerance.max(2e-16 * points as f64),
                    most,
                ),
            };
            let roughness = if points < limit {
                roughness
            } else {
                f64::INFINITY
            };
            let goal = Goal {
                distance,
                roughness,
                is_refining,
                scales: &scales,
            };
            let (mut system, unknowns) = System::new(problem, scheme, &curve, &scales);
            let mut end = evolution.run(&mut system, unknowns, &goal);
            if matches!(end, End::Rough) && !is_refining && is_banded_at_will && points >= SHARP {
                evolution.budget.exhaust();
                end = End::Stalled("its loop stays rough");
            }
            let (cost, unmet, friction) = (system.cost, system.unmet(), system.friction);
            curve = system.to_loop();
            drop(system);
            *self.last_loop = Some(curve.clone());
            match end {
                End::Stalled(_) if best.is_some() => break,
                End::Stalled(reason) => {
                    if points > SHARP {
                        // A restart would need as many points again.
                        evolution.budget.exhaust();
                    }
                    let period = curve.duration();
                    let sharp = match harmonics > MOST_FIRST_POINTS / 4 || points >= SHARP {
                        true => {
                            " (the guess is too sharp for evenly spaced points; collocation adapts its mesh)"
                        }
                        false => "",
                    };
                    let reason = format!(
                        "{reason}, with a cost of {cost:.1e} at the period {period:.6} on {points} points{sharp}"
                    );
                    return Err(Error::stalled(METHOD, reason));
                }
                End::Collapsed => {
                    return Err(collapse(groundwork, &curve, first_scales, start.duration()));
                }
                // In a family that is not declared, the loop can slide towards the centre.
                End::Converged if can_shrink && curve.extent(first_scales) < 1e-3 => {
                    return Err(collapse(groundwork, &curve, first_scales, start.duration()));
                }
                End::Outgrown => {
                    let measured = groundwork.scales(&curve)?;
                    for (i, scale) in scales.iter_mut().enumerate() {
                        *scale = scale.max(measured[i]).max(curve.range(i));
                    }
                    continue;
                }
                End::Converged if !is_refining => {
                    (is_refining, evolution.step) = (true, 1.0);
                    (evolution.is_step_fixed, evolution.is_deflated) = (false, false);
                    // What is left of a collapse must not be magnified into a loop.
                    if curve.extent(first_scales) > 10.0 * COARSE {
                        scales = groundwork.scales(&curve)?;
                    }
                    continue;
                }
                End::Converged
                    if unmet > 1e-7
                        || (friction > 1e-6 && settings.points.is_none() && points < most) =>
                {
                    return Err(Error::stalled(
                        METHOD,
                        "no orbit near its loop has the fixed values",
                    ));
                }
                End::Converged if settings.points.is_some() && points < most => {}
                End::Converged => {
                    let orbit = groundwork.conclude(METHOD, curve.clone());
                    if points == most && matches!(orbit, Err(Error::Stalled { .. })) {
                        // The points are too few, which no restart mends.
                        evolution.budget.exhaust();
                    }
                    let orbit = orbit?;
                    if settings.points.is_some() || orbit.error() <= tolerance {
                        return Ok(orbit);
                    }
                    // A sensitive orbit needs more points than its spectrum shows, while they help.
                    if best
                        .as_ref()
                        .is_some_and(|best| orbit.error() > 0.25 * best.error())
                    {
                        best = best
                            .filter(|best| best.error() < orbit.error())
                            .or(Some(orbit));
                        break;
                    }
                    best = Some(orbit);
                    if points == most {
                        break;
                    }
                }
                End::Rough if is_refining => {
                    roughnesses.push(curve.roughness(&scales));
                    if matches!(roughnesses[..], [.., earlier, _, last] if last > 0.7 * earlier) {
                        return Err(Error::stalled(
                            METHOD,
                            "more points do not make its loop smoother",
                        ));
                    }
                }
                End::Rough => {}
            }
            points = (2 * points).min(most);
            curve = curve.filtered(curve.points() * 2 / 5, points * copies);
        }
        match best {
            Some(orbit) if orbit.error() <= 10.0 * tolerance && settings.tolerance.is_none() => {
                Ok(orbit)
            }
            Some(orbit)
                if orbit.error() <= 1e-7 && points < most && settings.tolerance.is_none() =>
            {
                Ok(orbit.with_note(Note::Rounding))
            }
            Some(orbit) => Err(Error::inaccurate(tolerance, orbit)),
            None => Err(Error::stalled(METHOD, "its loop did not converge")),
        }
    }
}

/// A loop that has become a point: an equilibrium, unless its period vanished with it.
fn collapse(groundwork: &Groundwork, curve: &Loop, scales: &[f64], period: f64) -> Error {
    let is_slow = |rates: Vec<f64>| {
        rates
            .iter()
            .zip(scales)
            .all(|(rate, scale)| rate.abs() * period < 1e-3 * scale)
    };
    let rests = groundwork
        .model()
        .evaluate(0.0, &curve.state(0.0))
        .is_ok_and(is_slow);
    let equilibrium = groundwork.check_extent(curve, scales, f64::INFINITY).err();
    equilibrium
        .filter(|_| rests)
        .unwrap_or_else(|| Error::stalled(METHOD, "its loop shrank to a point"))
}
