//! The survey of 400,000 comets in the Galactic tide, beside REBOUND's IAS15 and heyoka.

use anyhow::{Context, Result, ensure};
use astro_propagators::tide::{Arrival, Cloud, Method, Propagator, Span, Tide};
use serde_json::json;

use super::python::Peer;
use super::timing::{PeakMemory, against_goal, duration, timed};
use crate::workspace::Table;

const COUNT: u64 = 400_000;
const BLOCK: u64 = 8000;
const ROUNDS: usize = 3;
const SPAN: Span = Span::Periods(1.0);
const ALLOWED: f64 = 0.01;

#[derive(serde::Deserialize)]
struct Answer {
    seconds: f64,
    states: Vec<[f64; 6]>,
}

fn block(first: u64, count: u64) -> Vec<[f64; 6]> {
    let state = |index| Cloud::default().state(&Tide::default(), 0, index);
    (first..first + count).map(state).collect()
}

fn ends(arrivals: Vec<Result<Arrival, astro_propagators::Error>>) -> Result<Vec<[f64; 6]>> {
    arrivals
        .into_iter()
        .map(|arrival| Ok(arrival?.state))
        .collect()
}

/// The largest error of a perihelion distance, relative to the initial one.
fn worst(starts: &[[f64; 6]], truth: &[[f64; 6]], found: &[[f64; 6]]) -> f64 {
    let q = |state| Tide::default().shape(state).perihelion;
    let errors = (0..starts.len()).map(|i| (q(&found[i]) - q(&truth[i])).abs() / q(&starts[i]));
    errors.fold(0.0, |most, error| {
        if error.is_nan() {
            f64::INFINITY
        } else {
            error.max(most)
        }
    })
}

/// LARKS with steps so short that it stands for the exact motion. IAS15 checks it on a sample.
fn converged(starts: &[[f64; 6]]) -> Result<Vec<[f64; 6]>> {
    let run = |steps| {
        Propagator::builder(Method::Larks)
            .steps_per_orbit(steps)
            .build()
    };
    let (fine, mut truth) = (run(1000.0)?, ends(run(100.0)?.batch(starts, SPAN))?);
    let is_wide = |i: &usize| Tide::default().shape(&starts[*i]).inverse_axis < 1.0 / 6e4;
    let wide: Vec<_> = (0..starts.len()).filter(is_wide).collect();
    let states: Vec<_> = wide.iter().map(|&i| starts[i]).collect();
    for (i, end) in wide.into_iter().zip(ends(fine.batch(&states, SPAN))?) {
        truth[i] = end;
    }
    Ok(truth)
}

pub fn compare() -> Result<String> {
    let mut peer = Peer::start("time_comets.py", &["heyoka", "numpy", "rebound"])?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let methods = [
        ("combined", Propagator::builder(Method::Combined).build()?),
        (
            "combined, with no margin",
            Propagator::builder(Method::Combined).margin(1.0).build()?,
        ),
        ("LARKS", Propagator::builder(Method::Larks).build()?),
        ("LPV2", Propagator::builder(Method::Lpv2).build()?),
    ];
    let mut ours = [(0.0, 0f64); 4];
    for first in (0..COUNT).step_by(BLOCK as usize) {
        let starts = block(first, BLOCK);
        let truth = converged(&starts)?;
        for ((_, method), (seconds, error)) in methods.iter().zip(&mut ours) {
            let mut best = f64::INFINITY;
            for _ in 0..ROUNDS {
                let (time, found) = pool.install(|| timed(|| Ok(method.batch(&starts, SPAN))))?;
                (best, *error) = (
                    best.min(time),
                    error.max(worst(&starts, &truth, &ends(found)?)),
                );
            }
            *seconds += best;
        }
    }
    ensure!(
        ours[0].1 <= ALLOWED,
        "the combined method errs by {} in perihelion",
        ours[0].1
    );

    let mut table = Table::new(&[
        "method",
        "comets run",
        "time for 400,000",
        "largest error in perihelion",
        "over combined (goal)",
    ]);
    let mut row = |name: &str, count: usize, (seconds, error): (f64, f64), goal: Option<f64>| {
        let ratio = seconds / ours[0].0;
        let ratio = goal.map_or(format!("{ratio:.2}"), |goal| against_goal(ratio, goal));
        table.row([
            name,
            &count.to_string(),
            &duration(seconds),
            &format!("{error:.1e}"),
            &ratio,
        ]);
    };
    for ((name, _), result) in methods.iter().zip(ours) {
        row(name, COUNT as usize, result, None);
    }
    let mut ask =
        |task: &str, tolerance: f64, starts: &[[f64; 6]], truth: &[[f64; 6]]| -> Result<_> {
            let answer: Answer =
                peer.ask(&json!({"task": task, "tolerance": tolerance, "states": starts}))?;
            Ok((
                answer.seconds * COUNT as f64 / starts.len() as f64,
                worst(starts, truth, &answer.states),
            ))
        };
    let mut starts = block(0, BLOCK);
    let few = &starts[..1000];
    let ias15 = ask("ias15", 1e-9, few, &converged(few)?)?;
    ensure!(
        ias15.1 < 1e-5,
        "the converged run and IAS15 differ by {}",
        ias15.1
    );
    row("REBOUND, IAS15", few.len(), ias15, Some(100.0));

    // Comets of like eccentricity take like steps, which suits heyoka's lanes.
    let eccentricity = |state: &[f64; 6]| Tide::default().shape(state).eccentricity;
    starts.sort_by(|a, b| eccentricity(a).total_cmp(&eccentricity(b)));
    let truth = converged(&starts)?;
    let mut cheapest = None;
    for digits in 3..=15 {
        let tolerance = 10f64.powi(-digits);
        let result = ask("batches", tolerance, &starts, &truth)?;
        if result.1 <= ALLOWED {
            cheapest = Some((tolerance, result));
            break;
        }
    }
    let (tolerance, result) = cheapest.context("heyoka meets 1% at no tolerance")?;
    row(
        &format!("heyoka at {tolerance:.0e}, in SIMD batches"),
        starts.len(),
        result,
        Some(5.0),
    );
    let singly = ask("singly", tolerance, &starts, &truth)?;
    row(
        &format!("heyoka at {tolerance:.0e}, one at a time"),
        starts.len(),
        singly,
        Some(5.0),
    );
    Ok(format!("{}\n{}", table.text(), whole_command()?))
}

/// The job, which also draws the comets and sums them up.
fn whole_command() -> Result<String> {
    use epicycle::{Context, Job, jobs::Comet};

    let mut table = Table::new(&[
        "comets in `comet --cloud`",
        "time on one thread",
        "peak memory of the process",
    ]);
    for count in [COUNT, 5 * COUNT] {
        let mut request = Comet::default();
        (request.cloud, request.periods) = (Some(count), Some(1.0));
        let (context, peak) = (
            Context::default().threads(std::num::NonZero::new(1)),
            PeakMemory::from_now(),
        );
        let (seconds, _) = timed(|| Ok(request.run(&context)?))?;
        let memory = peak
            .megabytes()
            .map_or("unknown".into(), |size| format!("{size:.0} MB"));
        table.row([count.to_string(), duration(seconds), memory]);
    }
    Ok(table.text())
}
