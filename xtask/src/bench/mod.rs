//! Benchmarks: criterion for our own code, and timings beside other programs.

mod auto;
mod collocation;
mod comets;
mod descent;
mod elements;
mod filters;
mod fit;
mod galactic;
mod guesses;
mod heyoka;
mod keplerian;
mod lindstedt;
mod matrizant;
mod mixture;
mod oem;
mod package;
mod peak;
mod python;
mod satkit;
mod search;
mod timing;
mod twist;
mod uncertainty;
mod yields;
mod zonal;

use std::process::Command;

use anyhow::{Result, ensure};

use crate::workspace;

/// A comparison returns its figures as Markdown, for the section of its name in the manual.
type Comparison = (&'static str, fn() -> Result<String>);

const COMPARISONS: &[Comparison] = &[
    ("heyoka", heyoka::compare),
    ("peak", peak::compare),
    ("auto", auto::compare),
    ("halo", auto::halo::compare),
    ("collocation", collocation::compare),
    ("lindstedt", lindstedt::compare),
    ("descent", descent::compare),
    ("matrizant", matrizant::compare),
    ("guesses", guesses::compare),
    ("satkit", satkit::compare),
    ("comets", comets::compare),
    ("oem", oem::compare),
    ("twist", twist::compare),
    ("elements", elements::compare),
    ("galactic", galactic::compare),
    ("search", search::compare),
    ("yields", yields::compare),
    ("zonal", zonal::compare),
    ("keplerian", keplerian::compare),
    ("fidelities", uncertainty::fidelities),
    ("chaospy", uncertainty::chaospy),
    ("filterpy", filters::filterpy),
    ("particles", filters::scaling),
    ("fit", fit::compare),
    ("python", package::compare),
    ("measurements", fit::scaling),
    ("mixture", mixture::compare),
];

#[derive(clap::Args)]
pub struct Options {
    /// Install other programs and time them beside ours, in place of the criterion benchmarks.
    #[arg(long)]
    peers: bool,
    /// Write the figures into docs/performance.md.
    #[arg(long, requires = "peers")]
    record: bool,
    /// Run only the benchmarks whose names hold this text.
    filter: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    if !options.peers {
        let mut criterion = Command::new(env!("CARGO"));
        criterion
            .args(["bench", "--package", "epicycle-benches", "--"])
            .args(&options.filter);
        return workspace::execute(criterion.current_dir(workspace::path("")));
    }
    let filter = options.filter.as_deref().unwrap_or_default();
    let chosen: Vec<_> = COMPARISONS
        .iter()
        .filter(|(name, _)| name.contains(filter))
        .collect();
    let names: Vec<_> = COMPARISONS.iter().map(|(name, _)| *name).collect();
    ensure!(
        !chosen.is_empty(),
        "no comparison matches; there are {}",
        names.join(", ")
    );
    for (name, compare) in chosen {
        let figures = format!("{}\nMeasured on {}.\n", compare()?, timing::hardware());
        println!("## {name}\n\n{figures}");
        if options.record {
            let page = workspace::path("docs/performance.md");
            workspace::write(
                &page,
                &workspace::with_section(&workspace::read(&page)?, name, &figures)?,
            )?;
        }
    }
    Ok(())
}
