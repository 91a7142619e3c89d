//! The recursive update filter.

use anyhow::Result;
use epicycle_kernel::Number;
use ndarray::Axis;
use uq_filters::filters::{Filter, Kalman, Measurement, Motion, Schedule, Step};
use uq_filters::{Exact, Formula, Gaussian};

use super::rendezvous::{Drift, lidar, measurement, prior};
use super::{Power, moments, scalar};
use crate::reference::sheet::Sheet;
use crate::reference::sheet::Tolerance::{Absolute, Relative};

const RUNS: u64 = 100;

struct Lidar;

impl Formula for Lidar {
    fn outputs(&self) -> usize {
        3
    }

    fn at<T: Number>(&self, inputs: &[T]) -> Vec<T> {
        lidar(inputs).into()
    }
}

pub fn all(sheet: &mut Sheet) -> Result<()> {
    scalars(sheet)?;
    first_lock(sheet)?;
    campaigns(sheet)
}

fn scalars(sheet: &mut Sheet) -> Result<()> {
    for (name, schedule) in [
        ("3 pieces", Schedule::fixed(3)?),
        (
            "fractions 0.9, 0.2, 1",
            Schedule::fractions(&[0.9, 0.2, 1.0])?,
        ),
    ] {
        let mut filter = Kalman::recursive(scalar(0.0, 4.0)?, schedule);
        filter.update(&Measurement::new(&Exact(Power(1)), scalar(1.0, 1.0)?)?)?;
        let pairs = [0.8; 2].into_iter().zip(moments(&filter.estimate()?));
        sheet.worst(
            format!("linear, {name}: mean and variance"),
            pairs,
            Absolute(1e-12),
        );
    }
    for (pieces, mean, variance) in [
        (1, 3.953_167_995_1, 2.844_120_8e-5),
        (2, 3.523_815_152_6, 1.025_141e-5),
        (10, 3.501_422_876_9, 8.023_390_9e-6),
    ] {
        let mut filter = Kalman::recursive(scalar(2.5, 0.25)?, Schedule::fixed(pieces)?);
        filter.update(&Measurement::new(&Exact(Power(3)), scalar(42.875, 0.01)?)?)?;
        let found = moments(&filter.estimate()?);
        sheet.number(
            format!("cubic, N = {pieces}: mean"),
            mean,
            found[0],
            Absolute(1e-9),
        );
        sheet.number(
            format!("cubic, N = {pieces}: variance"),
            variance,
            found[1],
            Relative(1e-6),
        );
    }
    Ok(())
}

fn first_lock(sheet: &mut Sheet) -> Result<()> {
    let cases: [(_, _, _, &[f64]); 4] = [
        (
            "extended",
            Schedule::fixed(1)?,
            None,
            &[
                109.035_787_5,
                -11.062_352_3,
                8.260_987_2,
                0.099_995,
                0.174_506_3,
                0.174_506_3,
            ],
        ),
        (
            "N = 10",
            Schedule::fixed(10)?,
            None,
            &[
                108.011_725_4,
                -11.987_629,
                8.989_521_8,
                0.101_921_6,
                0.187_550_2,
                0.188_357_1,
            ],
        ),
        (
            "threshold 1",
            Schedule::adaptive(1.0)?,
            Some(7),
            &[
                107.999_194_3,
                -11.994_768_1,
                8.996_138_1,
                0.102_337_9,
                0.188_581_2,
                0.189_557_7,
            ],
        ),
        (
            "threshold 0.1",
            Schedule::adaptive(0.1)?,
            Some(11),
            &[107.998_535_7, -11.995_214_1, 8.996_577_4],
        ),
    ];
    for (name, schedule, pieces, expected) in cases {
        let mut filter = Kalman::recursive(prior()?, schedule);
        let innovation =
            filter.update(&measurement(&Exact(Lidar), &lidar(&[108.0, -12.0, 9.0]))?)?;
        if let Some(pieces) = pieces {
            sheet.exact(format!("lidar, {name}: pieces"), pieces, innovation.pieces);
        }
        let estimate = filter.estimate()?;
        let sigmas = estimate.covariance().diag().mapv(f64::sqrt);
        let found = estimate.mean()[..3].iter().copied().chain(sigmas);
        let what = if expected.len() > 3 {
            "position and σ"
        } else {
            "position"
        };
        sheet.worst(
            format!("lidar, {name}: {what}"),
            expected.iter().copied().zip(found),
            Absolute(1e-6),
        );
    }
    Ok(())
}

#[derive(Default)]
struct Campaign {
    first_nees: f64,
    first_squared_error: f64,
    last_nees: f64,
    first_pieces: Vec<usize>,
    later_pieces: Vec<usize>,
}

fn campaign(schedule: &Schedule) -> Result<Campaign> {
    let (drift, mut campaign) = (Drift::new()?, Campaign::default());
    let map = drift.map();
    let motion = Motion::new(&map).noise(drift.noise.clone());
    for run in 0..RUNS {
        let (epochs, mut steps) = (drift.simulate(run, 26)?, Vec::new());
        for (index, (_, reading)) in epochs.iter().enumerate() {
            steps.push(Step::new(
                (index > 0).then(|| motion.clone()),
                measurement(&Exact(Lidar), reading)?,
            ));
        }
        let stages = Kalman::recursive(prior()?, schedule.clone()).pass(&steps)?;
        let (first, truth) = (&stages[0].estimate, &epochs[0].0[..3]);
        let position =
            Gaussian::from_root(&first.mean()[..3], first.factor().split_at(Axis(0), 3).0)?;
        let error: f64 = truth
            .iter()
            .zip(first.mean())
            .map(|(a, b)| (a - b).powi(2))
            .sum();
        campaign.first_nees += position.distance(truth)?.powi(2) / (3 * RUNS) as f64;
        campaign.first_squared_error += error / RUNS as f64;
        campaign.last_nees +=
            stages[25].estimate.distance(&epochs[25].0)?.powi(2) / (6 * RUNS) as f64;
        campaign.first_pieces.push(stages[0].innovation.pieces);
        campaign
            .later_pieces
            .extend(stages[1..].iter().map(|stage| stage.innovation.pieces));
    }
    Ok(campaign)
}

fn campaigns(sheet: &mut Sheet) -> Result<()> {
    let (extended, mut adaptive) = (
        campaign(&Schedule::fixed(1)?)?,
        campaign(&Schedule::adaptive(1.0)?)?,
    );
    adaptive.first_pieces.sort_unstable();
    let percent = |pieces: &[usize], least, most| {
        100.0
            * pieces
                .iter()
                .filter(|&count| (least..=most).contains(count))
                .count() as f64
            / pieces.len() as f64
    };
    let open = f64::INFINITY;
    for (case, expected, found, least, most) in [
        (
            "first update, extended: position NEES",
            93.0,
            extended.first_nees,
            25.0,
            open,
        ),
        (
            "first update, extended: RMS error",
            2.1,
            extended.first_squared_error.sqrt(),
            1.2,
            3.3,
        ),
        (
            "first update, adaptive: position NEES",
            0.98,
            adaptive.first_nees,
            0.6,
            1.45,
        ),
        (
            "first update, adaptive: RMS error",
            0.266,
            adaptive.first_squared_error.sqrt(),
            0.2,
            0.33,
        ),
        (
            "first update: median pieces",
            6.0,
            adaptive.first_pieces[RUNS as usize / 2] as f64,
            5.0,
            8.0,
        ),
        (
            "first update: percent in 3 to 10 pieces",
            98.0,
            percent(&adaptive.first_pieces, 3, 10),
            88.0,
            open,
        ),
        (
            "next 25 updates: percent in one piece",
            100.0,
            percent(&adaptive.later_pieces, 1, 1),
            99.0,
            open,
        ),
        (
            "state NEES at 50 s, adaptive",
            0.99,
            adaptive.last_nees,
            0.7,
            1.35,
        ),
        (
            "state NEES at 50 s, extended",
            9.0,
            extended.last_nees,
            3.0,
            open,
        ),
    ] {
        let band = if most < open {
            format!("{least} to {most}")
        } else {
            format!("{least} or more")
        };
        sheet.record(
            case,
            expected,
            format!("{found:.3}"),
            band,
            (least..=most).contains(&found),
        );
    }
    Ok(())
}
