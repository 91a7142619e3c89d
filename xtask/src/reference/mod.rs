//! Results computed by others, recomputed with default settings.

mod adjoint;
mod analytic;
mod connections;
mod conservative;
mod descent;
mod diagrams;
mod dynamics;
mod elements;
mod estimation;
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
mod xppaut;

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
    /// Reads the folder of XPPAUT's examples, and runs `xppaut`.
    Xppaut(fn(&mut Sheet, &Path) -> Result<()>),
    /// Takes minutes, and so runs only with `--full`.
    Long(&'static Check),
}

impl Check {
    /// None if the options leave it out.
    fn run(&self, sheet: &mut Sheet, options: &Options) -> Option<Result<()>> {
        match self {
            Self::Alone(check) => Some(check(sheet)),
            Self::Files(folder, check) => Some(check(sheet, &options.data.as_ref()?.join(folder))),
            Self::Xppaut(check) => Some(check(sheet, options.xppaut.as_ref()?)),
            Self::Long(check) => options.full.then(|| check.run(sheet, options))?,
        }
    }

    fn needs(&self) -> String {
        match self {
            Self::Alone(_) => String::new(),
            Self::Files("", _) => "`--data DIR`".into(),
            Self::Files(folder, _) => format!("`--data DIR` with the folder `{folder}`"),
            Self::Xppaut(_) => "`--xppaut DIR` and the program `xppaut`".into(),
            Self::Long(Self::Alone(_)) => "`--full`".into(),
            Self::Long(check) => format!("`--full` and {}", check.needs()),
        }
    }
}

const SUITES: &[&[Suite]] = &[
    dynamics::SUITES,
    lindstedt::SUITES,
    orbit_files::SUITES,
    xppaut::SUITES,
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
    estimation::SUITES,
];

#[derive(clap::Args)]
pub struct Options {
    /// A folder of other producers' files, for the cases that read them.
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The documentation folder of Debian's xppaut, whose example models are compared with that program.
    #[arg(long, value_name = "DIR")]
    xppaut: Option<PathBuf>,
    /// Run the long Monte Carlo suites too.
    #[arg(long)]
    full: bool,
    /// Run only the suites whose titles hold this text, and leave the manual as it is.
    filter: Option<String>,
}

/// The section of a page that has this title, from the line break before its heading.
fn section_of<'a>(page: &'a str, title: &str) -> Option<&'a str> {
    let rest = &page[page.find(&format!("\n## {title}\n"))?..];
    Some(rest[1..].find("\n## ").map_or(rest, |end| &rest[..=end]))
}

pub fn run(options: &Options) -> Result<()> {
    let filter = options.filter.as_deref().unwrap_or_default().to_lowercase();
    let suites = SUITES.iter().copied().flatten();
    let mut page = String::from(
        "# Validation\n\nResults from other sources, recomputed with default settings. \
         `cargo xtask reference --full --data DIR --xppaut DIR` writes this page,\nand fails on any miss. \
         The folders hold other producers' files, which are not part of this repository.\n\
         `--full` adds the long Monte Carlo suites. A run without one of the options keeps the sections that need it.\n",
    );
    let path = workspace::path("docs/validation.md");
    let earlier = if path.exists() {
        workspace::read(&path)?.replace("\r\n", "\n")
    } else {
        String::new()
    };
    let (mut passed, mut missed, mut left_out) = (0, 0, 0);
    for suite in suites.filter(|suite| suite.title.to_lowercase().contains(&filter)) {
        let mut sheet = Sheet::new();
        let outcome = suite.check.run(&mut sheet, options);
        if let Some(Err(error)) = &outcome {
            sheet.record(
                "the suite",
                "runs to its end",
                format!("{error:#}"),
                "",
                false,
            );
        }
        (passed, missed) = (passed + sheet.passed, missed + sheet.missed);
        left_out += usize::from(outcome.is_none());
        let body = match outcome {
            Some(_) => sheet.text(),
            None => format!("Left out: it needs {}.\n", suite.check.needs()),
        };
        let section = format!("\n## {}\n\n{}\n\n{body}", suite.title, suite.source);
        print!("{section}");
        let kept = section_of(&earlier, suite.title).filter(|_| outcome.is_none());
        page.push_str(kept.unwrap_or(&section));
    }
    println!("\nreference: {passed} passed, {missed} failed, {left_out} skipped");
    if options.filter.is_none() {
        workspace::write(&path, &page)?;
    }
    ensure!(missed == 0, "{missed} reference values were missed");
    ensure!(passed > 0, "no suite was run");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_are_found_whole() {
        let (first, last) = ("\n## Fits again\n\nOne.\n\n| a |\n", "\n## Fits\n\nTwo.\n");
        let page = format!("# Validation\n{first}{last}");
        assert_eq!(section_of(&page, "Fits again"), Some(first));
        assert_eq!(section_of(&page, "Fits"), Some(last));
        assert_eq!(section_of(&page, "Fit"), None);
    }

    #[test]
    fn titles_tell_suites_apart() {
        let mut titles = std::collections::HashSet::new();
        for suite in SUITES.iter().copied().flatten() {
            assert!(titles.insert(suite.title), "{}", suite.title);
        }
    }
}
