//! Names from users' files stay text in what is written, and read back.

use crate::Folder;
use crate::estimate::tracked;

#[track_caller]
fn assert_no_formula(csv: &str) {
    for cell in csv.split([',', '\n']) {
        let text = cell.trim_start_matches(['"', ' ', '\t']);
        let is_number = text.parse().is_ok_and(f64::is_finite);
        assert!(
            is_number || !text.starts_with(['=', '+', '-', '@']),
            "{cell}"
        );
    }
}

#[test]
fn a_station_keeps_its_name_through_every_file() {
    for name in [
        "=1+1",
        " @SUM(A1)",
        "-inf",
        "'=x",
        "\"Big\" dish, \"B\"",
        "</text>&[km]",
        "a\nMETA_STOP",
    ] {
        let folder = tracked("'range', 'azel'");
        let scenario = folder
            .read("truth.toml")
            .replace("'North'", &format!("{name:?}"));
        let prior = "[uncertainty]\nsigma = [0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]\nparameters = { range_bias = 0.02 }\n";
        let scenario = scenario.replace("[estimate]", "[estimate]\nsolve_for = ['range_bias']");
        let folder = folder.with("a.toml", scenario + prior);
        let direct = folder.json("estimate a.toml --out fit.csv --plot fit.svg");
        for file in ["a.csv", "a.tdm"] {
            folder.succeed(&format!("simulate a.toml --out {file} --plot a.svg"));
            let again = folder.json(&format!("estimate a.toml --tracking {file} --out a.opm"));
            assert_eq!(again["used"], direct["used"], "{name}");
            assert_eq!(folder.json("inspect a.opm")["kind"], "opm");
        }
        for file in ["a.csv", "fit.csv"] {
            assert_no_formula(&folder.read(file));
        }
        for file in ["a.svg", "fit.svg"] {
            let svg = folder.read(file);
            assert_eq!(svg.matches("<text").count(), svg.matches("</text>").count());
        }
    }
}

#[test]
fn a_heading_is_guarded_and_reads_back() {
    let scenario = "[model]\ntext = \"x' = -x\"\nstate = [1]\n[uncertainty]\nsigma = [0.1]\n\
        [[measurements]]\nname = '=A1'\nexpression = 'x'\nnoise = 0.01\n[simulate]\nstep = 0.25\nduration = 1";
    let folder = Folder::new().with("a.toml", scenario);
    folder.succeed("simulate a.toml --out a.csv");
    assert!(folder.read("a.csv").starts_with("t,'=A1\n"));
    let again = folder.json("estimate a.toml --tracking a.csv --out b.csv");
    assert_eq!(again["state"], folder.json("estimate a.toml")["state"]);
    folder.succeed("consistency a.toml --runs 5 --out c.csv");
    assert_no_formula(&(folder.read("b.csv") + &folder.read("c.csv")));
}

#[test]
fn a_label_gets_one_apostrophe_however_often_it_is_read() {
    let folder = Folder::new().with("a.csv", "name,x,y,z,vx,vy,vz\n=1+1,30000,0,0,0,0.03,0.01\n");
    folder.succeed("comet --batch a.csv --periods 0.01 --out b.csv");
    folder.succeed("comet --batch b.csv --periods 0.01 --out c.csv");
    assert!(folder.read("c.csv").contains(",'=1+1,"));
    assert!(
        folder
            .succeed("comet --batch b.csv --periods 0.01 --json")
            .contains("\"=1+1\"")
    );
}
