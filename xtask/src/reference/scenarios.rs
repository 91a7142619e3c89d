//! Scenarios that name real data files, and what the built-in ephemeris costs.

use std::path::Path;

use anyhow::Result;
use astro_core::vector::{norm, split, sub};
use astro_core::{Body, Ephemeris, Epoch};
use epicycle::jobs::Propagate;
use epicycle::{Context, Job};

use super::sheet::Tolerance::Absolute;
use super::{Check, Sheet, Suite};
use crate::workspace;

pub(super) const SUITES: &[Suite] = &[
    Suite {
        title: "Scenarios with data files",
        source: "A day in low orbit with EGM2008 to degree 70, the Sun and the Moon, against satkit 0.24.1; \
                 and an hour of a GPS satellite, against the precise orbit that it starts from. Distances are in km.",
        check: Check::Files("", scenarios),
    },
    Suite {
        title: "The built-in Sun and Moon",
        source: "JPL's DE440, every 1.37 days from 2008 to 2030. Distances are in km.",
        check: Check::Files("ephemeris", analytic),
    },
];

const EPHEMERIS: &str = "de440-sun-earth-moon-2008-2030.bsp";

fn scenarios(sheet: &mut Sheet, data: &Path) -> Result<()> {
    let data = data.canonicalize()?;
    let folder = data.display();
    let run = |text: String| {
        let path = workspace::path("target/reference-scenario.toml");
        std::fs::create_dir_all(workspace::path("target"))?;
        std::fs::write(&path, text)?;
        anyhow::Ok(split(&Propagate::new(path).run(&Context::default())?.end.state).0)
    };
    let gravity = format!("gravity = {{ file = '{folder}/gravity/EGM2008_120.gfc', degree = 70 }}");
    let forces = format!("[forces]\n{gravity}\nthird_bodies = ['sun', 'moon']");
    let eop = format!("eop = '{folder}/eop/finals2000A-2016-2020.txt'");
    let ephemeris = format!("ephemeris = '{folder}/ephemeris/{EPHEMERIS}'");

    let orbit = "[orbit]\nepoch = '2020-06-24T00:00:00 UTC'\n\
                 state = [-2134.752888, 3697.500463, 5386.775657, -6.598829938, -3.805653545, 0.004570232]";
    for (case, files, bound) in [
        ("low orbit", format!("{eop}\n{ephemeris}"), 1e-5),
        ("without the ephemeris", eop.clone(), 1e-5),
        ("without Earth orientation data", ephemeris.clone(), 1e-3),
    ] {
        let end = run(format!(
            "{orbit}\n{forces}\n[data]\n{files}\n[propagate]\nduration = '1 d'"
        ))?;
        let distance = norm(&sub(&end, &[-6483.49460953, -1939.62678781, 1277.17048786]));
        sheet.number(case, 0.0, distance, Absolute(bound));
    }

    let from = |time: &str, duration: &str| {
        run(format!(
            "[orbit]\nfile = '{folder}/sp3/grg-gnss-2020-176.sp3'\nobject = 'G05'\n\
             epoch = '2020-06-24T{time} GPS'\n{forces}\nradiation = {{ cr_area_per_mass = 0.02176 }}\n\
             [data]\n{eop}\n{ephemeris}\n[propagate]\nduration = '{duration}'\nframe = 'ITRF'"
        ))
    };
    let distance = norm(&sub(&from("06:00", "1 h")?, &from("07:00", "0")?));
    sheet.number("G05 from an SP3 file", 0.0, distance, Absolute(2e-4));
    Ok(())
}

fn analytic(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let jpl = astro_formats::spk::read(folder.join(EPHEMERIS))?;
    let start: Epoch = "2008-01-04T12:00:00 TDB".parse()?;
    for (body, typical, largest) in [(Body::Moon, 6.5, 25.0), (Body::Sun, 3.5, 10.0)] {
        let error = |step: u32| {
            let epoch = start + f64::from(step) * 1.37 * 86_400.0;
            let place = |source: &Ephemeris| {
                source
                    .state(body, Body::Earth, epoch)
                    .map(|state| split(&state).0)
            };
            anyhow::Ok(norm(&sub(&place(&jpl)?, &place(&Ephemeris::default())?)))
        };
        let errors: Vec<f64> = (0..5862).map(error).collect::<Result<_>>()?;
        let mean = errors.iter().map(|x| x * x).sum::<f64>() / errors.len() as f64;
        sheet.number(format!("{body}, RMS"), 0.0, mean.sqrt(), Absolute(typical));
        sheet.worst(
            body,
            errors.iter().map(|&error| (0.0, error)),
            Absolute(largest),
        );
    }
    Ok(())
}
