//! The files of laser ranging, against their text and against each other.

use std::path::Path;

use anyhow::{Context, Result, bail};
use astro_core::vector::{norm, split, sub};
use astro_core::{Environment, Epoch, Frame};
use astro_formats::cpf::Cpf;
use astro_formats::crd::{Crd, Pass};
use astro_formats::sinex::{Eccentricity, Sinex};
use astro_formats::{Orbit, iers};

use super::sheet::Sheet;
use super::sheet::Tolerance::Absolute;
use super::{Check, Suite};
use crate::workspace;

pub const SUITES: &[Suite] = &[Suite {
    title: "Files: laser ranging",
    source: "Normal points of LAGEOS-2 from four ILRS stations, SLRF2014, the ILRS eccentricities and a prediction, against \
             their text.\nThen each range of the predicted day is compared with the distance from the marker to the prediction (km): \
             the troposphere\nand the eccentricities, which are left out, account for a few metres. The state in EME2000 is that which \
             Orekit's tests take\nfrom an ILRS prediction (km).",
    check: Check::Files("tracking-lageos2", check),
}];

/// In km/s.
const LIGHT: f64 = 299_792.458;

/// These words, as numbers, of each record of one kind.
fn fields(text: &str, kind: &str, places: &[usize]) -> Result<Vec<f64>> {
    let records = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let records = records.filter(|words| words.first() == Some(&kind));
    let numbers = records.flat_map(|words| places.iter().map(move |&at| words[at].parse()));
    Ok(numbers.collect::<Result<_, _>>()?)
}

fn largest_difference(expected: &[f64], obtained: &[f64]) -> f64 {
    let differences = expected.iter().zip(obtained).map(|(a, b)| (a - b).abs());
    match expected.len() == obtained.len() && !expected.is_empty() {
        true => differences.fold(0.0, f64::max),
        false => f64::INFINITY,
    }
}

fn check(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let path = folder.join("lageos2_20160214.npt");
    let (crd, text) = (Crd::read(&path)?, workspace::read(&path)?);
    let ranges: Vec<_> = crd.passes().iter().flat_map(Pass::ranges).collect();
    sheet.exact("normal points", 95, ranges.len());
    let times: Vec<_> = ranges.iter().map(|range| range.flight_time).collect();
    let miss = largest_difference(&fields(&text, "11", &[2])?, &times);
    sheet.number("flight times, s", 0.0, miss, Absolute(0.0));
    let complete = ranges
        .iter()
        .filter(|range| range.weather.is_some() && range.wavelength_nm.is_some());
    sheet.exact("with weather and a wavelength", 95, complete.count());
    // Fired at second 77972.5040000045696, and 0.0547882732045 s under way.
    let returned: Epoch = "2016-02-13T21:39:32.5587882777741".parse()?;
    let matera = crd.passes().iter().find(|pass| pass.station() == "7941");
    let first = matera
        .and_then(|pass| pass.ranges().first())
        .context("no range of 7941")?;
    sheet.number(
        "first return at 7941, s",
        0.0,
        first.received - returned,
        Absolute(1e-13),
    );

    let stations = Sinex::read(folder.join("SLRF2014_POS_VEL_2030.0_200428.snx"))?;
    sheet.exact("solutions, of six parameters each", 1338 / 6, {
        stations
            .codes()
            .iter()
            .map(|code| stations.solution_count(code))
            .sum::<usize>()
    });
    let later = stations
        .position("7090", "2014-01-01T00:00:00".parse()?)
        .context("no 7090")?;
    let x = (-2_389_007.533_980_29 - 4.0 * 0.046_838_913_824) / 1e3;
    sheet.number(
        "x of 7090 after four years, km",
        x,
        later[0],
        Absolute(1e-9),
    );
    let offsets = Sinex::read(folder.join("ecc_une.snx"))?;
    let expected = Eccentricity::UpNorthEast([3.1827, -0.0064, 0.0194].map(|x| x / 1e3));
    sheet.exact(
        "eccentricity of 7090 in 2016",
        true,
        offsets.eccentricity("7090", returned) == Some(expected),
    );

    let path = folder.join("lageos2_cpf_160213_5441.sgf");
    let (orbit, text) = (Cpf::read(&path)?.satellite, workspace::read(&path)?);
    let metres: Vec<_> = orbit
        .records
        .iter()
        .flat_map(|record| record.position.map(|x| x * 1e3))
        .collect();
    let miss = largest_difference(&fields(&text, "10", &[5, 6, 7])?, &metres);
    sheet.number("predicted positions, m", 0.0, miss, Absolute(1e-8));

    let finals = iers::read_finals(folder.join("../eop/finals2000A-2016-2020.txt"))?;
    let epoch = "2016-02-13T16:00:00".parse()?;
    let Orbit::State(opm) = astro_formats::read(&path)?.orbit(None, Some(epoch))? else {
        bail!("the prediction gives no state");
    };
    let opm = opm.in_frame(
        Frame::Eme2000,
        &Environment::default().with_orientation(finals),
    )?;
    let known = [7_526.994_072, -9_646.309_832, 1_464.110_239];
    sheet.below(
        "predicted position in EME2000",
        1e-3,
        norm(&sub(&split(&opm.state).0, &known)),
    );

    let day = orbit.records[0].epoch..orbit.records[orbit.records.len() - 1].epoch;
    let (mut measured, mut predicted) = (Vec::new(), Vec::new());
    for pass in crd.passes() {
        for range in pass
            .ranges()
            .iter()
            .filter(|range| day.contains(&range.received))
        {
            let bounce = range.received - range.flight_time / 2.0;
            let marker = stations
                .position(pass.station(), bounce)
                .context("an unknown station")?;
            predicted.push(norm(&sub(&split(&orbit.state_at(bounce)?).0, &marker)));
            measured.push(LIGHT * range.flight_time / 2.0);
        }
    }
    let case = format!("{} ranges against the prediction", measured.len());
    sheet.below(case, 0.01, largest_difference(&measured, &predicted));
    Ok(())
}
