//! The Earth-Moon L1 halo family with its stability, beside AUTO and hiten.

use anyhow::{Context, Result};
use epicycle_model::Model;
use po_continuation::three_body::{Family, Quantity, System};
use po_core::{Guess, Shooting};
use serde::Deserialize;
use serde_json::json;

use super::cases::{cycles, damped_three_body};
use super::program::Program;
use crate::bench::python::Peer;
use crate::bench::timing::{against_goal, duration, race, timed};
use crate::workspace::Table;

/// Periods and Jacobi constants along the family, from JPL's Three-Body Periodic Orbit catalogue.
const KNOWN: [(f64, f64); 6] = [
    (2.773_653_641_848_32, 3.131_076_918_502_23),
    (2.577_804_279_243_55, 3.009_859_512_551_94),
    (2.212_524_012_929_055, 2.931_988_792_591_01),
    (2.948_812_016_974_948, 2.490_150_829_172_3),
    (3.083_067_284_990_663, 1.717_886_298_468_51),
    (3.115_455_659_252_336, 0.853_986_779_626_562),
];
/// AUTO's mesh intervals and its longest step.
const SETTINGS: [(usize, f64); 3] = [(50, 0.1), (100, 0.1), (200, 0.1)];
/// Our default tolerance, and the one that is raced, which is still more accurate than the peers.
const DEFAULT: f64 = 1e-15;
const MATCHED: f64 = 1e-12;
const GOAL: f64 = 10.0;

pub fn compare() -> Result<String> {
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut table = Table::new(&[
        "program",
        "members",
        "time",
        "error in the Jacobi constant",
        "ours at 1e-12, in the same rounds",
        "ratio (goal)",
    ]);
    for tolerance in [DEFAULT, MATCHED] {
        let [(seconds, family)] = one_thread.install(|| race(5, [&mut || trace(tolerance)]))?;
        let mut found = Vec::new();
        for (period, _) in KNOWN {
            let members = family.members_at(Quantity::Period, period)?;
            found.extend(members.iter().map(|member| (period, member.jacobi())));
        }
        let (name, members) = (
            format!("Epicycle, tolerance {tolerance:e}"),
            family.members().len().to_string(),
        );
        table.row([
            &name,
            &members,
            &duration(seconds),
            &format!("{:.0e}", error(&found)),
            "",
            "",
        ]);
    }
    let family = trace(DEFAULT)?.1;
    one_thread.install(|| auto(&mut table, &family))?;
    hiten(&mut table, &family)?;
    Ok(table.text())
}

/// From the name to every member's multipliers, compilation and the way there from L1 included.
fn trace(tolerance: f64) -> Result<(f64, Family)> {
    timed(|| {
        let family = Family::trace(
            &System::earth_moon().with_tolerance(tolerance)?,
            "l1-halo-north".parse()?,
        )?;
        std::hint::black_box(Vec::from_iter(
            family.members().iter().map(|member| member.floquet()),
        ));
        Ok(family)
    })
}

/// The largest distance from a known Jacobi constant to the nearest found at its period.
fn error(found: &[(f64, f64)]) -> f64 {
    let nearest = |&(period, jacobi): &(f64, f64)| {
        let matching = found
            .iter()
            .filter(|member| (member.0 - period).abs() < 1e-8);
        matching
            .map(|member| (member.1 - jacobi).abs())
            .fold(f64::INFINITY, f64::min)
    };
    KNOWN.iter().map(nearest).fold(0.0, f64::max)
}

/// The same for a peer, whose members are not exactly at those periods: its distance from our family.
fn departure(family: &Family, found: Vec<(f64, f64)>) -> Result<f64> {
    let mut largest = 0.0f64;
    for (period, jacobi) in found {
        let members = family.members_at(Quantity::Period, period)?;
        let distances = members
            .iter()
            .map(|member| (member.jacobi() - jacobi).abs());
        largest = largest.max(distances.fold(f64::INFINITY, f64::min));
    }
    Ok(largest)
}

fn auto(table: &mut Table, family: &Family) -> Result<()> {
    let model = Model::builtin("cr3bp")?;
    let guess = Guess::new([0.8234, 0.0, 0.01, 0.0, 0.128, 0.0]).with_period(2.7437);
    let orbit = Shooting::new(&model)?.fix("z", 0.01)?.solve(&guess)?;
    let program = Program::new(
        "halo",
        &damped_three_body()?,
        "damping",
        orbit.state(),
        Some(&orbit),
    )?;
    let periods = KNOWN.map(|known| known.0.to_string()).join(", ");
    for (intervals, step) in SETTINGS {
        let settings = format!(
            "NTST={intervals}, DS=0.001, DSMAX={step}, EPSS=1e-5, ILP=0, ICP=[11,1], NMX=5000\nUZR={{11: [{periods}]}}, UZSTOP={{11: 3.12}}"
        );
        let (runs, mut labels) = ([cycles(None, &settings)], Vec::new());
        let mut theirs = || {
            let seconds;
            (seconds, labels) = program.run(&runs)?;
            Ok((seconds, ()))
        };
        let [theirs, ours] = race(12, [&mut theirs, &mut || Ok((trace(MATCHED)?.0, ()))])?;
        let jacobi = |state: &[f64]| anyhow::Ok(model.conserved_values(0.0, state)?[0]);
        let states = program.starts(0)?;
        let found = labels
            .iter()
            .zip(&states)
            .map(|(label, state)| Ok((label.parameter, jacobi(state)?)));
        table.row([
            format!("AUTO, {intervals} intervals, steps to {step}"),
            labels
                .last()
                .context("AUTO has no points")?
                .point
                .to_string(),
            duration(theirs.0),
            format!("{:.0e}", departure(family, found.collect::<Result<_>>()?)?),
            duration(ours.0),
            against_goal(theirs.0 / ours.0, GOAL),
        ]);
    }
    Ok(())
}

#[derive(Deserialize)]
struct Answer {
    seconds: f64,
    members: Vec<Orbit>,
    version: String,
}

#[derive(Deserialize)]
struct Orbit {
    period: f64,
    state: Vec<f64>,
}

fn hiten(table: &mut Table, family: &Family) -> Result<()> {
    let (mut peer, model) = (
        Peer::start("time_hiten.py", &["hiten"])?,
        family.system().model()?,
    );
    let request = json!({"mu": family.system().mass_ratio(), "top": 0.17, "step": 0.01});
    // The first round, in which it compiles itself, is not the fastest and so does not count.
    let mut theirs = || {
        peer.ask::<Answer>(&request)
            .map(|answer| (answer.seconds, Some(answer)))
    };
    let [(seconds, answer), (ours, _)] =
        race(2, [&mut theirs, &mut || Ok((trace(MATCHED)?.0, None))])?;
    let answer = answer.context("hiten gave no answer")?;
    let found = answer
        .members
        .iter()
        .map(|orbit| Ok((orbit.period, model.conserved_values(0.0, &orbit.state)?[0])));
    let error = departure(family, found.collect::<Result<_>>()?)?;
    table.row([
        format!("hiten {}, only up to z = 0.17", answer.version),
        answer.members.len().to_string(),
        duration(seconds),
        format!("{error:.0e}"),
        duration(ours),
        format!("**{:.0}**", seconds / ours),
    ]);
    Ok(())
}
