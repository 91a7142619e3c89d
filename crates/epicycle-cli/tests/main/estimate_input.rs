//! `estimate` on untidy tracking, and on problems that have no answer.

use crate::estimate::{FORCES, ORBIT, STATION, tracked};
use crate::{Folder, assert_close};

#[test]
fn order_repeats_and_time_scales_change_nothing() {
    let folder = tracked("'range', 'azel'");
    folder.succeed("simulate truth.toml --out a.csv");
    let text = folder.read("a.csv");
    let mut lines = Vec::from_iter(text.lines().map(String::from));
    lines[1..].reverse();
    lines[3] = lines[3].replace(":00 UTC", ":37 TAI");
    lines.push(lines[5].clone());
    assert!(lines[3].contains("TAI"));
    let folder = folder.with(
        "b.csv",
        lines.join("\r\n").replace(',', ";").replace('.', ","),
    );
    assert_eq!(
        folder.json("estimate fit.toml --tracking b.csv"),
        folder.json("estimate fit.toml --tracking a.csv")
    );
    folder.fail(
        "estimate fit.toml --tracking b.csv",
        0,
        "left out 3 values that repeat",
    );
}

#[test]
fn an_outlier_is_listed_and_does_no_harm() {
    let folder = tracked("'position'");
    let truth = folder.json("simulate truth.toml --out a.csv")["state"].clone();
    let mut lines = Vec::from_iter(folder.read("a.csv").lines().map(String::from));
    lines[2] = lines[2].rsplit_once(',').unwrap().0.to_owned() + ",1234.5";
    let folder = folder.with("a.csv", lines.join("\n"));
    for method in ["ekf", "batch"] {
        let result = folder.json(&format!(
            "estimate fit.toml --tracking a.csv --method {method}"
        ));
        assert_eq!(
            (&result["used"], &result["rejected"][2]["epoch"]),
            (&240.into(), &"2020-06-24T00:01:00 UTC".into())
        );
    }
    let truth = Vec::from_iter(
        truth
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|number| number.as_f64()),
    );
    assert_close(
        &folder.json("estimate fit.toml --tracking a.csv")["state"],
        &truth,
        1e-3,
    );
    assert!(
        folder
            .succeed("estimate fit.toml --tracking a.csv")
            .contains("rejected")
    );
}

#[test]
fn a_diverging_filter_withholds_its_covariance() {
    let folder = tracked("'position'").with("blind.toml", [ORBIT, "[uncertainty]\nsigma = [1, 1, 1, 1e-3, 1e-3, 1e-3]\n[estimate]\nnoise = { position = 1e-3 }"].concat());
    folder.succeed("simulate truth.toml --out a.csv");
    let outcome = folder.fail(
        "estimate blind.toml --tracking a.csv --method ukf --json",
        1,
        "the filter has diverged",
    );
    let result: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert!(
        result["covariance"].is_null() && result["filter"].is_null() && result["diverged"] == true
    );
    folder.fail(
        "estimate blind.toml --tracking a.csv",
        0,
        "times their noise",
    );
}

#[test]
fn an_unobservable_problem_is_named() {
    // Ranges from a point on the axis cannot tell one node from another.
    let pole = "[[stations]]\nname = 'Pole'\nposition = [0, 0, 6356.752]\nframe = 'GCRF'\n[simulate]\nmeasure = ['range']\nstep = 60\nduration = '4 h'";
    Folder::new()
        .with("pole.toml", [ORBIT, FORCES, pole].concat())
        .fail(
            "estimate pole.toml",
            1,
            "unobservable: the measurements do not determine x, y",
        );
}

#[test]
fn bad_input_names_its_cause() {
    let rows =
        "epoch,station,range\n2020-06-24T00:20:00,North,1500\n2020-06-24T00:21:00,North,1400\n";
    for (scenario, table, cause) in [
        (
            "",
            rows.replace("00,North,14", "00,Nowhere,14"),
            "unknown station `Nowhere`",
        ),
        ("", rows.into(), "a first guess needs"),
        (
            "",
            rows.replace("1400", "far"),
            "line 3: `far` in the column `range`",
        ),
        (
            "",
            rows.replace("range", "range (miles)"),
            "must be km or m",
        ),
        (
            "",
            rows.replace("station", "name"),
            "line 2: a `range` needs the name of its `station`",
        ),
        ("", "hello".into(), "this is no TDM"),
        (
            "[estimate]\nsolve_for = ['drag']",
            rows.into(),
            "list `drag` under [forces]",
        ),
        (
            "[estimate]\nsolve_for = ['ra_bias']",
            rows.into(),
            "no measurement of `ra`",
        ),
        (
            "[estimate]\nstart = '2021-01-01'",
            rows.into(),
            "the tracking runs from",
        ),
        ("[estimate]\nsolve = 1", rows.into(), "unknown key `solve`"),
        (
            "[[stations]]\nname = 'High'\nlatitude = 0\nlongitude = 0\nheight = 402",
            rows.into(),
            "lengths are in km",
        ),
    ] {
        let folder = Folder::new()
            .with("fit.toml", [FORCES, STATION, scenario].concat())
            .with("a.csv", table);
        folder.fail("estimate fit.toml --tracking a.csv", 2, cause);
    }
    let folder = tracked("'position'");
    folder.fail("estimate fit.toml", 2, "there are no measurements");
    folder.fail(
        "estimate truth.toml --method kalman",
        2,
        "unknown method `kalman`",
    );
    folder.fail("estimate truth.toml --smooth", 2, "--smooth needs");
    folder.fail(
        "simulate truth.toml --out a.tdm",
        2,
        "a TDM holds no positions",
    );
}

#[test]
fn grouped_thousands_long_lines_and_namesakes_are_named_once() {
    let grouped =
        "epoch;station;range\n2020-06-24T00:00:00;North;8.100\n2020-06-24T00:01:00;North;7.900\n";
    let folder = tracked("'range'")
        .with("a.csv", grouped)
        .with(
            "b.csv",
            "epoch,station,range\n".to_owned() + &"1".repeat(1 << 21),
        )
        .with(
            "twins.toml",
            [STATION, &STATION.replace("North", " north")].concat(),
        );
    for (file, cause) in [
        ("a.csv", "the point in `8.100`"),
        ("b.csv", "longer than the limit"),
    ] {
        let outcome = folder.fail(&format!("estimate fit.toml --tracking {file}"), 2, cause);
        assert_eq!(
            outcome.stderr.matches(file).count(),
            1,
            "{}",
            outcome.stderr
        );
    }
    folder.fail(
        "estimate twins.toml --tracking a.csv",
        2,
        "a name of its own",
    );
}
