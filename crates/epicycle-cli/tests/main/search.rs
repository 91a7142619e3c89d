//! `search`, `average` and `lyapunov`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::{AB_PERIOD, Folder, assert_close};

fn count(result: &Value) -> usize {
    result["orbits"].as_array().unwrap().len()
}

#[test]
fn a_flows_orbits_come_with_their_classes_and_load_again() {
    let folder = Folder::new();
    let result = folder.json("search lorenz --max-period 2.5 --out found.csv --plot found.svg");
    assert_close(&result["orbits"][0]["period"], &[AB_PERIOD], 1e-12);
    assert_close(
        &result["orbits"][0]["multipliers"][0]["re"],
        &[4.712947273],
        1e-8,
    );
    let classes = result["orbits"]
        .as_array()
        .unwrap()
        .iter()
        .map(|orbit| orbit["class"].as_u64().unwrap());
    assert_eq!(Vec::from_iter(classes), [1, 2, 2]);
    assert_eq!(count(&folder.json("orbit lorenz --catalogue found.csv")), 3);
    assert!(folder.read("found.svg").contains("fewest hits"));
}

#[test]
fn a_killed_search_resumes() {
    let folder = Folder::new();
    let mut command =
        folder.command("search henon --max-period 10 --catalogue c.json --starts 1000000000");
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    while !folder.0.join("c.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let saved: Value = serde_json::from_str(&folder.read("c.json")).unwrap();
    let kept = folder.json("search henon --max-period 10 --catalogue c.json --starts 0");
    assert!(
        count(&saved) > 0 && count(&kept) == count(&saved) && kept["starts"] == saved["starts"]
    );
    assert_eq!(
        count(&folder.json("search henon --max-period 11 --catalogue c.json")),
        47
    );
    // A shorter period loses nothing.
    assert_eq!(
        count(&folder.json("search henon --max-period 4 --catalogue c.json --starts 0")),
        47
    );
}

#[test]
fn catalogues_merge() {
    let folder = Folder::new();
    let first = folder.json("search ikeda --max-period 8 --starts 64 --seed 1 --out a.json");
    let second = folder.json("search ikeda --max-period 8 --starts 64 --seed 2 --out b.json");
    let merged = folder.json(
        "search ikeda --max-period 8 --starts 0 --merge a.json --merge b.json --merge a.json",
    );
    let states = [&first, &second]
        .into_iter()
        .flat_map(|result| result["orbits"].as_array().unwrap());
    let distinct: std::collections::HashSet<_> = states
        .map(|orbit| format!("{:.7}", orbit["state"][0].as_f64().unwrap()))
        .collect();
    assert!(count(&merged) == distinct.len() && count(&merged) > count(&first).max(count(&second)));
    folder.fail(
        "search ikeda --max-period 2 --merge a.json --out a.json",
        2,
        "would replace",
    );
}

#[test]
fn another_model_is_refused_and_the_catalogue_is_untouched() {
    let respelled = "par b=0.3, a=1.4\nx(t+1) = y + 1 - x*x*a\ny(t+1) = x*b";
    let folder = Folder::new()
        .with("same.ode", respelled)
        .with("other.ode", respelled.replace("x*x", "abs(x)"))
        .with("junk.json", "{\"orbits\": [");
    folder.succeed("search henon --max-period 4 --catalogue c.json");
    let before = folder.read("c.json");
    for (model, cause) in [
        ("henon --set a=1.3", "a = 1.4, not 1.3"),
        ("other.ode", "equations differ"),
        ("lorenz", "another model"),
    ] {
        folder.fail(
            &format!("search {model} --max-period 4 --catalogue c.json"),
            2,
            cause,
        );
        assert_eq!(folder.read("c.json"), before);
    }
    folder.fail(
        "search henon --max-period 4 --catalogue junk.json",
        2,
        "not the JSON result",
    );
    assert_eq!(
        count(&folder.json("search same.ode --max-period 4 --catalogue c.json")),
        4
    );
}

#[test]
fn settling_and_escaping_are_named() {
    let folder = Folder::new().with("drift.ode", "x' = 1\ny' = cos(x)");
    folder.fail("search lorenz --set r=0.5 --max-period 2", 1, "settles");
    folder.fail("search henon --set a=-1 --max-period 4", 1, "escapes");
    folder.fail("search drift.ode --max-period 4", 1, "escapes");
    folder.fail("lyapunov henon --set a=3", 1, "escapes");
    folder.fail(
        "average logistic --set r=2.5 --max-period 1 --method fourier",
        2,
        "choose from",
    );
    let result = folder.json("search van-der-pol --max-period 8");
    assert!(
        count(&result) == 1
            && result["orbits"][0]["stable"] == true
            && result["simulation"] == "regular"
    );
}

#[test]
fn averages_come_from_a_catalogue_at_its_own_parameters() {
    let folder = Folder::new();
    folder.succeed("search logistic --set r=6 --max-period 7 --out c.json");
    let result = folder.json("average logistic --catalogue c.json --of x,1 --plot c.svg");
    // Artuso, Aurell and Cvitanović, Nonlinearity 3 (1990), and Cvitanović et al., ChaosBook.
    assert_close(&result["escape_rate"], &[0.83149298], 1e-8);
    assert_close(&result["averages"]["1"], &[1.0], 1e-12);
    assert_eq!(result["convergence"].as_array().unwrap().len(), 7);
    folder.fail(
        "average logistic --catalogue c.json --max-period 9",
        2,
        "only up to the period 7",
    );
    folder.fail(
        "average logistic --catalogue c.json --set r=5",
        2,
        "other parameters",
    );
    assert_close(
        &folder.json("lyapunov logistic --set r=2.5")["exponents"],
        &[0.5f64.ln()],
        1e-12,
    );
}

#[test]
fn a_wrapped_variable_gets_a_warning_until_it_is_declared_an_angle() {
    let text = "x(t+1) = mod(3*x, 2*pi)\ninit x=1\n";
    let folder = Folder::new()
        .with("wrapped.ode", text)
        .with("angle.ode", format!("{text}angle x\n"));
    let warns = |file: &str| {
        folder
            .run(&format!("search {file} --max-period 1"))
            .stderr
            .contains("`angle x=PERIOD`")
    };
    assert!(warns("wrapped.ode") && !warns("angle.ode"));
}
