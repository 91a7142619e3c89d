//! `models` and `integrate`, against closed-form solutions.

use std::f64::consts::PI;

use crate::{Folder, assert_close};

fn spring() -> Folder {
    Folder::new().with(
        "spring.ode",
        "par w=2\nx''=-w^2*x\ninit x=1\naux log=ln(x)\nconserved e=x'^2+w^2*x^2",
    )
}

#[test]
fn a_listed_model_prints_as_a_file_that_runs() {
    let folder = Folder::new();
    assert!(folder.succeed("models").contains("hodgkin-huxley"));
    assert_eq!(folder.json("models")["models"][0]["variables"][2], "z");
    let text = folder.succeed("models lorenz");
    let folder = folder.with("copy.ode", text);
    assert_eq!(
        folder.json("integrate copy.ode --time 1")["state"],
        folder.json("integrate lorenz --time 1")["state"]
    );
}

#[test]
fn state_matrix_and_sensitivity_by_every_method() {
    let (sin, cos) = (-3.0_f64).sin_cos();
    let folder = spring();
    for method in ["auto", "taylor", "dop853", "radau"] {
        let flags = format!(
            "--time -1 --state -1,0 --set w=6/2 --stm --sensitivity w --method {method} --seed 3 --threads 1"
        );
        let result = folder.json(&format!("integrate spring.ode {flags}"));
        assert_eq!(result["variables"][1], "x'");
        assert_close(&result["state"], &[-cos, 3.0 * sin], 1e-11);
        assert_close(&result["stm"][0], &[cos, sin / 3.0], 1e-11);
        assert_close(&result["stm"][1], &[-3.0 * sin, cos], 1e-11);
        assert_close(
            &result["sensitivities"]["w"],
            &[-sin, sin - 3.0 * cos],
            1e-11,
        );
        assert_close(&result["conserved"]["e"], &[9.0], 1e-10);
    }
}

#[test]
fn a_looser_tolerance_takes_fewer_steps() {
    let folder = spring();
    let steps = |flag: &str| {
        folder.json(&format!(
            "integrate spring.ode --time 50 --method dop853{flag}"
        ))["steps"]
            .as_u64()
            .unwrap()
    };
    assert!(2 * steps(" --tolerance 1e-6") < steps(""));
}

#[test]
fn samples_and_events() {
    let folder = spring();
    let result = folder.json("integrate spring.ode --time 4.05 --every 0.1 --event x=0:falling");
    assert_eq!(result["samples"].as_array().unwrap().len(), 42);
    assert_eq!(result["samples"][3]["time"], 0.3);
    assert_close(
        &result["samples"][3]["aux"]["log"],
        &[0.6_f64.cos().ln()],
        1e-14,
    );
    assert!(result["samples"][10]["aux"]["log"].is_null());
    assert_eq!(result["events"].as_array().unwrap().len(), 2);
    assert_close(&result["events"][1]["time"], &[1.25 * PI], 1e-14);
    assert_close(
        &folder.json("integrate spring.ode --start 1 --time 9 --until -x")["time"],
        &[1.0 + PI / 4.0],
        1e-14,
    );
    let table = folder.succeed("integrate spring.ode --time pi/2 --samples 3");
    assert!(
        table.contains("undefined") && !table.contains("NaN"),
        "{table}"
    );
}

#[test]
fn maps_iterate() {
    let folder = Folder::new();
    folder.succeed("integrate logistic --set r=2 --state 0.25 --time 2 --out map.csv");
    assert_eq!(folder.read("map.csv"), "t,x\n0,0.25\n1,0.375\n2,0.46875\n");
    folder.fail("integrate logistic --time 2.5", 2, "whole");
}

#[test]
fn encodings_change_nothing() {
    let text = "# caf\u{e9}\r\npar k=2\r\nx'=-k*x\r\ninit x=1\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin1: Vec<u8> = text.chars().map(|character| character as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, latin1] {
        let result = Folder::new()
            .with("m.ode", bytes)
            .json("integrate m.ode --time 1");
        assert_close(&result["state"], &[(-2.0_f64).exp()], 1e-15);
    }
}

#[test]
fn a_longest_step_finds_a_brief_pulse() {
    let folder = Folder::new().with("pulse.ode", "x' = exp(-((t - 50)/0.1)^2)");
    let end = folder.json("integrate pulse.ode --time 100 --max-step 1/10");
    assert_close(&end["state"], &[0.1 * std::f64::consts::PI.sqrt()], 1e-12);
    folder.fail("integrate pulse.ode --time 100 --max-step 0", 2, "step");
}
