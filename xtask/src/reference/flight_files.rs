//! Other producers' files of flight dynamics, against a plain reading of their text.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use astro_core::{Body, Epoch, TimeScale};
use astro_formats::ccsds::{Covariance, Encoding, Keywords, Oem, Omm, Opm, Tdm};
use astro_formats::sp3::Sp3;
use astro_formats::{Content, icgem, iers, spk, tle};
use astro_propagators::sgp4::Sgp4;

use super::sheet::Sheet;
use super::sheet::Tolerance::{Absolute, Relative};
use super::{Check, Suite};
use crate::workspace;

pub const SUITES: &[Suite] = &[
    Suite {
        title: "Files: messages that other readers get wrong",
        source: "Comments after an OEM's metadata, and a TDM's range of 0.01 s with a correction of 5e-6 s, as a light path in km.",
        check: Check::Alone(hard_cases),
    },
    Suite {
        title: "Files: CCSDS messages",
        source: "Messages of JPL, JSC, JAXA, GSOC, NOAA and GMAT, and the standards' examples. The numbers that were read are \
                 matched\nwith every number after an epoch in the text; then each message is written and read again, as KVN and as XML.",
        check: Check::Files("ccsds", ccsds),
    },
    Suite {
        title: "Files: SP3 orbits",
        source: "Orbits of the IGS, the ILRS and the IDS. Each record is matched with the text. Every 50th is then taken out \
                 and\ninterpolated (km), and the slope of the positions is compared with the file's own velocities (km/s).",
        check: Check::Files("sp3", sp3),
    },
    Suite {
        title: "Files: gravity fields",
        source: "EGM2008, GRGM900C and GrazLGM300c, with each coefficient matched with the text.",
        check: Check::Files("gravity", gravity),
    },
    Suite {
        title: "Files: Earth orientation and leap seconds",
        source: "The IERS tables, against their text and the built-in leap seconds.",
        check: Check::Files("eop", orientation),
    },
    Suite {
        title: "Files: DE440",
        source: "Geocentric positions at JD 2459024.5 TDB in km, against jplephem.",
        check: Check::Files("ephemeris", ephemeris),
    },
    Suite {
        title: "Files: element sets and SGP4",
        source: "The verification set of D. Vallado, P. Crawford, R. Hujsak and T. S. Kelso, AIAA 2006-6753, in km and km/s. The last\n\
                 case runs for 3.5 years, over which one bit of the mean motion moves the satellite by 2e-7 km.",
        check: Check::Files("sgp4", sgp4),
    },
];

fn hard_cases(sheet: &mut Sheet) -> Result<()> {
    let samples = workspace::path("crates/astro-formats/tests/samples");
    let oem = Oem::read(samples.join("probe.oem"))?;
    let segment = &oem.segments[0];
    sheet.exact("segments", 1, oem.segments.len());
    sheet.exact("states", 2, segment.samples.len());
    sheet.exact(
        "day 63",
        "2021-03-04T00:00:00 UTC",
        &segment.samples[0].epoch.to_string(),
    );
    sheet.exact(
        "comments",
        "first remark; second remark, gain = 2",
        &segment.comments.join("; "),
    );
    let mut segment = Tdm::read(samples.join("range.tdm"))?.segments.remove(0);
    for (applied, path) in [("NO", 2_999.423_542_29), ("YES", 2_997.924_58)] {
        segment.metadata.set("CORRECTIONS_APPLIED", applied);
        let range = segment.range(&segment.observations[0])?;
        sheet.number(
            format!("corrections applied: {applied}"),
            path,
            range,
            Absolute(1e-9),
        );
    }
    Ok(())
}

/// The data files in and under a folder, with their names.
fn files(folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let (name, path) =
            entry.map(|entry| (entry.file_name().display().to_string(), entry.path()))?;
        if path.is_dir() {
            found.extend(files(&path)?);
        } else if !name.ends_with(".md") {
            found.push((name, path));
        }
    }
    found.sort();
    Ok(found)
}

fn numbers(text: &str) -> Vec<f64> {
    let number = |word: &str| word.replace('d', "e").parse().ok();
    text.split_whitespace().filter_map(number).collect()
}

/// Records that two lists are the same.
fn same(sheet: &mut Sheet, case: &str, expected: Vec<f64>, obtained: Vec<f64>, tolerance: f64) {
    let equal = |(a, b): &(&f64, &f64)| (*a - *b).abs() <= tolerance * a.abs();
    let matched = expected.iter().zip(&obtained).filter(equal).count();
    let holds = matched > 0 && matched == expected.len() && matched == obtained.len();
    let tolerance = if tolerance == 0.0 {
        "exact".into()
    } else {
        format!("{tolerance:e} relative")
    };
    sheet.record(
        format!("{case}, numbers that match"),
        expected.len(),
        matched,
        tolerance,
        holds,
    );
}

/// Every number in a message's data, found without regard to its structure.
fn data_numbers(text: &str) -> Vec<f64> {
    let lines = text.lines().filter(|line| !line.contains("COMMENT"));
    let text = lines
        .collect::<Vec<_>>()
        .join("\n")
        .replace(['<', '>', '='], " ");
    let mut in_data = false;
    let mut found = Vec::new();
    for word in text.split_whitespace() {
        match word {
            "EPOCH" | "META_STOP" => in_data = true,
            "metadata" | "META_START" => in_data = false,
            _ if in_data => found.extend(numbers(word)),
            _ => {}
        }
    }
    found
}

/// The same from what was read, and whether the message comes back whole when it is written.
fn read_numbers(content: &Content, encoding: Encoding) -> Result<(Vec<f64>, bool)> {
    let triangle = |covariance: &Covariance| {
        (0..6)
            .flat_map(|i| covariance.matrix[i][..=i].to_vec())
            .collect::<Vec<_>>()
    };
    let values = |block: &Keywords| {
        block
            .iter()
            .flat_map(|(_, value)| numbers(value))
            .collect::<Vec<_>>()
    };
    let mut found = Vec::new();
    let whole = match content {
        Content::Oem(oem) => {
            for segment in &oem.segments {
                for sample in &segment.samples {
                    found.extend(
                        sample
                            .state
                            .iter()
                            .chain(sample.acceleration.iter().flatten()),
                    );
                }
                found.extend(segment.covariances.iter().flat_map(triangle));
            }
            Oem::parse(&oem.write(encoding)?)?.segments == oem.segments
        }
        Content::Opm(opm) => {
            found.extend(
                [
                    opm.state.to_vec(),
                    values(&opm.elements),
                    values(&opm.spacecraft),
                ]
                .concat(),
            );
            found.extend(opm.covariance.iter().flat_map(triangle));
            for burn in &opm.maneuvers {
                found.extend([burn.duration, burn.delta_mass].iter().chain(&burn.delta_v));
            }
            Opm::parse(&opm.write(encoding)?)? == **opm
        }
        Content::Omm(sets) => {
            found.extend([values(&sets[0].elements), values(&sets[0].tle_parameters)].concat());
            found.extend(sets[0].covariance.iter().flat_map(triangle));
            let mut again = Omm::parse(&Omm::write_all(sets, encoding)?)?;
            again[0].header = sets[0].header.clone();
            again == *sets
        }
        Content::Tdm(tdm) => {
            found.extend(
                tdm.segments
                    .iter()
                    .flat_map(|segment| &segment.observations)
                    .map(|one| one.value),
            );
            Tdm::parse(&tdm.write(encoding)?)?.segments == tdm.segments
        }
        other => bail!("a message was taken for {}", other.kind()),
    };
    Ok((found, whole))
}

fn ccsds(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    for (name, path) in files(folder)? {
        let content = astro_formats::read(&path)?;
        let (found, kvn) = read_numbers(&content, Encoding::Kvn)?;
        same(
            sheet,
            &name,
            data_numbers(&workspace::read(&path)?),
            found,
            0.0,
        );
        let (_, xml) = read_numbers(&content, Encoding::Xml)?;
        sheet.exact(format!("{name}, the same after writing"), true, kvn && xml);
    }
    Ok(())
}

fn sp3(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    for (name, path) in files(folder)? {
        let (file, text) = (Sp3::read(&path)?, workspace::read(&path)?);
        let (mut expected, mut obtained) = (Vec::new(), Vec::new());
        let (mut positions, mut velocities) = (Vec::new(), Vec::new());
        for satellite in &file.satellites {
            for line in text
                .lines()
                .filter(|line| line.get(1..4) == Some(&satellite.id))
            {
                let scale = if line.starts_with('V') { 1e-4 } else { 1.0 };
                expected.extend(numbers(line)[..3].iter().map(|x| x * scale));
            }
            for record in &satellite.records {
                obtained.extend(
                    record
                        .position
                        .iter()
                        .chain(record.velocity.iter().flatten()),
                );
            }
            let mut bare = satellite.clone();
            bare.records
                .iter_mut()
                .for_each(|record| record.velocity = None);
            for index in (10..satellite.records.len() - 10).step_by(50) {
                let mut thinned = satellite.clone();
                let record = thinned.records.remove(index);

                positions.extend(
                    record
                        .position
                        .into_iter()
                        .zip(thinned.state_at(record.epoch)?),
                );
                let slope = bare.state_at(record.epoch)?.into_iter().skip(3);
                velocities.extend(record.velocity.into_iter().flatten().zip(slope));
            }
        }
        same(sheet, &name, expected, obtained, 1e-15);
        let week: Vec<f64> = numbers(text.lines().nth(1).unwrap_or_default());
        let start = file.satellites[0].records[0].epoch.mjd(file.time_scale);
        sheet.number(
            format!("{name}, first MJD"),
            week[3] + week[4],
            start,
            Absolute(1e-10),
        );
        sheet.worst(format!("{name}, interpolated"), positions, Absolute(2e-5));
        if !velocities.is_empty() {
            sheet.worst(format!("{name}, velocity"), velocities, Absolute(1e-7));
        }
    }
    Ok(())
}

fn gravity(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    for (name, path) in files(folder)? {
        let (field, text) = (icgem::read(&path)?, workspace::read(&path)?);
        let (mut expected, mut obtained) = (Vec::new(), Vec::new());
        for row in text
            .lines()
            .filter(|line| line.starts_with("gfc"))
            .map(numbers)
        {
            let (n, m) = (row[0] as usize, row[1] as usize);
            expected.extend(&row[2..4]);
            obtained.extend([field.c(n, m), field.s(n, m)]);
        }
        same(sheet, &name, expected, obtained, 0.0);
        let gm = text
            .lines()
            .find(|line| line.contains("gravity_constant"))
            .context("no GM")?;
        sheet.number(
            format!("{name}, GM"),
            numbers(gm)[0] / 1e9,
            field.gm(),
            Relative(1e-15),
        );
    }
    Ok(())
}

fn orientation(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let path = folder.join("finals2000A-2016-2020.txt");
    let rows = workspace::read(&path)?.replace('I', " ");
    let rows = rows.lines().map(|line| numbers(&line[6..]));
    let expected =
        rows.flat_map(|row| [row[0], row[1], row[3], row[5], row[9] / 1e3, row[11] / 1e3]);
    let table = iers::read_finals(&path)?;
    let obtained = table.rows().iter().flat_map(|row| {
        let [[x, y], [dx, dy]] =
            [row.pole, row.offsets].map(|pair| pair.map(|x| x.to_degrees() * 3600.0));
        [row.mjd, x, y, row.ut1_minus_utc, dx, dy]
    });
    same(
        sheet,
        "finals2000A",
        expected.collect(),
        obtained.collect(),
        1e-15,
    );
    let leaps = iers::read_leap_seconds(folder.join("Leap_Second.dat"))?;
    sheet.exact(
        "Leap_Second.dat is the built-in table",
        true,
        leaps == Default::default(),
    );
    Ok(())
}

fn ephemeris(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let ephemeris = spk::read(folder.join("de440-sun-earth-moon-2008-2030.bsp"))?;
    let epoch = Epoch::from_mjd(TimeScale::Tdb, 59_024, 0.0);
    let cases = [
        (
            Body::Moon,
            [-223_028.162_913, 271_568.657_284, 140_801.637_882],
            1e-6,
        ),
        (
            Body::Sun,
            [-7_102_438.932_3, 139_364_885.784_3, 60_414_686.783_6],
            1e-4,
        ),
    ];
    for (body, position, tolerance) in cases {
        let state = ephemeris.state(body, Body::Earth, epoch)?;
        sheet.worst(body, position.into_iter().zip(state), Absolute(tolerance));
    }
    Ok(())
}

fn sgp4(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let sets = tle::read(folder.join("verification.tle"))?;
    let output = workspace::read(&folder.join("verification.out"))?;
    let lines: Vec<_> = output.lines().collect();
    let cases: Vec<_> = lines.chunk_by(|_, next| !next.contains("xx")).collect();
    sheet.exact("cases", cases.len(), sets.len());
    for (set, case) in sets.iter().zip(cases) {
        let set = set.tle()?;
        let motion = Sgp4::new(&set)?;
        if set.number == 33_334 {
            // The reference code refuses these elements, and prints the state of the case before.
            sheet.exact("33334 is refused", true, motion.propagate(0.0).is_err());
            continue;
        }
        let (mut positions, mut velocities) = (Vec::new(), Vec::new());
        let mut path = 0.0_f64;
        for row in case[1..].iter().map(|line| numbers(line)) {
            let state = motion.propagate(60.0 * row[0])?;
            path = path.max(60.0 * row[0].abs() * row[4].hypot(row[5]).hypot(row[6]));
            positions.extend((0..3).map(|i| (row[1 + i], state[i])));
            velocities.extend((3..6).map(|i| (row[1 + i], state[i])));
        }
        // One unit of the last printed digit, and what the last bit of the mean motion grows to.
        let tolerance = (1.0 + 1e8 * f64::EPSILON * path).round() / 1e8;
        sheet.worst(
            format!("{}, position", set.number),
            positions,
            Absolute(tolerance),
        );
        sheet.worst(
            format!("{}, velocity", set.number),
            velocities,
            Absolute(1e-9),
        );
    }
    let path = folder.join("spot-5.tle");
    // Zero has two spellings, and the checksum counts the minus of one.
    let plain = |text: String| {
        text.lines()
            .map(|line| line[..68].replace("00000-0", "00000+0"))
            .collect::<Vec<_>>()
    };
    let again = plain(tle::write(&tle::read(&path)?)?);
    sheet.exact(
        "SPOT 5, the same after writing",
        true,
        again == plain(workspace::read(&path)?),
    );
    Ok(())
}
