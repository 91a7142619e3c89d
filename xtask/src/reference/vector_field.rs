//! Shooting on the vector-field condition.

use anyhow::{Context, Result};
use epicycle_model::Model;
use po_core::vector_field::{Condition, Landing};
use po_core::{Guess, Shooting, VectorFieldShooting};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};

pub const SUITES: &[Suite] = &[Suite {
    title: "The vector-field condition",
    source: "S. Murashige, *IEICE Trans. Fundamentals* E91-A (2008) 1162. A cycle meets y = 0 at u- and u+, where its monodromy matrix is\n\
             [[m, 0], [nu, 1]]. E1 and E2 are the closure and vector-field residuals. Orbits are recomputed in 113-bit arithmetic.",
    check: Check::Alone(all),
}];

const INNER: [f64; 3] = [-0.725859318067831, 1.76357804245572, 8.51121027977064];

fn all(sheet: &mut Sheet) -> Result<()> {
    accurate(sheet)?;
    runge_kutta(sheet)
}

fn model(c1: f64) -> Result<Model> {
    Ok(Model::parse(&format!(
        "x' = y\ny' = -((x^2 - 0.897258546)*y + ({c1})*x + 0.87*x^2 + x^3 - 1)"
    ))?)
}

fn land(mut shooting: VectorFieldShooting, start: f64, period: f64) -> Result<Landing> {
    let outcome = shooting.solve(&Guess::new([start, 0.0]).with_period(period));
    shooting
        .landing()
        .cloned()
        .with_context(|| format!("{outcome:?}"))
}

/// The eigenvalue of a planar monodromy matrix that is further from 1, and the other.
fn eigenvalues(landing: &Landing) -> [f64; 2] {
    let matrix = &landing.shot.monodromy;
    let root =
        ((matrix[[0, 0]] - matrix[[1, 1]]).powi(2) + 4.0 * matrix[[0, 1]] * matrix[[1, 0]]).sqrt();
    let mut values = [1.0, -1.0].map(|sign| 0.5 * (matrix[[0, 0]] + matrix[[1, 1]] + sign * root));
    values.sort_by(|a, b| (b - 1.0).abs().total_cmp(&(a - 1.0).abs()));
    values
}

fn accurate(sheet: &mut Sheet) -> Result<()> {
    // c1, the tolerance, u-, the period, the multiplier, and u+ with nu there.
    let rows = [
        (
            -1.12,
            1e-8,
            [INNER[0], INNER[2], 11.8198539562563],
            Some([INNER[1], 20897.88768]),
        ),
        (
            -1.1285,
            1e-7,
            [-1.10637568168115, 19.8817335649102, 3.56635548326456],
            Some([1.7693740249377, -160061.711]),
        ),
        (
            -1.128,
            1e-6,
            [-1.03327263375242, 29.0531017958123, 6.89783848360518],
            Some([1.76896890251475, -3238177.25]),
        ),
        (
            -1.12,
            1e-9,
            [-1.42656057080346, 10.0900287683152, 0.286248457696108],
            None,
        ),
    ];
    for (c1, tolerance, expected @ [start, period, _], far_side) in rows {
        let mut shooting = VectorFieldShooting::new(&model(c1)?)?.section("y")?;
        let landing = land(
            shooting.clone(),
            (start * 1e5_f64).round() / 1e5,
            (period * 1e2_f64).round() / 1e2,
        )?;
        let obtained = [landing.state[0], landing.period, eigenvalues(&landing)[0]];
        sheet.worst(
            format!("c1 = {c1}: u-, period and multiplier"),
            expected.into_iter().zip(obtained),
            Relative(tolerance),
        );
        if let Some([start, shear]) = far_side {
            sheet.number(
                format!("c1 = {c1}: nu at u+"),
                shear,
                shooting.shot(&[start, 0.0], period)?.monodromy[[1, 0]],
                Relative(tolerance),
            );
        }
    }
    let mut inner = VectorFieldShooting::new(&model(-1.12)?)?;
    sheet.number(
        "c1 = -1.12: nu at u-",
        13.99518801,
        inner.shot(&[INNER[0], 0.0], INNER[2])?.monodromy[[1, 0]],
        Relative(1e-8),
    );
    let from_right = VectorFieldShooting::new(&model(-1.1285)?)?
        .section("y")?
        .tolerance(1e-9)?;
    let values = eigenvalues(&land(from_right, 1.7693740249377, 19.8817335649102)?);
    sheet.worst(
        "c1 = -1.1285: multipliers from u+",
        [3.566356, 1.0].into_iter().zip(values),
        Relative(1e-5),
    );

    let printed = model(-1.1279241675)?;
    let orbit = Shooting::new(&printed)?
        .fix("y", 0.0)?
        .solve(&Guess::new([-0.990470, 0.0]).with_period(49.994))?;
    let mut shooting = VectorFieldShooting::new(&printed)?;
    let matrix = shooting.shot(orbit.state(), orbit.period())?.monodromy;
    sheet.worst(
        "the printed matrix at u-",
        [(7.4526, matrix[[0, 0]]), (-4.2497, matrix[[1, 0]])],
        Relative(1e-3),
    );
    let far_side = po_core::Section::new(&printed, "y", po_core::Direction::Either)?
        .intersect(&orbit)?
        .iter()
        .map(|point| point.state()[0])
        .fold(0.0, f64::max);
    sheet.number(
        "its nu at u+",
        -1.562e8,
        shooting.shot(&[far_side, 0.0], orbit.period())?.monodromy[[1, 0]],
        Relative(1e-3),
    );
    Ok(())
}

fn runge_kutta(sheet: &mut Sheet) -> Result<()> {
    let paper = VectorFieldShooting::new(&model(-1.12)?)?
        .section("y")?
        .runge_kutta(0.005)?
        .tolerance(1e-7)?;
    let mut within = |case: &str, obtained: f64, [low, high]: [f64; 2]| {
        sheet.record(
            format!("RK4, {case}"),
            format!("{low:e} to {high:e}"),
            format!("{obtained:.1e}"),
            "",
            (low..=high).contains(&obtained),
        );
    };
    let landings = |start| {
        Ok::<_, anyhow::Error>([
            land(paper.clone().condition(Condition::Closure), start, INNER[2])?,
            land(paper.clone(), start, INNER[2])?,
        ])
    };
    let ([ordinary, proposed], from_left) = (landings(INNER[1])?, landings(INNER[0])?);
    within(
        "ordinary shooting from u+: E1",
        ordinary.shot.closure.size(),
        [0.0, 1e-7],
    );
    within(
        "ordinary shooting from u+: E2",
        ordinary.shot.vector_field.size(),
        [1.35e-5, 5.4e-5],
    );
    within(
        "ordinary shooting from u+: X22 - 1",
        ordinary.shot.monodromy[[1, 1]] - 1.0,
        [2.6e-6, 1.04e-5],
    );
    within(
        "this method from u+: E1",
        proposed.shot.closure.size(),
        [1.2e-6, 4.8e-6],
    );
    within(
        "this method from u+: E2",
        proposed.shot.vector_field.size(),
        [0.0, 1e-7],
    );
    let sizes = from_left.iter().flat_map(|landing| {
        [
            landing.shot.closure.size(),
            landing.shot.vector_field.size(),
        ]
    });
    within(
        "both from u-: E1 and E2",
        sizes.fold(0.0, f64::max),
        [0.0, 1e-7],
    );
    sheet.worst(
        "RK4, this method from u+: period and multiplier",
        [
            (8.51031, proposed.period),
            (11.8174, eigenvalues(&proposed)[0]),
        ],
        Relative(1e-4),
    );
    sheet.number(
        "RK4, ordinary shooting from u+: period",
        INNER[2],
        ordinary.period,
        Absolute(1e-6),
    );
    let multipliers = from_left
        .iter()
        .flat_map(|landing| [11.81985347, 1.0].into_iter().zip(eigenvalues(landing)));
    sheet.worst(
        "RK4, both from u-: multipliers",
        multipliers,
        Relative(1e-6),
    );
    Ok(())
}
