//! `--out`, `--plot` and standard output.

use std::process::Stdio;

use crate::Folder;

#[test]
fn files_hold_exactly_what_is_printed() {
    let folder = Folder::new();
    let printed = folder.succeed("integrate lorenz --time 1 --json --out a.JSON");
    assert_eq!(folder.read("a.JSON"), printed);
    let state = &folder.json("integrate lorenz --time 1 --out a.csv")["state"];
    let csv = folder.read("a.csv");
    let last: Vec<f64> = csv
        .lines()
        .last()
        .unwrap()
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_eq!(*state, serde_json::json!(last[1..]));
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 2);
}

#[test]
fn plots_have_labelled_axes() {
    let folder = Folder::new();
    folder.succeed("orbit lorenz --plot a.svg --axes x,z-r");
    assert!(
        folder.read("a.svg").contains(">x</text>") && folder.read("a.svg").contains(">z-r</text>")
    );
    folder.succeed("integrate henon --time 100 --plot a.png");
    assert!(
        std::fs::read(folder.0.join("a.png"))
            .unwrap()
            .starts_with(b"\x89PNG")
    );
}

#[test]
fn destinations_are_checked_before_the_work() {
    let folder = Folder::new().with("rows.csv", "x,y,z,period\n1,1,1,1");
    // This integration would take minutes.
    let long = "integrate lorenz --time 1e9";
    folder.fail(
        &format!("{long} --out a.txt"),
        2,
        "must end in .json or .csv",
    );
    folder.fail(
        &format!("{long} --plot a.pdf"),
        2,
        "must end in .svg or .png",
    );
    folder.fail(
        &format!("{long} --out absent/a.csv"),
        2,
        "its folder does not exist",
    );
    folder.fail(
        "orbit lorenz --catalogue rows.csv --out ./rows.csv",
        2,
        "would replace the input",
    );
}

#[test]
fn a_run_without_a_result_leaves_the_earlier_file() {
    let folder = Folder::new().with("a.json", "earlier");
    folder.fail("orbit lorenz --set r=0.5 --out a.json", 1, "equilibrium");
    folder.fail("orbit lorenz --state 1 --out a.json", 2, "wrong length");
    assert_eq!(folder.read("a.json"), "earlier");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Folder::new().command("integrate lorenz --time 10 --samples 20000");
    let mut child = command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

/// A limit on the size of files fails a write halfway, as a full disk does.
#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_earlier_file_and_no_other() {
    let folder = crate::estimate::tracked("'range'");
    for arguments in [
        "integrate lorenz --time 1 --samples 99 --out a.json",
        "integrate lorenz --time 1 --out a.csv",
        "integrate lorenz --time 1 --plot a.svg",
        "integrate lorenz --time 1 --plot a.png",
        "comet --cloud 99 --periods 1 --out b.csv",
        "search henon --max-period 4 --catalogue b.json",
        "simulate truth.toml --out a.tdm",
        "simulate truth.toml --truth a.oem",
        "estimate truth.toml --out a.opm",
        "convert a.oem b.oem",
    ] {
        folder.succeed(arguments);
        let name = arguments.rsplit(' ').next().unwrap();
        let look = || {
            let count = std::fs::read_dir(&folder.0).unwrap().count();
            (std::fs::read(folder.0.join(name)).unwrap(), count)
        };
        let earlier = look();
        let output = std::process::Command::new("sh")
            .args(["-c", &format!("ulimit -f 1; exec \"$0\" {arguments}")])
            .arg(env!("CARGO_BIN_EXE_epicycle"))
            .current_dir(&folder.0)
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1)
                && message.contains(&format!("cannot write {name}: File too large")),
            "{arguments}: {} {message}",
            output.status
        );
        assert!(look() == earlier, "{arguments}");
    }
}

#[test]
fn a_kill_during_a_write_leaves_the_earlier_file() {
    let folder = Folder::new().with("a.csv", "earlier");
    let mut command = folder.command("comet --cloud 10000000 --periods 1 --threads 1 --out a.csv");
    let mut child = command.spawn().unwrap();
    let is_writing = || {
        let mut files = std::fs::read_dir(&folder.0).unwrap().flatten();
        files.any(|file| file.metadata().is_ok_and(|about| about.len() > 100))
    };
    while !is_writing() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success() && is_writing());
    assert_eq!(folder.read("a.csv"), "earlier");
}
