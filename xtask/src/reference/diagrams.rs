//! Whole diagrams whose special points are known.

use anyhow::Result;
use epicycle_model::Model;
use po_continuation::SpecialKind::{Branch, CycleBranch, CycleFold, Flip, Hopf, Torus};
use po_continuation::{BranchKind, Continuation, Diagram, End, Special, SpecialKind};
use po_core::{Guess, Shooting};

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};
use crate::workspace::model;

pub const SUITES: &[Suite] = &[Suite {
    title: "Bifurcation diagrams",
    source: "The models of AUTO-07p's demos abc, lor, tor, r3b, brf and pp2 (E. Doedel and others). Values are AUTO's, refined \
             independently by\nNewton's method or shooting. Tolerances are 1e-8 relative, but 1e-6 at branch points of cycles and for \
             periods at folds,\nand never less than a unit of the last digit known.",
    check: Check::Alone(all),
}];

/// A kind, a parameter value and a period, as far as their digits are known.
type Expected = (SpecialKind, &'static str, &'static str);

fn all(sheet: &mut Sheet) -> Result<()> {
    [reaction, lorenz, circuit, three_body, brusselator, harvest]
        .iter()
        .try_for_each(|case| case(sheet))
}

fn from_rest(model: &Model, name: &str, [low, high]: [f64; 2], depth: usize) -> Result<Diagram> {
    Ok(Continuation::new(model, name, low, high)?
        .depth(depth)
        .run_from_equilibrium(model.initial_state())?)
}

fn from_cycle(
    model: &Model,
    name: &str,
    [low, high]: [f64; 2],
    depth: usize,
    guess: Guess,
) -> Result<Diagram> {
    let orbit = Shooting::new(model)?.solve(&guess)?;
    Ok(Continuation::new(model, name, low, high)?
        .depth(depth)
        .run_from_orbit(&orbit)?)
}

/// Checks that each expected point is there, and that `listed` accepts no point but these and their
/// mirror images.
fn compare(
    sheet: &mut Sheet,
    case: &str,
    diagram: &Diagram,
    expected: &[Expected],
    listed: impl Fn(&Special) -> bool,
) -> Result<()> {
    let mut unexplained: Vec<&Special> = diagram
        .special
        .iter()
        .filter(|special| listed(special))
        .collect();
    for &(kind, parameter, period) in expected {
        let wanted: f64 = parameter.parse()?;
        let gap = |special: &Special| {
            if special.kind == kind {
                (special.point.coordinates[0] / wanted - 1.0).abs()
            } else {
                f64::MAX
            }
        };
        let found = diagram
            .special
            .iter()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .filter(|special| special.kind == kind);
        unexplained.retain(|special| gap(special) > 1e-6);
        let values = [
            found.map(|special| special.point.coordinates[0]),
            found.and_then(|special| special.point.period),
        ];
        let fair = [
            kind == CycleBranch,
            kind == CycleBranch || kind == CycleFold,
        ]
        .map(|singular| if singular { 1e-6 } else { 1e-8 });
        for (((what, text), obtained), fair) in
            [(diagram.axes[0].as_str(), parameter), ("period", period)]
                .into_iter()
                .zip(values)
                .zip(fair)
        {
            let Some((_, decimals)) = text.split_once('.') else {
                continue;
            };
            let (value, digit): (f64, f64) =
                (text.parse()?, format!("1e-{}", decimals.len()).parse()?);
            let tolerance = if digit > fair * value.abs() {
                Absolute(digit)
            } else {
                Relative(fair)
            };
            sheet.number(
                format!("{case}: {kind}, {what}"),
                value,
                obtained.unwrap_or(f64::NAN),
                tolerance,
            );
        }
    }
    sheet.exact(
        format!("{case}: other special points"),
        0,
        unexplained.len(),
    );
    let failed = |end: &End| matches!(end, End::Failure(_));
    let failures = diagram
        .branches
        .iter()
        .filter(|branch| failed(&branch.start) || failed(&branch.end));
    sheet.exact(format!("{case}: failed branches"), 0, failures.count());
    Ok(())
}

/// The parameter at which a branch's period grows without bound.
fn limit(diagram: &Diagram) -> f64 {
    let branch = diagram
        .branches
        .iter()
        .find(|branch| branch.end == End::PeriodUnbounded);
    branch
        .and_then(|branch| branch.points.last())
        .map_or(f64::NAN, |point| point.coordinates[0])
}

fn reaction(sheet: &mut Sheet) -> Result<()> {
    let diagram = from_rest(&model("reaction")?, "D", [0.0, 0.4], 2)?;
    let expected = [
        (Hopf, "0.2041845357", "7.880547195"),
        (Hopf, "0.2298390376", "5.400535636"),
        (Hopf, "0.2599578542", "9.332079893"),
        (Hopf, "0.3462085216", "2.909702150"),
        (CycleFold, "0.2136973692", "7.611039"),
        (CycleFold, "0.2119032771", "8.289204"),
        (CycleFold, "0.2249620655", "6.525311"),
    ];
    let ends = diagram
        .branches
        .iter()
        .filter(|branch| branch.kind == BranchKind::Cycles)
        .map(|branch| branch.end.name());
    sheet.exact(
        "reaction: ends of the branches of cycles",
        "hopf, hopf",
        &ends.collect::<Vec<_>>().join(", "),
    );
    compare(sheet, "reaction", &diagram, &expected, |_| true)
}

fn lorenz(sheet: &mut Sheet) -> Result<()> {
    let at = |r: f64| Model::builtin("lorenz")?.with_parameter("r", r);
    let diagram =
        Continuation::new(&at(30.0)?, "r", 2.0, 30.0)?.run_from_equilibrium(&[8.8, 8.8, 29.0])?;
    compare(
        sheet,
        "Lorenz",
        &diagram,
        &[(Hopf, "24.73684210526", "0.6528303476")],
        |_| true,
    )?;
    sheet.number(
        "Lorenz: homoclinic limit",
        13.92655741,
        limit(&diagram),
        Absolute(1e-8),
    );

    let symmetric = Guess::new([40.18203686, 103.74067956, 349.0]).with_period(0.3884875818);
    let diagram = from_cycle(&at(350.0)?, "r", [250.0, 350.0], 2, symmetric)?;
    compare(
        sheet,
        "Lorenz, symmetric",
        &diagram,
        &[(CycleBranch, "312.973533", "0.41116606")],
        |_| true,
    )?;

    let asymmetric = Guess::new([-39.43538798, -99.78652426, 279.0]).with_period(0.4345219562);
    let expected = [
        (Flip, "229.4067086", "0.4808668203"),
        (Flip, "218.2101278", "0.9879489364"),
        (Flip, "215.9659306", "1.986752372"),
        (Flip, "215.4920089", "3.978183778"),
    ];
    compare(
        sheet,
        "Lorenz, cascade",
        &from_cycle(&at(280.0)?, "r", [200.0, 280.0], 3, asymmetric)?,
        &expected,
        |_| true,
    )
}

fn circuit(sheet: &mut Sheet) -> Result<()> {
    let diagram = from_rest(&model("circuit")?, "nu", [-0.9, -0.4], 2)?;
    let expected = [
        (Hopf, "-0.5893364780", "8.123597686"),
        (Branch, "-0.5000000000", ""),
        (CycleFold, "-0.5843347719", "8.426473"),
        (CycleBranch, "-0.5870290", "8.68967"),
        (Torus, "-0.5916501950", "8.794151746"),
        (Flip, "-0.6149552211", "9.266303321"),
        (CycleFold, "-0.7604069193", "13.9119"),
        (CycleFold, "-0.7188420834", "18.9068"),
    ];
    // The list is complete only up to this period.
    compare(sheet, "circuit", &diagram, &expected, |special| {
        special.point.period < Some(10.0)
    })
}

fn three_body(sheet: &mut Sheet) -> Result<()> {
    let lyapunov = Guess::new([0.8233908986, 0.0, 0.0, 0.0, 0.13, 0.0]).with_period(2.745);
    let diagram = from_cycle(
        &Model::builtin("cr3bp")?,
        "jacobi",
        [2.948, 3.188],
        1,
        lyapunov,
    )?;
    let expected = [
        (CycleBranch, "3.174351954", "2.742994069"),
        (CycleBranch, "3.021392129", "3.949998674"),
        (Flip, "2.949275191", "5.618250886"),
        (Flip, "3.021619248", "2.669134367"),
        (Flip, "3.020664561", "2.663655809"),
        (CycleFold, "2.997843206", "2.230080375"),
        (Flip, "2.998630112", "2.113270264"),
        (CycleFold, "3.004015422", "1.831724334"),
    ];
    // The list covers the planar family and the halo families, which are born at its first point.
    let listed = |special: &Special| {
        diagram.branches[special.branch].points[0].period < Some(3.0) || special.branch == 0
    };
    compare(sheet, "three-body", &diagram, &expected, listed)
}

fn brusselator(sheet: &mut Sheet) -> Result<()> {
    let diagram = from_rest(&model("brusselator-line")?, "L", [0.4, 2.0], 2)?;
    let expected = [
        (Hopf, "0.5125416736", "2.936741307"),
        (Hopf, "1.0222170063", "2.936741307"),
        (Hopf, "1.5261756868", "2.936741307"),
        (CycleBranch, "1.238531", "3.4785824"),
        (Torus, "1.77399450", "3.42741173"),
        (Torus, "1.85798854", "3.42355990"),
        (CycleBranch, "1.886264", "3.4230966"),
    ];
    let last = diagram
        .branches
        .get(1)
        .and_then(|branch| branch.points.last());
    sheet.number(
        "Brusselator: period at L = 2",
        3.423787065,
        last.and_then(|point| point.period).unwrap_or(f64::NAN),
        Relative(1e-8),
    );
    sheet.exact(
        "Brusselator: unstable multipliers there",
        4,
        last.and_then(|point| point.unstable).unwrap_or(0),
    );
    // The list covers the equilibria and the cycles from the first Hopf point.
    compare(sheet, "Brusselator", &diagram, &expected, |special| {
        special.branch <= 1
    })
}

fn harvest(sheet: &mut Sheet) -> Result<()> {
    let diagram = from_rest(&model("harvest")?, "q", [0.0, 1.0], 2)?;
    sheet.number(
        "harvest: heteroclinic limit",
        0.70807281,
        limit(&diagram),
        Absolute(1e-8),
    );
    let expected = [
        (Hopf, "0.6715938475", "10.38916998"),
        (Branch, "0.8219043454", ""),
    ];
    // The list leaves out the equilibria without predators.
    compare(sheet, "harvest", &diagram, &expected, |special| {
        special.point.state[1].abs() > 1e-9
    })
}
