//! Adjoint descent.

use anyhow::Result;
use epicycle_model::Model;
use po_core::{AdjointDescent, Error, Guess, PeriodicOrbit, Section};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "Adjoint descent",
    source: "M. Tadi, *J. Sound Vib.* 283 (2005) 495, with K conditions and the cost J. Orbits and gradients are recomputed \
             independently, by\nshooting and from the transition matrix. The paper's second example converges only for K = 1, not for its K = 4.",
    check: Check::Alone(all),
}];

fn all(sheet: &mut Sheet) -> Result<()> {
    let (nerve, rossler) = (Model::builtin("nerve")?, Model::builtin("rossler-tadi")?);
    gradients(sheet, &nerve, &rossler)?;
    orbits(sheet, &nerve, &rossler)?;
    printed_descents(sheet, &nerve, &rossler)
}

fn unit_weights(model: &Model, conditions: usize) -> Result<AdjointDescent> {
    Ok(AdjointDescent::new(model)?.weights(&vec![1.0; conditions])?)
}

fn gradients(sheet: &mut Sheet, nerve: &Model, rossler: &Model) -> Result<()> {
    let cases: [(_, _, &[f64], _, &[f64]); 3] = [
        (
            nerve,
            1,
            &[-0.5, 0.5],
            9.0,
            &[
                0.350670038793,
                -0.404055063120,
                -1.303178104535,
                -1.445829134628,
            ],
        ),
        (
            nerve,
            3,
            &[-0.5, 0.5],
            9.0,
            &[
                1.207937417299,
                5.078851812453,
                -30.834203235392,
                -20.149947478215,
            ],
        ),
        (
            rossler,
            4,
            &[1.0, -2.0, 3.0],
            6.0,
            &[
                3591.450077826,
                10693.11856822,
                -6253.49283569,
                -912.50770338,
                771.76155159,
            ],
        ),
    ];
    for (model, conditions, state, period, expected) in cases {
        let (cost, gradient) = unit_weights(model, conditions)?.gradient(state, period)?;
        let pairs = expected
            .iter()
            .copied()
            .zip([cost].into_iter().chain(gradient));
        sheet.worst(
            format!("{}: J and its gradient, K = {conditions}", model.name()),
            pairs,
            Relative(1e-7),
        );
    }
    Ok(())
}

/// The point of the orbit on a section that is nearest to `expected`.
fn passes(orbit: &PeriodicOrbit, section: &str, expected: &[f64]) -> Result<Vec<(f64, f64)>> {
    let crossings =
        Section::new(orbit.model(), section, po_core::Direction::Either)?.intersect(orbit)?;
    let gap = |state: &[f64]| {
        state
            .iter()
            .zip(expected)
            .map(|(a, b)| (a - b).abs())
            .sum::<f64>()
    };
    let nearest = crossings
        .iter()
        .map(|point| point.state())
        .min_by(|a, b| gap(a).total_cmp(&gap(b)))
        .unwrap_or_default();
    Ok(expected
        .iter()
        .copied()
        .zip(nearest.iter().copied())
        .collect())
}

fn orbits(sheet: &mut Sheet, nerve: &Model, rossler: &Model) -> Result<()> {
    let solve = |model: &Model, state: &[f64], period| {
        AdjointDescent::new(model)?.solve(&Guess::new(state).with_period(period))
    };
    let cycle = solve(nerve, &[-0.5, 0.5], 9.0)?;
    sheet.number(
        "nerve: period",
        9.613302553275,
        cycle.period(),
        Absolute(1e-8),
    );
    sheet.worst(
        "nerve: a point",
        passes(&cycle, "x2 - 1", &[1.776421267833, 1.0])?,
        Absolute(1e-8),
    );
    let orbit = solve(rossler, &[0.4, -1.0, -3.4], 6.0)?;
    sheet.number(
        "Rossler: period",
        6.222454051134,
        orbit.period(),
        Absolute(1e-8),
    );
    sheet.number(
        "Rossler: multiplier",
        -2.1070644094,
        orbit.multipliers()[0].value().unwrap_or_default().re,
        Absolute(1e-8),
    );
    sheet.worst(
        "Rossler: a point",
        passes(
            &orbit,
            "x2 + 0.8575478",
            &[0.374768398025, -0.8575478, -3.519132649415],
        )?,
        Absolute(1e-8),
    );
    // Along the diagonal x'' = -x^3, whose period is 4 K(1/2) over the amplitude.
    let quartic = Model::builtin("quartic-well")?;
    let orbit =
        AdjointDescent::new(&quartic)?.solve(&Guess::new([1.0, 1.0, 0.0, 0.0]).with_period(7.3))?;
    let amplitude = (2.0 * quartic.conserved_values(0.0, orbit.state())?[0]).powf(0.25);
    sheet.number(
        "x^2 y^2 potential: period at amplitude 1",
        7.416298709205,
        orbit.period() * amplitude,
        Absolute(1e-8),
    );
    Ok(())
}

fn printed_descents(sheet: &mut Sheet, nerve: &Model, rossler: &Model) -> Result<()> {
    let descend = |model: &Model,
                   conditions,
                   [alpha, beta]: [f64; 2],
                   start: &[f64],
                   period,
                   (cost, limit): (f64, usize)| {
        let mut descent = unit_weights(model, conditions)?
            .constants(alpha, beta)?
            .tolerance((2.0 * cost).sqrt())?
            .iteration_limit(limit);
        let outcome = descent.solve(&Guess::new(start).with_period(period));
        Ok::<_, anyhow::Error>((outcome, descent.history().to_vec()))
    };
    let last = |history: &[po_core::adjoint::Iterate]| {
        history
            .last()
            .map_or([f64::NAN; 2], |last| [last.cost, last.period])
    };
    let [cost, period] =
        last(&descend(nerve, 1, [500.0, 20.0], &[-0.5, 0.5], 9.0, (1e-30, 4000))?.1);
    sheet.number(
        "nerve: J after 4000 fixed steps",
        1.1e-8,
        cost,
        Absolute(1e-9),
    );
    sheet.number("nerve: the period then", 9.61315, period, Absolute(1e-5));

    let printed = [600.0, 200.0];
    let diverged = descend(rossler, 4, printed, &[1.0, -2.0, 3.0], 6.0, (1e-30, 8000))?
        .0
        .is_err_and(|error| error.to_string().contains("diverges"));
    sheet.exact("Rossler, K = 4: diverges", true, diverged);
    let [cost, _] = last(&descend(rossler, 1, printed, &[1.0, -2.0, 3.0], 6.0, (1e-30, 8000))?.1);
    sheet.number(
        "Rossler, K = 1: J after 8000 steps",
        4.5e-13,
        cost,
        Absolute(1e-14),
    );
    let near = [0.4, -1.0, -3.4];
    let [cost, _] = last(&descend(rossler, 1, printed, &near, 6.0, (1e-30, 8000))?.1);
    let case = "Rossler, K = 1, alpha = 600: J after 8000 steps from nearer";
    sheet.number(case, 1.5e-15, cost, Relative(0.1));
    for (conditions, constants, expected) in [(2, printed, 380.0), (1, [30.0, 30.0], 420.0)] {
        let steps = descend(rossler, conditions, constants, &near, 6.0, (1e-16, 8000))?
            .1
            .len()
            - 1;
        sheet.number(
            format!(
                "Rossler, K = {conditions}, alpha = {}: steps to J = 1e-16",
                constants[0]
            ),
            expected,
            steps as f64,
            Relative(0.1),
        );
    }
    let rest = match descend(rossler, 1, printed, &[1.0, 0.1, -1.0], 6.0, (1e-20, 40_000))?.0 {
        Err(Error::Equilibrium { state, .. }) => state,
        _ => Vec::new(),
    };
    sheet.worst(
        "Rossler: an equilibrium, reported as one",
        [0.52943123, 0.22236117, -0.52943123].into_iter().zip(rest),
        Absolute(1e-7),
    );

    // The third example drifts along a line of equilibria, and only nearly closes.
    let mut drifting = AdjointDescent::new(&Model::builtin("quartic-well")?)?.conditions(6)?;
    let outcome = drifting.solve(&Guess::new([1.0, 1e-5, 0.0, 0.0]).with_period(30.0));
    sheet.exact(
        "x^2 y^2 potential, K = 6: a near-closure is refused",
        true,
        outcome.is_err(),
    );
    Ok(())
}
