//! Mistakes and failures each get their own message and exit code.

use serde_json::Value;

use crate::{Folder, assert_close};

#[test]
fn a_mistake_in_a_model_is_underlined() {
    let outcome = Folder::new()
        .with("m.ode", "par sigma=1\nx' = 2*sigam\n")
        .fail("integrate m.ode --time 1", 2, "");
    let expected = "error: unknown name `sigam`\n --> m.ode:2:8\n2 | x' = 2*sigam\n  |        ^^^^^\n  = help: did you mean `sigma`?\n";
    assert_eq!(
        (outcome.stderr.as_str(), outcome.stdout.as_str()),
        (expected, "")
    );
}

#[test]
fn faulty_and_oversized_models_are_refused_briefly() {
    let cases = [
        ("x' = (1 +* x)".to_owned(), "m.ode:1:10"),
        ("x' = -delay(x,1)".to_owned(), "delays are not supported"),
        (
            format!("x' = {}x", "(".repeat(1_000_000)),
            "more than 200 deep",
        ),
        (
            "x[1..1000000000]' = 1".to_owned(),
            "at most 100000 elements",
        ),
        ("f(u) = f(u)\nx' = f(x)".to_owned(), "call itself"),
        ("#".repeat(17 << 20), "larger than the limit"),
    ];
    for (text, message) in cases {
        assert!(
            Folder::new()
                .with("m.ode", text)
                .fail("orbit m.ode", 2, message)
                .stderr
                .len()
                < 600
        );
    }
}

#[test]
fn warnings_go_to_standard_error() {
    let folder = Folder::new().with("m.ode", "x' = x+1>2");
    folder.fail("integrate m.ode --time 1", 0, "warning: as in XPPAUT");
    folder.json("integrate m.ode --time 1");
}

#[test]
fn bad_flags_name_their_cause() {
    let cases = [
        ("orbit lorentz", "did you mean `lorenz`?"),
        ("orbit absent.ode", "there is no such file"),
        (
            "orbit lorenz --state 1,2",
            "2 given, but the model has 3 (x, y, z)",
        ),
        (
            "orbit lorenz --state 1,nan,3",
            "the state's `y` must be a number",
        ),
        ("orbit lorenz --set sgima=1", "did you mean `sigma`?"),
        ("orbit lorenz --set x=1", "--state"),
        ("orbit lorenz --set r", "NAME=VALUE"),
        ("orbit lorenz --set r=1/0", "not a finite number"),
        ("orbit lorenz --period -1", "positive"),
        ("orbit lorenz --fix period", "none is given"),
        ("orbit cr3bp --fix jacobo=3", "jacobi"),
        ("orbit lorenz --method guessing", "choose from shooting"),
        ("orbit henon --method collocation", "cannot treat a map"),
        (
            "orbit lorenz --method collocation --segments 3",
            "takes no --segments",
        ),
        ("orbit lorenz --segments 0", "segments"),
        ("orbit lorenz --threads 0", "1 or more"),
        ("orbit lorenz --state 1,1,1 --guess a.json", "only one of"),
        ("orbit lorenz --plot a.svg --axes x,w", "unknown name `w`"),
        ("integrate lorenz", "--time"),
        (
            "integrate lorenz --time 1 --tolerance -1e-9",
            "between 0 and 1",
        ),
        ("integrate lorenz --time 1 --method euler", "taylor"),
        (
            "integrate lorenz --time 1 --sensitivity q",
            "no parameter `q`",
        ),
        ("integrate lorenz --time 1 --every 1e-300", "ask for fewer"),
        ("integrate lorenz --time 1 --event z>27", "is a comparison"),
    ];
    let folder = Folder::new();
    for (arguments, message) in cases {
        assert_eq!(folder.fail(arguments, 2, message).stdout, "");
    }
}

#[test]
fn a_blow_up_keeps_the_trajectory_so_far() {
    let folder = Folder::new().with("m.ode", "x' = x^2\ninit x=1");
    folder.fail(
        "integrate m.ode --time 2 --every 0.5 --out kept.json --plot kept.svg",
        1,
        "blow-up: `x`",
    );
    let kept: Value = serde_json::from_str(&folder.read("kept.json")).unwrap();
    assert_close(&kept["time"], &[1.0], 1e-6);
    assert_close(&kept["samples"][1]["state"], &[2.0], 1e-14);
    assert!(kept["failure"].is_string() && kept["state"][0].is_number());
}

#[test]
fn a_collision_is_called_one() {
    Folder::new().with("m.ode", "r'' = -1/r^2\ninit r=1").fail(
        "integrate m.ode --time 2",
        1,
        "collision",
    );
}

#[test]
fn a_failure_to_converge_says_so() {
    let folder = Folder::new().with("m.ode", "x(t+1) = x^2 + 1\nconserved none = 0");
    folder.fail("orbit m.ode --period 1 --state 0.3", 1, "did not converge");
}

#[test]
fn matrices_of_too_many_variables_are_refused() {
    let folder = Folder::new().with("wide.ode", "par a=1\nx[1..2001]' = a - x[j]\n");
    for command in [
        "integrate wide.ode --time 1 --stm",
        "orbit wide.ode --period 1 --method collocation",
        "diagram wide.ode --vary a=0:2",
        "lyapunov wide.ode --count 2001",
    ] {
        folder.fail(command, 2, "2001 variables, and the limit");
    }
    let state = &folder.json("integrate wide.ode --time 1")["state"];
    assert!((state[2000].as_f64().unwrap() - (1.0 - (-1f64).exp())).abs() < 1e-12);
}
