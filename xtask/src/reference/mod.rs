//! Results computed by others, recomputed with default settings.

mod adjoint;
mod analytic;
mod connections;
mod conservative;
mod descent;
mod diagrams;
mod dynamics;
mod elements;
mod families;
mod filters;
mod flight_files;
mod frames;
mod galactic;
mod intrinsic;
mod jobs;
mod laser_files;
mod lindstedt;
mod longitude;
mod matrizant;
mod normal_forms;
mod orbit_files;
mod planes;
mod propagation;
mod rbf;
mod scenarios;
mod search;
mod sheet;
mod stabilising;
mod tide;
mod twist;
mod uncertainty;
mod vector_field;

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::workspace;
pub use descent::turbulent_cycle;
pub use elements::random_states;
pub use filters::rendezvous;
pub use galactic::{STAR, integrated_star};
pub use propagation::{LOW_ORBIT, START};
use sheet::Sheet;
pub use uncertainty::{full_forces, saved, scenario};

/// The checks of one source.
struct Suite {
    title: &'static str,
    /// Where the expected values come from.
    source: &'static str,
    check: Check,
}

enum Check {
    /// Needs only the clone.
    Alone(fn(&mut Sheet) -> Result<()>),
    /// Reads this folder of the data.
    Files(&'static str, fn(&mut Sheet, &Path) -> Result<()>),
}

const SUITES: &[&[Suite]] = &[
    dynamics::SUITES,
    lindstedt::SUITES,
    orbit_files::SUITES,
    flight_files::SUITES,
    laser_files::SUITES,
    descent::SUITES,
    diagrams::SUITES,
    normal_forms::SUITES,
    planes::SUITES,
    adjoint::SUITES,
    vector_field::SUITES,
    matrizant::SUITES,
    connections::SUITES,
    families::SUITES,
    intrinsic::SUITES,
    twist::SUITES,
    search::SUITES,
    stabilising::SUITES,
    frames::SUITES,
    scenarios::SUITES,
    elements::SUITES,
    propagation::SUITES,
    analytic::SUITES,
    tide::SUITES,
    galactic::SUITES,
    conservative::SUITES,
    longitude::SUITES,
    rbf::SUITES,
    uncertainty::SUITES,
    filters::SUITES,
];

#[derive(clap::Args)]
pub struct Options {
    /// A folder of other producers' files, for the cases that read them.
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// Run only the suites whose titles hold this text, and leave the manual as it is.
    filter: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let filter = options.filter.as_deref().unwrap_or_default().to_lowercase();
    let suites = SUITES.iter().copied().flatten();
    let mut page = String::from(
        "# Validation\n\nResults from other sources, recomputed with default settings. \
         `cargo xtask reference --data DIR` writes this page,\nand fails on any miss. \
         `DIR` holds other producers' files, which are not part of this repository.\n",
    );
    let (mut passed, mut missed, mut left_out) = (0, 0, 0);
    for suite in suites.filter(|suite| suite.title.to_lowercase().contains(&filter)) {
        let mut sheet = Sheet::new();
        let outcome = match (&suite.check, &options.data) {
            (Check::Alone(check), _) => Ok(check(&mut sheet)),
            (Check::Files(folder, check), Some(data)) => Ok(check(&mut sheet, &data.join(folder))),
            (Check::Files(folder, _), None) => Err(folder),
        };
        if let Ok(Err(error)) = &outcome {
            sheet.record(
                "the suite",
                "runs to its end",
                format!("{error:#}"),
                "",
                false,
            );
        }
        (passed, missed) = (passed + sheet.passed, missed + sheet.missed);
        left_out += usize::from(outcome.is_err());
        let body = match outcome {
            Ok(_) => sheet.text(),
            Err(folder) => format!("Left out: it needs `--data DIR` with the folder `{folder}`.\n"),
        };
        let section = format!("\n## {}\n\n{}\n\n{body}", suite.title, suite.source);
        print!("{section}");
        page.write_str(&section)?;
    }
    println!("\nreference: {passed} passed, {missed} failed, {left_out} skipped");
    if options.filter.is_none() {
        workspace::write(&workspace::path("docs/validation.md"), &page)?;
    }
    ensure!(missed == 0, "{missed} reference values were missed");
    ensure!(passed > 0, "no suite was run");
    Ok(())
}
