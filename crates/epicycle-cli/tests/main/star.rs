//! `star`.

use crate::{Folder, assert_close};

const GALAXY: &str = "--potential 220^2*ln(r) --disc 0.07*(r/8100)^(-1.1)";
const STAR: &str = "star --state 8100,0,21,30,180,10";
/// At 1000 Myr, from an 80-bit Taylor integration.
const END: [f64; 6] = [
    8199.069250878,
    649.102277036,
    118.923602122,
    -33.829119445,
    175.146885286,
    -6.038421956,
];

#[test]
fn one_star_with_its_samples_and_plot() {
    let folder = Folder::new();
    let result = folder.json(&format!(
        "{STAR} {GALAXY} --time 1000 --step 300 --out a.csv --plot a.svg"
    ));
    assert_close(&result["state"], &END, 1e-6);
    assert_close(&result["orbit"]["radial_period"], &[139.443464711115], 1e-9);
    assert_eq!(folder.read("a.csv").lines().count(), 6);
    assert!(folder.read("a.svg").contains("z (kpc)"));
    let resonant = folder.run(&format!(
        "{STAR} --potential logarithmic(220) --disc 0.02*(r/8100)^(-1.1) --time 9"
    ));
    assert!(resonant.code == 0 && resonant.stderr.contains("resonance"));
    // The default galaxy's circular speed is 220 km/s at 8 kpc.
    let circle = folder.json("star --state 8000,0,0,0,220,0 --kms --time 0");
    assert_close(&circle["orbit"]["e"], &[0.0], 1e-13);
    assert_close(&circle["state"], &[8000.0, 0.0, 0.0, 0.0, 220.0, 0.0], 1e-9);
}

#[test]
fn bad_rows_spoil_no_others() {
    let rows = "x,y,z,vx,vy,vz\n8100,0,0,50,0,0\n8100,0,21,30,180,10\n1,2,three,4,5,6\n";
    let folder = Folder::new().with("stars.csv", rows).with(
        "example.csv",
        include_str!("../../../../examples/stars.csv"),
    );
    let outcome = folder.fail(
        &format!("star --batch stars.csv {GALAXY} --time 1000 --json"),
        1,
        "row 1 (line 2): the orbit is radial",
    );
    assert!(outcome.stderr.contains("row 3"));
    let result: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_close(&result["rows"][1]["state"], &END, 1e-6);
    folder.fail(
        "star --batch stars.csv --time 1 --out stars.csv",
        2,
        "replace",
    );
    folder.succeed("star --batch example.csv --kms --time -500 --out ends.csv --plot ends.svg");
    assert_eq!(folder.read("ends.csv").lines().count(), 7);
}

#[test]
fn bad_requests_are_explained() {
    let folder = Folder::new();
    for (flags, cause) in [
        ("--potential kepler(1e9*G)", "unbound"),
        ("--potential nfw(1)", "nfw(GM, scale)"),
        ("--potential sqrt(-r)", "no value"),
        ("--method fourier", "--disc"),
        ("--disc 0.07 --method wkb", "2int"),
        ("--disc -1", "positive"),
        ("--step 0", "--step"),
    ] {
        folder.fail(&format!("{STAR} --time 10 {flags}"), 2, cause);
    }
    folder.fail("star --state 1,2,3 --time 1", 2, "six numbers");
}

#[test]
fn a_comma_that_could_group_thousands_is_not_guessed_at() {
    let folder = Folder::new()
        .with("either.csv", "x,y,z,vx,vy,vz\n\"8,100\",0,21,30,180,10\n")
        .with("decimal.csv", "x;y;z;vx;vy;vz\n8100;0;21;30,125;180;10\n");
    folder.fail(
        "star --batch either.csv --time 0",
        2,
        "`8,100` could mark decimals or thousands",
    );
    let result = folder.json("star --batch decimal.csv --time 0");
    assert_close(&result["rows"][0]["state"][3], &[30.125], 1e-9);
}

#[test]
fn any_number_of_time_nodes_gives_the_same_state() {
    let (folder, command) = (
        Folder::new(),
        format!("{STAR} {GALAXY} --time 1000 --time-nodes"),
    );
    for count in [2, 300, 10_000] {
        assert_close(
            &folder.json(&format!("{command} {count}"))["state"],
            &END,
            1e-6,
        );
    }
    folder.fail(&format!("{command} 1"), 2, "from 2 to 10000");
}

#[test]
fn batches_keep_the_names_of_their_rows() {
    let folder = Folder::new().with("named.csv", "name,x,y,z,vx,vy,vz\nVega,8100,0,0,30,225,0\n");
    for command in ["star", "comet"] {
        let result = folder.json(&format!(
            "{command} --batch named.csv --time 0 --out ends.csv"
        ));
        assert_eq!(result["rows"][0]["name"], "Vega");
        assert!(folder.read("ends.csv").contains("\n1,Vega,"));
    }
}
