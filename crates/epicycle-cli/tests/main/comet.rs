//! `epicycle comet`.

use crate::{Folder, assert_close};

/// Comet A of Breiter and others (2007).
const A: &str = "comet --elements 30000,0.1,80,0,110,0";

#[test]
fn one_comet_ends_where_a_taylor_integration_does() {
    let folder = Folder::new();
    let start = folder.json(&format!("{A} --time 0"))["state"].to_string();
    let time = 10.0 * 30_000_f64.powf(1.5);
    let end = folder.json(&format!(
        "comet --state {start} --time {time} --method larks --steps-per-orbit 100 --out a.csv --plot a.svg"
    ));
    for (i, x) in [-16_003.416_609_01, 4_039.048_421_67, 22_371.861_506_18]
        .into_iter()
        .enumerate()
    {
        assert_close(&end["state"][i], &[x], 1e-4);
    }
    assert!(folder.read("a.csv").lines().count() > 1000);
    assert!(folder.read("a.svg").contains("eccentricity"));
    let averaged = folder.json(&format!("{A} --periods 10 --method lpv2 --chaos"));
    assert_close(&averaged["e"], &[0.092_976_71], 3e-3);
    assert!(averaged["lpv2_steps"] == 10 && averaged["megno"].is_f64());
}

#[test]
fn a_bad_row_is_named_and_the_others_complete() {
    let table = "Name;X (au);Y;Z;VX;VY;VZ\none;30000;0;0;0;0,02;0,01\n\ntwo;1;?;0;0;0;0\nthree;1;0;0;0;20;0\nfour;-2e4;0;0;0;0,01;0,02\n";
    let folder = Folder::new().with("in.csv", table);
    let command = "comet --batch in.csv --time 1e7 --method lpv2";
    let outcome = folder.fail(
        &format!("{command} --json --out out.csv"),
        1,
        "row 2 (line 4): `?`",
    );
    assert!(
        outcome
            .stderr
            .contains("row 3 (line 5): the orbit is unbound")
    );
    let report: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    let alone = folder.json("comet --state -2e4,0,0,0,0.01,0.02 --time 1e7 --method lpv2");
    assert_eq!(report["rows"][3]["state"], alone["state"]);
    assert_eq!(folder.read("out.csv").lines().count(), 5);
    folder.fail(
        &format!("{command} --out in.csv"),
        2,
        "would replace the input",
    );
    assert_eq!(folder.read("in.csv"), table);
}

#[test]
fn a_cloud_is_written_whole_whatever_the_threads_and_reads_back() {
    let folder = Folder::new();
    let command = "comet --cloud 1500 --periods 1 --seed 4";
    folder.succeed(&format!(
        "{command} --threads 1 --out one.csv --plot cloud.svg"
    ));
    folder.succeed(&format!("{command} --threads 3 --out three.csv"));
    assert!(folder.read("one.csv") == folder.read("three.csv"));
    let again = folder.json("comet --batch one.csv --time 1e5");
    assert!(again["count"] == 1500 && again["failed"] == 0);
}

#[test]
fn bad_requests_name_their_cause() {
    let folder = Folder::new().with("few.csv", "x,y,z,vx,vy\n1,2,3,4,5\n");
    for (arguments, words) in [
        ("comet --time 1".to_owned(), "give one of"),
        ("comet --state 1,2,3 --time 1".into(), "takes 6 numbers"),
        ("comet --batch few.csv --time 1".into(), "no column `vz`"),
        (
            "comet --cloud 5 --time 1 --axis-range 9,1".into(),
            "the least first",
        ),
        (
            "comet --state 1,0,0,0,20,0 --time 1 --method lpv2".into(),
            "use larks",
        ),
        (A.into(), "--time YEARS"),
        (
            format!("{A} --time 1 --method rk4"),
            "larks, lpv2 or combined",
        ),
        (
            format!("{A} --time 1 --steps-per-orbit 0"),
            "must be positive",
        ),
        (
            format!("{A} --time 1 --method combined --chaos"),
            "use larks or lpv2",
        ),
        (format!("{A} --time 1 --order 4"), "does not apply"),
    ] {
        folder.fail(&arguments, 2, words);
    }
}

#[test]
fn headings_may_carry_units_but_radians_are_not_taken_for_degrees() {
    let folder = Folder::new()
        .with(
            "units.csv",
            "x error,x,y au,z [au],V_x,vy au/yr,vz\n9,3e4,0,0,0,0.02,0.01\n",
        )
        .with(
            "radians.csv",
            "a,e,i (rad),raan,argp,nu\n3e4,0.1,1.4,0,2,0\n",
        )
        .with("km.csv", "x (km),y,z,vx,vy,vz\n3e4,0,0,0,0.02,0\n")
        .with("daily.csv", "x,y,z,vx,vy [AU/d],vz\n3e4,0,0,0,0.02,0\n")
        .with(
            "mean.csv",
            "a au,e,i deg,node,argp,Mean anomaly\n3e4,0.5,0,0,0,180\n",
        );
    let start = |file| folder.json(&format!("comet --batch {file} --time 0"))["rows"][0].clone();
    assert_close(
        &start("units.csv")["state"],
        &[3e4, 0.0, 0.0, 0.0, 0.02, 0.01],
        1e-12,
    );
    assert_close(&start("mean.csv")["state"][0], &[-45_000.0], 1e-8);
    folder.fail(
        "comet --batch radians.csv --time 1",
        2,
        "`i (rad)` must be in degrees",
    );
    folder.fail("comet --batch km.csv --time 1", 2, "`x (km)` must be in au");
    folder.fail("comet --batch daily.csv --time 1", 2, "must be in au/yr");
}
