//! Debian's AUTO-07p, linked against one model.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use epicycle_model::Model;
use po_core::PeriodicOrbit;

use super::fortran;
use crate::bench::timing::timed;
use crate::workspace;

/// The settings that every run starts from.
const COMMON: &str =
    "NPAR=1, JAC=1, ISP=2, ILP=1, ISW=1, NTST=50, NCOL=4, IAD=3, IADS=1, DSMIN=1e-6
EPSL=1e-9, EPSU=1e-9, EPSS=1e-6, ITMX=12, ITNW=7, NWTN=3, NMX=1000, NPR=9999, MXBF=0, IID=0
THL={11: 0.0}";

/// The codes of AUTO's special points.
pub const HOPF: i32 = 3;
pub const CYCLE_BRANCH: i32 = 6;
pub const FLIP: i32 = 7;

/// One branch.
pub struct Run {
    /// The earlier run, the code of a special point and which of them to start from.
    pub from: Option<(usize, i32, usize)>,
    pub settings: String,
}

/// A labelled point of a branch.
pub struct Label {
    code: i32,
    number: i32,
    /// Its place on the branch.
    pub point: usize,
    pub parameter: f64,
}

pub struct Program {
    folder: PathBuf,
    dimension: usize,
}

impl Program {
    /// Compiles `model`, to start from its initial state or from an `orbit`.
    pub fn new(
        name: &str,
        model: &Model,
        varied: &str,
        state: &[f64],
        orbit: Option<&PeriodicOrbit>,
    ) -> Result<Self> {
        let folder =
            workspace::path("target/auto").join(name.replace(|c: char| !c.is_alphanumeric(), "-"));
        workspace::write(
            &folder.join("model.f90"),
            &fortran::source(model, model.parameter_index(varied)?, state)?,
        )?;
        if let Some(orbit) = orbit {
            let row = |time: f64| {
                [vec![time], orbit.state_at(time)]
                    .concat()
                    .iter()
                    .map(|value| format!("{value:e} "))
                    .collect::<String>()
                    + "\n"
            };
            workspace::write(
                &folder.join("start.dat"),
                &orbit
                    .sample_times(400)
                    .into_iter()
                    .map(row)
                    .collect::<String>(),
            )?;
        }
        let mut compiler = Command::new("gfortran");
        compiler
            .args(["-O2", "-fopenmp", "model.f90", "-o", "model"])
            .args(objects()?);
        workspace::execute(compiler.current_dir(&folder))?;
        Ok(Self {
            folder,
            dimension: state.len(),
        })
    }

    /// The seconds that the runs take together, and all their labelled points.
    pub fn run(&self, runs: &[Run]) -> Result<(f64, Vec<Label>)> {
        let (mut seconds, mut labels) = (0.0, Vec::<Vec<Label>>::new());
        for (index, run) in runs.iter().enumerate() {
            let mut start = 0;
            if let Some((earlier, code, which)) = run.from {
                let label = labels[earlier]
                    .iter()
                    .filter(|label| label.code == code)
                    .nth(which);
                start = label
                    .with_context(|| format!("AUTO's run {earlier} lacks a point of type {code}"))?
                    .number;
                std::fs::copy(
                    self.folder.join(format!("solutions.{earlier}")),
                    self.folder.join("fort.3"),
                )?;
            }
            let constants = format!(
                "NDIM={}, IRS={start}\n{COMMON}\n{}\n",
                self.dimension, run.settings
            );
            workspace::write(&self.folder.join("fort.2"), &constants)?;
            let mut command = Command::new(self.folder.join("model"));
            command
                .current_dir(&self.folder)
                .env("OMP_NUM_THREADS", "1")
                .stdout(Stdio::null());
            seconds += timed(|| workspace::execute(&mut command))?.0;
            std::fs::rename(
                self.folder.join("fort.8"),
                self.folder.join(format!("solutions.{index}")),
            )?;
            labels.push(
                workspace::read(&self.folder.join("fort.7"))?
                    .lines()
                    .filter_map(Label::parse)
                    .collect(),
            );
            let stopped = labels[index].last().is_some_and(|label| label.code == -4);
            ensure!(
                stopped,
                "AUTO's run {index} in {} did not reach its end",
                self.folder.display()
            );
        }
        Ok((seconds, labels.into_iter().flatten().collect()))
    }

    /// The first state of each labelled cycle of a run. It follows a header of whole numbers.
    pub fn starts(&self, run: usize) -> Result<Vec<Vec<f64>>> {
        let text = workspace::read(&self.folder.join(format!("solutions.{run}")))?;
        let is_header = |line: &str| !line.contains('.') && line.split_whitespace().count() >= 12;
        let firsts = text
            .lines()
            .zip(text.lines().skip(1))
            .filter(|lines| is_header(lines.0));
        firsts
            .map(|lines| {
                lines
                    .1
                    .split_whitespace()
                    .skip(1)
                    .map(|cell| Ok(cell.parse()?))
                    .collect()
            })
            .collect()
    }
}

impl Label {
    fn parse(line: &str) -> Option<Self> {
        let cells: Vec<f64> = line
            .split_whitespace()
            .map_while(|cell| cell.parse().ok())
            .collect();
        let [branch, point, code, number, parameter, ..] = cells[..] else {
            return None;
        };
        (branch != 0.0 && number != 0.0).then_some(Self {
            code: code as i32 % 10,
            number: number as i32,
            point: point.abs() as usize,
            parameter,
        })
    }
}

/// AUTO's object files. It and a Fortran compiler are installed if they are missing.
fn objects() -> Result<Vec<String>> {
    let list = || -> Result<Vec<String>> {
        let files = Command::new("dpkg")
            .args(["-L", "auto-07p", "gfortran"])
            .output()
            .context("AUTO is taken from Debian's packages")?;
        ensure!(files.status.success(), "auto-07p is not installed");
        let is_object =
            |file: &&str| file.ends_with(".o") && file.rsplit('/').nth(1) == Some("lib");
        Ok(String::from_utf8(files.stdout)?
            .lines()
            .filter(is_object)
            .map(String::from)
            .collect())
    };
    list().or_else(|_| {
        workspace::execute(Command::new("apt-get").args(["update", "-qq"]))?;
        workspace::execute(
            Command::new("apt-get").args(["install", "-y", "-qq", "auto-07p", "gfortran"]),
        )?;
        list()
    })
}
