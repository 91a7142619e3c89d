//! The `epicycle` binary, run as users run it.

mod bad_input;
mod catalogue;
mod comet;
mod connect;
mod convert;
mod diagram;
mod elements;
mod estimate;
mod estimate_input;
mod family;
mod files;
mod integrate;
mod intrinsic;
mod keplerian;
mod lambert;
mod manifold;
mod matrizant;
mod methods;
mod names;
mod orbit;
mod propagate;
mod saved_files;
mod search;
mod star;
mod twist;
mod uncertainty;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// An empty folder to run in, named after the test.
struct Folder(PathBuf);

struct Outcome {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        let test = std::thread::current().name().unwrap().replace("::", "-");
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(test);
        if path.exists() {
            fs::remove_dir_all(&path).unwrap();
        }
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    fn with(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.0.join(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_epicycle"));
        command.args(arguments.split(' ')).current_dir(&self.0);
        command
    }

    fn run(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        Outcome {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    fn succeed(&self, arguments: &str) -> String {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, 0, "{arguments}: {}", outcome.stderr);
        outcome.stdout
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        let document: Value =
            serde_json::from_str(&self.succeed(&format!("{arguments} --json"))).unwrap();
        assert_eq!(document["format"], "epicycle/1");
        document
    }

    /// Runs a command that must end with `code` and a message that holds `expected`.
    #[track_caller]
    fn fail(&self, arguments: &str, code: i32, expected: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert!(
            outcome.code == code && outcome.stderr.contains(expected),
            "{arguments}: {} {}",
            outcome.code,
            outcome.stderr
        );
        outcome
    }
}

/// Compares a JSON number, or a list of them.
#[track_caller]
fn assert_close(found: &Value, expected: &[f64], tolerance: f64) {
    let found = found
        .as_array()
        .cloned()
        .unwrap_or_else(|| vec![found.clone()]);
    assert_eq!(found.len(), expected.len());
    let close = |(a, b): (&Value, &f64)| (a.as_f64().unwrap() - b).abs() <= tolerance;
    assert!(
        found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}

/// The Lorenz orbits AB and AAB (Viswanath, Nonlinearity 16, 2003).
const AB_PERIOD: f64 = 1.558652210716175;
const AAB_PERIOD: f64 = 2.305907263939848;
