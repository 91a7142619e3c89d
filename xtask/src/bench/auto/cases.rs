//! The same branches, as each program is asked for them.

use anyhow::Result;
use epicycle_model::Model;
use po_core::{Guess, PeriodicOrbit, Shooting};

use super::program::{CYCLE_BRANCH, FLIP, HOPF, Run};
use crate::workspace::model;

pub struct Case {
    pub name: &'static str,
    pub model: Model,
    pub vary: (&'static str, f64, f64),
    pub state: Vec<f64>,
    /// The cycle to start from, in place of the equilibrium near the state.
    pub orbit: Option<PeriodicOrbit>,
    pub depth: usize,
    /// We stop after this many branches, which are those that AUTO is given.
    pub branches: usize,
    /// AUTO's model and first parameter, where they must differ from ours.
    pub unfolded: Option<(Model, &'static str)>,
    pub runs: Vec<Run>,
    /// Known values of the varied quantity at special points and limits that both programs find.
    pub known: Vec<f64>,
}

impl Case {
    fn new(
        name: &'static str,
        model: Model,
        vary: (&'static str, f64, f64),
        runs: Vec<Run>,
        known: &[f64],
    ) -> Self {
        let (state, branches) = (model.initial_state().to_vec(), runs.len());
        Self {
            name,
            model,
            vary,
            state,
            orbit: None,
            depth: 3,
            branches,
            unfolded: None,
            runs,
            known: known.to_vec(),
        }
    }
}

fn equilibria(settings: &str) -> Run {
    Run {
        from: None,
        settings: format!("IPS=1, ICP=[1]\n{settings}"),
    }
}

pub fn cycles(from: Option<(usize, i32, usize)>, settings: &str) -> Run {
    let start = if from.is_none() { "dat='start'\n" } else { "" };
    Run {
        from,
        settings: format!("IPS=2, ICP=[1,11]\n{start}{settings}"),
    }
}

pub fn all() -> Result<Vec<Case>> {
    Ok(vec![
        reaction()?,
        homoclinic()?,
        cascade()?,
        circuit()?,
        lyapunov()?,
        harvest()?,
        brusselator()?,
    ])
}

fn reaction() -> Result<Case> {
    // AUTO does not notice that these branches end, so it is stopped just short of their Hopf points.
    let runs = vec![
        equilibria("DS=0.02, DSMAX=0.1, UZSTOP={1: 0.4}"),
        cycles(Some((0, HOPF, 0)), "DS=0.02, DSMAX=0.1, UZSTOP={1: 0.345}"),
        cycles(Some((0, HOPF, 2)), "DS=0.02, DSMAX=0.1, UZSTOP={11: 5.45}"),
    ];
    Ok(Case::new(
        "reaction, 3 branches",
        model("reaction")?,
        ("D", 0.0, 0.4),
        runs,
        &[0.2136973692, 0.2119032771, 0.2249620655],
    ))
}

fn homoclinic() -> Result<Case> {
    let runs = vec![
        equilibria("DS=-0.1, DSMAX=1.0, UZSTOP={1: 2.0}"),
        cycles(Some((0, HOPF, 0)), "DS=0.1, DSMAX=0.5, UZSTOP={11: 10.6}"),
    ];
    let (model, side) = (
        model("lorenz")?.with_parameter("r", 30.0)?,
        (232.0f64 / 3.0).sqrt(),
    );
    Ok(Case {
        state: vec![side, side, 29.0],
        ..Case::new(
            "Lorenz to its homoclinic orbit",
            model,
            ("r", 2.0, 30.0),
            runs,
            &[13.92655741],
        )
    })
}

fn cascade() -> Result<Case> {
    let model = model("lorenz")?.with_parameter("r", 280.0)?;
    let guess = Guess::new([-39.43538798, -99.78652426, 279.0]).with_period(0.4345219562);
    let orbit = Some(Shooting::new(&model)?.solve(&guess)?);
    let run = |level: usize| {
        let settings = format!(
            "DS=-0.5, DSMAX=2.0, UZSTOP={{1: 200.0}}, NTST={}, ISW={}",
            50 << level,
            if level == 0 { 1 } else { -1 }
        );
        cycles(
            level.checked_sub(1).map(|earlier| (earlier, FLIP, 0)),
            &settings,
        )
    };
    // AUTO's first step on the last branch passes the fourth flip, which is not held against it.
    let known = [229.4067086, 218.2101278, 215.9659306];
    Ok(Case {
        orbit,
        ..Case::new(
            "Lorenz cascade, 4 branches",
            model,
            ("r", 200.0, 280.0),
            (0..4).map(run).collect(),
            &known,
        )
    })
}

fn circuit() -> Result<Case> {
    let common = "DSMAX=0.01, EPSS=1e-5, UZSTOP={1: [-0.75, -0.55]}";
    let runs = vec![
        equilibria("DS=0.001, DSMAX=0.01, UZSTOP={1: -0.55}"),
        cycles(Some((0, HOPF, 0)), &format!("DS=0.001, {common}")),
        cycles(
            Some((1, CYCLE_BRANCH, 0)),
            &format!("DS=0.001, ISW=-1, {common}"),
        ),
        cycles(
            Some((1, CYCLE_BRANCH, 0)),
            &format!("DS=-0.001, ISW=-1, {common}"),
        ),
    ];
    let (model, known) = (
        model("circuit")?.with_parameter("nu", -0.75)?,
        [-0.5843347719, -0.5916501950, -0.6149552211],
    );
    Ok(Case::new(
        "circuit, 4 branches",
        model,
        ("nu", -0.75, -0.55),
        runs,
        &known,
    ))
}

/// AUTO needs a damping term, whose coefficient comes out as zero.
pub fn damped_three_body() -> Result<Model> {
    let text = crate::workspace::read(&crate::workspace::path("benches/models/three-body.ode"))?;
    let damped = ["vx", "vy", "vz"].iter().fold(text, |text, v| {
        text.replace(&format!("{v}' = "), &format!("{v}' = damping*{v} + "))
    });
    Ok(Model::parse(&format!("par damping=0\n{damped}"))?)
}

fn lyapunov() -> Result<Case> {
    let model = Model::builtin("cr3bp")?;
    let guess = Guess::new([0.831, 0.0, 0.0, 0.0, 0.052, 0.0]).with_period(2.7);
    let orbit = Shooting::new(&model)?.fix_period().solve(&guess)?;
    let unfolded = Some((damped_three_body()?, "damping"));
    let runs = vec![cycles(
        None,
        "DS=0.001, DSMAX=0.02, EPSS=1e-5, ILP=0, ISP=3, ICP=[11,1], UZSTOP={11: 7.0}",
    )];
    let case = Case::new(
        "three-body Lyapunov family",
        model,
        ("period", 2.7, 7.0),
        runs,
        &[2.742994069, 3.949998674],
    );
    Ok(Case {
        orbit: Some(orbit),
        unfolded,
        ..case
    })
}

fn harvest() -> Result<Case> {
    let runs = vec![
        equilibria("DS=0.02, DSMAX=0.06, UZSTOP={1: 0.8}"),
        cycles(
            Some((0, HOPF, 0)),
            "DS=0.02, DSMAX=0.06, UZSTOP={11: 100.0}",
        ),
    ];
    Ok(Case::new(
        "harvest to its heteroclinic loop",
        model("harvest")?,
        ("q", 0.0, 0.8),
        runs,
        &[0.70807281],
    ))
}

fn brusselator() -> Result<Case> {
    let common = "DS=0.05, DSMAX=0.15, UZSTOP={1: 2.0}";
    let runs = vec![
        equilibria(common),
        cycles(Some((0, HOPF, 0)), &format!("NTST=20, EPSS=1e-5, {common}")),
    ];
    Ok(Case::new(
        "Brusselator, 40 variables",
        model("brusselator-line")?,
        ("L", 0.4, 2.0),
        runs,
        &[1.77399450],
    ))
}
