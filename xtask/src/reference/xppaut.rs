//! Every example model of XPPAUT, against XPPAUT itself.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use epicycle::Job;
use epicycle::jobs::Integrate;
use epicycle_model::{Kind, Model};

use super::sheet::Sheet;
use super::sheet::Tolerance::Mixed;
use super::{Check, Suite};
use crate::workspace;

pub const SUITES: &[Suite] = &[Suite {
    title: "All of XPPAUT's examples",
    source: "The models of Debian's `xppaut` 6.11, by B. Ermentrout and others, against that program's single-precision output.\n\
             It runs RK4 at two steps, 1/4000 and 1/1384. Variables and outputs are compared at the last multiple of 1/8, up to t = 4,\n\
             until which its two runs agree; if there is none, all these times are divided by 32. Maps make 10 iterations.\n\
             A remark says where a file had to be changed.",
    check: Check::Xppaut(examples),
}];

const RELATIVE: f64 = 1e-5;
const ABSOLUTE: f64 = 1e-7;
/// The time between XPPAUT's rows, and its steps in that time. Neither grid holds the other, so
/// that the two runs err differently at a switch. The shorter time serves where the longer fails.
const INTERVALS: [f64; 2] = [1.0 / 8.0, 1.0 / 256.0];
const STEPS: [u32; 2] = [500, 173];
const ROWS: f64 = 32.0;
const ITERATIONS: f64 = 10.0;

/// The neural fields start with 179 cells exactly on a threshold, from where there are several solutions.
const OFF_THRESHOLD: (&str, &str) = ("init ", "init u[0..89]=-.01\ninit u[111..199]=-.01\ninit ");

/// A remark, and the replacements in the text for both programs and in that for XPPAUT alone.
type Change = (&'static str, Replacements, Replacements);
type Replacements = &'static [(&'static str, &'static str)];

fn change(name: &str) -> Change {
    match name {
        "amari.ode" | "amarig.ode" => (" (started off its threshold)", &[OFF_THRESHOLD], &[]),
        "amari2.ode" => (
            " (started off its threshold; `conv` for XPPAUT, which crashes on `fconv`)",
            &[OFF_THRESHOLD],
            &[
                ("special z=fconv", "fu[0..199]=f(u[j],0)\nspecial z=conv"),
                ("u0,u0,f)", "fu0)"),
            ],
        ),
        "clustor.ode" | "tstar.ode" => {
            (" (a bracket closed for XPPAUT)", &[], &[("[j\n", "[j]\n")])
        }
        _ => ("", &[], &[]),
    }
}

fn replaced(text: &str, replacements: Replacements) -> String {
    (replacements.iter()).fold(text.to_owned(), |text, (old, new)| {
        text.replacen(old, new, 1)
    })
}

fn models(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let path = entry?.path();
        if path.is_dir() {
            models(&path, found)?;
        } else if path.extension() == Some("ode".as_ref()) {
            found.push(path);
        }
    }
    Ok(())
}

/// XPPAUT's rows of the time, the variables and the outputs. It runs in `home`, for the model's tables.
fn xppaut(text: &str, options: &str, home: &Path, scratch: &Path) -> Result<Vec<Vec<f64>>> {
    let keyword = |line: &str| line.split_whitespace().next().unwrap_or("").to_lowercase();
    let joined = text.replace("\\\n", "");
    // These would start more runs, drop columns or override the options.
    let is_kept = |line: &&str| !matches!(&*keyword(line), "set" | "only" | "option" | "options");
    let lines = joined.lines().filter(is_kept);
    let (model, output) = (scratch.join("peer.ode"), scratch.join("peer.dat"));
    let common = "@ trans=-1e9,bound=1e30,maxstor=1000,poimap=off,range=0,stoch=0";
    let lines = Vec::from_iter(lines.chain([common, options, "done\n"]));
    fs::write(&model, lines.join("\n"))?;
    fs::write(&output, "")?;
    let status = Command::new("xppaut")
        .arg(&model)
        .args(["-silent", "-outfile"])
        .arg(&output)
        .current_dir(home)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .context("cannot run xppaut")?;
    ensure!(status.success(), "xppaut failed: {status}");
    let row = |line: &str| {
        line.split_whitespace()
            .map(|word| Ok(word.parse()?))
            .collect()
    };
    workspace::read(&output)?.lines().map(row).collect()
}

/// The time since the start, and XPPAUT's values then.
fn expected(text: &str, kind: Kind, home: &Path, scratch: &Path) -> Result<(f64, Vec<f64>)> {
    let run = |options: String| xppaut(text, &options, home, scratch);
    if kind == Kind::Map {
        let rows = run(format!("@ total={ITERATIONS},dt=1,njmp=1"))?;
        return Ok((
            ITERATIONS,
            rows.last().context("xppaut wrote nothing")?[1..].to_vec(),
        ));
    }
    for interval in INTERVALS {
        let [fine, coarse] = STEPS.map(|steps| {
            let (span, step) = (ROWS * interval, interval / f64::from(steps));
            run(format!("@ meth=rk4,total={span},dt={step:e},njmp={steps}"))
        });
        let (fine, coarse) = (fine?, coarse?);
        let close = |(a, b): (&f64, &f64)| (a - b).abs() <= (RELATIVE * a.abs() + ABSOLUTE) / 2.0;
        let agreed = (fine.iter().zip(&coarse).zip(0..).skip(1))
            .take_while(|((fine, coarse), _)| fine.iter().zip(*coarse).all(close));
        if let Some(((row, _), index)) = agreed.last() {
            return Ok((interval * f64::from(index), row[1..].to_vec()));
        }
    }
    bail!("xppaut's two runs do not agree")
}

fn compare(
    sheet: &mut Sheet,
    case: &str,
    file: &Path,
    model: &Model,
    scratch: &Path,
) -> Result<()> {
    let (mut remark, both, peer) = change(&file.file_name().unwrap_or_default().to_string_lossy());
    let bytes = fs::read(file)?;
    let whole = String::from_utf8_lossy(&bytes);
    let lines =
        (whole.lines()).take_while(|line| !matches!(&*line.trim().to_lowercase(), "d" | "done"));
    let original = String::from_iter(lines.flat_map(|line| [line, "\n"]));
    let mut text = replaced(&original, both);
    let integrate = |file: &Path, span: f64| {
        Integrate::new(&*file.to_string_lossy(), span).run(&epicycle::Context::default())
    };
    // At an equilibrium almost any reading of the equations would agree.
    if integrate(file, 1.0)?.state == model.initial_state() {
        remark = " (started off its equilibrium)";
        for ((name, value), place) in model.variables().iter().zip(model.initial_state()).zip(2..) {
            text += &format!("init {name}={}\n", value + 0.25 / f64::from(place));
        }
    }
    let home = file.parent().context("the model is in no folder")?;
    let (span, wanted) = expected(&replaced(&text, peer), model.kind(), home, scratch)?;
    let changed = scratch.join("changed.ode");
    fs::write(&changed, &text)?;
    let end = integrate(if text == original { file } else { &changed }, span)?;
    let aux = end.aux.values().map(|value| value.unwrap_or(f64::NAN));
    let obtained = Vec::from_iter(end.state.iter().copied().chain(aux));
    ensure!(
        wanted.len() == obtained.len(),
        "{} values, and {} from xppaut",
        obtained.len(),
        wanted.len()
    );
    let pairs = wanted.into_iter().zip(obtained);
    sheet.worst(
        format!("{case}{remark} at {span}"),
        pairs,
        Mixed(RELATIVE, ABSOLUTE),
    );
    Ok(())
}

fn examples(sheet: &mut Sheet, folder: &Path) -> Result<()> {
    let (folder, mut files) = (
        folder
            .canonicalize()
            .with_context(|| folder.display().to_string())?,
        Vec::new(),
    );
    models(&folder, &mut files)?;
    files.sort();
    ensure!(!files.is_empty(), "{} holds no model", folder.display());
    let scratch = workspace::path("target/xppaut");
    fs::create_dir_all(&scratch)?;
    let mut refusals: BTreeMap<String, Vec<String>> = BTreeMap::new();
    for file in &files {
        let case = file
            .strip_prefix(file.ancestors().nth(2).unwrap_or(&folder))?
            .display()
            .to_string();
        let outcome = match Model::from_file(file) {
            Ok(model) => compare(sheet, &case, file, &model, &scratch),
            Err(error) => {
                let message = error.to_string();
                let feature = match message.split_once(" are not supported") {
                    Some((feature, _)) => feature.rsplit(": ").next(),
                    // The statements of an add-on, which XPPAUT 6.11 does not have either.
                    None => message
                        .contains("`mksol` is not a keyword")
                        .then_some("`mksol` of pHtools"),
                };
                let noted =
                    feature.map(|name| refusals.entry(name.into()).or_default().push(case.clone()));
                noted.with_context(|| message.lines().next().unwrap_or("").to_owned())
            }
        };
        if let Err(error) = outcome {
            sheet.record(
                case,
                "a result or a feature's name",
                format!("{error:#}"),
                "",
                false,
            );
        }
    }
    let (agreed, refused) = (sheet.passed, refusals.values().map(Vec::len).sum::<usize>());
    for (feature, cases) in refusals {
        sheet.record(cases.join(", "), "refused by name", feature, "", true);
    }
    let summary = format!("models: {agreed} agree, {refused} are refused by name");
    sheet.exact(summary, files.len(), agreed + refused);
    Ok(())
}
